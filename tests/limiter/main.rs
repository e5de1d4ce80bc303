//! The limiter, tested through its C functions against slow, independent oracles.
//!
//! `PROPTEST_CASES` and `PROPTEST_RNG_SEED` widen the search, and `--nocapture` shows the worst
//! errors that it met.

mod api;
mod exact;
mod layouts_api;
mod layouts_data;
mod oracle;
mod problem;

mod accuracy;
mod averages;
mod cases;
mod douglas_rachford;
mod elements;
mod errors;
mod layouts;
mod layouts_curved;
mod layouts_errors;
mod layouts_fields;
mod layouts_random;
mod layouts_single;
mod points;
mod same_bits;
mod sums;
mod threads;
