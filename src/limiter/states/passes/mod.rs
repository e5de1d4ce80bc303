//! The passes over a field of states, for any set: `survey`, `evaluate` and `write`.
//!
//! Each reads a few groups of cells at a time from the caller's memory and keeps nothing of them, so the work
//! memory does not grow with the field.

pub mod batches;
pub mod evaluate;
pub mod read;
pub mod sums;
pub mod survey;
pub mod team;
pub mod write;

use super::set::{Cells, State};
use crate::error::Error;
use crate::limiter::layout::memory::StateView;
use crate::limiter::passes::tile::Buffer;
use crate::limiter::settings::Stages;
use crate::simd::*;
use crate::threads::Threads;
use batches::Batches;
use sums::Sums;

/// What every pass of a call is given.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub field: StateView<'a>,
    /// In the field's order, and padded.
    pub volumes: Option<&'a [f64]>,
    /// `[cell * n_unknowns + k]`, if faces carried mass.
    pub moved: Option<&'a [f64]>,
    pub stages: Stages,
    pub has_margin: bool,
    /// Whether Step I leaves the good cells as they are.
    pub spares_good: bool,
    pub is_reproducible: bool,
    pub instruction_set: InstructionSet,
    pub threads: &'a Threads,
}

/// One thread's scratch memory, and what it has found in a pass.
#[derive(Default)]
pub struct Worker {
    pub scratch: Box<Scratch>,
    /// Room for one group's polynomials, and for work on them.
    pub dofs: AlignedLanes,
    pub sums: Sums,
    /// Of the bad cells in the survey, and of the scaled ones in the write.
    pub count: u64,
    /// The first cell or local region that was refused.
    pub fault: Option<(usize, Error)>,
}

#[repr(C, align(64))]
pub struct Scratch {
    pub cells: Cells,
    pub batches: Batches,
    /// Of the stored values, in a block with an element.
    pub averages: State,
    pub volumes: Buffer,
}

impl Default for Scratch {
    fn default() -> Self {
        Self {
            cells: Cells::default(),
            batches: Batches::default(),
            averages: [[0.0; _]; _],
            volumes: [[0.0; _]; _],
        }
    }
}

pub fn note_fault(fault: &mut Option<(usize, Error)>, place: usize, error: impl FnOnce() -> Error) {
    if fault.as_ref().is_none_or(|(first, _)| place < *first) {
        *fault = Some((place, error()));
    }
}
