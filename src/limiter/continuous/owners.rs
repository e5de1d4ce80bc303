//! Finds each value's *owner*: the first with its global number, on the lowest rank that lists one.
//! The others are its *copies*.
//!
//! A number is sent to the rank that its hash picks, where it meets the others of its kind. So each
//! rank handles about as many numbers as it has, whatever the partition.

use super::mesh::Mesh;
use crate::collective::{Fingerprint, Place, Ranks, index_below};
use crate::error::{Result, ensure, grow, push, reserve};
use crate::limiter::faces::{CellOnRank, MAX_CELLS};

const PURPOSE: &str = "the search for the values' owners";

/// The rank that it goes to, the number's two halves, and the sender's rank, value and weight.
type Request = [f64; 6];

/// The rank that it goes to and the value there, the rank and value of its owner or of one of its
/// copies, and their whole weight.
type Reply = [f64; 5];

#[derive(Default)]
pub struct Owners {
    pub rank: i32,
    /// For each value. One that no cell lists is its own.
    pub of_values: Vec<CellOnRank>,
    /// An owner has those of its copies too, and they have none.
    pub weights: Vec<f64>,
    /// Values of this rank, each with its owner or one of its copies on another.
    pub links: Vec<(usize, CellOnRank)>,
}

impl Owners {
    /// Without `numbers` the values all differ. A fault in reading the replies is left to the
    /// caller's next reduction.
    pub fn find(
        mesh: &Mesh,
        numbers: Option<&[i64]>,
        place: Place,
        ranks: &mut Ranks,
    ) -> Result<Self> {
        let mut owners = Self { rank: place.rank as i32, ..Self::default() };
        let (mut requests, mut replies) = (Vec::new(), Vec::new());
        ranks.attempt(|| {
            owners.own_all(mesh)?;
            numbers.map_or(Ok(()), |numbers| owners.ask(mesh, numbers, place, &mut requests))
        });
        let mut requests = ranks.route(place, requests)?;
        ranks.attempt(|| answer(&mut requests, place, &mut replies));
        let replies = ranks.route(place, replies)?;
        ranks.attempt(|| owners.read(&replies, place));
        Ok(owners)
    }

    pub fn is_copy(&self, value: usize) -> bool {
        self.of_values[value] != self.here(value)
    }

    fn here(&self, value: usize) -> CellOnRank {
        CellOnRank { rank: self.rank, cell: value as u32 }
    }

    fn own_all(&mut self, mesh: &Mesh) -> Result<()> {
        let (n_values, first) = (mesh.n_values, self.here(0));
        ensure!(
            n_values <= MAX_CELLS,
            InvalidArgument,
            "n_values is {n_values}; with global numbers or faces a rank may have {MAX_CELLS}"
        );
        grow(&mut self.of_values, n_values, first, PURPOSE)?;
        self.of_values.iter_mut().zip(0..).for_each(|(owner, value)| owner.cell = value);
        mesh.weights().map(|weights| self.weights = weights)
    }

    /// Values of this rank with one number, as on a periodic mesh, make one request.
    fn ask(
        &mut self,
        mesh: &Mesh,
        numbers: &[i64],
        place: Place,
        requests: &mut Vec<Request>,
    ) -> Result<()> {
        let mut by_number = Vec::new();
        reserve(&mut by_number, mesh.n_values, PURPOSE)?;
        by_number.extend(mesh.listed().map(|value| (numbers[value] as u64, value)));
        by_number.sort_unstable();
        for namesakes in by_number.chunk_by(|a, b| a.0 == b.0) {
            let (number, first) = namesakes[0];
            for &(_, copy) in &namesakes[1..] {
                self.of_values[copy] = self.here(first);
                self.weights[first] += std::mem::take(&mut self.weights[copy]);
            }
            if place.n_ranks > 1 {
                let to = Fingerprint::default().with([number]).word() % place.n_ranks as u64;
                let [to, high, low] = [to, number >> 32, number % (1 << 32)].map(|it| it as f64);
                let request = [to, high, low, place.rank as f64, first as f64, self.weights[first]];
                push(requests, request, PURPOSE)?;
            }
        }
        Ok(())
    }

    fn read(&mut self, replies: &[Reply], place: Place) -> Result<()> {
        for &[_, value, rank, other, weight] in replies {
            let value = index_below(value, self.weights.len())?;
            let other = read_value(rank, other, place)?;
            push(&mut self.links, (value, other), PURPOSE)?;
            self.weights[value] = weight;
            if other.rank < self.rank {
                (self.of_values[value], self.weights[value]) = (other, 0.0);
            }
        }
        // The first of this rank's namesakes may have turned out to be a copy itself.
        for value in 0..self.of_values.len() {
            let CellOnRank { rank, cell: first } = self.of_values[value];
            if rank == self.rank {
                self.of_values[value] = self.of_values[first as usize];
            }
        }
        Ok(())
    }
}

fn answer(requests: &mut [Request], place: Place, replies: &mut Vec<Reply>) -> Result<()> {
    let number = |&[_, high, low, ..]: &Request| [high, low].map(f64::to_bits);
    requests.sort_unstable_by_key(|request @ &[.., rank, _, _]| (number(request), rank.to_bits()));
    for namesakes in requests.chunk_by(|a, b| number(a) == number(b)) {
        let weight = namesakes.iter().map(|&[.., weight]| weight).sum();
        let [.., owners_rank, owner, _] = namesakes[0];
        index_below(owners_rank, place.n_ranks)?;
        for &[.., rank, copy, _] in &namesakes[1..] {
            index_below(rank, place.n_ranks)?;
            push(replies, [rank, copy, owners_rank, owner, weight], PURPOSE)?;
            push(replies, [owners_rank, owner, rank, copy, weight], PURPOSE)?;
        }
    }
    Ok(())
}

/// From numbers that came through the host's transport.
pub fn read_value(rank: f64, value: f64, place: Place) -> Result<CellOnRank> {
    let (rank, value) = (index_below(rank, place.n_ranks)?, index_below(value, MAX_CELLS)?);
    Ok(CellOnRank { rank: rank as i32, cell: value as u32 })
}
