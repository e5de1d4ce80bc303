//! The faces that mass may cross, as each cell sees them.
//!
//! A face is *open* if it conducts, has a cell of this rank, and joins two cells of one region. A
//! *link* is an open face seen from one of its cells. The *border* is the cells with a link to a
//! ghost. A grid lists only its links to ghosts: a byte for each cell says which of its other sides
//! are open.

use std::ops::Range;

use super::list::{Face, Faces, Grid};
use crate::error::{Result, reserve};
use crate::simd::prefetch;

/// Marks a grid's cell that has an open face across a periodic seam.
pub const ON_SEAM: u8 = 1 << 6;

/// Marks a grid's cell or ghost that has listed links.
pub const HAS_LIST: u8 = 1 << 7;

/// The bit for the side of a grid's cell that is before (0) or after (1) it along an axis.
pub const fn side_bit(axis: usize, end: usize) -> u8 {
    1 << (2 * axis + end)
}

#[derive(Clone, Copy)]
pub struct Link {
    pub other: usize,
    pub conductance: f64,
    pub way: Way,
}

/// A face and a direction through it.
#[derive(Clone, Copy, Default)]
pub struct Way(u32);

impl Way {
    #[inline(always)]
    fn new(face: usize, is_forward: bool) -> Self {
        Self(2 * face as u32 + u32::from(is_forward))
    }

    pub fn face(self) -> usize {
        self.0 as usize / 2
    }

    /// 1 from the face's first cell to its second, and −1 back.
    pub fn sign(self) -> f64 {
        if self.0 % 2 == 1 { 1.0 } else { -1.0 }
    }
}

/// `labels` has those of the cells and the ghosts, or is empty.
pub fn is_open(face: Face, n_cells: usize, labels: &[i32]) -> bool {
    let Face { first, second, conductance } = face;
    conductance > 0.0
        && first.min(second) < n_cells
        && (labels.is_empty() || are_one_region(labels, first, second))
}

fn are_one_region(labels: &[i32], first: usize, second: usize) -> bool {
    labels[first] >= 0 && labels[first] == labels[second]
}

#[derive(Default)]
pub struct Graph {
    pub n_cells: usize,
    pub n_ghosts: usize,
    /// No labels or regions can give more links than this.
    pub max_links: usize,
    pub grid: Option<Grid>,
    /// On a grid, for the cells and the ghosts.
    pub open_sides: Vec<u8>,
    pub border: Vec<u32>,
    /// The ghosts that have a link.
    pub linked_ghosts: Vec<u32>,
    /// Where each cell's listed links start, then each ghost's, and their end. A plain grid has none.
    starts: Vec<u32>,
    others: Vec<u32>,
    /// Empty if all are 1.
    conductances: Vec<f64>,
    ways: Vec<Way>,
}

impl Graph {
    pub fn reserve(&mut self, faces: &Faces, n_cells: usize, n_ghosts: usize) -> Result<()> {
        const PURPOSE: &str = "the cells' neighbours";
        (self.n_cells, self.n_ghosts, self.max_links) = (n_cells, n_ghosts, 2 * faces.n_faces());
        self.grid = faces.grid;
        if self.grid.is_some() {
            reserve(&mut self.open_sides, n_cells + n_ghosts, PURPOSE)?;
        }
        if self.is_plain_grid() {
            return Ok(());
        }
        let n_links = 2 * faces.n_listed();
        reserve(
            &mut self.border,
            if n_ghosts > 0 { n_cells.min(n_links / 2) } else { 0 },
            PURPOSE,
        )?;
        reserve(&mut self.linked_ghosts, n_ghosts, PURPOSE)?;
        reserve(&mut self.starts, n_cells + n_ghosts + 2, PURPOSE)?;
        reserve(&mut self.others, n_links, PURPOSE)?;
        reserve(
            &mut self.conductances,
            if faces.has_conductances() { n_links } else { 0 },
            PURPOSE,
        )?;
        reserve(&mut self.ways, n_links, PURPOSE)
    }

    fn is_plain_grid(&self) -> bool {
        self.grid.is_some() && self.n_ghosts == 0
    }

    /// The cells and the ghosts.
    pub fn n_all(&self) -> usize {
        self.n_cells + self.n_ghosts
    }

    pub fn connect(&mut self, faces: &Faces, labels: &[i32]) {
        self.border.clear();
        self.linked_ghosts.clear();
        if !self.is_plain_grid() {
            self.list_links(faces, labels);
        }
        if let Some(grid) = self.grid {
            self.mark_sides(&grid, labels);
        }
    }

    fn mark_sides(&mut self, grid: &Grid, labels: &[i32]) {
        let (n_cells, sides) = (self.n_cells, &mut self.open_sides);
        refill(sides, n_cells + self.n_ghosts, 0);
        grid.for_each_run(|axis, firsts, second| {
            let (conductance, len) = (grid.conductances[axis], firsts.len());
            let seam = if second < firsts.start { ON_SEAM } else { 0 };
            let is_open = |k: usize| {
                labels.is_empty() || are_one_region(labels, firsts.start + k, second + k)
            };
            for (start, end) in [(firsts.start, 1), (second, 0)] {
                let bits = if conductance > 0.0 { side_bit(axis, end) | seam } else { 0 };
                for (k, sides) in sides[start..start + len].iter_mut().enumerate() {
                    *sides |= if is_open(k) { bits } else { 0 };
                }
            }
        });
        for &cell in self.border.iter().chain(&self.linked_ghosts) {
            sides[cell as usize] |= HAS_LIST;
        }
    }

    /// A counting sort of the links by cell.
    fn list_links(&mut self, faces: &Faces, labels: &[i32]) {
        let (n_cells, n_all) = (self.n_cells, self.n_all());
        let Self { starts, others, conductances, ways, .. } = self;
        refill(starts, n_all + 2, 0);
        faces.for_each_listed(|_, face| {
            if is_open(face, n_cells, labels) {
                starts[face.first + 2] += 1;
                starts[face.second + 2] += 1;
            }
        });
        let mut n_before = 0;
        for start in starts.iter_mut() {
            n_before += *start;
            *start = n_before;
        }
        let n_links = starts[n_all + 1] as usize;
        refill(others, n_links, 0);
        refill(conductances, if faces.has_conductances() { n_links } else { 0 }, 0.0);
        refill(ways, n_links, Way::default());
        faces.for_each_listed(|index, face| {
            if is_open(face, n_cells, labels) {
                for (cell, other) in [(face.first, face.second), (face.second, face.first)] {
                    let link = starts[cell + 1] as usize;
                    starts[cell + 1] += 1;
                    (others[link], ways[link]) =
                        (other as u32, Way::new(index, cell == face.first));
                    if let Some(conductance) = conductances.get_mut(link) {
                        *conductance = face.conductance;
                    }
                }
            }
        });
        let has_links = |&ghost: &usize| starts[ghost] < starts[ghost + 1];
        self.linked_ghosts.extend((n_cells..n_all).filter(has_links).map(|ghost| ghost as u32));
        // The cells' links come first, and in the order of the cells.
        let mut cell = 0;
        for link in (0..starts[n_cells]).filter(|&link| others[link as usize] as usize >= n_cells) {
            while starts[cell + 1] <= link {
                cell += 1;
            }
            if self.border.last() != Some(&(cell as u32)) {
                self.border.push(cell as u32);
            }
        }
    }

    #[inline(always)]
    pub fn for_links(&self, cell: usize, mut visit: impl FnMut(Link)) {
        if let Some(grid) = &self.grid {
            let sides = self.open_sides[cell];
            // Sides past the dimension are closed, and a fixed count unrolls.
            for axis in 0..3 {
                let stride = grid.strides[axis];
                let [before, after] = match sides & ON_SEAM {
                    0 => [cell.wrapping_sub(stride), cell + stride],
                    _ => grid.around(cell, axis),
                };
                for (end, other, first) in [(0, before, before), (1, after, cell)] {
                    if sides & side_bit(axis, end) != 0 {
                        let way = Way::new(axis * self.n_cells + first, end == 1);
                        visit(Link { other, conductance: grid.conductances[axis], way });
                    }
                }
            }
            if sides & HAS_LIST == 0 {
                return;
            }
        }
        self.for_listed_links(cell, visit);
    }

    /// On a grid, the cell must have some.
    #[inline(always)]
    pub fn for_listed_links(&self, cell: usize, mut visit: impl FnMut(Link)) {
        let links = self.starts[cell] as usize..self.starts[cell + 1] as usize;
        let others = self.others[links.clone()].iter().zip(&self.ways[links.clone()]);
        match self.conductances.get(links) {
            None => others.for_each(|(&other, &way)| {
                visit(Link { other: other as usize, conductance: 1.0, way })
            }),
            Some(conductances) => {
                for ((&other, &way), &conductance) in others.zip(conductances) {
                    visit(Link { other: other as usize, conductance, way });
                }
            }
        }
    }

    /// The ghosts that these cells of a grid have links to.
    #[inline(always)]
    pub fn ghosts_beside(&self, cells: Range<usize>) -> &[u32] {
        match self.n_ghosts {
            0 => &[],
            _ => &self.others[self.starts[cells.start] as usize..self.starts[cells.end] as usize],
        }
    }

    /// For prefetching: visits the cell and, on a grid, one in each row that it likely touches.
    /// They may be out of range.
    #[inline(always)]
    pub fn for_likely_lines(&self, cell: usize, mut visit: impl FnMut(usize)) {
        visit(cell);
        if let Some(grid) = &self.grid {
            prefetch(self.open_sides.as_ptr().wrapping_add(cell), 0);
            for &stride in &grid.strides[1..grid.dimension] {
                visit(cell.wrapping_sub(stride));
                visit(cell + stride);
            }
        }
    }

    /// (Lp)ᵢ = Σⱼ κᵢⱼ(pᵢ − pⱼ)
    #[inline(always)]
    pub fn outflow(&self, potential: &[f64], cell: usize) -> f64 {
        let (own, mut outflow) = (potential[cell], 0.0);
        self.for_links(cell, |link| outflow += link.conductance * (own - potential[link.other]));
        outflow
    }
}

/// Makes `vector` `len` copies of `value`, in memory that was reserved for it.
pub fn refill<T: Clone>(vector: &mut Vec<T>, len: usize, value: T) {
    vector.clear();
    vector.resize(len, value);
}
