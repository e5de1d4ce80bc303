//! Least flux in one cell that holds a single value. A sweep gives it
//!
//! ```text
//! p ← max(0, p + (least − Lp)/D) + min(0, p + (most − Lp)/D).
//! ```

use super::sweeps::Progress;
use super::verdict::Appraisal;
use crate::limiter::faces::graph::Graph;
use crate::limiter::faces::problem::{Inputs, OutflowRange, Problem};

/// `damping` is 1/ω.
#[inline(always)]
pub fn relax_cell(
    graph: &Graph,
    inputs: &Inputs,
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
    let OutflowRange { least, most } = inputs.allowed(cell);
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
    progress.size += f64::EPSILON * diagonal * new.abs();
}

#[inline(always)]
pub fn appraise_cell(graph: &Graph, inputs: &Inputs, p: &[f64], cell: usize, sums: &mut Appraisal) {
    let (own, outflow) = (p[cell], graph.outflow(p, cell));
    let OutflowRange { least, most } = inputs.allowed(cell);
    if own != 0.0 {
        sums.gain += own * if own > 0.0 { least } else { most };
        sums.curvature += own * outflow;
    }
    if outflow != 0.0 {
        let misplaced = |outflow: f64| (least - outflow).max(outflow - most).max(0.0);
        sums.relief += misplaced(0.0) - misplaced(outflow);
    }
}

/// y = u − Lp/w. Returns false if the average overflows.
#[inline(always)]
pub fn move_average(graph: &Graph, p: &[f64], problem: &mut Problem, cell: usize) -> bool {
    let (outflow, volume) = (graph.outflow(p, cell), problem.volume(cell));
    if outflow == 0.0 || volume == 0.0 {
        return true;
    }
    problem.averages[cell] -= outflow / volume;
    problem.averages[cell].is_finite()
}
