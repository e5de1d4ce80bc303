//! Predicts which cells will end on a bound, one component at a time.
//!
//! An active-set step treats the cells with q = 0 as having room for anything, and overfills
//! the first of them. Where rooms are small, that front would advance one cell with each step.
//! So pour the overflow onwards: a cell that is full passes the rest to its neighbours that are
//! not. The cells that this *fills* join the next step. A wrong guess costs only time.
//!
//! What is poured into a ghost reaches its rank in the next *round*. If that has filled the cell
//! meanwhile, the mass follows the cell's own overflow.

use std::collections::VecDeque;
use std::mem::replace;

use super::conditions::Conditions;
use crate::error::{Result, error, reserve};
use crate::limiter::faces::graph::{Link, refill};
use crate::limiter::faces::network::Network;

/// The flood runs over a cell with q ≠ 0 if it is this many times the flow κq that the cell drives.
/// Otherwise every small violation on its way would stop it.
const SWAMPS: f64 = 8.0;

/// Overflows within this factor of one another are poured together.
const CLASS: f64 = 2.0;

/// In place of the cell that a full one poured into.
const NOWHERE: f64 = -1.0;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fill {
    Dry,
    Waiting { is_also_postponed: bool },
    Postponed,
    HasRoom,
    Full { is_upper: bool, is_known_to_ghosts: bool },
}

#[derive(Default)]
pub struct Flood {
    fills: Vec<Fill>,
    /// Cells, for the component that is being poured.
    waiting: VecDeque<u32>,
    postponed: VecDeque<u32>,
}

/// Each vector has a number for each potential of the cells and ghosts.
pub struct Basin<'a> {
    pub conditions: Conditions<'a>,
    pub q: &'a [f64],
    /// Πq
    pub p: &'a [f64],
    /// Lp, less what was poured in. Once the cell is full, a cell that it poured into.
    pub masses: &'a mut [f64],
    /// What a full cell passed on through each unit of conductance, and otherwise 0.
    pub shares: &'a mut [f64],
}

impl Basin<'_> {
    fn overflow(&self, cell: usize, k: usize) -> f64 {
        let allowed = (self.conditions.allowed)(cell, k);
        let outflow = self.masses[cell * self.conditions.width + k];
        (allowed.least - outflow).max(0.0) + (allowed.most - outflow).min(0.0)
    }
}

impl Flood {
    pub fn reserve(&mut self, n_cells: usize, len: usize) -> Result<()> {
        reserve(&mut self.fills, len, "least flux")?;
        [&mut self.waiting, &mut self.postponed].into_iter().try_for_each(|queue| {
            queue.clear();
            queue
                .try_reserve_exact(n_cells)
                .map_err(|_| error!(OutOfMemory, "cannot allocate a queue of cells for least flux"))
        })
    }

    /// 1 or −1 for a potential whose cell was filled to its upper or lower bound, and otherwise 0.
    pub fn filled(&self, place: usize) -> i16 {
        match self.fills[place] {
            Fill::Full { is_upper: true, .. } => 1,
            Fill::Full { is_upper: false, .. } => -1,
            _ => 0,
        }
    }

    /// Returns whether the last round still filled a cell on this rank's border.
    pub fn spread(&mut self, basin: &mut Basin, n_rounds: u32, network: &mut Network) -> bool {
        let Conditions { graph, width, n_fractions, .. } = basin.conditions;
        let (components, mut has_news) = (0..n_fractions.max(1), false);
        let ghosts = || graph.linked_ghosts.iter().map(|&ghost| ghost as usize);
        network.work(|_| {
            refill(&mut self.fills, basin.q.len(), Fill::Dry);
            basin.shares.fill(0.0);
            self.waiting.clear();
            self.postponed.clear();
            for k in components.clone() {
                let q = |cell: usize| basin.q[cell * width + k];
                for cell in (0..graph.n_cells).chain(ghosts()).filter(|&cell| q(cell) != 0.0) {
                    graph.for_links(cell, |link| {
                        if link.other < graph.n_cells && q(link.other) == 0.0 {
                            self.pour(basin, link.other, k, 0.0);
                        }
                    });
                }
                self.drain(basin, k);
            }
        });
        for _ in 0..if network.has_halo() { n_rounds } else { 0 } {
            network.share_array(graph, basin.shares, width);
            network.work(|_| {
                has_news = false;
                for k in components.clone() {
                    ghosts().for_each(|ghost| self.take_from(basin, ghost, k));
                    for &cell in &graph.border {
                        let fill = &mut self.fills[cell as usize * width + k];
                        if let Fill::Full { is_known_to_ghosts, .. } = fill {
                            has_news |= !replace(is_known_to_ghosts, true);
                        }
                    }
                    self.drain(basin, k);
                }
            });
        }
        has_news
    }

    fn take_from(&mut self, basin: &mut Basin, ghost: usize, k: usize) {
        let Conditions { graph, width, .. } = basin.conditions;
        let share = basin.shares[ghost * width + k];
        if share != 0.0 && self.fills[ghost * width + k] == Fill::Dry {
            self.fills[ghost * width + k] = Fill::Full { is_upper: true, is_known_to_ghosts: true };
            graph.for_links(ghost, |link| {
                let place = link.other * width + k;
                let was_full =
                    matches!(self.fills[place], Fill::Full { is_known_to_ghosts: true, .. });
                if basin.q[place] == 0.0 && !was_full {
                    self.pour(basin, link.other, k, share * link.conductance);
                }
            });
        }
    }

    /// Large overflows go first, since the cells that small ones fill would be in their way.
    fn drain(&mut self, basin: &mut Basin, k: usize) {
        let mut least = f64::INFINITY;
        while !self.waiting.is_empty() {
            let mut largest_postponed = 0.0f64;
            while let Some(cell) = self.waiting.pop_front() {
                let overflow = basin.overflow(cell as usize, k);
                let fill = &mut self.fills[cell as usize * basin.conditions.width + k];
                if overflow == 0.0 {
                    *fill = Fill::HasRoom;
                } else if overflow.abs() < least {
                    largest_postponed = largest_postponed.max(overflow.abs());
                    if replace(fill, Fill::Postponed)
                        == (Fill::Waiting { is_also_postponed: false })
                        && self.postponed.len() < basin.conditions.graph.n_cells
                    {
                        self.postponed.push_back(cell);
                    }
                } else {
                    self.fill(basin, cell as usize, k, overflow);
                }
            }
            for cell in self.postponed.drain(..) {
                let fill = &mut self.fills[cell as usize * basin.conditions.width + k];
                if *fill == Fill::Postponed {
                    *fill = Fill::Waiting { is_also_postponed: false };
                    self.waiting.push_back(cell);
                }
            }
            least = largest_postponed / CLASS;
        }
    }

    fn fill(&mut self, basin: &mut Basin, cell: usize, k: usize, overflow: f64) {
        let (Conditions { graph, width, .. }, q) = (basin.conditions, basin.q);
        let (place, [mut conductance, mut most_opposed]) = (cell * width + k, [0.0f64; 2]);
        let takes = |flood: &Self, link: Link| {
            let place = link.other * width + k;
            let swamps = SWAMPS * link.conductance * q[place].abs() <= overflow.abs();
            (q[place] == 0.0 || swamps && link.other < graph.n_cells) && flood.filled(place) == 0
        };
        graph.for_links(cell, |link| {
            most_opposed = most_opposed.min(overflow.signum() * q[link.other * width + k]);
            conductance += if takes(self, link) { link.conductance } else { 0.0 };
        });
        // Where the two bounds meet, overflows cancel, and the sweeps judge that better.
        if most_opposed < 0.0 {
            self.fills[place] = Fill::HasRoom;
            return;
        }
        self.fills[place] = Fill::Full { is_upper: overflow > 0.0, is_known_to_ghosts: false };
        let share = (overflow / if conductance > 0.0 { conductance } else { 1.0 })
            .clamp(f64::MIN, f64::MAX);
        (basin.shares[place], basin.masses[place]) = (share, NOWHERE);
        graph.for_links(cell, |link| {
            if link.other >= graph.n_cells {
                return;
            }
            if conductance > 0.0 && takes(self, link) {
                basin.masses[place] = link.other as f64;
                self.pour(basin, link.other, k, share * link.conductance);
            } else if conductance == 0.0
                && basin.masses[place] == NOWHERE
                && self.filled(link.other * width + k) != 0
                && let Some(outlet) = self.outlet(basin, link.other, k)
            {
                // The flood has closed around this cell.
                basin.masses[place] = outlet as f64;
                self.pour(basin, outlet, k, overflow);
            }
        });
    }

    /// The first cell that is not full, on the way that this one's overflow took.
    fn outlet(&self, basin: &Basin, first: usize, k: usize) -> Option<usize> {
        let (width, mut cell) = (basin.conditions.width, first);
        while self.filled(cell * width + k) != 0 {
            match basin.masses[cell * width + k] {
                NOWHERE => return None,
                next => cell = next as usize,
            }
        }
        Some(cell)
    }

    fn pour(&mut self, basin: &mut Basin, cell: usize, k: usize, mass: f64) {
        let Some(cell) = self.outlet(basin, cell, k) else { return };
        let place = cell * basin.conditions.width + k;
        if self.fills[place] == Fill::Dry {
            basin.masses[place] = basin.conditions.outflow(basin.p, cell, k);
        }
        basin.masses[place] -= mass;
        if !matches!(self.fills[place], Fill::Waiting { .. }) {
            let is_also_postponed = self.fills[place] == Fill::Postponed;
            self.fills[place] = Fill::Waiting { is_also_postponed };
            self.waiting.push_back(cell as u32);
        }
    }
}
