//! The fast way through a tile: four groups at a time, by a set's [`Batched`] kernels.
//!
//! They take only the usual cells, of blocks without an element. Each function here returns the groups
//! of the tile that it has left to the kernels for one group, as bits.

use super::source::Source;
use super::worker::{Scratch, Worker};
use crate::limiter::layout::memory::{BATCH_CELLS, BATCH_GROUPS, Batch};
use crate::limiter::layout::places::Places;
use crate::limiter::states::newton::Shifts;
use crate::limiter::states::set::{Set, Wanted};
use crate::simd::*;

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

/// A set's kernels for a batch. Each returns the groups that it could not do, and adds nothing for those.
pub trait Batched<Plan> {
    /// Whether the stored values are the unknowns, and the kernels can take this solution.
    fn takes_batches(&self, solution: Option<(&Plan, &Shifts)>) -> bool;

    /// Also counts the bad cells.
    fn survey_batch<S: Simd>(
        &self,
        given: &Batch,
        weights: Wide<S>,
        sums: &mut [Lanes],
        n_bad: &mut u64,
    ) -> u64;

    fn evaluate_batch<S: Simd>(
        &self,
        solution: (&Plan, &Shifts),
        wanted: Wanted,
        batches: &mut Batches,
        weights: Wide<S>,
        sums: &mut [Lanes],
    ) -> u64;

    /// Sets `batches.new`, for doubles.
    fn conclude_batch<S: Simd>(
        &self,
        simd: S,
        solution: (&Plan, &Shifts),
        batches: &mut Batches,
    ) -> u64;
}

#[inline(always)]
pub fn wide<T>(mut of_group: impl FnMut(usize) -> T) -> [T; BATCH_GROUPS] {
    [of_group(0), of_group(1), of_group(2), of_group(3)]
}

/// `each!(group => value)` is the value for each group of a batch.
macro_rules! each {
    ($group:pat_param => $value:expr) => {
        $crate::limiter::states::passes::batches::wide(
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

/// All the tile's groups, and how many batches to try.
fn extent(source: &Source<'_>, places: Places<'_>, is_taken: bool) -> (u64, usize) {
    let is_taken = is_taken && source.block(places).element.is_none() && source.moved.is_none();
    let all = u64::MAX >> (u64::BITS as usize - places.len.div_ceil(LANES));
    (all, if is_taken && !source.job.is_reproducible { places.len / BATCH_CELLS } else { 0 })
}

#[inline(always)]
fn note(left: &mut u64, batch: usize, own: u64) {
    *left ^= (own ^ ((1 << BATCH_GROUPS) - 1)) << (batch * BATCH_GROUPS);
}

pub fn survey(source: &Source<'_>, set: &impl Set, places: Places<'_>, worker: &mut Worker) -> u64 {
    let (mut left, n_batches) = extent(source, places, set.takes_batches(None));
    if n_batches == 0 {
        return left;
    }
    let (Scratch { batches, volumes, .. }, sums) = (&mut *worker.scratch, worker.sums.running());
    let (volumes, mut n_bad) = (source.volumes(places, volumes).as_chunks::<BATCH_GROUPS>().0, 0);
    vectorize!(source.instruction_set, simd => {
        let mut cursor = source.field.cursor(places, 0);
        for (batch, volumes) in volumes[..n_batches].iter().enumerate() {
            cursor.read_batch(simd, &mut batches.given);
            let weights = each!(group => load(simd, &volumes[group]));
            note(&mut left, batch, set.survey_batch(&batches.given, weights, sums, &mut n_bad));
        }
    });
    worker.count += n_bad;
    left
}

pub fn evaluate<T: Set>(
    source: &Source<'_>,
    (set, plan, shifts): (&T, &T::Plan, &Shifts),
    wanted: Wanted,
    places: Places<'_>,
    worker: &mut Worker,
) -> u64 {
    let (mut left, n_batches) = extent(source, places, set.takes_batches(Some((plan, shifts))));
    if n_batches == 0 {
        return left;
    }
    let (Scratch { batches, volumes, .. }, sums) = (&mut *worker.scratch, worker.sums.running());
    let volumes = source.volumes(places, volumes).as_chunks::<BATCH_GROUPS>().0;
    vectorize!(source.instruction_set, simd => {
        let mut cursor = source.field.cursor(places, 0);
        for (batch, volumes) in volumes[..n_batches].iter().enumerate() {
            cursor.read_batch(simd, &mut batches.given);
            let weights = each!(group => load(simd, &volumes[group]));
            note(&mut left, batch, set.evaluate_batch((plan, shifts), wanted, batches, weights, sums));
        }
    });
    left
}

/// # Safety
/// Nothing else reads or writes these cells meanwhile.
#[allow(unsafe_code)]
pub unsafe fn write<T: Set>(
    source: &Source<'_>,
    (set, plan, shifts): (&T, &T::Plan, &Shifts),
    places: Places<'_>,
    batches: &mut Batches,
) -> u64 {
    let is_taken = !source.spares_good
        && set.takes_batches(Some((plan, shifts)))
        && set.rounding().epsilon() == f64::EPSILON;
    let (mut left, n_batches) = extent(source, places, is_taken);
    if n_batches == 0 {
        return left;
    }
    // SAFETY: the caller gives us these cells, and the two cursors take turns.
    let [mut reading, mut writing] = [(); 2].map(|()| unsafe { source.field.claim(places, 0) });
    vectorize!(source.instruction_set, simd => {
        for batch in 0..n_batches {
            reading.read_batch(simd, &mut batches.given);
            let own = set.conclude_batch(simd, (plan, shifts), batches);
            for group in set_bits(own).map(|group| group % BATCH_GROUPS) {
                let pairs = batches.new.iter_mut().zip(&batches.given).take(source.field.size);
                pairs.for_each(|(new, given)| new[group] = given[group]);
            }
            writing.write_batch(simd, &batches.new);
            note(&mut left, batch, own);
        }
    });
    left
}
