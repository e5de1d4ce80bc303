//! The work of `evaluate` for a batch, in the groups whose cells all stay inside the set.

use super::definition::Gas;
use super::evaluate::{NamedSums, count_sums};
use super::projection::{Compliance, GasProjection, room};
use crate::limiter::layout::memory::{BATCH_GROUPS, Batch};
use crate::limiter::states::batch::{Batched, Batches, Wide, each, leave_out, total};
use crate::limiter::states::set::{ENERGY, MASS, Set};
use crate::limiter::states::solution::Solution;
use crate::limiter::states::sums::{Wanted, add, add_precisely};
use crate::simd::*;

impl Gas {
    #[inline(always)]
    fn contains_batch<S: Simd>(&self, simd: S, states: &Batch) -> [Mask<S>; BATCH_GROUPS] {
        let (last, floors) = (self.n_unknowns() - 1, self.floors);
        let half_volume = each!(group => splat(simd, 0.5) / load(simd, &states[0][group]));
        let mut least = [splat(simd, floors.energy); BATCH_GROUPS];
        for momenta in &states[1..last] {
            least = each!(group => {
                least[group] + load(simd, &momenta[group]) * half_volume[group] * load(simd, &momenta[group])
            });
        }
        each!(group => {
            let (density, energy) = (load(simd, &states[0][group]), load(simd, &states[last][group]));
            density.simd_ge(floors.density)
                & energy.simd_ge(least[group] * (1.0 + floors.margin))
                & density.max(energy).simd_le(self.rounding.max_magnitude())
        })
    }

    /// At t = 0. By room, only the calm cells count as inside.
    #[inline(always)]
    fn compliance_batch<S: Simd>(
        &self,
        simd: S,
        projection: &GasProjection,
        given: &Batch,
    ) -> Compliance<Wide<S>, [Mask<S>; BATCH_GROUPS]> {
        if !projection.by_room {
            let is_inside = self.contains_batch(simd, given);
            return Compliance { values: [splat(simd, projection.compliance); _], is_inside };
        }
        let (last, mut squares) = (self.n_unknowns() - 1, [splat(simd, 0.0); BATCH_GROUPS]);
        for momenta in &given[1..last] {
            squares = each!(group => squares[group] + load(simd, &momenta[group]) * load(simd, &momenta[group]));
        }
        let rooms = each!(group => {
            room(projection, load(simd, &given[0][group]), squares[group], load(simd, &given[last][group]))
        });
        Compliance {
            values: each!(group => rooms[group].values),
            is_inside: each!(group => rooms[group].is_inside),
        }
    }

    /// Sets `batches.new` to u + d·t.
    #[inline(always)]
    fn shift_batch<S: Simd>(
        &self,
        simd: S,
        solution @ Solution { projection, shifts }: &Solution<GasProjection>,
        Batches { given, new, .. }: &mut Batches,
    ) -> Compliance<Wide<S>, [Mask<S>; BATCH_GROUPS]> {
        let Compliance { values: compliance, is_inside: is_calm } =
            self.compliance_batch(simd, projection, given);
        for k in 0..self.n_unknowns() {
            let step = shifts.last()[k] * projection.units[k];
            new[k] = each!(group => (load(simd, &given[k][group]) + compliance[group] * step).to_array());
        }
        let is_inside =
            if solution.stays_calm() { is_calm } else { self.contains_batch(simd, new) };
        Compliance { values: compliance, is_inside }
    }
}

impl Batched<GasProjection> for Gas {
    fn takes_batches(&self, solution: Option<&Solution<GasProjection>>) -> bool {
        solution.is_none_or(|Solution { projection, shifts }| {
            projection.uniform.is_none() && shifts.all().len() == 1
        })
    }

    #[inline(always)]
    fn survey_batch<S: Simd>(
        &self,
        given: &Batch,
        mut weights: Wide<S>,
        sums: &mut [Lanes],
        _: &mut u64,
    ) -> u64 {
        let simd = weights[0].simd;
        let left = leave_out(self.contains_batch(simd, given), &mut weights);
        for (sum, k) in [(MASS, 0), (ENERGY, self.n_unknowns() - 1)] {
            add(
                &mut sums[sum],
                total(each!(group => weights[group] * load(simd, &given[k][group]))),
            );
        }
        left
    }

    #[inline(always)]
    fn evaluate_batch<S: Simd>(
        &self,
        solution: &Solution<GasProjection>,
        wanted: Wanted,
        batches: &mut Batches,
        mut weights: Wide<S>,
        sums: &mut [Lanes],
    ) -> u64 {
        let (simd, n) = (weights[0].simd, self.n_unknowns());
        let (precise, plain) = sums.split_at_mut(2 * count_sums(n, wanted).precise);
        let sums = NamedSums::new(n, precise.as_chunks_mut().0, plain);
        if let [totals @ .., volume] = sums.totals {
            // At t = 0 these cells do not change.
            let (given, [capacity, mass, energy]) = (&batches.given, sums.calm);
            let Compliance { values: compliance, is_inside: is_calm } =
                self.compliance_batch(simd, &solution.projection, given);
            let left = leave_out(is_calm, &mut weights);
            for (k, sum) in totals.iter_mut().enumerate() {
                let terms = total(each!(group => weights[group] * load(simd, &given[k][group])));
                add_precisely(sum, terms);
                if k == 0 || k == n - 1 {
                    add(if k == 0 { &mut *mass } else { &mut *energy }, terms);
                }
            }
            add(capacity, total(each!(group => weights[group] * compliance[group])));
            add_precisely(volume, total(weights));
            return left;
        }
        let Compliance { values: compliance, is_inside } =
            self.shift_batch(simd, solution, batches);
        let (left, Batches { given, new, .. }) = (leave_out(is_inside, &mut weights), &*batches);
        add(sums.inside, total(each!(group => weights[group] * compliance[group])));
        for (size, k) in sums.sizes.iter_mut().zip([0, n - 1]) {
            let sizes =
                each!(group => load(simd, &given[k][group]).abs().max(load(simd, &new[k][group])));
            add(size, total(each!(group => weights[group] * sizes[group])));
        }
        for (change, (given, new)) in sums.changes.iter_mut().zip(given.iter().zip(new)) {
            let changes = each!(group => load(simd, &new[group]) - load(simd, &given[group]));
            add_precisely(change, total(each!(group => weights[group] * changes[group])));
        }
        left
    }

    #[inline(always)]
    fn conclude_batch<S: Simd>(
        &self,
        simd: S,
        solution: &Solution<GasProjection>,
        batches: &mut Batches,
    ) -> u64 {
        let Compliance { values: mut compliance, is_inside } =
            self.shift_batch(simd, solution, batches);
        leave_out(is_inside, &mut compliance)
    }
}
