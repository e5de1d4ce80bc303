//! A safe wrapper over the C functions for states.

use std::ffi::{c_int, c_void};
use std::ptr::null;

use super::layouts::{Blocks, n_dofs};
use super::*;

fn handle(element: Option<&Element>) -> *const bplim_element {
    element.map_or(null(), |element| element.0.cast_const())
}

impl Limiter {
    #[track_caller]
    pub fn fractions(n_components: usize, sum: c_int) -> Self {
        let limiter = Self::without_bounds();
        ok(unsafe { bplim_limiter_set_fractions(limiter.0, n_components as i64, sum) });
        limiter
    }

    #[track_caller]
    pub fn simplex(n_components: usize) -> Self {
        Self::fractions(n_components, BPLIM_SUM_ONE)
    }

    #[track_caller]
    pub fn gas(dimension: usize, least_density: f64, least_energy: f64) -> Self {
        let limiter = Self::without_bounds();
        ok(unsafe {
            bplim_limiter_set_gas(limiter.0, dimension as c_int, least_density, least_energy)
        });
        limiter
    }

    #[track_caller]
    pub fn fraction_bounds(self, lower: &[f64], upper: &[f64]) -> Self {
        let count = lower.len() as i64;
        ok(unsafe {
            bplim_limiter_set_fraction_bounds(self.0, count, lower.as_ptr(), upper.as_ptr())
        });
        self
    }

    pub fn partial_densities(self, density: c_int) -> Self {
        ok(unsafe { bplim_limiter_set_partial_densities(self.0, density) });
        self
    }

    pub fn slack(self, slack: f64) -> Self {
        ok(unsafe { bplim_limiter_set_fraction_slack(self.0, slack) });
        self
    }

    pub fn gas_speed(self, speed: f64) -> Self {
        ok(unsafe { bplim_limiter_set_gas_speed(self.0, speed) });
        self
    }

    pub fn state_size(&self) -> usize {
        self.get::<i64>(bplim_limiter_get_state_size) as usize
    }

    pub fn fallbacks(&self) -> i64 {
        self.get(bplim_limiter_get_fallback_regions)
    }

    pub fn limit_states(&self, element: Option<&Element>, values: &mut [f64]) -> c_int {
        // An element's size is asked for without its tables, which would allocate.
        let (mut per_state, mut n_points) = (1, 0);
        if let Some(element) = element {
            ok(unsafe { bplim_element_get_size(element.0, &mut per_state, &mut n_points) });
        }
        let n_cells = (values.len() / self.state_size().max(1)) as i64 / per_state;
        unsafe { bplim_limit_states(self.0, handle(element), n_cells, values.as_mut_ptr()) }
    }

    /// On a copy, which must succeed.
    #[track_caller]
    pub fn limited_states(&self, element: Option<&Element>, values: &[f64]) -> Vec<f64> {
        let mut values = values.to_vec();
        ok(self.limit_states(element, &mut values));
        values
    }

    /// `strides` are those of the cells, the dofs and the components.
    pub fn limit_states_strided(
        &self,
        element: Option<&Element>,
        (stages, precision): (c_int, c_int),
        (extents, strides): ([i64; 3], ([i64; 3], i64, i64)),
        data: *mut c_void,
    ) -> c_int {
        let (element, extents, of_cells) = (handle(element), extents.as_ptr(), strides.0.as_ptr());
        unsafe {
            bplim_limit_states_strided(
                self.0, element, stages, precision, extents, of_cells, strides.1, strides.2, data,
            )
        }
    }

    /// Some stages on doubles or floats that lie as for `limit_states`.
    pub fn limit_states_by<T>(
        &self,
        stages: c_int,
        element: Option<&Element>,
        values: &mut [T],
    ) -> c_int {
        let precision =
            if size_of::<T>() == 4 { BPLIM_PRECISION_SINGLE } else { BPLIM_PRECISION_DOUBLE };
        let size = self.state_size() as i64;
        let per_cell = size * n_dofs(element) as i64;
        let shape = ([values.len() as i64 / per_cell, 1, 1], ([per_cell, 0, 0], size, 1));
        self.limit_states_strided(element, (stages, precision), shape, values.as_mut_ptr().cast())
    }

    pub fn limit_states_field(
        &self,
        layout: &Blocks,
        stages: c_int,
        data: &[*mut c_void],
    ) -> c_int {
        unsafe {
            bplim_limit_states_field(self.0, layout.0, stages, data.len() as i64, data.as_ptr())
        }
    }
}
