//! P for one cell: xₖ = clip(uₖ + dₖ(tₖ − λ)), with the λ that makes the sum 1.
//!
//! A fraction is *free* if it is not clipped. With the room as its compliance, none can reach or leave a
//! bound while |tₖ − λ| < 1, so x is linear in t and one division gives λ. That is the *quick* way, and
//! nearly every cell takes it. The others find their free fractions by fixing variables.

use super::definition::{Bounds, Fractions};
use super::sum::CellSum;
use crate::limiter::layout::memory::MAX_STATE;
use crate::limiter::passes::job::Averages;
use crate::limiter::states::set::{EightCells, State};
use crate::limiter::states::solution::{Components, Solution};
use crate::simd::*;

/// The largest |t| and |λ| of the quick way.
pub const QUICK: f64 = 0.49;

/// A projection loses digits if u + d·t is large. Each repetition regains 15, of at most 100.
const MOST_REPETITIONS: usize = 8;

pub struct FractionProjection {
    /// Those of a pinned fraction are equal.
    pub bounds: Bounds,
    pub by_room: bool,
    /// d, unless it is the room.
    pub compliance: Components,
    /// Whether the first shift is the plain projection's, and `compliance` serves only the later ones.
    pub begins_plainly: bool,
}

impl Default for FractionProjection {
    fn default() -> Self {
        Self {
            bounds: Bounds { lower: [0.0; _], upper: [0.0; _] },
            by_room: true,
            compliance: [0.0; _],
            begins_plainly: false,
        }
    }
}

impl FractionProjection {
    /// d of a fraction that has this value before Step I, for the shift with this index.
    #[inline(always)]
    pub fn compliance<S: Simd>(&self, index: usize, k: usize, value: Vector<S>) -> Vector<S> {
        let (lower, upper) = (self.bounds.lower[k], self.bounds.upper[k]);
        if lower >= upper {
            splat(value.simd, 0.0)
        } else if self.by_room {
            (value - lower).abs().min((value - upper).abs())
        } else if self.begins_plainly && index == 0 {
            splat(value.simd, 1.0)
        } else {
            splat(value.simd, self.compliance[k])
        }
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
    /// The cells whose fractions cannot reach the sum with this compliance.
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
        solution @ Solution { projection, shifts }: &Solution<FractionProjection>,
        cells: &mut EightCells,
    ) -> Projected<S> {
        let (zero, never) = (splat(simd, 0.0), Mask::<S>::splat(simd, false));
        let (multiplier, inverse_free, coarseness) = (zero, zero, zero);
        let mut projected =
            Projected { is_quick: never, multiplier, inverse_free, coarseness, is_stuck: never };
        if projection.by_room
            && shifts.size <= QUICK
            && let [shift] = shifts.all()
        {
            let start = if cells.averages == Averages::Moved { &cells.moved } else { &cells.given };
            let [clipped, free, ..] = &mut cells.work;
            let (mut sum, mut all_free, mut pushed) = (CellSum::new(simd), zero, zero);
            for k in 0..self.n.min(MAX_STATE) {
                let value = projection.bounds.clip(k, load(simd, &start[k]));
                let room = (value - projection.bounds.lower[k])
                    .min(splat(simd, projection.bounds.upper[k]) - value);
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
        self.project_slowly(simd, solution, cells, &mut all);
        all
    }

    /// Completes the projection in the cells that are not quick.
    #[inline(never)]
    fn project_slowly<S: Simd>(
        &self,
        simd: S,
        Solution { projection, shifts }: &Solution<FractionProjection>,
        cells: &mut EightCells,
        projected: &mut Projected<S>,
    ) {
        let (n, start) =
            (self.n, if cells.averages == Averages::Moved { &cells.moved } else { &cells.given });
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
                        let compliance = projection.compliance(index, k, load(simd, &start[k]));
                        let (mut value, beyond) = (load(simd, &x[k]), load(simd, &unclipped[k]));
                        if index > usize::from(projection.begins_plainly) {
                            // A clipped fraction goes on from beyond its bound, or any shift would free it.
                            let is_clipped = load(simd, &free[k]).simd_eq(0.0)
                                & projection.bounds.clip(k, beyond).simd_eq(value);
                            value =
                                (is_clipped & beyond.abs().simd_lt(f64::MAX)).select(beyond, value);
                        }
                        (from[k], step[k]) = (value.to_array(), (compliance * shift[k]).to_array());
                        free[k] = compliance.to_array();
                    }
                    let multiplier;
                    Fixed { defect, multiplier } =
                        fix_variables(simd, &projection.bounds, &from[..n], step, free, x);
                    (all_free, coarseness) = (zero, zero);
                    for k in 0..n {
                        let (free, change) =
                            (load(simd, &free[k]), load(simd, &x[k]) - load(simd, &from[k]));
                        let push =
                            projection.compliance(index, k, load(simd, &start[k])) * multiplier;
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
                            let compliance = match repetition {
                                0 => load(simd, &free[k]),
                                _ => projection.compliance(index, k, load(simd, &start[k])),
                            };
                            (from[k], step[k]) = (x[k], [0.0; LANES]);
                            spare[k] = keep(is_off, compliance).to_array();
                        }
                        defect =
                            fix_variables(simd, &projection.bounds, &from[..n], step, spare, x)
                                .defect;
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

struct Fixed<S: Simd> {
    /// 1 − Σx
    defect: Vector<S>,
    /// λ
    multiplier: Vector<S>,
}

/// Sets x = clip(from + step − dλ), for the d that comes in `free`, and leaves d only where x is free. It
/// solves for the free fractions, and fixes those on the side that is violated more.
///
/// The steps are summed apart, or a small fraction would share the rounding of a large one.
#[inline(always)]
fn fix_variables<S: Simd>(
    simd: S,
    bounds: &Bounds,
    from: &[Lanes],
    step: &State,
    free: &mut State,
    x: &mut State,
) -> Fixed<S> {
    let (n, zero) = (from.len().min(MAX_STATE), splat(simd, 0.0));
    for k in 0..n {
        x[k] = bounds.clip(k, load(simd, &from[k]) + load(simd, &step[k])).to_array();
    }
    loop {
        let (mut sum, [mut pushed, mut all_free, mut violation]) = (CellSum::new(simd), [zero; 3]);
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
            violation += keep(is_free, bounds.clip(k, value) - value);
            x[k] = is_free.select(bounds.clip(k, value), load(simd, &x[k])).to_array();
        }
        let mut has_fixed = Mask::<S>::splat(simd, false);
        for k in 0..n {
            let (compliance, clipped) = (load(simd, &free[k]), load(simd, &x[k]));
            let value = unclipped(k, compliance);
            let fixes = compliance.simd_gt(0.0)
                & (value.simd_lt(clipped) & violation.simd_ge(0.0)
                    | value.simd_gt(clipped) & violation.simd_le(0.0));
            (free[k], has_fixed) = (keep(!fixes, compliance).to_array(), has_fixed | fixes);
        }
        if !has_fixed.any_true() {
            return Fixed {
                defect: -CellSum::of(simd, &x[..n]).excess(),
                multiplier: keep(all_free.simd_gt(0.0), inverse * excess),
            };
        }
    }
}
