//! The exchange at one bound: ask, grant, send.

use std::ops::Range;

use super::search::Places;
use crate::error::{Result, reserve};
use crate::limiter::faces::graph::{Graph, Way};
use crate::limiter::faces::network::Network;
use crate::limiter::faces::problem::{Bound, Cells, overflow};
use crate::simd::prefetch;

/// Stands for any larger room, as under an infinite bound, so that sums of rooms are finite.
const MAX_ROOM: f64 = 1e302;

/// How many bad cells ahead to ask for the memory around one.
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
pub struct Side {
    senders: Vec<Sender>,
    pub receivers: Vec<Receiver>,
    requests: Vec<Request>,
}

/// What the exchange at one bound reads.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub graph: &'a Graph,
    pub cells: Cells<'a>,
    pub bound: Bound<'a>,
    pub sign: f64,
    pub reproducible: bool,
}

impl View<'_> {
    #[inline(always)]
    fn room(&self, cell: usize) -> f64 {
        let height = self.sign * (self.bound.at(cell) - self.cells.clipped(cell));
        let capped = |room: f64| if room < MAX_ROOM { room } else { MAX_ROOM };
        self.cells.volumes.map_or(capped(height), |volumes| capped(volumes[cell] * capped(height)))
    }

    #[inline(always)]
    fn excess(&self, cell: usize) -> f64 {
        self.cells.volume(cell) * (self.sign * (self.cells.averages[cell] - self.bound.at(cell)))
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

impl Side {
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
        view: &View,
        bad: &[u32],
        places: &mut Places,
        network: &mut Network,
    ) {
        let graph = view.graph;
        let border = || graph.border.iter().map(|&cell| cell as usize);

        network.share(graph, |rooms| border().for_each(|cell| rooms[cell] = view.room(cell)));
        network.attempt(|ghost_rooms| self.ask(view, bad, places, ghost_rooms));

        network.share(graph, |asks| {
            border().for_each(|cell| asks[cell] = 0.0);
            self.senders.iter().for_each(|sender| asks[sender.cell as usize] = sender.ask.0);
        });
        network.work(|ghost_asks| self.grant(view, places, ghost_asks));

        network.share(graph, |grants| {
            self.receivers.iter().for_each(|it| grants[it.cell as usize] = it.room_then_grant);
        });
        network.work(|ghost_grants| self.send(view, ghost_grants));
    }

    fn ask(
        &mut self,
        view: &View,
        bad: &[u32],
        places: &mut Places,
        ghost_rooms: &[f64],
    ) -> Result<()> {
        places.forget();
        for (index, &cell) in bad.iter().enumerate() {
            if let Some(&later) = bad.get(index + CELLS_AHEAD) {
                view.graph.for_likely_lines(later as usize, |near| {
                    prefetch(view.cells.averages.as_ptr().wrapping_add(near), 0);
                    places.prefetch(near);
                });
            }
            // It is NaN in a weightless cell that is left out and holds ∞.
            let excess = view.excess(cell as usize);
            let requests = if excess > 0.0 {
                self.request(view, places, cell as usize, ghost_rooms)
            } else {
                0..0
            };
            if !requests.is_empty() {
                let rooms = self.sum_over(&requests, view);
                let (ask, offered) = (Ask::new(excess, rooms), excess.max(rooms));
                if !offered.is_finite() {
                    return Err(overflow());
                }
                let average = view.cells.averages[cell as usize];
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
        view: &View,
        places: &mut Places,
        cell: usize,
        ghost_rooms: &[f64],
    ) -> Range<u32> {
        let first = self.requests.len() as u32;
        view.graph.for_links(
            cell,
            #[inline(always)]
            |link| {
                let is_own = link.other < view.graph.n_cells;
                let room = if is_own { view.room(link.other) } else { ghost_rooms[link.other] };
                if room > 0.0 {
                    let receiver = places.find_or_add(link.other);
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

    /// Σr, or later Σg. Where every grant is the whole room the two have the same bits, so that
    /// nothing stays.
    #[inline(always)]
    fn sum_over(&mut self, requests: &Range<u32>, view: &View) -> f64 {
        let term = |request: &Request| self.receivers[request.receiver as usize].room_then_grant;
        let requests = &mut self.requests[indices(requests)];
        if view.reproducible {
            requests.sort_unstable_by(|a, b| term(a).total_cmp(&term(b)));
        }
        requests.iter().map(term).sum()
    }

    fn grant(&mut self, view: &View, places: &mut Places, ghost_asks: &[f64]) {
        for &ghost in &view.graph.linked_ghosts {
            let ask = Ask(ghost_asks[ghost as usize]);
            if ask.0 != 0.0 {
                let requests = self.request(view, places, ghost as usize, &[]);
                self.senders.push(Sender {
                    cell: ghost,
                    requests,
                    ask,
                    offered_then_kept: 1.0,
                    average: 0.0,
                });
            }
        }
        if view.reproducible {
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

    fn send(&mut self, view: &View, ghost_grants: &[f64]) {
        if view.graph.n_ghosts > 0 {
            for ghost in
                self.receivers.iter_mut().filter(|it| it.cell as usize >= view.graph.n_cells)
            {
                ghost.room_then_grant = ghost_grants[ghost.cell as usize];
            }
        }
        for index in 0..self.senders.len() {
            let grants = self.sum_over(&self.senders[index].requests.clone(), view);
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
