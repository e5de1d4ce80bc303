//! The quick way of `projection`, and the sums of `evaluate`, for a batch.

use super::definition::Fractions;
use super::evaluate::{NamedSums, count_sums};
use super::projection::{FractionProjection, QUICK};
use super::sum::CellSum;
use crate::limiter::constraints::fractions::Density;
use crate::limiter::layout::memory::{BATCH_GROUPS, Batch, MAX_STATE};
use crate::limiter::states::batch::{ALL_GROUPS, Batched, Batches, Wide, each, leave_out, total};
use crate::limiter::states::set::{CLIPPED, MASS};
use crate::limiter::states::solution::{Components, Solution};
use crate::limiter::states::sums::{Wanted, add, add_precisely};
use crate::simd::*;

struct Quick<S: Simd> {
    is_quick: [Mask<S>; BATCH_GROUPS],
    /// λ and 1/Σd, which are 0 in the other cells.
    multiplier: Wide<S>,
    inverse_free: Wide<S>,
}

impl Fractions {
    /// Leaves the room of the free fractions in `batches.work`.
    #[inline(always)]
    fn project_batch<S: Simd>(
        &self,
        simd: S,
        projection: &FractionProjection,
        shift: &Components,
        batches: &mut Batches,
    ) -> Quick<S> {
        let (zero, mut sums) = (splat(simd, 0.0), each!(_ => CellSum::new(simd)));
        let [mut all_free, mut pushed] = [[zero; BATCH_GROUPS]; 2];
        for k in 0..self.n.min(MAX_STATE) {
            for group in 0..BATCH_GROUPS {
                let value = projection.bounds.clip(k, load(simd, &batches.given[k][group]));
                let room = (value - projection.bounds.lower[k])
                    .min(splat(simd, projection.bounds.upper[k]) - value);
                sums[group].add(value);
                all_free[group] += room;
                pushed[group] += room * shift[k];
                batches.work[k][group] = room.to_array();
            }
        }
        let excess = each!(group => sums[group].excess() + pushed[group]);
        let is_quick = each!(group => excess[group].abs().simd_le(all_free[group] * QUICK));
        let inverse_free = each!(group => {
            keep(is_quick[group] & all_free[group].simd_ge(f64::MIN_POSITIVE), splat(simd, 1.0) / all_free[group])
        });
        Quick {
            is_quick,
            multiplier: each!(group => excess[group] * inverse_free[group]),
            inverse_free,
        }
    }
}

impl Batched<FractionProjection> for Fractions {
    fn takes_batches(&self, solution: Option<&Solution<FractionProjection>>) -> bool {
        let is_quick = |Solution { projection, shifts }: &Solution<FractionProjection>| {
            projection.by_room && shifts.all().len() == 1 && shifts.size <= QUICK
        };
        self.density == Density::None && !self.has_implicit() && solution.is_none_or(is_quick)
    }

    #[inline(always)]
    fn survey_batch<S: Simd>(
        &self,
        given: &Batch,
        mut weights: Wide<S>,
        sums: &mut [Lanes],
        n_bad: &mut u64,
    ) -> u64 {
        let simd = weights[0].simd;
        let [mut sum, mut beyond] = [[splat(simd, 0.0); BATCH_GROUPS]; 2];
        for k in 0..self.n.min(MAX_STATE) {
            let (lower, upper) = (splat(simd, self.given.lower[k]), self.given.upper[k]);
            for group in 0..BATCH_GROUPS {
                let fraction = load(simd, &given[k][group]);
                sum[group] += fraction;
                beyond[group] = beyond[group].max((lower - fraction).max(fraction - upper));
            }
        }
        // A NaN stays in the sum.
        let (error, most) =
            (each!(group => (sum[group] - 1.0).abs()), self.rounding.max_magnitude() / 2.0);
        let left =
            leave_out(each!(group => (error[group] + beyond[group]).simd_le(most)), &mut weights);
        if left != 0 {
            return ALL_GROUPS;
        }
        add(&mut sums[MASS], total(weights));
        let is_bad =
            each!(group => beyond[group].simd_gt(0.0) | error[group].simd_gt(self.sum_tolerance()));
        if (is_bad[0] | is_bad[1] | is_bad[2] | is_bad[3]).any_true() {
            *n_bad += (0..BATCH_GROUPS).map(|group| count::<S>(is_bad[group]) as u64).sum::<u64>();
            for group in (0..BATCH_GROUPS).filter(|&group| is_bad[group].any_true()) {
                let mut clipped = splat(simd, 0.0);
                for k in 0..self.n.min(MAX_STATE) {
                    clipped += self.given.distance(k, load(simd, &given[k][group]));
                }
                add(&mut sums[CLIPPED], weights[group] * clipped);
            }
        }
        0
    }

    #[inline(always)]
    fn evaluate_batch<S: Simd>(
        &self,
        Solution { projection, shifts }: &Solution<FractionProjection>,
        wanted: Wanted,
        batches: &mut Batches,
        mut weights: Wide<S>,
        sums: &mut [Lanes],
    ) -> u64 {
        let (simd, n, shift) = (weights[0].simd, self.n.min(MAX_STATE), shifts.last());
        let quick = self.project_batch(simd, projection, shift, batches);
        let left = leave_out(quick.is_quick, &mut weights);
        let (precise, plain) = sums.split_at_mut(2 * count_sums(n, wanted).precise);
        let sums = NamedSums::new(n, precise.as_chunks_mut().0, plain);
        let (mut edges, per_free) =
            (sums.edges, each!(group => weights[group] * quick.inverse_free[group]));
        for k in 0..n {
            let given = each!(group => load(simd, &batches.given[k][group]));
            let free = each!(group => load(simd, &batches.work[k][group]));
            let clipped = each!(group => projection.bounds.clip(k, given[group]));
            let new = each!(group => clipped[group] + free[group] * (splat(simd, shift[k]) - quick.multiplier[group]));
            add_precisely(
                &mut sums.changes[k],
                total(each!(group => weights[group] * (new[group] - given[group]))),
            );
            add(
                &mut sums.sizes[k],
                total(each!(group => weights[group] * given[group].abs().max(new[group]))),
            );
            if wanted == Wanted::Totals {
                let masses = each!(group => weights[group] * given[group]);
                add_precisely(&mut sums.totals[k], total(masses));
                add(&mut sums.magnitudes[k], total(each!(group => masses[group].abs())));
                if projection.bounds.lower[k] < projection.bounds.upper[k] {
                    let room = each!(group => free[group] + (clipped[group] - given[group]).abs());
                    add(
                        &mut sums.capacities[k],
                        total(each!(group => weights[group] * room[group])),
                    );
                }
            }
            let row = edges.split_off_mut(..k).unwrap_or_default();
            if n <= LANES || total(free).simd_gt(0.0).any_true() {
                let shares = each!(group => free[group] * per_free[group]);
                for (edge, other) in row.iter_mut().zip(&batches.work) {
                    add(edge, total(each!(group => shares[group] * load(simd, &other[group]))));
                }
            }
        }
        if let Some(volume) = sums.totals.last_mut() {
            add_precisely(volume, total(weights));
        }
        left
    }

    #[inline(always)]
    fn conclude_batch<S: Simd>(
        &self,
        simd: S,
        Solution { projection, shifts }: &Solution<FractionProjection>,
        batches: &mut Batches,
    ) -> u64 {
        let (shift, mut sums) = (shifts.last(), each!(_ => CellSum::new(simd)));
        let mut quick = self.project_batch(simd, projection, shift, batches);
        for k in 0..self.n.min(MAX_STATE) {
            for group in 0..BATCH_GROUPS {
                let step = load(simd, &batches.work[k][group])
                    * (splat(simd, shift[k]) - quick.multiplier[group]);
                let fraction =
                    projection.bounds.clip(k, load(simd, &batches.given[k][group])) + step;
                let fraction = fraction.min(splat(simd, self.ceilings[k]));
                sums[group].add(fraction);
                batches.new[k][group] = fraction.to_array();
            }
        }
        let is_closed = each!(group => sums[group].excess().abs().simd_le(self.closed_sum()));
        leave_out(each!(group => quick.is_quick[group] & is_closed[group]), &mut quick.multiplier)
    }
}
