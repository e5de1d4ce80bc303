//! The iteration is the paper's, step by step, and converges at the rate of its theorem.

use std::f64::consts::PI;

use crate::support::api::*;
use crate::support::evaluation::dot;
use crate::support::problem::{Problem, Random};

const N_CELLS: usize = 1100;

/// Two for each branch of the parameter rule.
const BAD_CELLS: [usize; 6] = [11, 143, 176, 440, 605, 825];

fn problems() -> impl Iterator<Item = (Problem, f64)> {
    BAD_CELLS.into_iter().flat_map(|n_bad| {
        let (plain, mut random) = (Problem::with_bad_cells(N_CELLS, n_bad), Random(1));
        let volumes = (0..N_CELLS).map(|_| random.between(0.5, 2.0) * 1e-3).collect();
        [Problem { volumes, ..plain.clone() }, plain].map(|problem| {
            let share =
                problem.volumes[..n_bad].iter().sum::<f64>() / problem.volumes.iter().sum::<f64>();
            (problem, share.sqrt().acos())
        })
    })
}

fn parameter_rule(theta: f64) -> (f64, f64) {
    let c = (theta.cos() + theta.sin()).powi(-2);
    match theta / PI {
        0.375.. => (0.5, 4.0 / (2.0 - (2.0 * theta).cos())),
        0.25.. => (c, 2.0 / (1.0 + 1.0 / (1.0 + 1.0 / theta.tan()) - c)),
        _ => (c, 2.0),
    }
}

fn theorem(theta: f64, c: f64, lambda: f64) -> f64 {
    let half_sum = 0.5 * lambda * (c * (2.0 * theta).cos() - 1.0) + 1.0;
    let product = lambda * lambda * c * theta.sin().powi(2) + 2.0 * half_sum - 1.0;
    let pair = match half_sum * half_sum - product {
        square @ 0.0.. => half_sum.abs() + square.sqrt(),
        _ => product.sqrt(),
    };
    pair.max((1.0 - lambda * c).abs()).max((1.0 - lambda * (1.0 - c)).abs())
}

/// The printed iteration. Gives y − u in the last cell, which is never clipped, and ‖Δy‖₂.
fn literal(problem: &Problem, c: f64, lambda: f64) -> impl Iterator<Item = (f64, f64)> {
    let Problem { values: u, volumes: w, .. } = problem;
    let (b, volume) = (problem.target.unwrap_or(dot(w, u)), w.iter().sum::<f64>());
    let (mut y, n_cells) = (u.clone(), u.len());
    std::iter::repeat_with(move || {
        let x: Vec<_> =
            (0..n_cells).map(|i| y[i].clamp(problem.lower[i], problem.upper[i])).collect();
        let z: Vec<_> = x.iter().zip(&y).map(|(x, y)| 2.0 * x - y).collect();
        // The paper takes b = Σu, which makes the second term vanish.
        let correction = ((dot(w, &z) - b) + (1.0 - c) / c * (dot(w, u) - b)) / volume;
        let mut squares = 0.0;
        for i in 0..n_cells {
            let next =
                lambda * c * (z[i] - correction) + lambda * (1.0 - c) * u[i] + y[i] - lambda * x[i];
            squares += w[i] * (next - y[i]).powi(2) * n_cells as f64 / volume;
            y[i] = next;
        }
        (y[n_cells - 1] - u[n_cells - 1], squares.sqrt())
    })
}

fn assert_follows(problem: &Problem, limiter: &Limiter) {
    let steps = limiter.monitored(&problem.values);
    let report = limiter.report();
    assert!(report.iterations >= 8, "{report:?}");
    let expected = literal(problem, report.c, report.lambda);
    for ((step, (shift, change)), number) in steps.iter().zip(expected).zip(1..=report.iterations) {
        assert_eq!((step.method, step.iteration), (BPLIM_METHOD_DOUGLAS_RACHFORD, number));
        assert!(
            (step.shift - shift).abs() <= 1e-13 && (step.change - change).abs() <= 1e-12,
            "{step:?}, not {shift} and {change}; {report:?}"
        );
    }
}

#[test]
fn each_iterate_is_that_of_the_literal_iteration() {
    for (mut problem, theta) in problems() {
        let limiter = problem.limiter();
        assert_follows(&problem, &limiter);
        let (report, (c, lambda)) = (limiter.report(), parameter_rule(theta));
        assert!(
            (report.c - c).abs() < 1e-13 && (report.lambda - lambda).abs() < 1e-13,
            "{report:?}"
        );
        assert_follows(&problem, &problem.limiter().parameters(0.7, 1.3).reproducible(1));
        // A target so far off that cells change sides on the way.
        problem.target = Some(
            dot(&problem.volumes, &problem.values) - 0.03 * problem.volumes.iter().sum::<f64>(),
        );
        assert_follows(&problem, &problem.limiter());
    }
}

/// Fields in which many cells change sides, or stay on a kink, with parameters that are slow or
/// oscillate. The longest run outlasts the memory of the drifts.
#[test]
fn so_is_each_while_cells_settle() {
    let mut longest = 0;
    for seed in 0..48 {
        let mut random = Random(seed);
        let (n_cells, bulk) = (random.pick(&[90, 5000]), random.pick(&[0.99, 1.0, 1.02, 1.05]));
        let mut values: Vec<_> = (0..n_cells / 2)
            .map(|cell| match cell % 8 {
                0 => random.between(-0.5, 0.5),
                1 | 2 if seed % 4 == 0 => 1.0,
                _ => random.pick(&[-1.0, 1.0, 1.0]) * bulk + random.between(-0.04, 0.04),
            })
            .collect();
        // A mirror image makes the shift zero, so that the cells on the bound never settle.
        let sign = if seed % 4 == 0 { -1.0 } else { 1.0 };
        values.extend(values.clone().iter().map(|value| sign * value).chain([0.0]));
        let mut problem = Problem::new(&values, -1.0, 1.0);
        if seed % 3 == 1 {
            problem.volumes.fill_with(|| random.pick(&[0.0, 0.5, 1.0, 3.0]));
        }
        if seed % 5 == 1 {
            (problem.lower[1], problem.upper[1]) = (0.99, 1.0);
        }
        (problem.lower[n_cells], problem.upper[n_cells]) = (-9.0, 9.0);
        let (c, lambda) = random.pick(&[(0.6, 1.9), (0.8, 2.0), (0.3, 1.0), (0.97, 1.0)]);
        let limiter = problem.limiter().parameters(c, lambda).reproducible((seed % 2) as _);
        let limiter = limiter.tolerance(1e-11).max_iterations(280);
        assert_follows(&problem, &limiter);
        longest = longest.max(limiter.report().iterations);
    }
    assert_eq!(longest, 280);
}

#[test]
fn the_observed_rate_is_that_of_the_theorem() {
    for (problem, theta) in problems() {
        let limiter = problem.limiter();
        let steps = limiter.monitored(&problem.values);
        let report = limiter.report();
        let predicted = theorem(theta, report.c, report.lambda);
        let (middle, last) = (steps[steps.len() / 2], steps[steps.len() - 1]);
        let observed =
            (last.change / middle.change).powf(1.0 / (last.iteration - middle.iteration) as f64);
        println!(
            "bad share {:.3}: rate {observed:.4}, predicted {predicted:.4}, {} iterations",
            theta.cos().powi(2),
            report.iterations
        );
        // The rule picks a double eigenvalue: it is sensitive to √ε, and the error falls as kρᵏ.
        assert!((report.predicted_rate - predicted).abs() < 1e-7, "{report:?}");
        let double_root = 2f64.powf(2.0 / steps.len() as f64);
        assert!((0.99..1.01 * double_root).contains(&(observed / predicted)));
        assert_eq!((report.finished_by_newton, report.iterations), (0, steps.len() as i64));
    }
}

#[test]
fn the_papers_tolerance_stops_at_the_first_small_change() {
    for (problem, _) in problems() {
        let limiter = problem.limiter().tolerance(1e-6);
        let steps = limiter.monitored(&problem.values);
        let report = limiter.report();
        let first_small =
            literal(&problem, report.c, report.lambda).position(|(_, change)| change <= 1e-6);
        assert_eq!(
            (Some(report.iterations as usize - 1), report.finished_by_newton),
            (first_small, 1)
        );
        let handover = steps[report.iterations as usize];
        assert_eq!((handover.method, handover.iteration), (BPLIM_METHOD_NEWTON, 1));
        assert_eq!(steps.last().unwrap().shift, report.shift);
    }
}

#[test]
fn tuning_shows_in_the_report_and_can_be_taken_back() {
    let problem = Problem::with_bad_cells(N_CELLS, 300);
    let run = |limiter: &Limiter| (limiter.limited(&problem.values), limiter.report());
    let default = run(&problem.limiter());
    let limiter = problem.limiter().parameters(0.25, 1.5).max_iterations(4).tolerance(1e-9);
    let (result, Report { c, lambda, iterations, finished_by_newton, .. }) = run(&limiter);
    assert_eq!((&result, c, lambda, iterations, finished_by_newton), (&default.0, 0.25, 1.5, 4, 1));
    assert_eq!(run(&limiter.parameters(0.0, 0.0).max_iterations(1000).tolerance(0.0)), default);
}

#[test]
fn newton_reports_its_own_few_steps() {
    for (problem, _) in problems() {
        let limiter = problem.limiter().method(BPLIM_METHOD_NEWTON);
        let (steps, report) = (limiter.monitored(&problem.values), limiter.report());
        // No cell changes sides, so the first step is exact.
        let [Step { method: BPLIM_METHOD_NEWTON, iteration: 1, shift, .. }] = steps[..] else {
            panic!("{steps:?}")
        };
        let Report { bad_cells, mass_defect, .. } = report;
        assert_eq!(
            report,
            Report { bad_cells, iterations: 1, shift, mass_defect, ..Report::default() }
        );
    }
}

#[test]
fn the_reproducible_mode_meets_a_tight_tolerance_as_soon_as_the_default() {
    for seed in 0..30 {
        let mut random = Random(seed);
        let value = |cell| match cell % 10 < 3 {
            true => random.pick(&[-1.0, 1.0, 1.0]) * random.between(1.001, 1.002),
            false => random.between(-0.5, 0.5),
        };
        let problem = Problem::new(&(0..10_000).map(value).collect::<Vec<_>>(), -1.0, 1.0);
        let [default, reproducible] = [0, 1].map(|on| {
            let limiter = problem.limiter().tolerance(1e-14).reproducible(on);
            ok(limiter.limit_averages(&mut problem.values.clone()));
            limiter.report().iterations
        });
        assert!(default < 100 && reproducible <= default + 1, "{default}, {reproducible}");
    }
}
