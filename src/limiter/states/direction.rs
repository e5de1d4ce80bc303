//! Newton's step within a trust radius: (J + μD)p = −F, with μ just large enough that max |p| fits.

use super::solution::{Components, largest};
use crate::error::{Result, grow};
use crate::limiter::layout::memory::MAX_STATE;

/// J's diagonal grows by this share, so that rounding cannot make J indefinite.
const GUARD: f64 = 2e-15;

const LEAST_DAMPING: f64 = 1e-20;
const MOST_TRIES: usize = 200;

#[derive(Default)]
pub struct Direction {
    /// Cholesky's lower triangle, by rows.
    factor: Vec<f64>,
}

impl Direction {
    pub fn prepare(&mut self, n: usize) -> Result<()> {
        grow(&mut self.factor, n * n, 0.0, "the Jacobian")
    }

    /// Returns false if it found no step.
    pub fn find(
        &mut self,
        jacobian: &[f64],
        capacity: &[f64],
        residual: &Components,
        radius: f64,
        step: &mut Components,
    ) -> bool {
        // Scaled by √D, a trace's equation is as large as any. One without capacity becomes p = 0.
        let (n, mut scales, mut damping) = (capacity.len(), [0.0; MAX_STATE], LEAST_DAMPING);
        (0..n).filter(|&k| capacity[k] > 0.0).for_each(|k| scales[k] = 1.0 / capacity[k].sqrt());
        for _ in 0..MOST_TRIES {
            let entry = |k: usize, l: usize| {
                let scaled = jacobian[k * n + l] * scales[k] * scales[l];
                if k == l { scaled + (GUARD * scaled + damping) } else { scaled }
            };
            if !self.factorize(n, entry) {
                damping = (10.0 * damping).max(f64::EPSILON);
                continue;
            }
            (0..n).for_each(|k| step[k] = -residual[k] * scales[k]);
            self.substitute(&mut step[..n]);
            (0..n).for_each(|k| step[k] *= scales[k]);
            let excess = largest(&step[..n]) / radius;
            if excess <= 1.0 {
                return step[..n].iter().all(|p| p.is_finite());
            }
            damping *= excess.clamp(2.0, 1e20);
        }
        false
    }

    /// Returns whether the matrix is positive definite.
    fn factorize(&mut self, n: usize, entry: impl Fn(usize, usize) -> f64) -> bool {
        let factor = &mut self.factor;
        (0..n).all(|k| {
            (0..=k).all(|l| {
                let known = factor[k * n..][..l].iter().zip(&factor[l * n..]).map(|(a, b)| a * b);
                let rest = entry(k, l) - known.sum::<f64>();
                factor[k * n + l] = if l < k { rest / factor[l * n + l] } else { rest.sqrt() };
                l < k || rest > 0.0
            })
        })
    }

    fn substitute(&self, values: &mut [f64]) {
        let (n, factor) = (values.len(), &self.factor);
        for k in 0..n {
            let known: f64 = (0..k).map(|l| factor[k * n + l] * values[l]).sum();
            values[k] = (values[k] - known) / factor[k * n + k];
        }
        for k in (0..n).rev() {
            let known: f64 = (k + 1..n).map(|l| factor[l * n + k] * values[l]).sum();
            values[k] = (values[k] - known) / factor[k * n + k];
        }
    }
}
