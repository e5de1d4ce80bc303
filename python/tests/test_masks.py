"""What lies under a mask is never taken for a value."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
from oracles import assert_close, refused

import bplim

SEGMENT = bplim.Element.simplex(1, [[0], [1]])
ONES = [1.0, 1.0]


def fractions() -> bplim.Limiter:
    limiter = bplim.Limiter()
    limiter.set_fractions(2)
    return limiter


def two_regions() -> bplim.Limiter:
    limiter = bplim.Limiter(0, 1)
    limiter.set_regions([0, 1], 2)
    return limiter


def one_segment() -> bplim.Layout:
    layout = bplim.Layout()
    layout.add_strided(np.ones(2), SEGMENT)
    return layout


# The name in the message, values that are right, and a call that takes them.
INPUTS: list[tuple[str, Any, Callable[[Any], object]]] = [
    ("volumes", ONES, lambda it: bplim.Limiter().set_weights(it)),
    ("lower", ONES, lambda it: bplim.Limiter().set_cell_bounds(it, [2, 2])),
    ("upper", ONES, lambda it: bplim.Limiter().set_cell_bounds([0, 0], it)),
    ("upper", ONES, lambda it: fractions().set_fraction_bounds(None, it)),
    ("labels", [0, 1], lambda it: bplim.Limiter().set_regions(it, 2)),
    ("masses", ONES, lambda it: two_regions().set_region_masses(it)),
    ("shape", [2, 2], lambda it: bplim.Limiter().set_grid(it)),
    ("cells", [[0, 1]], lambda it: bplim.Limiter().set_faces(it)),
    ("conductances", [1.0], lambda it: bplim.Limiter().set_faces([[0, 1]], it)),
    ("potential", ONES, lambda it: bplim.Limiter().set_flux_potential(it)),
    ("indices", [[0, 1]], lambda it: bplim.Limiter().set_continuous(SEGMENT, it, 2)),
    ("indices", [0, 1], lambda it: bplim.Layout().add_indexed(it, 2)),
    ("means", [ONES], lambda it: one_segment().set_cell_means(0, it)),
    ("basis", np.eye(2), lambda it: bplim.Element(it, [0.5, 0.5], ONES)),
    ("nodes", [[0], [1]], lambda it: bplim.Element.simplex(1, it)),
]


@pytest.mark.parametrize(("name", "values", "call"), INPUTS)
def test_masked_entries_are_refused_by_name(
    name: str, values: Any, call: Callable[[Any], object]
) -> None:
    array = np.ma.array(values, mask=False)
    call(array)
    array[(0,) * array.ndim] = np.ma.masked
    for form in array, list(array):
        with refused(f"{name} has masked entries"):
            call(form)


def test_a_mask_that_appears_on_conversion() -> None:
    class Variable:
        def __array__(self, *_: object, **__: object) -> Any:
            return np.ma.masked_equal([1, 1e20], 1e20)

    with refused("volumes has masked entries"):
        bplim.Limiter().set_weights(Variable())


def test_the_manuals_way_with_land() -> None:
    land = [False, True, False]
    u, labels = np.array([1.5, 1e20, 0]), np.ma.array([0, 0, 0], mask=land)
    limiter = bplim.Limiter(0, 1)
    limiter.set_regions(labels.filled(-1), 1)
    limiter.set_weights(np.ma.array([1, 1e20, 2], mask=land).filled(0))
    limiter.limit(u)
    assert_close(u, [1, 1e20, 0.25])
