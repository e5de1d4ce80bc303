//! The two ways in which Step I can fail.

use super::totals::{Sum, Totals};
use crate::error::{Error, Result, error};
use crate::limiter::constraints::Constraints;

/// A mass defect within this share of Σ w·max(|u|, |x|) is round-off. The promise is 4ε, and the
/// rest of that is for rounding an element's averages and dofs.
const ROUND_OFF: f64 = 2.5 * f64::EPSILON;

pub fn finite(value: f64) -> Result<f64> {
    if value.is_finite() { Ok(value) } else { Err(overflow()) }
}

pub fn overflow() -> Error {
    error!(
        InvalidData,
        "the mass or the shift overflows double precision; scale the values or the volumes down"
    )
}

/// Whether a mass defect is no fault. The averages must have been weighed.
pub fn is_round_off(defect: f64, totals: &mut Totals) -> Result<bool> {
    Ok(defect.abs() <= ROUND_OFF * finite(totals[Sum::Magnitude].value())?)
}

pub fn infeasible(mass: f64, defect: f64, volume: f64, constraints: &Constraints) -> Error {
    let remedy = "widen the bounds, or choose what to keep with bplim_limiter_set_if_infeasible";
    let (mean, side) = (mass / volume, if defect < 0.0 { "upper" } else { "lower" });
    if volume == 0.0 {
        error!(Infeasible, "the target mass is {mass:?}, but the cells have no volume to hold it")
    } else if constraints.has_cell_bounds() {
        let reachable = (mass + defect) / volume;
        error!(
            Infeasible,
            "the mean {mean:?} is beyond the mean of the {side} bounds, {reachable:?}; {remedy}"
        )
    } else {
        let (lower, upper) = (constraints.lower.constant, constraints.upper.constant);
        error!(
            Infeasible,
            "the mean {mean:?} is outside the bounds [{lower:?}, {upper:?}]; {remedy}"
        )
    }
}

/// Names the first region that failed, and says how many did.
pub fn in_region(error: Error, region: usize, n_failed: usize) -> Error {
    let others = match n_failed {
        1 => String::new(),
        _ => format!(", the first of {n_failed} that fail"),
    };
    Error { message: format!("region {region}{others}: {}", error.message), ..error }
}
