//! The first pass: checks every value before any is changed, and sums the bad cells.

use fearless_simd::u64x8;

use super::clipped_sums::ClippedSums;
use super::fault::is_admitted;
use super::shares::Shares;
use super::summary::summarize;
use crate::limiter::interval::solvers::request::Finish;
use crate::limiter::interval::solvers::totals::{Count, Sum, Totals};
use crate::limiter::interval::tiles::bounded::{Bounded, Clipping};
use crate::limiter::interval::tiles::cells::Cells;
use crate::limiter::interval::tiles::notes::Tile;
use crate::limiter::interval::tiles::source::Source;
use crate::limiter::interval::tiles::worker::{FaultyCell, Worker};
use crate::limiter::layout::memory::{Cursor, Reading};
use crate::limiter::passes::job::Averages;
use crate::limiter::passes::tile::TILE_GROUPS;
use crate::limiter::precision::Precision;
use crate::limiter::settings::Stages;
use crate::simd::*;
use crate::sum::{Adder, Running};

/// Where few cells are bad, the shift is a small share of their violations. A tile notes which
/// cells such a shift can reach. A larger shift costs one more reading of the tile.
const EXPECTED_SHIFT: f64 = 1.0 / 16.0;

/// Where every group is bad, searching for the bad ones is wasted. So after such a tile only one tile
/// in so many is searched, to notice where they end.
const SEARCH_PERIOD: usize = 4;

/// Sums what the `finish` begins with or, without one, only the bad cells and their violation.
///
/// `summary` receives the tile's cell averages and radii, if they are the caller's and its block has
/// an element.
#[inline(always)]
pub fn survey<S: Simd>(
    simd: S,
    finish: Option<Finish>,
    source: &Source<'_>,
    tile: &mut Tile,
    summary: &mut [Lanes],
    worker: &mut Worker,
) {
    let (block, is_proportional) = (source.block(tile), finish == Some(Finish::Proportional));
    let plain = match source.plain_bounds(tile).filter(|_| !is_proportional) {
        Some((lower, upper)) => {
            Some(plain_extent(simd, source.cursor(tile, 0), tile.len, lower, upper))
        }
        None => None,
    };
    if let Some(Extent { gap, size }) = plain
        && gap >= 0.0
        && is_admitted(block, size)
    {
        return tile.notes.begin(gap);
    }
    let mut fault = None;
    let cells = match &block.element {
        Some(element) if source.shown == Averages::Given => {
            fault = summarize(simd, element, source, tile, summary, worker);
            source.cells_with(&summary[..tile.n_groups()], tile, &mut worker.staging.columns)
        }
        _ => source.cells(tile, tile.all_groups(), &mut worker.staging),
    };
    let totals = &mut worker.totals;
    let Extent { gap, size } = match plain {
        Some(known) => known,
        None if is_proportional => cells.specialised(
            #[inline(always)]
            |cells| {
                sum_shares(
                    simd,
                    &cells,
                    tile.len,
                    Shares::of(block),
                    source.job.is_reproducible,
                    totals,
                )
            },
        ),
        None => extent(simd, &cells, tile.len),
    };
    tile.notes.begin(gap);
    if !is_admitted(block, size) {
        fault = fault.or(cells.values.as_flattened()[..tile.len]
            .iter()
            .position(|&value| !is_admitted(block, value)));
    }
    if gap < 0.0 && block.precision == Precision::Single {
        fault = fault.or(first_empty_interval(simd, &cells, tile, block.max_magnitude()));
    }
    if let Some(index) = fault {
        let found = FaultyCell {
            in_field: source.places(tile).in_field(index),
            first_group_of_tile: tile.first_group,
        };
        let first = &mut worker.findings.faulty_cell;
        *first = Some(first.map_or(found, |first| first.min(found)));
    } else if gap < 0.0 && source.job.stages != Stages::Points {
        let (is_exact, shifts) = (source.job.is_reproducible, finish == Some(Finish::Shift));
        if finish.is_none() {
            return count_bad_cells(simd, &cells, is_exact, totals);
        }
        tile.notes.clearance = if shifts { -gap * EXPECTED_SHIFT } else { 0.0 };
        cells.specialised(
            #[inline(always)]
            |cells| {
                let groups = match worker.is_amid_bad
                    && !(tile.first_group / TILE_GROUPS).is_multiple_of(SEARCH_PERIOD)
                {
                    true => tile.all_groups(),
                    false => bad_or_near_groups(simd, &cells, tile.notes.clearance),
                };
                worker.is_amid_bad = groups == u64::MAX;
                tile.notes.near = sum_bad_cells(simd, &cells, groups, tile, is_exact, totals);
            },
        );
    }
}

/// What a look at a tile's values shows.
#[derive(Clone, Copy)]
pub struct Extent {
    /// The least distance from a value to a bound.
    gap: f64,
    /// It is NaN or huge if any value is.
    size: f64,
}

/// Adds Σ ws.
#[inline(always)]
pub fn sum_shares<S: Simd>(
    simd: S,
    cells: &Cells<'_>,
    len: usize,
    shares: Shares,
    is_exact: bool,
    totals: &mut Totals<Adder>,
) -> Extent {
    let (mut gap, mut size) = (splat(simd, f64::INFINITY), splat(simd, 0.0));
    let (mut sum, interval) = (Running::new(simd, is_exact), shares.of_groups(simd, cells));
    let mut add = inlined(
        #[inline(always)]
        |group: usize, is_cell: Mask<S>| {
            let cell = cells.load(simd, group);
            gap = is_cell.select(gap.min(cell.gap()), gap);
            size += keep(is_cell, cell.value.abs());
            sum.add(
                keep(is_cell, cells.weighed(group, interval(cell).share(cell.value))),
                &mut totals[Sum::Shares],
            );
        },
    );
    for group in 0..len / LANES {
        cells.prefetch(group, 2);
        add(group, Mask::<S>::splat(simd, true));
    }
    if !len.is_multiple_of(LANES) {
        add(len / LANES, Mask::<S>::from_bitmask(simd, (1 << (len % LANES)) - 1));
    }
    sum.finish(&mut totals[Sum::Shares]);
    Extent { gap: gap.reduce_min(), size: size.reduce_sum() }
}

#[inline(always)]
fn count_bad_cells<S: Simd>(
    simd: S,
    cells: &Cells<'_>,
    is_exact: bool,
    totals: &mut Totals<Adder>,
) {
    let (mut n_low, mut n_high, mut violation) = (0, 0, Running::new(simd, is_exact));
    for group in 0..cells.values.len() {
        let cell = cells.load(simd, group);
        let Clipping { low, high } = cell.outside();
        (n_low, n_high) = (n_low + count::<S>(low), n_high + count::<S>(high));
        let beyond = keep(low | high, cells.weighed(group, cell.beyond()));
        violation.add_roughly(beyond, &mut totals[Sum::Violation]);
    }
    violation.finish(&mut totals[Sum::Violation]);
    totals[Count::AtLower] += n_low;
    totals[Count::AtUpper] += n_high;
    totals[Count::Bad] += n_low + n_high;
}

/// For values that are read where they lie, with constant bounds.
#[inline(always)]
fn plain_extent<S: Simd>(
    simd: S,
    mut cursor: Cursor<'_, Reading>,
    len: usize,
    lower: f64,
    upper: f64,
) -> Extent {
    let (mut least, mut most) = (splat(simd, f64::INFINITY), splat(simd, f64::NEG_INFINITY));
    // Two sums take turns, so that no addition waits for the last.
    let mut sums = [splat(simd, 0.0); 2];
    cursor.inspect_values(
        simd,
        len,
        #[inline(always)]
        |value| {
            (least, most, sums) = (least.min(value), most.max(value), [sums[1], sums[0] + value]);
        },
    );
    // The range shows a huge value, and the sum any NaN.
    let size = (sums[0] + sums[1]).abs() + most.max(-least);
    let gap = (least - lower).min(splat(simd, upper) - most);
    Extent { gap: gap.reduce_min(), size: size.reduce_sum() }
}

/// The same for any cells.
#[inline(always)]
fn extent<S: Simd>(simd: S, cells: &Cells<'_>, len: usize) -> Extent {
    let (mut gap, mut size) = (splat(simd, f64::INFINITY), splat(simd, 0.0));
    for group in 0..len / LANES {
        Cells { volumes: None, ..*cells }.prefetch(group, 1);
        let cell = cells.load(simd, group);
        gap = gap.min(cell.gap());
        size += cell.value.abs();
    }
    let (mut gap, mut size) = (gap.reduce_min(), size.reduce_sum());
    for lane in 0..len % LANES {
        let cell = cells.load(simd, len / LANES);
        gap = gap.min(cell.gap()[lane]);
        size += cell.value[lane].abs();
    }
    Extent { gap, size }
}

/// Bounds that are closer than two floats may hold none between them. Nor may bounds force a
/// cell beyond `most`.
#[inline(always)]
fn first_empty_interval<S: Simd>(
    simd: S,
    cells: &Cells<'_>,
    tile: &Tile,
    most: f64,
) -> Option<usize> {
    let n_groups = if cells.constant_bounds().is_some() { 1 } else { tile.n_groups() };
    for group in 0..n_groups {
        let (lower, upper) = (cells.lower.load(simd, group), cells.upper.load(simd, group));
        let is_empty = lower.simd_gt(upper) | lower.simd_gt(most) | upper.simd_lt(-most);
        if let Some(lane) = first_lane::<S>(is_empty, tile.group_len(group)) {
            return Some(group * LANES + lane);
        }
    }
    None
}

#[inline(always)]
fn bad_or_near_groups<S: Simd>(simd: S, cells: &Cells<'_>, clearance: f64) -> u64 {
    // A little wider, so that no rounding hides a cell.
    let margin = 1.001 * clearance;
    cells.search(
        simd,
        2,
        #[inline(always)]
        |Bounded { value, lower, upper }| {
            value.simd_le(lower + margin) | value.simd_ge(upper - margin)
        },
    )
}

/// Returns those of the groups that are near, or all if all were given.
#[inline(always)]
fn sum_bad_cells<S: Simd>(
    simd: S,
    cells: &Cells<'_>,
    groups: u64,
    tile: &Tile,
    is_exact: bool,
    totals: &mut Totals<Adder>,
) -> u64 {
    let mut violation = Running::new(simd, is_exact);
    let (mut sums, mut weightless, mut exponents, mut near) =
        (ClippedSums::new(simd, totals, cells, -tile.notes.gap), 0, u64x8::splat(simd, 0), 0);
    for group in set_bits(groups) {
        let (cell, volume) = (cells.load(simd, group), cells.volume(simd, group));
        if groups == u64::MAX {
            cells.prefetch(group, 2);
            near = groups;
        } else {
            near |= u64::from(cell.has_kink_in(tile.notes.near_shifts()).any_true()) << group;
        }
        let bad = sums.add_bad(cell, volume);
        let beyond = keep(bad, cells.weighed(group, cell.beyond()));
        violation.add_roughly(beyond, &mut sums.totals[Sum::Violation]);
        exponents +=
            keep(bad, cell.value.abs()).bitcast::<u64x8<S>>() >> (f64::MANTISSA_DIGITS - 1);
        if let Some(volume) = volume {
            weightless += count::<S>(bad & volume.simd_eq(0.0));
        }
    }
    let n_bad = sums.finish(cells.volumes.is_none()) + weightless;
    violation.finish(&mut totals[Sum::Violation]);
    totals[Count::Bad] += n_bad;
    totals[Count::BadExponents] += exponents.reduce_sum() as i64;
    near
}
