//! Continuous finite elements.

use std::ffi::c_int;

use super::arguments::{array, count, host_array, index_base, optional_array};
use super::element::bplim_element;
use super::handle::{self, update};
use super::layout::values_in;
use super::limiter::bplim_limiter;

/// Describes a continuous field of n_values nodal values, ghosts included. The element is a simplex
/// or has BPLIM_NODES_LOBATTO; its check points do not matter. Node j of cell i is the value
/// indices[i * n_dofs + j], counting from base, which is 0 or 1. volumes[n_cells] are the cells'
/// volumes, or NULL for 1. The element and both arrays are copied. List each cell on one rank, or
/// give its copies the volume 0. A value that no cell lists is neither read nor written. This call
/// replaces the weights by those of the Bernstein coefficients, one for each value. Per-cell
/// bounds, labels and faces then take each value for a cell, and the calls for ordinary cells are
/// refused until you call bplim_limiter_set_weights.
///
/// cbindgen:ptrs-as-arrays=[[indices; ], [volumes; ]]
/// cbindgen:optional=[volumes]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_continuous(
    limiter: *mut bplim_limiter,
    element: *const bplim_element,
    n_cells: i64,
    indices: *const i64,
    base: c_int,
    n_values: i64,
    volumes: *const f64,
) -> c_int {
    unsafe { set_continuous(limiter, element, n_cells, indices, base, n_values, volumes) }
}

/// The same with 32-bit indices.
///
/// cbindgen:ptrs-as-arrays=[[indices; ], [volumes; ]]
/// cbindgen:optional=[volumes]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_continuous_32(
    limiter: *mut bplim_limiter,
    element: *const bplim_element,
    n_cells: i64,
    indices: *const i32,
    base: c_int,
    n_values: i64,
    volumes: *const f64,
) -> c_int {
    unsafe { set_continuous(limiter, element, n_cells, indices, base, n_values, volumes) }
}

/// Gives each value of a continuous field its global number, so that a repair through faces works
/// across ranks. Values with one number are copies of one value: on several ranks, or on one if the
/// mesh is periodic. They must have the same labels and bounds. The numbers[n_values] are copied.
/// They are not negative and may have gaps, and those of values that no cell lists are ignored.
/// bplim_limiter_set_continuous comes first, and forgets them.
///
/// This call is local, and all ranks or none must make it. They find each other's copies in the next
/// bplim_limit_continuous, and need the transport that bplim_limiter_set_comm installs.
///
/// cbindgen:ptrs-as-arrays=[[numbers; ]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_global_numbers(
    limiter: *mut bplim_limiter,
    n_values: i64,
    numbers: *const i64,
) -> c_int {
    unsafe {
        update(limiter, |limiter| {
            limiter.set_global_numbers(array("numbers", numbers, count("n_values", n_values)?)?)
        })
    }
}

/// Step I on the Bernstein coefficients of values[n_values], in place. Afterwards the field is within
/// the bounds in every whole cell, and has the integral that it had. The promises hold for the
/// coefficients, and so for the field to the round-off of converting them; the split into ranks
/// may change that round-off. The ghosts must be up to date, and afterwards equal their owners to
/// round-off; with global numbers, to the bit. If you have set no faces, a repair through faces takes
/// them from the cells. With an allreduce it needs global numbers and no faces of yours, and local
/// regions are refused.
///
/// cbindgen:ptrs-as-arrays=[[values; ]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limit_continuous(
    limiter: *mut bplim_limiter,
    n_values: i64,
    values: *mut f64,
) -> c_int {
    let admit = || unsafe { host_array("values", values, count("n_values", n_values)?) };
    unsafe {
        update(limiter, |limiter| match admit() {
            Ok(values) => limiter.limit_continuous(values),
            Err(refusal) => limiter.refuse(refusal),
        })
    }
}

unsafe fn set_continuous(
    limiter: *mut bplim_limiter,
    element: *const bplim_element,
    n_cells: i64,
    indices: *const (impl Copy + Into<i64>),
    base: c_int,
    n_values: i64,
    volumes: *const f64,
) -> c_int {
    unsafe {
        update(limiter, |limiter| {
            let (element, base) = (handle::get(element)?, index_base(base)?);
            let n_values = count("n_values", n_values)?;
            let indices = array("indices", indices, values_in(n_cells, Some(element))?)?;
            let volumes = optional_array("volumes", volumes, n_cells as usize)?;
            limiter.set_continuous(element, indices, base, volumes, n_values)
        })
    }
}
