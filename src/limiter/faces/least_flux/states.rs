//! The passes of least flux over fractions. The potential p is a vector in each cell, and the
//! projection P onto the allowed states takes the place of clipping. A sweep gives each cell
//!
//! ```text
//! y = u + (Dp − Lp)/w,     p ← w(y − P(y))/D.
//! ```
//!
//! With one number in a cell this is the formula for single values, but theirs rounds differently
//! and needs no division by w.
//!
//! The passes skip the cells that are not [awake](super::awake). Around two Cahn–Hilliard drops on
//! 64,000 cells, that saves two fifths of their time.

use super::acceleration::{Acceleration, Status};
use super::awake::Awake;
use super::laplacian::Cells;
use super::simplex::Simplex;
use super::state_steps::{StateProblem, StateSteps};
use super::sweeps::{Progress, Sweeper, Sweeps};
use super::verdict::Appraisal;
use crate::error::Result;
use crate::limiter::faces::graph::Graph;
use crate::limiter::faces::network::{Network, finite};
use crate::limiter::layout::memory::MAX_STATE;

pub struct StateSweeper<'a, 'b> {
    problem: StateProblem<'a>,
    graph: &'b Graph,
    cells: Cells<'b>,
    awake: &'b mut Awake,
    steps: &'b mut StateSteps,
    /// The N of the passes.
    room: usize,
}

/// Calls a pass whose states lie in arrays of N numbers. Up to four fractions fill them, and so stay
/// in registers.
macro_rules! with_room {
    ($sweeper:ident.$pass:ident($($argument:expr),*)) => {
        match $sweeper.room {
            2 => $sweeper.$pass::<2>($($argument),*),
            3 => $sweeper.$pass::<3>($($argument),*),
            4 => $sweeper.$pass::<4>($($argument),*),
            _ => $sweeper.$pass::<MAX_STATE>($($argument),*),
        }
    };
}

impl Sweeper for StateSweeper<'_, '_> {
    const ROUND_OFF: f64 = 2.0 * f64::EPSILON;

    fn width(&self) -> usize {
        self.problem.n_fractions()
    }

    fn appraise_start(&self, p: &[f64]) -> Appraisal {
        with_room!(self.appraise(p))
    }

    fn notice(&mut self, p: &[f64]) {
        with_room!(self.wake_around(p))
    }

    fn sweep(&mut self, sweeps: Sweeps, p: &mut [f64]) -> Result<Progress> {
        let damping = 1.0 / sweeps.relaxation;
        (0..sweeps.count)
            .try_fold(Progress::default(), |_, _| with_room!(self.sweep_once(damping, p)))
    }

    fn accelerate(
        &mut self,
        acceleration: &mut Acceleration,
        status: Status,
        p: &mut [f64],
        network: &mut Network,
    ) -> Result<u64> {
        let is_first = acceleration.is_at_first_step();
        let n_iterations =
            self.steps.step(&mut self.problem, self.graph, acceleration, status, p, network)?;
        if is_first {
            // It may have changed the averages.
            network.work(|_| _ = self.find_bad_cells());
        }
        Ok(n_iterations)
    }
}

impl<'a, 'b> StateSweeper<'a, 'b> {
    pub fn new(
        problem: StateProblem<'a>,
        graph: &'b Graph,
        awake: &'b mut Awake,
        steps: &'b mut StateSteps,
    ) -> Self {
        let room = if problem.simplex.has_upper() { MAX_STATE } else { problem.n_fractions() };
        steps.withheld = 0.0;
        Self { problem, graph, cells: Cells::of(graph), awake, steps, room }
    }

    /// Sets p to `start` in the cells that take part, and to zero elsewhere.
    pub fn set_start(&self, start: &[f64], p: &mut [f64]) {
        p[..start.len()].copy_from_slice(start);
        p[start.len()..].fill(0.0);
        if self.problem.takes_part.is_some() {
            let cells = p.chunks_mut(self.width()).take(self.graph.n_cells).enumerate();
            cells.filter(|&(cell, _)| !self.problem.has(cell)).for_each(|(_, p)| p.fill(0.0));
        }
    }

    /// Wakes the cells that are outside the set, and returns the mass that they are outside by.
    pub fn find_bad_cells(&mut self) -> f64 {
        with_room!(self.wake_bad())
    }

    /// The mass outside the set, if the fluxes of p were applied.
    pub fn violation_after(&self, p: &[f64]) -> f64 {
        self.steps.withheld + with_room!(self.mass_outside(p))
    }

    /// u ← u − Lp/w
    pub fn move_averages(&mut self, p: &[f64]) {
        with_room!(self.apply(p))
    }

    #[inline(always)]
    fn len<const N: usize>(&self) -> usize {
        if N < MAX_STATE { N } else { self.width().min(N) }
    }

    #[inline(always)]
    fn of_cell<'c, const N: usize>(&self, values: &'c [f64], cell: usize) -> &'c [f64] {
        &values[cell * self.len::<N>()..][..self.len::<N>()]
    }

    fn cells(&self) -> impl Iterator<Item = usize> {
        (0..self.graph.n_cells).filter(|&cell| self.problem.has(cell))
    }

    /// Sets `outflow` to Lp. Returns Σκ over all links, and over those to ghosts.
    #[inline(always)]
    fn outflow<const N: usize>(&self, p: &[f64], cell: usize, outflow: &mut [f64; N]) -> [f64; 2] {
        let (n, own, [mut degree, mut to_ghosts]) =
            (self.len::<N>(), self.of_cell::<N>(p, cell), [0.0; 2]);
        outflow[..n].fill(0.0);
        self.cells.for_links(
            cell,
            #[inline(always)]
            |other, conductance, is_ghost| {
                let other = self.of_cell::<N>(p, other);
                (0..n).for_each(|k| outflow[k] += conductance * (own[k] - other[k]));
                degree += conductance;
                if is_ghost {
                    to_ghosts += conductance;
                }
            },
        );
        [degree, to_ghosts]
    }

    fn appraise<const N: usize>(&self, potential: &[f64]) -> Appraisal {
        let (outflow, mut sums) = (&mut [0.0; N], Appraisal::default());
        for cell in self.cells() {
            let (p, u) = (
                self.of_cell::<N>(potential, cell),
                self.of_cell::<N>(self.problem.averages, cell),
            );
            if p.iter().any(|&p| p != 0.0) {
                self.outflow(potential, cell, outflow);
                sums.curvature += p.iter().zip(&*outflow).map(|(p, flow)| p * flow).sum::<f64>();
                sums.gain += self.problem.weights[cell] * self.problem.simplex.overhang(u, p);
            }
        }
        sums
    }

    fn wake_bad<const N: usize>(&mut self) -> f64 {
        let (n, [y, beyond], mut sum) = (self.len::<N>(), &mut [[0.0; N]; 2], 0.0);
        let problem = &self.problem;
        self.awake.reset(self.graph, |cell| {
            let weight = problem.weights[cell];
            if !(weight > 0.0 && problem.has(cell)) {
                return false;
            }
            y[..n].copy_from_slice(&problem.averages[cell * n..][..n]);
            let distance = excess(&problem.simplex, y, beyond);
            sum += weight * distance;
            distance != 0.0
        });
        sum
    }

    fn wake_around<const N: usize>(&mut self, potential: &[f64]) {
        self.awake.notice_all(self.graph, potential, self.len::<N>());
    }

    /// Σ w|y − P(y)|, for y = u − Lp/w.
    fn mass_outside<const N: usize>(&self, potential: &[f64]) -> f64 {
        let (n, [y, beyond], mut sum) = (self.len::<N>(), &mut [[0.0; N]; 2], 0.0);
        for cell in self.cells().filter(|&cell| self.awake.has(cell)) {
            let (u, weight) =
                (self.of_cell::<N>(self.problem.averages, cell), self.problem.weights[cell]);
            self.outflow(potential, cell, y);
            if weight > 0.0 {
                let inverse = (1.0 / weight).min(f64::MAX);
                (0..n).for_each(|k| y[k] = u[k] - y[k] * inverse);
                sum += weight * excess(&self.problem.simplex, y, beyond);
            } else {
                sum += y[..n].iter().map(|outflow| outflow.abs()).sum::<f64>();
            }
        }
        sum
    }

    fn sweep_once<const N: usize>(
        &mut self,
        damping: f64,
        potential: &mut [f64],
    ) -> Result<Progress> {
        let (n, n_cells, mut sums) = (self.len::<N>(), self.graph.n_cells, Progress::default());
        let [y, beyond] = &mut [[0.0; N]; 2];
        in_order_of_sweep(
            n_cells,
            #[inline(always)]
            |cell| {
                if !self.awake.has(cell) {
                    return;
                }
                let [degree, to_ghosts] = self.outflow(potential, cell, y);
                let diagonal = damping * degree + 0.5 * to_ghosts;
                if diagonal == 0.0 || !self.problem.has(cell) {
                    return;
                }
                let (p, weight) = (&mut potential[cell * n..][..n], self.problem.weights[cell]);
                (0..n).for_each(|k| y[k] = diagonal * p[k] - y[k]);
                if weight > 0.0 {
                    let (u, inverse) =
                        (self.of_cell::<N>(self.problem.averages, cell), 1.0 / weight);
                    (0..n).for_each(|k| y[k] = u[k] + y[k] * inverse);
                    excess(&self.problem.simplex, y, beyond);
                } else {
                    // A weightless cell passes on all that it gets.
                    beyond[..n].copy_from_slice(&y[..n]);
                }
                let factor = if weight > 0.0 { weight } else { 1.0 } / diagonal;
                let [mut change, mut size] = [0.0; 2];
                for k in 0..n {
                    change += (factor * beyond[k] - p[k]).abs();
                    p[k] = factor * beyond[k];
                    size += p[k].abs();
                }
                sums.residual += diagonal * change;
                sums.size += diagonal * size;
                self.awake.notice(self.graph, cell, p);
            },
        );
        finite([sums.residual, sums.size]).map(|_| sums)
    }

    fn apply<const N: usize>(&mut self, potential: &[f64]) {
        let (n, outflow) = (self.len::<N>(), &mut [0.0; N]);
        for cell in 0..self.graph.n_cells {
            let weight = self.problem.weights[cell];
            if self.awake.has(cell) && weight > 0.0 && self.problem.has(cell) {
                self.outflow(potential, cell, outflow);
                let u = &mut self.problem.averages[cell * n..][..n];
                (0..n).for_each(|k| u[k] -= outflow[k] / weight);
            }
        }
    }
}

/// Sets `beyond` to y − P(y), and returns its size.
#[inline(always)]
fn excess<const N: usize>(simplex: &Simplex, y: &[f64; N], beyond: &mut [f64; N]) -> f64 {
    let n = if N < MAX_STATE { N } else { simplex.lower.len().min(N) };
    match N {
        MAX_STATE => simplex.excess(&y[..n], &mut beyond[..n]),
        _ => *beyond = simplex.excess_of_few(y),
    }
    beyond[..n].iter().map(|it| it.abs()).sum()
}

/// A sweep takes the even cells of so many, and then the odd. So the work on one cell need not wait
/// for that on the last.
const RUN: usize = 256;

#[inline(always)]
fn in_order_of_sweep(n_cells: usize, mut visit: impl FnMut(usize)) {
    for run in (0..n_cells).step_by(RUN) {
        for first in [run, run + 1] {
            (first..n_cells.min(run + RUN)).step_by(2).for_each(&mut visit);
        }
    }
}
