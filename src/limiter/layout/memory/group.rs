//! Reads the dofs of eight cells into lanes, and writes them back.

use std::ffi::c_void;
use std::marker::PhantomData;
use std::ops::Range;

use super::access::Writing;
use super::stored::{PREFETCH_BYTES, Stored};
use super::transpose::{pair_starts, read_pair};
use crate::limiter::layout::block::Block;
use crate::limiter::precision::Precision;
use crate::simd::*;

/// Up to eight cells, one in each lane.
pub struct Group<'a, Access> {
    block: &'a Block,
    data: *mut c_void,
    entries: [isize; LANES],
    len: usize,
    adjacent: bool,
    access: PhantomData<Access>,
}

impl<'a, Access> Group<'a, Access> {
    #[inline(always)]
    pub(super) fn new(
        block: &'a Block,
        data: *mut c_void,
        entries: [isize; LANES],
        len: usize,
        adjacent: bool,
    ) -> Self {
        Self { block, data, entries, len, adjacent, access: PhantomData }
    }

    /// The same cells in other data of the same block.
    #[inline(always)]
    pub(super) fn with_data(&self, data: *mut c_void) -> Self {
        Self { data, ..*self }
    }

    #[inline(always)]
    pub(super) fn entries(&self) -> [isize; LANES] {
        self.entries
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Where the first cell lies, unless there is an index list.
    #[inline(always)]
    pub(super) fn place(&self) -> *const c_void {
        self.data.wrapping_byte_offset(self.entries[0] * self.block.precision.size() as isize)
    }

    /// Sets `dofs[j][lane]` to dof j of each cell, for the first dofs or all.
    #[inline(always)]
    pub fn read<S: Simd>(&self, simd: S, dofs: &mut [Lanes]) {
        let block = self.block;
        assert!(dofs.len() <= block.n_dofs());
        match block.precision {
            Precision::Double
                if block.dof_stride == 1 && block.indices.is_none() && dofs.len() > 1 =>
            {
                self.read_pairs(simd, dofs)
            }
            Precision::Double => self.read_as::<f64>(dofs),
            Precision::Single => self.read_as::<f32>(dofs),
        }
    }

    /// Asks for a later group, if each cell's dofs are side by side.
    #[inline(always)]
    pub fn prefetch_ahead(&self) {
        let (block, size) = (self.block, self.block.precision.size());
        if block.dof_stride == 1 && block.indices.is_none() {
            let first = self.data.wrapping_byte_offset(self.entries[0] * size as isize);
            prefetch_page(first);
            for line in 0..(block.n_dofs() * size).div_ceil(size_of::<f64>()) {
                prefetch(first, PREFETCH_BYTES + line * size_of::<Lanes>());
            }
        }
    }

    /// The usual case, a cell's dofs side by side, is transposed two dofs at a time.
    #[inline(always)]
    fn read_pairs<S: Simd>(&self, simd: S, dofs: &mut [Lanes]) {
        let data = self.data.cast::<f64>();
        for j in pair_starts(0..dofs.len()) {
            let place = inlined(
                #[inline(always)]
                |lane: usize| data.wrapping_offset(self.entries[lane]).wrapping_add(j),
            );
            // SAFETY: dofs j and j + 1 of the cells, which `Field::new` vouches for.
            let [own, next] = unsafe { read_pair(simd, place) };
            (dofs[j], dofs[j + 1]) = (own.to_array(), next.to_array());
        }
    }

    #[inline(always)]
    fn read_as<T: Stored>(&self, dofs: &mut [Lanes]) {
        let data = self.data.cast::<T>();
        for (j, dof) in dofs.iter_mut().enumerate() {
            let along = j as isize * self.block.dof_stride;
            // SAFETY: each branch reads dof j of these cells, which `Field::new` vouches for.
            unsafe {
                if self.adjacent {
                    let values = data.offset(self.entries[0] + along).cast::<[T; LANES]>().read();
                    for lane in 0..LANES {
                        dof[lane] = values[lane].into();
                    }
                } else {
                    for lane in 0..LANES {
                        dof[lane] = data
                            .offset(self.block.offset(self.entries[lane] + along))
                            .read()
                            .into();
                    }
                }
            }
        }
    }
}

impl Group<'_, Writing> {
    /// Stores some of the dofs, in the cells whose bits are set in `lanes`.
    #[inline(always)]
    pub fn write(&mut self, dofs: &[Lanes], which: Range<usize>, lanes: u64) {
        assert_eq!(dofs.len(), self.block.n_dofs());
        let lanes = lanes & ((1 << self.len) - 1);
        for j in which {
            let along = j as isize * self.block.dof_stride;
            match self.block.precision {
                Precision::Double => self.write_as::<f64>(&dofs[j], along, lanes),
                Precision::Single => self.write_as::<f32>(&dofs[j], along, lanes),
            }
        }
    }

    #[inline(always)]
    fn write_as<T: Stored>(&self, dof: &Lanes, along: isize, lanes: u64) {
        let data = self.data.cast::<T>();
        // SAFETY: this dof of one of the group's cells, which `Field::new` vouches for.
        let store = inlined(
            #[inline(always)]
            |lane: usize, offset: isize| unsafe { data.offset(offset).write(T::round(dof[lane])) },
        );
        if lanes != (1 << LANES) - 1 || self.block.indices.is_some() {
            let [a, b, c, d, e, f, g, h] = self.entries;
            let entries = [a, b, c, d, e, f, g, h];
            set_bits(lanes).for_each(|lane| store(lane, self.block.offset(entries[lane] + along)));
        } else if self.adjacent {
            for lane in 0..LANES {
                store(lane, self.entries[0] + along + lane as isize);
            }
        } else {
            for lane in 0..LANES {
                store(lane, self.entries[lane] + along);
            }
        }
    }
}
