//! The repairs that move mass through faces.
//!
//! Both give each open face a mass Fᵢⱼ = −Fⱼᵢ, and each cell the average yᵢ = uᵢ − Σⱼ Fᵢⱼ/wᵢ.
//! [`neighbors`] takes F from one exchange, and [`least_flux`] makes ΣF²/κ least. Either may leave
//! some cells out of bounds, for the caller's finish.
//!
//! A call is [`Transfer::prepare`], which is local, then
//! [`Transfer::join`] if a rank has described a new [`partition`], then [`Transfer::run`] if any rank has a bad cell, then [`Transfer::commit`] if all went well. What
//! the host can read is *kept* apart from what a call works on, and only the commit changes it.

mod connect;
mod graph;
mod halo_check;
mod kept;
mod least_flux;
mod list;
mod mesh;
mod neighbors;
mod network;
mod partition;
mod problem;
mod transfer;

pub use least_flux::{Simplex, StateProblem};
pub use list::{Faces, MAX_CELLS};
pub use mesh::Mesh;
pub use network::{FillGhosts, Halo};
pub use partition::{CellOnRank, NeighborRanks, Partner, Side};
pub use partition::{Description, Sides, Subgrid, WholeGrid};
pub use problem::{Bound, Kind, Problem};
pub use transfer::Transfer;
