//! The faces and the ghosts, in whichever way the host has given them.

use super::list::{Faces, no_faces};
use super::network::{Ghosts, Halo};
use super::partition::{Description, Joined};
use super::problem::Kind;
use crate::collective::{Fingerprint, Ranks};
use crate::error::{Result, ensure};

#[derive(Default)]
pub struct Mesh {
    given: Given,
    halo: Option<Halo>,
    /// The repair that the halo was checked for. What suits least flux suits both.
    halo_suits: Option<Kind>,
    /// The number of cells and the revision of the ranks, in the last call.
    halo_is_for: (usize, Option<u64>),
}

#[derive(Default)]
enum Given {
    #[default]
    Nothing,
    Faces(Faces),
    Partition(Box<Partition>),
}

struct Partition {
    description: Description,
    joined: Option<Joined>,
    /// The number of cells, and the revision of the ranks.
    joined_for: (usize, Option<u64>),
}

impl Mesh {
    pub fn set_faces(&mut self, faces: Faces) {
        (self.given, self.halo_suits) = (Given::Faces(faces), None);
    }

    pub fn set_halo(&mut self, halo: Option<Halo>) {
        (self.halo, self.halo_suits) = (halo, None);
    }

    pub fn describe(&mut self, description: Description) {
        self.given = Given::Partition(Box::new(Partition {
            description,
            joined: None,
            joined_for: (0, None),
        }));
    }

    pub fn description(&self) -> Option<&Description> {
        match &self.given {
            Given::Partition(partition) => Some(&partition.description),
            Given::Nothing | Given::Faces(_) => None,
        }
    }

    pub fn joined(&self) -> Option<&Joined> {
        match &self.given {
            Given::Partition(partition) => partition.joined.as_ref(),
            Given::Nothing | Given::Faces(_) => None,
        }
    }

    pub fn faces(&self) -> Option<&Faces> {
        match &self.given {
            Given::Faces(faces) => Some(faces),
            Given::Nothing | Given::Partition(_) => self.joined().map(|joined| &joined.found.faces),
        }
    }

    /// Whether faces may lead to other ranks.
    pub fn spans_ranks(&self) -> bool {
        self.halo.is_some() || self.description().is_some()
    }

    /// Adds what all ranks must agree on.
    pub fn add_shared_to(&self, fingerprint: Fingerprint) -> Fingerprint {
        fingerprint.with([match self.description() {
            None => self.halo.is_some().into(),
            Some(Description::Sides(_)) => 2,
            Some(Description::Subgrid(_)) => 3,
        }])
    }

    /// Returns whether the faces are known for a field of this size.
    pub fn check_fits(&self, n_cells: usize) -> Result<bool> {
        match &self.given {
            Given::Nothing => Err(no_faces()),
            Given::Faces(faces) => {
                ensure!(
                    self.halo.is_none() || faces.grid.is_none(),
                    InvalidArgument,
                    "a grid has no ghosts; call bplim_limiter_set_subgrid in place of \
                     bplim_limiter_set_grid and bplim_limiter_set_halo, or list the faces with \
                     bplim_limiter_set_faces"
                );
                Ok(true)
            }
            Given::Partition(partition) => {
                ensure!(
                    self.halo.is_none(),
                    InvalidArgument,
                    "sides and subgrids find their own ghosts; remove the halo with \
                     bplim_limiter_set_halo and a NULL callback"
                );
                partition.description.check_fits(n_cells)?;
                Ok(partition.joined.is_some() && partition.joined_for.0 == n_cells)
            }
        }
    }

    pub fn must_join(&self, n_cells: usize, ranks: &Ranks) -> bool {
        matches!(&self.given, Given::Partition(it) if it.joined.is_none() || it.joined_for != (n_cells, ranks.revision()))
    }

    pub fn must_check_halo(&mut self, kind: Kind, n_cells: usize, ranks: &Ranks) -> bool {
        let now = (n_cells, ranks.revision());
        if std::mem::replace(&mut self.halo_is_for, now) != now {
            self.halo_suits = None;
        }
        self.halo.is_some() && ![Some(kind), Some(Kind::LeastFlux)].contains(&self.halo_suits)
    }

    pub fn note_halo_suits(&mut self, kind: Kind) {
        if self.halo_suits != Some(Kind::LeastFlux) {
            self.halo_suits = Some(kind);
        }
    }

    pub fn join(&mut self, n_cells: usize, ranks: &mut Ranks) -> Result<()> {
        if let Given::Partition(partition) = &mut self.given {
            partition.joined = Some(partition.description.join(n_cells, ranks)?);
            partition.joined_for = (n_cells, ranks.revision());
        }
        Ok(())
    }

    pub fn lend(&mut self) -> Result<(&Faces, Option<Ghosts<'_>>)> {
        match &mut self.given {
            Given::Nothing => Err(no_faces()),
            Given::Faces(faces) => Ok((faces, self.halo.as_mut().map(Ghosts::Host))),
            Given::Partition(partition) => {
                let joined = partition.joined.as_mut().ok_or_else(no_faces)?;
                Ok((&joined.found.faces, joined.neighbors.as_mut().map(Ghosts::Joined)))
            }
        }
    }
}
