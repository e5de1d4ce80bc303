//! The sums of a pass over gas.
//!
//! Most cells are still inside the set after their shift, and have the Jacobian d·I. They stay in the
//! lanes and in the host's units. The others are projected one at a time.
//!
//! A cell is *calm* if its room is well above round-off, so that no small shift can take it outside. The
//! first pass sums the calm batches apart, and the later ones then need not visit them.

use super::cone::{ENERGY_SLOT, GasVector, Nearest};
use super::definition::{Gas, MOST};
use super::projection::{Compliance, GasProjection, room};
use crate::limiter::states::set::{EightCells, Set};
use crate::limiter::states::solution::Solution;
use crate::limiter::states::sums::{SumCount, Wanted, add, add_precisely};
use crate::simd::*;

/// A new value may exceed the largest that is admitted by this factor, and still be stored.
const HEADROOM: f64 = 1e6;

/// The sums, by name.
pub struct NamedSums<'a, Precise, Plain> {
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

impl<'a, Precise, Plain> NamedSums<'a, Precise, Plain> {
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
    solution: &Solution<GasProjection>,
    wanted: Wanted,
    cells: &mut EightCells,
    weights: Vector<S>,
    sums: &mut [Lanes],
) {
    let (simd, n) = (weights.simd, gas.n_unknowns());
    let (precise, plain) = sums.split_at_mut(2 * count_sums(n, wanted).precise);
    let sums = NamedSums::new(n, precise.as_chunks_mut().0, plain);
    let Compliance { values, is_inside } =
        project(gas, simd, solution, cells, weights, Some(sums.outside));
    add(sums.inside, keep(is_inside, weights * values));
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

/// Sets `cells.new`. The cells that the last shift takes outside add to `sums`, with these `weights`.
#[inline(always)]
pub fn project<S: Simd>(
    gas: &Gas,
    simd: S,
    Solution { projection, shifts }: &Solution<GasProjection>,
    cells: &mut EightCells,
    weights: Vector<S>,
    mut sums: Option<Outside<'_, Lanes>>,
) -> Compliance<Vector<S>, Mask<S>> {
    let (n, mut is_inside) = (gas.n_unknowns(), Mask::<S>::splat(simd, true));
    let (mut compliance, mut squares) = (splat(simd, projection.compliance), splat(simd, 0.0));
    if projection.by_room {
        for momentum in &cells.given[1..n - 1] {
            squares += load(simd, momentum) * load(simd, momentum);
        }
        let (density, energy) = (load(simd, &cells.given[0]), load(simd, &cells.given[n - 1]));
        compliance = room(projection, density, squares, energy).values;
    }
    for (index, shift) in shifts.all().iter().enumerate() {
        for k in 0..n {
            let from = load(simd, if index == 0 { &cells.given[k] } else { &cells.new[k] });
            cells.new[k] = (from + compliance * (shift[k] * projection.units[k])).to_array();
        }
        is_inside = gas.contains(simd, &cells.new);
        if !is_inside.all_true() {
            let sums = sums.take_if(|_| index + 1 == shifts.all().len());
            let outside = (!is_inside).to_bitmask();
            let (compliance, weights) = (compliance.to_array(), weights.to_array());
            project_each(gas, projection, outside, compliance, weights, cells, sums);
        }
    }
    Compliance { values: compliance, is_inside }
}

#[inline(never)]
fn project_each(
    gas: &Gas,
    projection: &GasProjection,
    lanes: u64,
    compliance: Lanes,
    weights: Lanes,
    EightCells { given, new: state, .. }: &mut EightCells,
    mut sums: Option<Outside<'_, Lanes>>,
) {
    let (n, largest) = (gas.n_unknowns(), HEADROOM * gas.rounding.max_magnitude());
    for lane in set_bits(lanes).map(|lane| lane % LANES) {
        let z = projection.scaled(|k| state[k][lane]);
        let mut store = |x: GasVector| {
            for (slot, k) in (0..ENERGY_SLOT).zip(0..n - 1).chain([(ENERGY_SLOT, n - 1)]) {
                state[k][lane] =
                    if x[slot] == z[slot] { state[k][lane] } else { x[slot] * projection.units[k] };
            }
        };
        let Some(sums) = &mut sums else {
            store(projection.cone.project(&z).state);
            // With an extreme V the nearest state may overflow. The cell then goes to both floors.
            if !(0..n).all(|k| state[k][lane].abs() <= largest) {
                (0..n).for_each(|k| state[k][lane] = 0.0);
            }
            continue;
        };
        let Nearest { state: x, jacobian } = projection.cone.project(&z);
        let u = projection.scaled(|k| given[k][lane]);
        store(x);
        let (weight, capacity) = (weights[lane], weights[lane] * compliance[lane]);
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
