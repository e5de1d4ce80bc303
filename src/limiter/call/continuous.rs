//! Limits or measures a continuous field, as one whose cells are its Bernstein coefficients.

use std::mem::swap;

use super::measure::Measures;
use crate::collective::{Fingerprint, Message, Ranks};
use crate::error::{Result, catch_panic, ensure, error};
use crate::limiter::continuous::{Continuous, Joined};
use crate::limiter::element::Element;
use crate::limiter::handle::Limiter;
use crate::limiter::layout::memory::{Field, HostArray};
use crate::limiter::layout::regions::Scope;
use crate::limiter::protocol::{self, Call, faces_of};
use crate::limiter::report::Outcome;
use crate::limiter::settings::Stages;

/// Tells the ranks' opening message from that of any other call.
const JOINING: u64 = u64::from_be_bytes(*b"numbered");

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
        let continuous = Continuous::new(element, indices, base, volumes, n_values)?;
        self.constraints.volumes.set(&continuous.weights()?)?;
        self.continuous = Some(Box::new(continuous));
        Ok(())
    }

    pub fn set_global_numbers(&mut self, numbers: &[i64]) -> Result<()> {
        described(&mut self.continuous)?.set_numbers(numbers)
    }

    pub fn limit_continuous(&mut self, mut values: HostArray<'_>) -> Result<Outcome> {
        let mut continuous = self.continuous.take();
        let converted = catch_panic(|| {
            let field = described(&mut continuous)?;
            self.check_copies_stay_equal(field.has_numbers())?;
            field.convert(&self.constraints, values.as_slice()).map(|()| field)
        });
        let outcome = match converted {
            Ok(field) if field.has_numbers() || self.derives_faces() => {
                self.limit_joined(field, values)
            }
            Ok(field) => self
                .limit_coefficients(field.coefficients_to_limit([], &self.constraints))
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

    fn limit_joined(&mut self, field: &mut Continuous, values: HostArray<'_>) -> Result<Outcome> {
        let needs_faces = self.derives_faces();
        let is_joined = field.joined.as_ref().is_some_and(|it| it.serves(needs_faces, &self.ranks));
        let mut join = Join { field, needs_faces, n_unjoined: (!is_joined).into() };
        protocol::run(&mut join, &mut self.ranks, Ok(()))?;
        let mut joined = field.joined.take().expect("the ranks have joined");
        let outcome = catch_panic(|| self.limit_at_owners(field, &mut joined, values));
        field.joined = Some(joined);
        outcome
    }

    fn limit_at_owners(
        &mut self,
        field: &mut Continuous,
        joined: &mut Joined,
        mut values: HostArray<'_>,
    ) -> Result<Outcome> {
        let has_stray_copy = field.match_copies(joined, &self.constraints, &mut self.ranks)?;
        let coefficients = field.coefficients_to_limit(joined.copies.all(), &self.constraints);
        let outcome =
            self.with_mesh_of(joined, |limiter| limiter.limit_coefficients(coefficients))?;
        if self.report().bad_cells > 0 || self.constraints.has_target() || has_stray_copy {
            joined.results.fill(f64::NAN);
            // A stray copy needs its owner's value even if that stays as it is.
            for (i, _) in field.coefficients().filter(|_| has_stray_copy) {
                if !self.constraints.is_left_out(i) {
                    joined.results[i] = values.as_slice()[i];
                }
            }
            field.find_results(joined, &mut self.ranks)?;
            let pairs = values.as_slice().iter_mut().zip(&joined.results);
            pairs.filter(|(_, new)| !new.is_nan()).for_each(|(value, new)| *value = *new);
        }
        Ok(outcome)
    }

    /// Outside a call the limiter has only what the host gave it.
    fn with_mesh_of<R>(&mut self, joined: &mut Joined, work: impl FnOnce(&mut Self) -> R) -> R {
        let derives_faces = self.derives_faces();
        let mut trade = |limiter: &mut Self| {
            swap(&mut limiter.constraints.volumes, &mut joined.volumes);
            if let Some(faces) = joined.faces.as_mut().filter(|_| derives_faces) {
                swap(&mut limiter.transfer.mesh, faces);
            }
        };
        trade(self);
        let result = work(self);
        trade(self);
        result
    }

    fn limit_coefficients(&mut self, coefficients: &mut [f64]) -> Result<Outcome> {
        Field::with_slice(None, coefficients, |field| self.limit(field, Stages::Averages))
    }

    fn uses_faces(&self) -> bool {
        faces_of(self.settings.repair, Stages::Averages).is_some()
    }

    fn derives_faces(&self) -> bool {
        self.uses_faces() && self.transfer.faces().is_none() && !self.transfer.mesh.spans_ranks()
    }

    fn check_copies_stay_equal(&self, has_numbers: bool) -> Result<()> {
        let is_alone = self.ranks.is_alone();
        ensure!(
            is_alone || self.constraints.regions_of(Scope::Local).is_none(),
            InvalidArgument,
            "with an allreduce, a continuous field cannot have BPLIM_REGIONS_LOCAL, since the ranks \
             would change a shared value differently"
        );
        ensure!(
            !self.uses_faces() || is_alone || has_numbers,
            InvalidArgument,
            "in a repair through faces the ranks would change a shared value differently; call \
             bplim_limiter_set_global_numbers after each bplim_limiter_set_continuous"
        );
        ensure!(
            !self.uses_faces() || self.derives_faces() || !has_numbers,
            InvalidArgument,
            "a continuous field with global numbers takes its faces from its cells; give it a \
             limiter without a grid, faces, sides or a halo"
        );
        Ok(())
    }
}

/// If one rank's cells or numbers are new, all must find the owners again. That comes before Step I's
/// own opening, which needs their weights.
struct Join<'a> {
    field: &'a mut Continuous,
    needs_faces: bool,
    n_unjoined: i64,
}

impl Call for Join<'_> {
    type Output = ();

    const DISAGREEMENT: &'static str = "all must limit the continuous field, with the same repair, \
        and all or none must call bplim_limiter_set_global_numbers";

    fn check(&mut self, _: bool) -> Result<()> {
        Ok(())
    }

    fn fingerprint(&mut self) -> Fingerprint {
        Fingerprint::default().with([JOINING, self.needs_faces.into()])
    }

    fn list_opening(&mut self, _: usize, message: &mut Message<'_>) {
        message.count(&mut self.n_unjoined);
    }

    fn solve(&mut self, ranks: &mut Ranks) -> Result<()> {
        if self.n_unjoined != 0 || self.field.joined.is_none() {
            self.field.joined = Some(self.field.join(self.needs_faces, ranks)?);
        }
        Ok(())
    }

    fn write(&mut self, _: &mut Ranks) -> Result<()> {
        Ok(())
    }
}

fn described(continuous: &mut Option<Box<Continuous>>) -> Result<&mut Continuous> {
    continuous.as_deref_mut().ok_or_else(|| {
        error!(InvalidArgument, "no cells are set; call bplim_limiter_set_continuous first")
    })
}
