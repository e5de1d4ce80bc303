//! Fractions: loₖ ≤ xₖ ≤ hiₖ and Σₖ xₖ = 1.
//!
//! Partial densities ρY become the fractions Y with the weights wρ. For a sum of at most 1, the
//! *implicit* species 1 − Σₖ xₖ is one more unknown. The host's m subtractions each round by up to ε/2,
//! and with partial densities its divisions add ε/2 in all. So with n = m + 1, a cell is good if that
//! species is at least nε/2, or if no order of the subtractions can round below 0. Step I aims at nε,
//! since storing the fractions rounds too, and at 2nε for partial densities. No element enters here:
//! the margins of the check points are Step II's alone.

mod base;
mod batched;
mod definition;
mod evaluate;
mod one_cell;
mod projection;
mod step_one;
mod step_two;
mod sum;

use super::root_finder::RootFinder;
use super::rounding::Rounding;
use super::set::*;
use super::solution::Solution;
use super::sums::{SumCount, Wanted, add};
use crate::error::Result;
use crate::limiter::constraints::fractions::{Density, FractionSettings};
use crate::limiter::faces::Simplex;
use crate::simd::*;
pub use definition::Fractions;
pub use projection::FractionProjection;
use sum::CellSum;

impl Set for Fractions {
    type Settings = FractionSettings;
    type Projection = FractionProjection;

    const REQUIREMENT: &'static str = "fractions that are within their bounds and have their sum";

    fn new(settings: &FractionSettings, rounding: Rounding) -> Self {
        Fractions::from_settings(settings, rounding)
    }

    fn rounding(&self) -> Rounding {
        self.rounding
    }

    #[inline(always)]
    fn n_unknowns(&self) -> usize {
        self.n
    }

    #[inline(always)]
    fn first_written(&self) -> usize {
        usize::from(self.density == Density::First)
    }

    #[inline(always)]
    fn interpret<S: Simd>(&self, cells: &mut EightCells, mut weights: Vector<S>) -> Vector<S> {
        let (simd, m, state) = (weights.simd, self.m, &mut cells.given);
        if self.density != Density::None {
            let (first, mut density) = (self.first_written(), load(simd, &state[0]));
            for partial in &state[1..if first == 0 { m } else { 1 }] {
                density += load(simd, partial);
            }
            let is_valid = density.simd_gt(0.0) & density.simd_le(self.rounding.max_magnitude());
            let density = is_valid.select(density, splat(simd, f64::NAN));
            for k in 0..m {
                // A quotient must not underflow to 0, which may be a bound.
                let partial = load(simd, &state[first + k]);
                let (fraction, least) =
                    (partial / density, splat(simd, f64::from_bits(1)).copysign(partial));
                state[k] = (fraction.simd_eq(0.0) & !partial.simd_eq(0.0))
                    .select(least, fraction)
                    .to_array();
            }
            (cells.density, weights) = (density.to_array(), weights * density);
        }
        if self.has_implicit() {
            state[m] = (-CellSum::of(simd, &state[..m]).excess()).to_array();
        }
        weights
    }

    #[inline(always)]
    fn store<S: Simd>(&self, simd: S, cells: &mut EightCells) {
        if self.density != Density::None {
            for k in (0..self.m).rev() {
                let partial = load(simd, &cells.new[k]) * load(simd, &cells.density);
                cells.new[self.first_written() + k] = partial.to_array();
            }
        }
    }

    #[inline(always)]
    fn contains<S: Simd>(&self, simd: S, state: &State) -> Mask<S> {
        let (mut sum, mut is_within) = (splat(simd, 0.0), Mask::<S>::splat(simd, true));
        let mut most = sum;
        for (k, fraction) in state[..self.m].iter().enumerate() {
            let fraction = load(simd, fraction);
            is_within &=
                fraction.simd_ge(self.given.lower[k]) & fraction.simd_le(self.given.upper[k]);
            (sum, most) = (sum + fraction, most.max(fraction));
        }
        if !self.has_implicit() {
            return is_within & (sum - 1.0).abs().simd_le(self.sum_tolerance());
        }
        let implicit = load(simd, &state[self.m]);
        let is_pure = implicit.simd_eq(0.0) & most.simd_eq(1.0);
        let has_rest = implicit.simd_ge(self.given.lower[self.m]) | is_pure;
        if self.density != Density::None || has_rest.all_true() {
            return is_within & has_rest;
        }
        is_within & (has_rest | self.cannot_round_above_one(simd, &state[..self.m]))
    }

    #[inline(always)]
    fn survey<S: Simd>(&self, _: &State, weights: Vector<S>, sums: &mut [Lanes]) {
        add(&mut sums[MASS], weights);
    }

    #[inline(always)]
    fn beyond_bounds<S: Simd>(&self, simd: S, state: &State) -> Vector<S> {
        let mut beyond = splat(simd, 0.0);
        for (k, fraction) in state[..self.m].iter().enumerate() {
            beyond += self.given.distance(k, load(simd, fraction));
        }
        beyond
    }

    fn nearest_projection(&self, _: [f64; SURVEY_SUMS]) -> Result<FractionProjection> {
        step_one::nearest_projection(self)
    }

    fn solve(
        &self,
        _: [f64; SURVEY_SUMS],
        options: Options,
        pass: &mut Pass<'_, FractionProjection>,
        finder: &mut RootFinder,
        solution: &mut Solution<FractionProjection>,
    ) -> Result<Solved> {
        step_one::solve(self, options, pass, finder, solution)
    }

    fn count_sums(&self, wanted: Wanted) -> SumCount {
        evaluate::count_sums(self.n, wanted)
    }

    #[inline(always)]
    fn evaluate<S: Simd>(
        &self,
        solution: &Solution<FractionProjection>,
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
        solution: &Solution<FractionProjection>,
        cells: &mut EightCells,
    ) {
        let Solution { projection, shifts } = solution;
        let (projected, mut sum) = (self.project(simd, solution, cells), CellSum::new(simd));
        let [clipped, free, ..] = &cells.work;
        let terms = clipped.iter().zip(free).zip(&shifts.all()[0]).zip(&self.ceilings);
        for (new, (((clipped, free), &shift), &ceiling)) in
            cells.new[..self.n].iter_mut().zip(terms)
        {
            let fraction = projected.fraction(clipped, free, shift).min(splat(simd, ceiling));
            let fraction = self.as_stored(fraction);
            sum.add(fraction);
            *new = fraction.to_array();
        }
        self.close_sum(&projection.bounds, -sum.excess(), &mut cells.new);
        if projected.is_stuck.any_true() {
            self.free_stuck_cells(projected.is_stuck.to_bitmask(), cells);
        }
    }

    fn simplex(&self) -> Option<Simplex<'_>> {
        Some(self.as_simplex())
    }

    #[inline(always)]
    fn forgive<S: Simd>(&self, simd: S, round_off: &State, cells: &mut EightCells) {
        self.forgive_round_off(simd, round_off, cells);
    }

    #[inline(always)]
    fn can_scale<S: Simd>(&self, simd: S, polynomials: &mut Polynomials<'_>) -> Mask<S> {
        step_two::has_positive_density(self, simd, polynomials)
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
