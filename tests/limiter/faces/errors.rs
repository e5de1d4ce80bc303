//! Bad regions and faces are refused by name, and change nothing.

#![allow(unsafe_code, clippy::undocumented_unsafe_blocks)]

use std::ffi::c_int;
use std::ptr::{null, null_mut};

use crate::support::api::repairs::*;
use crate::support::api::*;

const ARGUMENT: c_int = BPLIM_ERROR_INVALID_ARGUMENT;
const MISMATCH: c_int = BPLIM_ERROR_SIZE_MISMATCH;
const NULL: c_int = BPLIM_ERROR_NULL_POINTER;
const AVERAGES: [f64; 4] = [1.25, 0.5, -0.25, 0.5];

fn working() -> Limiter {
    let limiter = Limiter::new(0.0, 1.0).regions(BPLIM_REGIONS_SHARED, 2, &[0, 0, 1, 1]);
    limiter.repair(LEAST_FLUX).grid(&[4], &[])
}

#[test]
fn setters_and_getters_refuse_bad_arguments() {
    let (limiter, shared) = (working(), BPLIM_REGIONS_SHARED);
    let (it, out) = (limiter.0, &mut [0.0; 9]);
    let expected = limiter.limited(&AVERAGES);
    let refused = |status: c_int, kind: c_int, cause: &str| {
        assert_refused(status, kind, cause);
        assert_eq!(limiter.limited(&AVERAGES), expected);
    };
    let regions = |scope, n_regions, labels: &[i32]| unsafe {
        bplim_limiter_set_regions(it, scope, n_regions, labels.len() as i64, labels.as_ptr())
    };
    let faces = |cells: [i64; 2], base, conductance: f64| unsafe {
        bplim_limiter_set_faces(it, 1, cells.as_ptr(), base, &conductance)
    };
    refused(regions(shared, 2, &[0, 1, 1, 2]), ARGUMENT, "labels[3] is 2");
    refused(regions(0, 2, &[0; 4]), ARGUMENT, "scope is 0");
    refused(regions(shared, -1, &[0; 4]), ARGUMENT, "n_regions is -1");
    refused(regions(shared, 4097, &[0; 4]), ARGUMENT, "the limit is 4096");
    refused(regions(BPLIM_REGIONS_LOCAL, 1 << 40, &[0; 4]), ARGUMENT, "the limit is");
    refused(faces([2, 2], 0, 1.0), ARGUMENT, "face 0");
    refused(faces([0, 1], 1, 1.0), ARGUMENT, "face 0");
    refused(faces([0, 1], 2, 1.0), ARGUMENT, "base is 2");
    refused(faces([0, 1], 0, -1.0), ARGUMENT, "conductance");
    refused(faces([0, 1], 0, f64::NAN), ARGUMENT, "conductance");
    unsafe {
        refused(bplim_limiter_set_regions(it, shared, 1, 4, null()), NULL, "labels");
        refused(bplim_limiter_set_region_masses(it, 1, &f64::NAN), ARGUMENT, "masses[0] is NaN");
        refused(bplim_limiter_set_repair(it, 0), ARGUMENT, "repair is 0");
        refused(bplim_limiter_set_grid(it, 4, &1, null()), ARGUMENT, "dimension is 4");
        refused(bplim_limiter_set_grid(it, 1, &-4, null()), ARGUMENT, "cells[0] is -4");
        refused(bplim_limiter_set_grid(it, 1, &4, &2), ARGUMENT, "periodic[0] is 2");
        refused(
            bplim_limiter_set_grid(it, 3, [1 << 40; 3].as_ptr(), null()),
            ARGUMENT,
            "too large",
        );
        refused(bplim_limiter_set_faces(it, 1, null(), 0, null()), NULL, "cells");
        refused(bplim_limiter_set_halo(it, -1, None, null_mut()), ARGUMENT, "n_ghosts is -1");
        refused(bplim_limiter_set_flux_tolerance(it, 1.0), ARGUMENT, "tolerance is 1.0");
        refused(bplim_limiter_set_flux_max_sweeps(it, 0), ARGUMENT, "max_sweeps is 0");
        refused(bplim_limiter_set_flux_warm_start(it, 2), ARGUMENT, "on is 2");
        refused(bplim_limiter_get_face_masses(it, 3, out.as_mut_ptr()), MISMATCH, "n_values is 3");
        refused(
            bplim_limiter_get_flux_potential(it, 9, out.as_mut_ptr()),
            MISMATCH,
            "n_values is 9",
        );
        refused(bplim_limiter_get_stored_mass_defect(it, &mut out[0]), ARGUMENT, "set_audit");
        let none = null_mut();
        let status =
            bplim_limiter_get_region_reports(it, 3, null_mut(), null_mut(), none, none, none);
        refused(status, MISMATCH, "had 2 regions");
    }
    assert_eq!(*out, [0.0; 9]);
}

#[test]
fn a_call_whose_settings_do_not_fit_is_refused() {
    let bare = |repair| Limiter::new(0.0, 1.0).repair(repair);
    let cases = [
        (bare(NEIGHBORS), ARGUMENT, "bplim_limiter_set_grid"),
        (bare(LEAST_FLUX), ARGUMENT, "bplim_limiter_set_faces"),
        (working().grid(&[2, 3], &[]), MISMATCH, "6"),
        (working().faces(&[0, 1, 3, 4], 0, None), MISMATCH, "face 1 names cell 4"),
        (working().regions(BPLIM_REGIONS_LOCAL, 1, &[0; 5]), MISMATCH, "set_regions was given 5"),
        (working().region_masses(&[1.0; 3]), MISMATCH, "3 masses, but there are 2"),
        (bare(SHIFT).region_masses(&[1.0]), MISMATCH, "there are 0"),
        (working().target_mass(2.0), ARGUMENT, "bplim_limiter_set_region_masses"),
        (working().warm_start(1).with_potential(&[0.0; 3]), MISMATCH, "potential"),
    ];
    for (limiter, kind, cause) in cases {
        assert_refused(
            with_read_only(&AVERAGES, |values| limiter.limit_averages(values)),
            kind,
            cause,
        );
    }
}

#[test]
fn a_nan_is_named_by_its_place_in_the_field() {
    let labels: Vec<_> = (0..2000).map(|cell| cell % 3 - 1).collect();
    let mut given = vec![0.5; 2000];
    (given[0], given[1301]) = (f64::NAN, f64::NAN);
    for (scope, repair) in SCOPES.into_iter().flat_map(|scope| REPAIRS.map(|r| (scope, r))) {
        let limiter = Limiter::new(0.0, 1.0).regions(scope, 2, &labels).repair(repair);
        let limiter = limiter.grid(&[2000], &[]);
        let status = with_read_only(&given, |values| limiter.limit_averages(values));
        assert_refused(status, BPLIM_ERROR_INVALID_DATA, "cell 1301 (counting from 0) is NaN");
    }
}

#[test]
fn a_failed_call_leaves_the_reports_the_face_masses_and_the_potential() {
    for repair in [NEIGHBORS, LEAST_FLUX] {
        let limiter = working().repair(repair).warm_start(1);
        limiter.limited(&AVERAGES);
        let state = || (limiter.face_masses(4), limiter.potential(4), limiter.region_reports(2));
        let before = state();
        assert!(before.0[0] > 0.0);
        let status = with_read_only(&[1.5, 0.1, 1.2, 0.9], |values| limiter.limit_averages(values));
        assert_refused(status, BPLIM_ERROR_INFEASIBLE, "region 1");
        assert_eq!(state(), before);
    }
}
