//! Finds each side's partner. A name is sent to the rank that its hash picks, where it meets any
//! other of its kind. So each rank handles about as many names as it has, whatever the partition.

use super::found::FoundFaces;
use super::names::{Name, for_repeats};
use super::sides::Side;
use crate::collective::{Place, Ranks, index_below};
use crate::error::{Error, Result, error, grow, push, reserve};
use crate::limiter::faces::list::MAX_CELLS;

const PURPOSE: &str = "the search for the faces";

/// A name, and the sender's rank, side, cell and conductance.
type Request = [f64; 6];

/// The rank that it goes to and the side there, and then the partner's rank, cell and conductance.
type Reply = [f64; 5];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct CellOnRank {
    pub rank: i32,
    pub cell: u32,
}

#[derive(Clone, Copy)]
pub enum Partner {
    Wall,
    Remote { cell: CellOnRank, conductance: f64 },
}

#[derive(Default)]
pub struct Pairing {
    /// The sides that have no partner on this rank, and those that they have elsewhere.
    pub lone: Vec<Side>,
    pub partners: Vec<Partner>,
    /// The names that have two sides on one rank. They travel too, to expose a third elsewhere.
    taken: Vec<[f64; 2]>,
    /// How many third sides came to this rank.
    pub n_thirds: i64,
}

impl Pairing {
    /// Adds the faces within this rank to `found`. A fault is left to the caller's next reduction.
    pub fn new(sides: &[Side], found: &mut FoundFaces, place: Place, ranks: &mut Ranks) -> Self {
        let (mut new, mut requests, mut replies) = (Self::default(), Vec::new(), Vec::new());
        ranks.attempt(|| new.pair_own(sides, found, place));
        if place.n_ranks > 1 {
            ranks.attempt(|| new.ask(place, &mut requests));
            ranks.forward(place, &mut new.taken, |it| Name::read(it).home(place.n_ranks));
            ranks.forward(place, &mut requests, |it| Name::read(it).home(place.n_ranks));
            ranks.attempt(|| new.answer(&requests, &mut replies));
            ranks.forward(place, &mut replies, |reply| reply[0] as u32 as usize);
            ranks.attempt(|| replies.iter().try_for_each(|&reply| new.read(reply, place)));
        }
        new
    }

    fn pair_own(&mut self, sides: &[Side], found: &mut FoundFaces, place: Place) -> Result<()> {
        let (mut is_paired, has_others) = (Vec::new(), place.n_ranks > 1);
        grow(&mut is_paired, sides.len(), false, PURPOSE)?;
        reserve(&mut self.taken, if has_others { sides.len() / 2 } else { 0 }, PURPOSE)?;
        found.reserve(sides.len() / 2)?;
        let pair = |first: usize, second: usize| {
            if is_paired[first] {
                return Err(three_own_sides(sides, first, second));
            }
            (is_paired[first], is_paired[second]) = (true, true);
            if has_others {
                self.taken.push(sides[first].name.to_doubles());
            }
            found.add_pair(sides[first], sides[second])
        };
        for_repeats(sides.len(), |index| sides[index].name, pair)?;
        let n_lone = if has_others { sides.len() - 2 * self.taken.len() } else { 0 };
        reserve(&mut self.lone, n_lone, PURPOSE)?;
        let lone = (0..sides.len()).filter(|&index| !is_paired[index]);
        self.lone.extend(lone.take(n_lone).map(|index| sides[index]));
        grow(&mut self.partners, n_lone, Partner::Wall, PURPOSE)
    }

    fn ask(&self, place: Place, requests: &mut Vec<Request>) -> Result<()> {
        reserve(requests, self.lone.len(), PURPOSE)?;
        requests.extend(self.lone.iter().enumerate().map(|(index, side)| {
            let [high, low] = side.name.to_doubles();
            [high, low, place.rank as f64, index as f64, side.cell.into(), side.conductance]
        }));
        Ok(())
    }

    fn answer(&mut self, requests: &[Request], replies: &mut Vec<Reply>) -> Result<()> {
        let (mut is_paired, taken) = (Vec::new(), std::mem::take(&mut self.taken));
        grow(&mut is_paired, requests.len(), false, PURPOSE)?;
        reserve(replies, requests.len(), PURPOSE)?;
        let name_at = |index: usize| match requests.get(index) {
            Some(request) => Name::read(request),
            None => Name::read(&taken[index - requests.len()]),
        };
        for_repeats(requests.len() + taken.len(), name_at, |first, second| {
            if second >= requests.len() || std::mem::replace(&mut is_paired[first], true) {
                self.n_thirds += 1;
                return Ok(());
            }
            for (to, about) in [(first, second), (second, first)] {
                let [_, _, rank, side, ..] = requests[to];
                let [_, _, other_rank, _, cell, conductance] = requests[about];
                push(replies, [rank, side, other_rank, cell, conductance], PURPOSE)?;
            }
            Ok(())
        })
    }

    fn read(&mut self, [_, side, rank, cell, conductance]: Reply, place: Place) -> Result<()> {
        let (side, rank) = (index_below(side, self.lone.len())?, index_below(rank, place.n_ranks)?);
        let cell = CellOnRank { rank: rank as i32, cell: index_below(cell, MAX_CELLS)? as u32 };
        self.partners[side] = Partner::Remote { cell, conductance };
        Ok(())
    }
}

#[cold]
fn three_own_sides(sides: &[Side], first: usize, third: usize) -> Error {
    let second =
        (first + 1..third).find(|&it| sides[it].name == sides[first].name).unwrap_or(first);
    error!(
        InvalidArgument,
        "sides {first}, {second} and {third} have one name; a face has two sides"
    )
}

/// A slower search, once a third side has shown up, in which every side says where it is from.
#[cold]
pub fn name_third_sides(sides: &[Side], place: Place, ranks: &mut Ranks) -> Error {
    let (mut all, mut replies) = (Vec::new(), Vec::new());
    ranks.attempt(|| {
        sides.iter().enumerate().try_for_each(|(index, side)| {
            let [high, low] = side.name.to_doubles();
            push(&mut all, [high, low, place.rank as f64, index as f64], PURPOSE)
        })
    });
    ranks.forward(place, &mut all, |it| Name::read(it).home(place.n_ranks));
    ranks.attempt(|| {
        all.sort_unstable_by_key(Name::read);
        let groups = all.chunk_by(|a, b| Name::read(a) == Name::read(b));
        for namesakes in groups.filter(|namesakes| namesakes.len() > 2) {
            for &[.., rank, side] in namesakes {
                let other = namesakes.iter().map(|it| it[2]).find(|&other| other != rank);
                push(&mut replies, [rank, side, other.unwrap_or(rank)], PURPOSE)?;
            }
        }
        Ok(())
    });
    ranks.forward(place, &mut replies, |reply| reply[0] as u32 as usize);
    ranks.attempt(|| match replies.first() {
        None => Ok(()),
        Some([_, side, rank]) => Err(error!(
            InvalidArgument,
            "side {side} shares its name with more than one other side, of which rank {rank} has \
             one; a face has two sides"
        )),
    });
    let garbled = || error!(Callback, "the transport callback delivered a name that no rank sent");
    ranks.reduce(&mut |_| ()).err().unwrap_or_else(garbled)
}
