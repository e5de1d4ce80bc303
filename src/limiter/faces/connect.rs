//! Keeps the graph up to date. A rank cannot know when another changes its labels, so the ghosts'
//! come through the halo in every call, but the graph is rebuilt only if something differs.

use super::graph::is_open;
use super::list::Faces;
use super::network::{Network, not_copied};
use super::{Shape, Transfer, no_faces};
use crate::collective::Peers;
use crate::error::Result;

/// The label of a ghost whose faces are closed, or whose label has not arrived.
const LEFT_OUT: i32 = -1;

impl Transfer {
    pub(super) fn connect(&mut self, shape: Shape, labels: Option<&[i32]>, peers: &mut dyn Peers) {
        let (n_cells, n_all) = (shape.n_cells, shape.n_cells + shape.n_ghosts);
        let shares_labels = self.halo.is_some() && shape.has_labels && shape.labels_span_ranks;
        let mut is_current = self.connected == Some(shape);
        if !is_current {
            self.graph.linked_ghosts.clear();
        }
        let message = &mut self.message[..if shares_labels { n_all } else { 0 }];
        let mut network =
            Network { peers, halo: self.halo.as_mut().filter(|_| shares_labels), message };
        network.share(&self.graph, |message| {
            let labels = labels.unwrap_or_default();
            message.iter_mut().zip(labels).for_each(|(value, &label)| *value = label.into());
        });
        network.attempt(|message| {
            let faces = self.faces.as_ref().ok_or_else(no_faces)?;
            let ghost_label = |ghost: usize| match message.get(ghost) {
                Some(&value) if value.is_finite() => value as i32,
                _ => LEFT_OUT,
            };
            if is_current && shares_labels {
                is_current = (n_cells..n_all).all(|ghost| self.labels[ghost] == ghost_label(ghost));
            }
            if is_current {
                return Ok(());
            }
            (self.connected, self.labels_are_kept) = (None, false);
            if shares_labels {
                check_ghost_labels(faces, n_cells, message)?;
            }
            self.labels.clear();
            if let Some(labels) = labels {
                self.labels.extend(labels.iter().copied().chain((n_cells..n_all).map(ghost_label)));
            }
            self.graph.connect(faces, &self.labels);
            self.least_flux.graph_changed();
            self.connected = Some(shape);
            Ok(())
        });
    }
}

/// The graph cannot tell which ghosts matter until it has their labels, so this asks the faces.
fn check_ghost_labels(faces: &Faces, n_cells: usize, labels: &[f64]) -> Result<()> {
    let mut unfilled = None;
    faces.for_each(|_, face| {
        let ghost = face.first.max(face.second);
        if is_open(face, n_cells, &[]) && !labels[ghost].is_finite() {
            unfilled = unfilled.or(Some(ghost));
        }
    });
    unfilled.map_or(Ok(()), |ghost| Err(not_copied(labels, ghost, n_cells)))
}
