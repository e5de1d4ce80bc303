//! Keeps the graph up to date. A rank cannot know when another changes its labels, so the ghosts'
//! come through the halo in every call, but the graph is rebuilt only if something differs.

use super::graph::{Graph, is_open};
use super::list::Faces;
use super::network::{Network, not_copied};
use crate::error::Result;

/// The label of a ghost whose faces are closed, or whose label has not arrived.
const LEFT_OUT: i32 = -1;

/// What decides the graph, apart from the faces and the labels' values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    pub n_cells: usize,
    /// How many numbers each cell has.
    pub width: usize,
    pub n_ghosts: usize,
    pub has_labels: bool,
    pub labels_span_ranks: bool,
}

#[derive(Default)]
pub struct Connection {
    pub graph: Graph,
    /// What the graph was built for, or `None` if it is out of date.
    pub shape: Option<Shape>,
    /// The graph's labels, for the cells and the ghosts. Empty if there are none.
    pub labels: Vec<i32>,
}

impl Connection {
    /// Returns whether the graph or its labels may have changed.
    pub fn update(
        &mut self,
        faces: &Faces,
        shape: Shape,
        labels: Option<&[i32]>,
        network: &mut Network,
    ) -> bool {
        let (n_cells, n_all) = (shape.n_cells, shape.n_cells + shape.n_ghosts);
        let shares_labels = network.has_halo() && shape.has_labels && shape.labels_span_ranks;
        let mut is_current = self.shape == Some(shape);
        if !is_current {
            self.graph.linked_ghosts.clear();
        }
        if shares_labels {
            network.share(&self.graph, |message| {
                let labels = labels.unwrap_or_default();
                message.iter_mut().zip(labels).for_each(|(value, &label)| *value = label.into());
            });
        }
        network.attempt(|message| {
            let ghost_label = |ghost: usize| match message[ghost] {
                label if shares_labels && label.is_finite() => label as i32,
                _ => LEFT_OUT,
            };
            if is_current && shares_labels {
                is_current = (n_cells..n_all).all(|ghost| self.labels[ghost] == ghost_label(ghost));
            }
            if is_current {
                return Ok(());
            }
            self.shape = None;
            if shares_labels {
                check_ghost_labels(faces, n_cells, message)?;
            }
            self.labels.clear();
            if let Some(labels) = labels {
                self.labels.extend(labels.iter().copied().chain((n_cells..n_all).map(ghost_label)));
            }
            self.graph.connect(faces, &self.labels);
            self.shape = Some(shape);
            Ok(())
        });
        !is_current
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
