//! One call that limits states, on one rank or many.

use super::allowed::Allowed;
use super::fractions::{self, Fractions};
use super::gas::{self, Gas};
use super::least_flux::Moved;
use super::local::Local;
use super::newton::Shifts;
use super::passes::Source;
use super::passes::team::Team;
use super::refusals::{check_blocks, check_settings, repair_of};
use super::region::{Regionwise, Tally};
use super::rounding::Rounding;
use super::set::{CLIPPED, MASS, Options, SURVEY_SUMS, Set, Solution, Wanted};
use super::shared::{Shared, SharedMemory};
use crate::collective::{Fingerprint, Ranks};
use crate::error::{Result, catch_panic, ensure, grow, reserve};
use crate::limiter::averages::transfer::Transfer;
use crate::limiter::call::limit_together;
use crate::limiter::constraints::Constraints;
use crate::limiter::harm::Subject;
use crate::limiter::layout::memory::{Field, StateField, StateView};
use crate::limiter::layout::overlap::Overlaps;
use crate::limiter::layout::regions::{Regions, Scope};
use crate::limiter::one_field::Limiter;
use crate::limiter::passes::Passes;
use crate::limiter::passes::source::Job;
use crate::limiter::passes::totals::{OPENING_COUNTS, OPENING_SUMS};
use crate::limiter::precision::Precision;
use crate::limiter::report::{Outcome, RegionReport, Report};
use crate::limiter::settings::{IfInfeasible, Repair, Settings, Stages};
use crate::sum::ExactSum;

/// What a limiter keeps from one call with states to the next.
#[derive(Default)]
pub struct States {
    memory: Memory,
    fractions: Vec<Solution<fractions::Plan>>,
    gas: Vec<Solution<gas::Plan>>,
}

#[derive(Default)]
struct Memory {
    team: Team,
    shared: SharedMemory,
    moved: Moved,
    overlaps: Overlaps,
    /// Of this call, and of the last that succeeded.
    reports: Vec<RegionReport>,
    kept_reports: Vec<RegionReport>,
}

impl States {
    pub fn region_reports(&self) -> &[RegionReport] {
        &self.memory.kept_reports
    }
}

impl Limiter {
    pub fn limit_states(&mut self, field: StateField<'_>, stages: Stages) -> Result<Outcome> {
        if let Err(refusal) = self.check_is_not_continuous() {
            return limit_together(&mut (self, Field::default()), stages, Err(refusal));
        }
        let States { memory, fractions, gas } = &mut **self.states.get_or_insert_default();
        let call = Call {
            may_overlap: !field.is_known_disjoint(),
            field: field.into_view(),
            stages,
            constraints: &self.constraints,
            settings: &self.settings,
            ranks: &mut self.ranks,
            passes: &mut self.passes,
            transfer: &mut self.step_one.transfer,
            memory,
        };
        assert_eq!(call.field.size, self.constraints.allowed.required_state_size()?);
        self.report = catch_panic(|| match &self.constraints.allowed {
            Allowed::Fractions(settings) => call.run::<Fractions>(settings, fractions),
            Allowed::Gas(settings) => call.run::<Gas>(settings, gas),
            Allowed::Interval => unreachable!("an interval has no state size"),
        })?;
        let is_gas = matches!(self.constraints.allowed, Allowed::Gas(_));
        let subject = if is_gas { Subject::Gas } else { Subject::Fractions };
        self.harm.record(&self.report, repair_of(&self.settings), subject);
        Ok(self.report.outcome)
    }
}

struct Call<'a> {
    field: StateView<'a>,
    may_overlap: bool,
    stages: Stages,
    constraints: &'a Constraints,
    settings: &'a Settings,
    ranks: &'a mut Ranks,
    passes: &'a mut Passes,
    transfer: &'a mut Transfer,
    memory: &'a mut Memory,
}

impl Call<'_> {
    fn run<T: Set>(
        mut self,
        settings: &T::Settings,
        solutions: &mut Vec<Solution<T::Plan>>,
    ) -> Result<Report> {
        let is_single = (self.field.blocks().iter())
            .any(|block| block.n_cells() > 0 && block.precision == Precision::Single);
        let own = T::new(settings, Rounding { is_single });
        let mut survey = Tally::default();
        let surveyed = catch_panic(|| {
            self.prepare(&own, solutions)?;
            self.regions(solutions, false, |regions, _| regions.survey(&own, &mut survey))
        });
        self.ranks.begin(surveyed);
        let set = &T::new(settings, self.open(own.rounding(), &mut survey)?);

        // Step I. Whatever fails from here on fails on all ranks.
        let (mut report, has_bad) = (Report::default(), survey.bad_cells > 0);
        let (is_moved, mut nearest) = (has_bad && self.uses_faces(), None);
        let sums = survey.sums.each_mut().map(ExactSum::value);
        if has_bad {
            (report.clipped_mass, report.field_mass) = (sums[CLIPPED], Some(sums[MASS]));
        }
        if has_bad && repair_of(self.settings) == Repair::None {
            nearest = Some(Solution { plan: set.plan_nearest(sums)?, shifts: Shifts::default() });
        } else if has_bad {
            self.regions::<T, _>(solutions, false, |regions, ranks| {
                regions.agree(&mut survey, ranks)
            })?;
            (report.sweeps, report.finish_share) =
                if is_moved { self.carry(set)? } else { (0, 1.0) };
            self.regions(solutions, is_moved, |regions, ranks| {
                regions.solve(set, ranks, &mut report)
            })?;
        }

        // The new averages, and Step II.
        if has_bad || self.field.component(0).has_elements() {
            report.scaled_cells = self
                .regions(solutions, is_moved, |regions, _| regions.write(set, nearest.as_ref()))?;
        }
        if self.uses_faces() {
            self.transfer.commit(is_moved);
        }
        self.memory.reports.truncate(self.constraints.regions.as_ref().map_or(0, Regions::count));
        std::mem::swap(&mut self.memory.reports, &mut self.memory.kept_reports);
        Ok(Report { bad_cells: survey.bad_cells as u64, is_of_states: true, ..report })
    }

    /// Checks the call, and does all its allocating.
    fn prepare<T: Set>(&mut self, set: &T, solutions: &mut Vec<Solution<T::Plan>>) -> Result<()> {
        let (job, n) = (job(self.field, self.constraints, self.stages), set.n_unknowns());
        check_settings(self.settings, self.constraints, self.ranks.is_alone())?;
        check_blocks(self.field.blocks(), self.stages)?;
        self.constraints.check_counts(job.field.n_cells())?;
        if self.may_overlap {
            self.memory.overlaps.check(&mut self.field)?;
        }
        self.passes.prepare_cells(job)?;
        let regions = self.constraints.regions.as_ref();
        if self.uses_faces() {
            self.memory.moved.prepare(self.transfer, (job.field.n_cells(), n), regions)?;
        }

        let Memory { team, shared, reports, kept_reports, .. } = self.memory;
        let (most_sums, n_parts) = (set.count_sums(Wanted::Totals), self.passes.tiling.parts.len());
        let source =
            source(self.field, self.stages, (self.constraints, self.settings), self.passes);
        team.prepare(&source, (n, most_sums))?;
        shared.prepare(&self.passes.tiling, (n, most_sums))?;
        if solutions.len() < n_parts {
            reserve(solutions, n_parts, "the regions' shifts")?;
            solutions.resize_with(n_parts, Solution::default);
        }
        let n_regions = regions.map_or(1, Regions::count);
        reports.clear();
        reserve(kept_reports, n_regions, "the regions' reports")?;
        grow(reports, n_regions, RegionReport::default(), "the regions' reports")
    }

    /// The first reduction. It is as long as that of an interval, so that ranks which disagree on what
    /// is allowed find out. Returns the coarsest rounding of any rank, since their solvers must take the
    /// same steps, even on a rank that has no cells.
    fn open(&mut self, rounding: Rounding, survey: &mut Tally) -> Result<Rounding> {
        if self.ranks.is_alone() {
            return self.ranks.reduce(&mut |_| ()).map(|()| rounding);
        }
        let mut n_single = i64::from(rounding.is_single);
        let all_agree = self.ranks.open(self.fingerprint(), &mut |message| {
            let mut counts = [0; OPENING_COUNTS];
            (counts[0], counts[1]) = (survey.bad_cells, n_single);
            message.counts(&mut counts);
            (survey.bad_cells, n_single) = (counts[0], counts[1]);
            survey.sums.iter_mut().for_each(|sum| message.sum(sum));
            (SURVEY_SUMS..OPENING_SUMS).for_each(|_| message.sum(&mut ExactSum::default()));
        })?;
        ensure!(
            all_agree,
            InvalidArgument,
            "the ranks disagree; all must make the same call, with the same states and their \
             settings, repair and its settings, regions, iteration cap, reproducible mode and \
             choice for infeasible data"
        );
        Ok(Rounding { is_single: n_single > 0 })
    }

    fn fingerprint(&self) -> Fingerprint {
        let (settings, transfer) = (self.settings, &*self.transfer);
        let shared = Fingerprint::default()
            .with([u64::MAX, self.stages as u64, repair_of(settings) as u64])
            .with([
                settings.if_infeasible as u64,
                settings.reproducible.into(),
                settings.max_iterations,
            ]);
        let shared = self.constraints.allowed.add_shared_to(self.constraints.add_shared_to(shared));
        let of_faces = [
            transfer.has_halo().into(),
            transfer.warm_start().into(),
            transfer.tolerance().to_bits(),
            transfer.max_sweeps(),
        ];
        shared.with(of_faces.into_iter().filter(|_| self.uses_faces()))
    }

    fn uses_faces(&self) -> bool {
        repair_of(self.settings) == Repair::LeastFlux && self.stages != Stages::Points
    }

    /// Moves mass through the faces, on a copy of the averages.
    fn carry(&mut self, set: &impl Set) -> Result<(u64, f64)> {
        let Memory { team, moved, reports, .. } = self.memory;
        let source =
            source(self.field, self.stages, (self.constraints, self.settings), self.passes);
        self.ranks.attempt(|| {
            moved.copy(&source, set, &self.passes.tiling, team);
            Ok(())
        });
        moved.carry(set, (self.constraints.regions.as_ref(), reports), self.transfer, self.ranks)
    }

    /// Lends `work` the regions, as their scope has them.
    fn regions<T: Set, R>(
        &mut self,
        solutions: &mut [Solution<T::Plan>],
        is_moved: bool,
        work: impl FnOnce(&mut dyn Regionwise<T>, &mut Ranks) -> R,
    ) -> R {
        let Memory { team, shared: memory, moved, reports, .. } = self.memory;
        let source =
            source(self.field, self.stages, (self.constraints, self.settings), self.passes);
        let source = Source { moved: is_moved.then(|| moved.averages()), ..source };
        let options = Options {
            by_room: repair_of(self.settings) != Repair::Shift,
            keeps_bounds: self.settings.if_infeasible == IfInfeasible::KeepBounds,
            max_passes: self.settings.max_iterations,
            remembers_rest: self.constraints.regions_of(Scope::Local).is_none(),
        };
        let (tiling, has_regions) = (&self.passes.tiling, self.constraints.regions.is_some());
        match self.constraints.regions_of(Scope::Local) {
            Some(regions) => {
                work(&mut Local { source, options, regions, tiling, team, reports }, self.ranks)
            }
            None => work(
                &mut Shared {
                    source,
                    options,
                    has_regions,
                    tiling,
                    team,
                    memory,
                    solutions,
                    reports,
                },
                self.ranks,
            ),
        }
    }
}

fn job<'a>(field: StateView<'a>, constraints: &'a Constraints, stages: Stages) -> Job<'a> {
    Job { field: field.component(0), constraints, stages, is_reproducible: false }
}

fn source<'a>(
    field: StateView<'a>,
    stages: Stages,
    (constraints, settings): (&'a Constraints, &Settings),
    passes: &'a Passes,
) -> Source<'a> {
    Source {
        field,
        volumes: passes.volumes(job(field, constraints, stages)).per_cell.padded(),
        moved: None,
        stages,
        has_margin: settings.has_margin,
        spares_good: repair_of(settings) == Repair::None,
        is_reproducible: settings.reproducible,
        instruction_set: passes.team.instruction_set,
        threads: &passes.team.threads,
    }
}
