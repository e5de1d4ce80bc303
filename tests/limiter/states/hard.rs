//! Seeded hard cases for states, against the oracle. A failure is allowed only where the manual says so,
//! and a wrong success never.

use crate::support::api::*;
use crate::support::states_cases::{FractionCase, GasCase};
use crate::support::states_oracle::{Mobility, changes_and_sizes};

#[derive(Default)]
struct Tally {
    passes: Vec<i64>,
    fallbacks: i64,
    failures: Vec<u64>,
    wrong: Vec<String>,
    worst_total: f64,
}

impl Tally {
    /// `check` takes the answer, and whether the call fell back.
    fn add(
        &mut self,
        seed: u64,
        (limiter, given): (Limiter, &[f64]),
        check: impl Fn(&[f64], bool) -> Result<f64, String>,
    ) {
        let mut answer = given.to_vec();
        match limiter.limit_states(None, &mut answer) {
            BPLIM_SUCCESS => match check(&answer, limiter.fallbacks() > 0) {
                Ok(error) => {
                    self.passes.push(limiter.report().iterations);
                    self.fallbacks += limiter.fallbacks();
                    self.worst_total = self.worst_total.max(error);
                }
                Err(why) => self.wrong.push(format!("seed {seed}: {why}")),
            },
            BPLIM_ERROR_NOT_CONVERGED if bits(&answer) == bits(given) => self.failures.push(seed),
            status => self.wrong.push(format!("seed {seed}: {status}, {}", last_error())),
        }
    }

    fn print(&mut self, name: &str) {
        self.passes.retain(|&passes| passes > 0);
        self.passes.sort_unstable();
        let passes = |share: f64| self.passes[(share * (self.passes.len() - 1) as f64) as usize];
        println!(
            "{name}: {} repaired, with {} fallbacks; passes {} (median), {} (99%), {}; totals to {:.1} \
             eps; {} failures {:?}; {} wrong {:#?}",
            self.passes.len(),
            self.fallbacks,
            passes(0.5),
            passes(0.99),
            passes(1.0),
            self.worst_total,
            self.failures.len(),
            &self.failures[..self.failures.len().min(8)],
            self.wrong.len(),
            &self.wrong[..self.wrong.len().min(8)],
        );
    }
}

/// Each seed gives one case of fractions and one of gas. One in five uses the plain projection.
fn check_seeds(n_seeds: u64) {
    let first: u64 = std::env::var("PROPTEST_RNG_SEED").map_or(0, |seed| seed.parse().unwrap());
    let mut tallies: [Tally; 4] = Default::default();
    for seed in (0..n_seeds).map(|index| (first << 32) + index) {
        let (is_plain, fractions, gas) =
            (seed % 5 == 0, FractionCase::hard(seed), GasCase::hard(seed));
        let (repair, mobility) = match is_plain {
            true => (BPLIM_REPAIR_SHIFT, Mobility::Plain),
            false => (BPLIM_REPAIR_PROPORTIONAL, Mobility::Room),
        };
        let limited = (fractions.limiter().repair(repair), &fractions.values[..]);
        tallies[usize::from(is_plain)].add(seed, limited, |answer, fell_back| {
            fractions.check(answer, if fell_back { Mobility::Species } else { mobility })
        });
        let limited = (gas.limiter().repair(repair), &gas.values[..]);
        tallies[2 + usize::from(is_plain)].add(seed, limited, |answer, fell_back| {
            gas.check(answer, if fell_back { Mobility::Plain } else { mobility })
        });
    }
    let names = ["fractions", "plain fractions", "gas", "plain gas"];
    tallies.iter_mut().zip(names).for_each(|(tally, name)| tally.print(name));
    assert!(tallies.iter().all(|tally| tally.wrong.is_empty()));
    assert!([0, 2, 3].iter().all(|&kind| tallies[kind].failures.is_empty()));
    // The plain projection may not resolve a trace that is near the round-off of the sum.
    for &seed in &tallies[1].failures {
        let case = FractionCase::hard(seed);
        let (sizes, volume) = (
            changes_and_sizes(&case.values, &case.values, &case.volumes),
            case.volumes.iter().sum::<f64>(),
        );
        assert!(sizes.iter().any(|&(_, size)| 0.0 < size && size < 1e-12 * volume), "seed {seed}");
    }
}

#[test]
fn hard_states_meet_the_optimality_conditions() {
    check_seeds(1500);
}

#[test]
#[ignore = "scripts/fuzz runs it"]
fn a_hundred_thousand_hard_states() {
    check_seeds(100_000);
}

/// Mass that goes round a cycle of cells keeps every constraint, and is not the least change.
#[test]
fn the_oracle_refuses_a_field_that_is_merely_allowed() {
    let fractions = FractionCase::bands(3, 111);
    let mut answer = fractions.limiter().limited_states(None, &fractions.values);
    assert!(fractions.check(&answer, Mobility::Room).is_ok());
    assert!(fractions.check(&answer, Mobility::Plain).is_err());
    for (cell, mass) in [(15, 1e-6), (20, -1e-6)] {
        answer[3 * cell] += mass / fractions.volumes[cell];
        answer[3 * cell + 1] -= mass / fractions.volumes[cell];
    }
    assert!(fractions.check(&answer, Mobility::Room).unwrap_err().contains("no shift"));

    let gas = GasCase::waves(2, 100);
    let mut answer = gas.limiter().limited_states(None, &gas.values);
    assert!(gas.check(&answer, Mobility::Room).is_ok());
    assert!(gas.check(&answer, Mobility::Plain).is_err());
    for (cell, energy) in [(3, 1e-6), (7, -1e-6)] {
        answer[4 * cell + 3] += energy / gas.volumes[cell];
    }
    assert!(gas.check(&answer, Mobility::Room).unwrap_err().contains("no shift"));
}

/// With a small shift, fractions need no pass to confirm it, and gas visits only some cells again.
#[test]
fn the_short_cuts_for_small_shifts_find_the_least_change() {
    for m in [2, 3, 6, 20] {
        let mut case = FractionCase::bands(m, 5003);
        for state in case.values.chunks_mut(m) {
            state.iter_mut().for_each(|u| *u = u.max(*u / 8.0));
            let sum: f64 = state.iter().sum();
            state.iter_mut().for_each(|u| *u /= sum);
        }
        let limiter = case.limiter();
        let error =
            case.check(&limiter.limited_states(None, &case.values), Mobility::Room).unwrap();
        assert!(error < 2.0 && limiter.report().iterations == 1, "{error} {:?}", limiter.report());
    }
    for dimension in 1..=3 {
        let mut case = GasCase::waves(dimension, 5003);
        for (cell, state) in
            case.values.chunks_mut(case.n).enumerate().filter(|(cell, _)| cell % 1000 > 60)
        {
            (state[0], state[case.n - 1]) =
                (state[0] + 0.1, state[case.n - 1] + 1.0 + (cell % 3) as f64);
        }
        let limiter = case.limiter();
        let error =
            case.check(&limiter.limited_states(None, &case.values), Mobility::Room).unwrap();
        assert!(error < 4.0 && limiter.proportion() < 1.0 / 64.0 && limiter.report().bad_cells > 5);
    }
}
