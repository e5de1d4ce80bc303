//! The passes that a solver of Step I may ask for. It gets their totals, and never sees a cell.

use super::solution::Solution;
use crate::limiter::constraints::Constraints;
use crate::limiter::passes::totals::{Sum, Totals};
use crate::sum::{DoubleDouble, ExactSum};

/// A mass defect within this share of Σ w·max(|u|, |x|) is round-off. The promise is 4ε, and the
/// rest of that is for rounding an element's averages and dofs.
pub const ROUND_OFF: f64 = 2.5 * f64::EPSILON;

/// The last stage of a repair. It reaches every cell of a region, and makes its bounds exact.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Finish {
    #[default]
    Shift,
    Proportional,
    /// The only one that does not restore the mass.
    Clip,
}

#[derive(Clone, Copy, Debug)]
pub enum Request {
    /// Checks the caller's values, and sums what this finish begins with.
    Survey(Finish),
    /// The same for the moved averages, and how they differ from the caller's.
    SurveyMoved(Finish),
    /// Makes this solution's averages the moved ones, and surveys them for the shift.
    Apply(Solution),
    /// Finds the piece of F at this shift.
    Sweep(f64),
    /// One Douglas–Rachford iteration with c ≠ ½.
    Iterate(VectorStep),
    /// Finds the mass, and the rounding error that it may have at this shift.
    Weigh(f64),
}

/// The coefficients of one update of v = y − u: v ← of_v·v + of_e·(clip(y) − u) − drift.
#[derive(Clone, Copy, Debug, Default)]
pub struct VectorStep {
    /// From 1.
    pub number: usize,
    pub of_v: f64,
    pub of_e: f64,
    pub drift: f64,
    /// The change is measured in this unit, lest its square overflow or underflow.
    pub unit: f64,
    pub reach: Reach,
    /// A cell settles if it is farther from its bounds than `radius` + `memory`·|z|.
    pub radius: f64,
    pub memory: f64,
}

/// The cells of a [`VectorStep`]'s pass.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Reach {
    /// All, and none settles yet.
    #[default]
    First,
    All,
    Near,
}

impl VectorStep {
    /// ρ of the free cells, and of the clipped.
    pub fn rates(&self) -> [f64; 2] {
        [self.of_v + self.of_e, self.of_v]
    }

    /// No cell stays settled for more than `most_steps`, which bounds 1 + ρ + ρ² + … too.
    pub fn over(self, reach: Reach, radius: f64, most_steps: usize) -> Self {
        let [free, clipped] = self.rates();
        let memory = 1.0 / (1.0 - free.max(clipped)).clamp(1.0 / most_steps as f64, 1.0);
        Self { reach, radius, memory, ..self }
    }
}

impl Request {
    #[inline]
    pub fn sums(&self) -> &'static [Sum] {
        use Sum::*;
        match self {
            Self::Survey(Finish::Proportional) => &[Excess, Shares, Volume, Violation],
            Self::Survey(_) => &[Excess, ClippedVolume, Volume, Violation],
            Self::SurveyMoved(Finish::Proportional) => {
                &[Excess, Shares, Drift, Magnitude, Violation, GivenViolation]
            }
            Self::SurveyMoved(_) | Self::Apply(_) => {
                &[Excess, ClippedVolume, Volume, Drift, Magnitude, Violation, GivenViolation]
            }
            Self::Sweep(_) => &[Excess, ClippedVolume],
            Self::Iterate(VectorStep { reach: Reach::First, .. }) => &[Reflection, Change],
            Self::Iterate(_) => &[
                Reflection,
                Change,
                Near,
                SettledFree,
                FreeTrend,
                FreeSquares,
                SettledClipped,
                ClippedTrend,
                ClippedSquares,
            ],
            Self::Weigh(_) => &[Mass, Magnitude],
        }
    }

    /// Readies a rank's totals for the threads' parts. Those of a sweep are changes.
    #[inline]
    pub fn begin(&self, totals: &mut Totals) {
        if !matches!(self, Self::Sweep(_)) {
            totals.clear(self.sums());
        }
        if self.is_survey() {
            totals.counts = Default::default();
        }
    }

    pub fn is_survey(&self) -> bool {
        matches!(self, Self::Survey(_) | Self::SurveyMoved(_) | Self::Apply(_))
    }
}

/// The mass b that a solver must reach.
#[derive(Clone, Copy)]
pub struct Goal<'a> {
    /// Without one, b is the mass of the caller's averages.
    pub target: Option<DoubleDouble>,
    /// Whether the averages at hand differ from that mass, by [`Sum::Drift`].
    pub has_drift: bool,
    pub constraints: &'a Constraints,
}

impl Goal<'_> {
    /// Adds Σ wu − b. With a target, the averages must have been weighed.
    #[inline]
    pub fn add_surplus(&self, totals: &Totals, sum: &mut ExactSum) {
        if let Some(target) = self.target {
            sum.add_sum(&totals[Sum::Mass]);
            sum.add(-target.high);
            sum.add(-target.low);
        } else if self.has_drift {
            sum.add_sum(&totals[Sum::Drift]);
        }
    }
}
