//! What each thread has of its own.

use crate::error::Error;
use crate::limiter::passes::tile::Buffer;
use crate::limiter::states::batch::Batches;
use crate::limiter::states::set::{EightCells, State};
use crate::limiter::states::sums::{SumCount, Sums};
use crate::simd::*;

/// One thread's scratch memory, and what it has found in a pass.
#[derive(Default)]
pub struct Worker {
    pub scratch: Box<Scratch>,
    /// One group's polynomials, and the work on them.
    pub dofs: AlignedLanes,
    pub sums: Sums,
    /// Of the bad cells in the survey, and of the scaled ones in the write.
    pub count: u64,
    /// The first cell or local region that was refused.
    pub fault: Option<Refusal>,
}

pub struct Refusal {
    /// The number of the cell or region.
    pub place: usize,
    pub error: Error,
}

impl Worker {
    pub fn begin(&mut self, count: SumCount) {
        (self.count, self.fault) = (0, None);
        self.sums.begin(count);
    }
}

#[repr(C, align(64))]
pub struct Scratch {
    pub cells: EightCells,
    pub batches: Batches,
    /// Of the stored values, in a block with an element.
    pub averages: State,
    pub volumes: Buffer,
}

impl Default for Scratch {
    fn default() -> Self {
        Self {
            cells: EightCells::default(),
            batches: Batches::default(),
            averages: [[0.0; _]; _],
            volumes: [[0.0; _]; _],
        }
    }
}

pub fn note_fault(fault: &mut Option<Refusal>, place: usize, error: impl FnOnce() -> Error) {
    if fault.as_ref().is_none_or(|first| place < first.place) {
        *fault = Some(Refusal { place, error: error() });
    }
}
