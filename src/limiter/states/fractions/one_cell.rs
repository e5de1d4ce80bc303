//! The projection of a single state, outside the lanes: of the mean, and of a cell in a sweep.

use super::definition::{Bounds, Fractions};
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
            self.fix_variables(&nearest[..n], surplus, |k| compliance[k], &mut excess);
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

    /// With the compliance 1. See [`crate::limiter::states::set::Set::excess`].
    pub(super) fn plain_excess(&self, state: &[f64], excess: &mut [f64]) -> bool {
        let (Bounds { lower, upper }, mut surplus, mut is_within) = (&self.inner, -1.0, true);
        for ((value, lower), upper) in state.iter().zip(lower).zip(upper) {
            (surplus, is_within) =
                (surplus + value, is_within & (lower <= value) & (value <= upper));
        }
        let is_outside = !is_within || surplus.abs() > self.sum_tolerance();
        if is_outside {
            self.fix_variables(state, surplus, |_| 1.0, excess);
        }
        is_outside
    }

    /// From the lower bounds, fills the fractions in the order in which `direction` favours them.
    pub(super) fn farthest_towards(&self, direction: &[f64]) -> Components {
        let (Bounds { lower, upper }, mut state) = (&self.inner, self.inner.lower);
        let mut rest = 1.0 - lower[..self.n].iter().sum::<f64>();
        while rest > 0.0 {
            let unfilled = (0..self.n).filter(|&k| state[k] < upper[k]);
            let Some(k) = unfilled.max_by(|&k, &l| direction[k].total_cmp(&direction[l])) else {
                break;
            };
            state[k] = upper[k].min(lower[k] + rest);
            rest -= upper[k] - lower[k];
        }
        state
    }

    /// Sets `excess` to z − P(z), for a z whose sum is 1 + `surplus`.
    #[inline(always)]
    fn fix_variables(
        &self,
        z: &[f64],
        mut surplus: f64,
        compliance: impl Fn(usize) -> f64,
        excess: &mut [f64],
    ) {
        let (n, Bounds { lower, upper }) = (z.len().min(MAX_STATE), &self.inner);
        let mut is_free = [true; MAX_STATE];
        loop {
            let all_free: f64 = (0..n).filter(|&k| is_free[k]).map(&compliance).sum();
            let inverse = 1.0 / all_free.max(f64::MIN_POSITIVE);
            let step = |k: usize| compliance(k) * inverse * surplus;
            let (mut violation, mut fixed) = (0.0, None);
            for k in (0..n).filter(|&k| is_free[k]) {
                excess[k] = step(k).min(z[k] - lower[k]).max(z[k] - upper[k]);
                violation += step(k) - excess[k];
            }
            for k in 0..n {
                let beyond = step(k) - excess[k];
                if is_free[k]
                    && (beyond > 0.0 && violation >= 0.0 || beyond < 0.0 && violation <= 0.0)
                {
                    (is_free[k], fixed) = (false, Some(fixed.unwrap_or(0.0) + excess[k]));
                }
            }
            let Some(fixed) = fixed else { return };
            surplus -= fixed;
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
