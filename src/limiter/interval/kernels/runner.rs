//! Runs each kernel of Step I over the tiles of one part. The totals are left with the threads.

use std::mem::take;

use super::compare::compare;
use super::fault::explain_fault;
use super::shares::Shares;
use super::sweep::Sweep;
use super::{iterate, survey, sweep, weigh};
use crate::error::Result;
use crate::limiter::interval::solvers::request::{Finish, Request, VectorStep};
use crate::limiter::interval::solvers::settled::{FEW_CELLS, LISTED_SHARE};
use crate::limiter::interval::solvers::solution::Solution;
use crate::limiter::interval::solvers::totals::Sum;
use crate::limiter::interval::tiles::notes::Tile;
use crate::limiter::interval::tiles::passes::{Pass, Passes, for_each_tile};
use crate::limiter::interval::tiles::source::Source;
use crate::limiter::passes::gather::{gather, scatter};
use crate::limiter::passes::job::{Averages, Job};
use crate::limiter::passes::shared_cells::SharedCells;
use crate::simd::*;

pub struct Runner<'a> {
    pub passes: &'a mut Passes,
    pub job: Job<'a>,
    pub part: usize,
    /// The averages that the kernels read.
    pub shown: Averages,
}

impl<'a> Runner<'a> {
    /// Over the caller's averages.
    #[inline]
    pub fn new(passes: &'a mut Passes, job: Job<'a>, part: usize) -> Self {
        Self { passes, job, part, shown: Averages::Given }
    }

    /// Checks the values. Without a `finish` it sums only the bad cells and their violation.
    pub fn survey(&mut self, finish: Option<Finish>) -> Result<()> {
        self.survey_tiles(finish, None);
        self.explain_any_fault()
    }

    /// The same without a finish, and begins the moved averages as a copy of the caller's.
    pub fn survey_and_copy(&mut self) -> Result<()> {
        self.passes.make_room_to_move(self.job)?;
        let mut moved = take(&mut self.passes.moved);
        self.survey_tiles(None, Some(SharedCells::new(moved.as_flattened_mut())));
        self.passes.moved = moved;
        self.explain_any_fault()
    }

    /// One body for all surveys, since the kernel is large.
    #[inline(never)]
    #[allow(unsafe_code)]
    fn survey_tiles(&mut self, finish: Option<Finish>, copies: Option<SharedCells<'_>>) {
        let (job, shown) = (self.job, self.shown);
        let sums =
            finish.map_or(&[Sum::Violation][..], |finish| Request::Survey(shown, finish).sums());
        let summarizes = job.field.has_elements() && shown == Averages::Given;
        let mut summaries = summarizes.then(|| take(&mut self.passes.summaries));
        let (ref source, mut pass) = self.pass();
        // Plain values are only read, which is a fraction of the work of any other pass.
        let is_light = !summarizes && shown == Averages::Given && copies.is_none();
        let work = if is_light { pass.n_values() / 4 } else { pass.n_values() };
        let written = summaries.as_deref_mut().unwrap_or_default();
        for_each_tile!(pass, work, sums, written, |simd, tile, summary, _, worker| {
            let all = tile.all_groups();
            if shown == Averages::Moved {
                let given =
                    source.values(Averages::Given, job.field, tile, all, &mut worker.scratch.0[0]);
                let moved = source.cells(tile, all, &mut worker.staging);
                compare(simd, given, &moved, job.is_reproducible, &mut worker.totals);
            }
            survey::survey(simd, finish, source, tile, summary, worker);
            if let Some(copies) = &copies {
                let averages = match source.block(tile).element {
                    Some(_) => &*summary,
                    None => {
                        source
                            .values(
                                Averages::Given,
                                job.field,
                                tile,
                                all,
                                &mut worker.staging.values,
                            )
                            .groups
                    }
                };
                // SAFETY: a pass gives each tile to one thread, and no cell is in two tiles.
                unsafe { store(averages, source, tile, copies) };
            }
        });
        if let Some(summaries) = summaries {
            self.passes.summaries = summaries;
        }
    }

    fn explain_any_fault(&mut self) -> Result<()> {
        let first = self.passes.team.workers().filter_map(|worker| worker.findings.faulty_cell);
        let Some(cell) = first.min() else { return Ok(()) };
        let (source, Pass { tiles, .. }) = self.pass();
        let tile =
            &tiles[tiles.partition_point(|tile| tile.first_group < cell.first_group_of_tile)];
        Err(explain_fault(cell.in_field, &source, tile))
    }

    /// Makes the solution's averages the moved ones.
    #[allow(unsafe_code)]
    pub fn apply(&mut self, solution: Solution) -> Result<()> {
        self.passes.make_room_to_move(self.job)?;
        let (job, shown, mut moved) = (self.job, self.shown, take(&mut self.passes.moved));
        let cells = SharedCells::new(moved.as_flattened_mut());
        let (ref source, mut pass) = self.pass();
        for_each_tile!(pass, pass.n_values(), &[], |simd, tile, worker| {
            let ([old, new], shares) = (&mut worker.scratch.0, Shares::of(source.block(tile)));
            let values = match shown {
                // SAFETY: a pass gives each tile to one thread, and no cell is in two tiles.
                Averages::Moved => unsafe { fetch(&cells, source, tile, old) },
                Averages::Given => {
                    source.values(shown, job.field, tile, tile.all_groups(), old).groups
                }
            };
            let old = source.cells_with(values, tile, &mut worker.staging.columns);
            solution.apply(simd, &old, shares, new);
            // SAFETY: the same.
            unsafe { store(new, source, tile, &cells) };
        });
        self.passes.moved = moved;
        Ok(())
    }

    pub fn sweep(&mut self, step: &Sweep) {
        let (ref source, mut pass) = self.pass();
        let visited = |tile| step.candidates(tile).count_ones() as usize * LANES;
        let work = pass.tiles.iter().map(visited).sum();
        let sums = Request::Sweep(0.0).sums();
        for_each_tile!(pass, work, sums, &mut [], |simd, tile, _, later, worker| {
            sweep::sweep(simd, step, source, tile, later, worker)
        });
    }

    /// Replays the `drifts` of the steps before this one. The list of unsettled cells gets room for
    /// at least `n_rows`.
    pub fn iterate_all(&mut self, step: &VectorStep, drifts: &[f64], n_rows: usize) -> Result<()> {
        let drifts = &drifts[..(step.number - 1).min(drifts.len())];
        let width = iterate::list_width(self.has_volumes());
        let (n_cells, n_threads) = (self.pass().1.n_cells(), self.job.processors.threads.count());
        let n_listed = n_cells.min(FEW_CELLS).max(n_cells / LISTED_SHARE);
        let usual = width * (n_listed / LANES + n_threads);
        self.passes.unsettled[self.part].clear_for(usual.max(n_rows + width * n_threads))?;
        let sums = Request::Iterate(*step).sums();
        let (ref source, mut pass) = self.pass();
        for_each_tile!(pass, n_cells, sums, |simd, tile, worker| {
            iterate::iterate_tile(simd, step, drifts, source, tile, worker)
        });
        for worker in pass.team.workers() {
            worker.packer.finish(|rows| source.unsettled.append(&rows[..width]));
        }
        Ok(())
    }

    pub fn iterate_listed(&mut self, step: &VectorStep) {
        let (sums, has_volumes) = (Request::Iterate(*step).sums(), self.has_volumes());
        let Passes { team, unsettled, .. } = self.passes;
        team.begin(sums);
        let (list, worker) = (&mut unsettled[self.part], team.own_worker());
        vectorize!(self.job.processors.instruction_set, simd => {
            iterate::iterate_listed(simd, step, list, has_volumes, worker);
            worker.totals.flush(simd, sums);
        });
    }

    pub fn weigh(&mut self, shift: f64) {
        let sums = Request::Weigh(shift).sums();
        let (ref source, mut pass) = self.pass();
        for_each_tile!(pass, pass.n_cells(), sums, |simd, tile, worker| {
            let cells = source.cells(tile, tile.all_groups(), &mut worker.staging);
            weigh::weigh(simd, shift, &cells, source.block(tile).precision, &mut worker.totals)
        });
    }

    pub fn weigh_from_bounds(&mut self) {
        let sums = &[Sum::AboveLower, Sum::BelowUpper];
        let (ref source, mut pass) = self.pass();
        for_each_tile!(pass, pass.n_cells(), sums, |simd, tile, worker| {
            let cells = source.cells(tile, tile.all_groups(), &mut worker.staging);
            weigh::weigh_from_bounds(simd, &cells, &mut worker.totals)
        });
    }

    fn has_volumes(&mut self) -> bool {
        self.pass().0.volumes.is_some()
    }

    #[inline]
    fn pass(&mut self) -> (Source<'_>, Pass<'_>) {
        self.passes.over(self.part, self.job, self.shown)
    }
}

/// # Safety
/// Nothing else uses the tile's moved averages meanwhile.
#[allow(unsafe_code)]
#[inline(always)]
unsafe fn store(values: &[Lanes], source: &Source<'_>, tile: &Tile, moved: &SharedCells<'_>) {
    // SAFETY: the caller gives us these cells.
    scatter(source.places(tile).ranges(), values, |cells, from| unsafe {
        moved.with(cells, |to| to.copy_from_slice(from))
    });
}

/// # Safety
/// As for [`store`].
#[allow(unsafe_code)]
unsafe fn fetch<'a>(
    moved: &SharedCells<'_>,
    source: &Source<'_>,
    tile: &Tile,
    values: &'a mut [Lanes],
) -> &'a [Lanes] {
    // SAFETY: the caller gives us these cells.
    gather(source.places(tile).ranges(), f64::NAN, values, |cells, to| unsafe {
        moved.with(cells, |from| to.copy_from_slice(from))
    })
}
