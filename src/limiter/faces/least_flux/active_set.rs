//! A step of the active-set method: solve the [`System`] roughly, and go as far along δ as lowers
//! the energy.
//!
//! Some cells of p + tδ have the wrong sign. The step either stops those at zero, which suits a
//! large capacity, or lets them *cross*, which suits a small one. It takes whichever lowers the
//! energy more, and shortens t if neither does well.

use super::conjugate_gradients::ConjugateGradients;
use super::matrix::dot;
use super::system::{Active, System};
use crate::error::Result;
use crate::limiter::faces::graph::Graph;
use crate::limiter::faces::network::Network;
use crate::limiter::faces::problem::Inputs;

const MAX_ITERATIONS: u64 = 60;

/// The line search shortens t by this factor. It may do so often enough to tame the huge δ of a
/// matrix that only its regularisation keeps from being singular.
const BACKTRACK: f64 = 0.125;
const MAX_BACKTRACKS: u32 = 16;

/// If the energy is lowest before this share of the way, a shorter t will do better.
const LEAST_USEFUL: f64 = 0.2;

/// If it is lowest past this share, go the whole way: that lowers it too, and leaves exact zeros in
/// the cells that were stopped.
const WHOLE_WAY: f64 = 0.55;

/// Stands for any larger rise of the energy, as past an infinite bound.
const MAX_RISE: f64 = 1e290;

/// The [`System`]'s caution at first and after a poor step, and its factor after a good one.
const FULL_CAUTION: f64 = 2.0;
const FADING: f64 = 0.1;

/// How the energy changes on the way to p + tδ.
struct EnergyChange {
    /// Its downward slope and its curvature, with signs kept.
    slope: f64,
    curvature: f64,
    /// By how much it falls in all, if signs may cross.
    crossing_fall: f64,
}

#[derive(Default)]
pub struct ActiveSetStep {
    system: System,
    solver: ConjugateGradients,
    caution: f64,
}

impl ActiveSetStep {
    pub fn reserve(&mut self, graph: &Graph) -> Result<()> {
        self.system.reserve(graph)?;
        self.solver.reserve(graph)
    }

    pub fn restart(&mut self) {
        self.caution = FULL_CAUTION;
    }

    /// `filled` gives the sign of a cell with p = 0. `residual` is that of the last sweep.
    pub fn assemble(
        &mut self,
        graph: &Graph,
        inputs: &Inputs,
        p: &[f64],
        filled: impl Fn(usize) -> f64,
        residual: f64,
    ) {
        self.system.choose_cells(&p[..graph.n_cells], filled);
        self.system.assemble(graph, inputs, p, self.caution, residual);
    }

    /// Finds δ. Returns the number of iterations, from 1 to `budget`.
    pub fn solve(
        &mut self,
        graph: &Graph,
        reduction: f64,
        budget: u64,
        network: &mut Network,
    ) -> Result<u64> {
        self.solver.solve(graph, &self.system, reduction, budget.min(MAX_ITERATIONS), network)
    }

    /// Updates p, but not its ghosts.
    pub fn search_line(
        &mut self,
        graph: &Graph,
        p: &mut [f64],
        network: &mut Network,
    ) -> Result<()> {
        let mut t = 1.0;
        for _ in 0..MAX_BACKTRACKS {
            let EnergyChange { slope, curvature, crossing_fall } =
                self.try_length(graph, p, t, network)?;
            // With signs kept the energy is quadratic along the way, so its lowest point is known.
            let lowest = if slope > 0.0 { (slope / curvature).min(1.0) } else { 0.0 };
            let crosses = crossing_fall > lowest * (slope - 0.5 * lowest * curvature);
            if t == 1.0 {
                self.caution =
                    if lowest > WHOLE_WAY { FADING * self.caution } else { FULL_CAUTION };
            }
            if crosses || lowest > LEAST_USEFUL {
                network.work(|_| {
                    for (active, delta) in self.system.active.iter().zip(&self.solver.delta) {
                        let p = &mut p[active.cell as usize];
                        let free = *p + t * delta * self.system.unit;
                        let q = if crosses { free } else { with_sign_kept(active, free) };
                        *p = if crosses || lowest > WHOLE_WAY { q } else { *p + lowest * (q - *p) };
                    }
                });
                break;
            }
            t *= BACKTRACK;
        }
        Ok(())
    }

    fn try_length(
        &mut self,
        graph: &Graph,
        p: &[f64],
        t: f64,
        network: &mut Network,
    ) -> Result<EnergyChange> {
        let ConjugateGradients { delta, residual, direction, a_direction, .. } = &mut self.solver;
        let (system, unit, mut kinks) = (&self.system, self.system.unit, 0.0);
        network.work(|_| {
            for ((active, delta), direction) in
                system.active.iter().zip(&*delta).zip(&mut *direction)
            {
                let p = p[active.cell as usize];
                let free = p + t * delta * unit;
                let kept = with_sign_kept(active, free);
                *direction = (kept - p) / unit;
                if kept != free {
                    kinks += active.capacity * (free.abs() / unit);
                }
            }
        });
        system.share(graph, direction, network);
        let [slope, curvature, crossing_fall] = network.sum(|ghosts| {
            system.multiply(direction, ghosts, a_direction);
            let slope = dot(delta, &system.r);
            let curvature = slope - dot(delta, residual);
            let crossing_fall = t * slope - 0.5 * t * t * curvature - kinks;
            [dot(direction, &system.r), dot(direction, a_direction), crossing_fall.max(-MAX_RISE)]
        })?;
        Ok(EnergyChange { slope, curvature, crossing_fall })
    }
}

/// A cell with no capacity may take either sign.
fn with_sign_kept(active: &Active, p: f64) -> f64 {
    if f64::from(active.sign) * p < 0.0 && active.capacity > 0.0 { 0.0 } else { p }
}
