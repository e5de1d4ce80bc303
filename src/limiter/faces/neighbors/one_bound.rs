//! The exchange at one bound: ask, grant, send.

use std::ops::Range;

use super::lookup::Numbering;
use crate::error::{Result, reserve};
use crate::limiter::faces::graph::{Graph, Way};
use crate::limiter::faces::network::Network;
use crate::limiter::faces::problem::{Bound, Inputs, overflow};
use crate::simd::prefetch;

/// Stands for any larger room, as under an infinite bound, so that sums of rooms are finite.
const MAX_ROOM: f64 = 1e302;

/// How many bad cells ahead to prefetch the memory around one.
const CELLS_AHEAD: usize = 8;

/// A fraction of a room. Beside a vast room it would underflow, so one below [`Self::TINY`] is
/// stored in that unit, and negated to say so.
#[derive(Clone, Copy)]
struct Ask(f64);

impl Ask {
    const TINY: f64 = 1e-270;

    fn new(excess: f64, rooms: f64) -> Self {
        let fraction = excess / excess.max(rooms);
        Self(if fraction >= Self::TINY { fraction } else { -excess / (rooms * Self::TINY) })
    }

    fn fraction(self) -> f64 {
        self.0.max(0.0)
    }

    fn of(self, grant: f64) -> f64 {
        if self.0 >= 0.0 { self.0 * grant } else { -self.0 * (grant * Self::TINY) }
    }
}

pub struct Sender {
    pub cell: u32,
    requests: Range<u32>,
    ask: Ask,
    /// max(e, Σr), and once the grants are known, the share of e that stays.
    offered_then_kept: f64,
    pub average: f64,
}

pub struct Receiver {
    pub cell: u32,
    room_then_grant: f64,
    /// Σa, and once the grant is known, the mass that arrives.
    asked_then_mass: f64,
}

struct Request {
    receiver: u32,
    way: Way,
}

/// The exchange at one bound, and the whole record of it.
#[derive(Default)]
pub struct OneBound {
    senders: Vec<Sender>,
    pub receivers: Vec<Receiver>,
    requests: Vec<Request>,
}

/// What the exchange at one bound reads.
#[derive(Clone, Copy)]
pub struct BoundInputs<'a> {
    pub graph: &'a Graph,
    pub inputs: Inputs<'a>,
    pub bound: Bound<'a>,
    pub sign: f64,
    pub reproducible: bool,
}

impl BoundInputs<'_> {
    #[inline(always)]
    fn room(&self, cell: usize) -> f64 {
        let height = self.sign * (self.bound.at(cell) - self.inputs.clipped(cell));
        let capped = |room: f64| if room < MAX_ROOM { room } else { MAX_ROOM };
        self.inputs.volumes.map_or(capped(height), |volumes| capped(volumes[cell] * capped(height)))
    }

    #[inline(always)]
    fn excess(&self, cell: usize) -> f64 {
        self.inputs.volume(cell) * (self.sign * (self.inputs.averages[cell] - self.bound.at(cell)))
    }
}

impl Sender {
    pub fn share_kept(&self) -> f64 {
        self.offered_then_kept
    }
}

impl Receiver {
    pub fn mass(&self) -> f64 {
        self.asked_then_mass
    }
}

impl OneBound {
    pub fn reserve(&mut self, graph: &Graph) -> Result<()> {
        reserve(&mut self.senders, graph.n_all(), "the exchange")?;
        reserve(&mut self.receivers, graph.n_all(), "the exchange")?;
        // A sender has no room, so a face has one request at most.
        reserve(&mut self.requests, graph.max_links / 2, "the exchange")
    }

    pub fn clear(&mut self) {
        self.senders.clear();
        self.receivers.clear();
        self.requests.clear();
    }

    pub fn own_senders(&self, n_cells: usize) -> impl Iterator<Item = &Sender> {
        self.senders.iter().filter(move |sender| (sender.cell as usize) < n_cells)
    }

    pub fn add_face_masses(&self, sign: f64, masses: &mut [f64]) {
        for sender in &self.senders {
            for request in &self.requests[indices(&sender.requests)] {
                let grant = self.receivers[request.receiver as usize].room_then_grant;
                masses[request.way.face()] += sign * request.way.sign() * sender.ask.of(grant);
            }
        }
    }

    pub fn exchange(
        &mut self,
        given: &BoundInputs,
        bad: &[u32],
        numbering: &mut Numbering,
        network: &mut Network,
    ) {
        let graph = given.graph;
        let border = || graph.border.iter().map(|&cell| cell as usize);

        network.share(graph, |rooms| border().for_each(|cell| rooms[cell] = given.room(cell)));
        network.attempt(|ghost_rooms| self.ask(given, bad, numbering, ghost_rooms));

        network.share(graph, |asks| {
            border().for_each(|cell| asks[cell] = 0.0);
            self.senders.iter().for_each(|sender| asks[sender.cell as usize] = sender.ask.0);
        });
        network.work(|ghost_asks| self.grant(given, numbering, ghost_asks));

        network.share(graph, |grants| {
            self.receivers.iter().for_each(|it| grants[it.cell as usize] = it.room_then_grant);
        });
        network.work(|ghost_grants| self.send(given, ghost_grants));
    }

    fn ask(
        &mut self,
        given: &BoundInputs,
        bad: &[u32],
        numbering: &mut Numbering,
        ghost_rooms: &[f64],
    ) -> Result<()> {
        numbering.forget();
        for (index, &cell) in bad.iter().enumerate() {
            if let Some(&later) = bad.get(index + CELLS_AHEAD) {
                given.graph.for_likely_lines(later as usize, |likely| {
                    prefetch(given.inputs.averages.as_ptr().wrapping_add(likely), 0);
                    numbering.prefetch(likely);
                });
            }
            // It is NaN in a weightless cell that is left out and holds ∞.
            let excess = given.excess(cell as usize);
            let requests = if excess > 0.0 {
                self.request(given, numbering, cell as usize, ghost_rooms)
            } else {
                0..0
            };
            if !requests.is_empty() {
                let rooms = self.sum_over(&requests, given);
                let (ask, offered) = (Ask::new(excess, rooms), excess.max(rooms));
                if !offered.is_finite() {
                    return Err(overflow());
                }
                let average = given.inputs.averages[cell as usize];
                self.senders.push(Sender {
                    cell,
                    requests,
                    ask,
                    offered_then_kept: offered,
                    average,
                });
            }
        }
        Ok(())
    }

    /// Records a request to each neighbour with room.
    #[inline(always)]
    fn request(
        &mut self,
        given: &BoundInputs,
        numbering: &mut Numbering,
        cell: usize,
        ghost_rooms: &[f64],
    ) -> Range<u32> {
        let first = self.requests.len() as u32;
        given.graph.for_links(
            cell,
            #[inline(always)]
            |link| {
                let is_own = link.other < given.graph.n_cells;
                let room = if is_own { given.room(link.other) } else { ghost_rooms[link.other] };
                if room > 0.0 {
                    let receiver = numbering.find_or_add(link.other);
                    if receiver as usize == self.receivers.len() {
                        let cell = link.other as u32;
                        self.receivers.push(Receiver {
                            cell,
                            room_then_grant: room,
                            asked_then_mass: 0.0,
                        });
                    }
                    self.requests.push(Request { receiver, way: link.way });
                }
            },
        );
        first..self.requests.len() as u32
    }

    /// Σr, or later Σg. Where every grant is the whole room the two must have the same bits, or
    /// the sender would keep a rounding error of its excess.
    #[inline(always)]
    fn sum_over(&mut self, requests: &Range<u32>, given: &BoundInputs) -> f64 {
        let term = |request: &Request| self.receivers[request.receiver as usize].room_then_grant;
        let requests = &mut self.requests[indices(requests)];
        if given.reproducible {
            requests.sort_unstable_by(|a, b| term(a).total_cmp(&term(b)));
        }
        requests.iter().map(term).sum()
    }

    fn grant(&mut self, given: &BoundInputs, numbering: &mut Numbering, ghost_asks: &[f64]) {
        for &ghost in &given.graph.linked_ghosts {
            let ask = Ask(ghost_asks[ghost as usize]);
            if ask.0 != 0.0 {
                let requests = self.request(given, numbering, ghost as usize, &[]);
                self.senders.push(Sender {
                    cell: ghost,
                    requests,
                    ask,
                    offered_then_kept: 1.0,
                    average: 0.0,
                });
            }
        }
        if given.reproducible {
            // Each receiver then gets its terms in order of size.
            self.senders.sort_unstable_by(|a, b| a.ask.0.total_cmp(&b.ask.0));
        }
        for sender in &self.senders {
            for request in &self.requests[indices(&sender.requests)] {
                self.receivers[request.receiver as usize].asked_then_mass += sender.ask.fraction();
            }
        }
        for receiver in &mut self.receivers {
            let asked = std::mem::take(&mut receiver.asked_then_mass);
            if asked > 1.0 {
                receiver.room_then_grant /= asked;
            }
        }
    }

    fn send(&mut self, given: &BoundInputs, ghost_grants: &[f64]) {
        if given.graph.n_ghosts > 0 {
            for ghost in
                self.receivers.iter_mut().filter(|it| it.cell as usize >= given.graph.n_cells)
            {
                ghost.room_then_grant = ghost_grants[ghost.cell as usize];
            }
        }
        for index in 0..self.senders.len() {
            let grants = self.sum_over(&self.senders[index].requests.clone(), given);
            let sender = &mut self.senders[index];
            sender.offered_then_kept = 1.0 - grants / sender.offered_then_kept;
            for request in &self.requests[indices(&sender.requests)] {
                let receiver = &mut self.receivers[request.receiver as usize];
                receiver.asked_then_mass += sender.ask.of(receiver.room_then_grant);
            }
        }
    }
}

#[inline(always)]
fn indices(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}
