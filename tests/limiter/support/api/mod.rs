//! A safe wrapper over the C functions.

#![allow(unsafe_code, clippy::undocumented_unsafe_blocks)]

pub mod layouts;
pub mod repairs;
pub mod simplices;
pub mod states;

use std::ffi::{CStr, c_int, c_void};
use std::ptr::{null, null_mut};

pub use bplim::ffi::*;

pub const METHODS: [c_int; 2] = [BPLIM_METHOD_DOUGLAS_RACHFORD, BPLIM_METHOD_NEWTON];

pub fn last_error() -> String {
    unsafe { CStr::from_ptr(bplim_last_error()) }.to_str().unwrap().into()
}

#[track_caller]
pub fn ok(status: c_int) {
    assert_eq!(status, BPLIM_SUCCESS, "{}", last_error());
}

#[track_caller]
pub fn assert_refused(status: c_int, expected: c_int, cause: &str) {
    let message = last_error();
    assert!(status == expected && message.contains(cause), "{status}: {message}");
}

pub fn bits(values: &[f64]) -> Vec<u64> {
    values.iter().map(|value| value.to_bits()).collect()
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Report {
    pub bad_cells: i64,
    pub iterations: i64,
    pub finished_by_newton: c_int,
    pub c: f64,
    pub lambda: f64,
    pub predicted_rate: f64,
    pub shift: f64,
    pub mass_defect: f64,
    pub scaled_cells: i64,
}

/// One call of the monitor.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub method: c_int,
    pub iteration: i64,
    pub shift: f64,
    pub change: f64,
}

pub struct Limiter(pub *mut bplim_limiter);

macro_rules! setters {
    ($($name:ident => $function:ident($($argument:ident: $type:ty),*);)*) => {$(
        #[track_caller]
        pub fn $name(self, $($argument: $type),*) -> Self {
            ok(unsafe { $function(self.0, $($argument),*) });
            self
        }
    )*};
}

impl Limiter {
    pub fn without_bounds() -> Self {
        let mut handle = null_mut();
        ok(unsafe { bplim_limiter_create(&mut handle) });
        Self(handle)
    }

    pub fn new(lower: f64, upper: f64) -> Self {
        Self::without_bounds().bounds(lower, upper)
    }

    setters! {
        bounds => bplim_limiter_set_bounds(lower: f64, upper: f64);
        method => bplim_limiter_set_method(method: c_int);
        threads => bplim_limiter_set_threads(threads: c_int);
        target_mass => bplim_limiter_set_target_mass(mass: f64);
        no_target_mass => bplim_limiter_clear_target_mass();
        if_infeasible => bplim_limiter_set_if_infeasible(action: c_int);
        reproducible => bplim_limiter_set_reproducible(on: c_int);
        tolerance => bplim_limiter_set_tolerance(tolerance: f64);
        parameters => bplim_limiter_set_parameters(c: f64, lambda: f64);
        max_iterations => bplim_limiter_set_max_iterations(cap: i64);
        point_repair => bplim_limiter_set_point_repair(repair: c_int);
        margin => bplim_limiter_set_margin(on: c_int);
        audit => bplim_limiter_set_audit(on: c_int);
        repair => bplim_limiter_set_repair(repair: c_int);
        no_regions => bplim_limiter_clear_regions();
        flux_tolerance => bplim_limiter_set_flux_tolerance(tolerance: f64);
        max_sweeps => bplim_limiter_set_flux_max_sweeps(cap: i64);
        warm_start => bplim_limiter_set_flux_warm_start(on: c_int);
        instructions => bplim_limiter_set_instructions(instructions: c_int);
    }

    pub fn weights(self, volumes: &[f64]) -> Self {
        ok(unsafe { bplim_limiter_set_weights(self.0, volumes.len() as i64, volumes.as_ptr()) });
        self
    }

    pub fn cell_bounds(self, lower: Option<&[f64]>, upper: Option<&[f64]>) -> Self {
        let n_cells = lower.or(upper).unwrap().len() as i64;
        let [lower, upper] = [lower, upper].map(|side| side.map_or(null(), <[f64]>::as_ptr));
        ok(unsafe { bplim_limiter_set_cell_bounds(self.0, n_cells, lower, upper) });
        self
    }

    pub fn get<T: From<i8>>(
        &self,
        getter: unsafe extern "C" fn(*const bplim_limiter, *mut T) -> c_int,
    ) -> T {
        let mut value = T::from(-1);
        ok(unsafe { getter(self.0, &mut value) });
        value
    }

    pub fn instructions_in_use(&self) -> c_int {
        self.get(bplim_limiter_get_instructions)
    }

    pub fn stored_mass_defect(&self) -> f64 {
        self.get(bplim_limiter_get_stored_mass_defect)
    }

    pub fn limit_averages(&self, averages: &mut [f64]) -> c_int {
        unsafe { bplim_limit_averages(self.0, averages.len() as i64, averages.as_mut_ptr()) }
    }

    pub fn limit_points(&self, element: &Element, dofs: &mut [f64]) -> c_int {
        unsafe { bplim_limit_points(self.0, element.0, element.n_cells(dofs), dofs.as_mut_ptr()) }
    }

    pub fn limit(&self, element: &Element, dofs: &mut [f64]) -> c_int {
        unsafe { bplim_limit(self.0, element.0, element.n_cells(dofs), dofs.as_mut_ptr()) }
    }

    /// Step I on a copy, which must succeed.
    #[track_caller]
    pub fn limited(&self, averages: &[f64]) -> Vec<f64> {
        let mut averages = averages.to_vec();
        ok(self.limit_averages(&mut averages));
        averages
    }

    /// What the monitor hears during Step I on a copy.
    pub fn monitored(&self, averages: &[f64]) -> Vec<Step> {
        unsafe extern "C" fn note(
            method: c_int,
            iteration: i64,
            shift: f64,
            change: f64,
            steps: *mut c_void,
        ) {
            unsafe { (*steps.cast::<Vec<Step>>()).push(Step { method, iteration, shift, change }) };
        }
        let mut steps = Vec::new();
        ok(unsafe { bplim_limiter_set_monitor(self.0, Some(note), (&raw mut steps).cast()) });
        self.limited(averages);
        ok(unsafe { bplim_limiter_set_monitor(self.0, None, null_mut()) });
        steps
    }

    pub fn report(&self) -> Report {
        let mut report = Report::default();
        unsafe {
            ok(bplim_limiter_get_bad_cells(self.0, &mut report.bad_cells));
            ok(bplim_limiter_get_iterations(self.0, &mut report.iterations));
            ok(bplim_limiter_get_finished_by_newton(self.0, &mut report.finished_by_newton));
            ok(bplim_limiter_get_used_parameters(self.0, &mut report.c, &mut report.lambda));
            ok(bplim_limiter_get_predicted_rate(self.0, &mut report.predicted_rate));
            ok(bplim_limiter_get_shift(self.0, &mut report.shift));
            ok(bplim_limiter_get_mass_defect(self.0, &mut report.mass_defect));
            ok(bplim_limiter_get_scaled_cells(self.0, &mut report.scaled_cells));
        }
        report
    }
}

impl Drop for Limiter {
    fn drop(&mut self) {
        ok(unsafe { bplim_limiter_destroy(self.0) });
    }
}

/// All that this processor has: the default is the widest.
pub fn instruction_sets() -> std::ops::RangeInclusive<c_int> {
    BPLIM_INSTRUCTIONS_BASELINE..=Limiter::without_bounds().instructions_in_use()
}

pub struct Element(pub *mut bplim_element);

#[derive(Debug, PartialEq)]
pub struct Tables {
    pub basis: Vec<f64>,
    pub mean: Vec<f64>,
    pub unit: Vec<f64>,
}

impl Element {
    fn create(create: impl FnOnce(*mut *mut bplim_element) -> c_int) -> Self {
        let mut handle = null_mut();
        ok(create(&mut handle));
        Self(handle)
    }

    pub fn from_tables(Tables { basis, mean, unit }: &Tables) -> Self {
        let (n_dofs, n_points) = (mean.len() as i64, (basis.len() / mean.len()) as i64);
        let [basis, mean, unit] = [basis, mean, unit].map(|table| table.as_ptr());
        Self::create(|out| unsafe {
            bplim_element_create(n_dofs, n_points, basis, mean, unit, out)
        })
    }

    pub fn legendre(
        dimension: c_int,
        degree: c_int,
        space: c_int,
        norm: c_int,
        points: c_int,
    ) -> Self {
        Self::create(|out| unsafe {
            bplim_element_create_legendre(dimension, degree, space, norm, points, out)
        })
    }

    pub fn nodal(dimension: c_int, degree: c_int, nodes: c_int, points: c_int) -> Self {
        Self::create(|out| unsafe {
            bplim_element_create_nodal(dimension, degree, nodes, points, out)
        })
    }

    pub fn try_tensor(degrees: &[c_int], basis: c_int, points: c_int) -> Result<Self, c_int> {
        let (mut handle, dimension) = (null_mut(), degrees.len() as c_int);
        match unsafe {
            bplim_element_create_tensor(dimension, degrees.as_ptr(), basis, points, &mut handle)
        } {
            0 => Ok(Self(handle)),
            status => Err(status),
        }
    }

    pub fn with_points(&self, points: &[Vec<f64>]) -> Result<Self, c_int> {
        let (mut handle, flat) = (null_mut(), points.concat());
        let (dimension, n_points) = (points[0].len() as c_int, points.len() as i64);
        match unsafe {
            bplim_element_create_with_points(
                self.0,
                dimension,
                n_points,
                flat.as_ptr(),
                &mut handle,
            )
        } {
            0 => Ok(Self(handle)),
            status => Err(status),
        }
    }

    /// a + bx, checked at x = ±1.
    pub fn linear() -> Self {
        Self::legendre(1, 1, BPLIM_SPACE_TENSOR, BPLIM_LEGENDRE_CLASSICAL, BPLIM_POINTS_FACES)
    }

    fn size(&self) -> (i64, i64) {
        let (mut n_dofs, mut n_points) = (0, 0);
        ok(unsafe { bplim_element_get_size(self.0, &mut n_dofs, &mut n_points) });
        (n_dofs, n_points)
    }

    fn n_cells(&self, dofs: &[f64]) -> i64 {
        dofs.len() as i64 / self.size().0
    }

    pub fn margin(&self, precision: c_int) -> f64 {
        let mut margin = f64::NAN;
        ok(unsafe { bplim_element_get_margin(self.0, precision, &mut margin) });
        margin
    }

    pub fn tables(&self) -> Tables {
        let (n_dofs, n_points) = self.size();
        let mut tables = [n_dofs * n_points, n_dofs, n_dofs].map(|len| vec![0.0; len as usize]);
        let [basis, mean, unit] = tables.each_mut().map(|table| table.as_mut_ptr());
        ok(unsafe { bplim_element_get_tables(self.0, n_dofs, n_points, basis, mean, unit) });
        let [basis, mean, unit] = tables;
        Tables { basis, mean, unit }
    }
}

impl Drop for Element {
    fn drop(&mut self) {
        ok(unsafe { bplim_element_destroy(self.0) });
    }
}

/// Lends `call` a copy of `values` in read-only pages, so that any write is a fault.
pub fn with_read_only<R>(values: &[f64], call: impl FnOnce(&mut [f64]) -> R) -> R {
    with_read_only_from(0, values, call)
}

/// The same for the values from `first` on, which must begin a page.
pub fn with_read_only_from<R>(
    first: usize,
    values: &[f64],
    call: impl FnOnce(&mut [f64]) -> R,
) -> R {
    use libc::{MAP_ANON, MAP_FAILED, MAP_PRIVATE, PROT_READ, PROT_WRITE};
    let (skipped, bytes) = (size_of_val(&values[..first]), size_of_val(values).max(1));
    unsafe {
        let pages =
            libc::mmap(null_mut(), bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
        assert_ne!(pages, MAP_FAILED);
        let copy = std::slice::from_raw_parts_mut(pages.cast::<f64>(), values.len());
        copy.copy_from_slice(values);
        assert_eq!(libc::mprotect(pages.byte_add(skipped), bytes - skipped, PROT_READ), 0);
        let result = call(copy);
        assert_eq!(libc::munmap(pages, bytes), 0);
        result
    }
}
