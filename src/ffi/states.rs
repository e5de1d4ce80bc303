//! Says which states are allowed, in place of an interval.

use std::ffi::c_int;

use super::arguments::{choice, count, optional_array};
use super::handle::{read, update};
use super::limiter::bplim_limiter;
use crate::limiter::{Allowed, Density, FractionSettings, GasSettings, Total};

/// The components of each cell sum to 1.
pub const BPLIM_SUM_ONE: c_int = 80;
/// They sum to at most 1. The rest is a species that you do not store.
pub const BPLIM_SUM_AT_MOST_ONE: c_int = 81;

/// The components are the fractions Y themselves. The default.
pub const BPLIM_DENSITY_NONE: c_int = 90;
/// They are partial densities rho Y, and rho is their sum, which each cell keeps.
pub const BPLIM_DENSITY_SUM: c_int = 91;
/// They are partial densities, and each state has one more value before them: rho, which is only read.
pub const BPLIM_DENSITY_FIRST: c_int = 92;

/// Allows states of 2 to 64 fractions in [0, 1], in place of an interval, until other bounds or
/// states are set. sum is a BPLIM_SUM constant. It restores the defaults of the next three calls.
/// After limiting, the bounds hold exactly, and a cell's fractions, added in order, have that sum
/// to within n_components eps. The total of each fraction over the cells is right to
/// (n_components + 32) eps sum(w max(|u|, |x|)), where u and x are that fraction's. For the
/// fraction with most room they run over all fractions. If the mean state is not allowed, a total
/// may also move by the slack and by 4 n_components eps, and a mean from -4 eps to 0 becomes 0.
/// With a sum of at most 1, Step I leaves the rest (n_components + 1) eps, and twice that for
/// partial densities, whatever the element. Where a cell's mean rest is within about
/// bplim_element_get_margin of 0, Step II makes the rest constant, and at the check points it is
/// then right to round-off. Step II leaves a cell that is constant and allowed alone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_fractions(
    limiter: *mut bplim_limiter,
    n_components: i64,
    sum: c_int,
) -> c_int {
    unsafe {
        update(limiter, |limiter| {
            let family = (BPLIM_SUM_ONE, "the BPLIM_SUM constants");
            let total = choice("sum", sum, family, &[Total::One, Total::AtMostOne])?;
            let fractions = FractionSettings::new(count("n_components", n_components)?, total)?;
            limiter.constraints.allow(Allowed::Fractions(fractions));
            Ok(())
        })
    }
}

/// Copies lower[n_components] and upper[n_components], each fraction's own bounds, with
/// 0 <= lower <= upper. A NULL lower means 0 for all, and a NULL upper 1.
///
/// cbindgen:optional=[lower, upper]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_fraction_bounds(
    limiter: *mut bplim_limiter,
    n_components: i64,
    lower: *const f64,
    upper: *const f64,
) -> c_int {
    unsafe {
        update(limiter, |limiter| {
            let fractions = limiter.constraints.allowed.fractions()?;
            let m = count("n_components", n_components)?;
            fractions.check_count(m)?;
            fractions
                .set_bounds(optional_array("lower", lower, m)?, optional_array("upper", upper, m)?)
        })
    }
}

/// Says whether the components are partial densities: a BPLIM_DENSITY constant. The bounds stay
/// those of the fractions. rho must be positive, in the averages and at the check points. At those
/// points a bound other than 0 holds to round-off.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_partial_densities(
    limiter: *mut bplim_limiter,
    density: c_int,
) -> c_int {
    let family = (BPLIM_DENSITY_NONE, "the BPLIM_DENSITY constants");
    let density =
        || choice("density", density, family, &[Density::None, Density::Sum, Density::First]);
    unsafe {
        update(limiter, |limiter| limiter.constraints.allowed.fractions()?.set_density(density()?))
    }
}

/// Says by what share of its own size a fraction's total may move, besides round-off, to make the
/// mean state an allowed one. Beyond that the data are infeasible. It is from 0 to 1, and 1e-12 by
/// default.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_fraction_slack(
    limiter: *mut bplim_limiter,
    slack: f64,
) -> c_int {
    unsafe { update(limiter, |limiter| limiter.constraints.allowed.fractions()?.set_slack(slack)) }
}

/// Allows states of a gas in place of an interval, until other bounds or states are set. A state is
/// the density rho, a momentum m for each of 1 to 3 dimensions, and the total energy E, each for a
/// unit of volume. least_density must be positive, and least_internal_energy not negative. It
/// restores the default speed. After limiting, both floors hold however you round
/// E - |m|^2 / (2 rho). The mass and the energy are right to 40 eps sum(w max(|u|, |x|)), and the
/// momenta to the geometric mean of those two errors. Step I keeps the internal energy 8 eps E above
/// its floor, whatever the element. Step II is Zhang and Shu's scaling, with their linear theta. With
/// M from bplim_element_get_margin, it keeps a check point about M rho and (8 eps + 4 M) E above the
/// floors. A cell whose average lacks up to twice that may become constant. A constant cell is left
/// alone, and meets the floors at its check points as exactly as your table evaluates a constant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_gas(
    limiter: *mut bplim_limiter,
    dimension: c_int,
    least_density: f64,
    least_internal_energy: f64,
) -> c_int {
    unsafe {
        update(limiter, |limiter| {
            let gas = GasSettings::new(
                count("dimension", dimension)?,
                least_density,
                least_internal_energy,
            )?;
            limiter.constraints.allow(Allowed::Gas(gas));
            Ok(())
        })
    }
}

/// Sets the speed V of the norm V^2 drho^2 + dm^2 + dE^2 / V^2, in which Step I measures its change
/// to a gas. With 0, the default, V^2 is the total energy over the total mass, so that the units do
/// not matter. With 1 and BPLIM_REPAIR_SHIFT, Step I is the plain L2 projection.
/// BPLIM_REPAIR_NONE takes the nearest state in the same norm, with the totals of all regions.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_gas_speed(
    limiter: *mut bplim_limiter,
    speed: f64,
) -> c_int {
    unsafe { update(limiter, |limiter| limiter.constraints.allowed.gas()?.set_speed(speed)) }
}

/// How many values a state has. For fractions that is n_components, or one more with
/// BPLIM_DENSITY_FIRST. For a gas it is dimension + 2, and for an interval 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_get_state_size(
    limiter: *const bplim_limiter,
    out: *mut i64,
) -> c_int {
    unsafe { read(limiter, out, |limiter| limiter.constraints.allowed.state_size() as i64) }
}

/// In how many regions, on all ranks, the last call found no answer in proportion to the cells'
/// room, and shifted all cells alike. Absent phases may then have appeared. A field without regions
/// counts as one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_get_fallback_regions(
    limiter: *const bplim_limiter,
    out: *mut i64,
) -> c_int {
    unsafe { read(limiter, out, |limiter| limiter.report().fallbacks as i64) }
}
