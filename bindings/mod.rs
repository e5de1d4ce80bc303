//! Makes the C header, the Fortran module and the low level of the Python package from one parse
//! of `src/ffi/`.
//!
//! An item is exported if it is `pub` and named `bplim_*` or `BPLIM_*`. Its doc comment is copied.
//!
//! C's types do not tell an array from the place for one result, but Fortran must. A pointer is an
//! array if it is `*const`, if the comment indexes it (`values[count]`), or if a function's comment
//! lists it in a line like `cbindgen:ptrs-as-arrays=[[dofs; ], [extents; 3]]`. A line like
//! `cbindgen:optional=[lower, upper]` names the arrays that may be NULL, which Fortran may omit.

mod c;
mod fortran;
mod fortran_ranks;
mod layout;
mod model;
mod outline;
mod parse;
mod python;

use std::path::Path;

/// The headings, in order. Under each stand files of `src/ffi/`, whose items keep their order, or
/// single items taken from a later file. An item that is under no heading fails the build.
const OUTLINE: &[(&str, &[&str])] = &[
    ("Status", &["status.rs"]),
    ("Version", &["BPLIM_VERSION", "library.rs"]),
    (
        "The limiter: create, set the bounds, limit, destroy",
        &["bplim_limiter_create", "bplim_limiter_set_bounds", "limit.rs", "bplim_limiter_destroy"],
    ),
    ("Options of the limiter", &["limiter.rs"]),
    ("Threads", &["threads.rs"]),
    ("Elements", &["element.rs"]),
    (
        "Memory that is not contiguous, floats, and many fields",
        &["precision.rs", "layout.rs", "limit_blocks.rs"],
    ),
    ("Continuous elements", &["continuous.rs"]),
    ("The mass and the range, without limiting", &["measure.rs"]),
    ("What the last call did", &["report.rs"]),
    ("Feedback for implicit steps", &["changes.rs"]),
    ("Is the repair harming the simulation?", &["harm.rs"]),
    ("Regions, and cells that are left out", &["regions.rs"]),
    ("Where the clipped mass goes", &["repair.rs"]),
    ("Faces between ranks, from global numbers", &["partition.rs"]),
    ("Options of least flux", &["least_flux.rs"]),
    ("Whole states: fractions and gas", &["states.rs", "states_limit.rs"]),
    ("Tuning", &["tuning.rs"]),
    ("The Cahn-Hilliard-Navier-Stokes stepper", &["chns/stepper.rs"]),
    ("The stepper's model", &["chns/model.rs"]),
    ("The stepper's fields and data", &["chns/fields.rs"]),
    ("The stepper's results", &["chns/results.rs"]),
    ("The stepper's files", &["chns/files.rs"]),
];

/// The name and the text of each generated file.
pub fn generate(ffi: &Path) -> model::Result<[(&'static str, String); 4]> {
    let sections = outline::arrange(ffi, OUTLINE, parse::items(&ffi.join("mod.rs"))?)?;
    Ok([
        ("bplim.h", c::header(&sections)?),
        ("bplim.f90", fortran::module(&sections)?),
        ("_c.py", python::functions(&sections)?),
        ("_constants.py", python::constants(&sections)),
    ])
}
