//! A DG element, modal or nodal, as the three tables that the limiter needs.

pub mod average;
mod bernstein;
mod checks;
mod classes;
pub mod margin;
mod more_points;
mod moves;
mod products;
mod ready_made;
mod simplex;
mod tables;
pub mod values;

pub use bernstein::{Barycentric, Bernstein, MultiIndex, lagrange_on_segment};
pub use checks::check_dimension;
pub(crate) use checks::dot;
pub use classes::{POINTS_AT_ONCE, PointClass};
pub use moves::{Moves, PointMove};
pub use products::{Factors, MAX_DEGREE, Nodes, Normalization};
pub use ready_made::{CheckPoints, Space};
pub use simplex::NODE_TOLERANCE;
pub use tables::{Element, NodeSet};
