! Regions, repairs, faces and a halo, with cells counted from 1.
module ring
  use, intrinsic :: iso_c_binding
  implicit none
contains
  ! The context lists the cell that each ghost stands for. Without it the exchange fails.
  integer(c_int) function fill_ghosts(values, n_cells, n_ghosts, context) bind(c)
    real(c_double), intent(inout) :: values(*)
    integer(c_int64_t), value :: n_cells, n_ghosts
    type(c_ptr), value :: context
    integer(c_int), pointer :: owners(:)
    fill_ghosts = merge(0, 42, c_associated(context))
    if (fill_ghosts /= 0) return
    call c_f_pointer(context, owners, [n_ghosts])
    values(n_cells + 1:n_cells + n_ghosts) = values(owners)
  end function
end module

program repairs
  use, intrinsic :: iso_c_binding, only: dp => c_double, i8 => c_int64_t
  use ring
  use bplim
  implicit none

  real(dp), parameter :: peak(4) = [1.25_dp, 0.5_dp, 0.5_dp, 0.5_dp]
  type(c_ptr) :: limiter = c_null_ptr

  call limit_columns()
  call limit_a_box_with_ghosts()
  call limit_through_listed_faces()
  call limit_through_a_halo()
  call audit_and_margin()
  call read_the_changes()
  call join_copies_of_a_value()
  call ok(bplim_limiter_destroy(limiter))

contains

  subroutine start(repair)
    integer(c_int), intent(in) :: repair
    call ok(bplim_limiter_destroy(limiter))
    call ok(bplim_limiter_create(limiter))
    call ok(bplim_limiter_set_bounds(limiter, 0.0_dp, 1.0_dp))
    call ok(bplim_limiter_set_repair(limiter, repair))
  end subroutine

  subroutine limit_columns()
    integer(c_int32_t), parameter :: labels(3, 2) = reshape([0, 0, 0, 1, -1, 1], [3, 2])
    real(dp) :: q(3, 2), proportions(2), proportion
    integer(c_int) :: statuses(2)
    integer(i8) :: infeasible
    q = reshape([0.0_dp, 0.5_dp, 1.125_dp, 1.5_dp, 1e30_dp, 1.0_dp], [3, 2])
    call start(BPLIM_REPAIR_PROPORTIONAL)
    call ok(bplim_limiter_set_regions(limiter, BPLIM_REGIONS_LOCAL, 2_i8, 6_i8, labels))
    call ok(bplim_limiter_set_if_infeasible(limiter, BPLIM_INFEASIBLE_KEEP_BOUNDS))
    call expect(bplim_limit_array(limiter, q) == BPLIM_KEPT_BOUNDS, 'the second column is infeasible')
    call expect(are_near([q], [0.0_dp, 0.625_dp, 1.0_dp, 1.0_dp, 1e30_dp, 1.0_dp]), 'the columns')
    call ok(bplim_limiter_get_region_reports(limiter, 2_i8, statuses, proportions=proportions))
    call ok(bplim_limiter_get_infeasible_regions(limiter, infeasible))
    call expect(all(statuses == [0, BPLIM_KEPT_BOUNDS]) .and. infeasible == 1, 'the statuses')
    call expect(are_near(proportions(:1), [0.5_dp]), 'the first proportion')

    call ok(bplim_limiter_set_region_masses(limiter, 2_i8, [1.5_dp, 1.0_dp]))
    call ok(bplim_limit_array(limiter, q))
    call expect(are_near([q], [0.0_dp, 0.5_dp, 1.0_dp, 0.5_dp, 1e30_dp, 0.5_dp]), 'the targets')
    call ok(bplim_limiter_clear_target_mass(limiter))
    call ok(bplim_limiter_clear_regions(limiter))
    q(:2, 1) = [1.0625_dp, 0.5_dp]
    call ok(bplim_limit_array(limiter, q(:2, 1)))
    call ok(bplim_limiter_get_proportion(limiter, proportion))
    call expect(are_near([proportion], [0.25_dp]), 'the proportion of a whole field')
  end subroutine

  ! The face masses of a grid are an array (nx, ny, axis).
  subroutine limit_a_box_with_ghosts()
    real(dp) :: phi(0:4, 0:3), expected(0:4, 0:3), masses(3, 2, 2), share
    phi = 7
    phi(1:3, 1:2) = 0.5_dp
    expected = phi
    phi(1, 1) = 1.375_dp
    expected(1:3, 1) = [1.0_dp, 0.625_dp, 0.625_dp]
    expected(1, 2) = 0.625_dp
    call start(BPLIM_REPAIR_NEIGHBORS)
    call ok(bplim_limiter_set_grid(limiter, 2_c_int, [3_i8, 2_i8], periodic=[1_c_int, 0_c_int]))
    call ok(bplim_limit_array(limiter, phi(1:3, 1:2)))
    call expect(are_near([phi], [expected]), 'three neighbours share the excess')
    call ok(bplim_limiter_get_face_masses(limiter, size(masses, kind=i8), masses))
    call ok(bplim_limiter_get_finish_share(limiter, share))
    call expect(are_near([masses(:, 1, 1), masses(1, 1, 2)], [1, 0, -1, 1]/8.0_dp), 'the masses')
    call expect(are_near([sum(abs(masses)), share], [0.375_dp, 0.0_dp]), 'nothing else moves')
  end subroutine

  subroutine limit_through_listed_faces()
    integer(i8), parameter :: faces(2, 2) = reshape([1, 2, 4, 1], [2, 2])
    real(dp), parameter :: least(4) = [1.0_dp, 0.6875_dp, 0.5_dp, 0.5625_dp]
    real(dp) :: u(4), masses(2), potential(4)
    integer(i8) :: sweeps
    call start(BPLIM_REPAIR_LEAST_FLUX)
    call expect(bplim_limiter_set_faces(limiter, 2_i8, faces - 1, 1_c_int) < 0, 'there is no cell 0')
    call expect(index(bplim_last_error(), 'names cell 0') > 0, 'the message names it')
    call ok(bplim_limiter_set_faces(limiter, 2_i8, faces, 1_c_int, conductances=[3.0_dp, 1.0_dp]))
    call ok(bplim_limiter_set_flux_tolerance(limiter, 1e-14_dp))
    u = peak
    call ok(bplim_limit_array(limiter, u))
    call ok(bplim_limiter_get_face_masses(limiter, 2_i8, masses))
    call ok(bplim_limiter_get_flux_potential(limiter, 4_i8, potential))
    call expect(are_near([u, masses], [least, 0.1875_dp, -0.0625_dp]), 'conductances share the excess')

    call start(BPLIM_REPAIR_LEAST_FLUX)
    call ok(bplim_limiter_set_faces(limiter, 2_i8, faces, 1_c_int, [3.0_dp, 1.0_dp]))
    call ok(bplim_limiter_set_flux_warm_start(limiter, 1_c_int))
    call ok(bplim_limiter_set_flux_max_sweeps(limiter, 1_i8))
    call ok(bplim_limiter_set_flux_potential(limiter, 4_i8, potential))
    u = peak
    call ok(bplim_limit_array(limiter, u))
    call ok(bplim_limiter_get_flux_sweeps(limiter, sweeps))
    call expect(are_near(u, least) .and. sweeps == 1, 'one sweep is enough from that potential')
  end subroutine

  ! The ends of a row touch through ghosts 5 and 6.
  subroutine limit_through_a_halo()
    integer(i8), parameter :: faces(2, 5) = reshape([1, 2, 2, 3, 3, 4, 5, 1, 4, 6], [2, 5])
    integer(c_int), target, save :: owners(2) = [4, 1]
    procedure(bplim_halo_fn), pointer :: fill  ! only the declared interface compiles
    real(dp) :: u(4)
    integer(c_int) :: repair
    fill => fill_ghosts
    do repair = BPLIM_REPAIR_NEIGHBORS, BPLIM_REPAIR_LEAST_FLUX
      call start(repair)
      call ok(bplim_limiter_set_flux_tolerance(limiter, 1e-14_dp))
      call ok(bplim_limiter_set_faces(limiter, 5_i8, faces, 1_c_int))
      call ok(bplim_limiter_set_halo(limiter, 2_i8, c_funloc(fill), c_null_ptr))
      u = peak
      call expect(bplim_limit_array(limiter, u) == BPLIM_ERROR_CALLBACK, 'a halo can fail')
      call expect(index(bplim_last_error(), '42') > 0 .and. are_near(u, peak), 'nothing changes')
      call ok(bplim_limiter_set_halo(limiter, 2_i8, c_funloc(fill), c_loc(owners)))
      call ok(bplim_limit_array(limiter, u))
      call expect(are_near(u, [1.0_dp, 0.625_dp, 0.5_dp, 0.625_dp]), 'half goes through the halo')
    end do
    call ok(bplim_limiter_set_halo(limiter, 0_i8, c_null_funptr, c_null_ptr))
    call expect(bplim_limit_array(limiter, u) == BPLIM_ERROR_SIZE_MISMATCH, 'the ghosts are gone')
  end subroutine

  subroutine audit_and_margin()
    type(c_ptr) :: element
    real(c_float) :: single(1)
    real(dp) :: dofs(2, 1), nodal(3, 1), defect, margin
    call start(BPLIM_REPAIR_SHIFT)
    call ok(bplim_element_create_nodal(1, 3, BPLIM_NODES_GAUSS, BPLIM_POINTS_ALL, element))
    call ok(bplim_element_get_margin(element, BPLIM_PRECISION_DOUBLE, margin))
    call expect(margin > 0 .and. margin < 1e-13_dp, 'the margin is of the size of round-off')
    call ok(bplim_element_destroy(element))

    call ok(bplim_element_create_legendre(1, 1, BPLIM_SPACE_TENSOR, BPLIM_LEGENDRE_CLASSICAL, &
      BPLIM_POINTS_ALL, element))
    call ok(bplim_limiter_set_margin(limiter, 0_c_int))
    dofs(:, 1) = [0.5_dp, 1.0_dp]
    call ok(bplim_limit_array(limiter, dofs, element))
    call expect(abs(dofs(2, 1) - 0.5_dp) <= 0, 'without a margin the cell reaches its bounds')
    call ok(bplim_element_destroy(element))

    call ok(bplim_element_create_nodal(1, 2, BPLIM_NODES_LOBATTO, BPLIM_POINTS_NODES, element))
    call ok(bplim_limiter_set_point_repair(limiter, BPLIM_POINT_REPAIR_LEAST_CHANGE))
    nodal(:, 1) = [0.5_dp, 0.7_dp, 1.25_dp]
    call ok(bplim_limit_array(limiter, nodal, element))
    call expect(all(abs(nodal(:, 1) - [0.55_dp, 0.75_dp, 1.0_dp]) < 1e-14_dp), 'the least change')
    call ok(bplim_element_destroy(element))

    call ok(bplim_limiter_set_audit(limiter, 1_c_int))
    call ok(bplim_limiter_set_target_mass(limiter, 0.1_dp))
    single = 0.5
    call ok(bplim_limit_array(limiter, single))
    call ok(bplim_limiter_get_stored_mass_defect(limiter, defect))
    call expect(abs(defect) > 1e-10_dp .and. are_near([defect], single - 0.1_dp), 'the audit')
  end subroutine

  subroutine read_the_changes()
    real(dp) :: u(4), changes(4)
    call start(BPLIM_REPAIR_NEIGHBORS)
    call ok(bplim_limiter_set_grid(limiter, 1_c_int, [4_i8]))
    call expect(bplim_limiter_get_changes(limiter, 4_i8, changes) < 0, 'there are no changes yet')
    call ok(bplim_limiter_set_keep_changes(limiter, 1_c_int))
    u = peak
    call ok(bplim_limit_array(limiter, u))
    call ok(bplim_limiter_get_changes(limiter, 4_i8, changes))
    call expect(are_near(changes, [-0.25_dp, 0.25_dp, 0.0_dp, 0.0_dp]), 'the changes')
  end subroutine

  ! Four linear cells form a ring, because the last value is a copy of the first.
  subroutine join_copies_of_a_value()
    integer(i8), parameter :: indices(2, 4) = reshape([1, 2, 2, 3, 3, 4, 4, 5], [2, 4])
    type(c_ptr) :: element
    real(dp) :: u(5)
    call start(BPLIM_REPAIR_NEIGHBORS)
    call ok(bplim_element_create_nodal(1, 1, BPLIM_NODES_LOBATTO, BPLIM_POINTS_ALL, element))
    call ok(bplim_limiter_set_continuous(limiter, element, 4_i8, indices, 1_c_int, 5_i8))
    call ok(bplim_limiter_set_global_numbers(limiter, 5_i8, [10_i8, 20_i8, 30_i8, 40_i8, 10_i8]))
    u = [0.5_dp, 1.25_dp, 0.5_dp, 0.5_dp, 0.5_dp]
    call ok(bplim_limit_continuous(limiter, 5_i8, u))
    call expect(are_near(u, [0.625_dp, 1.0_dp, 0.625_dp, 0.5_dp, 0.625_dp]), 'both copies change')
    call ok(bplim_element_destroy(element))
  end subroutine

  logical function are_near(a, b)
    real(dp), intent(in) :: a(:), b(:)
    are_near = all(abs(a - b) < 1e-12_dp)
  end function

  subroutine ok(status)
    integer(c_int), intent(in) :: status
    call expect(status == BPLIM_SUCCESS, 'the call succeeds')
  end subroutine

  subroutine expect(holds, claim)
    logical, intent(in) :: holds
    character(len=*), intent(in) :: claim
    if (holds) return
    print '(4a)', 'FAILED: ', claim, '. The last error: ', bplim_last_error()
    error stop 1
  end subroutine

end program repairs
