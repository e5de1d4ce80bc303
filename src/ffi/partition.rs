//! Meshes that the ranks describe by global numbers, and the messages that those need.

use std::ffi::{c_int, c_void};

use super::arguments::{array, count, grid_dimension, index_base, is_periodic, optional_array};
use super::guard::{Context, ask_host};
use super::handle::update;
use super::limiter::bplim_limiter;
use crate::collective::{Messages, Transport};
use crate::error::{Result, ensure, error};
use crate::limiter::{Description, Sides, Subgrid, WholeGrid};

/// Says that this rank has n_boxes boxes of a grid of whole[dimension] cells, in place of other faces.
/// dimension is 1, 2 or 3. Box b begins at starts[b * dimension + axis], counted from 0, and has
/// cells[b * dimension + axis]. Its cells follow those of the box before, first axis fastest. Each of
/// periodic[dimension] is 0 or 1, and spacing[dimension] is the size of a cell; either may be NULL,
/// for no periodic axis and for cubes. What no rank has is wall. The face masses are numbered as for
/// bplim_limiter_set_grid.
///
/// This call is local. The ranks find their neighbours in the next call that limits through faces,
/// which fails on all if boxes overlap or leave the grid, or if the grids differ.
///
/// cbindgen:optional=[periodic, spacing]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_subgrid(
    limiter: *mut bplim_limiter,
    dimension: c_int,
    whole: *const i64,
    periodic: *const c_int,
    spacing: *const f64,
    n_boxes: i64,
    starts: *const i64,
    cells: *const i64,
) -> c_int {
    unsafe {
        update(limiter, |limiter| {
            let dimension = grid_dimension(dimension)?;
            let mut grid =
                WholeGrid { dimension, cells: [1; 3], periodic: [false; 3], spacing: [1.0; 3] };
            grid.cells[..dimension].copy_from_slice(array("whole", whole, dimension)?);
            if let Some(spacing) = optional_array("spacing", spacing, dimension)? {
                grid.spacing[..dimension].copy_from_slice(spacing);
            }
            let periodic = optional_array("periodic", periodic, dimension)?.unwrap_or_default();
            for (axis, &flag) in periodic.iter().enumerate() {
                grid.periodic[axis] = is_periodic(axis, flag)?;
            }
            let len = table_len(count("n_boxes", n_boxes)?, dimension)?;
            let subgrid =
                Subgrid::new(grid, array("starts", starts, len)?, array("cells", cells, len)?)?;
            limiter.transfer_mut().describe(Description::Subgrid(subgrid));
            Ok(())
        })
    }
}

/// Describes any mesh by the sides of this rank's cells, in place of other faces. Side s belongs to
/// cell cells[s], counted from base, which is 0 or 1. Its name is names[s * width + k]: global numbers
/// in any order, such as those of its vertices, of its two cells, or of the face itself. Two sides
/// with one name are a face, on whatever ranks they lie, and a side without a partner is a wall.
/// conductances[s] is the area over the distance from the cell's centre, and a face's two act in
/// series; NULL gives each face 1. The arrays are copied. There is one face mass for each side: what
/// left its cell through it.
///
/// This call is local. The ranks find their neighbours in the next call that limits through faces,
/// which fails on all if three sides have one name, or if their widths differ.
///
/// cbindgen:optional=[conductances]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_sides(
    limiter: *mut bplim_limiter,
    n_sides: i64,
    cells: *const i64,
    base: c_int,
    width: i64,
    names: *const i64,
    conductances: *const f64,
) -> c_int {
    unsafe {
        update(limiter, |limiter| {
            let (n_sides, base) = (count("n_sides", n_sides)?, index_base(base)?);
            ensure!(
                width >= 1,
                InvalidArgument,
                "width is {width}; a name has at least one number"
            );
            let width = count("width", width)?;
            let names = array("names", names, table_len(n_sides, width)?)?;
            let conductances = optional_array("conductances", conductances, n_sides)?;
            let sides =
                Sides::new(array("cells", cells, n_sides)?, base, width, names, conductances)?;
            limiter.transfer_mut().describe(Description::Sides(sides));
            Ok(())
        })
    }
}

fn table_len(n_rows: usize, width: usize) -> Result<usize> {
    let len =
        n_rows.checked_mul(width).filter(|&len| len <= isize::MAX as usize / size_of::<i64>());
    len.ok_or_else(|| error!(InvalidArgument, "no array has {n_rows} times {width} numbers"))
}

/// Your messages between ranks. For each of peers[n_peers], which ascend, send it the next n_sent[p]
/// values of sent[], and put the n_received[p] that it sends next in received[]. Either count may be
/// 0, and is below 2^31. Set rank to this rank's number, from 0, and return 0 once all is done. All
/// ranks call it together, some with no peers. If it fails on one, it must still take part.
pub type bplim_transport_fn = Option<
    unsafe extern "C" fn(
        n_peers: c_int,
        peers: *const c_int,
        n_sent: *const i64,
        sent: *const f64,
        n_received: *const i64,
        received: *mut f64,
        rank: *mut c_int,
        context: *mut c_void,
    ) -> c_int,
>;

/// Gives subgrids and sides their messages, among the ranks of the allreduce. bplim_limiter_set_comm
/// does this for MPI. A NULL transport removes it, and so does bplim_limiter_set_allreduce.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limiter_set_transport(
    limiter: *mut bplim_limiter,
    transport: bplim_transport_fn,
    context: *mut c_void,
) -> c_int {
    let context = Context::new(context);
    unsafe {
        update(limiter, |limiter| {
            limiter.ranks.set_transport(transport.map(|transport| -> Transport {
                Box::new(move |Messages { peers, n_sent, sent, n_received, received }| {
                    let (n_peers, mut rank) = (peers.len() as c_int, -1);
                    ask_host(|| {
                        transport(
                            n_peers,
                            peers.as_ptr(),
                            n_sent.as_ptr(),
                            sent.as_ptr(),
                            n_received.as_ptr(),
                            received.as_mut_ptr(),
                            &raw mut rank,
                            context.pointer(),
                        )
                    })
                    .map(|()| rank)
                })
            }));
            Ok(())
        })
    }
}
