! Simplices, a continuous field, measures and 32-bit index lists, counted from 1.
program elements
  use, intrinsic :: iso_c_binding, only: dp => c_double, i8 => c_int64_t, c_loc, c_null_ptr, c_ptr
  use bplim
  implicit none

  real(dp), parameter :: nodes(2, 6) = reshape([0, 0, 2, 0, 0, 2, 1, 1, 0, 1, 1, 0], [2, 6]) / 2.0_dp
  ! Two triangles, which share the values 2, 3 and 4.
  integer, parameter :: cells(6, 2) = reshape([1, 2, 3, 4, 5, 6, 7, 3, 2, 4, 8, 9], [6, 2])
  type(c_ptr) :: limiter = c_null_ptr, triangle = c_null_ptr, layout = c_null_ptr
  type(c_ptr) :: square, with_mortar
  real(dp) :: mass, least, greatest
  real(dp), target :: u(9)

  call ok(bplim_limiter_create(limiter))
  call ok(bplim_limiter_set_bounds(limiter, 0.0_dp, 1.0_dp))
  call ok(bplim_element_create_simplex(2, 2, 6_i8, nodes, BPLIM_POINTS_EVERYWHERE, triangle))

  u = [1.25_dp, 0.5_dp, 0.5_dp, 0.0_dp, 0.0_dp, 0.0_dp, 0.0_dp, 0.0_dp, 0.0_dp]
  call ok(bplim_layout_create(BPLIM_PRECISION_DOUBLE, layout))
  call ok(bplim_layout_add_indexed_32(layout, c_null_ptr, 2_i8, [3, 1], 1, 9_i8))
  call ok(bplim_measure_field(limiter, layout, 1_i8, [c_loc(u)], mass, least, greatest))
  call expect([mass, least, greatest], [1.75_dp, 0.5_dp, 1.25_dp])
  call ok(bplim_limiter_set_faces_32(limiter, 1_i8, [1, 3], 1))
  call ok(bplim_limiter_set_repair(limiter, BPLIM_REPAIR_NEIGHBORS))
  call ok(bplim_limit_averages(limiter, 3_i8, u))
  call expect(u(1:3), [1.0_dp, 0.5_dp, 0.75_dp])
  call ok(bplim_limiter_set_repair(limiter, BPLIM_REPAIR_SHIFT))

  ! The function of an edge's midpoint has the mean 1/3, and the Bernstein coefficient 2.
  u = 0
  u(4) = 0.75_dp
  call ok(bplim_measure(limiter, triangle, 1_i8, u, mass, least, greatest))
  call expect([mass, least], [0.25_dp, 0.0_dp])
  call ok(bplim_limiter_set_continuous_32(limiter, triangle, 2_i8, cells, 1, 9_i8))
  call ok(bplim_measure_continuous(limiter, 9_i8, u, mass, least, greatest))
  call expect([mass, least, greatest], [0.5_dp, 0.0_dp, 1.5_dp])
  call ok(bplim_limit_continuous(limiter, 9_i8, u))
  call expect(u, [0.1_dp, 0.1_dp, 0.1_dp, 0.55_dp, 0.1_dp, 0.1_dp, 0.1_dp, 0.1_dp, 0.1_dp])

  call ok(bplim_limiter_destroy(limiter))
  call ok(bplim_limiter_create(limiter))
  ! Between its nodes 0, 0 and 1 along y, this cell dips to -1/8 on a mortar.
  call ok(bplim_element_create_tensor(2, [1, 2], BPLIM_NODES_LOBATTO, BPLIM_POINTS_NODES, square))
  call ok(bplim_element_create_with_points(square, 2, 1_i8, [1.0_dp, -0.5_dp], with_mortar))
  u = 0
  u(5:6) = 1
  call ok(bplim_measure(limiter, with_mortar, 1_i8, u, mass, least, greatest))
  call expect([mass, least], [1.0_dp / 6, -0.125_dp])

  call ok(bplim_element_destroy(square))
  call ok(bplim_element_destroy(with_mortar))
  call ok(bplim_layout_destroy(layout))
  call ok(bplim_element_destroy(triangle))
  call ok(bplim_limiter_destroy(limiter))

contains

  subroutine ok(status)
    integer, intent(in) :: status
    if (status /= 0) error stop "a call failed"
  end subroutine

  subroutine expect(found, expected)
    real(dp), intent(in) :: found(:), expected(:)
    if (.not. all(abs(found - expected) < 1e-14_dp)) error stop "a result is wrong"
  end subroutine
end program
