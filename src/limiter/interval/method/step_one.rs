//! Step I: the nearest cell averages that are within the bounds and have the mass b.
//!
//! For averages u, volumes w, and bounds m and M,
//!
//! ```text
//! minimise Σ wᵢ(xᵢ − uᵢ)²    such that    m ≤ xᵢ ≤ M,    Σ wᵢxᵢ = b.
//! ```
//!
//! The minimiser is xᵢ = clip(uᵢ + t). The *shift* t is the multiplier of the mass, and the root of
//! the mass defect
//!
//! ```text
//! F(t) = Σ wᵢ clip(uᵢ + t) − b.
//! ```
//!
//! F is nondecreasing and piecewise linear. It has a *kink* wherever a cell meets a bound.

use super::real::Real;
use crate::sum::{DoubleDouble, two_sum};

/// A shift t, and the thresholds that decide which cells it clips.
///
/// We compare t with bound − u, which is exact near the bound, where u + t would lose a small t.
/// A tie may hide a rounding either way, and calling it clipped keeps F monotone. Only at t = 0
/// is a tie free, so that a cell on its bound is not bad.
#[derive(Clone, Copy, Debug)]
pub struct Shift {
    pub value: f64,
    pub for_lower: f64,
    pub for_upper: f64,
}

impl Shift {
    /// Adding −0 keeps the bits of every value, the sign of a zero too.
    pub const ZERO: Self =
        Self { value: -0.0, for_lower: f64::from_bits(1), for_upper: -f64::from_bits(1) };

    pub fn new(value: f64) -> Self {
        if value == 0.0 { Self::ZERO } else { Self { value, for_lower: value, for_upper: value } }
    }

    /// clip(u + t)
    #[inline(always)]
    pub fn apply<R: Real>(self, u: R, lower: R, upper: R) -> R {
        let below_upper = (upper - u).if_at_most(u.constant(self.for_upper), upper, u + self.value);
        u.constant(self.for_lower).if_at_most(lower - u, lower, below_upper)
    }
}

/// F(t) = `intercept` + t·`free_volume`, for as long as the same cells are clipped.
///
/// Both numbers are exact sums, so F suffers no cancellation however few cells are free.
#[derive(Clone, Copy, Debug, Default)]
pub struct Piece {
    pub intercept: DoubleDouble,
    pub free_volume: DoubleDouble,
    /// Whether any cell that has a volume is still short of its upper bound.
    pub can_rise: bool,
    pub can_fall: bool,
}

impl Piece {
    pub fn defect(&self, shift: f64) -> f64 {
        let product = shift * self.free_volume.high;
        let product_error = shift.mul_add(self.free_volume.high, -product);
        let (sum, sum_error) = two_sum(product, self.intercept.high);
        sum + (sum_error + product_error + (shift * self.free_volume.low + self.intercept.low))
    }

    /// Where the line crosses zero, rounded once.
    pub fn root(&self) -> Option<f64> {
        let slope = self.free_volume.high;
        let estimate = -self.intercept.high / slope;
        Some(estimate - self.defect(estimate) / slope).filter(|root| root.is_finite())
    }
}
