//! The vector kernels of a grid.
//!
//! A *stretch* is consecutive cells of one row, and a *group* is eight of them. The last group may
//! reach past the stretch, and leaves those cells as they are. A stretch is relaxed at its even
//! cells and then at its odd, which is a Gauss–Seidel order that vectors can follow.

use std::ops::Range;

use fearless_simd::i64x8;

use super::sweeps::Progress;
use crate::limiter::faces::graph::{ON_SEAM, side_bit};
use crate::limiter::faces::problem::{
    Allowed, BYTES_AHEAD, Cells, Problem, eight, first_lanes, sum_of_lanes,
};
use crate::limiter::faces::verdict::Appraisal;
use crate::simd::*;

pub const MAX_GROUPS: usize = 32;

/// The byte 1 for each cell of a group.
const EACH_CELL: u64 = u64::MAX / 255;

/// Every group, and its neighbours at each offset, must lie within the arrays.
pub struct Stretch<'a> {
    pub cells: Range<usize>,
    /// The open sides of the grid's cells.
    pub sides: &'a [u8],
    /// The byte of a cell in the middle of this row, if only the grid's walls are closed.
    pub usual_sides: u8,
    /// From a cell to those before and after it along each axis, modulo the word size. At a wall
    /// it is 0, so that nothing flows.
    pub offsets: [[usize; 2]; 3],
}

/// The potential of a stretch, and of its neighbours on each side.
struct Stencil<'a> {
    own: &'a [Lanes],
    around: [[&'a [Lanes]; 2]; 3],
}

/// The open sides of a stretch, in a word for each group.
struct OpenSides<'a> {
    groups: &'a [[u8; LANES]],
    usual: u64,
    /// The bytes of the last group that are in the stretch.
    last: u64,
}

/// A group whose even cells have been relaxed.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct HalfRelaxed {
    /// p + (least − Lp)/D
    high: Lanes,
    /// p + (most − Lp)/D
    low: Lanes,
    /// 1/D
    step: Lanes,
    /// Δp of the even cells.
    change: Lanes,
}

/// The groups of a stretch, and one more that does not change.
pub type Halfway = [HalfRelaxed; MAX_GROUPS + 1];

impl OpenSides<'_> {
    /// A group with only the usual sides needs no masks.
    #[inline(always)]
    fn if_unusual(&self, group: usize) -> Option<u64> {
        let in_stretch = if group + 1 < self.groups.len() { u64::MAX } else { self.last };
        let sides = u64::from_le_bytes(self.groups[group]) & in_stretch;
        (sides != self.usual).then_some(sides)
    }
}

impl Stencil<'_> {
    /// Lp, which is zero past the stretch.
    #[inline(always)]
    fn outflow<S: Simd>(&self, simd: S, group: usize, unusual_sides: Option<u64>) -> Vector<S> {
        let own = load(simd, &self.own[group]);
        let mut flows = [own; 6];
        for side in 0..6 {
            flows[side] = own - load(simd, &self.around[side / 2][side % 2][group]);
        }
        if let Some(sides) = unusual_sides {
            for side in 0..6 {
                flows[side] = keep(are_open(simd, sides, side / 2, side % 2), flows[side]);
            }
        }
        (flows[0] + flows[1]) + (flows[2] + flows[3]) + (flows[4] + flows[5])
    }
}

impl Stretch<'_> {
    #[inline(always)]
    pub fn n_groups(&self) -> usize {
        self.cells.len().div_ceil(LANES).min(MAX_GROUPS)
    }

    #[inline(always)]
    pub fn groups<'b, T>(&self, values: &'b [T], offset: usize) -> &'b [[T; LANES]] {
        &values[self.cells.start.wrapping_add(offset)..].as_chunks().0[..self.n_groups()]
    }

    #[inline(always)]
    fn stencil<'b>(&'b self, p: &'b [f64]) -> Stencil<'b> {
        let along = inlined(
            #[inline(always)]
            |axis: usize| {
                [self.groups(p, self.offsets[axis][0]), self.groups(p, self.offsets[axis][1])]
            },
        );
        Stencil { own: self.groups(p, 0), around: [along(0), along(1), along(2)] }
    }

    #[inline(always)]
    fn open_sides(&self) -> OpenSides<'_> {
        OpenSides {
            groups: self.groups(self.sides, 0),
            usual: u64::from(self.usual_sides) * EACH_CELL,
            last: u64::MAX >> (8 * (self.n_groups() * LANES - self.cells.len())),
        }
    }

    /// D for a cell with the usual sides. `damping` is 1/ω.
    #[inline(always)]
    fn usual_diagonal(&self, damping: f64) -> f64 {
        damping * f64::from((self.usual_sides & !ON_SEAM).count_ones())
    }

    /// `allowed` takes a group.
    #[inline(always)]
    pub fn relax_even<S: Simd>(
        &self,
        simd: S,
        allowed: impl Fn(usize) -> Allowed<Vector<S>>,
        damping: f64,
        p: &[f64],
        halfway: &mut Halfway,
    ) {
        let (stencil, sides) = (self.stencil(p), self.open_sides());
        let usual_step = splat(simd, 1.0 / self.usual_diagonal(damping));
        let is_even = load(simd, &[1.0, 0.0, 1.0, 0.0, 1.0, 0.0, 1.0, 0.0]).simd_gt(0.0);
        for group in 0..self.n_groups() {
            let (mut allowed, mut step, unusual) =
                (allowed(group), usual_step, sides.if_unusual(group));
            let outflow = stencil.outflow(simd, group, unusual);
            prefetch(&sides.groups[group], BYTES_AHEAD / LANES);
            if let Some(sides) = unusual {
                let degree = degrees(simd, sides);
                // This keeps p in a cell with no links, whatever its average.
                let has_links = degree.simd_gt(0.0);
                allowed = Allowed {
                    least: keep(has_links, allowed.least),
                    most: keep(has_links, allowed.most),
                };
                step = splat(simd, 1.0) / has_links.select(degree * damping, usual_step);
            }
            let old = load(simd, &stencil.own[group]);
            let high = old + (allowed.least - outflow) * step;
            let low = old + (allowed.most - outflow) * step;
            let change = is_even.select(project(high, low) - old, splat(simd, 0.0));
            halfway[group] = HalfRelaxed {
                high: high.into(),
                low: low.into(),
                step: step.into(),
                change: change.into(),
            };
        }
        halfway[self.n_groups()].change = [0.0; LANES];
    }

    /// An even cell's neighbours in the row have not changed, so one formula completes both kinds.
    #[inline(always)]
    pub fn relax_odd<S: Simd>(
        &self,
        simd: S,
        halfway: &Halfway,
        damping: f64,
        p: &mut [f64],
        progress: Option<&mut Progress>,
    ) {
        let (sides, [mut moved, mut rounding]) = (self.open_sides(), [splat(simd, 0.0); 2]);
        let p = &mut p[self.cells.start..].as_chunks_mut().0[..self.n_groups()];
        for group in 0..self.n_groups() {
            let HalfRelaxed { high, low, step, change } = &halfway[group];
            let (change, next) = (load(simd, change), load(simd, &halfway[group + 1].change));
            // Every group ends with an odd cell, so its own change serves for the group before.
            let (before, after) = (change.slide::<7>(change), change.slide::<1>(next));
            let inflow = match sides.if_unusual(group) {
                None => before + after,
                Some(sides) => {
                    keep(are_open(simd, sides, 0, 0), before)
                        + keep(are_open(simd, sides, 0, 1), after)
                }
            };
            let rise = inflow * load(simd, step);
            let new = project(load(simd, high) + rise, load(simd, low) + rise);
            if progress.is_some() {
                moved += (new - load(simd, &p[group])).abs();
                rounding += new.abs() * f64::EPSILON;
            }
            p[group] = new.into();
        }
        if let Some(progress) = progress {
            // This overstates the diagonal beside a closed face, which errs on the safe side.
            progress.residual += self.usual_diagonal(damping) * sum_of_lanes(moved);
            progress.rounding += self.usual_diagonal(damping) * sum_of_lanes(rounding);
        }
    }

    /// As [`appraise_cell`](super::sweeps::appraise_cell).
    #[inline(always)]
    pub fn appraise<S: Simd>(&self, simd: S, cells: &Cells, p: &[f64], sums: &mut Appraisal) {
        let (stencil, sides, zero) = (self.stencil(p), self.open_sides(), splat(simd, 0.0));
        let [mut gain, mut curvature, mut relief] = [zero; 3];
        for group in 0..self.n_groups() {
            let first = self.cells.start + group * LANES;
            prefetch(cells.averages.as_ptr().wrapping_add(first), BYTES_AHEAD);
            prefetch(&stencil.around[2][1][group], BYTES_AHEAD);
            let outflow = stencil.outflow(simd, group, sides.if_unusual(group));
            let Allowed { least, most } = cells.allowed_lanes(simd, first);
            let own =
                keep(first_lanes(simd, self.cells.end - first), load(simd, &stencil.own[group]));
            gain += own * own.simd_gt(0.0).select(least, keep(own.simd_lt(0.0), most));
            curvature += own * outflow;
            let before = least.max(-most).max(zero);
            let after = (least - outflow).max(outflow - most).max(zero);
            relief += keep(!outflow.simd_eq(0.0), before - after);
        }
        sums.gain += sum_of_lanes(gain);
        sums.curvature += sum_of_lanes(curvature);
        sums.relief += sum_of_lanes(relief);
    }

    /// y = u − Lp/w. Returns false if an average overflows.
    #[inline(always)]
    pub fn move_averages<S: Simd>(&self, simd: S, p: &[f64], problem: &mut Problem) -> bool {
        let (stencil, sides, mut overflows) =
            (self.stencil(p), self.open_sides(), first_lanes(simd, 0));
        let averages =
            &mut problem.averages[self.cells.start..].as_chunks_mut().0[..self.n_groups()];
        for (group, averages) in averages.iter_mut().enumerate() {
            prefetch(averages, BYTES_AHEAD);
            prefetch(&stencil.around[2][1][group], BYTES_AHEAD);
            let mut fall = stencil.outflow(simd, group, sides.if_unusual(group));
            if let Some(volumes) = problem.volumes {
                let w = load(simd, &eight(volumes, self.cells.start + group * LANES));
                fall = keep(w.simd_gt(0.0) & !fall.simd_eq(0.0), fall / w);
            }
            let (u, moves) = (load(simd, averages), !fall.simd_eq(0.0));
            overflows |= moves & !(u - fall).abs().simd_le(f64::MAX);
            *averages = moves.select(u - fall, u).into();
        }
        !overflows.any_true()
    }
}

#[inline(always)]
fn are_open<S: Simd>(simd: S, sides: u64, axis: usize, end: usize) -> Mask<S> {
    let bits = std::array::from_fn(|lane| i64::from(side_bit(axis, end)) << (8 * lane));
    let bits = i64x8::load_array_ref(simd, &bits);
    (i64x8::splat(simd, sides as i64) & bits).simd_eq(bits)
}

#[inline(always)]
fn degrees<S: Simd>(simd: S, sides: u64) -> Vector<S> {
    let mut degrees = splat(simd, 0.0);
    for side in 0..6 {
        degrees += keep(are_open(simd, sides, side / 2, side % 2), splat(simd, 1.0));
    }
    degrees
}

/// max(0, high) + min(0, low), with the same zeros on every instruction set.
#[inline(always)]
fn project<S: Simd>(high: Vector<S>, low: Vector<S>) -> Vector<S> {
    let zero = splat(high.simd, 0.0);
    high.simd_gt(0.0).select(high, low.simd_lt(0.0).select(low, zero))
}
