//! The exact sums, against big integers.

use bplim::simd::{InstructionSet, Lanes, Simd, load};
use bplim::sum::{Adder, ExactSum};
use proptest::prelude::*;

use crate::support::exact::{Exact, exact};
use crate::support::problem::{Random, for_cases};

/// Terms whose biased exponents lie in a window, which may reach the subnormals or the largest doubles.
fn terms() -> impl Strategy<Value = Vec<f64>> {
    let first = prop_oneof![0..60u64, 0..2047u64, 1980..2047u64];
    let width = prop_oneof![1..3u64, 1..120u64, Just(2047)];
    (any::<u64>(), 0..150usize, first, width, any::<bool>()).prop_map(
        |(seed, groups, first, width, signed)| {
            let mut random = Random(seed);
            let term = |_| {
                let exponent = (first + random.bits() % width) % 2047;
                let fractions = [random.bits() >> 12, (1 << 52) - 1, 0];
                let sign = if signed { random.bits() << 63 } else { 0 };
                f64::from_bits(sign | exponent << 52 | random.pick(&fractions))
            };
            (0..8 * groups).map(term).collect()
        },
    )
}

/// Reads every digit.
fn digits(sum: &mut ExactSum) -> Exact {
    let (digits, is_finite) = sum.digits();
    assert!(is_finite);
    let integer = digits
        .iter()
        .rev()
        .fold(exact(0.0), |sum, &digit| sum * &exact(2f64.powi(32)) + &exact(digit as f64));
    integer * &exact(f64::from_bits(1))
}

fn added(set: InstructionSet, terms: &[f64]) -> ExactSum {
    fn add_all<S: Simd>(simd: S, groups: &[Lanes]) -> ExactSum {
        let mut adder = Adder::default();
        groups.iter().for_each(|lanes| adder.add(load(simd, lanes)));
        adder.flush(simd);
        adder.sum
    }
    let groups = terms.as_chunks().0;
    match set {
        InstructionSet::Baseline => {
            fearless_simd::dispatch!(fearless_simd::Level::baseline(), simd => add_all(simd, groups))
        }
        #[cfg(wide_vectors)]
        InstructionSet::Avx2(simd) => add_all(simd, groups),
        #[cfg(wide_vectors)]
        InstructionSet::Avx512(simd) => add_all(simd, groups),
    }
}

#[test]
fn sums_are_exact() {
    for_cases(1000, terms(), |terms| {
        let expected: Exact = terms.iter().map(|&term| exact(term)).sum();
        let mut sum = ExactSum::default();
        terms.iter().for_each(|&term| sum.add(term));
        assert_eq!(digits(&mut sum), expected);
        for set in InstructionSet::available() {
            let mut other = added(set, &terms);
            assert_eq!(digits(&mut other), expected);
            other.subtract_sum(&sum);
            assert_eq!(other.value(), 0.0);
        }
        let rounded = sum.rounded();
        if expected.abs() < exact(0.5 * f64::MAX) {
            let error = exact(rounded.high) + &exact(rounded.low) - &expected;
            assert!(error.in_units_of(&expected) <= 2f64.powi(-104));
        } else if expected.to_f64().is_infinite() {
            assert!(!rounded.high.is_finite());
        }
    });
}

#[test]
fn a_term_that_is_not_finite_is_never_lost() {
    for set in InstructionSet::available() {
        for (position, term) in [(0, f64::NAN), (13, f64::INFINITY), (599, -f64::NAN)] {
            let mut terms = [1.0; 600];
            terms[position] = term;
            assert!(!added(set, &terms).value().is_finite());
        }
    }
}
