//! The arithmetic that a formula for one cell may use, so that it can run on several at once.

use std::ops::{Add, Div, Mul, Sub};

pub trait Real:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    /// `value`, as a number of this kind.
    fn constant(self, value: f64) -> Self;

    /// min(max(self, lower), upper)
    fn clipped_to(self, lower: Self, upper: Self) -> Self;

    /// `then` if self ≤ limit, and otherwise, or if either is NaN, `otherwise`.
    fn if_at_most(self, limit: Self, then: Self, otherwise: Self) -> Self;
}
