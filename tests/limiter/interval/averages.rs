//! Step I keeps its promises on awkward problems.

use std::cell::Cell;

use proptest::prelude::*;

use crate::support::api::*;
use crate::support::oracle::{Errors, Oracle, solve};
use crate::support::problem::{Problem, Random, for_cases, scales, sizes};

fn check_against_oracle(
    name: &str,
    cases: u32,
    sizes: impl Strategy<Value = usize>,
    scales: impl Strategy<Value = f64>,
) {
    let worst = Cell::new([Errors::default(); 2]);
    for_cases(cases, (any::<u64>(), sizes, scales, 0..3), |(seed, n_cells, scale, action)| {
        let mut problem = Problem::awkward(seed, n_cells, scale);
        if scale < 1e-200 {
            // Neither the masses nor the shift may underflow, so the volumes must be moderate.
            let weighted = problem.volumes.iter_mut().filter(|volume| **volume > 0.0);
            weighted.for_each(|volume| *volume = volume.clamp(1.0, 3.0));
        }
        let oracle = Oracle::new(&problem);
        if oracle.minimiser.iter().any(|x| x.to_f64().abs() > 1e300) {
            // A tiny volume must take a mass that only a value past the stated limit can hold.
            return;
        }
        let (kind, mut errors) = (usize::from(!oracle.forced_defect.is_zero()), worst.get());
        for method in METHODS {
            let limiter = problem.limiter().method(method).if_infeasible(action);
            errors[kind] = errors[kind].max(oracle.check(&limiter, action).1);
        }
        worst.set(errors);
    });
    let [feasible, infeasible] = worst.get();
    println!("{name}: feasible {feasible:?}, infeasible {infeasible:?}");
    assert!(feasible.minimiser > 0.0 && infeasible.mass > 0.0, "a kind of problem never came up");
}

#[test]
fn both_methods_match_the_oracle() {
    check_against_oracle("1e-30 to 1e30", 3000, sizes(), scales());
}

#[test]
fn both_methods_match_the_oracle_near_overflow() {
    check_against_oracle("1e290", 500, sizes(), Just(1e290));
}

#[test]
fn both_methods_match_the_oracle_near_underflow() {
    check_against_oracle("1e-290", 500, sizes(), Just(1e-290));
}

/// Each stretch of cells has its own overshoot and its own share of cells near a bound. So the
/// shift stays within what some tiles expect, and passes what others do.
#[test]
fn long_fields_with_few_bad_cells_match_the_oracle() {
    for_cases(60, (any::<u64>(), 2000..6000usize, 0..3), |(seed, n_cells, kind)| {
        let (random, mut values) = (&mut Random(seed), Vec::new());
        while values.len() < n_cells {
            let (overshoot, share) = (random.decades(-4.0, -1.0), random.decades(-2.5, -0.3));
            for _ in 0..random.bits() % 1500 {
                let distance = overshoot * random.pick(&[-1.0, 1.0]) * random.decades(-3.0, 0.0);
                let choices = [random.between(-0.5, 0.5), random.pick(&[-1.0, 1.0]) + distance];
                values.push(choices[usize::from(random.between(0.0, 1.0) < share)]);
            }
        }
        let mut problem = Problem::new(&values, -1.0, 1.0);
        if kind > 0 {
            problem.volumes.fill_with(|| random.pick(&[0.0, 0.3, 1.0, 7.0][kind as usize - 1..]));
        }
        for limiter in METHODS.map(|method| problem.limiter().method(method)) {
            // The second call must use nothing that the first has left.
            for _ in 0..2 {
                Oracle::new(&problem).check(&limiter, BPLIM_INFEASIBLE_FAIL);
                problem.values.reverse();
            }
        }
    });
}

/// The oracle's cost grows with the cells, so most of these problems are small.
#[test]
#[ignore = "takes minutes; scripts/fuzz runs it"]
fn a_million_problems_match_the_oracle() {
    let sizes = prop_oneof![12 => 0..20usize, 1 => sizes()];
    let scales = prop_oneof![18 => scales(), 1 => Just(1e290), 1 => Just(1e-290)];
    check_against_oracle("1e-290 to 1e290", 1_000_000, sizes, scales);
}

#[test]
fn the_mass_is_kept_where_the_surplus_cancels_a_heavy_cells_bound() {
    for (bound, method) in [-0.875, -0.3].into_iter().flat_map(|x| METHODS.map(|m| (x, m))) {
        let problem = Problem {
            upper: vec![1.25, bound],
            volumes: vec![1e-24, 1e6],
            ..Problem::new(&[1.25, 0.0], -1.5, 0.0)
        };
        let limiter = problem.limiter().method(method).if_infeasible(BPLIM_INFEASIBLE_KEEP_MASS);
        let (result, _) = Oracle::new(&problem).check(&limiter, BPLIM_INFEASIBLE_KEEP_MASS);
        assert!(result[1] < 0.0 && result[1] > -1e-29, "{result:?}");
    }
}

#[test]
fn one_free_cell_takes_the_mass_of_very_many_clipped_ones() {
    let mut random = Random(3);
    let mut values: Vec<f64> = (0..30_000).map(|_| 1.0 + random.between(0.0, 1e-5)).collect();
    values[12_345] = -0.9;
    let result = solve(&Problem::new(&values, -1.0, 1.0));
    assert_eq!(result.iter().filter(|&&x| x < 1.0).count(), 1);
}

/// Large enough for the sweeps to work on copies, with overshoots small enough for plain sums.
#[test]
fn thin_layers_of_bad_cells_in_a_large_field() {
    for_cases(8, (any::<u64>(), scales()), |(seed, scale)| {
        let mut random = Random(seed);
        let (overshoot, period) = (random.decades(-7.0, -0.5), random.pick(&[97, 1500]));
        let value = |cell: usize| {
            let side = if (cell / period).is_multiple_of(3) { -0.7 } else { 1.0 };
            let depth = ((cell % period) as f64 - 12.0).abs() / 6.0 - 1.0;
            scale * side * (1.0 - (overshoot * (depth + random.between(-0.5, 0.5))).min(0.9))
        };
        solve(&Problem::new(&(0..33_333).map(value).collect::<Vec<_>>(), -0.7 * scale, scale));
    });
}

#[test]
fn a_field_within_the_bounds_is_not_written_to() {
    for_cases(300, (any::<u64>(), sizes(), scales(), 0..2), |(seed, n_cells, scale, method)| {
        let mut problem = Problem { target: None, ..Problem::awkward(seed, n_cells, scale) };
        for i in 0..n_cells {
            problem.values[i] = problem.values[i].clamp(problem.lower[i], problem.upper[i]);
        }
        let limiter = problem.limiter().method(method);
        ok(with_read_only(&problem.values, |values| limiter.limit_averages(values)));
        assert_eq!(limiter.report(), Report::default());
    });
}

#[test]
fn a_used_limiter_acts_like_a_new_one() {
    for_cases(100, any::<u64>(), |seed| {
        let mut random = Random(seed);
        let new = || Limiter::new(-1.0, 1.0).if_infeasible(BPLIM_INFEASIBLE_KEEP_MASS);
        let used = new();
        for _ in 0..6 {
            let n_cells = random.pick(&[0, 3, 8, 100, 513, 1100]);
            let mut values = Problem::awkward(random.bits(), n_cells, 1.0).values;
            if n_cells > 0 && random.bits().is_multiple_of(4) {
                values[n_cells - 1] = f64::NAN;
                assert_eq!(used.limit_averages(&mut values), BPLIM_ERROR_INVALID_DATA);
                continue;
            }
            let [first, second] = [&used, &new()].map(|limiter| {
                let mut values = values.clone();
                (limiter.limit_averages(&mut values), bits(&values), limiter.report())
            });
            assert_eq!(first, second);
        }
    });
}
