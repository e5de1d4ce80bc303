//! The two-stage limiter.
//!
//! The paper's mathematics is in `interval/method/`, and the four stages of every call are in
//! `protocol`. Imports run down this table, never up.
//!
//! | Where | Its question |
//! |---|---|
//! | `call/`, `handle` | What can a host ask, and what does a limiter keep? |
//! | `states/` | Steps I and II for whole states: fractions and gas |
//! | `interval/` | Steps I and II for single values |
//! | `continuous/` | Which Bernstein coefficients stand for a continuous field? |
//! | `changes` | By how much did a call change each average? |
//! | `protocol` | How do all ranks succeed, or fail, together? |
//! | `faces/` | How does mass go from a cell to those that it touches? |
//! | `passes/` | How does a kernel get its cells and its threads? |
//! | `harm`, `report`, `settings`, `constraints/` | What was done, how, and what is allowed? |
//! | `layout/` | Where are the values? Only its `memory/` reaches the caller's arrays |
//! | `element/` | What are a cell's average and its values at the check points? |

mod call;
mod changes;
mod constraints;
mod continuous;
mod element;
mod faces;
mod handle;
mod harm;
mod interval;
mod layout;
mod passes;
mod per_cell;
mod precision;
mod protocol;
mod report;
mod settings;
mod states;
mod volumes;

pub use call::{Fields, Measures, limit_together};
pub use constraints::{Allowed, Constraints, Density, FractionSettings, GasSettings, Total};
pub use element::{
    Bernstein, CheckPoints, Element, Factors, MAX_DEGREE, Nodes, Normalization, Space,
    check_dimension,
};
pub use faces::{Description, Faces, FillGhosts, Halo, Sides, Subgrid, WholeGrid};
pub use handle::Limiter;
pub use harm::Masses;
pub use layout::block::{Block, MAX_VALUES};
pub use layout::memory::{Field, HostArray, StateField, View};
pub use layout::regions::{MAX_SHARED_REGIONS, Regions, Scope};
pub use per_cell::MAX_MAGNITUDE;
pub use precision::Precision;
pub use report::{Outcome, RegionReport, Report};
pub use settings::{
    IfInfeasible, Iteration, Method, Monitor, Parameters, PointRepair, Repair, Settings, Stages,
};
