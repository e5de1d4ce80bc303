//! The calls that limit a contiguous array.

use std::ffi::c_int;

use super::arguments::host_array;
use super::element::bplim_element;
use super::handle::{self, update};
use super::layout::values_in;
use super::limiter::bplim_limiter;
use crate::error::Result;
use crate::limiter::{Field, Stages};

/// Both stages, in place. dofs[i * n_dofs + j] is dof j of cell i. Afterwards the field is within
/// the bounds at every check point, and has the mass that it had.
///
/// cbindgen:ptrs-as-arrays=[[dofs; ]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limit(
    limiter: *mut bplim_limiter,
    element: *const bplim_element,
    n_cells: i64,
    dofs: *mut f64,
) -> c_int {
    unsafe { limit_array(limiter, Some(element), n_cells, "dofs", dofs, Stages::Both) }
}

/// Step I alone, in place: replaces averages[n_cells] by values that are within the bounds and have
/// the same mass. With the default repair they are the nearest such values.
///
/// cbindgen:ptrs-as-arrays=[[averages; ]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limit_averages(
    limiter: *mut bplim_limiter,
    n_cells: i64,
    averages: *mut f64,
) -> c_int {
    unsafe { limit_array(limiter, None, n_cells, "averages", averages, Stages::Averages) }
}

/// Step II alone, in place: scales each cell about its average, which must be within the bounds
/// already, to round-off. dofs[i * n_dofs + j] is dof j of cell i.
///
/// cbindgen:ptrs-as-arrays=[[dofs; ]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limit_points(
    limiter: *mut bplim_limiter,
    element: *const bplim_element,
    n_cells: i64,
    dofs: *mut f64,
) -> c_int {
    unsafe { limit_array(limiter, Some(element), n_cells, "dofs", dofs, Stages::Points) }
}

unsafe fn limit_array(
    limiter: *mut bplim_limiter,
    element: Option<*const bplim_element>,
    n_cells: i64,
    name: &str,
    values: *mut f64,
    stages: Stages,
) -> c_int {
    let admit = || -> Result<_> {
        let element = element.map(|element| unsafe { handle::get(element) }).transpose()?;
        Ok((element, unsafe { host_array(name, values, values_in(n_cells, element)?) }?))
    };
    unsafe {
        update(limiter, |limiter| match admit() {
            Ok((element, values)) => {
                Field::with_array(element, values, |field| limiter.limit(field, stages))
            }
            Err(refusal) => limiter.refuse(refusal),
        })
    }
}
