//! Predicts which cells will end on a bound.
//!
//! An active-set step treats the cells with p = 0 as having room for anything, and overfills
//! the first of them. Where rooms are small, that front would advance one cell with each step.
//! So pour the overflow onwards: a cell that is full passes the rest to its neighbours that are
//! not. The cells that this *fills* join the next step. A wrong guess costs only time.

use std::collections::VecDeque;

use crate::error::{Result, error, grow, reserve};
use crate::limiter::faces::graph::{Graph, Link};
use crate::limiter::faces::problem::Inputs;

/// The place of a cell that the flood has not reached.
const DRY: u32 = u32::MAX;

/// The flood runs over a cell with p ≠ 0 if it is this many times the flow κp that the cell drives.
/// Otherwise every small violation on its way would stop it.
const SWAMPS: f64 = 8.0;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fill {
    Waiting,
    HasRoom,
    Full,
}

struct Reached {
    cell: u32,
    fill: Fill,
    /// Lp, less what was poured in. Once the cell is full, the mass that it passed on.
    mass: f64,
}

#[derive(Default)]
pub struct Flood {
    places: Vec<u32>,
    reached: Vec<Reached>,
    waiting: VecDeque<u32>,
}

impl Flood {
    pub fn reserve(&mut self, graph: &Graph) -> Result<()> {
        grow(&mut self.places, graph.n_cells, DRY, "least flux")?;
        reserve(&mut self.reached, graph.n_cells, "least flux")?;
        self.waiting.clear();
        self.waiting
            .try_reserve_exact(graph.n_cells)
            .map_err(|_| error!(OutOfMemory, "cannot allocate a queue of cells for least flux"))
    }

    /// 1 or −1 for a cell that was filled to its upper or lower bound, and otherwise 0.
    pub fn filled(&self) -> impl Fn(usize) -> f64 {
        |cell| match self.reached.get(self.places[cell] as usize) {
            Some(Reached { fill: Fill::Full, mass, .. }) => mass.signum(),
            _ => 0.0,
        }
    }

    pub fn spread(&mut self, graph: &Graph, inputs: &Inputs, p: &[f64]) {
        self.reached.drain(..).for_each(|reached| self.places[reached.cell as usize] = DRY);
        self.waiting.clear();
        let is_idle = |cell: usize| cell < graph.n_cells && p[cell] == 0.0;
        let ghosts = graph.linked_ghosts.iter().map(|&ghost| ghost as usize);
        for cell in (0..graph.n_cells).chain(ghosts).filter(|&cell| p[cell] != 0.0) {
            graph.for_links(cell, |link| {
                if is_idle(link.other) {
                    self.pour(graph, p, link.other, 0.0);
                }
            });
        }
        while let Some(place) = self.waiting.pop_front() {
            let reached = &mut self.reached[place as usize];
            let (cell, outflow) = (reached.cell as usize, reached.mass);
            let allowed = inputs.allowed(cell);
            let overflow = (allowed.least - outflow).max(0.0) + (allowed.most - outflow).min(0.0);
            // Where the two bounds meet, overflows cancel, and the sweeps judge that better.
            let mut is_opposed = false;
            graph.for_links(cell, |link| is_opposed |= overflow.signum() * p[link.other] < 0.0);
            if overflow == 0.0 || is_opposed {
                reached.fill = Fill::HasRoom;
                continue;
            }
            (reached.fill, reached.mass) = (Fill::Full, overflow);
            let takes = |flood: &Self, link: Link| {
                link.other < graph.n_cells
                    && SWAMPS * link.conductance * p[link.other].abs() <= overflow.abs()
                    && flood.filled()(link.other) == 0.0
            };
            let mut conductance = 0.0;
            graph.for_links(cell, |link| {
                if takes(self, link) {
                    conductance += link.conductance;
                }
            });
            graph.for_links(cell, |link| {
                if takes(self, link) {
                    self.pour(graph, p, link.other, overflow * (link.conductance / conductance));
                }
            });
        }
    }

    fn pour(&mut self, graph: &Graph, p: &[f64], cell: usize, mass: f64) {
        if self.places[cell] == DRY {
            self.places[cell] = self.reached.len() as u32;
            let mass = graph.outflow(p, cell);
            self.reached.push(Reached { cell: cell as u32, fill: Fill::HasRoom, mass });
        }
        let reached = &mut self.reached[self.places[cell] as usize];
        reached.mass -= mass;
        if reached.fill == Fill::HasRoom {
            reached.fill = Fill::Waiting;
            self.waiting.push_back(self.places[cell]);
        }
    }
}
