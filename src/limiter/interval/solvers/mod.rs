//! Finds the finish for one region.
//!
//! Nothing here touches a cell. A [`solver::Solver`] names the pass that it needs next, and is handed
//! that pass's totals. So several regions and fields can advance together, and share their reductions.

mod defect;
pub mod failures;
mod iterations;
mod newton;
mod proportional;
pub mod refinement;
pub mod request;
pub mod settled;
mod shift;
pub mod solution;
pub mod solver;
pub mod totals;
