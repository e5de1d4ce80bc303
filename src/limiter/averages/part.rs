//! Step I in one part of a field, which may span ranks: its solver, and the totals that feed it.

use super::kernels::sweep::Position;
use super::request::{Finish, Reach, Request, VectorStep};
use super::run::Runner;
use super::solver::Solver;
use crate::collective::Message;
use crate::error::{Error, Result};
use crate::limiter::constraints::Constraints;
use crate::limiter::passes::Passes;
use crate::limiter::passes::source::Job;
use crate::limiter::passes::totals::{Count, Sum, Totals};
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
    /// Whether the last survey was of the moved averages.
    has_moved: bool,
    position: Position,
    last_over_all: VectorStep,
    size: Size,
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
    pub fn restart(&mut self, finish: Option<Finish>, is_moved: bool) {
        self.solver.restart(finish, is_moved);
        (self.failure, self.is_answered, self.has_moved) = (None, false, false);
    }

    /// Runs the pass that the solver asks for, on this rank's cells.
    pub fn answer(&mut self, index: usize, passes: &mut Passes, job: Job<'_>) -> Result<()> {
        let Some(request) = self.solver.request.as_ref().filter(|_| !self.is_answered) else {
            return Ok(());
        };
        let mut runner = Runner { passes, job, part: index, is_moved: self.has_moved };
        match *request {
            Request::Survey(finish) => runner.survey(Some(finish))?,
            Request::SurveyMoved(finish) => runner.survey_moved(finish)?,
            Request::Apply(solution) => {
                runner.apply(solution)?;
                runner.survey_moved(Finish::Shift)?
            }
            Request::Sweep(shift) => runner.sweep(&self.position.move_to(shift)),
            Request::Iterate(step) if step.reach == Reach::Near => {
                // The list may have proved too short for this rank's share of the near cells.
                if let Some(n_rows) = runner.passes.near[index].overflow() {
                    let last = &self.last_over_all;
                    runner.iterate_all(last, self.solver.drifts_before(last), n_rows)?;
                }
                runner.iterate_near(&step)
            }
            Request::Iterate(step) => {
                (self.last_over_all, self.position) = (step, Position::before_confirming());
                runner.iterate_all(&step, self.solver.drifts_before(&step), 0)?
            }
            Request::Weigh(shift) => runner.weigh(shift),
        }
        self.has_moved = runner.is_moved;
        collect(&mut self.own, request, self.position.window, passes);
        if request.is_survey() {
            self.position = Position::default();
            self.size.update(index, passes, job);
            self.own[Count::Cells] = self.size.n_cells as i64;
            self.own[Count::Weighted] = (self.size.n_cells - self.size.n_weightless) as i64;
            self.own[Sum::Volume].copy_from(&self.size.volume);
        }
        self.is_answered = true;
        Ok(())
    }

    pub fn show(&mut self, message: &mut Message<'_>) {
        let Some(request) = &self.solver.request else { return };
        if message.is_packing() {
            self.all.copy_from(&self.own, request.sums());
        }
        self.all.show(request.sums(), message);
    }

    /// Over all ranks, from the reduction until the solver advances.
    #[inline]
    pub fn totals(&mut self, is_alone: bool) -> &mut Totals {
        if is_alone { &mut self.own } else { &mut self.all }
    }

    #[inline]
    pub fn advance(
        &mut self,
        (index, is_alone): (usize, bool),
        constraints: &Constraints,
        settings: &mut Settings,
    ) {
        if self.solver.request.is_some() {
            let totals = if is_alone { &mut self.own } else { &mut self.all };
            let target = constraints.target_mass(index).map(DoubleDouble::from);
            self.failure = self.solver.advance(totals, (target, constraints), settings).err();
            self.is_answered = false;
        }
    }
}

/// Adds up the threads' totals. `window` is that of the last sweep.
#[inline]
fn collect(totals: &mut Totals, request: &Request, window: (f64, f64), passes: &mut Passes) {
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
    fn update(&mut self, part: usize, passes: &Passes, job: Job<'_>) {
        let (tiling, volumes) = (&passes.tiling, passes.volumes(job));
        let revisions = Some([tiling.revision, volumes.revision]);
        if std::mem::replace(&mut self.revisions, revisions) == revisions {
            return;
        }
        let tiles = &tiling.tiles[tiling.parts[part].clone()];
        (self.n_cells, self.n_weightless) = (tiles.iter().map(|tile| tile.len).sum(), 0);
        self.volume.clear();
        match volumes.per_cell.values() {
            None => self.volume.add(self.n_cells as f64),
            Some(all) if all.len() == self.n_cells => {
                self.volume.add_sum(&volumes.total);
                self.n_weightless = volumes.n_weightless;
            }
            Some(all) => {
                let ranges = tiles.iter().flat_map(|tile| tile.places(&tiling.stretches).ranges());
                for &volume in ranges.flat_map(|(_, cells)| &all[cells]) {
                    self.volume.add(volume);
                    self.n_weightless += usize::from(volume == 0.0);
                }
            }
        }
    }
}
