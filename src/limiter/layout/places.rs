//! Which cells of a block a tile has.

use std::ops::Range;

/// Consecutive cells of a block, in a tile that has several such.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    pub first_in_block: usize,
    pub first_in_tile: u16,
    pub len: u16,
}

impl Stretch {
    #[inline(always)]
    pub fn cells(&self) -> Range<usize> {
        self.first_in_block..self.first_in_block + usize::from(self.len)
    }
}

/// `len` different cells of one block: those from `first` on or, if there are any, the `stretches`.
#[derive(Clone, Copy, Debug)]
pub struct Places<'a> {
    pub block: usize,
    /// The number that the field gives the block's cell 0.
    pub block_start: usize,
    pub first: usize,
    pub len: usize,
    pub stretches: &'a [Stretch],
}

/// What is left of a tile from one of its cells on.
pub struct Remainder<'a> {
    /// The rest of that cell's stretch, as the block numbers them.
    pub cells: Range<usize>,
    pub later: &'a [Stretch],
}

impl<'a> Places<'a> {
    #[inline(always)]
    pub fn in_first_block(cells: Range<usize>) -> Self {
        Self { block: 0, block_start: 0, first: cells.start, len: cells.len(), stretches: &[] }
    }

    #[inline(always)]
    pub fn is_scattered(&self) -> bool {
        !self.stretches.is_empty()
    }

    #[inline(always)]
    pub fn from(&self, index: usize) -> Remainder<'a> {
        if !self.is_scattered() {
            return Remainder { cells: self.first + index..self.first + self.len, later: &[] };
        }
        let next = match index {
            0 => 1,
            _ => self.stretches.partition_point(|s| usize::from(s.first_in_tile) <= index),
        };
        let stretch = &self.stretches[next - 1];
        let skipped = index - usize::from(stretch.first_in_tile);
        let cells = stretch.first_in_block + skipped..stretch.cells().end;
        Remainder { cells, later: &self.stretches[next..] }
    }

    #[inline(always)]
    pub fn in_block(&self, index: usize) -> usize {
        self.from(index).cells.start
    }

    #[inline(always)]
    pub fn in_field(&self, index: usize) -> usize {
        self.block_start + self.in_block(index)
    }

    /// The cells of each stretch, as the field numbers them.
    #[inline(always)]
    pub fn ranges(&self) -> impl Iterator<Item = Range<usize>> + use<'a> {
        let (Remainder { cells, later }, start) = (self.from(0), self.block_start);
        std::iter::once(cells)
            .chain(later.iter().map(Stretch::cells))
            .map(move |cells| start + cells.start..start + cells.end)
    }
}
