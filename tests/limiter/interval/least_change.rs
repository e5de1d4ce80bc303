//! Step II by the least change. `points.rs` holds it to the promises of scaling.

use crate::support::api::layouts::*;
use crate::support::api::*;
use crate::support::evaluation::{dot, in_every_order, narrowed};
use crate::support::oracle::solve;
use crate::support::problem::{Problem, Random};

fn new() -> Limiter {
    Limiter::new(0.0, 1.0).point_repair(BPLIM_POINT_REPAIR_LEAST_CHANGE)
}

/// Averages well inside, and deviations of this size at the check points.
fn field(tables: &Tables, n_cells: usize, size: f64) -> Vec<f64> {
    let (mut random, mut dofs) = (Random(1), Vec::new());
    for _ in 0..n_cells {
        let noise: Vec<_> = tables.unit.iter().map(|_| random.between(-1.0, 1.0)).collect();
        let (offset, average) = (dot(&tables.mean, &noise), random.between(0.1, 0.9));
        let values = tables.basis.chunks(noise.len()).map(|row| (dot(row, &noise) - offset).abs());
        let factor = size / values.fold(0.0, f64::max);
        let dof = |(noise, unit): (&f64, &f64)| factor * (noise - offset * unit) + average * unit;
        dofs.extend(noise.iter().zip(&tables.unit).map(dof));
    }
    dofs
}

fn limited(limiter: &Limiter, element: &Element, dofs: &[f64]) -> Vec<f64> {
    let mut dofs = dofs.to_vec();
    ok(limiter.limit(element, &mut dofs));
    dofs
}

#[test]
fn at_the_nodes_it_is_step_one_among_them_also_in_curved_cells() {
    for (nodes, is_curved) in [(BPLIM_NODES_GAUSS, false), (BPLIM_NODES_LOBATTO, true)] {
        let (element, mut random) = (Element::nodal(2, 4, nodes, BPLIM_POINTS_NODES), Random(2));
        let (tables, layout) = (element.tables(), Blocks::doubles());
        let given = field(&tables, 600, 0.7);
        let bend = |mean: &f64| mean * if is_curved { random.between(0.9, 1.1) } else { 1.0 };
        let means: Vec<_> = tables.mean.repeat(600).iter().map(bend).collect();
        ok(layout.add_strided(Some(&element), [600, 1, 1], [25, 0, 0], 1));
        if is_curved {
            ok(layout.set_cell_means(0, 600, &means));
        }
        let (limiter, mut found) = (new(), given.clone());
        ok(layout.limit(&limiter, BPLIM_STAGES_BOTH, &pointers(&mut found, &[0])));
        assert!(limiter.report().scaled_cells > 300);
        for ((old, new), weights) in given.chunks(25).zip(found.chunks(25)).zip(means.chunks(25)) {
            let best = solve(&Problem { volumes: weights.to_vec(), ..Problem::new(old, 0.0, 1.0) });
            assert!(new.iter().zip(best).all(|(new, best)| (new - best).abs() < 1e-13));
        }
    }
}

/// The mean square of a change, by the rows and weights of a quadrature.
fn cost(quadrature: &[f64], weights: &[f64], old: &[f64], new: &[f64]) -> f64 {
    let at = |row: &[f64]| (dot(row, new) - dot(row, old)).powi(2);
    quadrature.chunks(old.len()).zip(weights).map(|(row, weight)| weight * at(row)).sum()
}

/// One point is outside, so the answer is known: the reproducing kernel at that point, less its mean.
#[test]
fn a_single_point_is_moved_by_the_least_change_in_l2() {
    let spike = [1.0, 1.0, 1.0];
    for (k, normalization) in (BPLIM_LEGENDRE_CLASSICAL..=BPLIM_LEGENDRE_ORTHONORMAL).enumerate() {
        let element =
            Element::legendre(1, 2, BPLIM_SPACE_TENSOR, normalization, BPLIM_POINTS_FACES);
        let scale = |n: usize| [1.0, 2.0 * n as f64 + 1.0, n as f64 + 0.5][k].sqrt();
        let dofs =
            |classical: [f64; 3]| (0..3).map(|n| classical[n] / scale(n)).collect::<Vec<_>>();
        let given = [0.6, 0.4, 0.16];
        let step = (dot(&given, &spike) - 1.0) / 8.0;
        let expected = dofs([0.6, 0.4 - 3.0 * step, 0.16 - 5.0 * step]);
        let found = limited(&new(), &element, &dofs(given));
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-13), "{found:?}");
    }
    // The same polynomial, by its values at −1, 0 and 1 on a simplex. Its ends are 0.36 and 1.16.
    let element = Element::try_simplex((1, 2), &[0.0, 0.5, 1.0], BPLIM_POINTS_NODES).unwrap();
    let found = limited(&new(), &element, &[0.36, 0.52, 1.16]);
    assert!(found.iter().zip([0.32, 0.57, 1.0]).all(|(a, b)| (a - b).abs() < 1e-13), "{found:?}");
}

#[test]
fn it_changes_far_less_than_scaling_on_every_kind_of_element() {
    let modal =
        |points| Element::legendre(2, 4, BPLIM_SPACE_TENSOR, BPLIM_LEGENDRE_CLASSICAL, points);
    let gauss = |points| Element::nodal(2, 4, BPLIM_NODES_GAUSS, points);
    let (weights, tables) =
        (gauss(BPLIM_POINTS_NODES).tables().mean, modal(BPLIM_POINTS_ALL).tables());
    let cases = [
        (modal(BPLIM_POINTS_ALL), modal(BPLIM_POINTS_GAUSS)),
        (Element::from_tables(&tables), modal(BPLIM_POINTS_GAUSS)),
        (gauss(BPLIM_POINTS_ALL), gauss(BPLIM_POINTS_GAUSS)),
        (gauss(BPLIM_POINTS_EVERYWHERE), gauss(BPLIM_POINTS_GAUSS)),
    ];
    for (element, quadrature) in cases {
        let (given, quadrature) = (field(&element.tables(), 100, 0.8), quadrature.tables().basis);
        let [least, scaled] = [new(), Limiter::new(0.0, 1.0)].map(|limiter| {
            let found = limited(&limiter, &element, &given);
            let cells = given.chunks(25).zip(found.chunks(25));
            cells.map(|(old, new)| cost(&quadrature, &weights, old, new)).sum::<f64>()
        });
        assert!(least < 0.5 * scaled, "{least} {scaled}");
    }
}

#[test]
fn floats_keep_their_bounds_and_mass() {
    for points in [BPLIM_POINTS_NODES, BPLIM_POINTS_ALL] {
        let element = Element::nodal(2, 3, BPLIM_NODES_GAUSS, points);
        let tables = element.tables();
        let mut floats = narrowed(&field(&tables, 600, 0.7));
        let given = widened(&floats);
        ok(limit_floats(&new(), Some(&element), BPLIM_STAGES_BOTH, &mut floats));
        let (found, expected) = (widened(&floats), limited(&new(), &element, &given));
        for (old, new) in given.chunks(16).zip(found.chunks(16)) {
            assert!((dot(&tables.mean, new) - dot(&tables.mean, old)).abs() < 1.2e-7);
            let mut values = tables.basis.chunks(16).flat_map(|row| in_every_order(row, new));
            assert!(values.all(|value| (0.0..=1.0).contains(&value)));
        }
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-3));
    }
}

#[test]
fn threads_instructions_and_neighbouring_cells_change_no_bit() {
    for points in [BPLIM_POINTS_NODES, BPLIM_POINTS_FACES] {
        let element = Element::nodal(2, 3, BPLIM_NODES_GAUSS, points);
        let given = field(&element.tables(), 33_000, 0.4);
        let expected = bits(&limited(&new(), &element, &given));
        for set in instruction_sets() {
            assert!(
                bits(&limited(&new().threads(3).instructions(set), &element, &given)) == expected
            );
        }
        let alone = given.chunks(16).take(100).flat_map(|cell| limited(&new(), &element, cell));
        assert!(bits(&alone.collect::<Vec<_>>()) == expected[..1600]);
    }
}

#[test]
fn states_and_unknown_constants_are_refused() {
    let limiter = Limiter::simplex(2).point_repair(BPLIM_POINT_REPAIR_LEAST_CHANGE);
    let status = limiter.limit_states(Some(&Element::linear()), &mut [0.5, 0.5, 0.0, 0.0]);
    assert_refused(status, BPLIM_ERROR_INVALID_ARGUMENT, "BPLIM_POINT_REPAIR_LEAST_CHANGE cannot");
    let status = unsafe_set(&limiter, BPLIM_REPAIR_SHIFT);
    assert_refused(status, BPLIM_ERROR_INVALID_ARGUMENT, "BPLIM_POINT_REPAIR constants");
}

#[allow(unsafe_code)]
fn unsafe_set(limiter: &Limiter, repair: i32) -> i32 {
    // SAFETY: the handle is alive.
    unsafe { bplim_limiter_set_point_repair(limiter.0, repair) }
}
