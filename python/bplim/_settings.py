"""What a limiter is told. Each method is the C function of its name."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _c as c
from . import _callbacks as callbacks
from . import _constants as constants
from ._base import Base
from ._callbacks import Allreduce, Halo, Monitor, Transport
from ._inputs import check_shape, doubles, index_list, integers, sides
from ._library import NULL

if TYPE_CHECKING:
    from mpi4py.MPI import Comm


class Settings(Base):
    def set_bounds(self, lower: float = -math.inf, upper: float = math.inf) -> None:
        """Sets the same bounds for all cells."""
        self._call(c.limiter_set_bounds, lower, upper)
        self._flux_components = ()
        self._note_shape("bounds", None)

    def set_cell_bounds(
        self, lower: ArrayLike | None = None, upper: ArrayLike | None = None
    ) -> None:
        """Copies each cell's bounds. A side that is None keeps that of set_bounds.

        Beside an array, a number is the bound of all cells.
        """
        lowers, uppers, shape = sides(lower, upper)
        shape = (0,) if shape is None else shape
        self._call(c.limiter_set_cell_bounds, math.prod(shape), lowers, uppers)
        self._flux_components = ()
        self._note_shape("bounds", shape)

    def set_weights(self, volumes: ArrayLike | None) -> None:
        """Copies the cells' volumes. None restores the default, 1 for every cell."""
        volumes = doubles("volumes", [] if volumes is None else volumes)
        self._call(c.limiter_set_weights, volumes.size, volumes)
        self._note_shape("volumes", volumes.shape if volumes.size else None)

    def set_target_mass(self, mass: float) -> None:
        """Makes Step I reach this mass, in place of the field's own."""
        self._call(c.limiter_set_target_mass, mass)

    def clear_target_mass(self) -> None:
        """Makes Step I keep the mass that the field, or each region, comes with."""
        self._call(c.limiter_clear_target_mass)

    def set_if_infeasible(self, action: int) -> None:
        """What to do if the mean is outside the bounds: an INFEASIBLE constant."""
        self._call(c.limiter_set_if_infeasible, action)

    def set_point_repair(self, repair: int) -> None:
        """How Step II repairs a cell's check points: a POINT_REPAIR constant."""
        self._call(c.limiter_set_point_repair, repair)

    def set_margin(self, on: bool) -> None:
        """Whether Step II leaves a margin for rounding, as it does by default."""
        self._call(c.limiter_set_margin, _flag(on))

    def set_audit(self, on: bool) -> None:
        """Whether each call weighs what it has stored, for stored_mass_defect."""
        self._call(c.limiter_set_audit, _flag(on))

    def set_keep_changes(self, on: bool) -> None:
        """Whether each call keeps the change of each average, for get_changes."""
        self._call(c.limiter_set_keep_changes, _flag(on))
        # They go by the numbers of the cells, so no call may take those in another order.
        self._note_shape("changes", () if on else None)

    # Ranks and threads

    def set_comm(self, comm: "Comm | None") -> None:
        """Makes each call that limits collective over an mpi4py communicator."""
        reduce = callbacks.reduction_over(comm)
        self.set_allreduce(reduce)
        if comm and reduce:
            self.set_transport(callbacks.transport_over(comm))

    def set_allreduce(self, reduce: Allreduce | None) -> None:
        """reduce(values, op) reduces over all ranks in place, by a REDUCE constant."""
        callback = callbacks.allreduce(self._handle, reduce)
        self._handle.attach(
            "allreduce",
            callback,
            lambda it: c.limiter_set_allreduce(it, callback, NULL),
        )

    def set_transport(self, transport: Transport | None) -> None:
        """transport(sent, received) passes arrays by rank, and returns this rank."""
        callback = callbacks.transport(self._handle, transport)
        self._handle.attach(
            "transport",
            callback,
            lambda it: c.limiter_set_transport(it, callback, NULL),
        )

    def set_reproducible(self, on: bool) -> None:
        """Whether the result has the same bits for any split into ranks and blocks."""
        self._call(c.limiter_set_reproducible, _flag(on))

    def set_threads(self, threads: int, cores: Sequence[int] | None = None) -> None:
        """Gives the limiter threads, which may share given cores. 0 is one for each."""
        if cores is None:
            self._call(c.limiter_set_threads, threads)
        else:
            listed = integers("cores", cores, np.intc)
            self._call(c.limiter_set_threads_on_cores, threads, listed.size, listed)

    # Which mass is kept

    def set_regions(
        self,
        labels: ArrayLike,
        n_regions: int,
        scope: int = constants.REGIONS_SHARED,
    ) -> None:
        """Makes each region keep its own mass. A negative label leaves a cell out."""
        labels = integers("labels", labels, np.int32)
        self._call(c.limiter_set_regions, scope, n_regions, labels.size, labels)
        self._note_shape("labels", labels.shape)
        self._n_regions = n_regions

    def clear_regions(self) -> None:
        """Makes all cells one region again."""
        self._call(c.limiter_clear_regions)
        self._note_shape("labels", None)
        self._n_regions = None

    def set_region_masses(self, masses: ArrayLike) -> None:
        """Makes Step I reach these masses, one for each region."""
        masses = doubles("masses", masses)
        self._call(c.limiter_set_region_masses, masses.size, masses)

    # Where the clipped mass goes

    def set_repair(self, repair: int) -> None:
        """Chooses where the clipped mass goes: a REPAIR constant."""
        self._call(c.limiter_set_repair, repair)

    def set_grid(
        self, shape: Sequence[int], periodic: bool | Sequence[bool] = False
    ) -> None:
        """Says that the cells form a box with the shape of your array of averages.

        periodic is one flag for each of its axes, or one for all.
        """
        cells = integers("shape", shape, np.int64)
        check_shape("shape", cells, "dimension")
        flags = _periodic(periodic, cells.size)
        # The library's first axis is the fastest, and NumPy's last.
        self._call(
            c.limiter_set_grid, cells.size, cells[::-1].copy(), flags[::-1].copy()
        )
        self._faces = (cells.size, *cells.tolist())
        self._note_shape("grid", self._faces[1:])

    def set_faces(
        self, cells: ArrayLike, conductances: ArrayLike | None = None, *, base: int = 0
    ) -> None:
        """Says which cells touch: cells[f] holds the two cells of face f."""
        cells, is_32 = index_list("cells", cells)
        if cells.size:
            check_shape("cells", cells, "n_faces", 2)
        n_faces = cells.size // 2
        if conductances is not None:
            conductances = doubles("conductances", conductances)
            check_shape("conductances", conductances, n_faces)
        function = c.limiter_set_faces_32 if is_32 else c.limiter_set_faces
        self._call(function, n_faces, cells, base, conductances)
        self._faces = (n_faces,)
        self._note_shape("grid", ())

    def set_subgrid(
        self,
        whole: Sequence[int],
        start: ArrayLike,
        shape: ArrayLike,
        periodic: bool | Sequence[bool] = False,
        spacing: ArrayLike | None = None,
    ) -> None:
        """Says that this rank's array of averages is a box of a whole grid.

        For several boxes, whose cells follow each other, start and shape have a row each.
        """
        size = integers("whole", whole, np.int64)
        check_shape("whole", size, "dimension")
        starts = np.atleast_2d(integers("start", start, np.int64))
        shapes = np.atleast_2d(integers("shape", shape, np.int64))
        check_shape("start", starts, "n_boxes", size.size)
        check_shape("shape", shapes, *starts.shape)
        if spacing is not None:
            spacing = doubles("spacing", spacing)
            check_shape("spacing", spacing, size.size)
            spacing = spacing[::-1].copy()
        self._call(
            c.limiter_set_subgrid,
            size.size,
            size[::-1].copy(),
            _periodic(periodic, size.size)[::-1].copy(),
            spacing,
            len(starts),
            starts[:, ::-1].copy(),
            shapes[:, ::-1].copy(),
        )
        is_one = len(shapes) == 1
        cells = shapes[0].tolist() if is_one else [int(shapes.prod(axis=1).sum())]
        self._faces = (size.size, *cells)
        self._note_shape("grid", self._faces[1:] if is_one else ())

    def set_sides(
        self,
        cells: ArrayLike,
        names: ArrayLike,
        conductances: ArrayLike | None = None,
        *,
        base: int = 0,
    ) -> None:
        """Side s belongs to cells[s], and shares a face with the side of the same names[s]."""
        cells = integers("cells", cells, np.int64)
        check_shape("cells", cells, "n_sides")
        names = integers("names", names, np.int64)
        names = names[:, None] if names.ndim == 1 else names
        check_shape("names", names, cells.size, "width")
        if conductances is not None:
            conductances = doubles("conductances", conductances)
            check_shape("conductances", conductances, cells.size)
        width = names.shape[1]
        self._call(
            c.limiter_set_sides, cells.size, cells, base, width, names, conductances
        )
        self._faces = (cells.size,)
        self._note_shape("grid", ())

    def set_halo(self, n_ghosts: int, fill: Halo | None) -> None:
        """Lets faces lead to other ranks. fill(values) sets the last n_ghosts values."""
        callback = callbacks.halo(self._handle, fill)
        self._handle.attach(
            "halo",
            callback,
            lambda it: c.limiter_set_halo(it, n_ghosts, callback, NULL),
        )

    def set_flux_tolerance(self, tolerance: float) -> None:
        """Stops least flux when this share of the mass is still misplaced."""
        self._call(c.limiter_set_flux_tolerance, tolerance)

    def set_flux_max_sweeps(self, max_sweeps: int) -> None:
        """Stops least flux after this many sweeps."""
        self._call(c.limiter_set_flux_max_sweeps, max_sweeps)

    def set_flux_warm_start(self, on: bool) -> None:
        """Whether least flux starts from the potential that it last ended with."""
        self._call(c.limiter_set_flux_warm_start, _flag(on))

    def set_flux_potential(self, potential: ArrayLike) -> None:
        """Copies the potential for the next warm start."""
        potential = doubles("potential", potential)
        self._call(c.limiter_set_flux_potential, potential.size, potential)

    # Tuning

    def set_method(self, method: int) -> None:
        """Chooses the method of Step I: a METHOD constant."""
        self._call(c.limiter_set_method, method)

    def set_tolerance(self, tolerance: float) -> None:
        """Stops Douglas-Rachford by the paper's test. 0 restores the default test."""
        self._call(c.limiter_set_tolerance, tolerance)

    def set_parameters(self, c_: float, lambda_: float, /) -> None:
        """Fixes Douglas-Rachford's c and lambda. 0 for both is the paper's rule."""
        self._call(c.limiter_set_parameters, c_, lambda_)

    def set_max_iterations(self, max_iterations: int) -> None:
        """Caps Douglas-Rachford, which Newton then finishes, or the passes for states."""
        self._call(c.limiter_set_max_iterations, max_iterations)

    def set_monitor(self, monitor: Monitor | None) -> None:
        """Calls monitor(method, iteration, shift, change) after each iteration."""
        callback = callbacks.monitor(self._handle, monitor)
        self._handle.attach(
            "monitor", callback, lambda it: c.limiter_set_monitor(it, callback, NULL)
        )

    def set_instructions(self, instructions: int) -> None:
        """Chooses the vector instructions: an INSTRUCTIONS constant."""
        self._call(c.limiter_set_instructions, instructions)


def _flag(on: bool) -> int:
    """NumPy's bool is no integer. The library refuses any other number but 0 and 1."""
    return int(on) if isinstance(on, np.bool_) else on


def _periodic(periodic: bool | Sequence[bool], dimension: int) -> NDArray[np.intc]:
    flags = integers("periodic", periodic, np.intc)
    if flags.ndim == 0:
        flags = np.full(dimension, flags)
    check_shape("periodic", flags, dimension)
    return flags
