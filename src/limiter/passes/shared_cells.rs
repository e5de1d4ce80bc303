//! Lets the threads write different cells of the moved averages.

#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::ops::Range;

pub struct SharedCells<'a> {
    first: *mut f64,
    len: usize,
    borrowed: PhantomData<&'a mut [f64]>,
}

// SAFETY: it has no safe access to the cells.
unsafe impl Sync for SharedCells<'_> {}

impl<'a> SharedCells<'a> {
    pub fn new(cells: &'a mut [f64]) -> Self {
        Self { first: cells.as_mut_ptr(), len: cells.len(), borrowed: PhantomData }
    }

    /// # Safety
    /// Until this returns, nothing else uses these cells.
    #[inline(always)]
    pub unsafe fn with<R>(&self, cells: Range<usize>, task: impl FnOnce(&mut [f64]) -> R) -> R {
        assert!(cells.start <= cells.end && cells.end <= self.len);
        // SAFETY: the cells lie within the slice that we have borrowed.
        task(unsafe { std::slice::from_raw_parts_mut(self.first.add(cells.start), cells.len()) })
    }
}
