//! Gas: a state (ρ, m, E) has ρ ≥ ρ₀, and the internal energy E − |m|²/2ρ ≥ e₀.
//!
//! The second must hold however the host rounds its formula. So the set is that of
//! E ≥ (1 + μ)(|m|²/2ρ + e₀), for a *margin* μ of a few ε. Step I works in *scaled* variables
//! (Vρ, m√(1 + μ), E/V), which have one unit, and in which the set keeps its shape.

mod batched;
mod evaluate;
mod projection;
mod step_one;
mod step_two;

use super::newton::{Newton, Shifts};
use super::passes::sums::{SumCount, add};
use super::rounding::Rounding;
use super::set::*;
use crate::error::Result;
use crate::limiter::constraints::gas::GasSettings;
use crate::simd::*;
pub use step_one::Plan;

/// The size of a state in three dimensions.
const MOST: usize = 5;

/// A rounding errs by ε/2. The kinetic energy carries at most 6 in our own test, and with E at most 9 in
/// the longest of the usual formulas, ρ(E·(1/ρ) − |m·(1/ρ)|²/2).
const MARGIN_IN_EPSILONS: f64 = 8.0;

#[derive(Clone, Copy)]
struct Floors {
    density: f64,
    energy: f64,
    /// μ
    margin: f64,
}

impl Floors {
    /// The least E that goes with this density and these momenta.
    #[inline(always)]
    fn total_energy<S: Simd>(&self, density: Vector<S>, momenta: &[Lanes]) -> Vector<S> {
        let simd = density.simd;
        let (half_volume, mut energy) = (splat(simd, 0.5) / density, splat(simd, self.energy));
        for momentum in momenta {
            energy += load(simd, momentum) * half_volume * load(simd, momentum);
        }
        energy * (1.0 + self.margin)
    }

    /// E less its least value. A density below its floor counts as on it.
    #[inline(always)]
    fn spare_energy<S: Simd>(&self, simd: S, state: &[Lanes]) -> Vector<S> {
        let [density, momenta @ .., energy] = state else {
            unreachable!("a state has three values")
        };
        let density = load(simd, density).max(splat(simd, self.density));
        load(simd, energy) - self.total_energy(density, momenta)
    }

    #[inline(always)]
    fn are_met<S: Simd>(&self, simd: S, state: &[Lanes]) -> Mask<S> {
        let [density, momenta @ .., energy] = state else {
            unreachable!("a state has three values")
        };
        let density = load(simd, density);
        density.simd_ge(self.density)
            & load(simd, energy).simd_ge(self.total_energy(density, momenta))
    }
}

pub struct Gas {
    n: usize,
    rounding: Rounding,
    floors: Floors,
    speed: Option<f64>,
}

impl Gas {
    /// Rounds a state as the host will store it, and makes up for that.
    #[inline(always)]
    fn raise<S: Simd>(&self, simd: S, state: &mut [Lanes]) {
        let [density, momenta @ .., energy] = state else {
            unreachable!("a state has three values")
        };
        let rounding = self.rounding;
        for momentum in momenta.iter_mut() {
            *momentum = rounding.stored(load(simd, momentum)).to_array();
        }
        let new_density =
            rounding.stored(load(simd, density)).max(splat(simd, self.floors.density));
        let least = self.floors.total_energy(new_density, momenta);
        let own = rounding.stored(load(simd, energy));
        *density = new_density.to_array();
        *energy = own.simd_ge(least).select(own, rounding.stored_above(least)).to_array();
    }
}

impl Set for Gas {
    type Settings = GasSettings;
    type Plan = Plan;

    const REQUIREMENT: &'static str = "the least density and internal energy";
    const SOLVES_FROM_SURVEY: bool = true;

    fn new(settings: &GasSettings, rounding: Rounding) -> Self {
        let floors = Floors {
            density: rounding.precision().stored_bound(settings.least_density, 1.0),
            energy: settings.least_energy,
            margin: MARGIN_IN_EPSILONS * rounding.epsilon(),
        };
        Self { n: settings.state_size(), rounding, floors, speed: settings.speed }
    }

    fn rounding(&self) -> Rounding {
        self.rounding
    }

    #[inline(always)]
    fn n_unknowns(&self) -> usize {
        self.n.clamp(3, MOST)
    }

    #[inline(always)]
    fn contains<S: Simd>(&self, simd: S, state: &State) -> Mask<S> {
        let state = &state[..self.n_unknowns()];
        let larger = load(simd, &state[0]).max(load(simd, &state[state.len() - 1]));
        self.floors.are_met(simd, state) & larger.simd_le(self.rounding.max_magnitude())
    }

    #[inline(always)]
    fn survey<S: Simd>(&self, state: &State, weights: Vector<S>, sums: &mut [Lanes]) {
        add(&mut sums[MASS], weights * load(weights.simd, &state[0]));
        add(&mut sums[ENERGY], weights * load(weights.simd, &state[self.n_unknowns() - 1]));
    }

    #[inline(always)]
    fn beyond_bounds<S: Simd>(&self, simd: S, state: &State) -> Vector<S> {
        (splat(simd, self.floors.density) - load(simd, &state[0])).max(splat(simd, 0.0))
    }

    fn plan_nearest(&self, survey: [f64; SURVEY_SUMS]) -> Result<Plan> {
        step_one::plan_nearest(self, survey)
    }

    fn solve(
        &self,
        survey: [f64; SURVEY_SUMS],
        options: Options,
        pass: &mut Pass<'_, Plan>,
        newton: &mut Newton,
        solution: &mut Solution<Plan>,
    ) -> Result<Solved> {
        step_one::solve(self, (survey, options), pass, newton, solution)
    }

    fn count_sums(&self, wanted: Wanted) -> SumCount {
        evaluate::count_sums(self.n, wanted)
    }

    #[inline(always)]
    fn evaluate<S: Simd>(
        &self,
        solution: (&Plan, &Shifts),
        wanted: Wanted,
        cells: &mut Cells,
        weights: Vector<S>,
        sums: &mut [Lanes],
    ) {
        evaluate::add_terms(self, solution, wanted, cells, weights, sums);
    }

    #[inline(always)]
    fn conclude<S: Simd>(&self, simd: S, solution: &Solution<Plan>, cells: &mut Cells) {
        let (Solution { plan, shifts }, n) = (solution, self.n_unknowns());
        let is_settled = match &plan.uniform {
            Some(state) => {
                cells.new.iter_mut().zip(state).for_each(|(new, &value)| *new = [value; LANES]);
                false
            }
            None => evaluate::project(self, simd, (plan, shifts), cells, None).1.all_true(),
        };
        if !is_settled || self.rounding.epsilon() > f64::EPSILON {
            self.raise(simd, &mut cells.new[..n]);
        }
    }

    #[inline(always)]
    fn forgive<S: Simd>(&self, simd: S, round_off: &State, cells: &mut Cells) {
        let (n, best) = (self.n_unknowns(), &mut cells.work[0]);
        for k in 0..n {
            let (given, round_off) = (load(simd, &cells.given[k]), load(simd, &round_off[k]));
            let slower = (given.abs() - round_off).max(splat(simd, 0.0)).copysign(given);
            best[k] = if k == 0 || k == n - 1 { given + round_off } else { slower }.to_array();
        }
        let is_forgiven =
            !self.contains(simd, &cells.given) & self.floors.are_met(simd, &best[..n]);
        self.raise(simd, &mut best[..n]);
        for k in 0..n {
            cells.new[k] =
                is_forgiven.select(load(simd, &best[k]), load(simd, &cells.given[k])).to_array();
        }
    }

    #[inline(always)]
    fn scale<S: Simd>(
        &self,
        simd: S,
        polynomials: &mut Polynomials<'_>,
        cells: &mut Cells,
    ) -> Changed<S> {
        step_two::scale(self, simd, polynomials, cells)
    }
}
