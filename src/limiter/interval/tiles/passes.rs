//! The memory of the passes over single values, and the loop that runs a kernel on the tiles.

use super::cell_list::CellList;
use super::notes::{Notes, Tile};
use super::source::Source;
use super::worker::Worker;
use crate::error::{Result, reserve};
use crate::limiter::interval::solvers::totals::Sum;
use crate::limiter::passes::job::{Averages, Job};
use crate::limiter::passes::team::Team;
use crate::limiter::passes::tile::n_groups;
use crate::limiter::passes::tiling::Tiling;
use crate::simd::{AlignedLanes, LANES, Lanes};

/// A thread takes a *run* of tiles at a time. With several threads each gets about so many runs, so
/// that none waits long for the last.
const RUNS_PER_THREAD: usize = 16;

/// A backward pass still goes forwards through each run, as prefetching expects.
const LONGEST_RUN: usize = 256;
const SHORTEST_RUN: usize = 8;

/// Kept from call to call.
#[derive(Default)]
pub struct Passes {
    pub team: Team<Worker>,
    pub tiling: Tiling<Notes>,
    /// Two numbers for each cell of the blocks that have an element: see [`Source::summaries`].
    pub summaries: AlignedLanes,
    pub moved: AlignedLanes,
    /// For each part.
    pub unsettled: Vec<CellList>,
}

/// The tiles of one part, and the threads to run a kernel on them.
pub struct Pass<'a> {
    pub job: Job<'a>,
    pub team: &'a mut Team<Worker>,
    pub tiles: &'a mut [Tile],
}

impl Passes {
    pub fn prepare(&mut self, job: Job<'_>) -> Result<()> {
        self.tiling.update(job)?;
        if job.field.has_elements() {
            self.summaries.grow(2 * n_groups(self.tiling.lend(job).all), "the cell averages")?;
        }
        let n_parts = self.tiling.n_parts();
        if self.unsettled.len() < n_parts {
            reserve(&mut self.unsettled, n_parts, "the unsettled cells")?;
            self.unsettled.resize_with(n_parts, CellList::default);
        }
        self.team.prepare(job.processors, job.n_values())?;
        let mut room = 3 * job.most_dofs();
        if job.makes_least_change() {
            for element in job.field.blocks().iter().filter_map(|block| block.element.as_ref()) {
                element.find_moves()?;
                room = room.max(4 * element.n_dofs() + element.n_points());
            }
        }
        let mut workers = self.team.workers();
        workers.try_for_each(|worker| worker.dofs.grow(room, "the threads' scratch memory"))
    }

    pub fn make_room_to_move(&mut self, job: Job<'_>) -> Result<()> {
        self.moved.grow(job.field.n_cells().div_ceil(LANES) + 1, "a copy of the averages")
    }

    /// The kernels are `shown` these averages.
    #[inline]
    pub fn over<'a>(
        &'a mut self,
        part: usize,
        job: Job<'a>,
        shown: Averages,
    ) -> (Source<'a>, Pass<'a>) {
        let tiles = self.tiling.lend(job);
        let source = Source {
            job,
            stretches: tiles.stretches,
            volumes: tiles.volumes.per_cell.padded(),
            shown,
            moved: self.moved.as_flattened(),
            summaries: &self.summaries,
            unsettled: &self.unsettled[part],
        };
        let tiles = &mut tiles.all[tiles.parts[part].clone()];
        (source, Pass { job, team: &mut self.team, tiles })
    }
}

impl Team<Worker> {
    /// Readies the threads for a pass that adds up these sums.
    #[inline(always)]
    pub fn begin(&mut self, sums: &[Sum]) {
        for worker in self.workers() {
            worker.totals.begin(sums);
            worker.findings = Default::default();
        }
    }
}

impl Pass<'_> {
    /// These two measure the work of a pass, roughly.
    #[inline]
    pub fn n_cells(&self) -> usize {
        n_groups(self.tiles) * LANES
    }

    #[inline]
    pub fn n_values(&self) -> usize {
        self.n_cells() * self.job.most_dofs()
    }

    /// `summaries` are those of the whole field, if the pass is to write them, and otherwise empty.
    pub fn share_out(
        &mut self,
        work: usize,
        summaries: &mut [Lanes],
        task: &(dyn Fn(Run<'_>, &mut Worker) + Sync),
    ) {
        let run_len = match self.team.n_workers() {
            1 => LONGEST_RUN,
            n => (self.tiles.len() / (RUNS_PER_THREAD * n)).clamp(SHORTEST_RUN, LONGEST_RUN),
        };
        let first = self.tiles.first().map_or(0, |tile| tile.first_group);
        let own = 2 * first..2 * (first + n_groups(self.tiles));
        let left = Run { summaries: summaries.get_mut(own).unwrap_or_default(), tiles: self.tiles };
        self.team.share_out(self.job.processors, work, &mut Runs { left, run_len }, task);
    }
}

/// Consecutive tiles, and their summaries if the pass writes them.
pub struct Run<'a> {
    pub tiles: &'a mut [Tile],
    summaries: &'a mut [Lanes],
}

impl<'a> Run<'a> {
    #[inline(always)]
    pub fn next_tile(&mut self) -> Option<(&'a mut Tile, &'a mut [Lanes])> {
        let tile = self.tiles.split_off_first_mut()?;
        let summary = self.summaries.split_off_mut(..2 * tile.n_groups()).unwrap_or_default();
        Some((tile, summary))
    }
}

struct Runs<'a> {
    left: Run<'a>,
    run_len: usize,
}

impl<'a> Iterator for Runs<'a> {
    type Item = Run<'a>;

    fn next(&mut self) -> Option<Run<'a>> {
        let Run { tiles, summaries } = &mut self.left;
        let tiles = tiles.split_off_mut(..self.run_len.min(tiles.len()))?;
        let summaries = summaries.split_off_mut(..2 * n_groups(tiles)).unwrap_or_default();
        (!tiles.is_empty()).then_some(Run { tiles, summaries })
    }
}

impl<'a> DoubleEndedIterator for Runs<'a> {
    fn next_back(&mut self) -> Option<Run<'a>> {
        let Run { tiles, summaries } = &mut self.left;
        let tiles = tiles.split_off_mut(tiles.len().saturating_sub(self.run_len)..)?;
        let summaries =
            summaries.split_off_mut(summaries.len().saturating_sub(2 * n_groups(tiles))..)?;
        (!tiles.is_empty()).then_some(Run { tiles, summaries })
    }
}

/// Runs `$kernel` on every tile of a [`Pass`]. The threads' `$sums` begin at zero and end complete.
/// In the longer form it also gets the tile's piece of `$summaries` to write, and the tiles after it.
macro_rules! for_each_tile {
    ($pass:expr, $work:expr, $sums:expr, |$simd:ident, $tile:ident, $worker:ident| $kernel:expr) => {
        for_each_tile!($pass, $work, $sums, &mut [], |$simd, $tile, _, _, $worker| $kernel)
    };
    (
        $pass:expr, $work:expr, $sums:expr, $summaries:expr,
        |$simd:ident, $tile:ident, $summary:pat_param, $later:pat_param, $worker:ident| $kernel:expr
    ) => {{
        let (sums, work): (&[_], _) = ($sums, $work);
        let instruction_set = $pass.job.processors.instruction_set;
        $pass.team.begin(sums);
        $pass.share_out(work, $summaries, &|mut run, $worker| {
            $crate::simd::vectorize!(instruction_set, $simd => {
                while let Some(($tile, $summary)) = run.next_tile() {
                    let $later = &*run.tiles;
                    $kernel;
                }
                $worker.totals.flush($simd, sums);
            })
        })
    }};
}

pub(in crate::limiter::interval) use for_each_tile;
