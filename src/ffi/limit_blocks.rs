//! The calls that limit strided and indexed memory.

use std::ffi::{c_char, c_int, c_void};
use std::slice;

use super::arguments::{array, choice, count, string};
use super::element::bplim_element;
use super::guard::guard;
use super::handle::update;
use super::jobs::{Job, check_data, limit_jobs};
use super::layout::{bplim_layout, strided_block};
use super::limiter::bplim_limiter;
use super::precision::precision_of;
use super::status::kind_of;
use crate::error::{Error, Result, ensure};
use crate::limiter::{Field, Outcome, Stages};

/// Step I alone. Cells that have an element are shifted by a constant.
pub const BPLIM_STAGES_AVERAGES: c_int = 50;
/// Step II alone. Every block must have an element.
pub const BPLIM_STAGES_POINTS: c_int = 51;
/// Step I, then Step II in the blocks that have an element.
pub const BPLIM_STAGES_BOTH: c_int = 52;

/// The list of them is on the stack, so that a call allocates nothing.
const MAX_FIELDS: usize = 1024;

/// Limits one strided block in place, without a layout. stages is a BPLIM_STAGES constant and
/// precision a BPLIM_PRECISION constant. The rest is as for bplim_layout_add_strided. data points
/// to dof 0 of cell (0, 0, 0), past any ghosts.
///
/// cbindgen:ptrs-as-arrays=[[extents; 3], [strides; 3]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limit_strided(
    limiter: *mut bplim_limiter,
    element: *const bplim_element,
    stages: c_int,
    precision: c_int,
    extents: *const i64,
    strides: *const i64,
    dof_stride: i64,
    data: *mut c_void,
) -> c_int {
    let admit = || {
        let block = unsafe {
            strided_block(element, precision_of(precision)?, extents, strides, dof_stride)
        }?;
        check_data(slice::from_ref(&block), &[data], 0)
            .and(stages_of(stages))
            .map(|stages| (block, stages))
    };
    unsafe {
        update(limiter, |limiter| match admit() {
            Ok((block, stages)) => limiter.limit(Field::new(&[block], &[data]), stages),
            Err(refusal) => limiter.refuse(refusal),
        })
    }
}

/// Limits a field of many blocks in place, as one. data[n_blocks] points to each block's data, in
/// the layout's order. Blocks may be interleaved, but must not share a value.
///
/// cbindgen:ptrs-as-arrays=[[data; ]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limit_field(
    limiter: *mut bplim_limiter,
    layout: *const bplim_layout,
    stages: c_int,
    n_blocks: i64,
    data: *const *mut c_void,
) -> c_int {
    guard(|| unsafe {
        limit_jobs(
            &mut [Job::default()],
            &[limiter],
            Ok(&[layout]),
            stages_of(stages),
            n_blocks,
            data,
        )
    })
}

/// Limits up to 1024 fields, each with its own limiter and so its own bounds and report. They
/// share the reductions of limiters[0]. layouts[n_fields] may repeat one layout. data[n_blocks]
/// holds the blocks of field 0, then those of field 1, and so on. If one field fails, none changes.
/// The status is the largest of theirs.
///
/// cbindgen:ptrs-as-arrays=[[limiters; ], [layouts; ], [data; ]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limit_fields(
    n_fields: i64,
    limiters: *const *mut bplim_limiter,
    layouts: *const *const bplim_layout,
    stages: c_int,
    n_blocks: i64,
    data: *const *mut c_void,
) -> c_int {
    guard(|| unsafe {
        let n_fields = count("n_fields", n_fields)?;
        ensure!(
            n_fields <= MAX_FIELDS,
            InvalidArgument,
            "n_fields is {n_fields}; the limit is {MAX_FIELDS}"
        );
        if n_fields == 0 {
            ensure!(n_blocks == 0, SizeMismatch, "n_blocks is {n_blocks}, but there are no fields");
            return stages_of(stages).map(|_| Outcome::Success);
        }
        let jobs: &mut [Job<'_>; MAX_FIELDS] = &mut std::array::from_fn(|_| Job::default());
        let (limiters, layouts) =
            (array("limiters", limiters, n_fields)?, array("layouts", layouts, n_fields));
        limit_jobs(&mut jobs[..n_fields], limiters, layouts, stages_of(stages), n_blocks, data)
    })
}

/// Stands in for a call that limits one field, on a rank that cannot make it, so that the other
/// ranks fail too and do not wait. (For many fields, pass NULL layouts to bplim_limit_fields.) All
/// ranks return status, a BPLIM_ERROR constant, unless another is at fault too. message becomes
/// this rank's last error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_limit_refuse(
    limiter: *mut bplim_limiter,
    status: c_int,
    message: *const c_char,
) -> c_int {
    let refusal = || {
        let message = unsafe { string("message", message) }?.to_string_lossy().into_owned();
        Ok(Error { kind: kind_of(status)?, message })
    };
    unsafe { update(limiter, |limiter| limiter.refuse(refusal().unwrap_or_else(|error| error))) }
}

pub(super) fn stages_of(stages: c_int) -> Result<Stages> {
    let family = (BPLIM_STAGES_AVERAGES, "the BPLIM_STAGES constants");
    choice("stages", stages, family, &[Stages::Averages, Stages::Points, Stages::Both])
}
