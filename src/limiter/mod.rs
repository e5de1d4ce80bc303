//! The two-stage limiter. A call answers four questions, each in its own place.
//!
//! | Question | Where |
//! |---|---|
//! | Where are the values, and which cells touch? | `layout` |
//! | What is allowed, and which mass is kept? | `constraints` |
//! | Where does the clipped mass go? Step I | `averages` |
//! | How far is each cell scaled? Step II | `points` |
//!
//! `passes` runs kernels over the cells, and `write` stores the result. Start reading at `call`.
//! `continuous` wraps a call for fields whose cells share values, and `measure` only looks.
//! `states` answers the last three for whole states, in place of single values.

mod averages;
mod call;
mod constraints;
mod continuous;
mod fields;
mod harm;
mod layout;
mod measure;
mod one_field;
mod passes;
mod per_cell;
mod points;
mod precision;
mod report;
mod settings;
mod states;
mod volumes;
mod write;

pub use averages::transfer::{FillGhosts, Halo};
pub use call::limit_together;
pub use constraints::Constraints;
pub use fields::Fields;
pub use harm::Masses;
pub use layout::block::{Block, MAX_VALUES};
pub use layout::faces::Faces;
pub use layout::memory::{Field, StateField, View};
pub use layout::regions::{MAX_SHARED_REGIONS, Regions, Scope};
pub use measure::Measures;
pub use one_field::Limiter;
pub use passes::pace::Pace;
pub use per_cell::MAX_MAGNITUDE;
pub use points::element::{
    Bernstein, CheckPoints, Element, MAX_DEGREE, Nodes, Normalization, Space,
};
pub use precision::Precision;
pub use report::{Outcome, RegionReport, Report};
pub use settings::{
    IfInfeasible, Iteration, Method, Monitor, Parameters, Repair, Settings, Stages,
};
pub use states::{Allowed, Density, FractionSettings, GasSettings, Total};
