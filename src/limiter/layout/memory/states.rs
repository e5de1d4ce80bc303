//! A field of states: the same blocks once for each value of a state, each time with its own data.

use std::ffi::c_void;
use std::ops::Range;
use std::sync::Arc;

use super::access::{Reading, Writing};
use super::cursor::Cursor;
use super::field::View;
use super::group::Group;
use super::host_array::HostArray;
use super::stored::{PREFETCH_BYTES, Stored};
use super::transpose::{pair_starts, read_pair, write_pair};
use crate::error::Result;
use crate::limiter::element::Element;
use crate::limiter::layout::block::Block;
use crate::limiter::layout::places::Places;
use crate::limiter::precision::Precision;
use crate::simd::*;

/// The most values that a state may have.
pub const MAX_STATE: usize = 65;

/// Like a [`super::Field`], it has the sole use of its memory.
pub struct StateField<'a> {
    view: StateView<'a>,
    /// Whether it is known that no two blocks or components share a value.
    is_disjoint: bool,
}

impl<'a> StateField<'a> {
    /// `data[k * blocks.len() + b]` belongs to component k of block b.
    ///
    /// # Safety
    /// As for [`super::Field::new`], for each component.
    pub unsafe fn new(blocks: &'a [Block], size: usize, data: &'a [*mut c_void]) -> Self {
        assert!(size <= MAX_STATE && data.len() == size * blocks.len());
        Self { view: StateView { blocks, data, size }, is_disjoint: false }
    }

    /// Lends `task` one block whose components lie `stride` values apart.
    ///
    /// # Safety
    /// As for [`super::Field::new`], for each component.
    pub unsafe fn with_strided<R>(
        block: Block,
        data: *mut c_void,
        size: usize,
        stride: isize,
        task: impl FnOnce(Result<StateField<'_>>) -> R,
    ) -> R {
        let bytes = stride.wrapping_mul(block.precision.size() as isize);
        let data: [_; MAX_STATE] =
            std::array::from_fn(|k| data.wrapping_byte_offset(bytes.wrapping_mul(k as isize)));
        let verdict = block.check_components(size, stride);
        let view = StateView { blocks: &[block], data: &data[..size], size };
        task(verdict.map(|()| StateField { view, is_disjoint: true }))
    }

    /// Lends `task` the states `values[(i * n_dofs + j) * size + k]`.
    pub fn with_array<R>(
        element: Option<Arc<Element>>,
        size: usize,
        values: HostArray<'_>,
        task: impl FnOnce(Result<StateField<'_>>) -> R,
    ) -> R {
        let per_cell = size * element.as_ref().map_or(1, |element| element.n_dofs());
        let (extents, strides) = ([values.len / per_cell, 1, 1], [per_cell as isize, 0, 0]);
        match Block::strided(element, Precision::Double, extents, strides, size as isize) {
            // SAFETY: the block and its components address the array and nothing else.
            Ok(block) => unsafe { Self::with_strided(block, values.first.cast(), size, 1, task) },
            Err(error) => task(Err(error)),
        }
    }

    pub(in crate::limiter) fn is_known_disjoint(&self) -> bool {
        self.is_disjoint
    }

    pub(in crate::limiter) fn into_view(self) -> StateView<'a> {
        self.view
    }
}

#[derive(Clone, Copy)]
pub struct StateView<'a> {
    blocks: &'a [Block],
    data: &'a [*mut c_void],
    pub size: usize,
}

// SAFETY: its safe methods only read, and it has taken the place of its `StateField`.
unsafe impl Sync for StateView<'_> {}

impl<'a> StateView<'a> {
    pub fn blocks(&self) -> &'a [Block] {
        self.blocks
    }

    pub fn component(&self, k: usize) -> View<'a> {
        let n_blocks = self.blocks.len();
        View { blocks: self.blocks, data: &self.data[k * n_blocks..][..n_blocks] }
    }

    #[inline(always)]
    pub fn cursor(&self, places: Places<'a>, group: usize) -> StateCursor<'a, Reading> {
        self.cursor_with(places, group)
    }

    /// # Safety
    /// While the cursor lives, nothing else reads or writes the values of these cells.
    #[inline(always)]
    pub unsafe fn claim(&self, places: Places<'a>, group: usize) -> StateCursor<'a, Writing> {
        self.cursor_with(places, group)
    }

    /// At this group of the tile.
    #[inline(never)]
    fn cursor_with<Access>(&self, places: Places<'a>, group: usize) -> StateCursor<'a, Access> {
        let (block, data) = (&self.blocks[places.block], &self.data[places.block..]);
        let (n_blocks, bytes) = (self.blocks.len(), block.precision.size());
        let is_next = |k: usize| data[k * n_blocks] == data[0].wrapping_byte_add(k * bytes);
        let is_interleaved = block.indices.is_none() && (1..self.size).all(is_next);
        StateCursor {
            cursor: Cursor::new(block, data[0], places.from(group * LANES)),
            components: BlockComponents { block, data, n_blocks, size: self.size, is_interleaved },
        }
    }
}

/// The data of one block. Component k has `data[k * n_blocks]`.
#[derive(Clone, Copy)]
pub(super) struct BlockComponents<'a> {
    pub block: &'a Block,
    pub data: &'a [*mut c_void],
    pub n_blocks: usize,
    pub size: usize,
    /// Whether the values of each state lie side by side.
    pub is_interleaved: bool,
}

pub struct StateCursor<'a, Access> {
    pub(super) cursor: Cursor<'a, Access>,
    pub(super) components: BlockComponents<'a>,
}

impl<'a, Access> StateCursor<'a, Access> {
    /// Steps over the next `len` cells, from 1 to 8.
    #[inline(always)]
    pub fn next_group(&mut self, len: usize) -> StateGroup<'a, Access> {
        StateGroup { group: self.cursor.next_group(len), components: self.components }
    }
}

/// Up to eight cells. In a buffer, dof j of component k is `[k * n_dofs + j]`. That `n_dofs` may be
/// more than the block's.
pub struct StateGroup<'a, Access> {
    group: Group<'a, Access>,
    components: BlockComponents<'a>,
}

impl<Access> StateGroup<'_, Access> {
    /// Reads the first `n_read` dofs of every component.
    #[inline(never)]
    pub fn read<S: Simd>(&self, simd: S, n_read: usize, n_dofs: usize, buffer: &mut [Lanes]) {
        simd.vectorize(
            #[inline(always)]
            || {
                let BlockComponents { block, data, n_blocks, size, is_interleaved } =
                    self.components;
                assert!(n_read <= block.n_dofs());
                let buffer = &mut buffer[..size * n_dofs];
                if is_interleaved {
                    for j in 0..n_read {
                        match block.precision {
                            Precision::Double => self.read_pairs::<S, f64>(simd, j, n_dofs, buffer),
                            Precision::Single => self.read_pairs::<S, f32>(simd, j, n_dofs, buffer),
                        }
                    }
                    return;
                }
                for (k, dofs) in buffer.chunks_exact_mut(n_dofs).enumerate() {
                    let group = self.group.with_data(data[k * n_blocks]);
                    group.prefetch_ahead();
                    prefetch(group.place(), PREFETCH_BYTES / 4);
                    group.read(simd, &mut dofs[..n_read]);
                }
            },
        )
    }

    /// Where dof j of the first component lies in each cell.
    #[inline(always)]
    fn places<T>(&self, j: usize) -> [*mut T; LANES] {
        let first = self.components.data[0].cast::<T>();
        let first = first.wrapping_offset(j as isize * self.components.block.dof_stride);
        self.group.entries().map(|entry| first.wrapping_offset(entry))
    }

    /// Transposes two components at a time.
    #[inline(always)]
    fn read_pairs<S: Simd, T: Stored>(
        &self,
        simd: S,
        j: usize,
        n_dofs: usize,
        buffer: &mut [Lanes],
    ) {
        let (places, size) = (self.places::<T>(j), self.components.size);
        let ahead = places[0].wrapping_add(j * size * (LANES - 1));
        prefetch_page(ahead);
        for k in pair_starts(0..size) {
            prefetch(ahead.wrapping_add(k * LANES), 2 * PREFETCH_BYTES);
            prefetch(ahead.wrapping_add((k + 1) * LANES), 2 * PREFETCH_BYTES);
            // SAFETY: components k and k + 1 of the cells, which are side by side.
            let [first, second] = unsafe { read_pair(simd, component(&places, k)) };
            buffer[k * n_dofs + j] = first.to_array();
            buffer[(k + 1) * n_dofs + j] = second.to_array();
        }
    }
}

impl StateGroup<'_, Writing> {
    /// Stores these dofs of the components from `first` on, in all the group's cells.
    #[inline(never)]
    pub fn write<S: Simd>(
        &mut self,
        simd: S,
        first: usize,
        dofs: Range<usize>,
        n_dofs: usize,
        buffer: &[Lanes],
    ) {
        simd.vectorize(
            #[inline(always)]
            || {
                let BlockComponents { block, data, n_blocks, size, is_interleaved } =
                    self.components;
                assert!(dofs.end <= block.n_dofs() && first + 2 <= size);
                if is_interleaved && self.group.len() == LANES {
                    for j in dofs {
                        match block.precision {
                            Precision::Double => {
                                self.write_pairs::<S, f64>(simd, first, j, n_dofs, buffer)
                            }
                            Precision::Single => {
                                self.write_pairs::<S, f32>(simd, first, j, n_dofs, buffer)
                            }
                        }
                    }
                    return;
                }
                for k in first..size {
                    let mut group = self.group.with_data(data[k * n_blocks]);
                    group.write(&buffer[k * n_dofs..][..block.n_dofs()], dofs.clone(), u64::MAX);
                }
            },
        )
    }

    #[inline(always)]
    fn write_pairs<S: Simd, T: Stored>(
        &mut self,
        simd: S,
        first: usize,
        j: usize,
        n_dofs: usize,
        buffer: &[Lanes],
    ) {
        let (places, size) = (self.places::<T>(j), self.components.size);
        for k in pair_starts(first..size) {
            let (own, next) = (&buffer[k * n_dofs + j], &buffer[(k + 1) * n_dofs + j]);
            // SAFETY: components k and k + 1 of our cells, which are side by side.
            unsafe { write_pair(simd, own, next, component(&places, k)) };
        }
    }
}

/// Where component k lies in each of the states that begin at `places`.
#[inline(always)]
fn component<T>(places: &[*mut T; LANES], k: usize) -> impl Fn(usize) -> *mut T {
    #[inline(always)]
    move |lane| places[lane].wrapping_add(k)
}
