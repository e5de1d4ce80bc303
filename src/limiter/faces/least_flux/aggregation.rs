//! Makes the next level of the multigrid. An *aggregate* is a row and those strongly joined to it,
//! and is one row of the next level.

use super::matrix::{Entry, Matrix, Row};
use crate::error::{Result, reserve};
use crate::limiter::faces::graph::refill;

/// The aggregate of a row that the sweeps solve well enough alone.
const NONE: u32 = u32::MAX;

/// An entry is strong if it is at least this share of its row's largest.
const STRONG: f64 = 0.25;

/// A row whose leak is this share of its diagonal needs no aggregate.
const LEAKY: f64 = 0.6;

#[derive(Default)]
pub struct Coarsening {
    /// For each row of the level above. It is out of range for a row that has none.
    pub aggregate_of: Vec<u32>,
    pub matrix: Matrix,
    max_entries: usize,
}

/// Work memory for building a level.
#[derive(Default)]
pub struct Lists {
    /// Each aggregate's first row, and each row's next in its aggregate.
    first_member: Vec<u32>,
    next_member: Vec<u32>,
    /// The row being formed, in full, and the columns in which it is not zero.
    sums: Vec<f64>,
    columns: Vec<u32>,
}

const PURPOSE: &str = "the multigrid of least flux";

impl Lists {
    pub fn reserve(&mut self, n_rows: usize) -> Result<()> {
        reserve(&mut self.next_member, n_rows, PURPOSE)?;
        reserve(&mut self.first_member, n_rows / 2, PURPOSE)?;
        reserve(&mut self.sums, n_rows / 2 + 1, PURPOSE)?;
        reserve(&mut self.columns, n_rows / 2 + 2, PURPOSE)
    }
}

impl Coarsening {
    /// An aggregate has at least two rows.
    pub fn reserve(&mut self, n_rows_above: usize, max_entries: usize) -> Result<()> {
        self.max_entries = max_entries;
        self.matrix.reserve(n_rows_above / 2, max_entries)?;
        reserve(&mut self.aggregate_of, n_rows_above, PURPOSE)
    }

    /// Returns false if there is no next level.
    pub fn build(&mut self, above: &Matrix, lists: &mut Lists) -> bool {
        let n_aggregates = self.aggregate(above);
        n_aggregates > 0 && self.add_up_rows(above, n_aggregates, lists)
    }

    /// A row whose strong neighbours are all free starts an aggregate with them. Each other row
    /// then joins its strongest neighbour that has one. Returns the number of aggregates.
    fn aggregate(&mut self, above: &Matrix) -> usize {
        let aggregate_of = &mut self.aggregate_of;
        refill(aggregate_of, above.rows.len(), NONE);
        let needs_one =
            |row: &Row| row.leak * row.step < LEAKY && !above.entries_of(row).is_empty();
        let mut n_aggregates = 0;
        for (index, row) in above.rows.iter().enumerate() {
            if aggregate_of[index] != NONE || !needs_one(row) {
                continue;
            }
            let entries = above.entries_of(row);
            let largest = entries.iter().fold(0.0, |largest, entry| entry.conductance.max(largest));
            let strong = || entries.iter().filter(|entry| entry.conductance >= STRONG * largest);
            if strong().all(|entry| aggregate_of[entry.column as usize] == NONE) {
                strong().for_each(|entry| aggregate_of[entry.column as usize] = n_aggregates);
                aggregate_of[index] = n_aggregates;
                n_aggregates += 1;
            }
        }
        // Marks the rows that joined, so that none joins through another and makes a long chain.
        const JOINED: u32 = 1 << 31;
        for (index, row) in above.rows.iter().enumerate() {
            if aggregate_of[index] == NONE && needs_one(row) {
                let mut strongest = 0.0;
                for entry in above.entries_of(row) {
                    let aggregate = aggregate_of[entry.column as usize];
                    if aggregate < JOINED && entry.conductance > strongest {
                        (strongest, aggregate_of[index]) = (entry.conductance, aggregate | JOINED);
                    }
                }
            }
        }
        aggregate_of.iter_mut().filter(|it| **it != NONE).for_each(|it| *it &= !JOINED);
        n_aggregates as usize
    }

    /// PᵀAP, for the P that copies each aggregate's value to its rows. False if it does not fit.
    fn add_up_rows(&mut self, above: &Matrix, n_aggregates: usize, lists: &mut Lists) -> bool {
        let Lists { first_member, next_member, sums, columns } = lists;
        refill(first_member, n_aggregates, NONE);
        next_member.resize(above.rows.len(), NONE);
        for (row, &aggregate) in self.aggregate_of.iter().enumerate().rev() {
            if let Some(first) = first_member.get_mut(aggregate as usize) {
                next_member[row] = std::mem::replace(first, row as u32);
            }
        }
        // One more column stands for the rows with no aggregate, and spares the loop a branch.
        let outside = n_aggregates as u32;
        refill(sums, n_aggregates + 1, 0.0);
        columns.resize(n_aggregates + 2, 0);
        let (sums, columns, aggregate_of) =
            (&mut sums[..], &mut columns[..], &self.aggregate_of[..]);
        self.matrix.clear();
        for (aggregate, &first) in (0..).zip(&*first_member) {
            let (mut leak, mut n_columns, mut member) = (0.0, 0, first);
            while let Some(row) = above.rows.get(member as usize) {
                leak += row.leak;
                for &Entry { column, conductance } in above.entries_of(row) {
                    let column = aggregate_of[column as usize].min(outside);
                    columns[n_columns] = column;
                    n_columns += usize::from(sums[column as usize].to_bits() == 0);
                    sums[column as usize] += conductance;
                }
                member = next_member[member as usize];
            }
            if self.matrix.entries.len() + n_columns > self.max_entries {
                return false;
            }
            leak += sums[outside as usize];
            for &column in &columns[..n_columns] {
                let conductance = std::mem::take(&mut sums[column as usize]);
                if column != aggregate && column != outside {
                    self.matrix.entries.push(Entry { column, conductance });
                }
            }
            self.matrix.end_row(leak);
        }
        true
    }
}
