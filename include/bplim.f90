! bplim: a conservative, bound-preserving limiter for high-order schemes.
!
! Step I moves the cell averages as little as possible to bring them within the bounds, keeping the
! mass. Step II (Zhang-Shu) scales each cell's polynomial about its average until the check points
! are within the bounds too. Four calls are enough: bplim_limiter_create, bplim_limiter_set_bounds,
! bplim_limit (or bplim_limit_averages) and bplim_limiter_destroy.
!
! By default the clipped mass is spread over the whole field. bplim_limiter_set_regions and
! bplim_limiter_set_repair keep it closer to its source, and bplim_limiter_get_summary says when you
! need them. bplim_limiter_set_fractions and bplim_limiter_set_gas take the place of the bounds for
! fractions that sum to 1 and for gas.
!
! Rules for every function
!
! Status     0 is success. A negative status is an error, and bplim_last_error gives its message.
!            A positive one is a result reached under a relaxation that you asked for.
! NULL       A pointer must not be NULL unless its comment allows it, or it is an array of length
!            0. A NULL in the wrong place is an error, not a crash.
! Arguments  The handle comes first, a count before its arrays, and results last. Counts of cells and
!            values are int64_t. A choice is an int: one of the constants that its comment names.
! Ownership  What a create call makes, you free with its destroy call. Your arrays stay yours: no
!            pointer to one is kept after the call. Strings that you receive belong to the library.
! Threads    One thread uses a handle at a time; different handles are independent. An element may
!            be shared. The library starts no thread unless you ask.
! Callbacks  They run on the calling thread, in your floating-point environment, and get back the
!            context that you gave with them. It may be NULL, and is kept for as long as the callback
!            is set. They must return (no exception, no longjmp), and must not use the handle that
!            called them.
!
! Promises
!
! 1. Success is true. The bounds hold exactly. The mass of the field, or of each region, is right to
!    4 eps sum(w max(|u|, |x|)), for volumes w and averages u before and x after. With the default
!    repair the averages are the minimiser to 1e-13 max(|u|, |x|).
! 2. Failure changes nothing: after an error, every array, result and handle is as it was.
! 3. A field or a region that is within the bounds is not written to.
! 4. The library never prints, exits or aborts, and sets no signal handler. Your floating-point traps
!    and flush-to-zero neither fire inside it nor change its result, and are restored on return.
! 5. The result has the same bits for any number of threads; after bplim_limiter_set_reproducible,
!    also for any split into ranks or blocks.
! 6. All ranks make the same reductions and halo exchanges and return the same status, even if one
!    alone is at fault.
! 7. Once warm, a call that limits allocates nothing.
!
! The limits of those promises
!
! To 1  Floats are right to their own eps. Masses, shifts and dofs below 1e-290 are rounded. With an
!       element, read |u| as the cell's largest value. Where a table evaluates a constant inexactly,
!       as a nodal one does between its nodes, a constant cell on a bound is right only to that
!       rounding; see bplim_element_get_margin. bplim_limiter_set_fractions, bplim_limiter_set_gas
!       and bplim_limit_continuous give the accuracy of their own fields. BPLIM_REPAIR_NONE keeps no
!       mass.
! To 2  Once the ranks have searched for the faces of new sides or boxes, the last face masses are gone.
!       If the transport fails while it takes a continuous field's result to the copies, the values
!       stay, but the reports and the potential are those of that result.
! To 3  It is written to if you set a target mass, or if a point is within Step II's rounding margin.
!       A warm start of least flux may write to any region once one has a bad cell.
! To 4  Memory that grows with the field is refused with an error. Only if none is left even for a
!       handle or a message does the process abort.
! To 5  The split into ranks may change the round-off of a continuous field. With a halo and no
!       transport, least flux repeats its bits only while the ranks start in the same order.
! To 6  Each rank must pass a limiter that has its allreduce, and the same number of fields.
! To 7  A limiter takes 8 more bytes per cell when a proportion first reaches 1 or -1. Least flux is
!       warm after two calls that had bad cells. Douglas-Rachford with c other than 1/2, which it
!       chooses above 14.6% of bad cells, keeps a list of the cells near a bound. That list grows
!       when a rank has more of them than ever before. New faces, sides, boxes, labels, global numbers
!       or callbacks, on any rank, make a call cold.
!
! In Fortran
!
! Names and arguments are those of bplim.h, and the comments index arrays as C does, from 0:
! dofs[i * n_dofs + j] is dofs(j + 1, i + 1) of an array dofs(n_dofs, n_cells). An array of any rank
! may be passed. Handles are type(c_ptr), and sizes are integer(c_int64_t). Strings are ordinary
! Fortran strings, with no c_null_char; trailing blanks are ignored. Pass a callback as c_funloc of a
! bind(c) procedure. For NULL, pass c_null_ptr or c_null_funptr, or omit an optional array.
! bplim_limit_array and bplim_limit_states_array, which only Fortran has, limit an array section in
! place. For a few kinds of section they allocate a copy.
!
! Generated from src/ffi/ by scripts/update-bindings. Do not edit.

module bplim
  use, intrinsic :: iso_c_binding
  implicit none
  private

  ! ==== Handles ===================================================================================

  ! A Cahn-Hilliard-Navier-Stokes simulation on cubic cells. One thread uses it at a time.
  !   type(c_ptr) :: chns

  ! The polynomials of one cell, and the points at which the bounds must hold. It never changes,
  ! so threads and limiters may share it.
  !   type(c_ptr) :: element

  ! The shape of a field that is a list of blocks. It holds no pointer to your data, so it serves
  ! every array of that shape. One thread uses it at a time.
  !   type(c_ptr) :: layout

  ! Bounds, options, work memory and the report of the last call. One thread uses it at a time.
  !   type(c_ptr) :: limiter

  ! ==== Status ====================================================================================

  ! The call did all that it promises.
  integer(c_int), parameter, public :: BPLIM_SUCCESS = 0_c_int
  ! The data were infeasible. As asked, the mass is right and the bounds are not.
  integer(c_int), parameter, public :: BPLIM_KEPT_MASS = 1_c_int
  ! The data were infeasible. As asked, the bounds hold and the mass changed.
  integer(c_int), parameter, public :: BPLIM_KEPT_BOUNDS = 2_c_int
  ! A pointer that must be given is NULL.
  integer(c_int), parameter, public :: BPLIM_ERROR_NULL_POINTER = -1_c_int
  ! An argument is out of range, is an unknown constant, or is the wrong kind of handle.
  integer(c_int), parameter, public :: BPLIM_ERROR_INVALID_ARGUMENT = -2_c_int
  ! A count disagrees with one that was given before.
  integer(c_int), parameter, public :: BPLIM_ERROR_SIZE_MISMATCH = -3_c_int
  ! An element's tables contradict each other.
  integer(c_int), parameter, public :: BPLIM_ERROR_INVALID_ELEMENT = -4_c_int
  ! A value is NaN, infinite or too large (beyond 1e300 for a double), or the mass overflows.
  integer(c_int), parameter, public :: BPLIM_ERROR_INVALID_DATA = -5_c_int
  ! No field within the bounds has this mass.
  integer(c_int), parameter, public :: BPLIM_ERROR_INFEASIBLE = -6_c_int
  ! Step II alone met a cell average that is outside the bounds.
  integer(c_int), parameter, public :: BPLIM_ERROR_AVERAGE_OUT_OF_BOUNDS = -7_c_int
  ! A callback reported a failure or gave values that cannot be used.
  integer(c_int), parameter, public :: BPLIM_ERROR_CALLBACK = -8_c_int
  ! Memory or threads ran out.
  integer(c_int), parameter, public :: BPLIM_ERROR_OUT_OF_MEMORY = -9_c_int
  ! A solver did not converge. The limiter returns this only for states.
  integer(c_int), parameter, public :: BPLIM_ERROR_NOT_CONVERGED = -10_c_int
  ! A file cannot be read or written, or is damaged.
  integer(c_int), parameter, public :: BPLIM_ERROR_FILE = -11_c_int
  ! A fault in bplim itself. Please report it, with the message.
  integer(c_int), parameter, public :: BPLIM_ERROR_INTERNAL = -12_c_int

  ! The message of this thread's last failed call, or "" if none has failed. The text belongs to
  ! the library and stands until the thread's next failure.
  public :: bplim_last_error  ! the wrapper of this name, after `contains`
  interface
    pure function c_bplim_last_error() bind(c, name="bplim_last_error")
      import
      type(c_ptr) :: c_bplim_last_error
    end function
  end interface

  ! ==== Version ===================================================================================

  ! The version of this file. The interface only grows from one to the next.
  integer(c_int), parameter, public :: BPLIM_VERSION_MAJOR = 1_c_int
  integer(c_int), parameter, public :: BPLIM_VERSION_MINOR = 1_c_int
  integer(c_int), parameter, public :: BPLIM_VERSION_PATCH = 0_c_int
  character(kind=c_char, len=*), parameter, public :: BPLIM_VERSION_STRING = "1.1.0"

  ! The version of the library that is loaded. The BPLIM_VERSION constants give the one that you
  ! compiled against.
  public :: bplim_get_version
  interface
    function bplim_get_version(major, minor, patch) bind(c)
      import
      integer(c_int), intent(inout) :: major
      integer(c_int), intent(inout) :: minor
      integer(c_int), intent(inout) :: patch
      integer(c_int) :: bplim_get_version
    end function
  end interface

  ! One line for bug reports: version, target, profile and compiler.
  public :: bplim_get_build_info  ! the wrapper of this name, after `contains`
  interface
    function c_bplim_get_build_info(out) bind(c, name="bplim_get_build_info")
      import
      type(c_ptr), intent(inout) :: out
      integer(c_int) :: c_bplim_get_build_info
    end function
  end interface

  ! ==== The limiter: create, set the bounds, limit, destroy =======================================

  ! Creates a limiter. Set its bounds before you use it; all else is optional.
  public :: bplim_limiter_create
  interface
    function bplim_limiter_create(out) bind(c)
      import
      type(c_ptr), intent(inout) :: out
      integer(c_int) :: bplim_limiter_create
    end function
  end interface

  ! Sets the same bounds for all cells, in place of any per-cell bounds or states. Either may be
  ! infinite. If a check point must never pass a bound other than 0, see bplim_element_get_margin.
  public :: bplim_limiter_set_bounds
  interface
    function bplim_limiter_set_bounds(limiter, lower, upper) bind(c)
      import
      type(c_ptr), value :: limiter
      real(c_double), value :: lower
      real(c_double), value :: upper
      integer(c_int) :: bplim_limiter_set_bounds
    end function
  end interface

  ! Both stages, in place. dofs[i * n_dofs + j] is dof j of cell i. Afterwards the field is within
  ! the bounds at every check point, and has the mass that it had.
  public :: bplim_limit
  interface
    function bplim_limit(limiter, element, n_cells, dofs) bind(c)
      import
      type(c_ptr), value :: limiter
      type(c_ptr), value :: element
      integer(c_int64_t), value :: n_cells
      real(c_double), intent(inout) :: dofs(*)
      integer(c_int) :: bplim_limit
    end function
  end interface

  ! Step I alone, in place: replaces averages[n_cells] by values that are within the bounds and have
  ! the same mass. With the default repair they are the nearest such values.
  public :: bplim_limit_averages
  interface
    function bplim_limit_averages(limiter, n_cells, averages) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), value :: n_cells
      real(c_double), intent(inout) :: averages(*)
      integer(c_int) :: bplim_limit_averages
    end function
  end interface

  ! Step II alone, in place: scales each cell about its average, which must be within the bounds
  ! already, to round-off. dofs[i * n_dofs + j] is dof j of cell i.
  public :: bplim_limit_points
  interface
    function bplim_limit_points(limiter, element, n_cells, dofs) bind(c)
      import
      type(c_ptr), value :: limiter
      type(c_ptr), value :: element
      integer(c_int64_t), value :: n_cells
      real(c_double), intent(inout) :: dofs(*)
      integer(c_int) :: bplim_limit_points
    end function
  end interface

  ! Frees a limiter and joins its threads. NULL is fine.
  public :: bplim_limiter_destroy
  interface
    function bplim_limiter_destroy(limiter) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int) :: bplim_limiter_destroy
    end function
  end interface

  ! ==== Options of the limiter ====================================================================

  ! The paper's generalised Douglas-Rachford iteration. The default.
  integer(c_int), parameter, public :: BPLIM_METHOD_DOUGLAS_RACHFORD = 0_c_int
  ! Safeguarded Newton: the same answer in far fewer iterations and reductions.
  integer(c_int), parameter, public :: BPLIM_METHOD_NEWTON = 1_c_int

  ! Return BPLIM_ERROR_INFEASIBLE. The default.
  integer(c_int), parameter, public :: BPLIM_INFEASIBLE_FAIL = 0_c_int
  ! Put every average equally far beyond its bound, and return BPLIM_KEPT_MASS.
  integer(c_int), parameter, public :: BPLIM_INFEASIBLE_KEEP_MASS = 1_c_int
  ! Put every average on its bound, and return BPLIM_KEPT_BOUNDS.
  integer(c_int), parameter, public :: BPLIM_INFEASIBLE_KEEP_BOUNDS = 2_c_int

  ! Add the ranks' values.
  integer(c_int), parameter, public :: BPLIM_REDUCE_SUM = 0_c_int
  ! Take the largest of the ranks' values.
  integer(c_int), parameter, public :: BPLIM_REDUCE_MAX = 1_c_int

  ! Reduces values[count] over all ranks, in place, by op, a BPLIM_REDUCE constant. Returns 0 on
  ! success. It must handle both constants; there will be no third.
  public :: bplim_allreduce_fn
  abstract interface
    function bplim_allreduce_fn(values, count, op, context) bind(c)
      import
      real(c_double), intent(inout) :: values(*)
      integer(c_int64_t), value :: count
      integer(c_int), value :: op
      type(c_ptr), value :: context
      integer(c_int) :: bplim_allreduce_fn
    end function
  end interface

  ! Copies lower[n_cells] and upper[n_cells], the bounds of each cell. If one is NULL, that side
  ! keeps the bound from bplim_limiter_set_bounds, or has none. Calls must then have n_cells cells,
  ! even if that is 0, until bplim_limiter_set_bounds clears them.
  public :: bplim_limiter_set_cell_bounds  ! the wrapper of this name, after `contains`
  interface
    function c_bplim_limiter_set_cell_bounds(limiter, n_cells, lower, &
        upper) bind(c, name="bplim_limiter_set_cell_bounds")
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), value :: n_cells
      type(c_ptr), value :: lower
      type(c_ptr), value :: upper
      integer(c_int) :: c_bplim_limiter_set_cell_bounds
    end function
  end interface

  ! Copies volumes[n_cells], the cells' volumes, so that the mass is the sum of volume times
  ! average. A cell of volume 0 is shifted and clipped like any other, but carries no mass. A
  ! negative volume no larger in size than 64 eps times the largest is round-off, and counts as 0.
  ! n_cells = 0 restores the default, a volume of 1 for every cell.
  public :: bplim_limiter_set_weights
  interface
    function bplim_limiter_set_weights(limiter, n_cells, volumes) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), value :: n_cells
      real(c_double), intent(in) :: volumes(*)
      integer(c_int) :: bplim_limiter_set_weights
    end function
  end interface

  ! Makes Step I reach this mass, over all ranks, in place of the mass that the field comes with.
  public :: bplim_limiter_set_target_mass
  interface
    function bplim_limiter_set_target_mass(limiter, mass) bind(c)
      import
      type(c_ptr), value :: limiter
      real(c_double), value :: mass
      integer(c_int) :: bplim_limiter_set_target_mass
    end function
  end interface

  ! Makes Step I keep the mass that the field, or each region, comes with. That is the default.
  public :: bplim_limiter_clear_target_mass
  interface
    function bplim_limiter_clear_target_mass(limiter) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int) :: bplim_limiter_clear_target_mass
    end function
  end interface

  ! Chooses what happens if the mean is outside the bounds by more than round-off: a
  ! BPLIM_INFEASIBLE constant. States refuse BPLIM_INFEASIBLE_KEEP_MASS.
  public :: bplim_limiter_set_if_infeasible
  interface
    function bplim_limiter_set_if_infeasible(limiter, action) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int), value :: action
      integer(c_int) :: bplim_limiter_set_if_infeasible
    end function
  end interface

  ! Chooses how Step I finds its shift: a BPLIM_METHOD constant. Local regions and states always
  ! take Newton's method. So does the finish of least flux, unless you set a tolerance or parameters.
  public :: bplim_limiter_set_method
  interface
    function bplim_limiter_set_method(limiter, method) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int), value :: method
      integer(c_int) :: bplim_limiter_set_method
    end function
  end interface

  ! Makes the limiter work across ranks. Each call that limits is then collective, and returns the
  ! same status on every rank. A NULL reduce makes it local again.
  public :: bplim_limiter_set_allreduce
  interface
    function bplim_limiter_set_allreduce(limiter, reduce, context) bind(c)
      import
      type(c_ptr), value :: limiter
      type(c_funptr), value :: reduce  ! c_funloc of a bplim_allreduce_fn
      type(c_ptr), value :: context
      integer(c_int) :: bplim_limiter_set_allreduce
    end function
  end interface

  ! With on = 1, the result and the report have the same bits however the cells are split into ranks
  ! and blocks, except that the scaled cells are each rank's own. Floats are then each rounded to
  ! the nearest, which loses a shift of less than half their spacing. Across ranks it refuses least
  ! flux, and BPLIM_REPAIR_NEIGHBORS without faces between the ranks. The default is 0.
  public :: bplim_limiter_set_reproducible
  interface
    function bplim_limiter_set_reproducible(limiter, on) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int), value :: on
      integer(c_int) :: bplim_limiter_set_reproducible
    end function
  end interface

  ! Zhang and Shu's Step II: a cell's deviation from its average is scaled down. The default.
  integer(c_int), parameter, public :: BPLIM_POINT_REPAIR_SCALE = 700_c_int
  ! The change that is least in L2 and keeps the cell's average. It keeps an interface sharp at a high
  ! degree. States refuse it.
  integer(c_int), parameter, public :: BPLIM_POINT_REPAIR_LEAST_CHANGE = 701_c_int

  ! Chooses how Step II brings a cell's check points within the bounds: a BPLIM_POINT_REPAIR constant.
  public :: bplim_limiter_set_point_repair
  interface
    function bplim_limiter_set_point_repair(limiter, repair) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int), value :: repair
      integer(c_int) :: bplim_limiter_set_point_repair
    end function
  end interface

  ! With on = 0, Step II leaves no margin for rounding. A scaled cell then reaches its bound, and
  ! your sum at a check point may pass it by round-off. The default is 1.
  public :: bplim_limiter_set_margin
  interface
    function bplim_limiter_set_margin(limiter, on) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int), value :: on
      integer(c_int) :: bplim_limiter_set_margin
    end function
  end interface

  ! With on = 1, each call also weighs the values that it has stored, for
  ! bplim_limiter_get_stored_mass_defect. That takes two more passes and one more reduction. States
  ! refuse it. The default is 0.
  public :: bplim_limiter_set_audit
  interface
    function bplim_limiter_set_audit(limiter, on) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int), value :: on
      integer(c_int) :: bplim_limiter_set_audit
    end function
  end interface

  ! ==== Threads ===================================================================================

  ! Gives the limiter its own threads, at most 1024. The default, 1, starts none; 0 means one for
  ! each core that the process was given. They run on the cores of the calling thread or, if OpenMP
  ! has pinned that to its first place, on those of all its places. The result does not depend on
  ! their number. A field of fewer than about half a million values is done sooner by the calling
  ! thread alone.
  public :: bplim_limiter_set_threads
  interface
    function bplim_limiter_set_threads(limiter, threads) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int), value :: threads
      integer(c_int) :: bplim_limiter_set_threads
    end function
  end interface

  ! As bplim_limiter_set_threads, but the threads share cores[n_cores], and 0 means one for each of
  ! those. Cores have Linux's numbers, as in taskset. One that the process may not use is an error.
  ! The calling thread stays where it is, and still takes part in the work.
  public :: bplim_limiter_set_threads_on_cores
  interface
    function bplim_limiter_set_threads_on_cores(limiter, threads, n_cores, cores) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int), value :: threads
      integer(c_int64_t), value :: n_cores
      integer(c_int), intent(in) :: cores(*)
      integer(c_int) :: bplim_limiter_set_threads_on_cores
    end function
  end interface

  ! ==== Elements ==================================================================================

  ! Modes whose degrees sum to at most the degree, ordered 1; x, y, z; xx, xy, xz, yy, yz, zz; ...
  integer(c_int), parameter, public :: BPLIM_SPACE_TOTAL_DEGREE = 10_c_int
  ! Modes up to the degree along each axis, with the degree in x running fastest.
  integer(c_int), parameter, public :: BPLIM_SPACE_TENSOR = 11_c_int

  ! P_n, with P_n(1) = 1. The first dof is the cell average.
  integer(c_int), parameter, public :: BPLIM_LEGENDRE_CLASSICAL = 20_c_int
  ! sqrt(2n + 1) P_n: orthonormal on a cell of volume 1. The first dof is the cell average.
  integer(c_int), parameter, public :: BPLIM_LEGENDRE_UNIT_CELL = 21_c_int
  ! sqrt(n + 1/2) P_n: orthonormal on [-1, 1].
  integer(c_int), parameter, public :: BPLIM_LEGENDRE_ORTHONORMAL = 22_c_int

  ! Values at the Gauss points.
  integer(c_int), parameter, public :: BPLIM_NODES_GAUSS = 30_c_int
  ! Values at the Gauss-Lobatto points.
  integer(c_int), parameter, public :: BPLIM_NODES_LOBATTO = 31_c_int

  ! The Gauss grid of the cell, degree + 1 points along each axis. These constants may be added.
  integer(c_int), parameter, public :: BPLIM_POINTS_GAUSS = 1_c_int
  ! The Gauss grid of each face.
  integer(c_int), parameter, public :: BPLIM_POINTS_FACES = 2_c_int
  ! The Gauss-Lobatto grid of the cell, which includes its corners.
  integer(c_int), parameter, public :: BPLIM_POINTS_LOBATTO = 4_c_int
  ! The sum of the three above.
  integer(c_int), parameter, public :: BPLIM_POINTS_ALL = 7_c_int
  ! The whole cell, to round-off. Bernstein coefficients on pieces of the cell stand in for points.
  ! On a cube with (degree + 1)^3 dofs, the degree is then at most 13.
  integer(c_int), parameter, public :: BPLIM_POINTS_EVERYWHERE = 8_c_int
  ! The nodes of a nodal element.
  integer(c_int), parameter, public :: BPLIM_POINTS_NODES = 16_c_int

  ! Creates any DG element, modal or nodal, from copies of its tables. basis[q * n_dofs + j] is
  ! function j at check point q. The cell average is the dot product of mean[n_dofs] and the dofs.
  ! unit[n_dofs] holds the dofs of the constant 1. The limits are 4096 dofs and 2^26 entries.
  public :: bplim_element_create
  interface
    function bplim_element_create(n_dofs, n_points, basis, mean, unit, out) bind(c)
      import
      integer(c_int64_t), value :: n_dofs
      integer(c_int64_t), value :: n_points
      real(c_double), intent(in) :: basis(*)
      real(c_double), intent(in) :: mean(*)
      real(c_double), intent(in) :: unit(*)
      type(c_ptr), intent(inout) :: out
      integer(c_int) :: bplim_element_create
    end function
  end interface

  ! Creates a modal element on a segment, square or cube: products of Legendre polynomials, of
  ! degree 0 to 15. space is a BPLIM_SPACE constant, normalization a BPLIM_LEGENDRE constant, and
  ! points a sum of BPLIM_POINTS constants.
  public :: bplim_element_create_legendre
  interface
    function bplim_element_create_legendre(dimension, degree, space, normalization, points, &
        out) bind(c)
      import
      integer(c_int), value :: dimension
      integer(c_int), value :: degree
      integer(c_int), value :: space
      integer(c_int), value :: normalization
      integer(c_int), value :: points
      type(c_ptr), intent(inout) :: out
      integer(c_int) :: bplim_element_create_legendre
    end function
  end interface

  ! Creates a nodal element on a segment, square or cube, of degree up to 15. Its dofs are the
  ! values at degree + 1 ascending nodes along each axis, x fastest. nodes is a BPLIM_NODES
  ! constant, and points a sum of BPLIM_POINTS constants.
  public :: bplim_element_create_nodal
  interface
    function bplim_element_create_nodal(dimension, degree, nodes, points, out) bind(c)
      import
      integer(c_int), value :: dimension
      integer(c_int), value :: degree
      integer(c_int), value :: nodes
      integer(c_int), value :: points
      type(c_ptr), intent(inout) :: out
      integer(c_int) :: bplim_element_create_nodal
    end function
  end interface

  ! Creates a segment, square or cube with one of degrees[dimension] for each axis. basis is a
  ! BPLIM_NODES constant, or for tensor modes a BPLIM_LEGENDRE constant. x runs fastest. points is a
  ! sum of BPLIM_POINTS constants, whose grids follow each axis's degree.
  public :: bplim_element_create_tensor
  interface
    function bplim_element_create_tensor(dimension, degrees, basis, points, out) bind(c)
      import
      integer(c_int), value :: dimension
      integer(c_int), intent(in) :: degrees(*)
      integer(c_int), value :: basis
      integer(c_int), value :: points
      type(c_ptr), intent(inout) :: out
      integer(c_int) :: bplim_element_create_tensor
    end function
  end interface

  ! Creates a nodal segment, triangle or tetrahedron, of degree up to 10. Dof j is the value at the
  ! point nodes[j * dimension + axis] of the unit simplex, whose corners are the origin and the unit
  ! vectors. The n_nodes nodes may come in any order, but must determine a polynomial. points is
  ! BPLIM_POINTS_EVERYWHERE, BPLIM_POINTS_NODES or their sum.
  public :: bplim_element_create_simplex
  interface
    function bplim_element_create_simplex(dimension, degree, n_nodes, nodes, points, out) bind(c)
      import
      integer(c_int), value :: dimension
      integer(c_int), value :: degree
      integer(c_int64_t), value :: n_nodes
      real(c_double), intent(in) :: nodes(*)
      integer(c_int), value :: points
      type(c_ptr), intent(inout) :: out
      integer(c_int) :: bplim_element_create_simplex
    end function
  end interface

  ! Creates a copy of a ready-made element that has n_points more check points, such as your mortars.
  ! points[q * dimension + axis] lies in [-1, 1], or for a simplex on the unit simplex.
  public :: bplim_element_create_with_points
  interface
    function bplim_element_create_with_points(element, dimension, n_points, points, out) bind(c)
      import
      type(c_ptr), value :: element
      integer(c_int), value :: dimension
      integer(c_int64_t), value :: n_points
      real(c_double), intent(in) :: points(*)
      type(c_ptr), intent(inout) :: out
      integer(c_int) :: bplim_element_create_with_points
    end function
  end interface

  ! Frees an element. NULL is fine.
  public :: bplim_element_destroy
  interface
    function bplim_element_destroy(element) bind(c)
      import
      type(c_ptr), value :: element
      integer(c_int) :: bplim_element_destroy
    end function
  end interface

  ! The number of dofs in a cell, and of check points.
  public :: bplim_element_get_size
  interface
    function bplim_element_get_size(element, n_dofs, n_points) bind(c)
      import
      type(c_ptr), value :: element
      integer(c_int64_t), intent(inout) :: n_dofs
      integer(c_int64_t), intent(inout) :: n_points
      integer(c_int) :: bplim_element_get_size
    end function
  end interface

  ! Step II's margin, relative to a cell's average, at the check point that needs the widest.
  ! precision is a BPLIM_PRECISION constant. A constant cell that lies on a bound, or within the
  ! margin of it, may evaluate to this much beyond its value. If your code cannot bear that, move
  ! each bound inwards by this share of its size.
  public :: bplim_element_get_margin
  interface
    function bplim_element_get_margin(element, precision, out) bind(c)
      import
      type(c_ptr), value :: element
      integer(c_int), value :: precision
      real(c_double), intent(inout) :: out
      integer(c_int) :: bplim_element_get_margin
    end function
  end interface

  ! Copies out the tables, in the form that bplim_element_create takes. n_dofs and n_points say
  ! how large your arrays are, and must be the element's.
  public :: bplim_element_get_tables
  interface
    function bplim_element_get_tables(element, n_dofs, n_points, basis, mean, unit) bind(c)
      import
      type(c_ptr), value :: element
      integer(c_int64_t), value :: n_dofs
      integer(c_int64_t), value :: n_points
      real(c_double), intent(inout) :: basis(*)
      real(c_double), intent(inout) :: mean(*)
      real(c_double), intent(inout) :: unit(*)
      integer(c_int) :: bplim_element_get_tables
    end function
  end interface

  ! ==== Memory that is not contiguous, floats, and many fields ====================================

  ! The values are doubles.
  integer(c_int), parameter, public :: BPLIM_PRECISION_DOUBLE = 40_c_int
  ! The values are floats. They are summed in double precision, and the bounds hold after rounding.
  ! Each new value is one of the two floats beside it, chosen so that the stored values keep the mass.
  integer(c_int), parameter, public :: BPLIM_PRECISION_SINGLE = 41_c_int

  ! Creates a layout without blocks. precision is a BPLIM_PRECISION constant. Weights and per-cell
  ! bounds list the cells of its blocks in the order in which you add them.
  public :: bplim_layout_create
  interface
    function bplim_layout_create(precision, out) bind(c)
      import
      integer(c_int), value :: precision
      type(c_ptr), intent(inout) :: out
      integer(c_int) :: bplim_layout_create
    end function
  end interface

  ! Frees a layout. NULL is fine.
  public :: bplim_layout_destroy
  interface
    function bplim_layout_destroy(layout) bind(c)
      import
      type(c_ptr), value :: layout
      integer(c_int) :: bplim_layout_destroy
    end function
  end interface

  ! Adds a block of extents[0] * extents[1] * extents[2] cells, with the first index fastest. Dof j
  ! of cell (a, b, c) is value a * strides[0] + b * strides[1] + c * strides[2] + j * dof_stride of
  ! the block's data; nothing between is touched. Strides count values, and may be negative. With a
  ! NULL element each cell is one value, its average. The element may be destroyed afterwards.
  public :: bplim_layout_add_strided
  interface
    function bplim_layout_add_strided(layout, element, extents, strides, dof_stride) bind(c)
      import
      type(c_ptr), value :: layout
      type(c_ptr), value :: element
      integer(c_int64_t), intent(in) :: extents(3)
      integer(c_int64_t), intent(in) :: strides(3)
      integer(c_int64_t), value :: dof_stride
      integer(c_int) :: bplim_layout_add_strided
    end function
  end interface

  ! Adds a block whose data has n_values values. Dof j of cell i is the one with the index
  ! indices[i * n_dofs + j], counting from base, which is 0 or 1. The indices are copied, and none
  ! may come twice. With a NULL element each cell is one value.
  public :: bplim_layout_add_indexed
  interface
    function bplim_layout_add_indexed(layout, element, n_cells, indices, base, n_values) bind(c)
      import
      type(c_ptr), value :: layout
      type(c_ptr), value :: element
      integer(c_int64_t), value :: n_cells
      integer(c_int64_t), intent(in) :: indices(*)
      integer(c_int), value :: base
      integer(c_int64_t), value :: n_values
      integer(c_int) :: bplim_layout_add_indexed
    end function
  end interface

  ! The same with 32-bit indices.
  public :: bplim_layout_add_indexed_32
  interface
    function bplim_layout_add_indexed_32(layout, element, n_cells, indices, base, n_values) bind(c)
      import
      type(c_ptr), value :: layout
      type(c_ptr), value :: element
      integer(c_int64_t), value :: n_cells
      integer(c_int32_t), intent(in) :: indices(*)
      integer(c_int), value :: base
      integer(c_int64_t), value :: n_values
      integer(c_int) :: bplim_layout_add_indexed_32
    end function
  end interface

  ! For curved cells: gives each cell of a block, counting from 0, its own weights for the average.
  ! means[i * n_dofs + j] replaces the element's mean[j] in cell i. Each cell's weights are copied
  ! and normalised, so quadrature weights times Jacobians will do. Give the cells' volumes to
  ! bplim_limiter_set_weights. A cell whose means are all 0 has no volume, whatever is given there.
  public :: bplim_layout_set_cell_means
  interface
    function bplim_layout_set_cell_means(layout, block, n_cells, means) bind(c)
      import
      type(c_ptr), value :: layout
      integer(c_int64_t), value :: block
      integer(c_int64_t), value :: n_cells
      real(c_double), intent(in) :: means(*)
      integer(c_int) :: bplim_layout_set_cell_means
    end function
  end interface

  ! Step I alone. Cells that have an element are shifted by a constant.
  integer(c_int), parameter, public :: BPLIM_STAGES_AVERAGES = 50_c_int
  ! Step II alone. Every block must have an element.
  integer(c_int), parameter, public :: BPLIM_STAGES_POINTS = 51_c_int
  ! Step I, then Step II in the blocks that have an element.
  integer(c_int), parameter, public :: BPLIM_STAGES_BOTH = 52_c_int

  ! Limits one strided block in place, without a layout. stages is a BPLIM_STAGES constant and
  ! precision a BPLIM_PRECISION constant. The rest is as for bplim_layout_add_strided. data points
  ! to dof 0 of cell (0, 0, 0), past any ghosts.
  public :: bplim_limit_strided
  interface
    function bplim_limit_strided(limiter, element, stages, precision, extents, strides, dof_stride, &
        data) bind(c)
      import
      type(c_ptr), value :: limiter
      type(c_ptr), value :: element
      integer(c_int), value :: stages
      integer(c_int), value :: precision
      integer(c_int64_t), intent(in) :: extents(3)
      integer(c_int64_t), intent(in) :: strides(3)
      integer(c_int64_t), value :: dof_stride
      type(c_ptr), value :: data
      integer(c_int) :: bplim_limit_strided
    end function
  end interface

  ! Limits a field of many blocks in place, as one. data[n_blocks] points to each block's data, in
  ! the layout's order. Blocks may be interleaved, but must not share a value.
  public :: bplim_limit_field
  interface
    function bplim_limit_field(limiter, layout, stages, n_blocks, data) bind(c)
      import
      type(c_ptr), value :: limiter
      type(c_ptr), value :: layout
      integer(c_int), value :: stages
      integer(c_int64_t), value :: n_blocks
      type(c_ptr), intent(in) :: data(*)
      integer(c_int) :: bplim_limit_field
    end function
  end interface

  ! Limits up to 1024 fields, each with its own limiter and so its own bounds and report. They
  ! share the reductions of limiters[0]. layouts[n_fields] may repeat one layout. data[n_blocks]
  ! holds the blocks of field 0, then those of field 1, and so on. If one field fails, none changes.
  ! The status is the largest of theirs.
  public :: bplim_limit_fields
  interface
    function bplim_limit_fields(n_fields, limiters, layouts, stages, n_blocks, data) bind(c)
      import
      integer(c_int64_t), value :: n_fields
      type(c_ptr), intent(in) :: limiters(*)
      type(c_ptr), intent(in) :: layouts(*)
      integer(c_int), value :: stages
      integer(c_int64_t), value :: n_blocks
      type(c_ptr), intent(in) :: data(*)
      integer(c_int) :: bplim_limit_fields
    end function
  end interface

  ! Stands in for a call that limits one field, on a rank that cannot make it, so that the other
  ! ranks fail too and do not wait. (For many fields, pass NULL layouts to bplim_limit_fields.) All
  ! ranks return status, a BPLIM_ERROR constant, unless another is at fault too. message becomes
  ! this rank's last error.
  public :: bplim_limit_refuse  ! the wrapper of this name, after `contains`
  interface
    function c_bplim_limit_refuse(limiter, status, message) bind(c, name="bplim_limit_refuse")
      import
      type(c_ptr), value :: limiter
      integer(c_int), value :: status
      character(kind=c_char), intent(in) :: message(*)
      integer(c_int) :: c_bplim_limit_refuse
    end function
  end interface

  ! ==== Continuous elements =======================================================================

  ! Describes a continuous field of n_values nodal values, ghosts included. The element is a simplex
  ! or has BPLIM_NODES_LOBATTO; its check points do not matter. Node j of cell i is the value
  ! indices[i * n_dofs + j], counting from base, which is 0 or 1. volumes[n_cells] are the cells'
  ! volumes, or NULL for 1. The element and both arrays are copied. List each cell on one rank, or
  ! give its copies the volume 0. A value that no cell lists is neither read nor written. This call
  ! replaces the weights by those of the Bernstein coefficients, one for each value. Per-cell
  ! bounds, labels and faces then take each value for a cell, and the calls for ordinary cells are
  ! refused until you call bplim_limiter_set_weights.
  public :: bplim_limiter_set_continuous  ! the wrapper of this name, after `contains`
  interface
    function c_bplim_limiter_set_continuous(limiter, element, n_cells, indices, base, n_values, &
        volumes) bind(c, name="bplim_limiter_set_continuous")
      import
      type(c_ptr), value :: limiter
      type(c_ptr), value :: element
      integer(c_int64_t), value :: n_cells
      integer(c_int64_t), intent(in) :: indices(*)
      integer(c_int), value :: base
      integer(c_int64_t), value :: n_values
      type(c_ptr), value :: volumes
      integer(c_int) :: c_bplim_limiter_set_continuous
    end function
  end interface

  ! The same with 32-bit indices.
  public :: bplim_limiter_set_continuous_32  ! the wrapper of this name, after `contains`
  interface
    function c_bplim_limiter_set_continuous_32(limiter, element, n_cells, indices, base, n_values, &
        volumes) bind(c, name="bplim_limiter_set_continuous_32")
      import
      type(c_ptr), value :: limiter
      type(c_ptr), value :: element
      integer(c_int64_t), value :: n_cells
      integer(c_int32_t), intent(in) :: indices(*)
      integer(c_int), value :: base
      integer(c_int64_t), value :: n_values
      type(c_ptr), value :: volumes
      integer(c_int) :: c_bplim_limiter_set_continuous_32
    end function
  end interface

  ! Gives each value of a continuous field its global number, so that a repair through faces works
  ! across ranks. Values with one number are copies of one value: on several ranks, or on one if the
  ! mesh is periodic. They must have the same labels and bounds. The numbers[n_values] are copied.
  ! They are not negative and may have gaps, and those of values that no cell lists are ignored.
  ! bplim_limiter_set_continuous comes first, and forgets them.
  !
  ! This call is local, and all ranks or none must make it. They find each other's copies in the next
  ! bplim_limit_continuous, and need the transport that bplim_limiter_set_comm installs.
  public :: bplim_limiter_set_global_numbers
  interface
    function bplim_limiter_set_global_numbers(limiter, n_values, numbers) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), value :: n_values
      integer(c_int64_t), intent(in) :: numbers(*)
      integer(c_int) :: bplim_limiter_set_global_numbers
    end function
  end interface

  ! Step I on the Bernstein coefficients of values[n_values], in place. Afterwards the field is within
  ! the bounds in every whole cell, and has the integral that it had. The promises hold for the
  ! coefficients, and so for the field to the round-off of converting them; the split into ranks
  ! may change that round-off. The ghosts must be up to date, and afterwards equal their owners to
  ! round-off; with global numbers, to the bit. If you have set no faces, a repair through faces takes
  ! them from the cells. With an allreduce it needs global numbers and no faces of yours, and local
  ! regions are refused.
  public :: bplim_limit_continuous
  interface
    function bplim_limit_continuous(limiter, n_values, values) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), value :: n_values
      real(c_double), intent(inout) :: values(*)
      integer(c_int) :: bplim_limit_continuous
    end function
  end interface

  ! ==== The mass and the range, without limiting ==================================================

  ! The mass that the limiter sees in dofs[i * n_dofs + j], and the least and the greatest value at
  ! the check points, over all ranks. Compare the mass with your own integral to check your weights
  ! and element. With a NULL element each cell is one value. Cells that are left out do not count.
  ! If no cell counts, least is infinity and greatest is minus infinity. It needs no bounds, and
  ! leaves the report alone. All ranks call it together, and bplim_limit_refuse may stand in for it.
  public :: bplim_measure
  interface
    function bplim_measure(limiter, element, n_cells, dofs, mass, least, greatest) bind(c)
      import
      type(c_ptr), value :: limiter
      type(c_ptr), value :: element
      integer(c_int64_t), value :: n_cells
      real(c_double), intent(in) :: dofs(*)
      real(c_double), intent(inout) :: mass
      real(c_double), intent(inout) :: least
      real(c_double), intent(inout) :: greatest
      integer(c_int) :: bplim_measure
    end function
  end interface

  ! The same for one strided block, as bplim_limit_strided takes it.
  public :: bplim_measure_strided
  interface
    function bplim_measure_strided(limiter, element, precision, extents, strides, dof_stride, data, &
        mass, least, greatest) bind(c)
      import
      type(c_ptr), value :: limiter
      type(c_ptr), value :: element
      integer(c_int), value :: precision
      integer(c_int64_t), intent(in) :: extents(3)
      integer(c_int64_t), intent(in) :: strides(3)
      integer(c_int64_t), value :: dof_stride
      type(c_ptr), value :: data
      real(c_double), intent(inout) :: mass
      real(c_double), intent(inout) :: least
      real(c_double), intent(inout) :: greatest
      integer(c_int) :: bplim_measure_strided
    end function
  end interface

  ! The same for a field of many blocks, as bplim_limit_field takes it.
  public :: bplim_measure_field
  interface
    function bplim_measure_field(limiter, layout, n_blocks, data, mass, least, greatest) bind(c)
      import
      type(c_ptr), value :: limiter
      type(c_ptr), value :: layout
      integer(c_int64_t), value :: n_blocks
      type(c_ptr), intent(in) :: data(*)
      real(c_double), intent(inout) :: mass
      real(c_double), intent(inout) :: least
      real(c_double), intent(inout) :: greatest
      integer(c_int) :: bplim_measure_field
    end function
  end interface

  ! The same for a continuous field, as bplim_limit_continuous takes it. The range is that of the
  ! Bernstein coefficients, which encloses the field's.
  public :: bplim_measure_continuous
  interface
    function bplim_measure_continuous(limiter, n_values, values, mass, least, greatest) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), value :: n_values
      real(c_double), intent(in) :: values(*)
      real(c_double), intent(inout) :: mass
      real(c_double), intent(inout) :: least
      real(c_double), intent(inout) :: greatest
      integer(c_int) :: bplim_measure_continuous
    end function
  end interface

  ! ==== What the last call did ====================================================================

  ! How many cell averages were outside the bounds, on all ranks. This and the getters below
  ! describe the last call that limited successfully, and give 0 before there is one.
  public :: bplim_limiter_get_bad_cells
  interface
    function bplim_limiter_get_bad_cells(limiter, out) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), intent(inout) :: out
      integer(c_int) :: bplim_limiter_get_bad_cells
    end function
  end interface

  ! How many iterations the chosen method took, in the shared region that took the most. For states
  ! it counts the passes over the cells.
  public :: bplim_limiter_get_iterations
  interface
    function bplim_limiter_get_iterations(limiter, out) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), intent(inout) :: out
      integer(c_int) :: bplim_limiter_get_iterations
    end function
  end interface

  ! 1 if Douglas-Rachford stalled, or stopped short of the answer, and Newton finished; else 0.
  public :: bplim_limiter_get_finished_by_newton
  interface
    function bplim_limiter_get_finished_by_newton(limiter, out) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int), intent(inout) :: out
      integer(c_int) :: bplim_limiter_get_finished_by_newton
    end function
  end interface

  ! The Douglas-Rachford parameters that were used. Both are 0 unless Douglas-Rachford ran.
  public :: bplim_limiter_get_used_parameters
  interface
    function bplim_limiter_get_used_parameters(limiter, c, lambda) bind(c)
      import
      type(c_ptr), value :: limiter
      real(c_double), intent(inout) :: c
      real(c_double), intent(inout) :: lambda
      integer(c_int) :: bplim_limiter_get_used_parameters
    end function
  end interface

  ! The paper's asymptotic rate for those parameters, if the bad cells are those that end on a
  ! bound. 0 unless Douglas-Rachford ran.
  public :: bplim_limiter_get_predicted_rate
  interface
    function bplim_limiter_get_predicted_rate(limiter, out) bind(c)
      import
      type(c_ptr), value :: limiter
      real(c_double), intent(inout) :: out
      integer(c_int) :: bplim_limiter_get_predicted_rate
    end function
  end interface

  ! The shift t: each average u became u + t, clipped to its bounds. With another repair it is the
  ! shift that took what was left. Of several regions, it is the largest in size; of local ones, the
  ! largest on this rank.
  public :: bplim_limiter_get_shift
  interface
    function bplim_limiter_get_shift(limiter, out) bind(c)
      import
      type(c_ptr), value :: limiter
      real(c_double), intent(inout) :: out
      integer(c_int) :: bplim_limiter_get_shift
    end function
  end interface

  ! The mass after Step I less the mass wanted, on all ranks, before the new values were rounded.
  ! For states it is that of the component with the largest defect.
  public :: bplim_limiter_get_mass_defect
  interface
    function bplim_limiter_get_mass_defect(limiter, out) bind(c)
      import
      type(c_ptr), value :: limiter
      real(c_double), intent(inout) :: out
      integer(c_int) :: bplim_limiter_get_mass_defect
    end function
  end interface

  ! The mass of the values as they were stored less the mass wanted, on all ranks. It is an error
  ! unless the last call was made with bplim_limiter_set_audit on. It is NaN if the audit's own
  ! reduction failed.
  public :: bplim_limiter_get_stored_mass_defect
  interface
    function bplim_limiter_get_stored_mass_defect(limiter, out) bind(c)
      import
      type(c_ptr), value :: limiter
      real(c_double), intent(inout) :: out
      integer(c_int) :: bplim_limiter_get_stored_mass_defect
    end function
  end interface

  ! How many of this rank's cells Step II scaled.
  public :: bplim_limiter_get_scaled_cells
  interface
    function bplim_limiter_get_scaled_cells(limiter, out) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), intent(inout) :: out
      integer(c_int) :: bplim_limiter_get_scaled_cells
    end function
  end interface

  ! ==== Feedback for implicit steps ===============================================================

  ! With on = 1, each call that limits keeps the change of each cell's average for
  ! bplim_limiter_get_changes. That takes 8 bytes for each average, and two more reads of the field.
  ! The default is 0, which frees them. The ranks need not agree on it.
  public :: bplim_limiter_set_keep_changes
  interface
    function bplim_limiter_set_keep_changes(limiter, on) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int), value :: on
      integer(c_int) :: bplim_limiter_set_keep_changes
    end function
  end interface

  ! Copies out changes[n_values]: each cell's average as it was stored, less the average that it had,
  ! in the last successful call that ran Step I. Step II adds only round-off to it. Cells are numbered
  ! as for the volumes, and one that is left out has 0. For states, component k of cell i is
  ! changes[i * state_size + k], in any layout. It is an error before there is such a call with
  ! bplim_limiter_set_keep_changes on, and for a continuous field.
  public :: bplim_limiter_get_changes
  interface
    function bplim_limiter_get_changes(limiter, n_values, changes) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), value :: n_values
      real(c_double), intent(inout) :: changes(*)
      integer(c_int) :: bplim_limiter_get_changes
    end function
  end interface

  ! ==== Is the repair harming the simulation? =====================================================

  ! One line for your log, which gives the two totals below. If they are so large that the
  ! answer may be wrong, the line says so and names a better repair, and warns is 1; otherwise it
  ! is 0. The first call that clips mass may be too early to tell. The text lasts until you ask
  ! again, or destroy the limiter. This makes no reduction, so one rank alone may ask.
  public :: bplim_limiter_get_summary  ! the wrapper of this name, after `contains`
  interface
    function c_bplim_limiter_get_summary(limiter, warns, &
        text) bind(c, name="bplim_limiter_get_summary")
      import
      type(c_ptr), value :: limiter
      integer(c_int), intent(inout) :: warns
      type(c_ptr), intent(inout) :: text
      integer(c_int) :: c_bplim_limiter_get_summary
    end function
  end interface

  ! The mass by which the cell averages were beyond their bounds, on all ranks: in the last call, and
  ! in all calls of this limiter together. Masses beyond the two bounds add, and do not cancel. For
  ! fractions it is the sum over them, and for gas the mass that the density lacked.
  public :: bplim_limiter_get_clipped_mass
  interface
    function bplim_limiter_get_clipped_mass(limiter, last, total) bind(c)
      import
      type(c_ptr), value :: limiter
      real(c_double), intent(inout) :: last
      real(c_double), intent(inout) :: total
      integer(c_int) :: bplim_limiter_get_clipped_mass
    end function
  end interface

  ! The part of that mass which was spread over the whole field or region, and not carried through
  ! faces. It is all of it for a repair without faces, and 0 for BPLIM_REPAIR_NONE.
  public :: bplim_limiter_get_spread_mass
  interface
    function bplim_limiter_get_spread_mass(limiter, last, total) bind(c)
      import
      type(c_ptr), value :: limiter
      real(c_double), intent(inout) :: last
      real(c_double), intent(inout) :: total
      integer(c_int) :: bplim_limiter_get_spread_mass
    end function
  end interface

  ! ==== Regions, and cells that are left out ======================================================

  ! A label means one region on all ranks, and all must give the same n_regions, at most 4096.
  integer(c_int), parameter, public :: BPLIM_REGIONS_SHARED = 60_c_int
  ! Each rank's regions are its own. There may be millions, such as the columns of an atmosphere.
  ! Each is solved by one thread.
  integer(c_int), parameter, public :: BPLIM_REGIONS_LOCAL = 61_c_int

  ! Makes each region keep its own mass. scope is a BPLIM_REGIONS constant. labels[n_cells] is
  ! copied, and gives each cell's region, from 0 to n_regions - 1. A negative label leaves the cell
  ! out: it is neither read nor written, and may hold anything. bplim_limiter_set_if_infeasible
  ! applies to each region, and a call returns the largest of their statuses.
  public :: bplim_limiter_set_regions
  interface
    function bplim_limiter_set_regions(limiter, scope, n_regions, n_cells, labels) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int), value :: scope
      integer(c_int64_t), value :: n_regions
      integer(c_int64_t), value :: n_cells
      integer(c_int32_t), intent(in) :: labels(*)
      integer(c_int) :: bplim_limiter_set_regions
    end function
  end interface

  ! Makes all cells one region again, which is the default.
  public :: bplim_limiter_clear_regions
  interface
    function bplim_limiter_clear_regions(limiter) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int) :: bplim_limiter_clear_regions
    end function
  end interface

  ! Copies masses[n_regions], and makes Step I reach them in place of the masses that the regions
  ! come with. A shared region's mass is the total over all ranks. They replace any target mass, and
  ! bplim_limiter_clear_target_mass clears them.
  public :: bplim_limiter_set_region_masses
  interface
    function bplim_limiter_set_region_masses(limiter, n_regions, masses) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), value :: n_regions
      real(c_double), intent(in) :: masses(*)
      integer(c_int) :: bplim_limiter_set_region_masses
    end function
  end interface

  ! How many regions, on all ranks, were infeasible in the last call, and kept only their mass or only
  ! their bounds. A field without regions counts as one.
  public :: bplim_limiter_get_infeasible_regions
  interface
    function bplim_limiter_get_infeasible_regions(limiter, out) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), intent(inout) :: out
      integer(c_int) :: bplim_limiter_get_infeasible_regions
    end function
  end interface

  ! What the last call did in each region: its status, which is 0, BPLIM_KEPT_MASS or
  ! BPLIM_KEPT_BOUNDS, and what the getters of the same names give for a whole field. Each array has
  ! n_regions entries, or is NULL. With BPLIM_REPAIR_NONE the bad cells are this rank's alone.
  public :: bplim_limiter_get_region_reports  ! the wrapper of this name, after `contains`
  interface
    function c_bplim_limiter_get_region_reports(limiter, n_regions, statuses, bad_cells, shifts, &
        proportions, mass_defects) bind(c, name="bplim_limiter_get_region_reports")
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), value :: n_regions
      type(c_ptr), value :: statuses
      type(c_ptr), value :: bad_cells
      type(c_ptr), value :: shifts
      type(c_ptr), value :: proportions
      type(c_ptr), value :: mass_defects
      integer(c_int) :: c_bplim_limiter_get_region_reports
    end function
  end interface

  ! ==== Where the clipped mass goes ===============================================================

  ! The paper's Step I: one shift for all cells, which is the least change in L2. The default,
  ! except for states.
  integer(c_int), parameter, public :: BPLIM_REPAIR_SHIFT = 70_c_int
  ! In proportion to each cell's distance from its bounds, so that zeros stay zero and faint values
  ! faint. It suits positive fields that span many decades, and is the default for states.
  integer(c_int), parameter, public :: BPLIM_REPAIR_PROPORTIONAL = 71_c_int
  ! To the cells that touch a bad one. What they have no room for is spread in proportion. It suits
  ! fields that are transported, and needs a grid or faces. States refuse it.
  integer(c_int), parameter, public :: BPLIM_REPAIR_NEIGHBORS = 72_c_int
  ! Through the faces, with the least sum of squared fluxes. A shift takes what its tolerance
  ! leaves, or for fractions a proportion. It suits Cahn-Hilliard equations, and needs a grid or
  ! faces. Gas refuses it.
  integer(c_int), parameter, public :: BPLIM_REPAIR_LEAST_FLUX = 73_c_int
  ! Nowhere: each cell's average goes to its nearest allowed value or state, and the mass changes.
  ! It suits fields that are not conserved, such as Allen-Cahn phases or damage. A call makes one
  ! reduction, so the report of a region covers this rank's cells only. It takes no target mass.
  integer(c_int), parameter, public :: BPLIM_REPAIR_NONE = 74_c_int

  ! Your halo exchange. values[n_cells + n_ghosts] begins with a number for each of this rank's
  ! cells. Give each ghost the number of the cell that it stands for, and return 0. All ranks call
  ! it together. If it fails on one, it must still take part in the exchange, and then all ranks
  ! fail.
  public :: bplim_halo_fn
  abstract interface
    function bplim_halo_fn(values, n_cells, n_ghosts, context) bind(c)
      import
      real(c_double), intent(inout) :: values(*)
      integer(c_int64_t), value :: n_cells
      integer(c_int64_t), value :: n_ghosts
      type(c_ptr), value :: context
      integer(c_int) :: bplim_halo_fn
    end function
  end interface

  ! Chooses where the clipped mass goes: a BPLIM_REPAIR constant. With any of them the bounds hold
  ! and, except with BPLIM_REPAIR_NONE, the mass is kept. Once made, the choice holds for intervals
  ! and states alike.
  public :: bplim_limiter_set_repair
  interface
    function bplim_limiter_set_repair(limiter, repair) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int), value :: repair
      integer(c_int) :: bplim_limiter_set_repair
    end function
  end interface

  ! Says that the cells form a box of cells[dimension], with the first axis fastest, and share faces
  ! with their neighbours along the axes. dimension is 1, 2 or 3. Each of periodic[dimension] is 0 or
  ! 1; NULL means 0 for all. There are dimension * n_cells faces: face axis * n_cells + i leads from
  ! cell i to the next along that axis, or to a wall.
  public :: bplim_limiter_set_grid  ! the wrapper of this name, after `contains`
  interface
    function c_bplim_limiter_set_grid(limiter, dimension, cells, &
        periodic) bind(c, name="bplim_limiter_set_grid")
      import
      type(c_ptr), value :: limiter
      integer(c_int), value :: dimension
      integer(c_int64_t), intent(in) :: cells(*)
      type(c_ptr), value :: periodic
      integer(c_int) :: c_bplim_limiter_set_grid
    end function
  end interface

  ! Says which cells touch, in place of a grid. cells[2 * n_faces] has the two cells of each face in
  ! turn, counting from base, which is 0 or 1. conductances[n_faces] is each face's area over the
  ! distance between its cells, or NULL for 1. Only least flux weighs by them, but 0 closes a face
  ! for either repair. Both arrays are copied. A face between two regions is closed.
  public :: bplim_limiter_set_faces  ! the wrapper of this name, after `contains`
  interface
    function c_bplim_limiter_set_faces(limiter, n_faces, cells, base, &
        conductances) bind(c, name="bplim_limiter_set_faces")
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), value :: n_faces
      integer(c_int64_t), intent(in) :: cells(*)
      integer(c_int), value :: base
      type(c_ptr), value :: conductances
      integer(c_int) :: c_bplim_limiter_set_faces
    end function
  end interface

  ! The same with 32-bit indices.
  public :: bplim_limiter_set_faces_32  ! the wrapper of this name, after `contains`
  interface
    function c_bplim_limiter_set_faces_32(limiter, n_faces, cells, base, &
        conductances) bind(c, name="bplim_limiter_set_faces_32")
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), value :: n_faces
      integer(c_int32_t), intent(in) :: cells(*)
      integer(c_int), value :: base
      type(c_ptr), value :: conductances
      integer(c_int) :: c_bplim_limiter_set_faces_32
    end function
  end interface

  ! Lets listed faces lead to cells of other ranks. These n_ghosts ghosts are numbered after the rank's
  ! own cells, and fill gives their values. Each rank lists all faces of its own cells, so a face
  ! between ranks is listed by both. All ranks set a halo, or none does. A NULL fill removes it.
  ! bplim_limiter_set_subgrid and bplim_limiter_set_sides need no halo, and are simpler.
  public :: bplim_limiter_set_halo
  interface
    function bplim_limiter_set_halo(limiter, n_ghosts, fill, context) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), value :: n_ghosts
      type(c_funptr), value :: fill  ! c_funloc of a bplim_halo_fn
      type(c_ptr), value :: context
      integer(c_int) :: bplim_limiter_set_halo
    end function
  end interface

  ! Copies out masses[n_values], the mass that went from each face's first cell to its second, in
  ! the last call whose repair used these faces. Add them to your fluxes, and each cell's mass
  ! balances but for the finish, which the next function describes. There is one value for each
  ! face. For fractions there is one for each face and fraction, with the fraction fastest; the rest
  ! of a sum of at most 1 counts as the last fraction.
  public :: bplim_limiter_get_face_masses
  interface
    function bplim_limiter_get_face_masses(limiter, n_values, masses) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), value :: n_values
      real(c_double), intent(inout) :: masses(*)
      integer(c_int) :: bplim_limiter_get_face_masses
    end function
  end interface

  ! The share of the mass beyond the bounds that the last call's faces did not carry away, on all
  ! ranks. It fell to the finish: the shift or proportion that ends each repair, and reaches the
  ! whole region. It is 1 for a repair without faces, and 0 if no cell was bad or with
  ! BPLIM_REPAIR_NONE.
  public :: bplim_limiter_get_finish_share
  interface
    function bplim_limiter_get_finish_share(limiter, out) bind(c)
      import
      type(c_ptr), value :: limiter
      real(c_double), intent(inout) :: out
      integer(c_int) :: bplim_limiter_get_finish_share
    end function
  end interface

  ! The t of the last proportional repair, or of the finish after BPLIM_REPAIR_NEIGHBORS: no cell
  ! changed by more than this share of its distance from a bound. At 1 or -1 a shift took the rest.
  ! Of several regions it is chosen as for bplim_limiter_get_shift. For states, a good cell changed
  ! by about this share of its room.
  public :: bplim_limiter_get_proportion
  interface
    function bplim_limiter_get_proportion(limiter, out) bind(c)
      import
      type(c_ptr), value :: limiter
      real(c_double), intent(inout) :: out
      integer(c_int) :: bplim_limiter_get_proportion
    end function
  end interface

  ! ==== Faces between ranks, from global numbers ==================================================

  ! Says that this rank has n_boxes boxes of a grid of whole[dimension] cells, in place of other faces.
  ! dimension is 1, 2 or 3. Box b begins at starts[b * dimension + axis], counted from 0, and has
  ! cells[b * dimension + axis]. Its cells follow those of the box before, first axis fastest. Each of
  ! periodic[dimension] is 0 or 1, and spacing[dimension] is the size of a cell; either may be NULL,
  ! for no periodic axis and for cubes. What no rank has is wall. The face masses are numbered as for
  ! bplim_limiter_set_grid.
  !
  ! This call is local. The ranks find their neighbours in the next call that limits through faces,
  ! which fails on all if boxes overlap or leave the grid, or if the grids differ.
  public :: bplim_limiter_set_subgrid  ! the wrapper of this name, after `contains`
  interface
    function c_bplim_limiter_set_subgrid(limiter, dimension, whole, periodic, spacing, n_boxes, &
        starts, cells) bind(c, name="bplim_limiter_set_subgrid")
      import
      type(c_ptr), value :: limiter
      integer(c_int), value :: dimension
      integer(c_int64_t), intent(in) :: whole(*)
      type(c_ptr), value :: periodic
      type(c_ptr), value :: spacing
      integer(c_int64_t), value :: n_boxes
      integer(c_int64_t), intent(in) :: starts(*)
      integer(c_int64_t), intent(in) :: cells(*)
      integer(c_int) :: c_bplim_limiter_set_subgrid
    end function
  end interface

  ! Describes any mesh by the sides of this rank's cells, in place of other faces. Side s belongs to
  ! cell cells[s], counted from base, which is 0 or 1. Its name is names[s * width + k]: global numbers
  ! in any order, such as those of its vertices, of its two cells, or of the face itself. Two sides
  ! with one name are a face, on whatever ranks they lie, and a side without a partner is a wall.
  ! conductances[s] is the area over the distance from the cell's centre, and a face's two act in
  ! series; NULL gives each face 1. The arrays are copied. There is one face mass for each side: what
  ! left its cell through it.
  !
  ! This call is local. The ranks find their neighbours in the next call that limits through faces,
  ! which fails on all if three sides have one name, or if their widths differ.
  public :: bplim_limiter_set_sides  ! the wrapper of this name, after `contains`
  interface
    function c_bplim_limiter_set_sides(limiter, n_sides, cells, base, width, names, &
        conductances) bind(c, name="bplim_limiter_set_sides")
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), value :: n_sides
      integer(c_int64_t), intent(in) :: cells(*)
      integer(c_int), value :: base
      integer(c_int64_t), value :: width
      integer(c_int64_t), intent(in) :: names(*)
      type(c_ptr), value :: conductances
      integer(c_int) :: c_bplim_limiter_set_sides
    end function
  end interface

  ! Your messages between ranks. For each of peers[n_peers], which ascend, send it the next n_sent[p]
  ! values of sent[], and put the n_received[p] that it sends next in received[]. Either count may be
  ! 0, and is below 2^31. Set rank to this rank's number, from 0, and return 0 once all is done. All
  ! ranks call it together, some with no peers. If it fails on one, it must still take part.
  public :: bplim_transport_fn
  abstract interface
    function bplim_transport_fn(n_peers, peers, n_sent, sent, n_received, received, rank, &
        context) bind(c)
      import
      integer(c_int), value :: n_peers
      integer(c_int), intent(in) :: peers(*)
      integer(c_int64_t), intent(in) :: n_sent(*)
      real(c_double), intent(in) :: sent(*)
      integer(c_int64_t), intent(in) :: n_received(*)
      real(c_double), intent(inout) :: received(*)
      integer(c_int), intent(inout) :: rank
      type(c_ptr), value :: context
      integer(c_int) :: bplim_transport_fn
    end function
  end interface

  ! Gives subgrids and sides their messages, among the ranks of the allreduce. bplim_limiter_set_comm
  ! does this for MPI. A NULL transport removes it, and so does bplim_limiter_set_allreduce.
  public :: bplim_limiter_set_transport
  interface
    function bplim_limiter_set_transport(limiter, transport, context) bind(c)
      import
      type(c_ptr), value :: limiter
      type(c_funptr), value :: transport  ! c_funloc of a bplim_transport_fn
      type(c_ptr), value :: context
      integer(c_int) :: bplim_limiter_set_transport
    end function
  end interface

  ! ==== Options of least flux =====================================================================

  ! Stops least flux when the mass that is still misplaced is at most this share of the mass that
  ! was beyond the bounds. It is from 0 to less than 1, and 1e-5 by default. With 0 it always makes
  ! as many sweeps as it may, and saves the reductions that test the tolerance.
  public :: bplim_limiter_set_flux_tolerance
  interface
    function bplim_limiter_set_flux_tolerance(limiter, tolerance) bind(c)
      import
      type(c_ptr), value :: limiter
      real(c_double), value :: tolerance
      integer(c_int) :: bplim_limiter_set_flux_tolerance
    end function
  end interface

  ! Stops least flux after this many sweeps over the cells. The default is 1000. Fluxes that would
  ! leave more mass beyond the bounds than there was are not applied, and the finish takes it all.
  public :: bplim_limiter_set_flux_max_sweeps
  interface
    function bplim_limiter_set_flux_max_sweeps(limiter, max_sweeps) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), value :: max_sweeps
      integer(c_int) :: bplim_limiter_set_flux_max_sweeps
    end function
  end interface

  ! Least flux solves for a potential, whose difference across a face, times the conductance, is the
  ! mass that crosses it. With on = 1 it starts from the best multiple of the potential that it last
  ! ended with, which may be 0, so that a few sweeps are usually enough. The result then depends on
  ! earlier calls. The default is 0.
  public :: bplim_limiter_set_flux_warm_start
  interface
    function bplim_limiter_set_flux_warm_start(limiter, on) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int), value :: on
      integer(c_int) :: bplim_limiter_set_flux_warm_start
    end function
  end interface

  ! Copies out potential[n_values], which the next warm start would scale. It is 0 at first.
  ! There is one value for each cell, or for each cell and fraction as in
  ! bplim_limiter_get_face_masses.
  public :: bplim_limiter_get_flux_potential
  interface
    function bplim_limiter_get_flux_potential(limiter, n_values, potential) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), value :: n_values
      real(c_double), intent(inout) :: potential(*)
      integer(c_int) :: bplim_limiter_get_flux_potential
    end function
  end interface

  ! Copies potential[n_values] for the next warm start. A run that is restarted with the potential
  ! that it had goes on bit for bit.
  public :: bplim_limiter_set_flux_potential
  interface
    function bplim_limiter_set_flux_potential(limiter, n_values, potential) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), value :: n_values
      real(c_double), intent(in) :: potential(*)
      integer(c_int) :: bplim_limiter_set_flux_potential
    end function
  end interface

  ! How many sweeps least flux made in the last call.
  public :: bplim_limiter_get_flux_sweeps
  interface
    function bplim_limiter_get_flux_sweeps(limiter, out) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), intent(inout) :: out
      integer(c_int) :: bplim_limiter_get_flux_sweeps
    end function
  end interface

  ! ==== Whole states: fractions and gas ===========================================================

  ! The components of each cell sum to 1.
  integer(c_int), parameter, public :: BPLIM_SUM_ONE = 80_c_int
  ! They sum to at most 1. The rest is a species that you do not store.
  integer(c_int), parameter, public :: BPLIM_SUM_AT_MOST_ONE = 81_c_int

  ! The components are the fractions Y themselves. The default.
  integer(c_int), parameter, public :: BPLIM_DENSITY_NONE = 90_c_int
  ! They are partial densities rho Y, and rho is their sum, which each cell keeps.
  integer(c_int), parameter, public :: BPLIM_DENSITY_SUM = 91_c_int
  ! They are partial densities, and each state has one more value before them: rho, which is only read.
  integer(c_int), parameter, public :: BPLIM_DENSITY_FIRST = 92_c_int

  ! Allows states of 2 to 64 fractions in [0, 1], in place of an interval, until other bounds or
  ! states are set. sum is a BPLIM_SUM constant. It restores the defaults of the next three calls.
  ! After limiting, the bounds hold exactly, and a cell's fractions, added in order, have that sum
  ! to within n_components eps. The total of each fraction over the cells is right to
  ! (n_components + 32) eps sum(w max(|u|, |x|)), where u and x are that fraction's. For the
  ! fraction with most room they run over all fractions. If the mean state is not allowed, a total
  ! may also move by the slack and by 4 n_components eps, and a mean from -4 eps to 0 becomes 0.
  ! With a sum of at most 1, Step I leaves the rest (n_components + 1) eps, and twice that for
  ! partial densities, whatever the element. Where a cell's mean rest is within about
  ! bplim_element_get_margin of 0, Step II makes the rest constant, and at the check points it is
  ! then right to round-off. Step II leaves a cell that is constant and allowed alone.
  public :: bplim_limiter_set_fractions
  interface
    function bplim_limiter_set_fractions(limiter, n_components, sum) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), value :: n_components
      integer(c_int), value :: sum
      integer(c_int) :: bplim_limiter_set_fractions
    end function
  end interface

  ! Copies lower[n_components] and upper[n_components], each fraction's own bounds, with
  ! 0 <= lower <= upper. A NULL lower means 0 for all, and a NULL upper 1.
  public :: bplim_limiter_set_fraction_bounds  ! the wrapper of this name, after `contains`
  interface
    function c_bplim_limiter_set_fraction_bounds(limiter, n_components, lower, &
        upper) bind(c, name="bplim_limiter_set_fraction_bounds")
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), value :: n_components
      type(c_ptr), value :: lower
      type(c_ptr), value :: upper
      integer(c_int) :: c_bplim_limiter_set_fraction_bounds
    end function
  end interface

  ! Says whether the components are partial densities: a BPLIM_DENSITY constant. The bounds stay
  ! those of the fractions. rho must be positive, in the averages and at the check points. At those
  ! points a bound other than 0 holds to round-off.
  public :: bplim_limiter_set_partial_densities
  interface
    function bplim_limiter_set_partial_densities(limiter, density) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int), value :: density
      integer(c_int) :: bplim_limiter_set_partial_densities
    end function
  end interface

  ! Says by what share of its own size a fraction's total may move, besides round-off, to make the
  ! mean state an allowed one. Beyond that the data are infeasible. It is from 0 to 1, and 1e-12 by
  ! default.
  public :: bplim_limiter_set_fraction_slack
  interface
    function bplim_limiter_set_fraction_slack(limiter, slack) bind(c)
      import
      type(c_ptr), value :: limiter
      real(c_double), value :: slack
      integer(c_int) :: bplim_limiter_set_fraction_slack
    end function
  end interface

  ! Allows states of a gas in place of an interval, until other bounds or states are set. A state is
  ! the density rho, a momentum m for each of 1 to 3 dimensions, and the total energy E, each for a
  ! unit of volume. least_density must be positive, and least_internal_energy not negative. It
  ! restores the default speed. After limiting, both floors hold however you round
  ! E - |m|^2 / (2 rho). The mass and the energy are right to 40 eps sum(w max(|u|, |x|)), and the
  ! momenta to the geometric mean of those two errors. Step I keeps the internal energy 8 eps E above
  ! its floor, whatever the element. Step II is Zhang and Shu's scaling, with their linear theta. With
  ! M from bplim_element_get_margin, it keeps a check point about M rho and (8 eps + 4 M) E above the
  ! floors. A cell whose average lacks up to twice that may become constant. A constant cell is left
  ! alone, and meets the floors at its check points as exactly as your table evaluates a constant.
  public :: bplim_limiter_set_gas
  interface
    function bplim_limiter_set_gas(limiter, dimension, least_density, least_internal_energy) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int), value :: dimension
      real(c_double), value :: least_density
      real(c_double), value :: least_internal_energy
      integer(c_int) :: bplim_limiter_set_gas
    end function
  end interface

  ! Sets the speed V of the norm V^2 drho^2 + dm^2 + dE^2 / V^2, in which Step I measures its change
  ! to a gas. With 0, the default, V^2 is the total energy over the total mass, so that the units do
  ! not matter. With 1 and BPLIM_REPAIR_SHIFT, Step I is the plain L2 projection.
  ! BPLIM_REPAIR_NONE takes the nearest state in the same norm, with the totals of all regions.
  public :: bplim_limiter_set_gas_speed
  interface
    function bplim_limiter_set_gas_speed(limiter, speed) bind(c)
      import
      type(c_ptr), value :: limiter
      real(c_double), value :: speed
      integer(c_int) :: bplim_limiter_set_gas_speed
    end function
  end interface

  ! How many values a state has. For fractions that is n_components, or one more with
  ! BPLIM_DENSITY_FIRST. For a gas it is dimension + 2, and for an interval 0.
  public :: bplim_limiter_get_state_size
  interface
    function bplim_limiter_get_state_size(limiter, out) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), intent(inout) :: out
      integer(c_int) :: bplim_limiter_get_state_size
    end function
  end interface

  ! In how many regions, on all ranks, the last call found no answer in proportion to the cells'
  ! room, and shifted all cells alike. Absent phases may then have appeared. A field without regions
  ! counts as one.
  public :: bplim_limiter_get_fallback_regions
  interface
    function bplim_limiter_get_fallback_regions(limiter, out) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), intent(inout) :: out
      integer(c_int) :: bplim_limiter_get_fallback_regions
    end function
  end interface

  ! Both stages on states, in place. values[(i * n_dofs + j) * size + k] is dof j of component k in cell
  ! i, for the size that bplim_limiter_get_state_size gives. With a NULL element each cell is one state.
  ! Values must be within 1e100, and floats within 1e30. If Newton's method has not made every total
  ! right within the cap of bplim_limiter_set_max_iterations, the call fails.
  public :: bplim_limit_states
  interface
    function bplim_limit_states(limiter, element, n_cells, values) bind(c)
      import
      type(c_ptr), value :: limiter
      type(c_ptr), value :: element
      integer(c_int64_t), value :: n_cells
      real(c_double), intent(inout) :: values(*)
      integer(c_int) :: bplim_limit_states
    end function
  end interface

  ! As bplim_limit_strided, for states. data points to the first component, and component k lies
  ! k * component_stride values after it. Floats are each rounded to the nearest.
  public :: bplim_limit_states_strided
  interface
    function bplim_limit_states_strided(limiter, element, stages, precision, extents, strides, &
        dof_stride, component_stride, data) bind(c)
      import
      type(c_ptr), value :: limiter
      type(c_ptr), value :: element
      integer(c_int), value :: stages
      integer(c_int), value :: precision
      integer(c_int64_t), intent(in) :: extents(3)
      integer(c_int64_t), intent(in) :: strides(3)
      integer(c_int64_t), value :: dof_stride
      integer(c_int64_t), value :: component_stride
      type(c_ptr), value :: data
      integer(c_int) :: bplim_limit_states_strided
    end function
  end interface

  ! As bplim_limit_field, for states. The layout describes one component. data[n_blocks] holds the
  ! blocks of component 0, then those of component 1, and so on, so n_blocks is the layout's number of
  ! blocks times the size of a state. The components may be in separate arrays, or interleaved.
  public :: bplim_limit_states_field
  interface
    function bplim_limit_states_field(limiter, layout, stages, n_blocks, data) bind(c)
      import
      type(c_ptr), value :: limiter
      type(c_ptr), value :: layout
      integer(c_int), value :: stages
      integer(c_int64_t), value :: n_blocks
      type(c_ptr), intent(in) :: data(*)
      integer(c_int) :: bplim_limit_states_field
    end function
  end interface

  ! ==== Tuning ====================================================================================

  ! The vector instructions that every processor of the architecture has: SSE2 or NEON.
  integer(c_int), parameter, public :: BPLIM_INSTRUCTIONS_BASELINE = 0_c_int
  ! AVX2 with FMA.
  integer(c_int), parameter, public :: BPLIM_INSTRUCTIONS_AVX2 = 1_c_int
  ! AVX-512, as in Ice Lake, Zen 4 and later processors.
  integer(c_int), parameter, public :: BPLIM_INSTRUCTIONS_AVX512 = 2_c_int

  ! Hears of one iteration of Step I. method is a BPLIM_METHOD constant, and iteration counts from
  ! 1 for each method. shift is the present estimate of the shift, and change is the 2-norm of the
  ! change in the paper's y.
  public :: bplim_monitor_fn
  abstract interface
    subroutine bplim_monitor_fn(method, iteration, shift, change, context) bind(c)
      import
      integer(c_int), value :: method
      integer(c_int64_t), value :: iteration
      real(c_double), value :: shift
      real(c_double), value :: change
      type(c_ptr), value :: context
    end subroutine
  end interface

  ! Stops Douglas-Rachford by the paper's test: when the 2-norm of the change in y is at most
  ! tolerance. The default, 0, is a test that follows the scale of the data and notices stalls.
  ! Newton finishes whatever is left, so a loose tolerance costs no accuracy.
  public :: bplim_limiter_set_tolerance
  interface
    function bplim_limiter_set_tolerance(limiter, tolerance) bind(c)
      import
      type(c_ptr), value :: limiter
      real(c_double), value :: tolerance
      integer(c_int) :: bplim_limiter_set_tolerance
    end function
  end interface

  ! Fixes the Douglas-Rachford parameters, c in (0, 1] and lambda in (0, 2]. The default, 0 for
  ! both, is the paper's rule.
  public :: bplim_limiter_set_parameters
  interface
    function bplim_limiter_set_parameters(limiter, c, lambda) bind(c)
      import
      type(c_ptr), value :: limiter
      real(c_double), value :: c
      real(c_double), value :: lambda
      integer(c_int) :: bplim_limiter_set_parameters
    end function
  end interface

  ! Hands over to Newton after this many Douglas-Rachford iterations. For states it caps the passes
  ! of Newton's method, after which the call fails with BPLIM_ERROR_NOT_CONVERGED. The default is
  ! 1000.
  public :: bplim_limiter_set_max_iterations
  interface
    function bplim_limiter_set_max_iterations(limiter, max_iterations) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), value :: max_iterations
      integer(c_int) :: bplim_limiter_set_max_iterations
    end function
  end interface

  ! Calls monitor after each iteration of Step I's search for a shift, except for local regions and
  ! states. NULL turns it off.
  public :: bplim_limiter_set_monitor
  interface
    function bplim_limiter_set_monitor(limiter, monitor, context) bind(c)
      import
      type(c_ptr), value :: limiter
      type(c_funptr), value :: monitor  ! c_funloc of a bplim_monitor_fn
      type(c_ptr), value :: context
      integer(c_int) :: bplim_limiter_set_monitor
    end function
  end interface

  ! Chooses the vector instructions: a BPLIM_INSTRUCTIONS constant. The default is the widest that
  ! the processor has, and asking for wider ones is an error.
  public :: bplim_limiter_set_instructions
  interface
    function bplim_limiter_set_instructions(limiter, instructions) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int), value :: instructions
      integer(c_int) :: bplim_limiter_set_instructions
    end function
  end interface

  ! The vector instructions in use: a BPLIM_INSTRUCTIONS constant.
  public :: bplim_limiter_get_instructions
  interface
    function bplim_limiter_get_instructions(limiter, out) bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int), intent(inout) :: out
      integer(c_int) :: bplim_limiter_get_instructions
    end function
  end interface

  ! The stepper begins.

  ! ==== The Cahn-Hilliard-Navier-Stokes stepper ===================================================

  ! The box is periodic along x. These constants may be added; 0 is none.
  integer(c_int), parameter, public :: BPLIM_CHNS_PERIODIC_X = 1_c_int
  ! Along y.
  integer(c_int), parameter, public :: BPLIM_CHNS_PERIODIC_Y = 2_c_int
  ! Along z.
  integer(c_int), parameter, public :: BPLIM_CHNS_PERIODIC_Z = 4_c_int

  ! In a mask, a fluid voxel. Any other value is a solid, and numbers a boundary region.
  integer(c_int), parameter, public :: BPLIM_CHNS_FLUID = 0_c_int

  ! Creates a simulation in a box that begins at the origin and has cells[dimension] cubic cells
  ! of edge h along its axes. dimension is 2 or 3, degree is 1 or 2, and periodic is a sum of
  ! BPLIM_CHNS_PERIODIC constants. All fields start as zero, within neutral walls.
  public :: bplim_chns_create
  interface
    function bplim_chns_create(dimension, degree, cells, h, periodic, out) bind(c)
      import
      integer(c_int), value :: dimension
      integer(c_int), value :: degree
      integer(c_int64_t), intent(in) :: cells(*)
      real(c_double), value :: h
      integer(c_int), value :: periodic
      type(c_ptr), intent(inout) :: out
      integer(c_int) :: bplim_chns_create
    end function
  end interface

  ! Creates a simulation in the fluid voxels of such a box. mask[i + cells[0] * (j + cells[1] * k)]
  ! is voxel (i, j, k), and is copied. Only the fluid voxels are cells; they are numbered in that
  ! same order.
  public :: bplim_chns_create_masked
  interface
    function bplim_chns_create_masked(dimension, degree, cells, h, periodic, mask, out) bind(c)
      import
      integer(c_int), value :: dimension
      integer(c_int), value :: degree
      integer(c_int64_t), intent(in) :: cells(*)
      real(c_double), value :: h
      integer(c_int), value :: periodic
      integer(c_int8_t), intent(in) :: mask(*)
      type(c_ptr), intent(inout) :: out
      integer(c_int) :: bplim_chns_create_masked
    end function
  end interface

  ! Frees a simulation and joins its threads. NULL is fine.
  public :: bplim_chns_destroy
  interface
    function bplim_chns_destroy(chns) bind(c)
      import
      type(c_ptr), value :: chns
      integer(c_int) :: bplim_chns_destroy
    end function
  end interface

  ! Gives the simulation its own threads, as bplim_limiter_set_threads does.
  public :: bplim_chns_set_threads
  interface
    function bplim_chns_set_threads(chns, threads) bind(c)
      import
      type(c_ptr), value :: chns
      integer(c_int), value :: threads
      integer(c_int) :: bplim_chns_set_threads
    end function
  end interface

  ! Gives it threads that share cores[n_cores], as bplim_limiter_set_threads_on_cores does.
  public :: bplim_chns_set_threads_on_cores
  interface
    function bplim_chns_set_threads_on_cores(chns, threads, n_cores, cores) bind(c)
      import
      type(c_ptr), value :: chns
      integer(c_int), value :: threads
      integer(c_int64_t), value :: n_cores
      integer(c_int), intent(in) :: cores(*)
      integer(c_int) :: bplim_chns_set_threads_on_cores
    end function
  end interface

  ! Advances by one time step. After BPLIM_ERROR_NOT_CONVERGED, as after any error, the state is as
  ! it was, so you can halve BPLIM_CHNS_TIME_STEP and go on.
  public :: bplim_chns_step
  interface
    function bplim_chns_step(chns) bind(c)
      import
      type(c_ptr), value :: chns
      integer(c_int) :: bplim_chns_step
    end function
  end interface

  ! ==== The stepper's model =======================================================================

  ! Parameter: the time step, 1e-4 by default. It may change between steps.
  integer(c_int), parameter, public :: BPLIM_CHNS_TIME_STEP = 100_c_int
  ! Parameter: Re, 1 by default.
  integer(c_int), parameter, public :: BPLIM_CHNS_REYNOLDS = 101_c_int
  ! Parameter: Ca, 1 by default.
  integer(c_int), parameter, public :: BPLIM_CHNS_CAPILLARY = 102_c_int
  ! Parameter: Pe, 1 by default.
  integer(c_int), parameter, public :: BPLIM_CHNS_PECLET = 103_c_int
  ! Parameter: Cn, h by default.
  integer(c_int), parameter, public :: BPLIM_CHNS_CAHN = 104_c_int
  ! Parameter: the Flory-Huggins alpha, 0.3 by default.
  integer(c_int), parameter, public :: BPLIM_CHNS_ALPHA = 105_c_int
  ! Parameter: the Flory-Huggins beta, 1 by default.
  integer(c_int), parameter, public :: BPLIM_CHNS_BETA = 106_c_int
  ! Parameter: within this distance of -1 and 1 the logarithm's derivative continues linearly.
  ! From 1e-8 to 0.1; 1e-4 by default.
  integer(c_int), parameter, public :: BPLIM_CHNS_LOG_CUTOFF = 107_c_int
  ! Parameter: the least degenerate mobility, from 0 to 1; 0 by default.
  integer(c_int), parameter, public :: BPLIM_CHNS_MOBILITY_FLOOR = 108_c_int
  ! Parameter: sigma of a_diff, from 1 to 1e6; 8 by default. It is doubled on the boundary. Far
  ! below the default the form is not positive, and the solvers fail.
  integer(c_int), parameter, public :: BPLIM_CHNS_DIFFUSION_PENALTY = 109_c_int
  ! Parameter: sigma of a_ellip, from 1 to 1e6; 32 by default. It is doubled on the boundary. Far
  ! below the default the form is not positive, and the solvers fail.
  integer(c_int), parameter, public :: BPLIM_CHNS_VISCOUS_PENALTY = 110_c_int
  ! Parameter: the solvers' relative tolerance, from 1e-14 to 0.1; 1e-8 by default.
  integer(c_int), parameter, public :: BPLIM_CHNS_SOLVER_TOLERANCE = 111_c_int
  ! Parameter: as for bplim_limiter_set_tolerance, up to 1; the paper's 1e-13 by default.
  integer(c_int), parameter, public :: BPLIM_CHNS_LIMITER_TOLERANCE = 112_c_int

  ! Sets a parameter. Unless its comment gives a range, it may be from 1e-15 to 1e15.
  public :: bplim_chns_set_parameter
  interface
    function bplim_chns_set_parameter(chns, parameter, value) bind(c)
      import
      type(c_ptr), value :: chns
      integer(c_int), value :: parameter
      real(c_double), value :: value
      integer(c_int) :: bplim_chns_set_parameter
    end function
  end interface

  ! The value of a parameter.
  public :: bplim_chns_get_parameter
  interface
    function bplim_chns_get_parameter(chns, parameter, out) bind(c)
      import
      type(c_ptr), value :: chns
      integer(c_int), value :: parameter
      real(c_double), intent(inout) :: out
      integer(c_int) :: bplim_chns_get_parameter
    end function
  end interface

  ! Option: a BPLIM_CHNS_POTENTIAL constant.
  integer(c_int), parameter, public :: BPLIM_CHNS_POTENTIAL = 200_c_int
  ! Option: BPLIM_CHNS_MOBILITY_CONSTANT, BPLIM_CHNS_MOBILITY_DEGENERATE or
  ! BPLIM_CHNS_MOBILITY_WEIGHTED.
  integer(c_int), parameter, public :: BPLIM_CHNS_MOBILITY = 201_c_int
  ! Option: a BPLIM_CHNS_EQUATIONS constant.
  integer(c_int), parameter, public :: BPLIM_CHNS_EQUATIONS = 202_c_int
  ! Option: BPLIM_CHNS_LIMITER_NONE, BPLIM_CHNS_LIMITER_AVERAGES or BPLIM_CHNS_LIMITER_BOTH.
  integer(c_int), parameter, public :: BPLIM_CHNS_LIMITER = 203_c_int
  ! Option: the limiter's method, a BPLIM_METHOD constant. Over 64 pores always take Newton's.
  integer(c_int), parameter, public :: BPLIM_CHNS_LIMITER_METHOD = 204_c_int
  ! Option: the most iterations of one solve, from 1 to 1000000; 1000 by default.
  integer(c_int), parameter, public :: BPLIM_CHNS_SOLVER_MAX_ITERATIONS = 205_c_int
  ! Option: where the limiter puts the clipped mass, a BPLIM_REPAIR constant; the paper's shift by
  ! default. Each pore keeps its own mass with all of them. With constant mobility, only
  ! BPLIM_REPAIR_LEAST_FLUX lets small drops dissolve as they should.
  integer(c_int), parameter, public :: BPLIM_CHNS_LIMITER_REPAIR = 206_c_int

  ! The double well (1 - phi^2)^2 / 4. The default.
  integer(c_int), parameter, public :: BPLIM_CHNS_POTENTIAL_GINZBURG_LANDAU = 210_c_int
  ! The logarithmic potential.
  integer(c_int), parameter, public :: BPLIM_CHNS_POTENTIAL_FLORY_HUGGINS = 211_c_int

  ! M = 1. The default.
  integer(c_int), parameter, public :: BPLIM_CHNS_MOBILITY_CONSTANT = 220_c_int
  ! M = max(floor, 1 - phi^2).
  integer(c_int), parameter, public :: BPLIM_CHNS_MOBILITY_DEGENERATE = 221_c_int
  ! The same M, and each face's penalty is weighted by the largest M around it. That departs from
  ! the paper's scheme, and needs far fewer iterations on a fine mesh.
  integer(c_int), parameter, public :: BPLIM_CHNS_MOBILITY_WEIGHTED = 222_c_int

  ! All four steps. The default.
  integer(c_int), parameter, public :: BPLIM_CHNS_EQUATIONS_COUPLED = 230_c_int
  ! Step 1 only. The velocity stays as you set it, and carries phi.
  integer(c_int), parameter, public :: BPLIM_CHNS_EQUATIONS_CAHN_HILLIARD = 231_c_int
  ! Steps 2 to 4, without the capillary force.
  integer(c_int), parameter, public :: BPLIM_CHNS_EQUATIONS_NAVIER_STOKES = 232_c_int

  ! No limiter.
  integer(c_int), parameter, public :: BPLIM_CHNS_LIMITER_NONE = 240_c_int
  ! Step I only.
  integer(c_int), parameter, public :: BPLIM_CHNS_LIMITER_AVERAGES = 241_c_int
  ! Steps I and II. The default.
  integer(c_int), parameter, public :: BPLIM_CHNS_LIMITER_BOTH = 242_c_int

  ! Sets an option.
  public :: bplim_chns_set_option
  interface
    function bplim_chns_set_option(chns, option, value) bind(c)
      import
      type(c_ptr), value :: chns
      integer(c_int), value :: option
      integer(c_int), value :: value
      integer(c_int) :: bplim_chns_set_option
    end function
  end interface

  ! The value of an option.
  public :: bplim_chns_get_option
  interface
    function bplim_chns_get_option(chns, option, out) bind(c)
      import
      type(c_ptr), value :: chns
      integer(c_int), value :: option
      integer(c_int), intent(inout) :: out
      integer(c_int) :: bplim_chns_get_option
    end function
  end interface

  ! The boundary region on the side x = 0 of the box. The solids are the regions 1 to 255.
  integer(c_int), parameter, public :: BPLIM_CHNS_SIDE_X_LOW = 256_c_int
  ! The opposite side.
  integer(c_int), parameter, public :: BPLIM_CHNS_SIDE_X_HIGH = 257_c_int
  ! The side y = 0.
  integer(c_int), parameter, public :: BPLIM_CHNS_SIDE_Y_LOW = 258_c_int
  ! The opposite side.
  integer(c_int), parameter, public :: BPLIM_CHNS_SIDE_Y_HIGH = 259_c_int
  ! The side z = 0.
  integer(c_int), parameter, public :: BPLIM_CHNS_SIDE_Z_LOW = 260_c_int
  ! The opposite side.
  integer(c_int), parameter, public :: BPLIM_CHNS_SIDE_Z_HIGH = 261_c_int

  ! No slip, and wetting. The default.
  integer(c_int), parameter, public :: BPLIM_CHNS_BOUNDARY_WALL = 0_c_int
  ! The velocity and phi are given. The pore must have an outflow or a pressure boundary.
  integer(c_int), parameter, public :: BPLIM_CHNS_BOUNDARY_INFLOW = 1_c_int
  ! The traction is given, and wetting applies.
  integer(c_int), parameter, public :: BPLIM_CHNS_BOUNDARY_OUTFLOW = 2_c_int
  ! Like a wall, but the velocity is given, and so is the phi that it carries in.
  integer(c_int), parameter, public :: BPLIM_CHNS_BOUNDARY_VELOCITY = 3_c_int
  ! The pressure and phi are given, and the flow is normal to the boundary. It may enter or leave.
  integer(c_int), parameter, public :: BPLIM_CHNS_BOUNDARY_PRESSURE = 4_c_int
  ! A mirror plane: no flow across it, no shear and no wetting.
  integer(c_int), parameter, public :: BPLIM_CHNS_BOUNDARY_SYMMETRY = 5_c_int

  ! Sets the condition on a region that the fluid touches: a BPLIM_CHNS_BOUNDARY constant.
  public :: bplim_chns_set_boundary
  interface
    function bplim_chns_set_boundary(chns, region, kind) bind(c)
      import
      type(c_ptr), value :: chns
      integer(c_int), value :: region
      integer(c_int), value :: kind
      integer(c_int) :: bplim_chns_set_boundary
    end function
  end interface

  ! Sets a region's contact angle, in degrees through the phase phi = 1, and its roughness factor
  ! delta. The defaults are 90 and 1.
  public :: bplim_chns_set_wetting
  interface
    function bplim_chns_set_wetting(chns, region, contact_angle, roughness) bind(c)
      import
      type(c_ptr), value :: chns
      integer(c_int), value :: region
      real(c_double), value :: contact_angle
      real(c_double), value :: roughness
      integer(c_int) :: bplim_chns_set_wetting
    end function
  end interface

  ! Calls monitor after each iteration of the limiter's Step I. NULL turns it off. With several pores
  ! it hears each iteration of each in turn, and with over 64 it hears nothing.
  public :: bplim_chns_set_monitor
  interface
    function bplim_chns_set_monitor(chns, monitor, context) bind(c)
      import
      type(c_ptr), value :: chns
      type(c_funptr), value :: monitor  ! c_funloc of a bplim_monitor_fn
      type(c_ptr), value :: context
      integer(c_int) :: bplim_chns_set_monitor
    end function
  end interface

  ! ==== The stepper's fields and data =============================================================

  ! Gives a function's values at some points, and returns 0. points[3 * n_points] and
  ! normals[3 * n_points] hold x, y and z of each point in turn, in 2D too. The normals point
  ! outwards on the boundary, and are zero elsewhere. values[n_points], or values[3 * n_points] for
  ! a vector, is zero on entry.
  public :: bplim_chns_fn
  abstract interface
    function bplim_chns_fn(time, n_points, points, normals, values, context) bind(c)
      import
      real(c_double), value :: time
      integer(c_int64_t), value :: n_points
      real(c_double), intent(in) :: points(*)
      real(c_double), intent(in) :: normals(*)
      real(c_double), intent(inout) :: values(*)
      type(c_ptr), value :: context
      integer(c_int) :: bplim_chns_fn
    end function
  end interface

  ! Field: the order parameter. When you set it, it is limited as BPLIM_CHNS_LIMITER says.
  integer(c_int), parameter, public :: BPLIM_CHNS_PHI = 300_c_int
  ! Field: the chemical potential. It is zero until the first step.
  integer(c_int), parameter, public :: BPLIM_CHNS_MU = 301_c_int
  ! Field: the velocity, a vector.
  integer(c_int), parameter, public :: BPLIM_CHNS_VELOCITY = 302_c_int
  ! Field: the pressure. Its modes of the highest degree are always zero.
  integer(c_int), parameter, public :: BPLIM_CHNS_PRESSURE = 303_c_int

  ! Sets a field to the L2 projection of a function.
  public :: bplim_chns_project_field
  interface
    function bplim_chns_project_field(chns, field, callback, context) bind(c)
      import
      type(c_ptr), value :: chns
      integer(c_int), value :: field
      type(c_funptr), value :: callback  ! c_funloc of a bplim_chns_fn
      type(c_ptr), value :: context
      integer(c_int) :: bplim_chns_project_field
    end function
  end interface

  ! Sets a field from dofs[n_values]. dofs[(i * n_components + c) * n_modes + j] is mode j of
  ! component c in cell i, where the velocity has one component for each dimension. The modes are
  ! those of BPLIM_SPACE_TOTAL_DEGREE and BPLIM_LEGENDRE_UNIT_CELL, so mode 0 is the average.
  public :: bplim_chns_set_field
  interface
    function bplim_chns_set_field(chns, field, n_values, dofs) bind(c)
      import
      type(c_ptr), value :: chns
      integer(c_int), value :: field
      integer(c_int64_t), value :: n_values
      real(c_double), intent(in) :: dofs(*)
      integer(c_int) :: bplim_chns_set_field
    end function
  end interface

  ! Copies a field to dofs[n_values], in that same form.
  public :: bplim_chns_get_field
  interface
    function bplim_chns_get_field(chns, field, n_values, dofs) bind(c)
      import
      type(c_ptr), value :: chns
      integer(c_int), value :: field
      integer(c_int64_t), value :: n_values
      real(c_double), intent(inout) :: dofs(*)
      integer(c_int) :: bplim_chns_get_field
    end function
  end interface

  ! Evaluates a field at points[3 * n_points], all of which are in the fluid. values gets one number
  ! for each point, or three for the velocity. On a face between two cells, the upper one counts.
  public :: bplim_chns_evaluate_field
  interface
    function bplim_chns_evaluate_field(chns, field, n_points, points, values) bind(c)
      import
      type(c_ptr), value :: chns
      integer(c_int), value :: field
      integer(c_int64_t), value :: n_points
      real(c_double), intent(in) :: points(*)
      real(c_double), intent(inout) :: values(*)
      integer(c_int) :: bplim_chns_evaluate_field
    end function
  end interface

  ! Copies x, y and z of each cell's centre in turn to centers[3 * n_cells].
  public :: bplim_chns_get_centers
  interface
    function bplim_chns_get_centers(chns, n_cells, centers) bind(c)
      import
      type(c_ptr), value :: chns
      integer(c_int64_t), value :: n_cells
      real(c_double), intent(inout) :: centers(*)
      integer(c_int) :: bplim_chns_get_centers
    end function
  end interface

  ! Datum: phi on the inflow, velocity and pressure boundaries, 1 by default. All other data default
  ! to zero.
  integer(c_int), parameter, public :: BPLIM_CHNS_INFLOW_PHI = 400_c_int
  ! Datum: the velocity on the inflow and velocity boundaries, a vector.
  integer(c_int), parameter, public :: BPLIM_CHNS_INFLOW_VELOCITY = 401_c_int
  ! Datum: a source, added to the time derivative of phi.
  integer(c_int), parameter, public :: BPLIM_CHNS_SOURCE = 402_c_int
  ! Datum: a vector, added to the time derivative of the velocity.
  integer(c_int), parameter, public :: BPLIM_CHNS_BODY_FORCE = 403_c_int
  ! Datum: the normal derivative of phi, besides that of wetting, wherever wetting applies.
  integer(c_int), parameter, public :: BPLIM_CHNS_PHI_GRADIENT = 404_c_int
  ! Datum: the mobility times the normal derivative of mu, on all boundaries but symmetry planes.
  integer(c_int), parameter, public :: BPLIM_CHNS_MU_FLUX = 405_c_int
  ! Datum: the vector (2 strain - p / Ca) n on the outflow.
  integer(c_int), parameter, public :: BPLIM_CHNS_TRACTION = 406_c_int
  ! Datum: the pressure on the pressure boundaries.
  integer(c_int), parameter, public :: BPLIM_CHNS_GIVEN_PRESSURE = 407_c_int

  ! Makes each step take a datum from callback, at the time that the step reaches. NULL restores
  ! the default. A step passes over a datum that it has no use for; bplim_chns_check_data finds those.
  public :: bplim_chns_set_datum
  interface
    function bplim_chns_set_datum(chns, datum, callback, context) bind(c)
      import
      type(c_ptr), value :: chns
      integer(c_int), value :: datum
      type(c_funptr), value :: callback  ! c_funloc of a bplim_chns_fn
      type(c_ptr), value :: context
      integer(c_int) :: bplim_chns_set_datum
    end function
  end interface

  ! Fails, and names them, if some data have a callback that a step would not call, because no
  ! boundary is of their kind or their equation is not solved. Call it before the first step.
  public :: bplim_chns_check_data
  interface
    function bplim_chns_check_data(chns) bind(c)
      import
      type(c_ptr), value :: chns
      integer(c_int) :: bplim_chns_check_data
    end function
  end interface

  ! ==== The stepper's results =====================================================================

  ! Value: the time.
  integer(c_int), parameter, public :: BPLIM_CHNS_TIME = 500_c_int
  ! Value: the volume of the fluid.
  integer(c_int), parameter, public :: BPLIM_CHNS_VOLUME = 501_c_int
  ! Value: the integral of phi.
  integer(c_int), parameter, public :: BPLIM_CHNS_MASS = 502_c_int
  ! Value: the integral of the potential, plus Cn^2 a_diff(1; phi, phi) / 2.
  integer(c_int), parameter, public :: BPLIM_CHNS_FREE_ENERGY = 503_c_int
  ! Value: the integral of |v|^2 / 2.
  integer(c_int), parameter, public :: BPLIM_CHNS_KINETIC_ENERGY = 504_c_int
  ! Value: the least phi at the Zhang-Shu points.
  integer(c_int), parameter, public :: BPLIM_CHNS_PHI_MIN = 505_c_int
  ! Value: the greatest phi there.
  integer(c_int), parameter, public :: BPLIM_CHNS_PHI_MAX = 506_c_int
  ! Value: the least cell average of phi.
  integer(c_int), parameter, public :: BPLIM_CHNS_PHI_MIN_AVERAGE = 507_c_int
  ! Value: the greatest.
  integer(c_int), parameter, public :: BPLIM_CHNS_PHI_MAX_AVERAGE = 508_c_int
  ! Value: the volume that enters by the inflow, velocity and pressure boundaries in unit time,
  ! less what leaves by them. bplim_chns_get_flow_rate tells them apart.
  integer(c_int), parameter, public :: BPLIM_CHNS_INFLOW_RATE = 509_c_int
  ! Value: the volume that leaves by the outflow in unit time.
  integer(c_int), parameter, public :: BPLIM_CHNS_OUTFLOW_RATE = 510_c_int
  ! Value: as for bplim_limiter_get_predicted_rate, in the last step.
  integer(c_int), parameter, public :: BPLIM_CHNS_PREDICTED_RATE = 511_c_int
  ! Value: the seconds that the limiter took in the last step.
  integer(c_int), parameter, public :: BPLIM_CHNS_LIMITER_SECONDS = 512_c_int
  ! Value: h, the edge of a cell.
  integer(c_int), parameter, public :: BPLIM_CHNS_CELL_SIZE = 513_c_int
  ! Value: a time step up to which the explicit capillary force is stable, with a margin. It is an
  ! estimate from the parameters, and infinity if they set no limit.
  integer(c_int), parameter, public :: BPLIM_CHNS_STABLE_TIME_STEP = 514_c_int
  ! Value: the time in which viscosity would stop the present flow, or 0 at rest. A time step near it
  ! reaches steady flow in the fewest steps.
  integer(c_int), parameter, public :: BPLIM_CHNS_VISCOUS_TIME = 515_c_int
  ! Value: about how far the velocity is from steady flow, relative to its size. Ask for it
  ! after a step and before you change the time step. Before the first step it is infinity.
  integer(c_int), parameter, public :: BPLIM_CHNS_FLOW_RESIDUAL = 516_c_int

  ! Gives a value. Most take a pass over the fields.
  public :: bplim_chns_get_value
  interface
    function bplim_chns_get_value(chns, value, out) bind(c)
      import
      type(c_ptr), value :: chns
      integer(c_int), value :: value
      real(c_double), intent(inout) :: out
      integer(c_int) :: bplim_chns_get_value
    end function
  end interface

  ! The volume that leaves through a region in unit time. It is negative where the flow enters.
  public :: bplim_chns_get_flow_rate
  interface
    function bplim_chns_get_flow_rate(chns, region, out) bind(c)
      import
      type(c_ptr), value :: chns
      integer(c_int), value :: region
      real(c_double), intent(inout) :: out
      integer(c_int) :: bplim_chns_get_flow_rate
    end function
  end interface

  ! Count: the steps taken.
  integer(c_int), parameter, public :: BPLIM_CHNS_STEPS = 600_c_int
  ! Count: the fluid cells.
  integer(c_int), parameter, public :: BPLIM_CHNS_CELLS = 601_c_int
  ! Count: the modes of a scalar in one cell.
  integer(c_int), parameter, public :: BPLIM_CHNS_MODES = 602_c_int
  ! Count: the averages that Step I found outside [-1, 1].
  integer(c_int), parameter, public :: BPLIM_CHNS_BAD_CELLS = 603_c_int
  ! Count: the cells that Step II scaled.
  integer(c_int), parameter, public :: BPLIM_CHNS_SCALED_CELLS = 604_c_int
  ! Count: the iterations of Step I, in the pore that took the most.
  integer(c_int), parameter, public :: BPLIM_CHNS_LIMITER_ITERATIONS = 605_c_int
  ! Count: as for bplim_limiter_get_finished_by_newton.
  integer(c_int), parameter, public :: BPLIM_CHNS_LIMITER_FINISHED_BY_NEWTON = 606_c_int
  ! Count: the Newton steps of Step 1.
  integer(c_int), parameter, public :: BPLIM_CHNS_NEWTON_ITERATIONS = 607_c_int
  ! Count: the GMRES iterations of Step 1, over all its Newton steps.
  integer(c_int), parameter, public :: BPLIM_CHNS_PHI_ITERATIONS = 608_c_int
  ! Count: the GMRES iterations of Step 2.
  integer(c_int), parameter, public :: BPLIM_CHNS_VELOCITY_ITERATIONS = 609_c_int
  ! Count: the conjugate gradient iterations of Step 3.
  integer(c_int), parameter, public :: BPLIM_CHNS_PRESSURE_ITERATIONS = 610_c_int
  ! Count: the dimension of the box.
  integer(c_int), parameter, public :: BPLIM_CHNS_DIMENSION = 611_c_int
  ! Count: the degree of the polynomials.
  integer(c_int), parameter, public :: BPLIM_CHNS_DEGREE = 612_c_int

  ! Gives a count. Those from BPLIM_CHNS_BAD_CELLS to BPLIM_CHNS_PRESSURE_ITERATIONS describe the
  ! last step, or the limiting of a phi that you have set since.
  public :: bplim_chns_get_count
  interface
    function bplim_chns_get_count(chns, count, out) bind(c)
      import
      type(c_ptr), value :: chns
      integer(c_int), value :: count
      integer(c_int64_t), intent(inout) :: out
      integer(c_int) :: bplim_chns_get_count
    end function
  end interface

  ! ==== The stepper's files =======================================================================

  ! Adds the present state to a series that ParaView opens. path is NAME.pvd, in a folder that
  ! exists, and the state goes to NAME_STEP.vtu beside it. A new simulation begins the series
  ! afresh; a loaded one continues it from the step at which it was saved.
  public :: bplim_chns_write_vtk  ! the wrapper of this name, after `contains`
  interface
    function c_bplim_chns_write_vtk(chns, path) bind(c, name="bplim_chns_write_vtk")
      import
      type(c_ptr), value :: chns
      character(kind=c_char), intent(in) :: path(*)
      integer(c_int) :: c_bplim_chns_write_vtk
    end function
  end interface

  ! Writes a checkpoint. A file that is already there is replaced whole or not at all.
  public :: bplim_chns_save  ! the wrapper of this name, after `contains`
  interface
    function c_bplim_chns_save(chns, path) bind(c, name="bplim_chns_save")
      import
      type(c_ptr), value :: chns
      character(kind=c_char), intent(in) :: path(*)
      integer(c_int) :: c_bplim_chns_save
    end function
  end interface

  ! Creates a simulation from a checkpoint. It goes on as the saved one would: bit for bit, with the
  ! same build of bplim on the same kind of processor. A file cannot hold callbacks, so steps fail
  ! until you repeat bplim_chns_set_datum for each datum that had one. Nor does it hold the threads
  ! or the monitor. Free it with bplim_chns_destroy.
  public :: bplim_chns_load  ! the wrapper of this name, after `contains`
  interface
    function c_bplim_chns_load(path, out) bind(c, name="bplim_chns_load")
      import
      character(kind=c_char), intent(in) :: path(*)
      type(c_ptr), intent(inout) :: out
      integer(c_int) :: c_bplim_chns_load
    end function
  end interface

  ! The stepper ends.

  ! ==== Array sections ==============================================================================

  ! status = bplim_limit_array(limiter, array [, element] [, stages])
  !
  ! Limits a real(c_double) or real(c_float) array of rank 1 to 7, or any section of one, such as
  ! phi(1:nx, 1:ny) or U(1,:,:,:,:). Without an element each value is a cell average. With one, the
  ! leading dimensions hold the dofs of a cell, and the rest count the cells. Cells are numbered in
  ! array element order. stages is a BPLIM_STAGES constant, by default BPLIM_STAGES_BOTH. The array is
  ! limited in place if one stride describes its dofs and three its cells, and else through a copy.
  public :: bplim_limit_array
  interface bplim_limit_array
    module procedure limit_c_double_1
    module procedure limit_c_double_2
    module procedure limit_c_double_3
    module procedure limit_c_double_4
    module procedure limit_c_double_5
    module procedure limit_c_double_6
    module procedure limit_c_double_7
    module procedure limit_c_float_1
    module procedure limit_c_float_2
    module procedure limit_c_float_3
    module procedure limit_c_float_4
    module procedure limit_c_float_5
    module procedure limit_c_float_6
    module procedure limit_c_float_7
  end interface

  ! Private from here on.
  integer, parameter :: max_rank = 7

  ! count values in a row, each stride bytes after the last.
  type :: axis
    integer(c_int64_t) :: count, stride
  end type

  interface
    function c_memcpy(destination, source, bytes) bind(c, name="memcpy")
      import
      type(c_ptr), value :: destination, source
      integer(c_size_t), value :: bytes
      type(c_ptr) :: c_memcpy
    end function

    function c_memcmp(left, right, bytes) bind(c, name="memcmp")
      import
      type(c_ptr), value :: left, right
      integer(c_size_t), value :: bytes
      integer(c_int) :: c_memcmp
    end function
  end interface

  ! ==== Array sections of states ====================================================================

  ! status = bplim_limit_states_array(limiter, array, dim [, element] [, stages])
  !
  ! As bplim_limit_array, for a limiter that is set for fractions or for a gas. The components of a
  ! state lie along dimension dim, as in c(1:nx, 1:ny, :) with dim = 3, or U(:,:,:,:,:) with dim = 1.
  ! The other dimensions are those of bplim_limit_array: any dofs first, and then the cells.
  public :: bplim_limit_states_array
  interface bplim_limit_states_array
    module procedure limit_states_c_double_1
    module procedure limit_states_c_double_2
    module procedure limit_states_c_double_3
    module procedure limit_states_c_double_4
    module procedure limit_states_c_double_5
    module procedure limit_states_c_double_6
    module procedure limit_states_c_double_7
    module procedure limit_states_c_float_1
    module procedure limit_states_c_float_2
    module procedure limit_states_c_float_3
    module procedure limit_states_c_float_4
    module procedure limit_states_c_float_5
    module procedure limit_states_c_float_6
    module procedure limit_states_c_float_7
  end interface

  ! ==== Private: from C's strings to Fortran's ====================================================

  interface
    pure function c_strlen(address) bind(c, name="strlen")
      import
      type(c_ptr), value :: address
      integer(c_size_t) :: c_strlen
    end function
  end interface

contains

  function bplim_last_error() result(text)
    character(kind=c_char, len=c_strlen(c_bplim_last_error())) :: text
    call copy_text(c_bplim_last_error(), text)
  end function

  function bplim_get_build_info(out) result(c_status)
    character(kind=c_char, len=:), allocatable, intent(inout) :: out
    integer(c_int) :: c_status
    type(c_ptr) :: out_address
    out_address = c_null_ptr
    c_status = c_bplim_get_build_info(out_address)
    if (c_status >= 0) call allocate_text(out_address, out)
  end function

  function bplim_limiter_set_cell_bounds(limiter, n_cells, lower, upper) result(c_status)
    type(c_ptr), value :: limiter
    integer(c_int64_t), value :: n_cells
    real(c_double), intent(in), optional, target :: lower(*)
    real(c_double), intent(in), optional, target :: upper(*)
    integer(c_int) :: c_status
    type(c_ptr) :: lower_address
    type(c_ptr) :: upper_address
    lower_address = c_null_ptr
    if (present(lower)) lower_address = c_loc(lower)
    upper_address = c_null_ptr
    if (present(upper)) upper_address = c_loc(upper)
    c_status = c_bplim_limiter_set_cell_bounds(limiter, n_cells, lower_address, upper_address)
  end function

  function bplim_limit_refuse(limiter, status, message) result(c_status)
    type(c_ptr), value :: limiter
    integer(c_int), value :: status
    character(kind=c_char, len=*), intent(in) :: message
    integer(c_int) :: c_status
    c_status = c_bplim_limit_refuse(limiter, status, trim(message) // c_null_char)
  end function

  function bplim_limiter_set_continuous(limiter, element, n_cells, indices, base, n_values, &
      volumes) result(c_status)
    type(c_ptr), value :: limiter
    type(c_ptr), value :: element
    integer(c_int64_t), value :: n_cells
    integer(c_int64_t), intent(in) :: indices(*)
    integer(c_int), value :: base
    integer(c_int64_t), value :: n_values
    real(c_double), intent(in), optional, target :: volumes(*)
    integer(c_int) :: c_status
    type(c_ptr) :: volumes_address
    volumes_address = c_null_ptr
    if (present(volumes)) volumes_address = c_loc(volumes)
    c_status = c_bplim_limiter_set_continuous(limiter, element, n_cells, indices, base, n_values, &
        volumes_address)
  end function

  function bplim_limiter_set_continuous_32(limiter, element, n_cells, indices, base, n_values, &
      volumes) result(c_status)
    type(c_ptr), value :: limiter
    type(c_ptr), value :: element
    integer(c_int64_t), value :: n_cells
    integer(c_int32_t), intent(in) :: indices(*)
    integer(c_int), value :: base
    integer(c_int64_t), value :: n_values
    real(c_double), intent(in), optional, target :: volumes(*)
    integer(c_int) :: c_status
    type(c_ptr) :: volumes_address
    volumes_address = c_null_ptr
    if (present(volumes)) volumes_address = c_loc(volumes)
    c_status = c_bplim_limiter_set_continuous_32(limiter, element, n_cells, indices, base, n_values, &
        volumes_address)
  end function

  function bplim_limiter_get_summary(limiter, warns, text) result(c_status)
    type(c_ptr), value :: limiter
    integer(c_int), intent(inout) :: warns
    character(kind=c_char, len=:), allocatable, intent(inout) :: text
    integer(c_int) :: c_status
    type(c_ptr) :: text_address
    text_address = c_null_ptr
    c_status = c_bplim_limiter_get_summary(limiter, warns, text_address)
    if (c_status >= 0) call allocate_text(text_address, text)
  end function

  function bplim_limiter_get_region_reports(limiter, n_regions, statuses, bad_cells, shifts, &
      proportions, mass_defects) result(c_status)
    type(c_ptr), value :: limiter
    integer(c_int64_t), value :: n_regions
    integer(c_int), intent(inout), optional, target :: statuses(*)
    integer(c_int64_t), intent(inout), optional, target :: bad_cells(*)
    real(c_double), intent(inout), optional, target :: shifts(*)
    real(c_double), intent(inout), optional, target :: proportions(*)
    real(c_double), intent(inout), optional, target :: mass_defects(*)
    integer(c_int) :: c_status
    type(c_ptr) :: statuses_address
    type(c_ptr) :: bad_cells_address
    type(c_ptr) :: shifts_address
    type(c_ptr) :: proportions_address
    type(c_ptr) :: mass_defects_address
    statuses_address = c_null_ptr
    if (present(statuses)) statuses_address = c_loc(statuses)
    bad_cells_address = c_null_ptr
    if (present(bad_cells)) bad_cells_address = c_loc(bad_cells)
    shifts_address = c_null_ptr
    if (present(shifts)) shifts_address = c_loc(shifts)
    proportions_address = c_null_ptr
    if (present(proportions)) proportions_address = c_loc(proportions)
    mass_defects_address = c_null_ptr
    if (present(mass_defects)) mass_defects_address = c_loc(mass_defects)
    c_status = c_bplim_limiter_get_region_reports(limiter, n_regions, statuses_address, &
        bad_cells_address, shifts_address, proportions_address, mass_defects_address)
  end function

  function bplim_limiter_set_grid(limiter, dimension, cells, periodic) result(c_status)
    type(c_ptr), value :: limiter
    integer(c_int), value :: dimension
    integer(c_int64_t), intent(in) :: cells(*)
    integer(c_int), intent(in), optional, target :: periodic(*)
    integer(c_int) :: c_status
    type(c_ptr) :: periodic_address
    periodic_address = c_null_ptr
    if (present(periodic)) periodic_address = c_loc(periodic)
    c_status = c_bplim_limiter_set_grid(limiter, dimension, cells, periodic_address)
  end function

  function bplim_limiter_set_faces(limiter, n_faces, cells, base, conductances) result(c_status)
    type(c_ptr), value :: limiter
    integer(c_int64_t), value :: n_faces
    integer(c_int64_t), intent(in) :: cells(*)
    integer(c_int), value :: base
    real(c_double), intent(in), optional, target :: conductances(*)
    integer(c_int) :: c_status
    type(c_ptr) :: conductances_address
    conductances_address = c_null_ptr
    if (present(conductances)) conductances_address = c_loc(conductances)
    c_status = c_bplim_limiter_set_faces(limiter, n_faces, cells, base, conductances_address)
  end function

  function bplim_limiter_set_faces_32(limiter, n_faces, cells, base, conductances) result(c_status)
    type(c_ptr), value :: limiter
    integer(c_int64_t), value :: n_faces
    integer(c_int32_t), intent(in) :: cells(*)
    integer(c_int), value :: base
    real(c_double), intent(in), optional, target :: conductances(*)
    integer(c_int) :: c_status
    type(c_ptr) :: conductances_address
    conductances_address = c_null_ptr
    if (present(conductances)) conductances_address = c_loc(conductances)
    c_status = c_bplim_limiter_set_faces_32(limiter, n_faces, cells, base, conductances_address)
  end function

  function bplim_limiter_set_subgrid(limiter, dimension, whole, periodic, spacing, n_boxes, starts, &
      cells) result(c_status)
    type(c_ptr), value :: limiter
    integer(c_int), value :: dimension
    integer(c_int64_t), intent(in) :: whole(*)
    integer(c_int), intent(in), optional, target :: periodic(*)
    real(c_double), intent(in), optional, target :: spacing(*)
    integer(c_int64_t), value :: n_boxes
    integer(c_int64_t), intent(in) :: starts(*)
    integer(c_int64_t), intent(in) :: cells(*)
    integer(c_int) :: c_status
    type(c_ptr) :: periodic_address
    type(c_ptr) :: spacing_address
    periodic_address = c_null_ptr
    if (present(periodic)) periodic_address = c_loc(periodic)
    spacing_address = c_null_ptr
    if (present(spacing)) spacing_address = c_loc(spacing)
    c_status = c_bplim_limiter_set_subgrid(limiter, dimension, whole, periodic_address, &
        spacing_address, n_boxes, starts, cells)
  end function

  function bplim_limiter_set_sides(limiter, n_sides, cells, base, width, names, &
      conductances) result(c_status)
    type(c_ptr), value :: limiter
    integer(c_int64_t), value :: n_sides
    integer(c_int64_t), intent(in) :: cells(*)
    integer(c_int), value :: base
    integer(c_int64_t), value :: width
    integer(c_int64_t), intent(in) :: names(*)
    real(c_double), intent(in), optional, target :: conductances(*)
    integer(c_int) :: c_status
    type(c_ptr) :: conductances_address
    conductances_address = c_null_ptr
    if (present(conductances)) conductances_address = c_loc(conductances)
    c_status = c_bplim_limiter_set_sides(limiter, n_sides, cells, base, width, names, &
        conductances_address)
  end function

  function bplim_limiter_set_fraction_bounds(limiter, n_components, lower, upper) result(c_status)
    type(c_ptr), value :: limiter
    integer(c_int64_t), value :: n_components
    real(c_double), intent(in), optional, target :: lower(*)
    real(c_double), intent(in), optional, target :: upper(*)
    integer(c_int) :: c_status
    type(c_ptr) :: lower_address
    type(c_ptr) :: upper_address
    lower_address = c_null_ptr
    if (present(lower)) lower_address = c_loc(lower)
    upper_address = c_null_ptr
    if (present(upper)) upper_address = c_loc(upper)
    c_status = c_bplim_limiter_set_fraction_bounds(limiter, n_components, lower_address, &
        upper_address)
  end function

  ! The stepper begins.

  function bplim_chns_write_vtk(chns, path) result(c_status)
    type(c_ptr), value :: chns
    character(kind=c_char, len=*), intent(in) :: path
    integer(c_int) :: c_status
    c_status = c_bplim_chns_write_vtk(chns, trim(path) // c_null_char)
  end function

  function bplim_chns_save(chns, path) result(c_status)
    type(c_ptr), value :: chns
    character(kind=c_char, len=*), intent(in) :: path
    integer(c_int) :: c_status
    c_status = c_bplim_chns_save(chns, trim(path) // c_null_char)
  end function

  function bplim_chns_load(path, out) result(c_status)
    character(kind=c_char, len=*), intent(in) :: path
    type(c_ptr), intent(inout) :: out
    integer(c_int) :: c_status
    c_status = c_bplim_chns_load(trim(path) // c_null_char, out)
  end function

  ! The stepper ends.

  function limit_c_double_1(limiter, array, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_double), intent(inout), target :: array(:)
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:1)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_section(limiter, element, stages, BPLIM_PRECISION_DOUBLE, shape(array, c_int64_t), at)
  end function

  function limit_c_double_2(limiter, array, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_double), intent(inout), target :: array(:,:)
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:2)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1,1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t),1))
      at(2) = c_loc(array(1,min(size(array, 2, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_section(limiter, element, stages, BPLIM_PRECISION_DOUBLE, shape(array, c_int64_t), at)
  end function

  function limit_c_double_3(limiter, array, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_double), intent(inout), target :: array(:,:,:)
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:3)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1,1,1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t),1,1))
      at(2) = c_loc(array(1,min(size(array, 2, c_int64_t), 2_c_int64_t),1))
      at(3) = c_loc(array(1,1,min(size(array, 3, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_section(limiter, element, stages, BPLIM_PRECISION_DOUBLE, shape(array, c_int64_t), at)
  end function

  function limit_c_double_4(limiter, array, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_double), intent(inout), target :: array(:,:,:,:)
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:4)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1,1,1,1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t),1,1,1))
      at(2) = c_loc(array(1,min(size(array, 2, c_int64_t), 2_c_int64_t),1,1))
      at(3) = c_loc(array(1,1,min(size(array, 3, c_int64_t), 2_c_int64_t),1))
      at(4) = c_loc(array(1,1,1,min(size(array, 4, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_section(limiter, element, stages, BPLIM_PRECISION_DOUBLE, shape(array, c_int64_t), at)
  end function

  function limit_c_double_5(limiter, array, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_double), intent(inout), target :: array(:,:,:,:,:)
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:5)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1,1,1,1,1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t),1,1,1,1))
      at(2) = c_loc(array(1,min(size(array, 2, c_int64_t), 2_c_int64_t),1,1,1))
      at(3) = c_loc(array(1,1,min(size(array, 3, c_int64_t), 2_c_int64_t),1,1))
      at(4) = c_loc(array(1,1,1,min(size(array, 4, c_int64_t), 2_c_int64_t),1))
      at(5) = c_loc(array(1,1,1,1,min(size(array, 5, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_section(limiter, element, stages, BPLIM_PRECISION_DOUBLE, shape(array, c_int64_t), at)
  end function

  function limit_c_double_6(limiter, array, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_double), intent(inout), target :: array(:,:,:,:,:,:)
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:6)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1,1,1,1,1,1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t),1,1,1,1,1))
      at(2) = c_loc(array(1,min(size(array, 2, c_int64_t), 2_c_int64_t),1,1,1,1))
      at(3) = c_loc(array(1,1,min(size(array, 3, c_int64_t), 2_c_int64_t),1,1,1))
      at(4) = c_loc(array(1,1,1,min(size(array, 4, c_int64_t), 2_c_int64_t),1,1))
      at(5) = c_loc(array(1,1,1,1,min(size(array, 5, c_int64_t), 2_c_int64_t),1))
      at(6) = c_loc(array(1,1,1,1,1,min(size(array, 6, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_section(limiter, element, stages, BPLIM_PRECISION_DOUBLE, shape(array, c_int64_t), at)
  end function

  function limit_c_double_7(limiter, array, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_double), intent(inout), target :: array(:,:,:,:,:,:,:)
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:7)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1,1,1,1,1,1,1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t),1,1,1,1,1,1))
      at(2) = c_loc(array(1,min(size(array, 2, c_int64_t), 2_c_int64_t),1,1,1,1,1))
      at(3) = c_loc(array(1,1,min(size(array, 3, c_int64_t), 2_c_int64_t),1,1,1,1))
      at(4) = c_loc(array(1,1,1,min(size(array, 4, c_int64_t), 2_c_int64_t),1,1,1))
      at(5) = c_loc(array(1,1,1,1,min(size(array, 5, c_int64_t), 2_c_int64_t),1,1))
      at(6) = c_loc(array(1,1,1,1,1,min(size(array, 6, c_int64_t), 2_c_int64_t),1))
      at(7) = c_loc(array(1,1,1,1,1,1,min(size(array, 7, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_section(limiter, element, stages, BPLIM_PRECISION_DOUBLE, shape(array, c_int64_t), at)
  end function

  function limit_c_float_1(limiter, array, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_float), intent(inout), target :: array(:)
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:1)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_section(limiter, element, stages, BPLIM_PRECISION_SINGLE, shape(array, c_int64_t), at)
  end function

  function limit_c_float_2(limiter, array, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_float), intent(inout), target :: array(:,:)
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:2)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1,1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t),1))
      at(2) = c_loc(array(1,min(size(array, 2, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_section(limiter, element, stages, BPLIM_PRECISION_SINGLE, shape(array, c_int64_t), at)
  end function

  function limit_c_float_3(limiter, array, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_float), intent(inout), target :: array(:,:,:)
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:3)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1,1,1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t),1,1))
      at(2) = c_loc(array(1,min(size(array, 2, c_int64_t), 2_c_int64_t),1))
      at(3) = c_loc(array(1,1,min(size(array, 3, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_section(limiter, element, stages, BPLIM_PRECISION_SINGLE, shape(array, c_int64_t), at)
  end function

  function limit_c_float_4(limiter, array, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_float), intent(inout), target :: array(:,:,:,:)
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:4)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1,1,1,1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t),1,1,1))
      at(2) = c_loc(array(1,min(size(array, 2, c_int64_t), 2_c_int64_t),1,1))
      at(3) = c_loc(array(1,1,min(size(array, 3, c_int64_t), 2_c_int64_t),1))
      at(4) = c_loc(array(1,1,1,min(size(array, 4, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_section(limiter, element, stages, BPLIM_PRECISION_SINGLE, shape(array, c_int64_t), at)
  end function

  function limit_c_float_5(limiter, array, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_float), intent(inout), target :: array(:,:,:,:,:)
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:5)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1,1,1,1,1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t),1,1,1,1))
      at(2) = c_loc(array(1,min(size(array, 2, c_int64_t), 2_c_int64_t),1,1,1))
      at(3) = c_loc(array(1,1,min(size(array, 3, c_int64_t), 2_c_int64_t),1,1))
      at(4) = c_loc(array(1,1,1,min(size(array, 4, c_int64_t), 2_c_int64_t),1))
      at(5) = c_loc(array(1,1,1,1,min(size(array, 5, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_section(limiter, element, stages, BPLIM_PRECISION_SINGLE, shape(array, c_int64_t), at)
  end function

  function limit_c_float_6(limiter, array, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_float), intent(inout), target :: array(:,:,:,:,:,:)
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:6)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1,1,1,1,1,1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t),1,1,1,1,1))
      at(2) = c_loc(array(1,min(size(array, 2, c_int64_t), 2_c_int64_t),1,1,1,1))
      at(3) = c_loc(array(1,1,min(size(array, 3, c_int64_t), 2_c_int64_t),1,1,1))
      at(4) = c_loc(array(1,1,1,min(size(array, 4, c_int64_t), 2_c_int64_t),1,1))
      at(5) = c_loc(array(1,1,1,1,min(size(array, 5, c_int64_t), 2_c_int64_t),1))
      at(6) = c_loc(array(1,1,1,1,1,min(size(array, 6, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_section(limiter, element, stages, BPLIM_PRECISION_SINGLE, shape(array, c_int64_t), at)
  end function

  function limit_c_float_7(limiter, array, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_float), intent(inout), target :: array(:,:,:,:,:,:,:)
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:7)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1,1,1,1,1,1,1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t),1,1,1,1,1,1))
      at(2) = c_loc(array(1,min(size(array, 2, c_int64_t), 2_c_int64_t),1,1,1,1,1))
      at(3) = c_loc(array(1,1,min(size(array, 3, c_int64_t), 2_c_int64_t),1,1,1,1))
      at(4) = c_loc(array(1,1,1,min(size(array, 4, c_int64_t), 2_c_int64_t),1,1,1))
      at(5) = c_loc(array(1,1,1,1,min(size(array, 5, c_int64_t), 2_c_int64_t),1,1))
      at(6) = c_loc(array(1,1,1,1,1,min(size(array, 6, c_int64_t), 2_c_int64_t),1))
      at(7) = c_loc(array(1,1,1,1,1,1,min(size(array, 7, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_section(limiter, element, stages, BPLIM_PRECISION_SINGLE, shape(array, c_int64_t), at)
  end function

  ! at(0) is the address of the first value, and at(d) that of the next along dimension d, if any. For
  ! states they describe the first component.
  function limit_section(limiter, element, stages, precision, extents, at, components) result(status)
    type(c_ptr), intent(in) :: limiter, at(0:)
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int), intent(in) :: precision
    integer(c_int64_t), intent(in) :: extents(:)
    type(axis), intent(in), optional :: components
    integer(c_int) :: status, the_stages
    type(c_ptr) :: the_element
    type(axis) :: state, axes(max_rank), dofs(max_rank), cells(max_rank)
    integer(c_int64_t) :: bytes, n_dofs, n_points, counts(3), strides(3)
    integer :: d, dof_rank

    the_element = c_null_ptr
    if (present(element)) the_element = element
    the_stages = BPLIM_STAGES_BOTH
    if (present(stages)) the_stages = stages
    bytes = merge(8, 4, precision == BPLIM_PRECISION_DOUBLE)
    state = axis(1, 0)
    if (present(components)) state = components
    axes = axis(1, 0)
    do d = 1, size(extents)
      axes(d) = axis(extents(d), address_of(at(d)) - address_of(at(0)))
    end do

    ! A handle that is no element leaves n_dofs at 1, and is refused below, where all ranks hear of it.
    n_dofs = 1
    n_points = 0
    if (c_associated(the_element)) status = bplim_element_get_size(the_element, n_dofs, n_points)
    do dof_rank = 0, size(extents)
      if (product(extents(:dof_rank)) == n_dofs) exit
    end do

    if (present(element) .and. .not. c_associated(the_element)) then
      status = bplim_limit_refuse(limiter, BPLIM_ERROR_NULL_POINTER, &
        "element is NULL; for cell averages, leave it out")
    else if (any(extents == 0) .or. state%count == 0) then
      counts = 0
      strides = 1
      status = limit_strided(1_c_int64_t, 1_c_int64_t, c_null_ptr)
    else if (dof_rank > size(extents)) then
      status = bplim_limit_refuse(limiter, BPLIM_ERROR_SIZE_MISMATCH, misfit(extents, n_dofs, present(components)))
    else
      dofs = joined(axes(:dof_rank))
      cells = joined(axes(dof_rank + 1:))
      if (dofs(2)%count == 1 .and. cells(4)%count == 1 .and. all(mod(axes%stride, bytes) == 0) &
        .and. mod(state%stride, bytes) == 0) then
        counts = cells(:3)%count
        strides = cells(:3)%stride/bytes
        status = limit_strided(dofs(1)%stride/bytes, state%stride/bytes, at(0))
      else
        status = limit_copy()
      end if
    end if

  contains

    ! The cells are those of counts and strides.
    integer(c_int) function limit_strided(dof_stride, component_stride, data)
      integer(c_int64_t), intent(in) :: dof_stride, component_stride
      type(c_ptr), intent(in) :: data
      if (present(components)) then
        limit_strided = bplim_limit_states_strided(limiter, the_element, the_stages, precision, &
          counts, strides, dof_stride, component_stride, data)
      else
        limit_strided = bplim_limit_strided(limiter, the_element, the_stages, precision, &
          counts, strides, dof_stride, data)
      end if
    end function

    ! The copy has the components of each state side by side, unless that would break up its rows.
    integer(c_int) function limit_copy()
      integer(c_int64_t), allocatable, target :: copy(:)
      type(axis) :: copied(max_rank)
      integer(c_int64_t) :: dof_stride, component_stride
      integer :: failure
      allocate (copy(state%count*product(extents)*bytes/8 + 1), stat=failure)
      if (failure /= 0) then
        limit_copy = bplim_limit_refuse(limiter, BPLIM_ERROR_OUT_OF_MEMORY, &
          "cannot allocate a copy of the array, whose strides do not allow limiting it in place")
        return
      end if
      if (axes(1)%stride == bytes) then
        copied = joined([axes, state])
        dof_stride = 1
        component_stride = product(extents)
      else
        copied = joined([state, axes])
        dof_stride = state%count
        component_stride = 1
      end if
      counts = [product(extents)/n_dofs, 1_c_int64_t, 1_c_int64_t]
      strides = [n_dofs*dof_stride, 0_c_int64_t, 0_c_int64_t]
      call copy_rows(copied, bytes, at(0), c_loc(copy), back=.false.)
      limit_copy = limit_strided(dof_stride, component_stride, c_loc(copy))
      if (limit_copy >= 0) call copy_rows(copied, bytes, at(0), c_loc(copy), back=.true.)
    end function

  end function

  ! Drops the axes of one value, joins those that continue one another, and pads with axes of one value.
  pure function joined(axes)
    type(axis), intent(in) :: axes(:)
    type(axis) :: joined(max_rank)
    integer :: d, last
    joined = axis(1, 0)
    last = 1
    do d = 1, size(axes)
      if (axes(d)%count == 1) cycle
      if (joined(last)%count > 1 .and. axes(d)%stride == joined(last)%count*joined(last)%stride) then
        joined(last)%count = joined(last)%count*axes(d)%count
      else
        if (joined(last)%count > 1) last = last + 1
        joined(last) = axes(d)
      end if
    end do
  end function

  ! Copies a section to packed memory, or back. On the way back, a row that is unchanged is not written.
  subroutine copy_rows(axes, bytes, section, packed, back)
    type(axis), intent(in) :: axes(:)
    integer(c_int64_t), intent(in) :: bytes
    type(c_ptr), intent(in) :: section, packed
    logical, intent(in) :: back
    integer(c_int64_t) :: place(max_rank), offset, row
    integer(c_size_t) :: row_bytes
    type(c_ptr) :: in_section, in_packed, ignored
    integer :: first, d
    first = merge(2, 1, axes(1)%stride == bytes)
    row_bytes = bytes*product(axes(:first - 1)%count)
    place = 0
    offset = 0
    do row = 0, product(axes(first:)%count) - 1
      in_section = advanced(section, offset)
      in_packed = advanced(packed, row*row_bytes)
      if (.not. back) then
        ignored = c_memcpy(in_packed, in_section, row_bytes)
      else if (c_memcmp(in_section, in_packed, row_bytes) /= 0) then
        ignored = c_memcpy(in_section, in_packed, row_bytes)
      end if
      do d = first, size(axes)
        place(d) = place(d) + 1
        offset = offset + axes(d)%stride
        if (place(d) < axes(d)%count) exit
        place(d) = 0
        offset = offset - axes(d)%count*axes(d)%stride
      end do
    end do
  end subroutine

  pure integer(c_int64_t) function address_of(pointer)
    type(c_ptr), intent(in) :: pointer
    address_of = transfer(pointer, 0_c_intptr_t)
  end function

  type(c_ptr) function advanced(pointer, bytes)
    type(c_ptr), intent(in) :: pointer
    integer(c_int64_t), intent(in) :: bytes
    advanced = transfer(int(address_of(pointer) + bytes, c_intptr_t), pointer)
  end function

  function misfit(extents, n_dofs, is_component) result(message)
    integer(c_int64_t), intent(in) :: extents(:), n_dofs
    logical, intent(in) :: is_component
    character(kind=c_char, len=320) :: message
    integer :: d
    message = "the array has the shape ("
    if (is_component) message = "each component has the shape ("
    do d = 1, size(extents)
      if (d == 1) message = trim(message) // decimal(extents(d))
      if (d > 1) message = trim(message) // ", " // decimal(extents(d))
    end do
    message = trim(message) // "), but its leading extents must multiply to the element's " // &
      trim(decimal(n_dofs)) // " dofs"
  end function

  ! Not an internal write, which some compilers forbid while the caller is in a print statement.
  pure function decimal(number) result(digits)
    integer(c_int64_t), intent(in) :: number
    character(kind=c_char, len=19) :: digits
    integer(c_int64_t) :: rest
    digits = ""
    rest = number
    do
      digits = achar(iachar("0") + mod(rest, 10_c_int64_t)) // digits(:18)
      rest = rest/10
      if (rest == 0) exit
    end do
  end function

  function limit_states_c_double_1(limiter, array, dim, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_double), intent(inout), target :: array(:)
    integer(c_int), intent(in) :: dim
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:1)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_state_section(limiter, element, stages, BPLIM_PRECISION_DOUBLE, shape(array, c_int64_t), at, dim)
  end function

  function limit_states_c_double_2(limiter, array, dim, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_double), intent(inout), target :: array(:,:)
    integer(c_int), intent(in) :: dim
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:2)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1,1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t),1))
      at(2) = c_loc(array(1,min(size(array, 2, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_state_section(limiter, element, stages, BPLIM_PRECISION_DOUBLE, shape(array, c_int64_t), at, dim)
  end function

  function limit_states_c_double_3(limiter, array, dim, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_double), intent(inout), target :: array(:,:,:)
    integer(c_int), intent(in) :: dim
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:3)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1,1,1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t),1,1))
      at(2) = c_loc(array(1,min(size(array, 2, c_int64_t), 2_c_int64_t),1))
      at(3) = c_loc(array(1,1,min(size(array, 3, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_state_section(limiter, element, stages, BPLIM_PRECISION_DOUBLE, shape(array, c_int64_t), at, dim)
  end function

  function limit_states_c_double_4(limiter, array, dim, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_double), intent(inout), target :: array(:,:,:,:)
    integer(c_int), intent(in) :: dim
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:4)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1,1,1,1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t),1,1,1))
      at(2) = c_loc(array(1,min(size(array, 2, c_int64_t), 2_c_int64_t),1,1))
      at(3) = c_loc(array(1,1,min(size(array, 3, c_int64_t), 2_c_int64_t),1))
      at(4) = c_loc(array(1,1,1,min(size(array, 4, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_state_section(limiter, element, stages, BPLIM_PRECISION_DOUBLE, shape(array, c_int64_t), at, dim)
  end function

  function limit_states_c_double_5(limiter, array, dim, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_double), intent(inout), target :: array(:,:,:,:,:)
    integer(c_int), intent(in) :: dim
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:5)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1,1,1,1,1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t),1,1,1,1))
      at(2) = c_loc(array(1,min(size(array, 2, c_int64_t), 2_c_int64_t),1,1,1))
      at(3) = c_loc(array(1,1,min(size(array, 3, c_int64_t), 2_c_int64_t),1,1))
      at(4) = c_loc(array(1,1,1,min(size(array, 4, c_int64_t), 2_c_int64_t),1))
      at(5) = c_loc(array(1,1,1,1,min(size(array, 5, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_state_section(limiter, element, stages, BPLIM_PRECISION_DOUBLE, shape(array, c_int64_t), at, dim)
  end function

  function limit_states_c_double_6(limiter, array, dim, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_double), intent(inout), target :: array(:,:,:,:,:,:)
    integer(c_int), intent(in) :: dim
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:6)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1,1,1,1,1,1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t),1,1,1,1,1))
      at(2) = c_loc(array(1,min(size(array, 2, c_int64_t), 2_c_int64_t),1,1,1,1))
      at(3) = c_loc(array(1,1,min(size(array, 3, c_int64_t), 2_c_int64_t),1,1,1))
      at(4) = c_loc(array(1,1,1,min(size(array, 4, c_int64_t), 2_c_int64_t),1,1))
      at(5) = c_loc(array(1,1,1,1,min(size(array, 5, c_int64_t), 2_c_int64_t),1))
      at(6) = c_loc(array(1,1,1,1,1,min(size(array, 6, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_state_section(limiter, element, stages, BPLIM_PRECISION_DOUBLE, shape(array, c_int64_t), at, dim)
  end function

  function limit_states_c_double_7(limiter, array, dim, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_double), intent(inout), target :: array(:,:,:,:,:,:,:)
    integer(c_int), intent(in) :: dim
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:7)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1,1,1,1,1,1,1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t),1,1,1,1,1,1))
      at(2) = c_loc(array(1,min(size(array, 2, c_int64_t), 2_c_int64_t),1,1,1,1,1))
      at(3) = c_loc(array(1,1,min(size(array, 3, c_int64_t), 2_c_int64_t),1,1,1,1))
      at(4) = c_loc(array(1,1,1,min(size(array, 4, c_int64_t), 2_c_int64_t),1,1,1))
      at(5) = c_loc(array(1,1,1,1,min(size(array, 5, c_int64_t), 2_c_int64_t),1,1))
      at(6) = c_loc(array(1,1,1,1,1,min(size(array, 6, c_int64_t), 2_c_int64_t),1))
      at(7) = c_loc(array(1,1,1,1,1,1,min(size(array, 7, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_state_section(limiter, element, stages, BPLIM_PRECISION_DOUBLE, shape(array, c_int64_t), at, dim)
  end function

  function limit_states_c_float_1(limiter, array, dim, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_float), intent(inout), target :: array(:)
    integer(c_int), intent(in) :: dim
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:1)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_state_section(limiter, element, stages, BPLIM_PRECISION_SINGLE, shape(array, c_int64_t), at, dim)
  end function

  function limit_states_c_float_2(limiter, array, dim, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_float), intent(inout), target :: array(:,:)
    integer(c_int), intent(in) :: dim
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:2)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1,1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t),1))
      at(2) = c_loc(array(1,min(size(array, 2, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_state_section(limiter, element, stages, BPLIM_PRECISION_SINGLE, shape(array, c_int64_t), at, dim)
  end function

  function limit_states_c_float_3(limiter, array, dim, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_float), intent(inout), target :: array(:,:,:)
    integer(c_int), intent(in) :: dim
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:3)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1,1,1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t),1,1))
      at(2) = c_loc(array(1,min(size(array, 2, c_int64_t), 2_c_int64_t),1))
      at(3) = c_loc(array(1,1,min(size(array, 3, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_state_section(limiter, element, stages, BPLIM_PRECISION_SINGLE, shape(array, c_int64_t), at, dim)
  end function

  function limit_states_c_float_4(limiter, array, dim, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_float), intent(inout), target :: array(:,:,:,:)
    integer(c_int), intent(in) :: dim
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:4)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1,1,1,1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t),1,1,1))
      at(2) = c_loc(array(1,min(size(array, 2, c_int64_t), 2_c_int64_t),1,1))
      at(3) = c_loc(array(1,1,min(size(array, 3, c_int64_t), 2_c_int64_t),1))
      at(4) = c_loc(array(1,1,1,min(size(array, 4, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_state_section(limiter, element, stages, BPLIM_PRECISION_SINGLE, shape(array, c_int64_t), at, dim)
  end function

  function limit_states_c_float_5(limiter, array, dim, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_float), intent(inout), target :: array(:,:,:,:,:)
    integer(c_int), intent(in) :: dim
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:5)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1,1,1,1,1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t),1,1,1,1))
      at(2) = c_loc(array(1,min(size(array, 2, c_int64_t), 2_c_int64_t),1,1,1))
      at(3) = c_loc(array(1,1,min(size(array, 3, c_int64_t), 2_c_int64_t),1,1))
      at(4) = c_loc(array(1,1,1,min(size(array, 4, c_int64_t), 2_c_int64_t),1))
      at(5) = c_loc(array(1,1,1,1,min(size(array, 5, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_state_section(limiter, element, stages, BPLIM_PRECISION_SINGLE, shape(array, c_int64_t), at, dim)
  end function

  function limit_states_c_float_6(limiter, array, dim, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_float), intent(inout), target :: array(:,:,:,:,:,:)
    integer(c_int), intent(in) :: dim
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:6)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1,1,1,1,1,1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t),1,1,1,1,1))
      at(2) = c_loc(array(1,min(size(array, 2, c_int64_t), 2_c_int64_t),1,1,1,1))
      at(3) = c_loc(array(1,1,min(size(array, 3, c_int64_t), 2_c_int64_t),1,1,1))
      at(4) = c_loc(array(1,1,1,min(size(array, 4, c_int64_t), 2_c_int64_t),1,1))
      at(5) = c_loc(array(1,1,1,1,min(size(array, 5, c_int64_t), 2_c_int64_t),1))
      at(6) = c_loc(array(1,1,1,1,1,min(size(array, 6, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_state_section(limiter, element, stages, BPLIM_PRECISION_SINGLE, shape(array, c_int64_t), at, dim)
  end function

  function limit_states_c_float_7(limiter, array, dim, element, stages) result(status)
    type(c_ptr), intent(in) :: limiter
    real(c_float), intent(inout), target :: array(:,:,:,:,:,:,:)
    integer(c_int), intent(in) :: dim
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int) :: status
    type(c_ptr) :: at(0:7)
    at = c_null_ptr
    if (size(array, kind=c_int64_t) > 0) then
      at(0) = c_loc(array(1,1,1,1,1,1,1))
      at(1) = c_loc(array(min(size(array, 1, c_int64_t), 2_c_int64_t),1,1,1,1,1,1))
      at(2) = c_loc(array(1,min(size(array, 2, c_int64_t), 2_c_int64_t),1,1,1,1,1))
      at(3) = c_loc(array(1,1,min(size(array, 3, c_int64_t), 2_c_int64_t),1,1,1,1))
      at(4) = c_loc(array(1,1,1,min(size(array, 4, c_int64_t), 2_c_int64_t),1,1,1))
      at(5) = c_loc(array(1,1,1,1,min(size(array, 5, c_int64_t), 2_c_int64_t),1,1))
      at(6) = c_loc(array(1,1,1,1,1,min(size(array, 6, c_int64_t), 2_c_int64_t),1))
      at(7) = c_loc(array(1,1,1,1,1,1,min(size(array, 7, c_int64_t), 2_c_int64_t)))
    end if
    status = limit_state_section(limiter, element, stages, BPLIM_PRECISION_SINGLE, shape(array, c_int64_t), at, dim)
  end function

  ! Checks the dimension of the components, and takes it out of the section.
  function limit_state_section(limiter, element, stages, precision, extents, at, dim) result(status)
    type(c_ptr), intent(in) :: limiter, at(0:)
    type(c_ptr), intent(in), optional :: element
    integer(c_int), intent(in), optional :: stages
    integer(c_int), intent(in) :: precision, dim
    integer(c_int64_t), intent(in) :: extents(:)
    integer(c_int) :: status
    integer(c_int64_t) :: state_size, other_extents(max_rank)
    type(c_ptr) :: other_at(0:max_rank)
    character(kind=c_char, len=160) :: message
    integer :: rank

    rank = size(extents)
    if (dim < 1 .or. dim > rank) then
      message = "dim must be from 1 to the array's rank, which is " // decimal(int(rank, c_int64_t))
      status = bplim_limit_refuse(limiter, BPLIM_ERROR_INVALID_ARGUMENT, message)
      return
    end if

    ! A limiter that has no states leaves this at 0, and is refused by the library.
    state_size = 0
    status = bplim_limiter_get_state_size(limiter, state_size)
    if (state_size > 0 .and. extents(dim) /= state_size .and. all(extents > 0)) then
      message = "the array has " // trim(decimal(extents(dim))) // " values along dimension " // &
        trim(decimal(int(dim, c_int64_t))) // ", but a state has " // decimal(state_size)
      status = bplim_limit_refuse(limiter, BPLIM_ERROR_SIZE_MISMATCH, message)
      return
    end if

    other_extents(:dim - 1) = extents(:dim - 1)
    other_extents(dim:rank - 1) = extents(dim + 1:)
    other_at(:dim - 1) = at(:dim - 1)
    other_at(dim:rank - 1) = at(dim + 1:)
    status = limit_section(limiter, element, stages, precision, other_extents(:rank - 1), other_at, &
      components=axis(extents(dim), address_of(at(dim)) - address_of(at(0))))
  end function

  subroutine copy_text(address, text)
    type(c_ptr), intent(in) :: address
    character(kind=c_char, len=*), intent(out) :: text
    character(kind=c_char), pointer :: letters(:)
    integer :: i
    call c_f_pointer(address, letters, [len(text)])
    do i = 1, len(text)
      text(i:i) = letters(i)
    end do
  end subroutine

  subroutine allocate_text(address, text)
    type(c_ptr), intent(in) :: address
    character(kind=c_char, len=:), allocatable, intent(out) :: text
    integer(c_size_t) :: length
    length = c_strlen(address)
    allocate (character(kind=c_char, len=length) :: text)
    call copy_text(address, text)
  end subroutine

end module bplim
