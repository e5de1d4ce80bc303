//! The calls that limit states.

use std::ffi::{c_int, c_void};
use std::slice;

use super::arguments::{array, count, host_array};
use super::element::bplim_element;
use super::handle::{self, update};
use super::jobs::check_data;
use super::layout::{bplim_layout, optional_element, strided_block, values_in};
use super::limit_blocks::stages_of;
use super::limiter::bplim_limiter;
use super::precision::precision_of;
use crate::error::{Result, ensure};
use crate::limiter::{Limiter, MAX_VALUES, Outcome, Stages, StateField};

/// Both stages on states, in place. values[(i * n_dofs + j) * size + k] is dof j of component k in cell
/// i, for the size that bplim_limiter_get_state_size gives. With a NULL element each cell is one state.
/// Values must be within 1e100, and floats within 1e30. If Newton's method has not made every total
/// right within the cap of bplim_limiter_set_max_iterations, the call fails.
///
/// cbindgen:ptrs-as-arrays=[[values; ]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limit_states(
    limiter: *mut bplim_limiter,
    element: *const bplim_element,
    n_cells: i64,
    values: *mut f64,
) -> c_int {
    let admit = |limiter: &Limiter| unsafe {
        let (size, element) =
            (limiter.constraints.allowed.required_state_size()?, optional_element(element)?);
        let n_values = values_in(n_cells, element.as_ref())? * size;
        ensure!(
            n_values <= MAX_VALUES,
            InvalidArgument,
            "n_cells is {n_cells}, which makes {n_values} values; the limit is {MAX_VALUES}"
        );
        Ok((element, size, host_array("values", values, n_values)?))
    };
    unsafe {
        update(limiter, |limiter| match admit(limiter) {
            Ok((element, size, values)) => StateField::with_array(element, size, values, |field| {
                limit(limiter, field, Stages::Both)
            }),
            Err(refusal) => limiter.refuse(refusal),
        })
    }
}

/// As bplim_limit_strided, for states. data points to the first component, and component k lies
/// k * component_stride values after it. Floats are each rounded to the nearest.
///
/// cbindgen:ptrs-as-arrays=[[extents; 3], [strides; 3]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limit_states_strided(
    limiter: *mut bplim_limiter,
    element: *const bplim_element,
    stages: c_int,
    precision: c_int,
    extents: *const i64,
    strides: *const i64,
    dof_stride: i64,
    component_stride: i64,
    data: *mut c_void,
) -> c_int {
    let admit = |limiter: &Limiter| -> Result<_> {
        let size = limiter.constraints.allowed.required_state_size()?;
        let block = unsafe {
            strided_block(element, precision_of(precision)?, extents, strides, dof_stride)
        }?;
        check_data(slice::from_ref(&block), &[data], 0)?;
        Ok((block, (size, component_stride as isize), stages_of(stages)?))
    };
    unsafe {
        update(limiter, |limiter| match admit(limiter) {
            Ok((block, (size, stride), stages)) => {
                StateField::with_strided(block, data, size, stride, |field| {
                    limit(limiter, field, stages)
                })
            }
            Err(refusal) => limiter.refuse(refusal),
        })
    }
}

/// As bplim_limit_field, for states. The layout describes one component. data[n_blocks] holds the
/// blocks of component 0, then those of component 1, and so on, so n_blocks is the layout's number of
/// blocks times the size of a state. The components may be in separate arrays, or interleaved.
///
/// cbindgen:ptrs-as-arrays=[[data; ]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limit_states_field(
    limiter: *mut bplim_limiter,
    layout: *const bplim_layout,
    stages: c_int,
    n_blocks: i64,
    data: *const *mut c_void,
) -> c_int {
    let admit = |limiter: &Limiter| unsafe {
        let size = limiter.constraints.allowed.required_state_size()?;
        let layout = handle::get(layout).and_then(handle::borrow)?;
        let has = layout.blocks.len();
        ensure!(
            count("n_blocks", n_blocks)? == size * has,
            SizeMismatch,
            "n_blocks is {n_blocks}, but the layout has {has} blocks for each of {size} components"
        );
        let data = array("data", data, size * has)?;
        (0..size).try_for_each(|k| check_data(&layout.blocks, &data[k * has..], k * has))?;
        Ok((layout, size, data, stages_of(stages)?))
    };
    unsafe {
        update(limiter, |limiter| match admit(limiter) {
            Ok((layout, size, data, stages)) => {
                limiter.limit_states(StateField::new(&layout.blocks, size, data), stages)
            }
            Err(refusal) => limiter.refuse(refusal),
        })
    }
}

fn limit(limiter: &mut Limiter, field: Result<StateField<'_>>, stages: Stages) -> Result<Outcome> {
    match field {
        Ok(field) => limiter.limit_states(field, stages),
        Err(refusal) => limiter.refuse(refusal),
    }
}
