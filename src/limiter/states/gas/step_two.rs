//! Step II for gas: Zhang and Shu's scaling. A cell is its average ū plus a deviation δ.
//!
//! 1. Scale the density's deviation alone, as a single value.
//! 2. Scale all by one θ. The energy to spare, g(u) = E − (1 + μ)(|m|²/2ρ + e₀), is concave, so
//!
//! ```text
//! θ = g(ū)/(g(ū) − min g(ū + δ)),   over the check points,   gives   g(ū + θδ) ≥ 0.
//! ```
//!
//! A larger θ often would do. But the oscillations that it leaves at a shock grow, and the points that it
//! leaves near a vacuum are so fast that the host's time step collapses.
//!
//! **The margin.** The host's value of a component is within Δ of ours, where Δ is that of [`Margin`]. So
//! a point passes if its *worst* state (ρ − Δρ, |m| + Δm, E − ΔE) is allowed. A nearly constant cell has
//! Δ = M·|ū| for the element's margin M, which takes ME from E and adds 3M|m|²/2ρ to the kinetic energy.
//! So it needs ρ − ρ₀ ≥ Mρ and e − e₀ ≥ (μ + 4M)E. θ aims at twice Δ and twice μ, so that the cell still
//! passes once it is stored. If the average itself lacks that, θ is 0, and a constant needs no margin.

use super::definition::{Floors, Gas, MOST};
use crate::limiter::element::margin::Margin;
use crate::limiter::element::values::at_points;
use crate::limiter::element::{Element, POINTS_AT_ONCE};
use crate::limiter::interval::Outline;
use crate::limiter::states::points::{Scaler, is_constant, radius};
use crate::limiter::states::set::{Changed, EightCells, Polynomials, Set};
use crate::simd::*;

/// By what shares θ is lessened, in turn, until the cell passes. After the last it is 0.
const RETREATS: [f64; 6] = [0.0, 1e-13, 1e-10, 1e-7, 1e-5, 1e-3];

/// How many times its margins a scaled cell is given.
const AIM: f64 = 2.0;

#[inline(always)]
pub fn scale<S: Simd>(
    gas: &Gas,
    simd: S,
    polynomials: &mut Polynomials<'_>,
    cells: &mut EightCells,
) -> Changed<S> {
    let (element, n, n_dofs) =
        (polynomials.element, gas.n_unknowns(), polynomials.element.n_dofs());
    let deviations = &mut polynomials.work[..n * n_dofs];
    let scaler = Scaler::new(element, polynomials.precision);
    let (average, radii) = (&cells.new[..n], [[0.0; LANES]; MOST]);
    let (floors, margin) = (gas.floors, scaler.margin);
    let mut cell = SplitCells { simd, floors, element, margin, average, deviations, radii };
    let [mut is_moved, mut varies] = [Mask::<S>::splat(simd, false); 2];
    for (k, dofs) in polynomials.dofs.chunks_exact(n_dofs).enumerate() {
        let old = load(simd, &cells.given[k]);
        for ((delta, dof), &unit) in cell.deviation_mut(k).iter_mut().zip(dofs).zip(element.unit())
        {
            *delta = (load(simd, dof) - old * unit).to_array();
        }
        cell.measure(k);
        is_moved |= !old.simd_eq(load(simd, &average[k]));
        varies |= load(simd, &cell.radii[k]).simd_gt(0.0);
    }

    let (mut is_scaled, mut theta) = (varies & !cell.is_safe(), [1.0; LANES]);
    if is_scaled.any_true() {
        is_scaled &= is_moved | !is_constant(simd, element, polynomials.dofs);
        theta = cell.limit(&scaler, &mut is_scaled);
    }
    let (is_formed, mut is_same) = (is_moved | is_scaled, Mask::<S>::splat(simd, true));
    for (k, dofs) in
        polynomials.dofs.chunks_exact_mut(n_dofs).enumerate().filter(|_| is_formed.any_true())
    {
        for ((dof, delta), &unit) in dofs.iter_mut().zip(cell.deviation(k)).zip(element.unit()) {
            let formed = load(simd, &average[k]) * unit + load(simd, &theta) * load(simd, delta);
            let value = is_formed.select(formed, load(simd, dof));
            is_same &= value.simd_eq(load(simd, dof));
            *dof = value.to_array();
        }
    }
    Changed { any: !is_same, scaled: is_scaled & !is_same }
}

/// Eight cells, each as its average and its deviation.
struct SplitCells<'a, S: Simd> {
    simd: S,
    floors: Floors,
    element: &'a Element,
    margin: Margin,
    /// After Step I.
    average: &'a [Lanes],
    deviations: &'a mut [Lanes],
    radii: [Lanes; MOST],
}

impl<S: Simd> SplitCells<'_, S> {
    #[inline(always)]
    fn deviation(&self, k: usize) -> &[Lanes] {
        &self.deviations[k * self.element.n_dofs()..][..self.element.n_dofs()]
    }

    #[inline(always)]
    fn deviation_mut(&mut self, k: usize) -> &mut [Lanes] {
        &mut self.deviations[k * self.element.n_dofs()..][..self.element.n_dofs()]
    }

    #[inline(always)]
    fn measure(&mut self, k: usize) {
        self.radii[k] = radius(self.simd, self.element, self.deviation(k)).to_array();
    }

    /// How far the host's value of a component may be from ours, at any check point.
    #[inline(always)]
    fn error(&self, k: usize, theta: Vector<S>) -> Vector<S> {
        let Margin { least, of_average, of_terms, of_value } = self.margin;
        let size = load(self.simd, &self.average[k]).abs() * of_average
            + theta * load(self.simd, &self.radii[k]) * (of_terms + of_value);
        size + size.min(splat(self.simd, least))
    }

    /// The worse of a component's values that are within `error` of this one.
    #[inline(always)]
    fn worst(&self, k: usize, value: Vector<S>, error: Vector<S>) -> Lanes {
        if k == 0 || k + 1 == self.average.len() { value - error } else { value.abs() + error }
            .to_array()
    }

    /// Whether the radii alone show that θ = 1 will do.
    #[inline(always)]
    fn is_safe(&self) -> Mask<S> {
        let (simd, mut corner) = (self.simd, [[0.0; LANES]; MOST]);
        for (k, average) in self.average.iter().enumerate() {
            let reach = load(simd, &self.radii[k]) + self.error(k, splat(simd, 1.0));
            corner[k] = self.worst(k, load(simd, average), reach);
        }
        self.floors.are_met(simd, &corner[..self.average.len()])
    }

    /// Visits the worst state at each check point of ū + θδ, for so many times the errors.
    #[inline(always)]
    fn each_point(&self, theta: Vector<S>, times: f64, mut visit: impl FnMut(&[Lanes])) {
        let (simd, n) = (self.simd, self.average.len());
        let mut errors = [splat(simd, 0.0); MOST];
        for k in 0..n {
            errors[k] = self.error(k, theta) * times;
        }
        let mut states = [[[0.0; LANES]; MOST]; POINTS_AT_ONCE];
        for bundle in self.element.classes.iter().flat_map(|class| &class.bundles) {
            for k in 0..n {
                for (state, delta) in
                    states.iter_mut().zip(at_points(simd, bundle, self.deviation(k)))
                {
                    state[k] =
                        self.worst(k, load(simd, &self.average[k]) + theta * delta, errors[k]);
                }
            }
            for state in &states {
                visit(&state[..n]);
            }
        }
    }

    /// Whether every check point is sure to be in the set.
    #[inline(always)]
    fn passes(&self, theta: Vector<S>) -> Mask<S> {
        let mut passes = Mask::<S>::splat(self.simd, true);
        self.each_point(
            theta,
            1.0,
            #[inline(always)]
            |state| passes &= self.floors.are_met(self.simd, state),
        );
        passes
    }

    /// Narrows `may_fail` to the cells with a point outside, and returns their θ. That of the others is 1.
    #[inline(never)]
    fn limit(&mut self, scaler: &Scaler<'_>, may_fail: &mut Mask<S>) -> Lanes {
        let simd = self.simd;
        simd.vectorize(
            #[inline(always)]
            || {
                let mut theta = splat(simd, 1.0);
                *may_fail &= !self.passes(theta);
                if !may_fail.any_true() {
                    return theta.to_array();
                }
                self.scale_density(scaler, *may_fail);
                let (aim, mut fails) = (self.theta(), *may_fail);
                for retreat in RETREATS {
                    theta = fails.select(aim * (1.0 - retreat), theta);
                    fails &= theta.simd_gt(0.0) & !self.passes(theta);
                    if !fails.any_true() {
                        break;
                    }
                }
                keep(!fails, theta).to_array()
            },
        )
    }

    #[inline(always)]
    fn scale_density(&mut self, scaler: &Scaler<'_>, cells: Mask<S>) {
        let simd = self.simd;
        let outline = Outline {
            average: load(simd, &self.average[0]),
            lower: splat(simd, self.floors.density),
            upper: splat(simd, f64::INFINITY),
            radius: keep(cells, load(simd, &self.radii[0])),
            is_moved: Mask::<S>::splat(simd, true),
        };
        let theta = scaler.theta(self.deviation(0), self.deviation(0), outline);
        for delta in self.deviation_mut(0) {
            *delta = (theta * load(simd, delta)).to_array();
        }
        self.measure(0);
    }

    #[inline(always)]
    fn theta(&self) -> Vector<S> {
        let (simd, zero, one) = (self.simd, splat(self.simd, 0.0), splat(self.simd, 1.0));
        let floors = Floors { margin: AIM * self.floors.margin, ..self.floors };
        let mut average = [[0.0; LANES]; MOST];
        for (k, value) in self.average.iter().enumerate() {
            average[k] = self.worst(k, load(simd, value), self.error(k, zero) * AIM);
        }
        let (spare, mut least) = (floors.spare_energy(simd, &average[..self.average.len()]), zero);
        self.each_point(
            one,
            AIM,
            #[inline(always)]
            |state| least = least.min(floors.spare_energy(simd, state)),
        );
        let theta = spare / (spare - least);
        // A subnormal θ has too few digits to keep the margin.
        let is_usable = spare.simd_gt(0.0) & theta.simd_ge(f64::MIN_POSITIVE);
        least.simd_lt(0.0).select(keep(is_usable, theta), one)
    }
}
