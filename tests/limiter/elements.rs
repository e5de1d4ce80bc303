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

/// Products of Lagrange polynomials on these axes' nodes, at these points.
fn nodal_table(axes: &[Vec<f64>], points: &[Vec<f64>]) -> Vec<f64> {
    let nodes = grid_of(axes);
    let value = |node: &[f64], point: &[f64]| {
        (0..axes.len()).map(|axis| lagrange(&axes[axis], node[axis], point[axis])).product::<f64>()
    };
    points.iter().flat_map(|point| nodes.iter().map(|node| value(node, point))).collect()
}

fn grid_of(axes: &[Vec<f64>]) -> Vec<Vec<f64>> {
    grid(&axes.iter().map(Vec::as_slice).collect::<Vec<_>>())
}

#[test]
fn each_axis_may_have_its_own_degree_and_points_may_be_added() {
    for degrees in [&[4][..], &[0, 3], &[5, 1], &[2, 4, 1]] {
        let along =
            |rule: fn(i32) -> Vec<f64>| -> Vec<_> { degrees.iter().map(|&k| rule(k)).collect() };
        let (axes, ends) = (along(|k| gauss(k + 1)), along(|k| lobatto(k.max(1) + 1)));
        let mortar = grid_of(&vec![vec![-0.3, 1.0]; degrees.len()]);
        let points = [grid_of(&ends), mortar.clone()].concat();
        let with_mortar = |basis| {
            let element = Element::try_tensor(degrees, basis, BPLIM_POINTS_LOBATTO).unwrap();
            element.with_points(&mortar[..1]).unwrap().with_points(&mortar[1..]).unwrap()
        };
        let weight = |node: &Vec<f64>| {
            node.iter().zip(degrees).map(|(&x, k)| gauss_weight(k + 1, x)).product()
        };
        let mean: Vec<f64> = grid_of(&axes).iter().map(weight).collect();
        let mut unit = vec![1.0; mean.len()];
        let nodal = Tables { basis: nodal_table(&axes, &points), mean, unit: unit.clone() };
        assert_tables(&with_mortar(BPLIM_NODES_GAUSS), &nodal);

        unit[1..].fill(0.0);
        let modes = grid_of(&along(|k| (0..=k).map(f64::from).collect()));
        let basis = tabulate(&points, &modes, |n, x| legendre(n as i32, x));
        let modal = Tables { basis, mean: unit.clone(), unit };
        assert_tables(&with_mortar(BPLIM_LEGENDRE_CLASSICAL), &modal);
    }
}

#[test]
fn unequal_degrees_can_be_bounded_everywhere() {
    let axes = [lobatto(5), lobatto(2), lobatto(4)];
    let element = Element::try_tensor(&[4, 1, 3], BPLIM_NODES_LOBATTO, BPLIM_POINTS_EVERYWHERE);
    let mut dofs: Vec<_> = (0..40).map(|j| f64::from(j * j % 7 < 2)).collect();
    let samples = (0..=12).map(|i| f64::from(i) / 6.0 - 1.0).collect::<Vec<_>>();
    let table = nodal_table(&axes, &grid_of(&vec![samples; 3]));
    let reach =
        |dofs: &[f64]| table.chunks(40).map(|row| (dot(row, dofs) - 0.5).abs()).fold(0.0, f64::max);
    assert!(reach(&dofs) > 0.6);
    assert_eq!(Limiter::new(0.0, 1.0).limit(&element.unwrap(), &mut dofs), 0);
    assert!(reach(&dofs) < 0.5 + 1e-14);
}

#[test]
fn along_each_axis_the_enclosure_is_as_tight_as_with_equal_degrees() {
    // The result along `axis`, for a field that varies only along it.
    let limited = |degrees: [i32; 3], axis: usize| -> Vec<f64> {
        let element = Element::try_tensor(&degrees, BPLIM_NODES_LOBATTO, BPLIM_POINTS_EVERYWHERE);
        let nodes = grid_of(&degrees.map(|k| (0..=k).map(f64::from).collect()));
        let mut dofs: Vec<_> = nodes.iter().map(|node| f64::from(node[axis] == 0.0)).collect();
        assert_eq!(Limiter::new(0.0, 1.0).limit(&element.unwrap(), &mut dofs), 0);
        let is_on_edge = |node: &[f64]| node.iter().sum::<f64>() == node[axis];
        nodes.iter().zip(dofs).filter(|(node, _)| is_on_edge(node)).map(|it| it.1).collect()
    };
    let degrees = [4, 2, 3];
    for axis in 0..3 {
        let (found, expected) = (limited(degrees, axis), limited([degrees[axis]; 3], axis));
        assert!(expected[0] < 0.99 && found.len() == expected.len());
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-10));
    }
}

#[test]
fn wrong_degrees_and_points_are_refused_by_name() {
    let refused = |result: Result<Element, i32>, cause: &str| {
        assert!(result.is_err() && last_error().contains(cause), "{}", last_error());
    };
    let (lobatto, nodes) = (BPLIM_NODES_LOBATTO, BPLIM_POINTS_NODES);
    refused(Element::try_tensor(&[2, 16], lobatto, nodes), "degree is 16");
    refused(Element::try_tensor(&[2, 0], lobatto, nodes), "degree is 0");
    refused(Element::try_tensor(&[1; 4], lobatto, nodes), "dimension is 4");
    refused(Element::try_tensor(&[2], BPLIM_SPACE_TENSOR, nodes), "basis is 11");
    let square = Element::try_tensor(&[2, 3], lobatto, nodes).unwrap();
    refused(square.with_points(&[vec![0.0]]), "dimension is 1, but the element has 2");
    refused(square.with_points(&[vec![0.0; 2], vec![0.0, 1.5]]), "point 1 is at [0.0, 1.5]");
    refused(square.with_points(&[vec![f64::NAN, 0.0]]), "point 0 is at [NaN");
    refused(Element::from_tables(&square.tables()).with_points(&[vec![0.0; 2]]), "from tables");
    let segment = Element::try_simplex((1, 1), &[0.0, 1.0], nodes).unwrap();
    refused(segment.with_points(&[vec![-0.5]]), "point 0 is at [-0.5], outside the unit simplex");
}
