//! The limiter of Liu, Rivière, Shen and Zhang, under the paper's names.
//!
//! | In the paper | Here | A plain version, in `tests/limiter/` |
//! |---|---|---|
//! | Step I: the nearest averages that have the bounds and the mass | [`step_one`] | `support/oracle.rs` |
//! | The generalised Douglas–Rachford iteration that finds them | [`douglas_rachford`] | `interval/douglas_rachford.rs` |
//! | Its nearly optimal parameters, and its rate | [`parameter_rule`] | `interval/douglas_rachford.rs` |
//! | Step II: Zhang and Shu's scaling | [`step_two`] | `interval/points.rs` |
//!
//! These are the formulas that run. The folders beside this one only decide which cells to apply
//! them to, and add up the sums.

pub mod douglas_rachford;
pub mod parameter_rule;
pub mod real;
pub mod step_one;
pub mod step_two;
