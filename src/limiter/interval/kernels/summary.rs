//! Reduces each cell's dofs to the two numbers that the later passes need: its average and radius.

use crate::limiter::element::Element;
use crate::limiter::element::average::{
    Magnitudes, average_round_off, cell_average, radius_and_size, size,
};
use crate::limiter::interval::tiles::notes::Tile;
use crate::limiter::interval::tiles::source::Source;
use crate::limiter::interval::tiles::worker::Worker;
use crate::limiter::passes::gather::{fill_spare_lanes, indices_of};
use crate::limiter::settings::Stages;
use crate::simd::*;

/// Returns the first cell with a dof that is not admitted or, for Step II alone, with an average
/// that is outside the bounds by more than round-off.
#[inline(always)]
pub fn summarize<S: Simd>(
    simd: S,
    element: &Element,
    source: &Source<'_>,
    tile: &Tile,
    summary: &mut [Lanes],
    worker: &mut Worker,
) -> Option<usize> {
    let (averages, radii) = summary.split_at_mut(tile.n_groups());
    let (block, n_dofs) = (source.block(tile), element.n_dofs());
    let most = block.max_magnitude();
    let bounds = Source { volumes: None, ..*source };
    let bounds = bounds.cells_with(&[], tile, &mut worker.staging.columns);
    let (dofs, means) = worker.dofs[..2 * n_dofs].split_at_mut(n_dofs);
    let mut cursor = source.cursor(tile, 0);
    let mut fault = None;
    for (group, (average, radius)) in averages.iter_mut().zip(radii).enumerate() {
        let place = cursor.next_group(tile.group_len(group));
        place.prefetch_ahead();
        place.read(simd, dofs);
        let (lower, upper) = (bounds.lower.load(simd, group), bounds.upper.load(simd, group));
        let means = match block.cell_means {
            Some(_) => source.cell_means(tile, indices_of(group), means),
            None => None,
        };
        let value = cell_average(element, dofs, means, lower, upper);
        let Magnitudes { radius: bound, size } = match source.job.stages {
            Stages::Averages => Magnitudes { radius: splat(simd, 0.0), size: size(simd, dofs) },
            _ => radius_and_size(element, dofs, value),
        };
        (*average, *radius) = (value.to_array(), bound.to_array());

        let mut is_sound = size.simd_le(most);
        if !is_sound.all_true() {
            is_sound = Mask::<S>::splat(simd, true);
            for dof in dofs.iter() {
                is_sound &= load(simd, dof).abs().simd_le(most);
            }
        }
        if source.job.stages == Stages::Points {
            let slack = average_round_off(simd, element, block.precision, dofs);
            is_sound &= (lower - value).simd_le(slack) & (value - upper).simd_le(slack);
        }
        fault = fault
            .or(first_lane::<S>(!is_sound, tile.group_len(group)).map(|lane| group * LANES + lane));
    }
    fill_spare_lanes(tile.len, f64::NAN, averages);
    fault
}
