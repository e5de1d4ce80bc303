//! Which cells touch: those of a box, and any that are listed.
//!
//! A *face* leads from its first cell to its second, and its *conductance* is its area over the
//! distance between them. In a list, the cells after a rank's own are *ghosts*, which other ranks
//! own.

use std::ops::Range;

use crate::error::{Error, Result, ensure, error, reserve};

/// With these limits a cell, and a face with its direction, each fit 32 bits.
pub const MAX_CELLS: usize = 1 << 29;
pub const MAX_FACES: usize = (1 << 31) - 1;

/// The grid's faces are numbered first. Those that are listed beside a grid all lead to ghosts.
#[derive(Default)]
pub struct Faces {
    pub(super) grid: Option<Grid>,
    listed: Vec<[u32; 2]>,
    /// Of the listed faces. It is empty while all are 1.
    conductances: Vec<f64>,
    /// What the host counts its cells from.
    pub(super) base: i64,
    highest: Option<Highest>,
}

#[derive(Clone, Copy)]
pub struct Face {
    pub first: usize,
    pub second: usize,
    pub conductance: f64,
}

/// A box of cells, first axis fastest. Face `axis * n_cells + i` leads from cell i to the next
/// along the axis. The axes past the dimension have one cell.
#[derive(Clone, Copy)]
pub struct Grid {
    pub dimension: usize,
    pub cells: [usize; 3],
    pub strides: [usize; 3],
    pub periodic: [bool; 3],
    /// Along each axis.
    pub conductances: [f64; 3],
}

/// The highest cell of a list, and the first face that names it.
#[derive(Clone, Copy)]
struct Highest {
    cell: usize,
    face: usize,
}

impl Faces {
    pub fn grid(cells: &[usize], periodic: &[bool]) -> Result<Self> {
        let dimension = cells.len();
        ensure!(
            (1..=3).contains(&dimension),
            InvalidArgument,
            "dimension is {dimension}; it must be 1, 2 or 3"
        );
        ensure!(
            periodic.len() == dimension,
            SizeMismatch,
            "periodic has {} entries, but the grid has {dimension} axes",
            periodic.len()
        );
        ensure!(
            cells.iter().fold(1, |n: usize, &len| n.saturating_mul(len.max(1))) <= MAX_CELLS,
            InvalidArgument,
            "a grid of {cells:?} cells is too large; a rank may have {MAX_CELLS} cells"
        );
        let cells = std::array::from_fn(|axis| cells.get(axis).copied().unwrap_or(1));
        let periodic = std::array::from_fn(|axis| periodic.get(axis) == Some(&true));
        Ok(Grid::new(dimension, cells, periodic).into())
    }

    /// `cells` has the two cells of each face, counted from `base`.
    pub fn list(
        cells: &[impl Copy + Into<i64>],
        base: i64,
        conductances: Option<&[f64]>,
    ) -> Result<Self> {
        let (pairs, rest) = cells.as_chunks::<2>();
        let n_faces = pairs.len();
        ensure!(rest.is_empty(), SizeMismatch, "cells must have two entries for each face");
        conductances.map_or(Ok(()), |given| check_conductances(given, n_faces))?;
        let mut faces = Self { base, ..Self::default() };
        faces.reserve(n_faces)?;
        for (face, pair) in pairs.iter().enumerate() {
            let [first, second]: [i64; 2] = pair.map(Into::into);
            let pair = [index_of(first, base, face)?, index_of(second, base, face)?];
            ensure!(
                first != second,
                InvalidArgument,
                "face {face} names cell {first} twice; a face joins two different cells"
            );
            let ([first, second], conductance) = (pair, conductances.map_or(1.0, |all| all[face]));
            if faces.highest.is_none_or(|highest| first.max(second) > highest.cell) {
                faces.highest = Some(Highest { cell: first.max(second), face });
            }
            faces.push(Face { first, second, conductance })?;
        }
        Ok(faces)
    }

    /// Makes room to list so many more.
    pub(super) fn reserve(&mut self, n_more: usize) -> Result<()> {
        let (n_faces, n_listed) = (self.n_faces() + n_more, self.listed.len() + n_more);
        ensure!(
            n_faces <= MAX_FACES,
            InvalidArgument,
            "n_faces is {n_faces}; a rank may have {MAX_FACES} faces"
        );
        reserve(&mut self.listed, n_listed, "the faces")
    }

    /// There must be room for it.
    #[inline(always)]
    pub(super) fn push(&mut self, Face { first, second, conductance }: Face) -> Result<()> {
        if conductance != 1.0 || self.has_conductances() {
            if self.conductances.len() == self.conductances.capacity() {
                reserve(&mut self.conductances, self.listed.capacity(), "the conductances")?;
                self.conductances.resize(self.listed.len(), 1.0);
            }
            self.conductances.push(conductance);
        }
        self.listed.push([first as u32, second as u32]);
        Ok(())
    }

    pub fn n_faces(&self) -> usize {
        self.grid.as_ref().map_or(0, Grid::n_faces) + self.listed.len()
    }

    pub(super) fn n_listed(&self) -> usize {
        self.listed.len()
    }

    /// Whether any listed face has another than 1.
    pub(super) fn has_conductances(&self) -> bool {
        !self.conductances.is_empty()
    }

    /// Checks that these are faces of a field with so many cells and ghosts.
    pub fn check_counts(&self, n_cells: usize, n_ghosts: usize) -> Result<()> {
        ensure!(
            n_cells.saturating_add(n_ghosts) <= MAX_CELLS,
            InvalidArgument,
            "{n_cells} cells and {n_ghosts} ghosts are too many for a repair through faces; \
             a rank may have {MAX_CELLS} in all"
        );
        if let Some(grid) = &self.grid {
            ensure!(
                grid.n_cells() == n_cells,
                SizeMismatch,
                "the field has {n_cells} cells, but bplim_limiter_set_grid gave {}",
                grid.n_cells()
            );
        }
        if let Some(Highest { cell, face }) = self.highest {
            ensure!(
                cell < n_cells + n_ghosts,
                SizeMismatch,
                "face {face} names cell {}, but there are {n_cells} cells and {n_ghosts} \
                 ghosts, counted from {}; correct it with bplim_limiter_set_faces, or \
                 declare the ghosts with bplim_limiter_set_halo",
                self.base + cell as i64,
                self.base
            );
        }
        Ok(())
    }

    /// Visits each face with its index, except the walls of a grid.
    pub fn for_each(&self, mut visit: impl FnMut(usize, Face)) {
        if let Some(grid) = &self.grid {
            grid.for_each_face(&mut visit);
        }
        self.for_each_listed(visit);
    }

    #[inline(always)]
    pub(super) fn for_each_listed(&self, mut visit: impl FnMut(usize, Face)) {
        let n_before = self.n_faces() - self.listed.len();
        for (index, &[first, second]) in self.listed.iter().enumerate() {
            let conductance = self.conductances.get(index).copied().unwrap_or(1.0);
            let (first, second) = (first as usize, second as usize);
            visit(n_before + index, Face { first, second, conductance });
        }
    }
}

impl From<Grid> for Faces {
    fn from(grid: Grid) -> Self {
        Self { grid: Some(grid), ..Self::default() }
    }
}

impl Grid {
    pub fn new(dimension: usize, cells: [usize; 3], periodic: [bool; 3]) -> Self {
        Self {
            dimension,
            cells,
            strides: [1, cells[0], cells[0] * cells[1]],
            // A single cell has no face with itself.
            periodic: std::array::from_fn(|axis| cells[axis] > 1 && periodic[axis]),
            conductances: [1.0; 3],
        }
    }

    /// With the walls.
    pub fn n_faces(&self) -> usize {
        self.dimension * self.n_cells()
    }

    #[inline(always)]
    pub fn n_cells(&self) -> usize {
        self.strides[2] * self.cells[2]
    }

    /// The cells before and after this one along an axis, as if the axis were periodic.
    #[inline(always)]
    pub fn around(&self, cell: usize, axis: usize) -> [usize; 2] {
        let (stride, len) = (self.strides[axis], self.cells[axis]);
        let position = (cell as u32 / stride as u32 % len as u32) as usize;
        let span = (len - 1) * stride;
        [
            if position > 0 { cell - stride } else { cell + span },
            if position + 1 < len { cell + stride } else { cell - span },
        ]
    }

    pub fn for_each_face(&self, mut visit: impl FnMut(usize, Face)) {
        self.for_each_run(|axis, firsts, second| {
            let conductance = self.conductances[axis];
            for (first, second) in firsts.zip(second..) {
                visit(axis * self.n_cells() + first, Face { first, second, conductance });
            }
        });
    }

    /// A *run* is faces along one axis whose first cells are consecutive, and so are their second.
    /// Visits its axis, its first cells, and the second cell that it begins with.
    pub fn for_each_run(&self, mut visit: impl FnMut(usize, Range<usize>, usize)) {
        let n_cells = self.n_cells();
        for axis in (0..self.dimension).filter(|_| n_cells > 0) {
            let stride = self.strides[axis];
            let span = (self.cells[axis] - 1) * stride;
            for start in (0..n_cells).step_by(span + stride) {
                visit(axis, start..start + span, start + stride);
                if self.periodic[axis] {
                    visit(axis, start + span..start + span + stride, start);
                }
            }
        }
    }
}

pub fn no_faces() -> Error {
    error!(
        InvalidArgument,
        "this repair moves mass through faces, and there are none; call bplim_limiter_set_grid or \
         bplim_limiter_set_faces, or across ranks bplim_limiter_set_subgrid or bplim_limiter_set_sides"
    )
}

fn index_of(cell: i64, base: i64, face: usize) -> Result<usize> {
    ensure!(
        cell >= base,
        InvalidArgument,
        "face {face} names cell {cell}, but cells are counted from {base}"
    );
    ensure!(
        cell.abs_diff(base) < MAX_CELLS as u64,
        InvalidArgument,
        "face {face} names cell {cell}, but a rank may have only {MAX_CELLS} cells"
    );
    Ok(cell.abs_diff(base) as usize)
}

fn check_conductances(given: &[f64], n_faces: usize) -> Result<()> {
    ensure!(
        given.len() == n_faces,
        SizeMismatch,
        "there are {} conductances for {n_faces} faces",
        given.len()
    );
    for (face, &conductance) in given.iter().enumerate() {
        ensure!(
            conductance.is_finite() && conductance >= 0.0,
            InvalidArgument,
            "the conductance of face {face} is {conductance:?}; it must be finite and not negative"
        );
    }
    Ok(())
}
