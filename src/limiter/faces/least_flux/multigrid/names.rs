//! A row's *name* is a whole number that says which rank has it, and where. An aggregate has the
//! name of its root's row.

use crate::error::{Error, error};

/// Stands for no row.
pub const NO_NAME: f64 = -1.0;

/// More than a rank can have. With up to 2²² ranks a double holds every name.
const ROWS_PER_RANK: f64 = (1u64 << 30) as f64;

/// The names of one rank's rows.
#[derive(Clone, Copy)]
pub struct OwnNames {
    first: f64,
}

impl OwnNames {
    pub fn of_rank(rank: usize) -> Self {
        Self { first: rank as f64 * ROWS_PER_RANK }
    }

    pub fn of_row(self, row: usize) -> f64 {
        self.first + row as f64
    }

    /// `None` if it is another rank's.
    pub fn row_of(self, name: f64) -> Option<usize> {
        let row = name - self.first;
        (0.0..ROWS_PER_RANK).contains(&row).then_some(row as usize)
    }
}

/// Sorts the names, and removes repetitions.
pub fn make_set(names: &mut Vec<f64>) {
    names.sort_unstable_by(f64::total_cmp);
    names.dedup();
}

pub fn place_in(set: &[f64], name: f64) -> Option<usize> {
    set.binary_search_by(|other| other.total_cmp(&name)).ok()
}

#[cold]
pub fn garbled() -> Error {
    error!(
        Garbled,
        "the ranks' messages do not fit one mesh; the halo or transport callback must deliver each \
         value unchanged, and the allreduce must add them"
    )
}
