//! The shares s of the proportional repair, which `solvers/proportional.rs` defines, for eight cells.

use crate::limiter::interval::tiles::bounded::Bounded;
use crate::limiter::interval::tiles::cells::Cells;
use crate::limiter::layout::block::Block;
use crate::limiter::per_cell::MAX_MAGNITUDE;
use crate::simd::*;

/// The limits of a block's precision, as the shares see them.
#[derive(Clone, Copy)]
pub struct Shares {
    /// A bound of this size counts as none. Hosts write "none" as the largest number too.
    endless: f64,
    /// No share is larger, so that no average overflows.
    largest: f64,
}

impl Shares {
    #[inline(always)]
    pub fn of(block: &Block) -> Self {
        let endless = block.precision.largest().min(MAX_MAGNITUDE);
        Self { endless, largest: block.max_magnitude() }
    }

    #[inline(always)]
    pub fn between<S: Simd>(self, lower: Vector<S>, upper: Vector<S>) -> Interval<S> {
        let (simd, infinity) = (lower.simd, splat(lower.simd, f64::INFINITY));
        let (no_lower, no_upper) = (lower.simd_le(-self.endless), upper.simd_ge(self.endless));
        let (lower, upper) = (no_lower.select(-infinity, lower), no_upper.select(infinity, upper));
        let (one, width) = (splat(simd, 1.0), upper - lower);
        let width = width.simd_lt(infinity).select(width, one);
        let per_width = one / width.max(splat(simd, f64::MIN_POSITIVE));
        let largest = (no_lower & no_upper).select(one, splat(simd, self.largest));
        Interval { lower, upper, width, per_width, largest }
    }

    /// Gives each group's interval, and works it out once if all have the same.
    #[inline(always)]
    pub fn of_groups<S: Simd>(
        self,
        simd: S,
        cells: &Cells<'_>,
    ) -> impl Fn(Bounded<S>) -> Interval<S> + Copy + use<S> {
        let (lower, upper) = (splat(simd, cells.lower.constant), splat(simd, cells.upper.constant));
        let (common, is_common) = (self.between(lower, upper), cells.constant_bounds().is_some());
        inlined(
            #[inline(always)]
            move |cells: Bounded<S>| match is_common {
                true => common,
                false => self.between(cells.lower, cells.upper),
            },
        )
    }
}

/// The part of the shares that depends on the bounds alone.
#[derive(Clone, Copy)]
pub struct Interval<S: Simd> {
    lower: Vector<S>,
    upper: Vector<S>,
    /// 1 stands for an infinite one.
    width: Vector<S>,
    per_width: Vector<S>,
    largest: Vector<S>,
}

impl<S: Simd> Interval<S> {
    /// s, of the value as it will be clipped.
    #[inline(always)]
    pub fn share(self, value: Vector<S>) -> Vector<S> {
        let (below, above) = (value - self.lower, self.upper - value);
        let nearer = below.min(above).max(splat(value.simd, 0.0)).min(self.largest);
        nearer * (below.max(above).min(self.width) * self.per_width)
    }

    /// clip(c + ts), where a bad cell has no share.
    #[inline(always)]
    pub fn spread(self, cells: Bounded<S>, proportion: f64) -> Vector<S> {
        let share = self.share(cells.value);
        let value = share.simd_gt(0.0).select(cells.value + share * proportion, cells.value);
        Bounded { value, ..cells }.clip()
    }
}
