//! Limits or measures a continuous field, as one whose cells are its Bernstein coefficients.

use super::measure::Measures;
use crate::error::{Result, catch_panic, ensure, error};
use crate::limiter::continuous::Continuous;
use crate::limiter::element::Element;
use crate::limiter::handle::Limiter;
use crate::limiter::layout::memory::{Field, HostArray};
use crate::limiter::layout::regions::Scope;
use crate::limiter::report::Outcome;
use crate::limiter::settings::{Repair, Stages};

impl Limiter {
    /// As [`Continuous::new`]. It sets the volumes too.
    pub fn set_continuous(
        &mut self,
        element: &Element,
        indices: &[impl Copy + Into<i64>],
        base: i64,
        volumes: Option<&[f64]>,
        n_values: usize,
    ) -> Result<()> {
        let continuous = Continuous::new(element, indices, base, n_values)?;
        self.constraints.volumes.set(&continuous.weights(volumes)?)?;
        self.continuous = Some(Box::new(continuous));
        Ok(())
    }

    pub fn limit_continuous(&mut self, mut values: HostArray<'_>) -> Result<Outcome> {
        let mut continuous = self.continuous.take();
        let converted = catch_panic(|| {
            self.check_copies_stay_equal()?;
            let field = described(&mut continuous)?;
            field.convert(&self.constraints, values.as_slice()).map(|()| field)
        });
        let outcome = match converted {
            Ok(field) => Field::with_slice(None, field.coefficients_to_limit(), |coefficients| {
                self.limit(coefficients, Stages::Averages)
            })
            .inspect(|_| field.store(values.as_slice())),
            Err(refusal) => self.refuse(refusal),
        };
        self.continuous = continuous;
        outcome
    }

    pub fn measure_continuous(&mut self, values: &[f64]) -> Result<Measures> {
        let mut continuous = self.continuous.take();
        let measures = self.measure_with(|constraints, tally| {
            let field = described(&mut continuous)?;
            field.convert(constraints, values)?;
            for (i, value) in field.coefficients().filter(|&(i, _)| !constraints.is_left_out(i)) {
                tally.add(constraints.volumes.of_cell(i), value, [value; 2]);
            }
            Ok(())
        });
        self.continuous = continuous;
        measures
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
