//! One call that limits states, in the stages of the [protocol](crate::limiter::protocol).

use super::fractions::{FractionProjection, Fractions};
use super::gas::{Gas, GasProjection};
use super::least_flux::MovedAverages;
use super::local::Local;
use super::passes::source::Source;
use super::passes::team::{self, LeftGroups, Member};
use super::refusals::check_settings;
use super::region::{Regionwise, Tally};
use super::rounding::Rounding;
use super::set::{CLIPPED, MASS, Options, Set};
use super::shared::{Shared, SharedMemory};
use super::solution::{Shifts, Solution};
use super::sums::Wanted;
use crate::collective::{Fingerprint, Message, Ranks};
use crate::error::{Result, ensure, grow, reserve};
use crate::limiter::changes::Changes;
use crate::limiter::constraints::allowed::Allowed;
use crate::limiter::faces::{Kind, Transfer};
use crate::limiter::layout::memory::StateView;
use crate::limiter::layout::overlap::Overlaps;
use crate::limiter::layout::regions::{Regions, Scope};
use crate::limiter::passes::job::{Averages, Job};
use crate::limiter::passes::team::Team;
use crate::limiter::passes::tiling::Tiling;
use crate::limiter::precision::Precision;
use crate::limiter::protocol::{self, Call, add_shared_settings, faces_of};
use crate::limiter::report::{RegionReport, Report};
use crate::limiter::settings::{IfInfeasible, Repair, Settings};

/// What one call is to do.
pub struct Task<'a> {
    pub field: StateView<'a>,
    pub job: Job<'a>,
    pub settings: &'a Settings,
    pub transfer: &'a mut Transfer,
    /// Unless the components are known to be disjoint.
    pub overlaps: Option<&'a mut Overlaps>,
    /// Only a call that succeeds changes them.
    pub region_reports: &'a mut Vec<RegionReport>,
    pub changes: Option<&'a mut Changes>,
}

/// What a limiter keeps from one call with states to the next.
#[derive(Default)]
pub struct Memory {
    workspace: Workspace,
    fractions: Vec<Solution<FractionProjection>>,
    gas: Vec<Solution<GasProjection>>,
}

#[derive(Default)]
struct Workspace {
    team: Team<Member>,
    tiling: Tiling<LeftGroups>,
    shared: SharedMemory,
    moved: MovedAverages,
    reports: Vec<RegionReport>,
}

pub fn limit(
    task: Task<'_>,
    memory: &mut Memory,
    ranks: &mut Ranks,
    admitted: Result<()>,
) -> Result<Report> {
    let Memory { workspace, fractions, gas } = memory;
    match &task.job.constraints.allowed {
        Allowed::Fractions(set) => protocol::run(
            &mut OfSet::<Fractions>::new(task, workspace, set, fractions),
            ranks,
            admitted,
        ),
        Allowed::Gas(set) => {
            protocol::run(&mut OfSet::<Gas>::new(task, workspace, set, gas), ranks, admitted)
        }
        Allowed::Interval => unreachable!("an interval has no state size"),
    }
}

struct OfSet<'a, 'b, T: Set> {
    task: Task<'a>,
    workspace: &'b mut Workspace,
    set_settings: &'a T::Settings,
    /// One for each part.
    solutions: &'b mut Vec<Solution<T::Projection>>,
    /// The solution of all regions, if no totals are to be kept.
    nearest: Option<Solution<T::Projection>>,
    /// These two are this rank's until the first reduction.
    survey: Tally,
    n_ranks_with_floats: i64,
    averages: Averages,
    report: Report,
}

impl<T: Set> Call for OfSet<'_, '_, T> {
    type Output = Report;

    fn check(&mut self, is_alone: bool) -> Result<()> {
        let Task { job, settings, .. } = self.task;
        check_settings(settings, job.constraints)?;
        if let Some(kind) = self.faces().filter(|_| settings.reproducible && !is_alone) {
            self.task.transfer.check_is_reproducible(kind)?;
        }
        job.check_blocks()?;
        ensure!(
            !(job.makes_least_change() && job.field.has_elements()),
            InvalidArgument,
            "BPLIM_POINT_REPAIR_LEAST_CHANGE cannot limit states; use BPLIM_POINT_REPAIR_SCALE"
        );
        job.constraints.check_counts(job.field.n_cells())?;
        if let Some(overlaps) = &mut self.task.overlaps {
            overlaps.check(&mut self.task.field)?;
        }
        let (set, mut survey) = (&self.set(), Tally::default());
        self.allocate(set, is_alone)?;
        if let Some(changes) = &mut self.task.changes {
            changes.prepare(job, self.task.field.size)?;
        }
        self.with_regions(|regions, _| regions.survey(set, &mut survey))?;
        self.survey = survey;
        Ok(())
    }

    fn fingerprint(&mut self) -> Fingerprint {
        let Task { job, settings, ref transfer, .. } = self.task;
        add_shared_settings(Fingerprint::default(), job.stages, job.constraints, settings, transfer)
    }

    fn list_opening(&mut self, _: usize, message: &mut Message<'_>) {
        self.survey.list(message);
        message.count(&mut self.n_ranks_with_floats);
    }

    fn transfer(&mut self, _: usize) -> Option<&mut Transfer> {
        self.faces().map(|_| &mut *self.task.transfer)
    }

    fn solve(&mut self, ranks: &mut Ranks) -> Result<()> {
        if self.survey.bad_cells == 0 {
            return Ok(());
        }
        let (set, mut survey) = (&self.set(), self.survey.clone());
        let sums = survey.values();
        let mut report = Report {
            clipped_mass: sums[CLIPPED],
            field_mass: Some(sums[MASS]),
            ..Report::default()
        };
        if self.repair() == Repair::None {
            let projection = set.nearest_projection(sums)?;
            self.nearest = Some(Solution { projection, shifts: Shifts::default() });
        } else {
            self.with_regions(|regions, _| regions.agree(&mut survey, ranks))?;
            match self.faces() {
                Some(_) => self.carry(set, ranks, &mut report)?,
                None => report.finish_share = 1.0,
            }
            self.with_regions(|regions, _| regions.solve(set, ranks, &mut report))?;
        }
        self.report = Report { bad_cells: self.survey.bad_cells as u64, ..report };
        Ok(())
    }

    fn write(&mut self, _: &mut Ranks) -> Result<Report> {
        let (set, field, job) = (&self.set(), self.task.field, self.task.job);
        if let Some(changes) = &mut self.task.changes {
            changes.before_write(job, &|k| field.component(k));
        }
        if self.survey.bad_cells > 0 || self.task.job.field.has_elements() {
            self.report.scaled_cells =
                self.with_regions(|regions, nearest| regions.write(set, nearest))?;
        }
        if let Some(changes) = &mut self.task.changes {
            changes.after_write(job, &|k| field.component(k));
        }
        if self.faces().is_some() {
            self.task.transfer.commit(self.averages == Averages::Moved);
        }
        let n_regions = self.task.job.constraints.regions.as_ref().map_or(0, Regions::count);
        self.workspace.reports.truncate(n_regions);
        std::mem::swap(&mut self.workspace.reports, self.task.region_reports);
        Ok(std::mem::take(&mut self.report))
    }
}

impl<'a, 'b, T: Set> OfSet<'a, 'b, T> {
    fn new(
        task: Task<'a>,
        workspace: &'b mut Workspace,
        set_settings: &'a T::Settings,
        solutions: &'b mut Vec<Solution<T::Projection>>,
    ) -> Self {
        let has_floats = (task.field.blocks().iter())
            .any(|block| block.n_cells() > 0 && block.precision == Precision::Single);
        Self {
            task,
            workspace,
            set_settings,
            solutions,
            nearest: None,
            survey: Tally::default(),
            n_ranks_with_floats: has_floats.into(),
            averages: Averages::Given,
            report: Report::default(),
        }
    }

    /// The set has the coarsest rounding of any rank, since all their solvers must take the same steps.
    fn set(&self) -> T {
        T::new(self.set_settings, Rounding { is_single: self.n_ranks_with_floats > 0 })
    }

    fn repair(&self) -> Repair {
        self.task.settings.repair_for(&self.task.job.constraints.allowed)
    }

    fn faces(&self) -> Option<Kind> {
        faces_of(self.repair(), self.task.job.stages)
    }

    fn allocate(&mut self, set: &T, is_alone: bool) -> Result<()> {
        let (Task { job, field, .. }, faces) = (&self.task, self.faces());
        let Workspace { team, tiling, shared, moved, reports } = self.workspace;
        let (n_cells, n_unknowns) = (job.field.n_cells(), set.n_unknowns());
        let (regions, most_sums) =
            (job.constraints.regions.as_ref(), set.count_sums(Wanted::Totals));
        tiling.update(*job)?;
        team::prepare(team, *job, field.size, n_unknowns, most_sums)?;
        if let Some(kind) = faces {
            self.task.transfer.prepare(kind, n_cells, n_unknowns, regions)?;
            moved.prepare(n_cells, n_unknowns)?;
        }
        shared.prepare(tiling.n_parts(), n_unknowns, most_sums, is_alone)?;
        if self.solutions.len() < tiling.n_parts() {
            reserve(self.solutions, tiling.n_parts(), "the regions' shifts")?;
            self.solutions.resize_with(tiling.n_parts(), Solution::default);
        }
        let n_regions = regions.map_or(1, Regions::count);
        reports.clear();
        reserve(self.task.region_reports, n_regions, "the regions' reports")?;
        grow(reports, n_regions, RegionReport::default(), "the regions' reports")
    }

    /// Moves mass through the faces, on a copy of the averages.
    fn carry(&mut self, set: &T, ranks: &mut Ranks, report: &mut Report) -> Result<()> {
        let (repair, Task { field, job, .. }) = (self.repair(), &self.task);
        let Workspace { team, tiling, moved, reports, .. } = self.workspace;
        let tiles = tiling.lend(*job);
        let source = Source::new(*field, *job, tiles.volumes, repair);
        ranks.attempt(|| {
            moved.copy(&source, set, &tiles, &mut team.own_worker().worker);
            Ok(())
        });
        self.averages = Averages::Moved;
        let regions = job.constraints.regions.as_ref();
        moved.carry(set, regions, reports, self.task.transfer, ranks, report)
    }

    /// Lends `work` the regions, as their scope has them, and [`Self::nearest`].
    fn with_regions<R>(
        &mut self,
        work: impl FnOnce(&mut dyn Regionwise<T>, Option<&Solution<T::Projection>>) -> R,
    ) -> R {
        let (repair, Task { field, job, settings, .. }) = (self.repair(), &self.task);
        let Workspace { team, tiling, shared: memory, moved, reports } = self.workspace;
        let (tiles, local_regions) = (tiling.lend(*job), job.constraints.regions_of(Scope::Local));
        let source = Source {
            moved: (self.averages == Averages::Moved).then(|| moved.averages()),
            ..Source::new(*field, *job, tiles.volumes, repair)
        };
        let options = Options {
            by_room: repair != Repair::Shift,
            keeps_bounds: settings.if_infeasible == IfInfeasible::KeepBounds,
            max_passes: settings.max_iterations,
            remembers_rest: local_regions.is_none(),
        };
        let (solutions, nearest) = (&mut self.solutions[..], self.nearest.as_ref());
        match local_regions {
            Some(regions) => {
                let block_ends = tiles.block_ends;
                work(&mut Local { source, options, regions, block_ends, team, reports }, nearest)
            }
            None => work(
                &mut Shared { source, options, tiles, team, memory, solutions, reports },
                nearest,
            ),
        }
    }
}
