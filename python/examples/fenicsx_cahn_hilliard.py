"""Cahn-Hilliard in FEniCSx, with continuous quadratic triangles, under MPI.

To run it on two ranks, call scripts/test-fenicsx. Or, with dolfinx 0.5 and bplim:

    mpiexec -n 2 python3 fenicsx_cahn_hilliard.py

A mixture separates into the phases -1 and 1. The mobility vanishes there, so the exact
solution stays between them. This runs without bplim and with it, and fails unless the
first run leaves [-1, 1], the second stays within, and both keep the mass. All that
concerns bplim is in make_limiter, and in the lines of run that name the limiter.
"""

# mypy: disable-error-code="import-not-found, import-untyped"

from typing import NamedTuple

import numpy as np
import ufl
from dolfinx import fem, mesh
from mpi4py import MPI
from numpy.typing import NDArray

import bplim

COMM = MPI.COMM_WORLD
DEGREE, CELLS_PER_SIDE, N_STEPS = 2, 16, 60
WIDTH, TIME_STEP = 0.02, 2e-3


def make_limiter(space: fem.FunctionSpace, n_values: int) -> bplim.Limiter:
    """For one component of a mixed space, whose local vector has n_values."""
    element = bplim.Element.from_basix(space.element.basix_element)
    dofs, areas = space.dofmap.list.array, cell_areas(space.mesh)
    limiter = bplim.Limiter(-1.0, 1.0, comm=COMM)
    limiter.set_continuous(element, dofs, n_values=n_values, volumes=areas)
    return limiter


def cell_areas(domain: mesh.Mesh) -> NDArray[np.float64]:
    """A rank assembles only the cells that it owns, so a ghost gets 0, as it must."""
    constants = fem.FunctionSpace(domain, ("DG", 0))
    areas = fem.assemble_vector(fem.form(ufl.TestFunction(constants) * ufl.dx))
    return np.array(areas.array[constants.dofmap.list.array])


def graded_square() -> mesh.Mesh:
    """The unit square, with cells that grow from one corner to the other."""
    domain = mesh.create_unit_square(COMM, CELLS_PER_SIDE, CELLS_PER_SIDE)
    x = domain.geometry.x
    x[:] = x * (3 + x) / 4
    return domain


def initial_phi(x: NDArray[np.float64]) -> NDArray[np.float64]:
    waves: NDArray[np.float64] = np.cos(3 * np.pi * x[0]) * np.cos(2 * np.pi * x[1])
    return 0.1 + 0.3 * waves


def time_step(old: fem.Function) -> fem.petsc.LinearProblem:
    """The linear, stabilised step for phi and its chemical potential mu."""
    phi, mu = ufl.TrialFunctions(old.function_space)
    v, w = ufl.TestFunctions(old.function_space)
    phi_old = old[0]
    mobility = ufl.max_value(1 - phi_old**2, 0)
    flux = -mobility * ufl.grad(mu)
    well = phi_old**3 - phi_old + 2 * (phi - phi_old)
    residual = (
        (phi - phi_old) * v
        - TIME_STEP * ufl.dot(flux, ufl.grad(v))
        + (mu - well) * w
        - WIDTH**2 * ufl.dot(ufl.grad(phi), ufl.grad(w))
    ) * ufl.dx
    direct = {"ksp_type": "preonly", "pc_type": "lu"}
    return fem.petsc.LinearProblem(*ufl.system(residual), petsc_options=direct)


class Gauges:
    """These measurements are FEniCSx's own, and owe nothing to bplim."""

    def __init__(self, state: fem.Function) -> None:
        lattice = np.array([(i, j) for i in range(12) for j in range(12 - i)]) / 11
        n_owned_cells = state.function_space.mesh.topology.index_map(2).size_local
        self.cells = np.arange(n_owned_cells, dtype=np.int32)
        self.on_lattice = fem.Expression(state[0], lattice)
        self.integral = fem.form(state[0] * ufl.dx)

    def extremes(self) -> tuple[float, float]:
        """Over 78 evenly spaced points in each triangle, with its edges and corners."""
        values = self.on_lattice.eval(self.cells)
        least, most = values.min(), values.max()
        return COMM.allreduce(least, MPI.MIN), COMM.allreduce(most, MPI.MAX)

    def mass(self) -> float:
        return float(COMM.allreduce(fem.assemble_scalar(self.integral)))


class Summary(NamedTuple):
    least: float
    most: float
    mass_drift: float


def run(use_bplim: bool) -> Summary:
    domain = graded_square()
    lagrange = ufl.FiniteElement("Lagrange", domain.ufl_cell(), DEGREE)
    space = fem.FunctionSpace(domain, lagrange * lagrange)
    state = fem.Function(space)  # phi and mu
    state.sub(0).interpolate(initial_phi)
    state.x.scatter_forward()
    problem, gauges = time_step(state), Gauges(state)
    limiter = make_limiter(space.sub(0), state.x.array.size) if use_bplim else None

    initial_mass = gauges.mass()
    history = []
    for _ in range(N_STEPS):
        state.x.array[:] = problem.solve().x.array  # with its ghosts up to date
        if limiter:
            limiter.limit_continuous(state.x.array)
            state.x.scatter_forward()
        history.append((*gauges.extremes(), abs(gauges.mass() / initial_mass - 1)))
    least, most, drift = np.transpose(history)
    return Summary(least.min(), most.max(), drift.max())


def main() -> None:
    plain, limited = run(use_bplim=False), run(use_bplim=True)
    if COMM.rank == 0:
        print(f"{'':14} {'least':>10} {'most':>10} {'mass drift':>11}")
        rows = {"without bplim": plain, "with bplim": limited}
        for name, (least, most, drift) in rows.items():
            print(f"{name:14} {least:10.6f} {most:10.6f} {drift:11.1e}")

    assert plain.least < -1.001 and plain.most > 1.001, "the scheme alone overshoots"
    # Between the nodes the bounds hold to round-off.
    assert limited.least >= -1 - 1e-14 and limited.most <= 1 + 1e-14, "the bounds hold"
    assert plain.mass_drift < 1e-12 and limited.mass_drift < 1e-12, "the mass is kept"


if __name__ == "__main__":
    main()
