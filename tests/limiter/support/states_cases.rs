//! Fields of states that have an answer, and are as hard as we can make them. Each begins as an allowed
//! field, and gets noise whose totals are 0.

use crate::support::api::*;
use crate::support::problem::Random;

pub struct FractionCase {
    pub m: usize,
    pub values: Vec<f64>,
    pub volumes: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

pub struct GasCase {
    pub n: usize,
    pub values: Vec<f64>,
    pub volumes: Vec<f64>,
    pub least_density: f64,
    pub least_energy: f64,
}

fn chance(random: &mut Random, probability: f64) -> bool {
    random.between(0.0, 1.0) < probability
}

fn volumes(random: &mut Random, n_cells: usize) -> Vec<f64> {
    let spread = random.pick(&[0.0, 0.0, 0.5, 3.0]);
    (0..n_cells).map(|_| random.decades(-spread, spread)).collect()
}

/// Moves `size(cell)` times a random number from each cell that has a size to the next.
fn add_noise(
    random: &mut Random,
    (values, volumes): (&mut [f64], &[f64]),
    (k, n): (usize, usize),
    size: impl Fn(usize) -> f64,
) {
    let cells: Vec<_> = (0..volumes.len()).filter(|&cell| size(cell) > 0.0).collect();
    for pair in cells.windows(2) {
        let (a, b) = (pair[0], pair[1]);
        let mass = random.between(-1.0, 1.0) * size(a).max(size(b)) * volumes[a].min(volumes[b]);
        values[a * n + k] += mass / volumes[a];
        values[b * n + k] -= mass / volumes[b];
    }
}

impl FractionCase {
    pub fn hard(seed: u64) -> Self {
        let random = &mut Random(seed);
        let m = if chance(random, 0.02) { 64 } else { random.pick(&[2, 3, 3, 4, 5, 6, 9, 20]) };
        let n_cells = random.pick(&[2, 3, 5, 8, 13, 40]);
        Self::with_size(random, m, n_cells)
    }

    pub fn with_size(random: &mut Random, m: usize, n_cells: usize) -> Self {
        let (faintest, absence) =
            (random.pick(&[0.0, 0.0, -3.0, -20.0]), random.pick(&[0.0, 0.5, 0.9]));
        let scales: Vec<_> =
            (0..m).map(|k| if k == 0 { 1.0 } else { random.decades(faintest, 0.0) }).collect();
        let floor = random.pick(&[0.0, 0.0, 0.0, 0.5]) / m as f64;
        let lower: Vec<_> = scales.iter().map(|scale| scale * random.between(0.0, floor)).collect();
        let free = 1.0 - lower.iter().sum::<f64>();
        let mut values = Vec::new();
        for _ in 0..n_cells {
            let mut cell: Vec<_> =
                scales
                    .iter()
                    .map(|&scale| {
                        if chance(random, absence) {
                            0.0
                        } else {
                            scale * random.between(0.01, 1.0)
                        }
                    })
                    .collect();
            if !cell.iter().any(|&value| value > 1e-3) {
                cell[0] = 1.0;
            }
            let sum: f64 = cell.iter().sum();
            values.extend(cell.iter().zip(&lower).map(|(value, lower)| lower + free * value / sum));
        }
        let is_tight = chance(random, 0.25);
        let highest =
            |k: usize| values[k..].iter().step_by(m).fold(0.0, |most: f64, &value| most.max(value));
        let upper = (0..m)
            .map(|k| if is_tight { (highest(k) * (1.0 + 1e-9)).min(1.0) } else { 1.0 })
            .collect();

        let (volumes, strength) = (volumes(random, n_cells), random.decades(-8.0, 1.0));
        let share = random.pick(&[0.3, 1.0]);
        for k in 0..m {
            let sizes: Vec<_> = (0..n_cells)
                .map(|_| strength * scales[k] * f64::from(chance(random, share)))
                .collect();
            add_noise(random, (&mut values, &volumes), (k, m), |cell| sizes[cell]);
        }
        Self { m, values, volumes, lower, upper }
    }

    /// Bands of phases with overshoots and exact zeros, as a solver leaves them.
    pub fn bands(m: usize, n_cells: usize) -> Self {
        let mut values = vec![0.0; m * n_cells];
        for (cell, state) in values.chunks_mut(m).enumerate() {
            let (band, place) = (cell / 37, (cell % 37) as f64 / 36.0);
            let share = 0.5 + 0.52 * (3.3 * (place - 0.5)).sin() + 1e-3 * (cell as f64).sin();
            (state[band % m], state[(band + 1) % m]) = (1.0 - share, share);
        }
        let volumes = (0..n_cells).map(|cell| 1.0 + 0.5 * (cell as f64).cos()).collect();
        Self { m, values, volumes, lower: vec![0.0; m], upper: vec![1.0; m] }
    }

    pub fn limiter(&self) -> Limiter {
        Limiter::simplex(self.m).fraction_bounds(&self.lower, &self.upper).weights(&self.volumes)
    }
}

impl GasCase {
    pub fn hard(seed: u64) -> Self {
        let random = &mut Random(seed);
        let (dimension, n_cells) = (random.pick(&[1, 2, 3]), random.pick(&[2, 3, 5, 8, 13, 40]));
        Self::with_size(random, dimension, n_cells)
    }

    pub fn with_size(random: &mut Random, dimension: usize, n_cells: usize) -> Self {
        let (n, unit_density, unit_speed) =
            (dimension + 2, random.decades(-6.0, 6.0), random.decades(-4.0, 6.0));
        let unit_energy = unit_density * unit_speed * unit_speed;
        let (range, mach) =
            (random.pick(&[0.3, 2.0, 6.0]), random.pick(&[0.0, 1.0, 1.0, 1e3, 1e6]));
        let (drift, floor) = (random.pick(&[0.0, 0.0, 1.0]), random.pick(&[1e-13, 1e-13, 1e-7]));
        let mut values = Vec::new();
        for _ in 0..n_cells {
            let density = unit_density * random.decades(-range, 0.0);
            let speeds: Vec<_> = (0..dimension)
                .map(|_| unit_speed * mach * (drift + random.between(-0.5, 0.5)))
                .collect();
            let kinetic = density * speeds.iter().map(|speed| speed * speed).sum::<f64>() / 2.0;
            values.push(density);
            values.extend(speeds.iter().map(|speed| density * speed));
            values.push(kinetic + unit_energy * random.decades(-range, 0.0));
        }
        let (volumes, strength, allowed) =
            (volumes(random, n_cells), random.decades(-3.0, 1.0), values.clone());
        for k in 0..n {
            let state = |cell: usize| &allowed[cell * n..][..n];
            let size = |cell| match k == 0 || k == n - 1 {
                true => strength * state(cell)[k],
                false => strength * (state(cell)[0] * state(cell)[n - 1]).sqrt(),
            };
            add_noise(random, (&mut values, &volumes), (k, n), size);
        }
        Self {
            n,
            values,
            volumes,
            least_density: floor * unit_density,
            least_energy: floor * unit_energy,
        }
    }

    /// A fast wave whose troughs lack pressure, and some of them density.
    pub fn waves(dimension: usize, n_cells: usize) -> Self {
        let mut values = Vec::new();
        for x in (0..n_cells).map(|cell| cell as f64) {
            let (density, speed) = (1.0 + 1.001 * (0.11 * x).sin(), 3.0 * (0.05 * x).cos());
            values.push(density);
            values.extend((0..dimension).map(|axis| density * speed / (axis + 1) as f64));
            let squares: f64 = (1..=dimension).map(|axis| (speed / axis as f64).powi(2)).sum();
            values.push(density * squares / 2.0 + 1.0 + 1.02 * (0.23 * x).sin());
        }
        let volumes = (0..n_cells).map(|cell| 1.0 + 0.5 * (cell as f64).cos()).collect();
        Self { n: dimension + 2, values, volumes, least_density: 1e-13, least_energy: 1e-13 }
    }

    pub fn limiter(&self) -> Limiter {
        Limiter::gas(self.n - 2, self.least_density, self.least_energy).weights(&self.volumes)
    }
}
