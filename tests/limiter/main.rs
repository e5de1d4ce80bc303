//! The limiter, tested through its C functions against slow, independent oracles.
//!
//! `PROPTEST_CASES` and `PROPTEST_RNG_SEED` widen the search, and `--nocapture` shows the worst
//! errors that it met.

mod api;
mod exact;
mod host;
mod layouts_api;
mod layouts_data;
mod oracle;
mod problem;
mod repair_api;
mod repair_cases;
mod repair_oracles;
mod simplex_api;
mod states_api;
mod states_cases;
mod states_oracle;
mod team;

mod accuracy;
mod averages;
mod cases;
mod continuous;
mod douglas_rachford;
mod elements;
mod errors;
mod everywhere;
mod float_mass;
mod harm;
mod layouts;
mod layouts_curved;
mod layouts_errors;
mod layouts_fields;
mod layouts_random;
mod layouts_single;
mod margin;
mod measure;
mod points;
mod ranks;
mod repair_errors;
mod repair_none;
mod repair_ranks;
mod repair_traps;
mod repairs;
mod same_bits;
mod states_errors;
mod states_flux;
mod states_hard;
mod states_layouts;
mod states_margins;
mod states_masses;
mod states_nearest;
mod states_order;
mod states_points;
mod states_ranks;
mod states_traps;
mod sums;
mod threads;
mod warm_start;
mod weightless;
