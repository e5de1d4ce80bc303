"""Any array is limited where it lies, or is refused."""

import tracemalloc
from collections.abc import Callable
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from oracles import Array, assert_close, moved, noisy, refused, scaled, shifted

import bplim

DTYPES = [np.float64, np.float32]
# Of an array with five axes.
VIEWS: dict[str, Callable[[Array], Array]] = {
    "C order": lambda a: a,
    "Fortran order": lambda a: a[0, 0].T,
    "Fortran order, five axes": lambda a: a.T,
    "within ghosts": lambda a: a[1, 1, 1:-1, 1:-1, 1:-1],
    "within ghosts, five axes": lambda a: a[1:, 1:, 1:, 1:, 1:],
    "a component": lambda a: a[..., 2],
    "backwards": lambda a: a[::-1, ::-1, ::-1, ::-1, ::-1],
    "partly backwards": lambda a: a[::-1, :, ::-2, :, ::-1],
    "with new axes": lambda a: a[None, 0, :, None, 1, :, 2, None],
    "a diagonal": lambda a: np.einsum("iijkl->ijkl", a[:3, :3]),
}


def element() -> bplim.Element:
    return bplim.Element.nodal(2, 2, bplim.NODES_GAUSS)


def test_the_first_example() -> None:
    u = np.array([-0.1, 0.3, 0.6, 1.2])
    assert bplim.Limiter(0, 1).limit(u) == bplim.SUCCESS
    assert_close(u, [0, 0.35, 0.65, 1])


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("view", VIEWS)
def test_a_view_is_limited_and_nothing_beside_it(view: str, dtype: type) -> None:
    whole: Array = noisy(3, 4, 5, 6, 7).astype(dtype)
    expected, u = whole.astype(float), VIEWS[view](whole)
    volumes = noisy(*u.shape, seed=1) + 0.3
    VIEWS[view](expected)[...] = shifted(u, volumes)
    limiter = bplim.Limiter(0, 1)
    limiter.set_weights(volumes)
    limiter.limit(u)
    assert_close(whole, expected)
    assert (u.min(), u.max()) == (0, 1)


@pytest.mark.parametrize("of_labels", "CF")
@pytest.mark.parametrize("of_values", "CF")
def test_cells_are_numbered_by_index_in_any_order(
    of_values: Any, of_labels: Any
) -> None:
    u, volumes = noisy(6, 7), noisy(6, 7, seed=1) + 0.3
    lower, upper = noisy(6, 7, seed=2) / 10, 1 + noisy(6, 7, seed=3) / 10
    labels = np.random.default_rng(4).integers(-1, 2, u.shape)
    expected = u.copy()
    for at in labels == 0, labels == 1:
        expected[at] = shifted(u[at], volumes[at], lower[at], upper[at])

    def ordered(array: Array) -> Array:
        return np.array(array, order=of_labels)

    for form in ordered, lambda array: ordered(array).ravel():
        limiter, x = bplim.Limiter(), np.array(u, order=of_values)
        limiter.set_weights(form(volumes))
        limiter.set_cell_bounds(form(lower), form(upper))
        limiter.set_regions(form(labels), 2)
        limiter.limit(x)
        assert_close(x, expected)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("view", VIEWS)
def test_a_view_without_volumes(view: str, dtype: type) -> None:
    """Then the cells are visited in the order of memory."""
    whole: Array = noisy(3, 4, 5, 6, 7).astype(dtype)
    expected, u = whole.astype(float), VIEWS[view](whole)
    VIEWS[view](expected)[...] = shifted(u)
    bplim.Limiter(0, 1).limit(u)
    assert_close(whole, expected)


@pytest.mark.parametrize("has_volumes", [False, True])
@pytest.mark.parametrize("axes", list(permutations(range(3))))
def test_a_message_numbers_cells_in_the_same_way(
    axes: tuple[int, ...], has_volumes: bool
) -> None:
    u = np.full((3, 4, 5, 2), 0.5).transpose(*axes, 3)
    u.flat[2 * 37] = np.nan
    limiter, states = bplim.Limiter(0, 1), bplim.Limiter()
    states.set_fractions(2)
    for each in limiter, states:
        each.set_weights(np.ones(60) if has_volumes else None)
    calls: list[Callable[[], object]] = [
        lambda: limiter.limit(u[..., 0]),
        lambda: limiter.measure(u, bplim.Element.nodal(1, 1, bplim.NODES_GAUSS)),
        lambda: states.limit_states(u),
    ]
    for call in calls:
        with refused(r"cell 37\b", bplim.ERROR_INVALID_DATA):
            call()


def test_listed_faces_number_cells_in_the_same_way() -> None:
    limiter, u = bplim.Limiter(0, 1), np.asfortranarray([[1.1, 0.5], [0.5, 0.5]])
    limiter.set_repair(bplim.REPAIR_NEIGHBORS)
    limiter.set_faces([[0, 1]])
    limiter.limit(u)
    assert_close(u, [[1.0, 0.6], [0.5, 0.5]])


@pytest.mark.parametrize("name", ["volumes", "labels", "bounds", "grid"])
def test_a_transposed_shape_is_refused(name: str) -> None:
    limiter, ones = bplim.Limiter(0, 1), np.ones((4, 3), int)
    setters: dict[str, Callable[[], None]] = {
        "volumes": lambda: limiter.set_weights(ones),
        "labels": lambda: limiter.set_regions(ones, 2),
        "bounds": lambda: limiter.set_cell_bounds(None, ones),
        "grid": lambda: limiter.set_grid(ones.shape),
    }
    setters[name]()
    with refused(
        rf"\(3, 4\), but that of the {name} is \(4, 3\)", bplim.ERROR_SIZE_MISMATCH
    ):
        limiter.limit(noisy(3, 4))
    limiter.limit(noisy(4, 3))
    limiter.limit(noisy(12))

    limiter.set_weights(None)
    limiter.clear_regions()
    limiter.set_bounds(0, 1)
    limiter.set_faces([[0, 11]])
    limiter.limit(noisy(3, 4))


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("shape", [(20, 9), (4, 5, 9), (4, 5, 3, 3), (20, 9, 1)])
def test_the_last_axes_hold_the_dofs(
    shape: tuple[int, ...], order: Any, dtype: type
) -> None:
    dofs: Array = (noisy(20, 1) + noisy(20, 9) / 5).astype(dtype)
    volumes = noisy(20, seed=1) + 0.3
    limiter = bplim.Limiter(0, 1)
    limiter.set_weights(volumes)
    limiter.set_margin(False)
    after_one = moved(dofs, element(), volumes)
    both, in_turn = (np.array(dofs.reshape(shape), order=order) for _ in range(2))

    limiter.limit(in_turn, element(), stages=bplim.STAGES_AVERAGES)
    assert_close(in_turn.reshape(20, 9), after_one)
    limiter.limit(in_turn, element(), stages=bplim.STAGES_POINTS)
    limiter.limit(both, element())
    assert limiter.scaled_cells > 0
    for result in both, in_turn:
        assert_close(result.reshape(20, 9), scaled(after_one, element()))


def test_one_limiter_takes_turns_at_arrays_that_need_an_index_list() -> None:
    limiter = bplim.Limiter(0, 1)
    limiter.set_weights(np.ones(120))
    for shape in (2, 3, 4, 5), (2, 3, 4, 5), (5, 4, 3, 2):
        for dtype in DTYPES:
            u: Array = np.asfortranarray(noisy(*shape), dtype)
            expected = shifted(u)
            limiter.limit(u)
            assert_close(u, expected)


@pytest.mark.parametrize("view", VIEWS)
def test_a_warm_call_copies_nothing(view: str) -> None:
    u, limiter = VIEWS[view](noisy(3, 4, 50, 50, 50)), bplim.Limiter(0, 1)
    limiter.limit(u)
    tracemalloc.start()
    limiter.limit(u)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8000 or peak < u.nbytes / 100


def test_arrays_of_no_cell_or_one() -> None:
    limiter = bplim.Limiter(0, 1)
    for empty in np.empty(0), np.empty((3, 0), np.float32), np.empty((4, 4))[:0, ::2]:
        assert limiter.limit(empty) == bplim.SUCCESS
    assert limiter.limit(np.empty((0, 9)), element()) == bplim.SUCCESS
    limiter.set_target_mass(0.25)
    one = np.array(0.5)
    limiter.limit(one)
    assert one == 0.25


def test_a_mapped_file(tmp_path: Path) -> None:
    noisy(30).tofile(tmp_path / "u")
    bplim.Limiter(0, 1).limit(np.memmap(tmp_path / "u", float, "r+"))
    assert_close(np.fromfile(tmp_path / "u"), shifted(noisy(30)))


def read_only() -> Array:
    u = noisy(8)
    u.flags.writeable = False
    return u


def unaligned() -> Array:
    u = np.zeros(65, np.uint8)[1:].view(float)
    u[:] = noisy(8)
    return u


def packed_member() -> Array:
    u = np.zeros(8, [("u", "f8"), ("flag", "i4")])["u"]
    u[:] = noisy(8)
    return u


@pytest.mark.parametrize(
    ("array", "text"),
    [
        (read_only(), "read-only"),
        (np.arange(-1, 3), "float64 or float32, not int64"),
        (np.ones(3, bool), "not bool"),
        (noisy(8).astype(np.float16), "not float16"),
        (noisy(8).astype(complex), "not complex128"),
        (noisy(8).astype(np.dtype(float).newbyteorder()), "native"),
        (np.broadcast_to(noisy(8), (2, 8)), "broadcast along axis 0"),
        (np.broadcast_arrays(noisy(8, 1), np.ones(2))[0], "broadcast along axis 1"),
        (np.lib.stride_tricks.as_strided(noisy(8), (4, 4), (8, 8)), "overlap"),
        (np.lib.stride_tricks.as_strided(noisy(8), (2, 2, 2, 2), (8,) * 4), "twice"),
        (unaligned(), "not aligned"),
        (packed_member(), "not aligned"),
        (np.ma.masked_less(noisy(8), 0), "set_regions"),
        ([-0.1, 0.6], "not a list"),
        (np.float64(2), "not a float64"),
    ],
)
def test_what_cannot_be_limited_in_place_is_refused(array: Any, text: str) -> None:
    before = np.array(array)
    with refused(text):
        bplim.Limiter(0, 1).limit(array)
    assert np.array_equal(np.array(array), before)


def test_the_other_arguments_are_checked() -> None:
    limiter = bplim.Limiter(0, 1)
    wrong: Any = "both"
    for shape in (18,), (9, 2), (), (9, 0):
        with refused("the element's 9 dofs", bplim.ERROR_SIZE_MISMATCH):
            limiter.limit(np.zeros(shape), element())
    with refused("STAGES constant"):
        limiter.limit(noisy(3), stages=wrong)
    with refused("must be an Element"):
        limiter.limit(noisy(3), wrong)
    with refused("element"):
        limiter.limit(noisy(3), stages=bplim.STAGES_POINTS)


def test_the_least_change_shifts_the_other_nodes_alike() -> None:
    lobatto = bplim.Element.nodal(1, 2, bplim.NODES_LOBATTO, bplim.POINTS_NODES)
    limiter = bplim.Limiter(0, 1)
    limiter.set_point_repair(bplim.POINT_REPAIR_LEAST_CHANGE)
    dofs: Array = np.array([[0.5, 0.7, 1.25]])
    limiter.limit(dofs, lobatto)
    assert_close(dofs, np.array([[0.55, 0.75, 1]]))
