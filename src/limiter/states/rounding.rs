//! How the host's values round when they are stored.

use crate::limiter::precision::Precision;
use crate::simd::*;

#[derive(Clone, Copy)]
pub struct Rounding {
    pub is_single: bool,
}

impl Rounding {
    pub fn precision(self) -> Precision {
        if self.is_single { Precision::Single } else { Precision::Double }
    }

    pub fn epsilon(self) -> f64 {
        self.precision().epsilon()
    }

    /// The largest value that is admitted. Its square must leave room for sums.
    pub fn max_magnitude(self) -> f64 {
        if self.is_single { 1e30 } else { 1e100 }
    }

    /// The nearest values that the host can store.
    #[inline(always)]
    pub fn stored<S: Simd>(self, values: Vector<S>) -> Vector<S> {
        match self.is_single {
            true => load(values.simd, &values.to_array().map(|value| f64::from(value as f32))),
            false => values,
        }
    }

    /// Positive values that the host can store, and that are no smaller.
    #[inline(always)]
    pub fn stored_above<S: Simd>(self, values: Vector<S>) -> Vector<S> {
        match self.is_single {
            true => {
                self.stored(values * (1.0 + self.epsilon()) + Precision::Single.smallest_normal())
            }
            false => values,
        }
    }
}
