//! A field of single values, and who may read or write it.

use std::ffi::c_void;
use std::sync::Arc;

use super::access::{Reading, Writing};
use super::cursor::Cursor;
use super::group::Group;
use super::host_array::HostArray;
use crate::limiter::element::Element;
use crate::limiter::layout::block::Block;
use crate::limiter::layout::places::Places;
use crate::limiter::precision::Precision;

/// Blocks that are limited together, each with its data. Like a `&mut`, it cannot be copied, so
/// two calls cannot work on one array at once.
///
/// ```compile_fail,E0382
/// use bplim::limiter::{Field, Limiter, Stages};
/// Field::with_slice(None, &mut [0.5], |field| {
///     let twin = field;
///     Limiter::default().limit(field, Stages::Both)
/// });
/// ```
#[derive(Default)]
pub struct Field<'a> {
    blocks: &'a [Block],
    data: &'a [*mut c_void],
}

impl<'a> Field<'a> {
    /// # Safety
    /// Every value that `blocks[b]` places relative to `data[b]` is aligned, valid for reads and
    /// writes, and used by nothing else during `'a`, but for callbacks that read it.
    pub unsafe fn new(blocks: &'a [Block], data: &'a [*mut c_void]) -> Self {
        assert_eq!(blocks.len(), data.len());
        Self { blocks, data }
    }

    /// Lends `values` to `task` as a field of one contiguous block.
    pub fn with_array<R>(
        element: Option<&Arc<Element>>,
        values: HostArray<'_>,
        task: impl FnOnce(Field<'_>) -> R,
    ) -> R {
        let n_dofs = element.map_or(1, |element| element.n_dofs());
        assert!(values.len.is_multiple_of(n_dofs));
        let block = Block::contiguous(element.cloned(), values.len / n_dofs);
        task(Field { blocks: &[block], data: &[values.first.cast()] })
    }

    pub fn with_slice<R>(
        element: Option<&Arc<Element>>,
        values: &mut [f64],
        task: impl FnOnce(Field<'_>) -> R,
    ) -> R {
        Self::with_array(element, values.into(), task)
    }

    /// Lends `task` a field whose blocks lie within these slices.
    pub fn with_slices<const N: usize, R>(
        blocks: &[Block; N],
        slices: [&mut [f64]; N],
        task: impl FnOnce(Field<'_>) -> R,
    ) -> R {
        assert!(blocks.iter().zip(&slices).all(|(block, slice)| block.fits_within(slice.len())));
        task(Field { blocks, data: &slices.map(|slice| slice.as_mut_ptr().cast()) })
    }

    pub fn reborrow(&mut self) -> Field<'_> {
        Field { blocks: self.blocks, data: self.data }
    }

    pub(in crate::limiter) fn into_view(self) -> View<'a> {
        View { blocks: self.blocks, data: self.data }
    }
}

#[derive(Clone, Copy)]
pub struct View<'a> {
    pub(super) blocks: &'a [Block],
    pub(super) data: &'a [*mut c_void],
}

// SAFETY: its safe methods only read, and while it lives its `Field` can do nothing.
unsafe impl Sync for View<'_> {}

impl<'a> View<'a> {
    /// # Safety
    /// Every value that `blocks[b]` places relative to `data[b]` is aligned and valid for reads, and
    /// nothing writes it during `'a`, not even through a [`Claim`].
    pub unsafe fn new(blocks: &'a [Block], data: &'a [*mut c_void]) -> Self {
        assert_eq!(blocks.len(), data.len());
        Self { blocks, data }
    }

    pub fn blocks(&self) -> &'a [Block] {
        self.blocks
    }

    pub fn n_cells(&self) -> usize {
        self.blocks.iter().map(Block::n_cells).sum()
    }

    pub fn has_elements(&self) -> bool {
        self.blocks.iter().any(|block| block.element.is_some())
    }

    /// For comparing blocks only.
    pub fn address(&self, block: usize, offset: isize) -> usize {
        self.data[block]
            .addr()
            .wrapping_add_signed(offset * self.blocks[block].precision.size() as isize)
    }

    /// The dofs of one cell, for code that need not be fast.
    pub fn read_cell(&self, block: usize, cell: usize, dofs: &mut [f64]) {
        let (block, data) = (&self.blocks[block], self.data[block]);
        assert!(cell < block.n_cells() && dofs.len() == block.n_dofs());
        let first = block.locate(cell).entry;
        for (j, dof) in dofs.iter_mut().enumerate() {
            let offset = block.offset(first + j as isize * block.dof_stride);
            // SAFETY: this is a dof of one of the block's cells, which our maker vouches for.
            *dof = unsafe {
                match block.precision {
                    Precision::Double => *data.cast::<f64>().offset(offset),
                    Precision::Single => (*data.cast::<f32>().offset(offset)).into(),
                }
            };
        }
    }

    /// A cursor at the cell `index` of `places`.
    #[inline(always)]
    pub fn cursor(&self, places: Places<'a>, index: usize) -> Cursor<'a, Reading> {
        Cursor::new(&self.blocks[places.block], self.data[places.block], places.from(index))
    }

    /// # Safety
    /// While the claim lives, the values of these cells are reached only through it.
    #[inline(always)]
    pub unsafe fn claim(&self, places: Places<'a>) -> Claim<'a> {
        let (block, data) = (&self.blocks[places.block], self.data[places.block]);
        Claim { view: *self, block, data, places }
    }
}

/// The sole use of some cells of one block.
pub struct Claim<'a> {
    view: View<'a>,
    block: &'a Block,
    data: *mut c_void,
    places: Places<'a>,
}

impl<'a> Claim<'a> {
    #[inline(always)]
    pub fn block(&self) -> &'a Block {
        self.block
    }

    /// For reading the claimed cells. What it lends must be given back before they are written.
    #[inline(always)]
    pub fn view(&self) -> View<'_> {
        self.view
    }

    #[inline(always)]
    pub fn cursor(&mut self, index: usize) -> Cursor<'_, Writing> {
        assert!(index < self.places.len);
        Cursor::new(self.block, self.data, self.places.from(index))
    }

    /// From 1 to 8 different cells.
    #[inline(always)]
    pub fn pick(&mut self, indices: &[u16]) -> Group<'_, Writing> {
        let entries =
            std::array::from_fn(|lane| self.entry(indices[lane.min(indices.len() - 1)].into()));
        Group::new(self.block, self.data, entries, indices.len(), false)
    }

    /// Replaces one dof of a cell of floats.
    #[inline(always)]
    pub fn change_float(&mut self, index: usize, dof: usize, change: impl FnOnce(f32) -> f32) {
        let block = self.block;
        assert!(block.precision.size() == size_of::<f32>() && dof < block.n_dofs());
        let offset = block.offset(self.entry(index) + dof as isize * block.dof_stride);
        // SAFETY: this is a dof of one of our cells, which `Field::new` vouches for.
        let value = unsafe { &mut *self.data.cast::<f32>().offset(offset) };
        *value = change(*value);
    }

    #[inline(always)]
    fn entry(&self, index: usize) -> isize {
        let cell = self.places.in_block(index);
        assert!(index < self.places.len && cell < self.block.n_cells());
        self.block.locate(cell).entry
    }
}
