//! Regions of states that share their reductions. Ever more of them have a bad cell.

use std::ffi::{c_int, c_void};
use std::sync::atomic::Ordering::SeqCst;

use crate::ALLOCATIONS;
use crate::api::*;

unsafe extern "C" fn only_rank(_: *mut f64, _: i64, _: c_int, _: *mut c_void) -> c_int {
    0
}

pub fn calls() {
    let labels: Vec<_> = (0..2000).map(|cell| cell / 2).collect();
    let limiter = Limiter::simplex(3).regions(BPLIM_REGIONS_SHARED, 1000, &labels);
    ok(unsafe { bplim_limiter_set_allreduce(limiter.0, Some(only_rank), std::ptr::null_mut()) });
    let allocations_with = |n_bad: usize| {
        let mut values = [0.25, 0.25, 0.5].repeat(2000);
        values.chunks_mut(6).take(n_bad).for_each(|it| it[..2].copy_from_slice(&[-0.1, 0.6]));
        let before = ALLOCATIONS.load(SeqCst);
        ok(limiter.limit_states(None, &mut values));
        assert_eq!(limiter.report().bad_cells, n_bad as i64);
        ALLOCATIONS.load(SeqCst) - before
    };
    assert!(allocations_with(1) > 0);
    [2, 30, 1000].into_iter().for_each(|n_bad| assert_eq!(allocations_with(n_bad), 0, "{n_bad}"));
}
