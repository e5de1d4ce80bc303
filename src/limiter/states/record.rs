//! Lets a region's solver stop at a pass, and go on after the reduction.
//!
//! A solver calls for its passes and waits for their totals, so it cannot be suspended. But its steps depend
//! on those totals alone. Given them again from a *record*, it comes back to where it stopped.

use crate::collective::Message;
use crate::error::{Result, grow, reserve};
use crate::sum::ExactSum;

/// Going back over the record before each new pass costs the square of their number.
const MOST_PASSES: usize = 64;

#[derive(Default)]
pub struct Record {
    /// The totals of the passes so far, one after another.
    past: Vec<f64>,
    n_passes: usize,
    /// The first `n_pending` are the sums of a pass that awaits its reduction.
    sums: Vec<ExactSum>,
    n_pending: usize,
    /// Whether the solver has come to its end, or the record is full.
    pub is_closed: bool,
}

impl Record {
    pub fn prepare(&mut self, most_sums: usize, will_be_kept: bool) -> Result<()> {
        self.clear();
        if will_be_kept {
            reserve(&mut self.past, MOST_PASSES * most_sums, "the totals of a region's passes")?;
        }
        grow(&mut self.sums, most_sums, ExactSum::default(), "the sums of a pass")
    }

    pub fn clear(&mut self) {
        self.past.clear();
        (self.n_passes, self.n_pending, self.is_closed) = (0, 0, false);
    }

    /// Gives the totals that follow the first `n_read`, and counts them. Returns false if there are none.
    pub fn replay(&self, n_read: &mut usize, totals: &mut [f64]) -> bool {
        let Some(past) = self.past.get(*n_read..*n_read + totals.len()) else { return false };
        totals.copy_from_slice(past);
        *n_read += totals.len();
        true
    }

    /// The sums to which a new pass is to add this rank's terms.
    pub fn begin_pass(&mut self, n_sums: usize) -> &mut [ExactSum] {
        self.n_pending = n_sums;
        self.sums[..n_sums].iter_mut().for_each(ExactSum::clear);
        &mut self.sums[..n_sums]
    }

    pub fn is_pending(&self) -> bool {
        self.n_pending > 0
    }

    pub fn list_pending(&mut self, message: &mut Message<'_>) {
        self.sums[..self.n_pending].iter_mut().for_each(|sum| message.sum(sum));
    }

    /// Ends the pending pass, for a solver that is waiting for it.
    pub fn hand_over(&mut self, totals: &mut [f64]) {
        totals.iter_mut().zip(&mut self.sums).for_each(|(total, sum)| *total = sum.value());
        self.n_pending = 0;
    }

    /// Ends the pending pass, for a solver that will replay it.
    pub fn keep(&mut self) {
        self.past.extend(self.sums[..self.n_pending].iter_mut().map(ExactSum::value));
        (self.n_passes, self.n_pending) = (self.n_passes + 1, 0);
        self.is_closed = self.n_passes == MOST_PASSES;
    }
}
