//! The vector kernels of a grid.
//!
//! A *strip* is consecutive cells of one row, and a *group* is eight of them. The last group may
//! reach past the strip, and leaves those cells as they are. A strip is relaxed at its even
//! cells and then at its odd, which is a Gauss–Seidel order that vectors can follow.

use std::ops::Range;

use fearless_simd::i64x8;

use super::sweeps::Progress;
use super::verdict::Appraisal;
use crate::limiter::faces::graph::{Graph, HAS_LIST, side_bit};
use crate::limiter::faces::problem::{
    BYTES_AHEAD, Inputs, OutflowRange, Problem, eight, first_lanes, sum_of_lanes,
};
use crate::simd::*;

pub const MAX_GROUPS: usize = 32;

/// The byte 1 for each cell of a group.
const EACH_CELL: u64 = u64::MAX / 255;

const GHOST_BITS: u64 = HAS_LIST as u64 * EACH_CELL;

/// Every group, and its neighbours at each offset, must lie within the arrays.
pub struct Strip<'a> {
    pub cells: Range<usize>,
    pub graph: &'a Graph,
    /// Along each axis.
    pub conductances: [f64; 3],
    pub around: Surroundings,
}

/// What the cells of a row have in common.
#[derive(Clone, Copy)]
pub struct Surroundings {
    /// The open sides of a cell in the middle of the row, if only the grid's walls are closed.
    pub usual_sides: u8,
    /// Σκ over them.
    pub usual_degree: f64,
    /// From a cell to those before and after it along each axis, modulo the word size. At a wall
    /// it is 0, so that nothing flows.
    pub offsets: [[usize; 2]; 3],
}

/// The potential of a strip, and of its neighbours on each side.
struct Stencil<'a> {
    own: &'a [Lanes],
    around: [[&'a [Lanes]; 2]; 3],
    strip: &'a Strip<'a>,
    p: &'a [f64],
}

/// Sums over each cell's links to ghosts.
struct ToGhosts<S: Simd> {
    outflow: Vector<S>,
    degree: Vector<S>,
}

/// The open sides of a strip, in a word for each group.
struct OpenSides<'a> {
    groups: &'a [[u8; LANES]],
    usual: u64,
    /// The bytes of the last group that are in the strip.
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

/// The groups of a strip, and one more that does not change.
pub type Halfway = [HalfRelaxed; MAX_GROUPS + 1];

impl OpenSides<'_> {
    /// A group with only the usual sides needs no masks.
    #[inline(always)]
    fn if_unusual(&self, group: usize) -> Option<u64> {
        let in_strip = if group + 1 < self.groups.len() { u64::MAX } else { self.last };
        let sides = u64::from_le_bytes(self.groups[group]) & in_strip;
        (sides != self.usual).then_some(sides)
    }
}

impl Stencil<'_> {
    /// Lp, which is zero past the strip.
    #[inline(always)]
    fn outflow<S: Simd>(&self, simd: S, group: usize, unusual_sides: Option<u64>) -> Vector<S> {
        let outflow = self.outflow_in_box(simd, group, unusual_sides);
        match unusual_sides.filter(|&sides| has_ghosts(sides)) {
            None => outflow,
            Some(sides) => outflow + self.to_ghosts(simd, group, sides).outflow,
        }
    }

    #[inline(always)]
    fn outflow_in_box<S: Simd>(
        &self,
        simd: S,
        group: usize,
        unusual_sides: Option<u64>,
    ) -> Vector<S> {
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
        let [x, y, z] = self.strip.conductances;
        (flows[0] + flows[1]) * x + (flows[2] + flows[3]) * y + (flows[4] + flows[5]) * z
    }

    #[inline(always)]
    fn to_ghosts<S: Simd>(&self, simd: S, group: usize, sides: u64) -> ToGhosts<S> {
        let (first, mut outflow, mut degree) =
            (self.strip.cells.start + group * LANES, [0.0; LANES], [0.0; LANES]);
        for lane in set_bits(sides & GHOST_BITS).map(|bit| bit / 8 % LANES) {
            self.strip.graph.for_listed_links(first + lane, |link| {
                outflow[lane] += link.conductance * (self.own[group][lane] - self.p[link.other]);
                degree[lane] += link.conductance;
            });
        }
        ToGhosts { outflow: load(simd, &outflow), degree: load(simd, &degree) }
    }
}

impl Strip<'_> {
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
                [
                    self.groups(p, self.around.offsets[axis][0]),
                    self.groups(p, self.around.offsets[axis][1]),
                ]
            },
        );
        Stencil { own: self.groups(p, 0), around: [along(0), along(1), along(2)], strip: self, p }
    }

    #[inline(always)]
    fn open_sides(&self) -> OpenSides<'_> {
        OpenSides {
            groups: self.groups(&self.graph.open_sides, 0),
            usual: u64::from(self.around.usual_sides) * EACH_CELL,
            last: u64::MAX >> (8 * (self.n_groups() * LANES - self.cells.len())),
        }
    }

    /// D for a cell with the usual sides. `damping` is 1/ω.
    #[inline(always)]
    fn usual_diagonal(&self, damping: f64) -> f64 {
        damping * self.around.usual_degree
    }

    /// The first half of a sweep, which leaves p as it is. `allowed` takes the number of a group.
    #[inline(always)]
    pub fn relax_even<S: Simd>(
        &self,
        simd: S,
        allowed: impl Fn(usize) -> OutflowRange<Vector<S>>,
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
            let mut outflow = stencil.outflow_in_box(simd, group, unusual);
            prefetch(&sides.groups[group], BYTES_AHEAD / LANES);
            if let Some(sides) = unusual {
                let mut diagonal = degrees(simd, sides, self.conductances) * damping;
                if has_ghosts(sides) {
                    let to_ghosts = stencil.to_ghosts(simd, group, sides);
                    outflow += to_ghosts.outflow;
                    diagonal += to_ghosts.degree * (damping + 0.5);
                }
                // This keeps p in a cell with no links, whatever its average.
                let has_links = diagonal.simd_gt(0.0);
                allowed = OutflowRange {
                    least: keep(has_links, allowed.least),
                    most: keep(has_links, allowed.most),
                };
                step = splat(simd, 1.0)
                    / has_links.select(diagonal, splat(simd, self.usual_diagonal(damping)));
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

    /// The second half, which writes p. Each cell adds what its neighbours in the row gained in the
    /// first half. That is zero for an even cell, so one formula serves all lanes.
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
            // The first lane needs the last change of the group before. That cell is odd, so it
            // is zero, as is this group's own last lane.
            let (before, after) = (change.slide::<7>(change), change.slide::<1>(next));
            let unusual = sides.if_unusual(group);
            let inflow = match unusual {
                None => before + after,
                Some(sides) => {
                    keep(are_open(simd, sides, 0, 0), before)
                        + keep(are_open(simd, sides, 0, 1), after)
                }
            };
            let rise = inflow * self.conductances[0] * load(simd, step);
            let new = project(load(simd, high) + rise, load(simd, low) + rise);
            if progress.is_some() {
                let (mut change, mut size) = ((new - load(simd, &p[group])).abs(), new.abs());
                if unusual.is_some_and(has_ghosts) {
                    // Their diagonal may be far above the usual.
                    let usual_share = load(simd, step) * self.usual_diagonal(damping);
                    (change, size) = (change / usual_share, size / usual_share);
                }
                moved += change;
                rounding += size * f64::EPSILON;
            }
            p[group] = new.into();
        }
        if let Some(progress) = progress {
            // This overstates the diagonal beside a closed face, which errs on the safe side.
            progress.residual += self.usual_diagonal(damping) * sum_of_lanes(moved);
            progress.size += self.usual_diagonal(damping) * sum_of_lanes(rounding);
        }
    }

    /// As [`appraise_cell`](super::one_cell::appraise_cell).
    #[inline(always)]
    pub fn appraise<S: Simd>(&self, simd: S, inputs: &Inputs, p: &[f64], sums: &mut Appraisal) {
        let (stencil, sides, zero) = (self.stencil(p), self.open_sides(), splat(simd, 0.0));
        let [mut gain, mut curvature, mut relief] = [zero; 3];
        for group in 0..self.n_groups() {
            let first = self.cells.start + group * LANES;
            prefetch(inputs.averages.as_ptr().wrapping_add(first), BYTES_AHEAD);
            prefetch(&stencil.around[2][1][group], BYTES_AHEAD);
            let outflow = stencil.outflow(simd, group, sides.if_unusual(group));
            let OutflowRange { least, most } = inputs.allowed_lanes(simd, first);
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
fn has_ghosts(sides: u64) -> bool {
    sides & GHOST_BITS != 0
}

#[inline(always)]
fn are_open<S: Simd>(simd: S, sides: u64, axis: usize, end: usize) -> Mask<S> {
    let bits = std::array::from_fn(|lane| i64::from(side_bit(axis, end)) << (8 * lane));
    let bits = i64x8::load_array_ref(simd, &bits);
    (i64x8::splat(simd, sides as i64) & bits).simd_eq(bits)
}

#[inline(always)]
fn degrees<S: Simd>(simd: S, sides: u64, conductances: [f64; 3]) -> Vector<S> {
    let mut degrees = splat(simd, 0.0);
    for side in 0..6 {
        degrees +=
            keep(are_open(simd, sides, side / 2, side % 2), splat(simd, conductances[side / 2]));
    }
    degrees
}

/// max(0, high) + min(0, low), with the same zeros on every instruction set.
#[inline(always)]
fn project<S: Simd>(high: Vector<S>, low: Vector<S>) -> Vector<S> {
    let zero = splat(high.simd, 0.0);
    high.simd_gt(0.0).select(high, low.simd_lt(0.0).select(low, zero))
}
