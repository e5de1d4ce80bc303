//! Step II for fractions. Component k of a cell is xₖr + δₖ, where r is the constant 1, or the
//! density of partial densities.
//!
//! One θ for all components is only of first order, since a phase that is nearly absent would flatten
//! the others. So there are three stages:
//!
//! 1. Scale each δₖ by its own θₖ.
//! 2. Restore the sum: take Σₗ θₗδₗ from the components, in proportion to their room.
//! 3. Scale all by one θ, which is now close to 1.
//!
//! **The margins.** A stored fraction has that of a single value: Mxₖ for the element's margin M, and
//! terms in its radius Rₖ. If its average lacks that, θₖ is 0. The implicit species feels the errors of
//! all the others, whose averages sum to at most 1, and the nε/2 of the host's subtractions. So it needs
//!
//! ```text
//! cM + nε/2 + 2(M′ + nε) Σₖ Rₖ,
//! ```
//!
//! where M′ is the margin's factor of a radius, and c is 1, or the conditioning of the density. If its
//! average lacks that, it too becomes constant, and is then *exempt*: the others keep their slopes, and
//! their sum holds to round-off, as a sum of 1 does. Flattening them would smear every interface from
//! which the implicit species is absent.

use super::base::Base;
use super::definition::Fractions;
use crate::limiter::constraints::fractions::Density;
use crate::limiter::element::Element;
use crate::limiter::element::margin::Margin;
use crate::limiter::interval::Outline;
use crate::limiter::states::points::is_constant;
use crate::limiter::states::set::{Changed, EightCells, Polynomials, Set, State};
use crate::simd::*;

#[inline(always)]
pub fn has_positive_density<S: Simd>(
    set: &Fractions,
    simd: S,
    polynomials: &mut Polynomials<'_>,
) -> Mask<S> {
    if set.density == Density::None {
        return Mask::<S>::splat(simd, true);
    }
    let Polynomials { element, precision, dofs, work, .. } = polynomials;
    Base::new(simd, set, element, *precision, dofs, work).least.simd_gt(0.0)
}

#[inline(always)]
pub fn scale<S: Simd>(
    set: &Fractions,
    simd: S,
    polynomials: &mut Polynomials<'_>,
    cells: &mut EightCells,
) -> Changed<S> {
    let (element, n_dofs) = (polynomials.element, polynomials.element.n_dofs());
    let (for_base, work) = polynomials.work.split_at_mut(n_dofs);
    let (sum, deviations) = work.split_at_mut(n_dofs);
    let base = Base::new(simd, set, element, polynomials.precision, polynomials.dofs, for_base);
    let dofs = &mut polynomials.dofs[set.first_written() * n_dofs..];
    let [thetas, radii, ..] = &mut cells.work;
    let (old, new, deviations) = (&cells.given, &cells.new, &mut deviations[..set.n * n_dofs]);
    let mut cell = SplitCells {
        set,
        base,
        element,
        old,
        new,
        deviations,
        sum,
        thetas,
        radii,
        all_radii: splat(simd, 0.0),
    };

    let is_off = cell.split(dofs);
    let Touched { is_moved, is_scaled } = cell.scale_each(dofs);
    let mut is_corrected = is_off | is_scaled;
    if is_corrected.any_true() {
        is_corrected &= is_moved
            | !(is_constant(simd, element, dofs) & is_constant(simd, element, cell.base.dofs));
    }
    if is_corrected.any_true() {
        cell.restore_sum(is_corrected);
        cell.scale_all(is_corrected);
    } else if !is_moved.any_true() {
        return Changed { any: is_moved, scaled: is_moved };
    }
    let any = cell.join(dofs, is_corrected);
    Changed { any, scaled: any & is_corrected }
}

/// The cells that Step I moved, and those with any θₖ < 1.
struct Touched<S: Simd> {
    is_moved: Mask<S>,
    is_scaled: Mask<S>,
}

/// Eight cells, each as its averages and its deviations.
struct SplitCells<'a, S: Simd> {
    set: &'a Fractions,
    base: Base<'a, S>,
    element: &'a Element,
    /// The averages before and after Step I.
    old: &'a State,
    new: &'a State,
    deviations: &'a mut [Lanes],
    /// Σₖ δₖ
    sum: &'a mut [Lanes],
    thetas: &'a mut State,
    radii: &'a mut State,
    /// Σₖ of the radii that the stored fractions came with.
    all_radii: Vector<S>,
}

impl<S: Simd> SplitCells<'_, S> {
    /// Finds each δₖ, and returns the cells whose sum varies by more than round-off.
    #[inline(always)]
    fn split(&mut self, dofs: &[Lanes]) -> Mask<S> {
        let (simd, m, n_dofs) = (self.all_radii.simd, self.set.m, self.sum.len());
        self.sum.fill([0.0; LANES]);
        let pairs = self.deviations.chunks_exact_mut(n_dofs).zip(dofs.chunks_exact(n_dofs));
        for (k, (deviation, dofs)) in pairs.enumerate().take(m) {
            let average = load(simd, &self.old[k]);
            for j in 0..n_dofs {
                let delta = load(simd, &dofs[j]) - average * load(simd, &self.base.dofs[j]);
                deviation[j] = delta.to_array();
                self.sum[j] = (load(simd, &self.sum[j]) + delta).to_array();
            }
            let radius = self.base.radius(deviation);
            (self.radii[k], self.all_radii) = (radius.to_array(), self.all_radii + radius);
        }
        let radius = self.base.radius(self.sum);
        let round_off =
            (self.all_radii + self.base.conditioning) * self.element.lebesgue.min(n_dofs as f64);
        let varies = radius.simd_gt(round_off * (2.0 * self.set.sum_tolerance()));
        if !self.set.has_implicit() {
            return varies;
        }
        for (implicit, sum) in self.deviations[m * n_dofs..].iter_mut().zip(&*self.sum) {
            *implicit = (-load(simd, sum)).to_array();
        }
        self.radii[m] = keep(varies | !self.is_sum_exempt(), radius).to_array();
        Mask::<S>::splat(simd, false)
    }

    #[inline(always)]
    fn implicit_margin(&self) -> Vector<S> {
        let Margin { of_average, of_terms, of_value, .. } = self.base.margin;
        let tolerance = self.set.sum_tolerance();
        // Restoring the sum may double the radii.
        self.base.conditioning * of_average
            + self.all_radii * (2.0 * (of_terms + of_value + tolerance))
            + tolerance / 2.0
    }

    /// The cells whose sum need hold only to round-off.
    #[inline(always)]
    fn is_sum_exempt(&self) -> Mask<S> {
        let simd = self.all_radii.simd;
        match self.set.has_implicit() {
            true => load(simd, &self.new[self.set.m]).simd_lt(self.implicit_margin()),
            false => Mask::<S>::splat(simd, true),
        }
    }

    #[inline(always)]
    fn outline(&self, k: usize, radius: Vector<S>, is_moved: Mask<S>) -> Outline<S> {
        let (simd, set) = (radius.simd, self.set);
        let lower =
            if k < set.m { splat(simd, set.given.lower[k]) } else { self.implicit_margin() };
        let mut upper = set.given.upper[k];
        if set.density != Density::None {
            // A bound that the others imply holds to round-off without a margin.
            upper = if set.inner.upper[k].is_finite() { upper } else { f64::INFINITY };
        }
        Outline {
            average: load(simd, &self.new[k]),
            lower,
            upper: splat(simd, upper),
            radius,
            is_moved,
        }
    }

    /// Finds each θₖ.
    #[inline(always)]
    fn scale_each(&mut self, dofs: &[Lanes]) -> Touched<S> {
        let (simd, n_dofs) = (self.all_radii.simd, self.sum.len());
        let [mut any_moved, mut any_scaled] = [Mask::<S>::splat(simd, false); 2];
        for (k, deviation) in self.deviations.chunks_exact(n_dofs).enumerate() {
            let is_moved = !load(simd, &self.new[k]).simd_eq(load(simd, &self.old[k]));
            // The implicit species has no dofs that could stay as they are.
            let (stored, is_formed) = match dofs.get(k * n_dofs..(k + 1) * n_dofs) {
                Some(stored) => (stored, is_moved),
                None => (deviation, Mask::<S>::splat(simd, true)),
            };
            let outline = self.outline(k, load(simd, &self.radii[k]), is_formed);
            let theta = self.base.theta(stored, deviation, outline);
            self.thetas[k] = theta.to_array();
            (any_moved, any_scaled) = (any_moved | is_moved, any_scaled | theta.simd_lt(1.0));
            if k == self.set.m {
                self.thetas[k] = keep(!self.is_sum_exempt(), theta).to_array();
            }
        }
        Touched { is_moved: any_moved, is_scaled: any_scaled }
    }

    /// δₖ ← θₖδₖ − aₖ Σₗ θₗδₗ, for the shares aₖ of the room.
    #[inline(always)]
    fn restore_sum(&mut self, is_corrected: Mask<S>) {
        let (simd, n_dofs, zero) =
            (self.all_radii.simd, self.sum.len(), splat(self.all_radii.simd, 0.0));
        let mut all_room = zero;
        self.sum.fill([0.0; LANES]);
        for k in 0..self.set.n {
            let upper = splat(simd, self.set.inner.upper[k]);
            let room =
                self.base.room(Outline { upper, ..self.outline(k, zero, is_corrected) }).max(zero);
            (self.radii[k], all_room) = (room.to_array(), all_room + room);
            for (delta, sum) in self.deviations[k * n_dofs..].iter_mut().zip(&mut *self.sum) {
                *delta = (load(simd, delta) * load(simd, &self.thetas[k])).to_array();
                *sum = (load(simd, sum) + load(simd, delta)).to_array();
            }
        }
        let has_room = all_room.simd_ge(f64::MIN_POSITIVE);
        for (deviation, room) in self.deviations.chunks_exact_mut(n_dofs).zip(&*self.radii) {
            let share = keep(is_corrected & has_room, load(simd, room) / all_room);
            for (delta, sum) in deviation.iter_mut().zip(&*self.sum) {
                *delta =
                    keep(has_room | !is_corrected, load(simd, delta) - share * load(simd, sum))
                        .to_array();
            }
        }
    }

    /// Leaves the last factor of each δₖ in `thetas`.
    #[inline(always)]
    fn scale_all(&mut self, is_corrected: Mask<S>) {
        let (simd, n_dofs, one) =
            (self.all_radii.simd, self.sum.len(), splat(self.all_radii.simd, 1.0));
        let (mut common, always) = (one, Mask::<S>::splat(simd, true));
        // A fraction that lacks only its margin is scaled alone, which the sum feels as round-off.
        let round_off = self.base.margin.of_average.max(f64::EPSILON) * 16.0;
        let round_off = keep(self.is_sum_exempt(), splat(simd, round_off));
        for (k, deviation) in self.deviations.chunks_exact(n_dofs).enumerate() {
            let counts =
                if k < self.set.m { is_corrected } else { is_corrected & !self.is_sum_exempt() };
            let outline = self.outline(k, keep(counts, self.base.radius(deviation)), always);
            let theta = self.base.theta(deviation, deviation, outline);
            self.thetas[k] = theta.to_array();
            common =
                common.min(((one - theta) * outline.radius).simd_le(round_off).select(one, theta));
        }
        for theta in &mut self.thetas[..self.set.n] {
            *theta = load(simd, theta).min(common).to_array();
        }
    }

    /// Returns the cells in which a dof changed.
    #[inline(always)]
    fn join(&self, dofs: &mut [Lanes], is_corrected: Mask<S>) -> Mask<S> {
        let (simd, n_dofs) = (self.all_radii.simd, self.sum.len());
        let mut is_same = Mask::<S>::splat(simd, true);
        let pairs = dofs.chunks_exact_mut(n_dofs).zip(self.deviations.chunks_exact(n_dofs));
        for (k, (dofs, deviation)) in pairs.enumerate() {
            let (average, theta) = (load(simd, &self.new[k]), load(simd, &self.thetas[k]));
            let is_formed = is_corrected | !average.simd_eq(load(simd, &self.old[k]));
            for ((dof, delta), base) in dofs.iter_mut().zip(deviation).zip(self.base.dofs) {
                let formed = average * load(simd, base) + theta * load(simd, delta);
                let value = is_formed.select(formed, load(simd, dof));
                is_same &= value.simd_eq(load(simd, dof));
                *dof = value.to_array();
            }
        }
        !is_same
    }
}
