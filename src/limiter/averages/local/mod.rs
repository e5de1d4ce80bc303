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

use super::request::Finish;
use super::run::Runner;
use crate::collective::Message;
use crate::error::{Result, grow};
use crate::limiter::layout::regions::Regions;
use crate::limiter::passes::Passes;
use crate::limiter::passes::source::Job;
use crate::limiter::passes::totals::Sum;
use crate::limiter::report::{Outcome, RegionReport, Report};
use crate::simd::LANES;
use crate::sum::ExactSum;
use each::Entry;
pub use each::Task;

/// Whether the regions can be read from the caller's array, and are fastest so.
pub fn suits_work_in_place(job: Job<'_>, regions: &Regions) -> bool {
    matches!(job.field.blocks(), [block] if block.element.is_none())
        && regions.n_runs() * LANES <= regions.labels().len()
}

/// The regions are solved all at once, and one reduction then carries their report.
#[derive(Default)]
pub struct LocalRegions {
    pending: Option<Task>,
    entries: Vec<Entry>,
    /// Whether any rank has a bad cell.
    has_bad_cells: bool,
    is_in_place: bool,
    /// Of this rank's regions, once they are solved.
    report: Option<Report>,
    /// The regions that kept their mass only, those that kept their bounds only, and the ranks on
    /// which an average may overflow.
    counts: [i64; 3],
    /// The mass defect, and the violations before and after the faces.
    sums: [ExactSum; 3],
}

impl LocalRegions {
    #[inline]
    pub fn restart(&mut self) {
        (self.pending, self.report, self.counts) = Default::default();
    }

    /// Notes each region's mass and bad cells, before faces move any.
    pub fn weigh(&mut self, passes: &mut Passes, job: Job<'_>) -> Result<()> {
        let (regions, entries) = make_room(passes, job, &mut self.entries)?;
        each::weigh(passes, job, regions, entries);
        Ok(())
    }

    pub fn begin(&mut self, task: Task, has_bad_cells: bool) {
        (self.pending, self.has_bad_cells) = (Some(task), has_bad_cells);
        self.sums.iter_mut().for_each(ExactSum::clear);
    }

    #[inline]
    pub fn is_pending(&self) -> bool {
        self.pending.is_some()
    }

    pub fn solve(&mut self, passes: &mut Passes, job: Job<'_>) -> Result<()> {
        let Some(task) =
            self.pending.filter(|_| self.has_bad_cells || job.constraints.has_target())
        else {
            return Ok(());
        };
        let [defect, violations @ ..] = &mut self.sums;
        if task.is_after_faces {
            Runner { passes, job, part: 0, is_moved: true }.survey_moved(Finish::Shift)?;
            for worker in passes.team.workers() {
                violations[0].add_sum(&worker.totals[Sum::GivenViolation].sum);
                violations[1].add_sum(&worker.totals[Sum::Violation].sum);
            }
        }
        let (regions, entries) = make_room(passes, job, &mut self.entries)?;
        each::solve(passes, job, regions, entries, task)?;
        let report = self.report.insert(Report::default());
        for entry in entries.iter() {
            let region = &entry.report;
            report.include(region);
            self.counts[2] |= i64::from(entry.solution().is_far());
            defect.add(region.mass_defect);
            self.counts[0] += i64::from(region.outcome == Outcome::KeptMass);
            self.counts[1] += i64::from(region.outcome == Outcome::KeptBounds);
        }
        self.is_in_place = task.is_in_place && self.counts[2] == 0;
        if task.is_in_place && !self.is_in_place {
            // The check for overflow looks at the moved averages.
            Runner { passes, job, part: 0, is_moved: false }.survey_and_copy()?;
            each::solve(passes, job, regions, entries, Task { is_in_place: false, ..task })?;
        }
        Ok(())
    }

    /// Stores the new averages of regions that were solved in place.
    #[inline]
    pub fn write(&mut self, passes: &mut Passes, job: Job<'_>) {
        if let (true, Some(_), Some(regions)) =
            (self.is_in_place, &self.report, &job.constraints.regions)
        {
            each::write(passes, job, regions, &mut self.entries[..regions.count()]);
        }
    }

    pub fn show(&mut self, message: &mut Message<'_>) {
        if self.is_pending() {
            message.counts(&mut self.counts);
            self.sums.iter_mut().for_each(|sum| message.sum(sum));
        }
    }

    #[inline]
    pub fn advance(&mut self) {
        self.pending = None;
    }

    /// That of this rank's regions, until it has been shown.
    pub fn mass_defect(&self) -> &ExactSum {
        &self.sums[0]
    }

    #[inline]
    pub fn has_moved(&self) -> bool {
        self.report.is_some() && !self.is_in_place
    }

    #[inline]
    pub fn is_far(&self) -> bool {
        self.counts[2] > 0
    }

    /// Fills `reports`, which must have room. Returns the field's report, and its violations.
    pub fn commit(
        &mut self,
        (n_regions, has_step_one): (usize, bool),
        reports: &mut Vec<RegionReport>,
    ) -> (Report, [f64; 2]) {
        match self.report.is_some() {
            true => reports.extend(self.entries[..n_regions].iter().map(|entry| entry.report)),
            false => reports.resize(n_regions, RegionReport::default()),
        }
        let sums = self.sums.each_mut().map(ExactSum::value);
        let [mass_defect, before, after] = if has_step_one { sums } else { [0.0; 3] };
        let outcome = match self.counts {
            [_, (1..), _] => Outcome::KeptBounds,
            [(1..), ..] => Outcome::KeptMass,
            _ => Outcome::Success,
        };
        let infeasible_regions = (self.counts[0] + self.counts[1]) as u64;
        let own = self.report.unwrap_or_default();
        (Report { outcome, mass_defect, infeasible_regions, ..own }, [before, after])
    }
}

fn make_room<'a>(
    passes: &mut Passes,
    job: Job<'a>,
    entries: &'a mut Vec<Entry>,
) -> Result<(&'a Regions, &'a mut [Entry])> {
    let regions = job.constraints.regions.as_ref().expect("there are local regions");
    passes.team.make_room_for_regions(regions.largest)?;
    grow(entries, regions.count(), Entry::default(), "the regions' reports")?;
    Ok((regions, &mut entries[..regions.count()]))
}
