"""Cahn-Hilliard in FEniCSx, with continuous triangles and least flux, under MPI.

To run it on two ranks, call scripts/test-fenicsx. Or, with dolfinx 0.5 and bplim:

    mpiexec -n 2 python3 fenicsx_cahn_hilliard.py

A small drop dissolves and feeds a large one. The mobility is constant, so inside the
drops phi rises above 1. This fails unless least flux keeps phi within [-1, 1] and leaves
the small drop its lifetime, on these ranks as on one, while the shift does not. All that
concerns bplim is in make_limiter, and in the lines of run that name the limiter.
"""

# mypy: disable-error-code="import-not-found, import-untyped"

from typing import NamedTuple

import numpy as np
import ufl
from dolfinx import fem, mesh
from mpi4py import MPI
from numpy.typing import NDArray
from petsc4py import PETSc

import bplim

HEIGHT, WIDTH = 12.0, 1.2
TIME_STEP, MOST_STEPS = 0.2, 1250
ROWS_OF_DEGREE = {1: 12, 2: 9}


def make_limiter(state: fem.Function, repair: int) -> bplim.Limiter:
    """For the first component of a mixed space."""
    whole, space = state.function_space, state.function_space.sub(0)
    element = bplim.Element.from_basix(space.element.basix_element)
    dofs, areas = space.dofmap.list.array, cell_areas(space.mesh)
    limiter = bplim.Limiter(-1.0, 1.0, comm=space.mesh.comm)
    limiter.set_continuous(element, dofs, n_values=state.x.array.size, volumes=areas)
    local = np.arange(state.x.array.size, dtype=np.int32)
    limiter.set_global_numbers(whole.dofmap.index_map.local_to_global(local))
    limiter.set_repair(repair)
    limiter.set_flux_warm_start(True)
    limiter.set_flux_tolerance(1e-2)
    return limiter


def cell_areas(domain: mesh.Mesh) -> NDArray[np.float64]:
    """A rank assembles only the cells that it owns, so a ghost gets 0, as it must."""
    constants = fem.FunctionSpace(domain, ("DG", 0))
    areas = fem.assemble_vector(fem.form(ufl.TestFunction(constants) * ufl.dx))
    return np.array(areas.array[constants.dofmap.list.array])


def graded_box(comm: MPI.Comm, rows: int) -> mesh.Mesh:
    """Its cells shrink towards the small drop. Its walls are mirrors."""
    domain = mesh.create_unit_square(comm, 2 * rows, rows)
    x = domain.geometry.x
    x[:] = x * (1.2 - 0.2 * x) * [2 * HEIGHT, HEIGHT, 0]
    return domain


def two_drops(x: NDArray[np.float64]) -> NDArray[np.float64]:
    """A quarter of each, in the two lower corners."""
    large = 0.6 * HEIGHT - np.hypot(x[0], x[1])
    small = 0.36 * HEIGHT - np.hypot(x[0] - 2 * HEIGHT, x[1])
    phi: NDArray[np.float64] = np.tanh(np.maximum(large, small) / (2**0.5 * WIDTH))
    return phi


class Scheme:
    """Linear, stabilised BDF2 for phi and its chemical potential mu."""

    def __init__(self, state: fem.Function) -> None:
        self.state, self.previous = state, state.copy()
        phi, mu = ufl.TrialFunctions(state.function_space)
        v, w = ufl.TestFunctions(state.function_space)
        guess = 2 * state[0] - self.previous[0]
        residual = (
            (3 * phi - 4 * state[0] + self.previous[0]) * v
            + 2 * TIME_STEP * ufl.dot(ufl.grad(mu), ufl.grad(v))
            + (mu - guess**3 + guess - (phi - guess)) * w
            - WIDTH**2 * ufl.dot(ufl.grad(phi), ufl.grad(w))
        ) * ufl.dx
        bilinear, self.load = fem.form(ufl.system(residual))
        matrix = fem.petsc.assemble_matrix(bilinear)
        matrix.assemble()
        self.solver = PETSc.KSP().create(matrix.comm)
        self.solver.setOperators(matrix)
        self.solver.setType("preonly")
        self.solver.getPC().setType("lu")

    def step(self) -> None:
        """It leaves the ghosts up to date."""
        load = fem.petsc.assemble_vector(self.load)
        load.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
        self.previous.x.array[:] = self.state.x.array
        self.solver.solve(load, self.state.vector)
        self.state.x.scatter_forward()


class Gauges:
    """These measurements are FEniCSx's own, and owe nothing to bplim."""

    def __init__(self, state: fem.Function) -> None:
        domain = state.function_space.mesh
        lattice = np.array([(i, j) for i in range(12) for j in range(12 - i)]) / 11
        self.comm = domain.comm
        self.cells = np.arange(domain.topology.index_map(2).size_local, dtype=np.int32)
        self.on_lattice = fem.Expression(state[0], lattice)
        x = fem.Expression(ufl.SpatialCoordinate(domain)[0], lattice).eval(self.cells)
        self.is_in_small_drop = x > 1.5 * HEIGHT
        self.integral = fem.form(state[0] * ufl.dx)

    def peaks(self) -> tuple[float, float]:
        """Of |phi|, and of the small drop, over 78 points in each triangle."""
        phi = self.on_lattice.eval(self.cells)
        own = np.abs(phi).max(), phi.max(where=self.is_in_small_drop, initial=-1)
        largest, drop = np.max(self.comm.allgather(own), axis=0)
        return largest, drop

    def mass(self) -> float:
        return float(self.comm.allreduce(fem.assemble_scalar(self.integral)))


class Summary(NamedTuple):
    lifetime: float
    overshoot: float
    mass_change: float  # by the limiter, in all steps together


def run(comm: MPI.Comm, degree: int, repair: int | None) -> Summary:
    domain = graded_box(comm, ROWS_OF_DEGREE[degree])
    lagrange = ufl.FiniteElement("Lagrange", domain.ufl_cell(), degree)
    state = fem.Function(fem.FunctionSpace(domain, lagrange * lagrange))  # phi and mu
    state.sub(0).interpolate(two_drops)
    state.x.scatter_forward()
    scheme, gauges = Scheme(state), Gauges(state)
    limiter = None if repair is None else make_limiter(state, repair)

    drop, overshoot, mass_change = 1.0, 0.0, 0.0
    for step in range(MOST_STEPS):
        scheme.step()
        if limiter:
            mass = gauges.mass()
            limiter.limit_continuous(state.x.array)  # and its ghosts
            mass_change += gauges.mass() / mass - 1
        before, (largest, drop) = drop, gauges.peaks()
        overshoot = max(overshoot, largest - 1)
        if drop <= 0:
            lifetime = TIME_STEP * (step + before / (before - drop))
            return Summary(lifetime, overshoot, mass_change)
    return Summary(np.inf, overshoot, mass_change)


def compare(degree: int) -> None:
    plain = run(MPI.COMM_WORLD, degree, None)
    shift = run(MPI.COMM_WORLD, degree, bplim.REPAIR_SHIFT)
    flux = run(MPI.COMM_WORLD, degree, bplim.REPAIR_LEAST_FLUX)
    alone = run(MPI.COMM_SELF, degree, bplim.REPAIR_LEAST_FLUX)
    if MPI.COMM_WORLD.rank == 0:
        print(
            f"degree {degree:<14} {'lifetime':>9} {'overshoot':>10} {'mass change':>12}"
        )
        names = "without bplim", "shift", "least flux", "least flux, one rank"
        for name, row in zip(names, (plain, shift, flux, alone), strict=True):
            print("{:21} {:9.3f} {:10.1e} {:12.1e}".format(name, *row), flush=True)

    assert plain.overshoot > 0.01, "the scheme alone overshoots"
    for limited in shift, flux, alone:
        # Between the nodes the bounds hold to round-off.
        assert limited.overshoot < 1e-14, "the bounds hold"
        assert abs(limited.mass_change) < 1e-12, "the mass is kept"
    assert abs(shift.lifetime / plain.lifetime - 1) > 0.1, "the shift does harm"
    assert abs(flux.lifetime / plain.lifetime - 1) < 0.01, "least flux does not"
    assert abs(flux.lifetime / alone.lifetime - 1) < 0.001, "the ranks agree with one"


if __name__ == "__main__":
    compare(degree=1)
    compare(degree=2)
