//! What carries mass further than sweeps can: [`Flood`] predicts which cells will fill, an
//! [`ActiveSetStep`] solves for the potentials of those, and the next sweeps correct the prediction.

use super::active_set::ActiveSetStep;
use super::conditions::Conditions;
use super::conjugate_gradients::Limits;
use super::flood::{Basin, Flood};
use super::multigrid::Multigrid;
use crate::error::{Result, ensure};
use crate::limiter::faces::graph::Graph;
use crate::limiter::faces::network::Network;

/// The factors by which a step is to shrink the residual. Accuracy is wasted while the active cells
/// still change, so the last is only for a step that follows one that met its aim.
const FIRST_REDUCTION: f64 = 0.2;
const USUAL_REDUCTION: f64 = 0.05;
const SETTLED_REDUCTION: f64 = 2e-3;

const MAX_ITERATIONS: u64 = 60;

/// A run has stalled if this many steps do not lower the residual.
const PATIENCE: u32 = 30;

/// A flood crosses so many borders between ranks at first, and so many times more whenever it has
/// not come to rest.
const FLOOD_ROUNDS: u32 = 4;
const MORE_FLOOD_ROUNDS: u32 = 8;
const MOST_FLOOD_ROUNDS: u32 = 1 << 12;

/// What the last sweep found, on all ranks.
#[derive(Clone, Copy)]
pub struct Status {
    pub residual: f64,
    pub goal: f64,
    /// How many iterations a step may take.
    pub budget: u64,
    pub has_restless_flood: bool,
}

#[derive(Default)]
struct PastSteps {
    /// The residual that the last step aimed at.
    aimed_at: Option<f64>,
    best: Option<f64>,
    steps_since_best: u32,
    flood_rounds: u32,
    has_restless_flood: bool,
}

#[derive(Default)]
pub struct Acceleration {
    pub multigrid: Multigrid,
    flood: Flood,
    active_set: ActiveSetStep,
    past_steps: PastSteps,
    /// Since the graph last changed.
    n_calls: u64,
}

/// The most potentials that a cell with `width` numbers can have. See [`Conditions`].
pub fn widest(width: usize) -> usize {
    width + usize::from(width > 1)
}

impl Acceleration {
    pub fn graph_changed(&mut self) {
        self.multigrid.graph_changed();
        self.n_calls = 0;
    }

    /// For a count over the ranks: whether this one is unprepared, and whether its graph is new in
    /// this call.
    pub fn readiness(&self, width: usize) -> [f64; 2] {
        [!self.multigrid.is_built(widest(width)), self.n_calls <= 1].map(f64::from)
    }

    /// Takes those counts, and all ranks call it together. A mesh that has lasted is prepared for
    /// even if this call has no need, so that no later one allocates.
    pub fn prepare(
        &mut self,
        graph: &Graph,
        width: usize,
        [n_unprepared, n_new]: [f64; 2],
        is_needed: bool,
        network: &mut Network,
    ) -> Result<()> {
        ensure!(
            n_unprepared >= self.readiness(width)[0],
            Callback,
            "the allreduce callback left a sum that is less than this rank's own term"
        );
        if n_unprepared == 0.0 || (n_new > 0.0 && !is_needed) {
            return Ok(());
        }
        let widest = widest(width);
        let (Self { multigrid, flood, active_set, .. }, len) = (self, graph.n_all() * widest);
        let reserve = || {
            flood.reserve(graph.n_cells, len)?;
            active_set.system.reserve(graph.n_cells * widest, if widest > 1 { len } else { 0 })?;
            active_set.solver.reserve(len)
        };
        multigrid.build(graph, widest, reserve, network)
    }

    pub fn restart(&mut self) {
        self.past_steps = PastSteps { flood_rounds: FLOOD_ROUNDS, ..PastSteps::default() };
        self.active_set.restart();
        self.n_calls += 1;
    }

    pub fn is_at_first_step(&self) -> bool {
        self.past_steps.aimed_at.is_none()
    }

    /// On this rank.
    pub fn has_restless_flood(&self) -> bool {
        self.past_steps.has_restless_flood
    }

    pub fn has_stalled(&mut self, residual: f64) -> bool {
        let PastSteps { best, steps_since_best, .. } = &mut self.past_steps;
        *steps_since_best += 1;
        if best.is_none_or(|best| residual < best) {
            (*best, *steps_since_best) = (Some(residual), 0);
        }
        *steps_since_best >= PATIENCE
    }

    /// Improves q and its ghosts. Returns the number of iterations of conjugate gradients.
    pub fn step(
        &mut self,
        conditions: Conditions,
        status: Status,
        q: &mut [f64],
        network: &mut Network,
    ) -> Result<u64> {
        if self.is_at_first_step() {
            self.active_set.solver.resize(q.len());
            self.active_set
                .system
                .mixed
                .resize(if conditions.width > 1 { q.len() } else { 0 }, 0.0);
            self.predict(conditions, q, network);
        }
        let limits = self.next_limits(status);
        let Self { multigrid, flood, active_set, .. } = self;
        active_set.system.unit = status.residual;
        active_set.system.active.clear();
        network.work(|_| active_set.system.choose(conditions, q, |place| flood.filled(place)));
        let n_iterations = active_set.solve(conditions, q, limits, multigrid, network)?;
        active_set.search_line(conditions, q, network)?;
        network.share_array(conditions.graph, q, conditions.width);
        // Predict for the next step now, while all that this one pushed out still lies in the first
        // cells beyond the active ones.
        self.predict(conditions, q, network);
        Ok(n_iterations)
    }

    fn next_limits(&mut self, status: Status) -> Limits {
        let PastSteps { aimed_at, flood_rounds, .. } = &mut self.past_steps;
        let reduction = match *aimed_at {
            None => FIRST_REDUCTION,
            Some(aimed_at) if status.residual < 2.0 * aimed_at => SETTLED_REDUCTION,
            Some(_) => USUAL_REDUCTION,
        };
        // The first step's aim is too easy to show that the active cells have settled.
        *aimed_at = Some(aimed_at.map_or(0.0, |_| reduction * status.residual));
        if status.has_restless_flood {
            *flood_rounds = (*flood_rounds * MORE_FLOOD_ROUNDS).min(MOST_FLOOD_ROUNDS);
        }
        Limits {
            enough: reduction.max(status.goal / status.residual),
            least_gain: reduction * reduction,
            max_iterations: status.budget.min(MAX_ITERATIONS),
        }
    }

    fn predict(&mut self, conditions: Conditions, q: &[f64], network: &mut Network) {
        let ActiveSetStep { system, solver, .. } = &mut self.active_set;
        let p = conditions.mixed(q, &mut system.mixed);
        let basin = &mut Basin { conditions, q, p, masses: &mut solver.r, shares: &mut solver.ad };
        self.past_steps.has_restless_flood =
            self.flood.spread(basin, self.past_steps.flood_rounds, network);
    }
}
