//! Small fields of states on which a simpler method goes wrong. Their answers were found without bplim.

use crate::support::api::*;
use crate::support::states_cases::GasCase;
use crate::support::states_oracle::*;

const PLAIN: i32 = BPLIM_REPAIR_SHIFT;

/// Zeros must be exact.
#[track_caller]
fn assert_close(got: &[f64], expected: &[f64], relative: f64) {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= relative * b.abs();
    assert!(got.len() == expected.len() && got.iter().zip(expected).all(is_close), "{got:?}");
}

#[track_caller]
fn assert_infeasible(limiter: &Limiter, given: &[f64], cause: &str) {
    let status = with_read_only(given, |values| limiter.limit_states(None, values));
    assert_refused(status, BPLIM_ERROR_INFEASIBLE, cause);
}

fn gas() -> Limiter {
    Limiter::gas(1, 1e-13, 1e-13)
}

/// P of one state: a cell without volume takes its nearest state, and asks nothing of the others.
fn projected(limiter: Limiter, state: [f64; 3]) -> Vec<f64> {
    let limiter = limiter.repair(PLAIN).gas_speed(1.0).weights(&[0.0, 1.0]);
    limiter.limited_states(None, &[state, [2.0, 0.0, 2.0]].concat())[..3].to_vec()
}

#[test]
fn the_jacobian_may_vanish() {
    for limiter in [Limiter::simplex(2), Limiter::simplex(2).repair(PLAIN)] {
        assert_close(
            &limiter.limited_states(None, &[1.2, -0.2, -0.2, 1.2]),
            &[1.0, 0.0, 0.0, 1.0],
            0.0,
        );
    }
}

#[test]
fn a_phase_whose_total_is_zero_vanishes() {
    let given = [0.5, 0.4, 0.1, 0.5, 0.6, -0.1];
    let answer = Limiter::simplex(3).repair(PLAIN).limited_states(None, &given);
    assert_close(&answer, &[0.55, 0.45, 0.0, 0.45, 0.55, 0.0], 4.0 * EPS);
    let answer = Limiter::simplex(3).limited_states(None, &given);
    assert!(
        answer[2] == 0.0
            && answer[5] == 0.0
            && fraction_total_error(&given, &answer, &[1.0; 2]) < 4.0 * EPS
    );
}

#[test]
fn a_trace_keeps_its_own_total() {
    let given = [1.1, -0.1, -1e-20, 0.5, 0.5, 3e-20];
    let expected = [1.0, 0.0, 0.0, 0.6, 0.4, 2e-20];
    assert_close(&Limiter::simplex(3).limited_states(None, &given), &expected, 35.0 * EPS);

    // The plain projection adds 1e-20 to a shift of 0.1, which alone would lose the trace.
    let answer = Limiter::simplex(3).repair(PLAIN).limited_states(None, &given);
    assert_close(&answer, &expected, 35.0 * EPS);
}

#[test]
fn no_phase_comes_from_nothing() {
    let given = [-0.1, 0.6, 0.5, 0.5, 0.5, 0.0, 0.5, 0.0, 0.5];
    let limiter = Limiter::simplex(3);
    assert_close(&limiter.limited_states(None, &given)[3..6], &[0.448571, 0.551429, 0.0], 2e-6);
    assert_eq!(limiter.fallbacks(), 0);
    assert_close(
        &limiter.repair(PLAIN).limited_states(None, &given)[3..6],
        &[0.45, 0.525, 0.025],
        1e-14,
    );
}

#[test]
fn without_an_answer_on_the_support_it_falls_back() {
    let limiter = Limiter::simplex(3);
    let answer = limiter.limited_states(None, &[1.1, -0.1, 0.0, 0.0, 0.5, 0.5, 0.0, 0.0, 1.0]);
    let expected = [1.0, 0.0, 0.0, 0.071154, 0.4, 0.528846, 0.028846, 0.0, 0.971154];
    assert_close(&answer, &expected, 2e-5);
    assert_eq!(limiter.fallbacks(), 1);
}

#[test]
fn a_solvers_error_in_the_sum_needs_slack() {
    let given = [0.6, 0.40000001, 1e-20];
    assert_infeasible(&Limiter::simplex(3), &given, "bplim_limiter_set_fraction_slack");
    let answer = Limiter::simplex(3).slack(1e-6).limited_states(None, &given);
    assert_close(&answer, &[0.599999994, 0.400000006, 9.9999999e-21], 1e-14);
}

#[test]
fn infeasible_fractions_fail_or_keep_their_bounds() {
    let mut values = [1.1, -0.1, 1.0, 0.0];
    assert_infeasible(&Limiter::simplex(2), &values, "the mean of fraction 1 is -0.05");
    let limiter = Limiter::simplex(2).if_infeasible(BPLIM_INFEASIBLE_KEEP_BOUNDS);
    assert_eq!(limiter.limit_states(None, &mut values), BPLIM_KEPT_BOUNDS);
    assert_eq!((values, limiter.infeasible_regions()), ([1.0, 0.0, 1.0, 0.0], 1));
    assert_close(&[limiter.report().mass_defect.abs()], &[0.1], 1e-14);
}

#[test]
fn the_implicit_species_has_a_margin() {
    let limiter = Limiter::fractions(2, BPLIM_SUM_AT_MOST_ONE);
    let [a, b] = limiter.limited_states(None, &[0.9, 0.1])[..] else { panic!() };
    assert!(1.0 - a - b >= 0.0 && 1.0 - b - a >= 0.0 && 1.0 - (a + b) >= 0.0);
    assert_close(&[a, b], &[0.9, 0.1], 8.0 * EPS);
    // A pure cell needs none.
    ok(with_read_only(&[1.0, 0.0, 0.2, 0.3], |values| limiter.limit_states(None, values)));
}

#[test]
fn infeasible_gas_fails_or_keeps_its_floors() {
    let mut values = [1.0, 2.0, 1.0, 1.0, 2.0, 2.0];
    assert_infeasible(&gas(), &values, "internal energy -0.5");
    assert_infeasible(&gas(), &[-1.0, 0.0, 1.0, 0.5, 0.0, 1.0], "density -0.25");
    let limiter = gas().if_infeasible(BPLIM_INFEASIBLE_KEEP_BOUNDS);
    assert_eq!(limiter.limit_states(None, &mut values), BPLIM_KEPT_BOUNDS);
    assert!(values[..3] == values[3..] && is_gas(&values[..3], (1e-13, 1e-13)));
    assert!(!is_gas(&values[..3], (1e-13, 2e-13)));
}

#[test]
fn gas_on_its_floor_gains_only_the_margin() {
    let given = [1.0, 0.0, 1e-13, 2.0, 0.0, 1e-13];
    assert_close(&gas().limited_states(None, &given), &given, 16.0 * EPS);
}

#[test]
fn the_projection_of_one_gas_state() {
    assert_close(&projected(gas(), [1.0, 2.0, 1.0]), &[1.207107, 1.707107, 1.207107], 1e-6);
    assert_close(
        &projected(Limiter::gas(1, 1.0, 0.0), [-1.0, 1.5, 0.0]),
        &[1.0, 1.0, 0.5],
        16.0 * EPS,
    );
    // The textbook's formula for a cone gives 1.020393.
    assert_close(&projected(gas(), [1.0, 1e6, 4.9e11])[..1], &[1.020408163265221], 32.0 * EPS);
}

#[test]
fn a_cold_bystander_stays_warm() {
    let given = [1.0, 0.0, -1.0, 1.0, 0.0, 1e-3, 1.0, 0.0, 10.0];
    assert_close(&gas().limited_states(None, &given)[5..6], &[6.668e-4], 1e-4);
    assert_close(&gas().repair(PLAIN).limited_states(None, &given)[5..6], &[1e-13], 16.0 * EPS);
}

#[test]
fn the_units_do_not_matter() {
    let si = GasCase::waves(1, 200);
    let in_cgs = |values: &[f64]| -> Vec<f64> {
        values
            .iter()
            .zip([1e-3, 1e-1, 10.0].iter().cycle())
            .map(|(value, unit)| value * unit)
            .collect()
    };
    let difference = |prepare: fn(Limiter) -> Limiter| {
        let cgs = prepare(Limiter::gas(1, 1e-16, 1e-12).weights(&si.volumes));
        let a = cgs.limited_states(None, &in_cgs(&si.values));
        let b = in_cgs(&prepare(si.limiter()).limited_states(None, &si.values));
        let sizes = in_cgs(&[2.0, 6.0, 11.0]);
        (0..a.len()).map(|i| (a[i] - b[i]).abs() / sizes[i % 3]).fold(0.0, f64::max)
    };
    assert!(difference(|limiter| limiter) < 8.0 * EPS);
    assert!(difference(|limiter| limiter.repair(PLAIN)) < 8.0 * EPS);
    assert!(difference(|limiter| limiter.repair(PLAIN).gas_speed(1.0)) > 1e-4);
}

/// The largest θ is 0.995, which would leave a point with the speed 20 in a gas at rest.
#[test]
fn step_two_leaves_no_fast_point_near_a_vacuum() {
    let given = [1.0, 0.0, 1.0, 1e-13 - 1.0, 0.1, 0.0];
    let answer = gas().limited_states(Some(&Element::linear()), &given);
    assert!(answer[..3] == given[..3] && answer[3..].iter().all(|slope| slope.abs() < 1e-10));
}

/// The other cells are cold, so that they have no room, and yet their spread of speeds is energy.
#[test]
fn gas_without_room_has_an_answer() {
    let mut given = vec![-0.5, 0.0, 0.0];
    for (density, speed) in [(1.0, 3e3), (2.0, -1e3), (0.5, 5e2), (4.0, 2e3)] {
        given.extend([density, density * speed, density * speed * speed / 2.0]);
    }
    let case = GasCase {
        n: 3,
        values: given,
        volumes: vec![1.0; 5],
        least_density: 1e-13,
        least_energy: 1e-13,
    };
    let limiter = case.limiter();
    let answer = limiter.limited_states(None, &case.values);
    case.check(&answer, if limiter.fallbacks() == 1 { Mobility::Plain } else { Mobility::Room })
        .unwrap();
}

#[test]
fn a_partial_density_does_not_underflow_onto_a_bound() {
    let limiter = Limiter::simplex(2).partial_densities(BPLIM_DENSITY_SUM);
    assert_eq!(limiter.limited_states(None, &[5e7, -5e-318, 1.0, 1.0])[1], 0.0);
    let limiter = limiter.fraction_bounds(&[0.0; 2], &[1.0, 0.0]);
    assert_eq!(limiter.limited_states(None, &[5e7, 5e-318])[1], 0.0);
}

/// The nearest floats to 1e-13 and to 0.7 are below them.
#[test]
fn nodes_in_floats_do_not_round_past_a_bound() {
    let nodes = Element::nodal(1, 1, BPLIM_NODES_LOBATTO, BPLIM_POINTS_LOBATTO);
    let mut values = [0.9e-13f32, 0.0, 1.0, 1.3e-13, 0.0, 1.0];
    ok(gas().limit_states_by(BPLIM_STAGES_BOTH, Some(&nodes), &mut values));
    assert!(f64::from(values[0]) >= 1e-13);
    let (limiter, mut values) =
        (Limiter::simplex(2).fraction_bounds(&[0.7, 0.0], &[1.0; 2]), [0.6f32, 0.4, 0.9, 0.1]);
    ok(limiter.limit_states_by(BPLIM_STAGES_BOTH, Some(&nodes), &mut values));
    assert!(f64::from(values[0]) >= 0.7);
}

#[test]
fn a_weightless_cell_may_hold_phases_that_all_others_lack() {
    let limiter = Limiter::simplex(4).weights(&[1.0, 0.0, 0.0]);
    let given = [0.5, 0.5, 0.0, 0.0, 0.0, 0.0, 0.5, 0.5, 0.0, 0.0, 1.25, -0.25];
    let limited = limiter.limited_states(None, &given);
    assert_eq!(limited[..4], given[..4]);
    for state in limited.chunks(4) {
        assert!(state.iter().all(|&y| y >= 0.0) && state.iter().sum::<f64>() == 1.0, "{state:?}");
    }
}
