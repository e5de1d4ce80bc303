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
//! A few [`sweeps`] are all that a warm start needs. They move mass only a few cells, so until the
//! residual is small they alternate with [`acceleration`]: Newton's method, with a [`multigrid`] that
//! crosses the ranks. Single [`values`] and whole [`states`] share that, and differ in their sweeps.
//!
//! E has no minimum if a connected set of cells cannot hold its mass. For single values, [`islands`]
//! first gives it bounds that it can meet. For states, [`state_steps`] takes the surplus away.

mod acceleration;
mod active_set;
mod awake;
mod conditions;
mod conjugate_gradients;
mod flood;
mod grid_rows;
mod islands;
mod laplacian;
mod multigrid;
mod one_cell;
mod simplex;
mod state_steps;
mod states;
mod strip;
mod strip_kernels;
mod sweeps;
mod system;
mod values;
mod verdict;

use acceleration::Acceleration;
pub use acceleration::widest;
use awake::Awake;
use islands::Islands;
pub use simplex::Simplex;
pub use state_steps::StateProblem;
use state_steps::StateSteps;
use states::StateSweeper;
pub use sweeps::Stopping;
use sweeps::{Search, find_potential};
use values::ValueSweeper;
use verdict::are_worth_applying;

use super::graph::Graph;
use super::network::Network;
use super::problem::Problem;
use crate::error::{Result, grow};

pub struct Verdict {
    pub n_sweeps: u64,
    /// Whether the fluxes were worth applying.
    pub has_moved_mass: bool,
    /// The share of the mass outside the set that is still outside. Only states measure it.
    pub share_left: Option<f64>,
}

#[derive(Default)]
pub struct LeastFlux {
    pub stopping: Stopping,
    /// `[cell * width + k]`, for the cells and the ghosts.
    pub potential: Vec<f64>,
    islands: Islands,
    awake: Awake,
    acceleration: Acceleration,
    state_steps: StateSteps,
}

impl LeastFlux {
    /// Each cell has `width` numbers.
    pub fn reserve(&mut self, graph: &Graph, width: usize) -> Result<()> {
        grow(&mut self.potential, graph.n_all() * width, 0.0, "the potential")?;
        self.awake.reserve(graph)?;
        match width {
            1 => Ok(()),
            _ => self.state_steps.reserve(graph.n_all() * widest(width)),
        }
    }

    pub fn graph_changed(&mut self) {
        self.islands.graph_changed();
        self.acceleration.graph_changed();
    }

    /// Finds p, and moves the averages by its fluxes if they are worth it. `start` is `None` for a
    /// cold start.
    pub fn move_values(
        &mut self,
        mut problem: Problem,
        graph: &Graph,
        start: Option<&[f64]>,
        network: &mut Network,
    ) -> Result<Verdict> {
        let Self {
            stopping,
            ref mut potential,
            ref mut islands,
            ref mut awake,
            ref mut acceleration,
            ..
        } = *self;
        acceleration.restart();
        let (p, inputs) = (&mut potential[..graph.n_all()], problem.inputs());
        network.attempt(|_| islands.survey(graph, &inputs, start.filter(|it| !it.is_empty()), p));
        // Where E has no minimum, sweeps alone drift only slowly. But a tolerance is never met
        // there, and a warm start's best multiple grows from call to call.
        if network.has_halo() && (stopping.tolerance > 0.0 || start.is_some()) {
            islands.settle_across_ranks(graph, acceleration, network)?;
        }
        network.work(|_| islands.move_bounds(&inputs));
        let violation = islands.violation();
        let feasible = &islands.with_moved_bounds(inputs);

        let sweeper = &mut ValueSweeper::new(graph, feasible, awake, network);
        let search = Search { graph, acceleration, stopping, is_warm: start.is_some(), violation };
        let n_sweeps = find_potential(sweeper, search, p, network)?;

        let appraise = || values::appraise(graph, &inputs, Some(awake), p);
        let has_moved_mass = are_worth_applying(appraise, network)?;
        if has_moved_mass {
            network.attempt(|_| values::move_averages(graph, awake, p, &mut problem));
        }
        Ok(Verdict { n_sweeps, has_moved_mass, share_left: None })
    }

    /// The same for states of `width` numbers.
    pub fn move_states(
        &mut self,
        problem: StateProblem,
        width: usize,
        graph: &Graph,
        start: Option<&[f64]>,
        network: &mut Network,
    ) -> Result<Verdict> {
        let Self {
            stopping,
            ref mut potential,
            ref mut awake,
            ref mut acceleration,
            ref mut state_steps,
            ..
        } = *self;
        acceleration.restart();
        let (p, mut violation) = (&mut potential[..graph.n_all() * width], 0.0);
        let sweeper = &mut StateSweeper::new(problem, graph, awake, state_steps);
        sweeper.set_start(start.unwrap_or_default(), p);
        network.work(|_| violation = sweeper.find_bad_cells());

        let search = Search { graph, acceleration, stopping, is_warm: start.is_some(), violation };
        let n_sweeps = find_potential(sweeper, search, p, network)?;

        let [before, after] = network.sum(|_| [violation, sweeper.violation_after(p)])?;
        let has_moved_mass = after <= before;
        if has_moved_mass {
            network.work(|_| sweeper.move_averages(p));
        }
        let share_left = Some(if before > 0.0 { (after / before).min(1.0) } else { 0.0 });
        Ok(Verdict { n_sweeps, has_moved_mass, share_left })
    }
}
