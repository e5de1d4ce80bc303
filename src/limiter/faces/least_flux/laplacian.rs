//! One row of a graph's Laplacian, for the sweeps and products that go cell by cell.

use crate::limiter::faces::graph::{Graph, side_bit};

#[derive(Clone, Copy, Default)]
pub struct RowSums {
    /// Σⱼ κᵢⱼ(xᵢ − xⱼ)
    pub outflow: f64,
    /// Σⱼ κᵢⱼ over all links, and over those to ghosts.
    pub degree: f64,
    pub to_ghosts: f64,
}

impl RowSums {
    #[inline(always)]
    pub fn add(&mut self, conductance: f64, difference: f64, is_to_ghost: bool) {
        self.outflow += conductance * difference;
        self.degree += conductance;
        if is_to_ghost {
            self.to_ghosts += conductance;
        }
    }
}

pub trait Laplacian: Copy {
    /// For one component of x, which has `[row * width + component]`.
    fn row(self, x: &[f64], width: usize, row: usize, component: usize) -> RowSums;
}

/// That of the cells. It has at hand what a cell in the middle of a grid needs.
#[derive(Clone, Copy)]
pub struct Cells<'a> {
    pub graph: &'a Graph,
    /// Empty without a grid.
    open_sides: &'a [u8],
    all_open: u8,
    /// They are 0 past the dimension.
    strides: [usize; 3],
    conductances: [f64; 3],
}

impl<'a> Cells<'a> {
    pub fn of(graph: &'a Graph) -> Self {
        let (strides, conductances) = Default::default();
        let mut cells = Self { graph, open_sides: &[], all_open: 0, strides, conductances };
        if let Some(grid) = &graph.grid {
            cells.open_sides = &graph.open_sides;
            for axis in (0..grid.dimension).filter(|&axis| grid.cells[axis] > 1) {
                cells.all_open |= side_bit(axis, 0) | side_bit(axis, 1);
                (cells.strides[axis], cells.conductances[axis]) =
                    (grid.strides[axis], grid.conductances[axis]);
            }
        }
        cells
    }

    /// Visits the other cell and the conductance of each link, and whether it is to a ghost. Some
    /// links may lead from the cell to itself, with the conductance 0.
    #[inline(always)]
    pub fn for_links(self, cell: usize, mut visit: impl FnMut(usize, f64, bool)) {
        if self.open_sides.get(cell) == Some(&self.all_open) {
            // The nearest cells come last, since a sweep has only just changed one of them.
            for axis in (0..3).rev() {
                visit(cell - self.strides[axis], self.conductances[axis], false);
                visit(cell + self.strides[axis], self.conductances[axis], false);
            }
        } else {
            self.graph.for_links(
                cell,
                #[inline(always)]
                |link| visit(link.other, link.conductance, link.other >= self.graph.n_cells),
            );
        }
    }
}

impl Laplacian for Cells<'_> {
    #[inline(always)]
    fn row(self, x: &[f64], width: usize, cell: usize, component: usize) -> RowSums {
        let (own, mut sums) = (x[cell * width + component], RowSums::default());
        self.for_links(
            cell,
            #[inline(always)]
            |other, conductance, is_ghost| {
                sums.add(conductance, own - x[other * width + component], is_ghost)
            },
        );
        sums
    }
}
