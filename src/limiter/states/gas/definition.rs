//! The floors that define the set, as the host's rounding has them.

use crate::limiter::constraints::gas::GasSettings;
use crate::limiter::states::rounding::Rounding;
use crate::simd::*;

/// The size of a state in three dimensions.
pub const MOST: usize = 5;

/// One rounding errs by ε/2. Our own test rounds the kinetic energy at most 6 times, and the longest of
/// the usual formulas, ρ(E·(1/ρ) − |m·(1/ρ)|²/2), at most 9 times with E.
const MARGIN_IN_EPSILONS: f64 = 8.0;

#[derive(Clone, Copy)]
pub struct Floors {
    pub density: f64,
    pub energy: f64,
    /// μ
    pub margin: f64,
}

impl Floors {
    /// The least E that goes with this density and these momenta.
    #[inline(always)]
    pub fn total_energy<S: Simd>(&self, density: Vector<S>, momenta: &[Lanes]) -> Vector<S> {
        let simd = density.simd;
        let (half_volume, mut energy) = (splat(simd, 0.5) / density, splat(simd, self.energy));
        for momentum in momenta {
            energy += load(simd, momentum) * half_volume * load(simd, momentum);
        }
        energy * (1.0 + self.margin)
    }

    /// E less its least value. A density below its floor counts as on it.
    #[inline(always)]
    pub fn spare_energy<S: Simd>(&self, simd: S, state: &[Lanes]) -> Vector<S> {
        let [density, momenta @ .., energy] = state else {
            unreachable!("a state has three values")
        };
        let density = load(simd, density).max(splat(simd, self.density));
        load(simd, energy) - self.total_energy(density, momenta)
    }

    #[inline(always)]
    pub fn are_met<S: Simd>(&self, simd: S, state: &[Lanes]) -> Mask<S> {
        let [density, momenta @ .., energy] = state else {
            unreachable!("a state has three values")
        };
        let density = load(simd, density);
        density.simd_ge(self.density)
            & load(simd, energy).simd_ge(self.total_energy(density, momenta))
    }
}

pub struct Gas {
    pub n: usize,
    pub rounding: Rounding,
    pub floors: Floors,
    /// V, if the host has chosen it.
    pub speed: Option<f64>,
}

impl Gas {
    pub fn from_settings(settings: &GasSettings, rounding: Rounding) -> Self {
        let floors = Floors {
            density: rounding.precision().stored_bound(settings.least_density, 1.0),
            energy: settings.least_energy,
            margin: MARGIN_IN_EPSILONS * rounding.epsilon(),
        };
        Self { n: settings.state_size(), rounding, floors, speed: settings.speed }
    }

    /// Rounds a state as the host will store it, and raises ρ and E to their floors.
    #[inline(always)]
    pub fn raise<S: Simd>(&self, simd: S, state: &mut [Lanes]) {
        let [density, momenta @ .., energy] = state else {
            unreachable!("a state has three values")
        };
        let rounding = self.rounding;
        for momentum in momenta.iter_mut() {
            *momentum = rounding.stored(load(simd, momentum)).to_array();
        }
        let new_density =
            rounding.stored(load(simd, density)).max(splat(simd, self.floors.density));
        let least = self.floors.total_energy(new_density, momenta);
        let own = rounding.stored(load(simd, energy));
        *density = new_density.to_array();
        *energy = own.simd_ge(least).select(own, rounding.stored_above(least)).to_array();
    }
}
