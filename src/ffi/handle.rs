//! What the opaque pointers point to.

use std::cell::{Ref, RefCell, RefMut};
use std::ffi::c_int;

use super::arguments::{Out, check_pointer};
use super::guard::guard;
use super::status::Success;
use crate::error::{Error, Result, ensure, error};

/// A type that C knows by name only.
pub trait Opaque {
    type Inner;
    const NAME: &'static str;
    const TAG: [u8; 8];
}

/// The tag catches swapped handles, which Fortran's one `c_ptr` type cannot.
#[repr(C)]
struct Tagged<T> {
    tag: [u8; 8],
    inner: T,
}

/// Stores a new handle in `out`, if `make` succeeds.
pub unsafe fn create<H: Opaque>(
    out: *mut *mut H,
    make: impl FnOnce() -> Result<H::Inner>,
) -> c_int {
    guard(|| {
        // SAFETY: the caller promises room for a pointer.
        let out = unsafe { Out::new("out", out) }?;
        out.set(Box::into_raw(Box::new(Tagged { tag: H::TAG, inner: make()? })).cast());
        Ok(())
    })
}

pub unsafe fn get<'a, H: Opaque>(handle: *const H) -> Result<&'a H::Inner> {
    let tagged = handle.cast::<Tagged<H::Inner>>();
    check_pointer(H::NAME, tagged.cast::<u64>())?;
    // SAFETY: the caller promises a live handle, and every kind begins with a tag.
    let tag = unsafe { tagged.cast::<[u8; 8]>().read() };
    ensure!(
        tag == H::TAG,
        InvalidArgument,
        "{0} is not a live bplim_{0}; check the order of the arguments",
        H::NAME
    );
    // SAFETY: the tag shows that `create` made it for this type.
    Ok(unsafe { &(*tagged).inner })
}

/// `check` refuses a handle that a running call is using.
pub unsafe fn destroy<H: Opaque>(
    handle: *mut H,
    check: impl FnOnce(&H::Inner) -> Result<()>,
) -> c_int {
    guard(|| {
        if !handle.is_null() {
            // SAFETY: the caller gives up a live handle, which `get` shows to be `create`'s box.
            unsafe {
                check(get(handle)?)?;
                handle.cast::<[u8; 8]>().write_volatile([0; 8]);
                drop(Box::from_raw(handle.cast::<Tagged<H::Inner>>()));
            }
        }
        Ok(())
    })
}

/// For handles that change. The cell refuses a callback that uses the handle it was called from.
pub fn borrow_mut<T>(cell: &RefCell<T>) -> Result<RefMut<'_, T>> {
    cell.try_borrow_mut().map_err(|_| in_use())
}

pub fn check_idle<T>(cell: &RefCell<T>) -> Result<()> {
    borrow_mut(cell).map(drop)
}

pub fn borrow<T>(cell: &RefCell<T>) -> Result<Ref<'_, T>> {
    cell.try_borrow().map_err(|_| in_use())
}

fn in_use() -> Error {
    error!(InvalidArgument, "the handle is in use by a call that has not returned; use another one")
}

/// The body of a function that changes a handle.
pub unsafe fn update<T, H: Opaque<Inner = RefCell<T>>, R: Success>(
    handle: *mut H,
    body: impl FnOnce(&mut T) -> Result<R>,
) -> c_int {
    // SAFETY: the caller promises a live handle.
    guard(|| body(&mut *borrow_mut(unsafe { get(handle) }?)?))
}

/// The body of a function that only looks at a handle.
pub unsafe fn inspect<T, H: Opaque<Inner = RefCell<T>>>(
    handle: *const H,
    body: impl FnOnce(&T) -> Result<()>,
) -> c_int {
    // SAFETY: the caller promises a live handle.
    guard(|| body(&*borrow(unsafe { get(handle) }?)?))
}

/// The body of a getter.
pub unsafe fn read<T, H: Opaque<Inner = RefCell<T>>, V>(
    handle: *const H,
    out: *mut V,
    value: impl FnOnce(&T) -> V,
) -> c_int {
    // SAFETY: the caller promises a live handle and room for the value.
    unsafe { inspect(handle, |inner| Out::new("out", out).map(|out| out.set(value(inner)))) }
}
