//! Boxes of a grid. The faces within a box are known at once, and those on its surface become sides.

use std::array::from_fn;

use super::found::FoundFaces;
use super::names::Name;
use super::sides::{NO_SLOT, Side};
use crate::collective::{Peers, Place, Ranks};
use crate::error::{Result, ensure, error, push, reserve};
use crate::limiter::faces::list::{Face, Grid, MAX_CELLS};

/// Doubles count this far exactly, and no sum of positions overflows.
const LONGEST_AXIS: i64 = 1 << 53;

/// The axes past the dimension have one cell.
#[derive(Clone, Copy)]
pub struct WholeGrid {
    pub dimension: usize,
    pub cells: [i64; 3],
    pub periodic: [bool; 3],
    pub spacing: [f64; 3],
}

#[derive(Clone, Copy)]
struct GridBox {
    start: [i64; 3],
    cells: [i64; 3],
}

/// The rank that it goes to, the box's rank and number, and its start and its end.
type BoxRecord = [f64; 9];

pub struct Subgrid {
    whole: WholeGrid,
    boxes: Vec<GridBox>,
    n_cells: usize,
}

impl Subgrid {
    /// `starts` and `cells` have a number for each box and axis.
    pub fn new(whole: WholeGrid, starts: &[i64], cells: &[i64]) -> Result<Self> {
        for axis in 0..whole.dimension {
            let (len, spacing) = (whole.cells[axis], whole.spacing[axis]);
            ensure!(
                (0..=LONGEST_AXIS).contains(&len),
                InvalidArgument,
                "whole[{axis}] is {len}; it must be from 0 to 2^53"
            );
            ensure!(
                spacing > 0.0 && spacing.is_finite(),
                InvalidArgument,
                "spacing[{axis}] is {spacing:?}; it must be positive and finite"
            );
        }
        let mut subgrid = Self { whole, boxes: Vec::new(), n_cells: 0 };
        let boxes = starts.chunks_exact(whole.dimension).zip(cells.chunks_exact(whole.dimension));
        reserve(&mut subgrid.boxes, boxes.len(), "the boxes")?;
        for (index, (start, cells)) in boxes.enumerate() {
            ensure!(
                cells.iter().all(|&len| len >= 0),
                InvalidArgument,
                "box {index} has {cells:?} cells; a count cannot be negative"
            );
            let size = cells.iter().fold(1, |size: usize, &len| size.saturating_mul(len as usize));
            subgrid.n_cells = subgrid.n_cells.saturating_add(size);
            ensure!(
                subgrid.n_cells <= MAX_CELLS,
                InvalidArgument,
                "box {index}, of {cells:?} cells, is too large; a rank may have {MAX_CELLS} cells in all"
            );
            subgrid.boxes.push(GridBox {
                start: from_fn(|axis| start.get(axis).copied().unwrap_or(0)),
                cells: from_fn(|axis| cells.get(axis).copied().unwrap_or(1)),
            });
        }
        Ok(subgrid)
    }

    pub fn check_fits(&self, n_cells: usize) -> Result<()> {
        ensure!(
            self.n_cells == n_cells,
            SizeMismatch,
            "the field has {n_cells} cells, but bplim_limiter_set_subgrid gave {}",
            self.n_cells
        );
        Ok(())
    }

    pub fn n_slots(&self) -> usize {
        self.whole.dimension * self.n_cells
    }

    /// Those that have cells, with their numbers.
    fn boxes(&self) -> impl Iterator<Item = (usize, GridBox)> {
        self.boxes.iter().copied().enumerate().filter(|(_, it)| !it.cells.contains(&0))
    }

    /// Adds the faces inside the boxes to `found`, and their other sides to `surface`. A single box
    /// stays a grid.
    pub(super) fn list(&self, found: &mut FoundFaces, surface: &mut Vec<Side>) -> Result<()> {
        let (is_single, mut n_before) = (self.boxes().count() == 1, 0);
        if !is_single {
            found.reserve(self.n_slots())?;
        }
        for (_, it) in self.boxes() {
            let (grid, mut status) = (self.whole.grid_of(it), Ok(()));
            if is_single {
                found.faces = grid.into();
            } else {
                grid.for_each_face(|index, face| {
                    let [first, second] = [face.first, face.second].map(|cell| n_before + cell);
                    let slot = (index / grid.n_cells() * self.n_cells + first) as u32;
                    if status.is_ok() {
                        status = found.add(Face { first, second, ..face }, [slot, NO_SLOT]);
                    }
                });
            }
            status.and_then(|()| self.list_surface(it, n_before, surface))?;
            n_before += grid.n_cells();
        }
        Ok(())
    }

    /// A face is named by its axis and the position of the cell before it.
    fn list_surface(&self, it: GridBox, n_before: usize, surface: &mut Vec<Side>) -> Result<()> {
        let (WholeGrid { cells: whole, periodic, .. }, grid) = (self.whole, self.whole.grid_of(it));
        for axis in (0..grid.dimension).filter(|&axis| it.cells[axis] < whole[axis]) {
            let (across, conductance) =
                ([[1, 2], [0, 2], [0, 1]][axis], 2.0 * grid.conductances[axis]);
            let [n_fast, n_slow] = across.map(|axis| grid.cells[axis]);
            for (is_after, layer) in [(false, 0), (true, grid.cells[axis] - 1)] {
                let position = it.start[axis] + layer as i64 - i64::from(!is_after);
                if !periodic[axis] && !(0..whole[axis] - 1).contains(&position) {
                    continue;
                }
                let plane = [axis as i64, position.rem_euclid(whole[axis])];
                for (fast, slow) in
                    (0..n_slow).flat_map(|slow| (0..n_fast).map(move |it| (it, slow)))
                {
                    let [a, b] = across;
                    let cell = n_before
                        + layer * grid.strides[axis]
                        + fast * grid.strides[a]
                        + slow * grid.strides[b];
                    let slot = if is_after { (axis * self.n_cells + cell) as u32 } else { NO_SLOT };
                    let name = Name::of(&[
                        plane[0],
                        plane[1],
                        it.start[a] + fast as i64,
                        it.start[b] + slow as i64,
                    ]);
                    push(
                        surface,
                        Side { name, cell: cell as u32, slot, conductance },
                        "the sides",
                    )?;
                }
            }
        }
        Ok(())
    }

    /// Fails on all ranks unless they have one grid, and their boxes lie apart within it.
    pub fn check_with_others(&self, place: Place, ranks: &mut Ranks) -> Result<()> {
        let own = self.whole.numbers();
        let mut first = if place.rank == 0 { own } else { [0.0; _] };
        ranks.add_up(&mut first)?;
        let mut records = Vec::new();
        ranks.attempt(|| {
            if let Some(index) = (0..own.len()).find(|&index| own[index] != first[index]) {
                let name = match index {
                    0 => "dimension".into(),
                    _ => format!(
                        "{}[{}]",
                        ["whole", "periodic", "spacing"][(index - 1) / 3],
                        (index - 1) % 3
                    ),
                };
                return Err(error!(
                    InvalidArgument,
                    "the ranks disagree on the grid: {name} is {} here, and {} on rank 0",
                    own[index],
                    first[index]
                ));
            }
            self.boxes().try_for_each(|(index, it)| self.address(index, it, place, &mut records))
        });
        ranks.forward(place, &mut records, |record| record[0] as u32 as usize);
        ranks.attempt(|| check_apart(&mut records, self.whole.dimension));
        ranks.reduce(&mut |_| ())
    }

    /// The ranks each watch one brick of the grid, and a box goes to all whose bricks it meets.
    fn address(
        &self,
        index: usize,
        GridBox { start, cells }: GridBox,
        place: Place,
        records: &mut Vec<BoxRecord>,
    ) -> Result<()> {
        let (whole, dimension) = (self.whole.cells, self.whole.dimension);
        ensure!(
            (0..3).all(|axis| (0..=whole[axis] - cells[axis]).contains(&start[axis])),
            InvalidArgument,
            "box {index}, of {:?} cells from {:?}, leaves the grid of {:?} cells; its start counts from 0",
            &cells[..dimension],
            &start[..dimension],
            &whole[..dimension]
        );
        let mut n_bricks = [1; 3];
        for _ in 0..place.n_ranks.ilog2() {
            let longest = (0..3).max_by_key(|&axis| whole[axis] / n_bricks[axis]);
            n_bricks[longest.unwrap_or(0)] *= 2;
        }
        let end: [i64; 3] = from_fn(|axis| start[axis] + cells[axis]);
        let [along_x, along_y, along_z] = from_fn(|axis| {
            let brick_len = (whole[axis] - 1) / n_bricks[axis] + 1;
            start[axis] / brick_len..=(end[axis] - 1) / brick_len
        });
        for z in along_z {
            for y in along_y.clone() {
                for x in along_x.clone() {
                    let to = x + n_bricks[0] * (y + n_bricks[1] * z);
                    let numbers = [[to, place.rank as i64, index as i64], start, end];
                    push(records, from_fn(|k| numbers[k / 3][k % 3] as f64), "the boxes")?;
                }
            }
        }
        Ok(())
    }
}

impl WholeGrid {
    /// A periodic axis that the box spans is the box's own.
    fn grid_of(&self, GridBox { cells, .. }: GridBox) -> Grid {
        let periodic = from_fn(|axis| self.periodic[axis] && cells[axis] == self.cells[axis]);
        let finest = self.spacing[..self.dimension].iter().copied().fold(f64::INFINITY, f64::min);
        let conductances = from_fn(|axis| match finest / self.spacing[axis] {
            ratio if axis < self.dimension => ratio * ratio,
            _ => 1.0,
        });
        Grid { conductances, ..Grid::new(self.dimension, cells.map(|len| len as usize), periodic) }
    }

    fn numbers(&self) -> [f64; 10] {
        let of_axes =
            [self.cells.map(|len| len as f64), self.periodic.map(f64::from), self.spacing];
        from_fn(|index| {
            index.checked_sub(1).map_or(self.dimension as f64, |k| of_axes[k / 3][k % 3])
        })
    }
}

fn check_apart(boxes: &mut [BoxRecord], dimension: usize) -> Result<()> {
    let (start, end) =
        (|it: &BoxRecord, axis: usize| it[3 + axis], |it: &BoxRecord, axis: usize| it[6 + axis]);
    let last = dimension - 1;
    boxes.sort_unstable_by(|a, b| start(a, last).total_cmp(&start(b, last)));
    for (index, a) in boxes.iter().enumerate() {
        for b in boxes[index + 1..].iter().take_while(|b| start(b, last) < end(a, last)) {
            let corner: [f64; 3] = from_fn(|axis| start(a, axis).max(start(b, axis)));
            ensure!(
                (0..3).any(|axis| corner[axis] >= end(a, axis).min(end(b, axis))),
                InvalidArgument,
                "box {} of rank {} and box {} of rank {} overlap: both have the cell at {:?}",
                a[2],
                a[1],
                b[2],
                b[1],
                &corner.map(|position| position as i64)[..dimension]
            );
        }
    }
    Ok(())
}
