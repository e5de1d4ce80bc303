! Two droplets merge under the Cahn-Hilliard equation with degenerate mobility,
!     phi_t = div((1 - phi^2) grad mu),    mu = phi^3 - phi - laplacian(phi),
! on a periodic PETSc DMDA. The exact solution stays in [-1, 1]; central finite volumes do not.
! The solver runs without bplim and with its least flux, and PETSc measures the range and the mass.
! Each rank then solves the whole problem alone, to show that the partition does not matter.
!
! CMakeLists.txt says how to build and run it. It is written for PETSc 3.18.
! The lines that adopt bplim are marked ADOPT.
program cahn_hilliard
#include <petsc/finclude/petscdmda.h>
  use petscdmda
  use, intrinsic :: iso_c_binding, only: c_int, c_int64_t, c_ptr  ! ADOPT
  use bplim  ! ADOPT
  use bplim_mpi  ! ADOPT
  implicit none

  ! Lengths are in interface widths, and the cells are unit squares.
  PetscInt, parameter :: n = 64, steps = 400, one_dof = 1, ghosts = 2
  PetscReal, parameter :: dt = 0.02d0

  type :: run_result
    PetscReal :: least = huge(dt), greatest = -huge(dt), mass_drift = 0
    PetscScalar, allocatable :: phi(:, :)  ! this rank's cells, at the end
  end type

  type(run_result) :: unlimited, limited, alone
  DM :: grid
  PetscInt :: i0, i1, j0, j1  ! this rank's cells
  PetscErrorCode :: ierr

  PetscCallA(PetscInitialize(ierr))
  call solve(PETSC_COMM_WORLD, .false., unlimited)
  call solve(PETSC_COMM_WORLD, .true., limited)
  call solve(PETSC_COMM_SELF, .true., alone)
  call report()
  PetscCallA(PetscFinalize(ierr))

contains

  subroutine solve(comm, with_bplim, run)
    MPI_Comm, intent(in) :: comm
    logical, intent(in) :: with_bplim
    type(run_result), intent(out) :: run
    Vec :: global, local
    PetscScalar, pointer :: phi(:, :), ghosted(:, :)
    PetscScalar :: initial_mass
    PetscInt :: step
    type(c_ptr) :: limiter  ! ADOPT

    call create_grid(comm)
    call check(bplim_limiter_create(limiter))  ! ADOPT
    call check(bplim_limiter_set_bounds(limiter, -1.0d0, 1.0d0))  ! ADOPT
    call check(bplim_limiter_set_comm(limiter, comm))  ! ADOPT
    call check(bplim_limiter_set_method(limiter, BPLIM_METHOD_NEWTON))  ! ADOPT: fewer reductions
    call check(bplim_limiter_set_repair(limiter, BPLIM_REPAIR_LEAST_FLUX))  ! ADOPT
    call check(bplim_limiter_set_flux_warm_start(limiter, 1))  ! ADOPT
    call check(bplim_limiter_set_flux_tolerance(limiter, 1.0d-3))  ! ADOPT: tight, to compare partitions
    call check(bplim_limiter_set_subgrid(limiter, 2_c_int, int([n, n], c_int64_t), &  ! ADOPT
      periodic=[1_c_int, 1_c_int], n_boxes=1_c_int64_t, starts=int([i0, j0], c_int64_t), &  ! ADOPT
      cells=int([i1 - i0 + 1, j1 - j0 + 1], c_int64_t)))  ! ADOPT

    PetscCallA(DMCreateGlobalVector(grid, global, ierr))
    PetscCallA(DMCreateLocalVector(grid, local, ierr))
    call set_droplets(global)
    PetscCallA(VecSum(global, initial_mass, ierr))
    do step = 1, steps
      PetscCallA(DMGlobalToLocal(grid, global, INSERT_VALUES, local, ierr))
      PetscCallA(DMDAVecGetArrayReadF90(grid, local, ghosted, ierr))
      PetscCallA(DMDAVecGetArrayF90(grid, global, phi, ierr))
      call time_step(ghosted, phi)
      ! In place. In a ghosted array, the section (i0:i1, j0:j1) would do as well.
      if (with_bplim) call check(bplim_limit_array(limiter, phi))  ! ADOPT
      if (step == steps) run%phi = phi
      PetscCallA(DMDAVecRestoreArrayF90(grid, global, phi, ierr))
      PetscCallA(DMDAVecRestoreArrayReadF90(grid, local, ghosted, ierr))
      call measure(global, initial_mass, run)
    end do

    call check(bplim_limiter_destroy(limiter))  ! ADOPT
    PetscCallA(VecDestroy(local, ierr))
    PetscCallA(VecDestroy(global, ierr))
    PetscCallA(DMDestroy(grid, ierr))
  end subroutine

  subroutine check(status)
    integer(c_int), intent(in) :: status
    if (status < 0) call stop_all(bplim_last_error())  ! ADOPT
  end subroutine

  ! ---- The finite volume solver, which knows nothing of bplim ----

  subroutine create_grid(comm)
    MPI_Comm, intent(in) :: comm
    PetscInt :: nx, ny, k0, nz
    PetscCallA(DMDACreate2d(comm, DM_BOUNDARY_PERIODIC, DM_BOUNDARY_PERIODIC, DMDA_STENCIL_BOX, n, n, PETSC_DECIDE, PETSC_DECIDE, one_dof, ghosts, PETSC_NULL_INTEGER, PETSC_NULL_INTEGER, grid, ierr))
    PetscCallA(DMSetUp(grid, ierr))
    PetscCallA(DMDAGetCorners(grid, i0, j0, k0, nx, ny, nz, ierr))
    i1 = i0 + nx - 1
    j1 = j0 + ny - 1
  end subroutine

  ! Their interfaces are sharper than in equilibrium.
  subroutine set_droplets(global)
    Vec, intent(inout) :: global
    PetscScalar, pointer :: phi(:, :)
    PetscInt :: i, j
    PetscCallA(DMDAVecGetArrayF90(grid, global, phi, ierr))
    do concurrent (j = j0:j1, i = i0:i1)
      phi(i, j) = tanh(max(12 - hypot(i - 22d0, j - 28d0), 8 - hypot(i - 42d0, j - 36d0)))
    end do
    PetscCallA(DMDAVecRestoreArrayF90(grid, global, phi, ierr))
  end subroutine

  pure subroutine time_step(phi, next)
    PetscScalar, intent(in) :: phi(i0 - ghosts:, j0 - ghosts:)
    PetscScalar, intent(out) :: next(i0:, j0:)
    PetscScalar :: mu(i0 - 1:i1 + 1, j0 - 1:j1 + 1), east(i0 - 1:i1, j0:j1), north(i0:i1, j0 - 1:j1)
    PetscInt :: i, j
    do concurrent (j = j0 - 1:j1 + 1, i = i0 - 1:i1 + 1)
      mu(i, j) = phi(i, j)**3 - phi(i, j) &
        - (phi(i + 1, j) + phi(i - 1, j) + phi(i, j + 1) + phi(i, j - 1) - 4*phi(i, j))
    end do
    do concurrent (j = j0:j1, i = i0 - 1:i1)
      east(i, j) = -mobility(phi(i, j), phi(i + 1, j))*(mu(i + 1, j) - mu(i, j))
    end do
    do concurrent (j = j0 - 1:j1, i = i0:i1)
      north(i, j) = -mobility(phi(i, j), phi(i, j + 1))*(mu(i, j + 1) - mu(i, j))
    end do
    do concurrent (j = j0:j1, i = i0:i1)
      next(i, j) = phi(i, j) - dt*(east(i, j) - east(i - 1, j) + north(i, j) - north(i, j - 1))
    end do
  end subroutine

  ! On the face between two cells. It is not 0 when only one is on a bound, hence the overshoot.
  pure function mobility(left, right)
    PetscScalar, intent(in) :: left, right
    PetscScalar :: mobility
    mobility = max(1 - ((left + right)/2)**2, 0d0)
  end function

  ! ---- Measurements ----

  subroutine measure(global, initial_mass, run)
    Vec, intent(in) :: global
    PetscScalar, intent(in) :: initial_mass
    type(run_result), intent(inout) :: run
    PetscReal :: least, greatest
    PetscScalar :: mass
    PetscInt :: place
    PetscCallA(VecMin(global, place, least, ierr))
    PetscCallA(VecMax(global, place, greatest, ierr))
    PetscCallA(VecSum(global, mass, ierr))
    run%least = min(run%least, least)
    run%greatest = max(run%greatest, greatest)
    run%mass_drift = max(run%mass_drift, abs(mass/initial_mass - 1))
  end subroutine

  subroutine report()
    character(len=*), parameter :: row = '(a, t23, 2es12.2)'
    PetscMPIInt :: rank
    PetscReal :: difference
    associate (first => lbound(limited%phi), last => ubound(limited%phi))
      difference = maxval(abs(limited%phi - alone%phi(first(1):last(1), first(2):last(2))))
    end associate
    PetscCallMPIA(MPI_Allreduce(MPI_IN_PLACE, difference, 1, MPIU_REAL, MPI_MAX, PETSC_COMM_WORLD, ierr))
    PetscCallMPIA(MPI_Comm_rank(PETSC_COMM_WORLD, rank, ierr))
    if (rank == 0) then
      print '(a, t23, 2a12)', 'worst of all steps', 'no limiter', 'bplim'
      print row, 'min phi + 1', unlimited%least + 1, limited%least + 1
      print row, 'max phi - 1', unlimited%greatest - 1, limited%greatest - 1
      print row, 'relative mass drift', unlimited%mass_drift, limited%mass_drift
      print '(a, es9.2)', 'At the end, bplim on one rank differs by', difference
    end if
    call expect(max(-unlimited%least, unlimited%greatest) > 1.001d0, 'the unlimited run leaves the bounds')
    call expect(limited%least >= -1 .and. limited%greatest <= 1, 'bplim holds the bounds exactly')
    call expect(limited%mass_drift < 1d-13, 'bplim keeps the mass to round-off')
    call expect(difference < 1d-6, 'one rank and several agree')
  end subroutine

  subroutine expect(holds, claim)
    logical, intent(in) :: holds
    character(len=*), intent(in) :: claim
    if (.not. holds) call stop_all('expected that ' // claim)
  end subroutine

  subroutine stop_all(message)
    character(len=*), intent(in) :: message
    SETERRA(PETSC_COMM_SELF, PETSC_ERR_LIB, message)
  end subroutine

end program cahn_hilliard
