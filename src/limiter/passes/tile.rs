//! The unit of work of every pass.

use crate::limiter::layout::places::{Places, Stretch};
use crate::simd::{LANES, Lanes};

/// One bit of a word for each group of eight cells.
pub const TILE_GROUPS: usize = u64::BITS as usize;
pub const TILE_CELLS: usize = TILE_GROUPS * LANES;

/// A number for each cell of a tile.
pub type Buffer = [Lanes; TILE_GROUPS];

/// Cells of one block and one part, few enough to stay in the first-level cache.
pub struct Tile<Notes> {
    pub block: usize,
    /// The numbers of its first cell.
    pub first_in_block: usize,
    pub first_in_field: usize,
    /// Its place in the limiter's own arrays.
    pub first_group: usize,
    pub len: usize,
    /// Unless its cells are consecutive: where the tiling's list has their stretches.
    pub(super) first_stretch: u32,
    pub(super) n_stretches: u32,
    /// What one pass remembers of it for the next.
    pub notes: Notes,
}

impl<Notes> Tile<Notes> {
    #[inline(always)]
    pub fn places<'a>(&self, stretches: &'a [Stretch]) -> Places<'a> {
        Places {
            block: self.block,
            block_start: self.first_in_field - self.first_in_block,
            first: self.first_in_block,
            len: self.len,
            stretches: &stretches[self.first_stretch as usize..][..self.n_stretches as usize],
        }
    }

    #[inline(always)]
    pub fn n_groups(&self) -> usize {
        self.len.div_ceil(LANES)
    }

    #[inline(always)]
    pub fn end_group(&self) -> usize {
        self.first_group + self.n_groups()
    }

    #[inline(always)]
    pub fn all_groups(&self) -> u64 {
        u64::MAX >> (TILE_GROUPS - self.n_groups())
    }

    #[inline(always)]
    pub fn group_len(&self, group: usize) -> usize {
        (self.len - group * LANES).min(LANES)
    }
}

/// Of consecutive tiles.
#[inline]
pub fn n_groups<Notes>(tiles: &[Tile<Notes>]) -> usize {
    tiles.first().zip(tiles.last()).map_or(0, |(first, last)| last.end_group() - first.first_group)
}
