//! The passes over a field of states, for any set: `survey`, `evaluate` and `write`.
//!
//! Each reads a few groups of cells at a time from the caller's memory and keeps nothing of them, so the work
//! memory does not grow with the field.

pub mod batches;
pub mod evaluate;
pub mod source;
pub mod survey;
pub mod team;
pub mod worker;
pub mod write;
