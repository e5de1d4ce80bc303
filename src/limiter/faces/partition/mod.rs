//! A mesh that each rank describes by global numbers. The ranks *join* it: they find their faces,
//! their ghosts and whom to send what, and from then on talk only to their neighbours.

mod found;
mod neighbors;
mod pairing;
mod sides;
mod subgrid;

use found::FoundFaces;
pub use neighbors::NeighborRanks;
use pairing::find_partners;
pub use pairing::{CellOnRank, Partner};
use sides::{NO_SLOT, in_series};
pub use sides::{Side, Sides};
pub use subgrid::{Subgrid, WholeGrid};

use super::list::Face;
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
        let partners = find_partners(sides, place, ranks)?;
        let (has_others, mut joined) = (!ranks.is_alone(), None);
        ranks.attempt(|| {
            let neighbors = NeighborRanks::new(sides, &partners)?;
            add_pairs(&mut found, sides, &partners, &neighbors, n_cells)?;
            joined = Some(Joined { found, neighbors: has_others.then_some(neighbors) });
            Ok(())
        });
        ranks.reduce(&mut |_| ())?;
        Ok(joined.expect("no rank is at fault"))
    }
}

fn add_pairs(
    found: &mut FoundFaces,
    sides: &[Side],
    partners: &[Partner],
    neighbors: &NeighborRanks,
    n_cells: usize,
) -> Result<()> {
    let halves = |partner: &Partner| match partner {
        Partner::Wall => 0,
        Partner::Own(_) => 1,
        Partner::Remote { .. } => 2,
    };
    found.reserve(partners.iter().map(halves).sum::<usize>() / 2)?;
    for (index, (&side, partner)) in sides.iter().zip(partners).enumerate() {
        let other = match *partner {
            Partner::Own(other) if index < other && sides[other].cell != side.cell => sides[other],
            Partner::Remote { cell, conductance } => {
                let ghost = (n_cells + neighbors.ghost_of(cell)) as u32;
                Side { cell: ghost, slot: NO_SLOT, conductance, ..side }
            }
            Partner::Own(_) | Partner::Wall => continue,
        };
        let (first, second) = (side.cell as usize, other.cell as usize);
        found.add(
            Face { first, second, conductance: in_series(side, other) },
            [side.slot, other.slot],
        )?;
    }
    Ok(())
}
