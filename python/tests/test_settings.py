"""Each setting reaches the library, and each report comes back."""

import copy
import os
import pickle
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
from oracles import Array, assert_close, noisy, refused, shifted

import bplim


def test_one_bound_leaves_the_other_infinite() -> None:
    u, v = noisy(30), noisy(30)
    bplim.Limiter(0).limit(u)
    bplim.Limiter(upper=1).limit(v)
    assert_close(u, shifted(noisy(30), upper=np.inf))
    assert_close(v, shifted(noisy(30), lower=-np.inf))
    with refused("bounds"):
        bplim.Limiter().limit(u)


def test_the_report_of_a_shift() -> None:
    limiter = bplim.Limiter(0, 1)
    limiter.set_audit(True)
    limiter.limit(np.array([-0.1, 0.3, 0.6, 1.2]))
    assert (limiter.bad_cells, limiter.scaled_cells) == (2, 0)
    assert_close(
        [limiter.shift, limiter.mass_defect, limiter.stored_mass_defect], [0.05, 0, 0]
    )
    assert 0 < limiter.predicted_rate < 1


def test_a_target_mass() -> None:
    limiter, u, v = bplim.Limiter(0, 1), noisy(30), noisy(30)
    limiter.set_target_mass(7)
    limiter.limit(u)
    limiter.clear_target_mass()
    limiter.limit(v)
    assert_close([u, v], [shifted(noisy(30), mass=7), shifted(noisy(30))])


def test_infeasible_data() -> None:
    limiter, u = bplim.Limiter(0, 1), np.array([1.0, 2.0])
    with pytest.raises(bplim.Error) as caught:
        limiter.limit(u)
    # As multiprocessing hands it on.
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.status, str(error)) == (bplim.ERROR_INFEASIBLE, str(caught.value))
    limiter.set_if_infeasible(bplim.INFEASIBLE_KEEP_MASS)
    assert limiter.limit(u) == bplim.KEPT_MASS
    assert (list(u), limiter.infeasible_regions) == ([1.5, 1.5], 1)


@pytest.mark.parametrize("scope", [bplim.REGIONS_SHARED, bplim.REGIONS_LOCAL])
def test_regions(scope: int) -> None:
    limiter, u = bplim.Limiter(0, 1), np.array([[-0.2, 0.5], [1.1, 0.3], [0.5, 0.5]])
    limiter.set_regions([[0, 0], [1, 1], [2, 2]], 3, scope)
    limiter.set_region_masses([0.3, 1.4, 0.5])
    limiter.limit(u)
    assert_close(u, [[0, 0.3], [1, 0.4], [0.25, 0.25]])
    reports = limiter.get_region_reports()
    assert (list(reports.statuses), list(reports.bad_cells)) == ([0, 0, 0], [1, 1, 0])
    assert_close(reports.shifts, [-0.2, 0.1, -0.25])
    assert_close([reports.proportions, reports.mass_defects], np.zeros((2, 3)))


def test_region_reports_need_regions() -> None:
    limiter = bplim.Limiter(0, 1)
    limiter.limit(noisy(4))
    with refused("has no regions"):
        limiter.get_region_reports()
    limiter.set_regions([0, 0, 0, 0], 1)
    limiter.limit(np.array([-0.1, 0.3, 0.6, 1.2]))
    assert list(limiter.get_region_reports().bad_cells) == [2]
    limiter.clear_regions()
    with refused("has no regions"):
        limiter.get_region_reports()


def test_a_number_beside_an_array_of_bounds() -> None:
    limiter, u, v = bplim.Limiter(), np.array([[-1.0, 3]]), np.array([[-1.0, 3]])
    limiter.set_cell_bounds(0, [[1, 4]])
    limiter.limit(u)
    limiter.set_cell_bounds([[-2, 0]], 2.5)
    limiter.limit(v)
    assert_close(u, [[0, 2]])
    assert_close(v, [[-0.5, 2.5]])


@pytest.mark.parametrize("bounds", [(0.1, [1, 1]), ([0, 0], 0.9), (0.1, None)])
def test_a_number_bounds_all_fractions(bounds: tuple[Any, Any]) -> None:
    limiter, phases = bplim.Limiter(), np.array([[1, 0], [0.4, 0.6]])
    limiter.set_fractions(2)
    limiter.set_fraction_bounds(*bounds)
    limiter.limit_states(phases)
    assert_close(phases, [[0.9, 0.1], [0.5, 0.5]])


def test_clipped_and_spread_mass() -> None:
    limiter = bplim.Limiter(0, 1)
    for excess in 0.5, 0.25:
        limiter.limit(np.array([1 + excess, 0.25]))
    assert_close([limiter.clipped_mass, limiter.spread_mass], [[0.25, 0.75]] * 2)
    assert limiter.summary.warns and str(limiter.summary) == limiter.summary.text != ""

    limiter, u = bplim.Limiter(0, 1), np.array([1.5, 0.25])
    limiter.set_repair(bplim.REPAIR_NONE)
    limiter.limit(u)
    assert list(u) == [1, 0.25] and not limiter.summary.warns
    assert (limiter.clipped_mass.last, limiter.spread_mass.total) == (0.5, 0)


def test_the_proportional_repair() -> None:
    limiter, u = bplim.Limiter(0), np.array([-0.1, 0, 0.25, 0.75])
    limiter.set_repair(bplim.REPAIR_PROPORTIONAL)
    limiter.limit(u)
    assert_close(u, [0, 0, 0.225, 0.675])
    assert_close([limiter.proportion, limiter.finish_share], [-0.1, 1])


@pytest.mark.parametrize("order", "CF")
def test_a_grid_has_the_axes_of_the_array(order: Any) -> None:
    before = np.full((4, 6), 0.5)
    before[0, 0] = 1.3
    limiter, u = bplim.Limiter(0, 1), np.array(before, order=order)
    limiter.set_repair(bplim.REPAIR_NEIGHBORS)
    limiter.set_grid(u.shape, periodic=(True, False))
    limiter.limit(u)
    assert np.argwhere(u > 0.55).tolist() == [[0, 0], [0, 1], [1, 0], [3, 0]]
    masses = limiter.get_face_masses()
    inflow = sum(np.roll(masses[axis], 1, axis) - masses[axis] for axis in (0, 1))
    assert_close(before + inflow, u)


def least_flux(dtype: type = np.int64) -> bplim.Limiter:
    limiter = bplim.Limiter(0, 1)
    limiter.set_repair(bplim.REPAIR_LEAST_FLUX)
    limiter.set_faces(np.array([[2, 1], [2, 3]], dtype), [1, 3], base=1)
    limiter.set_flux_tolerance(0)
    limiter.set_flux_max_sweeps(60)
    limiter.set_flux_warm_start(True)
    return limiter


@pytest.mark.parametrize("dtype", [np.int64, np.int32])
def test_least_flux_through_listed_faces(dtype: type) -> None:
    limiter, u = least_flux(dtype), np.array([0.5, 1.4, 0.5])
    limiter.limit(u)
    assert_close(u, [0.6, 1, 0.8])
    assert_close(limiter.get_face_masses(), [0.1, 0.3])
    assert limiter.flux_sweeps == 60

    potential, restarted = limiter.get_flux_potential(u.shape), least_flux()
    assert_close(abs(potential), [0, 0.1, 0])
    restarted.set_flux_potential(potential)
    assert np.array_equal(restarted.get_flux_potential(3), potential)


def test_tuning() -> None:
    def run(tune: Callable[[bplim.Limiter], None]) -> bplim.Limiter:
        limiter, u = bplim.Limiter(0, 1), noisy(100)
        tune(limiter)
        limiter.limit(u)
        assert_close(u, shifted(noisy(100)))
        return limiter

    default = run(lambda _: None)
    assert not default.finished_by_newton
    assert run(lambda it: it.set_max_iterations(2)).finished_by_newton
    assert run(lambda it: it.set_tolerance(1e-2)).iterations < default.iterations
    assert run(lambda it: it.set_method(bplim.METHOD_NEWTON)).used_parameters == (0, 0)
    assert run(lambda it: it.set_parameters(0.4, 1.5)).used_parameters == (0.4, 1.5)
    baseline = bplim.INSTRUCTIONS_BASELINE
    assert run(lambda it: it.set_instructions(baseline)).instructions == baseline


@pytest.mark.parametrize("on_cores", [False, True])
def test_threads_begin_and_end_with_the_limiter(on_cores: bool) -> None:
    def threads() -> set[str]:
        return set(os.listdir("/proc/self/task"))

    before, limiter, u = threads(), bplim.Limiter(0, 1), noisy(600_000)
    limiter.set_monitor(lambda *_: None)
    limiter.set_threads(3, sorted(os.sched_getaffinity(0)) if on_cores else None)
    limiter.limit(u)
    started = threads() - before
    assert len(started) >= 2
    del limiter
    # A thread that has been joined may be listed for a moment more.
    assert any(not threads() & started for _ in range(100_000))


def test_no_number_is_rounded_or_wraps_round() -> None:
    limiter = bplim.Limiter(0, 1)
    with pytest.raises(OverflowError):
        limiter.set_threads(2**32 + 1)
    with refused("4294967296, which does not fit int32"):
        limiter.set_regions([0, 2**32], 1)
    with refused("must hold integers, not float64"):
        limiter.set_regions([0.0, 0.5], 1)
    with refused("must hold real numbers"):
        limiter.set_weights([1j])


def test_arrays_that_belong_together_have_one_size() -> None:
    limiter, three = bplim.Limiter(0, 1), np.ones(3)
    calls: list[Callable[[], Array | None]] = [
        lambda: limiter.set_cell_bounds(three, three[:2]),
        lambda: limiter.set_faces([[0, 1]], three),
        lambda: limiter.set_faces([[0, 1, 2], [1, 2, 3]]),
        lambda: limiter.set_grid((3, 4), [True]),
    ]
    for call in calls:
        with refused("but must have", bplim.ERROR_SIZE_MISMATCH):
            call()


def test_a_handle_is_never_shared_by_a_copy() -> None:
    for owner in bplim.Limiter(), bplim.Layout(), bplim.Element([[1]], [1], [1]):
        with pytest.raises(TypeError, match="cannot be copied"):
            copy.copy(owner)
