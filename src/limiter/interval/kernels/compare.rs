//! Sums how the moved averages differ from the caller's.

use crate::limiter::interval::solvers::totals::{Count, Sum, Totals};
use crate::limiter::interval::tiles::bounded::Bounded;
use crate::limiter::interval::tiles::cells::Cells;
use crate::limiter::interval::tiles::source::Values;
use crate::simd::*;
use crate::sum::{Adder, Running, two_difference};

/// The magnitude is that of the caller's values in the cells that changed, where a zero counts as
/// the least normal number. Only the drift must be exact.
#[inline(always)]
pub fn compare<S: Simd>(
    simd: S,
    Values { groups: given, stream }: Values<'_>,
    moved: &Cells<'_>,
    is_exact: bool,
    totals: &mut Totals<Adder>,
) {
    const ROUGH: [Sum; 2] = [Sum::Magnitude, Sum::GivenViolation];
    let mut sums = [Running::new(simd, is_exact); 2];
    for (group, given) in given.iter().enumerate() {
        stream.prefetch(group, size_of_val(moved.values));
        moved.prefetch(group, 1);
        let new = moved.load(simd, group);
        let old = Bounded { value: load(simd, given), ..new };
        let (was_bad, is_changed) =
            (old.gap().simd_lt(0.0), new.value.simd_lt(old.value) | new.value.simd_gt(old.value));
        if !(was_bad | is_changed).any_true() {
            continue;
        }
        totals[Count::WasBad] += count::<S>(was_bad);
        let (change, rounding) =
            two_difference(keep(is_changed, new.value), keep(is_changed, old.value));
        let volume = moved.volume(simd, group);
        totals[Sum::Drift].add_weighed(volume, change);
        if rounding.simd_ne(0.0).any_true() {
            totals[Sum::Drift].add_weighed(volume, rounding);
        }
        let terms = [
            keep(is_changed, old.value.abs().max(splat(simd, f64::MIN_POSITIVE))),
            keep(was_bad, -old.gap()),
        ];
        for k in 0..ROUGH.len() {
            sums[k].add_roughly(moved.weighed(group, terms[k]), &mut totals[ROUGH[k]]);
        }
    }
    for k in 0..ROUGH.len() {
        sums[k].finish(&mut totals[ROUGH[k]]);
    }
}
