//! A polynomial's values at the check points, for eight cells at a time.

use super::classes::POINTS_AT_ONCE;
use crate::simd::*;

/// A polynomial's values at the few check points of a bundle.
#[inline(always)]
pub fn at_points<S: Simd>(
    simd: S,
    bundle: &[(usize, [f64; POINTS_AT_ONCE])],
    dofs: &[Lanes],
) -> [Vector<S>; POINTS_AT_ONCE] {
    let mut values = [splat(simd, 0.0); POINTS_AT_ONCE];
    for (j, basis) in bundle {
        let dof = load(simd, &dofs[*j]);
        for point in 0..POINTS_AT_ONCE {
            values[point] += dof * basis[point];
        }
    }
    values
}
