//! Refuses new averages that would overflow when they are written, as those of floats can.

use super::averages::find_new_averages;
use crate::error::{Result, ensure};
use crate::limiter::interval::solvers::solution::NewAverages;
use crate::limiter::interval::tiles::passes::{Pass, Passes};
use crate::limiter::passes::job::Job;
use crate::simd::baseline;

/// It is rare, and so not tuned.
#[inline(never)]
pub fn check(passes: &mut Passes, job: Job<'_>, part: usize, new: NewAverages) -> Result<()> {
    let (source, Pass { team, tiles, .. }) = passes.over(part, job, new.from);
    let worker = team.own_worker();
    for tile in tiles {
        let (block, averages) = (source.block(tile), &mut worker.scratch.0[0]);
        let largest = block.precision.largest();
        // Half of a dof's range is left for its deviation from the average.
        let room = block.element.as_ref().map_or(largest, |element| {
            0.5 * largest / element.unit().iter().fold(0.0, |most, unit| unit.abs().max(most))
        });
        find_new_averages(baseline(), new, &source, job.field, tile, &mut worker.staging, averages);
        for (index, average) in averages.as_flattened()[..tile.len].iter().enumerate() {
            ensure!(
                average.abs() <= room || average.is_nan(),
                InvalidData,
                "the mass would take the average of cell {} to {average:e}, which overflows the \
                 field's precision; scale the values down, or check the target mass",
                source.places(tile).in_field(index)
            );
        }
    }
    Ok(())
}
