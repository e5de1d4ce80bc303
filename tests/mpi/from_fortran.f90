! Both kinds of communicator, and array sections, on three ranks, of which the last is empty.
program from_fortran
  use, intrinsic :: iso_c_binding, only: dp => c_double, c_int, c_int64_t, c_ptr, c_null_ptr
  use mpi_f08
  use bplim
  use bplim_mpi_f08
  implicit none

  type(c_ptr) :: limiter = c_null_ptr, element = c_null_ptr
  type(MPI_Comm) :: pair
  integer :: rank

  ! The world may be attached before MPI has started.
  rank = -1
  call expect(bplim_limiter_create(limiter) == 0, 'create')
  call attach_world_by_integer()
  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call expect(bplim_limiter_set_bounds(limiter, 0.0_dp, 1.0_dp) == 0, 'set the bounds')

  call share_the_excess()
  call refuse_an_intercommunicator()
  call share_the_excess()
  call refuse_a_shape_on_one_rank()
  call pass_to_a_neighbor()

  ! Rank 2 gets MPI_COMM_NULL, so it is local and does not take part.
  call MPI_Comm_split(MPI_COMM_WORLD, merge(0, MPI_UNDEFINED, rank < 2), rank, pair)
  call expect(bplim_limiter_set_comm(limiter, pair) == 0, 'attach a type(MPI_Comm)')
  call share_the_excess()

  call expect(bplim_limiter_destroy(limiter) == 0, 'destroy')
  call MPI_Finalize()

contains

  subroutine attach_world_by_integer()
    use mpi, only: world => MPI_COMM_WORLD
    use bplim_mpi, only: set_comm => bplim_limiter_set_comm
    call expect(set_comm(limiter, world) == 0, 'attach an integer')
  end subroutine

  ! Only some ranks try each kind, so a refusal that waited for the others would hang.
  subroutine refuse_an_intercommunicator()
    use bplim_mpi, only: set_comm => bplim_limiter_set_comm
    type(MPI_Comm) :: side, inter
    integer :: status
    call MPI_Comm_split(MPI_COMM_WORLD, mod(rank, 2), rank, side)
    call MPI_Intercomm_create(side, 0, MPI_COMM_WORLD, 1 - mod(rank, 2), 0, inter)
    if (rank < 2) then
      if (rank == 0) then
        status = bplim_limiter_set_comm(limiter, inter)
      else
        status = set_comm(limiter, inter%MPI_VAL)
      end if
      call expect(status == BPLIM_ERROR_INVALID_ARGUMENT, 'refuse an intercommunicator')
      call expect(index(bplim_last_error(), 'comm is an intercommunicator') == 1, 'say why')
    end if
    call MPI_Comm_free(inter)
    call MPI_Comm_free(side)
  end subroutine

  ! Rank 0 is infeasible alone.
  subroutine share_the_excess()
    real(dp) :: phi(0:4, 0:3)
    integer :: ny
    ny = merge(0, 2, rank == 2)
    phi = 7
    phi(1:3, 1:ny) = merge(1.25_dp, 0.5_dp, rank == 0)
    call expect(bplim_limit_array(limiter, phi(1:3, 1:ny)) == 0, 'limit')
    call expect(all(abs(phi(1:3, 1:ny) - merge(1.0_dp, 0.75_dp, rank == 0)) <= 1e-13_dp), 'the values')
    call expect(count(abs(phi - 7) > 0) == 3*ny, 'the ghosts')
  end subroutine

  ! Each rank has two cells of a row. Only the cells beside the third may take its excess.
  subroutine pass_to_a_neighbor()
    real(dp), parameter :: given(6) = [0.5_dp, 0.5_dp, 1.25_dp, 0.5_dp, 0.5_dp, 0.5_dp]
    real(dp), parameter :: expected(6) = [0.5_dp, 0.625_dp, 1.0_dp, 0.625_dp, 0.5_dp, 0.5_dp]
    integer(c_int64_t), parameter :: one = 1
    type(c_ptr) :: row
    type(MPI_Comm) :: comm
    integer(c_int64_t) :: first
    real(dp) :: u(2)
    integer :: way
    first = 2*rank
    call MPI_Comm_dup(MPI_COMM_WORLD, comm)
    call expect(bplim_limiter_create(row) == 0, 'create')
    call expect(bplim_limiter_set_bounds(row, 0.0_dp, 1.0_dp) == 0, 'set the bounds')
    call expect(bplim_limiter_set_repair(row, BPLIM_REPAIR_NEIGHBORS) == 0, 'set the repair')
    do way = 1, 2
      if (way == 1) then
        call expect(bplim_limiter_set_comm(row, MPI_COMM_WORLD) == 0, 'attach')
        call expect(bplim_limiter_set_subgrid(row, 1_c_int, [6*one], n_boxes=one, starts=[first], &
          cells=[2*one]) == 0, 'set a subgrid')
      else
        call expect(bplim_limiter_set_comm(row, comm) == 0, 'attach')
        call expect(bplim_limiter_set_sides(row, 4*one, one*[1, 1, 2, 2], 1_c_int, one, &
          first + [0, 1, 1, 2]) == 0, 'set the sides')
      end if
      u = given(first + 1:first + 2)
      call expect(bplim_limit_array(row, u) == 0, 'limit through faces')
      call expect(all(abs(u - expected(first + 1:first + 2)) <= 1e-15_dp), 'the neighbours')
    end do
    call expect(bplim_limiter_destroy(row) == 0, 'destroy')
    call MPI_Comm_free(comm)
  end subroutine

  subroutine refuse_a_shape_on_one_rank()
    real(dp) :: u(3, 4)
    integer :: status
    u = 0.5_dp
    u(:, 1) = 1.25_dp
    call expect(bplim_element_create_nodal(1, 1, BPLIM_NODES_LOBATTO, BPLIM_POINTS_ALL, element) == 0, 'element')
    status = bplim_limit_array(limiter, u(:merge(3, 2, rank == 1), :), element)
    call expect(status == BPLIM_ERROR_SIZE_MISMATCH, 'all ranks fail')
    call expect((index(bplim_last_error(), 'shape (3, 4)') > 0) .eqv. (rank == 1), 'the message')
    call expect(all(u(:, 1) > 1), 'nothing changed')
    call expect(bplim_element_destroy(element) == 0, 'destroy the element')
  end subroutine

  subroutine expect(holds, claim)
    logical, intent(in) :: holds
    character(len=*), intent(in) :: claim
    if (holds) return
    print '(a, i0, 4a)', 'FAILED on rank ', rank, ': ', claim, '. ', bplim_last_error()
    call MPI_Abort(MPI_COMM_WORLD, 1)
  end subroutine

end program from_fortran
