//! Small cases that a plausible implementation gets wrong. The cells lie in a row.

use std::ffi::c_int;

use crate::support::api::repairs::*;
use crate::support::api::*;

const INFINITY: f64 = f64::INFINITY;

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let is_close = |(a, b): (&f64, &f64)| a == b || (a - b).abs() <= 1e-13 * b.abs();
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(is_close), "{found:?}");
}

/// As a whole field, and as the one region of each scope.
#[track_caller]
fn trap(repair: c_int, upper: f64, volumes: &[f64], given: &[f64], expected: &[f64]) -> Limiter {
    let new = || {
        let limiter = Limiter::new(0.0, upper).repair(repair).weights(volumes);
        limiter.grid(&[given.len()], &[]).flux_tolerance(1e-15)
    };
    for scope in SCOPES {
        assert_close(&new().regions(scope, 1, &vec![0; given.len()]).limited(given), expected);
    }
    let limiter = new();
    assert_close(&limiter.limited(given), expected);
    limiter
}

#[test]
fn regions() {
    for scope in SCOPES {
        let limiter = Limiter::new(0.0, 1.0).regions(scope, 2, &[0, 0, 1, 1]);
        assert_close(&limiter.limited(&[1.2, 0.4, 0.0, 0.0]), &[1.0, 0.6, 0.0, 0.0]);

        let limiter = limiter.regions(scope, 1, &[0, 0, -1, 0]).weights(&[1.0, 0.4, 1.0, 1.0]);
        let shift = 0.02 / 1.4;
        let expected = [0.0, 0.5 - shift, 1e40, 0.3 - shift];
        assert_close(&limiter.limited(&[-0.02, 0.5, 1e40, 0.3]), &expected);
        assert!(limiter.limited(&[-0.02, 0.5, f64::NAN, 0.3])[2].is_nan());

        let limiter = Limiter::new(0.0, INFINITY).regions(scope, 2, &[0, 0, 0, 1, 1, 1]);
        let columns = limiter.limited(&[-1e-4, 3e-4, 2e-3, 1e-3, 1e-3, 1e-3]);
        assert_close(&columns, &[0.0, 2.5e-4, 1.95e-3, 1e-3, 1e-3, 1e-3]);

        let limiter = Limiter::new(0.0, 1.0).regions(scope, 2, &[0, 1]);
        let status = with_read_only(&[1.2, 0.4], |values| limiter.limit_averages(values));
        assert_refused(status, BPLIM_ERROR_INFEASIBLE, "region 0: the mean 1.2");
    }
}

#[test]
fn proportional() {
    let limiter = trap(PROPORTIONAL, INFINITY, &[], &[-0.101, 1.0, 0.01], &[0.0, 0.9, 0.009]);
    assert_close(&[limiter.proportion(), limiter.finish_share()], &[-0.1, 1.0]);
    let rivers = [2e5, 3e3, 40.0, 5.0, 0.0, -900.0];
    let expected = rivers.map(|flow: f64| flow.max(0.0) * (1.0 - 900.0 / 203_045.0));
    trap(PROPORTIONAL, INFINITY, &[], &rivers, &expected);
    trap(PROPORTIONAL, f64::MAX, &[], &rivers, &expected);
    let limiter = trap(PROPORTIONAL, 1.0, &[], &[0.0, 0.5, 1.3], &[0.025, 0.775, 1.0]);
    assert_close(&[limiter.proportion(), limiter.report().shift], &[1.0, 0.025]);
    trap(PROPORTIONAL, 1.0, &[], &[1e-30, 0.0, 1.2], &[0.1, 0.1, 1.0]);
}

#[test]
fn neighbors() {
    let limiter = trap(NEIGHBORS, 1.0, &[], &[1.2, -0.1], &[0.9, 0.2]);
    assert_close(&limiter.face_masses(2), &[0.3, 0.0]);
    assert_eq!(limiter.finish_share(), 0.0);
    trap(NEIGHBORS, 1.0, &[4.0, 1.0], &[1.1, 0.5], &[1.0, 0.9]);
    let given = [1.2, 0.9, 1.2, 1.0, 0.5, 0.5];
    let limiter = trap(NEIGHBORS, 1.0, &[], &given, &[1.0, 1.0, 1.0, 1.0, 0.65, 0.65]);
    assert_close(&[limiter.finish_share()], &[0.75]);
    let limiter =
        trap(NEIGHBORS, 1.0, &[], &[1.1, 1.0, 1.0, 0.5, 0.5], &[1.0, 1.0, 1.0, 0.55, 0.55]);
    assert_eq!(limiter.finish_share(), 1.0);
}

#[test]
fn least_flux() {
    let limiter = trap(LEAST_FLUX, 1.0, &[], &[0.5, 1.3, 1.0, 0.5], &[0.7, 1.0, 1.0, 0.6]);
    assert_close(&limiter.face_masses(4), &[-0.2, 0.1, 0.1, 0.0]);
    trap(LEAST_FLUX, 1.0, &[], &[1.2, -0.1], &[1.0, 0.1]);
}

#[test]
fn a_region_without_a_bad_cell_is_not_written_to() {
    const PAGE: usize = 8192;
    for (scope, repair) in SCOPES.into_iter().flat_map(|scope| REPAIRS.map(|r| (scope, r))) {
        // The second half is read-only. It has a clean region, and then cells that are left out.
        let labels = [vec![0; PAGE], vec![1; PAGE / 2], vec![-1; PAGE / 2]].concat();
        let mut given = [vec![0.5; PAGE], vec![0.25; PAGE / 2], vec![9.0; PAGE / 2]].concat();
        given[PAGE - 1] = 4.0;
        let limiter = Limiter::new(0.0, 1.0).regions(scope, 2, &labels).repair(repair);
        let limiter = limiter.grid(&[2 * PAGE], &[]);
        with_read_only_from(PAGE, &given, |values| {
            ok(limiter.limit_averages(values));
            assert!(values[PAGE - 2] > 0.5);
        });
    }
}

#[test]
fn each_region_has_its_target_its_policy_and_its_report() {
    let (labels, given) = ([2, 0, 0, 1, 1, 4, 4], [1.5, 1.25, 0.25, 0.5, 0.5, -1.0, 0.5]);
    for (scope, repair) in SCOPES.into_iter().flat_map(|scope| REPAIRS.map(|r| (scope, r))) {
        let limiter = Limiter::new(0.0, 1.0).regions(scope, 5, &labels).repair(repair);
        let limiter = limiter.grid(&[7], &[]).flux_tolerance(1e-15);
        let status = with_read_only(&given, |values| limiter.limit_averages(values));
        assert_refused(status, BPLIM_ERROR_INFEASIBLE, "region 2, the first of 2 that fail");

        let (limiter, mut values) = (limiter.if_infeasible(BPLIM_INFEASIBLE_KEEP_MASS), given);
        assert_eq!(limiter.limit_averages(&mut values), BPLIM_KEPT_MASS);
        assert_close(&values, &[1.5, 1.0, 0.5, 0.5, 0.5, -0.25, -0.25]);

        let (limiter, mut values) = (limiter.if_infeasible(BPLIM_INFEASIBLE_KEEP_BOUNDS), given);
        assert_eq!(limiter.limit_averages(&mut values), BPLIM_KEPT_BOUNDS);
        assert_close(&values, &[1.0, 1.0, 0.5, 0.5, 0.5, 0.0, 0.0]);
        let reports = limiter.region_reports(5);
        assert_eq!(reports.statuses, [0, 0, BPLIM_KEPT_BOUNDS, 0, BPLIM_KEPT_BOUNDS]);
        assert_eq!(reports.bad_cells, [1, 0, 1, 0, 1]);
        assert_close(&[2, 4].map(|region| reports.mass_defects[region]), &[-0.5, 0.5]);
        assert_eq!((limiter.infeasible_regions(), limiter.report().bad_cells), (2, 3));
        if repair == SHIFT {
            assert_eq!(reports.shifts[..2], [0.25, 0.0]);
        }

        let limiter = limiter.region_masses(&[1.25, 0.5, 0.75, 0.0, 0.25]).audit(1);
        let values = limiter.limited(&given);
        assert_close(&[values[1] + values[2], values[5] + values[6]], &[1.25, 0.25]);
        assert_close(&[values[0], values[3], values[4]], &[0.75, 0.25, 0.25]);
        assert!(limiter.stored_mass_defect().abs() < 1e-15 && limiter.infeasible_regions() == 0);
    }
}

#[test]
fn a_wild_potential_costs_no_mass() {
    let given = [1.25, 0.5, -0.75, 0.25, 0.625];
    for (size, upper) in
        [1e3, 1e10, 1e20, 1e200].into_iter().flat_map(|s| [(s, 1.0), (s, INFINITY)])
    {
        for (scope, method) in SCOPES.into_iter().flat_map(|s| METHODS.map(|m| (s, m))) {
            let limiter = Limiter::new(0.0, upper).regions(scope, 1, &[0; 5]).method(method);
            let limiter = limiter.repair(LEAST_FLUX).grid(&[5], &[]).warm_start(1);
            let potential = [size, 0.0, -size / 3.0, 0.0, size / 7.0];
            let limiter = limiter.flux_tolerance(0.0).max_sweeps(1).with_potential(&potential);
            let values = limiter.limited(&given);
            assert!(values.iter().all(|value| (0.0..=upper).contains(value)), "{values:?}");
            let defect = values.iter().sum::<f64>() - 1.875;
            assert!(defect.abs() <= 4.0 * f64::EPSILON * 3.375, "{size:e} {upper}: {defect:e}");
        }
    }
}
