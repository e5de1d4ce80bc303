//! How a repair talks to the other ranks: sums, and values for its ghosts.
//!
//! All ranks must make the same calls in the same order. So local work goes inside
//! [`Network::attempt`], which a rank at fault skips, and only sums over all ranks steer the rest.

use super::graph::Graph;
use super::partition::NeighborRanks;
use super::problem::overflow;
use crate::collective::Peers;
use crate::error::{Error, Result, error};

/// Takes the values of `n_cells` own cells followed by room for the ghosts', and `n_cells`. Only
/// the values of cells that share a face with another rank mean anything.
pub type FillGhosts = Box<dyn FnMut(&mut [f64], usize) -> std::result::Result<(), i32> + Send>;

pub struct Halo {
    pub n_ghosts: usize,
    pub fill: FillGhosts,
}

/// Who fills in the ghosts.
pub enum Ghosts<'a> {
    Host(&'a mut Halo),
    Joined(&'a mut NeighborRanks),
}

pub(super) struct Network<'a> {
    peers: &'a mut dyn Peers,
    halo: Option<Ghosts<'a>>,
    /// A value for each cell and ghost if there is a halo, and otherwise empty.
    message: &'a mut [f64],
}

impl<'a> Network<'a> {
    pub fn new(
        peers: &'a mut dyn Peers,
        halo: Option<Ghosts<'a>>,
        message: &'a mut [f64],
        graph: &Graph,
    ) -> Self {
        let message = &mut message[..if halo.is_some() { graph.n_all() } else { 0 }];
        Self { peers, halo, message }
    }

    pub fn has_halo(&self) -> bool {
        self.halo.is_some()
    }

    /// `work` may read the last message.
    pub fn attempt(&mut self, mut work: impl FnMut(&[f64]) -> Result<()>) {
        self.peers.attempt(&mut || work(self.message));
    }

    /// The same for work that has no error to return.
    pub fn work(&mut self, mut work: impl FnMut(&[f64])) {
        self.attempt(|message| {
            work(message);
            Ok(())
        });
    }

    /// Adds up what `work` returns on each rank.
    pub fn sum<const N: usize>(
        &mut self,
        mut work: impl FnMut(&[f64]) -> [f64; N],
    ) -> Result<[f64; N]> {
        let mut sums = [0.0; N];
        self.attempt(|message| {
            sums = finite(work(message))?;
            Ok(())
        });
        self.peers.add_up(&mut sums)?;
        finite(sums)
    }

    /// If there is a halo, has `write` give the border's values in the message, and gets the
    /// ghosts'.
    pub fn share(&mut self, graph: &Graph, mut write: impl FnMut(&mut [f64])) {
        let Some(halo) = &mut self.halo else { return };
        self.peers.attempt(&mut || {
            write(self.message);
            Ok(())
        });
        match halo {
            Ghosts::Host(halo) => fill_ghosts(halo, self.peers, graph, self.message),
            Ghosts::Joined(neighbors) => neighbors.fill_ghosts(self.message, 1, self.peers),
        }
    }

    /// Fills in the ghosts of an array with `width` numbers for each cell and ghost. The host's
    /// halo carries one number for each cell, so there this takes `width` exchanges.
    pub fn share_array(&mut self, graph: &Graph, values: &mut [f64], width: usize) {
        match &mut self.halo {
            None => return,
            Some(Ghosts::Joined(neighbors)) => {
                return neighbors.fill_ghosts(values, width, self.peers);
            }
            Some(Ghosts::Host(halo)) if width == 1 => {
                return fill_ghosts(halo, self.peers, graph, values);
            }
            Some(Ghosts::Host(_)) => {}
        }
        for k in 0..width {
            self.share(graph, |message| {
                let border = graph.border.iter().map(|&cell| cell as usize);
                border.for_each(|cell| message[cell] = values[cell * width + k]);
            });
            self.work(|message| {
                let ghosts = graph.linked_ghosts.iter().map(|&ghost| ghost as usize);
                ghosts.for_each(|ghost| values[ghost * width + k] = message[ghost]);
            });
        }
    }
}

pub(super) fn finite<const N: usize>(values: [f64; N]) -> Result<[f64; N]> {
    if values.iter().all(|value| value.is_finite()) { Ok(values) } else { Err(overflow()) }
}

fn fill_ghosts(halo: &mut Halo, peers: &mut dyn Peers, graph: &Graph, values: &mut [f64]) {
    // This exposes a callback that forgets a ghost.
    values[graph.n_cells..].fill(f64::NAN);
    let status = (halo.fill)(values, graph.n_cells);
    peers.attempt(&mut || {
        status.map_err(|status| {
            error!(Callback, "the halo callback returned {status}; it must return 0")
        })?;
        let mut ghosts = graph.linked_ghosts.iter().map(|&ghost| ghost as usize);
        let unfilled = ghosts.find(|&ghost| !values[ghost].is_finite());
        unfilled.map_or(Ok(()), |ghost| Err(not_copied(values, ghost, graph.n_cells)))
    });
}

pub(super) fn not_copied(values: &[f64], ghost: usize, n_cells: usize) -> Error {
    error!(
        Callback,
        "the halo callback left {} in ghost {}; it must copy the owner's value",
        values[ghost],
        ghost - n_cells
    )
}
