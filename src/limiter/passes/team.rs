//! Shares out the work of a pass among the threads.
//!
//! *Work* is counted in values, each as costly as one of Step I for an interval.

use std::sync::{Mutex, PoisonError};

use super::job::Processors;
use crate::error::{Result, reserve};
use crate::threads::lock;

/// A pass with less work is done before the threads are awake.
const WORK_WORTH_THREADS: usize = 1 << 19;

/// A `Worker` is one thread's scratch memory, and its part of what a pass finds.
#[derive(Default)]
pub struct Team<Worker> {
    workers: Vec<Mutex<Worker>>,
    /// Those that take part in this call.
    n_workers: usize,
    /// That of a pass over the whole field.
    whole_work: usize,
    /// One thread alone begins each pass where the last ended, with what is still in the cache.
    went_forwards: bool,
}

impl<Worker: Default + Send> Team<Worker> {
    #[inline]
    pub fn prepare(&mut self, processors: &Processors, whole_work: usize) -> Result<()> {
        let n_workers =
            if whole_work < WORK_WORTH_THREADS { 1 } else { processors.threads.count() };
        if self.workers.len() < n_workers {
            self.hire(n_workers)?;
        }
        (self.n_workers, self.whole_work, self.went_forwards) = (n_workers, whole_work, false);
        Ok(())
    }

    /// Out of line, or every call would probe a stack frame as large as a worker.
    #[cold]
    #[inline(never)]
    fn hire(&mut self, n_workers: usize) -> Result<()> {
        reserve(&mut self.workers, n_workers, "the threads' scratch memory")?;
        self.workers.resize_with(n_workers, Mutex::default);
        Ok(())
    }

    #[inline]
    pub fn n_workers(&self) -> usize {
        self.n_workers
    }

    #[inline]
    pub fn workers(&mut self) -> impl Iterator<Item = &mut Worker> {
        let workers = self.workers[..self.n_workers].iter_mut();
        workers.map(|worker| worker.get_mut().unwrap_or_else(PoisonError::into_inner))
    }

    /// The calling thread's.
    #[inline]
    pub fn own_worker(&mut self) -> &mut Worker {
        self.workers().next().expect("the team is prepared")
    }

    /// Runs `task` once on each share, in any order and on any thread.
    #[inline]
    pub fn share_out<Share: Send>(
        &mut self,
        processors: &Processors,
        work: usize,
        shares: &mut (dyn DoubleEndedIterator<Item = Share> + Send),
        task: &(dyn Fn(Share, &mut Worker) + Sync),
    ) {
        match self.n_workers == 1 || work < WORK_WORTH_THREADS {
            true => self.work_alone(work, shares, task),
            false => self.work_together(processors, shares, task),
        }
    }

    fn work_alone<Share>(
        &mut self,
        work: usize,
        shares: &mut dyn DoubleEndedIterator<Item = Share>,
        task: &dyn Fn(Share, &mut Worker),
    ) {
        let goes_forwards = !self.went_forwards;
        // A pass over a few cells leaves the cache as it was.
        if 4 * work >= self.whole_work {
            self.went_forwards = goes_forwards;
        }
        let worker = self.own_worker();
        while let Some(share) = if goes_forwards { shares.next() } else { shares.next_back() } {
            task(share, worker);
        }
    }

    /// The calling thread works from the front and the others from the back, so that each tends
    /// to meet the cells that it has in its cache.
    #[inline(never)]
    fn work_together<Share: Send>(
        &self,
        processors: &Processors,
        shares: &mut (dyn DoubleEndedIterator<Item = Share> + Send),
        task: &(dyn Fn(Share, &mut Worker) + Sync),
    ) {
        let left = Mutex::new(shares);
        let take = |thread| if thread == 0 { lock(&left).next() } else { lock(&left).next_back() };
        processors.threads.share(&|thread| {
            let worker = &mut lock(&self.workers[thread]);
            while let Some(share) = take(thread) {
                task(share, worker);
            }
        });
    }
}
