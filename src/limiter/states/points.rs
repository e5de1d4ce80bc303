//! What the Step II of every set needs of an element.

use crate::limiter::element::Element;
use crate::limiter::element::margin::Margin;
use crate::limiter::interval::{Outline, Scaling};
use crate::limiter::precision::Precision;
use crate::simd::*;

/// A bound on Σⱼ|bⱼδⱼ| at the check points.
#[inline(always)]
pub fn radius<S: Simd>(simd: S, element: &Element, deviation: &[Lanes]) -> Vector<S> {
    let [mut sum_of_peaks, mut largest] = [splat(simd, 0.0); 2];
    for (delta, &peak) in deviation.iter().zip(&element.peaks) {
        let delta = load(simd, delta).abs();
        (sum_of_peaks, largest) = (sum_of_peaks + delta * peak, largest.max(delta));
    }
    sum_of_peaks.min(largest * element.lebesgue)
}

/// The cells in which every component is constant. Their deviations need not be 0, since an average and
/// its product with the dofs of 1 both round.
#[inline(always)]
pub fn is_constant<S: Simd>(simd: S, element: &Element, dofs: &[Lanes]) -> Mask<S> {
    let (unit, mut is_constant) = (element.unit(), Mask::<S>::splat(simd, true));
    for dofs in dofs.chunks_exact(unit.len()) {
        let pivot = load(simd, &dofs[element.pivot]);
        for (dof, &own_unit) in dofs.iter().zip(unit) {
            is_constant &= (load(simd, dof) * unit[element.pivot]).simd_eq(pivot * own_unit);
        }
    }
    is_constant
}

/// Step II of one component, as for single values.
pub struct Scaler<'a> {
    scaling: Scaling<'a>,
    /// A margin that serves every check point.
    pub margin: Margin,
}

impl<'a> Scaler<'a> {
    #[inline(always)]
    pub fn new(element: &'a Element, precision: Option<Precision>) -> Self {
        let margin = precision.map_or(Margin::NONE, |precision| element.widest_margin(precision));
        Self { scaling: Scaling::new(element, precision), margin }
    }

    #[inline(always)]
    pub fn theta<S: Simd>(
        &self,
        dofs: &[Lanes],
        deviation: &[Lanes],
        cells: Outline<S>,
    ) -> Vector<S> {
        let (simd, may_scale) =
            (cells.radius.simd, !self.scaling.is_safe(cells) & cells.radius.simd_gt(0.0));
        if !may_scale.any_true() {
            return splat(simd, 1.0);
        }
        let theta = self.theta_at_points(dofs, deviation, &cells, may_scale);
        // A moved cell without room gets θ = 0 in any case, or its θ would depend on the rest of its group.
        let has_room = self.scaling.room(cells).simd_ge(0.0) | !cells.is_moved;
        may_scale.select(keep(has_room, load(simd, &theta)), splat(simd, 1.0))
    }

    #[inline(never)]
    fn theta_at_points<S: Simd>(
        &self,
        dofs: &[Lanes],
        deviation: &[Lanes],
        cells: &Outline<S>,
        may_scale: Mask<S>,
    ) -> Lanes {
        cells.radius.simd.vectorize(
            #[inline(always)]
            || self.scaling.theta(dofs, deviation, *cells, may_scale).to_array(),
        )
    }
}
