//! The limiter of one field: its settings, and what it keeps from one call to the next.

use std::ffi::CString;
use std::sync::Arc;

use super::changes::Changes;
use super::constraints::Constraints;
use super::continuous::Continuous;
use super::faces::Transfer;
use super::harm::Harm;
use super::layout::overlap::Overlaps;
use super::layout::regions::Regions;
use super::passes::job::Processors;
use super::report::{Outcome, RegionReport, Report};
use super::settings::Settings;
use super::{interval, states};
use crate::collective::Ranks;
use crate::error::{Result, ensure, error};
use crate::simd::InstructionSet;
use crate::threads::Threads;

#[derive(Default)]
pub struct Limiter {
    pub constraints: Constraints,
    pub settings: Settings,
    pub ranks: Ranks,
    pub(super) processors: Processors,
    pub(super) transfer: Transfer,
    pub(super) continuous: Option<Box<Continuous>>,

    pub(super) overlaps: Overlaps,
    pub(super) interval: interval::Memory,
    /// From the first call that limits states.
    pub(super) states: Option<Box<states::Memory>>,

    report: Report,
    pub(super) region_reports: Vec<RegionReport>,
    /// If the host wants them.
    pub(super) changes: Option<Box<Changes>>,
    harm: Harm,
    /// The text that the host last asked for, which must outlive that call.
    pub summary: CString,
}

impl Limiter {
    pub fn report(&self) -> &Report {
        &self.report
    }

    pub fn region_reports(&self) -> &[RegionReport] {
        &self.region_reports
    }

    pub fn harm(&self) -> &Harm {
        &self.harm
    }

    pub fn set_keep_changes(&mut self, on: bool) {
        self.changes = on.then(|| self.changes.take().unwrap_or_default());
    }

    /// Of each average, in the last call that ran Step I: `[cell * n_components + k]`.
    pub fn changes(&self) -> Result<&[f64]> {
        ensure!(
            self.continuous.is_none(),
            InvalidArgument,
            "a continuous field has no cell averages that the limiter changes; subtract its values \
             before bplim_limit_continuous from those after"
        );
        self.changes.as_deref().and_then(Changes::values).ok_or_else(|| {
            error!(
                InvalidArgument,
                "no changes are kept; call bplim_limiter_set_keep_changes, then run Step I"
            )
        })
    }

    pub fn set_regions(&mut self, regions: Option<Regions>) {
        self.constraints.set_regions(regions);
        self.transfer.regions_changed();
    }

    /// The volumes of ordinary cells, which end the description of a continuous field.
    pub fn set_volumes(&mut self, volumes: &[f64]) -> Result<()> {
        self.constraints.volumes.set(volumes)?;
        self.continuous = None;
        Ok(())
    }

    /// The faces, and all else of the repairs that use them.
    pub fn transfer(&self) -> &Transfer {
        &self.transfer
    }

    pub fn transfer_mut(&mut self) -> &mut Transfer {
        &mut self.transfer
    }

    pub fn set_threads(&mut self, threads: Arc<Threads>) {
        self.processors.threads = threads;
    }

    pub fn instruction_set(&self) -> InstructionSet {
        self.processors.instruction_set
    }

    pub fn set_instruction_set(&mut self, instruction_set: InstructionSet) {
        self.processors.instruction_set = instruction_set;
    }

    /// The weights of Bernstein coefficients would give nodal values the wrong mass.
    #[inline]
    pub(super) fn check_is_not_continuous(&self) -> Result<()> {
        ensure!(
            self.continuous.is_none(),
            InvalidArgument,
            "the limiter is set for a continuous field; call bplim_limit_continuous or \
             bplim_measure_continuous, or bplim_limiter_set_weights for ordinary cells"
        );
        Ok(())
    }

    /// Keeps the report of a call that has succeeded.
    #[inline]
    pub(super) fn conclude(&mut self, report: Report) -> Outcome {
        let allowed = &self.constraints.allowed;
        self.harm.record(&report, self.settings.repair_for(allowed), allowed);
        self.report = report;
        report.outcome
    }

    #[inline]
    pub(super) fn note_audit(&mut self, stored_mass_defect: Option<f64>) {
        self.report.stored_mass_defect = stored_mass_defect;
    }
}
