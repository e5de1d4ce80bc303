//! What the host can read after a call, and what the next call starts from.

use super::graph::is_open;
use super::neighbors::Exchange;
use super::{Kind, Transfer, no_faces};
use crate::error::{Result, ensure, error, reserve};

/// The last successful call.
#[derive(Default)]
pub(super) struct Kept {
    /// `None` before the first call with these faces, and `Some(None)` if it moved nothing.
    pub moved_by: Option<Option<Kind>>,
    n_cells: usize,
    width: usize,
    pub exchange: Exchange,
    pub labels: Vec<i32>,
    /// For the cells and the ghosts.
    pub potential: Vec<f64>,
    /// How many values the cells have there, or `None` if a warm start is not to use it.
    potential_len: Option<usize>,
    /// The host's potential, which stands for the other until least flux next succeeds.
    pub given_potential: Option<Vec<f64>>,
}

impl Kept {
    fn last_potential(&self) -> Option<&[f64]> {
        self.given_potential.as_deref().or(self.potential_len.map(|len| &self.potential[..len]))
    }

    /// What a warm start begins with a multiple of. It is empty if the mesh has changed its size.
    pub fn start(&self, n_values: usize) -> &[f64] {
        self.last_potential().filter(|start| start.len() == n_values).unwrap_or_default()
    }
}

impl Transfer {
    /// Keeps the results of a call that succeeded. `ran` is false if no cell was bad.
    pub fn commit(&mut self, ran: bool) {
        let Some((kind, shape)) = self.prepared.take() else { return };
        let kept = &mut self.kept;
        kept.moved_by = Some((ran && self.has_moved_mass).then_some(kind));
        (kept.n_cells, kept.width) = (shape.n_cells, shape.width);
        if kind == Kind::LeastFlux {
            (kept.given_potential, kept.potential_len) =
                (None, ran.then_some(shape.n_cells * shape.width));
        }
        match kind {
            _ if !ran => {}
            Kind::Neighbors => std::mem::swap(&mut kept.exchange, &mut self.exchange),
            Kind::LeastFlux => {
                std::mem::swap(&mut kept.potential, &mut self.least_flux.potential);
                if !std::mem::replace(&mut self.labels_are_kept, true) {
                    kept.labels.clone_from(&self.labels);
                }
            }
        }
    }

    /// The mass that went from each face's first cell to its second in the last successful call.
    pub fn face_masses(&self, masses: &mut [f64]) -> Result<()> {
        let (faces, kept) = (self.faces.as_ref().ok_or_else(no_faces)?, &self.kept);
        let width = kept.moved_by.map_or(1, |_| kept.width);
        ensure!(
            masses.len() == faces.n_faces() * width,
            SizeMismatch,
            "n_values is {}, but there are {} faces{}",
            masses.len(),
            faces.n_faces(),
            if width > 1 { format!(", with {width} masses each") } else { String::new() }
        );
        let Some(moved_by) = kept.moved_by else {
            return Err(error!(
                InvalidArgument,
                "there are no face masses yet; first limit with BPLIM_REPAIR_NEIGHBORS or \
                 BPLIM_REPAIR_LEAST_FLUX"
            ));
        };
        masses.fill(0.0);
        match moved_by {
            None => {}
            Some(Kind::Neighbors) => kept.exchange.add_face_masses(masses),
            Some(Kind::LeastFlux) => faces.for_each(|index, face| {
                if is_open(face, kept.n_cells, &kept.labels) {
                    for k in 0..width {
                        let at = |cell: usize| kept.potential[cell * width + k];
                        masses[index * width + k] =
                            face.conductance * (at(face.first) - at(face.second));
                    }
                }
            }),
        }
        Ok(())
    }

    /// The potential that the next warm start begins from. It is zero at first.
    pub fn potential(&self, values: &mut [f64]) -> Result<()> {
        match self.kept.last_potential() {
            None => values.fill(0.0),
            Some(potential) => {
                ensure!(
                    values.len() == potential.len(),
                    SizeMismatch,
                    "n_values is {}, but the potential has {} values",
                    values.len(),
                    potential.len()
                );
                values.copy_from_slice(potential);
            }
        }
        Ok(())
    }

    pub fn set_potential(&mut self, values: &[f64]) -> Result<()> {
        for (cell, value) in values.iter().enumerate() {
            ensure!(
                value.is_finite(),
                InvalidData,
                "the potential of cell {cell} is {value}; it must be finite"
            );
        }
        let mut copy = Vec::new();
        reserve(&mut copy, values.len(), "the potential")?;
        copy.extend_from_slice(values);
        self.kept.given_potential = Some(copy);
        Ok(())
    }
}
