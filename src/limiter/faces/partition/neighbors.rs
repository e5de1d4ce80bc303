//! The halo of a joined mesh.
//!
//! Ghosts are ordered by rank and then by their number there, and so are the cells that are sent.
//! Both ends of a message thus know its order, and it is received in place.

use super::pairing::{CellOnRank, Partner};
use super::sides::Side;
use crate::collective::{LONGEST_MESSAGE, Messages, Peers};
use crate::error::{Result, ensure, grow, push};

const PURPOSE: &str = "the halo";

#[derive(Default)]
pub struct NeighborRanks {
    ghosts: Vec<CellOnRank>,
    /// Own cells, each with a rank that it is sent to.
    border: Vec<CellOnRank>,
    peers: Vec<i32>,
    /// For each peer. They count numbers, of which a cell has `width`.
    n_sent: Vec<i64>,
    n_received: Vec<i64>,
    width: usize,
    sent: Vec<f64>,
}

impl NeighborRanks {
    pub fn new(sides: &[Side], partners: &[Partner]) -> Result<Self> {
        let mut new = Self { width: 1, ..Self::default() };
        for (side, partner) in sides.iter().zip(partners) {
            if let Partner::Remote { cell, .. } = *partner {
                push(&mut new.ghosts, cell, PURPOSE)?;
                push(&mut new.border, CellOnRank { cell: side.cell, ..cell }, PURPOSE)?;
            }
        }
        for cells in [&mut new.ghosts, &mut new.border] {
            cells.sort_unstable();
            cells.dedup();
        }
        let same_rank = |a: &CellOnRank, b: &CellOnRank| a.rank == b.rank;
        for (ghosts, border) in new.ghosts.chunk_by(same_rank).zip(new.border.chunk_by(same_rank)) {
            push(&mut new.peers, ghosts[0].rank, PURPOSE)?;
            push(&mut new.n_received, ghosts.len() as i64, PURPOSE)?;
            push(&mut new.n_sent, border.len() as i64, PURPOSE)?;
        }
        Ok(new)
    }

    pub fn n_ghosts(&self) -> usize {
        self.ghosts.len()
    }

    pub fn ghost_of(&self, cell: CellOnRank) -> usize {
        self.ghosts.partition_point(|&ghost| ghost < cell)
    }

    pub fn reserve(&mut self, width: usize) -> Result<()> {
        let n_values = self.border.len() * width;
        ensure!(
            n_values <= LONGEST_MESSAGE,
            InvalidArgument,
            "a rank would send {n_values} values to its neighbours; it can send {LONGEST_MESSAGE}"
        );
        grow(&mut self.sent, n_values, 0.0, PURPOSE)
    }

    /// `values` has `width` numbers for each cell, and then room for the ghosts'.
    pub fn fill_ghosts(&mut self, values: &mut [f64], width: usize, peers: &mut dyn Peers) {
        if width != self.width {
            let counts = self.n_sent.iter_mut().chain(&mut self.n_received);
            counts.for_each(|count| *count = *count / self.width as i64 * width as i64);
            self.width = width;
        }
        let (own, received) = values.split_at_mut(values.len() - self.ghosts.len() * width);
        let sent = &mut self.sent[..self.border.len() * width];
        for (to, from) in sent.chunks_exact_mut(width).zip(&self.border) {
            to.iter_mut()
                .zip(&own[from.cell as usize * width..])
                .for_each(|(to, from)| *to = *from);
        }
        let Self { peers: ranks, n_sent, n_received, .. } = self;
        peers.send_and_receive(Messages { peers: ranks, n_sent, sent, n_received, received });
    }
}
