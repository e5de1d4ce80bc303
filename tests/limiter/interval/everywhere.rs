//! Simplices, and bounds that hold in the whole cell, by the host's own evaluation.

use std::f64::consts::TAU;

use bplim::limiter::Bernstein;

use crate::support::api::*;
use crate::support::evaluation::dot;
use crate::support::host::*;
use crate::support::polynomials::{gauss, grid, lagrange, legendre, lobatto};
use crate::support::problem::Random;

const EVERYWHERE: i32 = BPLIM_POINTS_EVERYWHERE;

fn for_each_simplex(mut test: impl FnMut(&Host, &mut Random)) {
    let random = &mut Random(1);
    for (dimension, degrees) in [(1, &[1, 2, 10][..]), (2, &[1, 2, 3, 5, 10]), (3, &[1, 2, 4, 8])] {
        for &degree in degrees {
            for spacing in [Spacing::Equal, Spacing::Warped, Spacing::Inside] {
                test(&Host::simplex(dimension, degree, spacing, random), random);
            }
        }
    }
}

#[test]
fn a_simplex_has_the_hosts_means_and_node_order() {
    for_each_simplex(|host, _| {
        let (tables, n) = (host.element(BPLIM_POINTS_NODES).tables(), host.nodes.len());
        assert_eq!(tables.unit, vec![1.0; n]);
        assert!(tables.basis.iter().enumerate().all(|(i, &b)| b == f64::from(i / n == i % n)));
        for (found, expected) in tables.mean.iter().zip(host.mean()) {
            assert!((found - expected).abs() < 1e-12, "{found} is not {expected}");
        }
    });
    let constant = Element::try_simplex((2, 0), &[0.3, 0.3], EVERYWHERE).unwrap();
    assert_eq!(constant.tables(), Tables { basis: vec![1.0], mean: vec![1.0], unit: vec![1.0] });
}

/// Cells with a deviation of any size, about averages within [0.2, 0.8].
fn rough_cells(Tables { mean, unit, .. }: &Tables, random: &mut Random) -> Vec<f64> {
    let cell = |_| {
        let (size, average) = (random.decades(-1.0, 1.0), random.between(0.2, 0.8));
        let dofs: Vec<_> = mean.iter().map(|_| random.between(-size, size)).collect();
        let shift = average - dot(mean, &dofs);
        dofs.iter().zip(unit).map(|(dof, unit)| dof + shift * unit).collect::<Vec<_>>()
    };
    (0..24).flat_map(cell).collect()
}

#[track_caller]
fn assert_bounds_everywhere(element: &Element, table: &[Vec<f64>], random: &mut Random) {
    let mut dofs = rough_cells(&element.tables(), random);
    assert!(overshoot(table, &dofs) > 0.1);
    ok(Limiter::new(0.0, 1.0).limit(element, &mut dofs));
    // Some cell must also come near a bound, or flattening them all would pass.
    let left = overshoot(table, &dofs);
    assert!((-0.2..=4.0 * f64::EPSILON).contains(&left), "{left} with {} dofs", table[0].len());
}

#[test]
fn no_value_of_a_simplex_is_outside() {
    for_each_simplex(|host, random| {
        assert_bounds_everywhere(&host.element(EVERYWHERE), &host.on_fine_lattice(), random)
    });
}

#[test]
fn no_value_of_a_tensor_element_is_outside() {
    let random = &mut Random(2);
    for (d, k, steps) in [(1, 1, 9), (1, 4, 999), (1, 15, 999), (2, 2, 49), (2, 7, 49), (3, 3, 13)]
    {
        let axis: Vec<_> =
            (0..=steps).map(|i| 2.0 * f64::from(i) / f64::from(steps) - 1.0).collect();
        let (points, modes) = (grid(&vec![&axis[..]; d]), (0..=k).collect::<Vec<i32>>());
        let table = |factor: &dyn Fn(i32, f64) -> f64| -> Vec<Vec<f64>> {
            let functions = grid(&vec![&modes[..]; d]);
            let value =
                |f: &[i32], x: &[f64]| f.iter().zip(x).map(|(&i, &x)| factor(i, x)).product();
            points.iter().map(|x| functions.iter().map(|f| value(f, x)).collect()).collect()
        };
        let (space, norm) = (BPLIM_SPACE_TENSOR, BPLIM_LEGENDRE_ORTHONORMAL);
        let modal = table(&|n, x| (f64::from(n) + 0.5).sqrt() * legendre(n, x));
        let element = Element::legendre(d as i32, k, space, norm, EVERYWHERE);
        assert_bounds_everywhere(&element, &modal, random);
        for (family, nodes) in
            [(BPLIM_NODES_GAUSS, gauss(k + 1)), (BPLIM_NODES_LOBATTO, lobatto(k + 1))]
        {
            let nodal = table(&|i, x| lagrange(&nodes, nodes[i as usize], x));
            assert_bounds_everywhere(
                &Element::nodal(d as i32, k, family, EVERYWHERE),
                &nodal,
                random,
            );
        }
    }
    let axis: Vec<_> = (-20..=20).map(|i| f64::from(i) / 20.0).collect();
    let row =
        |p: Vec<f64>| vec![1.0, p[0], p[1], legendre(2, p[0]), p[0] * p[1], legendre(2, p[1])];
    let table: Vec<_> = grid(&[&axis, &axis]).into_iter().map(row).collect();
    let (space, norm) = (BPLIM_SPACE_TOTAL_DEGREE, BPLIM_LEGENDRE_CLASSICAL);
    assert_bounds_everywhere(&Element::legendre(2, 2, space, norm, EVERYWHERE), &table, random);
}

#[test]
fn the_lobatto_cell_that_dips_between_its_points_is_lifted() {
    let host = Host::lobatto(1, 3);
    let dip = |points| {
        let mut dofs = [1.0, 0.0, 0.0, 1.0];
        ok(Limiter::new(0.0, 1.0).limit(&host.element(points), &mut dofs));
        overshoot(&host.on_fine_lattice(), &dofs)
    };
    assert!((dip(BPLIM_POINTS_ALL) - 0.088).abs() < 1e-3);
    for points in [EVERYWHERE, EVERYWHERE + BPLIM_POINTS_ALL + BPLIM_POINTS_NODES] {
        assert!((-1e-3..=0.0).contains(&dip(points)));
    }
}

#[test]
fn the_nodes_of_a_tensor_element_are_its_own_grid() {
    let families =
        [(BPLIM_NODES_GAUSS, BPLIM_POINTS_GAUSS), (BPLIM_NODES_LOBATTO, BPLIM_POINTS_LOBATTO)];
    for (nodes, grid) in families {
        let tables = |points| Element::nodal(2, 3, nodes, points).tables();
        assert_eq!(tables(BPLIM_POINTS_NODES), tables(grid));
    }
}

#[test]
fn nodes_that_determine_no_polynomial_are_refused() {
    let refuses = |shape, nodes: &[f64], points, status, cause| {
        assert_refused(Element::try_simplex(shape, nodes, points).err().unwrap(), status, cause)
    };
    let (element, argument) = (BPLIM_ERROR_INVALID_ELEMENT, BPLIM_ERROR_INVALID_ARGUMENT);
    let on_circle = |i| [f64::cos, f64::sin].map(|f| 0.3 + 0.2 * f(f64::from(i)));
    let conic: Vec<_> = (0..6).flat_map(on_circle).collect();
    let corners = [0.0, 0.0, 1.0, 0.0, 0.0, 1.0];
    for points in [BPLIM_POINTS_NODES, EVERYWHERE] {
        refuses((2, 2), &conic, points, element, "do not determine");
        refuses((2, 1), &[0.1, 0.1, 0.2, 0.2, 0.3, 0.3], points, element, "do not determine");
        refuses((2, 1), &[0.0, 0.0, 1.0, 0.0, 1.0, 0.0], points, element, "do not determine");
    }
    refuses((2, 1), &[-1.0, -1.0, 1.0, -1.0, -1.0, 1.0], EVERYWHERE, element, "node 0 is at");
    refuses((2, 1), &[0.0, 0.0, 1.0, 0.0, 0.0, f64::NAN], EVERYWHERE, element, "node 2 is at");
    refuses((2, 2), &corners, EVERYWHERE, BPLIM_ERROR_SIZE_MISMATCH, "has 6 in dimension 2");
    refuses((2, 11), &corners, EVERYWHERE, argument, "limit for a simplex is 10");
    refuses((4, 1), &corners, EVERYWHERE, argument, "dimension is 4");
    refuses((2, 1), &corners, BPLIM_POINTS_ALL, argument, "no Gauss or Lobatto grid");
}

/// The triangle with its edges cut into any number of pieces.
fn subdivided(host: &Host, n_pieces: usize) -> Element {
    let bernstein = Bernstein { dimension: 2, degree: host.degree };
    let nodes: Vec<_> = host.nodes.iter().map(|x| [1.0 - x[0] - x[1], x[0], x[1], 0.0]).collect();
    let functions = bernstein.lagrange_functions(&nodes).unwrap();
    let rows = bernstein.subdivision(n_pieces);
    let basis = rows.iter().flat_map(|row| functions.iter().map(|f| dot(row, f))).collect();
    Element::from_tables(&Tables { basis, ..host.element(EVERYWHERE).tables() })
}

/// The L² and the greatest error of a wave that touches 0 and 1, over eight of its positions.
/// `limit` turns the nodal values into each cell's dofs.
fn errors(host: &Host, mesh: &Mesh, limit: impl Fn(Vec<f64>) -> Vec<f64>) -> [f64; 2] {
    let ((points, weights), random) = (host.quadrature(host.degree + 2), &mut Random(3));
    let (table, mut squares, mut greatest) = (host.tabulate(&points), 0.0, 0f64);
    // The peaks have the same places in their cells on every mesh.
    let h = (2.0 * mesh.volumes[0]).sqrt();
    for _ in 0..8 {
        let [a, b] = [(); 2].map(|()| random.between(0.0, TAU * h));
        let wave = |x: &Point| 0.5 + 0.5 * (TAU * x[0] + a).sin() * (TAU * x[1] + b).sin();
        let dofs = limit(mesh.nodes.iter().map(wave).collect());
        for (i, cell) in dofs.chunks(host.nodes.len()).enumerate() {
            for ((x, row), weight) in points.iter().zip(&table).zip(&weights) {
                let error = dot(row, cell) - wave(&place(&mesh.corners[i], x));
                squares += mesh.volumes[i] * weight * error * error / 8.0;
                greatest = greatest.max(error.abs());
            }
        }
    }
    [squares.sqrt(), greatest]
}

/// With `--nocapture` it prints the table of docs/elements.md.
#[test]
fn subdividing_lowers_the_cost_in_accuracy() {
    for degree in [2, 4] {
        let host = Host::simplex(2, degree, Spacing::Equal, &mut Random(4));
        let meshes = [16, 32].map(|n| Mesh::new(&host, n, 1.0, &mut Random(5)));
        let study = |name: &str, limit: &dyn Fn(&Mesh, Vec<f64>) -> Vec<f64>| {
            let [coarse, fine] = meshes.each_ref().map(|m| errors(&host, m, |u| limit(m, u)));
            let orders = [0, 1].map(|norm| (coarse[norm] / fine[norm]).log2());
            println!("P{degree} {name}: {:.1e} {:.1e}, orders {orders:.1?}", fine[0], fine[1]);
            assert!(orders[0] > 2.7 && orders[1] > 1.7);
            fine[0]
        };
        let discontinuous = |name: &str, element: Element| {
            let n_points = element.tables().basis.len() / host.nodes.len();
            study(&format!("{name}, {n_points} points"), &|mesh, values| {
                let mut dofs = mesh.gather(&values);
                ok(Limiter::new(0.0, 1.0).limit(&element, &mut dofs));
                dofs
            })
        };
        let at_nodes = discontinuous("nodes", host.element(BPLIM_POINTS_NODES));
        let by_depth =
            [1, 2, 4, 8].map(|n| discontinuous(&format!("{n} pieces"), subdivided(&host, n)));
        assert!(by_depth.is_sorted_by(|a, b| a > b) && by_depth[3] > at_nodes);
        let chosen = discontinuous("everywhere", host.element(EVERYWHERE));
        assert!((chosen / by_depth[2] - 1.0).abs() < 1e-6 && chosen < 0.5 * by_depth[0]);
        study("continuous", &|mesh, mut values| {
            let limiter = Limiter::new(0.0, 1.0);
            ok(limiter.set_continuous(
                &host.element(EVERYWHERE),
                &mesh.indices,
                None,
                values.len(),
            ));
            ok(limiter.limit_continuous(&mut values));
            mesh.gather(&values)
        });
    }
}
