! A small drop dissolves and feeds a large one, under the Cahn-Hilliard equation
!     phi_t = laplacian(mu),    mu = phi^3 - phi - width^2 laplacian(phi),
! in a periodic box. Inside the drops phi rises above 1. The solver runs with no limiter, with
! clipping and with two of bplim's repairs, and prints how long the small drop lives in each.
!
! With bplim installed under PREFIX, in this directory:
!     cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
!     build/cahn_hilliard [HISTORY.csv]
!
! The lines that adopt bplim are in solve, marked ADOPT.
program cahn_hilliard
  use, intrinsic :: iso_c_binding, only: dp => c_double, c_int, c_int64_t, c_ptr
  use, intrinsic :: iso_fortran_env, only: error_unit
  use bplim
  implicit none

  ! The cells are unit squares. Forward Euler is stable for dt < 2 / (64 width^2 + 16).
  integer, parameter :: nx = 64, ny = 32, most_steps = 300000
  real(dp), parameter :: width = 1.2_dp, dt = 0.016_dp, large = 0.3_dp*ny, small = 0.18_dp*ny
  integer, parameter :: no_limiter = 1, clipping = 2, shift = 3, least_flux = 4
  character(len=*), parameter :: names(4) = ['no limiter', 'clipping  ', 'shift     ', 'least flux']

  type :: run_result
    real(dp) :: lifetime = 0, overshoot = 0, mass_drift = 0
    integer :: steps = 0, energy_rises = 0
    integer :: repairs = 0  ! steps in which bplim found averages out of bounds
  end type

  type(run_result) :: runs(4)
  integer :: history, choice

  call open_history()
  do choice = 1, size(runs)
    runs(choice) = solve(choice)
  end do
  close (history)
  call print_table()
  call verify_claims()

contains

  ! ---- One run, until the small drop is gone ----

  function solve(repair) result(run)
    integer, intent(in) :: repair
    type(run_result) :: run
    real(dp) :: phi(0:nx + 1, 0:ny + 1), initial_mass, last_energy
    type(c_ptr) :: limiter
    integer(c_int64_t) :: bad_cells

    ! ADOPT 1 of 3: state the bounds, and where the clipped mass goes. The default is the shift.
    call check(bplim_limiter_create(limiter))
    call check(bplim_limiter_set_bounds(limiter, -1.0_dp, 1.0_dp))
    call check(bplim_limiter_set_method(limiter, BPLIM_METHOD_NEWTON))  ! optional: it is faster
    if (repair == least_flux) then
      call check(bplim_limiter_set_repair(limiter, BPLIM_REPAIR_LEAST_FLUX))
      call check(bplim_limiter_set_grid(limiter, 2, [integer(c_int64_t) :: nx, ny], periodic=[1, 1]))
      ! Optional: start from the last answer, and stop when 99% of the clipped mass is in place.
      call check(bplim_limiter_set_flux_warm_start(limiter, 1))
      call check(bplim_limiter_set_flux_tolerance(limiter, 1e-2_dp))
    end if

    phi = two_drops()
    initial_mass = mass(phi)
    last_energy = energy(phi)
    do while (any(phi(nx/2:nx, 1:ny) > 0) .and. run%steps < most_steps)
      if (mod(run%steps, 200) == 0) call record(repair, run%steps*dt, phi)
      call time_step(phi)
      select case (repair)
      case (clipping)
        phi = min(max(phi, -1.0_dp), 1.0_dp)
      case (shift, least_flux)
        ! ADOPT 2 of 3: repair the cells in place, once per step, before the ghosts are filled.
        call check(bplim_limit_array(limiter, phi(1:nx, 1:ny)))

        call check(bplim_limiter_get_bad_cells(limiter, bad_cells))
        if (bad_cells > 0) run%repairs = run%repairs + 1
      end select
      call fill_ghosts(phi)
      call measure(phi, initial_mass, last_energy, run)
    end do
    run%lifetime = run%steps*dt
    call record(repair, run%lifetime, phi)

    ! ADOPT 3 of 3: free the handle.
    call check(bplim_limiter_destroy(limiter))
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

  pure function two_drops() result(phi)
    real(dp) :: phi(0:nx + 1, 0:ny + 1), depth
    integer :: i, j
    do j = 1, ny
      do i = 1, nx
        depth = max(large - hypot(i - 0.25_dp*nx, j - 0.5_dp*ny), &
          small - hypot(i - 0.75_dp*nx, j - 0.5_dp*ny))
        phi(i, j) = tanh(depth/(sqrt(2.0_dp)*width))
      end do
    end do
    call fill_ghosts(phi)
  end function

  pure subroutine time_step(phi)
    real(dp), intent(inout) :: phi(0:nx + 1, 0:ny + 1)
    real(dp) :: mu(0:nx + 1, 0:ny + 1)
    mu(1:nx, 1:ny) = phi(1:nx, 1:ny)**3 - phi(1:nx, 1:ny) - width**2*laplacian(phi)
    call fill_ghosts(mu)
    phi(1:nx, 1:ny) = phi(1:nx, 1:ny) + dt*laplacian(mu)
  end subroutine

  pure function laplacian(u)
    real(dp), intent(in) :: u(0:nx + 1, 0:ny + 1)
    real(dp) :: laplacian(nx, ny)
    laplacian = u(:nx - 1, 1:ny) + u(2:, 1:ny) + u(1:nx, :ny - 1) + u(1:nx, 2:) - 4*u(1:nx, 1:ny)
  end function

  pure subroutine fill_ghosts(u)
    real(dp), intent(inout) :: u(0:nx + 1, 0:ny + 1)
    u(0, 1:ny) = u(nx, 1:ny)
    u(nx + 1, 1:ny) = u(1, 1:ny)
    u(:, 0) = u(:, ny)
    u(:, ny + 1) = u(:, 1)
  end subroutine

  ! ---- Measurements ----

  subroutine measure(phi, initial_mass, last_energy, run)
    real(dp), intent(in) :: phi(0:nx + 1, 0:ny + 1), initial_mass
    real(dp), intent(inout) :: last_energy
    type(run_result), intent(inout) :: run
    real(dp) :: new_energy
    new_energy = energy(phi)
    if (.not. new_energy < last_energy) run%energy_rises = run%energy_rises + 1
    last_energy = new_energy
    run%steps = run%steps + 1
    if (any(abs(phi) > 1 + run%overshoot)) run%overshoot = maxval(abs(phi)) - 1
    run%mass_drift = max(run%mass_drift, abs(mass(phi)/initial_mass - 1))
  end subroutine

  ! Summed by rows first, which keeps the sum's own round-off small.
  pure real(dp) function mass(phi)
    real(dp), intent(in) :: phi(0:nx + 1, 0:ny + 1)
    mass = sum(sum(phi(1:nx, 1:ny), dim=2))
  end function

  pure real(dp) function energy(phi)
    real(dp), intent(in) :: phi(0:nx + 1, 0:ny + 1)
    associate (own => phi(1:nx, 1:ny), east => phi(2:, 1:ny), north => phi(1:nx, 2:))
      energy = sum((own**2 - 1)**2/4 + width**2*((east - own)**2 + (north - own)**2)/2)
    end associate
  end function

  ! That of a disc with the area in which phi > 0. A cell that the interface cuts counts in part.
  pure real(dp) function small_radius(phi)
    real(dp), intent(in) :: phi(0:nx + 1, 0:ny + 1)
    small_radius = sqrt(sum(min(max(0.5_dp + 2*phi(nx/2:nx, 1:ny), 0.0_dp), 1.0_dp))/acos(-1.0_dp))
  end function

  subroutine open_history()
    character(len=4096) :: path
    call get_command_argument(1, path)
    if (path == '') open (newunit=history, status='scratch')
    if (path /= '') open (newunit=history, file=path, status='replace')
    write (history, '(a)') 'run,time,radius,energy'
  end subroutine

  subroutine record(repair, time, phi)
    integer, intent(in) :: repair
    real(dp), intent(in) :: time, phi(0:nx + 1, 0:ny + 1)
    write (history, '(a, 3(",", g0.8))') trim(names(repair)), time, small_radius(phi), energy(phi)
  end subroutine

  subroutine print_table()
    character(len=*), parameter :: reals = '(a, t30, 4es12.1)', counts = '(a, t30, 4i12)'
    print '(t30, 4a12)', adjustr(names)
    print '(a, t30, 4f12.1)', 'the small drop is gone at', runs%lifetime
    print '(a, t30, 4f12.3)', '  over the unlimited time', runs%lifetime/runs(no_limiter)%lifetime
    print reals, 'largest |phi| - 1', runs%overshoot
    print reals, 'largest relative mass drift', runs%mass_drift
    print counts, 'steps', runs%steps
    print counts, '  that bplim repaired', runs%repairs
    print counts, '  that raised the energy', runs%energy_rises
  end subroutine

  subroutine verify_claims()
    real(dp) :: ratios(4)
    ratios = runs%lifetime/runs(no_limiter)%lifetime
    call expect(all(runs%steps < most_steps), 'the small drop dissolves')
    call expect(runs(no_limiter)%overshoot > 0.01_dp, 'the unlimited run leaves the bounds')
    call expect(runs(clipping)%mass_drift > 0.01_dp, 'clipping changes the mass')
    call expect(all(runs(shift:)%overshoot <= 0), 'bplim holds the bounds exactly')
    call expect(all(runs(shift:)%mass_drift < 1e-13_dp), 'bplim keeps the mass to round-off')
    call expect(all(runs(shift:)%repairs > runs(shift:)%steps/2), 'bplim repairs most steps')
    call expect(ratios(shift) > 1.5_dp, 'the shift keeps the small drop alive too long')
    call expect(abs(ratios(least_flux) - 1) < 0.01_dp, 'least flux keeps the lifetime to 1%')
    call expect(runs(least_flux)%energy_rises == 0, 'the energy falls in every step with least flux')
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

end program cahn_hilliard
