//! A mesh that each rank describes by global numbers. The ranks *join* it: they find their faces,
//! their ghosts and whom to send what, and from then on talk only to their neighbours.

mod found;
mod names;
mod neighbors;
mod pairing;
mod sides;
mod subgrid;

use found::FoundFaces;
pub use neighbors::NeighborRanks;
pub use pairing::{CellOnRank, Partner};
use pairing::{Pairing, name_third_sides};
use sides::NO_SLOT;
pub use sides::{Side, Sides};
pub use subgrid::{Subgrid, WholeGrid};

use crate::collective::Ranks;
use crate::error::Result;

pub enum Description {
    Sides(Sides),
    Subgrid(Subgrid),
}

/// What joining finds.
pub struct Joined {
    pub found: FoundFaces,
    /// `None` on a single rank.
    pub neighbors: Option<NeighborRanks>,
}

impl Description {
    pub fn check_fits(&self, n_cells: usize) -> Result<()> {
        match self {
            Self::Sides(sides) => sides.check_fits(n_cells),
            Self::Subgrid(subgrid) => subgrid.check_fits(n_cells),
        }
    }

    /// How many face masses the host can read.
    pub fn n_slots(&self) -> usize {
        match self {
            Self::Sides(sides) => sides.all.len(),
            Self::Subgrid(subgrid) => subgrid.n_slots(),
        }
    }

    /// All ranks call it together, and it fails on all or on none.
    pub fn join(&self, n_cells: usize, ranks: &mut Ranks) -> Result<Joined> {
        let (place, mut found, mut surface) =
            (ranks.find_place()?, FoundFaces::default(), Vec::new());
        let sides = match self {
            Self::Sides(sides) => sides.check_with_others(ranks).map(|()| &sides.all)?,
            Self::Subgrid(subgrid) => {
                subgrid.check_with_others(place, ranks)?;
                ranks.attempt(|| subgrid.list(&mut found, &mut surface));
                &surface
            }
        };
        let pairing = Pairing::new(sides, &mut found, place, ranks);
        let mut neighbors = NeighborRanks::default();
        ranks.attempt(|| {
            neighbors = NeighborRanks::new(&pairing.lone, &pairing.partners)?;
            add_faces_to_ghosts(&mut found, &pairing, &neighbors, n_cells)
        });
        let mut n_thirds = pairing.n_thirds;
        ranks.reduce(&mut |message| message.count(&mut n_thirds))?;
        if n_thirds != 0 {
            return Err(name_third_sides(sides, place, ranks));
        }
        Ok(Joined { found, neighbors: (!ranks.is_alone()).then_some(neighbors) })
    }
}

fn add_faces_to_ghosts(
    found: &mut FoundFaces,
    Pairing { lone, partners, .. }: &Pairing,
    neighbors: &NeighborRanks,
    n_cells: usize,
) -> Result<()> {
    found.reserve(partners.iter().filter(|it| matches!(it, Partner::Remote { .. })).count())?;
    for (&side, &partner) in lone.iter().zip(partners) {
        if let Partner::Remote { cell, conductance } = partner {
            let ghost = (n_cells + neighbors.ghost_of(cell)) as u32;
            found.add_pair(side, Side { cell: ghost, slot: NO_SLOT, conductance, ..side })?;
        }
    }
    Ok(())
}
