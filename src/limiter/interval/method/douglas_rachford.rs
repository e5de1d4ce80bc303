//! The generalised Douglas–Rachford iteration. With ⟨·⟩ the volume-weighted mean, the paper's
//!
//! ```text
//! x = clip(y),   z = 2x − y,   y ← λc(z − ⟨z⟩ + ⟨u⟩) + λ(1 − c)u + y − λx,   from y = u,
//! ```
//!
//! is carried out on v = y − u and e = x − u, which are small and so round less:
//!
//! ```text
//! v ← (1 − λc)v + λ(2c − 1)e − drift,   drift = λ(c⟨2e − v⟩ − missing mean).
//! ```
//!
//! The missing mean is zero unless there is a target mass. In a cell that is never clipped, v is
//! the shift dₖ, which tends to the root of F. With c = ½ the term in e drops out, so v = dₖ in
//! every cell, and the iteration is the scalar dₖ₊₁ = dₖ − λF(dₖ)/Σw.

use super::real::Real;
use crate::limiter::settings::{Parameters, Settings};

/// The default test on the root-mean-square change of y, relative to the size of the bad values.
const RELATIVE_TOLERANCE: f64 = 1e-14;

/// A run has stalled if this many iterations do not halve the change.
const PATIENCE: u64 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    Running,
    Converged,
    Stalled,
}

/// e = clip(y) − u, in a cell whose bounds less u are `least` and `most`.
#[inline(always)]
pub fn e<R: Real>(v: R, least: R, most: R) -> R {
    v.clipped_to(least, most)
}

/// One iteration, as every cell makes it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Update {
    pub of_v: f64,
    pub of_e: f64,
    pub drift: f64,
}

impl Update {
    /// The next v.
    #[inline(always)]
    pub fn apply<R: Real>(&self, v: R, e: R) -> R {
        v * self.of_v + e * self.of_e - self.drift
    }

    /// By what factor it shrinks a change of v in a cell that stays free, and in one that stays clipped.
    pub fn rates(&self) -> [f64; 2] {
        [self.of_v + self.of_e, self.of_v]
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct DouglasRachford {
    parameters: Parameters,
    /// dₖ
    pub shift: f64,
    pub iterations: u64,
    /// That of a typical bad value.
    data_size: f64,
    /// ⟨2e − v⟩
    mean_reflection: f64,
    /// The last change that was half the one before, and its iteration.
    halved_change: f64,
    halved_at: u64,
}

impl DouglasRachford {
    pub fn new(parameters: Parameters, data_size: f64) -> Self {
        Self {
            parameters,
            shift: 0.0,
            iterations: 0,
            data_size,
            mean_reflection: 0.0,
            halved_change: f64::INFINITY,
            halved_at: 0,
        }
    }

    pub fn is_scalar(&self) -> bool {
        self.parameters.c == 0.5
    }

    pub fn scale(&self) -> f64 {
        self.data_size.max(self.shift.abs()).max(f64::MIN_POSITIVE)
    }

    /// Takes F(dₖ)/Σw, and returns the root-mean-square change of y.
    pub fn scalar_step(&mut self, mean_defect: f64) -> f64 {
        let step = self.parameters.lambda * mean_defect;
        self.shift -= step;
        self.iterations += 1;
        step.abs()
    }

    /// Takes the last change of ⟨2e − v⟩, or its first value. Returns every cell's next update.
    pub fn vector_step(&mut self, reflection_change: f64, missing_mean: f64) -> Update {
        let Parameters { c, lambda } = self.parameters;
        self.mean_reflection += reflection_change;
        let drift = lambda * (c * self.mean_reflection - missing_mean);
        self.shift = (1.0 - lambda * (1.0 - c)) * self.shift - drift;
        self.iterations += 1;
        Update { of_v: 1.0 - lambda * c, of_e: lambda * (2.0 * c - 1.0), drift }
    }

    /// The stopping test. The paper's own, on ‖Δy‖₂, cannot be met by large fields or large
    /// values, and is met at once by small values, so it applies only on request.
    pub fn progress(
        &mut self,
        rms_change: f64,
        norm_of_change: f64,
        settings: &Settings,
    ) -> Progress {
        if rms_change <= 0.5 * self.halved_change {
            (self.halved_change, self.halved_at) = (rms_change, self.iterations);
        }
        let (converged, slow) = match settings.tolerance {
            Some(tolerance) => (norm_of_change <= tolerance, false),
            None => (
                rms_change <= RELATIVE_TOLERANCE * self.scale(),
                self.iterations - self.halved_at >= PATIENCE,
            ),
        };
        if converged {
            Progress::Converged
        } else if slow || self.iterations >= settings.max_iterations {
            Progress::Stalled
        } else {
            Progress::Running
        }
    }
}
