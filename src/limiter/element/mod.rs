//! A DG element, modal or nodal, as the three tables that the limiter needs.

pub mod average;
mod bernstein;
mod checks;
mod classes;
pub mod margin;
mod moves;
mod ready_made;
mod simplex;
mod tables;
pub mod values;

pub use bernstein::{Barycentric, Bernstein, MultiIndex, lagrange_on_segment};
pub(crate) use checks::dot;
pub use classes::{POINTS_AT_ONCE, PointClass};
pub use moves::{Moves, PointMove};
pub use ready_made::{CheckPoints, MAX_DEGREE, Nodes, Normalization, Space};
pub use simplex::NODE_TOLERANCE;
pub use tables::{Element, NodeSet};
