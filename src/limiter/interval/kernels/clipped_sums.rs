//! Brings the sums that define F up to date for cells whose clipping changes.

use fearless_simd::i64x8;

use crate::limiter::interval::method::step_one::Shift;
use crate::limiter::interval::solvers::totals::{Count, Sum, Totals};
use crate::limiter::interval::tiles::bounded::{Bounded, Clipping};
use crate::limiter::interval::tiles::cells::Cells;
use crate::simd::*;
use crate::sum::{Adder, two_difference};

pub struct ClippedSums<'a, S: Simd> {
    pub totals: &'a mut Totals<Adder>,
    at_lower: i64x8<S>,
    at_upper: i64x8<S>,
    may_round: bool,
    /// Part of the excess. Plain additions keep it exact for `plain_terms` groups, perhaps none.
    plain_sum: Vector<S>,
    plain_terms: u32,
    terms_left: u32,
}

impl<'a, S: Simd> ClippedSums<'a, S> {
    /// No clipped cell is farther than `reach` from its bound.
    #[inline(always)]
    pub fn new(simd: S, totals: &'a mut Totals<Adder>, cells: &Cells<'_>, reach: f64) -> Self {
        let bounds = cells.constant_bounds();
        // Numbers within a factor of two subtract exactly (Sterbenz), and so does zero.
        let is_exact = |bound: f64| bound == 0.0 || 4.0 * reach <= bound.abs();
        let may_round = !bounds.is_some_and(|(lower, upper)| is_exact(lower) && is_exact(upper));
        // The terms are then multiples of half the bound's last place, so their sums are exact up
        // to half the bound. With the bounds this far apart, no cell can reach both.
        let plain_terms = match (bounds, cells.volumes) {
            (Some((lower, upper)), None) if !may_round && upper - lower > 4.0 * reach => {
                (lower.abs().min(upper.abs()) / (2.0 * reach)) as u32
            }
            _ => 0,
        };
        let (none, plain_sum) = (i64x8::splat(simd, 0), splat(simd, 0.0));
        let terms_left = plain_terms;
        Self {
            totals,
            at_lower: none,
            at_upper: none,
            may_round,
            plain_sum,
            plain_terms,
            terms_left,
        }
    }

    /// Adds the cells that are outside their bounds, and returns them.
    #[inline(always)]
    pub fn add_bad(&mut self, cells: Bounded<S>, volume: Option<Vector<S>>) -> Mask<S> {
        let (outside, none) = (cells.outside(), Mask::<S>::splat(cells.value.simd, false));
        let bad = outside.either();
        if self.plain_terms > 0 {
            self.add_plainly(cells, outside, 1, 1);
        } else {
            self.count(volume, Clipping { low: none, high: none }, outside);
            let clipped = cells.value.max(cells.lower).min(cells.upper);
            self.add_excess(volume, keep(bad, cells.value), keep(bad, clipped));
        }
        bad
    }

    /// Takes out the cells that were clipped at one shift, and adds those that are at another.
    #[inline(always)]
    pub fn follow(&mut self, cells: Bounded<S>, volume: Option<Vector<S>>, from: Shift, to: Shift) {
        let is_falling = from.value > to.value;
        let (smaller, larger) = if is_falling { (to, from) } else { (from, to) };
        if self.plain_terms > 0 {
            let sign = 2 * i64::from(is_falling) - 1;
            return self.add_plainly(cells, cells.crossing(smaller, larger), sign, -sign);
        }
        if cells.crossing(smaller, larger).either().any_true() {
            self.reclassify(cells, volume, cells.clipped(from), cells.clipped(to));
        }
    }

    /// These cells join their bound, or with a sign of −1 leave it.
    #[inline(always)]
    fn add_plainly(
        &mut self,
        cells: Bounded<S>,
        which: Clipping<S>,
        low_sign: i64,
        high_sign: i64,
    ) {
        let (Bounded { value, lower, upper }, Clipping { low, high }) = (cells, which);
        self.at_lower += low.to_vector() & i64x8::splat(value.simd, low_sign);
        self.at_upper += high.to_vector() & i64x8::splat(value.simd, high_sign);
        self.plain_sum += keep(low, (lower - value) * low_sign as f64)
            + keep(high, (upper - value) * high_sign as f64);
        self.terms_left -= 1;
        if self.terms_left == 0 {
            self.totals[Sum::Excess].add(self.plain_sum);
            (self.plain_sum, self.terms_left) = (splat(value.simd, 0.0), self.plain_terms);
        }
    }

    #[inline(always)]
    fn reclassify(
        &mut self,
        cells: Bounded<S>,
        volume: Option<Vector<S>>,
        old: Clipping<S>,
        new: Clipping<S>,
    ) {
        // Where the bounds coincide, a cell can be on both.
        self.count(
            volume,
            Clipping { high: old.high & !old.low, ..old },
            Clipping { high: new.high & !new.low, ..new },
        );
        // A free cell's excess is u − u. This also blanks the spare lanes.
        let free = keep(old.either() | new.either(), cells.value);
        let end = inlined(
            #[inline(always)]
            |Clipping { low, high }: Clipping<S>| {
                low.select(cells.lower, high.select(cells.upper, free))
            },
        );
        self.add_excess(volume, end(old), end(new));
    }

    /// With `unit_volumes`, the counts are the clipped volume too. Returns their change.
    #[inline(always)]
    pub fn finish(self, unit_volumes: bool) -> i64 {
        let (at_lower, at_upper) = (self.at_lower.reduce_sum(), self.at_upper.reduce_sum());
        self.totals[Count::AtLower] += at_lower;
        self.totals[Count::AtUpper] += at_upper;
        if self.plain_terms > 0 {
            self.totals[Sum::Excess].add(self.plain_sum);
        }
        if unit_volumes {
            self.totals[Sum::ClippedVolume].sum.add((at_lower + at_upper) as f64);
        }
        at_lower + at_upper
    }

    #[inline(always)]
    fn count(&mut self, volume: Option<Vector<S>>, mut old: Clipping<S>, mut new: Clipping<S>) {
        if let Some(volume) = volume {
            self.totals[Sum::ClippedVolume]
                .add(keep(new.either(), volume) - keep(old.either(), volume));
            let counts = volume.simd_gt(0.0);
            old = Clipping { low: old.low & counts, high: old.high & counts };
            new = Clipping { low: new.low & counts, high: new.high & counts };
        }
        // As an integer, true is −1.
        self.at_lower += old.low.to_vector() - new.low.to_vector();
        self.at_upper += old.high.to_vector() - new.high.to_vector();
    }

    /// Adds w(to − from).
    #[inline(always)]
    fn add_excess(&mut self, volume: Option<Vector<S>>, from: Vector<S>, to: Vector<S>) {
        let excess = &mut self.totals[Sum::Excess];
        if self.may_round {
            let rounding = two_difference(to, from).1;
            if rounding.simd_ne(0.0).any_true() {
                excess.add_weighed(volume, rounding);
            }
        }
        excess.add_weighed(volume, to - from);
    }
}
