//! Step I: brings the cell averages within the bounds, and keeps the mass of each region.
//!
//! | Repair | Through faces, in `transfer` | Then the finish |
//! |---|---|---|
//! | Shift | | `shift` |
//! | Proportional | | `proportional` |
//! | Neighbours | One exchange | `proportional` |
//! | Least flux | The least sum of squared fluxes | `shift` |
//! | None | | Clipping alone, which keeps no mass |
//!
//! The finish reaches every cell of a region, and is what makes the bounds and the mass exact. Each
//! shared region is a `part`, whose `solver` asks for passes of the `kernels`. Regions that are
//! `local` are solved one by one. Nothing here writes to the caller's memory before the write.

mod failures;
mod kernels;
mod local;
mod part;
pub mod proportional;
mod refinement;
mod request;
mod run;
mod shift;
pub mod solution;
mod solver;
mod step_one;
pub mod transfer;
mod weighing;

pub use run::Runner;
pub use step_one::StepOne;
pub use weighing::Weighing;
