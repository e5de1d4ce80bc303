"""The change of each average comes in the order of the array's cells."""

from typing import Literal

import numpy as np
import pytest
from numpy.typing import DTypeLike

import bplim


def keeping(limiter: bplim.Limiter) -> bplim.Limiter:
    limiter.set_keep_changes(True)
    return limiter


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_finite_volumes(order: Literal["C", "F"], dtype: DTypeLike) -> None:
    old = np.array(1.2 * np.sin(np.arange(35).reshape(5, 7)), dtype, order=order)
    limiter, new = keeping(bplim.Limiter(-1, 1)), old.copy(order)
    limiter.limit(new)
    assert limiter.bad_cells > 0
    assert np.array_equal(limiter.get_changes(old.shape), new.astype(float) - old)


def test_step_two_is_left_out() -> None:
    element = bplim.Element.nodal(1, 1, bplim.NODES_LOBATTO, bplim.POINTS_NODES)
    limiter, dofs = keeping(bplim.Limiter(0, 1)), np.array([[1, 1.5], [-0.5, 1.5]])
    limiter.limit(dofs, element)
    assert limiter.scaled_cells == 2
    assert np.allclose(limiter.get_changes(2), [-0.25, 0.25], rtol=0, atol=1e-14)


def test_fractions_in_an_array_for_each() -> None:
    limiter = keeping(bplim.Limiter())
    limiter.set_fractions(2, bplim.SUM_ONE)
    first = 0.5 + 0.6 * np.sin(np.arange(12).reshape(3, 4))
    old = np.asfortranarray(np.stack([first, 1 - first], axis=-1))
    new = old.copy("F")
    limiter.limit_states(new)
    assert limiter.bad_cells > 0
    assert np.array_equal(limiter.get_changes(old.shape), new - old)


def test_they_must_be_kept() -> None:
    limiter = keeping(bplim.Limiter(0, 1))
    limiter.limit(np.array([1.25, 0.5]))
    limiter.set_keep_changes(False)
    with pytest.raises(bplim.Error, match="set_keep_changes"):
        limiter.get_changes(2)
