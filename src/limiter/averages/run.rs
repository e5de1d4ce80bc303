//! Runs each kernel of Step I over the tiles of one part. The totals are left with the threads.

use std::mem::take;

use super::kernels::compare::compare;
use super::kernels::fault::explain_fault;
use super::kernels::sweep::Sweep;
use super::kernels::{iterate, survey, sweep, weigh};
use super::proportional::Shares;
use super::request::{Finish, Request, VectorStep};
use super::shift::FEW_CELLS;
use super::solution::Solution;
use crate::error::Result;
use crate::limiter::passes::moved::SharedCells;
use crate::limiter::passes::near_cells::NEAR_ITERATES_SHARE;
use crate::limiter::passes::source::{Job, Source};
use crate::limiter::passes::tile::Tile;
use crate::limiter::passes::totals::Sum;
use crate::limiter::passes::{Pass, Passes, for_each_tile};
use crate::simd::*;

/// One part of a field, and which of its averages the kernels are shown.
pub struct Runner<'a> {
    pub passes: &'a mut Passes,
    pub job: Job<'a>,
    pub part: usize,
    pub is_moved: bool,
}

impl Runner<'_> {
    /// Checks the caller's values. Without a `finish` it only counts the bad cells.
    pub fn survey(&mut self, finish: Option<Finish>) -> Result<()> {
        let sums = finish.map_or(&[Sum::Violation][..], |finish| Request::Survey(finish).sums());
        let mut summaries = take(&mut self.passes.summaries);
        self.survey_tiles(finish, sums, &mut summaries, None);
        self.passes.summaries = summaries;
        self.explain_any_fault()
    }

    /// The same, and begins the moved averages as a copy of the caller's.
    pub fn survey_and_copy(&mut self) -> Result<()> {
        self.passes.make_room_to_move(self.job)?;
        let (mut summaries, mut moved) =
            (take(&mut self.passes.summaries), take(&mut self.passes.moved));
        let copies = Some(SharedCells::new(moved.as_flattened_mut()));
        self.survey_tiles(None, &[Sum::Violation], &mut summaries, copies);
        (self.passes.summaries, self.passes.moved) = (summaries, moved);
        self.explain_any_fault()
    }

    pub fn survey_moved(&mut self, finish: Finish) -> Result<()> {
        self.is_moved = true;
        self.survey_tiles(Some(finish), Request::SurveyMoved(finish).sums(), &mut [], None);
        self.explain_any_fault()
    }

    /// One body for all surveys, since the kernel is large.
    #[inline(never)]
    fn survey_tiles(
        &mut self,
        finish: Option<Finish>,
        sums: &[Sum],
        summaries: &mut [Lanes],
        copies: Option<SharedCells<'_>>,
    ) {
        let has_summaries = self.job.field.has_elements() && !self.is_moved;
        let pass = self.pass();
        let (source, n_values) = (&pass.source, pass.n_values());
        // Plain values are only read, which is a fraction of the work of any other pass.
        let is_light = !has_summaries && source.moved.is_none() && copies.is_none();
        for_each_tile!(
            pass,
            if is_light { n_values / 4 } else { n_values },
            (summaries, if has_summaries { 2 } else { 0 }),
            sums,
            |simd, tile, _, summary, worker| {
                if source.moved.is_some() {
                    let all = tile.all_groups();
                    let given = source.given_values(tile, all, &mut worker.scratch.0[0]);
                    let moved = source.cells(tile, all, &mut worker.staging);
                    compare(simd, given, &moved, source.job.is_reproducible, &mut worker.totals);
                }
                survey::survey(simd, finish, source, (tile, summary), worker);
                if let Some(copies) = &copies {
                    let averages = match source.block(tile).element {
                        Some(_) => &*summary,
                        None => {
                            source
                                .given_values(tile, tile.all_groups(), &mut worker.staging.values)
                                .0
                        }
                    };
                    store(averages, source, tile, copies);
                }
            }
        );
    }

    fn explain_any_fault(&mut self) -> Result<()> {
        let first = self.passes.team.workers().filter_map(|worker| worker.findings.faulty_cell);
        let Some((cell, first_group)) = first.min() else { return Ok(()) };
        let Pass { source, tiles, .. } = self.pass();
        let tile = &tiles[tiles.partition_point(|tile| tile.first_group < first_group)];
        Err(explain_fault(cell, &source, tile))
    }

    /// Makes the solution's averages the moved ones.
    pub fn apply(&mut self, solution: Solution) -> Result<()> {
        self.passes.make_room_to_move(self.job)?;
        let (was_moved, mut moved) = (take(&mut self.is_moved), take(&mut self.passes.moved));
        let (pass, cells) = (self.pass(), SharedCells::new(moved.as_flattened_mut()));
        let source = &pass.source;
        for_each_tile!(pass, pass.n_values(), (&mut [], 0), &[], |simd, tile, _, _, worker| {
            let ([old, new], shares) = (&mut worker.scratch.0, Shares::of(source.block(tile)));
            let values = match was_moved {
                true => fetch(&cells, source, tile, old),
                false => source.given_values(tile, tile.all_groups(), old).0,
            };
            let old = source.cells_with(values, tile, &mut worker.staging.columns);
            solution.apply(simd, &old, shares, new);
            store(new, source, tile, &cells);
        });
        self.passes.moved = moved;
        Ok(())
    }

    pub fn sweep(&mut self, step: &Sweep) {
        let pass = self.pass();
        let visited = |tile| step.candidates(tile).0.count_ones() as usize * LANES;
        let (n_visited, sums) = (pass.tiles.iter().map(visited).sum(), Request::Sweep(0.0).sums());
        for_each_tile!(pass, n_visited, (&mut [], 0), sums, |simd, tile, later, _, worker| {
            sweep::sweep(simd, step, &pass.source, tile, later, worker)
        });
    }

    /// The list of near cells gets room for at least `n_rows`.
    pub fn iterate_all(&mut self, step: &VectorStep, drifts: &[f64], n_rows: usize) -> Result<()> {
        let width = iterate::near_width(self.has_volumes());
        let (n_cells, n_threads) = (self.pass().n_cells(), self.passes.team.threads.count());
        let n_near = n_cells.min(FEW_CELLS).max(n_cells / NEAR_ITERATES_SHARE);
        let usual = width * (n_near / LANES + n_threads);
        self.passes.near[self.part].clear_for(usual.max(n_rows + width * n_threads))?;
        let (pass, sums) = (self.pass(), Request::Iterate(*step).sums());
        for_each_tile!(pass, n_cells, (&mut [], 0), sums, |simd, tile, _, _, worker| {
            iterate::iterate_tile(simd, (step, drifts), &pass.source, tile, worker)
        });
        for worker in pass.team.workers() {
            worker.packer.finish(|rows| pass.source.near.append(&rows[..width]));
        }
        Ok(())
    }

    pub fn iterate_near(&mut self, step: &VectorStep) {
        let (sums, has_volumes) = (Request::Iterate(*step).sums(), self.has_volumes());
        let Passes { team, near, .. } = self.passes;
        team.begin(sums);
        let instruction_set = team.instruction_set;
        let worker = team.workers().next().expect("the calling thread works");
        vectorize!(instruction_set, simd => {
            iterate::iterate_near(simd, step, (&mut near[self.part], has_volumes), worker);
            worker.totals.flush(simd, sums);
        });
    }

    fn has_volumes(&self) -> bool {
        self.passes.volumes(self.job).per_cell.padded().is_some()
    }

    pub fn weigh(&mut self, shift: f64) {
        let (pass, sums) = (self.pass(), Request::Weigh(shift).sums());
        for_each_tile!(pass, pass.n_cells(), (&mut [], 0), sums, |simd, tile, _, _, worker| {
            let cells = pass.source.cells(tile, tile.all_groups(), &mut worker.staging);
            weigh::weigh(simd, shift, &cells, pass.source.block(tile).precision, &mut worker.totals)
        });
    }

    pub fn weigh_from_bounds(&mut self) {
        let (pass, sums) = (self.pass(), &[Sum::AboveLower, Sum::BelowUpper]);
        for_each_tile!(pass, pass.n_cells(), (&mut [], 0), sums, |simd, tile, _, _, worker| {
            let cells = pass.source.cells(tile, tile.all_groups(), &mut worker.staging);
            weigh::weigh_from_bounds(simd, &cells, &mut worker.totals)
        });
    }

    #[inline]
    fn pass(&mut self) -> Pass<'_> {
        self.passes.over(self.part, self.job, self.is_moved)
    }
}

#[allow(unsafe_code)]
#[inline(always)]
fn store(values: &[Lanes], source: &Source<'_>, tile: &mut Tile, moved: &SharedCells<'_>) {
    for (index, cells) in source.places(tile).ranges() {
        let values = &values.as_flattened()[index..][..cells.len()];
        // SAFETY: no cell is in two tiles, and this thread has the tile to itself.
        unsafe { moved.with(cells, |cells| cells.copy_from_slice(values)) };
    }
}

#[allow(unsafe_code)]
fn fetch<'a>(
    moved: &SharedCells<'_>,
    source: &Source<'_>,
    tile: &mut Tile,
    values: &'a mut [Lanes],
) -> &'a [Lanes] {
    for (index, cells) in source.places(tile).ranges() {
        let values = &mut values.as_flattened_mut()[index..][..cells.len()];
        // SAFETY: as in `store`.
        unsafe { moved.with(cells, |cells| values.copy_from_slice(cells)) };
    }
    &values[..tile.n_groups()]
}
