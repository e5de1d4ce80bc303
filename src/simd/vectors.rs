//! Eight lanes, in memory and in registers.

use std::ops::Range;

use fearless_simd::prelude::*;

pub const LANES: usize = 8;

/// Eight numbers in memory.
pub type Lanes = [f64; LANES];

/// Eight numbers in registers.
pub type Vector<S> = fearless_simd::f64x8<S>;

/// Eight truth values in registers.
pub type Mask<S> = fearless_simd::mask64x8<S>;

#[inline(always)]
pub fn load<S: Simd>(simd: S, lanes: &Lanes) -> Vector<S> {
    Vector::load_array_ref(simd, lanes)
}

#[inline(always)]
pub fn splat<S: Simd>(simd: S, value: f64) -> Vector<S> {
    Vector::splat(simd, value)
}

/// The positions of the set bits, from the lowest.
#[inline(always)]
pub fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        position
    })
}

/// The runs of set bits, from the lowest.
#[inline(always)]
pub fn runs_of_bits(mut bits: u64) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let first = (bits != 0).then(|| bits.trailing_zeros())?;
        let end = first + (bits >> first).trailing_ones();
        bits &= u64::MAX.checked_shl(end).unwrap_or(0);
        Some(first as usize..end as usize)
    })
}

/// The first true lane among the first `len`.
#[inline(always)]
pub fn first_lane<S: Simd>(mask: Mask<S>, len: usize) -> Option<usize> {
    set_bits(mask.to_bitmask()).next().filter(|&lane| lane < len)
}

#[inline(always)]
pub fn count<S: Simd>(mask: Mask<S>) -> i64 {
    mask.to_bitmask().count_ones().into()
}

/// `value` in the lanes of the mask, and zero in the others.
#[inline(always)]
pub fn keep<S: Simd>(mask: Mask<S>, value: Vector<S>) -> Vector<S> {
    (value.bitcast::<fearless_simd::i64x8<S>>() & mask.to_vector()).bitcast()
}
