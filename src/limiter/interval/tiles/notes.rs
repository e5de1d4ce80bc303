//! What the passes of one call remember of a tile. `kernels/mod.rs` explains the words.

use super::bounded::Span;
use super::carry::Unpaid;

pub type Tile = crate::limiter::passes::tile::Tile<Notes>;

#[derive(Default)]
pub struct Notes {
    /// The least distance from a value to a bound; negative if a cell is bad.
    pub gap: f64,
    /// The groups with a kink no farther than `clearance` from the shift 0.
    pub near: u64,
    pub clearance: f64,
    /// The groups that hold a cell whose clipping changes within the present window of shifts.
    pub band: u64,
    /// What rounding to floats left over.
    pub unpaid: Unpaid,
}

impl Notes {
    /// Forgets all but the gap.
    #[inline(always)]
    pub fn begin(&mut self, gap: f64) {
        (self.gap, self.clearance, self.near, self.band) = (gap, gap, 0, 0);
    }

    #[inline(always)]
    pub fn near_shifts(&self) -> Span {
        Span { center: 0.0, radius: self.clearance }
    }
}
