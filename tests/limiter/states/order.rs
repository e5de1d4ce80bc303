//! The order of limiting on smooth fields that touch the boundary of the set: k + 1 for fractions.
//!
//! The polynomials interpolate the field at the Gauss points, and their averages get an error of the
//! same order, as a scheme's would. The error is measured at many points of each cell.

use std::f64::consts::TAU;

use crate::support::api::*;
use crate::support::evaluation::states_at;

type Profile = fn(f64) -> Vec<f64>;

/// On [0, 1].
fn gauss_nodes(degree: usize) -> Vec<f64> {
    let (a, b) = (
        (3.0 / 7.0 - 2.0 / 7.0 * 1.2f64.sqrt()).sqrt(),
        (3.0 / 7.0 + 2.0 / 7.0 * 1.2f64.sqrt()).sqrt(),
    );
    let nodes = [
        vec![-(1f64 / 3.0).sqrt(), (1f64 / 3.0).sqrt()],
        vec![-(0.6f64.sqrt()), 0.0, 0.6f64.sqrt()],
        vec![-b, -a, a, b],
    ];
    nodes[degree - 1].iter().map(|node| (node + 1.0) / 2.0).collect()
}

/// The largest error before and after limiting, and how many cells were scaled.
fn errors(
    limiter: &Limiter,
    (profile, bias): (Profile, &[f64]),
    degree: usize,
    n_cells: usize,
) -> ([f64; 2], i64) {
    let element = Element::nodal(1, degree as i32, BPLIM_NODES_GAUSS, BPLIM_POINTS_ALL);
    let (nodes, n, h) = (gauss_nodes(degree), bias.len(), 1.0 / n_cells as f64);
    let samples: Vec<_> = (0..=8).map(|point| f64::from(point) / 8.0).collect();
    let lagrange = |x: f64, j: usize| {
        (0..=degree)
            .filter(|&l| l != j)
            .map(|l| (x - nodes[l]) / (nodes[j] - nodes[l]))
            .product::<f64>()
    };
    let table: Vec<_> =
        samples.iter().flat_map(|&x| (0..=degree).map(move |j| lagrange(x, j))).collect();
    let (mut worst, mut n_scaled) = ([0.0f64; 2], 0);
    // The error depends on where in its cell the field touches, so we take the worst of many places.
    for offset in (0..12).map(|place| f64::from(place) / 12.0) {
        let at = |points: &[f64]| -> Vec<f64> {
            let cell = |cell: usize| {
                points.iter().flat_map(move |x| profile((cell as f64 + offset + x) * h))
            };
            (0..n_cells).flat_map(cell).collect()
        };
        let error = |i: usize| {
            bias[i % n]
                * (TAU * h).powi(degree as i32 + 1)
                * (2.0 * TAU * h * (i / n / nodes.len()) as f64).cos()
        };
        let given: Vec<_> =
            at(&nodes).iter().enumerate().map(|(i, value)| value + error(i)).collect();
        for (worst, dofs) in worst
            .iter_mut()
            .zip([limiter.limited_states(Some(&element), &given), given].iter().rev())
        {
            let values = states_at(&table, nodes.len(), n, dofs);
            *worst = values
                .iter()
                .zip(at(&samples))
                .fold(*worst, |worst, (a, b)| worst.max((a - b).abs()));
        }
        n_scaled += limiter.report().scaled_cells;
    }
    (worst, n_scaled)
}

#[track_caller]
fn assert_orders(name: &str, limiter: &Limiter, field: (Profile, &[f64]), orders: [u8; 3]) {
    for (degree, expected) in (1..).zip(orders) {
        let [(coarse, _), (fine, n_scaled)] =
            [40, 320].map(|n_cells| errors(limiter, field, degree, n_cells));
        let order = (coarse[1] / fine[1]).log2() / 3.0;
        println!(
            "{name}, degree {degree}: order {order:.2}, error {:.2e}, unlimited {:.2e}",
            fine[1], fine[0]
        );
        assert!(
            n_scaled > 0 && order > f64::from(expected) - 0.15,
            "{name}, degree {degree}: {order}, {n_scaled}"
        );
    }
}

/// The first phase is nearly absent over a stretch in which the others have a slope.
fn phases(x: f64) -> Vec<f64> {
    let (faint, share) = (0.5 * (TAU * x / 2.0).sin().powi(4), 0.5 + 0.5 * (TAU * x).sin());
    vec![faint, (1.0 - faint) * share, (1.0 - faint) * (1.0 - share)]
}

fn gas(density: f64, speed: f64, internal: f64) -> Vec<f64> {
    vec![density, density * speed, internal + density * speed * speed / 2.0]
}

#[test]
fn fractions_keep_their_order() {
    let field: (Profile, &[f64]) = (phases, &[-0.1, 0.04, 0.06]);
    assert_orders("fractions", &Limiter::simplex(3), field, [2, 3, 4]);
    assert_orders(
        "plain fractions",
        &Limiter::simplex(3).repair(BPLIM_REPAIR_SHIFT),
        field,
        [2, 3, 4],
    );
    let partial = |x: f64| phases(x).iter().map(|y| y * (2.0 + (TAU * x + 1.0).sin())).collect();
    let limiter = Limiter::simplex(3).partial_densities(BPLIM_DENSITY_SUM);
    assert_orders("partial densities", &limiter, (partial, field.1), [2, 3, 4]);
    // The third is implicit, and where the first is absent the other two sum to 1.
    let two = |x: f64| phases(x)[1..].to_vec();
    assert_orders(
        "at most one",
        &Limiter::fractions(2, BPLIM_SUM_AT_MOST_ONE),
        (two, &[0.04, 0.06]),
        [2, 3, 4],
    );
}

/// The damping that carries a gas through shocks costs it these orders on a floor.
#[test]
fn gas_converges_on_its_floors() {
    let limiter = Limiter::gas(1, 1e-13, 1e-13);
    fn touching(x: f64) -> f64 {
        (TAU * x / 2.0).sin().powi(2)
    }
    let vacuum = |x: f64| gas(touching(x), 1.0 + (TAU * x).sin(), touching(x));
    assert_orders("vacuum", &limiter, (vacuum, &[-0.1, -0.1, -0.1]), [2, 2, 2]);
    let thin = |x: f64| gas(touching(x), 1.0 + (TAU * x).sin(), 2.0 + (TAU * x).sin());
    assert_orders("thin", &limiter, (thin, &[-0.1, 0.0, 0.0]), [1, 1, 1]);
    let cold = |x: f64| gas(2.0 + (TAU * x).sin(), 1.0 + 0.5 * (TAU * x).sin(), touching(x));
    assert_orders("cold", &limiter, (cold, &[0.0, 0.0, -0.1]), [1, 2, 3]);
}
