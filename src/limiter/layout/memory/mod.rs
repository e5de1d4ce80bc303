//! The caller's memory. Every read and write of it is in this module.
//!
//! A [`Field`] has the sole use of that memory. It lends a [`View`] to the threads, which can only
//! read. To write, a thread makes a [`Claim`] on its own cells.
//!
//! No slice ever spans a ghost cell or another component, since the host may be writing them.

#![allow(unsafe_code)]

mod access;
mod batch;
mod cursor;
mod field;
mod group;
mod host_array;
mod run;
mod states;
mod stored;
mod transpose;

pub use access::{Reading, Writing};
pub use batch::{BATCH_CELLS, BATCH_GROUPS, Batch};
pub use cursor::Cursor;
pub use field::{Claim, Field, View};
pub use group::Group;
pub use host_array::HostArray;
pub use states::{MAX_STATE, StateCursor, StateField, StateGroup, StateView};
pub use stored::Stored;
