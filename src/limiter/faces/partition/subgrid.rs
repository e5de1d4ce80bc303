//! Boxes of a grid. The faces within a box are known at once, and those on its surface become sides.

use std::array::from_fn;

use super::sides::{NO_SLOT, Name, Side};
use crate::collective::{Peers, Place, Ranks};
use crate::error::{Result, ensure, error, push, reserve};
use crate::limiter::faces::list::{Faces, MAX_CELLS};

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

    /// The same faces, if they are those of one whole box of cubes, whose sweeps are faster.
    pub fn as_plain_grid(&self) -> Option<Result<Faces>> {
        let WholeGrid { dimension, cells, periodic, spacing } = self.whole;
        let is_plain = matches!(self.boxes[..], [only] if only.cells == cells)
            && spacing[..dimension].iter().all(|&it| it == spacing[0]);
        is_plain.then(|| {
            Faces::grid(&cells.map(|len| len as usize)[..dimension], &periodic[..dimension])
        })
    }

    /// Gives `within` the two sides of each face inside a box, and `surface` the other sides. A face
    /// is named by its axis and the position of the cell before it.
    pub fn list(
        &self,
        surface: &mut Vec<Side>,
        within: &mut dyn FnMut(Side, Side) -> Result<()>,
    ) -> Result<()> {
        let WholeGrid { dimension, cells: whole, periodic, spacing } = self.whole;
        let finest = spacing[..dimension].iter().copied().fold(f64::INFINITY, f64::min);
        let conductances = spacing.map(|it| 2.0 * (finest / it) * (finest / it));
        let mut cell = 0;
        for (_, GridBox { start, cells: len }) in self.boxes() {
            let strides = [1, len[0], len[0] * len[1]];
            for index in 0..len.iter().product() {
                let in_box: [i64; 3] = from_fn(|axis| index / strides[axis] % len[axis]);
                let at: [i64; 3] = from_fn(|axis| start[axis] + in_box[axis]);
                for axis in 0..dimension {
                    let (slot, conductance) =
                        ((axis * self.n_cells) as u32 + cell, conductances[axis]);
                    let after = Side { name: Name::default(), cell, slot, conductance };
                    let before = Side { slot: NO_SLOT, ..after };
                    let mut on_surface = |side: Side, position: i64| {
                        let mut numbers = [at[0], at[1], at[2], axis as i64];
                        numbers[axis] = position;
                        push(surface, Side { name: Name::of(&numbers), ..side }, "the sides")
                    };
                    if in_box[axis] == 0 && (at[axis] > 0 || periodic[axis]) {
                        on_surface(before, (at[axis] - 1).rem_euclid(whole[axis]))?;
                    }
                    if in_box[axis] + 1 < len[axis] {
                        within(after, Side { cell: cell + strides[axis] as u32, ..before })?;
                    } else if at[axis] + 1 < whole[axis] || periodic[axis] {
                        on_surface(after, at[axis])?;
                    }
                }
                cell += 1;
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
        let mut records = ranks.route(place, records)?;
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
