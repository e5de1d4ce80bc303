//! Inputs on which the paper's printed recipe fails, and faults that other codes have had.

use crate::support::api::*;
use crate::support::evaluation::in_every_order;
use crate::support::oracle::solve;
use crate::support::problem::{Problem, Random};

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let close = |(a, b): (&f64, &f64)| (a - b).abs() <= 2.0 * f64::EPSILON * b.abs();
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(close), "{found:?}");
}

/// A drop with a tanh profile on n³ cells, about 5% of them outside [−1, 1].
fn sparse_field(n: usize) -> Vec<f64> {
    let mut random = Random(11);
    let value = |cell: usize| {
        let offsets =
            [cell % n, cell / n % n, cell / (n * n)].map(|i| (i as f64 + 0.5) / n as f64 - 0.5);
        let s = (0.3 - offsets.iter().map(|x| x * x).sum::<f64>().sqrt()) / (0.01 * 2f64.sqrt());
        s.tanh() * (0.998 + 0.006 * (-(s.abs() - 4.0).powi(2)).exp()) + random.between(-2e-4, 2e-4)
    };
    (0..n * n * n).map(value).collect()
}

fn report_of(problem: &Problem) -> Report {
    let limiter = problem.limiter();
    assert_eq!(limiter.limited(&problem.values), solve(problem));
    limiter.report()
}

#[test]
fn douglas_rachford_stops_by_itself_on_a_million_cells() {
    let values = sparse_field(100);
    let limiter = Limiter::new(-1.0, 1.0);
    let (result, report) = (limiter.limited(&values), limiter.report());
    assert!(report.iterations < 35 && report.finished_by_newton == 0, "{report:?}");
    assert!((40_000..70_000).contains(&report.bad_cells));
    assert!(values.iter().zip(&result).all(|(u, &x)| x == (u + report.shift).clamp(-1.0, 1.0)));
    let mass = |values: &[f64]| values.iter().map(|x| (x * 2f64.powi(100)) as i128).sum::<i128>();
    let change = (mass(&result) - mass(&values)) as f64 / 2f64.powi(100);
    assert!(change.abs() <= 4.0 * f64::EPSILON * values.iter().map(|u| u.abs()).sum::<f64>());
}

#[test]
fn douglas_rachford_stops_by_itself_at_any_scale() {
    for (scale, offset) in [(1e5, 0.0), (1.0, 1e5), (1e-14, 0.0)] {
        let values: Vec<_> = sparse_field(16).iter().map(|u| u * scale + offset).collect();
        let report = report_of(&Problem::new(&values, offset - scale, offset + scale));
        assert!(
            (5..35).contains(&report.iterations) && report.finished_by_newton == 0,
            "{report:?}"
        );
    }
}

#[test]
fn newton_finishes_when_every_cell_is_bad() {
    let report = report_of(&Problem::new(&[1.5, 1.2, -1.1, -1.3, 1.05], -1.0, 1.0));
    assert_eq!((report.bad_cells, report.c, report.finished_by_newton), (5, 1.0, 1));
    assert!(report.iterations < 35);
}

#[test]
fn newton_finishes_when_nearly_all_cells_are_on_a_bound() {
    let mut values = vec![1.0; 10_000];
    values[..10].fill(1.01);
    values[10..20].fill(0.0);
    let report = report_of(&Problem::new(&values, -1.0, 1.0));
    assert_eq!((report.bad_cells, report.finished_by_newton), (10, 1));
    assert!(report.iterations < 35);
}

#[test]
fn small_examples_have_their_known_answers() {
    assert_close(&solve(&Problem::new(&[-0.2, 0.5, 0.9], 0.0, 1.0)), &[0.0, 0.4, 0.8]);
    assert_close(
        &solve(&Problem::new(&[-1e-15, 5e-15, 6e-15], 0.0, 1.0)),
        &[0.0, 4.5e-15, 5.5e-15],
    );
}

#[test]
fn degenerate_fields_succeed() {
    assert_eq!(solve(&Problem::new(&[0.0; 9], 0.0, 1.0)), [0.0; 9]);
    assert_eq!(solve(&Problem::new(&[-1.5, 0.75, 0.75], -1.0, 1.0)), [-1.0, 0.5, 0.5]);
    assert_eq!(solve(&Problem::new(&[-1.5, -0.25], -1.0, 1.0)), [-1.0, -0.75]);
    assert_eq!(solve(&Problem::new(&[], 0.0, 1.0)), []);
    assert_eq!(solve(&Problem::new(&[0.1, 0.2, 0.6], 0.3, 0.3)), [0.3; 3]);
}

#[test]
fn a_mean_outside_by_round_off_succeeds() {
    assert_eq!(solve(&Problem::new(&[1f64.next_up(), 1.0, 1.0], 0.0, 1.0)), [1.0; 3]);
    assert_eq!(solve(&Problem::new(&[-0.1, -0.2, 0.3], 0.0, 1.0)), [0.0; 3]);
}

#[test]
fn a_weightless_cell_is_shifted_and_clipped_but_carries_no_mass() {
    for (weightless, expected) in [(7.0, 1.0), (0.5, 0.25), (0.125, 0.0)] {
        let problem = Problem::new(&[-0.25, weightless, 0.75], 0.0, 1.0);
        assert_eq!(
            solve(&Problem { volumes: vec![1.0, 0.0, 1.0], ..problem }),
            [0.0, expected, 0.5]
        );
    }
}

#[test]
fn infeasible_data_keep_the_mass_or_the_bounds_on_request() {
    for (action, status, value, defect) in [
        (BPLIM_INFEASIBLE_KEEP_MASS, BPLIM_KEPT_MASS, 1.25, 0.0),
        (BPLIM_INFEASIBLE_KEEP_BOUNDS, BPLIM_KEPT_BOUNDS, 1.0, -0.75),
    ] {
        let limiter = Limiter::new(-1.0, 1.0).if_infeasible(action);
        let mut averages = [1.75, 1.25, 0.75];
        assert_eq!(limiter.limit_averages(&mut averages), status);
        assert_eq!((averages, limiter.report().mass_defect), ([value; 3], defect));
        let mut dofs = [1.75, 0.5, 1.25, -0.5, 0.75, 0.125];
        assert_eq!(limiter.limit(&Element::linear(), &mut dofs), status);
        assert_eq!(dofs, [value, 0.0, value, 0.0, value, 0.0]);
    }
}

#[test]
fn settings_can_be_taken_back() {
    let values = [-0.25, 0.5, 0.75];
    let limiter = Limiter::new(0.0, 1.0).weights(&[2.0, 1.0, 1.0]).target_mass(1.75);
    assert_eq!(limiter.limited(&values), [0.0, 0.75, 1.0]);
    let limiter = limiter.no_target_mass();
    assert_eq!(limiter.limited(&values), [0.0, 0.25, 0.5]);
    let limiter = limiter.weights(&[]).cell_bounds(None, Some(&[1.0, 1.0, 0.25]));
    assert_eq!(limiter.limited(&values), [0.0, 0.75, 0.25]);
    assert_eq!(limiter.bounds(0.0, 1.0).threads(0).limited(&values), [0.0, 0.375, 0.625]);
}

#[test]
fn the_least_point_does_not_round_below_zero() {
    let (limiter, mut dofs) = (Limiter::new(0.0, f64::INFINITY), [0.1, 0.8]);
    ok(limiter.limit_points(&Element::linear(), &mut dofs));
    assert!(in_every_order(&[1.0, -1.0], &dofs).iter().all(|value| (0.0..1e-14).contains(value)));
    assert_eq!((dofs[0], limiter.report().scaled_cells), (0.1, 1));
}

#[test]
fn step_two_makes_a_cell_constant_if_its_mean_is_one_ulp_outside() {
    let mut dofs = [1f64.next_up(), 0.5, -1f64.next_up(), 1e-20];
    ok(Limiter::new(-1.0, 1.0).limit_points(&Element::linear(), &mut dofs));
    assert_eq!(dofs, [1.0, 0.0, -1.0, 0.0]);
}

#[test]
fn faces_are_limited_if_they_are_check_points() {
    let limited = |points| {
        let mut dofs = [0.05, 0.55];
        ok(Limiter::new(0.0, 1.0)
            .limit(&Element::nodal(1, 1, BPLIM_NODES_GAUSS, points), &mut dofs));
        dofs
    };
    assert_eq!(limited(BPLIM_POINTS_GAUSS), [0.05, 0.55]);
    let [left, right] = limited(BPLIM_POINTS_GAUSS + BPLIM_POINTS_FACES);
    assert!((0.0..1e-14).contains(&(0.5 * (left + right) - 0.75f64.sqrt() * (right - left))));
}

#[test]
fn the_mass_is_kept_even_far_from_the_bounds() {
    let mut averages = [1e-9, 2e-9, 6e-9];
    let limiter = Limiter::new(1.0, 2.0).if_infeasible(BPLIM_INFEASIBLE_KEEP_MASS);
    assert_eq!(limiter.limit_averages(&mut averages), BPLIM_KEPT_MASS);
    assert_close(&averages, &[3e-9; 3]);
}

#[test]
fn the_methods_agree_on_a_weightless_cell_when_many_shifts_would_do() {
    let problem = Problem::new(&[-0.25, 0.5, -0.125], 0.0, 1.0);
    let result = solve(&Problem { volumes: vec![1.0, 0.0, 1.0], target: Some(0.0), ..problem });
    assert_eq!(result, [0.0, 0.5, 0.0]);
}

#[test]
fn a_first_step_that_underflows_does_not_end_the_search() {
    let problem = Problem::new(&[0.0, -1e-300, 3e-300], 0.0, 1.0);
    assert_close(
        &solve(&Problem { volumes: vec![1e60, 1e30, 1e30], ..problem }),
        &[0.0, 0.0, 2e-300],
    );
}

#[test]
fn a_zero_keeps_its_sign_when_the_shift_is_zero() {
    for method in METHODS {
        let mut values = [1.5, -1.5, -0.0, 0.0];
        ok(Limiter::new(-1.0, 1.0).method(method).limit_averages(&mut values));
        assert_eq!(bits(&values), bits(&[1.0, -1.0, -0.0, 0.0]));
    }
}

#[test]
fn a_shift_near_overflow_loses_no_cell() {
    for method in METHODS {
        let mut values = [1.0; 512];
        values[0] = -1.0;
        let before = values;
        let limiter = Limiter::new(0.0, f64::INFINITY).method(method).weights(&[1.0 / 512.0; 512]);
        match limiter.target_mass(1e308).limit_averages(&mut values) {
            BPLIM_SUCCESS => assert_eq!(values, [1e308; 512]),
            status => assert_eq!((status, values), (BPLIM_ERROR_INVALID_DATA, before)),
        }
    }
}
