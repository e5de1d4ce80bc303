//! Reads and writes a tile's cells in order, row by row.

use std::ffi::c_void;
use std::marker::PhantomData;
use std::ops::Range;

use super::access::{Reading, Writing};
use super::group::Group;
use super::run::Run;
use super::stored::{PREFETCH_BYTES, Stored};
use crate::limiter::layout::block::{Block, Location};
use crate::limiter::layout::places::{Remainder, Stretch};
use crate::limiter::precision::Precision;
use crate::simd::*;

/// `Access` is [`Reading`] or [`Writing`].
pub struct Cursor<'a, Access> {
    block: &'a Block,
    data: *mut c_void,
    /// What is left of the present stretch, and the stretches after it.
    cells: Range<usize>,
    later: &'a [Stretch],
    entry: isize,
    /// How many of `cells` lie in the present row.
    row_left: usize,
    /// How many bytes ahead to prefetch.
    ahead: usize,
    access: PhantomData<Access>,
}

/// Evaluates `$body` for each run of the next `$len` cells, of which `$done` came before it. The
/// block has no element.
macro_rules! each_run {
    ($cursor:ident, $len:expr, |$run:ident, $done:pat_param| $body:expr) => {{
        assert!($cursor.block.element.is_none());
        prefetch_page($cursor.place(0));
        match $cursor.block.precision {
            Precision::Double => each_run!(f64, $cursor, $len, |$run, $done| $body),
            Precision::Single => each_run!(f32, $cursor, $len, |$run, $done| $body),
        }
    }};
    ($stored:ty, $cursor:ident, $len:expr, |$run:ident, $done:pat_param| $body:expr) => {{
        let (len, mut done) = ($len, 0);
        while done < len {
            #[allow(unused_mut)]
            let (mut $run, $done) = ($cursor.next_run::<$stored>(len - done), done);
            done += $run.len();
            $body;
        }
    }};
}

impl<'a, Access> Cursor<'a, Access> {
    #[inline(always)]
    pub(super) fn new(
        block: &'a Block,
        data: *mut c_void,
        Remainder { cells, later }: Remainder<'a>,
    ) -> Self {
        // Stretches tend to repeat, as the rows of a box do, so the next tile's lie about one span on.
        let ahead = match later {
            [first, .., last] => {
                let entry = |stretch: &Stretch| block.locate(stretch.first_in_block).entry;
                ((entry(last) - entry(first)) * block.precision.size() as isize) as usize
            }
            _ => PREFETCH_BYTES,
        };
        let mut cursor =
            Self { block, data, cells, later, entry: 0, row_left: 0, ahead, access: PhantomData };
        cursor.enter_row();
        cursor
    }

    /// Asks for the next group's first and last value.
    #[inline(always)]
    pub fn prefetch(&self) {
        prefetch(self.place(0), 0);
        prefetch(self.place(LANES as isize - 1), 0);
    }

    #[inline(always)]
    pub fn stream(&self) -> Stream {
        let bytes_per_cell = self.block.strides[0] * self.block.precision.size() as isize;
        let n_cells = if self.later.is_empty() { LANES as isize } else { 0 };
        Stream { first: self.place(0).cast(), bytes_per_group: n_cells * bytes_per_cell }
    }

    /// Where a later cell of this row lies, unless there is an index list.
    #[inline(always)]
    fn place(&self, cells_on: isize) -> *const c_void {
        let entry = self.entry + cells_on * self.block.strides[0];
        self.data.wrapping_byte_offset(entry * self.block.precision.size() as isize)
    }

    #[inline(always)]
    pub fn read_values(&mut self, values: &mut [f64]) {
        each_run!(self, values.len(), |run, done| run.read(&mut values[done..]));
    }

    /// Gives `visit` the next `len` values, eight at a time. To fill a group, some come again.
    #[inline(always)]
    pub fn inspect_values<S: Simd>(
        &mut self,
        simd: S,
        len: usize,
        mut visit: impl FnMut(Vector<S>),
    ) {
        each_run!(self, len, |run, _| run.inspect(simd, &mut visit));
    }

    /// Whether the next `len` cells are whole groups of values that lie side by side.
    #[inline(always)]
    pub fn has_whole_groups(&self, len: usize) -> bool {
        self.block.has_rows_of_values() && len <= self.row_left && len.is_multiple_of(LANES)
    }

    /// Steps over what is left of the row, or `most` cells of it.
    #[inline(always)]
    fn next_run<T: Stored>(&mut self, most: usize) -> Run<'_, T, Access> {
        self.enter_row();
        let (data, len) = (self.data.cast::<T>(), self.row_left.min(most));
        let (first, offsets) = match &self.block.indices {
            Some(indices) => (data, Some(&indices.offsets[self.entry as usize..][..len])),
            None => (data.wrapping_offset(self.entry), None),
        };
        self.advance(len);
        // SAFETY: these are cells of one row, which `Field::new` vouches for.
        unsafe { Run::new(first, self.block.strides[0], offsets, len, self.ahead) }
    }

    /// Steps over the next `len` cells, from 1 to 8.
    #[inline(always)]
    pub fn next_group(&mut self, len: usize) -> Group<'a, Access> {
        let stride = self.block.strides[0];
        assert!((1..=LANES).contains(&len));
        let in_one_row = len == LANES && self.row_left >= LANES;
        // Written out, so that the entries stay in registers. A copy in memory would stall.
        let [a, b, c, d, e, f, g, h] = if in_one_row {
            let first = self.entry;
            self.advance(LANES);
            let at = inlined(
                #[inline(always)]
                |lane: isize| first + lane * stride,
            );
            [at(0), at(1), at(2), at(3), at(4), at(5), at(6), at(7)]
        } else {
            self.next_entries(len)
        };
        let adjacent = in_one_row && stride == 1 && self.block.indices.is_none();
        Group::new(self.block, self.data, [a, b, c, d, e, f, g, h], len, adjacent)
    }

    /// Steps over the next `len` cells if they are in one row, and returns the entry of the first.
    #[inline(always)]
    pub(super) fn next_in_row(&mut self, len: usize) -> Option<isize> {
        self.enter_row();
        let entry = (self.row_left >= len).then_some(self.entry)?;
        self.advance(len);
        Some(entry)
    }

    /// Spare lanes repeat the last cell, so that they read nothing else.
    #[inline(never)]
    fn next_entries(&mut self, len: usize) -> [isize; LANES] {
        let mut entries = [0; LANES];
        for lane in 0..len {
            self.enter_row();
            entries[lane..].fill(self.entry);
            self.advance(1);
        }
        entries
    }

    #[inline(always)]
    fn enter_row(&mut self) {
        if self.row_left == 0 {
            if self.cells.is_empty() {
                self.cells = self.later.split_off_first().expect("the tile has a cell").cells();
            }
            assert!(!self.cells.is_empty() && self.cells.end <= self.block.n_cells());
            let Location { entry, row_left } = self.block.locate(self.cells.start);
            (self.entry, self.row_left) = (entry, row_left.min(self.cells.len()));
        }
    }

    #[inline(always)]
    fn advance(&mut self, cells: usize) {
        self.cells.start += cells;
        self.entry += cells as isize * self.block.strides[0];
        self.row_left -= cells;
    }
}

impl<'a> Cursor<'a, Reading> {
    /// The next `len` cells themselves, if they are whole groups of adjacent doubles.
    #[inline(always)]
    pub fn in_place(&self, len: usize) -> Option<&'a [Lanes]> {
        prefetch_page(self.place(0));
        (self.has_whole_groups(len) && self.block.precision == Precision::Double)
            // SAFETY: these are `len` cells of one row, which `Field::new` vouches for.
            .then(|| unsafe { std::slice::from_raw_parts(self.place(0).cast(), len / LANES) })
    }
}

impl Cursor<'_, Writing> {
    #[inline(always)]
    pub fn write_values(&mut self, values: &[f64]) {
        each_run!(self, values.len(), |run, done| run.write(&values[done..]));
    }

    /// Replaces each of the next `len` values by its image.
    #[inline(always)]
    pub fn map_values<S: Simd>(
        &mut self,
        simd: S,
        len: usize,
        map: impl Fn(Vector<S>) -> Vector<S>,
    ) {
        each_run!(self, len, |run, _| run.map(simd, &map));
    }

    /// The same for [whole groups](Self::has_whole_groups) of the type `T`. `map` sees each once
    /// and in order, with its number.
    #[inline(always)]
    pub fn map_groups<T: Stored, S: Simd>(
        &mut self,
        simd: S,
        len: usize,
        map: impl FnMut(usize, Vector<S>) -> Vector<S>,
    ) {
        assert!(self.has_whole_groups(len) && self.block.precision.size() == size_of::<T>());
        prefetch_page(self.place(0));
        self.next_run::<T>(len).map_groups(simd, map);
    }
}
