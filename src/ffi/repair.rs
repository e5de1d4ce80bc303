//! Where the clipped mass goes: the repairs, their faces, and what they did.

use std::ffi::{c_int, c_void};

use super::arguments::{
    array, array_mut, choice, count, grid_dimension, index_base, is_periodic, optional_array,
};
use super::guard::{Context, ask_host};
use super::handle::{inspect, read, update};
use super::limiter::bplim_limiter;
use crate::limiter::{Faces, Halo, Repair};

/// The paper's Step I: one shift for all cells, which is the least change in L2. The default,
/// except for states.
pub const BPLIM_REPAIR_SHIFT: c_int = 70;
/// In proportion to each cell's distance from its bounds, so that zeros stay zero and faint values
/// faint. It suits positive fields that span many decades, and is the default for states.
pub const BPLIM_REPAIR_PROPORTIONAL: c_int = 71;
/// To the cells that touch a bad one. What they have no room for is spread in proportion. It suits
/// fields that are transported, and needs a grid or faces. States refuse it.
pub const BPLIM_REPAIR_NEIGHBORS: c_int = 72;
/// Through the faces, with the least sum of squared fluxes. A shift takes what its tolerance
/// leaves, or for fractions a proportion. It suits Cahn-Hilliard equations, and needs a grid or
/// faces. Gas refuses it.
pub const BPLIM_REPAIR_LEAST_FLUX: c_int = 73;
/// Nowhere: each cell's average goes to its nearest allowed value or state, and the mass changes.
/// It suits fields that are not conserved, such as Allen-Cahn phases or damage. A call makes one
/// reduction, so the report of a region covers this rank's cells only. It takes no target mass.
pub const BPLIM_REPAIR_NONE: c_int = 74;

/// Your halo exchange. values[n_cells + n_ghosts] begins with a number for each of this rank's
/// cells. Give each ghost the number of the cell that it stands for, and return 0. All ranks call
/// it together. If it fails on one, it must still take part in the exchange, and then all ranks
/// fail.
pub type bplim_halo_fn = Option<
    unsafe extern "C" fn(
        values: *mut f64,
        n_cells: i64,
        n_ghosts: i64,
        context: *mut c_void,
    ) -> c_int,
>;

/// Chooses where the clipped mass goes: a BPLIM_REPAIR constant. With any of them the bounds hold
/// and, except with BPLIM_REPAIR_NONE, the mass is kept. Once made, the choice holds for intervals
/// and states alike.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_repair(
    limiter: *mut bplim_limiter,
    repair: c_int,
) -> c_int {
    let family = (BPLIM_REPAIR_SHIFT, "the BPLIM_REPAIR constants");
    let repair = || choice("repair", repair, family, &Repair::ALL);
    unsafe {
        update(limiter, |limiter| {
            (limiter.settings.repair, limiter.settings.is_repair_chosen) = (repair()?, true);
            Ok(())
        })
    }
}

/// Says that the cells form a box of cells[dimension], with the first axis fastest, and share faces
/// with their neighbours along the axes. dimension is 1, 2 or 3. Each of periodic[dimension] is 0 or
/// 1; NULL means 0 for all. There are dimension * n_cells faces: face axis * n_cells + i leads from
/// cell i to the next along that axis, or to a wall.
///
/// cbindgen:optional=[periodic]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_grid(
    limiter: *mut bplim_limiter,
    dimension: c_int,
    cells: *const i64,
    periodic: *const c_int,
) -> c_int {
    unsafe {
        update(limiter, |limiter| {
            let dimension = grid_dimension(dimension)?;
            let cells = array("cells", cells, dimension)?;
            let periodic = optional_array("periodic", periodic, dimension)?.unwrap_or(&[0; 3]);
            let (mut counts, mut wraps) = ([0; 3], [false; 3]);
            for axis in 0..dimension {
                counts[axis] = count(["cells[0]", "cells[1]", "cells[2]"][axis], cells[axis])?;
                wraps[axis] = is_periodic(axis, periodic[axis])?;
            }
            let faces = Faces::grid(&counts[..dimension], &wraps[..dimension])?;
            limiter.transfer_mut().set_faces(faces);
            Ok(())
        })
    }
}

/// Says which cells touch, in place of a grid. cells[2 * n_faces] has the two cells of each face in
/// turn, counting from base, which is 0 or 1. conductances[n_faces] is each face's area over the
/// distance between its cells, or NULL for 1. Only least flux weighs by them, but 0 closes a face
/// for either repair. Both arrays are copied. A face between two regions is closed.
///
/// cbindgen:optional=[conductances]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_faces(
    limiter: *mut bplim_limiter,
    n_faces: i64,
    cells: *const i64,
    base: c_int,
    conductances: *const f64,
) -> c_int {
    unsafe { set_faces(limiter, n_faces, cells, base, conductances) }
}

/// The same with 32-bit indices.
///
/// cbindgen:optional=[conductances]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_faces_32(
    limiter: *mut bplim_limiter,
    n_faces: i64,
    cells: *const i32,
    base: c_int,
    conductances: *const f64,
) -> c_int {
    unsafe { set_faces(limiter, n_faces, cells, base, conductances) }
}

unsafe fn set_faces(
    limiter: *mut bplim_limiter,
    n_faces: i64,
    cells: *const (impl Copy + Into<i64>),
    base: c_int,
    conductances: *const f64,
) -> c_int {
    unsafe {
        update(limiter, |limiter| {
            let (n_faces, base) = (count("n_faces", n_faces)?, index_base(base)?);
            let conductances = optional_array("conductances", conductances, n_faces)?;
            let faces = Faces::list(array("cells", cells, 2 * n_faces)?, base, conductances)?;
            limiter.transfer_mut().set_faces(faces);
            Ok(())
        })
    }
}

/// Lets listed faces lead to cells of other ranks. These n_ghosts ghosts are numbered after the rank's
/// own cells, and fill gives their values. Each rank lists all faces of its own cells, so a face
/// between ranks is listed by both. All ranks set a halo, or none does. A NULL fill removes it.
/// bplim_limiter_set_subgrid and bplim_limiter_set_sides need no halo, and are simpler.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_halo(
    limiter: *mut bplim_limiter,
    n_ghosts: i64,
    fill: bplim_halo_fn,
    context: *mut c_void,
) -> c_int {
    let context = Context::new(context);
    unsafe {
        update(limiter, |limiter| {
            let n_ghosts = count("n_ghosts", n_ghosts)?;
            limiter.transfer_mut().set_halo(fill.map(|fill| Halo {
                n_ghosts,
                fill: Box::new(move |values, n_cells| {
                    let (n_cells, n_ghosts) = (n_cells as i64, n_ghosts as i64);
                    ask_host(|| fill(values.as_mut_ptr(), n_cells, n_ghosts, context.pointer()))
                }),
            }));
            Ok(())
        })
    }
}

/// Copies out masses[n_values], the mass that went from each face's first cell to its second, in
/// the last call whose repair used these faces. Add them to your fluxes, and each cell's mass
/// balances but for the finish, which the next function describes. There is one value for each
/// face. For fractions there is one for each face and fraction, with the fraction fastest; the rest
/// of a sum of at most 1 counts as the last fraction.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_get_face_masses(
    limiter: *const bplim_limiter,
    n_values: i64,
    masses: *mut f64,
) -> c_int {
    unsafe {
        inspect(limiter, |limiter| {
            limiter.transfer().face_masses(array_mut(
                "masses",
                masses,
                count("n_values", n_values)?,
            )?)
        })
    }
}

/// The share of the mass beyond the bounds that the last call's faces did not carry away, on all
/// ranks. It fell to the finish: the shift or proportion that ends each repair, and reaches the
/// whole region. It is 1 for a repair without faces, and 0 if no cell was bad or with
/// BPLIM_REPAIR_NONE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_get_finish_share(
    limiter: *const bplim_limiter,
    out: *mut f64,
) -> c_int {
    unsafe { read(limiter, out, |limiter| limiter.report().finish_share) }
}

/// The t of the last proportional repair, or of the finish after BPLIM_REPAIR_NEIGHBORS: no cell
/// changed by more than this share of its distance from a bound. At 1 or -1 a shift took the rest.
/// Of several regions it is chosen as for bplim_limiter_get_shift. For states, a good cell changed
/// by about this share of its room.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_get_proportion(
    limiter: *const bplim_limiter,
    out: *mut f64,
) -> c_int {
    unsafe { read(limiter, out, |limiter| limiter.report().proportion) }
}
