//! Where the values are, and which cells belong together.

pub mod block;
pub mod indices;
pub mod memory;
pub mod overlap;
pub mod places;
pub mod regions;
