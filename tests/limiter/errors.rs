//! Every refusal has its status, names its cause, and changes nothing.

#![allow(unsafe_code, clippy::undocumented_unsafe_blocks)]

use std::ffi::{c_int, c_void};
use std::ptr::{null, null_mut};

use crate::support::api::*;

const NULL: c_int = BPLIM_ERROR_NULL_POINTER;
const ARGUMENT: c_int = BPLIM_ERROR_INVALID_ARGUMENT;
const NAN: f64 = f64::NAN;
const INFINITY: f64 = f64::INFINITY;
const AVERAGES: [f64; 3] = [-0.25, 0.5, 0.75];

/// Each call must be refused, and must leave the limiter's report and its next result as they were.
macro_rules! refusals {
    ($limiter:ident; $($call:expr => $status:expr, $cause:expr;)*) => {$(
        let before = ($limiter.limited(&AVERAGES), $limiter.report());
        assert_refused($call, $status, $cause);
        assert_eq!($limiter.report(), before.1);
        assert_eq!(($limiter.limited(&AVERAGES), $limiter.report()), before);
    )*};
}

#[test]
fn setters_refuse_bad_arguments() {
    let limiter =
        Limiter::new(0.0, 1.0).weights(&[1.0, 2.0, 3.0]).cell_bounds(Some(&[0.0, 0.1, 0.2]), None);
    let (it, good) = (limiter.0, AVERAGES.as_ptr());
    unsafe {
        refusals! { limiter;
            bplim_limiter_set_bounds(null_mut(), 0.0, 1.0) => NULL, "limiter is NULL";
            bplim_limiter_set_bounds(it, 2.0, 1.0) => ARGUMENT, "lower is 2.0 and upper is 1.0";
            bplim_limiter_set_bounds(it, NAN, 1.0) => ARGUMENT, "lower is NaN";
            bplim_limiter_set_bounds(it, 0.0, NAN) => ARGUMENT, "upper is NaN";
            bplim_limiter_set_bounds(it, INFINITY, INFINITY) => ARGUMENT, "lower is inf";
            bplim_limiter_set_cell_bounds(it, 3, null(), null()) => NULL, "both NULL";
            bplim_limiter_set_cell_bounds(it, -3, good, good) => ARGUMENT, "n_cells is -3";
            bplim_limiter_set_cell_bounds(it, 3, null(), good) => ARGUMENT, "upper[0] is -0.25";
            bplim_limiter_set_cell_bounds(it, 2, [0.0, NAN].as_ptr(), good.add(1)) => ARGUMENT, "lower[1] is NaN";
            bplim_limiter_set_weights(it, 3, null()) => NULL, "volumes is NULL";
            bplim_limiter_set_weights(it, i64::MAX, good) => ARGUMENT, "the limit is";
            bplim_limiter_set_weights(it, 3, good) => ARGUMENT, "volumes[0] is -0.25";
            bplim_limiter_set_weights(it, 2, [1.0, NAN].as_ptr()) => ARGUMENT, "volumes[1] is NaN";
            bplim_limiter_set_weights(it, 1, &INFINITY) => ARGUMENT, "volumes[0] is inf";
            bplim_limiter_set_target_mass(it, NAN) => ARGUMENT, "mass is NaN";
            bplim_limiter_set_if_infeasible(it, 3) => ARGUMENT, "BPLIM_INFEASIBLE";
            bplim_limiter_set_method(it, -1) => ARGUMENT, "method is -1";
            bplim_limiter_set_method(it, 2) => ARGUMENT, "BPLIM_METHOD";
            bplim_limiter_set_threads(it, -1) => ARGUMENT, "threads is -1";
            bplim_limiter_set_threads(it, 1025) => ARGUMENT, "the limit is 1024";
            bplim_limiter_set_reproducible(it, 2) => ARGUMENT, "on is 2";
            bplim_limiter_set_tolerance(it, -1.0) => ARGUMENT, "tolerance is -1.0";
            bplim_limiter_set_tolerance(it, NAN) => ARGUMENT, "tolerance is NaN";
            bplim_limiter_set_parameters(it, 0.0, 1.0) => ARGUMENT, "c is 0.0";
            bplim_limiter_set_parameters(it, 0.5, 2.5) => ARGUMENT, "lambda is 2.5";
            bplim_limiter_set_max_iterations(it, 0) => ARGUMENT, "max_iterations is 0";
            bplim_limiter_set_instructions(it, 3) => ARGUMENT, "instructions is 3";
        }
    }
}

#[test]
fn calls_refuse_bad_pointers_and_sizes() {
    let (limiter, element) = (Limiter::new(0.0, 1.0), Element::linear());
    let (mut dofs, mut number, mut integer) = ([-1.0, 2.0, 1.5, 4.0], 7.0, 7);
    let (it, data) = (limiter.0, dofs.as_mut_ptr());
    unsafe {
        refusals! { limiter;
            bplim_limiter_create(null_mut()) => NULL, "out is NULL";
            bplim_limit(null_mut(), element.0, 2, data) => NULL, "limiter is NULL";
            bplim_limit(it, null(), 2, data) => NULL, "element is NULL";
            bplim_limit_points(it, element.0, 2, null_mut()) => NULL, "dofs is NULL";
            bplim_limit_averages(it, 2, null_mut()) => NULL, "averages is NULL";
            bplim_limit_averages(it, 2, data.byte_add(1)) => ARGUMENT, "multiple of 8";
            bplim_limit_averages(it, -1, data) => ARGUMENT, "n_cells is -1";
            bplim_limit_averages(it, i64::MAX, data) => ARGUMENT, "the limit is";
            bplim_limit(it, element.0, 1 << 44, data) => ARGUMENT, "with 2 dofs each";
            bplim_limit(element.0.cast(), it.cast(), 2, data) => ARGUMENT, "not a live bplim_limiter";
            bplim_limit(it, it.cast(), 2, data) => ARGUMENT, "not a live bplim_element";
            bplim_limiter_destroy(element.0.cast()) => ARGUMENT, "not a live bplim_limiter";
            bplim_element_destroy(it.cast()) => ARGUMENT, "not a live bplim_element";
            bplim_limiter_get_shift(null(), &mut number) => NULL, "limiter is NULL";
            bplim_limiter_get_iterations(it, null_mut()) => NULL, "out is NULL";
            bplim_limiter_get_used_parameters(it, &mut number, null_mut()) => NULL, "lambda is NULL";
            bplim_get_version(&mut integer, null_mut(), null_mut()) => NULL, "minor is NULL";
            bplim_element_get_tables(element.0, 2, 1, data, data, data) => BPLIM_ERROR_SIZE_MISMATCH, "has 2 and 2";
            bplim_element_get_tables(element.0, 2, 2, data, null_mut(), null_mut()) => NULL, "mean is NULL";
        }
        ok(bplim_limit(it, element.0, 0, null_mut()));
        ok(bplim_limiter_destroy(null_mut()));
        ok(bplim_element_destroy(null_mut()));
    }
    assert_eq!((dofs, number, integer), ([-1.0, 2.0, 1.5, 4.0], 7.0, 7));
}

#[test]
fn bad_data_are_refused_before_anything_is_written() {
    let (limiter, linear) = (Limiter::new(-1.0, 1.0), Element::linear());
    let averages = |limiter: &Limiter, values: &[f64]| {
        with_read_only(values, |values| limiter.limit_averages(values))
    };
    for position in [0, 7, 511, 1024, 1029] {
        for value in [NAN, INFINITY, -2e300] {
            let mut values = [1.5, 0.0, 0.0].repeat(344)[..1030].to_vec();
            values[position] = value;
            let cell = |cell| format!("cell {cell} (counting from 0) is {value:?}");
            let dof = format!("dof {} of {}", position % 2, cell(position / 2));
            refusals! { limiter;
                averages(&limiter, &values) => BPLIM_ERROR_INVALID_DATA, &cell(position);
                with_read_only(&values, |dofs| limiter.limit(&linear, dofs)) => BPLIM_ERROR_INVALID_DATA, &dof;
            }
        }
    }
    refusals! { limiter;
        averages(&limiter, &[1.5, 1.2, 0.9]) => BPLIM_ERROR_INFEASIBLE, "the mean 1.2 is outside the bounds [-1.0, 1.0]";
        with_read_only(&[0.0, 3.0, 1.001, 0.0], |dofs| limiter.limit_points(&linear, dofs))
            => BPLIM_ERROR_AVERAGE_OUT_OF_BOUNDS, "call bplim_limit,";
    }
    let weighted = Limiter::new(0.0, 1.0).weights(&[1e100; 3]);
    refusals! { weighted;
        averages(&weighted, &[0.0; 4]) => BPLIM_ERROR_SIZE_MISMATCH, "n_cells is 4, but bplim_limiter_set_weights was given 3";
        averages(&weighted, &[1e300, -1e300, 0.5]) => BPLIM_ERROR_INVALID_DATA, "overflows";
    }
    let bounded = Limiter::without_bounds().cell_bounds(None, Some(&[0.5; 3]));
    refusals! { bounded;
        averages(&bounded, &[0.0; 2]) => BPLIM_ERROR_SIZE_MISMATCH, "set_cell_bounds was given 3";
        averages(&bounded, &[1.0; 3]) => BPLIM_ERROR_INFEASIBLE, "mean of the upper bounds, 0.5";
    }
    assert_refused(averages(&Limiter::without_bounds(), &AVERAGES), ARGUMENT, "no bounds are set");
}

#[test]
fn tables_that_make_the_constant_by_cancellation_are_refused() {
    let (plain, unit, mut element) = ([0.5, 0.5], [1.0, 1.0], null_mut());
    let cancelling = [2f64.powi(50) + 1.0, -(2f64.powi(50))];
    for [basis, mean] in [[cancelling, plain], [plain, cancelling]] {
        let status = unsafe {
            bplim_element_create(2, 1, basis.as_ptr(), mean.as_ptr(), unit.as_ptr(), &mut element)
        };
        assert_refused(status, BPLIM_ERROR_INVALID_ELEMENT, "loses too many digits");
    }
}

#[test]
fn bad_elements_are_refused() {
    const ELEMENT: c_int = BPLIM_ERROR_INVALID_ELEMENT;
    let (basis, first, mut element) = ([1.0, -1.0, 1.0, 1.0], [1.0, 0.0], null_mut());
    let out = &raw mut element;
    unsafe {
        let create = |n_dofs, n_points, basis: &[f64], mean: &[f64]| {
            bplim_element_create(
                n_dofs,
                n_points,
                basis.as_ptr(),
                mean.as_ptr(),
                first.as_ptr(),
                out,
            )
        };
        assert_refused(create(0, 2, &basis, &first), ARGUMENT, "n_dofs is 0");
        assert_refused(create(2, -2, &basis, &first), ARGUMENT, "n_points is -2");
        assert_refused(create(4097, 2, &basis, &first), ARGUMENT, "from 1 to 4096");
        assert_refused(create(2, 1 << 40, &basis, &first), ARGUMENT, "n_points is");
        assert_refused(create(2, 2, &basis, &[2.0, 0.0]), ELEMENT, "mean · unit is 2.0");
        assert_refused(create(2, 2, &[1.0, 1.0, -1.0, 1.0], &first), ELEMENT, "at check point 1");
        assert_refused(create(2, 2, &[1.0, NAN, 1.0, 1.0], &first), ELEMENT, "basis[1] is NaN");
        assert_refused(
            bplim_element_create(2, 2, null(), null(), null(), out),
            NULL,
            "basis is NULL",
        );
        for ([dimension, degree, space, norm, points], cause) in [
            ([4, 1, 10, 20, 1], "dimension is 4"),
            ([1, 16, 10, 20, 1], "degree is 16"),
            ([1, -1, 10, 20, 1], "degree is -1"),
            ([1, 1, 12, 20, 1], "space is 12"),
            ([1, 1, 10, 23, 1], "normalization is 23"),
            ([1, 1, BPLIM_LEGENDRE_CLASSICAL, BPLIM_SPACE_TENSOR, 1], "space is 20"),
            ([1, 1, 10, 20, 0], "points is 0"),
            ([1, 1, 10, 20, 32], "points is 32"),
            ([1, 1, 10, 20, 16], "has no nodes"),
            ([3, 14, 11, 20, 8], "up to the degree 13"),
        ] {
            assert_refused(
                bplim_element_create_legendre(dimension, degree, space, norm, points, out),
                ARGUMENT,
                cause,
            );
        }
        assert_refused(bplim_element_create_nodal(1, 1, 2, 1, out), ARGUMENT, "nodes is 2");
        assert_refused(
            bplim_element_create_nodal(1, 0, BPLIM_NODES_LOBATTO, 1, out),
            ARGUMENT,
            "degree is 0",
        );
    }
    assert!(element.is_null());
}

#[test]
fn a_callback_cannot_use_the_handle_that_called_it() {
    type Visits = (*mut bplim_limiter, Vec<c_int>);
    unsafe extern "C" fn re_enter(_: c_int, _: i64, _: f64, _: f64, visits: *mut c_void) {
        unsafe {
            let (limiter, statuses) = &mut *visits.cast::<Visits>();
            statuses.push(bplim_limiter_set_bounds(*limiter, 5.0, 6.0));
            statuses.push(bplim_limiter_get_shift(*limiter, &mut 0.0));
            statuses.push(bplim_limit_averages(*limiter, 1, &mut 0.5));
            statuses.push(bplim_limiter_destroy(*limiter));
            statuses.push(Limiter::new(0.0, 1.0).limit_averages(&mut { AVERAGES }));
        }
    }
    let limiter = Limiter::new(0.0, 1.0).method(BPLIM_METHOD_NEWTON);
    let mut visits: Visits = (limiter.0, Vec::new());
    ok(unsafe { bplim_limiter_set_monitor(limiter.0, Some(re_enter), (&raw mut visits).cast()) });
    assert_eq!(limiter.limited(&AVERAGES), [0.0, 0.375, 0.625]);
    assert_eq!(visits.1, [ARGUMENT, ARGUMENT, ARGUMENT, ARGUMENT, BPLIM_SUCCESS]);
    assert!(last_error().contains("in use"));
}

#[test]
fn a_failed_reduction_changes_nothing() {
    unsafe extern "C" fn fail_later(
        _: *mut f64,
        _: i64,
        _: c_int,
        calls_left: *mut c_void,
    ) -> c_int {
        let calls_left = unsafe { &mut *calls_left.cast::<i32>() };
        *calls_left -= 1;
        if *calls_left < 0 { 42 } else { 0 }
    }
    for mut calls_left in 0..4 {
        let limiter = Limiter::new(0.0, 1.0);
        ok(unsafe {
            bplim_limiter_set_allreduce(limiter.0, Some(fail_later), (&raw mut calls_left).cast())
        });
        let status = with_read_only(&AVERAGES, |values| limiter.limit_averages(values));
        assert_refused(status, BPLIM_ERROR_CALLBACK, "returned 42");
        assert_eq!(limiter.report(), Report::default());
    }
}

#[test]
fn a_nonsense_count_of_faults_is_blamed_on_the_callback() {
    unsafe extern "C" fn spoil(values: *mut f64, _: i64, _: c_int, lie: *mut c_void) -> c_int {
        unsafe { *values = *lie.cast::<f64>() };
        0
    }
    for mut lie in [-1.0, 0.1, 2.0_f64] {
        let limiter = Limiter::new(0.0, 1.0);
        ok(unsafe { bplim_limiter_set_allreduce(limiter.0, Some(spoil), (&raw mut lie).cast()) });
        let status = with_read_only(&AVERAGES, |values| limiter.limit_averages(values));
        assert_refused(status, BPLIM_ERROR_CALLBACK, "not sums");
    }
}

#[test]
fn a_panic_becomes_a_status() {
    let status = guard::<()>(|| panic!("index {} is out", 7));
    assert_refused(status, BPLIM_ERROR_INTERNAL, "index 7 is out");
}
