//! How the limiter solves.

use super::constraints::Allowed;
use crate::collective::Fingerprint;
use crate::error::{Result, ensure};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    #[default]
    DouglasRachford,
    Newton,
}

/// What to do when no field within the bounds has the mass.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum IfInfeasible {
    #[default]
    Fail,
    KeepMass,
    KeepBounds,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stages {
    /// Step I
    Averages,
    /// Step II
    Points,
    Both,
}

/// Where the clipped mass goes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Repair {
    #[default]
    Shift,
    Proportional,
    Neighbors,
    LeastFlux,
    /// Nowhere, since the field is not conserved.
    None,
}

impl Repair {
    /// In the order of their constants.
    pub const ALL: [Self; 5] =
        [Self::Shift, Self::Proportional, Self::Neighbors, Self::LeastFlux, Self::None];

    /// Those that keep the mass.
    pub const CONSERVATIVE: &[Self] = Self::ALL.split_last().unwrap().1;
}

/// How Step II brings a cell's check points within the bounds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PointRepair {
    #[default]
    Scale,
    LeastChange,
}

/// Of Douglas–Rachford.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Parameters {
    pub c: f64,
    pub lambda: f64,
}

/// One iteration of Step I, as the monitor sees it.
#[derive(Clone, Copy, Debug)]
pub struct Iteration {
    pub method: Method,
    /// Counts from 1, for each method.
    pub number: u64,
    pub shift: f64,
    /// ‖yᵏ⁺¹ − yᵏ‖₂
    pub change: f64,
}

pub type Monitor = Box<dyn FnMut(Iteration) + Send>;

pub struct Settings {
    pub repair: Repair,
    /// Until it is, states are repaired in proportion.
    pub is_repair_chosen: bool,
    pub point_repair: PointRepair,
    pub method: Method,
    pub if_infeasible: IfInfeasible,
    pub reproducible: bool,
    /// Whether Step II leaves room for the rounding of the host's sums.
    pub has_margin: bool,
    /// Whether to weigh the values as they were stored.
    pub audits: bool,
    pub monitor: Option<Monitor>,
    pub max_iterations: u64,
    pub(super) tolerance: Option<f64>,
    pub(super) parameters: Option<Parameters>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            repair: Repair::default(),
            is_repair_chosen: false,
            point_repair: PointRepair::default(),
            method: Method::default(),
            if_infeasible: IfInfeasible::default(),
            reproducible: false,
            has_margin: true,
            audits: false,
            monitor: None,
            max_iterations: 1000,
            tolerance: None,
            parameters: None,
        }
    }
}

impl Settings {
    /// The paper's absolute ε. Zero restores the test that follows the scale of the data.
    pub fn set_tolerance(&mut self, tolerance: f64) -> Result<()> {
        ensure!(
            (0.0..f64::INFINITY).contains(&tolerance),
            InvalidArgument,
            "tolerance is {tolerance:?}; it must be finite and positive, or 0 for the default"
        );
        self.tolerance = (tolerance > 0.0).then_some(tolerance);
        Ok(())
    }

    /// Two zeros restore the paper's rule.
    pub fn set_parameters(&mut self, c: f64, lambda: f64) -> Result<()> {
        let by_rule = c == 0.0 && lambda == 0.0;
        ensure!(
            by_rule || (c > 0.0 && c <= 1.0 && lambda > 0.0 && lambda <= 2.0),
            InvalidArgument,
            "c is {c:?} and lambda is {lambda:?}; they must be in (0, 1] and (0, 2], or both 0 for \
             the paper's rule"
        );
        self.parameters = (!by_rule).then_some(Parameters { c, lambda });
        Ok(())
    }

    #[inline]
    pub(super) fn repair_for(&self, allowed: &Allowed) -> Repair {
        match (allowed, self.is_repair_chosen) {
            (Allowed::Fractions(_) | Allowed::Gas(_), false) => Repair::Proportional,
            _ => self.repair,
        }
    }

    /// Least flux leaves a tiny shift, for which Douglas–Rachford would take some twenty reductions.
    pub(super) fn method_in_use(&self) -> Method {
        let is_tuned = self.tolerance.is_some() || self.parameters.is_some();
        if self.repair == Repair::LeastFlux && !is_tuned { Method::Newton } else { self.method }
    }

    /// Adds those that only single values use.
    pub(super) fn add_those_of_values_to(&self, fingerprint: Fingerprint) -> Fingerprint {
        let Parameters { c, lambda } = self.parameters.unwrap_or_default();
        fingerprint
            .with([self.method as u64, self.audits.into()])
            .with([self.tolerance.unwrap_or_default(), c, lambda].map(f64::to_bits))
    }

    pub(super) fn notify(&mut self, iteration: Iteration) {
        if let Some(monitor) = &mut self.monitor {
            monitor(iteration);
        }
    }
}
