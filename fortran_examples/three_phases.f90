! Three phases under the Cahn-Hilliard equations of Boyer and Lapuerta, with equal surface tensions:
!     c_k,t = laplacian(mu_k),    mu_k = f(c_k) - (f(c_1) + f(c_2) + f(c_3))/3 - width^2 laplacian(c_k),
! where f(c) = 2 c (1 - c) (1 - 2 c), in a periodic box. The equations keep each phase's total, and
! c_1 + c_2 + c_3 = 1, but curved interfaces push the fractions out of [0, 1]. The solver runs with no
! limiter, with two common cures and with two of bplim's repairs, and prints what each one breaks.
!
! With bplim installed under PREFIX, in this directory:
!     cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
!     build/three_phases
!
! The lines that adopt bplim are marked ADOPT.
module reductions
  use, intrinsic :: iso_c_binding
  implicit none
contains
  ! The allreduce of a single rank. It counts the messages that a parallel run would send.
  integer(c_int) function count_reduction(values, count, op, context) bind(c)
    real(c_double), intent(inout) :: values(*)
    integer(c_int64_t), value :: count
    integer(c_int), value :: op
    type(c_ptr), value :: context
    integer, pointer :: counter
    call c_f_pointer(context, counter)
    counter = counter + 1
    count_reduction = 0
    if (.false.) print *, values(:count), op  ! Fortran has no other way to mark them as unused
  end function
end module reductions

program three_phases
  use, intrinsic :: iso_c_binding, only: dp => c_double, c_int, c_int64_t, c_ptr, c_loc, c_funloc
  use, intrinsic :: iso_fortran_env, only: error_unit
  use bplim
  use reductions, only: count_reduction
  implicit none

  ! The cells are unit squares. Forward Euler is stable for dt < 2 / (64 width^2 + 16).
  integer, parameter :: nx = 48, ny = 32, phases = 3, steps = 5000
  real(dp), parameter :: width = 1.2_dp, dt = 0.016_dp
  integer, parameter :: no_limiter = 1, clipping = 2, one_by_one = 3, proportional = 4, least_flux = 5
  character(len=*), parameter :: names(5) = &
    ['no limiter  ', 'clip, renorm', 'one by one  ', 'proportional', 'least flux  ']

  type :: run_result
    real(dp) :: overshoot = 0, sum_error = 0, total_drift = 0
    real(dp) :: small_drop = 0  ! its area at the end
    integer :: repairs = 0      ! steps in which bplim found states that are not allowed
    integer :: reductions = 0, most_reductions = 0
  end type

  type(run_result) :: runs(5)
  integer, target :: reductions_in_step
  integer :: choice

  do choice = 1, size(runs)
    runs(choice) = solve(choice)
  end do
  call print_table()
  call verify_claims()

contains

  ! ---- One run ----

  function solve(repair) result(run)
    integer, intent(in) :: repair
    type(run_result) :: run
    real(dp) :: c(0:nx + 1, 0:ny + 1, phases), initial_totals(phases)
    type(c_ptr) :: limiter
    integer(c_int64_t) :: bad_cells
    integer :: step, k

    limiter = new_limiter(repair)
    c = drops()
    initial_totals = totals(c)
    do step = 1, steps
      call time_step(c)
      reductions_in_step = 0
      select case (repair)
      case (clipping)
        c = min(max(c, 0.0_dp), 1.0_dp)
        c = c/spread(sum(c, dim=3), 3, phases)
      case (one_by_one)
        do k = 1, phases
          call check(bplim_limit_array(limiter, c(1:nx, 1:ny, k)))
        end do
      case (proportional, least_flux)
        ! ADOPT 2 of 3: repair all phases together, in place. They lie along the third dimension.
        call check(bplim_limit_states_array(limiter, c(1:nx, 1:ny, :), dim=3))
      end select
      call fill_ghosts(c)

      call check(bplim_limiter_get_bad_cells(limiter, bad_cells))
      if (bad_cells > 0) run%repairs = run%repairs + 1
      call measure(c, initial_totals, run)
    end do
    run%small_drop = small_drop_area(c)

    ! ADOPT 3 of 3: free the handle.
    call check(bplim_limiter_destroy(limiter))
  end function

  type(c_ptr) function new_limiter(repair) result(limiter)
    integer, intent(in) :: repair

    ! ADOPT 1 of 3: state the constraint, and where the clipped mass goes. The default is proportional.
    call check(bplim_limiter_create(limiter))
    call check(bplim_limiter_set_fractions(limiter, int(phases, c_int64_t), BPLIM_SUM_ONE))
    if (repair == least_flux) then
      call check(bplim_limiter_set_repair(limiter, BPLIM_REPAIR_LEAST_FLUX))
      call check(bplim_limiter_set_grid(limiter, 2, [integer(c_int64_t) :: nx, ny], periodic=[1, 1]))
      ! Optional: start from the last answer, and stop when 99% of the clipped mass is in place.
      call check(bplim_limiter_set_flux_warm_start(limiter, 1))
      call check(bplim_limiter_set_flux_tolerance(limiter, 1e-2_dp))
    end if

    ! The rest serves the comparison.
    if (repair == one_by_one) then
      call check(bplim_limiter_set_bounds(limiter, 0.0_dp, 1.0_dp))
      call check(bplim_limiter_set_method(limiter, BPLIM_METHOD_NEWTON))
    end if
    call check(bplim_limiter_set_allreduce(limiter, c_funloc(count_reduction), c_loc(reductions_in_step)))
  end function

  subroutine check(status)
    integer(c_int), intent(in) :: status
    if (status < 0) then
      write (error_unit, '(2a)') 'bplim: ', bplim_last_error()
      flush (error_unit)
      error stop 1
    end if
  end subroutine

  ! ---- The finite difference solver, which knows nothing of bplim ----

  ! In phase 3 lie a large drop, half of phase 1 and half of phase 2, and a small one of phase 1.
  pure function drops() result(c)
    real(dp) :: c(0:nx + 1, 0:ny + 1, phases), large, small, upper_half
    integer :: i, j
    do j = 1, ny
      do i = 1, nx
        large = profile(10 - hypot(i - 14.0_dp, j - 0.5_dp*ny))
        small = profile(5 - hypot(i - 38.0_dp, j - 0.5_dp*ny))
        upper_half = profile(j - 0.5_dp*ny)
        c(i, j, :) = [large*upper_half + small, large*(1 - upper_half), 1 - large - small]
      end do
    end do
    call fill_ghosts(c)
  end function

  ! A flat interface at rest.
  pure real(dp) function profile(depth)
    real(dp), intent(in) :: depth
    profile = (1 + tanh(depth/(sqrt(2.0_dp)*width)))/2
  end function

  pure subroutine time_step(c)
    real(dp), intent(inout) :: c(0:nx + 1, 0:ny + 1, phases)
    real(dp) :: mu(0:nx + 1, 0:ny + 1, phases), mean_f(nx, ny)
    integer :: k
    associate (own => c(1:nx, 1:ny, :), f => mu(1:nx, 1:ny, :))
      f = 2*own*(1 - own)*(1 - 2*own)
      mean_f = (f(:, :, 1) + f(:, :, 2) + f(:, :, 3))/3
    end associate
    do k = 1, phases
      mu(1:nx, 1:ny, k) = mu(1:nx, 1:ny, k) - mean_f - width**2*laplacian(c(:, :, k))
    end do
    call fill_ghosts(mu)
    do k = 1, phases
      c(1:nx, 1:ny, k) = c(1:nx, 1:ny, k) + dt*laplacian(mu(:, :, k))
    end do
  end subroutine

  pure function laplacian(u)
    real(dp), intent(in) :: u(0:nx + 1, 0:ny + 1)
    real(dp) :: laplacian(nx, ny)
    laplacian = u(:nx - 1, 1:ny) + u(2:, 1:ny) + u(1:nx, :ny - 1) + u(1:nx, 2:) - 4*u(1:nx, 1:ny)
  end function

  pure subroutine fill_ghosts(u)
    real(dp), intent(inout) :: u(0:nx + 1, 0:ny + 1, phases)
    u(0, 1:ny, :) = u(nx, 1:ny, :)
    u(nx + 1, 1:ny, :) = u(1, 1:ny, :)
    u(:, 0, :) = u(:, ny, :)
    u(:, ny + 1, :) = u(:, 1, :)
  end subroutine

  ! ---- Measurements ----

  subroutine measure(c, initial_totals, run)
    real(dp), intent(in) :: c(0:nx + 1, 0:ny + 1, phases), initial_totals(phases)
    type(run_result), intent(inout) :: run
    run%overshoot = max(run%overshoot, -minval(c), maxval(c) - 1)
    run%sum_error = max(run%sum_error, maxval(abs(sum(c, dim=3) - 1)))
    run%total_drift = max(run%total_drift, maxval(abs(totals(c)/initial_totals - 1)))
    run%reductions = run%reductions + reductions_in_step
    run%most_reductions = max(run%most_reductions, reductions_in_step)
  end subroutine

  ! Summed by rows first, which keeps the sums' own round-off small.
  pure function totals(c)
    real(dp), intent(in) :: c(0:nx + 1, 0:ny + 1, phases)
    real(dp) :: totals(phases)
    totals = sum(sum(c(1:nx, 1:ny, :), dim=2), dim=1)
  end function

  ! That in which c_1 > 1/2. A cell that the interface cuts counts in part.
  pure real(dp) function small_drop_area(c)
    real(dp), intent(in) :: c(0:nx + 1, 0:ny + 1, phases)
    small_drop_area = sum(min(max(4*c(29:nx, 1:ny, 1) - 1.5_dp, 0.0_dp), 1.0_dp))
  end function

  subroutine print_table()
    character(len=*), parameter :: reals = '(a, t32, 5es14.1)', counts = '(a, t32, 5i14)'
    print '(i0, a, t32, 5a14)', steps, ' steps', adjustr(names)
    print reals, 'largest distance from [0, 1]', runs%overshoot
    print reals, 'largest error of a cell''s sum', runs%sum_error
    print reals, 'largest drift of a total', runs%total_drift
    print '(a, t32, 5f14.2)', 'the small drop''s last area', runs%small_drop
    print counts, 'steps that bplim repaired', runs%repairs
    print '(a, t32, 5f14.2)', 'reductions in a step, mean', real(runs%reductions, dp)/steps
    print counts, '  most', runs%most_reductions
  end subroutine

  subroutine verify_claims()
    real(dp) :: area_errors(5)
    area_errors = abs(runs%small_drop/runs(no_limiter)%small_drop - 1)
    call expect(runs(no_limiter)%overshoot > 0.01_dp, 'the unlimited run leaves the bounds')
    call expect(all(runs(clipping:)%overshoot <= 0), 'all other runs hold the bounds exactly')
    call expect(runs(clipping)%sum_error <= phases*epsilon(dt), 'renormalising keeps the sums')
    call expect(runs(clipping)%total_drift > 0.01_dp, 'clipping changes the totals')
    call expect(runs(one_by_one)%sum_error > 1e-3_dp, 'limiting the phases one by one breaks the sums')
    call expect(all(runs(proportional:)%sum_error <= phases*epsilon(dt)), 'whole states keep the sums')
    call expect(all(runs(one_by_one:)%total_drift < 1e-13_dp), 'bplim keeps the totals to round-off')
    call expect(all(runs(one_by_one:)%repairs > steps/2), 'bplim repairs most steps')
    call expect(runs(proportional)%most_reductions <= 5, 'a proportional call makes at most five reductions')
    call expect(runs(least_flux)%reductions <= 7*steps, 'least flux makes at most seven on average')
    call expect(area_errors(least_flux) < area_errors(proportional)/2, 'least flux disturbs the small drop less')
  end subroutine

  subroutine expect(holds, claim)
    logical, intent(in) :: holds
    character(len=*), intent(in) :: claim
    if (.not. holds) then
      write (error_unit, '(2a)') 'FAILED: expected that ', claim
      flush (error_unit)
      error stop 1
    end if
  end subroutine

end program three_phases
