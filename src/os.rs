//! The few things that we ask of the operating system and the standard library lacks.

#![allow(unsafe_code)]

/// Threads that `spawn` starts are born with signals blocked, since the host's handlers expect to
/// run on the host's threads. Faults stay unblocked, so that its crash reporter still sees them.
#[cfg(unix)]
pub fn with_signals_blocked<R>(spawn: impl FnOnce() -> R) -> R {
    struct Restore(libc::sigset_t);
    impl Drop for Restore {
        fn drop(&mut self) {
            // SAFETY: the set is the one that this thread had.
            unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &self.0, std::ptr::null_mut()) };
        }
    }
    // SAFETY: the sets are plain data, filled before they are read.
    let _restore = unsafe {
        let (mut signals, mut before) = std::mem::zeroed();
        libc::sigfillset(&mut signals);
        for fault in [libc::SIGSEGV, libc::SIGBUS, libc::SIGFPE, libc::SIGILL] {
            libc::sigdelset(&mut signals, fault);
        }
        libc::pthread_sigmask(libc::SIG_BLOCK, &signals, &mut before);
        Restore(before)
    };
    spawn()
}

#[cfg(not(unix))]
pub fn with_signals_blocked<R>(spawn: impl FnOnce() -> R) -> R {
    spawn()
}

/// The bytes of physical memory, and of address space that the process may have.
#[cfg(unix)]
#[allow(clippy::useless_conversion)]
pub fn memory_limits() -> [Option<u64>; 2] {
    let mut address_space = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: these calls only write `address_space`.
    let (pages, page_size, status) = unsafe {
        (
            libc::sysconf(libc::_SC_PHYS_PAGES),
            libc::sysconf(libc::_SC_PAGESIZE),
            libc::getrlimit(libc::RLIMIT_AS, &mut address_space),
        )
    };
    [
        (pages > 0 && page_size > 0).then(|| pages as u64 * page_size as u64),
        (status == 0).then_some(address_space.rlim_cur.into()),
    ]
}

#[cfg(not(unix))]
pub fn memory_limits() -> [Option<u64>; 2] {
    [None; 2]
}

/// Threads and processes that were started one after another mostly have ascending numbers.
pub fn thread_number() -> u32 {
    #[cfg(target_os = "linux")]
    // SAFETY: the call takes no arguments, and cannot fail. Old C libraries have no wrapper for it.
    return unsafe { libc::syscall(libc::SYS_gettid) } as u32;
    #[cfg(not(target_os = "linux"))]
    return std::process::id();
}

/// A kernel streams through dozens of places at once, which small pages make much slower.
pub fn prefer_huge_pages<T>(memory: &mut [T]) {
    /// The largest ordinary page of any platform.
    const PAGE: usize = 1 << 16;
    #[cfg(target_os = "linux")]
    const HUGE_PAGE: usize = 2 << 20;
    let (start, len) = (memory.as_mut_ptr().cast::<u8>(), size_of_val(memory));
    let skipped = start.align_offset(PAGE);
    #[cfg(target_os = "linux")]
    if len >= HUGE_PAGE {
        // SAFETY: the range is ours, and the advice changes no content. Refusal is harmless.
        unsafe {
            libc::madvise(
                start.add(skipped).cast(),
                (len - skipped) / PAGE * PAGE,
                libc::MADV_HUGEPAGE,
            )
        };
    }
}
