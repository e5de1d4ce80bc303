//! The passes of least flux over single values: by rows on a grid, and otherwise cell by cell.

use super::acceleration::{Acceleration, Status};
use super::awake::Awake;
use super::conditions::Conditions;
use super::grid_rows::GridRows;
use super::laplacian::Cells;
use super::one_cell::{appraise_cell, move_average, relax_cell};
use super::sweeps::{Progress, Sweeper, Sweeps};
use super::verdict::Appraisal;
use crate::error::Result;
use crate::limiter::faces::graph::Graph;
use crate::limiter::faces::network::{Network, finite};
use crate::limiter::faces::problem::{Inputs, OutflowRange, Problem, overflow};

pub struct ValueSweeper<'a> {
    graph: &'a Graph,
    inputs: &'a Inputs<'a>,
    awake: &'a mut Awake,
    rows: Option<GridRows<'a>>,
}

impl<'a> ValueSweeper<'a> {
    pub fn new(
        graph: &'a Graph,
        inputs: &'a Inputs,
        awake: &'a mut Awake,
        network: &mut Network,
    ) -> Self {
        let rows = GridRows::of(graph);
        if rows.is_none() {
            let is_bad = |cell: usize| {
                let OutflowRange { least, most } = inputs.allowed(cell);
                least > 0.0 || most < 0.0
            };
            network.work(|_| awake.reset(graph, is_bad));
        }
        Self { graph, inputs, awake, rows }
    }

    fn sweep_cell_by_cell(&mut self, sweeps: Sweeps, p: &mut [f64]) -> Progress {
        let (graph, damping, mut progress) =
            (self.graph, 1.0 / sweeps.relaxation, Progress::default());
        for _ in 0..sweeps.count {
            progress = Progress::default();
            for cell in 0..graph.n_cells {
                if self.awake.has(cell) {
                    relax_cell(graph, self.inputs, damping, p, cell, &mut progress);
                    self.awake.notice(graph, cell, &p[cell..=cell]);
                }
            }
        }
        progress
    }
}

impl Sweeper for ValueSweeper<'_> {
    const ROUND_OFF: f64 = 2.0;

    fn width(&self) -> usize {
        1
    }

    fn appraise_start(&self, p: &[f64]) -> Appraisal {
        appraise(self.graph, self.inputs, None, p)
    }

    fn notice(&mut self, p: &[f64]) {
        match self.rows {
            Some(rows) => rows.wake_rows(self.inputs, self.awake, p),
            None => self.awake.notice_all(self.graph, p, 1),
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
        acceleration: &mut Acceleration,
        status: Status,
        p: &mut [f64],
        network: &mut Network,
    ) -> Result<u64> {
        let allowed = &|cell, _| self.inputs.allowed(cell);
        let conditions = Conditions {
            graph: self.graph,
            cells: Cells::of(self.graph),
            width: 1,
            n_fractions: 0,
            allowed,
        };
        acceleration.step(conditions, status, p, network)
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
