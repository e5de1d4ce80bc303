//! Step I in one part of a field, which may span ranks: its solver, and the totals that feed it.

use super::kernels::runner::Runner;
use super::kernels::sweep::Position;
use super::solvers::request::{Answerer, Finish, Reach, Request, VectorStep};
use super::solvers::solution::Solution;
use super::solvers::solver::Solver;
use super::solvers::totals::{Count, Sum, Totals, Window};
use super::tiles::passes::Passes;
use crate::collective::Message;
use crate::error::{Error, Result};
use crate::limiter::constraints::Constraints;
use crate::limiter::passes::job::{Averages, Job};
use crate::limiter::per_cell::Revision;
use crate::limiter::settings::Settings;
use crate::sum::{DoubleDouble, ExactSum};

#[derive(Default)]
pub struct Part {
    pub solver: Solver,
    pub failure: Option<Error>,
    /// This rank's. Sweeps bring them up to date, and so need them kept.
    own: Totals,
    /// All ranks', if there are others.
    all: Totals,
    /// Whether `own` answers the solver's request already.
    is_answered: bool,
    history: History,
    size: Size,
}

/// What a pass needs to know of the ones before it.
#[derive(Default)]
struct History {
    /// Those of the last survey.
    averages: Averages,
    position: Position,
    /// The last iteration that all cells made.
    last_over_all: VectorStep,
}

/// Of this rank's cells.
#[derive(Default)]
struct Size {
    n_cells: usize,
    n_weightless: usize,
    volume: ExactSum,
    /// The tiling and the volumes that it was measured for.
    revisions: Option<[Revision; 2]>,
}

impl Part {
    #[inline]
    pub fn restart(&mut self, finish: Option<Finish>, averages: Averages) {
        self.solver.restart(finish, averages);
        (self.failure, self.is_answered) = (None, false);
    }

    /// Runs the pass that the solver asks for, on this rank's cells.
    pub fn answer(&mut self, index: usize, passes: &mut Passes, job: Job<'_>) -> Result<()> {
        let Some(request) = self.solver.request.as_ref().filter(|_| !self.is_answered) else {
            return Ok(());
        };
        let runner = Runner { passes, job, part: index, shown: self.history.averages };
        let (history, drifts) = (&mut self.history, self.solver.drifts());
        request.put_to(&mut PartTiles { runner, history, drifts })?;
        collect(&mut self.own, request, self.history.position.window, passes);
        if request.is_survey() {
            self.size.update(index, passes, job);
            self.own[Count::Cells] = self.size.n_cells as i64;
            self.own[Count::Weighted] = (self.size.n_cells - self.size.n_weightless) as i64;
            self.own[Sum::Volume].copy_from(&self.size.volume);
        }
        self.is_answered = true;
        Ok(())
    }

    pub fn list_in(&mut self, message: &mut Message<'_>) {
        let Some(request) = &self.solver.request else { return };
        if message.is_packing() {
            self.all.copy_from(&self.own, request.sums());
        }
        self.all.list_in(request.sums(), message);
    }

    /// Over all ranks, from the reduction until the solver advances.
    #[inline]
    pub fn totals(&mut self, is_alone: bool) -> &mut Totals {
        if is_alone { &mut self.own } else { &mut self.all }
    }

    #[inline]
    pub fn advance(
        &mut self,
        index: usize,
        is_alone: bool,
        constraints: &Constraints,
        settings: &mut Settings,
    ) {
        if self.solver.request.is_some() {
            let totals = if is_alone { &mut self.own } else { &mut self.all };
            let target = constraints.target_mass(index).map(DoubleDouble::from);
            self.failure = self.solver.advance(totals, target, constraints, settings).err();
            self.is_answered = false;
        }
    }
}

struct PartTiles<'a> {
    runner: Runner<'a>,
    history: &'a mut History,
    drifts: &'a [f64],
}

impl Answerer for PartTiles<'_> {
    fn survey(&mut self, averages: Averages, finish: Finish) -> Result<()> {
        (self.history.averages, self.history.position) = (averages, Position::default());
        self.runner.shown = averages;
        self.runner.survey(Some(finish))
    }

    fn apply(&mut self, solution: Solution) -> Result<()> {
        self.runner.apply(solution)
    }

    fn sweep(&mut self, shift: f64) {
        self.runner.sweep(&self.history.position.move_to(shift));
    }

    fn iterate(&mut self, step: &VectorStep) -> Result<()> {
        let Self { runner, history, drifts } = self;
        if step.reach != Reach::Unsettled {
            (history.last_over_all, history.position) = (*step, Position::before_confirming());
            return runner.iterate_all(step, drifts, 0);
        }
        // The list may have proved too short for this rank's share of the unsettled cells.
        if let Some(n_rows) = runner.passes.unsettled[runner.part].overflow() {
            runner.iterate_all(&history.last_over_all, drifts, n_rows)?;
        }
        runner.iterate_listed(step);
        Ok(())
    }

    fn weigh(&mut self, shift: f64) {
        self.runner.weigh(shift);
    }
}

/// Adds up the threads' totals. `window` is that of the last sweep.
#[inline]
fn collect(totals: &mut Totals, request: &Request, window: Window, passes: &mut Passes) {
    request.begin(totals);
    let (mut has_changed, mut has_band) = (false, false);
    for worker in passes.team.workers() {
        totals.add(&worker.totals, request.sums());
        has_changed |= worker.findings.has_changed;
        has_band |= worker.findings.has_band;
    }
    let is_on_one_piece = matches!(request, Request::Sweep(_)) && !has_band;
    totals.is_unchanged = !has_changed;
    totals.same_piece = is_on_one_piece.then_some(window);
}

impl Size {
    #[inline]
    fn update(&mut self, part: usize, passes: &mut Passes, job: Job<'_>) {
        let (revision, tiling) = (passes.tiling.revision(), passes.tiling.lend(job));
        let (volumes, revisions) = (tiling.volumes, Some([revision, tiling.volumes.revision]));
        if std::mem::replace(&mut self.revisions, revisions) == revisions {
            return;
        }
        let tiles = &tiling.all[tiling.parts[part].clone()];
        (self.n_cells, self.n_weightless) = (tiles.iter().map(|tile| tile.len).sum(), 0);
        self.volume.clear();
        match volumes.per_cell.values() {
            None => self.volume.add(self.n_cells as f64),
            Some(all) if all.len() == self.n_cells => {
                self.volume.add_sum(&volumes.total);
                self.n_weightless = volumes.n_weightless;
            }
            Some(all) => {
                let ranges = tiles.iter().flat_map(|tile| tile.places(tiling.stretches).ranges());
                for &volume in ranges.flat_map(|cells| &all[cells]) {
                    self.volume.add(volume);
                    self.n_weightless += usize::from(volume == 0.0);
                }
            }
        }
    }
}
