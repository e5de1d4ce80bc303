//! Bad input for states is an error that says what to do, and changes nothing.

#![allow(unsafe_code, clippy::undocumented_unsafe_blocks)]

use std::ptr::{null, null_mut};

use crate::support::api::layouts::{Blocks, pointers};
use crate::support::api::*;
use crate::support::states_cases::GasCase;
use crate::support::team::on_ranks;

const INVALID: i32 = BPLIM_ERROR_INVALID_ARGUMENT;
const BOTH: i32 = BPLIM_STAGES_BOTH;
const FRACTIONS: [f64; 4] = [1.1, -0.1, 0.5, 0.5];

fn gas() -> Limiter {
    Limiter::gas(1, 1e-13, 1e-13)
}

#[track_caller]
fn assert_fails(
    limiter: &Limiter,
    (element, values): (Option<&Element>, &[f64]),
    status: i32,
    cause: &str,
) {
    assert_refused(
        with_read_only(values, |values| limiter.limit_states(element, values)),
        status,
        cause,
    );
}

#[test]
fn bad_settings_leave_the_limiter_as_it_was() {
    let limiter = Limiter::simplex(2);
    let (it, expected) = (limiter.0, limiter.limited_states(None, &FRACTIONS));
    unsafe {
        for count in [1, 65] {
            assert_refused(
                bplim_limiter_set_fractions(it, count, BPLIM_SUM_ONE),
                INVALID,
                "from 2 to 64",
            );
        }
        assert_refused(bplim_limiter_set_fractions(it, 3, 0), INVALID, "BPLIM_SUM");
        let bounds = |lower: [f64; 2], upper: [f64; 2]| {
            bplim_limiter_set_fraction_bounds(it, 2, lower.as_ptr(), upper.as_ptr())
        };
        for (lower, upper) in [(-0.1, 1.0), (0.6, 0.5), (f64::NAN, 1.0), (0.0, f64::NAN)] {
            assert_refused(bounds([0.0, lower], [1.0, upper]), INVALID, "lower[1]");
        }
        assert_refused(bounds([0.6; 2], [1.0; 2]), INVALID, "sum to 1.2");
        assert_refused(bounds([0.0; 2], [0.4; 2]), INVALID, "upper to 0.8");
        assert_refused(
            bplim_limiter_set_fraction_bounds(it, 3, null(), null()),
            BPLIM_ERROR_SIZE_MISMATCH,
            "given 2",
        );
        assert_refused(bplim_limiter_set_fraction_slack(it, f64::NAN), INVALID, "slack is NaN");
        assert_refused(bplim_limiter_set_partial_densities(it, 1), INVALID, "BPLIM_DENSITY");
        assert_refused(bplim_limiter_set_gas(it, 4, 1.0, 1.0), INVALID, "dimension is 4");
        assert_refused(bplim_limiter_set_gas(it, 1, 0.0, 1.0), INVALID, "least_density is 0");
        assert_refused(
            bplim_limiter_set_gas(it, 1, 1.0, -1.0),
            INVALID,
            "least_internal_energy is -1",
        );
        assert_refused(
            bplim_limiter_set_gas_speed(it, 1.0),
            INVALID,
            "bplim_limiter_set_gas first",
        );
        let (gas, at_most) = (gas(), Limiter::fractions(2, BPLIM_SUM_AT_MOST_ONE));
        assert_refused(bplim_limiter_set_gas_speed(gas.0, -1.0), INVALID, "speed is -1");
        assert_refused(
            bplim_limiter_set_fraction_slack(gas.0, 0.1),
            INVALID,
            "bplim_limiter_set_fractions first",
        );
        assert_refused(
            bplim_limiter_set_partial_densities(at_most.0, BPLIM_DENSITY_SUM),
            INVALID,
            "BPLIM_DENSITY_FIRST",
        );
    }
    assert_eq!(limiter.limited_states(None, &FRACTIONS), expected);
}

#[test]
fn intervals_and_states_do_not_mix() {
    let limiter = Limiter::simplex(2);
    assert_refused(
        with_read_only(&FRACTIONS, |values| limiter.limit_averages(values)),
        INVALID,
        "bplim_limit_states",
    );
    let limiter = limiter.bounds(0.0, 1.0);
    assert_fails(&limiter, (None, &FRACTIONS), INVALID, "bplim_limiter_set_fractions");
    assert_eq!((limiter.state_size(), limiter.limited(&FRACTIONS)), (0, vec![1.0, 0.0, 0.5, 0.5]));
}

#[test]
fn each_refused_combination_is_named() {
    let fractions = || Limiter::simplex(2).grid(&[2], &[]);
    let refused = [
        (fractions().repair(BPLIM_REPAIR_NEIGHBORS), "BPLIM_REPAIR_NEIGHBORS cannot"),
        (
            fractions().if_infeasible(BPLIM_INFEASIBLE_KEEP_MASS),
            "BPLIM_INFEASIBLE_KEEP_MASS cannot",
        ),
        (fractions().target_mass(1.0), "bplim_limiter_clear_target_mass"),
        (fractions().audit(1), "bplim_limiter_set_audit"),
        (Limiter::simplex(2).repair(BPLIM_REPAIR_LEAST_FLUX), "bplim_limiter_set_grid"),
        (Limiter::gas(2, 1.0, 1.0).repair(BPLIM_REPAIR_LEAST_FLUX), "cannot limit gas"),
    ];
    refused
        .iter()
        .for_each(|(limiter, cause)| assert_fails(limiter, (None, &FRACTIONS), INVALID, cause));
    on_ranks(2, |rank| {
        let limiter = rank.join(fractions().repair(BPLIM_REPAIR_LEAST_FLUX).reproducible(1));
        assert_fails(&limiter, (None, &FRACTIONS), INVALID, "cannot be reproducible");
    });
}

#[test]
fn values_that_mean_nothing_are_named() {
    let (linear, data) = (Element::linear(), BPLIM_ERROR_INVALID_DATA);
    for (limiter, state) in [(Limiter::simplex(3), [0.5, 0.25, 0.25]), (gas(), [1.0, 0.0, 1.0])] {
        for (value, k) in [f64::NAN, f64::INFINITY, -1e101, 1e101]
            .into_iter()
            .flat_map(|value| [0, 1, 2].map(|k| (value, k)))
        {
            let mut values = state.repeat(20);
            values[3 * 11 + k] = value;
            assert_fails(
                &limiter,
                (None, &values),
                data,
                &format!("component {k} of cell 11 is {value:?}"),
            );
            assert_fails(
                &limiter,
                (Some(&linear), &values),
                data,
                &format!("dof 1 of component {k} of cell 5"),
            );
        }
    }
    let partial = Limiter::simplex(2).partial_densities(BPLIM_DENSITY_SUM);
    assert_fails(
        &partial,
        (None, &[1.0, 1.0, -0.5, -0.5]),
        data,
        "cell 1 has a density that is not positive",
    );
    assert_fails(
        &partial,
        (Some(&linear), &[1.0, 1.0, 2.0, 1.0]),
        data,
        "not positive at a check point",
    );
    let huge = gas().weights(&[1e300; 2]);
    assert_fails(&huge, (None, &[1e50, 0.0, -1.0, 1e50, 0.0, 3.0]), data, "overflow");
    let status = gas().limit_states_by(
        BPLIM_STAGES_POINTS,
        Some(&linear),
        &mut [1.0, 2.0, 1.0, 0.0, 0.0, 0.0],
    );
    assert_refused(status, BPLIM_ERROR_AVERAGE_OUT_OF_BOUNDS, "cell 0");
}

#[test]
fn newton_fails_rather_than_return_a_wrong_total() {
    let case = GasCase::waves(1, 100);
    let limiter = case.limiter().max_iterations(2);
    assert_fails(
        &limiter,
        (None, &case.values),
        BPLIM_ERROR_NOT_CONVERGED,
        "bplim_limiter_set_max_iterations",
    );
    assert_eq!(limiter.report(), Report::default());
}

#[test]
fn bad_memory_is_refused() {
    let (limiter, mut values) = (Limiter::simplex(2), FRACTIONS);
    let (layout, data) =
        (Blocks::row(BPLIM_PRECISION_DOUBLE, None, 2, 1), pointers(&mut values, &[0, 1]));
    assert_refused(limiter.limit_states_field(&layout, BOTH, &data), INVALID, "overlaps");
    assert_refused(
        limiter.limit_states_field(&layout, BOTH, &data[..1]),
        BPLIM_ERROR_SIZE_MISMATCH,
        "each of 2 components",
    );
    assert_refused(
        limiter.limit_states_field(&layout, BOTH, &[data[0], null_mut()]),
        BPLIM_ERROR_NULL_POINTER,
        "block 1",
    );
    let strided = |stages, component_stride| {
        let shape = ([2, 1, 1], ([2, 0, 0], 0, component_stride));
        limiter.limit_states_strided(None, (stages, BPLIM_PRECISION_DOUBLE), shape, data[0])
    };
    assert_refused(strided(BOTH, 2), INVALID, "component_stride 2 overlap");
    assert_refused(strided(BOTH, i64::MIN), INVALID, "more than the limit");
    assert_refused(strided(BPLIM_STAGES_POINTS, 1), INVALID, "no element");
    unsafe {
        assert_refused(
            bplim_limit_states(limiter.0, null(), 1, null_mut()),
            BPLIM_ERROR_NULL_POINTER,
            "values",
        );
        assert_refused(
            bplim_limit_states(limiter.0, null(), 1 << 44, data[0].cast()),
            INVALID,
            "limit",
        );
        ok(bplim_limit_states(limiter.0, null(), 0, null_mut()));
    }
    assert_eq!(values, FRACTIONS);
}
