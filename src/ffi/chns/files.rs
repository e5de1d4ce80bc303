//! Output for ParaView, and checkpoints.

use std::cell::RefCell;
use std::ffi::{OsStr, c_char, c_int};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::bplim_chns;
use crate::chns::Stepper;
use crate::error::{Result, ensure};
use crate::ffi::arguments::string;
use crate::ffi::handle::{self, inspect, update};

/// Adds the present state to a series that ParaView opens. path is NAME.pvd, in a folder that
/// exists, and the state goes to NAME_STEP.vtu beside it. A new simulation begins the series
/// afresh; a loaded one continues it from the step at which it was saved.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_chns_write_vtk(chns: *mut bplim_chns, path: *const c_char) -> c_int {
    unsafe { update(chns, |chns| chns.write_vtk(path_from_c(path)?)) }
}

/// Writes a checkpoint. A file that is already there is replaced whole or not at all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_chns_save(chns: *const bplim_chns, path: *const c_char) -> c_int {
    unsafe { inspect(chns, |chns| chns.save(path_from_c(path)?)) }
}

/// Creates a simulation from a checkpoint. It goes on as the saved one would: bit for bit, with the
/// same build of bplim on the same kind of processor. A file cannot hold callbacks, so steps fail
/// until you repeat bplim_chns_set_datum for each datum that had one. Nor does it hold the threads
/// or the monitor. Free it with bplim_chns_destroy.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_chns_load(path: *const c_char, out: *mut *mut bplim_chns) -> c_int {
    unsafe { handle::create(out, || Stepper::load(path_from_c(path)?).map(RefCell::new)) }
}

unsafe fn path_from_c<'a>(path: *const c_char) -> Result<&'a Path> {
    let bytes = unsafe { string("path", path) }?.to_bytes();
    ensure!(!bytes.is_empty(), InvalidArgument, "path is empty; it must name a file");
    Ok(Path::new(OsStr::from_bytes(bytes)))
}
