//! Limits whole states.

use crate::error::Result;
use crate::limiter::handle::Limiter;
use crate::limiter::layout::memory::StateField;
use crate::limiter::passes::job::Job;
use crate::limiter::report::Outcome;
use crate::limiter::settings::Stages;
use crate::limiter::states::{self, Task};

impl Limiter {
    pub fn limit_states(&mut self, field: StateField<'_>, stages: Stages) -> Result<Outcome> {
        let admitted = self.check_is_not_continuous();
        let overlaps = (!field.is_known_disjoint()).then_some(&mut self.overlaps);
        let field = field.into_view();
        assert_eq!(field.size, self.constraints.allowed.required_state_size()?);
        let task = Task {
            field,
            job: Job::new(
                field.component(0),
                stages,
                &self.constraints,
                &self.settings,
                &self.processors,
            ),
            settings: &self.settings,
            transfer: &mut self.transfer,
            overlaps,
            region_reports: &mut self.region_reports,
            changes: self.changes.as_deref_mut(),
        };
        let memory = self.states.get_or_insert_default();
        let report = states::limit(task, memory, &mut self.ranks, admitted)?;
        Ok(self.conclude(report))
    }
}
