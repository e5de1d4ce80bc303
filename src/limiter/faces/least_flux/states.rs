//! Least flux for states. The potential p is a vector in each cell, and the projection P onto the
//! allowed states takes the place of clipping. A sweep gives each cell
//!
//! ```text
//! y = u + (Dp − Lp)/w,     p ← w(y − P(y))/D.
//! ```
//!
//! These sweeps are the whole method: there is no multigrid for vectors. With one number in a cell
//! this is the formula for single values, but theirs rounds differently and needs no division by w.

use super::sweeps::{Progress, Sweeper, Sweeps};
use super::verdict::Appraisal;
use crate::error::Result;
use crate::limiter::faces::graph::Graph;
use crate::limiter::faces::network::finite;
use crate::limiter::layout::memory::MAX_STATE;

pub struct StateProblem<'a> {
    /// `[cell * width + k]`: u on entry, and the moved averages on return.
    pub averages: &'a mut [f64],
    pub weights: &'a [f64],
    pub labels: Option<&'a [i32]>,
    /// Whether a cell's region needs repair. The others, and the cells left out, are not read.
    pub takes_part: &'a dyn Fn(usize) -> bool,
    /// Sets its second argument to y − P(y) of its first, and returns whether that is not zero.
    pub excess: &'a dyn Fn(&[f64], &mut [f64]) -> bool,
    /// Takes u and p, and returns p·(u − x) for the allowed x that lies farthest in the direction
    /// p.
    pub overhang: &'a dyn Fn(&[f64], &[f64]) -> f64,
}

pub struct StateSweeper<'a, 'b> {
    pub problem: StateProblem<'a>,
    pub graph: &'b Graph,
    pub width: usize,
}

/// Σκ over a cell's links.
struct Degree {
    to_own_cells: f64,
    to_ghosts: f64,
}

impl Sweeper for StateSweeper<'_, '_> {
    /// With no multigrid a cold start takes many sweeps, and a large ω suits a long run.
    const LATER_SWEEPS: Sweeps = Sweeps { count: 5, relaxation: 1.8 };
    const ROUND_OFF: f64 = 2.0 * f64::EPSILON;

    fn width(&self) -> usize {
        self.width
    }

    fn appraise_start(&self, potential: &[f64]) -> Appraisal {
        let (outflow, mut sums) = (&mut [0.0; MAX_STATE][..self.width], Appraisal::default());
        for cell in self.cells() {
            let p = &potential[cell * self.width..][..self.width];
            if p.iter().any(|&p| p != 0.0) {
                self.outflow(potential, cell, outflow);
                sums.curvature += p.iter().zip(&*outflow).map(|(p, flow)| p * flow).sum::<f64>();
                sums.gain +=
                    self.problem.weights[cell] * (self.problem.overhang)(self.average(cell), p);
            }
        }
        sums
    }

    fn sweep(&mut self, sweeps: Sweeps, p: &mut [f64]) -> Result<Progress> {
        (0..sweeps.count)
            .try_fold(Progress::default(), |_, _| self.sweep_once(sweeps.relaxation, p))
    }
}

impl StateSweeper<'_, '_> {
    /// Sets p to `start` in the cells that take part, and to zero elsewhere.
    pub fn set_start(&self, start: &[f64], p: &mut [f64]) {
        p.fill(0.0);
        let pairs = p.chunks_mut(self.width).zip(start.chunks(self.width)).enumerate();
        let pairs = pairs.filter(|&(cell, _)| (self.problem.takes_part)(cell));
        pairs.for_each(|(_, (to, from))| to.copy_from_slice(from));
    }

    fn cells(&self) -> impl Iterator<Item = usize> {
        (0..self.graph.n_cells).filter(|&cell| (self.problem.takes_part)(cell))
    }

    fn average(&self, cell: usize) -> &[f64] {
        &self.problem.averages[cell * self.width..][..self.width]
    }

    /// w|y − P(y)|
    fn mass_outside(&self, cell: usize, state: &[f64], beyond: &mut [f64]) -> f64 {
        match (self.problem.excess)(state, beyond) {
            true => self.problem.weights[cell] * beyond.iter().map(|it| it.abs()).sum::<f64>(),
            false => 0.0,
        }
    }

    /// The mass outside the set.
    pub fn violation(&self) -> f64 {
        let beyond = &mut [0.0; MAX_STATE][..self.width];
        self.cells().map(|cell| self.mass_outside(cell, self.average(cell), beyond)).sum()
    }

    /// The violation now, and if the fluxes of p were applied, as two terms for a sum over the
    /// ranks.
    pub fn violation_before_and_after(&self, potential: &[f64]) -> [f64; 2] {
        let [y, beyond] = &mut [[0.0; MAX_STATE]; 2];
        let (y, beyond, mut sums) = (&mut y[..self.width], &mut beyond[..self.width], [0.0; 2]);
        for cell in self.cells() {
            let (given, weight) = (self.average(cell), self.problem.weights[cell]);
            let before = self.mass_outside(cell, given, beyond);
            self.outflow(potential, cell, y);
            let after = if y.iter().all(|&outflow| outflow == 0.0) {
                before
            } else if weight > 0.0 {
                y.iter_mut().zip(given).for_each(|(y, u)| *y = u - *y / weight);
                self.mass_outside(cell, y, beyond)
            } else {
                y.iter().map(|outflow| outflow.abs()).sum()
            };
            sums = [sums[0] + before, sums[1] + after];
        }
        sums
    }

    fn sweep_once(&self, relaxation: f64, potential: &mut [f64]) -> Result<Progress> {
        let (n, mut residual, mut size) = (self.width, 0.0, 0.0);
        let [y, beyond] = &mut [[0.0; MAX_STATE]; 2];
        let (y, beyond) = (&mut y[..n], &mut beyond[..n]);
        for cell in self.cells() {
            let Degree { to_own_cells, to_ghosts } = self.outflow(potential, cell, y);
            let diagonal = (to_own_cells + to_ghosts) / relaxation + to_ghosts / 2.0;
            if diagonal == 0.0 {
                continue;
            }
            let (p, weight) = (&mut potential[cell * n..][..n], self.problem.weights[cell]);
            y.iter_mut().zip(&*p).for_each(|(y, p)| *y = diagonal * p - *y);
            if weight > 0.0 {
                let (given, inverse) = (&self.problem.averages[cell * n..][..n], 1.0 / weight);
                y.iter_mut().zip(given).for_each(|(y, u)| *y = u + *y * inverse);
                if !(self.problem.excess)(y, beyond) {
                    beyond.fill(0.0);
                }
            } else {
                // A weightless cell passes on all that it gets.
                beyond.copy_from_slice(y);
            }
            let factor = if weight > 0.0 { weight } else { 1.0 } / diagonal;
            for (p, beyond) in p.iter_mut().zip(&*beyond) {
                residual += diagonal * (factor * beyond - *p).abs();
                *p = factor * beyond;
                size += diagonal * p.abs();
            }
        }
        finite([residual, size]).map(|_| Progress { residual, size })
    }

    /// Sets `outflow` to Lp.
    #[inline]
    fn outflow(&self, potential: &[f64], cell: usize, outflow: &mut [f64]) -> Degree {
        let of = |cell: usize| &potential[cell * self.width..][..self.width];
        let mut conductances = [0.0; 2];
        outflow.fill(0.0);
        self.graph.for_links(cell, |link| {
            conductances[usize::from(link.other >= self.graph.n_cells)] += link.conductance;
            for ((outflow, own), other) in outflow.iter_mut().zip(of(cell)).zip(of(link.other)) {
                *outflow += link.conductance * (own - other);
            }
        });
        Degree { to_own_cells: conductances[0], to_ghosts: conductances[1] }
    }

    /// u ← u − Lp/w
    pub fn move_averages(&mut self, potential: &[f64]) {
        let (n, outflow) = (self.width, &mut [0.0; MAX_STATE][..self.width]);
        for cell in (0..self.graph.n_cells).filter(|&cell| (self.problem.takes_part)(cell)) {
            let weight = self.problem.weights[cell];
            if weight > 0.0 {
                self.outflow(potential, cell, outflow);
                let averages = self.problem.averages[cell * n..].iter_mut();
                averages.zip(&*outflow).for_each(|(u, outflow)| *u -= outflow / weight);
            }
        }
    }
}
