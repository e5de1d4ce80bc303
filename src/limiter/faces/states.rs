//! Least flux for states. The potential p is a vector in each cell, and the projection P onto the
//! allowed states takes the place of clipping. With D as for single values, each cell in turn takes
//!
//! ```text
//! y = u + (Dp − Lp)/w,     p ← w(y − P(y))/D.
//! ```
//!
//! These sweeps are the whole method: there is no multigrid for vectors.

use super::Transfer;
use super::graph::Graph;
use super::least_flux::Stopping;
use super::network::{Network, finite};
use super::verdict::{Appraisal, rescale};
use crate::collective::Peers;
use crate::error::{Result, error};
use crate::limiter::layout::memory::MAX_STATE;

/// The residual is summed after so many sweeps.
const BATCH: u64 = 5;

/// ω for the first batch, which carries a warm start furthest, and for the long run of a cold one.
const RELAXATIONS: [f64; 2] = [1.5, 1.8];

pub struct StateProblem<'a> {
    /// `[cell * width + k]`: u on entry, and the moved averages on return.
    pub averages: &'a mut [f64],
    pub weights: &'a [f64],
    pub labels: Option<&'a [i32]>,
    /// Whether a cell's region needs repair. The others, and the cells left out, are not read.
    pub takes_part: &'a dyn Fn(usize) -> bool,
    /// Sets its second argument to y − P(y) of its first, and returns whether that is not zero.
    pub excess: &'a dyn Fn(&[f64], &mut [f64]) -> bool,
    /// Takes u and p, and returns p·(u − x) for the allowed x that lies farthest in the direction p.
    pub overhang: &'a dyn Fn(&[f64], &[f64]) -> f64,
}

impl Transfer {
    /// As [`Transfer::run`]. Returns the number of sweeps, and the share of the mass outside the set
    /// that is still outside.
    pub fn run_on_states(
        &mut self,
        problem: StateProblem<'_>,
        peers: &mut dyn Peers,
    ) -> Result<(u64, f64)> {
        let (_, shape) = self.prepared.ok_or(()).map_err(|()| error!(Internal, "not prepared"))?;
        self.connect(shape, problem.labels, peers);
        let (graph, width) = (&self.graph, shape.width);
        let n_shared = if self.halo.is_some() { graph.n_all() } else { 0 };
        let network = &mut Network {
            peers,
            halo: self.halo.as_mut(),
            message: &mut self.message[..n_shared],
        };
        let potential = &mut self.least_flux.potential[..graph.n_all() * width];
        potential.fill(0.0);
        if self.warm_start {
            let start = self.kept.start(graph.n_cells * width);
            let cells = potential.chunks_mut(width).zip(start.chunks(width)).enumerate();
            let cells = cells.filter(|&(cell, _)| (problem.takes_part)(cell));
            cells.for_each(|(_, (to, from))| to.copy_from_slice(from));
        }
        let mut relaxation = Relaxation { problem, graph, potential, width };
        relaxation.share(network);
        if self.warm_start {
            let p = std::mem::take(&mut relaxation.potential);
            rescale(p, |p| relaxation.appraise_start(p), network)?;
            relaxation.potential = p;
        }
        let sweeps = relaxation.run(self.stopping, network)?;

        let [before, after] = network.sum(|_| relaxation.violations())?;
        self.has_moved_mass = after <= before;
        if self.has_moved_mass {
            network.work(|_| relaxation.move_averages());
        }
        Ok((sweeps, if before > 0.0 { (after / before).min(1.0) } else { 0.0 }))
    }
}

struct Relaxation<'a, 'b> {
    problem: StateProblem<'a>,
    graph: &'b Graph,
    potential: &'b mut [f64],
    width: usize,
}

impl Relaxation<'_, '_> {
    fn run(&mut self, stopping: Stopping, network: &mut Network<'_>) -> Result<u64> {
        let (mut done, mut violation, mut progress) = (0, 0.0, [0.0; 2]);
        if stopping.tolerance > 0.0 {
            network.work(|_| violation = self.violation());
        }
        while done < stopping.max_sweeps {
            let relaxation = RELAXATIONS[usize::from(done >= BATCH)];
            network.attempt(|_| finite(self.sweep(relaxation)).map(|sums| progress = sums));
            self.share(network);
            done += 1;
            if stopping.tolerance > 0.0 && done % BATCH == 0 {
                let [residual, size, violation] =
                    network.sum(|_| [progress[0], progress[1], violation])?;
                if residual <= (stopping.tolerance * violation).max(2.0 * f64::EPSILON * size) {
                    break;
                }
            }
        }
        Ok(done)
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

    fn violation(&self) -> f64 {
        let beyond = &mut [0.0; MAX_STATE][..self.width];
        self.cells().map(|cell| self.mass_outside(cell, self.average(cell), beyond)).sum()
    }

    /// That of the averages, and what the fluxes of p would make of it.
    fn violations(&self) -> [f64; 2] {
        let [y, beyond] = &mut [[0.0; MAX_STATE]; 2];
        let (y, beyond, mut sums) = (&mut y[..self.width], &mut beyond[..self.width], [0.0; 2]);
        for cell in self.cells() {
            let (given, weight) = (self.average(cell), self.problem.weights[cell]);
            let before = self.mass_outside(cell, given, beyond);
            self.outflow(self.potential, cell, y);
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

    /// Returns Σ D|Δp| and Σ D|p|.
    fn sweep(&mut self, relaxation: f64) -> [f64; 2] {
        let (n, mut residual, mut size) = (self.width, 0.0, 0.0);
        let [y, beyond] = &mut [[0.0; MAX_STATE]; 2];
        let (y, beyond) = (&mut y[..n], &mut beyond[..n]);
        for cell in (0..self.graph.n_cells).filter(|&cell| (self.problem.takes_part)(cell)) {
            let [inner, to_ghosts] = self.outflow(self.potential, cell, y);
            let diagonal = (inner + to_ghosts) / relaxation + to_ghosts / 2.0;
            if diagonal == 0.0 {
                continue;
            }
            let (p, weight) = (&mut self.potential[cell * n..][..n], self.problem.weights[cell]);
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
        [residual, size]
    }

    /// Sets Lp, and returns the conductances to this rank's cells and to ghosts.
    #[inline]
    fn outflow(&self, potential: &[f64], cell: usize, outflow: &mut [f64]) -> [f64; 2] {
        let of = |cell: usize| &potential[cell * self.width..][..self.width];
        let mut conductances = [0.0; 2];
        outflow.fill(0.0);
        self.graph.for_links(cell, |link| {
            conductances[usize::from(link.other >= self.graph.n_cells)] += link.conductance;
            for ((outflow, own), other) in outflow.iter_mut().zip(of(cell)).zip(of(link.other)) {
                *outflow += link.conductance * (own - other);
            }
        });
        conductances
    }

    /// u ← u − Lp/w
    fn move_averages(&mut self) {
        let (n, outflow) = (self.width, &mut [0.0; MAX_STATE][..self.width]);
        for cell in (0..self.graph.n_cells).filter(|&cell| (self.problem.takes_part)(cell)) {
            let weight = self.problem.weights[cell];
            if weight > 0.0 {
                self.outflow(self.potential, cell, outflow);
                let averages = self.problem.averages[cell * n..].iter_mut();
                averages.zip(&*outflow).for_each(|(u, outflow)| *u -= outflow / weight);
            }
        }
    }

    /// The host's halo carries one number for each cell, so each component takes an exchange.
    fn share(&mut self, network: &mut Network<'_>) {
        let (graph, n) = (self.graph, self.width);
        for k in 0..if network.has_halo() { n } else { 0 } {
            network.share(graph, |message| {
                let border = graph.border.iter().map(|&cell| cell as usize);
                border.for_each(|cell| message[cell] = self.potential[cell * n + k]);
            });
            network.work(|message| {
                let ghosts = graph.linked_ghosts.iter().map(|&ghost| ghost as usize);
                ghosts.for_each(|ghost| self.potential[ghost * n + k] = message[ghost]);
            });
        }
    }
}
