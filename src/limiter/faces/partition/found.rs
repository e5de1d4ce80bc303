//! The faces that a join finds, and where the host reads their masses.

use super::sides::{NO_SLOT, Side, in_series};
use crate::error::{Result, reserve};
use crate::limiter::faces::list::{Face, Faces};

#[derive(Default)]
pub struct FoundFaces {
    pub faces: Faces,
    /// For each listed face, the places among the host's face masses of what leaves its first cell
    /// and its second. A grid's faces are in their places already.
    slots: Vec<[u32; 2]>,
}

impl FoundFaces {
    /// Makes room for so many more.
    pub(super) fn reserve(&mut self, n_more: usize) -> Result<()> {
        self.faces.reserve(n_more)?;
        reserve(&mut self.slots, self.faces.n_listed() + n_more, "the faces")
    }

    /// There must be room for it.
    #[inline(always)]
    pub(super) fn add(&mut self, face: Face, slots: [u32; 2]) -> Result<()> {
        self.slots.push(slots);
        self.faces.push(face)
    }

    /// A cell has no face with itself.
    #[inline(always)]
    pub(super) fn add_pair(&mut self, one: Side, other: Side) -> Result<()> {
        let (first, second) = (one.cell as usize, other.cell as usize);
        let face = Face { first, second, conductance: in_series(one, other) };
        if first == second { Ok(()) } else { self.add(face, [one.slot, other.slot]) }
    }

    /// Both have `width` masses for each face or slot.
    pub fn to_hosts_order(&self, of_faces: &[f64], width: usize, of_slots: &mut [f64]) {
        let (of_grid, of_listed) = of_faces.split_at(of_faces.len() - self.slots.len() * width);
        of_slots.fill(0.0);
        of_slots[..of_grid.len()].copy_from_slice(of_grid);
        for (slots, masses) in self.slots.iter().zip(of_listed.chunks(width)) {
            for (&slot, sign) in slots.iter().zip([1.0, -1.0]).filter(|(slot, _)| **slot != NO_SLOT)
            {
                let to = of_slots[slot as usize * width..].iter_mut();
                to.zip(masses).for_each(|(to, mass)| *to += sign * mass);
            }
        }
    }
}
