//! Limits single values to an interval.
//!
//! | Repair | First, through the faces | Then the *finish* |
//! |---|---|---|
//! | Shift | | The shift |
//! | Proportional | | The proportion |
//! | Neighbours | One exchange | The proportion |
//! | Least flux | The least sum of squared fluxes | The shift |
//! | None | | Clipping alone |
//!
//! The finish reaches every cell of a region, and is what makes its bounds and its mass exact.
//! Imports run down this table.
//!
//! | Where | What |
//! |---|---|
//! | `task`, `repair` | One field's part in each stage of a call |
//! | `part`, `local/` | A region that the ranks share; regions that one thread solves whole |
//! | `write/` | The last pass, with Step II |
//! | `kernels/` | The passes of Step I. The tuning is here |
//! | `tiles/` | A tile's values, bounds and volumes, and the memory of the passes |
//! | `solvers/` | They ask for passes and are given sums. None sees a cell |
//! | `method/` | The paper's mathematics |

mod audit;
mod kernels;
mod local;
mod method;
mod part;
mod repair;
mod solvers;
mod task;
mod tiles;
mod weighing;
mod write;

pub use task::{Memory, Task};
pub use write::scaling::{Outline, Scaling};
