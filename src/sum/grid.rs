//! Rounds terms to a fixed grid, on which their sum is exact.
//!
//! Adding a large constant rounds a term to that constant's grid, and leaves the multiple of the
//! grid in the low bits, where integer additions collect it.

use fearless_simd::{i64x8, u32x16};

use super::exact::{ExactSum, MANTISSA_BITS};
use crate::simd::*;

/// Few enough vectors that a 64-bit integer holds the sum of their 51-bit multiples.
pub const MOST_TERMS: usize = 64;

pub struct GridSum<S: Simd> {
    exponent: Option<u32>,
    constant: Vector<S>,
    multiples: i64x8<S>,
}

impl<S: Simd> GridSum<S> {
    /// For terms up to this biased exponent. Where the grid would underflow or overflow, it rounds
    /// nothing, and nothing fits.
    #[inline(always)]
    pub fn new(simd: S, exponent: u32) -> Self {
        let exponent = Some(exponent).filter(|exponent| (3..2040).contains(exponent));
        let bits = exponent.map_or(0, |exponent| {
            u64::from(exponent + 2) << MANTISSA_BITS | 1 << (MANTISSA_BITS - 1)
        });
        Self {
            exponent,
            constant: splat(simd, f64::from_bits(bits)),
            multiples: i64x8::splat(simd, 0),
        }
    }

    #[inline(always)]
    pub fn fits(&self, largest: &Largest<S>) -> bool {
        self.exponent.is_some() && largest.exponent() <= self.exponent
    }

    /// Rounds the terms, adds them, and returns them. The sum is right only if they fit.
    #[inline(always)]
    pub fn add(&mut self, terms: Vector<S>) -> Vector<S> {
        self.multiples +=
            (terms + self.constant).bitcast::<i64x8<S>>() - self.constant.bitcast::<i64x8<S>>();
        terms + self.constant - self.constant
    }

    #[inline(always)]
    pub fn finish(self, sum: &mut ExactSum) {
        let position = self.exponent.expect("the terms fit") + 1;
        sum.add_integer(self.multiples.reduce_sum(), position as usize);
    }
}

/// The largest magnitude so far, kept by 32-bit halves: a floating-point maximum can lose a NaN.
pub struct Largest<S: Simd>(u32x16<S>);

impl<S: Simd> Largest<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self(u32x16::splat(simd, 0))
    }

    #[inline(always)]
    pub fn include(&mut self, terms: Vector<S>) {
        self.0 = self.0.max(terms.abs().bitcast::<u32x16<S>>());
    }

    /// The biased exponent, unless all terms were zero.
    #[inline(always)]
    pub fn exponent(&self) -> Option<u32> {
        let bits = self.0.bitcast::<i64x8<S>>().reduce_max();
        (bits != 0).then_some((bits >> MANTISSA_BITS) as u32)
    }
}
