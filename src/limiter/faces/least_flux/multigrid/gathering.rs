//! Gives every rank the whole of a level that has become small.

use super::border::PURPOSE;
use super::level::{Level, Link, LinkLists};
use super::names::{OwnNames, garbled, make_set, place_in};
use crate::collective::{Place, all_gather};
use crate::error::{Result, grow, push, reserve};
use crate::limiter::faces::graph::Graph;
use crate::limiter::faces::network::Network;

/// The names of two aggregates and their conductance, or one name twice and its resistance.
type Record = [f64; 3];

pub struct Gathering<'a> {
    pub graph: &'a Graph,
    pub spread: &'a Level,
    /// Of its own rows and ghosts.
    pub names: &'a [f64],
    pub n_aggregates: usize,
    pub place: Place,
}

impl Gathering<'_> {
    /// Changes the `aggregate_of` of the level above to the new rows.
    pub fn run(&self, aggregate_of: &mut [u32], network: &mut Network) -> Result<Level> {
        let (mut own, mut all) = (Vec::new(), Vec::new());
        network.attempt(|_| self.list(&mut own));
        all_gather(network.peers(), self.place, &own, &mut |records| {
            let len = all.len() + records.len();
            reserve(&mut all, len, PURPOSE)?;
            all.extend_from_slice(records);
            merge(&mut all);
            Ok(())
        })?;
        let n_own = self.n_aggregates;
        let mut level = Level { n_own, n_all: n_own, ..Level::default() };
        network.attempt(|_| {
            let names = self.fill(&mut level, &all)?;
            for row in aggregate_of.iter_mut().filter(|row| (**row as usize) < self.spread.n_own) {
                *row = place_in(&names, self.names[*row as usize]).ok_or_else(garbled)? as u32;
            }
            Ok(())
        });
        Ok(level)
    }

    /// Each link is listed from one end, and each aggregate by its root.
    fn list(&self, records: &mut Vec<Record>) -> Result<()> {
        let own_names = OwnNames::of_rank(self.place.rank);
        for (row, &name) in self.names[..self.spread.n_own].iter().enumerate() {
            let mut outcome = Ok(());
            if name == own_names.of_row(row) {
                push(records, [name, name, self.spread.resistances[row]], PURPOSE)?;
            }
            self.spread.for_links(self.graph, row, |other, conductance| {
                if name < self.names[other] && outcome.is_ok() {
                    outcome = push(records, [name, self.names[other], conductance], PURPOSE);
                }
            });
            outcome?;
        }
        merge(records);
        Ok(())
    }

    /// Returns the rows' names.
    fn fill(&self, level: &mut Level, records: &[Record]) -> Result<Vec<f64>> {
        let (mut names, mut ends) = (Vec::new(), Vec::new());
        for &[name, _, resistance] in records.iter().filter(|[a, b, _]| a == b) {
            push(&mut names, name, PURPOSE)?;
            push(&mut level.resistances, resistance, PURPOSE)?;
        }
        make_set(&mut names);
        if names.len() != self.n_aggregates {
            return Err(garbled());
        }
        for &[a, b, conductance] in records.iter().filter(|[a, b, _]| a != b) {
            let [a, b] = [a, b].map(|name| place_in(&names, name).map(|row| row as u32));
            let (a, b) = a.zip(b).filter(|_| conductance > 0.0).ok_or_else(garbled)?;
            push(&mut ends, (a, Link { other: b, conductance }), PURPOSE)?;
            push(&mut ends, (b, Link { other: a, conductance }), PURPOSE)?;
        }
        ends.sort_unstable_by_key(|(row, link)| (*row, link.other));
        let lists = level.lists.insert(LinkLists::default());
        reserve(&mut lists.links, ends.len(), PURPOSE)?;
        lists.links.extend(ends.iter().map(|(_, link)| *link));
        grow(&mut lists.starts, names.len() + 1, 0, PURPOSE)?;
        for (row, start) in (0..).zip(&mut lists.starts) {
            *start = ends.partition_point(|end| end.0 < row) as u32;
        }
        Ok(names)
    }
}

/// Sorts the records, and adds up those of one pair.
fn merge(records: &mut Vec<Record>) {
    records.sort_unstable_by_key(|record| record.map(f64::to_bits));
    records.dedup_by(|next, kept| {
        let is_same = next[..2] == kept[..2];
        if is_same {
            kept[2] += next[2];
        }
        is_same
    });
}
