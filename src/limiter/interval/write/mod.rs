//! The last pass, which stores the new averages and applies Step II. It cannot fail.

mod averages;
mod dofs;
mod floats;
mod least_change;
pub mod overflow;
pub mod scaling;
mod values;

use super::solvers::solution::{NewAverages, Solution};
use super::tiles::carry::{Carry, Unpaid};
use super::tiles::cells::Cells;
use super::tiles::notes::Tile;
use super::tiles::passes::{Passes, for_each_tile};
use super::tiles::source::Source;
use super::tiles::worker::Worker;
use crate::limiter::layout::memory::Claim;
use crate::limiter::passes::job::{Averages, Job};
use crate::limiter::settings::Stages;
use crate::simd::*;
use averages::find_new_averages;
use floats::{is_carried, step};

/// Writes one part. Returns how many cells Step II scaled.
#[allow(unsafe_code)]
pub fn write(passes: &mut Passes, job: Job<'_>, part: usize, new: Option<NewAverages>) -> u64 {
    if new.is_none() && (job.stages == Stages::Averages || !job.field.has_elements()) {
        return 0;
    }
    let new =
        new.unwrap_or(NewAverages { from: Averages::Given, solution: Some(Solution::default()) });
    let (ref source, mut pass) = passes.over(part, job, new.from);
    for_each_tile!(pass, pass.n_values(), &[], |simd, tile, worker| {
        // SAFETY: a pass gives each tile to one thread, no cell is in two tiles, no value is in two
        // blocks, and the kernels of this folder reach the caller's memory only through their claim.
        let claim = &mut unsafe { job.field.claim(source.places(tile)) };
        tile.notes.unpaid = write_tile(simd, new, source, tile, claim, worker)
    });
    if job.field.blocks().iter().any(|block| is_carried(block, job)) {
        let mut owed = 0.0;
        for tile in &*pass.tiles {
            if let Some(cell) = tile.notes.unpaid.add_to(&mut owed) {
                // SAFETY: the pass has ended, and this is the only claim.
                step(&mut unsafe { job.field.claim(source.places(tile)) }, cell, new.direction());
            }
        }
    }
    pass.team.workers().map(|worker| worker.findings.scaled_cells).sum()
}

#[inline(always)]
fn write_tile<S: Simd>(
    simd: S,
    new: NewAverages,
    source: &Source<'_>,
    tile: &Tile,
    claim: &mut Claim<'_>,
    worker: &mut Worker,
) -> Unpaid {
    let block = source.block(tile);
    let only_clips = new.solution.is_some_and(|solution| solution.is_plain_clipping());
    let stays = new.from == Averages::Given && only_clips && tile.notes.gap >= 0.0;
    if stays && (block.element.is_none() || source.job.stages == Stages::Averages) {
        return Unpaid::NONE;
    }
    if let Some(solution) = new.solution
        && let Some(unpaid) = values::write_in_passing(simd, solution, source, tile, claim, worker)
    {
        return unpaid;
    }
    let [averages, steps_left] = &mut worker.scratch.0;
    let cells =
        find_new_averages(simd, new, source, claim.view(), tile, &mut worker.staging, averages);
    let averages = &mut averages[..tile.n_groups()];
    let mut carry = is_carried(block, source.job)
        .then(|| Carry::new(simd, new.direction(), &mut steps_left[..tile.n_groups()]));
    if block.element.is_some() {
        let cells = Cells { values: averages, ..cells };
        worker.findings.scaled_cells +=
            dofs::write(simd, source, tile, claim, &cells, carry.as_mut(), &mut worker.dofs);
    } else {
        if let Some(carry) = &mut carry {
            for (group, lanes) in averages.iter_mut().enumerate() {
                let volume = cells.volume(simd, group);
                *lanes = carry.round(group, load(simd, lanes), volume).to_array();
            }
        }
        values::store(simd, averages, tile.len, claim);
    }
    carry.map_or(Unpaid::NONE, |carry| carry.settle(|cell| step(claim, cell, new.direction())))
}
