//! What Step I has found for a region.

use crate::limiter::passes::job::Averages;
use crate::sum::DoubleDouble;

/// A move below this is lost in rounding the largest float.
const FAR: f64 = 1e30;

/// How the write finds a part's new averages.
#[derive(Clone, Copy)]
pub struct NewAverages {
    pub from: Averages,
    /// Without one they are those averages as they stand, in which NaN means no change.
    pub solution: Option<Solution>,
}

impl NewAverages {
    #[inline(always)]
    pub fn direction(&self) -> f64 {
        self.solution.map_or(1.0, |solution| solution.direction())
    }
}

/// The new averages are clip(u + `shift`) + `surplus` or, if there is a proportion, those of the
/// proportional repair.
#[derive(Clone, Copy, Debug, Default)]
pub struct Solution {
    pub shift: f64,
    /// Zero, unless the mass was kept at the cost of the bounds.
    /// It has two parts because it may cancel most of a bound.
    pub surplus: DoubleDouble,
    pub proportion: f64,
}

impl Solution {
    #[inline(always)]
    pub fn is_plain_clipping(&self) -> bool {
        self.shift == 0.0 && self.surplus.high == 0.0 && self.proportion == 0.0
    }

    #[inline(always)]
    pub fn may_overflow(&self) -> bool {
        self.shift.abs().max(self.surplus.high.abs()) > FAR
    }

    /// 1 if the averages rise, and −1 if they fall.
    #[inline(always)]
    pub fn direction(&self) -> f64 {
        let change = if self.surplus.high == 0.0 { self.shift } else { self.surplus.high };
        if change + self.proportion < 0.0 { -1.0 } else { 1.0 }
    }
}
