//! Brings fractions into the form of the [`Conditions`], so that Newton's method serves them too.
//!
//! In a cell, p is one *level* for all the fractions that are free, and q = p − level is that of a
//! single value for each of the others. The mean p̄ of p does not enter those conditions. It only
//! carries what the sum is off by, and is one more potential if that matters:
//!
//! ```text
//! p = Πq + p̄,     s = (Σu − 1)/n,     LΠq meets the conditions of u − s,     Lp̄ = ws.
//! ```

use super::acceleration::{Acceleration, Status};
use super::conditions::Conditions;
use super::laplacian::Cells;
use super::simplex::Simplex;
use crate::error::{Result, reserve};
use crate::limiter::faces::graph::{Graph, refill};
use crate::limiter::faces::network::Network;
use crate::limiter::faces::problem::OutflowRange;
use crate::limiter::layout::memory::MAX_STATE;

/// An island whose mean is no further outside than this may be so by the rounding of its sums.
const ROUNDING_OF_MEAN: f64 = 1e-12;

/// The errors of the sums are left to the sweeps if they are below this share of the goal.
const NEGLIGIBLE: f64 = 0.1;

pub struct StateProblem<'a> {
    /// `[cell * n_fractions + k]`: u on entry, and the moved averages on return.
    pub averages: &'a mut [f64],
    pub weights: &'a [f64],
    pub labels: Option<&'a [i32]>,
    /// With labels: whether a cell's region needs repair. The other cells are not read.
    pub takes_part: Option<&'a dyn Fn(usize) -> bool>,
    pub simplex: Simplex<'a>,
}

impl StateProblem<'_> {
    pub(super) fn n_fractions(&self) -> usize {
        self.simplex.lower.len()
    }

    #[inline(always)]
    pub(super) fn has(&self, cell: usize) -> bool {
        self.takes_part.is_none_or(|takes_part| takes_part(cell))
    }

    fn average(&self, cell: usize) -> &[f64] {
        &self.averages[cell * self.n_fractions()..][..self.n_fractions()]
    }

    /// s
    fn share_of_surplus(&self, cell: usize) -> f64 {
        self.average(cell).iter().fold(-1.0, |sum, u| sum + u) / self.n_fractions() as f64
    }

    fn allowed(&self, cell: usize, k: usize) -> OutflowRange<f64> {
        if !self.has(cell) {
            return OutflowRange { least: f64::NEG_INFINITY, most: f64::INFINITY };
        }
        let (weight, surplus) = (self.weights[cell], self.share_of_surplus(cell));
        match self.average(cell).get(k) {
            Some(u) if weight > 0.0 => OutflowRange {
                least: weight * (u - surplus - self.simplex.upper[k]),
                most: weight * (u - surplus - self.simplex.lower[k]),
            },
            _ => OutflowRange { least: weight * surplus, most: weight * surplus },
        }
    }
}

#[derive(Default)]
pub struct StateSteps {
    q: Vec<f64>,
    /// The fractions, and p̄ if this call needs it.
    width: usize,
    /// What this call took from islands that could not hold it. It is left to the finish.
    pub withheld: f64,
}

impl StateSteps {
    pub fn reserve(&mut self, len: usize) -> Result<()> {
        reserve(&mut self.q, len, "least flux")
    }

    pub fn step(
        &mut self,
        problem: &mut StateProblem,
        graph: &Graph,
        acceleration: &mut Acceleration,
        status: Status,
        p: &mut [f64],
        network: &mut Network,
    ) -> Result<u64> {
        let n = problem.n_fractions();
        if acceleration.is_at_first_step() {
            self.make_feasible(problem, graph, acceleration, network)?;
            let off_by = |cell: usize| problem.weights[cell] * problem.share_of_surplus(cell).abs();
            let cells = || (0..graph.n_cells).filter(|&cell| problem.has(cell));
            let [off_by] = network.sum(|_| [n as f64 * cells().map(off_by).sum::<f64>()])?;
            self.width = n + usize::from(off_by > NEGLIGIBLE * status.goal);
        }
        let (width, mean) = (self.width, |of: &[f64]| of[..n].iter().sum::<f64>() / n as f64);
        let cells = || (0..graph.n_cells).chain(graph.linked_ghosts.iter().map(|&it| it as usize));
        refill(&mut self.q, graph.n_all() * width, 0.0);
        network.work(|_| {
            for cell in cells() {
                let (p, q) = (&p[cell * n..][..n], &mut self.q[cell * width..][..width]);
                let level = problem.simplex.level(p);
                q.iter_mut().zip(p).for_each(|(q, p)| *q = p - level);
                q[n..].fill(mean(p));
            }
        });
        let allowed = &|cell, k| problem.allowed(cell, k);
        let conditions =
            Conditions { graph, cells: Cells::of(graph), width, n_fractions: n, allowed };
        let n_iterations = acceleration.step(conditions, status, &mut self.q, network)?;
        for cell in cells() {
            let (p, q) = (&mut p[cell * n..][..n], &self.q[cell * width..][..width]);
            let level = q.get(n).copied().unwrap_or_else(|| mean(p)) - mean(q);
            p.iter_mut().zip(q).for_each(|(p, q)| *p = q + level);
        }
        Ok(n_iterations)
    }

    /// The energy has no minimum if an island's mean is not allowed. So all its cells lose what the
    /// mean is outside by.
    fn make_feasible(
        &mut self,
        problem: &mut StateProblem,
        graph: &Graph,
        acceleration: &mut Acceleration,
        network: &mut Network,
    ) -> Result<()> {
        let n = problem.n_fractions();
        let sums = &mut acceleration.multigrid.island_sums(n + 1);
        network.work(|_| {
            for cell in (0..graph.n_cells).filter(|&cell| problem.has(cell)) {
                let terms = problem.average(cell).iter().chain(&[1.0]);
                let weight = problem.weights[cell];
                sums.at(cell).iter_mut().zip(terms).for_each(|(sum, u)| *sum += weight * u);
            }
        });
        sums.add_up(network)?;
        let [mean, excess] = &mut [[0.0; MAX_STATE]; 2];
        let (mean, excess) = (&mut mean[..n], &mut excess[..n]);
        network.work(|_| {
            for cell in 0..graph.n_cells {
                let [totals @ .., volume] = sums.at(cell) else { continue };
                if *volume > 0.0 && problem.has(cell) {
                    mean.iter_mut().zip(totals).for_each(|(mean, total)| *mean = *total / *volume);
                    problem.simplex.excess(mean, excess);
                    let size: f64 = excess.iter().map(|it| it.abs()).sum();
                    if size > ROUNDING_OF_MEAN {
                        let average = problem.averages[cell * n..].iter_mut();
                        average.zip(&*excess).for_each(|(u, excess)| *u -= excess);
                        self.withheld += problem.weights[cell] * size;
                    }
                }
            }
        });
        Ok(())
    }
}
