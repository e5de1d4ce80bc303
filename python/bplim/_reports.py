"""What a limiter's last successful call did."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _c as c
from ._base import Base
from ._inputs import Doubles
from ._memory import refusal


class RegionReports(NamedTuple):
    """Each array has one entry for each region."""

    statuses: NDArray[np.intc]
    bad_cells: NDArray[np.int64]
    shifts: Doubles
    proportions: Doubles
    mass_defects: Doubles


class Masses(NamedTuple):
    """A mass in the last call, and summed over all of a limiter's calls."""

    last: float
    total: float


class Summary(NamedTuple):
    """One line for a log, and whether it warns of the repair."""

    warns: bool
    text: str

    def __str__(self) -> str:
        return self.text


class Reports(Base):
    @property
    def bad_cells(self) -> int:
        """How many cell averages were outside the bounds, on all ranks."""
        return self._call(c.limiter_get_bad_cells)

    @property
    def scaled_cells(self) -> int:
        """How many of this rank's cells Step II scaled."""
        return self._call(c.limiter_get_scaled_cells)

    @property
    def shift(self) -> float:
        """The shift t: each average u became u + t, clipped to its bounds."""
        return self._call(c.limiter_get_shift)

    @property
    def proportion(self) -> float:
        """The largest share of its distance from a bound by which a cell changed."""
        return self._call(c.limiter_get_proportion)

    @property
    def mass_defect(self) -> float:
        """The mass after Step I less the mass wanted, before the values were rounded."""
        return self._call(c.limiter_get_mass_defect)

    @property
    def stored_mass_defect(self) -> float:
        """The same for the values as they were stored. It needs set_audit."""
        return self._call(c.limiter_get_stored_mass_defect)

    @property
    def iterations(self) -> int:
        """How many iterations the chosen method took, or passes for states."""
        return self._call(c.limiter_get_iterations)

    @property
    def finished_by_newton(self) -> bool:
        """Whether Douglas-Rachford stopped short, and Newton finished."""
        return bool(self._call(c.limiter_get_finished_by_newton))

    @property
    def used_parameters(self) -> tuple[float, float]:
        """Douglas-Rachford's c and lambda. Both are 0 unless it ran."""
        return self._call(c.limiter_get_used_parameters)

    @property
    def predicted_rate(self) -> float:
        """The paper's asymptotic rate for those parameters."""
        return self._call(c.limiter_get_predicted_rate)

    @property
    def infeasible_regions(self) -> int:
        """How many regions kept only their mass or only their bounds."""
        return self._call(c.limiter_get_infeasible_regions)

    @property
    def finish_share(self) -> float:
        """The share of the mass beyond the bounds that the faces did not carry away."""
        return self._call(c.limiter_get_finish_share)

    @property
    def clipped_mass(self) -> Masses:
        """The mass that lay beyond the bounds, on all ranks."""
        return Masses(*self._call(c.limiter_get_clipped_mass))

    @property
    def spread_mass(self) -> Masses:
        """The mass that the repair spread over the field, on all ranks."""
        return Masses(*self._call(c.limiter_get_spread_mass))

    @property
    def summary(self) -> Summary:
        """What the calls so far have clipped and spread, and whether that does harm."""
        warns, text = self._call(c.limiter_get_summary)
        return Summary(bool(warns), text)

    @property
    def flux_sweeps(self) -> int:
        """How many sweeps least flux made."""
        return self._call(c.limiter_get_flux_sweeps)

    @property
    def instructions(self) -> int:
        """The vector instructions in use: an INSTRUCTIONS constant."""
        return self._call(c.limiter_get_instructions)

    def get_region_reports(self) -> RegionReports:
        """What the last call did in each region."""
        n = self._n_regions
        if n is None:
            raise refusal(
                "the limiter has no regions; call set_regions, or read the whole "
                "field's bad_cells, shift, proportion and mass_defect"
            )
        reports = RegionReports(
            np.empty(n, np.intc),
            np.empty(n, np.int64),
            np.empty(n),
            np.empty(n),
            np.empty(n),
        )
        self._call(c.limiter_get_region_reports, n, *reports)
        return reports

    def get_changes(self, shape: int | Sequence[int]) -> Doubles:
        """By how much Step I changed each average, given the shape of your averages.

        For states its last axis has the components. It needs set_keep_changes.
        """
        changes = np.empty(shape)
        self._call(c.limiter_get_changes, changes.size, changes)
        return changes

    def get_face_masses(self) -> Doubles:
        """The mass that went from each face's first cell to its second.

        On a grid, masses[axis, i, j] went from cell [i, j] to the next along that axis.
        For fractions a last axis has the components, and the rest if it is not stored.
        """
        masses = np.empty(self._faces + self._flux_components)
        self._call(c.limiter_get_face_masses, masses.size, masses)
        is_grid = len(self._faces) > 1
        return masses[::-1] if is_grid else masses

    def get_flux_potential(self, shape: int | Sequence[int]) -> Doubles:
        """Where the next warm start would begin, given the shape of your averages.

        For fractions its last axis is as long as that of get_face_masses.
        """
        potential = np.empty(shape)
        self._call(c.limiter_get_flux_potential, potential.size, potential)
        return potential
