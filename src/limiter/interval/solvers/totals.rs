//! What the passes add up.

use std::ops::{Index, IndexMut};

use crate::collective::Message;
use crate::sum::{Adder, ExactSum};

/// u is the average that a pass is shown, and c is clip(u).
#[derive(Clone, Copy, Debug)]
pub enum Sum {
    /// Σ w(bound − u) over the clipped cells
    Excess,
    /// Σ w over the clipped cells
    ClippedVolume,
    /// Σ w
    Volume,
    /// Σ wΔ(2e − v). The terms of this change, and so their round-off, vanish as the run converges.
    Reflection,
    /// Σ w(Δv/unit)²
    Change,
    /// How many cells Douglas–Rachford has not settled
    Unsettled,
    /// Of those that it has just settled, on each side: see `SIDE_SUMS`
    SettledFree,
    FreeTrend,
    FreeSquares,
    SettledClipped,
    ClippedTrend,
    ClippedSquares,
    /// Σ wu
    Mass,
    /// Σ w·max(|u|, |x|), where a float counts as much more as it rounds more
    Magnitude,
    /// Σ ws, for the shares s of the proportional repair
    Shares,
    /// The mass of the moved averages less that of the caller's
    Drift,
    /// Σ w|u − c|
    Violation,
    /// The same of the caller's averages, in a pass over the moved ones
    GivenViolation,
    /// Σ w(c − lower)
    AboveLower,
    /// Σ w(upper − c)
    BelowUpper,
}

#[derive(Clone, Copy, Debug)]
pub enum Count {
    Cells,
    Bad,
    /// The sum of the bad values' biased binary exponents.
    BadExponents,
    /// This and the next two count only the cells that have a volume.
    Weighted,
    AtLower,
    AtUpper,
    /// The cells that were bad before they were moved.
    WasBad,
}

const N_SUMS: usize = Sum::BelowUpper as usize + 1;
const N_COUNTS: usize = Count::WasBad as usize + 1;

/// A range of shifts, with both its ends.
#[derive(Clone, Copy, Debug, Default)]
pub struct Window {
    pub first: f64,
    pub last: f64,
}

impl Window {
    #[inline]
    pub fn contains(self, shift: f64) -> bool {
        (self.first..=self.last).contains(&shift)
    }
}

/// One `T` for each [`Sum`], and an integer for each [`Count`].
#[derive(Default)]
pub struct Totals<T = ExactSum> {
    sums: [T; N_SUMS],
    pub counts: [i64; N_COUNTS],
    /// Whether a sweep is known to have left the sums as they were.
    pub is_unchanged: bool,
    /// A range of shifts, if one is known, over which the last sweep's sums hold.
    pub same_piece: Option<Window>,
}

impl Totals {
    #[inline]
    pub fn clear(&mut self, sums: &[Sum]) {
        sums.iter().for_each(|&sum| self[sum].clear());
    }

    /// Adds a thread's.
    #[inline]
    pub fn add(&mut self, part: &Totals<Adder>, sums: &[Sum]) {
        sums.iter().for_each(|&sum| self[sum].add_sum(&part[sum].sum));
        self.counts.iter_mut().zip(part.counts).for_each(|(total, count)| *total += count);
    }

    /// Leaves out what is known of the sweeps, since that says nothing of other ranks.
    pub fn copy_from(&mut self, other: &Self, sums: &[Sum]) {
        sums.iter().for_each(|&sum| self[sum].copy_from(&other[sum]));
        self.counts = other.counts;
    }

    pub fn list_in(&mut self, sums: &[Sum], message: &mut Message<'_>) {
        message.counts(&mut self.counts);
        sums.iter().for_each(|&sum| message.sum(&mut self[sum]));
    }
}

impl<T> Totals<T> {
    /// Whether the last sweep's sums are known to hold at this shift too.
    pub fn hold_at(&self, shift: f64) -> bool {
        self.same_piece.is_some_and(|window| window.contains(shift))
    }
}

impl<T> Index<Sum> for Totals<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, sum: Sum) -> &T {
        &self.sums[sum as usize]
    }
}

impl<T> IndexMut<Sum> for Totals<T> {
    #[inline(always)]
    fn index_mut(&mut self, sum: Sum) -> &mut T {
        &mut self.sums[sum as usize]
    }
}

impl<T> Index<Count> for Totals<T> {
    type Output = i64;

    #[inline(always)]
    fn index(&self, count: Count) -> &i64 {
        &self.counts[count as usize]
    }
}

impl<T> IndexMut<Count> for Totals<T> {
    #[inline(always)]
    fn index_mut(&mut self, count: Count) -> &mut i64 {
        &mut self.counts[count as usize]
    }
}
