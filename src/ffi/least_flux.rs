//! When least flux stops, and where it starts.

use std::ffi::c_int;

use super::arguments::{array, array_mut, count, switch};
use super::handle::{inspect, read, update};
use super::limiter::bplim_limiter;

/// Stops least flux when the mass that is still misplaced is at most this share of the mass that
/// was beyond the bounds. It is from 0 to less than 1, and 1e-5 by default. With 0 it always makes
/// as many sweeps as it may, and saves the reductions that test the tolerance.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_flux_tolerance(
    limiter: *mut bplim_limiter,
    tolerance: f64,
) -> c_int {
    unsafe { update(limiter, |limiter| limiter.transfer_mut().set_tolerance(tolerance)) }
}

/// Stops least flux after this many sweeps over the cells. The default is 1000. Fluxes that would
/// leave more mass beyond the bounds than there was are not applied, and the finish takes it all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_flux_max_sweeps(
    limiter: *mut bplim_limiter,
    max_sweeps: i64,
) -> c_int {
    unsafe { update(limiter, |limiter| limiter.transfer_mut().set_max_sweeps(max_sweeps)) }
}

/// Least flux solves for a potential, whose difference across a face, times the conductance, is the
/// mass that crosses it. With on = 1 it starts from the best multiple of the potential that it last
/// ended with, which may be 0, so that a few sweeps are usually enough. The result then depends on
/// earlier calls. The default is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_flux_warm_start(
    limiter: *mut bplim_limiter,
    on: c_int,
) -> c_int {
    unsafe {
        update(limiter, |limiter| {
            switch("on", on).map(|on| limiter.transfer_mut().set_warm_start(on))
        })
    }
}

/// Copies out potential[n_values], which the next warm start would scale. It is 0 at first.
/// There is one value for each cell, or for each cell and fraction as in
/// bplim_limiter_get_face_masses.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_get_flux_potential(
    limiter: *const bplim_limiter,
    n_values: i64,
    potential: *mut f64,
) -> c_int {
    unsafe {
        inspect(limiter, |limiter| {
            let potential = array_mut("potential", potential, count("n_values", n_values)?)?;
            limiter.transfer().potential(potential)
        })
    }
}

/// Copies potential[n_values] for the next warm start. A run that is restarted with the potential
/// that it had goes on bit for bit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_flux_potential(
    limiter: *mut bplim_limiter,
    n_values: i64,
    potential: *const f64,
) -> c_int {
    unsafe {
        update(limiter, |limiter| {
            let potential = array("potential", potential, count("n_values", n_values)?)?;
            limiter.transfer_mut().set_potential(potential)
        })
    }
}

/// How many sweeps least flux made in the last call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_get_flux_sweeps(
    limiter: *const bplim_limiter,
    out: *mut i64,
) -> c_int {
    unsafe { read(limiter, out, |limiter| limiter.report().sweeps as i64) }
}
