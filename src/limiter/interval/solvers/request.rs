//! The passes that a solver of Step I may ask for. It gets their totals, and never sees a cell.

use super::solution::Solution;
use super::totals::{Sum, Totals};
use crate::error::Result;
use crate::limiter::constraints::Constraints;
use crate::limiter::interval::method::douglas_rachford::Update;
use crate::limiter::passes::job::Averages;
use crate::sum::{DoubleDouble, ExactSum};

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
    /// Checks these averages, and sums what the finish begins with. For the moved ones it also sums
    /// how they differ from the caller's.
    Survey(Averages, Finish),
    /// Makes this solution's averages the moved ones, and surveys them for the shift.
    Apply(Solution),
    /// Finds the piece of F at this shift.
    Sweep(f64),
    /// One Douglas–Rachford iteration with c ≠ ½.
    Iterate(VectorStep),
    /// Finds the mass, and the rounding error that it may have at this shift.
    Weigh(f64),
}

/// Cells that can make the passes: the tiles of a part, or a local region. Each method leaves the
/// sums of its request with the threads.
pub trait Answerer {
    fn survey(&mut self, averages: Averages, finish: Finish) -> Result<()>;

    /// Makes the solution's averages the moved ones.
    fn apply(&mut self, solution: Solution) -> Result<()>;

    fn sweep(&mut self, shift: f64);

    fn iterate(&mut self, step: &VectorStep) -> Result<()>;

    fn weigh(&mut self, shift: f64);
}

/// An iteration, and which cells are to make it.
#[derive(Clone, Copy, Debug, Default)]
pub struct VectorStep {
    /// From 1.
    pub number: usize,
    pub update: Update,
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
    Unsettled,
}

impl VectorStep {
    /// No cell stays settled for more than `most_steps`, which bounds 1 + ρ + ρ² + … too.
    pub fn over(self, reach: Reach, radius: f64, most_steps: usize) -> Self {
        let [free, clipped] = self.update.rates();
        let memory = 1.0 / (1.0 - free.max(clipped)).clamp(1.0 / most_steps as f64, 1.0);
        Self { reach, radius, memory, ..self }
    }
}

impl Request {
    #[inline(always)]
    pub fn put_to(&self, cells: &mut impl Answerer) -> Result<()> {
        match *self {
            Self::Survey(averages, finish) => cells.survey(averages, finish)?,
            Self::Apply(solution) => {
                cells.apply(solution)?;
                cells.survey(Averages::Moved, Finish::Shift)?
            }
            Self::Sweep(shift) => cells.sweep(shift),
            Self::Iterate(ref step) => cells.iterate(step)?,
            Self::Weigh(shift) => cells.weigh(shift),
        }
        Ok(())
    }

    #[inline]
    pub fn sums(&self) -> &'static [Sum] {
        use Sum::*;
        match self {
            Self::Survey(Averages::Given, Finish::Proportional) => {
                &[Excess, Shares, Volume, Violation]
            }
            Self::Survey(Averages::Given, _) => &[Excess, ClippedVolume, Volume, Violation],
            Self::Survey(Averages::Moved, Finish::Proportional) => {
                &[Excess, Shares, Drift, Magnitude, Violation, GivenViolation]
            }
            Self::Survey(Averages::Moved, _) | Self::Apply(_) => {
                &[Excess, ClippedVolume, Volume, Drift, Magnitude, Violation, GivenViolation]
            }
            Self::Sweep(_) => &[Excess, ClippedVolume],
            Self::Iterate(VectorStep { reach: Reach::First, .. }) => &[Reflection, Change],
            Self::Iterate(_) => &[
                Reflection,
                Change,
                Unsettled,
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

    /// Readies a rank's totals for those of its threads. Those of a sweep are changes.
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
        matches!(self, Self::Survey(..) | Self::Apply(_))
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
