//! The sums of a pass over gas.
//!
//! Most cells are still inside the set after their shift, and have the Jacobian d·I. They stay in the
//! lanes and in the host's units. The others are projected one at a time.
//!
//! A cell is *calm* if its room is well above round-off, so that no small shift can take it outside. The
//! first pass sums the calm batches apart, and the later ones then need not visit them.

use super::projection::{ENERGY, Small};
use super::step_one::Plan;
use super::{Gas, MOST};
use crate::limiter::states::newton::Shifts;
use crate::limiter::states::passes::sums::{SumCount, add, add_precisely};
use crate::limiter::states::set::{Cells, Set, State, Wanted};
use crate::simd::*;

/// A new value may exceed the largest that is admitted by this factor, and still be stored.
const HEADROOM: f64 = 1e6;

/// The sums, by name.
pub struct Named<'a, Precise, Plain> {
    /// Σ w(x − u)
    pub changes: &'a mut [Precise],
    /// Σ wu, and then Σ w, if the pass takes them.
    pub totals: &'a mut [Precise],
    /// Σ w·max(|u|, |x|) of the density and of the energy
    pub sizes: &'a mut [Plain; 2],
    /// Σ wd over the cells that are inside
    pub inside: &'a mut Plain,
    /// From the first pass: Σ wd, Σ wρ and Σ wE over the calm batches, which are in none of the other plain sums.
    pub calm: &'a mut [Plain; 3],
    pub outside: Outside<'a, Plain>,
}

/// The sums over the cells that are projected, in scaled variables and as for three dimensions.
pub struct Outside<'a, Plain> {
    /// Σ wd
    pub capacity: &'a mut Plain,
    /// How many have no projection that can be stored.
    pub stuck: &'a mut Plain,
    /// Σ w|P′|(|z| + |u|)
    pub noises: &'a mut [Plain],
    /// The lower triangle of Σ wdP′, by rows
    pub jacobian: &'a mut [Plain],
}

pub fn count_sums(n: usize, wanted: Wanted) -> SumCount {
    let precise = if wanted == Wanted::Totals { 2 * n + 1 } else { n };
    SumCount { precise, plain: 8 + MOST + MOST * (MOST + 1) / 2 }
}

impl<'a, Precise, Plain> Named<'a, Precise, Plain> {
    #[inline(always)]
    pub fn new(n: usize, precise: &'a mut [Precise], plain: &'a mut [Plain]) -> Self {
        let (changes, totals) = precise.split_at_mut(n);
        let (sizes, plain) = plain.split_first_chunk_mut().expect("the sums were counted");
        let (calm, plain) = plain.split_first_chunk_mut().expect("the same");
        let [inside, capacity, stuck, rest @ ..] = plain else { unreachable!("the same") };
        let (noises, jacobian) = rest.split_at_mut(MOST);
        Self {
            changes,
            totals,
            sizes,
            inside,
            calm,
            outside: Outside { capacity, stuck, noises, jacobian },
        }
    }
}

#[inline(always)]
pub fn add_terms<S: Simd>(
    gas: &Gas,
    solution: (&Plan, &Shifts),
    wanted: Wanted,
    cells: &mut Cells,
    weights: Vector<S>,
    sums: &mut [Lanes],
) {
    let (simd, n) = (weights.simd, gas.n_unknowns());
    let (precise, plain) = sums.split_at_mut(2 * count_sums(n, wanted).precise);
    let sums = Named::new(n, precise.as_chunks_mut().0, plain);
    let (mobility, is_inside) = project(gas, simd, solution, cells, Some((weights, sums.outside)));
    add(sums.inside, keep(is_inside, weights * mobility));
    for (k, change) in sums.changes.iter_mut().enumerate() {
        add_precisely(change, weights * (load(simd, &cells.new[k]) - load(simd, &cells.given[k])));
    }
    for (size, k) in sums.sizes.iter_mut().zip([0, n - 1]) {
        add(size, weights * load(simd, &cells.given[k]).abs().max(load(simd, &cells.new[k])));
    }
    if let [totals @ .., volume] = sums.totals {
        for (total, given) in totals.iter_mut().zip(&cells.given) {
            add_precisely(total, weights * load(simd, given));
        }
        add_precisely(volume, weights);
    }
}

/// Sets `cells.new`. Returns d, and the cells that the last shift left inside the set.
#[inline(always)]
pub fn project<S: Simd>(
    gas: &Gas,
    simd: S,
    (plan, shifts): (&Plan, &Shifts),
    cells: &mut Cells,
    mut sums: Option<(Vector<S>, Outside<'_, Lanes>)>,
) -> (Vector<S>, Mask<S>) {
    let (n, mut is_inside) = (gas.n_unknowns(), Mask::<S>::splat(simd, true));
    let (mut mobility, mut squares) = (splat(simd, plan.mobility), splat(simd, 0.0));
    if plan.by_room {
        for momentum in &cells.given[1..n - 1] {
            squares += load(simd, momentum) * load(simd, momentum);
        }
        mobility =
            room(plan, load(simd, &cells.given[0]), squares, load(simd, &cells.given[n - 1])).0;
    }
    for (index, shift) in shifts.all().iter().enumerate() {
        for k in 0..n {
            let from = load(simd, if index == 0 { &cells.given[k] } else { &cells.new[k] });
            cells.new[k] = (from + mobility * (shift[k] * plan.units[k])).to_array();
        }
        is_inside = gas.contains(simd, &cells.new);
        if !is_inside.all_true() {
            let sums = sums.take_if(|_| index + 1 == shifts.all().len());
            let sums = sums.map(|(weights, sums)| (weights.to_array(), sums));
            let outside = ((!is_inside).to_bitmask(), mobility.to_array());
            project_each(gas, plan, outside, (&cells.given, &mut cells.new), sums);
        }
    }
    (mobility, is_inside)
}

/// The size of the lower eigenvalue of the cone's matrix, and ε times that of the larger. A good cell's
/// ρ − ρ₀ and e − e₀ then change by no more than the share |t| of themselves. Also returns the calm cells.
#[inline(always)]
pub fn room<S: Simd>(
    plan: &Plan,
    density: Vector<S>,
    squared_momentum: Vector<S>,
    energy: Vector<S>,
) -> (Vector<S>, Mask<S>) {
    let density = density * plan.scales[0] - plan.cone.least_density;
    let energy = energy * plan.units[0] - plan.cone.least_energy;
    let q = squared_momentum * (plan.scales[1] * plan.scales[1] / 2.0);
    let (c, h) = ((density + energy) * 0.5, (density - energy) * 0.5);
    let larger = c.abs() + (h * h + q).sqrt() + plan.cone.least_density;
    let lower = c.simd_gt(0.0).select((density * energy - q) / larger, -larger);
    (
        lower.abs() + larger * f64::EPSILON,
        lower.simd_gt(larger * plan.least_calm_room) & larger.simd_le(plan.most_calm_size),
    )
}

#[inline(never)]
fn project_each(
    gas: &Gas,
    plan: &Plan,
    (lanes, mobility): (u64, Lanes),
    (given, state): (&State, &mut State),
    mut sums: Option<(Lanes, Outside<'_, Lanes>)>,
) {
    let (n, largest) = (gas.n_unknowns(), HEADROOM * gas.rounding.max_magnitude());
    for lane in set_bits(lanes).map(|lane| lane % LANES) {
        let z = plan.scaled(|k| state[k][lane]);
        let mut store = |x: Small| {
            for (slot, k) in (0..ENERGY).zip(0..n - 1).chain([(ENERGY, n - 1)]) {
                state[k][lane] =
                    if x[slot] == z[slot] { state[k][lane] } else { x[slot] * plan.units[k] };
            }
        };
        let Some((weights, sums)) = &mut sums else {
            store(plan.cone.project(&z).0);
            // With an extreme V the nearest state may overflow. The cell then goes to both floors.
            if !(0..n).all(|k| state[k][lane].abs() <= largest) {
                (0..n).for_each(|k| state[k][lane] = 0.0);
            }
            continue;
        };
        let ((x, jacobian), u) = (plan.cone.project(&z), plan.scaled(|k| given[k][lane]));
        store(x);
        let (weight, capacity) = (weights[lane], weights[lane] * mobility[lane]);
        sums.capacity[lane] += capacity;
        sums.stuck[lane] += f64::from(!(0..n).all(|k| state[k][lane].abs() <= largest));
        let (noises, entries) =
            (&mut sums.noises[..MOST], &mut sums.jacobian[..MOST * (MOST + 1) / 2]);
        for k in 0..MOST {
            let noise: f64 =
                (0..MOST).map(|l| jacobian[k][l].abs() * (z[l].abs() + u[l].abs())).sum();
            noises[k][lane] += weight * noise;
            for l in 0..k + 1 {
                entries[k * (k + 1) / 2 + l][lane] += capacity * jacobian[k][l];
            }
        }
    }
}
