//! clip(u + t) for eight cells, and which of them it puts on a bound.

use crate::simd::*;

/// Eight cells in registers.
#[derive(Clone, Copy)]
pub struct Bounded<S: Simd> {
    pub value: Vector<S>,
    pub lower: Vector<S>,
    pub upper: Vector<S>,
}

/// A shift t, and the thresholds that decide which cells it clips.
///
/// We compare t with bound − u, which is exact near the bound, where u + t would lose a small t.
/// A tie may hide a rounding either way, and calling it clipped keeps F monotone. Only at t = 0
/// is a tie free, so that a cell on its bound is not bad.
#[derive(Clone, Copy, Debug)]
pub struct Shift {
    pub value: f64,
    for_lower: f64,
    for_upper: f64,
}

impl Shift {
    /// Adding −0 keeps the bits of every value, the sign of a zero too.
    pub const ZERO: Self =
        Self { value: -0.0, for_lower: f64::from_bits(1), for_upper: -f64::from_bits(1) };

    pub fn new(value: f64) -> Self {
        if value == 0.0 { Self::ZERO } else { Self { value, for_lower: value, for_upper: value } }
    }
}

/// A range of shifts.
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
pub type Clipping<S> = (Mask<S>, Mask<S>);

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
        (
            (self.lower - self.value).simd_ge(shift.for_lower),
            (self.upper - self.value).simd_le(shift.for_upper),
        )
    }

    /// The same for the shift 0: the bad cells.
    #[inline(always)]
    pub fn outside(self) -> Clipping<S> {
        (self.value.simd_lt(self.lower), self.value.simd_gt(self.upper))
    }

    /// The cells that only the smaller shift puts on the lower bound, and only the larger on the upper.
    #[inline(always)]
    pub fn crossing(self, smaller: Shift, larger: Shift) -> Clipping<S> {
        let (low, high) = (self.lower - self.value, self.upper - self.value);
        (
            low.simd_ge(smaller.for_lower) & low.simd_lt(larger.for_lower),
            high.simd_le(larger.for_upper) & high.simd_gt(smaller.for_upper),
        )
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
        let (low, high) = self.outside();
        low.select(self.lower, high.select(self.upper, self.value))
    }

    /// clip(u + t)
    #[inline(always)]
    pub fn shifted(self, shift: Shift) -> Vector<S> {
        let (low, high) = self.clipped(shift);
        low.select(self.lower, high.select(self.upper, self.value + shift.value))
    }
}
