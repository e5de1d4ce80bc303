//! Steps I and II for whole states: fractions and gas.

mod errors;
mod flux;
mod flux_conditions;
mod flux_ranks;
mod hard;
mod layouts;
mod margins;
mod masses;
mod nearest;
mod order;
mod points;
mod ranks;
mod shared_regions;
mod traps;
