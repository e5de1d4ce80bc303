//! Lets the sweeps pass by the cells that cannot change.
//!
//! A cell is *asleep* while it is within its bounds, and p is zero in it and in its neighbours.
//! Once woken it stays awake until the end of the call.
//!
//! On a grid the first cell of each row stands for the row, and is awake once p was not zero in it.

use std::ops::Range;

use crate::error::{Result, grow};
use crate::limiter::faces::graph::Graph;
use crate::limiter::faces::problem::{Allowed, Cells};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum State {
    Asleep,
    Awake,
    /// So are its neighbours.
    AllAwake,
}

#[derive(Default)]
pub struct Awake(Vec<State>);

impl Awake {
    pub fn reserve(&mut self, graph: &Graph) -> Result<()> {
        grow(&mut self.0, graph.n_cells, State::Asleep, "least flux")
    }

    /// Wakes only the bad cells, and the border, whose ghosts may change at any time.
    pub fn reset(&mut self, graph: &Graph, cells: &Cells) {
        for (cell, state) in self.0[..graph.n_cells].iter_mut().enumerate() {
            let Allowed { least, most } = cells.allowed(cell);
            *state = if least > 0.0 || most < 0.0 { State::Awake } else { State::Asleep };
        }
        graph.border.iter().for_each(|&cell| self.0[cell as usize] = State::Awake);
    }

    pub fn reset_rows(&mut self, graph: &Graph, row_len: usize) {
        (0..graph.n_cells).step_by(row_len).for_each(|start| self.0[start] = State::Asleep);
    }

    /// Call this before a row is first relaxed, and after every time.
    #[inline(always)]
    pub fn notice_row(&mut self, p: &[f64], row: Range<usize>) {
        if !self.has(row.start) && !is_zero(&p[row.clone()]) {
            self.0[row.start] = State::Awake;
        }
    }

    #[inline(always)]
    pub fn has(&self, cell: usize) -> bool {
        self.0[cell] != State::Asleep
    }

    /// Call this whenever the cell's p may have changed.
    #[inline(always)]
    pub fn notice(&mut self, graph: &Graph, p: &[f64], cell: usize) {
        if self.0[cell] != State::AllAwake && p[cell] != 0.0 {
            self.0[cell] = State::AllAwake;
            graph.for_links(cell, |link| {
                if let Some(state) = self.0.get_mut(link.other) {
                    *state = State::Awake.max(*state);
                }
            });
        }
    }
}

#[inline(always)]
pub fn is_zero(potential: &[f64]) -> bool {
    potential.iter().fold(0, |any, p| any | p.to_bits()) == 0
}
