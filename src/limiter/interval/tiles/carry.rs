//! Rounds new values to floats without losing their mass.
//!
//! A shift of less than half a float's spacing would round away in every cell, and leave plain
//! clipping. So each cell first takes the float *behind* its value, on the side that the shift comes
//! from, and the mass that it lacks is owed. A cell *steps* to the float ahead when as much is owed
//! as that step adds. Either way it is within one spacing of its value.
//!
//! The debt runs along each lane of a tile, then across the lanes, and last from tile to tile, by
//! one spare cell of each. None of that depends on the threads. At the end it is at most half a step.

use fearless_simd::{i64x8, u64x8};

use crate::limiter::passes::tile::TILE_GROUPS;
use crate::simd::*;

/// A tile stops looking for steps that pay its debt once so many have proved larger than the debt.
const MOST_MISSES: usize = 8;

/// A float plus a shift of this size is zero, or no smaller than a normal float.
pub const LEAST_NORMAL_SHIFT: f64 = 1e-21;

/// The last bits of a double, which a float lacks.
const EXTRA_BITS: i64 = (1 << (f64::MANTISSA_DIGITS - f32::MANTISSA_DIGITS)) - 1;

/// The two floats beside each of eight doubles, as the direction of the shift orders them.
#[derive(Clone, Copy)]
pub struct Bracket<S: Simd> {
    behind: Vector<S>,
    ahead: Vector<S>,
    direction: f64,
    /// From the float behind: the distance to the value, and to the float ahead. Both are zero
    /// where the value is a float.
    pub lack: Vector<S>,
    pub spacing: Vector<S>,
}

impl<S: Simd> Bracket<S> {
    /// `direction` is 1 or −1.
    #[inline(always)]
    pub fn new(value: Vector<S>, direction: f64) -> Self {
        // Subnormal floats have the spacing of the least normal ones.
        let least = splat(value.simd, f32::MIN_POSITIVE.into());
        let is_subnormal = value.abs().simd_lt(least) & !value.simd_eq(0.0);
        let lift = least.copysign(value);
        let lifted = Self::of_normal(is_subnormal.select(value + lift, value), direction);
        let lift = turned(lift, direction);
        let behind = is_subnormal.select(lifted.behind - lift, lifted.behind);
        Self { behind, ahead: is_subnormal.select(lifted.ahead - lift, lifted.ahead), ..lifted }
    }

    /// For values that are floats, or no smaller than a normal one.
    #[inline(always)]
    pub fn of_normal(value: Vector<S>, direction: f64) -> Self {
        let forwards = turned(value, direction);
        let bits: i64x8<S> = forwards.bitcast();
        let inner: Vector<S> = (bits & !EXTRA_BITS).bitcast();
        let outer: Vector<S> = ((bits + EXTRA_BITS) & !EXTRA_BITS).bitcast();
        let (behind, ahead) = (inner.min(outer), inner.max(outer));
        Self { behind, ahead, direction, lack: forwards - behind, spacing: ahead - behind }
    }

    #[inline(always)]
    pub fn choose(self, steps: Mask<S>) -> Vector<S> {
        turned(steps.select(self.ahead, self.behind), self.direction)
    }
}

/// `value` times `direction`, sooner than by multiplying.
#[inline(always)]
fn turned<S: Simd>(value: Vector<S>, direction: f64) -> Vector<S> {
    (value.bitcast::<i64x8<S>>() ^ (direction.to_bits() as i64 & i64::MIN)).bitcast()
}

/// The debt of one tile.
pub struct Carry<'a, S: Simd> {
    pub direction: f64,
    owed: Vector<S>,
    /// The mass that each cell can still add by a step, or zero.
    pub steps_left: &'a mut [Lanes],
}

impl<'a, S: Simd> Carry<'a, S> {
    /// `steps_left` has a group for each of the tile's.
    #[inline(always)]
    pub fn new(simd: S, direction: f64, steps_left: &'a mut [Lanes]) -> Self {
        Self { direction, owed: splat(simd, 0.0), steps_left }
    }

    /// Takes the masses that eight cells lack, and that their steps add. Returns those that step.
    #[inline(always)]
    pub fn decide(&mut self, lack: Vector<S>, step: Vector<S>) -> Mask<S> {
        let owed = self.owed + lack;
        // As an unsigned integer a negative rest is huge. The next group waits less for a minimum
        // than for a comparison.
        self.owed = owed.bitcast::<u64x8<S>>().min((owed - step).bitcast::<u64x8<S>>()).bitcast();
        owed.simd_ge(step)
    }

    /// For cells that are one number each. A weightless one is left to round to the nearest.
    #[inline(always)]
    pub fn round_numbers(
        &mut self,
        group: usize,
        value: Vector<S>,
        are_normal: bool,
        volume: Option<Vector<S>>,
    ) -> Vector<S> {
        let bracket = match are_normal {
            true => Bracket::of_normal(value, self.direction),
            false => Bracket::new(value, self.direction),
        };
        let (lack, step) = match volume {
            Some(volume) => (bracket.lack * volume, bracket.spacing * volume),
            None => (bracket.lack, bracket.spacing),
        };
        let steps = self.decide(lack, step);
        self.steps_left[group] = steps.select(splat(value.simd, 0.0), step).to_array();
        match volume {
            Some(_) => step.simd_gt(0.0).select(bracket.choose(steps), value),
            None => bracket.choose(steps),
        }
    }

    /// The same, where some may be NaN.
    #[inline(always)]
    pub fn round(
        &mut self,
        group: usize,
        value: Vector<S>,
        volume: Option<Vector<S>>,
    ) -> Vector<S> {
        let is_nan = value.is_nan();
        is_nan.select(value, self.round_numbers(group, keep(!is_nan, value), false, volume))
    }

    /// Pays what the lanes owe together, through `step(cell)`.
    #[inline(always)]
    pub fn settle(self, mut step: impl FnMut(usize)) -> Unpaid {
        let (simd, n_groups) = (self.owed.simd, self.steps_left.len());
        let (mut unpaid, mut misses) = (Unpaid { mass: self.owed.reduce_sum(), ..Unpaid::NONE }, 0);
        // The first cell to look at varies, lest the same cells gain in every time step.
        let scrambled = unpaid.mass.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 58;
        let first = scrambled as usize * n_groups / TILE_GROUPS;
        for group in (first..n_groups).chain(0..first) {
            let masses = &self.steps_left[group];
            for lane in set_bits(load(simd, masses).simd_gt(0.0).to_bitmask()) {
                let (cell, mass) = (group * LANES + lane, masses[lane]);
                if mass <= unpaid.mass {
                    unpaid.mass -= mass;
                    step(cell);
                    continue;
                }
                if mass < unpaid.spare_step {
                    (unpaid.spare, unpaid.spare_step) = (cell, mass);
                }
                misses += 1;
                if misses == MOST_MISSES {
                    return unpaid;
                }
            }
        }
        unpaid
    }
}

/// What a tile still owes, and a spare cell whose step would pay more than that.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unpaid {
    mass: f64,
    spare: usize,
    spare_step: f64,
}

impl Unpaid {
    pub const NONE: Self = Self { mass: 0.0, spare: 0, spare_step: f64::INFINITY };

    /// Adds this debt to that of the tiles before. Returns the spare cell, if it is to step.
    #[inline(always)]
    pub fn add_to(&self, owed: &mut f64) -> Option<usize> {
        *owed += self.mass;
        let is_due = *owed > 0.5 * self.spare_step;
        *owed -= if is_due { self.spare_step } else { 0.0 };
        is_due.then_some(self.spare)
    }
}

#[inline(always)]
pub fn next_float(value: f32, direction: f64) -> f32 {
    if direction > 0.0 { value.next_up() } else { value.next_down() }
}
