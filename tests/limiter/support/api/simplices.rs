//! A safe wrapper over the C functions for simplices, continuous fields and measures.

use std::ffi::{c_int, c_void};
use std::ptr::{null, null_mut};

use super::layouts::{Blocks, n_dofs};
use super::*;

/// The mass, the least value and the greatest, or the status.
pub type Measures = Result<[f64; 3], c_int>;

fn measures(call: impl FnOnce([*mut f64; 3]) -> c_int) -> Measures {
    let mut found = [7.0; 3];
    let status = call(found.each_mut().map(std::ptr::from_mut));
    assert!(status == 0 || found == [7.0; 3]);
    if status == 0 { Ok(found) } else { Err(status) }
}

impl Element {
    pub fn try_simplex(
        (dimension, degree): (usize, usize),
        nodes: &[f64],
        points: c_int,
    ) -> Result<Self, c_int> {
        let (mut handle, n_nodes) = (null_mut(), (nodes.len() / dimension.max(1)) as i64);
        let (d, k, nodes) = (dimension as c_int, degree as c_int, nodes.as_ptr());
        match unsafe { bplim_element_create_simplex(d, k, n_nodes, nodes, points, &mut handle) } {
            0 => Ok(Self(handle)),
            status => Err(status),
        }
    }
}

impl Limiter {
    /// The indices count from 0.
    pub fn set_continuous(
        &self,
        element: &Element,
        indices: &[i64],
        volumes: Option<&[f64]>,
        n_values: usize,
    ) -> c_int {
        let n_cells = (indices.len() / n_dofs(Some(element))) as i64;
        let (indices, volumes) = (indices.as_ptr(), volumes.map_or(null(), <[f64]>::as_ptr));
        let n_values = n_values as i64;
        unsafe {
            bplim_limiter_set_continuous(self.0, element.0, n_cells, indices, 0, n_values, volumes)
        }
    }

    pub fn limit_continuous(&self, values: &mut [f64]) -> c_int {
        unsafe { bplim_limit_continuous(self.0, values.len() as i64, values.as_mut_ptr()) }
    }

    pub fn measure(&self, element: Option<&Element>, dofs: &[f64]) -> Measures {
        let n_cells = (dofs.len() / n_dofs(element)) as i64;
        let element = element.map_or(null(), |element| element.0.cast_const());
        measures(|[a, b, c]| unsafe {
            bplim_measure(self.0, element, n_cells, dofs.as_ptr(), a, b, c)
        })
    }

    pub fn measure_floats(&self, [extents, strides]: [[i64; 3]; 2], data: &[f32]) -> Measures {
        let (extents, strides, data) = (extents.as_ptr(), strides.as_ptr(), data.as_ptr().cast());
        let single = BPLIM_PRECISION_SINGLE;
        measures(|[a, b, c]| unsafe {
            bplim_measure_strided(self.0, null(), single, extents, strides, 0, data, a, b, c)
        })
    }

    pub fn measure_field(&self, layout: &Blocks, data: &[*mut c_void]) -> Measures {
        measures(|[a, b, c]| unsafe {
            bplim_measure_field(self.0, layout.0, data.len() as i64, data.as_ptr(), a, b, c)
        })
    }

    pub fn measure_continuous(&self, values: &[f64]) -> Measures {
        measures(|[a, b, c]| unsafe {
            bplim_measure_continuous(self.0, values.len() as i64, values.as_ptr(), a, b, c)
        })
    }
}
