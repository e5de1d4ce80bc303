//! Which mass is kept: each region's.

use std::ffi::c_int;

use super::arguments::{array, choice, count, optional_array_mut};
use super::handle::{inspect, read, update};
use super::limiter::bplim_limiter;
use super::status::Success;
use crate::error::ensure;
use crate::limiter::{RegionReport, Regions, Scope};

/// A label means one region on all ranks, and all must give the same n_regions, at most 4096.
pub const BPLIM_REGIONS_SHARED: c_int = 60;
/// Each rank's regions are its own. There may be millions, such as the columns of an atmosphere.
/// Each is solved by one thread.
pub const BPLIM_REGIONS_LOCAL: c_int = 61;

/// Makes each region keep its own mass. scope is a BPLIM_REGIONS constant. labels[n_cells] is
/// copied, and gives each cell's region, from 0 to n_regions - 1. A negative label leaves the cell
/// out: it is neither read nor written, and may hold anything. bplim_limiter_set_if_infeasible
/// applies to each region, and a call returns the largest of their statuses.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_regions(
    limiter: *mut bplim_limiter,
    scope: c_int,
    n_regions: i64,
    n_cells: i64,
    labels: *const i32,
) -> c_int {
    let family = (BPLIM_REGIONS_SHARED, "the BPLIM_REGIONS constants");
    unsafe {
        update(limiter, |limiter| {
            let scope = choice("scope", scope, family, &[Scope::Shared, Scope::Local])?;
            let labels = array("labels", labels, count("n_cells", n_cells)?)?;
            limiter.set_regions(Some(Regions::new(scope, count("n_regions", n_regions)?, labels)?));
            Ok(())
        })
    }
}

/// Makes all cells one region again, which is the default.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_clear_regions(limiter: *mut bplim_limiter) -> c_int {
    unsafe {
        update(limiter, |limiter| {
            limiter.set_regions(None);
            Ok(())
        })
    }
}

/// Copies masses[n_regions], and makes Step I reach them in place of the masses that the regions
/// come with. A shared region's mass is the total over all ranks. They replace any target mass, and
/// bplim_limiter_clear_target_mass clears them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_region_masses(
    limiter: *mut bplim_limiter,
    n_regions: i64,
    masses: *const f64,
) -> c_int {
    unsafe {
        update(limiter, |limiter| {
            let masses = array("masses", masses, count("n_regions", n_regions)?)?;
            limiter.constraints.set_region_masses(masses)
        })
    }
}

/// How many regions, on all ranks, were infeasible in the last call, and kept only their mass or only
/// their bounds. A field without regions counts as one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_get_infeasible_regions(
    limiter: *const bplim_limiter,
    out: *mut i64,
) -> c_int {
    unsafe { read(limiter, out, |limiter| limiter.report().infeasible_regions as i64) }
}

/// What the last call did in each region: its status, which is 0, BPLIM_KEPT_MASS or
/// BPLIM_KEPT_BOUNDS, and what the getters of the same names give for a whole field. Each array has
/// n_regions entries, or is NULL. With BPLIM_REPAIR_NONE the bad cells are this rank's alone.
///
/// cbindgen:ptrs-as-arrays=[[statuses; ], [bad_cells; ], [shifts; ], [proportions; ], [mass_defects; ]]
/// cbindgen:optional=[statuses, bad_cells, shifts, proportions, mass_defects]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_get_region_reports(
    limiter: *const bplim_limiter,
    n_regions: i64,
    statuses: *mut c_int,
    bad_cells: *mut i64,
    shifts: *mut f64,
    proportions: *mut f64,
    mass_defects: *mut f64,
) -> c_int {
    fn fill<T>(out: Option<&mut [T]>, reports: &[RegionReport], entry: fn(&RegionReport) -> T) {
        let Some(out) = out else { return };
        out.iter_mut().zip(reports).for_each(|(out, report)| *out = entry(report));
    }
    unsafe {
        inspect(limiter, |limiter| {
            let (reports, n) = (limiter.region_reports(), count("n_regions", n_regions)?);
            ensure!(
                n == reports.len(),
                SizeMismatch,
                "n_regions is {n}, but the last call that limited had {} regions",
                reports.len()
            );
            let statuses = optional_array_mut("statuses", statuses, n)?;
            let bad_cells = optional_array_mut("bad_cells", bad_cells, n)?;
            let shifts = optional_array_mut("shifts", shifts, n)?;
            let proportions = optional_array_mut("proportions", proportions, n)?;
            let mass_defects = optional_array_mut("mass_defects", mass_defects, n)?;
            fill(statuses, reports, |report| report.outcome.code());
            fill(bad_cells, reports, |report| report.bad_cells as i64);
            fill(shifts, reports, |report| report.shift);
            fill(proportions, reports, |report| report.proportion);
            fill(mass_defects, reports, |report| report.mass_defect);
            Ok(())
        })
    }
}
