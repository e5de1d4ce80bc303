//! Projected over-relaxation. With d = Σκ over a cell's links, each cell in turn takes
//!
//! ```text
//! p ← max(0, p + (least − Lp)/D) + min(0, p + (most − Lp)/D),     D = d/ω + d_ghosts/2.
//! ```
//!
//! This lowers the energy for any ω < 2. Ghosts lag by a sweep, and their term in D makes up for
//! that. The *residual* is Σ D|Δp| over a sweep: the mass by which cells missed their conditions.

use super::awake::Awake;
use super::grid_rows::GridRows;
use crate::error::Result;
use crate::limiter::faces::graph::Graph;
use crate::limiter::faces::network::{Network, finite};
use crate::limiter::faces::problem::{Allowed, Cells, Problem, overflow};
use crate::limiter::faces::verdict::Appraisal;

#[derive(Clone, Copy)]
pub struct Sweeps {
    pub count: u64,
    /// ω
    pub relaxation: f64,
}

/// Sums over a sweep.
#[derive(Clone, Copy, Default)]
pub struct Progress {
    pub residual: f64,
    /// Σ εD|p|, for the machine's ε.
    pub rounding: f64,
}

impl Progress {
    /// The residual that the rounding of p alone can cause.
    pub fn round_off(self) -> f64 {
        2.0 * self.rounding
    }
}

/// What sweeps work on, apart from p.
pub struct Sweeper<'a> {
    pub graph: &'a Graph,
    pub cells: &'a Cells<'a>,
    awake: &'a mut Awake,
    rows: Option<GridRows<'a>>,
}

impl<'a> Sweeper<'a> {
    pub fn new(
        graph: &'a Graph,
        cells: &'a Cells,
        awake: &'a mut Awake,
        network: &mut Network,
    ) -> Self {
        let rows = GridRows::of(graph);
        network.work(|_| {
            if rows.is_none() {
                awake.reset(graph, cells)
            }
        });
        Self { graph, cells, awake, rows }
    }

    /// Returns this rank's sums over the last sweep, and leaves the ghosts up to date.
    pub fn run(&mut self, sweeps: Sweeps, p: &mut [f64], network: &mut Network) -> Progress {
        let (graph, mut last) = (self.graph, Progress::default());
        // Without a halo nothing comes between sweeps, and a grid can overlap them.
        let (n_batches, count) =
            if network.has_halo() { (sweeps.count, 1) } else { (1, sweeps.count) };
        network.work(|_| {
            if self.rows.is_none() {
                (0..graph.n_cells).for_each(|cell| self.awake.notice(graph, p, cell))
            }
        });
        for _ in 0..n_batches {
            network.attempt(|_| {
                let batch = Sweeps { count, ..sweeps };
                last = match self.rows {
                    Some(rows) => rows.sweep(batch, self.cells, self.awake, p),
                    None => self.sweep_cell_by_cell(batch, p),
                };
                finite([last.residual]).map(drop)
            });
            network.share_array(graph, p);
        }
        last
    }

    fn sweep_cell_by_cell(&mut self, sweeps: Sweeps, p: &mut [f64]) -> Progress {
        let (graph, damping, mut progress) =
            (self.graph, 1.0 / sweeps.relaxation, Progress::default());
        for _ in 0..sweeps.count {
            progress = Progress::default();
            for cell in 0..graph.n_cells {
                if self.awake.has(cell) {
                    relax_cell(graph, self.cells, damping, p, cell, &mut progress);
                    self.awake.notice(graph, p, cell);
                }
            }
        }
        progress
    }
}

/// `damping` is 1/ω.
#[inline(always)]
pub fn relax_cell(
    graph: &Graph,
    cells: &Cells,
    damping: f64,
    p: &mut [f64],
    cell: usize,
    progress: &mut Progress,
) {
    let (old, [mut outflow, mut degree, mut to_ghosts]) = (p[cell], [0.0; 3]);
    graph.for_links(cell, |link| {
        outflow += link.conductance * (old - p[link.other]);
        degree += link.conductance;
        if link.other >= graph.n_cells {
            to_ghosts += link.conductance;
        }
    });
    let diagonal = damping * degree + 0.5 * to_ghosts;
    let Allowed { least, most } = cells.allowed(cell);
    if diagonal == 0.0 || (old == 0.0 && least <= outflow && outflow <= most) {
        return;
    }
    let step = 1.0 / diagonal;
    let (high, low) = (old + (least - outflow) * step, old + (most - outflow) * step);
    let new = if high > 0.0 {
        high
    } else if low < 0.0 {
        low
    } else {
        0.0
    };
    p[cell] = new;
    progress.residual += diagonal * (new - old).abs();
    progress.rounding += f64::EPSILON * diagonal * new.abs();
}

/// Without `awake`, which is known only after a sweep, it leaves the relief incomplete.
pub fn appraise(graph: &Graph, cells: &Cells, awake: Option<&Awake>, p: &[f64]) -> Appraisal {
    if let Some(rows) = GridRows::of(graph) {
        return rows.appraise(cells, awake, p);
    }
    let mut sums = Appraisal::default();
    for cell in 0..graph.n_cells {
        if awake.map_or(p[cell] != 0.0, |awake| awake.has(cell)) {
            appraise_cell(graph, cells, p, cell, &mut sums);
        }
    }
    sums
}

#[inline(always)]
pub fn appraise_cell(graph: &Graph, cells: &Cells, p: &[f64], cell: usize, sums: &mut Appraisal) {
    let (own, outflow) = (p[cell], graph.outflow(p, cell));
    let Allowed { least, most } = cells.allowed(cell);
    if own != 0.0 {
        sums.gain += own * if own > 0.0 { least } else { most };
        sums.curvature += own * outflow;
    }
    if outflow != 0.0 {
        let misplaced = |outflow: f64| (least - outflow).max(outflow - most).max(0.0);
        sums.relief += misplaced(0.0) - misplaced(outflow);
    }
}

/// y = u − Lp/w
pub fn move_averages(graph: &Graph, awake: &Awake, p: &[f64], problem: &mut Problem) -> Result<()> {
    let is_finite = match GridRows::of(graph) {
        Some(rows) => rows.move_averages(awake, p, problem),
        None => (0..graph.n_cells)
            .filter(|&cell| awake.has(cell))
            .all(|cell| move_average(graph, p, problem, cell)),
    };
    if is_finite { Ok(()) } else { Err(overflow()) }
}

/// Returns false if the average overflows.
#[inline(always)]
pub fn move_average(graph: &Graph, p: &[f64], problem: &mut Problem, cell: usize) -> bool {
    let (outflow, volume) = (graph.outflow(p, cell), problem.volume(cell));
    if outflow == 0.0 || volume == 0.0 {
        return true;
    }
    problem.averages[cell] -= outflow / volume;
    problem.averages[cell].is_finite()
}
