//! How long a reduction may be, for callers that can choose.

use super::{HEADER, Ranks};
use crate::error::reserve;
use crate::sum::DIGITS;

/// The host is promised fewer doubles than this in one reduction.
const TOO_MANY_NUMBERS: usize = 1 << 20;

/// So many sums fit in one reduction, whatever digits they use.
pub const MOST_SUMS: usize = (TOO_MANY_NUMBERS - 1 - HEADER - DIGITS) / (1 + DIGITS);

impl Ranks {
    /// Afterwards no reduction of up to `n_sums` allocates. A lack of memory puts this rank at fault.
    pub fn make_room(&mut self, n_sums: usize) {
        if !self.is_alone() && self.fault.is_none() {
            let len = HEADER + n_sums * (1 + DIGITS) + DIGITS;
            self.fault = reserve(&mut self.numbers, len, "the message of a reduction").err();
        }
    }
}
