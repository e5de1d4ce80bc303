//! Continuous elements, limited through their Bernstein coefficients.
//!
//! Cells that share an edge or a face share its coefficients too, so the field is Σ cᵢBᵢ with
//! Bᵢ ≥ 0 and Σ Bᵢ = 1. Step I treats each cᵢ as a cell of the volume ∫Bᵢ. That keeps the integral,
//! and bounds the field everywhere.
//!
//! Each rank weighs a coefficient by its own cells alone, so the copies of a shared one add up to
//! its whole weight. The shift and the proportion map equal copies to equal results. So the ranks
//! need not know who owns a value, and exchange nothing but the reductions.

mod conversion;
mod mesh;
mod pairing;

use super::constraints::Constraints;
use super::element::Element;
use crate::error::{Result, ensure};
use mesh::Mesh;

pub struct Continuous {
    mesh: Mesh,
    /// The coefficients before and after Step I, in the order of the values.
    old: Vec<f64>,
    new: Vec<f64>,
}

impl Continuous {
    /// `indices[i * n_dofs + j]` counts from `base`.
    pub fn new(
        element: &Element,
        indices: &[impl Copy + Into<i64>],
        base: i64,
        n_values: usize,
    ) -> Result<Self> {
        let mesh = Mesh::new(element, indices, base, n_values)?;
        Ok(Self { old: mesh.zeros()?, new: mesh.zeros()?, mesh })
    }

    /// The coefficients' volumes ∫Bᵢ, from those of the cells.
    pub fn weights(&self, volumes: Option<&[f64]>) -> Result<Vec<f64>> {
        self.mesh.weights(volumes)
    }

    /// The coefficients of the values that some cell lists, with their numbers.
    pub fn coefficients(&self) -> impl Iterator<Item = (usize, f64)> {
        self.mesh.listed().map(|i| (i, self.old[i]))
    }

    /// A copy of all coefficients, for Step I to change.
    pub fn coefficients_to_limit(&mut self) -> &mut [f64] {
        self.new.copy_from_slice(&self.old);
        &mut self.new
    }

    /// Gives the values the change that was made to that copy.
    pub fn store(&mut self, values: &mut [f64]) {
        self.mesh.store(&self.old, &self.new, values)
    }

    /// Finds the coefficients of these values.
    pub fn convert(&mut self, constraints: &Constraints, values: &[f64]) -> Result<()> {
        let (given, n_values) = (values.len(), self.mesh.n_values);
        ensure!(
            given == n_values,
            SizeMismatch,
            "n_values is {given}, but bplim_limiter_set_continuous was given {n_values}"
        );
        constraints.check_counts(n_values)?;
        if self.mesh.has_unlisted() {
            // A value that no cell lists has no weight. Put it within its bounds, so it is not bad.
            for (i, coefficient) in self.old.iter_mut().enumerate() {
                *coefficient =
                    constraints.lower.of_cell(i).max(0.0).min(constraints.upper.of_cell(i));
            }
        }
        self.mesh.convert(values, &mut self.old);
        self.mesh.check(values, &self.old, |i| constraints.is_left_out(i))
    }
}
