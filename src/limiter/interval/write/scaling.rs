//! [Step II](crate::limiter::interval::method::step_two) for eight cells at a time.
//!
//! The paper's θ puts a point on the bound only to round-off, and a host that takes the logarithm of
//! −1e-17 gets NaN. So θ leaves each point a [`Margin`] for the rounding of the host's sum.

use std::ops::Range;

use crate::limiter::element::margin::Margin;
use crate::limiter::element::values::at_points;
use crate::limiter::element::{Element, POINTS_AT_ONCE, PointClass};
use crate::limiter::interval::method::step_two;
use crate::limiter::precision::Precision;
use crate::simd::*;

/// What is known of eight cells before their dofs are read.
#[derive(Clone, Copy)]
pub struct Outline<S: Simd> {
    /// After Step I.
    pub average: Vector<S>,
    pub lower: Vector<S>,
    pub upper: Vector<S>,
    pub radius: Vector<S>,
    /// The cells whose average Step I has changed.
    pub is_moved: Mask<S>,
}

pub struct Scaling<'a> {
    element: &'a Element,
    /// The host's, unless it wants no margin.
    precision: Option<Precision>,
    widest: Margin,
}

impl<'a> Scaling<'a> {
    #[inline(always)]
    pub fn new(element: &'a Element, precision: Option<Precision>) -> Self {
        let widest = precision.map_or(Margin::NONE, |precision| element.widest_margin(precision));
        Self { element, precision, widest }
    }

    /// Fills `deviation` with the dofs of δ, or the first of them.
    #[inline(always)]
    pub fn split<S: Simd>(&self, dofs: &[Lanes], average: Vector<S>, deviation: &mut [Lanes]) {
        for ((delta, dof), &unit) in deviation.iter_mut().zip(dofs).zip(self.element.unit()) {
            *delta = step_two::deviation(load(average.simd, dof), average, unit).to_array();
        }
    }

    /// The distance to the nearer bound, less the margin of a constant cell.
    #[inline(always)]
    pub fn room<S: Simd>(&self, cells: Outline<S>) -> Vector<S> {
        let Outline { average, lower, upper, .. } = cells;
        (average - lower).min(upper - average) - self.margin_of_constant(average)
    }

    #[inline(always)]
    pub fn margin_of_constant<S: Simd>(&self, average: Vector<S>) -> Vector<S> {
        average.abs() * self.widest.of_average + self.widest.least
    }

    /// The cells whose radius fits, so that θ = 1.
    #[inline(always)]
    pub fn is_safe<S: Simd>(&self, cells: Outline<S>) -> Mask<S> {
        let margin = cells.radius * (self.widest.of_terms + self.widest.of_value);
        (cells.radius + margin).simd_le(self.room(cells))
    }

    /// θ of the `unsafe_cells`. In the others it means nothing.
    #[inline(always)]
    pub fn theta<S: Simd>(
        &self,
        dofs: &[Lanes],
        deviation: &[Lanes],
        cells: Outline<S>,
        unsafe_cells: Mask<S>,
    ) -> Vector<S> {
        let Outline { average, lower, upper, radius, is_moved } = cells;
        let (zero, one) = (splat(average.simd, 0.0), splat(average.simd, 1.0));
        // A cell that Step I put on its bound needs no point values.
        if !(unsafe_cells & (self.room(cells).simd_ge(0.0) | !is_moved)).any_true() {
            return zero;
        }
        let mut largest = zero;
        for delta in deviation {
            largest = largest.max(load(average.simd, delta).abs());
        }

        let (mut theta, mut may_be_within) = (one, unsafe_cells & !is_moved);
        for class in &self.element.classes {
            let margin = self.precision.map_or(Margin::NONE, |precision| class.margin(precision));
            let (least, most) = range_at_points(average.simd, class, deviation);
            let fixed = average.abs() * margin.of_average + margin.least;
            let scaled = radius.min(largest * class.norms.lebesgue) * margin.of_terms
                + most.max(-least) * margin.of_value;
            for (reach, room) in [(-least, average - lower), (most, upper - average)] {
                theta = theta.min(step_two::theta(room - fixed, reach + scaled));
                may_be_within &= (reach - scaled).simd_le(room + fixed);
            }
        }
        // A subnormal θ has too few digits to keep the margin.
        let theta = keep(theta.simd_ge(f64::MIN_POSITIVE), theta);

        // x + δ rounds, but a cell that Step I left alone can keep the dofs that it has.
        let is_doubtful = may_be_within & theta.simd_lt(1.0);
        match self.precision {
            Some(precision) if is_doubtful.any_true() => {
                (is_doubtful & self.is_within_as_stored(dofs, cells, precision)).select(one, theta)
            }
            _ => theta,
        }
    }

    #[inline(always)]
    fn is_within_as_stored<S: Simd>(
        &self,
        dofs: &[Lanes],
        Outline { lower, upper, .. }: Outline<S>,
        precision: Precision,
    ) -> Mask<S> {
        let simd = lower.simd;
        let mut is_within = Mask::<S>::splat(simd, true);
        for class in &self.element.classes {
            let margin = Margin::as_stored(&class.norms, precision);
            for bundle in &class.bundles {
                let [mut values, mut sizes] = [[splat(simd, 0.0); POINTS_AT_ONCE]; 2];
                for (j, basis) in bundle {
                    for point in 0..POINTS_AT_ONCE {
                        let term = load(simd, &dofs[*j]) * basis[point];
                        values[point] += term;
                        sizes[point] += term.abs();
                    }
                }
                for (value, size) in values.into_iter().zip(sizes) {
                    let needed = size * margin.of_terms
                        + value.abs() * margin.of_value
                        + size.min(splat(simd, margin.least));
                    is_within &= (value - lower).simd_ge(needed) & (upper - value).simd_ge(needed);
                }
            }
        }
        is_within
    }

    /// Sets some dofs of some cells to those of x + θδ, and returns the cells that changed.
    #[inline(always)]
    pub fn join<S: Simd>(
        &self,
        average: Vector<S>,
        theta: Vector<S>,
        deviation: &[Lanes],
        dofs: &mut [Lanes],
        which: Range<usize>,
        cells: Mask<S>,
    ) -> Mask<S> {
        let simd = average.simd;
        let mut is_same = Mask::<S>::splat(simd, true);
        let parts = deviation[which.clone()].iter().zip(&self.element.unit()[which.clone()]);
        for (dof, (delta, &unit)) in dofs[which].iter_mut().zip(parts) {
            let scaled = step_two::scaled(average, unit, theta, load(simd, delta));
            let value = cells.select(scaled, load(simd, dof));
            is_same &= value.simd_eq(load(simd, dof));
            *dof = value.to_array();
        }
        cells & !is_same
    }
}

/// min and max of 0 and δ at the points of a class.
#[inline(always)]
fn range_at_points<S: Simd>(
    simd: S,
    class: &PointClass,
    deviation: &[Lanes],
) -> (Vector<S>, Vector<S>) {
    let zero = splat(simd, 0.0);
    let (mut least, mut most) = (zero, zero);
    for bundle in &class.bundles {
        for value in at_points(simd, bundle, deviation) {
            (least, most) = (least.min(value), most.max(value));
        }
    }
    (least, most)
}
