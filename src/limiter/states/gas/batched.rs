//! The work of `evaluate` for a batch, in the groups whose cells all stay inside the set.

use super::Gas;
use super::evaluate::{Named, count_sums, room};
use super::step_one::Plan;
use crate::limiter::layout::memory::{BATCH_GROUPS, Batch};
use crate::limiter::states::newton::Shifts;
use crate::limiter::states::passes::batches::{Batched, Batches, Wide, each, leave_out, total};
use crate::limiter::states::passes::sums::{add, add_precisely};
use crate::limiter::states::set::{ENERGY, MASS, Set, Wanted};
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

    /// Returns d, and the cells that are calm.
    #[inline(always)]
    fn mobility_batch<S: Simd>(
        &self,
        simd: S,
        plan: &Plan,
        given: &Batch,
    ) -> (Wide<S>, [Mask<S>; BATCH_GROUPS]) {
        if !plan.by_room {
            return ([splat(simd, plan.mobility); _], self.contains_batch(simd, given));
        }
        let (last, mut squares) = (self.n_unknowns() - 1, [splat(simd, 0.0); BATCH_GROUPS]);
        for momenta in &given[1..last] {
            squares = each!(group => squares[group] + load(simd, &momenta[group]) * load(simd, &momenta[group]));
        }
        let rooms = each!(group => room(plan, load(simd, &given[0][group]), squares[group], load(simd, &given[last][group])));
        (each!(group => rooms[group].0), each!(group => rooms[group].1))
    }

    /// Sets `batches.new` to u + d·t. Returns d, and the cells that are sure to be inside the set.
    #[inline(always)]
    fn shift_batch<S: Simd>(
        &self,
        simd: S,
        (plan, shifts): (&Plan, &Shifts),
        Batches { given, new, .. }: &mut Batches,
    ) -> (Wide<S>, [Mask<S>; BATCH_GROUPS]) {
        let (mobility, is_calm) = self.mobility_batch(simd, plan, given);
        for k in 0..self.n_unknowns() {
            let step = shifts.last()[k] * plan.units[k];
            new[k] =
                each!(group => (load(simd, &given[k][group]) + mobility[group] * step).to_array());
        }
        (mobility, if plan.stays_calm(shifts) { is_calm } else { self.contains_batch(simd, new) })
    }
}

impl Batched<Plan> for Gas {
    fn takes_batches(&self, solution: Option<(&Plan, &Shifts)>) -> bool {
        solution.is_none_or(|(plan, shifts)| plan.uniform.is_none() && shifts.all().len() == 1)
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
        solution: (&Plan, &Shifts),
        wanted: Wanted,
        batches: &mut Batches,
        mut weights: Wide<S>,
        sums: &mut [Lanes],
    ) -> u64 {
        let (simd, n) = (weights[0].simd, self.n_unknowns());
        let (precise, plain) = sums.split_at_mut(2 * count_sums(n, wanted).precise);
        let sums = Named::new(n, precise.as_chunks_mut().0, plain);
        if let [totals @ .., volume] = sums.totals {
            // At t = 0 these cells do not change.
            let (given, [capacity, mass, energy]) = (&batches.given, sums.calm);
            let (mobility, is_calm) = self.mobility_batch(simd, solution.0, given);
            let left = leave_out(is_calm, &mut weights);
            for (k, sum) in totals.iter_mut().enumerate() {
                let terms = total(each!(group => weights[group] * load(simd, &given[k][group])));
                add_precisely(sum, terms);
                if k == 0 || k == n - 1 {
                    add(if k == 0 { &mut *mass } else { &mut *energy }, terms);
                }
            }
            add(capacity, total(each!(group => weights[group] * mobility[group])));
            add_precisely(volume, total(weights));
            return left;
        }
        let (mobility, is_inside) = self.shift_batch(simd, solution, batches);
        let (left, Batches { given, new, .. }) = (leave_out(is_inside, &mut weights), &*batches);
        add(sums.inside, total(each!(group => weights[group] * mobility[group])));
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
        solution: (&Plan, &Shifts),
        batches: &mut Batches,
    ) -> u64 {
        let (mut mobility, is_inside) = self.shift_batch(simd, solution, batches);
        leave_out(is_inside, &mut mobility)
    }
}
