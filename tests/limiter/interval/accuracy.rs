//! Limiting a smooth function that touches its bounds keeps the order of accuracy.

use std::f64::consts::TAU;

use crate::support::api::*;
use crate::support::polynomials::{gauss, gauss_weight, legendre};

/// Flat at 0, so that an error of the scheme's size takes whole averages below it.
fn solution(x: f64) -> f64 {
    (0.5 * TAU * x).sin().powi(4)
}

/// The L² and largest errors of the limited projection, after adding `pollution`·hᵏ⁺¹·cos 2πx.
fn errors(degree: i32, n_cells: i32, pollution: f64) -> [f64; 2] {
    let h = 1.0 / f64::from(n_cells);
    let rule: Vec<_> = gauss(8).into_iter().map(|xi| (xi, gauss_weight(8, xi))).collect();
    let position = |cell: i32, xi: f64| h * (f64::from(cell) + 0.5 * (xi + 1.0));
    let polluted = |x: f64| solution(x) - pollution * h.powi(degree + 1) * (TAU * x).cos();
    let mut dofs = Vec::new();
    for cell in 0..n_cells {
        let moment = |n| {
            rule.iter()
                .map(|&(xi, w)| w * legendre(n, xi) * polluted(position(cell, xi)))
                .sum::<f64>()
        };
        dofs.extend((0..=degree).map(|n| f64::from(2 * n + 1) * moment(n)));
    }
    let element = Element::legendre(
        1,
        degree,
        BPLIM_SPACE_TENSOR,
        BPLIM_LEGENDRE_CLASSICAL,
        BPLIM_POINTS_ALL,
    );
    let limiter = Limiter::new(0.0, 1.0);
    ok(limiter.limit(&element, &mut dofs));
    let report = limiter.report();
    assert!(report.scaled_cells > 0 && (report.bad_cells > 0) == (pollution > 0.0), "{report:?}");

    let (mut squares, mut largest) = (0.0, 0f64);
    for (cell, dofs) in (0..).zip(dofs.chunks(degree as usize + 1)) {
        for &(xi, weight) in &rule {
            let value: f64 = (0..).zip(dofs).map(|(n, dof)| dof * legendre(n, xi)).sum();
            let error = value - solution(position(cell, xi));
            (squares, largest) = (squares + h * weight * error * error, largest.max(error.abs()));
        }
    }
    [squares.sqrt(), largest]
}

#[test]
fn degree_k_keeps_order_k_plus_one() {
    for pollution in [0.0, 50.0] {
        for degree in 1..=3 {
            let (coarse, fine) = (errors(degree, 256, pollution), errors(degree, 512, pollution));
            let orders = [0, 1].map(|norm| (coarse[norm] / fine[norm]).log2());
            println!("degree {degree}, pollution {pollution}: orders {orders:.2?}");
            assert!(orders.iter().all(|&order| order > f64::from(degree) + 0.9), "{orders:?}");
        }
    }
}
