//! The passes of least flux over single values: by rows on a grid, and otherwise cell by cell.

use super::acceleration::{self, Acceleration, SWEEPS_AFTER_STEP};
use super::awake::Awake;
use super::grid_rows::GridRows;
use super::one_cell::{appraise_cell, move_average, relax_cell};
use super::sweeps::{FIRST_SWEEPS, Progress, Stopping, Sweeper, Sweeps};
use super::verdict::Appraisal;
use crate::error::Result;
use crate::limiter::faces::graph::Graph;
use crate::limiter::faces::network::{Network, finite};
use crate::limiter::faces::problem::{Inputs, Problem, overflow};

pub struct ValueSweeper<'a> {
    graph: &'a Graph,
    inputs: &'a Inputs<'a>,
    awake: &'a mut Awake,
    acceleration: &'a mut Acceleration,
    rows: Option<GridRows<'a>>,
}

impl<'a> ValueSweeper<'a> {
    pub fn new(
        graph: &'a Graph,
        inputs: &'a Inputs,
        awake: &'a mut Awake,
        acceleration: &'a mut Acceleration,
        network: &mut Network,
    ) -> Self {
        let rows = GridRows::of(graph);
        if rows.is_none() {
            network.work(|_| awake.reset(graph, inputs));
        }
        acceleration.restart();
        Self { graph, inputs, awake, acceleration, rows }
    }

    fn sweep_cell_by_cell(&mut self, sweeps: Sweeps, p: &mut [f64]) -> Progress {
        let (graph, damping, mut progress) =
            (self.graph, 1.0 / sweeps.relaxation, Progress::default());
        for _ in 0..sweeps.count {
            progress = Progress::default();
            for cell in 0..graph.n_cells {
                if self.awake.has(cell) {
                    relax_cell(graph, self.inputs, damping, p, cell, &mut progress);
                    self.awake.notice(graph, p, cell);
                }
            }
        }
        progress
    }
}

impl Sweeper for ValueSweeper<'_> {
    const LATER_SWEEPS: Sweeps = SWEEPS_AFTER_STEP;
    const ROUND_OFF: f64 = 2.0;

    fn width(&self) -> usize {
        1
    }

    fn n_first_sweeps(&self, stopping: Stopping) -> u64 {
        if acceleration::has_time(stopping) { FIRST_SWEEPS.count } else { stopping.max_sweeps }
    }

    fn appraise_start(&self, p: &[f64]) -> Appraisal {
        appraise(self.graph, self.inputs, None, p)
    }

    fn notice(&mut self, p: &[f64]) {
        if self.rows.is_none() {
            (0..self.graph.n_cells).for_each(|cell| self.awake.notice(self.graph, p, cell));
        }
    }

    fn sweep(&mut self, sweeps: Sweeps, p: &mut [f64]) -> Result<Progress> {
        let last = match self.rows {
            Some(rows) => rows.sweep(sweeps, self.inputs, self.awake, p),
            None => self.sweep_cell_by_cell(sweeps, p),
        };
        finite([last.residual]).map(|_| last)
    }

    fn accelerate(
        &mut self,
        residual: f64,
        goal: f64,
        budget: u64,
        p: &mut [f64],
        network: &mut Network,
    ) -> Result<Option<u64>> {
        let Some(aim) = self.acceleration.next_aim(residual, goal, budget) else { return Ok(None) };
        self.acceleration.step(self.graph, self.inputs, aim, p, network).map(Some)
    }
}

/// Without `awake`, which is known only after a sweep, it leaves the relief incomplete.
pub fn appraise(graph: &Graph, inputs: &Inputs, awake: Option<&Awake>, p: &[f64]) -> Appraisal {
    if let Some(rows) = GridRows::of(graph) {
        return rows.appraise(inputs, awake, p);
    }
    let mut sums = Appraisal::default();
    for cell in 0..graph.n_cells {
        if awake.map_or(p[cell] != 0.0, |awake| awake.has(cell)) {
            appraise_cell(graph, inputs, p, cell, &mut sums);
        }
    }
    sums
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
