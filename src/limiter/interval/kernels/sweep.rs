//! Keeps the sums that define F up to date as the shift moves.
//!
//! The sums are exact, so a sweep need only take out and put back the cells whose clipping
//! changes. To find those fast, each tile remembers its band: the groups with a kink inside a
//! window of shifts that closes in on the root. A shift outside the window costs one reading pass
//! and changes no result.

use super::clipped_sums::ClippedSums;
use crate::limiter::interval::method::step_one::Shift;
use crate::limiter::interval::solvers::totals::Window;
use crate::limiter::interval::tiles::bounded::Span;
use crate::limiter::interval::tiles::notes::Tile;
use crate::limiter::interval::tiles::source::Source;
use crate::limiter::interval::tiles::worker::Worker;
use crate::simd::*;

/// The shift that the sums stand at, and the window that the bands cover.
#[derive(Clone, Copy, Debug, Default)]
pub struct Position {
    shift: f64,
    last_step: f64,
    is_confirming: bool,
    pub window: Window,
}

#[derive(Clone, Copy, Debug)]
pub struct Sweep {
    from: Shift,
    to: Shift,
    window: Span,
    /// The step and the window together.
    hull: Span,
    /// How far from 0 the step and the window reach.
    reach: f64,
    /// Whether it lies within the last one, for which the tiles have their bands.
    is_covered: bool,
}

impl Position {
    /// The next shift will be the root to round-off, and needs next to no window.
    pub fn before_confirming() -> Self {
        Self { is_confirming: true, ..Self::default() }
    }

    /// Expects the steps to shrink at least half as fast as they did last.
    pub fn move_to(&mut self, shift: f64) -> Sweep {
        let (from, step) = (self.shift, (shift - self.shift).abs());
        let rate = if self.last_step > 0.0 { 2.0 * step / self.last_step } else { 0.5 };
        let radius = step * if self.is_confirming { 1e-9 } else { rate.clamp(1.0 / 16.0, 1.0) };
        let (mut first, mut last) =
            ((shift - radius).max(f64::MIN), (shift + radius).min(f64::MAX));
        let is_covered = self.window.contains(shift);
        if is_covered {
            (first, last) = (first.max(self.window.first), last.min(self.window.last));
        }
        *self =
            Self { shift, last_step: step, is_confirming: false, window: Window { first, last } };
        Sweep {
            from: Shift::new(from),
            to: Shift::new(shift),
            window: Span::covering(first, last),
            hull: Span::covering(from.min(first), from.max(last)),
            reach: from.abs().max(first.abs()).max(last.abs()),
            is_covered,
        }
    }
}

impl Sweep {
    /// The groups that the sweep must look at.
    #[inline(always)]
    pub fn candidates(&self, tile: &Tile) -> u64 {
        match self.reach < tile.notes.clearance {
            _ if self.is_covered => tile.notes.band,
            true => tile.notes.near,
            false => tile.all_groups(),
        }
    }
}

/// A band is a few scattered groups, so it must be asked for this many tiles early.
const TILES_AHEAD: usize = 4;

/// `later` are the tiles after this one.
#[inline(always)]
pub fn sweep<S: Simd>(
    simd: S,
    sweep: &Sweep,
    source: &Source<'_>,
    tile: &mut Tile,
    later: &[Tile],
    worker: &mut Worker,
) {
    if let Some(later) = later.get(TILES_AHEAD - 1)
        && sweep.candidates(later) != 0
    {
        source.prefetch(later, sweep.candidates(later));
    }
    let candidates = sweep.candidates(tile);
    if candidates == 0 {
        tile.notes.band = 0;
        return;
    }
    let cells = source.cells(tile, candidates, &mut worker.staging);
    let (totals, reach) = (&mut worker.totals, sweep.reach.max(-tile.notes.gap));
    let Sweep { from, to, window, hull, .. } = *sweep;
    tile.notes.band = cells.specialised(
        #[inline(always)]
        |cells| {
            let (mut sums, mut band) = (ClippedSums::new(simd, totals, &cells, reach), 0);
            let groups = match candidates {
                u64::MAX => cells.search(
                    simd,
                    1,
                    #[inline(always)]
                    |cell| cell.has_kink_in(hull),
                ),
                few => few,
            };
            for group in set_bits(groups) {
                let cell = cells.load(simd, group);
                band |= u64::from(cell.has_kink_in(window).any_true()) << group;
                sums.follow(cell, cells.volume(simd, group), from, to);
            }
            sums.finish(cells.volumes.is_none());
            band
        },
    );
    worker.findings.has_changed = true;
    worker.findings.has_band |= tile.notes.band != 0;
}
