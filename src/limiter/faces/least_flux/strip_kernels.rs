//! The vector kernels of a grid. They leave the cells past a strip as they are.
//!
//! A strip is relaxed at its even cells and then at its odd, which is a Gauss–Seidel order that
//! vectors can follow.

use super::strip::{MAX_GROUPS, Strip, are_open, has_ghosts};
use super::sweeps::Progress;
use super::verdict::Appraisal;
use crate::limiter::faces::problem::{
    BYTES_AHEAD, Inputs, OutflowRange, Problem, eight, first_lanes, sum_of_lanes,
};
use crate::simd::*;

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

impl Strip<'_> {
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
                let mut diagonal = self.degrees(simd, sides) * damping;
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

/// max(0, high) + min(0, low), with the same zeros on every instruction set.
#[inline(always)]
fn project<S: Simd>(high: Vector<S>, low: Vector<S>) -> Vector<S> {
    let zero = splat(high.simd, 0.0);
    high.simd_gt(0.0).select(high, low.simd_lt(0.0).select(low, zero))
}
