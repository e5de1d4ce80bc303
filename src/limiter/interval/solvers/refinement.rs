//! Starts the finish again from its own result, until that has the mass to round-off.
//!
//! A halo that gives wrong values may leave averages far larger than the caller's. The shift that
//! brings them back is then as large, and too coarse for the mass.

use crate::limiter::report::{Outcome, RegionReport};

/// A round that gains less than this factor is the last. One usually gains 1e-16.
const LEAST_GAIN: f64 = 1e-3;

#[derive(Clone, Copy, Default)]
pub struct Refinement {
    last_defect: Option<f64>,
    /// The sum of the shifts before the last.
    pub earlier_shift: f64,
}

impl Refinement {
    /// Takes a round's result. `size` is at most Σ w·max(|u|, |x|).
    #[inline(always)]
    pub fn goes_on(&mut self, report: &RegionReport, size: f64) -> bool {
        let defect = report.mass_defect.abs();
        let goes_on = report.outcome == Outcome::Success
            && defect > f64::EPSILON * size
            && self.last_defect.is_none_or(|last| defect < LEAST_GAIN * last);
        if goes_on {
            (self.last_defect, self.earlier_shift) =
                (Some(defect), self.earlier_shift + report.shift);
        }
        goes_on
    }

    #[inline(always)]
    pub fn has_begun(&self) -> bool {
        self.last_defect.is_some()
    }
}
