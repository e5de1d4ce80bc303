//! Limits single values to an interval, in one field or in several that share their reductions.

use std::mem::swap;

use super::fields::Fields;
use crate::collective::{Fingerprint, Message, Ranks};
use crate::error::{Error, Result, error};
use crate::limiter::faces::Transfer;
use crate::limiter::handle::Limiter;
use crate::limiter::interval::{Memory, Task};
use crate::limiter::layout::memory::Field;
use crate::limiter::passes::job::Job;
use crate::limiter::protocol::{self, Call, add_shared_settings, faces_of};
use crate::limiter::report::Outcome;
use crate::limiter::settings::Stages;

/// Limits the fields in place. Nothing is written until every field on every rank is sure to
/// succeed. A rank whose own arguments were refused passes that error as `admitted`.
pub fn limit_together(
    fields: &mut impl Fields,
    stages: Stages,
    admitted: Result<()>,
) -> Result<Outcome> {
    for index in 0..fields.count() {
        let limiter = fields.limiter(index);
        limiter.interval.restart(limiter.harm().wants_field_weighed());
    }
    // All fields share the first one's reductions.
    let (mut ranks, is_alone) = (Ranks::default(), fields.limiter(0).ranks.is_alone());
    if !is_alone {
        swap(&mut ranks, &mut fields.limiter(0).ranks);
    }
    let outcome = protocol::run(&mut LimitValues { fields, stages }, &mut ranks, admitted);
    if !is_alone {
        swap(&mut ranks, &mut fields.limiter(0).ranks);
    }
    outcome
}

impl Limiter {
    pub fn limit(&mut self, field: Field<'_>, stages: Stages) -> Result<Outcome> {
        limit_together(&mut (self, field), stages, Ok(()))
    }

    /// Stands in for a call that this rank cannot make. Returns the error, after the other ranks
    /// have heard of it.
    pub fn refuse(&mut self, refusal: Error) -> Result<Outcome> {
        limit_together(&mut (self, Field::default()), Stages::Both, Err(refusal))
    }

    #[inline]
    fn task<'a>(&'a mut self, field: Field<'a>, stages: Stages) -> Task<'a> {
        Task {
            job: Job::new(
                field.into_view(),
                stages,
                &self.constraints,
                &self.settings,
                &self.processors,
            ),
            settings: &mut self.settings,
            transfer: &mut self.transfer,
            memory: &mut self.interval,
            region_reports: &mut self.region_reports,
            changes: self.changes.as_deref_mut(),
        }
    }
}

struct LimitValues<'a, F> {
    fields: &'a mut F,
    stages: Stages,
}

impl<F: Fields> Call for LimitValues<'_, F> {
    type Output = Outcome;

    fn n_fields(&self) -> usize {
        self.fields.count()
    }

    fn check(&mut self, is_alone: bool) -> Result<()> {
        check_together(self.fields, is_alone)?;
        let stages = self.stages;
        self.each_field(|limiter, field| {
            limiter.check_is_not_continuous()?;
            limiter.task(field, stages).check(is_alone)
        })
    }

    fn fingerprint(&mut self) -> Fingerprint {
        (0..self.fields.count()).fold(Fingerprint::default(), |fingerprint, index| {
            let Limiter { constraints, settings, transfer, .. } = self.fields.limiter(index);
            let fingerprint = settings.add_those_of_values_to(fingerprint);
            add_shared_settings(fingerprint, self.stages, constraints, settings, transfer)
        })
    }

    fn list_opening(&mut self, field: usize, message: &mut Message<'_>) {
        self.fields.limiter(field).interval.list_opening(message);
    }

    #[inline]
    fn transfer(&mut self, field: usize) -> Option<&mut Transfer> {
        let limiter = self.fields.limiter(field);
        faces_of(limiter.settings.repair, self.stages).map(|_| &mut limiter.transfer)
    }

    fn solve(&mut self, ranks: &mut Ranks) -> Result<()> {
        let is_alone = ranks.is_alone();
        self.each_task(|task| task.begin(ranks))?;
        while self.any(|limiter| !limiter.interval.is_solved()) {
            self.add_up(ranks, |task| task.answer(), Memory::list_answers)?;
            self.each_task(|task| task.advance(is_alone))?;
        }
        if self.any(|limiter| limiter.interval.may_overflow()) {
            self.add_up(ranks, |task| task.check_overflow(), |_, _| ())?;
        }
        if self.any(|limiter| limiter.interval.needs_weighing()) {
            self.add_up(ranks, |task| task.weigh(), Memory::list_weighing)?;
        }
        Ok(())
    }

    fn write(&mut self, ranks: &mut Ranks) -> Result<Outcome> {
        let (stages, mut outcome) = (self.stages, Outcome::Success);
        self.each_field(|limiter, field| {
            let report = limiter.task(field, stages).write();
            outcome = outcome.max(limiter.conclude(report));
            Ok(())
        })?;
        if self.any(|limiter| limiter.settings.audits) {
            self.audit(ranks)?;
        }
        Ok(outcome)
    }
}

impl<F: Fields> LimitValues<'_, F> {
    /// The values are written by now, so a fault here spoils only the figure.
    #[inline(never)]
    fn audit(&mut self, ranks: &mut Ranks) -> Result<()> {
        let stages = self.stages;
        let is_complete =
            self.add_up(ranks, |task| task.weigh_stored(), Memory::list_audit).is_ok();
        self.each_field(|limiter, field| {
            let defect = limiter.task(field, stages).stored_mass_defect();
            limiter.note_audit(defect.map(|defect| if is_complete { defect } else { f64::NAN }));
            Ok(())
        })
    }

    /// Runs `work` on this rank's cells of each field, and then makes one reduction for all.
    fn add_up(
        &mut self,
        ranks: &mut Ranks,
        work: impl FnMut(Task<'_>) -> Result<()>,
        list: impl Fn(&mut Memory, &mut Message<'_>),
    ) -> Result<()> {
        ranks.attempt(|| self.each_task(work));
        let fields = &mut *self.fields;
        ranks.reduce(&mut |message| {
            (0..fields.count()).for_each(|index| list(&mut fields.limiter(index).interval, message))
        })
    }

    fn any(&mut self, test: impl Fn(&Limiter) -> bool) -> bool {
        (0..self.fields.count()).any(|index| test(self.fields.limiter(index)))
    }

    fn each_task(&mut self, mut work: impl FnMut(Task<'_>) -> Result<()>) -> Result<()> {
        let stages = self.stages;
        self.each_field(|limiter, field| work(limiter.task(field, stages)))
    }

    fn each_field(
        &mut self,
        mut work: impl FnMut(&mut Limiter, Field<'_>) -> Result<()>,
    ) -> Result<()> {
        let n_fields = self.fields.count();
        (0..n_fields).try_for_each(|index| {
            let (limiter, field) = self.fields.get(index);
            work(limiter, field).map_err(|error| error.in_field(index, n_fields))
        })
    }
}

fn check_together(fields: &mut impl Fields, is_alone: bool) -> Result<()> {
    if fields.count() == 1 && fields.get(0).1.into_view().blocks().len() <= 1 {
        return Ok(());
    }
    let collective = (1..fields.count()).find(|&index| !fields.limiter(index).ranks.is_alone());
    if let (true, Some(index)) = (is_alone, collective) {
        return Err(error!(
            InvalidArgument,
            "limiters[{index}] has an allreduce, but the fields share that of limiters[0], which \
             has none"
        ));
    }
    let mut overlaps = std::mem::take(&mut fields.limiter(0).overlaps);
    let verdict = overlaps.check(fields);
    fields.limiter(0).overlaps = overlaps;
    verdict
}
