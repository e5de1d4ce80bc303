//! The one error type: a kind for programs and a message for people.

use std::panic::{AssertUnwindSafe, catch_unwind};

/// Each kind has a C status code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    NullPointer,
    InvalidArgument,
    SizeMismatch,
    InvalidElement,
    InvalidData,
    Infeasible,
    AverageOutOfBounds,
    Callback,
    OutOfMemory,
    NotConverged,
    File,
    Internal,
    /// These last two are only symptoms if another rank has a fault, since that one sends anything.
    Overflow,
    Garbled,
}

impl ErrorKind {
    pub const ALL: [Self; 14] = [
        Self::NullPointer,
        Self::InvalidArgument,
        Self::SizeMismatch,
        Self::InvalidElement,
        Self::InvalidData,
        Self::Infeasible,
        Self::AverageOutOfBounds,
        Self::Callback,
        Self::OutOfMemory,
        Self::NotConverged,
        Self::File,
        Self::Internal,
        Self::Overflow,
        Self::Garbled,
    ];

    pub fn may_be_symptom(self) -> bool {
        matches!(self, Self::Overflow | Self::Garbled)
    }
}

#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    pub kind: ErrorKind,
    /// Names the argument or the cell, its value, and what to do.
    pub message: String,
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// Says which field of a call is at fault, if there are several.
    pub fn in_field(self, field: usize, n_fields: usize) -> Self {
        match n_fields {
            1 => self,
            _ => Self { message: format!("field {field}: {}", self.message), ..self },
        }
    }
}

/// `error!(Kind, "format", ...)` builds an [`Error`].
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        $crate::error::Error {
            kind: $crate::error::ErrorKind::$kind,
            message: format!($($message)+),
        }
    };
}

/// Returns an error unless the condition holds. A comparison with NaN does not hold.
macro_rules! ensure {
    ($condition:expr, $kind:ident, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::error!($kind, $($message)+));
        }
    };
}

pub(crate) use {ensure, error};

/// Turns a panic in `work` into an error.
#[inline]
pub(crate) fn catch_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no detail");
        Err(error!(Internal, "a fault in bplim itself; please report it: {text}"))
    })
}

/// Makes room for `len` items in all. Rust's default is to abort when memory runs out.
pub(crate) fn reserve<T>(vector: &mut Vec<T>, len: usize, purpose: &str) -> Result<()> {
    vector.try_reserve_exact(len.saturating_sub(vector.len())).map_err(|_| {
        let bytes = len.saturating_mul(size_of::<T>());
        error!(OutOfMemory, "cannot allocate {bytes} bytes for {purpose}")
    })
}

/// Lengthens `vector` to at least `len` items.
pub(crate) fn grow<T: Clone>(
    vector: &mut Vec<T>,
    len: usize,
    fill: T,
    purpose: &str,
) -> Result<()> {
    if vector.len() < len {
        reserve(vector, len, purpose)?;
        vector.resize(len, fill);
    }
    Ok(())
}

pub(crate) fn push<T>(vector: &mut Vec<T>, item: T, purpose: &str) -> Result<()> {
    if vector.len() == vector.capacity() {
        reserve(vector, 2 * vector.len() + 1, purpose)?;
    }
    vector.push(item);
    Ok(())
}
