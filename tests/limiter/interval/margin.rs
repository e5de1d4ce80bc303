//! Step II's margin is no wider than rounding needs.

use crate::support::api::layouts::*;
use crate::support::api::*;
use crate::support::evaluation::{dot, in_every_order};
use crate::support::fields::*;
use crate::support::problem::Random;

/// The dofs of a function of x on 8³ Gauss nodes.
fn along_x(function: impl Fn(f64) -> f64) -> Vec<f32> {
    let nodes = bplim::polynomial::Quadrature::gauss(8).nodes;
    (0..512).map(|dof| function(nodes[dof % 8]) as f32).collect()
}

#[test]
fn a_healthy_cell_of_high_degree_is_left_alone_in_floats() {
    let (element, before) = (nodal(3, 7, BPLIM_NODES_GAUSS), along_x(|x| 274.15 + 0.5 * x));
    let (limiter, mut after) = (Limiter::new(273.15, 373.15), before.clone());
    ok(limit_floats(&limiter, Some(&element), BPLIM_STAGES_BOTH, &mut after));
    assert!(after == before);
}

#[test]
fn a_scaled_cell_of_high_degree_is_inside_in_the_worst_order_and_not_much_more() {
    let (element, mut dofs) = (nodal(3, 7, BPLIM_NODES_GAUSS), along_x(|x| 0.9 + 0.2 * x));
    ok(limit_floats(&Limiter::new(0.0, 1.0), Some(&element), BPLIM_STAGES_BOTH, &mut dofs));
    let mut highest = 0f64;
    for row in element.tables().basis.chunks(512) {
        highest = highest.max(dot(row, &widened(&dofs)));
        // Terms of one sign first make the partial sums largest.
        let mut terms: Vec<_> = row.iter().zip(&dofs).map(|(&b, dof)| b as f32 * dof).collect();
        terms.sort_by(f32::total_cmp);
        assert!(terms.iter().sum::<f32>() <= 1.0 && terms.iter().rev().sum::<f32>() <= 1.0);
    }
    assert!(1.0 - highest < 1.5e-3, "{highest}");
}

#[test]
fn a_check_point_that_is_a_node_needs_no_margin() {
    let element = Element::nodal(1, 3, BPLIM_NODES_LOBATTO, BPLIM_POINTS_LOBATTO);
    let (limiter, below_one) = (Limiter::new(0.0, 1.0), 1f64.next_down());
    for cell in [[0.0, 0.0, 1e-20, 1.0], [1.0, below_one, 1.0, 1.0], [0.0, 5e-324, 0.0, 0.0]] {
        for stage in [Limiter::limit_points, Limiter::limit] {
            ok(with_read_only(&cell, |dofs| stage(&limiter, &element, dofs)));
        }
    }
    let mut floats = [0.0, 0.0, 1e-20, 1.0, 0.5, 0.5, 0.5, 1.3];
    ok(limit_floats(&limiter, Some(&element), BPLIM_STAGES_BOTH, &mut floats));
    assert!(floats[..4] == [0.0, 0.0, 1e-20, 1.0] && floats[7] >= 1f32.next_down());
}

#[test]
fn a_face_of_tiny_values_needs_only_a_tiny_margin() {
    // The points of the face y = −1 see only the first three dofs.
    let element = Element::nodal(2, 2, BPLIM_NODES_LOBATTO, BPLIM_POINTS_FACES);
    for tiny in [0.0, 1e-30] {
        let cell = [[tiny; 3], [0.4; 3], [0.6; 3]].concat();
        ok(with_read_only(&cell, |dofs| Limiter::new(0.0, 1.0).limit(&element, dofs)));
    }
}

#[test]
fn without_a_margin_theta_is_the_textbooks() {
    let (element, mut dofs) = (Element::linear(), [0.5, 1.0, 0.25, 0.25, 0.75, -0.5]);
    ok(Limiter::new(0.0, 1.0).margin(0).limit(&element, &mut dofs));
    assert_eq!(dofs, [0.5, 0.5, 0.25, 0.25, 0.75, -0.25]);

    let (element, mut dofs) = (nodal(3, 7, BPLIM_NODES_GAUSS), along_x(|x| 0.9 + 0.2 * x));
    let limiter = Limiter::new(0.0, 1.0).margin(0);
    ok(limit_floats(&limiter, Some(&element), BPLIM_STAGES_BOTH, &mut dofs));
    let values =
        element.tables().basis.chunks(512).map(|row| dot(row, &widened(&dofs))).collect::<Vec<_>>();
    assert!((values.into_iter().fold(0.0, f64::max) - 1.0).abs() < 1e-5);
}

#[test]
fn bounds_moved_in_by_the_elements_margin_hold_in_constant_cells_too() {
    let (mut random, mut passed_the_bound) = (Random(4), false);
    for (dimension, degree) in [(1, 3), (2, 2), (2, 5), (3, 3)] {
        let element = nodal(dimension, degree, BPLIM_NODES_GAUSS);
        let Tables { basis, unit, .. } = element.tables();
        for bound in [1.0, random.between(1.0, 2.0), random.decades(-9.0, 9.0)] {
            let highest = |upper: f64| {
                let mut dofs = [vec![1.1 * bound; unit.len()], vec![0.0; unit.len()]].concat();
                ok(Limiter::new(-upper, upper).limit(&element, &mut dofs));
                let rows = basis.chunks(unit.len());
                rows.flat_map(|row| in_every_order(row, &dofs[..unit.len()])).fold(0.0, f64::max)
            };
            passed_the_bound |= highest(bound) > bound;
            assert!(highest(bound * (1.0 - element.margin(BPLIM_PRECISION_DOUBLE))) <= bound);
        }
    }
    assert!(passed_the_bound);
}

#[test]
fn the_manual_gives_the_margins() {
    let page = include_str!("../../../docs/elements.md");
    let rows = [
        ("Legendre, 3D, total degree 2", modal(3, 2)),
        ("Lobatto nodes, 2D, degree 3", nodal(2, 3, BPLIM_NODES_LOBATTO)),
        ("Gauss nodes, 3D, degree 3", nodal(3, 3, BPLIM_NODES_GAUSS)),
        ("Gauss nodes, 3D, degree 7", nodal(3, 7, BPLIM_NODES_GAUSS)),
    ];
    let rows = rows.map(|(name, element)| {
        let [double, single] = [0, 1].map(|k| element.margin(BPLIM_PRECISION_DOUBLE + k));
        format!("| {name} | {double:.1e} | {single:.1e} |\n")
    });
    assert!(page.contains(&rows.concat()), "{}", rows.concat());
}
