//! Values at points, in a host's own arithmetic.

use std::iter::Sum;
use std::ops::Mul;

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn pairwise(a: &[f64], b: &[f64]) -> f64 {
    match a.len() / 2 {
        0 => a[0] * b[0],
        half => pairwise(&a[..half], &b[..half]) + pairwise(&a[half..], &b[half..]),
    }
}

/// A point value as four hosts would compute it.
pub fn in_every_order(row: &[f64], cell: &[f64]) -> [f64; 4] {
    let terms = || row.iter().zip(cell);
    let backwards = terms().rev().map(|(a, b)| a * b).sum();
    [
        dot(row, cell),
        backwards,
        pairwise(row, cell),
        terms().fold(0.0, |sum, (a, &b)| a.mul_add(b, sum)),
    ]
}

/// Each row of `table` times each cell's dofs, as states, in the host's own arithmetic.
pub fn states_at<T: Copy + Mul<Output = T> + Sum>(
    table: &[T],
    n_dofs: usize,
    n: usize,
    dofs: &[T],
) -> Vec<T> {
    let at = |cell: &[T], row: &[T], k: usize| (0..n_dofs).map(|j| row[j] * cell[j * n + k]).sum();
    let rows =
        |cell| table.chunks(n_dofs).flat_map(move |row| (0..n).map(move |k| at(cell, row, k)));
    dofs.chunks(n_dofs * n).flat_map(rows).collect()
}

pub fn narrowed(values: &[f64]) -> Vec<f32> {
    values.iter().map(|&value| value as f32).collect()
}
