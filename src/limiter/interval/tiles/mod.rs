//! A tile's values, bounds and volumes, and the memory of the passes over them.

pub mod bounded;
pub mod carry;
pub mod cell_list;
pub mod cells;
pub mod notes;
pub mod passes;
pub mod source;
pub mod worker;
