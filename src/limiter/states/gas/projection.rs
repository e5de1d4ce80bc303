//! P and d for the gas of one region: the scaled variables, and the room of a cell.

use super::cone::{Cone, ENERGY_SLOT, GasVector};
use super::definition::{Gas, MOST};
use crate::limiter::states::solution::Solution;
use crate::simd::*;

/// A shift of this size takes less than 4% of a calm cell's room. The rounding of Σ wd, times it, is well
/// within what the totals are promised.
const CALM_SHIFT: f64 = 1.0 / 64.0;

#[derive(Default)]
pub struct GasProjection {
    /// From the host's variables to the scaled ones, and back.
    pub scales: GasVector,
    pub units: GasVector,
    pub cone: Cone,
    pub by_room: bool,
    /// d, unless it is the room.
    pub compliance: f64,
    /// A calm cell's room exceeds this share of the larger eigenvalue of the cone's matrix.
    pub least_calm_room: f64,
    /// And that eigenvalue is at most this, so that no shifted value is too large.
    pub most_calm_size: f64,
    pub n: usize,
    /// The state of every cell, if the mean is outside the set.
    pub uniform: Option<GasVector>,
}

impl GasProjection {
    pub fn new(gas: &Gas, speed: f64, by_room: bool) -> Self {
        let (n, floors) = (gas.n, gas.floors);
        let mut scales = [(1.0 + floors.margin).sqrt(); MOST];
        (scales[0], scales[n - 1]) = (speed, 1.0 / speed);
        let cone = Cone {
            least_density: floors.density * scales[0],
            least_energy: floors.energy * (1.0 + floors.margin) * scales[n - 1],
        };
        Self {
            scales,
            units: scales.map(f64::recip),
            cone,
            by_room,
            compliance: 1.0,
            least_calm_room: 256.0 * f64::EPSILON,
            most_calm_size: gas.rounding.max_magnitude() / 4.0 * speed.min(1.0 / speed),
            n,
            uniform: None,
        }
    }

    /// Where a component is in a scaled state.
    pub fn slot(&self, k: usize) -> usize {
        if k + 1 == self.n { ENERGY_SLOT } else { k }
    }

    #[inline(always)]
    pub fn scaled(&self, component: impl Fn(usize) -> f64) -> GasVector {
        let last = self.n.clamp(3, MOST) - 1;
        let scaled = |k: usize| component(k) * self.scales[k];
        let momentum = |k: usize| if k < last { scaled(k) } else { 0.0 };
        [scaled(0), scaled(1), momentum(2), momentum(3), scaled(last)]
    }
}

impl Solution<GasProjection> {
    /// Whether the shift is too small to take a calm cell outside the set.
    #[inline(always)]
    pub fn stays_calm(&self) -> bool {
        self.projection.by_room && self.shifts.all().len() == 1 && self.shifts.size <= CALM_SHIFT
    }
}

/// d of some cells, and those of them that are sure to be inside the set after their shift.
pub struct Compliance<Values, Masks> {
    pub values: Values,
    pub is_inside: Masks,
}

/// The size of the lower eigenvalue of the cone's matrix, plus ε times that of the larger. A good cell's
/// ρ − ρ₀ and e − e₀ then change by no more than the share |t| of themselves. The cells that count as
/// inside are the calm ones.
#[inline(always)]
pub fn room<S: Simd>(
    projection: &GasProjection,
    density: Vector<S>,
    squared_momentum: Vector<S>,
    energy: Vector<S>,
) -> Compliance<Vector<S>, Mask<S>> {
    let density = density * projection.scales[0] - projection.cone.least_density;
    let energy = energy * projection.units[0] - projection.cone.least_energy;
    let q = squared_momentum * (projection.scales[1] * projection.scales[1] / 2.0);
    let (c, h) = ((density + energy) * 0.5, (density - energy) * 0.5);
    let larger = c.abs() + (h * h + q).sqrt() + projection.cone.least_density;
    let lower = c.simd_gt(0.0).select((density * energy - q) / larger, -larger);
    Compliance {
        values: lower.abs() + larger * f64::EPSILON,
        is_inside: lower.simd_gt(larger * projection.least_calm_room)
            & larger.simd_le(projection.most_calm_size),
    }
}
