//! Limits whole states, whose components are bound together: `fractions` that sum to 1, and `gas`.
//!
//! With volumes w, averages u, and a convex *set* C of allowed states, Step I solves
//!
//! ```text
//! minimise Σᵢ wᵢ Σₖ (xᵢₖ − uᵢₖ)²/dᵢₖ    such that    xᵢ ∈ C,    Σᵢ wᵢxᵢ = Σᵢ wᵢuᵢ.
//! ```
//!
//! The *compliance* d says how readily a value gives way. It is 1 for the papers' projection, and by
//! default is a cell's *room*: its distance from the boundary of C. The answer is xᵢ = P(uᵢ + dᵢt), where
//! P projects one cell onto C in that norm, and the *shift* t, one number for each component, is the
//! root of F(t) = Σᵢ wᵢ(xᵢ − uᵢ). Where no totals are to be kept, d is 1 and t is 0.
//!
//! `root_finder` finds t, and sees only sums. `passes` adds them up for any [`set::Set`], and a set's own
//! folder has its P and its Step II. Start reading at `call`.

mod batch;
mod call;
mod direction;
mod fractions;
mod gas;
mod least_flux;
mod local;
mod passes;
mod points;
mod record;
mod refusals;
mod region;
mod root_finder;
mod rounding;
mod set;
mod shared;
mod solution;
mod sums;

pub use call::{Memory, Task, limit};
