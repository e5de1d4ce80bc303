//! Lets the sweeps pass by the cells that cannot change.
//!
//! A cell is *asleep* while it is within its bounds, and p is zero in it and in its neighbours.
//! Once woken it stays awake until the end of the call.
//!
//! For single values on a grid the marks are those of whole rows.

use crate::error::{Result, grow};
use crate::limiter::faces::graph::Graph;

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
    #[inline(always)]
    pub fn reset(&mut self, graph: &Graph, mut is_bad: impl FnMut(usize) -> bool) {
        for (cell, mark) in self.0[..graph.n_cells].iter_mut().enumerate() {
            *mark = if is_bad(cell) { Mark::Awake } else { Mark::Asleep };
        }
        graph.border.iter().for_each(|&cell| self.0[cell as usize] = Mark::Awake);
    }

    pub fn reset_rows(&mut self, n_rows: usize) {
        self.0[..n_rows].fill(Mark::Asleep);
    }

    #[inline(always)]
    pub fn wake(&mut self, row: usize) {
        self.0[row] = Mark::Awake.max(self.0[row]);
    }

    /// Call this whenever the row's p may have changed.
    #[inline(always)]
    pub fn notice_row(&mut self, row: usize, p: &[f64], rows_around: impl FnOnce() -> [usize; 4]) {
        if self.0[row] != Mark::AllAwake && !is_zero(p) {
            self.0[row] = Mark::AllAwake;
            rows_around().into_iter().for_each(|row| self.wake(row));
        }
    }

    #[inline(always)]
    pub fn has(&self, cell: usize) -> bool {
        self.0[cell] != Mark::Asleep
    }

    /// Each cell has `width` numbers.
    #[inline(always)]
    pub fn notice_all(&mut self, graph: &Graph, p: &[f64], width: usize) {
        for (cell, p) in p.chunks_exact(width).take(graph.n_cells).enumerate() {
            self.notice(graph, cell, p);
        }
    }

    /// Call this whenever the cell's p may have changed.
    #[inline(always)]
    pub fn notice(&mut self, graph: &Graph, cell: usize, p: &[f64]) {
        if self.0[cell] != Mark::AllAwake && p.iter().any(|&p| p != 0.0) {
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
