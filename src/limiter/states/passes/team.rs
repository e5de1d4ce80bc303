//! Shares the work of a pass among the threads.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use super::read::room_for_dofs;
use super::sums::SumCount;
use super::{Source, Worker};
use crate::error::{Result, reserve};
use crate::limiter::layout::places::{Places, Stretch};
use crate::limiter::passes::tile::{TILE_CELLS, Tile};
use crate::limiter::states::newton::Newton;
use crate::sum::ExactSum;
use crate::threads::lock;

/// A pass over fewer values is done before the threads are awake.
const VALUES_WORTH_THREADS: usize = 1 << 17;

/// A thread takes a run of tiles with about so many averages at a time.
const VALUES_PER_RUN: usize = 1 << 15;

/// The sums of many components take long to end a run.
const FEWEST_TILES: usize = 8;

/// Local regions are each solved by one thread.
#[derive(Default)]
pub struct Member {
    pub worker: Worker,
    pub newton: Newton,
}

#[derive(Default)]
pub struct Team {
    members: Vec<Mutex<Member>>,
    /// Those that take part in this call.
    n_members: usize,
    /// Each pass begins where the last one ended, with what is still in the cache.
    backwards: bool,
}

/// The tiles of one part.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    pub tiles: &'a [Tile],
    pub stretches: &'a [Stretch],
}

impl Team {
    pub fn prepare(
        &mut self,
        source: &Source<'_>,
        (n_unknowns, most_sums): (usize, SumCount),
    ) -> Result<()> {
        let (blocks, size) = (source.field.blocks(), source.field.size);
        let n_values: usize = blocks.iter().map(|block| block.n_cells() * block.n_dofs()).sum();
        let most_dofs = blocks.iter().map(|block| block.n_dofs()).max().unwrap_or(0);
        let is_worth_threads = n_values * size >= VALUES_WORTH_THREADS;
        self.n_members = if is_worth_threads { source.threads.count() } else { 1 };
        if self.members.len() < self.n_members {
            reserve(&mut self.members, self.n_members, "the threads' scratch memory")?;
            self.members.resize_with(self.n_members, Mutex::default);
        }
        self.backwards = true;
        self.members().try_for_each(|Member { worker, newton }| {
            let room = room_for_dofs(most_dofs, size).iter().sum();
            worker.dofs.grow(room, "the threads' scratch memory")?;
            worker.sums.prepare(most_sums, source.is_reproducible)?;
            newton.prepare(n_unknowns, most_sums.total())
        })
    }

    pub fn members(&mut self) -> impl Iterator<Item = &mut Member> {
        let members = self.members[..self.n_members].iter_mut();
        members.map(|member| member.get_mut().unwrap_or_else(PoisonError::into_inner))
    }

    /// Runs `task` on each thread. It must go on until no work is left.
    pub fn share(
        &mut self,
        source: &Source<'_>,
        n_shares: usize,
        task: &(dyn Fn(&mut Member) + Sync),
    ) {
        match n_shares > 1 && self.n_members > 1 {
            true => source.threads.share(&|thread| task(&mut lock(&self.members[thread]))),
            false => self.members().take(1).for_each(task),
        }
    }

    /// Runs `kernel` once on each tile, with its number in the part, and adds the sums to `totals`. Returns
    /// the workers' count, or the first fault.
    pub fn pass(
        &mut self,
        (source, part): (&Source<'_>, Part<'_>),
        (count, totals): (SumCount, &mut [ExactSum]),
        kernel: &(dyn Fn(usize, Places<'_>, &mut Worker) + Sync),
    ) -> Result<u64> {
        self.members().for_each(|member| member.worker.begin(count));
        self.backwards = !self.backwards;
        let per_tile = TILE_CELLS * source.field.size;
        let per_run = VALUES_PER_RUN.div_ceil(per_tile).max(FEWEST_TILES);
        let (n_runs, next, backwards) =
            (part.tiles.len().div_ceil(per_run), AtomicUsize::new(0), self.backwards);
        let take = || {
            let index = Some(next.fetch_add(1, Relaxed)).filter(|&index| index < n_runs)?;
            Some(per_run * if backwards { n_runs - 1 - index } else { index })
        };
        self.share(source, n_runs, &|Member { worker, .. }| {
            while let Some(first) = take() {
                for (index, tile) in part.tiles.iter().enumerate().skip(first).take(per_run) {
                    kernel(index, tile.places(part.stretches), worker);
                }
                worker.sums.end_run();
            }
        });
        self.add_sums_to(source, totals);
        self.findings()
    }

    /// Ends a pass.
    pub fn add_sums_to(&mut self, source: &Source<'_>, totals: &mut [ExactSum]) {
        for Member { worker, .. } in self.members() {
            worker.sums.finish(source.instruction_set);
            totals.iter_mut().zip(worker.sums.exact()).for_each(|(total, sum)| total.add_sum(sum));
        }
    }

    pub fn findings(&mut self) -> Result<u64> {
        let faults = self.members().filter_map(|member| member.worker.fault.take());
        match faults.min_by_key(|(place, _)| *place) {
            Some((_, error)) => Err(error),
            None => Ok(self.members().map(|member| member.worker.count).sum()),
        }
    }
}

impl Worker {
    pub fn begin(&mut self, count: SumCount) {
        (self.count, self.fault) = (0, None);
        self.sums.begin(count);
    }
}
