//! A safe wrapper over the C functions for layouts.

use std::ffi::{c_int, c_void};
use std::ptr::{null, null_mut};

use super::*;

pub const STAGES: [c_int; 2] = [BPLIM_STAGES_AVERAGES, BPLIM_STAGES_BOTH];

pub struct Blocks(pub *mut bplim_layout);

fn handle_of(element: Option<&Element>) -> *const bplim_element {
    element.map_or(null(), |element| element.0.cast_const())
}

/// The data of a block that begins at `values[origin]`, for each origin.
pub fn pointers<T>(values: &mut [T], origins: &[usize]) -> Vec<*mut c_void> {
    let start = values.as_mut_ptr();
    origins.iter().map(|&origin| start.wrapping_add(origin).cast()).collect()
}

impl Blocks {
    pub fn new(precision: c_int) -> Self {
        let mut handle = null_mut();
        ok(unsafe { bplim_layout_create(precision, &mut handle) });
        Self(handle)
    }

    pub fn doubles() -> Self {
        Self::new(BPLIM_PRECISION_DOUBLE)
    }

    /// One block, whose cells are `stride` apart and have adjacent dofs.
    pub fn row(precision: c_int, element: Option<&Element>, n_cells: usize, stride: usize) -> Self {
        let layout = Self::new(precision);
        ok(layout.add_strided(element, [n_cells as i64, 1, 1], [stride as i64, 0, 0], 1));
        layout
    }

    pub fn add_strided(
        &self,
        element: Option<&Element>,
        extents: [i64; 3],
        strides: [i64; 3],
        dof_stride: i64,
    ) -> c_int {
        let (extents, strides) = (extents.as_ptr(), strides.as_ptr());
        unsafe {
            bplim_layout_add_strided(self.0, handle_of(element), extents, strides, dof_stride)
        }
    }

    pub fn add_indexed(
        &self,
        element: Option<&Element>,
        indices: &[i64],
        base: c_int,
        n_values: i64,
    ) -> c_int {
        let (n_cells, indices) = ((indices.len() / n_dofs(element)) as i64, indices.as_ptr());
        unsafe {
            bplim_layout_add_indexed(self.0, handle_of(element), n_cells, indices, base, n_values)
        }
    }

    pub fn set_cell_means(&self, block: i64, n_cells: usize, means: &[f64]) -> c_int {
        unsafe { bplim_layout_set_cell_means(self.0, block, n_cells as i64, means.as_ptr()) }
    }

    pub fn limit(&self, limiter: &Limiter, stages: c_int, data: &[*mut c_void]) -> c_int {
        unsafe { bplim_limit_field(limiter.0, self.0, stages, data.len() as i64, data.as_ptr()) }
    }
}

impl Drop for Blocks {
    fn drop(&mut self) {
        ok(unsafe { bplim_layout_destroy(self.0) });
    }
}

pub fn n_dofs(element: Option<&Element>) -> usize {
    element.map_or(1, |element| element.tables().mean.len())
}

pub fn limit_strided(
    limiter: &Limiter,
    element: Option<&Element>,
    (stages, precision): (c_int, c_int),
    (extents, strides, dof_stride): ([i64; 3], [i64; 3], i64),
    data: *mut c_void,
) -> c_int {
    let (element, extents, strides) = (handle_of(element), extents.as_ptr(), strides.as_ptr());
    unsafe {
        bplim_limit_strided(
            limiter.0, element, stages, precision, extents, strides, dof_stride, data,
        )
    }
}

pub fn limit_fields<const N: usize>(
    limiters: [&Limiter; N],
    layouts: [&Blocks; N],
    stages: c_int,
    data: &[*mut c_void],
) -> c_int {
    let limiters = limiters.map(|limiter| limiter.0);
    let layouts = layouts.map(|layout| layout.0.cast_const());
    let (n_blocks, data) = (data.len() as i64, data.as_ptr());
    unsafe {
        bplim_limit_fields(N as i64, limiters.as_ptr(), layouts.as_ptr(), stages, n_blocks, data)
    }
}

pub fn limit_floats(
    limiter: &Limiter,
    element: Option<&Element>,
    stages: c_int,
    dofs: &mut [f32],
) -> c_int {
    let n = n_dofs(element);
    let layout = Blocks::row(BPLIM_PRECISION_SINGLE, element, dofs.len() / n, n);
    layout.limit(limiter, stages, &pointers(dofs, &[0]))
}

pub fn widened(floats: &[f32]) -> Vec<f64> {
    floats.iter().copied().map(f64::from).collect()
}
