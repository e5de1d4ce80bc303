//! The ready-made elements, against tables built from closed forms.

use crate::support::api::*;
use crate::support::evaluation::dot;
use crate::support::polynomials::{gauss, gauss_weight, grid, lagrange, legendre, lobatto};

fn check_points(dimension: usize, degree: i32, which: i32) -> Vec<Vec<f64>> {
    let (gauss, lobatto) = (gauss(degree + 1), lobatto(degree.max(1) + 1));
    let mut grids = vec![(BPLIM_POINTS_GAUSS, vec![&gauss[..]; dimension])];
    for face in 0..2 * dimension {
        let mut axes = vec![&gauss[..]; dimension];
        axes[face / 2] = [&[-1.0], &[1.0]][face % 2];
        grids.push((BPLIM_POINTS_FACES, axes));
    }
    grids.push((BPLIM_POINTS_LOBATTO, vec![&lobatto[..]; dimension]));
    let mut points: Vec<Vec<f64>> = Vec::new();
    for point in grids.iter().filter(|(kind, _)| which & kind != 0).flat_map(|(_, axes)| grid(axes))
    {
        if !points.iter().any(|seen| seen.iter().zip(&point).all(|(a, b)| (a - b).abs() < 1e-9)) {
            points.push(point);
        }
    }
    points
}

fn tabulate<T: Copy>(
    points: &[Vec<f64>],
    functions: &[Vec<T>],
    factor: impl Fn(T, f64) -> f64,
) -> Vec<f64> {
    let value = |function: &[T], point: &[f64]| {
        function.iter().zip(point).map(|(&i, &x)| factor(i, x)).product()
    };
    points
        .iter()
        .flat_map(|point| functions.iter().map(|function| value(function, point)))
        .collect()
}

#[track_caller]
fn assert_tables(element: &Element, expected: &Tables) {
    let found = element.tables();
    for (found, expected) in
        [(found.basis, &expected.basis), (found.mean, &expected.mean), (found.unit, &expected.unit)]
    {
        assert_eq!(found.len(), expected.len());
        for (a, b) in found.iter().zip(expected) {
            assert!((a - b).abs() <= 1e-12 * b.abs().max(1.0), "{a} is not {b}");
        }
    }
    assert_eq!(Element::from_tables(expected).tables(), *expected);
}

fn for_each_shape(test: impl Fn(usize, i32, i32, &[Vec<f64>])) {
    for (dimension, most) in [(1, 15), (2, 5), (3, 3)] {
        for degree in 0..=most {
            for which in 1..=BPLIM_POINTS_ALL {
                test(dimension, degree, which, &check_points(dimension, degree, which));
            }
        }
    }
}

#[test]
fn legendre_elements_have_the_documented_order_and_normalization() {
    for_each_shape(|dimension, degree, which, points| {
        let tensor = grid(&vec![&(0..=degree).collect::<Vec<_>>()[..]; dimension]);
        // As words, the monomials go by length and then alphabetically: 1, x, y, z, xx, xy, …
        let word = |mode: &[i32]| {
            mode.iter()
                .zip(["x", "y", "z"])
                .map(|(&n, letter)| letter.repeat(n as usize))
                .collect::<String>()
        };
        let mut total: Vec<_> =
            tensor.iter().filter(|mode| word(mode).len() <= degree as usize).cloned().collect();
        total.sort_by_key(|mode| (word(mode).len(), word(mode)));
        for (space, modes) in [(BPLIM_SPACE_TOTAL_DEGREE, total), (BPLIM_SPACE_TENSOR, tensor)] {
            for (norm, slope, base) in [
                (BPLIM_LEGENDRE_CLASSICAL, 0.0, 1.0),
                (BPLIM_LEGENDRE_UNIT_CELL, 2.0, 1.0),
                (BPLIM_LEGENDRE_ORTHONORMAL, 1.0, 0.5),
            ] {
                let basis = tabulate(points, &modes, |n, x| {
                    (slope * f64::from(n) + base).sqrt() * legendre(n, x)
                });
                let (mut mean, mut unit) = (vec![0.0; modes.len()], vec![0.0; modes.len()]);
                (mean[0], unit[0]) =
                    (base.powf(0.5 * dimension as f64), base.powf(-0.5 * dimension as f64));
                assert_tables(
                    &Element::legendre(dimension as i32, degree, space, norm, which),
                    &Tables { basis, mean, unit },
                );
            }
        }
    });
}

#[test]
fn nodal_elements_have_the_documented_nodes_and_order() {
    for_each_shape(|dimension, degree, which, points| {
        let rule = gauss(degree + 1);
        let weights: Vec<_> = rule.iter().map(|&x| gauss_weight(degree + 1, x)).collect();
        let families = [
            Some((BPLIM_NODES_GAUSS, rule.clone())),
            (degree > 0).then(|| (BPLIM_NODES_LOBATTO, lobatto(degree + 1))),
        ];
        for (family, axis) in families.into_iter().flatten() {
            let nodes = grid(&vec![&axis[..]; dimension]);
            let mean_along = |&node: &f64| {
                dot(&weights, &rule.iter().map(|&x| lagrange(&axis, node, x)).collect::<Vec<_>>())
            };
            let expected = Tables {
                basis: tabulate(points, &nodes, |node, x| lagrange(&axis, node, x)),
                mean: nodes.iter().map(|node| node.iter().map(mean_along).product()).collect(),
                unit: vec![1.0; nodes.len()],
            };
            assert_tables(&Element::nodal(dimension as i32, degree, family, which), &expected);
        }
    });
}
