//! The face masses F of least ΣF²/κ that bring every average within its bounds.
//!
//! They come from a *potential*: Fᵢⱼ = κᵢⱼ(pᵢ − pⱼ), so that a cell's *outflow* is (Lp)ᵢ for the
//! graph's Laplacian L. The outflow must lie between *least* = w(u − hi) and *most* = w(u − lo),
//! and p minimises the convex *energy*
//!
//! ```text
//! E(p) = ½ p·Lp − Σᵢ (leastᵢ·max(pᵢ, 0) + mostᵢ·min(pᵢ, 0)).
//! ```
//!
//! So p > 0 only in cells that end on their upper bound, and p < 0 only on the lower.
//!
//! E has no minimum if a connected part cannot hold its mass, so [`parts`] first gives such a part
//! bounds that it can meet. A few [`sweeps`] follow, which are all that a warm start needs. They
//! move mass only a few cells, so until the residual is small, [`flood`] predicts which cells will
//! fill, [`newton`] solves for p on those, and more sweeps correct the prediction.

mod aggregation;
mod awake;
mod conjugate_gradients;
mod flood;
mod grid_rows;
mod matrix;
mod multigrid;
mod newton;
mod parts;
mod stretch;
mod sweeps;
mod system;

use awake::Awake;
use flood::Flood;
use newton::Newton;
use parts::Parts;
use sweeps::{Sweeper, Sweeps};

use super::graph::Graph;
use super::network::Network;
use super::problem::Problem;
use super::verdict::{are_worth_applying, rescale};
use crate::error::{Result, grow};

/// Over-relaxation carries a warm start furthest.
const FIRST_SWEEPS: Sweeps = Sweeps { count: 5, relaxation: 1.5 };

/// What Newton's step leaves is local, and plain Gauss–Seidel removes that fastest.
const LATER_SWEEPS: Sweeps = Sweeps { count: 2, relaxation: 1.0 };

/// Accuracy is wasted while the active cells still change. These are for Newton's first step, for a
/// later one, and for one that follows a step that met its aim.
const REDUCTIONS: [f64; 3] = [0.2, 0.05, 2e-3];

/// A run has stalled if this many of Newton's steps do not lower the residual.
const PATIENCE: u32 = 30;

#[derive(Clone, Copy)]
pub struct Stopping {
    /// For the L¹ residual, over Σw|u − clip(u)|. With 0, only sweep.
    pub tolerance: f64,
    pub max_sweeps: u64,
}

impl Default for Stopping {
    fn default() -> Self {
        Self { tolerance: 1e-5, max_sweeps: 1000 }
    }
}

impl Stopping {
    fn accelerates(self) -> bool {
        self.tolerance > 0.0 && self.max_sweeps > FIRST_SWEEPS.count + LATER_SWEEPS.count
    }
}

#[derive(Default)]
pub struct LeastFlux {
    /// For the cells and the ghosts.
    pub potential: Vec<f64>,
    parts: Parts,
    awake: Awake,
    flood: Flood,
    newton: Newton,
}

impl LeastFlux {
    pub fn reserve(&mut self, graph: &Graph, stopping: Stopping) -> Result<()> {
        grow(&mut self.potential, graph.n_all(), 0.0, "the potential")?;
        self.parts.reserve(graph)?;
        self.awake.reserve(graph)?;
        if stopping.accelerates() {
            self.flood.reserve(graph)?;
            self.newton.reserve(graph)?;
        }
        Ok(())
    }

    pub fn graph_changed(&mut self) {
        self.parts.graph_changed();
    }

    /// Finds p, and returns the number of sweeps. `start` is `None` for a cold start.
    pub fn solve(
        &mut self,
        problem: &Problem,
        graph: &Graph,
        start: Option<&[f64]>,
        stopping: Stopping,
        network: &mut Network,
    ) -> Result<u64> {
        let Self { potential, parts, awake, flood, newton } = self;
        let (p, cells) = (&mut potential[..graph.n_all()], problem.cells());
        network.work(|_| parts.survey(graph, &cells, start.filter(|it| !it.is_empty()), p));
        let mut violation = 0.0;
        // Plain sweeps creep where E has no minimum, but a start's best multiple would run away.
        if stopping.tolerance > 0.0 || start.is_some() {
            violation = parts.settle_across_ranks(graph, stopping.max_sweeps, network)?;
        }
        network.work(|_| parts.move_bounds(&cells));
        let cells = &parts.with_moved_bounds(cells);
        network.share_array(graph, p);
        if start.is_some() {
            rescale(p, |p| sweeps::appraise(graph, cells, None, p), network)?;
        }

        let mut sweeper = Sweeper::new(graph, cells, awake, network);
        if stopping.tolerance == 0.0 {
            sweeper.run(Sweeps { count: stopping.max_sweeps, ..FIRST_SWEEPS }, p, network);
            return Ok(stopping.max_sweeps);
        }
        let goal = stopping.tolerance * violation;
        Solver { sweeper, flood, newton, stopping, goal }.solve(p, network)
    }

    /// Moves the averages by the fluxes of p, if they are worth it. Returns whether they are.
    pub fn apply(
        &self,
        problem: &mut Problem,
        graph: &Graph,
        network: &mut Network,
    ) -> Result<bool> {
        let (p, awake) = (&self.potential[..graph.n_all()], &self.awake);
        let appraise = || sweeps::appraise(graph, &problem.cells(), Some(awake), p);
        let is_worth_it = are_worth_applying(appraise, network)?;
        if is_worth_it {
            network.attempt(|_| sweeps::move_averages(graph, awake, p, problem));
        }
        Ok(is_worth_it)
    }
}

struct Solver<'a> {
    sweeper: Sweeper<'a>,
    flood: &'a mut Flood,
    newton: &'a mut Newton,
    stopping: Stopping,
    /// The residual to reach, in units of mass.
    goal: f64,
}

impl Solver<'_> {
    fn solve(self, p: &mut [f64], network: &mut Network) -> Result<u64> {
        let Self { mut sweeper, flood, newton, stopping, goal } = self;
        let (graph, cells) = (sweeper.graph, sweeper.cells);
        let count = if stopping.accelerates() { FIRST_SWEEPS.count } else { stopping.max_sweeps };
        let (mut sweeps, mut done) = (Sweeps { count, ..FIRST_SWEEPS }, 0);
        let mut pace = Pace::default();
        newton.restart();
        loop {
            let local = sweeper.run(sweeps, p, network);
            let [residual, round_off] = network.sum(|_| [local.residual, local.round_off()])?;
            done += sweeps.count;

            let goal = goal.max(round_off);
            let budget = (stopping.max_sweeps - done).saturating_sub(LATER_SWEEPS.count);
            let reduction = match pace.next_reduction(residual) {
                Some(reduction) if residual > goal && budget > 0 => reduction.max(goal / residual),
                _ => return Ok(done),
            };
            if done == FIRST_SWEEPS.count {
                network.work(|_| flood.spread(graph, cells, p));
            }
            network.work(|_| newton.assemble(graph, cells, p, flood.filled(), residual));
            done += newton.solve(graph, reduction, budget, network)?;
            newton.search_line(graph, p, network)?;
            // Until the next sweep, all that the step pushed out lies in the first cells beyond it.
            network.share_array(graph, p);
            network.work(|_| flood.spread(graph, cells, p));
            sweeps = LATER_SWEEPS;
        }
    }
}

/// Chooses by what factor each of Newton's steps is to shrink the residual.
#[derive(Default)]
struct Pace {
    /// The residual that the last step aimed at.
    aim: Option<f64>,
    best: Option<f64>,
    steps_since_best: u32,
}

impl Pace {
    /// `None` if the run has stalled.
    fn next_reduction(&mut self, residual: f64) -> Option<f64> {
        self.steps_since_best += 1;
        if self.best.is_none_or(|best| residual < best) {
            (self.best, self.steps_since_best) = (Some(residual), 0);
        }
        let [first, usual, settled] = REDUCTIONS;
        let reduction = match self.aim {
            None => first,
            Some(aim) if residual < 2.0 * aim => settled,
            Some(_) => usual,
        };
        // The first step's aim is too easy to show that the active cells have settled.
        self.aim = Some(self.aim.map_or(0.0, |_| reduction * residual));
        (self.steps_since_best < PATIENCE).then_some(reduction)
    }
}
