! bplim_limit_array gives a section the result that the C functions give a packed copy of it, and
! touches nothing else.
program sections
  use, intrinsic :: iso_c_binding
  use bplim
  implicit none

  integer, parameter :: dp = c_double, sp = c_float
  ! As in FLEXI: variables, nodes along three axes, elements. Each case limits a section of u, and
  ! has the compiler's own indexing put the expected values into the same section of v.
  real(dp), dimension(3, 4, 4, 4, 6) :: u, v
  type(c_ptr) :: limiter = c_null_ptr, cube = c_null_ptr, square = c_null_ptr

  call expect(bplim_limiter_create(limiter) == 0, 'create')
  call expect(bplim_limiter_set_bounds(limiter, 0.0_dp, 1.0_dp) == 0, 'set the bounds')
  call expect(bplim_limiter_set_reproducible(limiter, 1) == 0, 'set reproducible')
  call expect(bplim_element_create_nodal(3, 3, BPLIM_NODES_LOBATTO, BPLIM_POINTS_ALL, cube) == 0, 'cube')
  call expect(bplim_element_create_nodal(2, 1, BPLIM_NODES_GAUSS, BPLIM_POINTS_ALL, square) == 0, 'square')

  call test_averages()
  call test_elements()
  call test_stages()
  call test_high_ranks()
  call test_single_precision()
  call test_order_of_cells()
  call test_component_of_a_type()
  call test_empty_arrays()
  call test_failures()

  call expect(bplim_element_destroy(cube) == 0, 'destroy the cube')
  call expect(bplim_element_destroy(square) == 0, 'destroy the square')
  call expect(bplim_limiter_destroy(limiter) == 0, 'destroy')

contains

  subroutine test_averages()
    call refill()
    v = reshape(limited([v]), shape(v))
    call compare('the whole array', bplim_limit_array(limiter, u))
    v(2, 1, 1, 1, :) = limited([v(2, 1, 1, 1, :)])
    call compare('rank 1', bplim_limit_array(limiter, u(2, 1, 1, 1, :)))
    v(1, 2:3, 2:4, 1, 1) = reshape(limited([v(1, 2:3, 2:4, 1, 1)]), [2, 3])
    call compare('ghosts in 2D', bplim_limit_array(limiter, u(1, 2:3, 2:4, 1, 1)))
    v(3, 4:1:-1, 4:1:-3, 2:3, 2) = reshape(limited([v(3, 4:1:-1, 4:1:-3, 2:3, 2)]), [4, 2, 2])
    call compare('negative strides', bplim_limit_array(limiter, u(3, 4:1:-1, 4:1:-3, 2:3, 2)))
    v(2:2, :3, 3:3, :3, 5:5) = reshape(limited([v(2:2, :3, 3:3, :3, 5:5)]), [1, 3, 1, 3, 1])
    call compare('extents of 1', bplim_limit_array(limiter, u(2:2, :3, 3:3, :3, 5:5)))
    v(:2, :3, :3, :3, :) = reshape(limited([v(:2, :3, :3, :3, :)]), [2, 3, 3, 3, 6])
    call compare('a copy by rows', bplim_limit_array(limiter, u(:2, :3, :3, :3, :)))
    v(3:1:-2, 2:, 3:1:-1, 2:, 2:3) = reshape(limited([v(3:1:-2, 2:, 3:1:-1, 2:, 2:3)]), [2, 3, 3, 3, 2])
    call compare('a copy by values', bplim_limit_array(limiter, u(3:1:-2, 2:, 3:1:-1, 2:, 2:3)))
  end subroutine

  subroutine test_elements()
    v(1, :, :, :, :) = reshape(limited([v(1, :, :, :, :)], cube), [4, 4, 4, 6])
    call compare('one variable', bplim_limit_array(limiter, u(1, :, :, :, :), cube))
    v(2, 4:1:-1, :3, :3, :5) = reshape(limited([v(2, 4:1:-1, :3, :3, :5)], square), [4, 3, 3, 5])
    call compare('reversed dofs', bplim_limit_array(limiter, u(2, 4:1:-1, :3, :3, :5), square))
    v(3, :2, :2, 1, :) = reshape(limited([v(3, :2, :2, 1, :)], square), [2, 2, 6])
    call compare('dofs with two strides', bplim_limit_array(limiter, u(3, :2, :2, 1, :), square))
    v(1, :, :, :, 2) = reshape(limited([v(1, :, :, :, 2)], cube), [4, 4, 4])
    call compare('one cell', bplim_limit_array(limiter, u(1, :, :, :, 2), cube))
  end subroutine

  ! The averages are within the bounds, so only Step II has work to do.
  subroutine test_stages()
    u(1, :, 1, 1, :) = spread([1.2_dp, 0.4_dp, 0.3_dp, 0.1_dp], 2, 6)
    v = u
    call expect(bplim_limit_array(limiter, u(1, :, 1, 1, :), square, BPLIM_STAGES_AVERAGES) == 0, 'Step I alone')
    call expect(same(u, v), 'Step I changes nothing')
    v(1, :, 1, 1, :) = reshape(limited([v(1, :, 1, 1, :)], square), [4, 6])
    call compare('Step II alone', bplim_limit_array(limiter, u(1, :, 1, 1, :), square, BPLIM_STAGES_POINTS))
  end subroutine

  subroutine test_high_ranks()
    real(dp) :: a(3, 3, 3, 3, 3, 3, 3), b(3, 3, 3, 3, 3, 3, 3)
    a = reshape(wave(size(a)), shape(a))
    b = a
    b(2:, 2:, 2:, 2:, 2:, 2:, 2:) = reshape(limited([b(2:, 2:, 2:, 2:, 2:, 2:, 2:)]), shape(a) - 1)
    b(1, :, :, :, :, :, :) = reshape(limited([b(1, :, :, :, :, :, :)]), [3, 3, 3, 3, 3, 3])
    call expect(bplim_limit_array(limiter, a(2:, 2:, 2:, 2:, 2:, 2:, 2:)) == 0, 'rank 7')
    call expect(bplim_limit_array(limiter, a(1, :, :, :, :, :, :)) == 0, 'rank 6')
    call expect(all(abs(a - b) <= 0), 'the values in ranks 6 and 7')
  end subroutine

  subroutine test_single_precision()
    real(sp) :: s(3, 4, 4, 4, 6)
    s = real(u, sp)
    v = s
    v(1, 2:3, :, 1, :) = reshape(limited([v(1, 2:3, :, 1, :)]), [2, 4, 6])
    v(2:, :3, :3, :3, :) = reshape(limited([v(2:, :3, :3, :3, :)]), [2, 3, 3, 3, 6])
    call expect(bplim_limit_array(limiter, s(1, 2:3, :, 1, :)) == 0, 'floats in place')
    call expect(bplim_limit_array(limiter, s(2:, :3, :3, :3, :)) == 0, 'floats through a copy')
    call expect(all(abs(s - v) <= epsilon(s)/2), 'the floats are the doubles, rounded')
    call refill()
  end subroutine

  ! Weights follow the section's own order, not that of memory.
  subroutine test_order_of_cells()
    call expect(bplim_limiter_set_weights(limiter, 12_c_int64_t, 1 + wave(12)) == 0, 'set the weights')
    v(1, 4:1:-1, 1, 1, 5:1:-2) = reshape(limited([v(1, 4:1:-1, 1, 1, 5:1:-2)]), [4, 3])
    call compare('weights', bplim_limit_array(limiter, u(1, 4:1:-1, 1, 1, 5:1:-2)))
    call expect(bplim_limiter_set_weights(limiter, 0_c_int64_t, [real(dp) ::]) == 0, 'clear the weights')
  end subroutine

  subroutine test_component_of_a_type()
    type :: cell
      real(dp) :: density
      integer :: tag = 7
    end type
    type(cell) :: cells(20)
    real(dp) :: expected(20)
    cells%density = wave(20)
    expected = limited(wave(20))
    call expect(bplim_limit_array(limiter, cells%density) == 0, 'a component')
    call expect(all(abs(cells%density - expected) <= 0 .and. cells%tag == 7), 'the values of a component')
  end subroutine

  subroutine test_empty_arrays()
    real(dp) :: nothing(0, 0)
    call expect(bplim_limit_array(limiter, u(:, :, 3:2, :, :)) == 0, 'an empty section')
    call expect(bplim_limit_array(limiter, u(1, :, :, :, 1:0), cube) == 0, 'no cells')
    call expect(bplim_limit_array(limiter, nothing, cube) == 0, 'an empty array of any shape')
    call expect(same(u, v), 'empty sections change nothing')
  end subroutine

  subroutine test_failures()
    call refused(bplim_limit_array(limiter, u, cube), BPLIM_ERROR_SIZE_MISMATCH, &
      "shape (3, 4, 4, 4, 6), but its leading extents must multiply to the element's 64 dofs")
    call refused(bplim_limit_array(limiter, u, limiter), BPLIM_ERROR_INVALID_ARGUMENT, 'element')
    call refused(bplim_limit_array(limiter, u, c_null_ptr), BPLIM_ERROR_NULL_POINTER, 'element is NULL')
    call refused(bplim_limit_array(c_null_ptr, u), BPLIM_ERROR_NULL_POINTER, 'limiter')
    call refused(bplim_limit_array(limiter, u, stages=3), BPLIM_ERROR_INVALID_ARGUMENT, 'stages is 3')
    u(2, 3, 3, 3, 6) = huge(u)
    v = u
    call refused(bplim_limit_array(limiter, u(:2, :3, :3, :3, :)), BPLIM_ERROR_INVALID_DATA, '323')
  end subroutine

  ! The oracle. It insists that there is something to limit.
  function limited(values, element) result(x)
    real(dp), intent(in) :: values(:)
    type(c_ptr), intent(in), optional :: element
    real(dp) :: x(size(values))
    integer(c_int64_t) :: n_dofs, n_points
    x = values
    if (present(element)) then
      call expect(bplim_element_get_size(element, n_dofs, n_points) == 0, 'the size of the element')
      call expect(bplim_limit(limiter, element, size(x)/n_dofs, x) == 0, 'the packed dofs')
    else
      call expect(bplim_limit_averages(limiter, size(x, kind=c_int64_t), x) == 0, 'the packed averages')
    end if
    call expect(any(abs(x - values) > 1e-3_dp), 'the case violates the bounds')
  end function

  pure function wave(n)
    integer, intent(in) :: n
    real(dp) :: wave(n)
    integer :: i
    wave = [(0.5_dp + 0.8_dp*sin(real(i, dp)**2), i = 1, n)]
  end function

  subroutine refill()
    u = reshape(wave(size(u)), shape(u))
    v = u
  end subroutine

  pure logical function same(a, b)
    real(dp), intent(in), dimension(:, :, :, :, :) :: a, b
    same = all(abs(a - b) <= 0)
  end function

  subroutine compare(name, status)
    character(len=*), intent(in) :: name
    integer(c_int), intent(in) :: status
    call expect(status == 0, name // ': the status')
    call expect(same(u, v), name // ': the values')
    call refill()
  end subroutine

  subroutine refused(status, expected, cause)
    integer(c_int), intent(in) :: status, expected
    character(len=*), intent(in) :: cause
    call expect(status == expected, cause // ': the status')
    call expect(index(bplim_last_error(), cause) > 0, cause // ': the message')
    call expect(same(u, v), cause // ': nothing changed')
  end subroutine

  subroutine expect(holds, claim)
    logical, intent(in) :: holds
    character(len=*), intent(in) :: claim
    if (holds) return
    print '(4a)', 'FAILED: ', claim, '. ', bplim_last_error()
    error stop 1
  end subroutine

end program sections
