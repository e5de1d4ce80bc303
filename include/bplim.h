/*
 * bplim: a conservative, bound-preserving limiter for high-order schemes.
 *
 * Step I moves the cell averages as little as possible to bring them within the bounds, keeping the
 * mass. Step II (Zhang-Shu) scales each cell's polynomial about its average until the check points
 * are within the bounds too. Four calls are enough: bplim_limiter_create, bplim_limiter_set_bounds,
 * bplim_limit (or bplim_limit_averages) and bplim_limiter_destroy.
 *
 * By default the clipped mass is spread over the whole field. bplim_limiter_set_regions and
 * bplim_limiter_set_repair keep it closer to its source, and bplim_limiter_get_summary says when you
 * need them. bplim_limiter_set_fractions and bplim_limiter_set_gas take the place of the bounds for
 * fractions that sum to 1 and for gas.
 *
 * Rules for every function
 *
 * Status     0 is success. A negative status is an error, and bplim_last_error gives its message.
 *            A positive one is a result reached under a relaxation that you asked for.
 * NULL       A pointer must not be NULL unless its comment allows it, or it is an array of length
 *            0. A NULL in the wrong place is an error, not a crash.
 * Arguments  The handle comes first, a count before its arrays, and results last. Counts of cells and
 *            values are int64_t. A choice is an int: one of the constants that its comment names.
 * Ownership  What a create call makes, you free with its destroy call. Your arrays stay yours: no
 *            pointer to one is kept after the call. Strings that you receive belong to the library.
 * Threads    One thread uses a handle at a time; different handles are independent. An element may
 *            be shared. The library starts no thread unless you ask.
 * Callbacks  They run on the calling thread, in your floating-point environment, and get back the
 *            context that you gave with them. It may be NULL, and is kept for as long as the callback
 *            is set. They must return (no exception, no longjmp), and must not use the handle that
 *            called them.
 *
 * Promises
 *
 * 1. Success is true. The bounds hold exactly. The mass of the field, or of each region, is right to
 *    4 eps sum(w max(|u|, |x|)), for volumes w and averages u before and x after. With the default
 *    repair the averages are the minimiser to 1e-13 max(|u|, |x|).
 * 2. Failure changes nothing: after an error, every array, result and handle is as it was.
 * 3. A field or a region that is within the bounds is not written to.
 * 4. The library never prints, exits or aborts, and sets no signal handler. Your floating-point traps
 *    and flush-to-zero neither fire inside it nor change its result, and are restored on return.
 * 5. The result has the same bits for any number of threads; after bplim_limiter_set_reproducible,
 *    also for any split into ranks or blocks.
 * 6. All ranks make the same reductions and halo exchanges and return the same status, even if one
 *    alone is at fault.
 * 7. Once warm, a call that limits allocates nothing.
 *
 * The limits of those promises
 *
 * To 1  Floats are right to their own eps. Masses, shifts and dofs below 1e-290 are rounded. With an
 *       element, read |u| as the cell's largest value. Where a table evaluates a constant inexactly,
 *       as a nodal one does between its nodes, a constant cell on a bound is right only to that
 *       rounding; see bplim_element_get_margin. bplim_limiter_set_fractions, bplim_limiter_set_gas
 *       and bplim_limit_continuous give the accuracy of their own fields. BPLIM_REPAIR_NONE keeps no
 *       mass.
 * To 2  Once the ranks have searched for the faces of new sides or boxes, the last face masses are gone.
 *       If the transport fails while it takes a continuous field's result to the copies, the values
 *       stay, but the reports and the potential are those of that result.
 * To 3  It is written to if you set a target mass, or if a point is within Step II's rounding margin.
 *       A warm start of least flux may write to any region once one has a bad cell.
 * To 4  Memory that grows with the field is refused with an error. Only if none is left even for a
 *       handle or a message does the process abort.
 * To 5  The split into ranks may change the round-off of a continuous field. With a halo and no
 *       transport, least flux repeats its bits only while the ranks start in the same order.
 * To 6  Each rank must pass a limiter that has its allreduce, and the same number of fields.
 * To 7  A limiter takes 8 more bytes per cell when a proportion first reaches 1 or -1. Least flux is
 *       warm after two calls that had bad cells. Douglas-Rachford with c other than 1/2, which it
 *       chooses above 14.6% of bad cells, keeps a list of the cells near a bound. That list grows
 *       when a rank has more of them than ever before. New faces, sides, boxes, labels, global numbers
 *       or callbacks, on any rank, make a call cold.
 *
 * Generated from src/ffi/ by scripts/update-bindings. Do not edit.
 */

#ifndef BPLIM_H
#define BPLIM_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ==== Handles ================================================================================= */

/* A Cahn-Hilliard-Navier-Stokes simulation on cubic cells. One thread uses it at a time. */
typedef struct bplim_chns bplim_chns;

/* The polynomials of one cell, and the points at which the bounds must hold. It never changes,
   so threads and limiters may share it. */
typedef struct bplim_element bplim_element;

/* The shape of a field that is a list of blocks. It holds no pointer to your data, so it serves
   every array of that shape. One thread uses it at a time. */
typedef struct bplim_layout bplim_layout;

/* Bounds, options, work memory and the report of the last call. One thread uses it at a time. */
typedef struct bplim_limiter bplim_limiter;

/* ==== Status ================================================================================== */

/* The call did all that it promises. */
#define BPLIM_SUCCESS 0
/* The data were infeasible. As asked, the mass is right and the bounds are not. */
#define BPLIM_KEPT_MASS 1
/* The data were infeasible. As asked, the bounds hold and the mass changed. */
#define BPLIM_KEPT_BOUNDS 2
/* A pointer that must be given is NULL. */
#define BPLIM_ERROR_NULL_POINTER (-1)
/* An argument is out of range, is an unknown constant, or is the wrong kind of handle. */
#define BPLIM_ERROR_INVALID_ARGUMENT (-2)
/* A count disagrees with one that was given before. */
#define BPLIM_ERROR_SIZE_MISMATCH (-3)
/* An element's tables contradict each other. */
#define BPLIM_ERROR_INVALID_ELEMENT (-4)
/* A value is NaN, infinite or too large (beyond 1e300 for a double), or the mass overflows. */
#define BPLIM_ERROR_INVALID_DATA (-5)
/* No field within the bounds has this mass. */
#define BPLIM_ERROR_INFEASIBLE (-6)
/* Step II alone met a cell average that is outside the bounds. */
#define BPLIM_ERROR_AVERAGE_OUT_OF_BOUNDS (-7)
/* A callback reported a failure or gave values that cannot be used. */
#define BPLIM_ERROR_CALLBACK (-8)
/* Memory or threads ran out. */
#define BPLIM_ERROR_OUT_OF_MEMORY (-9)
/* A solver did not converge. The limiter returns this only for states. */
#define BPLIM_ERROR_NOT_CONVERGED (-10)
/* A file cannot be read or written, or is damaged. */
#define BPLIM_ERROR_FILE (-11)
/* A fault in bplim itself. Please report it, with the message. */
#define BPLIM_ERROR_INTERNAL (-12)

/* The message of this thread's last failed call, or "" if none has failed. The text belongs to
   the library and stands until the thread's next failure. */
const char *bplim_last_error(void);

/* ==== Version ================================================================================= */

/* The version of this file. The interface only grows from one to the next. */
#define BPLIM_VERSION_MAJOR 1
#define BPLIM_VERSION_MINOR 1
#define BPLIM_VERSION_PATCH 0
#define BPLIM_VERSION_STRING "1.1.0"

/* The version of the library that is loaded. The BPLIM_VERSION constants give the one that you
   compiled against. */
int bplim_get_version(int *major, int *minor, int *patch);

/* One line for bug reports: version, target, profile and compiler. */
int bplim_get_build_info(const char **out);

/* ==== The limiter: create, set the bounds, limit, destroy ===================================== */

/* Creates a limiter. Set its bounds before you use it; all else is optional. */
int bplim_limiter_create(bplim_limiter **out);

/* Sets the same bounds for all cells, in place of any per-cell bounds or states. Either may be
   infinite. If a check point must never pass a bound other than 0, see bplim_element_get_margin. */
int bplim_limiter_set_bounds(bplim_limiter *limiter, double lower, double upper);

/* Both stages, in place. dofs[i * n_dofs + j] is dof j of cell i. Afterwards the field is within
   the bounds at every check point, and has the mass that it had. */
int bplim_limit(bplim_limiter *limiter, const bplim_element *element, int64_t n_cells,
                double *dofs);

/* Step I alone, in place: replaces averages[n_cells] by values that are within the bounds and have
   the same mass. With the default repair they are the nearest such values. */
int bplim_limit_averages(bplim_limiter *limiter, int64_t n_cells, double *averages);

/* Step II alone, in place: scales each cell about its average, which must be within the bounds
   already, to round-off. dofs[i * n_dofs + j] is dof j of cell i. */
int bplim_limit_points(bplim_limiter *limiter, const bplim_element *element, int64_t n_cells,
                       double *dofs);

/* Frees a limiter and joins its threads. NULL is fine. */
int bplim_limiter_destroy(bplim_limiter *limiter);

/* ==== Options of the limiter ================================================================== */

/* The paper's generalised Douglas-Rachford iteration. The default. */
#define BPLIM_METHOD_DOUGLAS_RACHFORD 0
/* Safeguarded Newton: the same answer in far fewer iterations and reductions. */
#define BPLIM_METHOD_NEWTON 1

/* Return BPLIM_ERROR_INFEASIBLE. The default. */
#define BPLIM_INFEASIBLE_FAIL 0
/* Put every average equally far beyond its bound, and return BPLIM_KEPT_MASS. */
#define BPLIM_INFEASIBLE_KEEP_MASS 1
/* Put every average on its bound, and return BPLIM_KEPT_BOUNDS. */
#define BPLIM_INFEASIBLE_KEEP_BOUNDS 2

/* Add the ranks' values. */
#define BPLIM_REDUCE_SUM 0
/* Take the largest of the ranks' values. */
#define BPLIM_REDUCE_MAX 1

/* Reduces values[count] over all ranks, in place, by op, a BPLIM_REDUCE constant. Returns 0 on
   success. It must handle both constants; there will be no third. */
typedef int (*bplim_allreduce_fn)(double *values, int64_t count, int op, void *context);

/* Copies lower[n_cells] and upper[n_cells], the bounds of each cell. If one is NULL, that side
   keeps the bound from bplim_limiter_set_bounds, or has none. Calls must then have n_cells cells,
   even if that is 0, until bplim_limiter_set_bounds clears them. */
int bplim_limiter_set_cell_bounds(bplim_limiter *limiter, int64_t n_cells, const double *lower,
                                  const double *upper);

/* Copies volumes[n_cells], the cells' volumes, so that the mass is the sum of volume times
   average. A cell of volume 0 is shifted and clipped like any other, but carries no mass. A
   negative volume no larger in size than 64 eps times the largest is round-off, and counts as 0.
   n_cells = 0 restores the default, a volume of 1 for every cell. */
int bplim_limiter_set_weights(bplim_limiter *limiter, int64_t n_cells, const double *volumes);

/* Makes Step I reach this mass, over all ranks, in place of the mass that the field comes with. */
int bplim_limiter_set_target_mass(bplim_limiter *limiter, double mass);

/* Makes Step I keep the mass that the field, or each region, comes with. That is the default. */
int bplim_limiter_clear_target_mass(bplim_limiter *limiter);

/* Chooses what happens if the mean is outside the bounds by more than round-off: a
   BPLIM_INFEASIBLE constant. States refuse BPLIM_INFEASIBLE_KEEP_MASS. */
int bplim_limiter_set_if_infeasible(bplim_limiter *limiter, int action);

/* Chooses how Step I finds its shift: a BPLIM_METHOD constant. Local regions and states always
   take Newton's method. So does the finish of least flux, unless you set a tolerance or parameters. */
int bplim_limiter_set_method(bplim_limiter *limiter, int method);

/* Makes the limiter work across ranks. Each call that limits is then collective, and returns the
   same status on every rank. A NULL reduce makes it local again. */
int bplim_limiter_set_allreduce(bplim_limiter *limiter, bplim_allreduce_fn reduce, void *context);

/* With on = 1, the result and the report have the same bits however the cells are split into ranks
   and blocks, except that the scaled cells are each rank's own. Floats are then each rounded to
   the nearest, which loses a shift of less than half their spacing. Across ranks it refuses least
   flux, and BPLIM_REPAIR_NEIGHBORS without faces between the ranks. The default is 0. */
int bplim_limiter_set_reproducible(bplim_limiter *limiter, int on);

/* Zhang and Shu's Step II: a cell's deviation from its average is scaled down. The default. */
#define BPLIM_POINT_REPAIR_SCALE 700
/* The change that is least in L2 and keeps the cell's average. It keeps an interface sharp at a high
   degree. States refuse it. */
#define BPLIM_POINT_REPAIR_LEAST_CHANGE 701

/* Chooses how Step II brings a cell's check points within the bounds: a BPLIM_POINT_REPAIR constant. */
int bplim_limiter_set_point_repair(bplim_limiter *limiter, int repair);

/* With on = 0, Step II leaves no margin for rounding. A scaled cell then reaches its bound, and
   your sum at a check point may pass it by round-off. The default is 1. */
int bplim_limiter_set_margin(bplim_limiter *limiter, int on);

/* With on = 1, each call also weighs the values that it has stored, for
   bplim_limiter_get_stored_mass_defect. That takes two more passes and one more reduction. States
   refuse it. The default is 0. */
int bplim_limiter_set_audit(bplim_limiter *limiter, int on);

/* ==== Threads ================================================================================= */

/* Gives the limiter its own threads, at most 1024. The default, 1, starts none; 0 means one for
   each core that the process was given. They run on the cores of the calling thread or, if OpenMP
   has pinned that to its first place, on those of all its places. The result does not depend on
   their number. A field of fewer than about half a million values is done sooner by the calling
   thread alone. */
int bplim_limiter_set_threads(bplim_limiter *limiter, int threads);

/* As bplim_limiter_set_threads, but the threads share cores[n_cores], and 0 means one for each of
   those. Cores have Linux's numbers, as in taskset. One that the process may not use is an error.
   The calling thread stays where it is, and still takes part in the work. */
int bplim_limiter_set_threads_on_cores(bplim_limiter *limiter, int threads, int64_t n_cores,
                                       const int *cores);

/* ==== Elements ================================================================================ */

/* Modes whose degrees sum to at most the degree, ordered 1; x, y, z; xx, xy, xz, yy, yz, zz; ... */
#define BPLIM_SPACE_TOTAL_DEGREE 10
/* Modes up to the degree along each axis, with the degree in x running fastest. */
#define BPLIM_SPACE_TENSOR 11

/* P_n, with P_n(1) = 1. The first dof is the cell average. */
#define BPLIM_LEGENDRE_CLASSICAL 20
/* sqrt(2n + 1) P_n: orthonormal on a cell of volume 1. The first dof is the cell average. */
#define BPLIM_LEGENDRE_UNIT_CELL 21
/* sqrt(n + 1/2) P_n: orthonormal on [-1, 1]. */
#define BPLIM_LEGENDRE_ORTHONORMAL 22

/* Values at the Gauss points. */
#define BPLIM_NODES_GAUSS 30
/* Values at the Gauss-Lobatto points. */
#define BPLIM_NODES_LOBATTO 31

/* The Gauss grid of the cell, degree + 1 points along each axis. These constants may be added. */
#define BPLIM_POINTS_GAUSS 1
/* The Gauss grid of each face. */
#define BPLIM_POINTS_FACES 2
/* The Gauss-Lobatto grid of the cell, which includes its corners. */
#define BPLIM_POINTS_LOBATTO 4
/* The sum of the three above. */
#define BPLIM_POINTS_ALL 7
/* The whole cell, to round-off. Bernstein coefficients on pieces of the cell stand in for points.
   On a cube with (degree + 1)^3 dofs, the degree is then at most 13. */
#define BPLIM_POINTS_EVERYWHERE 8
/* The nodes of a nodal element. */
#define BPLIM_POINTS_NODES 16

/* Creates any DG element, modal or nodal, from copies of its tables. basis[q * n_dofs + j] is
   function j at check point q. The cell average is the dot product of mean[n_dofs] and the dofs.
   unit[n_dofs] holds the dofs of the constant 1. The limits are 4096 dofs and 2^26 entries. */
int bplim_element_create(int64_t n_dofs, int64_t n_points, const double *basis,
                         const double *mean, const double *unit, bplim_element **out);

/* Creates a modal element on a segment, square or cube: products of Legendre polynomials, of
   degree 0 to 15. space is a BPLIM_SPACE constant, normalization a BPLIM_LEGENDRE constant, and
   points a sum of BPLIM_POINTS constants. */
int bplim_element_create_legendre(int dimension, int degree, int space, int normalization,
                                  int points, bplim_element **out);

/* Creates a nodal element on a segment, square or cube, of degree up to 15. Its dofs are the
   values at degree + 1 ascending nodes along each axis, x fastest. nodes is a BPLIM_NODES
   constant, and points a sum of BPLIM_POINTS constants. */
int bplim_element_create_nodal(int dimension, int degree, int nodes, int points,
                               bplim_element **out);

/* Creates a segment, square or cube with one of degrees[dimension] for each axis. basis is a
   BPLIM_NODES constant, or for tensor modes a BPLIM_LEGENDRE constant. x runs fastest. points is a
   sum of BPLIM_POINTS constants, whose grids follow each axis's degree. */
int bplim_element_create_tensor(int dimension, const int *degrees, int basis, int points,
                                bplim_element **out);

/* Creates a nodal segment, triangle or tetrahedron, of degree up to 10. Dof j is the value at the
   point nodes[j * dimension + axis] of the unit simplex, whose corners are the origin and the unit
   vectors. The n_nodes nodes may come in any order, but must determine a polynomial. points is
   BPLIM_POINTS_EVERYWHERE, BPLIM_POINTS_NODES or their sum. */
int bplim_element_create_simplex(int dimension, int degree, int64_t n_nodes, const double *nodes,
                                 int points, bplim_element **out);

/* Creates a copy of a ready-made element that has n_points more check points, such as your mortars.
   points[q * dimension + axis] lies in [-1, 1], or for a simplex on the unit simplex. */
int bplim_element_create_with_points(const bplim_element *element, int dimension,
                                     int64_t n_points, const double *points, bplim_element **out);

/* Frees an element. NULL is fine. */
int bplim_element_destroy(bplim_element *element);

/* The number of dofs in a cell, and of check points. */
int bplim_element_get_size(const bplim_element *element, int64_t *n_dofs, int64_t *n_points);

/* Step II's margin, relative to a cell's average, at the check point that needs the widest.
   precision is a BPLIM_PRECISION constant. A constant cell that lies on a bound, or within the
   margin of it, may evaluate to this much beyond its value. If your code cannot bear that, move
   each bound inwards by this share of its size. */
int bplim_element_get_margin(const bplim_element *element, int precision, double *out);

/* Copies out the tables, in the form that bplim_element_create takes. n_dofs and n_points say
   how large your arrays are, and must be the element's. */
int bplim_element_get_tables(const bplim_element *element, int64_t n_dofs, int64_t n_points,
                             double *basis, double *mean, double *unit);

/* ==== Memory that is not contiguous, floats, and many fields ================================== */

/* The values are doubles. */
#define BPLIM_PRECISION_DOUBLE 40
/* The values are floats. They are summed in double precision, and the bounds hold after rounding.
   Each new value is one of the two floats beside it, chosen so that the stored values keep the mass. */
#define BPLIM_PRECISION_SINGLE 41

/* Creates a layout without blocks. precision is a BPLIM_PRECISION constant. Weights and per-cell
   bounds list the cells of its blocks in the order in which you add them. */
int bplim_layout_create(int precision, bplim_layout **out);

/* Frees a layout. NULL is fine. */
int bplim_layout_destroy(bplim_layout *layout);

/* Adds a block of extents[0] * extents[1] * extents[2] cells, with the first index fastest. Dof j
   of cell (a, b, c) is value a * strides[0] + b * strides[1] + c * strides[2] + j * dof_stride of
   the block's data; nothing between is touched. Strides count values, and may be negative. With a
   NULL element each cell is one value, its average. The element may be destroyed afterwards. */
int bplim_layout_add_strided(bplim_layout *layout, const bplim_element *element,
                             const int64_t *extents, const int64_t *strides, int64_t dof_stride);

/* Adds a block whose data has n_values values. Dof j of cell i is the one with the index
   indices[i * n_dofs + j], counting from base, which is 0 or 1. The indices are copied, and none
   may come twice. With a NULL element each cell is one value. */
int bplim_layout_add_indexed(bplim_layout *layout, const bplim_element *element, int64_t n_cells,
                             const int64_t *indices, int base, int64_t n_values);

/* The same with 32-bit indices. */
int bplim_layout_add_indexed_32(bplim_layout *layout, const bplim_element *element,
                                int64_t n_cells, const int32_t *indices, int base,
                                int64_t n_values);

/* For curved cells: gives each cell of a block, counting from 0, its own weights for the average.
   means[i * n_dofs + j] replaces the element's mean[j] in cell i. Each cell's weights are copied
   and normalised, so quadrature weights times Jacobians will do. Give the cells' volumes to
   bplim_limiter_set_weights. A cell whose means are all 0 has no volume, whatever is given there. */
int bplim_layout_set_cell_means(bplim_layout *layout, int64_t block, int64_t n_cells,
                                const double *means);

/* Step I alone. Cells that have an element are shifted by a constant. */
#define BPLIM_STAGES_AVERAGES 50
/* Step II alone. Every block must have an element. */
#define BPLIM_STAGES_POINTS 51
/* Step I, then Step II in the blocks that have an element. */
#define BPLIM_STAGES_BOTH 52

/* Limits one strided block in place, without a layout. stages is a BPLIM_STAGES constant and
   precision a BPLIM_PRECISION constant. The rest is as for bplim_layout_add_strided. data points
   to dof 0 of cell (0, 0, 0), past any ghosts. */
int bplim_limit_strided(bplim_limiter *limiter, const bplim_element *element, int stages,
                        int precision, const int64_t *extents, const int64_t *strides,
                        int64_t dof_stride, void *data);

/* Limits a field of many blocks in place, as one. data[n_blocks] points to each block's data, in
   the layout's order. Blocks may be interleaved, but must not share a value. */
int bplim_limit_field(bplim_limiter *limiter, const bplim_layout *layout, int stages,
                      int64_t n_blocks, void *const *data);

/* Limits up to 1024 fields, each with its own limiter and so its own bounds and report. They
   share the reductions of limiters[0]. layouts[n_fields] may repeat one layout. data[n_blocks]
   holds the blocks of field 0, then those of field 1, and so on. If one field fails, none changes.
   The status is the largest of theirs. */
int bplim_limit_fields(int64_t n_fields, bplim_limiter *const *limiters,
                       const bplim_layout *const *layouts, int stages, int64_t n_blocks,
                       void *const *data);

/* Stands in for a call that limits one field, on a rank that cannot make it, so that the other
   ranks fail too and do not wait. (For many fields, pass NULL layouts to bplim_limit_fields.) All
   ranks return status, a BPLIM_ERROR constant, unless another is at fault too. message becomes
   this rank's last error. */
int bplim_limit_refuse(bplim_limiter *limiter, int status, const char *message);

/* ==== Continuous elements ===================================================================== */

/* Describes a continuous field of n_values nodal values, ghosts included. The element is a simplex
   or has BPLIM_NODES_LOBATTO; its check points do not matter. Node j of cell i is the value
   indices[i * n_dofs + j], counting from base, which is 0 or 1. volumes[n_cells] are the cells'
   volumes, or NULL for 1. The element and both arrays are copied. List each cell on one rank, or
   give its copies the volume 0. A value that no cell lists is neither read nor written. This call
   replaces the weights by those of the Bernstein coefficients, one for each value. Per-cell
   bounds, labels and faces then take each value for a cell, and the calls for ordinary cells are
   refused until you call bplim_limiter_set_weights. */
int bplim_limiter_set_continuous(bplim_limiter *limiter, const bplim_element *element,
                                 int64_t n_cells, const int64_t *indices, int base,
                                 int64_t n_values, const double *volumes);

/* The same with 32-bit indices. */
int bplim_limiter_set_continuous_32(bplim_limiter *limiter, const bplim_element *element,
                                    int64_t n_cells, const int32_t *indices, int base,
                                    int64_t n_values, const double *volumes);

/* Gives each value of a continuous field its global number, so that a repair through faces works
   across ranks. Values with one number are copies of one value: on several ranks, or on one if the
   mesh is periodic. They must have the same labels and bounds. The numbers[n_values] are copied.
   They are not negative and may have gaps, and those of values that no cell lists are ignored.
   bplim_limiter_set_continuous comes first, and forgets them.

   This call is local, and all ranks or none must make it. They find each other's copies in the next
   bplim_limit_continuous, and need the transport that bplim_limiter_set_comm installs. */
int bplim_limiter_set_global_numbers(bplim_limiter *limiter, int64_t n_values,
                                     const int64_t *numbers);

/* Step I on the Bernstein coefficients of values[n_values], in place. Afterwards the field is within
   the bounds in every whole cell, and has the integral that it had. The promises hold for the
   coefficients, and so for the field to the round-off of converting them; the split into ranks
   may change that round-off. The ghosts must be up to date, and afterwards equal their owners to
   round-off; with global numbers, to the bit. If you have set no faces, a repair through faces takes
   them from the cells. With an allreduce it needs global numbers and no faces of yours, and local
   regions are refused. */
int bplim_limit_continuous(bplim_limiter *limiter, int64_t n_values, double *values);

/* ==== The mass and the range, without limiting ================================================ */

/* The mass that the limiter sees in dofs[i * n_dofs + j], and the least and the greatest value at
   the check points, over all ranks. Compare the mass with your own integral to check your weights
   and element. With a NULL element each cell is one value. Cells that are left out do not count.
   If no cell counts, least is infinity and greatest is minus infinity. It needs no bounds, and
   leaves the report alone. All ranks call it together, and bplim_limit_refuse may stand in for it. */
int bplim_measure(bplim_limiter *limiter, const bplim_element *element, int64_t n_cells,
                  const double *dofs, double *mass, double *least, double *greatest);

/* The same for one strided block, as bplim_limit_strided takes it. */
int bplim_measure_strided(bplim_limiter *limiter, const bplim_element *element, int precision,
                          const int64_t *extents, const int64_t *strides, int64_t dof_stride,
                          const void *data, double *mass, double *least, double *greatest);

/* The same for a field of many blocks, as bplim_limit_field takes it. */
int bplim_measure_field(bplim_limiter *limiter, const bplim_layout *layout, int64_t n_blocks,
                        void *const *data, double *mass, double *least, double *greatest);

/* The same for a continuous field, as bplim_limit_continuous takes it. The range is that of the
   Bernstein coefficients, which encloses the field's. */
int bplim_measure_continuous(bplim_limiter *limiter, int64_t n_values, const double *values,
                             double *mass, double *least, double *greatest);

/* ==== What the last call did ================================================================== */

/* How many cell averages were outside the bounds, on all ranks. This and the getters below
   describe the last call that limited successfully, and give 0 before there is one. */
int bplim_limiter_get_bad_cells(const bplim_limiter *limiter, int64_t *out);

/* How many iterations the chosen method took, in the shared region that took the most. For states
   it counts the passes over the cells. */
int bplim_limiter_get_iterations(const bplim_limiter *limiter, int64_t *out);

/* 1 if Douglas-Rachford stalled, or stopped short of the answer, and Newton finished; else 0. */
int bplim_limiter_get_finished_by_newton(const bplim_limiter *limiter, int *out);

/* The Douglas-Rachford parameters that were used. Both are 0 unless Douglas-Rachford ran. */
int bplim_limiter_get_used_parameters(const bplim_limiter *limiter, double *c, double *lambda);

/* The paper's asymptotic rate for those parameters, if the bad cells are those that end on a
   bound. 0 unless Douglas-Rachford ran. */
int bplim_limiter_get_predicted_rate(const bplim_limiter *limiter, double *out);

/* The shift t: each average u became u + t, clipped to its bounds. With another repair it is the
   shift that took what was left. Of several regions, it is the largest in size; of local ones, the
   largest on this rank. */
int bplim_limiter_get_shift(const bplim_limiter *limiter, double *out);

/* The mass after Step I less the mass wanted, on all ranks, before the new values were rounded.
   For states it is that of the component with the largest defect. */
int bplim_limiter_get_mass_defect(const bplim_limiter *limiter, double *out);

/* The mass of the values as they were stored less the mass wanted, on all ranks. It is an error
   unless the last call was made with bplim_limiter_set_audit on. It is NaN if the audit's own
   reduction failed. */
int bplim_limiter_get_stored_mass_defect(const bplim_limiter *limiter, double *out);

/* How many of this rank's cells Step II scaled. */
int bplim_limiter_get_scaled_cells(const bplim_limiter *limiter, int64_t *out);

/* ==== Feedback for implicit steps ============================================================= */

/* With on = 1, each call that limits keeps the change of each cell's average for
   bplim_limiter_get_changes. That takes 8 bytes for each average, and two more reads of the field.
   The default is 0, which frees them. The ranks need not agree on it. */
int bplim_limiter_set_keep_changes(bplim_limiter *limiter, int on);

/* Copies out changes[n_values]: each cell's average as it was stored, less the average that it had,
   in the last successful call that ran Step I. Step II adds only round-off to it. Cells are numbered
   as for the volumes, and one that is left out has 0. For states, component k of cell i is
   changes[i * state_size + k], in any layout. It is an error before there is such a call with
   bplim_limiter_set_keep_changes on, and for a continuous field. */
int bplim_limiter_get_changes(const bplim_limiter *limiter, int64_t n_values, double *changes);

/* ==== Is the repair harming the simulation? =================================================== */

/* One line for your log, which gives the two totals below. If they are so large that the
   answer may be wrong, the line says so and names a better repair, and warns is 1; otherwise it
   is 0. The first call that clips mass may be too early to tell. The text lasts until you ask
   again, or destroy the limiter. This makes no reduction, so one rank alone may ask. */
int bplim_limiter_get_summary(bplim_limiter *limiter, int *warns, const char **text);

/* The mass by which the cell averages were beyond their bounds, on all ranks: in the last call, and
   in all calls of this limiter together. Masses beyond the two bounds add, and do not cancel. For
   fractions it is the sum over them, and for gas the mass that the density lacked. */
int bplim_limiter_get_clipped_mass(const bplim_limiter *limiter, double *last, double *total);

/* The part of that mass which was spread over the whole field or region, and not carried through
   faces. It is all of it for a repair without faces, and 0 for BPLIM_REPAIR_NONE. */
int bplim_limiter_get_spread_mass(const bplim_limiter *limiter, double *last, double *total);

/* ==== Regions, and cells that are left out ==================================================== */

/* A label means one region on all ranks, and all must give the same n_regions, at most 4096. */
#define BPLIM_REGIONS_SHARED 60
/* Each rank's regions are its own. There may be millions, such as the columns of an atmosphere.
   Each is solved by one thread. */
#define BPLIM_REGIONS_LOCAL 61

/* Makes each region keep its own mass. scope is a BPLIM_REGIONS constant. labels[n_cells] is
   copied, and gives each cell's region, from 0 to n_regions - 1. A negative label leaves the cell
   out: it is neither read nor written, and may hold anything. bplim_limiter_set_if_infeasible
   applies to each region, and a call returns the largest of their statuses. */
int bplim_limiter_set_regions(bplim_limiter *limiter, int scope, int64_t n_regions,
                              int64_t n_cells, const int32_t *labels);

/* Makes all cells one region again, which is the default. */
int bplim_limiter_clear_regions(bplim_limiter *limiter);

/* Copies masses[n_regions], and makes Step I reach them in place of the masses that the regions
   come with. A shared region's mass is the total over all ranks. They replace any target mass, and
   bplim_limiter_clear_target_mass clears them. */
int bplim_limiter_set_region_masses(bplim_limiter *limiter, int64_t n_regions,
                                    const double *masses);

/* How many regions, on all ranks, were infeasible in the last call, and kept only their mass or only
   their bounds. A field without regions counts as one. */
int bplim_limiter_get_infeasible_regions(const bplim_limiter *limiter, int64_t *out);

/* What the last call did in each region: its status, which is 0, BPLIM_KEPT_MASS or
   BPLIM_KEPT_BOUNDS, and what the getters of the same names give for a whole field. Each array has
   n_regions entries, or is NULL. With BPLIM_REPAIR_NONE the bad cells are this rank's alone. */
int bplim_limiter_get_region_reports(const bplim_limiter *limiter, int64_t n_regions,
                                     int *statuses, int64_t *bad_cells, double *shifts,
                                     double *proportions, double *mass_defects);

/* ==== Where the clipped mass goes ============================================================= */

/* The paper's Step I: one shift for all cells, which is the least change in L2. The default,
   except for states. */
#define BPLIM_REPAIR_SHIFT 70
/* In proportion to each cell's distance from its bounds, so that zeros stay zero and faint values
   faint. It suits positive fields that span many decades, and is the default for states. */
#define BPLIM_REPAIR_PROPORTIONAL 71
/* To the cells that touch a bad one. What they have no room for is spread in proportion. It suits
   fields that are transported, and needs a grid or faces. States refuse it. */
#define BPLIM_REPAIR_NEIGHBORS 72
/* Through the faces, with the least sum of squared fluxes. A shift takes what its tolerance
   leaves, or for fractions a proportion. It suits Cahn-Hilliard equations, and needs a grid or
   faces. Gas refuses it. */
#define BPLIM_REPAIR_LEAST_FLUX 73
/* Nowhere: each cell's average goes to its nearest allowed value or state, and the mass changes.
   It suits fields that are not conserved, such as Allen-Cahn phases or damage. A call makes one
   reduction, so the report of a region covers this rank's cells only. It takes no target mass. */
#define BPLIM_REPAIR_NONE 74

/* Your halo exchange. values[n_cells + n_ghosts] begins with a number for each of this rank's
   cells. Give each ghost the number of the cell that it stands for, and return 0. All ranks call
   it together. If it fails on one, it must still take part in the exchange, and then all ranks
   fail. */
typedef int (*bplim_halo_fn)(double *values, int64_t n_cells, int64_t n_ghosts, void *context);

/* Chooses where the clipped mass goes: a BPLIM_REPAIR constant. With any of them the bounds hold
   and, except with BPLIM_REPAIR_NONE, the mass is kept. Once made, the choice holds for intervals
   and states alike. */
int bplim_limiter_set_repair(bplim_limiter *limiter, int repair);

/* Says that the cells form a box of cells[dimension], with the first axis fastest, and share faces
   with their neighbours along the axes. dimension is 1, 2 or 3. Each of periodic[dimension] is 0 or
   1; NULL means 0 for all. There are dimension * n_cells faces: face axis * n_cells + i leads from
   cell i to the next along that axis, or to a wall. */
int bplim_limiter_set_grid(bplim_limiter *limiter, int dimension, const int64_t *cells,
                           const int *periodic);

/* Says which cells touch, in place of a grid. cells[2 * n_faces] has the two cells of each face in
   turn, counting from base, which is 0 or 1. conductances[n_faces] is each face's area over the
   distance between its cells, or NULL for 1. Only least flux weighs by them, but 0 closes a face
   for either repair. Both arrays are copied. A face between two regions is closed. */
int bplim_limiter_set_faces(bplim_limiter *limiter, int64_t n_faces, const int64_t *cells,
                            int base, const double *conductances);

/* The same with 32-bit indices. */
int bplim_limiter_set_faces_32(bplim_limiter *limiter, int64_t n_faces, const int32_t *cells,
                               int base, const double *conductances);

/* Lets listed faces lead to cells of other ranks. These n_ghosts ghosts are numbered after the rank's
   own cells, and fill gives their values. Each rank lists all faces of its own cells, so a face
   between ranks is listed by both. All ranks set a halo, or none does. A NULL fill removes it.
   bplim_limiter_set_subgrid and bplim_limiter_set_sides need no halo, and are simpler. */
int bplim_limiter_set_halo(bplim_limiter *limiter, int64_t n_ghosts, bplim_halo_fn fill,
                           void *context);

/* Copies out masses[n_values], the mass that went from each face's first cell to its second, in
   the last call whose repair used these faces. Add them to your fluxes, and each cell's mass
   balances but for the finish, which the next function describes. There is one value for each
   face. For fractions there is one for each face and fraction, with the fraction fastest; the rest
   of a sum of at most 1 counts as the last fraction. */
int bplim_limiter_get_face_masses(const bplim_limiter *limiter, int64_t n_values, double *masses);

/* The share of the mass beyond the bounds that the last call's faces did not carry away, on all
   ranks. It fell to the finish: the shift or proportion that ends each repair, and reaches the
   whole region. It is 1 for a repair without faces, and 0 if no cell was bad or with
   BPLIM_REPAIR_NONE. */
int bplim_limiter_get_finish_share(const bplim_limiter *limiter, double *out);

/* The t of the last proportional repair, or of the finish after BPLIM_REPAIR_NEIGHBORS: no cell
   changed by more than this share of its distance from a bound. At 1 or -1 a shift took the rest.
   Of several regions it is chosen as for bplim_limiter_get_shift. For states, a good cell changed
   by about this share of its room. */
int bplim_limiter_get_proportion(const bplim_limiter *limiter, double *out);

/* ==== Faces between ranks, from global numbers ================================================ */

/* Says that this rank has n_boxes boxes of a grid of whole[dimension] cells, in place of other faces.
   dimension is 1, 2 or 3. Box b begins at starts[b * dimension + axis], counted from 0, and has
   cells[b * dimension + axis]. Its cells follow those of the box before, first axis fastest. Each of
   periodic[dimension] is 0 or 1, and spacing[dimension] is the size of a cell; either may be NULL,
   for no periodic axis and for cubes. What no rank has is wall. The face masses are numbered as for
   bplim_limiter_set_grid.

   This call is local. The ranks find their neighbours in the next call that limits through faces,
   which fails on all if boxes overlap or leave the grid, or if the grids differ. */
int bplim_limiter_set_subgrid(bplim_limiter *limiter, int dimension, const int64_t *whole,
                              const int *periodic, const double *spacing, int64_t n_boxes,
                              const int64_t *starts, const int64_t *cells);

/* Describes any mesh by the sides of this rank's cells, in place of other faces. Side s belongs to
   cell cells[s], counted from base, which is 0 or 1. Its name is names[s * width + k]: global numbers
   in any order, such as those of its vertices, of its two cells, or of the face itself. Two sides
   with one name are a face, on whatever ranks they lie, and a side without a partner is a wall.
   conductances[s] is the area over the distance from the cell's centre, and a face's two act in
   series; NULL gives each face 1. The arrays are copied. There is one face mass for each side: what
   left its cell through it.

   This call is local. The ranks find their neighbours in the next call that limits through faces,
   which fails on all if three sides have one name, or if their widths differ. */
int bplim_limiter_set_sides(bplim_limiter *limiter, int64_t n_sides, const int64_t *cells,
                            int base, int64_t width, const int64_t *names,
                            const double *conductances);

/* Your messages between ranks. For each of peers[n_peers], which ascend, send it the next n_sent[p]
   values of sent[], and put the n_received[p] that it sends next in received[]. Either count may be
   0, and is below 2^31. Set rank to this rank's number, from 0, and return 0 once all is done. All
   ranks call it together, some with no peers. If it fails on one, it must still take part. */
typedef int (*bplim_transport_fn)(int n_peers, const int *peers, const int64_t *n_sent,
                                  const double *sent, const int64_t *n_received, double *received,
                                  int *rank, void *context);

/* Gives subgrids and sides their messages, among the ranks of the allreduce. bplim_limiter_set_comm
   does this for MPI. A NULL transport removes it, and so does bplim_limiter_set_allreduce. */
int bplim_limiter_set_transport(bplim_limiter *limiter, bplim_transport_fn transport,
                                void *context);

/* ==== Options of least flux =================================================================== */

/* Stops least flux when the mass that is still misplaced is at most this share of the mass that
   was beyond the bounds. It is from 0 to less than 1, and 1e-5 by default. With 0 it always makes
   as many sweeps as it may, and saves the reductions that test the tolerance. */
int bplim_limiter_set_flux_tolerance(bplim_limiter *limiter, double tolerance);

/* Stops least flux after this many sweeps over the cells. The default is 1000. Fluxes that would
   leave more mass beyond the bounds than there was are not applied, and the finish takes it all. */
int bplim_limiter_set_flux_max_sweeps(bplim_limiter *limiter, int64_t max_sweeps);

/* Least flux solves for a potential, whose difference across a face, times the conductance, is the
   mass that crosses it. With on = 1 it starts from the best multiple of the potential that it last
   ended with, which may be 0, so that a few sweeps are usually enough. The result then depends on
   earlier calls. The default is 0. */
int bplim_limiter_set_flux_warm_start(bplim_limiter *limiter, int on);

/* Copies out potential[n_values], which the next warm start would scale. It is 0 at first.
   There is one value for each cell, or for each cell and fraction as in
   bplim_limiter_get_face_masses. */
int bplim_limiter_get_flux_potential(const bplim_limiter *limiter, int64_t n_values,
                                     double *potential);

/* Copies potential[n_values] for the next warm start. A run that is restarted with the potential
   that it had goes on bit for bit. */
int bplim_limiter_set_flux_potential(bplim_limiter *limiter, int64_t n_values,
                                     const double *potential);

/* How many sweeps least flux made in the last call. */
int bplim_limiter_get_flux_sweeps(const bplim_limiter *limiter, int64_t *out);

/* ==== Whole states: fractions and gas ========================================================= */

/* The components of each cell sum to 1. */
#define BPLIM_SUM_ONE 80
/* They sum to at most 1. The rest is a species that you do not store. */
#define BPLIM_SUM_AT_MOST_ONE 81

/* The components are the fractions Y themselves. The default. */
#define BPLIM_DENSITY_NONE 90
/* They are partial densities rho Y, and rho is their sum, which each cell keeps. */
#define BPLIM_DENSITY_SUM 91
/* They are partial densities, and each state has one more value before them: rho, which is only read. */
#define BPLIM_DENSITY_FIRST 92

/* Allows states of 2 to 64 fractions in [0, 1], in place of an interval, until other bounds or
   states are set. sum is a BPLIM_SUM constant. It restores the defaults of the next three calls.
   After limiting, the bounds hold exactly, and a cell's fractions, added in order, have that sum
   to within n_components eps. The total of each fraction over the cells is right to
   (n_components + 32) eps sum(w max(|u|, |x|)), where u and x are that fraction's. For the
   fraction with most room they run over all fractions. If the mean state is not allowed, a total
   may also move by the slack and by 4 n_components eps, and a mean from -4 eps to 0 becomes 0.
   With a sum of at most 1, Step I leaves the rest (n_components + 1) eps, and twice that for
   partial densities, whatever the element. Where a cell's mean rest is within about
   bplim_element_get_margin of 0, Step II makes the rest constant, and at the check points it is
   then right to round-off. Step II leaves a cell that is constant and allowed alone. */
int bplim_limiter_set_fractions(bplim_limiter *limiter, int64_t n_components, int sum);

/* Copies lower[n_components] and upper[n_components], each fraction's own bounds, with
   0 <= lower <= upper. A NULL lower means 0 for all, and a NULL upper 1. */
int bplim_limiter_set_fraction_bounds(bplim_limiter *limiter, int64_t n_components,
                                      const double *lower, const double *upper);

/* Says whether the components are partial densities: a BPLIM_DENSITY constant. The bounds stay
   those of the fractions. rho must be positive, in the averages and at the check points. At those
   points a bound other than 0 holds to round-off. */
int bplim_limiter_set_partial_densities(bplim_limiter *limiter, int density);

/* Says by what share of its own size a fraction's total may move, besides round-off, to make the
   mean state an allowed one. Beyond that the data are infeasible. It is from 0 to 1, and 1e-12 by
   default. */
int bplim_limiter_set_fraction_slack(bplim_limiter *limiter, double slack);

/* Allows states of a gas in place of an interval, until other bounds or states are set. A state is
   the density rho, a momentum m for each of 1 to 3 dimensions, and the total energy E, each for a
   unit of volume. least_density must be positive, and least_internal_energy not negative. It
   restores the default speed. After limiting, both floors hold however you round
   E - |m|^2 / (2 rho). The mass and the energy are right to 40 eps sum(w max(|u|, |x|)), and the
   momenta to the geometric mean of those two errors. Step I keeps the internal energy 8 eps E above
   its floor, whatever the element. Step II is Zhang and Shu's scaling, with their linear theta. With
   M from bplim_element_get_margin, it keeps a check point about M rho and (8 eps + 4 M) E above the
   floors. A cell whose average lacks up to twice that may become constant. A constant cell is left
   alone, and meets the floors at its check points as exactly as your table evaluates a constant. */
int bplim_limiter_set_gas(bplim_limiter *limiter, int dimension, double least_density,
                          double least_internal_energy);

/* Sets the speed V of the norm V^2 drho^2 + dm^2 + dE^2 / V^2, in which Step I measures its change
   to a gas. With 0, the default, V^2 is the total energy over the total mass, so that the units do
   not matter. With 1 and BPLIM_REPAIR_SHIFT, Step I is the plain L2 projection.
   BPLIM_REPAIR_NONE takes the nearest state in the same norm, with the totals of all regions. */
int bplim_limiter_set_gas_speed(bplim_limiter *limiter, double speed);

/* How many values a state has. For fractions that is n_components, or one more with
   BPLIM_DENSITY_FIRST. For a gas it is dimension + 2, and for an interval 0. */
int bplim_limiter_get_state_size(const bplim_limiter *limiter, int64_t *out);

/* In how many regions, on all ranks, the last call found no answer in proportion to the cells'
   room, and shifted all cells alike. Absent phases may then have appeared. A field without regions
   counts as one. */
int bplim_limiter_get_fallback_regions(const bplim_limiter *limiter, int64_t *out);

/* Both stages on states, in place. values[(i * n_dofs + j) * size + k] is dof j of component k in cell
   i, for the size that bplim_limiter_get_state_size gives. With a NULL element each cell is one state.
   Values must be within 1e100, and floats within 1e30. If Newton's method has not made every total
   right within the cap of bplim_limiter_set_max_iterations, the call fails. */
int bplim_limit_states(bplim_limiter *limiter, const bplim_element *element, int64_t n_cells,
                       double *values);

/* As bplim_limit_strided, for states. data points to the first component, and component k lies
   k * component_stride values after it. Floats are each rounded to the nearest. */
int bplim_limit_states_strided(bplim_limiter *limiter, const bplim_element *element, int stages,
                               int precision, const int64_t *extents, const int64_t *strides,
                               int64_t dof_stride, int64_t component_stride, void *data);

/* As bplim_limit_field, for states. The layout describes one component. data[n_blocks] holds the
   blocks of component 0, then those of component 1, and so on, so n_blocks is the layout's number of
   blocks times the size of a state. The components may be in separate arrays, or interleaved. */
int bplim_limit_states_field(bplim_limiter *limiter, const bplim_layout *layout, int stages,
                             int64_t n_blocks, void *const *data);

/* ==== Tuning ================================================================================== */

/* The vector instructions that every processor of the architecture has: SSE2 or NEON. */
#define BPLIM_INSTRUCTIONS_BASELINE 0
/* AVX2 with FMA. */
#define BPLIM_INSTRUCTIONS_AVX2 1
/* AVX-512, as in Ice Lake, Zen 4 and later processors. */
#define BPLIM_INSTRUCTIONS_AVX512 2

/* Hears of one iteration of Step I. method is a BPLIM_METHOD constant, and iteration counts from
   1 for each method. shift is the present estimate of the shift, and change is the 2-norm of the
   change in the paper's y. */
typedef void (*bplim_monitor_fn)(int method, int64_t iteration, double shift, double change,
                                 void *context);

/* Stops Douglas-Rachford by the paper's test: when the 2-norm of the change in y is at most
   tolerance. The default, 0, is a test that follows the scale of the data and notices stalls.
   Newton finishes whatever is left, so a loose tolerance costs no accuracy. */
int bplim_limiter_set_tolerance(bplim_limiter *limiter, double tolerance);

/* Fixes the Douglas-Rachford parameters, c in (0, 1] and lambda in (0, 2]. The default, 0 for
   both, is the paper's rule. */
int bplim_limiter_set_parameters(bplim_limiter *limiter, double c, double lambda);

/* Hands over to Newton after this many Douglas-Rachford iterations. For states it caps the passes
   of Newton's method, after which the call fails with BPLIM_ERROR_NOT_CONVERGED. The default is
   1000. */
int bplim_limiter_set_max_iterations(bplim_limiter *limiter, int64_t max_iterations);

/* Calls monitor after each iteration of Step I's search for a shift, except for local regions and
   states. NULL turns it off. */
int bplim_limiter_set_monitor(bplim_limiter *limiter, bplim_monitor_fn monitor, void *context);

/* Chooses the vector instructions: a BPLIM_INSTRUCTIONS constant. The default is the widest that
   the processor has, and asking for wider ones is an error. */
int bplim_limiter_set_instructions(bplim_limiter *limiter, int instructions);

/* The vector instructions in use: a BPLIM_INSTRUCTIONS constant. */
int bplim_limiter_get_instructions(const bplim_limiter *limiter, int *out);

/* ==== The Cahn-Hilliard-Navier-Stokes stepper ================================================= */

/* The box is periodic along x. These constants may be added; 0 is none. */
#define BPLIM_CHNS_PERIODIC_X 1
/* Along y. */
#define BPLIM_CHNS_PERIODIC_Y 2
/* Along z. */
#define BPLIM_CHNS_PERIODIC_Z 4

/* In a mask, a fluid voxel. Any other value is a solid, and numbers a boundary region. */
#define BPLIM_CHNS_FLUID 0

/* Creates a simulation in a box that begins at the origin and has cells[dimension] cubic cells
   of edge h along its axes. dimension is 2 or 3, degree is 1 or 2, and periodic is a sum of
   BPLIM_CHNS_PERIODIC constants. All fields start as zero, within neutral walls. */
int bplim_chns_create(int dimension, int degree, const int64_t *cells, double h, int periodic,
                      bplim_chns **out);

/* Creates a simulation in the fluid voxels of such a box. mask[i + cells[0] * (j + cells[1] * k)]
   is voxel (i, j, k), and is copied. Only the fluid voxels are cells; they are numbered in that
   same order. */
int bplim_chns_create_masked(int dimension, int degree, const int64_t *cells, double h,
                             int periodic, const uint8_t *mask, bplim_chns **out);

/* Frees a simulation and joins its threads. NULL is fine. */
int bplim_chns_destroy(bplim_chns *chns);

/* Gives the simulation its own threads, as bplim_limiter_set_threads does. */
int bplim_chns_set_threads(bplim_chns *chns, int threads);

/* Gives it threads that share cores[n_cores], as bplim_limiter_set_threads_on_cores does. */
int bplim_chns_set_threads_on_cores(bplim_chns *chns, int threads, int64_t n_cores,
                                    const int *cores);

/* Advances by one time step. After BPLIM_ERROR_NOT_CONVERGED, as after any error, the state is as
   it was, so you can halve BPLIM_CHNS_TIME_STEP and go on. */
int bplim_chns_step(bplim_chns *chns);

/* ==== The stepper's model ===================================================================== */

/* Parameter: the time step, 1e-4 by default. It may change between steps. */
#define BPLIM_CHNS_TIME_STEP 100
/* Parameter: Re, 1 by default. */
#define BPLIM_CHNS_REYNOLDS 101
/* Parameter: Ca, 1 by default. */
#define BPLIM_CHNS_CAPILLARY 102
/* Parameter: Pe, 1 by default. */
#define BPLIM_CHNS_PECLET 103
/* Parameter: Cn, h by default. */
#define BPLIM_CHNS_CAHN 104
/* Parameter: the Flory-Huggins alpha, 0.3 by default. */
#define BPLIM_CHNS_ALPHA 105
/* Parameter: the Flory-Huggins beta, 1 by default. */
#define BPLIM_CHNS_BETA 106
/* Parameter: within this distance of -1 and 1 the logarithm's derivative continues linearly.
   From 1e-8 to 0.1; 1e-4 by default. */
#define BPLIM_CHNS_LOG_CUTOFF 107
/* Parameter: the least degenerate mobility, from 0 to 1; 0 by default. */
#define BPLIM_CHNS_MOBILITY_FLOOR 108
/* Parameter: sigma of a_diff, from 1 to 1e6; 8 by default. It is doubled on the boundary. Far
   below the default the form is not positive, and the solvers fail. */
#define BPLIM_CHNS_DIFFUSION_PENALTY 109
/* Parameter: sigma of a_ellip, from 1 to 1e6; 32 by default. It is doubled on the boundary. Far
   below the default the form is not positive, and the solvers fail. */
#define BPLIM_CHNS_VISCOUS_PENALTY 110
/* Parameter: the solvers' relative tolerance, from 1e-14 to 0.1; 1e-8 by default. */
#define BPLIM_CHNS_SOLVER_TOLERANCE 111
/* Parameter: as for bplim_limiter_set_tolerance, up to 1; the paper's 1e-13 by default. */
#define BPLIM_CHNS_LIMITER_TOLERANCE 112

/* Sets a parameter. Unless its comment gives a range, it may be from 1e-15 to 1e15. */
int bplim_chns_set_parameter(bplim_chns *chns, int parameter, double value);

/* The value of a parameter. */
int bplim_chns_get_parameter(const bplim_chns *chns, int parameter, double *out);

/* Option: a BPLIM_CHNS_POTENTIAL constant. */
#define BPLIM_CHNS_POTENTIAL 200
/* Option: BPLIM_CHNS_MOBILITY_CONSTANT, BPLIM_CHNS_MOBILITY_DEGENERATE or
   BPLIM_CHNS_MOBILITY_WEIGHTED. */
#define BPLIM_CHNS_MOBILITY 201
/* Option: a BPLIM_CHNS_EQUATIONS constant. */
#define BPLIM_CHNS_EQUATIONS 202
/* Option: BPLIM_CHNS_LIMITER_NONE, BPLIM_CHNS_LIMITER_AVERAGES or BPLIM_CHNS_LIMITER_BOTH. */
#define BPLIM_CHNS_LIMITER 203
/* Option: the limiter's method, a BPLIM_METHOD constant. Over 64 pores always take Newton's. */
#define BPLIM_CHNS_LIMITER_METHOD 204
/* Option: the most iterations of one solve, from 1 to 1000000; 1000 by default. */
#define BPLIM_CHNS_SOLVER_MAX_ITERATIONS 205
/* Option: where the limiter puts the clipped mass, a BPLIM_REPAIR constant; the paper's shift by
   default. Each pore keeps its own mass with all of them. With constant mobility, only
   BPLIM_REPAIR_LEAST_FLUX lets small drops dissolve as they should. */
#define BPLIM_CHNS_LIMITER_REPAIR 206

/* The double well (1 - phi^2)^2 / 4. The default. */
#define BPLIM_CHNS_POTENTIAL_GINZBURG_LANDAU 210
/* The logarithmic potential. */
#define BPLIM_CHNS_POTENTIAL_FLORY_HUGGINS 211

/* M = 1. The default. */
#define BPLIM_CHNS_MOBILITY_CONSTANT 220
/* M = max(floor, 1 - phi^2). */
#define BPLIM_CHNS_MOBILITY_DEGENERATE 221
/* The same M, and each face's penalty is weighted by the largest M around it. That departs from
   the paper's scheme, and needs far fewer iterations on a fine mesh. */
#define BPLIM_CHNS_MOBILITY_WEIGHTED 222

/* All four steps. The default. */
#define BPLIM_CHNS_EQUATIONS_COUPLED 230
/* Step 1 only. The velocity stays as you set it, and carries phi. */
#define BPLIM_CHNS_EQUATIONS_CAHN_HILLIARD 231
/* Steps 2 to 4, without the capillary force. */
#define BPLIM_CHNS_EQUATIONS_NAVIER_STOKES 232

/* No limiter. */
#define BPLIM_CHNS_LIMITER_NONE 240
/* Step I only. */
#define BPLIM_CHNS_LIMITER_AVERAGES 241
/* Steps I and II. The default. */
#define BPLIM_CHNS_LIMITER_BOTH 242

/* Sets an option. */
int bplim_chns_set_option(bplim_chns *chns, int option, int value);

/* The value of an option. */
int bplim_chns_get_option(const bplim_chns *chns, int option, int *out);

/* The boundary region on the side x = 0 of the box. The solids are the regions 1 to 255. */
#define BPLIM_CHNS_SIDE_X_LOW 256
/* The opposite side. */
#define BPLIM_CHNS_SIDE_X_HIGH 257
/* The side y = 0. */
#define BPLIM_CHNS_SIDE_Y_LOW 258
/* The opposite side. */
#define BPLIM_CHNS_SIDE_Y_HIGH 259
/* The side z = 0. */
#define BPLIM_CHNS_SIDE_Z_LOW 260
/* The opposite side. */
#define BPLIM_CHNS_SIDE_Z_HIGH 261

/* No slip, and wetting. The default. */
#define BPLIM_CHNS_BOUNDARY_WALL 0
/* The velocity and phi are given. The pore must have an outflow or a pressure boundary. */
#define BPLIM_CHNS_BOUNDARY_INFLOW 1
/* The traction is given, and wetting applies. */
#define BPLIM_CHNS_BOUNDARY_OUTFLOW 2
/* Like a wall, but the velocity is given, and so is the phi that it carries in. */
#define BPLIM_CHNS_BOUNDARY_VELOCITY 3
/* The pressure and phi are given, and the flow is normal to the boundary. It may enter or leave. */
#define BPLIM_CHNS_BOUNDARY_PRESSURE 4
/* A mirror plane: no flow across it, no shear and no wetting. */
#define BPLIM_CHNS_BOUNDARY_SYMMETRY 5

/* Sets the condition on a region that the fluid touches: a BPLIM_CHNS_BOUNDARY constant. */
int bplim_chns_set_boundary(bplim_chns *chns, int region, int kind);

/* Sets a region's contact angle, in degrees through the phase phi = 1, and its roughness factor
   delta. The defaults are 90 and 1. */
int bplim_chns_set_wetting(bplim_chns *chns, int region, double contact_angle, double roughness);

/* Calls monitor after each iteration of the limiter's Step I. NULL turns it off. With several pores
   it hears each iteration of each in turn, and with over 64 it hears nothing. */
int bplim_chns_set_monitor(bplim_chns *chns, bplim_monitor_fn monitor, void *context);

/* ==== The stepper's fields and data =========================================================== */

/* Gives a function's values at some points, and returns 0. points[3 * n_points] and
   normals[3 * n_points] hold x, y and z of each point in turn, in 2D too. The normals point
   outwards on the boundary, and are zero elsewhere. values[n_points], or values[3 * n_points] for
   a vector, is zero on entry. */
typedef int (*bplim_chns_fn)(double time, int64_t n_points, const double *points,
                             const double *normals, double *values, void *context);

/* Field: the order parameter. When you set it, it is limited as BPLIM_CHNS_LIMITER says. */
#define BPLIM_CHNS_PHI 300
/* Field: the chemical potential. It is zero until the first step. */
#define BPLIM_CHNS_MU 301
/* Field: the velocity, a vector. */
#define BPLIM_CHNS_VELOCITY 302
/* Field: the pressure. Its modes of the highest degree are always zero. */
#define BPLIM_CHNS_PRESSURE 303

/* Sets a field to the L2 projection of a function. */
int bplim_chns_project_field(bplim_chns *chns, int field, bplim_chns_fn callback, void *context);

/* Sets a field from dofs[n_values]. dofs[(i * n_components + c) * n_modes + j] is mode j of
   component c in cell i, where the velocity has one component for each dimension. The modes are
   those of BPLIM_SPACE_TOTAL_DEGREE and BPLIM_LEGENDRE_UNIT_CELL, so mode 0 is the average. */
int bplim_chns_set_field(bplim_chns *chns, int field, int64_t n_values, const double *dofs);

/* Copies a field to dofs[n_values], in that same form. */
int bplim_chns_get_field(const bplim_chns *chns, int field, int64_t n_values, double *dofs);

/* Evaluates a field at points[3 * n_points], all of which are in the fluid. values gets one number
   for each point, or three for the velocity. On a face between two cells, the upper one counts. */
int bplim_chns_evaluate_field(const bplim_chns *chns, int field, int64_t n_points,
                              const double *points, double *values);

/* Copies x, y and z of each cell's centre in turn to centers[3 * n_cells]. */
int bplim_chns_get_centers(const bplim_chns *chns, int64_t n_cells, double *centers);

/* Datum: phi on the inflow, velocity and pressure boundaries, 1 by default. All other data default
   to zero. */
#define BPLIM_CHNS_INFLOW_PHI 400
/* Datum: the velocity on the inflow and velocity boundaries, a vector. */
#define BPLIM_CHNS_INFLOW_VELOCITY 401
/* Datum: a source, added to the time derivative of phi. */
#define BPLIM_CHNS_SOURCE 402
/* Datum: a vector, added to the time derivative of the velocity. */
#define BPLIM_CHNS_BODY_FORCE 403
/* Datum: the normal derivative of phi, besides that of wetting, wherever wetting applies. */
#define BPLIM_CHNS_PHI_GRADIENT 404
/* Datum: the mobility times the normal derivative of mu, on all boundaries but symmetry planes. */
#define BPLIM_CHNS_MU_FLUX 405
/* Datum: the vector (2 strain - p / Ca) n on the outflow. */
#define BPLIM_CHNS_TRACTION 406
/* Datum: the pressure on the pressure boundaries. */
#define BPLIM_CHNS_GIVEN_PRESSURE 407

/* Makes each step take a datum from callback, at the time that the step reaches. NULL restores
   the default. A step passes over a datum that it has no use for; bplim_chns_check_data finds those. */
int bplim_chns_set_datum(bplim_chns *chns, int datum, bplim_chns_fn callback, void *context);

/* Fails, and names them, if some data have a callback that a step would not call, because no
   boundary is of their kind or their equation is not solved. Call it before the first step. */
int bplim_chns_check_data(const bplim_chns *chns);

/* ==== The stepper's results =================================================================== */

/* Value: the time. */
#define BPLIM_CHNS_TIME 500
/* Value: the volume of the fluid. */
#define BPLIM_CHNS_VOLUME 501
/* Value: the integral of phi. */
#define BPLIM_CHNS_MASS 502
/* Value: the integral of the potential, plus Cn^2 a_diff(1; phi, phi) / 2. */
#define BPLIM_CHNS_FREE_ENERGY 503
/* Value: the integral of |v|^2 / 2. */
#define BPLIM_CHNS_KINETIC_ENERGY 504
/* Value: the least phi at the Zhang-Shu points. */
#define BPLIM_CHNS_PHI_MIN 505
/* Value: the greatest phi there. */
#define BPLIM_CHNS_PHI_MAX 506
/* Value: the least cell average of phi. */
#define BPLIM_CHNS_PHI_MIN_AVERAGE 507
/* Value: the greatest. */
#define BPLIM_CHNS_PHI_MAX_AVERAGE 508
/* Value: the volume that enters by the inflow, velocity and pressure boundaries in unit time,
   less what leaves by them. bplim_chns_get_flow_rate tells them apart. */
#define BPLIM_CHNS_INFLOW_RATE 509
/* Value: the volume that leaves by the outflow in unit time. */
#define BPLIM_CHNS_OUTFLOW_RATE 510
/* Value: as for bplim_limiter_get_predicted_rate, in the last step. */
#define BPLIM_CHNS_PREDICTED_RATE 511
/* Value: the seconds that the limiter took in the last step. */
#define BPLIM_CHNS_LIMITER_SECONDS 512
/* Value: h, the edge of a cell. */
#define BPLIM_CHNS_CELL_SIZE 513
/* Value: a time step up to which the explicit capillary force is stable, with a margin. It is an
   estimate from the parameters, and infinity if they set no limit. */
#define BPLIM_CHNS_STABLE_TIME_STEP 514
/* Value: the time in which viscosity would stop the present flow, or 0 at rest. A time step near it
   reaches steady flow in the fewest steps. */
#define BPLIM_CHNS_VISCOUS_TIME 515
/* Value: about how far the velocity is from steady flow, relative to its size. Ask for it
   after a step and before you change the time step. Before the first step it is infinity. */
#define BPLIM_CHNS_FLOW_RESIDUAL 516

/* Gives a value. Most take a pass over the fields. */
int bplim_chns_get_value(const bplim_chns *chns, int value, double *out);

/* The volume that leaves through a region in unit time. It is negative where the flow enters. */
int bplim_chns_get_flow_rate(const bplim_chns *chns, int region, double *out);

/* Count: the steps taken. */
#define BPLIM_CHNS_STEPS 600
/* Count: the fluid cells. */
#define BPLIM_CHNS_CELLS 601
/* Count: the modes of a scalar in one cell. */
#define BPLIM_CHNS_MODES 602
/* Count: the averages that Step I found outside [-1, 1]. */
#define BPLIM_CHNS_BAD_CELLS 603
/* Count: the cells that Step II scaled. */
#define BPLIM_CHNS_SCALED_CELLS 604
/* Count: the iterations of Step I, in the pore that took the most. */
#define BPLIM_CHNS_LIMITER_ITERATIONS 605
/* Count: as for bplim_limiter_get_finished_by_newton. */
#define BPLIM_CHNS_LIMITER_FINISHED_BY_NEWTON 606
/* Count: the Newton steps of Step 1. */
#define BPLIM_CHNS_NEWTON_ITERATIONS 607
/* Count: the GMRES iterations of Step 1, over all its Newton steps. */
#define BPLIM_CHNS_PHI_ITERATIONS 608
/* Count: the GMRES iterations of Step 2. */
#define BPLIM_CHNS_VELOCITY_ITERATIONS 609
/* Count: the conjugate gradient iterations of Step 3. */
#define BPLIM_CHNS_PRESSURE_ITERATIONS 610
/* Count: the dimension of the box. */
#define BPLIM_CHNS_DIMENSION 611
/* Count: the degree of the polynomials. */
#define BPLIM_CHNS_DEGREE 612

/* Gives a count. Those from BPLIM_CHNS_BAD_CELLS to BPLIM_CHNS_PRESSURE_ITERATIONS describe the
   last step, or the limiting of a phi that you have set since. */
int bplim_chns_get_count(const bplim_chns *chns, int count, int64_t *out);

/* ==== The stepper's files ===================================================================== */

/* Adds the present state to a series that ParaView opens. path is NAME.pvd, in a folder that
   exists, and the state goes to NAME_STEP.vtu beside it. A new simulation begins the series
   afresh; a loaded one continues it from the step at which it was saved. */
int bplim_chns_write_vtk(bplim_chns *chns, const char *path);

/* Writes a checkpoint. A file that is already there is replaced whole or not at all. */
int bplim_chns_save(const bplim_chns *chns, const char *path);

/* Creates a simulation from a checkpoint. It goes on as the saved one would: bit for bit, with the
   same build of bplim on the same kind of processor. A file cannot hold callbacks, so steps fail
   until you repeat bplim_chns_set_datum for each datum that had one. Nor does it hold the threads
   or the monitor. Free it with bplim_chns_destroy. */
int bplim_chns_load(const char *path, bplim_chns **out);

#ifdef __cplusplus
}
#endif

#endif /* BPLIM_H */
