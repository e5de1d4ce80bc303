//! One level of the multigrid: a graph like that of the cells, with its own ghosts.

use super::border::Border;
use crate::limiter::faces::graph::Graph;
use crate::limiter::faces::least_flux::laplacian::{Laplacian, RowSums};

/// The aggregate of a row that has no links. It is a whole island, and the later levels lack it.
pub const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub struct Link {
    pub other: u32,
    pub conductance: f64,
}

#[derive(Default)]
pub struct LinkLists {
    /// Where each row's links start, and the end of the last.
    pub starts: Vec<u32>,
    pub links: Vec<Link>,
}

impl Laplacian for &LinkLists {
    #[inline(always)]
    fn row(self, x: &[f64], width: usize, row: usize, component: usize) -> RowSums {
        let (own, mut sums) = (x[row * width + component], RowSums::default());
        for link in self.of(row) {
            let other = link.other as usize;
            let is_ghost = other + 1 >= self.starts.len();
            sums.add(link.conductance, own - x[other * width + component], is_ghost);
        }
        sums
    }
}

impl LinkLists {
    #[inline(always)]
    fn of(&self, row: usize) -> &[Link] {
        &self.links[self.starts[row] as usize..self.starts[row + 1] as usize]
    }
}

#[derive(Default)]
pub struct Level {
    /// The rank's own rows, and these with the ghosts that follow them.
    pub n_own: usize,
    pub n_all: usize,
    /// `None` on the first level, whose rows are the cells.
    pub lists: Option<LinkLists>,
    /// `None` unless the level is spread over the ranks.
    pub border: Option<Border>,
    /// For each own row: from its centre to its rim, along one link of the level above.
    pub resistances: Vec<f64>,
    /// For each own row, its row on the next level.
    pub aggregate_of: Vec<u32>,
}

impl Level {
    /// Visits the other row and the conductance of each link of an own row.
    #[inline(always)]
    pub fn for_links(&self, graph: &Graph, row: usize, mut visit: impl FnMut(usize, f64)) {
        match &self.lists {
            None => graph.for_links(
                row,
                #[inline(always)]
                |link| visit(link.other, link.conductance),
            ),
            Some(lists) => {
                for link in lists.of(row) {
                    visit(link.other as usize, link.conductance);
                }
            }
        }
    }

    /// If any rank has ties.
    pub fn border_with_ties(&self) -> Option<&Border> {
        self.border.as_ref().filter(|border| border.depth > 0)
    }

    /// Whether an own row is one fragment of several.
    #[inline]
    pub fn is_tied(&self, row: usize) -> bool {
        self.border.as_ref().is_some_and(|border| border.is_tied(row))
    }
}
