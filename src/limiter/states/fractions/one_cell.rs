//! The projection of a single state, outside the lanes.

use super::definition::{Bounds, Fractions};
use crate::limiter::faces::Simplex;
use crate::limiter::layout::memory::MAX_STATE;
use crate::limiter::states::solution::Components;
use crate::sum::two_sum;

impl Fractions {
    /// The nearest state with these compliances, if they let it reach the sum.
    pub(super) fn project_one(
        &self,
        state: &Components,
        compliance: &Components,
    ) -> Option<Components> {
        let (n, mut nearest, mut excess) = (self.n, *state, [0.0; MAX_STATE]);
        // A state far outside loses digits, which the next round regains.
        for _ in 0..8 {
            let surplus = surplus(&nearest[..n]);
            self.as_simplex().fix_variables(&nearest[..n], surplus, |k| compliance[k], &mut excess);
            for k in 0..n {
                nearest[k] =
                    (nearest[k] - excess[k]).max(self.inner.lower[k]).min(self.inner.upper[k]);
            }
            if self::surplus(&nearest[..n]).abs() <= 2.0 * f64::EPSILON {
                break;
            }
        }
        (surplus(&nearest[..n]).abs() <= self.sum_tolerance()).then_some(nearest)
    }

    pub(super) fn as_simplex(&self) -> Simplex<'_> {
        let Bounds { lower, upper } = &self.inner;
        Simplex {
            lower: &lower[..self.n],
            upper: &upper[..self.n],
            sum_tolerance: self.sum_tolerance(),
        }
    }
}

/// Σx − 1, with one rounding.
fn surplus(state: &[f64]) -> f64 {
    let (sum, error) = state.iter().fold((-1.0, 0.0), |(sum, error), &value| {
        let (sum, lost) = two_sum(sum, value);
        (sum, error + lost)
    });
    sum + error
}
