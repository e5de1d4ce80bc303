//! The values of consecutive cells of one row, in a block without an element.

use std::marker::PhantomData;

use super::access::Writing;
use super::stored::{PREFETCH_BYTES, Stored};
use crate::simd::*;

pub struct Run<'a, T, Access> {
    first: *mut T,
    stride: isize,
    /// From `first`, in place of the stride.
    offsets: Option<&'a [isize]>,
    len: usize,
    /// How many bytes ahead to prefetch.
    ahead: usize,
    access: PhantomData<Access>,
}

impl<'a, T: Stored, Access> Run<'a, T, Access> {
    /// # Safety
    /// The `len` values that this describes, at least one, may be read during `'a`. For
    /// [`Writing`] they may be written too, and nothing else uses them.
    #[inline(always)]
    pub unsafe fn new(
        first: *mut T,
        stride: isize,
        offsets: Option<&'a [isize]>,
        len: usize,
        ahead: usize,
    ) -> Self {
        Self { first, stride, offsets, len, ahead, access: PhantomData }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Fills the beginning of `values`.
    #[inline(always)]
    pub fn read(&self, values: &mut [f64]) {
        let values = &mut values[..self.len];
        match self.row() {
            Some(row) => for_each_group(
                row,
                self.ahead,
                #[inline(always)]
                |start, group| values[start..][..LANES].copy_from_slice(&group),
            ),
            None => self.each_value(
                #[inline(always)]
                |i, value| values[i] = value,
            ),
        }
    }

    #[inline(always)]
    pub fn inspect<S: Simd>(&self, simd: S, visit: &mut impl FnMut(Vector<S>)) {
        match self.row() {
            Some(row) => for_each_group(
                row,
                self.ahead,
                #[inline(always)]
                |_, group| visit(load(simd, &group)),
            ),
            None => self.each_value(
                #[inline(always)]
                |_, value| visit(splat(simd, value)),
            ),
        }
    }

    /// The values, if they lie side by side and fill a group.
    #[inline(always)]
    fn adjacent(&self) -> Option<*mut [T]> {
        (self.offsets.is_none() && self.stride == 1 && self.len >= LANES)
            .then(|| std::ptr::slice_from_raw_parts_mut(self.first, self.len))
    }

    #[inline(always)]
    fn row(&self) -> Option<&[T]> {
        // SAFETY: the slice holds this run's values and no others.
        self.adjacent().map(|row| unsafe { &*row })
    }

    #[inline(always)]
    fn each_value(&self, mut visit: impl FnMut(usize, f64)) {
        self.each_place(
            #[inline(always)]
            // SAFETY: this is a value of the run.
            |i, place| visit(i, unsafe { place.read() }.into()),
        );
    }

    #[inline(always)]
    fn each_place(&self, mut visit: impl FnMut(usize, *mut T)) {
        if let Some(offsets) = self.offsets {
            for (i, &offset) in offsets.iter().enumerate() {
                visit(i, self.first.wrapping_offset(offset));
            }
            return;
        }
        for i in 0..self.len {
            let place = self.first.wrapping_offset(i as isize * self.stride);
            prefetch(place, 2 * PREFETCH_BYTES);
            visit(i, place);
        }
    }
}

impl<T: Stored> Run<'_, T, Writing> {
    #[inline(always)]
    pub fn write(&mut self, values: &[f64]) {
        let values = &values[..self.len];
        match self.row_mut() {
            Some(row) => row.iter_mut().zip(values).for_each(|(to, &value)| *to = T::round(value)),
            None => self.each_value_mut(
                #[inline(always)]
                |i, value| *value = T::round(values[i]),
            ),
        }
    }

    #[inline(always)]
    pub fn map<S: Simd>(&mut self, simd: S, map: &impl Fn(Vector<S>) -> Vector<S>) {
        let (len, ahead) = (self.len, self.ahead);
        let Some(row) = self.row_mut() else {
            return self.each_value_mut(
                #[inline(always)]
                |_, value| *value = T::round(map(splat(simd, (*value).into()))[0]),
            );
        };
        let image = inlined(
            #[inline(always)]
            |group: &[T; LANES]| narrow(map(load(simd, &widen(group))).to_array()),
        );
        // The last group may overlap the one before, so it is read before anything is written.
        let last = image(&row[len - LANES..].as_chunks().0[0]);
        for group in row[..len - 1].as_chunks_mut().0 {
            prefetch(group, ahead);
            *group = image(group);
        }
        prefetch(&row[len - 1], ahead);
        row[len - LANES..].copy_from_slice(&last);
    }

    /// Replaces each group by its image, in order. The run must be whole groups, side by side.
    #[inline(always)]
    pub fn map_groups<S: Simd>(
        &mut self,
        simd: S,
        mut map: impl FnMut(usize, Vector<S>) -> Vector<S>,
    ) {
        let ahead = self.ahead;
        let groups = self.row_mut().expect("the values are side by side").as_chunks_mut().0;
        for (index, group) in groups.iter_mut().enumerate() {
            prefetch(group, ahead);
            *group = narrow(map(index, load(simd, &widen(group))).to_array());
        }
    }

    #[inline(always)]
    fn row_mut(&mut self) -> Option<&mut [T]> {
        // SAFETY: the slice holds this run's values, which nothing else uses.
        self.adjacent().map(|row| unsafe { &mut *row })
    }

    #[inline(always)]
    fn each_value_mut(&mut self, mut visit: impl FnMut(usize, &mut T)) {
        self.each_place(
            #[inline(always)]
            // SAFETY: this is a value of the run, which nothing else uses.
            |i, place| visit(i, unsafe { &mut *place }),
        );
    }
}

/// Gives each group and its start. The last one ends with the row, and may overlap the one before.
#[inline(always)]
fn for_each_group<T: Stored>(row: &[T], ahead: usize, mut visit: impl FnMut(usize, Lanes)) {
    let (groups, rest) = row.as_chunks();
    for (index, group) in groups.iter().enumerate() {
        prefetch(group, ahead);
        visit(index * LANES, widen(group));
    }
    if let (Some(last), [_, ..]) = (row.last_chunk(), rest) {
        prefetch(&last[LANES - 1], ahead);
        visit(row.len() - LANES, widen(last));
    }
}

#[inline(always)]
fn widen<T: Stored>(group: &[T; LANES]) -> Lanes {
    std::array::from_fn(|lane| group[lane].into())
}

#[inline(always)]
fn narrow<T: Stored>(lanes: Lanes) -> [T; LANES] {
    std::array::from_fn(|lane| T::round(lanes[lane]))
}
