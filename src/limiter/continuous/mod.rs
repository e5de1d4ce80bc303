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

use super::call::limit_together;
use super::constraints::Constraints;
use super::layout::memory::Field;
use super::layout::regions::Scope;
use super::measure::Measures;
use super::one_field::Limiter;
use super::points::element::Element;
use super::report::Outcome;
use super::settings::{Repair, Stages};
use crate::error::{Result, catch_panic, ensure, error};
use mesh::Mesh;

pub struct Continuous {
    mesh: Mesh,
    /// The coefficients before and after Step I, in the order of the values.
    old: Vec<f64>,
    new: Vec<f64>,
}

impl Continuous {
    fn convert(&mut self, constraints: &Constraints, values: &[f64]) -> Result<()> {
        let (given, n_values) = (values.len(), self.mesh.n_values);
        ensure!(
            given == n_values,
            SizeMismatch,
            "n_values is {given}, but bplim_limiter_set_continuous was given {n_values}"
        );
        constraints.check_counts(n_values)?;
        if self.mesh.has_unlisted() {
            // These have no weight, and must not count as bad.
            for (i, coefficient) in self.old.iter_mut().enumerate() {
                *coefficient =
                    constraints.lower.of_cell(i).max(0.0).min(constraints.upper.of_cell(i));
            }
        }
        self.mesh.convert(values, &mut self.old);
        self.mesh.check((values, &self.old), |i| constraints.is_left_out(i))
    }
}

impl Limiter {
    /// `indices[i * n_dofs + j]` counts from `base`. It sets the volumes too.
    pub fn set_continuous(
        &mut self,
        element: &Element,
        (indices, base): (&[impl Copy + Into<i64>], i64),
        volumes: Option<&[f64]>,
        n_values: usize,
    ) -> Result<()> {
        let mesh = Mesh::new(element, indices, base, n_values)?;
        let (old, new) = (mesh.zeros()?, mesh.zeros()?);
        self.constraints.volumes.set(&mesh.weights(volumes)?)?;
        self.continuous = Some(Box::new(Continuous { mesh, old, new }));
        Ok(())
    }

    pub fn limit_continuous(&mut self, values: &mut [f64]) -> Result<Outcome> {
        let mut continuous = self.continuous.take();
        let admitted = catch_panic(|| {
            self.check_copies_stay_equal()?;
            described(&mut continuous)?.convert(&self.constraints, values)
        });
        let outcome = match (admitted, continuous.as_deref_mut()) {
            (Ok(()), Some(Continuous { mesh, old, new })) => {
                new.copy_from_slice(old);
                Field::with_slice(None, new, |field| self.limit(field, Stages::Averages))
                    .inspect(|_| mesh.store((old, new), values))
            }
            (refusal, _) => {
                limit_together(&mut (&mut *self, Field::default()), Stages::Averages, refusal)
            }
        };
        self.continuous = continuous;
        outcome
    }

    pub fn measure_continuous(&mut self, values: &[f64]) -> Result<Measures> {
        let mut continuous = self.continuous.take();
        let measures = self.measure_with(|constraints, tally| {
            let field = described(&mut continuous)?;
            field.convert(constraints, values)?;
            for i in field.mesh.listed().filter(|&i| !constraints.is_left_out(i)) {
                tally.add(constraints.volumes.of_cell(i), field.old[i], [field.old[i]; 2]);
            }
            Ok(())
        });
        self.continuous = continuous;
        measures
    }

    /// The volumes of ordinary cells, which end the description of a continuous field.
    pub fn set_volumes(&mut self, volumes: &[f64]) -> Result<()> {
        self.constraints.volumes.set(volumes)?;
        self.continuous = None;
        Ok(())
    }

    /// The weights of Bernstein coefficients would give nodal values the wrong mass.
    #[inline]
    pub(super) fn check_is_not_continuous(&self) -> Result<()> {
        ensure!(
            self.continuous.is_none(),
            InvalidArgument,
            "the limiter is set for a continuous field; call bplim_limit_continuous or \
             bplim_measure_continuous, or bplim_limiter_set_weights for ordinary cells"
        );
        Ok(())
    }

    fn check_copies_stay_equal(&self) -> Result<()> {
        let is_one_map = !matches!(self.settings.repair, Repair::Neighbors | Repair::LeastFlux)
            && self.constraints.regions_of(Scope::Local).is_none();
        ensure!(
            is_one_map || self.ranks.is_alone(),
            InvalidArgument,
            "with an allreduce, a continuous field takes neither a repair through faces nor \
             BPLIM_REGIONS_LOCAL, since the ranks would change a shared value differently"
        );
        Ok(())
    }
}

fn described(continuous: &mut Option<Box<Continuous>>) -> Result<&mut Continuous> {
    continuous.as_deref_mut().ok_or_else(|| {
        error!(InvalidArgument, "no cells are set; call bplim_limiter_set_continuous first")
    })
}
