//! Problems for Step I, and seeded ways to make awkward ones.

use std::fmt::Debug;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner, contextualize_config};

use crate::support::api::Limiter;

/// Runs `test` on seeded cases. The environment can change their number and the seed.
pub fn for_cases<S: Strategy<Value: Debug>>(cases: u32, strategy: S, test: impl Fn(S::Value)) {
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let outcome = TestRunner::new(contextualize_config(config)).run(&strategy, |case| {
        test(case);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

/// The SplitMix64 generator.
pub struct Random(pub u64);

impl Random {
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e3779b97f4a7c15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58476d1ce4e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d049bb133111eb);
        z ^ z >> 31
    }

    pub fn between(&mut self, a: f64, b: f64) -> f64 {
        a + (b - a) * (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn below(&mut self, end: usize) -> usize {
        (self.bits() % end as u64) as usize
    }

    pub fn decades(&mut self, a: f64, b: f64) -> f64 {
        10f64.powf(self.between(a, b))
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.bits() as usize % choices.len()]
    }
}

#[derive(Clone, Debug)]
pub struct Problem {
    pub values: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub volumes: Vec<f64>,
    pub target: Option<f64>,
}

impl Problem {
    pub fn new(values: &[f64], lower: f64, upper: f64) -> Self {
        let [lower, upper, volumes] = [lower, upper, 1.0].map(|value| vec![value; values.len()]);
        Self { values: values.to_vec(), lower, upper, volumes, target: None }
    }

    /// States the problem through the simplest setters that can.
    pub fn limiter(&self) -> Limiter {
        let varies = |side: &&[f64]| side.iter().any(|&bound| bound != side[0]);
        let (lower, upper) = (Some(&*self.lower).filter(varies), Some(&*self.upper).filter(varies));
        let mut limiter = Limiter::new(
            self.lower.iter().copied().reduce(f64::min).unwrap_or(0.0),
            self.upper.iter().copied().reduce(f64::max).unwrap_or(0.0),
        );
        if lower.or(upper).is_some() {
            limiter = limiter.cell_bounds(lower, upper);
        }
        if self.volumes.iter().any(|&volume| volume != 1.0) {
            limiter = limiter.weights(&self.volumes);
        }
        match self.target {
            Some(mass) => limiter.target_mass(mass),
            None => limiter,
        }
    }

    /// In [−1, 1]. The first `n_bad` cells are well outside, mostly above, and the others so far
    /// inside that no iterate reaches a bound.
    pub fn with_bad_cells(n_cells: usize, n_bad: usize) -> Self {
        let mut random = Random(7);
        let value = |cell: usize| match cell < n_bad {
            true if cell % 11 < 6 => 1.0 + random.between(0.02, 0.03),
            true => -1.0 - random.between(0.02, 0.03),
            false => random.between(-0.3, 0.3),
        };
        Self::new(&(0..n_cells).map(value).collect::<Vec<_>>(), -1.0, 1.0)
    }

    /// Mixes kinds of bounds, values, volumes and targets. Some of the problems are infeasible.
    pub fn awkward(seed: u64, n_cells: usize, scale: f64) -> Self {
        const INFINITY: f64 = f64::INFINITY;
        let random = &mut Random(seed);
        let (a, b) =
            random.pick(&[(0.0, 1.0), (-1.0, 1.0), (-0.3, 0.7), (1e3, 1e3 + 1.0), (-2.0, -0.0)]);
        let [bounds_kind, values_kind, volumes_kind] = [8, 8, 7].map(|kinds| random.bits() % kinds);
        let (overshoot, bad_share) = (random.decades(-16.0, 1.0), random.between(0.0, 1.0).powi(2));
        let mut problem = Self::new(&vec![0.0; n_cells], 0.0, 0.0);
        for i in 0..n_cells {
            let [below, above] = [0; 2].map(|_| (random.between(-0.5, 0.5) * 8.0).round() / 8.0);
            let (a, b) = match bounds_kind {
                5 => (a + below, b),
                6 | 7 => (a + below, f64::max(a + below, b + above)),
                _ => (a, b),
            };
            let (inside, bound) = (random.between(a, b), random.pick(&[a, b]));
            let near = bound + overshoot * random.between(-1.0, 1.0);
            let is_bad = random.between(0.0, 1.0) < bad_share;
            let value = match values_kind {
                0 => random.between(a - 0.5, b + 0.5),
                1 => near,
                2 => (random.between(a - 0.5, b + 0.5) * 4.0).round() / 4.0,
                3 if i == n_cells / 2 => inside,
                3 => a - (near - bound).abs() / n_cells as f64,
                4 => bound + random.pick(&[-1.0, 1.0, 1.0]) * random.decades(-17.0, 0.0),
                _ if is_bad => near,
                5 => bound,
                _ => inside,
            };
            let (lower, upper) = match bounds_kind {
                3 => (a, INFINITY),
                4 => (-INFINITY, b),
                7 => random.pick(&[(a, b), (a, b), (a, a), (a, INFINITY), (-INFINITY, b)]),
                _ => (a, b),
            };
            [problem.values[i], problem.lower[i], problem.upper[i]] =
                [value, lower, upper].map(|x| x * scale);
            problem.volumes[i] = match volumes_kind {
                3 => random.between(0.5, 2.0),
                4 => random.pick(&[0.0, 1.0, 0.1]),
                5 => random.decades(-24.0, 6.0),
                6 => random.pick(&[1e-24, 1e6, 0.0]),
                _ => 1.0,
            };
        }
        let mass_of = |values: &[f64]| -> f64 {
            values.iter().zip(&problem.volumes).map(|(u, w)| u * w).sum()
        };
        let targets = [
            mass_of(&problem.values),
            mass_of(&problem.lower),
            mass_of(&vec![random.between(a - 0.2, b + 0.2) * scale; n_cells]),
        ];
        problem.target =
            targets.get(random.bits() as usize % 8).copied().filter(|mass| mass.is_finite());
        problem
    }
}

/// Tiny, or about the edge of a group of 8 or of a tile of 512.
pub fn sizes() -> impl Strategy<Value = usize> {
    prop_oneof![6 => 0..20usize, 3 => 20..140usize, 1 => 503..522usize, 1 => 1023..1027usize]
}

/// Powers of two keep ties exact; other scales turn them into near ties.
pub fn scales() -> impl Strategy<Value = f64> {
    prop_oneof![
        (-100..=100).prop_map(|power| 2f64.powi(power)),
        (-30..=30).prop_map(|power| 10f64.powi(power)),
    ]
}
