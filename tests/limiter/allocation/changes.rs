//! A limiter that keeps its changes. The first call has no bad cell.

use std::sync::atomic::Ordering::SeqCst;

use crate::ALLOCATIONS;
use crate::api::*;

pub fn calls() {
    let (element, limiter) =
        (Element::linear(), Limiter::new(0.0, 1.0).method(BPLIM_METHOD_NEWTON));
    ok(unsafe { bplim_limiter_set_keep_changes(limiter.0, 1) });
    let allocations_with = |first_average: f64| {
        let (mut dofs, mut changes) = ([0.5; 2000], [f64::NAN; 1000]);
        dofs[0] = first_average;
        let before = ALLOCATIONS.load(SeqCst);
        ok(limiter.limit(&element, &mut dofs));
        ok(unsafe { bplim_limiter_get_changes(limiter.0, 1000, changes.as_mut_ptr()) });
        assert_eq!(changes[0], first_average.min(1.0) - first_average);
        ALLOCATIONS.load(SeqCst) - before
    };
    assert!(allocations_with(0.5) > 0);
    [1.25, 0.5, 1.5].into_iter().for_each(|average| assert_eq!(allocations_with(average), 0));
}
