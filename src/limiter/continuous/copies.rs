//! Tells the copies of a value what its owner has.

use super::owners::Owners;
use crate::collective::Ranks;
use crate::error::{Result, grow, push};
use crate::limiter::faces::{NeighborRanks, Partner, Side};

const PURPOSE: &str = "the copies of the values";

/// The most numbers that one message has for a value.
const MAX_WIDTH: usize = 4;

#[derive(Default)]
pub struct Copies {
    /// The values that have a copy, or an owner on another rank, in ascending order. They are the
    /// cells of `neighbors`, whose ghosts are their namesakes on other ranks.
    shared: Vec<usize>,
    neighbors: NeighborRanks,
    /// Each copy, and its owner's place among those cells and ghosts.
    sources: Vec<(usize, usize)>,
    message: Vec<f64>,
}

impl Copies {
    pub fn new(owners: &Owners) -> Result<Self> {
        let (mut shared, mut sources, mut message) = (Vec::new(), Vec::new(), Vec::new());
        let copies = || owners.of_values.iter().enumerate().filter(|it| owners.is_copy(it.0));
        let own = copies().filter(|(_, it)| it.rank == owners.rank).map(|(_, it)| it.cell as usize);
        for value in owners.links.iter().map(|link| link.0).chain(own) {
            push(&mut shared, value, PURPOSE)?;
        }
        shared.sort_unstable();
        shared.dedup();
        let place_of = |value: usize| shared.partition_point(|&other| other < value);

        let (mut sides, mut partners) = (Vec::new(), Vec::new());
        for &(value, other) in &owners.links {
            let cell = place_of(value) as u32;
            let side = Side { name: Default::default(), cell, slot: 0, conductance: 0.0 };
            push(&mut sides, side, PURPOSE)?;
            push(&mut partners, Partner::Remote { cell: other, conductance: 0.0 }, PURPOSE)?;
        }
        let mut neighbors = NeighborRanks::new(&sides, &partners)?;
        neighbors.reserve(MAX_WIDTH)?;
        grow(&mut message, (shared.len() + neighbors.n_ghosts()) * MAX_WIDTH, 0.0, PURPOSE)?;

        for (copy, &owner) in copies() {
            let source = match owner.rank == owners.rank {
                true => place_of(owner.cell as usize),
                false => shared.len() + neighbors.ghost_of(owner),
            };
            push(&mut sources, (copy, source), PURPOSE)?;
        }
        Ok(Self { shared, neighbors, sources, message })
    }

    pub fn all(&self) -> impl Iterator<Item = usize> {
        self.sources.iter().map(|&(copy, _)| copy)
    }

    /// All ranks call it together. Returns each copy with what `of_value` gave for its owner. A
    /// failure of the transport is left to the caller's next reduction.
    pub fn hear<const N: usize, F: Fn(usize) -> [f64; N]>(
        &mut self,
        of_value: F,
        ranks: &mut Ranks,
    ) -> impl Iterator<Item = (usize, [f64; N])> + use<'_, N, F> {
        const { assert!(N <= MAX_WIDTH) };
        let n_places = self.message.len() / MAX_WIDTH;
        let message = &mut self.message.as_chunks_mut::<N>().0[..n_places];
        message.iter_mut().zip(&self.shared).for_each(|(to, &value)| *to = of_value(value));
        if !ranks.is_alone() {
            self.neighbors.fill_ghosts(message.as_flattened_mut(), N, ranks);
        }
        self.sources.iter().map(move |&(copy, source)| (copy, message[source]))
    }

    /// Gives each copy its owner's number, in the same way.
    pub fn update(&mut self, numbers: &mut [f64], ranks: &mut Ranks) {
        let cells = std::cell::Cell::from_mut(numbers).as_slice_of_cells();
        self.hear(|value| [cells[value].get()], ranks).for_each(|(copy, [it])| cells[copy].set(it));
    }
}
