//! One field's Step I, from one reduction to the next.

use super::failures::in_region;
use super::local::{self, LocalRegions, Task};
use super::part::Part;
use super::request::Finish;
use super::run::Runner;
use super::solution::{NewAverages, Solution};
use super::transfer::{self, Kind, Transfer};
use crate::collective::{Message, Ranks};
use crate::error::{Result, ensure, reserve};
use crate::limiter::constraints::{Bound, Constraints};
use crate::limiter::layout::regions::Scope;
use crate::limiter::passes::Passes;
use crate::limiter::passes::source::Job;
use crate::limiter::passes::totals::{Count, OPENING_COUNTS, OPENING_SUMS, Sum};
use crate::limiter::precision::Precision;
use crate::limiter::report::{RegionReport, Report};
use crate::limiter::settings::{Repair, Settings, Stages};
use crate::sum::ExactSum;

#[derive(Default)]
pub struct StepOne {
    pub transfer: Transfer,
    plan: Plan,
    /// The first `plan.n_parts` are this call's.
    parts: Vec<Part>,
    local: LocalRegions,
    /// What the survey found in all parts together.
    found: Found,
    /// Those of least flux, if faces have carried mass in this call.
    sweeps: Option<u64>,
    /// Of the last call that succeeded.
    region_reports: Vec<RegionReport>,
}

#[derive(Default)]
struct Found {
    /// All, those below their bounds, and those above.
    bad_cells: [i64; 3],
    /// Σ w|u − clip(u)|
    violation: ExactSum,
    /// Σ w(clip(u) − u), if the finish only clips.
    excess: ExactSum,
}

/// It follows from the settings, and so is the same on all ranks, but for `is_in_place`.
#[derive(Clone, Copy, Default)]
struct Plan {
    n_parts: usize,
    /// `None` for Step II alone.
    finish: Option<Finish>,
    faces: Option<Kind>,
    is_local: bool,
    /// Whether local regions need no copy of the averages.
    is_in_place: bool,
}

impl Plan {
    fn new(repair: Repair, job: Job<'_>, n_parts: usize) -> Self {
        let (faces, finish) = match repair {
            _ if job.stages == Stages::Points => return Self { n_parts, ..Self::default() },
            Repair::None => (None, Finish::Clip),
            Repair::Shift => (None, Finish::Shift),
            Repair::Proportional => (None, Finish::Proportional),
            Repair::Neighbors => (Some(Kind::Neighbors), Finish::Proportional),
            Repair::LeastFlux => (Some(Kind::LeastFlux), Finish::Shift),
        };
        let local = job.constraints.regions_of(Scope::Local);
        let is_in_place =
            faces.is_none() && local.is_some_and(|local| local::suits_work_in_place(job, local));
        Self { n_parts, finish: Some(finish), faces, is_local: local.is_some(), is_in_place }
    }

    /// The finish whose survey the parts' solvers begin with, if they work on the caller's averages.
    fn survey(self) -> Option<Finish> {
        self.finish.filter(|_| self.faces.is_none() && !self.is_local)
    }

    /// Whether the first reduction carries that survey, and not just counts.
    fn opens_with_survey(self) -> bool {
        self.n_parts == 1 && self.survey().is_some() && !self.only_clips()
    }

    fn only_clips(self) -> bool {
        self.finish == Some(Finish::Clip)
    }
}

impl StepOne {
    /// A call that is refused does no more than this before its first reduction.
    #[inline]
    pub fn restart(&mut self) {
        (self.plan, self.found.bad_cells, self.sweeps) = Default::default();
        self.found.violation.clear();
        self.found.excess.clear();
        self.local.restart();
    }

    /// Checks the settings and the values, and counts the bad cells.
    pub fn survey(
        &mut self,
        passes: &mut Passes,
        job: Job<'_>,
        settings: &mut Settings,
        is_alone: bool,
    ) -> Result<()> {
        let plan = Plan::new(settings.repair, job, passes.tiling.parts.len());
        self.prepare(plan, job, is_alone)?;
        for (index, part) in self.parts[..plan.n_parts].iter_mut().enumerate() {
            part.restart(plan.survey(), false);
            let mut runner = Runner { passes, job, part: index, is_moved: false };
            match (plan.survey(), plan.finish) {
                (Some(_), _) => part.answer(index, passes, job)?,
                (None, Some(_)) if !plan.is_in_place => runner.survey_and_copy()?,
                (None, _) => runner.survey(None)?,
            }
            for worker in passes.team.workers() {
                let counts = [Count::Bad, Count::AtLower, Count::AtUpper];
                for (total, count) in self.found.bad_cells.iter_mut().zip(counts) {
                    *total += worker.totals[count];
                }
                self.found.violation.add_sum(&worker.totals[Sum::Violation].sum);
                if plan.only_clips() && !plan.is_local {
                    self.found.excess.add_sum(&worker.totals[Sum::Excess].sum);
                }
            }
        }
        self.plan = plan;
        if plan.only_clips() { self.clip(passes, job, settings) } else { Ok(()) }
    }

    /// Clipping needs nothing of the other ranks, so it is solved before the first reduction.
    fn clip(&mut self, passes: &mut Passes, job: Job<'_>, settings: &mut Settings) -> Result<()> {
        if self.plan.is_local {
            self.local.begin(self.local_task(Finish::Clip, None, settings), self.has_bad());
            self.local.solve(passes, job)?;
            self.found.excess.add_sum(self.local.mass_defect());
        }
        self.advance(job.constraints, settings, true)
    }

    #[inline]
    pub fn has_bad(&self) -> bool {
        self.found.bad_cells[0] > 0
    }

    fn local_task(&self, finish: Finish, faces: Option<Kind>, settings: &Settings) -> Task {
        Task {
            finish,
            if_infeasible: settings.if_infeasible,
            is_after_faces: faces.is_some(),
            may_move_anywhere: faces == Some(Kind::LeastFlux) && self.transfer.warm_start(),
            is_in_place: self.plan.is_in_place,
        }
    }

    fn prepare(&mut self, plan: Plan, job: Job<'_>, is_alone: bool) -> Result<()> {
        if self.parts.len() < plan.n_parts {
            reserve(&mut self.parts, plan.n_parts, "the regions' solvers")?;
            self.parts.resize_with(plan.n_parts, Part::default);
        }
        let regions = job.constraints.regions.as_ref();
        if let Some(regions) = regions {
            reserve(&mut self.region_reports, regions.count(), "the regions' reports")?;
        }
        if plan.finish.is_some() {
            ensure!(
                !(plan.only_clips() && job.constraints.has_target()),
                InvalidArgument,
                "BPLIM_REPAIR_NONE keeps no mass, so it cannot reach a target; call \
                 bplim_limiter_clear_target_mass, or choose another repair"
            );
            job.constraints.check_target_fits()?;
        }
        let Some(kind) = plan.faces else { return Ok(()) };
        if job.is_reproducible && !is_alone {
            ensure!(
                kind == Kind::Neighbors,
                InvalidArgument,
                "across ranks BPLIM_REPAIR_LEAST_FLUX agrees with one rank only to its tolerance, \
                 so it cannot be reproducible; turn bplim_limiter_set_reproducible off"
            );
            ensure!(
                self.transfer.has_halo(),
                InvalidArgument,
                "without faces between the ranks BPLIM_REPAIR_NEIGHBORS depends on the partition, \
                 so it cannot be reproducible; call bplim_limiter_set_halo"
            );
        }
        let labels = regions.map(|regions| regions.labels());
        self.transfer.prepare(kind, (job.field.n_cells(), 1), labels, !plan.is_local)
    }

    /// This field's piece of the first reduction, whose length is the same for all plans.
    pub fn show_opening(&mut self, message: &mut Message<'_>) {
        if self.plan.opens_with_survey() {
            return self.parts[0].show(message);
        }
        let Found { bad_cells, violation, excess } = &mut self.found;
        message.counts(bad_cells);
        message.counts(&mut [0; OPENING_COUNTS - 1][bad_cells.len()..]);
        message.sum(violation);
        message.sum(excess);
        (2..OPENING_SUMS).for_each(|_| message.sum(&mut ExactSum::default()));
    }

    /// Takes the first reduction's result. Faces carry their mass here, with reductions of their own.
    pub fn begin(
        &mut self,
        passes: &mut Passes,
        job: Job<'_>,
        settings: &mut Settings,
        ranks: &mut Ranks,
    ) -> Result<()> {
        let (plan, has_bad) = (self.plan, self.has_bad());
        let Some(finish) = plan.finish.filter(|_| !plan.only_clips()) else { return Ok(()) };
        if plan.opens_with_survey() {
            let totals = self.parts[0].totals(ranks.is_alone());
            self.found.bad_cells[0] = totals[Count::Bad];
            self.found.violation.copy_from(&totals[Sum::Violation]);
            return self.advance(job.constraints, settings, ranks.is_alone());
        }
        let faces = plan.faces.filter(|_| has_bad);
        if let Some(kind) = faces {
            if plan.is_local {
                ranks.attempt(|| self.local.weigh(passes, job));
            }
            self.sweeps = Some(self.move_through_faces(kind, passes, job, ranks)?);
        }
        let task = self.local_task(finish, faces, settings);
        let parts = self.parts[..plan.n_parts].iter_mut();
        if plan.is_local {
            self.local.begin(task, has_bad);
        } else if !has_bad && !job.constraints.has_target() {
            parts.for_each(|part| part.restart(None, false));
        } else if plan.faces.is_some() {
            parts.for_each(|part| part.restart(Some(finish), true));
        }
        Ok(())
    }

    fn move_through_faces(
        &mut self,
        kind: Kind,
        passes: &mut Passes,
        job: Job<'_>,
        ranks: &mut Ranks,
    ) -> Result<u64> {
        fn bound(bound: &Bound, precision: Precision, inwards: f64) -> transfer::Bound<'_> {
            let constant =
                transfer::Bound::Constant(precision.stored_bound(bound.constant, inwards));
            bound.per_cell.values().map_or(constant, transfer::Bound::PerCell)
        }
        let (team, averages, volumes) = passes.moved_cells(job);
        let precision = job.field.blocks().first().map_or(Precision::Double, |b| b.precision);
        let problem = transfer::Problem {
            averages,
            lower: bound(&job.constraints.lower, precision, 1.0),
            upper: bound(&job.constraints.upper, precision, -1.0),
            volumes,
            labels: job.constraints.regions.as_ref().map(|regions| regions.labels()),
            labels_span_ranks: !self.plan.is_local,
            has_bad: [self.found.bad_cells[1] > 0, self.found.bad_cells[2] > 0],
            reproducible: job.is_reproducible,
            instruction_set: team.instruction_set,
        };
        self.transfer.run(kind, problem, ranks)
    }

    #[inline]
    pub fn is_done(&self) -> bool {
        !self.local.is_pending() && self.parts().iter().all(|part| part.solver.request.is_none())
    }

    /// Runs the passes that the solvers ask for.
    pub fn answer(&mut self, passes: &mut Passes, job: Job<'_>) -> Result<()> {
        self.local.solve(passes, job)?;
        let mut parts = self.parts[..self.plan.n_parts].iter_mut().enumerate();
        parts.try_for_each(|(index, part)| part.answer(index, passes, job))
    }

    pub fn show(&mut self, message: &mut Message<'_>) {
        self.local.show(message);
        self.parts[..self.plan.n_parts].iter_mut().for_each(|part| part.show(message));
    }

    /// Hands the solvers their totals. All regions are solved before one that failed is named.
    pub fn advance(
        &mut self,
        constraints: &Constraints,
        settings: &mut Settings,
        is_alone: bool,
    ) -> Result<()> {
        self.local.advance();
        for (index, part) in self.parts[..self.plan.n_parts].iter_mut().enumerate() {
            part.advance((index, is_alone), constraints, settings);
        }
        let parts = self.parts().iter().enumerate();
        let mut failures = parts.filter_map(|(index, part)| Some((index, part.failure.as_ref()?)));
        match failures.next().filter(|_| self.is_done()) {
            None => Ok(()),
            Some((_, error)) if constraints.regions.is_none() => Err(error.clone()),
            Some((region, error)) => Err(in_region(error.clone(), region, 1 + failures.count())),
        }
    }

    #[inline]
    fn parts(&self) -> &[Part] {
        &self.parts[..self.plan.n_parts]
    }

    pub fn n_parts(&self) -> usize {
        self.plan.n_parts
    }

    /// Whether an average moves so far, on any rank, that it may overflow.
    #[inline]
    pub fn is_far(&self) -> bool {
        self.local.is_far() || self.parts().iter().any(|part| part.solver.solution().is_far())
    }

    /// `None` if no average changes, but for those that Step II finds outside by round-off.
    #[inline]
    pub fn new_averages(&self, part: usize) -> Option<NewAverages> {
        let solver = &self.parts[part].solver;
        let solution: Solution = solver.solution();
        if self.local.has_moved() {
            Some(NewAverages::Moved)
        } else if solver.is_moved {
            Some(NewAverages::FromMoved(solution))
        } else {
            let changes = solver.report().bad_cells > 0 || !solution.is_plain_clipping();
            changes.then_some(NewAverages::FromGiven(solution))
        }
    }

    /// The part of the write that goes region by region, and not tile by tile.
    #[inline]
    pub fn write_local_regions(&mut self, passes: &mut Passes, job: Job<'_>) {
        self.local.write(passes, job);
    }

    /// Keeps what the host may ask about a call that has succeeded.
    pub fn commit(&mut self, constraints: &Constraints, report: &mut Report) {
        let mut violations = [0.0; 2];
        *report = Report::default();
        self.region_reports.clear();
        for part in &self.parts[..self.plan.n_parts] {
            report.include(&part.solver.report().as_region());
            report.include_iteration(part.solver.report());
            violations = std::array::from_fn(|i| violations[i] + part.solver.violations[i]);
            if constraints.regions_of(Scope::Shared).is_some() {
                self.region_reports.push(part.solver.report().as_region());
            }
        }
        if let Some(regions) = constraints.regions_of(Scope::Local) {
            let regions = (regions.count(), self.plan.is_local);
            (*report, violations) = self.local.commit(regions, &mut self.region_reports);
        }
        report.bad_cells = self.found.bad_cells[0] as u64;
        report.clipped_mass = self.found.violation.value();
        if self.plan.faces.is_some() {
            self.transfer.commit(self.sweeps.is_some());
        }
        report.sweeps = self.sweeps.unwrap_or(0);
        report.finish_share = match (self.sweeps, violations) {
            (Some(_), [before, after]) if before > 0.0 => after / before,
            (Some(_), _) => 0.0,
            (None, _) => f64::from(report.bad_cells > 0),
        };
        if self.plan.only_clips() {
            (report.mass_defect, report.finish_share) = (self.found.excess.value(), 0.0);
        }
    }

    pub fn region_reports(&self) -> &[RegionReport] {
        &self.region_reports
    }
}
