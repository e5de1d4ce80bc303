//! A contiguous array of the host's, held across its callbacks.

use std::marker::PhantomData;

/// A `&mut [f64]` would forbid the host to read its own array in a callback. This is a pointer,
/// and lends such a reference only for work that calls nothing of the host's.
pub struct HostArray<'a> {
    pub(super) first: *mut f64,
    pub(super) len: usize,
    borrowed: PhantomData<&'a mut [f64]>,
}

impl HostArray<'_> {
    /// # Safety
    /// `first` is aligned and not null, and `len` values from it are valid for reads and writes. Only
    /// a callback of the call that holds this may use them meanwhile, and only to read.
    pub unsafe fn new(first: *mut f64, len: usize) -> Self {
        Self { first, len, borrowed: PhantomData }
    }

    pub(in crate::limiter) fn as_slice(&mut self) -> &mut [f64] {
        // SAFETY: our maker vouches for these values, and no callback runs while they are lent.
        unsafe { std::slice::from_raw_parts_mut(self.first, self.len) }
    }
}

impl<'a> From<&'a mut [f64]> for HostArray<'a> {
    fn from(values: &'a mut [f64]) -> Self {
        Self { first: values.as_mut_ptr(), len: values.len(), borrowed: PhantomData }
    }
}
