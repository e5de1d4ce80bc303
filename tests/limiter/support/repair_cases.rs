//! Seeded problems with regions and faces, and the plain answer to each.

use std::ffi::c_int;

use crate::support::api::repairs::*;
use crate::support::api::*;
use crate::support::exact::{exact, exact_dot};
use crate::support::oracle::Oracle;
use crate::support::problem::{Problem, Random};
use crate::support::repair_oracles::{Face, Mesh, grid_faces};

#[derive(Clone, Debug)]
pub struct Case {
    pub mesh: Mesh,
    /// The cells and the periodic axes, if the faces are those of a box.
    pub grid: Option<(Vec<usize>, Vec<bool>)>,
    pub scope: Option<c_int>,
    pub n_regions: usize,
    pub scale: f64,
}

impl Case {
    /// Some of its regions may be infeasible.
    pub fn new(random: &mut Random) -> Self {
        let lengths: &[usize] =
            random.pick(&[&[1, 2, 5, 70, 1100][..], &[1, 2, 9, 37], &[2, 3, 11]]);
        let dimension = [1100, 37, 11].iter().position(|last| lengths.contains(last)).unwrap() + 1;
        let cells: Vec<_> = (0..dimension).map(|_| random.pick(lengths)).collect();
        let periodic: Vec<_> = (0..dimension).map(|_| random.pick(&[true, false])).collect();
        let (n_cells, mut faces) = (cells.iter().product(), grid_faces(&cells, &periodic));
        let is_grid = random.pick(&[true, false]);
        if !is_grid {
            faces.retain(|face| face.first != face.second && random.between(0.0, 1.0) < 0.9);
            for face in &mut faces {
                let conductance = random.between(0.2, 3.0);
                face.conductance *= random.pick(&[1.0, conductance]);
            }
        }
        let (scale, overshoot) =
            (10f64.powi(random.pick(&[0, 0, -20, 13])), random.decades(-6.0, -0.5));
        let mut each = |varies: bool, value: &dyn Fn(&mut Random) -> f64, constant: f64| {
            let varies = varies && random.pick(&[true, false]);
            (0..n_cells).map(|_| if varies { value(random) } else { constant }).collect::<Vec<_>>()
        };
        let lower = each(true, &|random| scale * random.between(-0.1, 0.1), 0.0);
        let upper = each(true, &|random| scale * random.between(0.9, 1.1), scale);
        let volumes = each(true, &|random| random.pick(&[0.25, 1.0, 1.0, 3.3]), 1.0);
        let value = |(&lower, &upper): (&f64, &f64)| match random.bits() % 8 {
            0 => lower - scale * overshoot * random.between(0.0, 1.0),
            1 => upper + scale * overshoot * random.between(0.0, 1.0),
            2 => random.pick(&[lower, upper]),
            _ => random.between(lower, upper),
        };
        let mut averages: Vec<_> = lower.iter().zip(&upper).map(value).collect();

        let scope = random.pick(&[None, Some(SCOPES[0]), Some(SCOPES[1])]);
        let (n_regions, mut labels) =
            (scope.map_or(1, |_| random.pick(&[1, 2, 7, 20])), Vec::new());
        let (longest_run, leaves_out) =
            (random.pick(&[1, 10, 80, 700]), random.pick(&[true, false]));
        while labels.len() < n_cells {
            let is_left_out = scope.is_some() && leaves_out && random.bits().is_multiple_of(4);
            let label = if is_left_out { -3 } else { (random.bits() as usize % n_regions) as i32 };
            labels.extend(vec![label; 1 + random.bits() as usize % longest_run]);
        }
        labels.truncate(n_cells);
        for (average, _) in averages.iter_mut().zip(&labels).filter(|&(_, &label)| label < 0) {
            *average = random.pick(&[f64::NAN, f64::INFINITY, -1e30]);
        }
        let mesh = Mesh { averages, lower, upper, volumes, labels, faces };
        Self { mesh, grid: is_grid.then_some((cells, periodic)), scope, n_regions, scale }
    }

    pub fn n_cells(&self) -> usize {
        self.mesh.averages.len()
    }

    /// It keeps the bounds of an infeasible region.
    pub fn limiter(&self, repair: c_int) -> Limiter {
        let all: Vec<_> = (0..self.n_cells()).collect();
        let limiter = self.problem(&all, &self.mesh.averages).limiter().repair(repair);
        let limiter = limiter.if_infeasible(BPLIM_INFEASIBLE_KEEP_BOUNDS).flux_tolerance(1e-12);
        let limiter = match self.scope {
            Some(scope) => limiter.regions(scope, self.n_regions, &self.mesh.labels),
            None => limiter,
        };
        if let Some((cells, periodic)) = &self.grid {
            return limiter.grid(cells, periodic);
        }
        let from_one = |face: &Face| [face.first as i64 + 1, face.second as i64 + 1];
        let cells: Vec<_> = self.mesh.faces.iter().flat_map(from_one).collect();
        let conductances: Vec<_> = self.mesh.faces.iter().map(|face| face.conductance).collect();
        limiter.faces(&cells, 1, Some(&conductances))
    }

    pub fn cells_of(&self, region: usize) -> Vec<usize> {
        (0..self.n_cells()).filter(|&cell| self.mesh.labels[cell] == region as i32).collect()
    }

    pub fn problem(&self, cells: &[usize], values: &[f64]) -> Problem {
        let [values, lower, upper, volumes] =
            [values, &self.mesh.lower, &self.mesh.upper, &self.mesh.volumes]
                .map(|all| picked(all, cells));
        Problem { values, lower, upper, volumes, target: None }
    }

    /// The finish of `repair` in each region, after these masses have crossed the faces.
    pub fn finished(&self, repair: c_int, face_masses: Option<&[f64]>) -> Vec<f64> {
        let moved =
            face_masses.map_or(self.mesh.averages.clone(), |masses| self.mesh.moved(masses));
        let mut result = self.mesh.averages.clone();
        for cells in (0..self.n_regions).map(|region| self.cells_of(region)) {
            let problem = self.problem(&cells, &moved);
            let new = match repair {
                PROPORTIONAL | NEIGHBORS => proportional(&problem),
                _ => shifted(&problem),
            };
            cells.iter().zip(new).for_each(|(&cell, value)| result[cell] = value);
        }
        result
    }

    /// The bounds hold, cells that are left out keep their bits, and each region has its mass to 4ε
    /// unless its status says otherwise.
    #[track_caller]
    pub fn assert_promises(&self, limiter: &Limiter, status: c_int, result: &[f64]) {
        assert!(status >= 0, "{}", last_error());
        let Mesh { averages, lower, upper, labels, .. } = &self.mesh;
        for (i, x) in result.iter().enumerate() {
            match labels[i] {
                ..0 => assert_eq!(x.to_bits(), averages[i].to_bits()),
                _ => assert!((lower[i]..=upper[i]).contains(x), "cell {i} is {x:e}"),
            }
        }
        let reports = self.scope.map(|_| limiter.region_reports(self.n_regions));
        let mut n_bad = 0;
        for region in 0..self.n_regions {
            let cells = self.cells_of(region);
            let (old, new) = (self.problem(&cells, averages), picked(result, &cells));
            let sizes: Vec<_> =
                old.values.iter().zip(&new).map(|(u, x)| u.abs().max(x.abs())).collect();
            let change = exact_dot(&old.volumes, &new) - &exact_dot(&old.volumes, &old.values);
            let unit = exact_dot(&old.volumes, &sizes) * &exact(f64::EPSILON);
            match reports.as_ref().map_or(status, |reports| reports.statuses[region]) {
                BPLIM_SUCCESS => assert!(change.in_units_of(&unit) <= 4.0, "region {region}"),
                _ => assert!(Oracle::new(&old).forced_defect.in_units_of(&unit) > 1.0),
            }
            let is_bad = |&&i: &&usize| !(lower[i]..=upper[i]).contains(&averages[i]);
            let bad_cells = cells.iter().filter(is_bad).count() as i64;
            assert!(reports.as_ref().is_none_or(|reports| reports.bad_cells[region] == bad_cells));
            n_bad += bad_cells;
        }
        assert_eq!(limiter.report().bad_cells, n_bad);
    }

    #[track_caller]
    pub fn assert_close(&self, found: &[f64], expected: &[f64], tolerance: f64) {
        for i in (0..self.n_cells()).filter(|&i| self.mesh.labels[i] >= 0) {
            let (found, expected) = (found[i], expected[i]);
            assert!(
                (found - expected).abs() <= tolerance * self.scale,
                "cell {i}: {found:e}, {expected:e}"
            );
        }
    }
}

pub fn picked<T: Copy>(all: &[T], cells: &[usize]) -> Vec<T> {
    cells.iter().map(|&cell| all[cell]).collect()
}

pub fn shifted(problem: &Problem) -> Vec<f64> {
    Oracle::new(problem).minimiser.iter().map(|value| value.to_f64()).collect()
}

/// For finite bounds.
pub fn proportional(problem: &Problem) -> Vec<f64> {
    let Problem { values, lower, upper, volumes, .. } = problem;
    let each = |value: &dyn Fn(usize) -> f64| (0..values.len()).map(value).collect::<Vec<_>>();
    let c = each(&|i| values[i].clamp(lower[i], upper[i]));
    let s = each(&|i| (c[i] - lower[i]) * ((upper[i] - c[i]) / (upper[i] - lower[i])));
    let mass = exact_dot(volumes, values);
    let needed = (mass.clone() - &exact_dot(volumes, &c)).to_f64();
    let t = if needed == 0.0 { 0.0 } else { needed / exact_dot(volumes, &s).to_f64() };
    let values = each(&|i| (c[i] + s[i] * t.clamp(-1.0, 1.0)).clamp(lower[i], upper[i]));
    match t.abs() <= 1.0 {
        true => values,
        false => shifted(&Problem { values, target: Some(mass.to_f64()), ..problem.clone() }),
    }
}
