"""Simplices, continuous fields, and measuring."""

import numpy as np
import pytest
from oracles import Array, assert_close, noisy, refused, shifted

import bplim

# The values at 0, 1 and 1/2 of the three Bernstein polynomials of degree 2.
BERNSTEIN = np.array([[1, 0, 0], [0, 1, 0], [0.25, 0.25, 0.5]])


def p2() -> bplim.Element:
    return bplim.Element.simplex(2, [[0.0], [1.0], [0.5]])


def test_a_triangle_takes_one_row_for_each_node() -> None:
    corners_then_edges = np.array([[0, 1, 0, 0.5, 0, 0.5], [0, 0, 1, 0.5, 0.5, 0]]).T
    basis, mean, _ = bplim.Element.simplex(
        2, corners_then_edges, bplim.POINTS_NODES
    ).get_tables()
    assert_close(basis, np.eye(6))
    assert_close(mean, [0, 0, 0, 1 / 3, 1 / 3, 1 / 3])
    with refused("nodes has the shape", bplim.ERROR_SIZE_MISMATCH):
        bplim.Element.simplex(1, [0, 1])


def test_degrees_for_each_axis_and_more_points() -> None:
    element = bplim.Element.tensor([1, 2], bplim.NODES_LOBATTO, bplim.POINTS_NODES)
    basis, mean, _ = element.with_points([[1, 0.5]]).get_tables()
    assert_close(basis, np.vstack([np.eye(6), [0, -0.125, 0, 0.75, 0, 0.375]]))
    assert_close(mean, np.repeat([1, 4, 1], 2) / 12)
    assert_close(
        p2().with_points([[0.75]]).get_tables().basis[-1], [-0.125, 0.375, 0.75]
    )
    with refused("dimension is 1", bplim.ERROR_SIZE_MISMATCH):
        element.with_points([[0.5]])


@pytest.mark.parametrize("dtype", [np.int64, np.int32])
def test_a_continuous_field_has_its_coefficients_limited(dtype: type) -> None:
    indices: Array = 2 * np.arange(6)[:, None] + [0, 2, 1]
    coefficients, volumes, weights = noisy(13), noisy(6, seed=1) + 0.3, np.zeros(13)
    np.add.at(weights, indices, volumes[:, None] / 3)

    def nodal(coefficients: Array) -> Array:
        values = np.empty(13)
        values[indices] = coefficients[indices] @ BERNSTEIN.T
        return values

    limiter, values = bplim.Limiter(0, 1), nodal(coefficients)
    limiter.set_continuous(
        p2(), (indices + 1).astype(dtype), n_values=13, volumes=volumes, base=1
    )
    assert_close(
        limiter.measure_continuous(np.broadcast_to(values, 13)),
        [weights @ coefficients, coefficients.min(), coefficients.max()],
    )
    limiter.limit_continuous(values)
    assert_close(values, nodal(shifted(coefficients, weights)))


def test_a_continuous_field_is_never_copied() -> None:
    limiter = bplim.Limiter(0, 1)
    with refused("volumes has the shape", bplim.ERROR_SIZE_MISMATCH):
        limiter.set_continuous(p2(), [[0, 2, 1], [2, 4, 3]], n_values=5, volumes=[1])
    limiter.set_continuous(p2(), [[0, 2, 1]], n_values=3)
    unfit: list[Array] = [noisy(6)[::2], noisy(3).astype(np.float32)]
    for values in unfit:
        with refused("contiguous float64"):
            limiter.limit_continuous(values)
    with refused("read-only"):
        limiter.limit_continuous(np.broadcast_to(noisy(3), 3))
    with refused("n_values", bplim.ERROR_SIZE_MISMATCH):
        limiter.limit_continuous(noisy(2))


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("shape", [(12,), (3, 4), (2, 3, 2, 3)])
def test_measuring_only_reads(shape: tuple[int, ...], dtype: type) -> None:
    element, limiter = bplim.Element.simplex(1, [[0], [1]]), bplim.Limiter()
    volumes = noisy(*shape, seed=1) + 0.3
    limiter.set_weights(volumes)
    dofs: Array = noisy(*shape, 2).astype(dtype)
    exact = dofs.astype(float)
    for u in dofs, np.asfortranarray(dofs):
        u.flags.writeable = False
        mass, least, greatest = limiter.measure(u, element)
        assert_close(mass, np.sum(volumes * exact.mean(axis=-1)))
        assert_close([least, greatest], [exact.min(), exact.max()])
        assert_close(limiter.measure(u[..., 0]).mass, np.sum(volumes * exact[..., 0]))
