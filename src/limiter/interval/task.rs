//! One field's part in each stage of a call that limits single values.

use super::audit::Audit;
use super::repair::StepOne;
use super::tiles::passes::Passes;
use super::weighing::Weighing;
use super::write::{overflow, write};
use crate::collective::{Message, Ranks};
use crate::error::{Result, reserve};
use crate::limiter::changes::Changes;
use crate::limiter::faces::Transfer;
use crate::limiter::passes::job::Job;
use crate::limiter::report::{RegionReport, Report};
use crate::limiter::settings::Settings;

/// What a limiter keeps from one stage, and from one call, to the next.
#[derive(Default)]
pub struct Memory {
    passes: Passes,
    step_one: StepOne,
    weighing: Weighing,
    audit: Audit,
}

/// A field, and what its limiter lends for one stage.
pub struct Task<'a> {
    pub job: Job<'a>,
    pub settings: &'a mut Settings,
    pub transfer: &'a mut Transfer,
    pub memory: &'a mut Memory,
    /// Of the last call that succeeded.
    pub region_reports: &'a mut Vec<RegionReport>,
    pub changes: Option<&'a mut Changes>,
}

impl Memory {
    /// Every call begins with this, even one that is refused.
    #[inline]
    pub fn restart(&mut self, wants_weighing: bool) {
        self.step_one.restart();
        self.weighing.restart(wants_weighing);
    }

    #[inline]
    pub fn is_solved(&self) -> bool {
        self.step_one.is_solved()
    }

    #[inline]
    pub fn may_overflow(&self) -> bool {
        self.step_one.may_overflow()
    }

    #[inline]
    pub fn needs_weighing(&self) -> bool {
        self.weighing.is_wanted() && self.step_one.returns_mass()
    }

    pub fn list_opening(&mut self, message: &mut Message<'_>) {
        self.step_one.list_opening(message);
        self.weighing.list_wish(message);
    }

    pub fn list_answers(&mut self, message: &mut Message<'_>) {
        self.step_one.list_answers(message);
    }

    pub fn list_weighing(&mut self, message: &mut Message<'_>) {
        self.weighing.list_in(message);
    }

    pub fn list_audit(&mut self, message: &mut Message<'_>) {
        self.audit.list_in(message);
    }
}

impl Task<'_> {
    pub fn check(self, is_alone: bool) -> Result<()> {
        let (job, Memory { passes, step_one, .. }) = (self.job, self.memory);
        job.check_blocks()?;
        job.constraints.check_fits(job.field.n_cells())?;
        passes.prepare(job)?;
        if let Some(regions) = &job.constraints.regions {
            reserve(self.region_reports, regions.count(), "the regions' reports")?;
        }
        if let Some(changes) = self.changes {
            changes.prepare(job, 1)?;
        }
        step_one.survey(passes, job, self.settings, self.transfer, is_alone)
    }

    #[inline]
    pub fn begin(self, ranks: &mut Ranks) -> Result<()> {
        let Memory { passes, step_one, .. } = self.memory;
        step_one.begin(passes, self.job, self.settings, self.transfer, ranks)
    }

    #[inline]
    pub fn answer(self) -> Result<()> {
        self.memory.step_one.answer(&mut self.memory.passes, self.job)
    }

    #[inline]
    pub fn advance(self, is_alone: bool) -> Result<()> {
        self.memory.step_one.advance(self.job.constraints, self.settings, is_alone)
    }

    pub fn check_overflow(self) -> Result<()> {
        let Memory { passes, step_one, .. } = self.memory;
        step_one.new_averages().enumerate().try_for_each(|(part, new)| {
            new.map_or(Ok(()), |new| overflow::check(passes, self.job, part, new))
        })
    }

    pub fn weigh(self) -> Result<()> {
        if self.memory.needs_weighing() {
            self.memory.weighing.weigh(&mut self.memory.passes, self.job);
        }
        Ok(())
    }

    pub fn write(mut self) -> Report {
        let (job, is_weighed) = (self.job, self.memory.needs_weighing());
        let Memory { passes, step_one, weighing, audit } = self.memory;
        if self.settings.audits {
            audit.before_write(passes, job);
        }
        if let Some(changes) = &mut self.changes {
            changes.before_write(job, &|_| job.field);
        }
        step_one.write_local_regions(passes, job);
        let parts = step_one.new_averages().enumerate();
        let scaled_cells = parts.map(|(part, new)| write(passes, job, part, new)).sum();
        if let Some(changes) = self.changes {
            changes.after_write(job, &|_| job.field);
        }
        let report = step_one.commit(job.constraints, self.transfer, self.region_reports);
        Report { scaled_cells, field_mass: is_weighed.then(|| weighing.field_mass()), ..report }
    }

    pub fn weigh_stored(self) -> Result<()> {
        match self.settings.audits {
            true => self.memory.audit.after_write(&mut self.memory.passes, self.job),
            false => Ok(()),
        }
    }

    /// After the audit's reduction.
    pub fn stored_mass_defect(self) -> Option<f64> {
        self.settings.audits.then(|| self.memory.audit.defect(self.job))
    }
}
