//! Step I in local regions: many small ones, such as columns, that each lie on one rank.
//!
//! A thread gathers one region and solves it while it is in the cache. The caller's values stay as
//! they are until every region is known to succeed.
//!
//! Long runs of plain values are read where they lie, and only each region's solution is kept for
//! the write. Other regions are gathered from the moved averages, and their new averages go back
//! there. One that needs no change gets NaN, which tells the write to leave it alone.

mod each;
mod exact;
mod gather;
mod quick;

use super::kernels::runner::Runner;
use super::solvers::request::Finish;
use super::solvers::solver::Violations;
use super::solvers::totals::Sum;
use super::tiles::passes::Passes;
use crate::collective::Message;
use crate::error::{Result, grow};
use crate::limiter::layout::regions::Regions;
use crate::limiter::passes::job::{Averages, Job};
use crate::limiter::report::{Outcome, RegionReport, Report};
use crate::simd::LANES;
use crate::sum::ExactSum;
use each::Entry;
pub use each::{Before, Order};

/// Where the regions are fastest to read.
pub fn best_averages(job: Job<'_>, regions: &Regions) -> Averages {
    let are_long_runs_of_values = matches!(job.field.blocks(), [block] if block.element.is_none())
        && regions.n_runs() * LANES <= regions.labels().len();
    if are_long_runs_of_values { Averages::Given } else { Averages::Moved }
}

/// The regions are solved all at once, and one reduction then carries their report.
#[derive(Default)]
pub struct LocalRegions {
    pending: Option<Order>,
    entries: Vec<Entry>,
    /// Whether any rank has a bad cell.
    has_bad_cells: bool,
    /// Those that the regions were solved from, once they are.
    solved_from: Option<Averages>,
    /// Of this rank's regions.
    report: Report,
    counts: Counts,
    /// These three are of this rank's regions until the reduction, and then of all.
    pub mass_defect: ExactSum,
    violation_before_faces: ExactSum,
    violation_after_faces: ExactSum,
}

/// Of regions.
#[derive(Default)]
struct Counts {
    kept_mass: i64,
    kept_bounds: i64,
    may_overflow: i64,
}

impl LocalRegions {
    #[inline]
    pub fn restart(&mut self) {
        (self.pending, self.solved_from, self.counts) = Default::default();
    }

    /// Notes each region's mass and bad cells, before faces move any.
    pub fn weigh(&mut self, passes: &mut Passes, job: Job<'_>) -> Result<()> {
        let (regions, entries) = make_room(passes, job, &mut self.entries)?;
        each::weigh(passes, job, regions, entries);
        Ok(())
    }

    pub fn begin(&mut self, order: Order, has_bad_cells: bool) {
        (self.pending, self.has_bad_cells) = (Some(order), has_bad_cells);
        self.report = Report::default();
        self.sums().into_iter().for_each(ExactSum::clear);
    }

    fn sums(&mut self) -> [&mut ExactSum; 3] {
        [&mut self.mass_defect, &mut self.violation_before_faces, &mut self.violation_after_faces]
    }

    #[inline]
    pub fn is_pending(&self) -> bool {
        self.pending.is_some()
    }

    pub fn solve(&mut self, passes: &mut Passes, job: Job<'_>) -> Result<()> {
        let Some(mut order) =
            self.pending.filter(|_| self.has_bad_cells || job.constraints.has_target())
        else {
            return Ok(());
        };
        if order.before != Before::Nothing {
            Runner { passes, job, part: 0, shown: Averages::Moved }.survey(Some(Finish::Shift))?;
            for worker in passes.team.workers() {
                self.violation_before_faces.add_sum(&worker.totals[Sum::GivenViolation].sum);
                self.violation_after_faces.add_sum(&worker.totals[Sum::Violation].sum);
            }
        }
        let (regions, entries) = make_room(passes, job, &mut self.entries)?;
        each::solve(passes, job, regions, entries, order)?;
        for entry in entries.iter() {
            let region = &entry.report;
            self.report.include(region);
            self.mass_defect.add(region.mass_defect);
            self.counts.kept_mass += i64::from(region.outcome == Outcome::KeptMass);
            self.counts.kept_bounds += i64::from(region.outcome == Outcome::KeptBounds);
            self.counts.may_overflow += i64::from(entry.solution().may_overflow());
        }
        if order.averages == Averages::Given && self.counts.may_overflow > 0 {
            // The check for overflow looks at the moved averages.
            order.averages = Averages::Moved;
            Runner::new(passes, job, 0).survey_and_copy()?;
            each::solve(passes, job, regions, entries, order)?;
        }
        self.solved_from = Some(order.averages);
        Ok(())
    }

    /// Stores the new averages of regions that were solved from the caller's.
    #[inline]
    pub fn write(&mut self, passes: &mut Passes, job: Job<'_>) {
        if let (Some(Averages::Given), Some(regions)) = (self.solved_from, &job.constraints.regions)
        {
            each::write(passes, job, regions, &mut self.entries[..regions.count()]);
        }
    }

    pub fn list_in(&mut self, message: &mut Message<'_>) {
        if self.is_pending() {
            let Counts { kept_mass, kept_bounds, may_overflow } = &mut self.counts;
            [kept_mass, kept_bounds, may_overflow]
                .into_iter()
                .for_each(|count| message.count(count));
            self.sums().into_iter().for_each(|sum| message.sum(sum));
        }
    }

    #[inline]
    pub fn advance(&mut self) {
        self.pending = None;
    }

    /// Whether the moved averages are now the new ones.
    #[inline]
    pub fn has_replaced_moved(&self) -> bool {
        self.solved_from == Some(Averages::Moved)
    }

    #[inline]
    pub fn may_overflow(&self) -> bool {
        self.counts.may_overflow > 0
    }

    /// `reports` must have room.
    pub fn fill_reports(&self, n_regions: usize, reports: &mut Vec<RegionReport>) {
        match self.solved_from {
            Some(_) => reports.extend(self.entries[..n_regions].iter().map(|entry| entry.report)),
            None => reports.resize(n_regions, RegionReport::default()),
        }
    }

    /// Of the whole field, after [`Self::begin`] and the reduction.
    pub fn report(&mut self) -> (Report, Violations) {
        let [mass_defect, before_faces, after_faces] = self.sums().map(ExactSum::value);
        let Counts { kept_mass, kept_bounds, .. } = self.counts;
        let outcome = match (kept_bounds, kept_mass) {
            (1.., _) => Outcome::KeptBounds,
            (_, 1..) => Outcome::KeptMass,
            _ => Outcome::Success,
        };
        let infeasible_regions = (kept_mass + kept_bounds) as u64;
        let report = Report { outcome, mass_defect, infeasible_regions, ..self.report };
        (report, Violations { before_faces, after_faces })
    }
}

fn make_room<'a>(
    passes: &mut Passes,
    job: Job<'a>,
    entries: &'a mut Vec<Entry>,
) -> Result<(&'a Regions, &'a mut [Entry])> {
    let regions = job.constraints.regions.as_ref().expect("there are local regions");
    for worker in passes.team.workers() {
        for array in worker.region.columns.iter_mut().chain(&mut worker.region.spare) {
            array.grow(regions.largest.div_ceil(LANES), "the largest local region")?;
        }
    }
    grow(entries, regions.count(), Entry::default(), "the regions' reports")?;
    Ok((regions, &mut entries[..regions.count()]))
}
