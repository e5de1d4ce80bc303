//! The write's part in [carrying](crate::limiter::interval::tiles::carry) the rounding of floats.

use crate::limiter::interval::tiles::carry::next_float;
use crate::limiter::layout::block::Block;
use crate::limiter::layout::memory::Claim;
use crate::limiter::passes::job::Job;
use crate::limiter::precision::Precision;

/// Which cells take a step depends on their order, so a reproducible call rounds each by itself.
#[inline(always)]
pub fn is_carried(block: &Block, job: Job<'_>) -> bool {
    block.precision == Precision::Single && !job.is_reproducible
}

/// Moves a cell of floats on by one spacing, in each dof that a constant has.
#[inline(always)]
pub fn step(claim: &mut Claim<'_>, cell: usize, direction: f64) {
    let unit = claim.block().element.as_ref().map_or(&[1.0][..], |element| element.unit());
    for (j, &unit) in unit.iter().enumerate().filter(|&(_, &unit)| unit != 0.0) {
        claim.change_float(cell, j, |dof| next_float(dof, direction * unit));
    }
}
