//! Chooses the aggregates of a level.
//!
//! Most are *blocks* within a rank: a row, its strong neighbours that are still free, and the
//! corners between these. On a grid that gives two cells along each axis. Each row that is left
//! over picks a strong link, to whatever rank. Two that pick each other are an aggregate, and the
//! others join that of the row which they picked, if it has one. So a cut of the mesh never stops the coarsening.

use super::border::PURPOSE;
use super::level::{Level, NONE};
use super::names::{NO_NAME, OwnNames, garbled, make_set, place_in};
use crate::collective::Fingerprint;
use crate::error::{Result, grow, push};
use crate::limiter::faces::graph::Graph;
use crate::limiter::faces::network::Network;

/// A link is strong if it has this share of the largest conductance at each of its ends.
const STRONG: f64 = 0.3;

/// A link to a ghost counts as so much larger, or a thin rank's blocks would grow only along it.
const PULL_OF_GHOSTS: f64 = 2.2;

const LARGEST_BLOCK: usize = 8;

#[derive(Default)]
pub struct Aggregates {
    /// For each own row, the row of its fragment on the next level.
    pub row_of: Vec<u32>,
    pub n_rows: usize,
    /// For the own rows and the ghosts: that of the aggregate's first member.
    pub names: Vec<f64>,
}

pub struct Aggregation<'a> {
    pub graph: &'a Graph,
    pub level: &'a Level,
    pub own_names: OwnNames,
}

impl Aggregation<'_> {
    /// `names` has those of the level's own rows and ghosts.
    pub fn run(&self, names: &[f64], network: &mut Network) -> Aggregates {
        let (mut found, mut left_over) = (Aggregates::default(), Vec::new());
        network.attempt(|_| {
            self.form_blocks(&mut found)?;
            let mut rows = (0..self.level.n_own).filter(|&row| found.row_of[row] == NONE);
            rows.try_for_each(|row| push(&mut left_over, row, PURPOSE))
        });
        if left_over.is_empty() && self.level.border.is_none() {
            return found;
        }
        let picks = self.pick(&left_over, names, network);
        let mut adopt = |name_beyond: &dyn Fn(usize, usize, &[f64]) -> f64| {
            let mut adopted = Vec::new();
            network.attempt(|_| {
                for &row in left_over.iter().filter(|&&row| found.names[row] == NO_NAME) {
                    let mut name = NO_NAME;
                    self.level.for_links(self.graph, row, |other, _| {
                        if names[other] == picks[row] {
                            name = name_beyond(row, other, &found.names);
                        }
                    });
                    push(&mut adopted, (row, name), PURPOSE)?;
                }
                adopted.iter().for_each(|&(row, name)| found.names[row] = name);
                Ok(())
            });
            self.agree_on_greatest(&mut found.names, network);
        };
        let in_pair = |row: usize, other: usize| picks[other] == names[row];
        adopt(&|row, other, _| {
            if in_pair(row, other) { names[row].min(names[other]) } else { NO_NAME }
        });
        adopt(&|row, other, found| if found[other] == NO_NAME { names[row] } else { found[other] });
        network.attempt(|_| self.number(&left_over, &mut found));
        found
    }

    fn form_blocks(&self, found: &mut Aggregates) -> Result<()> {
        let (graph, level, mut largest) = (self.graph, self.level, Vec::new());
        grow(&mut found.row_of, level.n_own, NONE, PURPOSE)?;
        grow(&mut found.names, level.n_all, NO_NAME, PURPOSE)?;
        grow(&mut largest, level.n_own, 0.0f64, PURPOSE)?;
        for (row, largest) in largest.iter_mut().enumerate() {
            level.for_links(
                graph,
                row,
                #[inline(always)]
                |other, conductance| {
                    let conductance = if other < level.n_own {
                        conductance
                    } else {
                        PULL_OF_GHOSTS * conductance
                    };
                    if conductance > *largest {
                        *largest = conductance
                    }
                },
            );
            if level.is_tied(row) {
                *largest = f64::INFINITY;
            }
        }
        // A block across a periodic seam has no regular shape, and nor would any after it.
        let grid = graph.grid.filter(|_| level.lists.is_none());
        let is_strong = |row: usize, other: usize, conductance: f64| {
            largest.get(other).is_some_and(|it| conductance >= STRONG * it.max(largest[row]))
                && grid.is_none_or(|grid| grid.strides.contains(&row.abs_diff(other)))
        };
        // A corner is a row that two members touch.
        let (row_of, mut touched_by) = (&mut found.row_of, Vec::new());
        grow(&mut touched_by, level.n_own, NONE, PURPOSE)?;
        for seed in 0..level.n_own {
            if row_of[seed] != NONE {
                continue;
            }
            let (block, mut members, mut len) = (found.n_rows as u32, [seed; LARGEST_BLOCK], 1);
            row_of[seed] = block;
            let mut next = 0;
            while next < len && len < LARGEST_BLOCK {
                let member = members[next];
                level.for_links(
                    graph,
                    member,
                    #[inline(always)]
                    |other, conductance| {
                        if len < LARGEST_BLOCK
                            && row_of.get(other) == Some(&NONE)
                            && is_strong(member, other, conductance)
                            && (member == seed
                                || std::mem::replace(&mut touched_by[other], block) == block)
                        {
                            (row_of[other], members[len]) = (block, other);
                            len += 1;
                        }
                    },
                );
                next += 1;
            }
            if len == 1 {
                row_of[seed] = NONE;
            } else {
                members[..len].iter().for_each(|&it| found.names[it] = self.own_names.of_row(seed));
                found.n_rows += 1;
            }
        }
        Ok(())
    }

    /// The name of the row that each picks. Chance decides among links within a factor of two, in
    /// the same way at both ends, so that many rows pick each other.
    fn pick(&self, rows: &[usize], names: &[f64], network: &mut Network) -> Vec<f64> {
        let appeal = |row: usize, other: usize, conductance: f64| {
            let ends = [names[row].min(names[other]), names[row].max(names[other])];
            let chance = Fingerprint::default().with(ends.map(f64::to_bits)).word();
            conductance * (1.0 - 0.5 * (chance as f64 / u64::MAX as f64))
        };
        let (mut best, mut picks) = (Vec::new(), Vec::new());
        network.attempt(|_| {
            grow(&mut best, self.level.n_all, 0.0f64, PURPOSE)?;
            for &row in rows {
                self.level.for_links(self.graph, row, |other, conductance| {
                    best[row] = best[row].max(appeal(row, other, conductance));
                });
            }
            Ok(())
        });
        self.level.border.iter().for_each(|border| border.take_greatest(&mut best, network));
        network.attempt(|_| {
            grow(&mut picks, self.level.n_all, NO_NAME, PURPOSE)?;
            for &row in rows {
                self.level.for_links(self.graph, row, |other, conductance| {
                    if appeal(row, other, conductance) == best[row] {
                        picks[row] = names[other];
                    }
                });
            }
            Ok(())
        });
        self.agree_on_greatest(&mut picks, network);
        picks
    }

    /// Among the fragments of each row. It also fills in the ghosts.
    fn agree_on_greatest(&self, values: &mut [f64], network: &mut Network) {
        if let Some(border) = &self.level.border {
            border.take_greatest(values, network);
            network.share_rows(&border.ports, values, 1);
        }
    }

    /// Gives the next level a row for each new name. Those of other ranks' aggregates come last.
    fn number(&self, left_over: &[usize], found: &mut Aggregates) -> Result<()> {
        let Aggregates { row_of, n_rows, names } = found;
        let (mut foreign, rows) =
            (Vec::new(), || left_over.iter().copied().filter(|&row| names[row] != NO_NAME));
        for row in rows() {
            match self.own_names.row_of(names[row]) {
                Some(first) if first == row => {
                    row_of[row] = *n_rows as u32;
                    *n_rows += 1;
                }
                Some(_) => {}
                None => push(&mut foreign, names[row], PURPOSE)?,
            }
        }
        make_set(&mut foreign);
        for row in rows() {
            let next = match self.own_names.row_of(names[row]) {
                Some(first) => row_of.get(first).copied().filter(|&next| next != NONE),
                None => place_in(&foreign, names[row]).map(|place| (*n_rows + place) as u32),
            };
            row_of[row] = next.ok_or_else(garbled)?;
        }
        *n_rows += foreign.len();
        Ok(())
    }
}
