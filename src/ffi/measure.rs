//! The calls that give a field's mass and range, and change nothing.

use std::ffi::{c_int, c_void};
use std::slice;

use super::arguments::{Out, array, count};
use super::element::bplim_element;
use super::handle::{self, update};
use super::jobs::check_data;
use super::layout::{bplim_layout, optional_element, strided_block, values_in};
use super::limiter::bplim_limiter;
use super::precision::precision_of;
use crate::error::{Result, ensure};
use crate::limiter::{Block, Limiter, Measures, Outcome, View};

/// The mass that the limiter sees in dofs[i * n_dofs + j], and the least and the greatest value at
/// the check points, over all ranks. Compare the mass with your own integral to check your weights
/// and element. With a NULL element each cell is one value. Cells that are left out do not count.
/// If no cell counts, least is infinity and greatest is minus infinity. It needs no bounds, and
/// leaves the report alone. All ranks call it together, and bplim_limit_refuse may stand in for it.
///
/// cbindgen:ptrs-as-arrays=[[dofs; ]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_measure(
    limiter: *mut bplim_limiter,
    element: *const bplim_element,
    n_cells: i64,
    dofs: *const f64,
    mass: *mut f64,
    least: *mut f64,
    greatest: *mut f64,
) -> c_int {
    let admit = || unsafe {
        let element = optional_element(element)?;
        array("dofs", dofs, values_in(n_cells, element.as_ref())?)?;
        Ok(Block::contiguous(element, n_cells as usize))
    };
    unsafe {
        measure(limiter, [mass, least, greatest], admit, |limiter, block| {
            limiter.measure(View::new(&[block], &[dofs.cast_mut().cast()]))
        })
    }
}

/// The same for one strided block, as bplim_limit_strided takes it.
///
/// cbindgen:ptrs-as-arrays=[[extents; 3], [strides; 3]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_measure_strided(
    limiter: *mut bplim_limiter,
    element: *const bplim_element,
    precision: c_int,
    extents: *const i64,
    strides: *const i64,
    dof_stride: i64,
    data: *const c_void,
    mass: *mut f64,
    least: *mut f64,
    greatest: *mut f64,
) -> c_int {
    let data = [data.cast_mut()];
    let admit = || unsafe {
        let block = strided_block(element, precision_of(precision)?, extents, strides, dof_stride)?;
        check_data(slice::from_ref(&block), &data, 0).map(|()| block)
    };
    unsafe {
        measure(limiter, [mass, least, greatest], admit, |limiter, block| {
            limiter.measure(View::new(&[block], &data))
        })
    }
}

/// The same for a field of many blocks, as bplim_limit_field takes it.
///
/// cbindgen:ptrs-as-arrays=[[data; ]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_measure_field(
    limiter: *mut bplim_limiter,
    layout: *const bplim_layout,
    n_blocks: i64,
    data: *const *mut c_void,
    mass: *mut f64,
    least: *mut f64,
    greatest: *mut f64,
) -> c_int {
    let admit = || unsafe {
        let layout = handle::borrow(handle::get(layout)?)?;
        let has = layout.blocks.len();
        ensure!(
            count("n_blocks", n_blocks)? == has,
            SizeMismatch,
            "n_blocks is {n_blocks}, but the layout has {has} blocks"
        );
        let data = array("data", data, has)?;
        check_data(&layout.blocks, data, 0).map(|()| (layout, data))
    };
    unsafe {
        measure(limiter, [mass, least, greatest], admit, |limiter, (layout, data)| {
            limiter.measure(View::new(&layout.blocks, data))
        })
    }
}

/// The same for a continuous field, as bplim_limit_continuous takes it. The range is that of the
/// Bernstein coefficients, which encloses the field's.
///
/// cbindgen:ptrs-as-arrays=[[values; ]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_measure_continuous(
    limiter: *mut bplim_limiter,
    n_values: i64,
    values: *const f64,
    mass: *mut f64,
    least: *mut f64,
    greatest: *mut f64,
) -> c_int {
    let admit = || unsafe { array("values", values, count("n_values", n_values)?) };
    unsafe { measure(limiter, [mass, least, greatest], admit, Limiter::measure_continuous) }
}

/// A rank whose arguments are refused still joins the others' reduction.
unsafe fn measure<F>(
    limiter: *mut bplim_limiter,
    [mass, least, greatest]: [*mut f64; 3],
    admit: impl FnOnce() -> Result<F>,
    run: impl FnOnce(&mut Limiter, F) -> Result<Measures>,
) -> c_int {
    let admit = || unsafe {
        let field = admit()?;
        Ok((
            field,
            Out::new("mass", mass)?,
            Out::new("least", least)?,
            Out::new("greatest", greatest)?,
        ))
    };
    unsafe {
        update(limiter, |limiter| match admit() {
            Ok((field, mass, least, greatest)) => {
                let found = run(limiter, field)?;
                mass.set(found.mass);
                least.set(found.least);
                greatest.set(found.greatest);
                Ok(Outcome::Success)
            }
            Err(refusal) => limiter.refuse(refusal),
        })
    }
}
