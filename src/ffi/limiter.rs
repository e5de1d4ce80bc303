//! The limiter's handle, and the setters that state the problem.

use std::cell::RefCell;
use std::ffi::{c_int, c_void};

use super::arguments::{array, choice, count, optional_array, switch};
use super::guard::{Context, ask_host};
use super::handle::{self, Opaque, update};
use crate::collective::AllReduce;
use crate::error::ensure;
use crate::limiter::{IfInfeasible, Limiter, Method, PointRepair};

/// Bounds, options, work memory and the report of the last call. One thread uses it at a time.
pub struct bplim_limiter {
    _opaque: (),
}

impl Opaque for bplim_limiter {
    type Inner = RefCell<Limiter>;
    const NAME: &str = "limiter";
    const TAG: [u8; 8] = *b"bplimLIM";
}

/// The paper's generalised Douglas-Rachford iteration. The default.
pub const BPLIM_METHOD_DOUGLAS_RACHFORD: c_int = 0;
/// Safeguarded Newton: the same answer in far fewer iterations and reductions.
pub const BPLIM_METHOD_NEWTON: c_int = 1;

/// Return BPLIM_ERROR_INFEASIBLE. The default.
pub const BPLIM_INFEASIBLE_FAIL: c_int = 0;
/// Put every average equally far beyond its bound, and return BPLIM_KEPT_MASS.
pub const BPLIM_INFEASIBLE_KEEP_MASS: c_int = 1;
/// Put every average on its bound, and return BPLIM_KEPT_BOUNDS.
pub const BPLIM_INFEASIBLE_KEEP_BOUNDS: c_int = 2;

/// Add the ranks' values.
pub const BPLIM_REDUCE_SUM: c_int = 0;
/// Take the largest of the ranks' values.
pub const BPLIM_REDUCE_MAX: c_int = 1;

/// Reduces values[count] over all ranks, in place, by op, a BPLIM_REDUCE constant. Returns 0 on
/// success. It must handle both constants; there will be no third.
pub type bplim_allreduce_fn = Option<
    unsafe extern "C" fn(values: *mut f64, count: i64, op: c_int, context: *mut c_void) -> c_int,
>;

/// Creates a limiter. Set its bounds before you use it; all else is optional.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_create(out: *mut *mut bplim_limiter) -> c_int {
    unsafe { handle::create(out, || Ok(RefCell::default())) }
}

/// Frees a limiter and joins its threads. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_destroy(limiter: *mut bplim_limiter) -> c_int {
    unsafe { handle::destroy(limiter, handle::check_idle) }
}

/// Sets the same bounds for all cells, in place of any per-cell bounds or states. Either may be
/// infinite. If a check point must never pass a bound other than 0, see bplim_element_get_margin.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_bounds(
    limiter: *mut bplim_limiter,
    lower: f64,
    upper: f64,
) -> c_int {
    unsafe { update(limiter, |limiter| limiter.constraints.set_bounds(lower, upper)) }
}

/// Copies lower[n_cells] and upper[n_cells], the bounds of each cell. If one is NULL, that side
/// keeps the bound from bplim_limiter_set_bounds, or has none. Calls must then have n_cells cells,
/// even if that is 0, until bplim_limiter_set_bounds clears them.
///
/// cbindgen:ptrs-as-arrays=[[lower; ], [upper; ]]
/// cbindgen:optional=[lower, upper]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_cell_bounds(
    limiter: *mut bplim_limiter,
    n_cells: i64,
    lower: *const f64,
    upper: *const f64,
) -> c_int {
    unsafe {
        update(limiter, |limiter| {
            let n_cells = count("n_cells", n_cells)?;
            ensure!(
                n_cells == 0 || !lower.is_null() || !upper.is_null(),
                NullPointer,
                "lower and upper are both NULL"
            );
            let (lower, upper) = (
                optional_array("lower", lower, n_cells)?,
                optional_array("upper", upper, n_cells)?,
            );
            limiter.constraints.set_cell_bounds(n_cells, lower, upper)
        })
    }
}

/// Copies volumes[n_cells], the cells' volumes, so that the mass is the sum of volume times
/// average. A cell of volume 0 is shifted and clipped like any other, but carries no mass. A
/// negative volume no larger in size than 64 eps times the largest is round-off, and counts as 0.
/// n_cells = 0 restores the default, a volume of 1 for every cell.
///
/// cbindgen:ptrs-as-arrays=[[volumes; ]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_weights(
    limiter: *mut bplim_limiter,
    n_cells: i64,
    volumes: *const f64,
) -> c_int {
    unsafe {
        update(limiter, |limiter| {
            limiter.set_volumes(array("volumes", volumes, count("n_cells", n_cells)?)?)
        })
    }
}

/// Makes Step I reach this mass, over all ranks, in place of the mass that the field comes with.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_target_mass(
    limiter: *mut bplim_limiter,
    mass: f64,
) -> c_int {
    unsafe { update(limiter, |limiter| limiter.constraints.set_target_mass(Some(mass))) }
}

/// Makes Step I keep the mass that the field, or each region, comes with. That is the default.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_clear_target_mass(limiter: *mut bplim_limiter) -> c_int {
    unsafe { update(limiter, |limiter| limiter.constraints.set_target_mass(None)) }
}

/// Chooses what happens if the mean is outside the bounds by more than round-off: a
/// BPLIM_INFEASIBLE constant. States refuse BPLIM_INFEASIBLE_KEEP_MASS.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_if_infeasible(
    limiter: *mut bplim_limiter,
    action: c_int,
) -> c_int {
    let actions = [IfInfeasible::Fail, IfInfeasible::KeepMass, IfInfeasible::KeepBounds];
    let action = || choice("action", action, (0, "the BPLIM_INFEASIBLE constants"), &actions);
    unsafe {
        update(limiter, |limiter| action().map(|action| limiter.settings.if_infeasible = action))
    }
}

/// Chooses how Step I finds its shift: a BPLIM_METHOD constant. Local regions and states always
/// take Newton's method. So does the finish of least flux, unless you set a tolerance or parameters.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_method(
    limiter: *mut bplim_limiter,
    method: c_int,
) -> c_int {
    let method = || {
        choice(
            "method",
            method,
            (0, "the BPLIM_METHOD constants"),
            &[Method::DouglasRachford, Method::Newton],
        )
    };
    unsafe { update(limiter, |limiter| method().map(|method| limiter.settings.method = method)) }
}

/// Makes the limiter work across ranks. Each call that limits is then collective, and returns the
/// same status on every rank. A NULL reduce makes it local again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_allreduce(
    limiter: *mut bplim_limiter,
    reduce: bplim_allreduce_fn,
    context: *mut c_void,
) -> c_int {
    let context = Context::new(context);
    unsafe {
        update(limiter, |limiter| {
            limiter.ranks.set_all_reduce(reduce.map(|reduce| -> AllReduce {
                Box::new(move |values| {
                    let len = values.len() as i64;
                    ask_host(|| {
                        reduce(values.as_mut_ptr(), len, BPLIM_REDUCE_SUM, context.pointer())
                    })
                })
            }));
            Ok(())
        })
    }
}

/// With on = 1, the result and the report have the same bits however the cells are split into ranks
/// and blocks, except that the scaled cells are each rank's own. Floats are then each rounded to
/// the nearest, which loses a shift of less than half their spacing. Across ranks it refuses least
/// flux, and BPLIM_REPAIR_NEIGHBORS without faces between the ranks. The default is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_reproducible(
    limiter: *mut bplim_limiter,
    on: c_int,
) -> c_int {
    unsafe {
        update(limiter, |limiter| switch("on", on).map(|on| limiter.settings.reproducible = on))
    }
}

/// Zhang and Shu's Step II: a cell's deviation from its average is scaled down. The default.
pub const BPLIM_POINT_REPAIR_SCALE: c_int = 700;
/// The change that is least in L2 and keeps the cell's average. It keeps an interface sharp at a high
/// degree. States refuse it.
pub const BPLIM_POINT_REPAIR_LEAST_CHANGE: c_int = 701;

/// Chooses how Step II brings a cell's check points within the bounds: a BPLIM_POINT_REPAIR constant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_point_repair(
    limiter: *mut bplim_limiter,
    repair: c_int,
) -> c_int {
    let family = (BPLIM_POINT_REPAIR_SCALE, "the BPLIM_POINT_REPAIR constants");
    let repair =
        || choice("repair", repair, family, &[PointRepair::Scale, PointRepair::LeastChange]);
    unsafe {
        update(limiter, |limiter| repair().map(|repair| limiter.settings.point_repair = repair))
    }
}

/// With on = 0, Step II leaves no margin for rounding. A scaled cell then reaches its bound, and
/// your sum at a check point may pass it by round-off. The default is 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_margin(limiter: *mut bplim_limiter, on: c_int) -> c_int {
    unsafe {
        update(limiter, |limiter| switch("on", on).map(|on| limiter.settings.has_margin = on))
    }
}

/// With on = 1, each call also weighs the values that it has stored, for
/// bplim_limiter_get_stored_mass_defect. That takes two more passes and one more reduction. States
/// refuse it. The default is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_audit(limiter: *mut bplim_limiter, on: c_int) -> c_int {
    unsafe { update(limiter, |limiter| switch("on", on).map(|on| limiter.settings.audits = on)) }
}
