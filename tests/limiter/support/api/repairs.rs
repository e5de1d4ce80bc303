//! A safe wrapper over the C functions for regions and repairs.

use std::ffi::{CStr, c_int};
use std::ptr::null;

use super::*;

pub const SCOPES: [c_int; 2] = [BPLIM_REGIONS_SHARED, BPLIM_REGIONS_LOCAL];
pub const SHIFT: c_int = BPLIM_REPAIR_SHIFT;
pub const PROPORTIONAL: c_int = BPLIM_REPAIR_PROPORTIONAL;
pub const NEIGHBORS: c_int = BPLIM_REPAIR_NEIGHBORS;
pub const LEAST_FLUX: c_int = BPLIM_REPAIR_LEAST_FLUX;
pub const NONE: c_int = BPLIM_REPAIR_NONE;
/// Those that keep the mass.
pub const REPAIRS: [c_int; 4] = [SHIFT, PROPORTIONAL, NEIGHBORS, LEAST_FLUX];

#[derive(Clone, Debug, PartialEq)]
pub struct RegionReports {
    pub statuses: Vec<c_int>,
    pub bad_cells: Vec<i64>,
    pub shifts: Vec<f64>,
    pub proportions: Vec<f64>,
    pub mass_defects: Vec<f64>,
}

impl Limiter {
    #[track_caller]
    pub fn regions(self, scope: c_int, n_regions: usize, labels: &[i32]) -> Self {
        let (n_regions, n_cells) = (n_regions as i64, labels.len() as i64);
        ok(unsafe {
            bplim_limiter_set_regions(self.0, scope, n_regions, n_cells, labels.as_ptr())
        });
        self
    }

    pub fn region_masses(self, masses: &[f64]) -> Self {
        ok(unsafe {
            bplim_limiter_set_region_masses(self.0, masses.len() as i64, masses.as_ptr())
        });
        self
    }

    pub fn grid(self, cells: &[usize], periodic: &[bool]) -> Self {
        let cells: Vec<_> = cells.iter().map(|&len| len as i64).collect();
        let periodic: Vec<_> = periodic.iter().map(|&wraps| c_int::from(wraps)).collect();
        let periodic = if periodic.is_empty() { null() } else { periodic.as_ptr() };
        ok(unsafe {
            bplim_limiter_set_grid(self.0, cells.len() as c_int, cells.as_ptr(), periodic)
        });
        self
    }

    #[track_caller]
    pub fn faces(self, cells: &[i64], base: c_int, conductances: Option<&[f64]>) -> Self {
        let (n_faces, conductances) =
            (cells.len() as i64 / 2, conductances.map_or(null(), <[f64]>::as_ptr));
        ok(unsafe { bplim_limiter_set_faces(self.0, n_faces, cells.as_ptr(), base, conductances) });
        self
    }

    #[track_caller]
    pub fn subgrid(
        self,
        whole: &[i64],
        periodic: &[c_int],
        spacing: &[f64],
        starts: &[i64],
        cells: &[i64],
    ) -> Self {
        let periodic = if periodic.is_empty() { null() } else { periodic.as_ptr() };
        let spacing = if spacing.is_empty() { null() } else { spacing.as_ptr() };
        let (dimension, n_boxes) = (whole.len() as c_int, (starts.len() / whole.len()) as i64);
        ok(unsafe {
            bplim_limiter_set_subgrid(
                self.0,
                dimension,
                whole.as_ptr(),
                periodic,
                spacing,
                n_boxes,
                starts.as_ptr(),
                cells.as_ptr(),
            )
        });
        self
    }

    #[track_caller]
    pub fn sides(
        self,
        cells: &[i64],
        width: i64,
        names: &[i64],
        conductances: Option<&[f64]>,
    ) -> Self {
        let (n_sides, conductances) =
            (cells.len() as i64, conductances.map_or(null(), <[f64]>::as_ptr));
        ok(unsafe {
            bplim_limiter_set_sides(
                self.0,
                n_sides,
                cells.as_ptr(),
                0,
                width,
                names.as_ptr(),
                conductances,
            )
        });
        self
    }

    pub fn with_potential(self, potential: &[f64]) -> Self {
        ok(unsafe {
            bplim_limiter_set_flux_potential(self.0, potential.len() as i64, potential.as_ptr())
        });
        self
    }

    pub fn potential(&self, n_cells: usize) -> Vec<f64> {
        let mut potential = vec![f64::NAN; n_cells];
        ok(unsafe {
            bplim_limiter_get_flux_potential(self.0, n_cells as i64, potential.as_mut_ptr())
        });
        potential
    }

    pub fn face_masses(&self, n_faces: usize) -> Vec<f64> {
        let mut masses = vec![f64::NAN; n_faces];
        ok(unsafe { bplim_limiter_get_face_masses(self.0, n_faces as i64, masses.as_mut_ptr()) });
        masses
    }

    pub fn finish_share(&self) -> f64 {
        self.get(bplim_limiter_get_finish_share)
    }

    /// Of the last call, and of all.
    pub fn clipped_mass(&self) -> [f64; 2] {
        let [mut last, mut total] = [f64::NAN; 2];
        ok(unsafe { bplim_limiter_get_clipped_mass(self.0, &mut last, &mut total) });
        [last, total]
    }

    pub fn spread_mass(&self) -> [f64; 2] {
        let [mut last, mut total] = [f64::NAN; 2];
        ok(unsafe { bplim_limiter_get_spread_mass(self.0, &mut last, &mut total) });
        [last, total]
    }

    /// Whether it warns, and its text.
    pub fn summary(&self) -> (bool, String) {
        let (mut warns, mut text) = (-1, null());
        ok(unsafe { bplim_limiter_get_summary(self.0, &mut warns, &mut text) });
        assert!(warns == 0 || warns == 1);
        (warns == 1, unsafe { CStr::from_ptr(text) }.to_str().unwrap().into())
    }

    pub fn proportion(&self) -> f64 {
        self.get(bplim_limiter_get_proportion)
    }

    pub fn sweeps(&self) -> i64 {
        self.get(bplim_limiter_get_flux_sweeps)
    }

    pub fn infeasible_regions(&self) -> i64 {
        self.get(bplim_limiter_get_infeasible_regions)
    }

    pub fn region_reports(&self, n: usize) -> RegionReports {
        let (mut statuses, mut bad_cells) = (vec![-1; n], vec![-1; n]);
        let mut numbers = [0; 3].map(|_| vec![f64::NAN; n]);
        let [a, b, c] = numbers.each_mut().map(|array| array.as_mut_ptr());
        let counts = (statuses.as_mut_ptr(), bad_cells.as_mut_ptr());
        ok(unsafe {
            bplim_limiter_get_region_reports(self.0, n as i64, counts.0, counts.1, a, b, c)
        });
        let [shifts, proportions, mass_defects] = numbers;
        RegionReports { statuses, bad_cells, shifts, proportions, mass_defects }
    }
}
