//! What the host says of its gas.

use std::ops::RangeInclusive;

use crate::collective::Fingerprint;
use crate::error::{Result, ensure};

/// With these, the square of a scaled value cannot overflow.
pub(in crate::limiter) const SPEEDS: RangeInclusive<f64> = 1e-50..=1e50;

pub struct GasSettings {
    pub(in crate::limiter) dimension: usize,
    pub(in crate::limiter) least_density: f64,
    pub(in crate::limiter) least_energy: f64,
    /// V, unless it is to come from the totals.
    pub(in crate::limiter) speed: Option<f64>,
}

impl GasSettings {
    pub fn new(dimension: usize, least_density: f64, least_energy: f64) -> Result<Self> {
        ensure!(
            (1..=3).contains(&dimension),
            InvalidArgument,
            "dimension is {dimension}; it must be 1, 2 or 3"
        );
        ensure!(
            (1e-100..=1e100).contains(&least_density),
            InvalidArgument,
            "least_density is {least_density:?}; it must be from 1e-100 to 1e100, since the pressure \
             divides by it"
        );
        ensure!(
            (0.0..=1e100).contains(&least_energy),
            InvalidArgument,
            "least_internal_energy is {least_energy:?}; it must be from 0 to 1e100"
        );
        Ok(Self { dimension, least_density, least_energy, speed: None })
    }

    pub fn state_size(&self) -> usize {
        self.dimension + 2
    }

    /// Zero restores the default.
    pub fn set_speed(&mut self, speed: f64) -> Result<()> {
        ensure!(
            speed == 0.0 || SPEEDS.contains(&speed),
            InvalidArgument,
            "speed is {speed:?}; it must be from 1e-50 to 1e50, or 0 for the default"
        );
        self.speed = (speed > 0.0).then_some(speed);
        Ok(())
    }

    pub(super) fn add_shared_to(&self, fingerprint: Fingerprint) -> Fingerprint {
        let numbers = [self.least_density, self.least_energy.abs(), self.speed.unwrap_or(0.0)];
        fingerprint.with([self.dimension as u64]).with(numbers.map(f64::to_bits))
    }
}
