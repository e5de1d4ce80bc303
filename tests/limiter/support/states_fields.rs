//! A field for each set of states, with a limiter that suits it.

use crate::support::api::layouts::n_dofs;
use crate::support::api::*;
use crate::support::states_cases::{FractionCase, GasCase};

/// A way to make a limiter, and a field that needs it.
pub type Kind = (fn() -> Limiter, Vec<f64>);

pub fn kinds(n_cells: usize) -> [Kind; 3] {
    [
        (|| Limiter::simplex(3), FractionCase::bands(3, n_cells).values),
        (|| Limiter::simplex(10), FractionCase::bands(10, n_cells).values),
        (|| Limiter::gas(2, 1e-13, 1e-13), GasCase::waves(2, n_cells).values),
    ]
}

/// Modal polynomials with these averages, and slopes towards other cells' averages.
pub fn with_slopes(element: Option<&Element>, averages: &[f64], n: usize) -> Vec<f64> {
    let per_cell = n_dofs(element) * n;
    let dof = |i: usize| {
        let (own, j) = (i / per_cell * n + i % n, i % per_cell / n);
        if j == 0 {
            averages[own]
        } else {
            0.3 * (averages[(own + j * n) % averages.len()] - averages[own])
        }
    };
    (0..averages.len() / n * per_cell).map(dof).collect()
}
