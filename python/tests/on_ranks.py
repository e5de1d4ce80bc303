"""The program that test_mpi.py runs on several ranks."""

from typing import Any

import numpy as np
import pytest
from mpi4py import MPI
from oracles import Array, assert_close, noisy, refused, shifted

import bplim

comm = MPI.COMM_WORLD
is_last = comm.rank == comm.size - 1


def share(whole: Array) -> Array:
    return np.array_split(whole, comm.size)[comm.rank].copy()


def the_ranks_have_one_field() -> None:
    whole, u = noisy(31), share(noisy(31))
    limiter = bplim.Limiter(0, 1, comm=comm)
    limiter.limit(u)
    assert_close(u, share(shifted(whole)))
    assert limiter.bad_cells == np.sum((whole < 0) | (whole > 1))

    for local in None, MPI.COMM_NULL, comm.Split(comm.rank):
        limiter.set_comm(comm)
        limiter.set_comm(local)
        limiter.limit(u := share(whole))
        assert_close(u, shifted(share(whole)))


def the_bits_are_those_of_one_rank() -> None:
    whole, u = noisy(310), share(noisy(310))
    for limiter, array in (
        (bplim.Limiter(0, 1), whole),
        (bplim.Limiter(0, 1, comm=comm), u),
    ):
        limiter.set_reproducible(True)
        limiter.limit(array)
    assert np.array_equal(u, share(whole))


def one_ranks_fault_raises_on_all() -> None:
    limiter, layout, u = bplim.Limiter(0, 1, comm=comm), bplim.Layout(), noisy(5)
    layout.add_strided(u)
    wrong: Any
    for wrong in u.astype(int), np.broadcast_to(u, 5), list(u):
        with refused("." if is_last else "rank"):
            limiter.limit(wrong if is_last else u)
        with refused("." if is_last else "rank"):
            limiter.limit_field(layout, [wrong if is_last else u])
        with pytest.raises(bplim.Error):
            bplim.limit_fields([(limiter, layout, [wrong if is_last else u])])
    with refused("my own" if is_last else "rank", bplim.ERROR_FILE):
        limiter.refuse(bplim.ERROR_FILE, "my own") if is_last else limiter.limit(u)
    assert np.array_equal(u, noisy(5))


def the_other_calls_are_collective_too() -> None:
    limiter, u = bplim.Limiter(0, 1, comm=comm), noisy(31)
    assert_close(limiter.measure(share(u)), [u.sum(), u.min(), u.max()])
    nodal = bplim.Limiter(0, 1, comm=comm)
    nodal.set_continuous(bplim.Element.simplex(1, [[0], [1]]), [[0, 1]], n_values=2)
    states = bplim.Limiter(comm=comm)
    states.set_fractions(2)
    for call in (
        limiter.measure,
        nodal.limit_continuous,
        nodal.measure_continuous,
        states.limit_states,
    ):
        with refused("int64" if is_last else "rank"):
            call(np.array([0, 1], int if is_last else float))


def mass_crosses_a_halo() -> None:
    """A ring of three cells on each rank, and two ghosts."""
    before, after = (comm.rank - 1) % comm.size, (comm.rank + 1) % comm.size

    def fill(values: Array) -> None:
        values[3] = comm.sendrecv(values[2], after, source=before)
        values[4] = comm.sendrecv(values[0], before, source=after)

    limiter = bplim.Limiter(0, 1, comm=comm)
    limiter.set_repair(bplim.REPAIR_NEIGHBORS)
    limiter.set_faces([[3, 0], [0, 1], [1, 2], [2, 4]])
    limiter.set_halo(2, fill)
    middle = [0.5] * (3 * comm.size - 3)
    limiter.limit(u := share(np.array([1.2, 0.5, *middle, 0.5])))
    assert_close(u, share(np.array([1, 0.6, *middle, 0.6])))


def mass_crosses_subgrids_and_sides() -> None:
    whole = noisy(7 * 9).reshape(7, 9)
    rows = share(np.arange(7))
    alone = bplim.Limiter(0, 1)
    alone.set_repair(bplim.REPAIR_NEIGHBORS)
    alone.set_grid(whole.shape, periodic=(True, False))
    alone.limit(expected := whole.copy())

    own = comm.Dup()
    limiter = bplim.Limiter(0, 1, comm=own)
    limiter.set_repair(bplim.REPAIR_NEIGHBORS)
    start, shape = (int(rows[0]), 0), (rows.size, 9)
    limiter.set_subgrid(whole.shape, start, shape, periodic=(True, False))
    limiter.limit(u := share(whole))
    assert_close(u, share(expected))
    masses = alone.get_face_masses()[:, start[0] : start[0] + rows.size]
    assert_close(limiter.get_face_masses(), masses)

    # A side is named by its two cells. One at a wall has its own cell twice.
    cell = share(np.arange(7 * 9).reshape(7, 9)).ravel()
    left, right = cell - (cell % 9 > 0), cell + (cell % 9 < 8)
    others = np.concatenate([left, right, (cell - 9) % 63, (cell + 9) % 63])
    names = np.column_stack([np.tile(cell, 4), others])
    limiter.set_sides(names[:, 0] - cell[0], names)
    limiter.limit(u := share(whole))
    assert_close(u, share(expected))
    outflows = limiter.get_face_masses().reshape(4, *shape)
    assert_close(outflows[[3, 1]], masses)
    own.Free()


def mass_crosses_a_continuous_field() -> None:
    """Twelve quadratic segments in a ring, whose last value is its first."""
    element = bplim.Element.simplex(2, [[0.0], [1.0], [0.5]])
    cells: Array = 2 * np.arange(12)[:, None] + [0, 2, 1]
    whole, lengths = noisy(24), noisy(12, seed=1) + 0.3
    places, indices = np.unique(share(cells), return_inverse=True)
    numbers = places % 24
    limiter, alone = bplim.Limiter(0, 1, comm=comm), bplim.Limiter(0, 1)
    alone.set_continuous(element, cells % 24, 24, lengths)
    limiter.set_continuous(element, indices.ravel(), places.size, share(lengths))
    limiter.set_repair(bplim.REPAIR_LEAST_FLUX)
    with refused("set_global_numbers"):
        limiter.limit_continuous(whole[numbers])

    limiter.set_global_numbers(numbers)
    for repair in bplim.REPAIR_NEIGHBORS, bplim.REPAIR_LEAST_FLUX:
        for each in limiter, alone:
            each.set_repair(repair)
            each.set_flux_tolerance(1e-12)
        alone.limit_continuous(expected := whole.copy())
        limiter.limit_continuous(u := whole[numbers])
        assert limiter.bad_cells == alone.bad_cells > 0
        assert np.abs(u - expected[numbers]).max() < 1e-10
        assert u[-1] == comm.allgather(u[0])[(comm.rank + 1) % comm.size]


def only_an_intracommunicator_is_taken() -> None:
    group = MPI.Intracomm(comm.Split(int(is_last)))
    inter = group.Create_intercomm(0, comm, 0 if is_last else comm.size - 1)
    with refused("intercommunicator"):
        bplim.Limiter(0, 1, comm=inter)
    wrong: Any = 0
    with refused("mpi4py.s communicator"):
        bplim.Limiter(0, 1, comm=wrong)


the_ranks_have_one_field()
the_bits_are_those_of_one_rank()
one_ranks_fault_raises_on_all()
the_other_calls_are_collective_too()
mass_crosses_a_halo()
mass_crosses_subgrids_and_sides()
mass_crosses_a_continuous_field()
only_an_intracommunicator_is_taken()
passed = comm.reduce(1)
if comm.rank == 0:
    print(f"{passed} ranks passed")
