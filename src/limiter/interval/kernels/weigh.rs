//! The mass of the field, and the magnitude that its round-off is measured by.

use crate::limiter::interval::method::step_one::Shift;
use crate::limiter::interval::solvers::totals::{Sum, Totals};
use crate::limiter::interval::tiles::cells::Cells;
use crate::limiter::per_cell::MAX_MAGNITUDE;
use crate::limiter::precision::Precision;
use crate::simd::*;
use crate::sum::Adder;

#[inline(always)]
pub fn weigh<S: Simd>(
    simd: S,
    shift: f64,
    cells: &Cells<'_>,
    precision: Precision,
    totals: &mut Totals<Adder>,
) {
    let coarseness = precision.epsilon() / f64::EPSILON;
    let zero = splat(simd, 0.0);
    for group in 0..cells.values.len() {
        let cell = cells.load(simd, group);
        let is_spare = cell.value.is_nan();
        let value = is_spare.select(zero, cell.value);
        let magnitude = is_spare
            .select(zero, value.abs().max(cell.shifted(Shift::new(shift)).abs()) * coarseness);
        totals[Sum::Mass].add_weighed(cells.volume(simd, group), value);
        totals[Sum::Magnitude].add(cells.weighed(group, magnitude));
    }
}

/// The masses between the clipped field and each of its bounds. Beside a bound that is no bound,
/// that mass is vast or overflows.
#[inline(always)]
pub fn weigh_from_bounds<S: Simd>(simd: S, cells: &Cells<'_>, totals: &mut Totals<Adder>) {
    for group in 0..cells.values.len() {
        let cell = cells.load(simd, group);
        let heights = [cell.clip() - cell.lower, cell.upper - cell.clip()];
        for (sum, height) in [Sum::AboveLower, Sum::BelowUpper].into_iter().zip(heights) {
            let mass = cells.weighed(group, height).min(splat(simd, MAX_MAGNITUDE));
            totals[sum].add(keep(cells.weighed(group, height).simd_gt(0.0), mass));
        }
    }
}
