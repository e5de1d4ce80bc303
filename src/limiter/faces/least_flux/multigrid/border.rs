//! How a level's rows reach those of other ranks.
//!
//! All that a host's halo can do is to give each ghost cell its owner's number. So a row travels in
//! the cells of the border that it covers, and no level needs more than that.
//!
//! An aggregate may cover cells of several ranks. Each of them then has a row for its *fragment*,
//! with that fragment's links, and fragments that touch are *tied*. The ties span a tree, up which
//! the fragments add their numbers, and down which the sum returns.

use crate::error::{Result, grow, push};
use crate::limiter::faces::graph::Graph;
use crate::limiter::faces::network::{Network, Port, Ports};

pub const PURPOSE: &str = "the multigrid of least flux";

/// An own row and a ghost row that are fragments of one aggregate.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tie {
    pub row: u32,
    pub ghost: u32,
}

/// A tie of a tree. `depth` is that of the fragment which is further from the root.
#[derive(Clone, Copy)]
pub struct Branch {
    pub tie: Tie,
    pub depth: usize,
}

#[derive(Default)]
pub struct Border {
    pub ports: Ports,
    /// In the order of their rows.
    pub ties: Vec<Tie>,
    /// For each own row, or empty if there are no ties.
    is_tied: Vec<bool>,
    pub to_parents: Vec<Branch>,
    pub to_children: Vec<Branch>,
    /// Of the deepest tree on any rank.
    pub depth: usize,
}

impl Border {
    pub fn of_cells(graph: &Graph) -> Result<Self> {
        let mut ports = Ports::default();
        for (cells, ports) in
            [(&graph.border, &mut ports.sent), (&graph.linked_ghosts, &mut ports.received)]
        {
            cells.iter().try_for_each(|&cell| push(ports, Port { cell, row: cell }, PURPOSE))?;
        }
        Ok(Self { ports, ..Self::default() })
    }

    pub fn set_ties(&mut self, mut ties: Vec<Tie>, n_own: usize) -> Result<()> {
        ties.sort_unstable();
        ties.dedup();
        grow(&mut self.is_tied, if ties.is_empty() { 0 } else { n_own }, false, PURPOSE)?;
        ties.iter().for_each(|tie| self.is_tied[tie.row as usize] = true);
        self.ties = ties;
        Ok(())
    }

    #[inline]
    pub fn is_tied(&self, row: usize) -> bool {
        self.is_tied.get(row).is_some_and(|&is_tied| is_tied)
    }

    /// Gives each fragment the sum over its aggregate, and spoils the ghosts.
    pub fn add_up(&self, values: &mut [f64], width: usize, network: &mut Network) {
        self.combine(values, width, |a, b| a + b, network);
    }

    /// The same with the greatest, for one number in each row.
    pub fn take_greatest(&self, values: &mut [f64], network: &mut Network) {
        self.combine(values, 1, f64::max, network);
    }

    fn combine(
        &self,
        values: &mut [f64],
        width: usize,
        combine: fn(f64, f64) -> f64,
        network: &mut Network,
    ) {
        let mut step = |branches: &[Branch], depth: usize, combine: fn(f64, f64) -> f64| {
            network.share_rows(&self.ports, values, width);
            network.work(|_| {
                for Branch { tie, .. } in branches.iter().filter(|it| it.depth == depth) {
                    let (own, other) = (tie.row as usize * width, tie.ghost as usize * width);
                    for k in 0..width {
                        values[own + k] = combine(values[own + k], values[other + k]);
                    }
                }
            });
        };
        (1..=self.depth).rev().for_each(|depth| step(&self.to_children, depth, combine));
        (1..=self.depth).for_each(|depth| step(&self.to_parents, depth, |_, parents| parents));
    }
}
