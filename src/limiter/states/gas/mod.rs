//! Gas: a state (ρ, m, E) has ρ ≥ ρ₀, and the internal energy E − |m|²/2ρ ≥ e₀.
//!
//! The second must hold however the host rounds its formula. So the set is that of
//! E ≥ (1 + μ)(|m|²/2ρ + e₀), for a *margin* μ of a few ε. Step I works in *scaled* variables
//! (Vρ, m√(1 + μ), E/V), which have one unit, and in which the set keeps its shape.

mod batched;
mod cone;
mod definition;
mod evaluate;
mod projection;
mod step_one;
mod step_two;

use super::root_finder::RootFinder;
use super::rounding::Rounding;
use super::set::*;
use super::solution::Solution;
use super::sums::{SumCount, Wanted, add};
use crate::error::Result;
use crate::limiter::constraints::gas::GasSettings;
use crate::simd::*;
pub use definition::Gas;
use definition::MOST;
pub use projection::GasProjection;

impl Set for Gas {
    type Settings = GasSettings;
    type Projection = GasProjection;

    const REQUIREMENT: &'static str = "the least density and internal energy";
    const SOLVES_FROM_SURVEY: bool = true;

    fn new(settings: &GasSettings, rounding: Rounding) -> Self {
        Gas::from_settings(settings, rounding)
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

    fn nearest_projection(&self, survey: [f64; SURVEY_SUMS]) -> Result<GasProjection> {
        step_one::nearest_projection(self, survey)
    }

    fn solve(
        &self,
        survey: [f64; SURVEY_SUMS],
        options: Options,
        pass: &mut Pass<'_, GasProjection>,
        finder: &mut RootFinder,
        solution: &mut Solution<GasProjection>,
    ) -> Result<Solved> {
        step_one::solve(self, survey, options, pass, finder, solution)
    }

    fn count_sums(&self, wanted: Wanted) -> SumCount {
        evaluate::count_sums(self.n, wanted)
    }

    #[inline(always)]
    fn evaluate<S: Simd>(
        &self,
        solution: &Solution<GasProjection>,
        wanted: Wanted,
        cells: &mut EightCells,
        weights: Vector<S>,
        sums: &mut [Lanes],
    ) {
        evaluate::add_terms(self, solution, wanted, cells, weights, sums);
    }

    #[inline(always)]
    fn conclude<S: Simd>(
        &self,
        simd: S,
        solution: &Solution<GasProjection>,
        cells: &mut EightCells,
    ) {
        let n = self.n_unknowns();
        let is_settled = match &solution.projection.uniform {
            Some(state) => {
                cells.new.iter_mut().zip(state).for_each(|(new, &value)| *new = [value; LANES]);
                false
            }
            None => evaluate::project(self, simd, solution, cells, splat(simd, 0.0), None)
                .is_inside
                .all_true(),
        };
        if !is_settled || self.rounding.epsilon() > f64::EPSILON {
            self.raise(simd, &mut cells.new[..n]);
        }
    }

    #[inline(always)]
    fn forgive<S: Simd>(&self, simd: S, round_off: &State, cells: &mut EightCells) {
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
        cells: &mut EightCells,
    ) -> Changed<S> {
        step_two::scale(self, simd, polynomials, cells)
    }
}
