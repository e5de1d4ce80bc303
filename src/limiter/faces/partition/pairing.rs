//! Finds each side's partner. A name is sent to the rank that its hash picks, where it meets any
//! other of its kind. So each rank handles about as many names as it has, whatever the partition.

use super::sides::Side;
use crate::collective::{Place, Ranks, index_below};
use crate::error::{Result, ensure, error, grow, push, reserve};
use crate::limiter::faces::list::MAX_CELLS;

const PURPOSE: &str = "the search for the faces";

/// In place of a cell: the name has two sides already, so no other may have it.
const TAKEN: f64 = -1.0;

/// The rank that it goes to, the name's two halves, and the sender's rank, side, cell and conductance.
type Request = [f64; 7];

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
    /// Another side of this rank.
    Own(usize),
    Remote {
        cell: CellOnRank,
        conductance: f64,
    },
}

/// A fault in reading the replies is left to the caller's next reduction.
pub fn find_partners(sides: &[Side], place: Place, ranks: &mut Ranks) -> Result<Vec<Partner>> {
    let (mut partners, mut requests, mut replies) = (Vec::new(), Vec::new(), Vec::new());
    ranks.attempt(|| pair_own(sides, place, &mut partners, &mut requests));
    let mut requests = ranks.route(place, requests)?;
    ranks.attempt(|| answer(&mut requests, place, &mut replies));
    let replies = ranks.route(place, replies)?;
    ranks.attempt(|| replies.iter().try_for_each(|&reply| read(reply, place, &mut partners)));
    Ok(partners)
}

/// Names that have found their partner here are sent too, to expose a third side elsewhere.
fn pair_own(
    sides: &[Side],
    place: Place,
    partners: &mut Vec<Partner>,
    requests: &mut Vec<Request>,
) -> Result<()> {
    let mut by_name = Vec::new();
    grow(partners, sides.len(), Partner::Wall, PURPOSE)?;
    reserve(&mut by_name, sides.len(), PURPOSE)?;
    by_name.extend(sides.iter().map(|side| side.name).zip(0..));
    by_name.sort_unstable();
    for namesakes in by_name.chunk_by(|a, b| a.0 == b.0) {
        let (name, index) = namesakes[0];
        let cell = match *namesakes {
            [_, (_, second), (_, third), ..] => {
                return Err(error!(
                    InvalidArgument,
                    "sides {index}, {second} and {third} have one name; a face has two sides"
                ));
            }
            [_, (_, other)] => {
                (partners[index], partners[other]) = (Partner::Own(other), Partner::Own(index));
                TAKEN
            }
            _ => sides[index].cell.into(),
        };
        if place.n_ranks > 1 {
            let (to, [high, low]) =
                (name.0[0] % place.n_ranks as u64, name.0.map(|half| half as f64));
            let conductance = sides[index].conductance;
            push(
                requests,
                [to as f64, high, low, place.rank as f64, index as f64, cell, conductance],
                PURPOSE,
            )?;
        }
    }
    Ok(())
}

fn answer(requests: &mut [Request], place: Place, replies: &mut Vec<Reply>) -> Result<()> {
    let name = |&[_, high, low, ..]: &Request| [high, low].map(f64::to_bits);
    requests.sort_unstable_by_key(name);
    for namesakes in requests.chunk_by(|a, b| name(a) == name(b)).filter(|all| all.len() > 1) {
        let is_face = namesakes.len() == 2 && namesakes.iter().all(|&[.., cell, _]| cell != TAKEN);
        for (index, &[.., rank, side, _, _]) in namesakes.iter().enumerate() {
            let [.., other_rank, _, cell, conductance] = namesakes[usize::from(index == 0)];
            index_below(rank, place.n_ranks)?;
            push(
                replies,
                [rank, side, other_rank, if is_face { cell } else { TAKEN }, conductance],
                PURPOSE,
            )?;
        }
    }
    Ok(())
}

fn read(
    [_, side, rank, cell, conductance]: Reply,
    place: Place,
    partners: &mut [Partner],
) -> Result<()> {
    let (side, rank) =
        (index_below(side, partners.len())?, index_below(rank, place.n_ranks)? as i32);
    ensure!(
        cell != TAKEN,
        InvalidArgument,
        "side {side} shares its name with more than one other side, of which rank {rank} has one; a \
         face has two sides"
    );
    let cell = CellOnRank { rank, cell: index_below(cell, MAX_CELLS)? as u32 };
    partners[side] = Partner::Remote { cell, conductance };
    Ok(())
}
