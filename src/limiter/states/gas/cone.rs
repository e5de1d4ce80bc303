//! P for one scaled state, and its Jacobian.
//!
//! With Ẽ = E − e₀ and q = |m|²/2, the condition ρẼ ≥ q says that the matrix [[ρ, √q], [√q, Ẽ]] has no
//! negative eigenvalue. The nearest state on that cone drops the negative one. If its density is too
//! low, the nearest state in the set has ρ = ρ₀.

use super::definition::MOST;

/// A scaled state has three momenta, of which some may be 0, and then the energy.
pub const ENERGY_SLOT: usize = MOST - 1;

/// A number for each component of a state in three dimensions.
pub type GasVector = [f64; MOST];
type Jacobian = [GasVector; MOST];

/// P(z) and P′(z).
pub struct Nearest {
    pub state: GasVector,
    pub jacobian: Jacobian,
}

/// The set, in scaled variables.
#[derive(Clone, Copy, Default)]
pub struct Cone {
    pub least_density: f64,
    pub least_energy: f64,
}

impl Cone {
    #[inline(always)]
    pub fn project(&self, z: &GasVector) -> Nearest {
        let (density, energy) = (z[0], z[ENERGY_SLOT] - self.least_energy);
        let q = z[1..ENERGY_SLOT].iter().map(|m| m * m).sum::<f64>() / 2.0;
        if density * energy >= q && density >= self.least_density {
            return Nearest { state: *z, jacobian: matrix(|k, l| f64::from(k == l)) };
        }
        if density * energy < q
            && let Some(on_cone) = self.onto_cone(z, density, energy, q)
        {
            return on_cone;
        }
        if self.least_density * energy >= q {
            let x = std::array::from_fn(|k| if k == 0 { self.least_density } else { z[k] });
            return Nearest { state: x, jacobian: matrix(|k, l| f64::from(k == l && k > 0)) };
        }
        self.onto_both_floors(z, energy, q)
    }

    /// The two eigenvalues are c ± R. Nothing here subtracts numbers that may be close, except q − ρẼ.
    #[inline(always)]
    fn onto_cone(&self, z: &GasVector, density: f64, energy: f64, q: f64) -> Option<Nearest> {
        let (h, c) = ((density - energy) / 2.0, (density + energy) / 2.0);
        let radius = (h * h + q).sqrt();
        let eigenvalue = if c >= 0.0 { c + radius } else { (q - density * energy) / (radius - c) };
        let (factor, larger, mut ray) = (eigenvalue / (2.0 * radius), radius + h.abs(), *z);
        (ray[0], ray[ENERGY_SLOT]) =
            if h >= 0.0 { (larger, q / larger) } else { (q / larger, larger) };
        let mut x = ray.map(|value| factor * value);
        x[ENERGY_SLOT] += self.least_energy;

        let along = ray.map(|value| value * (0.5 / radius));
        let mut normal = along.map(|value| -value);
        (normal[0], normal[ENERGY_SLOT]) = (along[ENERGY_SLOT], along[0]);
        let entry = |k: usize, l: usize| {
            let across = f64::from(k == l) - along[k] * along[l] - normal[k] * normal[l];
            factor * across + along[k] * along[l]
        };
        (x[0] >= self.least_density).then(|| Nearest { state: x, jacobian: matrix(entry) })
    }

    /// The new speed v solves ρ₀v³/2 − (Ẽ − ρ₀)v = |m|, and Newton's method falls to it from above.
    #[cold]
    fn onto_both_floors(&self, z: &GasVector, energy: f64, q: f64) -> Nearest {
        let (density, momentum) = (self.least_density, (2.0 * q).sqrt());
        let c = energy - density;
        let mut speed = (2.0 * c.max(0.0) / density).sqrt() + libm::cbrt(2.0 * momentum / density);
        if c < 0.0 {
            speed = speed.min(momentum / -c);
        }
        loop {
            let twice_kinetic = density * speed * speed;
            let next = (twice_kinetic * speed + momentum) / (1.5 * twice_kinetic - c).max(1e-300);
            if next < speed { speed = next } else { break }
        }
        let factor =
            if momentum > 0.0 { density * speed / momentum } else { density / density.max(-c) };
        let mut x = z.map(|value| factor * value);
        (x[0], x[ENERGY_SLOT]) = (density, self.least_energy + density * speed * speed / 2.0);

        let is_momentum = |k: usize| 0 < k && k < ENERGY_SLOT;
        let direction: GasVector = std::array::from_fn(|k| {
            if is_momentum(k) && momentum > 0.0 { z[k] / momentum } else { 0.0 }
        });
        let mut tangent = direction;
        tangent[ENERGY_SLOT] = speed;
        let entry = |k: usize, l: usize| {
            let across = f64::from(k == l && is_momentum(k)) - direction[k] * direction[l];
            factor * across + factor / (1.0 + factor * speed * speed) * tangent[k] * tangent[l]
        };
        Nearest { state: x, jacobian: matrix(entry) }
    }
}

#[inline(always)]
fn matrix(entry: impl Fn(usize, usize) -> f64) -> Jacobian {
    let mut matrix = [[0.0; MOST]; MOST];
    for k in 0..MOST {
        for l in 0..MOST {
            matrix[k][l] = entry(k.max(l), k.min(l));
        }
    }
    matrix
}
