//! Work that the calling thread shares with its pool.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Barrier;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use bplim::threads::Threads;

#[test]
fn no_thread_is_at_work_after_the_call() {
    let (threads, at_work, calls) =
        (Threads::new(3).unwrap(), AtomicUsize::new(0), AtomicUsize::new(0));
    for round in 0..2000 {
        threads.share(&|thread| {
            at_work.fetch_add(1, SeqCst);
            calls.fetch_add(usize::from(thread == 0), SeqCst);
            (0..round % 7 * (1 + 3 * thread)).for_each(|_| std::thread::yield_now());
            at_work.fetch_sub(1, SeqCst);
        });
        assert_eq!((at_work.load(SeqCst), calls.load(SeqCst)), (0, round + 1));
    }
}

#[test]
fn a_panic_on_either_thread_reaches_the_caller_once_both_are_done() {
    let threads = Threads::new(2).unwrap();
    for faulty in [0, 1, 0] {
        let (both_began, finished) = (Barrier::new(2), AtomicUsize::new(0));
        let task = |thread| {
            both_began.wait();
            assert_ne!(thread, faulty);
            std::thread::sleep(std::time::Duration::from_millis(5));
            finished.fetch_add(1, SeqCst);
        };
        assert!(catch_unwind(AssertUnwindSafe(|| threads.share(&task))).is_err());
        assert_eq!(finished.load(SeqCst), 1);
    }
}
