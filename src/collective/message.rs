//! Counts and exact sums as doubles, whose sum over the ranks rounds nothing.

use std::ops::Range;

use crate::sum::{DIGITS, ExactSum};

#[derive(Clone, Copy, Default)]
pub struct Length {
    pub n_counts: usize,
    pub n_sums: usize,
}

/// What the items of a reduction are *listed* in. It has them listed several times: to measure the
/// message, to fill it, and to put the sums in their place.
pub enum Message<'a> {
    Measuring(&'a mut Length),
    Packing { numbers: &'a mut Vec<f64>, digits: Range<usize>, in_use: &'a mut [f64; DIGITS] },
    Unpacking { numbers: &'a [f64], digits: Range<usize> },
}

impl Message<'_> {
    pub fn is_packing(&self) -> bool {
        matches!(self, Self::Packing { .. })
    }

    pub fn counts(&mut self, counts: &mut [i64]) {
        match self {
            Self::Measuring(length) => length.n_counts += counts.len(),
            Self::Packing { numbers, .. } => {
                numbers.extend(counts.iter().map(|&count| count as f64))
            }
            Self::Unpacking { numbers, .. } => {
                let sums = take(numbers, counts.len());
                counts.iter_mut().zip(sums).for_each(|(count, &sum)| *count = sum as i64);
            }
        }
    }

    pub fn count(&mut self, count: &mut i64) {
        self.counts(std::slice::from_mut(count));
    }

    /// Adds each exactly, and rounds once.
    pub fn values(&mut self, values: &mut [f64]) {
        let mut sum = ExactSum::default();
        for value in values {
            sum.clear();
            sum.add(*value);
            self.sum(&mut sum);
            *value = sum.value();
        }
    }

    pub fn sum(&mut self, sum: &mut ExactSum) {
        match self {
            Self::Measuring(length) => length.n_sums += 1,
            Self::Packing { numbers, digits, in_use } => {
                let (all_digits, is_finite) = sum.digits();
                for (in_use, &digit) in in_use.iter_mut().zip(all_digits) {
                    *in_use = in_use.max(f64::from(digit != 0));
                }
                numbers.push(f64::from(!is_finite));
                numbers.extend(all_digits[digits.clone()].iter().map(|&digit| digit as f64));
            }
            Self::Unpacking { numbers, digits } => {
                let packed = take(numbers, 1 + digits.len());
                sum.set_digits(digits.start, &packed[1..], packed[0] == 0.0);
            }
        }
    }
}

fn take<'a>(numbers: &mut &'a [f64], len: usize) -> &'a [f64] {
    numbers.split_off(..len).expect("the items are those that were packed")
}
