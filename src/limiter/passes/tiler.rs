//! Cuts runs of cells into tiles.

use std::ops::Range;

use super::tile::TILE_CELLS;
use crate::limiter::layout::places::{Places, Stretch};

/// So many consecutive cells are faster in a tile of their own than gathered with others.
const WORTH_A_TILE: usize = TILE_CELLS / 4;

/// Room for the stretches of the tile that is being cut.
pub struct Stretches([Stretch; TILE_CELLS]);

impl Default for Stretches {
    fn default() -> Self {
        Self([Stretch { first_in_block: 0, first_in_tile: 0, len: 0 }; TILE_CELLS])
    }
}

pub struct Tiler<'a, Runs> {
    /// What is left of the present run, and the runs after it, as the field numbers its cells.
    run: Range<usize>,
    later_runs: Runs,
    block_ends: &'a [usize],
    stretches: &'a mut Stretches,
}

impl<'a, Runs: Iterator<Item = Range<usize>>> Tiler<'a, Runs> {
    pub fn new(runs: Runs, block_ends: &'a [usize], stretches: &'a mut Stretches) -> Self {
        Self { run: 0..0, later_runs: runs, block_ends, stretches }
    }

    pub fn next_tile(&mut self) -> Option<Places<'_>> {
        let first = self.next_cells()?;
        if first.len >= WORTH_A_TILE {
            self.run.start += first.len;
            return Some(first);
        }
        let (mut len, mut n_stretches) = (0, 0);
        while let Some(cells) = self.next_cells()
            && cells.block == first.block
            && cells.len < WORTH_A_TILE
            && len < TILE_CELLS
        {
            let taken = cells.len.min(TILE_CELLS - len);
            self.stretches.0[n_stretches] = Stretch {
                first_in_block: cells.first,
                first_in_tile: len as u16,
                len: taken as u16,
            };
            self.run.start += taken;
            (len, n_stretches) = (len + taken, n_stretches + 1);
        }
        let stretches = if n_stretches > 1 { &self.stretches.0[..n_stretches] } else { &[] };
        Some(Places { len, stretches, ..first })
    }

    /// As many consecutive cells as one tile could hold. It does not take them.
    fn next_cells(&mut self) -> Option<Places<'static>> {
        while self.run.is_empty() {
            self.run = self.later_runs.next()?;
        }
        let block = self.block_ends.partition_point(|&end| end <= self.run.start);
        let block_start = block.checked_sub(1).map_or(0, |before| self.block_ends[before]);
        let len = self.run.len().min(self.block_ends[block] - self.run.start).min(TILE_CELLS);
        Some(Places {
            block,
            block_start,
            first: self.run.start - block_start,
            len,
            stretches: &[],
        })
    }
}
