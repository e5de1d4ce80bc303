//! The limiter of one field: its settings and memory, and its part in each stage of a call.

use std::ffi::CString;
use std::sync::Arc;

use super::averages::transfer::Transfer;
use super::averages::{StepOne, Weighing};
use super::constraints::Constraints;
use super::continuous::Continuous;
use super::harm::{Harm, Subject};
use super::layout::memory::View;
use super::layout::overlap::Overlaps;
use super::layout::regions::Regions;
use super::passes::Passes;
use super::passes::source::Job;
use super::report::{Outcome, RegionReport, Report};
use super::settings::{Repair, Settings, Stages};
use super::states::States;
use super::write::audit::Audit;
use super::write::{overflow, write};
use crate::collective::{Fingerprint, Message, Ranks};
use crate::error::{Result, ensure};
use crate::simd::InstructionSet;
use crate::threads::Threads;

#[derive(Default)]
pub struct Limiter {
    pub constraints: Constraints,
    pub settings: Settings,
    pub ranks: Ranks,
    pub(super) report: Report,
    pub(super) harm: Harm,
    /// The text that the host last asked for, which must outlive that call.
    pub summary: CString,
    pub(super) weighing: Weighing,
    pub(super) overlaps: Overlaps,
    pub(super) continuous: Option<Box<Continuous>>,
    pub(super) step_one: StepOne,
    pub(super) audit: Audit,
    pub(super) passes: Passes,
    /// From the first call that limits states.
    pub(super) states: Option<Box<States>>,
}

/// A [`Job`] that borrows only the limiter's constraints.
macro_rules! job {
    ($limiter:ident, $field:ident, $stages:ident) => {
        Job {
            field: $field,
            constraints: &$limiter.constraints,
            stages: $stages,
            is_reproducible: $limiter.settings.reproducible,
        }
    };
}

impl Limiter {
    pub fn report(&self) -> &Report {
        &self.report
    }

    pub fn harm(&self) -> &Harm {
        &self.harm
    }

    pub fn region_reports(&self) -> &[RegionReport] {
        match &self.states {
            Some(states) if self.report.is_of_states => states.region_reports(),
            _ => self.step_one.region_reports(),
        }
    }

    pub fn set_regions(&mut self, regions: Option<Regions>) {
        self.constraints.set_regions(regions);
        self.step_one.transfer.regions_changed();
    }

    /// The faces, and all else of the repairs that use them.
    pub fn transfer(&self) -> &Transfer {
        &self.step_one.transfer
    }

    pub fn transfer_mut(&mut self) -> &mut Transfer {
        &mut self.step_one.transfer
    }

    pub fn set_threads(&mut self, threads: Arc<Threads>) {
        self.passes.team.threads = threads;
    }

    pub fn instruction_set(&self) -> InstructionSet {
        self.passes.team.instruction_set
    }

    pub fn set_instruction_set(&mut self, instruction_set: InstructionSet) {
        self.passes.team.instruction_set = instruction_set;
    }

    /// Adds what all ranks must agree on.
    pub(super) fn add_shared_to(&self, fingerprint: Fingerprint) -> Fingerprint {
        let fingerprint = self.constraints.add_shared_to(self.settings.add_shared_to(fingerprint));
        let transfer = self.transfer();
        let (has_halo, is_warm) = (transfer.has_halo().into(), transfer.warm_start().into());
        match self.settings.repair {
            Repair::Shift | Repair::Proportional | Repair::None => fingerprint,
            Repair::Neighbors => fingerprint.with([has_halo]),
            Repair::LeastFlux => fingerprint.with([
                has_halo,
                is_warm,
                transfer.tolerance().to_bits(),
                transfer.max_sweeps(),
            ]),
        }
    }

    pub(super) fn survey(&mut self, field: View<'_>, stages: Stages, is_alone: bool) -> Result<()> {
        for (index, block) in field.blocks().iter().enumerate() {
            ensure!(
                stages != Stages::Points || block.element.is_some(),
                InvalidArgument,
                "block {index} has no element, which Step II needs"
            );
            block.check_element_suits_precision()?;
        }
        self.check_is_not_continuous()?;
        self.constraints.check_fits(field.n_cells())?;
        let job = job!(self, field, stages);
        self.passes.prepare(job)?;
        self.step_one.survey(&mut self.passes, job, &mut self.settings, is_alone)
    }

    /// All that a call does before its first reduction, if it is refused.
    pub(super) fn restart(&mut self) {
        self.step_one.restart();
        self.weighing.restart(self.harm.wants_field_weighed());
    }

    pub(super) fn show_opening(&mut self, message: &mut Message<'_>) {
        self.step_one.show_opening(message);
        self.weighing.show_wish(message);
    }

    pub(super) fn needs_weighing(&self) -> bool {
        self.weighing.is_wanted() && self.step_one.has_bad() && self.settings.repair != Repair::None
    }

    pub(super) fn weigh(&mut self, field: View<'_>, stages: Stages) -> Result<()> {
        if self.needs_weighing() {
            self.weighing.weigh(&mut self.passes, job!(self, field, stages));
        }
        Ok(())
    }

    pub(super) fn begin(
        &mut self,
        field: View<'_>,
        stages: Stages,
        ranks: &mut Ranks,
    ) -> Result<()> {
        let job = job!(self, field, stages);
        self.step_one.begin(&mut self.passes, job, &mut self.settings, ranks)
    }

    pub(super) fn answer(&mut self, field: View<'_>, stages: Stages) -> Result<()> {
        self.step_one.answer(&mut self.passes, job!(self, field, stages))
    }

    pub(super) fn advance(&mut self, is_alone: bool) -> Result<()> {
        self.step_one.advance(&self.constraints, &mut self.settings, is_alone)
    }

    pub(super) fn check_overflow(&mut self, field: View<'_>, stages: Stages) -> Result<()> {
        (0..self.step_one.n_parts()).try_for_each(|part| match self.step_one.new_averages(part) {
            Some(new) => overflow::check(&mut self.passes, (part, job!(self, field, stages)), new),
            None => Ok(()),
        })
    }

    pub(super) fn write(&mut self, field: View<'_>, stages: Stages) -> Outcome {
        let (job, mut scaled_cells) = (job!(self, field, stages), 0);
        if self.settings.audits {
            self.audit.before_write(&mut self.passes, job);
        }
        self.step_one.write_local_regions(&mut self.passes, job);
        for part in 0..self.step_one.n_parts() {
            let new = self.step_one.new_averages(part);
            scaled_cells += write(&mut self.passes, (part, job), new, self.settings.has_margin);
        }
        self.step_one.commit(&self.constraints, &mut self.report);
        self.report.scaled_cells = scaled_cells;
        self.report.field_mass = self.needs_weighing().then(|| self.weighing.field_mass());
        self.harm.record(&self.report, self.settings.repair, Subject::Values);
        self.report.outcome
    }

    pub(super) fn weigh_stored(&mut self, field: View<'_>, stages: Stages) -> Result<()> {
        match self.settings.audits {
            true => self.audit.after_write(&mut self.passes, job!(self, field, stages)),
            false => Ok(()),
        }
    }

    pub(super) fn report_audit(&mut self, field: View<'_>, stages: Stages, is_complete: bool) {
        self.report.stored_mass_defect = self.settings.audits.then(|| match is_complete {
            true => self.audit.defect(job!(self, field, stages)),
            false => f64::NAN,
        });
    }
}
