//! Continuous elements, limited through their Bernstein coefficients.
//!
//! Cells that share an edge or a face share its coefficients too, so the field is Σ cᵢBᵢ with
//! Bᵢ ≥ 0 and Σ Bᵢ = 1. Step I treats each cᵢ as a cell of the volume ∫Bᵢ. That keeps the integral,
//! and bounds the field everywhere.
//!
//! Each rank weighs a coefficient by its own cells alone, so the copies of a shared one add up to
//! its whole weight. The shift and the proportion map equal copies to equal results. So for those
//! the ranks need not know who owns a value, and exchange nothing but the reductions.
//!
//! A repair through faces must see each coefficient once. From the values' global numbers the ranks
//! find their [`owners`], which get the whole weights, and [`sides`] from the cells' control [`net`].
//! The [`joined`] field is limited at the owners, which then tell their [`copies`].

mod conversion;
mod copies;
mod joined;
mod mesh;
mod net;
mod owners;
mod pairing;
mod sides;

use super::constraints::Constraints;
use super::element::Element;
use crate::collective::Ranks;
use crate::error::{Result, ensure, reserve};
pub use joined::Joined;
use mesh::Mesh;

pub struct Continuous {
    mesh: Mesh,
    numbers: Option<Vec<i64>>,
    /// From the first call that needs it.
    pub joined: Option<Joined>,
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
        volumes: Option<&[f64]>,
        n_values: usize,
    ) -> Result<Self> {
        let mesh = Mesh::new(element, indices, base, volumes, n_values)?;
        Ok(Self { old: mesh.zeros()?, new: mesh.zeros()?, mesh, numbers: None, joined: None })
    }

    /// The coefficients' volumes ∫Bᵢ over this rank's cells.
    pub fn weights(&self) -> Result<Vec<f64>> {
        self.mesh.weights()
    }

    pub fn set_numbers(&mut self, numbers: &[i64]) -> Result<()> {
        self.check_count(numbers.len())?;
        for value in self.mesh.listed() {
            ensure!(
                numbers[value] >= 0,
                InvalidArgument,
                "numbers[{value}] is {}; a value that a cell lists needs a global number from 0 \
                 up, even if it is constrained",
                numbers[value]
            );
        }
        let mut copy = Vec::new();
        reserve(&mut copy, numbers.len(), "the global numbers")?;
        copy.extend_from_slice(numbers);
        (self.numbers, self.joined) = (Some(copy), None);
        Ok(())
    }

    pub fn has_numbers(&self) -> bool {
        self.numbers.is_some()
    }

    /// As [`Joined::new`].
    pub fn join(&self, needs_faces: bool, ranks: &mut Ranks) -> Result<Joined> {
        Joined::new(&self.mesh, self.numbers.as_deref(), needs_faces, ranks)
    }

    /// As [`Joined::match_copies`].
    pub fn match_copies(
        &mut self,
        joined: &mut Joined,
        constraints: &Constraints,
        ranks: &mut Ranks,
    ) -> Result<bool> {
        let numbers = self.numbers.as_deref().unwrap_or_default();
        joined.match_copies(&mut self.old, numbers, constraints, ranks)
    }

    /// The coefficients of the values that some cell lists, with their numbers.
    pub fn coefficients(&self) -> impl Iterator<Item = (usize, f64)> {
        self.mesh.listed().map(|i| (i, self.old[i]))
    }

    /// A copy of all coefficients, for Step I to change. It is to pass over those of `copies`.
    pub fn coefficients_to_limit(
        &mut self,
        copies: impl IntoIterator<Item = usize>,
        constraints: &Constraints,
    ) -> &mut [f64] {
        self.new.copy_from_slice(&self.old);
        copies.into_iter().for_each(|copy| self.new[copy] = within_bounds(constraints, copy));
        &mut self.new
    }

    /// Gives the values the change that was made to that copy.
    pub fn store(&mut self, values: &mut [f64]) {
        self.mesh.store(&self.old, &self.new, values)
    }

    /// Finds [`Joined::results`] from that change, or fails on all ranks. An owner may need the
    /// coefficients of other owners to find its value. That value is sent too, since each rank would
    /// round it differently.
    pub fn find_results(&mut self, joined: &mut Joined, ranks: &mut Ranks) -> Result<()> {
        joined.copies.update(&mut self.new, ranks);
        self.store(&mut joined.results);
        joined.copies.update(&mut joined.results, ranks);
        ranks.reduce(&mut |_| ())
    }

    /// Finds the coefficients of these values.
    pub fn convert(&mut self, constraints: &Constraints, values: &[f64]) -> Result<()> {
        self.check_count(values.len())?;
        constraints.check_counts(values.len())?;
        if self.mesh.has_unlisted() {
            self.old.iter_mut().enumerate().for_each(|(i, it)| *it = within_bounds(constraints, i));
        }
        self.mesh.convert(values, &mut self.old);
        self.mesh.check(values, &self.old, |i| constraints.is_left_out(i))
    }

    fn check_count(&self, given: usize) -> Result<()> {
        let n_values = self.mesh.n_values;
        ensure!(
            given == n_values,
            SizeMismatch,
            "n_values is {given}, but bplim_limiter_set_continuous was given {n_values}"
        );
        Ok(())
    }
}

/// A coefficient for a value without weight, which Step I will not count as bad.
fn within_bounds(constraints: &Constraints, value: usize) -> f64 {
    constraints.lower.of_cell(value).max(0.0).min(constraints.upper.of_cell(value))
}
