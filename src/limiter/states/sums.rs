//! The sums of a pass.
//!
//! A kernel adds its terms to *running* sums, lane by lane. After a fixed run of tiles these go into
//! exact sums, so the threads cannot change a result. In reproducible mode they go there after every
//! group, when each lane holds one term, so that the layout and the ranks cannot either.

use crate::error::{Result, grow, reserve};
use crate::simd::*;
use crate::sum::{Adder, ExactSum, two_sum};

/// The sums that a pass is to take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wanted {
    Residual,
    /// The residual and the Jacobian.
    Jacobian,
    /// Those, and the totals that give the mean state. This is the first pass, at t = 0.
    Totals,
    /// As `Jacobian`, but only over the groups that the batches of the first pass left.
    Rest,
}

/// The first `precise` sums have twice the working precision, and two running sums each.
#[derive(Clone, Copy, Default)]
pub struct SumCount {
    pub precise: usize,
    pub plain: usize,
}

impl SumCount {
    pub fn total(self) -> usize {
        self.precise + self.plain
    }

    pub fn running(self) -> usize {
        2 * self.precise + self.plain
    }
}

#[inline(always)]
pub fn add<S: Simd>(sum: &mut Lanes, terms: Vector<S>) {
    *sum = (load(terms.simd, sum) + terms).to_array();
}

#[inline(always)]
pub fn add_precisely<S: Simd>([high, low]: &mut [Lanes; 2], terms: Vector<S>) {
    let (sum, error) = two_sum(load(terms.simd, high), terms);
    *high = sum.to_array();
    add(low, error);
}

#[derive(Default)]
pub struct Sums {
    count: SumCount,
    is_reproducible: bool,
    running: AlignedLanes,
    /// Only for reproducible mode.
    adders: Vec<Adder>,
    exact: Vec<ExactSum>,
}

impl Sums {
    pub fn prepare(&mut self, most: SumCount, is_reproducible: bool) -> Result<()> {
        const PURPOSE: &str = "the sums of a pass";
        self.is_reproducible = is_reproducible;
        if is_reproducible && self.adders.len() < most.total() {
            reserve(&mut self.adders, most.total(), PURPOSE)?;
            self.adders.resize_with(most.total(), Adder::default);
        }
        self.running.grow(most.running(), PURPOSE)?;
        grow(&mut self.exact, most.total(), ExactSum::default(), PURPOSE)
    }

    pub fn begin(&mut self, count: SumCount) {
        self.count = count;
        self.running().fill([0.0; LANES]);
        self.exact().iter_mut().for_each(ExactSum::clear);
        if self.is_reproducible {
            self.adders[..count.total()].iter_mut().for_each(Adder::clear);
        }
    }

    #[inline(always)]
    pub fn running(&mut self) -> &mut [Lanes] {
        &mut self.running[..self.count.running()]
    }

    #[inline(always)]
    pub fn for_groups(&mut self) -> GroupSums<'_> {
        let n_adders = if self.is_reproducible { self.count.total() } else { 0 };
        GroupSums {
            running: &mut self.running[..self.count.running()],
            adders: &mut self.adders[..n_adders],
            n_precise: self.count.precise,
        }
    }

    /// Empties the running sums into the exact ones.
    pub fn end_run(&mut self) {
        let (precise, plain) =
            self.running[..self.count.running()].split_at_mut(2 * self.count.precise);
        let mut exact = self.exact.iter_mut();
        for ([high, low], exact) in precise.as_chunks_mut().0.iter_mut().zip(&mut exact) {
            let (mut sum, mut error) = (0.0, std::mem::take(low).iter().sum::<f64>());
            for term in std::mem::take(high) {
                let (next, lost) = two_sum(sum, term);
                (sum, error) = (next, error + lost);
            }
            exact.add(sum);
            exact.add(error);
        }
        plain.iter_mut().zip(exact).for_each(|(sum, to)| to.add(std::mem::take(sum).iter().sum()));
    }

    /// Ends a pass, after the last run.
    pub fn finish(&mut self, instruction_set: InstructionSet) {
        if self.is_reproducible {
            for (adder, exact) in self.adders[..self.count.total()].iter_mut().zip(&mut self.exact)
            {
                vectorize!(instruction_set, simd => adder.flush(simd));
                exact.add_sum(&adder.sum);
            }
        }
    }

    pub fn exact(&mut self) -> &mut [ExactSum] {
        &mut self.exact[..self.count.total()]
    }
}

/// The running sums, for a kernel that calls [`Self::end_group`] after each group.
pub struct GroupSums<'a> {
    pub running: &'a mut [Lanes],
    adders: &'a mut [Adder],
    n_precise: usize,
}

impl GroupSums<'_> {
    #[inline(always)]
    pub fn end_group<S: Simd>(&mut self, simd: S) {
        for (index, adder) in self.adders.iter_mut().enumerate() {
            let sum = &mut self.running[index + index.min(self.n_precise)];
            adder.add(load(simd, &std::mem::take(sum)));
        }
    }
}
