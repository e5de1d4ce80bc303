//! The change of each average, which an implicit host feeds back into its next step.

use std::ffi::c_int;

use super::arguments::{array_mut, count, switch};
use super::handle::{inspect, update};
use super::limiter::bplim_limiter;
use crate::error::ensure;

/// With on = 1, each call that limits keeps the change of each cell's average for
/// bplim_limiter_get_changes. That takes 8 bytes for each average, and two more reads of the field.
/// The default is 0, which frees them. The ranks need not agree on it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_keep_changes(
    limiter: *mut bplim_limiter,
    on: c_int,
) -> c_int {
    unsafe { update(limiter, |limiter| switch("on", on).map(|on| limiter.set_keep_changes(on))) }
}

/// Copies out changes[n_values]: each cell's average as it was stored, less the average that it had,
/// in the last successful call that ran Step I. Step II adds only round-off to it. Cells are numbered
/// as for the volumes, and one that is left out has 0. For states, component k of cell i is
/// changes[i * state_size + k], in any layout. It is an error before there is such a call with
/// bplim_limiter_set_keep_changes on, and for a continuous field.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_get_changes(
    limiter: *const bplim_limiter,
    n_values: i64,
    changes: *mut f64,
) -> c_int {
    unsafe {
        inspect(limiter, |limiter| {
            let (kept, len) = (limiter.changes()?, count("n_values", n_values)?);
            ensure!(
                len == kept.len(),
                SizeMismatch,
                "n_values is {n_values}, but the last call limited {} averages",
                kept.len()
            );
            array_mut("changes", changes, len).map(|changes| changes.copy_from_slice(kept))
        })
    }
}
