//! Shared regions of states share their reductions. A limiter without an allreduce solves them one after
//! another, and is the oracle.

use crate::support::api::*;
use crate::support::problem::Random;
use crate::support::states_cases::{FractionCase, GasCase};
use crate::support::team::on_ranks;

/// The most sums in a reduction of under 2²⁰ doubles.
const MOST_SUMS: usize = (1 << 20) / 69;

#[derive(Default)]
struct Regions {
    count: usize,
    labels: Vec<i32>,
    volumes: Vec<f64>,
    values: Vec<f64>,
}

impl Regions {
    fn add(&mut self, volumes: &[f64], values: &[f64]) {
        self.labels.extend(volumes.iter().map(|_| self.count as i32));
        self.volumes.extend(volumes);
        self.values.extend(values);
        self.count += 1;
    }

    /// The cells are dealt out to the ranks in turn.
    fn share_of(&self, rank: usize, n_ranks: usize) -> Self {
        fn dealt<T: Copy>(all: &[T], size: usize, rank: usize, n_ranks: usize) -> Vec<T> {
            all.chunks(size).skip(rank).step_by(n_ranks).flatten().copied().collect()
        }
        Self {
            count: self.count,
            labels: dealt(&self.labels, 1, rank, n_ranks),
            volumes: dealt(&self.volumes, 1, rank, n_ranks),
            values: dealt(&self.values, self.values.len() / self.labels.len(), rank, n_ranks),
        }
    }

    fn describe_to(&self, limiter: Limiter) -> Limiter {
        limiter.weights(&self.volumes).regions(BPLIM_REGIONS_SHARED, self.count, &self.labels)
    }

    /// Checks that the ranks get every bit of the oracle's answer and reports. Returns the oracle, and the
    /// length of each reduction.
    fn compare(&self, n_ranks: usize, new: impl Fn() -> Limiter + Sync) -> (Limiter, Vec<usize>) {
        let reports = |it: &Limiter| (it.report(), it.fallbacks(), it.region_reports(self.count));
        let alone = self.describe_to(new());
        let answer =
            Self { values: alone.limited_states(None, &self.values), ..self.share_of(0, 1) };
        let expected = reports(&alone);
        let mut messages = on_ranks(n_ranks, |rank| {
            let own = self.share_of(rank.index, n_ranks);
            let limiter = rank.join(own.describe_to(new()));
            let values = limiter.limited_states(None, &own.values);
            assert!(bits(&values) == bits(&answer.share_of(rank.index, n_ranks).values));
            assert!(reports(&limiter) == expected);
            rank.messages.clone()
        });
        (alone, messages.swap_remove(0))
    }
}

#[test]
fn two_thousand_regions_take_the_reductions_of_four_waves() {
    let (mut regions, case) = (Regions::default(), FractionCase::bands(3, 2000 * 37));
    case.volumes.chunks(37).zip(case.values.chunks(3 * 37)).for_each(|(w, u)| regions.add(w, u));
    let (alone, messages) = regions.compare(3, || Limiter::simplex(3).reproducible(1));
    assert!(alone.region_reports(2000).bad_cells.iter().all(|&n_bad| n_bad > 0));
    // Three fractions have 24 sums. Two reductions open the call, and a few learn the digits in use.
    let (n_waves, slowest) = (2000usize.div_ceil(MOST_SUMS / 24), alone.report().iterations);
    println!("{} reductions; the slowest region has {slowest} passes", messages.len());
    assert!(n_waves == 4 && messages.len() <= n_waves * slowest as usize + 6);
}

/// Some fall back, some are healthy, and some make more passes than a region's record holds.
#[test]
fn hard_regions_keep_every_bit() {
    let (mut most_passes, mut fallbacks) = (0, 0);
    for repair in [BPLIM_REPAIR_PROPORTIONAL, BPLIM_REPAIR_SHIFT] {
        for is_gas in [false, true] {
            let set = || if is_gas { Limiter::gas(2, 1e-30, 1e-30) } else { Limiter::simplex(4) };
            let new = || set().repair(repair).reproducible(1);
            let (mut regions, mut passes) = (Regions::default(), Vec::new());
            for seed in 0..300 {
                let random = &mut Random(seed);
                let (fractions, gas) =
                    (FractionCase::with_size(random, 4, 5), GasCase::with_size(random, 2, 5));
                let (volumes, values) = match seed % 100 {
                    _ if is_gas => (gas.volumes, gas.values),
                    // The first phase must enter a cell from which it is absent.
                    50 => (vec![1.0; 2], vec![1.2, -0.2, 0.0, 0.0, 0.0, 0.6, 0.4, 0.0]),
                    _ => (fractions.volumes, fractions.values),
                };
                let limiter = new().weights(&volumes);
                if limiter.limit_states(None, &mut values.clone()) == BPLIM_SUCCESS {
                    regions.add(&volumes, &values);
                    passes.push(limiter.report().iterations as usize);
                }
            }
            let (alone, messages) = regions.compare(2, new);
            let unshared: usize = passes.iter().map(|passes| passes.saturating_sub(64)).sum();
            let (all, slowest) = (passes.iter().sum::<usize>(), alone.report().iterations as usize);
            println!("{} reductions for {all} passes, at most {slowest}", messages.len());
            assert!(regions.count > 280 && passes.contains(&0));
            assert!(messages.len() <= slowest.min(64) + unshared + 12);
            (most_passes, fallbacks) = (most_passes.max(slowest), fallbacks + alone.fallbacks());
        }
    }
    assert!(most_passes > 64 && fallbacks > 0, "{most_passes} passes, {fallbacks} fallbacks");
}

/// After a small shift, the later passes over a gas visit only the cells that its first pass noted.
#[test]
fn each_region_of_gas_remembers_its_own_cells() {
    let mut regions = Regions::default();
    for period in [700, 1000, 1300] {
        let mut case = GasCase::waves(2, 5003);
        for (_, state) in case.values.chunks_mut(4).enumerate().filter(|(i, _)| i % period > 60) {
            (state[0], state[3]) = (state[0] + 0.1, state[3] + 2.0);
        }
        regions.add(&case.volumes, &case.values);
    }
    let (alone, _) = regions.compare(1, || Limiter::gas(2, 1e-13, 1e-13));
    assert!(alone.region_reports(3).proportions.iter().all(|&it| 0.0 < it && it < 1.0 / 64.0));
    assert!(alone.report().iterations > 1);
}

/// The volumes span nearly all digits of the exact sums.
#[test]
fn the_longest_reduction_has_under_a_million_doubles() {
    let (mut regions, case) = (Regions::default(), FractionCase::bands(64, 37));
    for region in 0..4096 {
        let volume = if region % 256 == 0 { 1e280 } else { 1e-280 };
        match region % 128 {
            0 => regions.add(&[volume; 37], &case.values),
            _ => regions.add(&[volume], &[1.0 / 64.0; 64]),
        }
    }
    let (_, messages) = regions.compare(1, || Limiter::simplex(64));
    let longest = messages[2..].iter().max().unwrap();
    assert!((800_000..1 << 20).contains(longest) && messages[1] < 1 << 20, "{messages:?}");
}

/// Region 3 fails in its first pass, and region 2 only in its second.
#[test]
fn the_first_region_that_fails_is_named() {
    let (mut regions, slow) = (Regions::default(), GasCase::waves(1, 100));
    regions.add(&[1.0; 2], &[1.0, 0.0, 1.0, 1.0, 0.0, 1.0]);
    regions.add(&[0.0; 2], &[1.0, 0.0, -0.1, 1.0, 0.0, 1.0]);
    regions.add(&slow.volumes, &slow.values);
    regions.add(&[1.0; 2], &[1.0, 0.0, -1.0, 1.0, 0.0, 0.5]);
    let causes = [
        (2, BPLIM_ERROR_NOT_CONVERGED, "region 2: Newton"),
        (1000, BPLIM_ERROR_INFEASIBLE, "region 3: no field"),
    ];
    on_ranks(2, |rank| {
        let own = regions.share_of(rank.index, 2);
        let mut limiter = rank.join(own.describe_to(Limiter::gas(1, 1e-13, 1e-13)));
        for (max_iterations, expected, words) in causes {
            limiter = limiter.max_iterations(max_iterations);
            let status = with_read_only(&own.values, |values| limiter.limit_states(None, values));
            assert!(status == expected && last_error().contains(words), "{}", last_error());
        }
    });
}
