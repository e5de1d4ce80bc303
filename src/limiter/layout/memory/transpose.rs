//! Turns values that lie side by side in each of eight cells into lanes, and back, two at a time.
//! They are a cell's dofs, or the components of its state.

use std::ops::Range;

use fearless_simd::f64x2;

use super::stored::Stored;
use crate::simd::*;

/// The first of each pair that covers two or more `values`. Of an odd number, the last pair overlaps.
#[inline(always)]
pub fn pair_starts(values: Range<usize>) -> impl Iterator<Item = usize> {
    let Range { start, end } = values;
    (0..(end - start).div_ceil(2)).map(move |pair| (start + 2 * pair).min(end - 2))
}

/// Returns the first value of every cell, and the second. `place` is asked for each lane in order.
///
/// # Safety
/// Two values may be read from each place.
#[inline(always)]
pub unsafe fn read_pair<S: Simd, T: Stored>(
    simd: S,
    mut place: impl FnMut(usize) -> *mut T,
) -> [Vector<S>; 2] {
    let mut pairs = [f64x2::splat(simd, 0.0); LANES];
    for lane in 0..LANES {
        // SAFETY: the caller vouches for it.
        let [first, second] = unsafe { place(lane).cast::<[T; 2]>().read() };
        pairs[lane] = f64x2::load_array(simd, [first.into(), second.into()]);
    }
    let even = pairs[0].combine(pairs[2]).combine(pairs[4].combine(pairs[6]));
    let odd = pairs[1].combine(pairs[3]).combine(pairs[5].combine(pairs[7]));
    exchange(even, odd)
}

/// The inverse of [`read_pair`].
///
/// # Safety
/// Two values may be written at each place.
#[inline(always)]
pub unsafe fn write_pair<S: Simd, T: Stored>(
    simd: S,
    first: &Lanes,
    second: &Lanes,
    mut place: impl FnMut(usize) -> *mut T,
) {
    let [even, odd] = exchange(load(simd, first), load(simd, second));
    let (even, odd) = (quarters(even), quarters(odd));
    for lane in 0..LANES {
        let [first, second] = if lane % 2 == 0 { even[lane / 2] } else { odd[lane / 2] }.to_array();
        // SAFETY: the caller vouches for it.
        unsafe { place(lane).cast::<[T; 2]>().write([T::round(first), T::round(second)]) };
    }
}

/// Transposes each of the four 2×2 squares of two vectors.
#[inline(always)]
fn exchange<S: Simd>(a: Vector<S>, b: Vector<S>) -> [Vector<S>; 2] {
    let (simd, a, b) = (a.simd, a.to_array(), b.to_array());
    [
        load(simd, &[a[0], b[0], a[2], b[2], a[4], b[4], a[6], b[6]]),
        load(simd, &[a[1], b[1], a[3], b[3], a[5], b[5], a[7], b[7]]),
    ]
}

#[inline(always)]
fn quarters<S: Simd>(vector: Vector<S>) -> [f64x2<S>; 4] {
    let (low, high) = vector.split();
    let ((a, b), (c, d)) = (low.split(), high.split());
    [a, b, c, d]
}
