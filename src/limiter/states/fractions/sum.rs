//! The sum of a cell's fractions, and how it is made 1 to the last bit.

use super::definition::{Bounds, Fractions};
use crate::limiter::constraints::fractions::Density;
use crate::limiter::states::set::{EightCells, Set, State};
use crate::simd::*;

/// Counts from a number that is larger than any fraction, so that three operations give each addition's
/// rounding error (Dekker).
const ORIGIN: f64 = 4.0;

pub struct CellSum<S: Simd> {
    high: Vector<S>,
    low: Vector<S>,
}

impl<S: Simd> CellSum<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self { high: splat(simd, ORIGIN), low: splat(simd, 0.0) }
    }

    #[inline(always)]
    pub fn of(simd: S, fractions: &[Lanes]) -> Self {
        let mut sum = Self::new(simd);
        for fraction in fractions {
            sum.add(load(simd, fraction));
        }
        sum
    }

    #[inline(always)]
    pub fn add(&mut self, term: Vector<S>) {
        let high = self.high + term;
        (self.high, self.low) = (high, self.low + (term - (high - self.high)));
    }

    /// The sum less 1.
    #[inline(always)]
    pub fn excess(&self) -> Vector<S> {
        (self.high - (ORIGIN + 1.0)) + self.low
    }
}

impl Fractions {
    /// Partial densities round only after they are multiplied by ρ.
    #[inline(always)]
    pub(super) fn as_stored<S: Simd>(&self, fractions: Vector<S>) -> Vector<S> {
        if self.density == Density::None { self.rounding.stored(fractions) } else { fractions }
    }

    /// Whether fractions in [0, 1] sum to at most 1 when each is rounded up to a multiple of ε/2. Those
    /// multiples add exactly, and rounding is monotone, so then no sum of the host's exceeds 1.
    #[inline(always)]
    pub(super) fn cannot_round_above_one<S: Simd>(&self, simd: S, fractions: &[Lanes]) -> Mask<S> {
        let (one, spacing) = (splat(simd, 1.0), splat(simd, self.rounding.epsilon() / 2.0));
        let mut rest = one;
        for fraction in fractions {
            let nearest = one - self.rounding.stored(one - load(simd, fraction));
            rest -= nearest + keep(nearest.simd_lt(load(simd, fraction)), spacing);
        }
        rest.simd_ge(0.0)
    }

    /// Gives the `defect` of each cell's sum to its largest fraction that has room, unless that is so
    /// small that its total would feel it.
    #[inline(always)]
    pub(super) fn close_sum<S: Simd>(&self, bounds: &Bounds, defect: Vector<S>, state: &mut State) {
        let (simd, is_open) = (defect.simd, defect.abs().simd_gt(self.closed_sum()));
        if !is_open.any_true() {
            return;
        }
        let (mut largest, mut chosen) = (splat(simd, 0.25 / self.n as f64), splat(simd, -1.0));
        for (k, fraction) in state[..self.n].iter().enumerate() {
            let (fraction, most) = (load(simd, fraction), bounds.upper[k].min(self.ceilings[k]));
            let closed = self.as_stored(fraction + defect);
            let is_best =
                closed.simd_ge(bounds.lower[k]) & closed.simd_le(most) & fraction.simd_gt(largest);
            (largest, chosen) =
                (is_best.select(fraction, largest), is_best.select(splat(simd, k as f64), chosen));
        }
        let closed = self.as_stored(largest + defect);
        for (k, fraction) in state[..self.n].iter_mut().enumerate() {
            *fraction = (is_open & chosen.simd_eq(k as f64))
                .select(closed, load(simd, fraction))
                .to_array();
        }
    }

    /// Takes the cells of these lanes to their nearest states. Once Step I has succeeded, only a
    /// weightless cell can be stuck: it may hold fractions that the weighted cells have pinned.
    #[cold]
    pub(super) fn free_stuck_cells(&self, lanes: u64, cells: &mut EightCells) {
        let (simd, mut defect) = (baseline(), [0.0; LANES]);
        for lane in set_bits(lanes) {
            let given = std::array::from_fn(|k| cells.given[k][lane]);
            let Some(nearest) = self.project_one(&given, &[1.0; _]) else { continue };
            for (k, new) in cells.new[..self.n].iter_mut().enumerate() {
                new[lane] = self.as_stored(splat(simd, nearest[k].min(self.ceilings[k])))[0];
            }
            defect[lane] = -CellSum::of(simd, &cells.new[..self.n]).excess()[lane];
        }
        self.close_sum(&self.inner, load(simd, &defect), &mut cells.new);
    }

    /// See [`Set::forgive`].
    #[inline(always)]
    pub(super) fn forgive_round_off<S: Simd>(
        &self,
        simd: S,
        round_off: &State,
        cells: &mut EightCells,
    ) {
        let (is_good, mut in_all) = (self.contains(simd, &cells.given), splat(simd, 0.0));
        // Without densities, the cells may still hold those of an earlier call.
        let density = match self.density {
            Density::None => splat(simd, 1.0),
            _ => load(simd, &cells.density),
        };
        for k in 0..self.n {
            let given = load(simd, &cells.given[k]);
            let allowed = match k < self.m {
                true => load(simd, &round_off[self.first_written() + k]) / density,
                false => in_all,
            } + (self.inner.lower[k]
                - if k < self.m { self.given.lower[k] } else { 0.0 });
            let clipped =
                given.max(splat(simd, self.inner.lower[k])).min(splat(simd, self.ceilings[k]));
            let is_trace = clipped.simd_eq(0.0) & given.abs().simd_le(self.negative_trace());
            let allowed = allowed.max(keep(is_trace, -given));
            let is_forgiven = !is_good & (clipped - given).abs().simd_le(allowed);
            cells.new[k] = is_forgiven.select(clipped, given).to_array();
            in_all += allowed;
        }
        let defect = -CellSum::of(simd, &cells.new[..self.n]).excess();
        let is_forgiven = !is_good & defect.abs().simd_le(in_all + self.sum_tolerance());
        self.close_sum(&self.inner, keep(is_forgiven, defect), &mut cells.new);
    }
}
