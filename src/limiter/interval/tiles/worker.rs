//! What each thread keeps while it runs the passes.

use super::cell_list::Packer;
use super::source::Staging;
use crate::error::Error;
use crate::limiter::interval::solvers::totals::{Sum, Totals};
use crate::limiter::passes::tile::{Buffer, TILE_GROUPS};
use crate::simd::{AlignedLanes, LANES, Simd};
use crate::sum::Adder;

/// One thread's scratch memory, and its share of the totals.
#[derive(Default)]
pub struct Worker {
    pub totals: Totals<Adder>,
    pub staging: Staging,
    pub scratch: Scratch,
    pub packer: Packer,
    /// Room for one group's dofs, three times. The least change needs a fourth, and the check points.
    pub dofs: AlignedLanes,
    pub region: RegionMemory,
    pub findings: Findings,
    /// Whether every group of the last bad tile was bad, or nearly so.
    pub is_amid_bad: bool,
}

impl Totals<Adder> {
    #[inline]
    pub fn begin(&mut self, sums: &[Sum]) {
        sums.iter().for_each(|&sum| self[sum].clear());
        self.counts = Default::default();
    }

    #[inline(always)]
    pub fn flush<S: Simd>(&mut self, simd: S, sums: &[Sum]) {
        for &sum in sums {
            self[sum].flush(simd);
        }
    }
}

/// Room for one local region.
#[derive(Default)]
pub struct RegionMemory {
    /// Its values, lower bounds, upper bounds and volumes.
    pub columns: [AlignedLanes; 4],
    /// For two more sets of averages.
    pub spare: [AlignedLanes; 2],
}

/// For numbers that a kernel keeps beside a tile's cells.
#[repr(align(64))]
pub struct Scratch(pub [Buffer; 2]);

impl Default for Scratch {
    fn default() -> Self {
        Self([[[0.0; LANES]; TILE_GROUPS]; 2])
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct FaultyCell {
    pub in_field: usize,
    pub first_group_of_tile: usize,
}

/// What a pass has found, besides its totals.
#[derive(Default)]
pub struct Findings {
    /// The first that the survey refused.
    pub faulty_cell: Option<FaultyCell>,
    /// How many local regions failed, and the first.
    pub n_failed: usize,
    pub failed_region: Option<(usize, Error)>,
    /// Whether a sweep may have changed the totals.
    pub has_changed: bool,
    /// Whether it left any group in a band.
    pub has_band: bool,
    pub scaled_cells: u64,
}

impl Findings {
    pub fn note_failure(&mut self, region: usize, error: Error) {
        self.n_failed += 1;
        if self.failed_region.as_ref().is_none_or(|(first, _)| region < *first) {
            self.failed_region = Some((region, error));
        }
    }
}
