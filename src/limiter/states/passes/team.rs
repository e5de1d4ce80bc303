//! Runs a kernel of states on the engine's team, and collects what the workers found.

use super::source::{Source, scratch_len};
use super::worker::Worker;
use crate::error::Result;
use crate::limiter::layout::places::Places;
use crate::limiter::passes::job::Job;
use crate::limiter::passes::team::Team;
use crate::limiter::passes::tile::TILE_CELLS;
use crate::limiter::passes::tiler::Stretches;
use crate::limiter::passes::tiling::Tiles;
use crate::limiter::states::root_finder::RootFinder;
use crate::limiter::states::sums::SumCount;
use crate::sum::ExactSum;

/// The work of one value of a state, in the engine's unit.
const WORK_PER_VALUE: usize = 4;

/// A thread takes a run of tiles with about so many averages at a time.
const VALUES_PER_RUN: usize = 1 << 15;

/// A run is no shorter, since emptying the running sums of many components is costly.
const FEWEST_TILES: usize = 8;

/// A tile's notes: a bit for each group that the batches of the first pass left.
pub type LeftGroups = u64;

/// One thread's memory. It solves local regions on its own, and so has a solver and cuts tiles.
#[derive(Default)]
pub struct Member {
    pub worker: Worker,
    pub finder: RootFinder,
    pub stretches: Stretches,
}

pub type Kernel<'a> = dyn Fn(Places<'_>, &mut LeftGroups, &mut Worker) + Sync + 'a;

pub fn whole_work(job: Job<'_>, state_size: usize) -> usize {
    job.n_values().saturating_mul(WORK_PER_VALUE * state_size)
}

pub fn prepare(
    team: &mut Team<Member>,
    job: Job<'_>,
    state_size: usize,
    n_unknowns: usize,
    most_sums: SumCount,
) -> Result<()> {
    team.prepare(job.processors, whole_work(job, state_size))?;
    let len = scratch_len(job.most_dofs(), state_size);
    team.workers().try_for_each(|Member { worker, finder, .. }| {
        worker.dofs.grow(len, "the threads' scratch memory")?;
        worker.sums.prepare(most_sums, job.is_reproducible)?;
        finder.prepare(n_unknowns, most_sums.total())
    })
}

/// Runs `kernel` once on each tile of a part, and adds the sums to `totals`. Returns the workers'
/// count, or the first fault.
pub fn pass(
    team: &mut Team<Member>,
    source: &Source<'_>,
    tiles: &mut Tiles<'_, LeftGroups>,
    part: usize,
    count: SumCount,
    totals: &mut [ExactSum],
    kernel: &Kernel<'_>,
) -> Result<u64> {
    team.workers().for_each(|member| member.worker.begin(count));
    let (Source { job, field, .. }, own) = (*source, tiles.parts[part].clone());
    let work = whole_work(job, field.size).div_ceil(tiles.all.len().max(1)) * own.len();
    let per_run = VALUES_PER_RUN.div_ceil(TILE_CELLS * field.size).max(FEWEST_TILES);
    let (runs, stretches) = (&mut tiles.all[own].chunks_mut(per_run), tiles.stretches);
    team.share_out(job.processors, work, runs, &|run, Member { worker, .. }| {
        run.iter_mut().for_each(|tile| kernel(tile.places(stretches), &mut tile.notes, worker));
        worker.sums.end_run();
    });
    add_sums_to(team, source, totals);
    findings(team)
}

/// Ends a pass.
pub fn add_sums_to(team: &mut Team<Member>, source: &Source<'_>, totals: &mut [ExactSum]) {
    for Member { worker, .. } in team.workers() {
        worker.sums.finish(source.instruction_set);
        totals.iter_mut().zip(worker.sums.exact()).for_each(|(total, sum)| total.add_sum(sum));
    }
}

pub fn findings(team: &mut Team<Member>) -> Result<u64> {
    let faults = team.workers().filter_map(|member| member.worker.fault.take());
    match faults.min_by_key(|fault| fault.place) {
        Some(fault) => Err(fault.error),
        None => Ok(team.workers().map(|member| member.worker.count).sum()),
    }
}
