//! One call that limits, of one field or several, on one rank or many.

use std::mem::swap;

use super::fields::Fields;
use super::layout::memory::{Field, View};
use super::one_field::Limiter;
use super::report::Outcome;
use super::settings::Stages;
use crate::collective::{Fingerprint, Message, Ranks};
use crate::error::{Result, catch_panic, ensure, error};

/// Limits the fields in place. Nothing is written until every field on every rank is sure to
/// succeed. A rank whose own arguments were refused passes that error as `admitted`.
pub fn limit_together(
    fields: &mut impl Fields,
    stages: Stages,
    admitted: Result<()>,
) -> Result<Outcome> {
    // All fields share the first one's reductions.
    let (mut ranks, is_alone) = (Ranks::default(), fields.limiter(0).ranks.is_alone());
    if !is_alone {
        swap(&mut ranks, &mut fields.limiter(0).ranks);
    }
    ranks.begin(admitted);
    let outcome = catch_panic(|| Call { fields, stages, ranks: &mut ranks }.run());
    if !is_alone {
        swap(&mut ranks, &mut fields.limiter(0).ranks);
    }
    outcome
}

impl Limiter {
    pub fn limit(&mut self, field: Field<'_>, stages: Stages) -> Result<Outcome> {
        limit_together(&mut (self, field), stages, Ok(()))
    }
}

struct Call<'a, F> {
    fields: &'a mut F,
    stages: Stages,
    ranks: &'a mut Ranks,
}

impl<F: Fields> Call<'_, F> {
    fn run(&mut self) -> Result<Outcome> {
        let (stages, is_alone) = (self.stages, self.ranks.is_alone());
        self.each_limiter(Limiter::restart);
        self.ranks.attempt(|| check_together(self.fields, is_alone));
        self.attempt(|limiter, field| limiter.survey(field, stages, is_alone));
        self.open()?;

        // Step I. What fails outside an attempt has the same cause on all ranks.
        for_each(self.fields, |limiter, field| limiter.begin(field, stages, self.ranks))?;
        while self.any(|limiter| !limiter.step_one.is_done()) {
            self.attempt(|limiter, field| limiter.answer(field, stages));
            self.reduce(|limiter, message| limiter.step_one.show(message))?;
            for_each(self.fields, |limiter, _| limiter.advance(is_alone))?;
        }
        if self.any(|limiter| limiter.step_one.is_far()) {
            self.attempt(|limiter, field| limiter.check_overflow(field, stages));
            self.reduce(|_, _| ())?;
        }
        if self.any(Limiter::needs_weighing) {
            self.attempt(|limiter, field| limiter.weigh(field, stages));
            self.reduce(|limiter, message| limiter.weighing.show(message))?;
        }

        // The new averages, and Step II.
        let mut outcome = Outcome::Success;
        self.each_field(|limiter, field| outcome = outcome.max(limiter.write(field, stages)));
        if self.any(|limiter| limiter.settings.audits) {
            self.audit();
        }
        Ok(outcome)
    }

    /// The first reduction.
    fn open(&mut self) -> Result<()> {
        if self.ranks.is_alone() {
            return self.reduce(|_, _| ());
        }
        let mut settings = Fingerprint::default().with([self.stages as u64]);
        self.each_limiter(|limiter| settings = limiter.add_shared_to(settings));
        let fields = &mut *self.fields;
        let all_agree = self.ranks.open(settings, &mut |message| {
            (0..fields.count()).for_each(|i| fields.limiter(i).show_opening(message))
        })?;
        ensure!(
            all_agree,
            InvalidArgument,
            "the ranks disagree; all must make the same call, with the same repair and its \
             settings, regions, target mass, method, tolerance, parameters, iteration cap, audit, \
             reproducible mode and choice for infeasible data"
        );
        Ok(())
    }

    /// The values are written by now, so a fault here spoils only the figure.
    #[inline(never)]
    fn audit(&mut self) {
        let stages = self.stages;
        self.attempt(|limiter, field| limiter.weigh_stored(field, stages));
        let is_complete = self.reduce(|limiter, message| limiter.audit.show(message)).is_ok();
        self.each_field(|limiter, field| limiter.report_audit(field, stages, is_complete));
    }

    /// Work that may fail on this rank alone. The next reduction then fails on all.
    fn attempt(&mut self, work: impl FnMut(&mut Limiter, View<'_>) -> Result<()>) {
        self.ranks.attempt(|| for_each(self.fields, work));
    }

    fn reduce(&mut self, show: impl Fn(&mut Limiter, &mut Message<'_>)) -> Result<()> {
        let fields = &mut *self.fields;
        self.ranks.reduce(&mut |message| {
            (0..fields.count()).for_each(|index| show(fields.limiter(index), message))
        })
    }

    fn any(&mut self, test: impl Fn(&Limiter) -> bool) -> bool {
        (0..self.fields.count()).any(|index| test(self.fields.limiter(index)))
    }

    fn each_limiter(&mut self, mut task: impl FnMut(&mut Limiter)) {
        (0..self.fields.count()).for_each(|index| task(self.fields.limiter(index)));
    }

    fn each_field(&mut self, mut task: impl FnMut(&mut Limiter, View<'_>)) {
        for index in 0..self.fields.count() {
            let (limiter, field) = self.fields.get(index);
            task(limiter, field.into_view());
        }
    }
}

fn for_each(
    fields: &mut impl Fields,
    mut task: impl FnMut(&mut Limiter, View<'_>) -> Result<()>,
) -> Result<()> {
    let n_fields = fields.count();
    (0..n_fields).try_for_each(|index| {
        let (limiter, field) = fields.get(index);
        task(limiter, field.into_view()).map_err(|error| error.in_field(index, n_fields))
    })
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
