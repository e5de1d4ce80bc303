//! Advice to the compiler and the processor. None of it changes a result.

/// Lets a named closure carry `#[inline(always)]`, which Rust allows on arguments only.
#[inline(always)]
pub fn inlined<F>(closure: F) -> F {
    closure
}

/// Asks for the memory some way past `place`. The hardware does so only while a kernel is reading,
/// and this keeps it busy while the kernel computes. It is no access: any address will do.
#[allow(unsafe_code, unused_variables)]
#[inline(always)]
pub fn prefetch<T>(place: *const T, bytes_ahead: usize) {
    // SAFETY: x86-64 includes SSE, and a prefetch cannot fault.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(place.wrapping_byte_add(bytes_ahead).cast());
    }
}

/// The addresses of evenly spaced groups, to prefetch by.
#[derive(Clone, Copy)]
pub struct Stream {
    pub first: *const u8,
    pub bytes_per_group: isize,
}

impl Stream {
    #[inline(always)]
    pub fn of<T>(groups: &[T]) -> Self {
        Self { first: groups.as_ptr().cast(), bytes_per_group: size_of::<T>() as isize }
    }

    #[inline(always)]
    pub fn prefetch(self, group: usize, bytes_ahead: usize) {
        prefetch(self.first.wrapping_offset(group as isize * self.bytes_per_group), bytes_ahead);
    }
}

/// Has the address of a page well past `place` translated early, which takes longer than a fetch.
#[inline(always)]
pub fn prefetch_page<T>(place: *const T) {
    const EIGHT_PAGES: usize = 1 << 15;
    prefetch(place, EIGHT_PAGES);
}

/// Call this in a loop whose body is vector work already. Otherwise the compiler may vectorise
/// across the iterations instead, with gathers and scatters that are ten times slower. It emits
/// nothing.
#[allow(unsafe_code)]
#[cfg(feature = "stepper")]
#[inline(always)]
pub fn keep_outer_loop_scalar() {
    // SAFETY: there is no instruction.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::asm!("", options(nomem, nostack, preserves_flags));
    }
}
