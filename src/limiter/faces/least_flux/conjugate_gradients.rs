//! Flexible conjugate gradients on Aδ = r. The products span all ranks; the multigrid does not.

use super::matrix::{dot, sum_over};
use super::multigrid::Multigrid;
use super::system::System;
use crate::error::{Result, reserve};
use crate::limiter::faces::graph::{Graph, refill};
use crate::limiter::faces::network::Network;

#[derive(Default)]
pub struct ConjugateGradients {
    pub delta: Vec<f64>,
    /// r − Aδ
    pub residual: Vec<f64>,
    /// This and its product with A are free for other use between solves.
    pub direction: Vec<f64>,
    pub a_direction: Vec<f64>,
    guess: Vec<f64>,
    a_guess: Vec<f64>,
    multigrid: Multigrid,
}

impl ConjugateGradients {
    fn vectors(&mut self) -> [&mut Vec<f64>; 6] {
        let Self { delta, residual, guess, a_guess, direction, a_direction, .. } = self;
        [delta, residual, guess, a_guess, direction, a_direction]
    }

    pub fn reserve(&mut self, graph: &Graph) -> Result<()> {
        self.multigrid.reserve(graph.n_cells, graph.max_links)?;
        self.vectors().into_iter().try_for_each(|it| reserve(it, graph.n_cells, "least flux"))
    }

    /// Stops once the residual's L¹ norm is `enough`. Returns the number of iterations.
    pub fn solve(
        &mut self,
        graph: &Graph,
        system: &System,
        enough: f64,
        budget: u64,
        network: &mut Network,
    ) -> Result<u64> {
        network.work(|_| {
            self.multigrid.build(&system.matrix);
            self.vectors().into_iter().for_each(|vector| refill(vector, system.r.len(), 0.0));
            self.residual.copy_from_slice(&system.r);
        });
        let Self { multigrid, delta, residual, guess, a_guess, direction, a_direction } = self;
        let mut last_curvature = f64::INFINITY;
        for iteration in 1..=budget {
            network.work(|_| multigrid.apply(&system.matrix, residual, guess));
            system.share(graph, guess, network);
            let [slope, own, overlap] = network.sum(|ghosts| {
                system.multiply(guess, ghosts, a_guess);
                [dot(guess, residual), dot(guess, a_guess), dot(guess, a_direction)]
            })?;
            // The new direction is the guess, made conjugate to the last direction.
            let of_last = -overlap / last_curvature;
            let curvature = own + of_last * overlap;
            if curvature <= 0.0 {
                return Ok(iteration);
            }
            let length = slope / curvature;
            let [norm] = network.sum(|_| {
                advance(direction, guess, of_last, delta, length);
                advance(a_direction, a_guess, of_last, residual, -length);
                [sum_over(residual, residual, |r, _| r.abs())]
            })?;
            if norm <= enough {
                return Ok(iteration);
            }
            last_curvature = curvature;
        }
        Ok(budget)
    }
}

/// direction ← guess + of_last·direction, and then total ← total + length·direction.
fn advance(direction: &mut [f64], guess: &[f64], of_last: f64, total: &mut [f64], length: f64) {
    for ((direction, guess), total) in direction.iter_mut().zip(guess).zip(total) {
        *direction = guess + of_last * *direction;
        *total += length * *direction;
    }
}
