//! A mesh that each rank describes by global numbers. The ranks *join* it: they find their faces,
//! their ghosts and whom to send what, and from then on talk only to their neighbours.

mod neighbors;
mod pairing;
mod sides;
mod subgrid;

pub use neighbors::NeighborRanks;
use pairing::{Partner, find_partners};
pub use sides::Sides;
use sides::{NO_SLOT, Side, in_series};
pub use subgrid::{Subgrid, WholeGrid};

use super::list::Faces;
use crate::collective::Ranks;
use crate::error::{Result, push};

pub enum Description {
    Sides(Sides),
    Subgrid(Subgrid),
}

/// What joining finds.
pub struct Joined {
    pub faces: Faces,
    /// `None` on a single rank.
    pub neighbors: Option<NeighborRanks>,
    /// For each face, the places among the host's face masses of what leaves its first cell and its
    /// second. A grid needs none.
    slots: Vec<[u32; 2]>,
}

#[derive(Default)]
struct FoundFaces {
    cells: Vec<[u32; 2]>,
    conductances: Vec<f64>,
    slots: Vec<[u32; 2]>,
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
                if let Some(grid) = subgrid.as_plain_grid().filter(|_| ranks.is_alone()) {
                    return Ok(Joined { faces: grid?, neighbors: None, slots: Vec::new() });
                }
                ranks.attempt(|| {
                    subgrid.list(&mut surface, &mut |first, second| found.add(first, second))
                });
                &surface
            }
        };
        let partners = find_partners(sides, place, ranks)?;
        let (has_others, mut joined) = (!ranks.is_alone(), None);
        ranks.attempt(|| {
            let neighbors = NeighborRanks::new(sides, &partners)?;
            found.add_pairs(sides, &partners, &neighbors, n_cells)?;
            let faces = Faces::list(found.cells.as_flattened(), 0, Some(&found.conductances))?;
            joined = Some(Joined {
                faces,
                neighbors: has_others.then_some(neighbors),
                slots: found.slots,
            });
            Ok(())
        });
        ranks.reduce(&mut |_| ())?;
        Ok(joined.expect("no rank is at fault"))
    }
}

impl Joined {
    /// Whether the faces are numbered as the host's face masses are.
    pub fn has_hosts_order(&self) -> bool {
        matches!(self.faces, Faces::Grid(_))
    }

    /// Both have `width` masses for each face or slot.
    pub fn to_hosts_order(&self, of_faces: &[f64], width: usize, of_slots: &mut [f64]) {
        of_slots.fill(0.0);
        for (slots, masses) in self.slots.iter().zip(of_faces.chunks(width)) {
            for (&slot, sign) in slots.iter().zip([1.0, -1.0]).filter(|(slot, _)| **slot != NO_SLOT)
            {
                let to = of_slots[slot as usize * width..].iter_mut();
                to.zip(masses).for_each(|(to, mass)| *to += sign * mass);
            }
        }
    }
}

impl FoundFaces {
    fn add(&mut self, first: Side, second: Side) -> Result<()> {
        push(&mut self.cells, [first.cell, second.cell], "the faces")?;
        push(&mut self.conductances, in_series(first, second), "the faces")?;
        push(&mut self.slots, [first.slot, second.slot], "the faces")
    }

    fn add_pairs(
        &mut self,
        sides: &[Side],
        partners: &[Partner],
        neighbors: &NeighborRanks,
        n_cells: usize,
    ) -> Result<()> {
        for (index, (&side, partner)) in sides.iter().zip(partners).enumerate() {
            match *partner {
                Partner::Own(other) if index < other && sides[other].cell != side.cell => {
                    self.add(side, sides[other])?
                }
                Partner::Remote { cell, conductance } => {
                    let ghost = (n_cells + neighbors.ghost_of(cell)) as u32;
                    self.add(side, Side { cell: ghost, slot: NO_SLOT, conductance, ..side })?
                }
                Partner::Own(_) | Partner::Wall => {}
            }
        }
        Ok(())
    }
}
