//! Aggregation multigrid across the ranks, to precondition conjugate gradients.
//!
//! The [`hierarchy`] of levels is built once for a mesh. Each row of a level is an *aggregate* of
//! rows of the one above, on whatever ranks these lie. The first levels are spread over the ranks
//! as the cells are. Once a level is small it is *gathered*, and every rank has it and the rest.
//!
//! A solve only says which cells are its unknowns, and how they leak to the others. Its [`cycle`]
//! sweeps each large level once on the way down and once on the way up, with one reduction between.

mod aggregation;
mod border;
mod coarsening;
mod cycle;
mod gathering;
mod hierarchy;
mod island_sums;
mod level;
mod names;
mod stage;
mod trees;
mod work;

pub use cycle::Multigrid;
pub use island_sums::IslandSums;
pub use stage::Unknown;
