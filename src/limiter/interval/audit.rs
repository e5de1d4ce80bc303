//! Weighs a field before and after it is written, for the defect of the values as they are stored.

use super::kernels::runner::Runner;
use super::solvers::totals::Sum;
use super::tiles::passes::Passes;
use crate::collective::Message;
use crate::error::Result;
use crate::limiter::layout::regions::Scope;
use crate::limiter::passes::job::Job;
use crate::limiter::settings::Stages;
use crate::sum::ExactSum;

#[derive(Default)]
pub struct Audit {
    /// The stored mass less the wanted mass: this rank's, and then all ranks'.
    defect: ExactSum,
}

fn has_target(job: Job<'_>) -> bool {
    job.stages != Stages::Points && job.constraints.has_target()
}

impl Audit {
    pub fn before_write(&mut self, passes: &mut Passes, job: Job<'_>) {
        self.defect.clear();
        if !has_target(job) {
            for part in 0..passes.tiling.n_parts() {
                Runner::new(passes, job, part).weigh(0.0);
                passes
                    .team
                    .workers()
                    .for_each(|w| self.defect.subtract_sum(&w.totals[Sum::Mass].sum));
            }
        } else if job.constraints.regions_of(Scope::Local).is_some() {
            self.subtract_targets(job);
        }
    }

    pub fn after_write(&mut self, passes: &mut Passes, job: Job<'_>) -> Result<()> {
        for part in 0..passes.tiling.n_parts() {
            let job = Job { stages: Stages::Averages, ..job };
            let mut runner = Runner::new(passes, job, part);
            if job.field.has_elements() {
                runner.survey(None)?;
            }
            runner.weigh(0.0);
            passes.team.workers().for_each(|w| self.defect.add_sum(&w.totals[Sum::Mass].sum));
        }
        Ok(())
    }

    pub fn list_in(&mut self, message: &mut Message<'_>) {
        message.sum(&mut self.defect);
    }

    /// After the reduction. A target that all ranks share counts once.
    pub fn defect(&mut self, job: Job<'_>) -> f64 {
        if has_target(job) && job.constraints.regions_of(Scope::Local).is_none() {
            self.subtract_targets(job);
        }
        self.defect.value()
    }

    fn subtract_targets(&mut self, job: Job<'_>) {
        job.constraints.target_masses().iter().for_each(|mass| self.defect.add(-mass));
    }
}
