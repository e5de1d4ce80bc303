//! Eight cells with their bounds, and which of them a shift puts on a bound.

use crate::limiter::interval::method::real::Real;
use crate::limiter::interval::method::step_one::Shift;
use crate::simd::*;

/// Eight cells in registers.
#[derive(Clone, Copy)]
pub struct Bounded<S: Simd> {
    pub value: Vector<S>,
    pub lower: Vector<S>,
    pub upper: Vector<S>,
}

/// A range of shifts, in the form that is fastest to test.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub center: f64,
    pub radius: f64,
}

impl Span {
    /// It rounds as [`Bounded::has_kink_in`] does, so that no kink at either end is missed.
    pub fn covering(first: f64, last: f64) -> Self {
        let center = first.midpoint(last);
        Self { center, radius: (center - first).max(last - center) }
    }
}

/// The cells that are on their lower, and on their upper bound.
#[derive(Clone, Copy)]
pub struct Clipping<S: Simd> {
    pub low: Mask<S>,
    pub high: Mask<S>,
}

impl<S: Simd> Clipping<S> {
    #[inline(always)]
    pub fn either(self) -> Mask<S> {
        self.low | self.high
    }
}

impl<S: Simd> Bounded<S> {
    /// The distance to the nearer bound; negative in a bad cell.
    #[inline(always)]
    pub fn gap(self) -> Vector<S> {
        (self.value - self.lower).min(self.upper - self.value)
    }

    /// The distance by which a bad cell is outside its bounds.
    #[inline(always)]
    pub fn beyond(self) -> Vector<S> {
        (self.lower - self.value).max(self.value - self.upper)
    }

    #[inline(always)]
    pub fn clipped(self, shift: Shift) -> Clipping<S> {
        Clipping {
            low: (self.lower - self.value).simd_ge(shift.for_lower),
            high: (self.upper - self.value).simd_le(shift.for_upper),
        }
    }

    /// The same for the shift 0: the bad cells.
    #[inline(always)]
    pub fn outside(self) -> Clipping<S> {
        Clipping { low: self.value.simd_lt(self.lower), high: self.value.simd_gt(self.upper) }
    }

    /// The cells that only the smaller shift puts on the lower bound, and only the larger on the upper.
    #[inline(always)]
    pub fn crossing(self, smaller: Shift, larger: Shift) -> Clipping<S> {
        let (low, high) = (self.lower - self.value, self.upper - self.value);
        Clipping {
            low: low.simd_ge(smaller.for_lower) & low.simd_lt(larger.for_lower),
            high: high.simd_le(larger.for_upper) & high.simd_gt(smaller.for_upper),
        }
    }

    /// The cells that meet a bound at one of these shifts.
    #[inline(always)]
    pub fn has_kink_in(self, Span { center, radius }: Span) -> Mask<S> {
        let (low, high) = (self.lower - self.value - center, self.upper - self.value - center);
        low.abs().min(high.abs()).simd_le(radius)
    }

    /// clip(u)
    #[inline(always)]
    pub fn clip(self) -> Vector<S> {
        let Clipping { low, high } = self.outside();
        low.select(self.lower, high.select(self.upper, self.value))
    }

    /// clip(u + t)
    #[inline(always)]
    pub fn shifted(self, shift: Shift) -> Vector<S> {
        shift.apply(self.value, self.lower, self.upper)
    }
}

impl<S: Simd> Real for Vector<S> {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        splat(self.simd, value)
    }

    #[inline(always)]
    fn clipped_to(self, lower: Self, upper: Self) -> Self {
        self.max(lower).min(upper)
    }

    #[inline(always)]
    fn if_at_most(self, limit: Self, then: Self, otherwise: Self) -> Self {
        self.simd_le(limit).select(then, otherwise)
    }
}
