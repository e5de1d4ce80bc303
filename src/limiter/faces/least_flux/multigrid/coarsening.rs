//! Makes the next level from the aggregates.
//!
//! Two aggregates are joined by all the links between them. But the way from one's centre to the
//! other's is longer than a link, so each counts in series with a *resistance* r at either end:
//!
//! ```text
//! κ_IJ = Σ 1/(1/κᵢⱼ + r_I + r_J),     r = (inner links / outer links) / inner conductance.
//! ```
//!
//! On a grid this gives the conductances of the grid twice as coarse. With the plain sum, each level
//! would be twice as stiff as the last, and the iterations would grow with their number.

use super::aggregation::Aggregates;
use super::border::{Border, PURPOSE, Tie};
use super::level::{Level, Link, LinkLists, NONE};
use super::names::{NO_NAME, OwnNames, make_set, place_in};
use crate::error::{Result, grow, push, reserve};
use crate::limiter::faces::graph::Graph;
use crate::limiter::faces::network::{Network, Port};

/// Conductances are kept from this to its inverse, so that their sums and resistances are finite.
pub const LEAST_CONDUCTANCE: f64 = 1e-300;

/// Of a row, as on a grid in three dimensions.
const USUAL_LINKS: usize = 6;

/// A correction that is more than twice too large does harm, so it is at least half the conductance.
pub fn in_series(conductance: f64, resistance: f64) -> f64 {
    conductance / (1.0 + conductance * resistance).min(2.0)
}

/// The rows of each aggregate, as linked lists.
#[derive(Default)]
struct Members {
    first: Vec<u32>,
    next: Vec<u32>,
}

impl Members {
    fn new(aggregates: &Aggregates) -> Result<Self> {
        let mut members = Self::default();
        grow(&mut members.first, aggregates.n_rows, NONE, PURPOSE)?;
        grow(&mut members.next, aggregates.row_of.len(), NONE, PURPOSE)?;
        for (row, &aggregate) in aggregates.row_of.iter().enumerate().rev() {
            if let Some(first) = members.first.get_mut(aggregate as usize) {
                members.next[row] = std::mem::replace(first, row as u32);
            }
        }
        Ok(members)
    }

    fn of(&self, aggregate: usize) -> impl Iterator<Item = usize> {
        let listed = |row: u32| (row != NONE).then_some(row as usize);
        std::iter::successors(listed(self.first[aggregate]), move |&row| listed(self.next[row]))
    }
}

pub struct Coarsening<'a> {
    pub graph: &'a Graph,
    pub above: &'a Level,
    pub aggregates: &'a Aggregates,
    pub own_names: OwnNames,
}

/// Sums over the links of an aggregate's members: the inner and the outer ones' number, and then
/// their conductance.
const N_LINK_SUMS: usize = 4;

impl Coarsening<'_> {
    /// The level without its links, and its row for each ghost row above.
    pub fn find_rows(&self, network: &mut Network) -> (Level, Vec<u32>) {
        let (n_own, mut ghost_rows) = (self.aggregates.n_rows, Vec::new());
        let mut level = Level { n_own, n_all: n_own, ..Level::default() };
        if let Some(above) = &self.above.border {
            let border = level.border.insert(self.find_ghosts(above, &mut ghost_rows, network));
            level.n_all += border.ports.received.len();
            network.attempt(|_| border.set_ties(self.find_ties(above, &ghost_rows)?, n_own));
        }
        (level, ghost_rows)
    }

    /// The level must have its trees.
    pub fn find_links(&self, level: &mut Level, ghost_rows: &[u32], network: &mut Network) {
        let mut sums: [Vec<f64>; N_LINK_SUMS] = Default::default();
        network.attempt(|_| {
            sums.iter_mut().try_for_each(|sums| grow(sums, level.n_all, 0.0, PURPOSE))?;
            self.add_up_links(&mut sums);
            grow(&mut level.resistances, level.n_all, 0.0, PURPOSE)
        });
        if let Some(border) = &level.border {
            sums.iter_mut().for_each(|sums| border.add_up(sums, 1, network));
        }
        network.work(|_| {
            for (row, own) in level.resistances[..level.n_own].iter_mut().enumerate() {
                *own = resistance(sums.each_ref().map(|sums| sums[row]));
            }
        });
        if let Some(border) = &level.border {
            network.share_rows(&border.ports, &mut level.resistances, 1);
        }
        network.attempt(|_| self.link(ghost_rows, level));
    }

    #[inline(always)]
    fn next_row(&self, row: usize, ghost_rows: &[u32]) -> u32 {
        *self.aggregates.row_of.get(row).unwrap_or_else(|| &ghost_rows[row - self.above.n_own])
    }

    fn find_ties(&self, above: &Border, ghost_rows: &[u32]) -> Result<Vec<Tie>> {
        let (Aggregates { names, n_rows, .. }, mut ties) = (self.aggregates, Vec::new());
        let (mut outcome, mut last) = (Ok(()), NONE);
        let mut add = |row: usize, other: usize| {
            let [row, ghost] = [row, other].map(|it| self.next_row(it, ghost_rows));
            if row != NONE && ghost != NONE && ghost as usize >= *n_rows && outcome.is_ok() {
                outcome = push(&mut ties, Tie { row, ghost }, PURPOSE);
            }
        };
        above.ties.iter().for_each(|tie| add(tie.row as usize, tie.ghost as usize));
        for port in
            above.ports.sent.iter().filter(|it| std::mem::replace(&mut last, it.row) != it.row)
        {
            let row = port.row as usize;
            self.above.for_links(self.graph, row, |other, _| {
                if names[other] == names[row] {
                    add(row, other);
                }
            });
        }
        outcome.map(|()| ties)
    }

    /// Sets `ghost_rows` to the next level's row of each ghost row above.
    fn find_ghosts(
        &self,
        above: &Border,
        ghost_rows: &mut Vec<u32>,
        network: &mut Network,
    ) -> Border {
        let (Aggregates { row_of, n_rows, .. }, n_own) = (self.aggregates, self.above.n_own);
        let (mut border, mut fragments) = (Border::default(), Vec::new());
        network.attempt(|_| {
            grow(&mut fragments, self.above.n_all, NO_NAME, PURPOSE)?;
            for &Port { cell, row } in &above.ports.sent {
                let next = row_of[row as usize];
                if next != NONE {
                    fragments[row as usize] = self.own_names.of_row(next as usize);
                    push(&mut border.ports.sent, Port { cell, row: next }, PURPOSE)?;
                }
            }
            Ok(())
        });
        network.share_rows(&above.ports, &mut fragments, 1);
        network.attempt(|_| {
            let mut distinct = Vec::new();
            reserve(&mut distinct, self.above.n_all - n_own, PURPOSE)?;
            // A periodic halo may lead back to this rank.
            let own_row = |name: f64| self.own_names.row_of(name).filter(|row| row < n_rows);
            let is_foreign = |&&name: &&f64| name != NO_NAME && own_row(name).is_none();
            distinct.extend(fragments[n_own..].iter().filter(is_foreign));
            make_set(&mut distinct);
            let received = &mut border.ports.received;
            grow(received, distinct.len(), Port { cell: NONE, row: NONE }, PURPOSE)?;
            grow(ghost_rows, self.above.n_all - n_own, NONE, PURPOSE)?;
            for &Port { cell, row } in &above.ports.received {
                let (name, next) = (fragments[row as usize], &mut ghost_rows[row as usize - n_own]);
                if let Some(place) = place_in(&distinct, name) {
                    *next = (n_rows + place) as u32;
                    received[place] = Port { cell, row: *next };
                } else if let Some(own) = own_row(name) {
                    *next = own as u32;
                }
            }
            Ok(())
        });
        border
    }

    fn add_up_links(&self, sums: &mut [Vec<f64>; N_LINK_SUMS]) {
        let Aggregates { row_of, names, .. } = self.aggregates;
        for (row, &next) in row_of.iter().enumerate().filter(|(_, next)| **next != NONE) {
            let mut own = [0.0; N_LINK_SUMS];
            self.above.for_links(
                self.graph,
                row,
                #[inline(always)]
                |other, conductance| {
                    let is_inner = f64::from(names[other] == names[row]);
                    let [inner, outer] = [is_inner, 1.0 - is_inner];
                    let conductance = conductance.min(1.0 / LEAST_CONDUCTANCE);
                    let terms = [inner, outer, inner * conductance, outer * conductance];
                    own = std::array::from_fn(|k| own[k] + terms[k]);
                },
            );
            sums.iter_mut().zip(own).for_each(|(sums, own)| sums[next as usize] += own);
        }
    }

    fn link(&self, ghost_rows: &[u32], level: &mut Level) -> Result<()> {
        let (names, members) = (&self.aggregates.names, Members::new(self.aggregates)?);
        let (mut lists, mut places) = (LinkLists::default(), Vec::new());
        reserve(&mut lists.starts, level.n_own + 1, PURPOSE)?;
        // Where each row's link is, if the present row has one to it.
        grow(&mut places, level.n_all, NONE, PURPOSE)?;
        reserve(&mut lists.links, USUAL_LINKS * level.n_own, PURPOSE)?;
        lists.starts.push(0);
        for row in 0..level.n_own {
            let (start, mut outcome) = (lists.links.len(), Ok(()));
            for member in members.of(row) {
                self.above.for_links(
                    self.graph,
                    member,
                    #[inline(always)]
                    |beyond, conductance| {
                        let other = self.next_row(beyond, ghost_rows);
                        if names[beyond] != names[member] && other != NONE && outcome.is_ok() {
                            let [own, others] =
                                [row, other as usize].map(|it| level.resistances[it]);
                            let link =
                                Link { other, conductance: in_series(conductance, own + others) };
                            outcome = add_link(
                                &mut lists.links,
                                start,
                                &mut places[other as usize],
                                link,
                            );
                        }
                    },
                );
            }
            outcome?;
            lists.starts.push(lists.links.len() as u32);
        }
        for link in &mut lists.links {
            link.conductance = link.conductance.clamp(LEAST_CONDUCTANCE, 1.0 / LEAST_CONDUCTANCE);
        }
        lists.links.shrink_to_fit();
        level.lists = Some(lists);
        Ok(())
    }
}

/// Outer links count only as far as they are strong. Beside a wall there are too few of them, so r
/// is at most that of an aggregate two rows across.
fn resistance([n_inner_ends, n_outer, inner, outer]: [f64; N_LINK_SUMS]) -> f64 {
    if n_inner_ends == 0.0 {
        return 0.0;
    }
    let inner = (inner / n_inner_ends).max(LEAST_CONDUCTANCE);
    (0.5 * n_inner_ends / n_outer.min(outer / inner)).min(0.5) / inner
}

/// `place` is where the last link to the same row was put. It is this row's if it is from `start`.
#[inline(always)]
fn add_link(links: &mut Vec<Link>, start: usize, place: &mut u32, link: Link) -> Result<()> {
    if (start..links.len()).contains(&(*place as usize)) {
        links[*place as usize].conductance += link.conductance;
        return Ok(());
    }
    *place = links.len() as u32;
    push(links, link, PURPOSE)
}
