//! A sum over one tile that need not be exact.

use super::adder::Adder;
use super::two_sum::two_sum;
use crate::simd::*;

/// Keeps twice the working precision in registers, which is cheaper than an [`Adder`] but depends on
/// the order of the terms. With `is_exact` it hands every term on instead.
#[derive(Clone, Copy)]
pub struct Running<S: Simd> {
    high: Vector<S>,
    low: Vector<S>,
    is_exact: bool,
}

impl<S: Simd> Running<S> {
    #[inline(always)]
    pub fn new(simd: S, is_exact: bool) -> Self {
        Self { high: splat(simd, 0.0), low: splat(simd, 0.0), is_exact }
    }

    #[inline(always)]
    pub fn add(&mut self, terms: Vector<S>, adder: &mut Adder) {
        if self.is_exact {
            return adder.add(terms);
        }
        let (sum, error) = two_sum(self.high, terms);
        (self.high, self.low) = (sum, self.low + error);
    }

    /// The same in the working precision, for terms of one sign.
    #[inline(always)]
    pub fn add_roughly(&mut self, terms: Vector<S>, adder: &mut Adder) {
        match self.is_exact {
            true => adder.add(terms),
            false => self.high += terms,
        }
    }

    #[inline(always)]
    pub fn finish(self, adder: &mut Adder) {
        adder.add(self.high);
        adder.add(self.low);
    }
}
