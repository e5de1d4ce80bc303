//! What the host can read after a call, and what the next call starts from.

use super::graph::is_open;
use super::list::Faces;
use super::neighbors::Exchange;
use super::problem::Kind;
use crate::error::{Result, ensure, reserve};

/// The last successful call.
#[derive(Default)]
pub(super) struct Kept {
    /// `None` before the first call with these faces, and `Some(None)` if it moved nothing.
    pub moved_by: Option<Option<Kind>>,
    pub n_cells: usize,
    pub width: usize,
    pub exchange: Exchange,
    pub labels: Vec<i32>,
    /// For the cells and the ghosts.
    pub potential: Vec<f64>,
    /// How many values the cells have there, or `None` if a warm start is not to use it.
    pub potential_len: Option<usize>,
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

    /// Returns how many masses each face has.
    pub fn check_has_masses(&self, n_faces: usize, n_values: usize) -> Result<usize> {
        let width = self.moved_by.map_or(1, |_| self.width);
        ensure!(
            n_values == n_faces * width,
            SizeMismatch,
            "n_values is {n_values}, but there are {n_faces} faces{}",
            if width > 1 { format!(", with {width} masses each") } else { String::new() }
        );
        ensure!(
            self.moved_by.is_some(),
            InvalidArgument,
            "there are no face masses yet; first limit with BPLIM_REPAIR_NEIGHBORS or \
             BPLIM_REPAIR_LEAST_FLUX"
        );
        Ok(width)
    }

    pub fn face_masses(&self, faces: &Faces, masses: &mut [f64]) {
        let width = self.width;
        masses.fill(0.0);
        match self.moved_by.flatten() {
            None => {}
            Some(Kind::Neighbors) => self.exchange.add_face_masses(masses),
            Some(Kind::LeastFlux) => faces.for_each(|index, face| {
                if is_open(face, self.n_cells, &self.labels) {
                    for k in 0..width {
                        let at = |cell: usize| self.potential[cell * width + k];
                        masses[index * width + k] =
                            face.conductance * (at(face.first) - at(face.second));
                    }
                }
            }),
        }
    }

    pub fn potential(&self, values: &mut [f64]) -> Result<()> {
        match self.last_potential() {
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
        self.given_potential = Some(copy);
        Ok(())
    }
}
