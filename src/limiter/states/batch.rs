//! What a set may offer to work on four groups at a time, which hide one another's latency.
//!
//! Without these kernels, a call on fields from real solvers takes 1.5 to 1.6 times as long for fractions
//! and 2.1 to 2.9 times for gas, at 64,000 cells and at millions (AVX2).

use super::solution::Solution;
use super::sums::Wanted;
use crate::limiter::layout::memory::{BATCH_GROUPS, Batch};
use crate::simd::*;

/// A bit for each group of a batch.
pub const ALL_GROUPS: u64 = (1 << BATCH_GROUPS) - 1;

/// A vector for each group of a batch.
pub type Wide<S> = [Vector<S>; BATCH_GROUPS];

#[repr(align(64))]
pub struct Batches {
    pub given: Batch,
    pub new: Batch,
    pub work: Batch,
}

impl Default for Batches {
    fn default() -> Self {
        let batch = [[[0.0; LANES]; _]; _];
        Self { given: batch, new: batch, work: batch }
    }
}

/// Each kernel returns the groups that it could not do, and adds nothing for those. They go to the set's
/// kernels for one group, as by default all do.
pub trait Batched<Projection> {
    /// Whether the stored values are the unknowns, and the kernels can take this solution. The survey
    /// has none.
    fn takes_batches(&self, _solution: Option<&Solution<Projection>>) -> bool {
        false
    }

    /// Also counts the bad cells.
    fn survey_batch<S: Simd>(
        &self,
        _given: &Batch,
        _weights: Wide<S>,
        _sums: &mut [Lanes],
        _n_bad: &mut u64,
    ) -> u64 {
        ALL_GROUPS
    }

    fn evaluate_batch<S: Simd>(
        &self,
        _solution: &Solution<Projection>,
        _wanted: Wanted,
        _batches: &mut Batches,
        _weights: Wide<S>,
        _sums: &mut [Lanes],
    ) -> u64 {
        ALL_GROUPS
    }

    /// Sets `batches.new`, for doubles.
    fn conclude_batch<S: Simd>(
        &self,
        _simd: S,
        _solution: &Solution<Projection>,
        _batches: &mut Batches,
    ) -> u64 {
        ALL_GROUPS
    }
}

#[inline(always)]
pub fn wide<T>(mut of_group: impl FnMut(usize) -> T) -> [T; BATCH_GROUPS] {
    [of_group(0), of_group(1), of_group(2), of_group(3)]
}

/// `each!(group => value)` is the value for each group of a batch.
macro_rules! each {
    ($group:pat_param => $value:expr) => {
        $crate::limiter::states::batch::wide(
            #[inline(always)]
            |$group| $value,
        )
    };
}

pub(in crate::limiter::states) use each;

#[inline(always)]
pub fn total<S: Simd>([a, b, c, d]: Wide<S>) -> Vector<S> {
    (a + b) + (c + d)
}

/// The groups in which not all lanes are `done`. They get the weight 0.
#[inline(always)]
pub fn leave_out<S: Simd>(done: [Mask<S>; BATCH_GROUPS], weights: &mut Wide<S>) -> u64 {
    if (done[0] & done[1] & done[2] & done[3]).all_true() {
        return 0;
    }
    let is_left = each!(group => !done[group].all_true());
    *weights =
        each!(group => keep(Mask::<S>::splat(weights[0].simd, !is_left[group]), weights[group]));
    (0..BATCH_GROUPS).map(|group| u64::from(is_left[group]) << group).sum()
}
