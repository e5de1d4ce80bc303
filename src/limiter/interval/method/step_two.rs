//! Step II: Zhang and Shu's scaling, which brings a cell's check points within the bounds m and M.
//!
//! A cell is its average u plus a *deviation* δ, whose average is zero. With the new average x from
//! Step I, it becomes
//!
//! ```text
//! x + θδ,    θ = min{1, (x − m)/(−min δ), (M − x)/max δ},    over the check points.
//! ```
//!
//! The functions here take one dof at a time. `unit` is that dof of the constant 1.

use super::real::Real;

/// δ
#[inline(always)]
pub fn deviation<R: Real>(dof: R, average: R, unit: f64) -> R {
    dof - average * unit
}

/// θ for one bound. The average has this much `room` to it, and δ would `reach` so far towards it.
#[inline(always)]
pub fn theta<R: Real>(room: R, reach: R) -> R {
    reach.if_at_most(room, room.constant(1.0), room / reach)
}

/// x + θδ
#[inline(always)]
pub fn scaled<R: Real>(average: R, unit: f64, theta: R, deviation: R) -> R {
    average * unit + theta * deviation
}
