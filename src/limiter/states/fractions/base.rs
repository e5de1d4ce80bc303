//! The polynomial r of which the components are fractions: the constant 1, or the density.

use super::definition::Fractions;
use crate::limiter::constraints::fractions::Density;
use crate::limiter::element::margin::Margin;
use crate::limiter::element::values::at_points;
use crate::limiter::element::{Element, POINTS_AT_ONCE};
use crate::limiter::interval::Outline;
use crate::limiter::precision::Precision;
use crate::limiter::states::points::{Scaler, radius};
use crate::simd::*;

pub struct Base<'a, S: Simd> {
    pub dofs: &'a [Lanes],
    /// Its least value at a check point.
    pub least: Vector<S>,
    /// The size of its terms over that value, by which the margins of fractions grow.
    pub conditioning: Vector<S>,
    pub margin: Margin,
    element: &'a Element,
    /// For the constant, Step II of single values serves.
    scaler: Option<Scaler<'a>>,
}

impl<'a, S: Simd> Base<'a, S> {
    /// Takes the `stored` dofs of all components, and scratch memory for its own.
    #[inline(always)]
    pub fn new(
        simd: S,
        set: &Fractions,
        element: &'a Element,
        precision: Option<Precision>,
        stored: &[Lanes],
        scratch: &'a mut [Lanes],
    ) -> Self {
        let (n_dofs, one) = (element.n_dofs(), splat(simd, 1.0));
        let (dofs, scaler) = (&mut scratch[..n_dofs], Scaler::new(element, precision));
        let margin = scaler.margin;
        if set.density == Density::None {
            dofs.iter_mut().zip(element.unit()).for_each(|(dof, &unit)| *dof = [unit; LANES]);
            return Self {
                dofs,
                least: one,
                conditioning: one,
                margin,
                element,
                scaler: Some(scaler),
            };
        }
        dofs.copy_from_slice(&stored[..n_dofs]);
        for partial in stored.chunks_exact(n_dofs).skip(1).filter(|_| set.density == Density::Sum) {
            for (dof, term) in dofs.iter_mut().zip(partial) {
                *dof = (load(simd, dof) + load(simd, term)).to_array();
            }
        }
        let mut least = splat(simd, f64::INFINITY);
        for bundle in element.classes.iter().flat_map(|class| &class.bundles) {
            for value in at_points(simd, bundle, dofs) {
                least = least.min(value);
            }
        }
        let conditioning = radius(simd, element, dofs) / least * 3.0;
        Self { dofs, least, conditioning, margin, element, scaler: None }
    }

    /// A bound on the terms of δ/r at the check points.
    #[inline(always)]
    pub fn radius(&self, deviation: &[Lanes]) -> Vector<S> {
        let radius = radius(self.least.simd, self.element, deviation);
        if self.scaler.is_some() { radius } else { radius / self.least }
    }

    /// The distance to the nearer bound, less the margin of a fraction that is constant.
    #[inline(always)]
    pub fn room(&self, cells: Outline<S>) -> Vector<S> {
        (cells.average - cells.lower).min(cells.upper - cells.average) - self.fixed_margin(cells)
    }

    #[inline(always)]
    fn fixed_margin(&self, cells: Outline<S>) -> Vector<S> {
        let flushed = splat(self.least.simd, self.margin.least);
        let flushed = if self.scaler.is_some() { flushed } else { flushed / self.least };
        cells.average.abs() * self.conditioning * self.margin.of_average + flushed
    }

    /// The largest θ up to 1 that keeps x + θδ/r within the bounds at the check points.
    #[inline(always)]
    pub fn theta(&self, dofs: &[Lanes], deviation: &[Lanes], cells: Outline<S>) -> Vector<S> {
        if let Some(scaler) = &self.scaler {
            return scaler.theta(dofs, deviation, cells);
        }
        let (simd, fixed) = (self.least.simd, self.fixed_margin(cells));
        let (zero, one) = (splat(simd, 0.0), splat(simd, 1.0));
        let scaled = cells.radius * (2.0 * (self.margin.of_terms + self.margin.of_value));
        let is_safe = (cells.radius + scaled).simd_le(self.room(cells)) | cells.radius.simd_eq(0.0);
        if is_safe.all_true() {
            return one;
        }
        let (mut least, mut most, mut theta) = (zero, zero, one);
        for bundle in self.element.classes.iter().flat_map(|class| &class.bundles) {
            let (deltas, densities) =
                (at_points(simd, bundle, deviation), at_points(simd, bundle, self.dofs));
            for point in 0..POINTS_AT_ONCE {
                let delta = deltas[point] / densities[point];
                (least, most) = (least.min(delta), most.max(delta));
            }
        }
        for (reach, room) in
            [(-least, cells.average - cells.lower), (most, cells.upper - cells.average)]
        {
            let (needs, has) = (reach + scaled, room - fixed);
            theta = theta.min(needs.simd_le(has).select(one, has / needs));
        }
        is_safe.select(one, keep(theta.simd_ge(f64::MIN_POSITIVE), theta))
    }
}
