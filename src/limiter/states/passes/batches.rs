//! The fast way through a tile: four groups at a time, by a set's [`Batched`] kernels.
//!
//! They take only the usual cells, of blocks without an element. Each pass here returns the groups
//! of the tile that it has left to the kernels for one group, as bits. [`batch`] states the gain.
//!
//! [`Batched`]: crate::limiter::states::batch::Batched
//! [`batch`]: crate::limiter::states::batch

use super::source::Source;
use super::worker::{Scratch, Worker};
use crate::limiter::layout::memory::{BATCH_CELLS, BATCH_GROUPS};
use crate::limiter::layout::places::Places;
use crate::limiter::states::batch::{ALL_GROUPS, Batches, each};
use crate::limiter::states::set::Set;
use crate::limiter::states::solution::Solution;
use crate::limiter::states::sums::Wanted;
use crate::simd::*;

fn all_groups(places: Places<'_>) -> u64 {
    u64::MAX >> (u64::BITS as usize - places.len.div_ceil(LANES))
}

/// How many batches of the tile to try, if the set `takes` any.
fn count_batches(source: &Source<'_>, places: Places<'_>, takes: bool) -> usize {
    let is_plain = source.block(places).element.is_none() && source.moved.is_none();
    if takes && is_plain && !source.job.is_reproducible { places.len / BATCH_CELLS } else { 0 }
}

/// Clears the bits of a batch's groups, except those that it has left.
#[inline(always)]
fn note(left_of_tile: &mut u64, batch: usize, left: u64) {
    *left_of_tile ^= (left ^ ALL_GROUPS) << (batch * BATCH_GROUPS);
}

pub fn survey(source: &Source<'_>, set: &impl Set, places: Places<'_>, worker: &mut Worker) -> u64 {
    let n_batches = count_batches(source, places, set.takes_batches(None));
    let mut left = all_groups(places);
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
    set: &T,
    solution: &Solution<T::Projection>,
    wanted: Wanted,
    places: Places<'_>,
    worker: &mut Worker,
) -> u64 {
    let n_batches = count_batches(source, places, set.takes_batches(Some(solution)));
    let mut left = all_groups(places);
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
            note(&mut left, batch, set.evaluate_batch(solution, wanted, batches, weights, sums));
        }
    });
    left
}

/// # Safety
/// Nothing else reads or writes these cells meanwhile.
#[allow(unsafe_code)]
pub unsafe fn write<T: Set>(
    source: &Source<'_>,
    set: &T,
    solution: &Solution<T::Projection>,
    places: Places<'_>,
    batches: &mut Batches,
) -> u64 {
    let is_taken = !source.spares_good
        && set.takes_batches(Some(solution))
        && set.rounding().epsilon() == f64::EPSILON;
    let n_batches = count_batches(source, places, is_taken);
    let mut left = all_groups(places);
    if n_batches == 0 {
        return left;
    }
    // SAFETY: the caller gives us these cells, and the two cursors take turns.
    let [mut reading, mut writing] = [(); 2].map(|()| unsafe { source.field.claim(places, 0) });
    vectorize!(source.instruction_set, simd => {
        for batch in 0..n_batches {
            reading.read_batch(simd, &mut batches.given);
            let own = set.conclude_batch(simd, solution, batches);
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
