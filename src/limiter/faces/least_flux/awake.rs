//! Lets the sweeps pass by the cells that cannot change.
//!
//! A cell is *asleep* while it is within its bounds, and p is zero in it and in its neighbours.
//! Once woken it stays awake until the end of the call.
//!
//! On a grid the first cell of each row stands for the row, and is awake once p was not zero in it.

use std::ops::Range;

use crate::error::{Result, grow};
use crate::limiter::faces::graph::Graph;
use crate::limiter::faces::problem::{Inputs, OutflowRange};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Mark {
    Asleep,
    Awake,
    /// The cell is awake, and so are its neighbours.
    AllAwake,
}

#[derive(Default)]
pub struct Awake(Vec<Mark>);

impl Awake {
    pub fn reserve(&mut self, graph: &Graph) -> Result<()> {
        grow(&mut self.0, graph.n_cells, Mark::Asleep, "least flux")
    }

    /// Wakes only the bad cells, and the border, whose ghosts may change at any time.
    pub fn reset(&mut self, graph: &Graph, inputs: &Inputs) {
        for (cell, mark) in self.0[..graph.n_cells].iter_mut().enumerate() {
            let OutflowRange { least, most } = inputs.allowed(cell);
            *mark = if least > 0.0 || most < 0.0 { Mark::Awake } else { Mark::Asleep };
        }
        graph.border.iter().for_each(|&cell| self.0[cell as usize] = Mark::Awake);
    }

    pub fn reset_rows(&mut self, graph: &Graph, row_len: usize) {
        (0..graph.n_cells).step_by(row_len).for_each(|start| self.0[start] = Mark::Asleep);
    }

    /// Call this before a row is first relaxed, and after every time.
    #[inline(always)]
    pub fn notice_row(&mut self, p: &[f64], row: Range<usize>) {
        if !self.has(row.start) && !is_zero(&p[row.clone()]) {
            self.0[row.start] = Mark::Awake;
        }
    }

    #[inline(always)]
    pub fn has(&self, cell: usize) -> bool {
        self.0[cell] != Mark::Asleep
    }

    /// Call this whenever the cell's p may have changed.
    #[inline(always)]
    pub fn notice(&mut self, graph: &Graph, p: &[f64], cell: usize) {
        if self.0[cell] != Mark::AllAwake && p[cell] != 0.0 {
            self.0[cell] = Mark::AllAwake;
            graph.for_links(cell, |link| {
                if let Some(mark) = self.0.get_mut(link.other) {
                    *mark = Mark::Awake.max(*mark);
                }
            });
        }
    }
}

#[inline(always)]
pub fn is_zero(potential: &[f64]) -> bool {
    potential.iter().fold(0, |any, p| any | p.to_bits()) == 0
}
