//! Writes the cells of a block without an element, which are one value each.

use super::floats::{is_carried, step};
use crate::limiter::interval::kernels::shares::Shares;
use crate::limiter::interval::method::step_one::Shift;
use crate::limiter::interval::solvers::solution::Solution;
use crate::limiter::interval::tiles::bounded::Bounded;
use crate::limiter::interval::tiles::carry::{Carry, LEAST_NORMAL_SHIFT, Unpaid};
use crate::limiter::interval::tiles::cells::Cells;
use crate::limiter::interval::tiles::notes::Tile;
use crate::limiter::interval::tiles::source::Source;
use crate::limiter::interval::tiles::worker::Worker;
use crate::limiter::layout::memory::{Claim, Stored};
use crate::limiter::passes::job::Averages;
use crate::limiter::passes::tile::Buffer;
use crate::limiter::precision::Precision;
use crate::simd::*;

/// The usual cases need no copy of the values. Returns `None` if this is not one.
///
/// A fast path: on Cahn–Hilliard fields in doubles, a call without it takes 1.2 to 1.3 times as long
/// at 64,000 cells, and 1.1 times at millions.
#[inline(always)]
pub fn write_in_passing<S: Simd>(
    simd: S,
    solution: Solution,
    source: &Source<'_>,
    tile: &Tile,
    claim: &mut Claim<'_>,
    worker: &mut Worker,
) -> Option<Unpaid> {
    let (block, is_given) = (source.block(tile), source.shown == Averages::Given);
    if block.element.is_some() || solution.surplus.high != 0.0 {
        return None;
    }
    let (is_carried, shares) = (is_carried(block, source.job), Shares::of(block));
    if !is_carried && is_given && map_rows(simd, solution, source, tile, claim) {
        return Some(Unpaid::NONE);
    }
    if !claim.cursor(0).has_whole_groups(tile.len)
        || (block.precision == Precision::Single && !is_carried)
    {
        return None;
    }
    let cells = match source.shown {
        Averages::Moved => source.cells(tile, u64::MAX, &mut worker.staging),
        Averages::Given => source.cells_with(&[], tile, &mut worker.staging.columns),
    };
    let groups = Groups { solution, shares, len: tile.len, gap: tile.notes.gap };
    let steps_left = &mut worker.scratch.0[1][..tile.n_groups()];
    if !is_carried {
        groups.map::<f64, S>(simd, Cells { volumes: None, ..cells }, claim, |_, new, _| new);
        return Some(Unpaid::NONE);
    }
    let mut carry = Carry::new(simd, solution.direction(), steps_left);
    let are_normal = is_given && solution.shift.abs() >= LEAST_NORMAL_SHIFT;
    groups.map::<f32, S>(
        simd,
        cells,
        claim,
        #[inline(always)]
        |group, new, volume| carry.round_numbers(group, new, are_normal, volume),
    );
    Some(carry.settle(|cell| step(claim, cell, solution.direction())))
}

/// For any layout, if the bounds are constant or out of reach. Returns whether they are.
#[inline(always)]
fn map_rows<S: Simd>(
    simd: S,
    Solution { shift, proportion, .. }: Solution,
    source: &Source<'_>,
    tile: &Tile,
    claim: &mut Claim<'_>,
) -> bool {
    let (shift, len, is_free) = (Shift::new(shift), tile.len, tile.notes.gap > shift.abs());
    let (bounds, shares) = (source.plain_bounds(tile), Shares::of(source.block(tile)));
    let mut cursor = claim.cursor(0);
    match (proportion, bounds) {
        (0.0, _) if is_free => cursor.map_values(
            simd,
            len,
            #[inline(always)]
            |value| value + shift.value,
        ),
        (_, None) => return false,
        (0.0, Some((lower, upper))) => {
            let (lower, upper) = (splat(simd, lower), splat(simd, upper));
            cursor.map_values(
                simd,
                len,
                #[inline(always)]
                |value| Bounded { value, lower, upper }.shifted(shift),
            )
        }
        (_, Some((lower, upper))) => {
            let (lower, upper) = (splat(simd, lower), splat(simd, upper));
            let interval = shares.between(lower, upper);
            cursor.map_values(
                simd,
                len,
                #[inline(always)]
                |value| interval.spread(Bounded { value, lower, upper }, proportion),
            )
        }
    }
    true
}

/// A tile of whole groups that lie side by side.
struct Groups {
    solution: Solution,
    shares: Shares,
    len: usize,
    gap: f64,
}

impl Groups {
    /// The values of `cells` are the moved averages, or empty. `round` takes a group's number, new
    /// averages and volumes.
    #[inline(always)]
    fn map<T: Stored, S: Simd>(
        &self,
        simd: S,
        cells: Cells<'_>,
        claim: &mut Claim<'_>,
        mut round: impl FnMut(usize, Vector<S>, Option<Vector<S>>) -> Vector<S>,
    ) {
        let (Solution { shift, proportion, .. }, mut cursor) = (self.solution, claim.cursor(0));
        let is_plain = cells.values.is_empty() && cells.volumes.is_none();
        if is_plain && proportion == 0.0 && self.gap > shift.abs() {
            let shift = Shift::new(shift).value;
            return cursor.map_groups::<T, S>(
                simd,
                self.len,
                #[inline(always)]
                |group, value| round(group, value + shift, None),
            );
        }
        cells.specialised(
            #[inline(always)]
            |cells| {
                let image = self.solution.image(simd, &cells, self.shares);
                cursor.map_groups::<T, S>(
                    simd,
                    self.len,
                    #[inline(always)]
                    |group, given| {
                        cells.prefetch_by(group, size_of::<Buffer>());
                        let value = match cells.values.get(group) {
                            Some(moved) => load(simd, moved),
                            None => given,
                        };
                        round(group, image(cells.bounded(group, value)), cells.volume(simd, group))
                    },
                )
            },
        )
    }
}

/// Stores the first `len` values, but for those that are NaN.
#[inline(always)]
pub fn store<S: Simd>(simd: S, values: &[Lanes], len: usize, claim: &mut Claim<'_>) {
    let mut start = 0;
    for (group, lanes) in values.iter().enumerate() {
        for lane in set_bits(load(simd, lanes).is_nan().to_bitmask()) {
            let skipped = group * LANES + lane;
            if start < skipped {
                claim.cursor(start).write_values(&values.as_flattened()[start..skipped]);
            }
            start = skipped + 1;
        }
    }
    if start < len {
        claim.cursor(start).write_values(&values.as_flattened()[start..len]);
    }
}
