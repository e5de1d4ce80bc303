//! Finds the bad cells in the field, and a cell among the receivers.

use crate::error::{Result, grow, reserve};
use crate::limiter::faces::graph::Graph;
use crate::limiter::faces::problem::{BYTES_AHEAD, Bound, Inputs};
use crate::simd::*;

/// This many cells share one word of results, and one test of it.
const WORD: usize = 64;

#[derive(Default)]
pub struct Lookup {
    /// The cells below their lower bound, and those above their upper.
    pub(super) bad: [Vec<u32>; 2],
    pub(super) numbering: Numbering,
}

/// Numbers cells as they come. A cell's *mark* is its number plus `base`, so raising `base` forgets
/// all cells without touching the array.
#[derive(Default)]
pub struct Numbering {
    marks: Vec<u32>,
    base: u32,
    /// Above every mark.
    end: u32,
}

impl Lookup {
    pub fn reserve(&mut self, graph: &Graph) -> Result<()> {
        self.bad.iter_mut().try_for_each(|bad| reserve(bad, graph.n_cells, "the bad cells"))?;
        grow(&mut self.numbering.marks, graph.n_all(), 0, "the exchange")
    }

    pub(super) fn find_bad_cells(&mut self, inputs: &Inputs) {
        self.bad.iter_mut().for_each(Vec::clear);
        let (words, rest) = inputs.averages.as_chunks::<WORD>();
        vectorize!(inputs.instruction_set, simd => {
            for (index, word) in words.iter().enumerate() {
                let bits = bad_bits(simd, inputs, word, index * WORD);
                for (bad, bits) in self.bad.iter_mut().zip(bits) {
                    set_bits(bits).for_each(|bit| bad.push((index * WORD + bit) as u32));
                }
            }
        });
        for (cell, &u) in (words.len() * WORD..).zip(rest) {
            let is_past = [u < inputs.lower.at(cell), u > inputs.upper.at(cell)];
            (0..2).filter(|&at| is_past[at]).for_each(|at| self.bad[at].push(cell as u32));
        }
    }
}

#[inline(always)]
fn bad_bits<S: Simd>(simd: S, inputs: &Inputs, word: &[f64; WORD], start: usize) -> [u64; 2] {
    let (mut below, mut above) = (0, 0);
    prefetch_page(word);
    for (group, u) in word.as_chunks().0.iter().enumerate() {
        prefetch(u, BYTES_AHEAD);
        let (u, offset) = (load(simd, u), group * LANES);
        let bound = inlined(
            #[inline(always)]
            |bound: Bound| bound.lanes(simd, start + offset),
        );
        below |= u.simd_lt(bound(inputs.lower)).to_bitmask() << offset;
        above |= u.simd_gt(bound(inputs.upper)).to_bitmask() << offset;
    }
    [below, above]
}

impl Numbering {
    pub fn forget(&mut self) {
        if self.end > u32::MAX / 2 {
            self.marks.fill(0);
            self.end = 0;
        }
        self.end += 1;
        self.base = self.end;
    }

    /// A new cell gets the next number.
    #[inline(always)]
    pub fn find_or_add(&mut self, cell: usize) -> u32 {
        let mark = &mut self.marks[cell];
        if *mark < self.base {
            *mark = self.end;
            self.end += 1;
        }
        *mark - self.base
    }

    #[inline(always)]
    pub fn prefetch(&self, cell: usize) {
        prefetch(self.marks.as_ptr().wrapping_add(cell), 0);
    }
}
