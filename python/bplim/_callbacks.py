"""Makes C callbacks of Python functions.

A function gets arrays of its own, since it, or its traceback, may keep them for longer
than the library keeps their memory.
"""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from . import _c as c
from ._constants import REDUCE_MAX
from ._handle import Handle
from ._inputs import Doubles
from ._library import NULL, Pointer, ffi
from ._memory import refusal

if TYPE_CHECKING:
    from mpi4py.MPI import Comm

Allreduce: TypeAlias = Callable[[Doubles, int], None]
Halo: TypeAlias = Callable[[Doubles], None]
Transport: TypeAlias = Callable[[dict[int, Doubles], dict[int, Doubles]], int]
Monitor: TypeAlias = Callable[[int, int, float, float], object]


def borrowed(values: Pointer, count: int) -> Doubles:
    return np.frombuffer(ffi.buffer(values, 8 * count), np.float64)


def check_callable(name: str, function: object) -> None:
    if not callable(function):
        raise refusal(f"{name} must be a function, not a {type(function).__name__}")


def _check_in_place(name: str, returned: object, values: Doubles) -> None:
    if isinstance(returned, np.ndarray) and returned is not values:
        raise refusal(f"{name} must change its array in place, and not return another")


def allreduce(handle: Handle[Any], reduce: Allreduce | None) -> Pointer:
    if reduce is None:
        return NULL
    check_callable("reduce", reduce)

    def call(values: Pointer, count: int, op: int, _: Pointer) -> int:
        own = np.empty(count)
        ffi.memmove(own, values, 8 * count)
        _check_in_place("reduce", reduce(own, op), own)
        ffi.memmove(values, own, 8 * count)
        return 0

    return c.allreduce_fn(call, handle.on_error())


def halo(handle: Handle[Any], fill: Halo | None) -> Pointer:
    if fill is None:
        return NULL
    check_callable("fill", fill)

    def call(values: Pointer, n_cells: int, n_ghosts: int, _: Pointer) -> int:
        own = borrowed(values, n_cells + n_ghosts).copy()
        _check_in_place("fill", fill(own), own)
        ffi.memmove(values + n_cells, own[n_cells:], 8 * n_ghosts)
        return 0

    return c.halo_fn(call, handle.on_error())


def transport(handle: Handle[Any], carry: Transport | None) -> Pointer:
    if carry is None:
        return NULL
    check_callable("transport", carry)

    def call(
        n_peers: int,
        peers: Pointer,
        n_sent: Pointer,
        sent: Pointer,
        n_received: Pointer,
        received: Pointer,
        rank: Pointer,
        _: Pointer,
    ) -> int:
        outgoing, incoming = {}, {}
        for p in range(n_peers):
            if n_sent[p]:
                outgoing[peers[p]] = borrowed(sent, n_sent[p]).copy()
                sent += n_sent[p]
            if n_received[p]:
                incoming[peers[p]] = np.full(n_received[p], np.nan)
        rank[0] = carry(outgoing, dict(incoming))
        for values in incoming.values():
            ffi.memmove(received, values, values.nbytes)
            received += values.size
        return 0

    return c.transport_fn(call, handle.on_error())


def monitor(handle: Handle[Any], hear: Monitor | None) -> Pointer:
    if hear is None:
        return NULL
    check_callable("monitor", hear)
    raised = handle.raised

    def call(
        method: int, iteration: int, shift: float, change: float, _: Pointer
    ) -> None:
        if not raised:
            hear(method, iteration, shift, change)

    return c.monitor_fn(call, handle.on_error())


def reduction_over(comm: "Comm | None") -> Allreduce | None:
    if comm is None:
        return None
    # Not before: the import starts MPI, and only a caller who has a comm has mpi4py.
    from mpi4py import MPI

    if not isinstance(comm, MPI.Comm):
        raise refusal(
            f"comm must be mpi4py's communicator, not a {type(comm).__name__}"
        )
    if comm == MPI.COMM_NULL:
        return None
    # These two may be attached before MPI has started, when it cannot be asked.
    if comm not in (MPI.COMM_WORLD, MPI.COMM_SELF) and comm.Is_inter():
        raise refusal("comm is an intercommunicator; join its groups with Merge")

    def reduce(values: Doubles, op: int) -> None:
        comm.Allreduce(MPI.IN_PLACE, values, MPI.MAX if op == REDUCE_MAX else MPI.SUM)

    return reduce


def transport_over(comm: "Comm") -> Transport:
    from mpi4py import MPI

    def carry(sent: dict[int, Doubles], received: dict[int, Doubles]) -> int:
        # No receive of the caller's can match a message on a duplicate.
        copy = comm.Get_attr(_key_of_copies())
        if not isinstance(copy, MPI.Comm):
            copy = comm.Dup()
            comm.Set_attr(_key_of_copies(), copy)
        requests = [copy.Irecv(values, peer) for peer, values in received.items()]
        requests += [copy.Isend(values, peer) for peer, values in sent.items()]
        MPI.Request.Waitall(requests)
        return copy.Get_rank()

    return carry


@functools.cache
def _key_of_copies() -> int:
    from mpi4py import MPI

    return MPI.Comm.Create_keyval(delete_fn=lambda comm, key, copy: copy.Free())
