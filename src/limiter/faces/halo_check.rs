//! Checks that the host's halo and faces fit together: each open face between two ranks must be
//! listed by both, between the same two cells, and for least flux with the same conductance.
//!
//! The halo is all that can be used, and it only shows a cell's number to that cell's ghosts. So
//! each cell of the border first shows a random *tag*, which tells its neighbours apart from all
//! other cells. A *contact* is all the faces between a cell and one tag. Then, one in each round,
//! the cell shows its *claims*: for each contact, a part of the other's tag and the conductance.
//! Each contact must find itself among the claims of its ghost.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{SystemTime, UNIX_EPOCH};

use super::graph::Graph;
use super::list::Faces;
use super::network::{Network, not_copied};
use super::problem::Kind;
use crate::collective::Fingerprint;
use crate::error::{Error, Result, error, reserve};

const PURPOSE: &str = "the check of the halo";

/// Distances from single-precision coordinates are this uncertain across a thousand cells.
const TOLERANCE: f64 = 5e-4;

/// A cell with more contacts makes [`AND_MORE`] its last claim, which any contact accepts.
const MOST_ROUNDS: usize = 32;
const AND_MORE: f64 = -1.0;

/// Tags are odd numbers from this to twice this. A cell that is not on the border shows 0.
const LEAST_TAG: u64 = 1 << 52;

/// A claim has the leading bits of the conductance, and above them bits of the tag.
const CONDUCTANCE_BITS: u32 = 26;
const TAG_BITS: u32 = f64::MANTISSA_DIGITS - CONDUCTANCE_BITS;
const DROPPED_BITS: u32 = u64::BITS - 1 - CONDUCTANCE_BITS;

/// There are fewer ranks than 2 to this power, so a sum of its powers shows the greatest.
const RANK_BITS: usize = 24;

#[derive(Clone, Copy)]
struct Contact {
    cell: usize,
    tag: u64,
    /// Of all its faces.
    conductance: f64,
    /// One of its faces, and the ghost there.
    face: usize,
    ghost: usize,
}

struct Check<'a> {
    faces: &'a Faces,
    graph: &'a Graph,
    kind: Kind,
    salt: Fingerprint,
    /// In the order of their cells.
    contacts: Vec<Contact>,
    /// The ghosts' tags, and then their claims of each round.
    shown: Vec<f64>,
}

/// All ranks call it together, and it fails on all or on none.
pub fn check_halo(faces: &Faces, graph: &Graph, kind: Kind, network: &mut Network) -> Result<()> {
    let mut check =
        Check { faces, graph, kind, salt: salt(), contacts: Vec::new(), shown: Vec::new() };
    network.share(graph, |tags| {
        tags.fill(0.0);
        for cell in graph.border.iter().map(|&cell| cell as usize) {
            tags[cell] = check.tag_of(cell) as f64;
        }
    });
    network.attempt(|tags| check.find_contacts(tags));
    let [powers, n_rounded, round_offs, n_in_contact, n_garbled] =
        network.sum(|tags| check.survey(tags))?;
    if n_garbled > 0.0 {
        return fail_together(|tags| check.check_are_tags(tags), network);
    }
    // A halo that carries single precision cannot carry tags.
    if n_rounded > 0.0 || n_in_contact == 0.0 {
        return Ok(());
    }
    let n_rounds = (libm::ilogb(powers).max(0) as usize / RANK_BITS).min(MOST_ROUNDS);
    network.attempt(|tags| {
        reserve(&mut check.shown, (1 + n_rounds) * graph.n_ghosts, PURPOSE)?;
        check.shown.extend(&tags[graph.n_cells..]);
        Ok(())
    });
    for round in 0..n_rounds {
        network.share(graph, |claims| check.claim(round, claims));
        network.work(|claims| check.shown.extend(&claims[graph.n_cells..]));
    }
    // A conductance that comes from a difference is known only to the round-off of the largest.
    let negligible = round_offs / n_in_contact + f64::MIN_POSITIVE;
    let verify = || check.contacts.iter().try_for_each(|it| check.verify(it, negligible));
    let [n_wrong] = network.sum(|_| [verify().is_err().into()])?;
    if n_wrong > 0.0 { fail_together(|_| verify(), network) } else { Ok(()) }
}

/// A rank at fault shows nonsense. So the others count their complaints first, and raise them only
/// once that sum has shown that none is.
fn fail_together(complain: impl FnMut(&[f64]) -> Result<()>, network: &mut Network) -> Result<()> {
    network.attempt(complain);
    network.sum(|_| []).map(drop)
}

/// It differs between ranks, which may not know their numbers. No result depends on it.
fn salt() -> Fingerprint {
    static N_CHECKS: AtomicU64 = AtomicU64::new(0);
    let time = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos() as u64;
    let address = (&raw const time).addr() as u64;
    Fingerprint::default().with([
        N_CHECKS.fetch_add(1, Relaxed),
        std::process::id().into(),
        address,
        time,
    ])
}

impl Check<'_> {
    fn tag_of(&self, cell: usize) -> u64 {
        (self.salt.with([cell as u64]).word() % LEAST_TAG) | LEAST_TAG | 1
    }

    fn check_are_tags(&self, tags: &[f64]) -> Result<()> {
        let graph = self.graph;
        for ghost in graph.linked_ghosts.iter().map(|&ghost| ghost as usize) {
            if tags[ghost] != 0.0 && !(1.0..=2.0).contains(&(tags[ghost] / LEAST_TAG as f64)) {
                return Err(not_copied(tags, ghost, graph.n_cells));
            }
        }
        Ok(())
    }

    fn find_contacts(&mut self, tags: &[f64]) -> Result<()> {
        let (graph, mut n_links) = (self.graph, 0);
        graph.linked_ghosts.iter().for_each(|&it| graph.for_links(it as usize, |_| n_links += 1));
        reserve(&mut self.contacts, n_links, PURPOSE)?;
        for cell in graph.border.iter().map(|&cell| cell as usize) {
            let (first, own_tag) = (self.contacts.len(), self.tag_of(cell));
            graph.for_links(cell, |link| {
                // Nothing flows between a cell and its own ghost.
                if link.other >= graph.n_cells && tags[link.other] != own_tag as f64 {
                    let (ghost, face) = (link.other, link.way.face());
                    // The neighbours repair only counts the faces.
                    let conductance =
                        if self.kind == Kind::Neighbors { 1.0 } else { link.conductance };
                    self.contacts.push(Contact {
                        cell,
                        tag: tags[ghost] as u64,
                        conductance,
                        face,
                        ghost,
                    });
                }
            });
            self.contacts[first..].sort_unstable_by_key(|it| (it.tag, it.face));
        }
        self.contacts.dedup_by(|next, kept| {
            let are_one = (next.cell, next.tag) == (kept.cell, kept.tag);
            if are_one {
                kept.conductance = (kept.conductance + next.conductance).min(f64::MAX);
            }
            are_one
        });
        Ok(())
    }

    fn contacts_by_cell(&self) -> impl Iterator<Item = &[Contact]> {
        self.contacts.chunk_by(|a, b| a.cell == b.cell)
    }

    /// This rank's terms of the sums that [`check_halo`] names.
    fn survey(&self, tags: &[f64]) -> [f64; 5] {
        let n_rounds = self.contacts_by_cell().map(<[_]>::len).max().unwrap_or(0).min(MOST_ROUNDS);
        let is_rounded = self.contacts.iter().any(|it| it.tag != 0 && it.tag % 2 == 0);
        let largest = self.contacts.iter().map(|it| it.conductance).fold(0.0, f64::max);
        let power = libm::ldexp(1.0, (RANK_BITS * n_rounds) as i32);
        let (round_off, is_garbled) =
            (4.0 * f64::EPSILON * largest, self.check_are_tags(tags).is_err());
        [power, is_rounded.into(), round_off, (n_rounds > 0).into(), is_garbled.into()]
    }

    fn claim(&self, round: usize, claims: &mut [f64]) {
        self.graph.border.iter().for_each(|&cell| claims[cell as usize] = 0.0);
        for contacts in self.contacts_by_cell().filter(|contacts| round < contacts.len()) {
            let Contact { cell, tag, conductance, .. } = contacts[round];
            let claim =
                (part_of(tag) << CONDUCTANCE_BITS) | (conductance.to_bits() >> DROPPED_BITS);
            let is_cut_short = round + 1 == MOST_ROUNDS && contacts.len() > MOST_ROUNDS;
            claims[cell] = if is_cut_short { AND_MORE } else { claim as f64 };
        }
    }

    /// Its tag, and then its claims.
    fn shown_by(&self, ghost: usize) -> impl Iterator<Item = f64> {
        self.shown[ghost - self.graph.n_cells..].iter().step_by(self.graph.n_ghosts).copied()
    }

    /// The conductances that a ghost claims to have with a cell. By chance there may be several.
    fn claimed(&self, ghost: usize, cell: usize) -> impl Iterator<Item = f64> {
        let own = part_of(self.tag_of(cell));
        let claims = self.shown_by(ghost).skip(1).map(|claim| claim as u64);
        claims
            .filter(move |claim| claim >> CONDUCTANCE_BITS == own)
            .map(|claim| f64::from_bits((claim % (1 << CONDUCTANCE_BITS)) << DROPPED_BITS))
    }

    fn verify(&self, contact: &Contact, negligible: f64) -> Result<()> {
        let Contact { cell, conductance, ghost, .. } = *contact;
        let agrees =
            |other: f64| (conductance - other).abs() <= TOLERANCE * conductance + negligible;
        let is_right = self.claimed(ghost, cell).any(agrees)
            || agrees(0.0)
            || self.shown_by(ghost).last() == Some(AND_MORE);
        if is_right { Ok(()) } else { Err(self.explain(contact)) }
    }

    #[cold]
    fn explain(&self, &Contact { cell, conductance, face, ghost, .. }: &Contact) -> Error {
        let number = |cell: usize| self.faces.base + cell as i64;
        let own = self.contacts_by_cell().find(|it| it[0].cell == cell).unwrap_or_default();
        let is_stranger = |&other: &usize| {
            self.claimed(other, cell).next().is_some()
                && own.iter().all(|it| Some(it.tag as f64) != self.shown_by(other).next())
        };
        let claimed = self.claimed(ghost, cell).next();
        let cause = if let Some(other) = claimed.filter(|_| self.kind == Kind::Neighbors) {
            format!(
                "the open faces between the two number {conductance} here, and {other} on the \
                 ghost's rank; both must list the same faces"
            )
        } else if let Some(other) = claimed {
            format!(
                "the conductance between the two is {conductance:.4e} here, and {other:.4e} on the \
                 ghost's rank; both must list the same faces, with the same conductances"
            )
        } else if let Some(other) = (self.graph.n_cells..self.graph.n_all()).find(is_stranger) {
            format!(
                "the halo puts that cell's neighbour in ghost cell {}; the ghosts are swapped",
                number(other)
            )
        } else {
            "only this rank lists it; the ghost's rank has left it out or closed it, or one of the \
             two fills a ghost from the wrong cell"
                .into()
        };
        error!(
            InvalidArgument,
            "face {face} (counting from 0) joins cell {} to ghost cell {}, but {cause}",
            number(cell),
            number(ghost)
        )
    }
}

/// It is never 0, which is no claim.
fn part_of(tag: u64) -> u64 {
    (tag % (1 << TAG_BITS)) | 1
}
