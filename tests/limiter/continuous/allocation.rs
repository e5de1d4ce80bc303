//! A part of the program that counts allocations: two ranks, whose own messages allocate nothing.

use std::ffi::{c_int, c_void};
use std::ptr::without_provenance_mut;
use std::slice::{from_raw_parts, from_raw_parts_mut};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Barrier, Mutex};

use crate::ALLOCATIONS;
use crate::api::*;

static BOTH: Barrier = Barrier::new(2);
static MAIL: Mutex<[[f64; 4096]; 2]> = Mutex::new([[0.0; 4096]; 2]);

fn post(rank: *mut c_void, sent: &[f64]) {
    BOTH.wait();
    MAIL.lock().unwrap()[rank.addr()][..sent.len()].copy_from_slice(sent);
    BOTH.wait();
}

unsafe extern "C" fn sum(values: *mut f64, len: i64, _: c_int, rank: *mut c_void) -> c_int {
    let values = unsafe { from_raw_parts_mut(values, len as usize) };
    post(rank, values);
    values.iter_mut().zip(&MAIL.lock().unwrap()[1 - rank.addr()]).for_each(|(own, it)| *own += it);
    0
}

unsafe extern "C" fn transport(
    n_peers: c_int,
    _: *const c_int,
    n_sent: *const i64,
    sent: *const f64,
    n_received: *const i64,
    received: *mut f64,
    number: *mut c_int,
    rank: *mut c_void,
) -> c_int {
    unsafe {
        let len = |counts: *const i64| if n_peers == 0 { 0 } else { *counts as usize };
        post(rank, from_raw_parts(sent, len(n_sent)));
        received.copy_from(MAIL.lock().unwrap()[1 - rank.addr()].as_ptr(), len(n_received));
        *number = rank.addr() as c_int;
    }
    0
}

pub fn calls_on_two_ranks() {
    let run = |rank: usize| {
        let element = Element::nodal(1, 2, BPLIM_NODES_LOBATTO, BPLIM_POINTS_NODES);
        let whole = [0.2, 0.5, 0.9, 1.1, 1.1, 1.05, 0.8, 0.3, -0.1];
        let numbers: [i64; 5] = std::array::from_fn(|i| (4 * rank + i) as i64);
        for repair in repairs::REPAIRS {
            let limiter = Limiter::new(0.0, 1.0).repair(repair);
            ok(limiter.set_continuous(&element, &[0, 1, 2, 2, 3, 4], None, 5));
            unsafe {
                let context = without_provenance_mut(rank);
                ok(bplim_limiter_set_allreduce(limiter.0, Some(sum), context));
                ok(bplim_limiter_set_transport(limiter.0, Some(transport), context));
                ok(bplim_limiter_set_global_numbers(limiter.0, 5, numbers.as_ptr()));
            }
            let allocations = [(); 3].map(|()| {
                BOTH.wait();
                let before = ALLOCATIONS.load(SeqCst);
                ok(limiter.limit_continuous(&mut numbers.map(|number| whole[number as usize])));
                BOTH.wait();
                let count = ALLOCATIONS.load(SeqCst) - before;
                BOTH.wait();
                count
            });
            assert!(limiter.report().bad_cells > 0 && allocations[0] > 0);
            assert_eq!(allocations[2], 0, "repair {repair}");
        }
    };
    std::thread::scope(|scope| {
        scope.spawn(|| run(1));
        run(0);
    });
}
