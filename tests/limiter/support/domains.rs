//! Meshes within a grid, with fields whose bulk overshoots, large enough to need a multigrid.

use std::ffi::c_int;

use crate::support::api::repairs::LEAST_FLUX;
use crate::support::api::*;
use crate::support::problem::Random;
use crate::support::repair_oracles::{Face, Mesh, grid_faces};

pub type Place = [usize; 3];

#[derive(Clone)]
pub struct Domain {
    pub whole: Vec<usize>,
    pub periodic: Vec<bool>,
    /// Of each cell in the grid, first axis fastest.
    pub places: Vec<Place>,
    pub faces: Vec<Face>,
    pub volumes: Vec<f64>,
    /// Of shared regions, if there are any.
    pub labels: Option<Vec<i32>>,
    /// Whether some cells that no face joins to the rest cannot hold their mass.
    pub has_infeasible_islands: bool,
    /// `[cell * width + k]`: single values in [−1, 1], or fractions.
    pub values: Vec<f64>,
}

/// A phase field at this depth below its interface, in cells. Its inside is 0.02 above the bound.
pub fn profile(depth: f64) -> f64 {
    0.02 + (depth / 2.0).tanh()
}

pub fn distance(place: Place, centre: &[f64]) -> f64 {
    centre.iter().zip(place).map(|(c, x)| (x as f64 + 0.5 - c).powi(2)).sum::<f64>().sqrt()
}

impl Domain {
    /// The cells of the grid for which `value` gives one. The rest is wall.
    pub fn new(whole: &[usize], periodic: &[bool], value: impl Fn(Place) -> Option<f64>) -> Self {
        let (nx, ny) = (whole[0], whole[1]);
        let (mut places, mut values, mut numbers) = (Vec::new(), Vec::new(), Vec::new());
        for i in 0..whole.iter().product() {
            let place = [i % nx, i / nx % ny, i / nx / ny];
            numbers.push(value(place).map(|value| {
                places.push(place);
                values.push(value);
                places.len() - 1
            }));
        }
        let renumber = |face: Face| {
            Some(Face { first: numbers[face.first]?, second: numbers[face.second]?, ..face })
        };
        let open = grid_faces(whole, periodic).into_iter().filter(|face| face.conductance > 0.0);
        let (faces, volumes) = (open.filter_map(renumber).collect(), vec![1.0; places.len()]);
        let (whole, periodic) = (whole.to_vec(), periodic.to_vec());
        Self {
            whole,
            periodic,
            places,
            faces,
            volumes,
            labels: None,
            has_infeasible_islands: false,
            values,
        }
    }

    pub fn drop(dimension: usize, side: usize) -> Self {
        let centre = &[0.47, 0.52, 0.5].map(|share| share * side as f64)[..dimension];
        let value = |place| Some(profile(0.35 * side as f64 - distance(place, centre)));
        Self::new(&vec![side; dimension], &vec![false; dimension], value)
    }

    /// Its first half overshoots.
    pub fn channel(length: usize, width: usize) -> Self {
        let value = |[x, ..]: Place| Some(profile(0.5 * length as f64 - x as f64));
        Self::new(&[length, width], &[false; 2], value)
    }

    /// A channel three cells wide that winds through a square. Its first half overshoots.
    pub fn serpentine(side: usize) -> Self {
        Self::new(&[side, side], &[false; 2], |[x, y, _]| {
            let along = if y / 4 % 2 == 0 { x } else { side - 1 - x };
            let depth = (side * side / 8 + side / 2) as f64 - (y / 4 * side + along) as f64;
            (y % 4 < 3 || along >= side - 3).then(|| profile(depth))
        })
    }

    /// A drop among grains that overlap. Some pores are closed, and cannot hold their mass.
    pub fn porous(side: usize) -> Self {
        let (mut random, mut is_solid) = (Random(1), vec![false; side * side]);
        for _ in 0..side * side / 48 {
            let centre = [0; 2].map(|_| random.between(0.0, side as f64));
            let [xs, ys] = centre.map(|c| (c - 4.0) as usize..side.min(c as usize + 5));
            for (x, y) in ys.flat_map(|y| xs.clone().map(move |x| (x, y))) {
                is_solid[y * side + x] |= distance([x, y, 0], &centre) < 3.0;
            }
        }
        let drop = Self::drop(2, side).values;
        let value = |[x, y, _]: Place| (!is_solid[y * side + x]).then(|| drop[y * side + x]);
        Self { has_infeasible_islands: true, ..Self::new(&[side, side], &[false; 2], value) }
    }

    /// Drops of all phases but the last, on a ring. Each overshoots, and the last makes the sum 1.
    pub fn with_drops_of_phases(mut self, n_phases: usize, thickness: f64) -> Self {
        let (side, n_drops) = (self.whole[0] as f64, n_phases - 1);
        let radius = side * (0.8 / n_drops as f64).min(0.21);
        let state = |&place: &Place| {
            let drop = |k: usize| {
                let (sin, cos) = (std::f64::consts::TAU * k as f64 / n_drops as f64).sin_cos();
                let centre = [side * (0.5 + 0.27 * cos), side * (0.5 + 0.27 * sin)];
                0.505 * (1.0 + ((radius - distance(place, &centre)) / thickness).tanh())
            };
            (0..n_drops).map(drop).chain([1.0 - (0..n_drops).map(drop).sum::<f64>()]).collect()
        };
        self.values = self.places.iter().flat_map::<Vec<_>, _>(state).collect();
        self
    }

    pub fn width(&self) -> usize {
        self.values.len() / self.places.len()
    }

    /// It has the default settings of least flux, and as yet no mesh.
    pub fn limiter(&self) -> Limiter {
        match self.width() {
            1 => Limiter::new(-1.0, 1.0).repair(LEAST_FLUX),
            width => Limiter::simplex(width).repair(LEAST_FLUX),
        }
    }

    pub fn limit(&self, limiter: &Limiter, values: &mut [f64]) -> c_int {
        match self.width() {
            1 => limiter.limit_averages(values),
            _ => limiter.limit_states(None, values),
        }
    }

    /// The mass by which a potential of single values misses the conditions of the least flux, over
    /// the mass beyond the bounds.
    pub fn defect(&self, potential: &[f64]) -> f64 {
        let n_cells = self.places.len();
        let mesh = Mesh {
            averages: self.values.clone(),
            lower: vec![-1.0; n_cells],
            upper: vec![1.0; n_cells],
            volumes: self.volumes.clone(),
            labels: self.labels.clone().unwrap_or(vec![0; n_cells]),
            faces: self.faces.clone(),
        };
        let violation = mesh.violation();
        let mesh = if self.has_infeasible_islands { mesh.made_feasible() } else { mesh };
        mesh.least_flux_defect(potential) / violation
    }
}
