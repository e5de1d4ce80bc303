//! P for one cell: xₖ = clip(uₖ + dₖ(tₖ − λ)), with the λ that makes the sum 1.
//!
//! A fraction is *free* if it is not clipped. With the room as its mobility, none can reach or leave a
//! bound while |tₖ − λ| < 1, so x is linear in t and one division gives λ. That is the *quick* way, and
//! nearly every cell takes it. The others find their free fractions by fixing variables.

use super::Fractions;
use super::step_one::Plan;
use super::sum::CellSum;
use crate::limiter::layout::memory::MAX_STATE;
use crate::limiter::states::newton::Shifts;
use crate::limiter::states::set::{Cells, Components, State};
use crate::simd::*;

/// The largest |t| and |λ| of the quick way.
pub const QUICK: f64 = 0.49;

/// A projection loses digits if u + d·t is large. Each repetition regains 15, and there may be 100 to lose.
const MOST_REPETITIONS: usize = 8;

#[derive(Clone)]
pub struct Bounds {
    pub lower: Components,
    pub upper: Components,
}

impl Bounds {
    #[inline(always)]
    pub fn clip<S: Simd>(&self, k: usize, value: Vector<S>) -> Vector<S> {
        value.max(splat(value.simd, self.lower[k])).min(splat(value.simd, self.upper[k]))
    }

    #[inline(always)]
    pub fn distance<S: Simd>(&self, k: usize, value: Vector<S>) -> Vector<S> {
        (value - self.clip(k, value)).abs()
    }
}

/// Eight projected cells. `work[0]` has the fractions less their quick step, and `work[1]` has d where
/// they are free, or else 0.
#[derive(Clone, Copy)]
pub struct Projected<S: Simd> {
    pub is_quick: Mask<S>,
    multiplier: Vector<S>,
    /// 1/Σd over the free fractions, or 0 if there are none.
    pub inverse_free: Vector<S>,
    /// Σ(|d·t| + |x − u|) over them, whose rounding they share. For the quick way it is 0.
    pub coarseness: Vector<S>,
    /// The cells whose fractions cannot reach the sum with this mobility.
    pub is_stuck: Mask<S>,
}

impl<S: Simd> Projected<S> {
    #[inline(always)]
    pub fn fraction(&self, clipped: &Lanes, free: &Lanes, shift: f64) -> Vector<S> {
        let simd = self.multiplier.simd;
        let step = load(simd, free) * (splat(simd, shift) - self.multiplier);
        load(simd, clipped) + keep(self.is_quick, step)
    }
}

impl Fractions {
    #[inline(always)]
    pub(super) fn project<S: Simd>(
        &self,
        simd: S,
        (plan, shifts): (&Plan, &Shifts),
        cells: &mut Cells,
    ) -> Projected<S> {
        let (zero, never) = (splat(simd, 0.0), Mask::<S>::splat(simd, false));
        let (multiplier, inverse_free, coarseness) = (zero, zero, zero);
        let mut projected =
            Projected { is_quick: never, multiplier, inverse_free, coarseness, is_stuck: never };
        if let (true, [shift]) = (plan.by_room && shifts.size <= QUICK, shifts.all()) {
            let start = if cells.is_moved { &cells.moved } else { &cells.given };
            let [clipped, free, ..] = &mut cells.work;
            let (mut sum, mut all_free, mut pushed) = (CellSum::new(simd), zero, zero);
            for k in 0..self.n.min(MAX_STATE) {
                let value = plan.bounds.clip(k, load(simd, &start[k]));
                let room =
                    (value - plan.bounds.lower[k]).min(splat(simd, plan.bounds.upper[k]) - value);
                sum.add(value);
                (all_free, pushed) = (all_free + room, pushed + room * shift[k]);
                (clipped[k], free[k]) = (value.to_array(), room.to_array());
            }
            let (excess, has_room) = (sum.excess() + pushed, all_free.simd_ge(f64::MIN_POSITIVE));
            projected.inverse_free = keep(has_room, splat(simd, 1.0) / all_free);
            projected.multiplier = excess * projected.inverse_free;
            projected.is_quick = excess.abs().simd_le(all_free * QUICK);
            if projected.is_quick.all_true() {
                return projected;
            }
        }
        let mut all = projected;
        self.project_slowly(simd, (plan, shifts), cells, &mut all);
        all
    }

    /// Completes the projection in the cells that are not quick.
    #[inline(never)]
    fn project_slowly<S: Simd>(
        &self,
        simd: S,
        (plan, shifts): (&Plan, &Shifts),
        cells: &mut Cells,
        projected: &mut Projected<S>,
    ) {
        let (n, start) = (self.n, if cells.is_moved { &cells.moved } else { &cells.given });
        let ([clipped, quick_free, from, step, free, spare, unclipped], x) =
            (&mut cells.work, &mut cells.new);
        simd.vectorize(
            #[inline(always)]
            || {
                let (zero, is_slow) = (splat(simd, 0.0), !projected.is_quick);
                let (mut all_free, mut coarseness, mut defect) = (zero, zero, zero);
                x[..n].copy_from_slice(&start[..n]);
                for (index, shift) in shifts.all().iter().enumerate() {
                    for k in 0..n {
                        let mobility = plan.mobility(index, k, load(simd, &start[k]));
                        let (mut value, beyond) = (load(simd, &x[k]), load(simd, &unclipped[k]));
                        if index > usize::from(plan.begins_plainly) {
                            // A clipped fraction goes on from beyond its bound, or any shift would free it.
                            let is_clipped = load(simd, &free[k]).simd_eq(0.0)
                                & plan.bounds.clip(k, beyond).simd_eq(value);
                            value =
                                (is_clipped & beyond.abs().simd_lt(f64::MAX)).select(beyond, value);
                        }
                        (from[k], step[k]) = (value.to_array(), (mobility * shift[k]).to_array());
                        free[k] = mobility.to_array();
                    }
                    let multiplier;
                    (defect, multiplier) =
                        fix_variables(simd, &plan.bounds, (&from[..n], step), free, x);
                    (all_free, coarseness) = (zero, zero);
                    for k in 0..n {
                        let (free, change) =
                            (load(simd, &free[k]), load(simd, &x[k]) - load(simd, &from[k]));
                        let push = plan.mobility(index, k, load(simd, &start[k])) * multiplier;
                        unclipped[k] =
                            (load(simd, &from[k]) + (load(simd, &step[k]) - push)).to_array();
                        all_free += free;
                        coarseness +=
                            keep(free.simd_gt(0.0), load(simd, &step[k]).abs() + change.abs());
                    }
                    for repetition in 0..MOST_REPETITIONS {
                        let is_off = is_slow & defect.abs().simd_gt(2.0 * f64::EPSILON);
                        if !is_off.any_true() {
                            break;
                        }
                        // At first only the free fractions move, so that no other leaves its bound.
                        for k in 0..n {
                            let mobility = match repetition {
                                0 => load(simd, &free[k]),
                                _ => plan.mobility(index, k, load(simd, &start[k])),
                            };
                            (from[k], step[k]) = (x[k], [0.0; LANES]);
                            spare[k] = keep(is_off, mobility).to_array();
                        }
                        defect = fix_variables(simd, &plan.bounds, (&from[..n], step), spare, x).0;
                    }
                }
                for k in 0..n {
                    clipped[k] =
                        is_slow.select(load(simd, &x[k]), load(simd, &clipped[k])).to_array();
                    quick_free[k] =
                        is_slow.select(load(simd, &free[k]), load(simd, &quick_free[k])).to_array();
                }
                let inverse =
                    keep(all_free.simd_ge(f64::MIN_POSITIVE), splat(simd, 1.0) / all_free);
                projected.inverse_free = is_slow.select(inverse, projected.inverse_free);
                projected.coarseness = keep(is_slow, coarseness);
                projected.is_stuck =
                    is_slow & !defect.abs().simd_le(self.sum_tolerance().max(2.0 * f64::EPSILON));
            },
        )
    }
}

/// Sets x = clip(from + step − dλ), for the d that comes in `free`, and leaves d only where x is free. It
/// solves for the free fractions, and fixes those on the side that is violated more. Returns 1 − Σx, and λ.
///
/// The steps are summed apart, or a small fraction would share the rounding of a large one.
#[inline(always)]
fn fix_variables<S: Simd>(
    simd: S,
    bounds: &Bounds,
    (from, step): (&[Lanes], &State),
    free: &mut State,
    x: &mut State,
) -> (Vector<S>, Vector<S>) {
    let (n, zero) = (from.len().min(MAX_STATE), splat(simd, 0.0));
    for k in 0..n {
        x[k] = bounds.clip(k, load(simd, &from[k]) + load(simd, &step[k])).to_array();
    }
    loop {
        let (mut sum, [mut pushed, mut all_free, mut gap]) = (CellSum::new(simd), [zero; 3]);
        for k in 0..n {
            let is_free = load(simd, &free[k]).simd_gt(0.0);
            sum.add(is_free.select(load(simd, &from[k]), load(simd, &x[k])));
            pushed += keep(is_free, load(simd, &step[k]));
            all_free += load(simd, &free[k]);
        }
        // Dividing d, not the excess, cannot overflow.
        let (excess, inverse) = (
            sum.excess() + pushed,
            splat(simd, 1.0) / all_free.max(splat(simd, f64::MIN_POSITIVE)),
        );
        let unclipped = inlined(
            #[inline(always)]
            |k: usize, free: Vector<S>| {
                load(simd, &from[k]) + (load(simd, &step[k]) - free * inverse * excess)
            },
        );
        for k in 0..n {
            let (value, is_free) =
                (unclipped(k, load(simd, &free[k])), load(simd, &free[k]).simd_gt(0.0));
            gap += keep(is_free, bounds.clip(k, value) - value);
            x[k] = is_free.select(bounds.clip(k, value), load(simd, &x[k])).to_array();
        }
        let mut has_fixed = Mask::<S>::splat(simd, false);
        for k in 0..n {
            let (mobility, clipped) = (load(simd, &free[k]), load(simd, &x[k]));
            let value = unclipped(k, mobility);
            let fixes = mobility.simd_gt(0.0)
                & (value.simd_lt(clipped) & gap.simd_ge(0.0)
                    | value.simd_gt(clipped) & gap.simd_le(0.0));
            (free[k], has_fixed) = (keep(!fixes, mobility).to_array(), has_fixed | fixes);
        }
        if !has_fixed.any_true() {
            return (
                -CellSum::of(simd, &x[..n]).excess(),
                keep(all_free.simd_gt(0.0), inverse * excess),
            );
        }
    }
}
