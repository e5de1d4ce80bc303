"""What the parts of Limiter share: the handle, and the admission of a call's arrays.

A rank that refuses its arguments still calls the library, where the other ranks wait.
"""

import re
from collections.abc import Callable, Sequence
from typing import NoReturn, TypeVar

import numpy as np

from . import _c as c
from . import _constants as constants
from . import _memory as memory
from ._element import Element
from ._handle import Handle, Owner
from ._inputs import Shape
from ._layout import Form, Layout
from ._library import Error, Pointer
from ._memory import Field, Geometry

T = TypeVar("T")

# What may keep this rank from making a call.
FAULTS = (Error, MemoryError)
_STAGES = (constants.STAGES_BOTH, constants.STAGES_AVERAGES, constants.STAGES_POINTS)
_NAMES_A_CELL = (constants.ERROR_INVALID_DATA, constants.ERROR_AVERAGE_OUT_OF_BOUNDS)


class Base(Owner):
    def __init__(self) -> None:
        self._handle = Handle(c.limiter_create(), c.limiter_destroy)
        self._call = self._handle.call
        # Of the settings that go by the number of a cell. The library knows only their
        # sizes, and so misses a transpose.
        self._cell_shapes: dict[str, Shape] = {}
        self._last_layout: tuple[object, Layout] | None = None
        # What the shapes of the reports depend on.
        self._n_regions: int | None = None
        self._faces: Shape = (0,)
        self._flux_components: Shape = ()

    def refuse(self, status: int, message: str) -> NoReturn:
        """Stands in for a call that this rank cannot make, so that all ranks raise."""
        self._call(c.limit_refuse, status, message)
        raise AssertionError("bplim_limit_refuse always fails")

    def _refuse(self, fault: Error | MemoryError) -> NoReturn:
        try:
            self.refuse(*status_and_message(fault))
        except Error as error:
            raise error from None

    def _note_shape(self, name: str, shape: Shape | None) -> None:
        """None says that the setting has been cleared."""
        shapes = {key: axes for key, axes in self._cell_shapes.items() if key != name}
        if shape is not None:
            shapes[name] = memory.without_ones(shape)
        self._cell_shapes = shapes

    def _check_cells(self, geometry: Geometry) -> None:
        for name, shape in self._cell_shapes.items():
            if shape != geometry.cells and len(shape) > 1 and len(geometry.cells) > 1:
                raise Error(
                    constants.ERROR_SIZE_MISMATCH,
                    f"the array's cells have the shape {geometry.cells}, "
                    f"but that of the {name} is {shape}",
                )

    def _order_of(self, geometry: Geometry) -> Shape | None:
        """A faster order for the cells, which is free while no setting numbers them."""
        return None if self._cell_shapes else geometry.memory_order

    def _layout_of(self, array: Field, element: Element | None) -> Layout:
        """For an array with more axes than a block. Its index list is made once."""
        key, last = (Form.of(array), array.dtype, element), self._last_layout
        if last is None or last[0] != key:
            layout = Layout(array.dtype)
            layout.add_strided(array, element)
            last = self._last_layout = key, layout
        return last[1]


def in_order(order: Shape, array: Field, call: Callable[[Field], T]) -> T:
    """Makes the call on a transpose. A message still numbers cells as the array does."""

    def renumbered(match: re.Match[str]) -> str:
        index = np.unravel_index(int(match[1]), [array.shape[axis] for axis in order])
        own = tuple(index[order.index(axis)] for axis in range(len(order)))
        return f"cell {np.ravel_multi_index(own, array.shape[: len(order)])}"

    try:
        return call(array.transpose(*order, *range(len(order), array.ndim)))
    except Error as error:
        if error.status in _NAMES_A_CELL:
            error.message = re.sub(r"\bcell (\d+)", renumbered, error.message)
            error.args = error.status, error.message
        raise


def status_and_message(fault: Error | MemoryError) -> tuple[int, str]:
    if isinstance(fault, Error):
        return fault.status, fault.message
    return constants.ERROR_OUT_OF_MEMORY, f"cannot describe the array: {fault}"


def check_stages(stages: int) -> None:
    if not isinstance(stages, (int, np.integer)) or stages not in _STAGES:
        raise memory.refusal(f"stages is {stages!r}, but must be a STAGES constant")


def listed(name: str, items: Sequence[T]) -> list[T]:
    """A list of our own keeps the arrays alive during the call."""
    if not isinstance(items, (list, tuple)):
        raise memory.refusal(f"{name} must be a list, not a {type(items).__name__}")
    return list(items)


def addresses(
    layout: Layout, arrays: list[Field], *, to_write: bool = True
) -> list[Pointer]:
    if not isinstance(layout, Layout):
        raise memory.refusal(f"layout must be a Layout, not a {type(layout).__name__}")
    return layout._addresses(arrays, to_write)
