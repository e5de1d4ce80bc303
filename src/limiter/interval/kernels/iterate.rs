//! One Douglas–Rachford iteration with c ≠ ½, fused with the sums that the next one needs, and with
//! the settling of cells that `solvers/settled.rs` describes.
//!
//! Those sums steer the iteration but not its answer. They must be exact only where the order of
//! their terms may vary: in the reproducible mode, and in the list of unsettled cells.

use fearless_simd::u8x64;

use crate::limiter::interval::method::douglas_rachford::{self, Update};
use crate::limiter::interval::solvers::request::{Reach, VectorStep};
use crate::limiter::interval::solvers::settled::SIDE_SUMS;
use crate::limiter::interval::solvers::totals::{Sum, Totals};
use crate::limiter::interval::tiles::cell_list::CellList;
use crate::limiter::interval::tiles::cells::Cells;
use crate::limiter::interval::tiles::notes::Tile;
use crate::limiter::interval::tiles::source::Source;
use crate::limiter::interval::tiles::worker::Worker;
use crate::limiter::passes::tile::TILE_GROUPS;
use crate::simd::*;
use crate::sum::Adder;

const SUMS: [Sum; 8] = {
    let [[a, b, c], [d, e, f]] = SIDE_SUMS;
    [Sum::Reflection, Sum::Change, a, b, c, d, e, f]
};

/// Eight cells of the iteration. A spare lane has NaN for `least` and `most`.
#[derive(Clone, Copy)]
struct Iterates<S: Simd> {
    /// The bounds less u.
    least: Vector<S>,
    most: Vector<S>,
    /// y − u
    v: Vector<S>,
    volume: Option<Vector<S>>,
}

impl<S: Simd> Iterates<S> {
    #[inline(always)]
    fn of(simd: S, cells: &Cells<'_>, group: usize, v: &Lanes) -> Self {
        let (cell, volume) = (cells.load(simd, group), cells.volume(simd, group));
        let (least, most) = (cell.lower - cell.value, cell.upper - cell.value);
        Self { least, most, v: load(simd, v), volume }
    }

    #[inline(always)]
    fn e(self) -> Vector<S> {
        douglas_rachford::e(self.v, self.least, self.most)
    }

    #[inline(always)]
    fn next(self, update: &Update) -> Self {
        Self { v: update.apply(self.v, self.e()), ..self }
    }

    /// Takes the step, and hands `add` the terms of [`SUMS`]. Returns the cells that are unsettled.
    #[inline(always)]
    fn advance(
        &mut self,
        step: &VectorStep,
        is_cell: Mask<S>,
        mut add: impl FnMut(usize, Mask<S>, Vector<S>),
    ) -> Mask<S> {
        let (old, per_unit) = (*self, step.unit.recip());
        *self = old.next(&step.update);
        let weighed = inlined(
            #[inline(always)]
            |term: Vector<S>| match old.volume {
                Some(volume) => volume * term,
                None => term,
            },
        );
        let (delta_v, delta_e) = (self.v - old.v, self.e() - old.e());
        add(0, is_cell, weighed(delta_e + delta_e - delta_v));
        add(1, is_cell, weighed((delta_v * per_unit) * (delta_v * per_unit)));
        if step.reach == Reach::First {
            return Mask::<S>::splat(old.v.simd, false);
        }
        let trend = delta_v * step.update.of_v + delta_e * step.update.of_e;
        let inside = (self.v - self.least).min(self.most - self.v);
        let needed = trend.abs() * step.memory + step.radius;
        let sides = [inside.simd_gt(needed), inside.simd_lt(-needed)];
        let terms = [splat(trend.simd, 1.0), trend, (trend * per_unit) * (trend * per_unit)];
        for side in 0..2 {
            for term in 0..3 {
                add(2 + 3 * side + term, sides[side], weighed(terms[term]));
            }
        }
        is_cell & !(sides[0] | sides[1])
    }

    #[inline(always)]
    fn advance_exactly(&mut self, step: &VectorStep, totals: &mut Totals<Adder>) -> Mask<S> {
        self.advance(
            step,
            !self.least.is_nan(),
            #[inline(always)]
            |sum, lanes, term| {
                if lanes.any_true() {
                    totals[SUMS[sum]].add(keep(lanes, term));
                }
            },
        )
    }

    #[inline(always)]
    fn columns(self) -> [Vector<S>; 4] {
        [self.least, self.most, self.v, self.volume.unwrap_or(self.v)]
    }
}

/// The columns of the list of unsettled cells.
pub fn list_width(has_volumes: bool) -> usize {
    3 + usize::from(has_volumes)
}

/// Replays the earlier `drifts` in a tile, takes the step, and lists the unsettled cells.
#[inline(always)]
pub fn iterate_tile<S: Simd>(
    simd: S,
    step: &VectorStep,
    drifts: &[f64],
    source: &Source<'_>,
    tile: &Tile,
    worker: &mut Worker,
) {
    let Worker { totals, staging, scratch, packer, .. } = worker;
    let (cells, step) = (source.cells(tile, tile.all_groups(), staging), *step);
    let v = &mut scratch.0[0][..cells.values.len()];
    v.fill([0.0; LANES]);
    Cells { volumes: None, ..cells }.specialised(
        #[inline(always)]
        |cells| {
            for &drift in drifts {
                for (group, v) in v.iter_mut().enumerate() {
                    *v = Iterates::of(simd, &cells, group, v)
                        .next(&Update { drift, ..step.update })
                        .v
                        .to_array();
                }
            }
        },
    );
    let mut unsettled = [0; TILE_GROUPS];
    if source.job.is_reproducible {
        for (group, v) in v.iter_mut().enumerate() {
            cells.prefetch(group, 1);
            let mut cells = Iterates::of(simd, &cells, group, v);
            unsettled[group] = cells.advance_exactly(&step, totals).to_bitmask() as u8;
            *v = cells.v.to_array();
        }
    } else {
        cells.specialised(
            #[inline(always)]
            |cells| advance_tile(simd, &step, &cells, tile.len, v, &mut unsettled, totals),
        );
    }
    let (width, mut n_unsettled) = (list_width(cells.volumes.is_some()), 0);
    for group in set_bits(u8x64::load_array_ref(simd, &unsettled).simd_gt(0).to_bitmask()) {
        let (cells, lanes) = (Iterates::of(simd, &cells, group, &v[group]), unsettled[group]);
        n_unsettled += lanes.count_ones();
        let is_unsettled = Mask::<S>::from_bitmask(simd, lanes.into());
        packer.add(cells.columns(), is_unsettled, |rows| source.unsettled.append(&rows[..width]));
    }
    if n_unsettled > 0 {
        totals[Sum::Unsettled].sum.add(n_unsettled.into());
    }
}

/// The fastest way. Its sums depend on where the tiles begin.
#[inline(always)]
fn advance_tile<S: Simd>(
    simd: S,
    step: &VectorStep,
    cells: &Cells<'_>,
    len: usize,
    v: &mut [Lanes],
    unsettled: &mut [u8; TILE_GROUPS],
    totals: &mut Totals<Adder>,
) {
    let mut sums = [splat(simd, 0.0); SUMS.len()];
    let mut advance = inlined(
        #[inline(always)]
        |group: usize, is_cell: Mask<S>| {
            cells.prefetch(group, 1);
            let mut cells = Iterates::of(simd, cells, group, &v[group]);
            let is_unsettled = cells.advance(
                step,
                is_cell,
                #[inline(always)]
                |sum, lanes, term| sums[sum] = lanes.select(sums[sum] + term, sums[sum]),
            );
            (v[group], unsettled[group]) = (cells.v.to_array(), is_unsettled.to_bitmask() as u8);
        },
    );
    for group in 0..len / LANES {
        advance(group, Mask::<S>::splat(simd, true));
    }
    if !len.is_multiple_of(LANES) {
        advance(len / LANES, Mask::<S>::from_bitmask(simd, (1 << (len % LANES)) - 1));
    }
    // A copy, so that the sums stay in registers above.
    let [a, b, c, d, e, f, g, h] = sums;
    let n_sums = if step.reach == Reach::First { 2 } else { SUMS.len() };
    for (&name, sum) in SUMS[..n_sums].iter().zip([a, b, c, d, e, f, g, h]) {
        totals[name].add(sum);
    }
}

/// Takes the step in the listed cells, and leaves those in the list that are still unsettled.
#[inline(always)]
pub fn iterate_listed<S: Simd>(
    simd: S,
    step: &VectorStep,
    list: &mut CellList,
    has_volumes: bool,
    Worker { totals, packer, .. }: &mut Worker,
) {
    let (width, mut n_unsettled) = (list_width(has_volumes), 0);
    for first in (0..list.take_len()).step_by(width) {
        let column = inlined(
            #[inline(always)]
            |index: usize| load(simd, &list.row(first + index)),
        );
        let volume = if has_volumes { Some(column(3)) } else { None };
        let mut cells = Iterates { least: column(0), most: column(1), v: column(2), volume };
        let is_unsettled = cells.advance_exactly(step, totals);
        n_unsettled += count::<S>(is_unsettled);
        packer.add(cells.columns(), is_unsettled, |rows| list.append(&rows[..width]));
    }
    packer.finish(|rows| list.append(&rows[..width]));
    totals[Sum::Unsettled].sum.add(n_unsettled as f64);
}
