//! How a repair talks to the other ranks: sums, and values for its ghosts.
//!
//! All ranks must make the same calls in the same order. So local work goes inside
//! [`Network::attempt`], which a rank at fault skips, and only sums over all ranks steer the rest.

use super::graph::Graph;
use super::partition::NeighborRanks;
use super::problem::overflow;
use crate::collective::{Peers, Share};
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

/// A cell or a ghost, and the row of some array whose numbers travel in its place.
#[derive(Clone, Copy)]
pub(super) struct Port {
    pub cell: u32,
    pub row: u32,
}

#[derive(Default)]
pub(super) struct Ports {
    pub sent: Vec<Port>,
    pub received: Vec<Port>,
}

pub(super) struct Network<'a> {
    peers: &'a mut dyn Peers,
    halo: Option<Ghosts<'a>>,
    /// If there is a halo, room for all that it carries at once for each cell and ghost.
    message: &'a mut [f64],
    n_cells: usize,
    n_all: usize,
    /// Whether rows must arrive bit for bit, even through a halo that rounds to single precision.
    pub carries_names: bool,
}

impl<'a> Network<'a> {
    pub fn new(
        peers: &'a mut dyn Peers,
        halo: Option<Ghosts<'a>>,
        message: &'a mut [f64],
        graph: &Graph,
    ) -> Self {
        Self {
            peers,
            halo,
            message,
            n_cells: graph.n_cells,
            n_all: graph.n_all(),
            carries_names: false,
        }
    }

    pub fn peers(&mut self) -> &mut dyn Peers {
        self.peers
    }

    pub fn has_halo(&self) -> bool {
        self.halo.is_some()
    }

    /// `work` may read the last message.
    pub fn attempt(&mut self, mut work: impl FnMut(&[f64]) -> Result<()>) {
        let message = self.message.get(..self.n_all).unwrap_or_default();
        self.peers.attempt(&mut || work(message));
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

    /// The same reduction also adds up `more`, but not exactly, so it must steer no rank.
    pub fn sum_with<const N: usize>(
        &mut self,
        mut work: impl FnMut() -> [f64; N],
        more: &mut [f64],
    ) -> Result<[f64; N]> {
        let mut sums = [0.0; N];
        self.attempt(|_| finite(work()).map(|own| sums = own));
        let all =
            self.peers.add_up_with(&mut sums, Share { own: more, start: 0, len: more.len() })?;
        more.copy_from_slice(all);
        finite(sums)
    }

    /// If there is a halo, has `write` give the border's values in the message, and gets the
    /// ghosts'.
    pub fn share(&mut self, graph: &Graph, mut write: impl FnMut(&mut [f64])) {
        let Some(halo) = &mut self.halo else { return };
        self.peers.attempt(&mut || {
            write(&mut self.message[..self.n_all]);
            Ok(())
        });
        let (message, linked) = (&mut self.message[..self.n_all], graph.linked_ghosts.iter());
        halo.fill(message, 1, self.n_cells, linked.copied(), self.peers);
    }

    /// Fills in the ghosts of an array with `width` numbers for each cell and ghost.
    pub fn share_array(&mut self, graph: &Graph, values: &mut [f64], width: usize) {
        let ghosts = graph.linked_ghosts.iter().copied();
        match &mut self.halo {
            Some(halo) if halo.width_at_once(width) == width => {
                halo.fill(values, width, self.n_cells, ghosts, self.peers)
            }
            _ => {
                let port = |cell: u32| Port { cell, row: cell };
                self.carry(graph.border.iter().copied().map(port), ghosts.map(port), values, width)
            }
        }
    }

    /// The same for an array whose rows are not the cells.
    pub fn share_rows(&mut self, ports: &Ports, values: &mut [f64], width: usize) {
        self.carry(ports.sent.iter().copied(), ports.received.iter().copied(), values, width)
    }

    fn carry(
        &mut self,
        sent: impl Iterator<Item = Port> + Clone,
        received: impl Iterator<Item = Port> + Clone,
        values: &mut [f64],
        width: usize,
    ) {
        let Some(halo) = &mut self.halo else { return };
        let at_once = halo.width_at_once(width);
        let pieces: &[Piece] = match (self.carries_names, &halo) {
            (true, Ghosts::Host(_)) => {
                &[Piece::Bits(0), Piece::Bits(PIECE_BITS), Piece::Bits(2 * PIECE_BITS)]
            }
            _ => &[Piece::Whole],
        };
        let message = &mut self.message[..self.n_all * at_once];
        for (first, &piece) in
            (0..width).step_by(at_once).flat_map(|first| pieces.iter().map(move |it| (first, it)))
        {
            let places = |Port { cell, row }: Port, k: usize| {
                (cell as usize * at_once + k, row as usize * width + first + k)
            };
            self.peers.attempt(&mut || {
                for k in 0..at_once {
                    let places = sent.clone().map(|port| places(port, k));
                    places.for_each(|(to, from)| message[to] = piece.of(values[from]));
                }
                Ok(())
            });
            let ghosts = received.clone().map(|port| port.cell);
            halo.fill(message, at_once, self.n_cells, ghosts, self.peers);
            self.peers.attempt(&mut || {
                for k in 0..at_once {
                    let places = received.clone().map(|port| places(port, k));
                    places.for_each(|(from, to)| piece.put(message[from], &mut values[to]));
                }
                Ok(())
            });
        }
    }
}

/// A float holds so many bits exactly.
const PIECE_BITS: u32 = 22;

/// What one message carries of a number.
#[derive(Clone, Copy)]
enum Piece {
    Whole,
    /// From this one upwards.
    Bits(u32),
}

impl Piece {
    const MASK: u64 = (1 << PIECE_BITS) - 1;

    #[inline(always)]
    fn of(self, value: f64) -> f64 {
        match self {
            Self::Whole => value,
            Self::Bits(lowest) => (value.to_bits() >> lowest & Self::MASK) as f64,
        }
    }

    #[inline(always)]
    fn put(self, piece: f64, value: &mut f64) {
        *value = match self {
            Self::Whole => piece,
            Self::Bits(lowest) => {
                let others = value.to_bits() & !(Self::MASK << lowest);
                f64::from_bits(others | (piece as u64 & Self::MASK) << lowest)
            }
        }
    }
}

impl Ghosts<'_> {
    /// The host's halo carries one number for each cell.
    pub fn width_at_once(&self, width: usize) -> usize {
        if matches!(self, Self::Host(_)) { 1 } else { width }
    }

    /// `needed` are the ghosts that will be read.
    fn fill(
        &mut self,
        values: &mut [f64],
        width: usize,
        n_cells: usize,
        needed: impl Iterator<Item = u32> + Clone,
        peers: &mut dyn Peers,
    ) {
        let halo = match self {
            Self::Joined(neighbors) => return neighbors.fill_ghosts(values, width, peers),
            Self::Host(halo) => halo,
        };
        // This exposes a callback that forgets a ghost.
        values[n_cells..].fill(f64::NAN);
        let status = (halo.fill)(values, n_cells);
        peers.attempt(&mut || {
            status.map_err(|status| {
                error!(Callback, "the halo callback returned {status}; it must return 0")
            })?;
            let unfilled = needed.clone().find(|&ghost| !values[ghost as usize].is_finite());
            unfilled.map_or(Ok(()), |ghost| Err(not_copied(values, ghost as usize, n_cells)))
        });
    }
}

pub(super) fn finite<const N: usize>(values: [f64; N]) -> Result<[f64; N]> {
    if values.iter().all(|value| value.is_finite()) { Ok(values) } else { Err(overflow()) }
}

pub(super) fn not_copied(values: &[f64], ghost: usize, n_cells: usize) -> Error {
    error!(
        Garbled,
        "the halo callback left {} in ghost {}; it must copy the owner's value",
        values[ghost],
        ghost - n_cells
    )
}
