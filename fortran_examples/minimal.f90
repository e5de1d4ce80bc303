! The four calls that bring cell averages within their bounds and keep their sum.
!
! With bplim installed under PREFIX, in this directory:
!     cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
!     build/minimal
program minimal
  use, intrinsic :: iso_c_binding, only: dp => c_double, c_int, c_int64_t, c_ptr
  use, intrinsic :: iso_fortran_env, only: error_unit
  use bplim
  implicit none

  real(dp) :: averages(4) = [-0.1_dp, 0.3_dp, 0.6_dp, 1.2_dp]
  ! Clipping the outer cells loses a mass of 0.1, which the inner two share.
  real(dp), parameter :: expected(4) = [0.0_dp, 0.35_dp, 0.65_dp, 1.0_dp]
  type(c_ptr) :: limiter

  call check(bplim_limiter_create(limiter))
  call check(bplim_limiter_set_bounds(limiter, 0.0_dp, 1.0_dp))
  call check(bplim_limit_averages(limiter, size(averages, kind=c_int64_t), averages))
  call check(bplim_limiter_destroy(limiter))

  print '(a, 4f6.2)', 'limited: ', averages, 'expected:', expected
  if (.not. all(abs(averages - expected) <= 1e-13_dp)) error stop 'the averages are wrong'

contains

  ! A call that fails has changed nothing, and its message says why.
  subroutine check(status)
    integer(c_int), intent(in) :: status
    if (status < 0) then
      write (error_unit, '(2a)') 'bplim: ', bplim_last_error()
      flush (error_unit)
      error stop 1
    end if
  end subroutine

end program minimal
