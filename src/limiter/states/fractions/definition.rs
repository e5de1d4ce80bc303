//! The bounds and the sum that define the set, with their margins for the host's rounding.

use crate::limiter::constraints::fractions::{Density, FractionSettings, Total};
use crate::limiter::states::rounding::Rounding;
use crate::limiter::states::solution::Components;
use crate::simd::*;

#[derive(Clone)]
pub struct Bounds {
    pub lower: Components,
    pub upper: Components,
}

impl Bounds {
    #[inline(always)]
    pub fn clip<S: Simd>(&self, k: usize, value: Vector<S>) -> Vector<S> {
        value.max(splat(value.simd, self.lower[k])).min(splat(value.simd, self.upper[k]))
    }

    #[inline(always)]
    pub fn distance<S: Simd>(&self, k: usize, value: Vector<S>) -> Vector<S> {
        (value - self.clip(k, value)).abs()
    }
}

pub struct Fractions {
    /// The fractions that the host stores, and the unknowns.
    pub m: usize,
    pub n: usize,
    pub density: Density,
    pub slack: f64,
    pub rounding: Rounding,
    /// What a good cell meets.
    pub given: Bounds,
    /// What Step I aims at, so that the stored values will be good.
    pub inner: Bounds,
    /// The upper bounds of `inner`, with those that the lower ones imply.
    pub ceilings: Components,
}

impl Fractions {
    pub fn from_settings(settings: &FractionSettings, rounding: Rounding) -> Self {
        let FractionSettings { n_components: m, total, density, lower, upper, slack } = *settings;
        let (n, precision) = (m + usize::from(total == Total::AtMostOne), rounding.precision());
        let round_off = n as f64 * rounding.epsilon();
        let (mut given, mut inner) = (Bounds { lower, upper }, Bounds { lower, upper });
        for k in 0..m {
            // The host divides by ρ, which must not take a fraction past its bound.
            let margin = if density == Density::None { 0.0 } else { 2.0 * round_off };
            let margin = margin.min((upper[k] - lower[k]) / 4.0);
            let most = if upper[k] < 1.0 { upper[k] * (1.0 - margin) } else { 1.0 };
            (inner.lower[k], inner.upper[k]) = (lower[k] * (1.0 + margin), most);
            if density == Density::None {
                inner.lower[k] = precision.stored_bound(lower[k], 1.0);
                inner.upper[k] = precision.stored_bound(upper[k], -1.0);
                (given.lower[k], given.upper[k]) = (inner.lower[k], inner.upper[k]);
            }
        }
        if n > m {
            given.lower[m] = round_off / 2.0;
            inner.lower[m] = round_off * if density == Density::None { 1.0 } else { 2.0 };
            (given.upper[m], inner.upper[m]) = (f64::INFINITY, f64::INFINITY);
        }
        let (ceilings, floor) = (inner.upper, inner.lower[..n].iter().sum::<f64>());
        for k in (0..m).filter(|&k| ceilings[k] >= 1.0 - (floor - inner.lower[k])) {
            inner.upper[k] = f64::INFINITY;
        }
        Self { m, n, density, slack, rounding, given, inner, ceilings }
    }

    /// How far from 1 a good cell's sum may be.
    #[inline(always)]
    pub fn sum_tolerance(&self) -> f64 {
        self.n as f64 * self.rounding.epsilon()
    }

    /// A sum that is no farther from 1 is not worth closing.
    #[inline(always)]
    pub fn closed_sum(&self) -> f64 {
        self.rounding.epsilon() / 2.0
    }

    /// How far below 0 an absent fraction may be by the round-off of the others.
    #[inline(always)]
    pub fn negative_trace(&self) -> f64 {
        4.0 * self.rounding.epsilon()
    }

    #[inline(always)]
    pub fn has_implicit(&self) -> bool {
        self.n > self.m
    }
}
