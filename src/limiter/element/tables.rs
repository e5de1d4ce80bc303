//! The element's three tables, and what is derived from them once.

use std::sync::OnceLock;

use super::bernstein::{Barycentric, Bernstein};
use super::checks::{check_cancellation, check_consistency, size_of_terms};
use super::classes::{self, PointClass};
use super::margin::Margin;
use super::moves::{MassMatrix, Moves};
use super::products::Products;
use crate::error::{Result, ensure, reserve};
use crate::limiter::precision::Precision;

const MAX_DOFS: usize = 4096;
pub const MAX_TABLE_ENTRIES: usize = 1 << 26;

/// Where the dofs lie, in an element that cells may share dofs of.
#[derive(Clone, Debug)]
pub enum NodeSet {
    Simplex(Bernstein, Vec<Barycentric>),
    Lobatto { dimension: usize, degree: usize },
}

#[derive(Debug)]
pub struct Element {
    /// `basis[q * n_dofs + j]` is function j at check point q.
    pub(super) basis: Vec<f64>,
    /// The cell average is mean · dofs.
    pub(super) mean: Vec<f64>,
    /// The dofs of the constant 1.
    pub(super) unit: Vec<f64>,
    /// The dof that says most about a constant cell's value.
    pub(crate) pivot: usize,
    /// How many leading dofs a constant has; `unit` is 0 after them.
    pub(crate) n_constant_dofs: usize,
    /// How many leading dofs the average depends on; `mean` is 0 after them.
    pub(crate) n_mean_dofs: usize,
    /// The check points, sorted by the margin that they need.
    pub(crate) classes: Vec<PointClass>,
    /// max over q of |basis[q, j]|
    pub(crate) peaks: Vec<f64>,
    /// max over q of Σⱼ |basis[q, j]|
    pub(crate) lebesgue: f64,
    pub(crate) node_set: Option<NodeSet>,
    /// The functions of a ready-made segment, square or cube.
    pub(super) products: Option<Products>,
    /// From the first call that needs them.
    pub(super) moves: OnceLock<Moves>,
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
            products: None,
            moves: OnceLock::new(),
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

    pub(crate) fn moves(&self) -> Option<&Moves> {
        self.moves.get()
    }

    pub(crate) fn find_moves(&self) -> Result<()> {
        if self.moves().is_some() {
            return Ok(());
        }
        let mass = match (&self.products, &self.node_set) {
            (Some(products), _) => MassMatrix::Diagonal(products.mean_squares()),
            (_, Some(NodeSet::Simplex(bernstein, nodes))) => {
                MassMatrix::of_simplex(*bernstein, nodes)?
            }
            _ => MassMatrix::of_tables(&self.basis, &self.mean, &self.unit)?,
        };
        // Another thread may have found the same meanwhile.
        _ = self.moves.set(Moves::new(&self.basis, &self.mean, &mass)?);
        Ok(())
    }

    /// A margin that serves every check point.
    pub(crate) fn widest_margin(&self, precision: Precision) -> Margin {
        self.classes.iter().map(|class| class.margin(precision)).fold(Margin::NONE, Margin::max)
    }

    /// The margin of a constant cell, over its value.
    pub fn relative_margin(&self, precision: Precision) -> f64 {
        self.widest_margin(precision).of_average
    }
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
