//! Which cells touch: those of a box, or any that the host lists.
//!
//! A *face* leads from its first cell to its second, and its *conductance* is its area over the
//! distance between them. In a list, the cells after a rank's own are *ghosts*, which other ranks
//! own.

use crate::error::{Error, Result, ensure, error, reserve};

/// With these limits a cell, and a face with its direction, each fit 32 bits.
pub const MAX_CELLS: usize = 1 << 29;
pub const MAX_FACES: usize = (1 << 31) - 1;

pub enum Faces {
    Grid(Grid),
    List(FaceList),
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
}

pub struct FaceList {
    cells: Vec<[u32; 2]>,
    conductances: Option<Vec<f64>>,
    base: i64,
    highest: Option<Highest>,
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
        Ok(Self::Grid(Grid {
            dimension,
            cells,
            strides: [1, cells[0], cells[0] * cells[1]],
            // A single cell has no face with itself.
            periodic: std::array::from_fn(|axis| cells[axis] > 1 && periodic[axis]),
        }))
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
        ensure!(
            n_faces <= MAX_FACES,
            InvalidArgument,
            "n_faces is {n_faces}; a rank may have {MAX_FACES} faces"
        );
        let conductances = conductances.map(|given| copy_conductances(given, n_faces));
        let conductances = conductances.transpose()?;
        let mut list = FaceList { cells: Vec::new(), conductances, base, highest: None };
        reserve(&mut list.cells, n_faces, "the faces")?;
        for (face, pair) in pairs.iter().enumerate() {
            let [first, second]: [i64; 2] = pair.map(Into::into);
            let pair = [index_of(first, base, face)?, index_of(second, base, face)?];
            ensure!(
                first != second,
                InvalidArgument,
                "face {face} names cell {first} twice; a face joins two different cells"
            );
            let higher = pair[0].max(pair[1]) as usize;
            if list.highest.is_none_or(|highest| higher > highest.cell) {
                list.highest = Some(Highest { cell: higher, face });
            }
            list.cells.push(pair);
        }
        Ok(Self::List(list))
    }

    pub fn n_faces(&self) -> usize {
        match self {
            Self::Grid(grid) => grid.dimension * grid.n_cells(),
            Self::List(list) => list.cells.len(),
        }
    }

    /// Checks that these are faces of a field with so many cells and ghosts.
    pub fn check_counts(&self, n_cells: usize, n_ghosts: usize) -> Result<()> {
        ensure!(
            n_cells.saturating_add(n_ghosts) <= MAX_CELLS,
            InvalidArgument,
            "{n_cells} cells and {n_ghosts} ghosts are too many for a repair through faces; \
             a rank may have {MAX_CELLS} in all"
        );
        match self {
            Self::Grid(grid) => {
                ensure!(
                    grid.n_cells() == n_cells,
                    SizeMismatch,
                    "the field has {n_cells} cells, but bplim_limiter_set_grid gave {}",
                    grid.n_cells()
                );
            }
            Self::List(FaceList { highest: Some(Highest { cell, face }), base, .. }) => {
                ensure!(
                    *cell < n_cells + n_ghosts,
                    SizeMismatch,
                    "face {face} names cell {}, but there are {n_cells} cells and {n_ghosts} \
                     ghosts, counted from {base}; correct it with bplim_limiter_set_faces, or \
                     declare the ghosts with bplim_limiter_set_halo",
                    base + *cell as i64
                );
            }
            Self::List(_) => {}
        }
        Ok(())
    }

    /// Visits each face with its index, except the walls of a grid.
    pub fn for_each(&self, mut visit: impl FnMut(usize, Face)) {
        match self {
            Self::Grid(grid) => grid.for_each_face(visit),
            Self::List(list) => {
                for (index, &[first, second]) in list.cells.iter().enumerate() {
                    let conductance = list.conductances.as_ref().map_or(1.0, |all| all[index]);
                    let (first, second) = (first as usize, second as usize);
                    visit(index, Face { first, second, conductance });
                }
            }
        }
    }
}

impl Grid {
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

    fn for_each_face(&self, mut visit: impl FnMut(usize, Face)) {
        let n_cells = self.n_cells();
        for axis in (0..self.dimension).filter(|_| n_cells > 0) {
            let stride = self.strides[axis];
            let span = (self.cells[axis] - 1) * stride;
            let mut join = |first, second| {
                visit(axis * n_cells + first, Face { first, second, conductance: 1.0 });
            };
            for start in (0..n_cells).step_by(span + stride) {
                (start..start + span).for_each(|cell| join(cell, cell + stride));
                if self.periodic[axis] {
                    (start..start + stride).for_each(|cell| join(cell + span, cell));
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

fn index_of(cell: i64, base: i64, face: usize) -> Result<u32> {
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
    Ok(cell.abs_diff(base) as u32)
}

fn copy_conductances(given: &[f64], n_faces: usize) -> Result<Vec<f64>> {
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
    let mut copy = Vec::new();
    reserve(&mut copy, n_faces, "the conductances")?;
    copy.extend_from_slice(given);
    Ok(copy)
}
