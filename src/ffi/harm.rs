//! What the repair has done to the simulation so far.

use std::ffi::{CString, c_char, c_int};

use super::arguments::Out;
use super::handle::{inspect, update};
use super::limiter::bplim_limiter;
use crate::limiter::Masses;

/// One line for your log, which gives the two totals below. If they are so large that the
/// answer may be wrong, the line says so and names a better repair, and warns is 1; otherwise it
/// is 0. The first call that clips mass may be too early to tell. The text lasts until you ask
/// again, or destroy the limiter. This makes no reduction, so one rank alone may ask.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_get_summary(
    limiter: *mut bplim_limiter,
    warns: *mut c_int,
    text: *mut *const c_char,
) -> c_int {
    unsafe {
        update(limiter, |limiter| {
            let (warns, text) = (Out::new("warns", warns)?, Out::new("text", text)?);
            limiter.summary = CString::new(limiter.harm().summary()).expect("it has no NUL");
            warns.set(limiter.harm().warning().is_some().into());
            text.set(limiter.summary.as_ptr());
            Ok(())
        })
    }
}

/// The mass by which the cell averages were beyond their bounds, on all ranks: in the last call, and
/// in all calls of this limiter together. Masses beyond the two bounds add, and do not cancel. For
/// fractions it is the sum over them, and for gas the mass that the density lacked.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_get_clipped_mass(
    limiter: *const bplim_limiter,
    last: *mut f64,
    total: *mut f64,
) -> c_int {
    unsafe { read_masses(limiter, last, total, |masses| masses.clipped) }
}

/// The part of that mass which was spread over the whole field or region, and not carried through
/// faces. It is all of it for a repair without faces, and 0 for BPLIM_REPAIR_NONE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_get_spread_mass(
    limiter: *const bplim_limiter,
    last: *mut f64,
    total: *mut f64,
) -> c_int {
    unsafe { read_masses(limiter, last, total, |masses| masses.spread) }
}

unsafe fn read_masses(
    limiter: *const bplim_limiter,
    last: *mut f64,
    total: *mut f64,
    which: fn(Masses) -> f64,
) -> c_int {
    unsafe {
        inspect(limiter, |limiter| {
            let (last, total) = (Out::new("last", last)?, Out::new("total", total)?);
            last.set(which(limiter.harm().last));
            total.set(which(limiter.harm().total));
            Ok(())
        })
    }
}
