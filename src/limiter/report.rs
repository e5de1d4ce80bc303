//! What a call did.

use super::settings::Parameters;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    #[default]
    Success,
    KeptMass,
    KeptBounds,
}

/// What the last successful call did. All but `scaled_cells` are the same on every rank, except that
/// with local regions the shift and the proportion are each rank's own.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Report {
    pub outcome: Outcome,
    pub bad_cells: u64,
    /// Of the chosen method.
    pub iterations: u64,
    pub finished_by_newton: bool,
    /// Zero unless Douglas–Rachford ran.
    pub parameters: Parameters,
    pub predicted_rate: f64,
    pub shift: f64,
    pub proportion: f64,
    /// The new mass less the wanted mass, before the values are rounded.
    pub mass_defect: f64,
    /// The same of the values as they were stored, if the call was audited.
    pub stored_mass_defect: Option<f64>,
    pub scaled_cells: u64,
    /// Those whose outcome is not success. A field without regions counts as one.
    pub infeasible_regions: u64,
    /// Of least flux.
    pub sweeps: u64,
    /// The mass beyond the bounds, Σ w|u − clip(u)|.
    pub clipped_mass: f64,
    /// The part of it that faces did not carry away.
    pub finish_share: f64,
    /// What the clipped mass is judged against, if this call weighed it.
    pub field_mass: Option<f64>,
    /// The regions whose fractions had no answer in proportion.
    pub fallbacks: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RegionReport {
    pub outcome: Outcome,
    pub bad_cells: u64,
    pub shift: f64,
    pub proportion: f64,
    pub mass_defect: f64,
}

impl Report {
    pub(super) fn as_region(&self) -> RegionReport {
        let Self { outcome, bad_cells, shift, proportion, mass_defect, .. } = *self;
        RegionReport { outcome, bad_cells, shift, proportion, mass_defect }
    }

    /// Adds the counts and the defects, and keeps the largest of the rest.
    pub(super) fn include(&mut self, region: &RegionReport) {
        let larger = |a: f64, b: f64| if b.abs() > a.abs() { b } else { a };
        self.outcome = self.outcome.max(region.outcome);
        // The counts come through the host's reduction, which may give anything.
        self.bad_cells = self.bad_cells.saturating_add(region.bad_cells);
        self.shift = larger(self.shift, region.shift);
        self.proportion = larger(self.proportion, region.proportion);
        self.mass_defect += region.mass_defect;
        self.infeasible_regions += u64::from(region.outcome != Outcome::Success);
    }

    /// Keeps the figures of the longer iteration.
    pub(super) fn include_iteration(&mut self, region: &Self) {
        self.finished_by_newton |= region.finished_by_newton;
        if region.iterations > self.iterations {
            (self.iterations, self.parameters, self.predicted_rate) =
                (region.iterations, region.parameters, region.predicted_rate);
        }
    }
}
