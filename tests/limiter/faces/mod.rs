//! Regions, and the repairs that move mass through faces.

mod errors;
mod halo;
mod ranks;
mod repairs;
mod sides;
mod subgrids;
mod traps;
mod warm_start;
