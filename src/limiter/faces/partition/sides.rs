//! A *side* is a face as one of its cells has it. Two sides with one *name* are a face.

use super::names::Name;
use crate::collective::{Peers, Ranks};
use crate::error::{Result, ensure, reserve};
use crate::limiter::faces::list::{MAX_CELLS, MAX_FACES};

/// Of a side whose mass the host does not read.
pub const NO_SLOT: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct Side {
    pub name: Name,
    pub cell: u32,
    /// Its place among the host's face masses.
    pub slot: u32,
    /// The area over the distance from the cell's centre.
    pub conductance: f64,
}

/// The conductance of a face. It has the same bits for either order of the sides.
pub fn in_series(first: Side, second: Side) -> f64 {
    1.0 / (1.0 / first.conductance + 1.0 / second.conductance)
}

pub struct Sides {
    pub all: Vec<Side>,
    base: i64,
    width: usize,
    /// One more than the highest cell.
    n_cells: usize,
}

impl Sides {
    /// `names` has `width` numbers for each side.
    pub fn new(
        cells: &[i64],
        base: i64,
        width: usize,
        names: &[i64],
        conductances: Option<&[f64]>,
    ) -> Result<Self> {
        let n_sides = cells.len();
        ensure!(
            n_sides <= MAX_FACES,
            InvalidArgument,
            "n_sides is {n_sides}; a rank may have {MAX_FACES}"
        );
        let mut sides = Self { all: Vec::new(), base, width, n_cells: 0 };
        reserve(&mut sides.all, n_sides, "the sides")?;
        for (index, (&cell, numbers)) in cells.iter().zip(names.chunks_exact(width)).enumerate() {
            ensure!(
                cell >= base && cell.abs_diff(base) < MAX_CELLS as u64,
                InvalidArgument,
                "side {index} belongs to cell {cell}, but cells are counted from {base}, and a rank \
                 may have {MAX_CELLS}"
            );
            let conductance = conductances.map_or(2.0, |all| all[index]);
            ensure!(
                conductance.is_finite() && conductance >= 0.0,
                InvalidArgument,
                "the conductance of side {index} is {conductance:?}; it must be finite and not negative"
            );
            let (name, cell) = (Name::in_any_order(numbers), cell.abs_diff(base) as u32);
            // −0 in series with 0 would be NaN.
            sides.all.push(Side { name, cell, slot: index as u32, conductance: conductance.abs() });
            sides.n_cells = sides.n_cells.max(cell as usize + 1);
        }
        Ok(sides)
    }

    /// Names of different widths never match, which would make walls of the faces between two ranks.
    /// A fault is left to the caller's next reduction.
    pub fn check_with_others(&self, ranks: &mut Ranks) -> Result<()> {
        let (has_sides, width) = (!self.all.is_empty(), self.width as f64);
        let mut sums = if has_sides { [1.0, width] } else { [0.0; 2] };
        ranks.add_up(&mut sums)?;
        let [n_ranks, all_widths] = sums;
        ranks.attempt(|| {
            ensure!(
                !has_sides || n_ranks * width == all_widths,
                InvalidArgument,
                "the ranks disagree on the width of the sides' names, which is {width} here; pad the \
                 shorter ones with -1"
            );
            Ok(())
        });
        Ok(())
    }

    pub fn check_fits(&self, n_cells: usize) -> Result<()> {
        ensure!(
            self.n_cells <= n_cells,
            SizeMismatch,
            "bplim_limiter_set_sides gave a side to cell {}, but the field has {n_cells} cells, \
             counted from {}",
            self.base + self.n_cells as i64 - 1,
            self.base
        );
        Ok(())
    }
}
