"""Simplices against basix, in its node order."""

from collections.abc import Callable

import basix
import numpy as np
import pytest
from oracles import Array, refused

import bplim

CELLS = {
    1: basix.CellType.interval,
    2: basix.CellType.triangle,
    3: basix.CellType.tetrahedron,
}
CONTINUOUS = ["equispaced", "gll_warped", "gll_isaac"]
DISCONTINUOUS = ["gl_centroid", "chebyshev_isaac"]
SHAPES = [(1, 1), (1, 10), (2, 2), (2, 3), (2, 8), (3, 2), (3, 5), (3, 8), (3, 10)]


class Host:
    """A Lagrange element, with basix's own evaluation and integration."""

    def __init__(self, dimension: int, degree: int, variant: str) -> None:
        cell = CELLS[dimension]
        element = basix.create_element(
            basix.ElementFamily.P,
            cell,
            degree,
            basix.LagrangeVariant[variant],
            discontinuous=variant not in CONTINUOUS,
        )

        def tabulate(points: object) -> Array:
            return np.asarray(element.tabulate(0, np.asarray(points)))[0, :, :, 0]

        points, weights = map(np.asarray, basix.make_quadrature(cell, degree))
        self.mean = weights @ tabulate(points) / weights.sum()
        self.on_lattice = tabulate(
            basix.create_lattice(cell, 23, basix.LatticeType.equispaced, True)
        )
        self.nodes = np.asarray(element.points)

    def check(self, n_cells: int, limit: Callable[[bplim.Limiter, Array], int]) -> None:
        """Limits steps of the size 1.2, and requires the bounds [0, 1] and the mass."""
        nodes = self.nodes
        slopes = np.random.default_rng(1).normal(size=(n_cells, nodes.shape[1]))
        dofs = np.ascontiguousarray(
            0.5 + 0.6 * np.tanh(30 * slopes @ (nodes - nodes.mean(0)).T)
        )
        mass = (dofs @ self.mean).sum()
        assert np.abs(dofs @ self.on_lattice.T - 0.5).max() > 0.55
        limit(bplim.Limiter(0, 1), dofs)
        # About the first dof, since basix's own table gives a constant only to 1e-12.
        values = dofs[:, :1] + (dofs - dofs[:, :1]) @ self.on_lattice.T
        assert np.abs(values - 0.5).max() <= 0.5 + 1e-13
        assert np.ptp(values, axis=1).max() > 0.1, "every cell has been flattened"
        assert abs((dofs @ self.mean).sum() - mass) <= 1e-13 * n_cells


@pytest.mark.parametrize("variant", CONTINUOUS + DISCONTINUOUS)
@pytest.mark.parametrize(("dimension", "degree"), SHAPES)
def test_tables_and_bounds(dimension: int, degree: int, variant: str) -> None:
    host = Host(dimension, degree, variant)
    element = bplim.Element.simplex(degree, host.nodes, bplim.POINTS_NODES)
    basis, mean, unit = element.get_tables()
    assert (basis == np.eye(len(host.nodes))).all() and (unit == 1).all()
    # The nodes magnify the round-off of both libraries by their Lebesgue constant.
    lebesgue = np.abs(host.on_lattice).sum(axis=1).max()
    assert np.abs(mean - host.mean).max() <= 8 * np.finfo(float).eps * lebesgue

    everywhere = bplim.Element.simplex(degree, host.nodes, bplim.POINTS_EVERYWHERE)
    host.check(16, lambda limiter, dofs: limiter.limit(dofs, everywhere))


@pytest.mark.parametrize("variant", CONTINUOUS)
@pytest.mark.parametrize(("dimension", "degree"), SHAPES)
def test_continuous(dimension: int, degree: int, variant: str) -> None:
    host = Host(dimension, degree, variant)

    def limit(limiter: bplim.Limiter, dofs: Array) -> int:
        element = bplim.Element.simplex(degree, host.nodes, bplim.POINTS_NODES)
        limiter.set_continuous(
            element, np.arange(dofs.size, dtype=np.int32), n_values=dofs.size
        )
        return limiter.limit_continuous(dofs)

    host.check(4, limit)


def basix_element(cell: basix.CellType, degree: int, variant: str) -> object:
    family, chosen = basix.ElementFamily.P, basix.LagrangeVariant[variant]
    return basix.create_element(family, cell, degree, chosen, discontinuous=True)


@pytest.mark.parametrize("variant", ["gll_warped", "gl_centroid"])
@pytest.mark.parametrize("dimension", CELLS)
def test_a_nodal_element_of_basix(dimension: int, variant: str) -> None:
    element = bplim.Element.from_basix(basix_element(CELLS[dimension], 3, variant))
    host = Host(dimension, 3, variant)
    host.check(16, lambda limiter, dofs: limiter.limit(dofs, element))


@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.parametrize("dimension", CELLS)
def test_a_modal_variant_is_not_taken_for_nodes(dimension: int, degree: int) -> None:
    with refused("interpolation_is_identity"):
        bplim.Element.from_basix(basix_element(CELLS[dimension], degree, "legendre"))


def test_what_is_no_simplex_of_basix() -> None:
    square = basix_element(basix.CellType.quadrilateral, 1, "equispaced")
    with refused("quadrilateral"):
        bplim.Element.from_basix(square)
    with refused("one of basix, not a ndarray"):
        bplim.Element.from_basix(np.eye(3))
