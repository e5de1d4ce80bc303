"""Continuous elements, whose Bernstein coefficients are limited."""

import numpy as np
from numpy.typing import ArrayLike

from . import _c as c
from . import _memory as memory
from ._base import FAULTS, Base
from ._element import Element, pointer_and_dofs
from ._inputs import Doubles, check_shape, count_cells, doubles, index_list, integers
from ._measuring import Measurement


class Continuous(Base):
    def set_continuous(
        self,
        element: Element,
        indices: ArrayLike,
        n_values: int,
        volumes: ArrayLike | None = None,
        *,
        base: int = 0,
    ) -> None:
        """Describes a continuous field of n_values nodal values, ghosts included.

        Node j of cell i is the value indices[i, j], and volumes[i] is the cell's volume.
        It replaces the weights, and cell bounds, labels and faces then go by value.
        """
        pointer, n_dofs = pointer_and_dofs(element)
        indices, is_32 = index_list("indices", indices)
        n_cells = count_cells("indices", indices.shape, n_dofs)
        if volumes is not None:
            volumes = doubles("volumes", volumes).ravel()
            check_shape("volumes", volumes, n_cells)
        function = c.limiter_set_continuous_32 if is_32 else c.limiter_set_continuous
        self._call(function, pointer, n_cells, indices, base, n_values, volumes)
        self._note_shape("volumes", ())

    def set_global_numbers(self, numbers: ArrayLike) -> None:
        """Gives each of that field's values its global number, after set_continuous.

        A repair through faces needs them on several ranks. Values with one number are
        copies of one value, also on one rank if the mesh is periodic.
        """
        numbers = integers("numbers", numbers, np.int64).ravel()
        self._call(c.limiter_set_global_numbers, numbers.size, numbers)

    def limit_continuous(self, values: Doubles) -> int:
        """Bounds that field in every whole cell, in place, and keeps its integral."""
        self._admit_values(values, to_write=True)
        return self._call(c.limit_continuous, values.size, values)

    def measure_continuous(self, values: Doubles) -> Measurement:
        """The field's integral, and a range that encloses it, over all ranks."""
        self._admit_values(values, to_write=False)
        return Measurement(*self._call(c.measure_continuous, values.size, values))

    def _admit_values(self, values: Doubles, *, to_write: bool) -> None:
        try:
            if not memory.geometry_of(values, 1).is_plain:
                raise memory.refusal(
                    "a continuous field must be contiguous float64; for a part of a vector, "
                    "pass the whole of it, and the part's indices to set_continuous"
                )
            memory.check_access(values, to_write=to_write)
        except FAULTS as fault:
            self._refuse(fault)
