! The stepper from Fortran. A small ripple on phi = 0 is unstable, and grows by a factor that is
! known: with wave number k, each step of the convex splitting multiplies it by
!     (1 + tau k^2 / Pe) / (1 + tau Cn^2 k^4 / Pe).
!
! With bplim installed under PREFIX, in this directory:
!     cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
!     build/chns_ripple
module ripple
  use, intrinsic :: iso_c_binding, only: dp => c_double, c_f_pointer, c_int, c_int64_t, c_ptr
  implicit none

  real(dp), parameter :: k = 2 * acos(-1.0_dp)

contains

  ! A bplim_chns_fn, whose context is the amplitude.
  integer(c_int) function initial_phi(time, n_points, points, normals, phi, context) bind(c)
    real(dp), value :: time
    integer(c_int64_t), value :: n_points
    real(dp), intent(in) :: points(3, n_points), normals(3, n_points)
    real(dp), intent(inout) :: phi(n_points)
    type(c_ptr), value :: context
    real(dp), pointer :: amplitude

    associate (unused => time, also_unused => normals)
    end associate
    call c_f_pointer(context, amplitude)
    phi = amplitude * cos(k * points(1, :))
    initial_phi = 0
  end function

end module ripple

program chns_ripple
  use, intrinsic :: iso_c_binding, only: c_funloc, c_loc
  use, intrinsic :: iso_fortran_env, only: error_unit
  use bplim
  use ripple
  implicit none

  integer, parameter :: steps = 50
  real(dp), parameter :: tau = 1e-3_dp, cahn = 0.1_dp
  real(dp), parameter :: expected = ((1 + tau * k**2) / (1 + tau * cahn**2 * k**4))**steps
  real(dp), target :: amplitude = 1e-3_dp
  real(dp) :: before, after, mass
  type(c_ptr) :: chns
  integer :: step

  ! A strip of 32 x 4 square cells of degree 2, within walls.
  call check(bplim_chns_create(2, 2, [32_c_int64_t, 4_c_int64_t], 1.0_dp / 32, 0, chns))
  call check(bplim_chns_set_parameter(chns, BPLIM_CHNS_TIME_STEP, tau))
  call check(bplim_chns_set_parameter(chns, BPLIM_CHNS_CAHN, cahn))
  call check(bplim_chns_project_field(chns, BPLIM_CHNS_PHI, c_funloc(initial_phi), c_loc(amplitude)))

  call check(bplim_chns_get_value(chns, BPLIM_CHNS_PHI_MAX_AVERAGE, before))
  do step = 1, steps
    call check(bplim_chns_step(chns))
  end do
  call check(bplim_chns_get_value(chns, BPLIM_CHNS_PHI_MAX_AVERAGE, after))
  call check(bplim_chns_get_value(chns, BPLIM_CHNS_MASS, mass))
  call check(bplim_chns_destroy(chns))

  print '(a, f8.5)', 'growth:  ', after / before, 'expected:', expected
  print '(a, es9.1)', 'mass:    ', mass
  if (.not. abs(after / before / expected - 1) <= 1e-3_dp) error stop 'the growth is wrong'
  if (.not. abs(mass) <= 1e-16_dp) error stop 'the mass has changed'

contains

  subroutine check(status)
    integer(c_int), intent(in) :: status
    if (status < 0) then
      write (error_unit, '(2a)') 'bplim: ', bplim_last_error()
      flush (error_unit)
      error stop 1
    end if
  end subroutine

end program chns_ripple
