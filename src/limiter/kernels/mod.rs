//! The passes over the cells, one tile at a time. The tuning lives here.

mod cells;
mod clipping;
mod fault;
pub mod iterate;
mod near;
mod source;
mod summary;
pub mod survey;
pub mod sweep;
mod tally;
mod tile;
pub mod weigh;
mod worker;
pub mod write;

pub use fault::explain_fault;
pub use near::NearCells;
pub use source::Source;
pub use tile::{TILE_CELLS, Tile};
pub use worker::Worker;
