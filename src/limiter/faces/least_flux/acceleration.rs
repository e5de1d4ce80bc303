//! What carries single values further than sweeps can: [`Flood`] predicts which cells will fill, an
//! [`ActiveSetStep`] solves for p on those, and the next sweeps correct the prediction.

use super::active_set::ActiveSetStep;
use super::flood::Flood;
use super::sweeps::{FIRST_SWEEPS, Stopping, Sweeps};
use crate::error::Result;
use crate::limiter::faces::graph::Graph;
use crate::limiter::faces::network::Network;
use crate::limiter::faces::problem::Inputs;

/// What a step leaves is local, and plain Gauss–Seidel removes that fastest.
pub const SWEEPS_AFTER_STEP: Sweeps = Sweeps { count: 2, relaxation: 1.0 };

/// The factors by which a step is to shrink the residual. Accuracy is wasted while the active cells
/// still change, so the last is only for a step that follows one that met its aim.
const FIRST_REDUCTION: f64 = 0.2;
const USUAL_REDUCTION: f64 = 0.05;
const SETTLED_REDUCTION: f64 = 2e-3;

/// A run has stalled if this many steps do not lower the residual.
const PATIENCE: u32 = 30;

/// Whether a run can come to a step before it must stop.
pub fn has_time(stopping: Stopping) -> bool {
    stopping.tolerance > 0.0 && stopping.max_sweeps > FIRST_SWEEPS.count + SWEEPS_AFTER_STEP.count
}

/// What one step is to do.
pub struct Aim {
    /// That of the last sweep.
    residual: f64,
    reduction: f64,
    max_iterations: u64,
    is_first: bool,
}

#[derive(Default)]
struct PastSteps {
    /// The residual that the last step aimed at.
    aimed_at: Option<f64>,
    best: Option<f64>,
    steps_since_best: u32,
}

#[derive(Default)]
pub struct Acceleration {
    flood: Flood,
    active_set: ActiveSetStep,
    past_steps: PastSteps,
}

impl Acceleration {
    pub fn reserve(&mut self, graph: &Graph) -> Result<()> {
        self.flood.reserve(graph)?;
        self.active_set.reserve(graph)
    }

    pub fn restart(&mut self) {
        self.past_steps = PastSteps::default();
        self.active_set.restart();
    }

    /// `None` if the run has stalled, or `budget` does not cover a step and the sweeps after it.
    pub fn next_aim(&mut self, residual: f64, goal: f64, budget: u64) -> Option<Aim> {
        let PastSteps { aimed_at, best, steps_since_best } = &mut self.past_steps;
        *steps_since_best += 1;
        if best.is_none_or(|best| residual < best) {
            (*best, *steps_since_best) = (Some(residual), 0);
        }
        let is_first = aimed_at.is_none();
        let reduction = match *aimed_at {
            None => FIRST_REDUCTION,
            Some(aimed_at) if residual < 2.0 * aimed_at => SETTLED_REDUCTION,
            Some(_) => USUAL_REDUCTION,
        };
        // The first step's aim is too easy to show that the active cells have settled.
        *aimed_at = Some(if is_first { 0.0 } else { reduction * residual });
        let max_iterations = budget.saturating_sub(SWEEPS_AFTER_STEP.count);
        let aim =
            Aim { residual, reduction: reduction.max(goal / residual), max_iterations, is_first };
        (*steps_since_best < PATIENCE && max_iterations > 0).then_some(aim)
    }

    /// Returns the number of iterations of conjugate gradients.
    pub fn step(
        &mut self,
        graph: &Graph,
        inputs: &Inputs,
        aim: Aim,
        p: &mut [f64],
        network: &mut Network,
    ) -> Result<u64> {
        let Self { flood, active_set, .. } = self;
        if aim.is_first {
            network.work(|_| flood.spread(graph, inputs, p));
        }
        network.work(|_| active_set.assemble(graph, inputs, p, flood.filled(), aim.residual));
        let n_iterations = active_set.solve(graph, aim.reduction, aim.max_iterations, network)?;
        active_set.search_line(graph, p, network)?;
        network.share_array(graph, p, 1);
        // Predict for the next step now, while all that this one pushed out still lies in the first
        // cells beyond the active ones.
        network.work(|_| flood.spread(graph, inputs, p));
        Ok(n_iterations)
    }
}
