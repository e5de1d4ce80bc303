//! The engine: tiles, threads and gathering, for any kernel.
//!
//! A *group* is eight cells, one in each lane of a vector. A *tile* is up to 64 groups of one block,
//! and is the unit of work. A *part* is the tiles whose totals belong together: a shared region, or
//! else the whole field. A *pass* runs one kernel on each tile of a part. Where a tile's numbers
//! cannot be used as they lie, a thread gathers them into its *staging*.

pub mod gather;
pub mod job;
pub mod shared_cells;
pub mod team;
pub mod tile;
pub mod tiler;
pub mod tiling;
