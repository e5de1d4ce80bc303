//! Brings the numbers that the limiter keeps for each cell into groups.

use std::ops::Range;

use super::tile::Buffer;
use crate::limiter::layout::block::Block;
use crate::limiter::layout::places::Places;
use crate::simd::*;

/// The cells that are gathered next tend to lie so far on in memory.
pub const BYTES_AHEAD: usize = 4096;

/// A tile's numbers from a padded array in the field's order, where they lie if they can be used
/// so. The spare lanes of the last group may hold anything.
#[inline(always)]
pub fn column<'a>(padded: &'a [f64], places: Places<'_>, staging: &'a mut Buffer) -> &'a [Lanes] {
    if places.is_scattered() {
        return copy_column(padded, places, 0.0, staging);
    }
    let first = places.in_field(0);
    prefetch_page(&padded[first]);
    &padded[first..].as_chunks().0[..places.len.div_ceil(LANES)]
}

/// The same with `spare` in the spare lanes.
#[inline(always)]
pub fn filled_column<'a>(
    padded: &'a [f64],
    places: Places<'_>,
    spare: f64,
    staging: &'a mut Buffer,
) -> &'a [Lanes] {
    match places.len.is_multiple_of(LANES) {
        true => column(padded, places, staging),
        false => copy_column(padded, places, spare, staging),
    }
}

pub fn copy_column<'a>(
    all: &[f64],
    places: Places<'_>,
    spare: f64,
    staging: &'a mut Buffer,
) -> &'a mut [Lanes] {
    gather(places.ranges(), spare, staging, |cells, to| copy_run(&all[cells], to))
}

/// Has `read` fill the staging with one run of cells after another.
#[inline(always)]
pub fn gather(
    runs: impl Iterator<Item = Range<usize>>,
    spare: f64,
    staging: &mut [Lanes],
    mut read: impl FnMut(Range<usize>, &mut [f64]),
) -> &mut [Lanes] {
    let mut len = 0;
    for run in runs {
        let to = &mut staging.as_flattened_mut()[len..][..run.len()];
        len += run.len();
        read(run, to);
    }
    fill_spare_lanes(len, spare, staging);
    &mut staging[..len.div_ceil(LANES)]
}

/// The reverse of [`gather`].
#[inline(always)]
pub fn scatter(
    runs: impl Iterator<Item = Range<usize>>,
    groups: &[Lanes],
    mut write: impl FnMut(Range<usize>, &[f64]),
) {
    let mut values = groups.as_flattened();
    for run in runs {
        let from = values.split_off(..run.len()).expect("each cell has a value");
        write(run, from);
    }
}

/// Where a region crosses the array's rows, each run is one cell.
#[inline(always)]
pub fn copy_run(from: &[f64], to: &mut [f64]) {
    prefetch(from.as_ptr(), BYTES_AHEAD);
    match (from, to) {
        ([from], [to]) => *to = *from,
        (from, to) => to.copy_from_slice(from),
    }
}

#[inline(always)]
pub fn fill_spare_lanes(len: usize, spare: f64, groups: &mut [Lanes]) {
    groups[..len.div_ceil(LANES)].as_flattened_mut()[len..].fill(spare);
}

/// The places in a tile of the cells of one group.
#[inline(always)]
pub fn indices_of(group: usize) -> [u16; LANES] {
    std::array::from_fn(|lane| (group * LANES + lane) as u16)
}

/// In a curved block: the weights of the dofs in the averages of eight of a tile's cells. An index
/// past the tile stands for its last cell.
#[inline(always)]
pub fn cell_means<'a>(
    block: &'a Block,
    places: Places<'_>,
    indices: [u16; LANES],
    staging: &'a mut [Lanes],
) -> Option<&'a [Lanes]> {
    let table = block.cell_means.as_ref()?;
    let cells = indices.map(|index| places.in_block(usize::from(index).min(places.len - 1)));
    if cells == std::array::from_fn(|lane| cells[0] / LANES * LANES + lane) {
        return Some(&table[cells[0] / LANES * staging.len()..][..staging.len()]);
    }
    for (j, means) in staging.iter_mut().enumerate() {
        *means = cells.map(|cell| block.cell_mean(table, cell, j));
    }
    Some(staging)
}
