//! Checks of the pointers, counts and constants that come from C.

use std::ffi::{CStr, c_char, c_int};

use crate::error::{Error, Result, ensure, error};
use crate::limiter::HostArray;
use crate::limiter::MAX_VALUES;

pub fn count(name: &str, value: impl Into<i64>) -> Result<usize> {
    let value = value.into();
    ensure!(value >= 0, InvalidArgument, "{name} is {value}; it must not be negative");
    ensure!(
        value as u64 <= MAX_VALUES as u64,
        InvalidArgument,
        "{name} is {value}; the limit is {MAX_VALUES} (is the argument an int64_t, passed by value?)"
    );
    Ok(value as usize)
}

/// The choice that `value` names. The constants of the `family` count from `first`.
pub fn choice<T: Copy>(
    name: &str,
    value: c_int,
    (first, family): (c_int, &str),
    choices: &[T],
) -> Result<T> {
    let chosen =
        usize::try_from(value.wrapping_sub(first)).ok().and_then(|index| choices.get(index));
    chosen
        .copied()
        .ok_or_else(|| error!(InvalidArgument, "{name} is {value}; it must be one of {family}"))
}

/// The key that `value` names, in a family whose constants count from `first`.
pub fn key<T: Copy>(name: &str, value: c_int, first: c_int, keys: &[T]) -> Result<T> {
    choice(name, value, (first, ""), keys).map_err(|_| unknown_key(name, value))
}

pub fn unknown_key(name: &str, value: c_int) -> Error {
    error!(
        InvalidArgument,
        "{name} is {value}; it must be a constant that bplim.h lists as \"{name}\""
    )
}

pub fn switch(name: &str, value: c_int) -> Result<bool> {
    choice(name, value, (0, "0 and 1"), &[false, true])
}

pub fn grid_dimension(dimension: c_int) -> Result<usize> {
    ensure!(
        (1..=3).contains(&dimension),
        InvalidArgument,
        "dimension is {dimension}; it must be 1, 2 or 3"
    );
    Ok(dimension as usize)
}

pub fn is_periodic(axis: usize, flag: c_int) -> Result<bool> {
    switch(["periodic[0]", "periodic[1]", "periodic[2]"][axis], flag)
}

pub fn check_pointer<T>(name: &str, pointer: *const T) -> Result<()> {
    ensure!(!pointer.is_null(), NullPointer, "{name} is NULL");
    ensure!(
        pointer.is_aligned(),
        InvalidArgument,
        "{name} is at {pointer:p}, which is not a multiple of {} bytes",
        align_of::<T>()
    );
    Ok(())
}

pub unsafe fn string<'a>(name: &str, pointer: *const c_char) -> Result<&'a CStr> {
    check_pointer(name, pointer)?;
    // SAFETY: the caller promises a string that ends in a zero byte.
    Ok(unsafe { CStr::from_ptr(pointer) })
}

/// An empty array may be NULL.
pub unsafe fn array<'a, T>(name: &str, pointer: *const T, len: usize) -> Result<&'a [T]> {
    if len == 0 {
        return Ok(&[]);
    }
    check_pointer(name, pointer)?;
    // SAFETY: the caller promises `len` values.
    Ok(unsafe { std::slice::from_raw_parts(pointer, len) })
}

pub unsafe fn optional_array<'a, T>(
    name: &str,
    pointer: *const T,
    len: usize,
) -> Result<Option<&'a [T]>> {
    // SAFETY: as for `array`.
    (!pointer.is_null()).then(|| unsafe { array(name, pointer, len) }).transpose()
}

/// An empty array may be NULL.
pub unsafe fn array_mut<'a, T>(name: &str, pointer: *mut T, len: usize) -> Result<&'a mut [T]> {
    if len == 0 {
        return Ok(&mut []);
    }
    check_pointer(name, pointer)?;
    // SAFETY: the caller promises `len` values that nothing else uses.
    Ok(unsafe { std::slice::from_raw_parts_mut(pointer, len) })
}

/// The same for a call that may run the host's callbacks while it holds the array.
pub unsafe fn host_array<'a>(name: &str, pointer: *mut f64, len: usize) -> Result<HostArray<'a>> {
    if len == 0 {
        return Ok(HostArray::from(&mut [][..]));
    }
    check_pointer(name, pointer)?;
    // SAFETY: the caller promises `len` values, which its callbacks do not change.
    Ok(unsafe { HostArray::new(pointer, len) })
}

pub unsafe fn optional_array_mut<'a, T>(
    name: &str,
    pointer: *mut T,
    len: usize,
) -> Result<Option<&'a mut [T]>> {
    // SAFETY: as for `array_mut`.
    (!pointer.is_null()).then(|| unsafe { array_mut(name, pointer, len) }).transpose()
}

/// Whether indices count from 0 or from 1.
pub fn index_base(base: c_int) -> Result<i64> {
    switch("base", base).map(i64::from)
}

/// A checked place for a result. Check all of them before setting any.
pub struct Out<T>(*mut T);

impl<T> Out<T> {
    pub unsafe fn new(name: &str, pointer: *mut T) -> Result<Self> {
        check_pointer(name, pointer).map(|()| Self(pointer))
    }

    pub fn set(self, value: T) {
        // SAFETY: the caller of `new` promised a writable `T`.
        unsafe { self.0.write(value) };
    }
}
