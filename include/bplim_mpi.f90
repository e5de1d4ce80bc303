! bplim across MPI ranks, for codes that `use mpi` or include mpif.h. libbplim links no MPI: this
! module is compiled with yours, after bplim.f90.
!
!     status = bplim_limiter_set_comm(limiter, MPI_COMM_WORLD)

module bplim_mpi
  use, intrinsic :: iso_c_binding
  use bplim, only: BPLIM_ERROR_INVALID_ARGUMENT, BPLIM_REDUCE_MAX, BPLIM_SUCCESS, &
    bplim_limit_refuse, bplim_limiter_create, bplim_limiter_destroy, bplim_limiter_set_allreduce, &
    bplim_limiter_set_transport
  use mpi
  implicit none
  private

  ! MPI's integers, which differ from the default ones under flags such as -fdefault-integer-8.
  integer, parameter :: mpi_int_kind = kind(MPI_COMM_WORLD)

  ! Makes each call that limits collective over comm, which must not be freed before the last of
  ! them. This call itself is local. MPI_COMM_NULL makes the limiter local again. An
  ! intercommunicator gives BPLIM_ERROR_INVALID_ARGUMENT, and leaves the limiter as it was.
  public :: bplim_limiter_set_comm
  interface bplim_limiter_set_comm
    module procedure set_comm
  end interface

contains

  function set_comm(limiter, comm) result(status)
    type(c_ptr), intent(in) :: limiter
    integer(mpi_int_kind), intent(in) :: comm
    integer(c_int) :: status
    type(c_funptr) :: reduce, carry
    type(c_ptr) :: context
    status = check_comm(comm)
    if (status /= BPLIM_SUCCESS) return
    reduce = c_null_funptr
    carry = c_null_funptr
    if (comm /= MPI_COMM_NULL) then
      reduce = c_funloc(allreduce)
      carry = c_funloc(transport)
    end if
    ! The context is no address but the handle itself, so there is nothing to keep alive.
    context = transfer(int(comm, c_intptr_t), context)
    status = bplim_limiter_set_allreduce(limiter, reduce, context)
    if (status == BPLIM_SUCCESS) status = bplim_limiter_set_transport(limiter, carry, context)
  end function

  function check_comm(comm) result(status)
    integer(mpi_int_kind), intent(in) :: comm
    integer(c_int) :: status
    logical(mpi_int_kind) :: is_inter
    integer(mpi_int_kind) :: error
    status = BPLIM_SUCCESS
    ! These may be attached before MPI_Init, when MPI cannot be asked.
    if (comm == MPI_COMM_NULL .or. comm == MPI_COMM_WORLD .or. comm == MPI_COMM_SELF) return
    call MPI_Comm_test_inter(comm, is_inter, error)
    if (error /= MPI_SUCCESS) then
      status = refuse("comm is not a valid communicator")
    else if (is_inter) then
      status = refuse("comm is an intercommunicator; join its groups with MPI_Intercomm_merge")
    end if
  end function

  ! A local limiter records the message. The caller's might wait for its other ranks.
  function refuse(message) result(status)
    character(len=*), intent(in) :: message
    integer(c_int) :: status, ignored
    type(c_ptr) :: local
    status = bplim_limiter_create(local)
    if (status /= BPLIM_SUCCESS) return
    status = bplim_limit_refuse(local, BPLIM_ERROR_INVALID_ARGUMENT, message)
    ignored = bplim_limiter_destroy(local)
  end function

  function allreduce(values, count, op, context) result(status) bind(c, name="bplim_mpi_allreduce_f")
    real(c_double), intent(inout) :: values(*)
    integer(c_int64_t), value :: count
    integer(c_int), value :: op
    type(c_ptr), value :: context
    integer(c_int) :: status
    integer(mpi_int_kind) :: comm, error
    comm = int(transfer(context, 0_c_intptr_t), mpi_int_kind)
    ! Not MPI_DOUBLE_PRECISION, which has 16 bytes in an MPI built with -fdefault-real-8.
    call MPI_Allreduce(MPI_IN_PLACE, values, int(count, mpi_int_kind), MPI_REAL8, &
      merge(MPI_MAX, MPI_SUM, op == BPLIM_REDUCE_MAX), comm, error)
    status = int(error, c_int)
  end function

  ! It serves a few peers at a time, so that it allocates nothing. That cannot deadlock, because the
  ! peers ascend on every rank.
  function transport(n_peers, peers, n_sent, sent, n_received, received, rank, context) &
      result(status) bind(c, name="bplim_mpi_transport_f")
    integer(c_int), value :: n_peers
    integer(c_int), intent(in) :: peers(*)
    integer(c_int64_t), intent(in) :: n_sent(*), n_received(*)
    real(c_double), intent(in), asynchronous :: sent(*)
    real(c_double), intent(inout), asynchronous :: received(*)
    integer(c_int), intent(inout) :: rank
    type(c_ptr), value :: context
    integer(c_int) :: status
    integer, parameter :: peers_at_once = 64
    integer(mpi_int_kind), parameter :: tag = 0
    integer(mpi_int_kind) :: comm, error, own_rank, peer, n_requests, requests(2*peers_at_once)
    integer(c_int64_t) :: first_sent, first_received
    integer :: p
    call find_copy(int(transfer(context, 0_c_intptr_t), mpi_int_kind), comm, error)
    first_sent = 1
    first_received = 1
    n_requests = 0
    do p = 1, n_peers
      peer = int(peers(p), mpi_int_kind)
      if (n_received(p) > 0 .and. error == MPI_SUCCESS) then
        n_requests = n_requests + 1_mpi_int_kind
        call MPI_Irecv(received(first_received), int(n_received(p), mpi_int_kind), MPI_REAL8, peer, &
          tag, comm, requests(n_requests), error)
      end if
      if (n_sent(p) > 0 .and. error == MPI_SUCCESS) then
        n_requests = n_requests + 1_mpi_int_kind
        call MPI_Isend(sent(first_sent), int(n_sent(p), mpi_int_kind), MPI_REAL8, peer, tag, comm, &
          requests(n_requests), error)
      end if
      first_received = first_received + n_received(p)
      first_sent = first_sent + n_sent(p)
      if (error == MPI_SUCCESS .and. (p == n_peers .or. mod(p, peers_at_once) == 0)) then
        call MPI_Waitall(n_requests, requests, MPI_STATUSES_IGNORE, error)
        n_requests = 0
      end if
    end do
    own_rank = -1
    if (error == MPI_SUCCESS) call MPI_Comm_rank(comm, own_rank, error)
    rank = int(own_rank, c_int)
    status = int(error, c_int)
  end function

  ! Our messages go through a duplicate of comm, so no receive of yours can match one. The first
  ! call makes it, on all ranks together. It is an attribute of comm, and is freed with that.
  subroutine find_copy(comm, copy, error)
    integer(mpi_int_kind), intent(in) :: comm
    integer(mpi_int_kind), intent(out) :: copy, error
    integer(mpi_int_kind), save :: key = MPI_KEYVAL_INVALID
    integer(MPI_ADDRESS_KIND) :: attribute
    logical(mpi_int_kind) :: is_found
    copy = MPI_COMM_NULL
    error = MPI_SUCCESS
    attribute = 0
    if (key == MPI_KEYVAL_INVALID) &
      call MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, free_copy, key, attribute, error)
    if (error == MPI_SUCCESS) call MPI_Comm_get_attr(comm, key, attribute, is_found, error)
    if (error /= MPI_SUCCESS) return
    if (is_found) then
      copy = int(attribute, mpi_int_kind)
    else
      call MPI_Comm_dup(comm, copy, error)
      if (error == MPI_SUCCESS) call MPI_Comm_set_attr(comm, key, int(copy, MPI_ADDRESS_KIND), error)
    end if
  end subroutine

  subroutine free_copy(comm, key, attribute, state, error)
    integer(mpi_int_kind) :: comm, key, error, copy
    integer(MPI_ADDRESS_KIND) :: attribute, state
    ! Compilers warn of arguments that are never mentioned.
    if (.false.) error = comm + key + int(state, mpi_int_kind)
    copy = int(attribute, mpi_int_kind)
    call MPI_Comm_free(copy, error)
  end subroutine

end module bplim_mpi
