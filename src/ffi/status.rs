//! Status codes and the thread's last error.

use std::cell::Cell;
use std::ffi::{c_char, c_int};

use crate::error::{Error, ErrorKind, Result, error};
use crate::limiter::Outcome;

/// The call did all that it promises.
pub const BPLIM_SUCCESS: c_int = 0;
/// The data were infeasible. As asked, the mass is right and the bounds are not.
pub const BPLIM_KEPT_MASS: c_int = 1;
/// The data were infeasible. As asked, the bounds hold and the mass changed.
pub const BPLIM_KEPT_BOUNDS: c_int = 2;
/// A pointer that must be given is NULL.
pub const BPLIM_ERROR_NULL_POINTER: c_int = -1;
/// An argument is out of range, is an unknown constant, or is the wrong kind of handle.
pub const BPLIM_ERROR_INVALID_ARGUMENT: c_int = -2;
/// A count disagrees with one that was given before.
pub const BPLIM_ERROR_SIZE_MISMATCH: c_int = -3;
/// An element's tables contradict each other.
pub const BPLIM_ERROR_INVALID_ELEMENT: c_int = -4;
/// A value is NaN, infinite or too large (beyond 1e300 for a double), or the mass overflows.
pub const BPLIM_ERROR_INVALID_DATA: c_int = -5;
/// No field within the bounds has this mass.
pub const BPLIM_ERROR_INFEASIBLE: c_int = -6;
/// Step II alone met a cell average that is outside the bounds.
pub const BPLIM_ERROR_AVERAGE_OUT_OF_BOUNDS: c_int = -7;
/// A callback reported a failure or gave values that cannot be used.
pub const BPLIM_ERROR_CALLBACK: c_int = -8;
/// Memory or threads ran out.
pub const BPLIM_ERROR_OUT_OF_MEMORY: c_int = -9;
/// A solver did not converge. The limiter returns this only for states.
pub const BPLIM_ERROR_NOT_CONVERGED: c_int = -10;
/// A file cannot be read or written, or is damaged.
pub const BPLIM_ERROR_FILE: c_int = -11;
/// A fault in bplim itself. Please report it, with the message.
pub const BPLIM_ERROR_INTERNAL: c_int = -12;

const MESSAGE_CAPACITY: usize = 1024;

thread_local! {
    // A fixed array needs no destructor, and no allocation when memory has run out.
    static LAST_ERROR: Cell<[u8; MESSAGE_CAPACITY]> = const { Cell::new([0; MESSAGE_CAPACITY]) };
}

/// The message of this thread's last failed call, or "" if none has failed. The text belongs to
/// the library and stands until the thread's next failure.
#[unsafe(no_mangle)]
pub extern "C" fn bplim_last_error() -> *const c_char {
    LAST_ERROR.with(|message| message.as_ptr().cast_const().cast())
}

/// Keeps the message, and returns the code.
pub(super) fn record(error: &Error) -> c_int {
    let text = &error.message;
    let len = (0..MESSAGE_CAPACITY).rev().find(|&len| text.is_char_boundary(len)).unwrap_or(0);
    let mut message = [0; MESSAGE_CAPACITY];
    message[..len].copy_from_slice(&text.as_bytes()[..len]);
    LAST_ERROR.set(message);
    code_of(error.kind)
}

pub(super) fn kind_of(status: c_int) -> Result<ErrorKind> {
    ErrorKind::ALL.into_iter().find(|&kind| code_of(kind) == status).ok_or_else(|| {
        error!(InvalidArgument, "status is {status}; it must be one of the BPLIM_ERROR constants")
    })
}

fn code_of(kind: ErrorKind) -> c_int {
    match kind {
        ErrorKind::NullPointer => BPLIM_ERROR_NULL_POINTER,
        ErrorKind::InvalidArgument => BPLIM_ERROR_INVALID_ARGUMENT,
        ErrorKind::SizeMismatch => BPLIM_ERROR_SIZE_MISMATCH,
        ErrorKind::InvalidElement => BPLIM_ERROR_INVALID_ELEMENT,
        ErrorKind::InvalidData | ErrorKind::Overflow => BPLIM_ERROR_INVALID_DATA,
        ErrorKind::Infeasible => BPLIM_ERROR_INFEASIBLE,
        ErrorKind::AverageOutOfBounds => BPLIM_ERROR_AVERAGE_OUT_OF_BOUNDS,
        ErrorKind::Callback | ErrorKind::Garbled => BPLIM_ERROR_CALLBACK,
        ErrorKind::OutOfMemory => BPLIM_ERROR_OUT_OF_MEMORY,
        ErrorKind::NotConverged => BPLIM_ERROR_NOT_CONVERGED,
        ErrorKind::File => BPLIM_ERROR_FILE,
        ErrorKind::Internal => BPLIM_ERROR_INTERNAL,
    }
}

/// What a function's body may return on success.
pub trait Success {
    fn code(self) -> c_int;
}

impl Success for () {
    fn code(self) -> c_int {
        BPLIM_SUCCESS
    }
}

impl Success for Outcome {
    fn code(self) -> c_int {
        match self {
            Self::Success => BPLIM_SUCCESS,
            Self::KeptMass => BPLIM_KEPT_MASS,
            Self::KeptBounds => BPLIM_KEPT_BOUNDS,
        }
    }
}
