//! The mass of a field, as far as its bounds give that a meaning: the mass between it and the nearer
//! of them. For a phase field that is the mass of the rarer phase.

use super::kernels::runner::Runner;
use super::solvers::totals::Sum;
use super::tiles::passes::Passes;
use crate::collective::Message;
use crate::limiter::passes::job::Job;
use crate::sum::ExactSum;

#[derive(Default)]
pub struct Weighing {
    /// How many ranks want it. One that has a new limiter may be alone in that.
    n_wishes: i64,
    /// From the lower bound, and from the upper.
    masses: [ExactSum; 2],
}

impl Weighing {
    #[inline]
    pub fn restart(&mut self, is_wanted: bool) {
        self.n_wishes = is_wanted.into();
    }

    pub fn list_wish(&mut self, message: &mut Message<'_>) {
        message.count(&mut self.n_wishes);
    }

    #[inline]
    pub fn is_wanted(&self) -> bool {
        self.n_wishes > 0
    }

    pub fn weigh(&mut self, passes: &mut Passes, job: Job<'_>) {
        self.masses.iter_mut().for_each(ExactSum::clear);
        for part in 0..passes.tiling.n_parts() {
            Runner::new(passes, job, part).weigh_from_bounds();
            for worker in passes.team.workers() {
                self.masses[0].add_sum(&worker.totals[Sum::AboveLower].sum);
                self.masses[1].add_sum(&worker.totals[Sum::BelowUpper].sum);
            }
        }
    }

    pub fn list_in(&mut self, message: &mut Message<'_>) {
        self.masses.iter_mut().for_each(|mass| message.sum(mass));
    }

    pub fn field_mass(&mut self) -> f64 {
        self.masses[0].value().min(self.masses[1].value())
    }
}
