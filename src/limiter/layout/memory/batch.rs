//! Reads and writes the states of four groups at once, in a block without an element.

use super::access::Writing;
use super::states::{BlockComponents, MAX_STATE, StateCursor};
use super::stored::PREFETCH_BYTES;
use super::transpose::{pair_starts, read_pair, write_pair};
use crate::limiter::precision::Precision;
use crate::simd::*;

/// So many groups hide the latency of one another's sums and divisions.
pub const BATCH_GROUPS: usize = 4;
pub const BATCH_CELLS: usize = BATCH_GROUPS * LANES;

/// `[k][group]`, with a spare row.
pub type Batch = [[Lanes; BATCH_GROUPS]; MAX_STATE + 1];

/// Where a batch of doubles in one row begins.
enum Row {
    /// Each state's values are side by side, and the states are so many values apart.
    Interleaved(*mut f64, isize),
    /// Each component's values are side by side, from this entry on.
    Separate(isize),
}

impl<Access> StateCursor<'_, Access> {
    #[inline(always)]
    fn next_row(&mut self) -> Option<Row> {
        let BlockComponents { block, data, is_interleaved, .. } = self.components;
        assert!(block.element.is_none());
        let is_plain =
            block.precision == Precision::Double && (is_interleaved || block.has_rows_of_values());
        let entry = if is_plain { self.cursor.next_in_row(BATCH_CELLS)? } else { return None };
        Some(match is_interleaved {
            true => {
                Row::Interleaved(data[0].cast::<f64>().wrapping_offset(entry), block.strides[0])
            }
            false => Row::Separate(entry),
        })
    }

    /// Steps over the next [`BATCH_CELLS`] cells.
    #[inline(always)]
    pub fn read_batch<S: Simd>(&mut self, simd: S, batch: &mut Batch) {
        let BlockComponents { data, n_blocks, size, .. } = self.components;
        let size = size.clamp(2, MAX_STATE);
        match self.next_row() {
            Some(Row::Interleaved(first, stride)) => {
                let ahead = first.wrapping_offset(BATCH_CELLS as isize * stride);
                prefetch_page(ahead);
                // Without this factor the compiler stores each vector in halves, and a kernel that loads it
                // whole must wait until they have reached the cache.
                let one = splat(simd, std::hint::black_box(1.0));
                for k in pair_starts(0..size) {
                    let mut place = first.wrapping_add(k);
                    for group in 0..BATCH_GROUPS {
                        for line in [k, k + 1].map(|k| k * BATCH_GROUPS + group) {
                            prefetch(ahead.wrapping_add(line * LANES), PREFETCH_BYTES);
                        }
                        // SAFETY: components k and k + 1 of eight cells of the row.
                        let [own, next] = unsafe { read_pair(simd, stepping(&mut place, stride)) };
                        (batch[k][group], batch[k + 1][group]) =
                            ((own * one).to_array(), (next * one).to_array());
                    }
                }
            }
            Some(Row::Separate(entry)) => {
                // All the components' next lines must fit the first-level cache.
                let bytes_ahead =
                    if size > LANES { 2 * size_of_val(&batch[0]) } else { PREFETCH_BYTES / 2 };
                for (k, values) in batch[..size].iter_mut().enumerate() {
                    let first =
                        data[k * n_blocks].cast::<f64>().wrapping_offset(entry).cast::<Lanes>();
                    for (group, values) in values.iter_mut().enumerate() {
                        prefetch(first.wrapping_add(group), bytes_ahead);
                        // SAFETY: component k of eight cells of the row.
                        *values = load(simd, &unsafe { first.add(group).read() }).to_array();
                    }
                }
            }
            None => {
                for group in 0..BATCH_GROUPS {
                    let buffer = &mut batch.as_flattened_mut()[group..];
                    self.next_group(LANES).read(simd, 1, BATCH_GROUPS, buffer);
                }
            }
        }
    }
}

impl StateCursor<'_, Writing> {
    /// Steps over the next [`BATCH_CELLS`] cells.
    #[inline(always)]
    pub fn write_batch<S: Simd>(&mut self, simd: S, batch: &Batch) {
        let BlockComponents { data, n_blocks, size, .. } = self.components;
        let size = size.clamp(2, MAX_STATE);
        match self.next_row() {
            Some(Row::Interleaved(first, stride)) => {
                for k in pair_starts(0..size) {
                    let mut place = first.wrapping_add(k);
                    for group in 0..BATCH_GROUPS {
                        let (own, next) = (&batch[k][group], &batch[k + 1][group]);
                        // SAFETY: components k and k + 1 of eight of our cells.
                        unsafe { write_pair(simd, own, next, stepping(&mut place, stride)) };
                    }
                }
            }
            Some(Row::Separate(entry)) => {
                for (k, values) in batch[..size].iter().enumerate() {
                    let first =
                        data[k * n_blocks].cast::<f64>().wrapping_offset(entry).cast::<Lanes>();
                    for (group, values) in values.iter().enumerate() {
                        // SAFETY: component k of eight of our cells.
                        unsafe { first.add(group).write(load(simd, values).to_array()) };
                    }
                }
            }
            None => {
                for group in 0..BATCH_GROUPS {
                    let buffer = &batch.as_flattened()[group..];
                    self.next_group(LANES).write(simd, 0, 0..1, BATCH_GROUPS, buffer);
                }
            }
        }
    }
}

/// The places of the next cells of a row.
#[inline(always)]
fn stepping(next: &mut *mut f64, stride: isize) -> impl FnMut(usize) -> *mut f64 {
    #[inline(always)]
    move |_| std::mem::replace(next, next.wrapping_offset(stride))
}
