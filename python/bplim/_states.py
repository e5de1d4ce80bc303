"""Whole states: fractions that sum to 1, and gas."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _c as c
from . import _constants as constants
from . import _memory as memory
from ._base import FAULTS, Base, addresses, check_stages, in_order, listed
from ._constants import STAGES_BOTH
from ._element import Element, pointer_and_dofs
from ._inputs import sides
from ._layout import Layout
from ._library import Error
from ._memory import Field


class States(Base):
    _n_fractions = 0

    def set_fractions(self, n_components: int, sum: int = constants.SUM_ONE) -> None:
        """Allows fractions in [0, 1], in place of an interval. sum is a SUM constant."""
        self._call(c.limiter_set_fractions, n_components, sum)
        self._n_fractions = n_components
        self._flux_components = (n_components + (sum == constants.SUM_AT_MOST_ONE),)
        self._note_shape("bounds", None)

    def set_fraction_bounds(
        self, lower: ArrayLike | None = None, upper: ArrayLike | None = None
    ) -> None:
        """Copies each fraction's own bounds. None is 0 for all, or 1 for all.

        A number is the bound of all fractions.
        """
        lowers, uppers, shape = sides(lower, upper)
        if shape == ():
            shape = (self._n_fractions,)
            lowers = None if lowers is None else np.full(shape, lowers)
            uppers = None if uppers is None else np.full(shape, uppers)
        count = self._n_fractions if shape is None else math.prod(shape)
        self._call(c.limiter_set_fraction_bounds, count, lowers, uppers)

    def set_partial_densities(self, density: int) -> None:
        """Says whether the components are partial densities: a DENSITY constant."""
        self._call(c.limiter_set_partial_densities, density)

    def set_fraction_slack(self, slack: float) -> None:
        """By what share a total may move, to make the mean state an allowed one."""
        self._call(c.limiter_set_fraction_slack, slack)

    def set_gas(
        self, dimension: int, least_density: float, least_internal_energy: float
    ) -> None:
        """Allows gas in place of an interval: density, momenta and total energy."""
        self._call(c.limiter_set_gas, dimension, least_density, least_internal_energy)
        self._flux_components = ()
        self._note_shape("bounds", None)

    def set_gas_speed(self, speed: float) -> None:
        """Sets the speed in the norm of gas states. 0 takes it from the data."""
        self._call(c.limiter_set_gas_speed, speed)

    @property
    def state_size(self) -> int:
        """How many values a state has. It is 0 for an interval."""
        return self._call(c.limiter_get_state_size)

    @property
    def fallback_regions(self) -> int:
        """In how many regions the last call fell back from the proportional repair."""
        return self._call(c.limiter_get_fallback_regions)

    def limit_states(
        self, array: Field, element: Element | None = None, *, stages: int = STAGES_BOTH
    ) -> int:
        """As limit, with one more axis, the last, for the components of a state."""
        # No other thread may change the size of a state once it has been checked.
        with self._handle.lock:
            try:
                check_stages(stages)
                pointer, n_dofs = pointer_and_dofs(element)
                geometry, stride = memory.geometry_of_states(array, n_dofs)
                self._check_size(array.shape[-1], "the array's last axis has")
                memory.check_access(array, to_write=True)
                self._check_cells(geometry)
                order = self._order_of(geometry)
                if geometry.block is None and order is None:
                    layout = self._layout_of(array[..., 0], element)
            except FAULTS as fault:
                self._refuse(fault)

            if geometry.is_plain and stages == STAGES_BOTH:
                return self._call(c.limit_states, pointer, geometry.n_cells, array)
            if geometry.block is not None and order is None:
                return self._call(
                    c.limit_states_strided,
                    pointer,
                    stages,
                    geometry.precision,
                    *geometry.block,
                    stride,
                    memory.address_of(array),
                )
        if order is not None:
            return in_order(
                order, array, lambda it: self.limit_states(it, element, stages=stages)
            )
        components = [[array[..., k]] for k in range(array.shape[-1])]
        return self.limit_states_field(layout, components, stages=stages)

    def limit_states_field(
        self,
        layout: Layout,
        components: Sequence[Sequence[Field]],
        *,
        stages: int = STAGES_BOTH,
    ) -> int:
        """Limits states whose components[k] is a list of arrays, as for limit_field."""
        try:
            check_stages(stages)
            lists = [
                listed("a component", it) for it in listed("components", components)
            ]
            self._check_size(len(lists), "the list has")
            data = [
                address for arrays in lists for address in addresses(layout, arrays)
            ]
        except FAULTS as fault:
            self._refuse(fault)
        with layout._handle.lock:
            pointer = layout._handle.pointer
            return self._call(c.limit_states_field, pointer, stages, len(data), data)

    def _check_size(self, n_components: int, subject: str) -> None:
        size = self.state_size
        if size == 0:
            raise memory.refusal(
                "the limiter has no states; call set_fractions or set_gas"
            )
        if n_components != size:
            raise Error(
                constants.ERROR_SIZE_MISMATCH,
                f"{subject} {n_components} components, but a state has {size}",
            )
