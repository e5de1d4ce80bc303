//! Refuses tables that do not describe an element, or that lose too many digits.

use crate::error::{Result, ensure};

/// Wide enough for tables printed to 12 digits; a wrong normalisation is far outside it.
const CONSISTENCY_TOLERANCE: f64 = 1e-10;

/// If the terms of the constant 1 are larger, their round-off alone exceeds that tolerance.
pub const MAX_CANCELLATION: f64 = 1e6;

/// Keeps sums of products with the largest admitted data finite.
const MAX_TABLE_VALUE: f64 = 1e100;

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn check_dimension(dimension: usize) -> Result<()> {
    ensure!(
        (1..=3).contains(&dimension),
        InvalidArgument,
        "dimension is {dimension}; it must be 1, 2 or 3"
    );
    Ok(())
}

pub fn size_of_terms(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a * b).abs()).sum()
}

pub fn check_consistency(basis: &[f64], mean: &[f64], unit: &[f64]) -> Result<()> {
    for (name, table) in [("basis", basis), ("mean", mean), ("unit", unit)] {
        for (i, value) in table.iter().enumerate() {
            ensure!(
                value.abs() <= MAX_TABLE_VALUE,
                InvalidElement,
                "{name}[{i}] is {value:?}; table entries must be finite and within \
                 ±{MAX_TABLE_VALUE:e}"
            );
        }
    }
    let average = dot(mean, unit);
    ensure!(
        (average - 1.0).abs() <= CONSISTENCY_TOLERANCE,
        InvalidElement,
        "mean · unit is {average:?}, but the constant 1 must have the average 1; \
         if mean holds quadrature weights, divide them by the cell's volume"
    );
    for (point, row) in basis.chunks(unit.len()).enumerate() {
        let value = dot(row, unit);
        ensure!(
            (value - 1.0).abs() <= CONSISTENCY_TOLERANCE,
            InvalidElement,
            "basis · unit is {value:?} at check point {point}, but the constant 1 must be 1 there; \
             basis[q * n_dofs + j] is function j at point q, so in Fortran basis(j, q)"
        );
    }
    Ok(())
}

/// `size` is the largest sum of magnitudes by which the tables give the constant 1.
pub fn check_cancellation(size: f64) -> Result<()> {
    ensure!(
        size <= MAX_CANCELLATION,
        InvalidElement,
        "the tables give the constant 1 as a sum of terms of size {size:e}, which loses too many \
         digits; the limit is {MAX_CANCELLATION:e}, so choose a basis that is better conditioned"
    );
    Ok(())
}
