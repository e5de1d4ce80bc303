//! Regions, and the repairs that move mass through faces.

mod errors;
mod halo;
mod many_ranks;
mod multigrid;
mod ranks;
mod repairs;
mod sides;
mod subgrids;
mod traps;
mod warm_start;
