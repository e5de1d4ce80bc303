//! One field's Step I, from one reduction to the next.

use super::kernels::runner::Runner;
use super::local::{self, Before, LocalRegions, Order};
use super::part::Part;
use super::solvers::failures::in_region;
use super::solvers::request::Finish;
use super::solvers::solution::NewAverages;
use super::solvers::solver::Violations;
use super::solvers::totals::{Count, Sum};
use super::tiles::passes::Passes;
use crate::collective::{Message, Ranks};
use crate::error::{Result, ensure, reserve};
use crate::limiter::constraints::{Bound, Constraints};
use crate::limiter::faces::{self, Kind, Transfer};
use crate::limiter::layout::regions::Scope;
use crate::limiter::passes::job::{Averages, Job};
use crate::limiter::precision::Precision;
use crate::limiter::protocol::faces_of;
use crate::limiter::report::{RegionReport, Report};
use crate::limiter::settings::{Repair, Settings, Stages};
use crate::sum::ExactSum;

#[derive(Default)]
pub struct StepOne {
    plan: Plan,
    /// The first `plan.n_parts` are this call's.
    parts: Vec<Part>,
    local: LocalRegions,
    found: Found,
    /// Those of least flux, if faces have carried mass in this call.
    sweeps: Option<u64>,
}

/// What the survey found in all parts together: on this rank, and after the first reduction on all.
#[derive(Default)]
struct Found {
    n_bad: i64,
    /// Those below their bounds, and those above.
    n_low: i64,
    n_high: i64,
    /// Σ w|u − clip(u)|
    violation: ExactSum,
    /// Σ w(clip(u) − u), if the finish only clips.
    excess: ExactSum,
}

/// It follows from the settings, and so is the same on all ranks, but for `averages`.
#[derive(Clone, Copy, Default)]
struct Plan {
    n_parts: usize,
    faces: Option<Kind>,
    /// `None` for Step II alone.
    finish: Option<Finish>,
    is_local: bool,
    /// Those that the finish starts from.
    averages: Averages,
}

impl Plan {
    fn new(repair: Repair, job: Job<'_>, n_parts: usize) -> Self {
        let finish = match repair {
            _ if job.stages == Stages::Points => return Self { n_parts, ..Self::default() },
            Repair::Shift | Repair::LeastFlux => Finish::Shift,
            Repair::Proportional | Repair::Neighbors => Finish::Proportional,
            Repair::None => Finish::Clip,
        };
        let (faces, local) =
            (faces_of(repair, job.stages), job.constraints.regions_of(Scope::Local));
        let averages = match (faces, local) {
            (Some(_), _) => Averages::Moved,
            (None, Some(regions)) => local::best_averages(job, regions),
            (None, None) => Averages::Given,
        };
        Self { n_parts, faces, finish: Some(finish), is_local: local.is_some(), averages }
    }

    /// The finish, if the first pass can also be the survey that the parts' solvers begin with.
    fn direct_finish(self) -> Option<Finish> {
        self.finish.filter(|_| self.averages == Averages::Given && !self.is_local)
    }

    /// Whether the first reduction carries that survey, and not just what was [`Found`].
    fn opens_with_survey(self) -> bool {
        self.n_parts == 1 && self.direct_finish().is_some() && !self.only_clips()
    }

    fn only_clips(self) -> bool {
        self.finish == Some(Finish::Clip)
    }

    fn local_order(self, before: Before, settings: &Settings) -> Order {
        let (finish, if_infeasible) = (self.finish.unwrap_or_default(), settings.if_infeasible);
        Order { before, finish, if_infeasible, averages: self.averages }
    }
}

impl StepOne {
    /// A call that is refused does no more than this before its first reduction.
    #[inline]
    pub fn restart(&mut self) {
        let Found { n_bad, n_low, n_high, violation, excess } = &mut self.found;
        (self.plan, self.sweeps, *n_bad, *n_low, *n_high) = Default::default();
        violation.clear();
        excess.clear();
        self.local.restart();
    }

    /// Checks the settings and the values, and counts the bad cells.
    pub fn survey(
        &mut self,
        passes: &mut Passes,
        job: Job<'_>,
        settings: &mut Settings,
        transfer: &mut Transfer,
        is_alone: bool,
    ) -> Result<()> {
        let plan = Plan::new(settings.repair, job, passes.tiling.n_parts());
        self.prepare(plan, job, transfer, is_alone)?;
        for (index, part) in self.parts[..plan.n_parts].iter_mut().enumerate() {
            part.restart(plan.direct_finish(), Averages::Given);
            match plan.averages {
                _ if plan.direct_finish().is_some() => part.answer(index, passes, job)?,
                Averages::Given => Runner::new(passes, job, index).survey(None)?,
                Averages::Moved => Runner::new(passes, job, index).survey_and_copy()?,
            }
            for totals in passes.team.workers().map(|worker| &worker.totals) {
                self.found.n_bad += totals[Count::Bad];
                self.found.n_low += totals[Count::AtLower];
                self.found.n_high += totals[Count::AtUpper];
                self.found.violation.add_sum(&totals[Sum::Violation].sum);
                if plan.only_clips() && !plan.is_local {
                    self.found.excess.add_sum(&totals[Sum::Excess].sum);
                }
            }
        }
        self.plan = plan;
        if plan.only_clips() { self.clip(passes, job, settings) } else { Ok(()) }
    }

    fn prepare(
        &mut self,
        plan: Plan,
        job: Job<'_>,
        transfer: &mut Transfer,
        is_alone: bool,
    ) -> Result<()> {
        if self.parts.len() < plan.n_parts {
            reserve(&mut self.parts, plan.n_parts, "the regions' solvers")?;
            self.parts.resize_with(plan.n_parts, Part::default);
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
            transfer.check_is_reproducible(kind)?;
        }
        transfer.prepare(kind, job.field.n_cells(), 1, job.constraints.regions.as_ref())
    }

    /// Clipping needs nothing of the other ranks, so it is solved before the first reduction.
    fn clip(&mut self, passes: &mut Passes, job: Job<'_>, settings: &mut Settings) -> Result<()> {
        if self.plan.is_local {
            self.local.begin(self.plan.local_order(Before::Nothing, settings), self.has_bad());
            self.local.solve(passes, job)?;
            self.found.excess.add_sum(&self.local.mass_defect);
        }
        self.advance(job.constraints, settings, true)
    }

    /// Whether any rank has a bad cell whose mass must go somewhere.
    #[inline]
    pub fn returns_mass(&self) -> bool {
        self.has_bad() && !self.plan.only_clips()
    }

    #[inline]
    fn has_bad(&self) -> bool {
        self.found.n_bad > 0
    }

    pub fn list_opening(&mut self, message: &mut Message<'_>) {
        if self.plan.opens_with_survey() {
            return self.parts[0].list_in(message);
        }
        let Found { n_bad, n_low, n_high, violation, excess } = &mut self.found;
        [n_bad, n_low, n_high].into_iter().for_each(|count| message.count(count));
        [violation, excess].into_iter().for_each(|sum| message.sum(sum));
    }

    /// Takes the first reduction's result. Faces carry their mass here, with reductions of their own.
    pub fn begin(
        &mut self,
        passes: &mut Passes,
        job: Job<'_>,
        settings: &mut Settings,
        transfer: &mut Transfer,
        ranks: &mut Ranks,
    ) -> Result<()> {
        let plan = self.plan;
        if plan.finish.is_none() || plan.only_clips() {
            return Ok(());
        }
        if plan.opens_with_survey() {
            let totals = self.parts[0].totals(ranks.is_alone());
            self.found.n_bad = totals[Count::Bad];
            self.found.violation.copy_from(&totals[Sum::Violation]);
            return self.advance(job.constraints, settings, ranks.is_alone());
        }
        let (has_bad, mut before) = (self.has_bad(), Before::Nothing);
        if let Some(kind) = plan.faces.filter(|_| has_bad) {
            if plan.is_local {
                ranks.attempt(|| self.local.weigh(passes, job));
            }
            self.sweeps = Some(transfer.run(kind, self.problem_for_faces(passes, job), ranks)?);
            let is_warm = kind == Kind::LeastFlux && transfer.warm_start();
            before = if is_warm { Before::FacesAnywhere } else { Before::Faces };
        }
        let parts = self.parts[..plan.n_parts].iter_mut();
        if plan.is_local {
            self.local.begin(plan.local_order(before, settings), has_bad);
        } else if !has_bad && !job.constraints.has_target() {
            parts.for_each(|part| part.restart(None, Averages::Given));
        } else if plan.averages == Averages::Moved {
            parts.for_each(|part| part.restart(plan.finish, Averages::Moved));
        }
        Ok(())
    }

    fn problem_for_faces<'a>(&self, passes: &'a mut Passes, job: Job<'a>) -> faces::Problem<'a> {
        let precision = job.field.blocks().first().map_or(Precision::Double, |b| b.precision);
        let bound = |bound: &'a Bound, inwards: f64| {
            let constant = faces::Bound::Constant(precision.stored_bound(bound.constant, inwards));
            bound.per_cell.values().map_or(constant, faces::Bound::PerCell)
        };
        faces::Problem {
            averages: &mut passes.moved.as_flattened_mut()[..job.field.n_cells()],
            lower: bound(&job.constraints.lower, 1.0),
            upper: bound(&job.constraints.upper, -1.0),
            volumes: passes.tiling.lend(job).volumes.per_cell.values(),
            labels: job.constraints.regions.as_ref().map(|regions| regions.labels()),
            has_low: self.found.n_low > 0,
            has_high: self.found.n_high > 0,
            reproducible: job.is_reproducible,
            instruction_set: job.processors.instruction_set,
        }
    }

    #[inline]
    pub fn is_solved(&self) -> bool {
        !self.local.is_pending() && self.parts().iter().all(|part| part.solver.request.is_none())
    }

    /// Runs the passes that the solvers ask for.
    pub fn answer(&mut self, passes: &mut Passes, job: Job<'_>) -> Result<()> {
        self.local.solve(passes, job)?;
        let mut parts = self.parts[..self.plan.n_parts].iter_mut().enumerate();
        parts.try_for_each(|(index, part)| part.answer(index, passes, job))
    }

    pub fn list_answers(&mut self, message: &mut Message<'_>) {
        self.local.list_in(message);
        self.parts[..self.plan.n_parts].iter_mut().for_each(|part| part.list_in(message));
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
            part.advance(index, is_alone, constraints, settings);
        }
        let parts = self.parts().iter().enumerate();
        let mut failures = parts.filter_map(|(index, part)| Some((index, part.failure.as_ref()?)));
        match failures.next().filter(|_| self.is_solved()) {
            None => Ok(()),
            Some((_, error)) if constraints.regions.is_none() => Err(error.clone()),
            Some((region, error)) => Err(in_region(error.clone(), region, 1 + failures.count())),
        }
    }

    #[inline]
    fn parts(&self) -> &[Part] {
        &self.parts[..self.plan.n_parts]
    }

    /// Whether an average moves so far, on any rank, that it may.
    #[inline]
    pub fn may_overflow(&self) -> bool {
        self.local.may_overflow()
            || self.parts().iter().any(|part| part.solver.solution().may_overflow())
    }

    /// For each part. `None` if the write's pass is to change no average.
    #[inline]
    pub fn new_averages(&self) -> impl Iterator<Item = Option<NewAverages>> {
        self.parts().iter().map(|part| match self.local.has_replaced_moved() {
            true => Some(NewAverages { from: Averages::Moved, solution: None }),
            false => part.solver.new_averages(),
        })
    }

    /// The part of the write that goes region by region, and not tile by tile.
    #[inline]
    pub fn write_local_regions(&mut self, passes: &mut Passes, job: Job<'_>) {
        self.local.write(passes, job);
    }

    /// Keeps what the host may ask about a call that has succeeded, and returns its report.
    #[inline]
    pub fn commit(
        &mut self,
        constraints: &Constraints,
        transfer: &mut Transfer,
        region_reports: &mut Vec<RegionReport>,
    ) -> Report {
        let (mut report, mut violations) = (Report::default(), Violations::default());
        region_reports.clear();
        for solver in self.parts().iter().map(|part| &part.solver) {
            report.include(&solver.report().as_region());
            report.include_iteration(solver.report());
            violations.before_faces += solver.violations.before_faces;
            violations.after_faces += solver.violations.after_faces;
            if constraints.regions_of(Scope::Shared).is_some() {
                region_reports.push(solver.report().as_region());
            }
        }
        if let Some(regions) = constraints.regions_of(Scope::Local) {
            self.local.fill_reports(regions.count(), region_reports);
        }
        if self.plan.is_local {
            (report, violations) = self.local.report();
        }
        if self.plan.faces.is_some() {
            transfer.commit(self.sweeps.is_some());
        }
        if self.plan.only_clips() {
            report.mass_defect = self.found.excess.value();
        }
        let Violations { before_faces, after_faces } = violations;
        Report {
            bad_cells: self.found.n_bad as u64,
            clipped_mass: if self.has_bad() { self.found.violation.value() } else { 0.0 },
            sweeps: self.sweeps.unwrap_or(0),
            finish_share: match self.sweeps {
                Some(_) if before_faces > 0.0 => after_faces / before_faces,
                Some(_) => 0.0,
                None => f64::from(self.returns_mass()),
            },
            ..report
        }
    }
}
