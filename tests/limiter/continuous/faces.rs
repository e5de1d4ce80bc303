//! The faces that one rank derives from its cells.

use std::f64::consts::PI;

use super::{Case, assert_near, set_numbers};
use crate::support::api::repairs::{LEAST_FLUX, NEIGHBORS, REPAIRS};
use crate::support::api::*;
use crate::support::host::{self, Host, Spacing};
use crate::support::problem::Random;
use crate::support::repair_oracles::{Face, Mesh};

/// A case's control net, from where its nodes lie. Those of a simplex must be equally spaced.
struct Net<'a> {
    case: &'a Case,
    /// For each node, its exponents on each simplex of which the cell is the product.
    exponents: Vec<Vec<Vec<usize>>>,
    is_simplex: bool,
}

impl<'a> Net<'a> {
    fn new(case: &'a Case) -> Self {
        let Host { dimension: d, degree: k, ref nodes, .. } = case.host;
        let is_simplex = d == 1 || nodes.len() < (k + 1).pow(d as u32);
        let mut levels: Vec<_> = nodes.iter().map(|x| x[0]).collect();
        levels.sort_by(f64::total_cmp);
        levels.dedup_by(|a, b| (*a - *b).abs() < 1e-9);
        let exponents = |x: &[f64]| {
            let level = |x: &f64| levels.iter().filter(|level| **level < x - 1e-9).count();
            let steps: Vec<_> = x.iter().map(level).collect();
            [vec![k - steps.iter().sum::<usize>()], steps].concat()
        };
        let of_node =
            |x: &Vec<f64>| x.chunks(if is_simplex { d } else { 1 }).map(exponents).collect();
        Self { case, exponents: nodes.iter().map(of_node).collect(), is_simplex }
    }

    fn values(&self, coefficients: &[f64]) -> Vec<f64> {
        let (host, factorial) = (&self.case.host, |n: usize| (1..=n).product::<usize>() as f64);
        let on_simplex = |(alpha, x): (&Vec<usize>, &[f64])| {
            let shares = [&[1.0 - x.iter().sum::<f64>()], x].concat();
            let terms = alpha.iter().zip(shares).map(|(&a, x)| x.powi(a as i32) / factorial(a));
            factorial(host.degree) * terms.product::<f64>()
        };
        let mut values = vec![0.0; coefficients.len()];
        for cell in self.case.mesh.indices.chunks(host.nodes.len()) {
            for (&i, x) in cell.iter().zip(&host.nodes) {
                let term = |(&j, alpha): (&i64, &Vec<Vec<usize>>)| {
                    let factors = alpha.iter().zip(x.chunks(x.len() / alpha.len())).map(on_simplex);
                    coefficients[j as usize] * factors.product::<f64>()
                };
                values[i as usize] = cell.iter().zip(&self.exponents).map(term).sum();
            }
        }
        values
    }

    /// In each cell Σκℓ² = d·V, for the edges ℓ that it would have if it were regular.
    fn cells(&self, coefficients: &[f64]) -> Mesh {
        let (Case { host, mesh, .. }, n_values) = (self.case, coefficients.len());
        let (n, d) = (host.nodes.len(), host.dimension as f64);
        let flat: Vec<_> = self.exponents.iter().map(|all| all.concat()).collect();
        let are_next = |&(i, j): &(usize, usize)| {
            flat[i].iter().zip(&flat[j]).map(|(a, b)| a.abs_diff(*b)).sum::<usize>() == 2
        };
        let edges: Vec<_> =
            (0..n).flat_map(|j| (0..j).map(move |i| (i, j))).filter(are_next).collect();
        let unit = match self.is_simplex {
            true => ((d + 1.0) / 2f64.powf(d)).sqrt() / [1.0, 2.0, 6.0][host.dimension - 1],
            false => 1.0,
        };
        let (mut volumes, mut faces) = (vec![0.0; n_values], Vec::<Face>::new());
        for (cell, volume) in mesh.indices.chunks(n).zip(&mesh.volumes) {
            cell.iter().for_each(|&i| volumes[i as usize] += volume / n as f64);
            let length = (volume / unit).powf(1.0 / d) / host.degree as f64;
            for &(i, j) in &edges {
                let (first, second) =
                    (cell[i].min(cell[j]) as usize, cell[i].max(cell[j]) as usize);
                let conductance = d * volume / edges.len() as f64 / length.powi(2);
                match faces.iter_mut().find(|it| (it.first, it.second) == (first, second)) {
                    Some(face) => face.conductance += conductance,
                    None => faces.push(Face { first, second, conductance }),
                }
            }
        }
        let (lower, upper, labels) = (vec![0.0; n_values], vec![1.0; n_values], vec![0; n_values]);
        Mesh { averages: coefficients.to_vec(), lower, upper, volumes, labels, faces }
    }
}

#[test]
fn mass_moves_along_the_control_net() {
    let simplices = [(1, 3, 6), (2, 1, 6), (2, 3, 4), (3, 1, 3), (3, 3, 2)]
        .map(|(d, k, n)| Case::simplex(d, k, Spacing::Equal, n));
    let cubes =
        [(2, 1, 6), (2, 4, 3), (3, 2, 2)].map(|(d, k, n)| Case::new(Host::lobatto(d, k), n));
    for case in simplices.iter().chain(&cubes) {
        let net = Net::new(case);
        let (cells, mut values) = (net.cells(&case.values), net.values(&case.values));
        let limiter = case.limiter().repair(LEAST_FLUX).flux_tolerance(1e-11);
        ok(limiter.limit_continuous(&mut values));
        let potential = limiter.potential(values.len());
        assert!(cells.least_flux_defect(&potential) < 1e-9 * cells.violation());
        assert_near(
            &values,
            &net.values(&cells.moved(&cells.masses_of_potential(&potential))),
            1e-9,
        );

        // A single bad coefficient has room next to it, and leaves nothing to the finish.
        let mut coefficients: Vec<_> = case.values.iter().map(|u| 0.3 + 0.2 * u).collect();
        coefficients[values.len() / 2] = 1.05;
        let (cells, mut values) = (net.cells(&coefficients), net.values(&coefficients));
        ok(limiter.repair(NEIGHBORS).limit_continuous(&mut values));
        assert_near(&values, &net.values(&cells.moved(&cells.exchange())), 1e-13);
    }
}

/// Flattening −Δp takes the potential p. The library sees no coordinates, so the box may stand for
/// a sheared one, in which the triangles are equilateral and the tetrahedra nearly regular.
#[test]
fn the_potential_solves_poissons_equation() {
    let simplex = |d, k| Host::simplex(d, k, Spacing::Equal, &mut Random(2));
    for (host, n, grading, is_sheared, tolerance) in [
        (simplex(1, 1), 60, 2.0, false, 0.02),
        (simplex(1, 4), 60, 2.0, false, 0.02),
        (Host::lobatto(2, 2), 24, 1.0, false, 0.02),
        (Host::lobatto(3, 1), 16, 1.0, false, 0.02),
        (simplex(2, 1), 32, 1.0, true, 0.02),
        (simplex(2, 3), 24, 1.0, true, 0.02),
        (simplex(3, 1), 16, 1.0, true, 0.08),
    ] {
        let d = host.dimension;
        let p = |x: &[f64]| x.iter().map(|x| (PI * x).sin().powi(2)).product::<f64>();
        // Along an axis, or with `None` along the diagonal.
        let curvature = |x: &[f64], axis: Option<usize>| {
            let moved = |by: f64| -> Vec<_> {
                (0..d).map(|i| x[i] + by * f64::from(axis.is_none_or(|axis| axis == i))).collect()
            };
            (p(&moved(1e-4)) - 2.0 * p(x) + p(&moved(-1e-4))) / 1e-8
        };
        let laplacian = |x: &[f64]| {
            let plain: f64 = (0..d).map(|axis| curvature(x, Some(axis))).sum();
            let sheared = (plain + curvature(x, None)) / (d as f64 + 1.0).powf(1.0 / d as f64);
            if is_sheared { sheared } else { plain }
        };
        let mesh = host::Mesh::new(&host, n, grading, &mut Random(1));
        let values = mesh.nodes.iter().map(|x| -laplacian(x)).collect();
        let case = Case { host, mesh, values };
        let upper = case.integral(&case.values) + 1e-9;
        let limiter = case.limiter().bounds(f64::NEG_INFINITY, upper).repair(LEAST_FLUX);
        case.limited(&limiter);
        let errors = limiter.potential(case.values.len()).into_iter().zip(&case.mesh.nodes);
        let errors = errors.map(|(found, x)| found - p(x));
        let spread = errors.clone().fold(f64::MIN, f64::max) - errors.fold(f64::MAX, f64::min);
        println!("dimension {d}, degree {}: the error spans {spread:.4}", case.host.degree);
        assert!(spread < tolerance);
    }
}

#[test]
fn the_hosts_own_faces_come_first() {
    let element = Element::nodal(1, 1, BPLIM_NODES_LOBATTO, BPLIM_POINTS_NODES);
    let describe = |limiter: &Limiter| ok(limiter.set_continuous(&element, &[0, 1, 1, 2], None, 3));
    let limited = |limiter: &Limiter| {
        let mut values = [1.25, 0.5, 0.5];
        ok(limiter.limit_continuous(&mut values));
        values
    };
    let limiter = Limiter::new(0.0, 1.0).repair(NEIGHBORS);
    describe(&limiter);
    assert_eq!(limited(&limiter), [1.0, 0.625, 0.5]);
    let status = unsafe { bplim_limiter_get_face_masses(limiter.0, 2, [0.0; 2].as_mut_ptr()) };
    assert_refused(status, super::ARGUMENT, "there are none");

    let limiter = limiter.faces(&[0, 2], 0, None);
    assert_eq!(limited(&limiter), [1.0, 0.5, 0.75]);
    describe(&limiter);
    assert_eq!((limited(&limiter), limiter.face_masses(1)), ([1.0, 0.5, 0.75], vec![0.125]));
    ok(set_numbers(&limiter, &[0, 1, 2]));
    let status = limiter.limit_continuous(&mut [0.5; 3]);
    assert_refused(status, super::ARGUMENT, "takes its faces from its cells");
}

#[test]
fn one_number_twice_is_a_periodic_mesh() {
    let element = Element::nodal(1, 2, BPLIM_NODES_LOBATTO, BPLIM_POINTS_NODES);
    let (open, volumes) = ([0, 1, 2, 2, 3, 4, 4, 5, 6], Some(&[1.0, 2.0, 3.0][..]));
    for repair in REPAIRS {
        let [ring, line] = [(); 2].map(|()| Limiter::new(0.0, 1.0).repair(repair));
        ok(ring.set_continuous(&element, &open.map(|i| i % 6), volumes, 6));
        ok(line.set_continuous(&element, &open, volumes, 7));
        ok(set_numbers(&line, &[0, 1, 2, 3, 4, 5, 0]));
        let mut values = [1.1, 1.05, 0.6, 0.3, 0.4, 0.8, 1.1];
        let mut expected = values[..6].to_vec();
        ok(ring.limit_continuous(&mut expected));
        ok(line.limit_continuous(&mut values));
        assert_near(&values[..6], &expected, 1e-14);
        assert_eq!((values[6], line.report().bad_cells), (values[0], ring.report().bad_cells));
    }
}
