//! A field whose ranks have found its owners, so that each coefficient is limited once.
//!
//! Step I still has a cell for each value, so bounds, labels and potentials keep their places. But a
//! copy, like a value that no cell lists, has neither weight nor faces.

use super::copies::Copies;
use super::mesh::Mesh;
use super::owners::Owners;
use super::sides::derive_faces;
use crate::collective::Ranks;
use crate::error::{Result, ensure};
use crate::limiter::constraints::Constraints;
use crate::limiter::faces::Mesh as Faces;
use crate::limiter::volumes::Volumes;

/// A copy may differ from its owner by this share of the largest of its kind, which is far above the
/// round-off of converting it, and far below what a wrong number gives.
const AGREEMENT: f64 = 1e-6;

#[derive(Default)]
pub struct Joined {
    /// The limiter has these two in place of its own, for the length of a call.
    pub volumes: Volumes,
    pub faces: Option<Faces>,
    pub copies: Copies,
    /// The new values. NaN stands for one that stays as it is.
    pub results: Vec<f64>,
    ranks_revision: Option<u64>,
}

impl Joined {
    /// All ranks call it together, and it fails on all or on none.
    pub fn new(
        mesh: &Mesh,
        numbers: Option<&[i64]>,
        needs_faces: bool,
        ranks: &mut Ranks,
    ) -> Result<Self> {
        let place = ranks.find_place()?;
        let owners = Owners::find(mesh, numbers, place, ranks)?;
        let faces = needs_faces.then(|| derive_faces(mesh, &owners, place, ranks)).transpose()?;
        let mut joined = Self { faces, ranks_revision: ranks.revision(), ..Self::default() };
        ranks.attempt(|| {
            (joined.copies, joined.results) = (Copies::new(&owners)?, mesh.zeros()?);
            joined.volumes.set(&owners.weights)
        });
        ranks.reduce(&mut |_| ()).map(|()| joined)
    }

    pub fn serves(&self, needs_faces: bool, ranks: &Ranks) -> bool {
        self.ranks_revision == ranks.revision() && (self.faces.is_some() || !needs_faces)
    }

    /// Gives the copies their owners' coefficients, which should be their own to round-off. It fails
    /// on all ranks if they are not, or if their labels or bounds differ. Returns whether that hides a
    /// copy that was beyond its bounds, on any rank.
    pub fn match_copies(
        &mut self,
        coefficients: &mut [f64],
        numbers: &[i64],
        constraints: &Constraints,
        ranks: &mut Ranks,
    ) -> Result<bool> {
        let coefficients = std::cell::Cell::from_mut(coefficients).as_slice_of_cells();
        let facts = |value: usize| match &constraints.regions {
            _ if constraints.is_left_out(value) => [-1.0, 0.0, 0.0, 0.0],
            regions => [
                regions.as_ref().map_or(0, |regions| regions.labels()[value]).into(),
                constraints.lower.of_cell(value),
                constraints.upper.of_cell(value),
                coefficients[value].get(),
            ],
        };
        let (mut heard, mut n_hidden) = (self.copies.hear(facts, ranks), 0);
        ranks.attempt(|| {
            let mut sizes = [None; 4];
            let mut agree = |fact: usize, a: f64, b: f64| {
                let all = (0..numbers.len()).map(|value| facts(value)[fact].abs());
                let largest = || all.filter(|it| it.is_finite()).fold(0.0, f64::max);
                a == b || (a - b).abs() <= AGREEMENT * *sizes[fact].get_or_insert_with(largest)
            };
            heard.try_for_each(|(copy, [label, lower, upper, coefficient])| {
                let ([own_label, own_lower, own_upper, own], number) = (facts(copy), numbers[copy]);
                ensure!(
                    own_label == label && agree(1, own_lower, lower) && agree(2, own_upper, upper),
                    InvalidArgument,
                    "values[{copy}] has the global number {number}, and so has a value with another \
                     label or other bounds; give all copies of a value the same"
                );
                ensure!(
                    agree(3, own, coefficient),
                    InvalidData,
                    "values[{copy}] has the global number {number} and the Bernstein coefficient \
                     {own:?}, but another value with that number has {coefficient:?}; update the \
                     ghosts first, or correct the numbers"
                );
                n_hidden += i64::from(own != coefficient && !(own_lower..=own_upper).contains(&own));
                coefficients[copy].set(coefficient);
                Ok(())
            })
        });
        ranks.reduce(&mut |message| message.count(&mut n_hidden)).map(|()| n_hidden > 0)
    }
}
