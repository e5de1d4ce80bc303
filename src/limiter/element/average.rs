//! A cell's average, and how far its check points can be from it, for eight cells at a time.

use super::tables::Element;
use crate::limiter::precision::Precision;
use crate::simd::*;

/// mean · dofs, taken about a first guess so that a constant cell gets its value exactly.
/// `cell_means` replaces the element's weights in curved cells.
#[inline(always)]
pub fn cell_average<S: Simd>(
    element: &Element,
    dofs: &[Lanes],
    cell_means: Option<&[Lanes]>,
    lower: Vector<S>,
    upper: Vector<S>,
) -> Vector<S> {
    let simd = lower.simd;
    let (pivot, pivot_unit) = (load(simd, &dofs[element.pivot]), element.unit()[element.pivot]);
    // Dividing need not undo the product that put a constant cell on its bound.
    let guess = pivot.simd_eq(lower * pivot_unit).select(lower, pivot / pivot_unit);
    let guess = pivot.simd_eq(upper * pivot_unit).select(upper, guess);
    let mut correction = splat(simd, 0.0);
    let n_terms = if cell_means.is_some() { dofs.len() } else { element.n_mean_dofs };
    for (j, ((dof, &mean), &unit)) in
        dofs[..n_terms].iter().zip(element.mean()).zip(element.unit()).enumerate()
    {
        match cell_means {
            Some(means) => correction += (load(simd, dof) - guess * unit) * load(simd, &means[j]),
            None if mean != 0.0 => correction += (load(simd, dof) - guess * unit) * mean,
            None => {}
        }
    }
    guess + correction
}

pub struct Magnitudes<S: Simd> {
    /// A cheap bound on Σ|bⱼδⱼ| at the check points.
    pub radius: Vector<S>,
    /// The sum of the dofs' magnitudes.
    pub size: Vector<S>,
}

#[inline(always)]
pub fn radius_and_size<S: Simd>(
    element: &Element,
    dofs: &[Lanes],
    average: Vector<S>,
) -> Magnitudes<S> {
    let (simd, peaks, n_constant) = (average.simd, &element.peaks, element.n_constant_dofs);
    let [mut sum_of_peaks, mut largest, mut size] = [splat(simd, 0.0); 3];
    for ((dof, &unit), &peak) in dofs[..n_constant].iter().zip(element.unit()).zip(peaks) {
        let (dof, delta) = (load(simd, dof).abs(), (load(simd, dof) - average * unit).abs());
        (sum_of_peaks, largest, size) =
            (sum_of_peaks + delta * peak, largest.max(delta), size + dof);
    }
    for (dof, &peak) in dofs[n_constant..].iter().zip(&peaks[n_constant..]) {
        let delta = load(simd, dof).abs();
        (sum_of_peaks, largest, size) =
            (sum_of_peaks + delta * peak, largest.max(delta), size + delta);
    }
    // The first bound is sharp for modal bases, the second for nodal ones.
    Magnitudes { radius: sum_of_peaks.min(largest * element.lebesgue), size }
}

/// [`Magnitudes::size`] alone.
#[inline(always)]
pub fn size<S: Simd>(simd: S, dofs: &[Lanes]) -> Vector<S> {
    let mut size = splat(simd, 0.0);
    for dof in dofs {
        size += load(simd, dof).abs();
    }
    size
}

/// How far outside the bounds an average may be by rounding alone. Moving it to the bound,
/// with the rounding of that, must stay within the 4ε by which the mass may change.
#[inline(always)]
pub fn average_round_off<S: Simd>(
    simd: S,
    element: &Element,
    precision: Precision,
    dofs: &[Lanes],
) -> Vector<S> {
    let mut size = splat(simd, 0.0);
    for ((dof, &peak), unit) in dofs.iter().zip(&element.peaks).zip(element.unit()) {
        // A nodal function may peak above 1, but a constant cell is no larger than its dofs.
        size = size.max(load(simd, dof).abs() * (peak / (peak * unit.abs()).max(1.0)));
    }
    size * (2.5 * precision.epsilon()) + precision.smallest_normal()
}
