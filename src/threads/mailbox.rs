//! Lends a task to a job that lives as long as the pool.
//!
//! Rayon's own ways in allocate now and then, which a warm call must not, and cannot take back a
//! task that nobody has begun.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// A thread looks for its mail this long before it sleeps, since waking takes about as long.
const WAKEFULNESS: Duration = Duration::from_micros(50);

/// A panic is reported where it happens, so poisoning has nothing to add.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

type Task = &'static mut (dyn FnMut() + Send);

#[derive(Default)]
enum Mail {
    #[default]
    Empty,
    Task(Task),
    Done,
    Stop,
}

/// It has one server, and one client at a time.
#[derive(Default)]
pub struct Mailbox {
    mail: Mutex<Mail>,
    changed: Condvar,
}

impl Mailbox {
    /// Runs tasks until [`Self::close`].
    pub fn serve(&self) {
        while let Mail::Task(task) = self.take(|mail| matches!(mail, Mail::Task(_) | Mail::Stop)) {
            task();
            self.post(Mail::Done);
        }
    }

    pub fn close(&self) {
        self.post(Mail::Stop);
    }

    /// Has the server run `task`.
    pub fn run<R: Send>(&self, task: impl FnOnce() -> R + Send) -> R {
        self.lend(task, || (), |mail| matches!(mail, Mail::Done)).expect("the server ran the task")
    }

    /// Runs `own`, while the server runs `help` if it gets there in time.
    pub fn offer(&self, help: impl FnOnce() + Send, own: impl FnOnce()) {
        self.lend(help, own, |mail| matches!(mail, Mail::Done | Mail::Task(_)));
    }

    /// `is_back` must accept only mail which shows that the server does not hold the task.
    #[allow(unsafe_code)]
    fn lend<R: Send>(
        &self,
        task: impl FnOnce() -> R + Send,
        meanwhile: impl FnOnce(),
        is_back: fn(&Mail) -> bool,
    ) -> Option<R> {
        let (mut task, mut outcome) = (Some(task), None);
        let mut once = || outcome = task.take().map(|task| catch_unwind(AssertUnwindSafe(task)));
        // SAFETY: only the lifetime changes, and we wait below, panic or not, until it is back.
        let erased = unsafe { std::mem::transmute::<&mut (dyn FnMut() + Send), Task>(&mut once) };
        self.post(Mail::Task(erased));
        let own_outcome = catch_unwind(AssertUnwindSafe(meanwhile));
        self.take(is_back);
        own_outcome.and(outcome.transpose()).unwrap_or_else(|panic| resume_unwind(panic))
    }

    fn post(&self, mail: Mail) {
        *lock(&self.mail) = mail;
        self.changed.notify_all();
    }

    fn take(&self, wanted: fn(&Mail) -> bool) -> Mail {
        let start = Instant::now();
        while !wanted(&lock(&self.mail)) && start.elapsed() < WAKEFULNESS {
            std::thread::yield_now();
        }
        let mail = self.changed.wait_while(lock(&self.mail), |mail| !wanted(mail));
        std::mem::take(&mut mail.unwrap_or_else(PoisonError::into_inner))
    }
}
