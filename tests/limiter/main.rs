//! The limiter, tested through its C functions against slow, independent oracles.
//!
//! `PROPTEST_CASES` and `PROPTEST_RNG_SEED` widen the search, and `--nocapture` shows the worst
//! errors that it met.

mod support;

mod faces;
mod interval;
mod layouts;
mod states;

mod changes;
mod continuous;
mod elements;
mod errors;
mod harm;
mod measure;
mod ranks;
mod sums;
mod threads;
