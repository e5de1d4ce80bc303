//! A DG element, modal or nodal, as the three tables that the limiter needs.

pub mod average;
mod bernstein;
mod classes;
pub mod margin;
mod ready_made;
mod simplex;
pub mod values;

pub use bernstein::{Barycentric, Bernstein, MultiIndex, lagrange_on_segment};
pub use classes::{POINTS_AT_ONCE, PointClass};
pub use ready_made::{CheckPoints, MAX_DEGREE, Nodes, Normalization, Space};
pub use simplex::NODE_TOLERANCE;

use super::precision::Precision;
use crate::error::{Result, ensure, reserve};
use margin::Margin;

pub const MAX_DOFS: usize = 4096;
pub const MAX_TABLE_ENTRIES: usize = 1 << 26;

/// Wide enough for tables printed to 12 digits; a wrong normalisation is far outside it.
const CONSISTENCY_TOLERANCE: f64 = 1e-10;

/// If the terms of the constant 1 are larger, their round-off alone exceeds that tolerance.
const MAX_CANCELLATION: f64 = 1e6;

/// Keeps sums of products with the largest admitted data finite.
const MAX_TABLE_VALUE: f64 = 1e100;

/// Where the dofs lie, in an element that cells may share dofs of.
#[derive(Debug)]
pub enum NodeSet {
    Simplex(Bernstein, Vec<Barycentric>),
    Lobatto { dimension: usize, degree: usize },
}

#[derive(Debug)]
pub struct Element {
    /// `basis[q * n_dofs + j]` is function j at check point q.
    basis: Vec<f64>,
    /// The cell average is mean · dofs.
    mean: Vec<f64>,
    /// The dofs of the constant 1.
    unit: Vec<f64>,
    /// The dof that says most about a constant cell's value.
    pub(crate) pivot: usize,
    /// A shift changes no dof after so many.
    pub(crate) n_constant_dofs: usize,
    /// The average depends on no dof after so many.
    pub(crate) n_mean_dofs: usize,
    /// The check points, sorted by the margin that they need.
    pub(crate) classes: Vec<PointClass>,
    /// max over q of |basis[q, j]|
    pub(crate) peaks: Vec<f64>,
    /// max over q of Σⱼ |basis[q, j]|
    pub(crate) lebesgue: f64,
    pub(crate) node_set: Option<NodeSet>,
}

impl Element {
    pub fn check_size(n_dofs: usize, n_points: usize) -> Result<()> {
        ensure!(
            (1..=MAX_DOFS).contains(&n_dofs),
            InvalidArgument,
            "n_dofs is {n_dofs}; it must be from 1 to {MAX_DOFS}"
        );
        let most = MAX_TABLE_ENTRIES / n_dofs;
        ensure!(
            (1..=most).contains(&n_points),
            InvalidArgument,
            "n_points is {n_points}; with {n_dofs} dofs it must be from 1 to {most}"
        );
        Ok(())
    }

    pub fn new(basis: &[f64], mean: &[f64], unit: &[f64]) -> Result<Self> {
        let n_dofs = mean.len();
        Self::check_size(n_dofs, basis.len() / n_dofs.max(1))?;
        ensure!(
            unit.len() == n_dofs && basis.len().is_multiple_of(n_dofs),
            SizeMismatch,
            "the tables disagree on the number of dofs"
        );
        check_consistency(basis, mean, unit)?;
        let classes = classes::classify(basis, unit)?;
        let unit_sizes = classes.iter().map(|class| class.norms.unit_size);
        check_cancellation(unit_sizes.fold(size_of_terms(mean, unit), f64::max))?;
        let weight = |&j: &usize| (mean[j] * unit[j]).abs();
        let pivot = (0..n_dofs).max_by(|a, b| weight(a).total_cmp(&weight(b))).unwrap_or(0);
        let mut table = Vec::new();
        reserve(&mut table, basis.len(), "the element's table")?;
        table.extend_from_slice(basis);
        Ok(Self {
            lebesgue: classes.iter().map(|class| class.norms.lebesgue).fold(0.0, f64::max),
            classes,
            peaks: peaks(basis, n_dofs),
            basis: table,
            mean: mean.to_vec(),
            unit: unit.to_vec(),
            pivot,
            n_constant_dofs: len_without_zeros(unit),
            n_mean_dofs: len_without_zeros(mean),
            node_set: None,
        })
    }

    pub fn n_dofs(&self) -> usize {
        self.mean.len()
    }

    pub fn n_points(&self) -> usize {
        self.basis.len() / self.n_dofs()
    }

    pub fn basis(&self) -> &[f64] {
        &self.basis
    }

    pub fn mean(&self) -> &[f64] {
        &self.mean
    }

    pub fn unit(&self) -> &[f64] {
        &self.unit
    }

    /// One that serves every check point.
    pub(crate) fn widest_margin(&self, precision: Precision) -> Margin {
        self.classes.iter().map(|class| class.margin(precision)).fold(Margin::NONE, Margin::max)
    }

    /// The margin of a constant cell, over its value.
    pub fn relative_margin(&self, precision: Precision) -> f64 {
        self.widest_margin(precision).of_average
    }
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn check_dimension(dimension: usize) -> Result<()> {
    ensure!(
        (1..=3).contains(&dimension),
        InvalidArgument,
        "dimension is {dimension}; it must be 1, 2 or 3"
    );
    Ok(())
}

fn size_of_terms(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a * b).abs()).sum()
}

fn check_consistency(basis: &[f64], mean: &[f64], unit: &[f64]) -> Result<()> {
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
fn check_cancellation(size: f64) -> Result<()> {
    ensure!(
        size <= MAX_CANCELLATION,
        InvalidElement,
        "the tables give the constant 1 as a sum of terms of size {size:e}, which loses too many \
         digits; the limit is {MAX_CANCELLATION:e}, so choose a basis that is better conditioned"
    );
    Ok(())
}

fn peaks(basis: &[f64], n_dofs: usize) -> Vec<f64> {
    let mut peaks = vec![0f64; n_dofs];
    for row in basis.chunks(n_dofs) {
        peaks.iter_mut().zip(row).for_each(|(peak, value)| *peak = peak.max(value.abs()));
    }
    peaks
}

fn len_without_zeros(table: &[f64]) -> usize {
    table.iter().rposition(|&entry| entry != 0.0).map_or(0, |last| last + 1)
}
