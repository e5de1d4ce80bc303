//! Bad layouts are refused, and nothing changes.

#![allow(unsafe_code, clippy::undocumented_unsafe_blocks)]

use std::ffi::c_int;
use std::ptr::{null, null_mut};

use crate::support::api::layouts::*;
use crate::support::api::*;

const BOTH: c_int = BPLIM_STAGES_BOTH;
const DOUBLE: c_int = BPLIM_PRECISION_DOUBLE;
const INVALID: c_int = BPLIM_ERROR_INVALID_ARGUMENT;

/// Any call that ran on these would change them.
const VALUES: [f64; 8] = [1.5, 1.25, 0.0, 0.25, 1.5, 1.25, 0.0, 0.25];

#[track_caller]
fn refused(status: c_int, error: c_int, cause: &str) {
    assert_eq!(status, error, "{}", last_error());
    assert!(last_error().contains(cause), "no {cause:?} in {:?}", last_error());
}

#[track_caller]
fn assert_has_no_block(layout: &Blocks) {
    ok(layout.limit(&Limiter::new(0.0, 1.0), BOTH, &[]));
}

#[test]
fn bad_indices() {
    let layout = Blocks::doubles();
    for (indices, base, cause) in [
        ([0, 1, 2, 8], 0, "indices[3] is 8"),
        ([0, -1, 2, 3], 0, "indices[1] is -1"),
        ([1, 2, 0, 3], 1, "indices[2] is 0"),
        ([9, 2, 1, 3], 1, "indices[0] is 9"),
        ([i64::MIN, 2, 1, 3], 1, "indices[0]"),
        ([i64::MAX, 2, 1, 3], 0, "indices[0]"),
        ([5, 1, 2, 5], 0, "index 5 comes twice"),
        ([8, 8, 2, 5], 1, "index 8 comes twice"),
        ([2, 3, 4, 5], 2, "base"),
        ([2, 3, 4, 5], c_int::MIN, "base"),
    ] {
        for element in [None, Some(&Element::linear())] {
            refused(layout.add_indexed(element, &indices, base, 8), INVALID, cause);
        }
    }
    for count in [-1, i64::MAX] {
        refused(layout.add_indexed(None, &[1], 1, count), INVALID, "n_values");
        let status = unsafe { bplim_layout_add_indexed(layout.0, null(), count, &0, 0, 8) };
        refused(status, INVALID, "n_cells");
    }
    assert_has_no_block(&layout);
}

#[test]
fn overlapping_or_huge_strides_and_extents() {
    let (layout, limiter, element) = (Blocks::doubles(), Limiter::new(0.0, 1.0), Element::linear());
    let mut values = VALUES;
    for (shape @ (extents, strides, dof_stride), cause) in [
        (([2, 1, 1], [0, 0, 0], 1), "overlap"),
        (([2, 1, 1], [2, 0, 0], 0), "overlap"),
        (([2, 1, 1], [1, 0, 0], 1), "overlap"),
        (([2, 1, 1], [-1, 0, 0], 1), "overlap"),
        (([2, 2, 1], [2, 3, 0], 1), "overlap"),
        (([2, 1, 2], [2, 0, -2], 1), "overlap"),
        (([3, 1, 1], [1, 0, 0], 2), "overlap"),
        (([1 << 40; 3], [0; 3], 1), "overlap"),
        (([2, -1, 1], [2, 4, 0], 1), "extents[1]"),
        (([2, 1, i64::MAX], [2, 0, 4], 1), "extents[2]"),
        (([1 << 22; 3], [2, 1 << 23, 1 << 45], 1), "limit"),
        (([2, 1, 1], [i64::MAX, 0, 0], 1), "limit"),
        (([3, 1, 1], [i64::MIN, 0, 0], 1), "limit"),
        (([2, 1, 1], [1, 0, 0], i64::MIN), "limit"),
    ] {
        refused(layout.add_strided(Some(&element), extents, strides, dof_stride), INVALID, cause);
        let data = values.as_mut_ptr().cast();
        refused(
            limit_strided(&limiter, Some(&element), (BOTH, DOUBLE), shape, data),
            INVALID,
            cause,
        );
    }
    assert_eq!(values, VALUES);
    assert_has_no_block(&layout);

    ok(layout.add_strided(None, [1 << 43, 1, 1], [1, 0, 0], 0));
    refused(layout.add_strided(None, [(1 << 43) + 1, 1, 1], [1, 0, 0], 0), INVALID, "limit");
}

#[test]
fn a_stride_that_is_never_taken_may_be_anything() {
    let (limiter, mut values) = (Limiter::new(0.0, 1.0), [1.5, 0.25]);
    let shape = ([1, 2, 1], [i64::MIN, 1, i64::MAX], i64::MIN);
    ok(limit_strided(&limiter, None, (BOTH, DOUBLE), shape, values.as_mut_ptr().cast()));
    assert_eq!(values, [1.0, 0.75]);
    let empty = ([1 << 40, 1 << 40, 0], [i64::MAX; 3], i64::MIN);
    ok(limit_strided(&limiter, Some(&Element::linear()), (BOTH, DOUBLE), empty, null_mut()));
}

#[test]
fn overlapping_blocks_also_after_a_good_call() {
    let (strided, indexed) = (Blocks::doubles(), Blocks::doubles());
    for _ in 0..2 {
        ok(strided.add_strided(None, [3, 1, 1], [2, 0, 0], 0));
        ok(indexed.add_indexed(None, &[4, 0, 2], 0, 5));
    }
    let limiter = Limiter::new(0.0, 1.0);
    for layout in [&strided, &indexed] {
        // A refusal must not be remembered as a pass, either.
        for origins in [[0, 2], [0, 2], [2, 0], [1, 1]] {
            let mut values = VALUES;
            refused(
                layout.limit(&limiter, BOTH, &pointers(&mut values, &origins)),
                INVALID,
                "overlaps",
            );
            refused(
                layout.limit(&limiter, BOTH, &pointers(&mut values, &origins)),
                INVALID,
                "overlaps",
            );
            assert_eq!(values, VALUES);
            ok(layout.limit(&limiter, BOTH, &pointers(&mut values, &[0, 1])));
            assert_ne!(values, VALUES);
        }
    }
}

#[test]
fn overlapping_fields_also_after_a_good_call() {
    let limiters = [&Limiter::new(0.0, 1.0), &Limiter::new(0.0, 1.0)];
    let (evens, mut values) = (Blocks::row(DOUBLE, None, 4, 2), VALUES);
    ok(limit_fields(limiters, [&evens; 2], BOTH, &pointers(&mut values, &[0, 1])));
    values = VALUES;
    let data = pointers(&mut values, &[0, 1]);
    let (adjacent, float) =
        (Blocks::row(DOUBLE, None, 4, 1), Blocks::row(BPLIM_PRECISION_SINGLE, None, 1, 1));
    refused(limit_fields(limiters, [&evens, &adjacent], BOTH, &data), INVALID, "overlaps");
    refused(limit_fields(limiters, [&evens; 2], BOTH, &[data[0]; 2]), INVALID, "overlaps");
    let half_a_double = [data[0], data[0].wrapping_byte_add(4)];
    refused(limit_fields(limiters, [&evens, &float], BOTH, &half_a_double), INVALID, "overlaps");
    refused(limit_fields([limiters[0]; 2], [&evens; 2], BOTH, &data), INVALID, "comes twice");
    assert_eq!(values, VALUES);
}

#[test]
fn bad_cell_means_leave_the_old_ones() {
    let element = Element::nodal(1, 1, BPLIM_NODES_LOBATTO, BPLIM_POINTS_LOBATTO);
    let layout = Blocks::row(DOUBLE, Some(&element), 1, 2);
    ok(layout.set_cell_means(0, 1, &[3.0, 1.0]));
    for means in [[1.0, -1.0], [-1.0, -1.0], [f64::NAN, 1.0], [f64::INFINITY, 1.0]] {
        refused(layout.set_cell_means(0, 1, &means), BPLIM_ERROR_INVALID_ELEMENT, "cell 0");
    }
    refused(layout.set_cell_means(1, 1, &[1.0; 2]), INVALID, "block is 1");
    refused(layout.set_cell_means(-1, 1, &[1.0; 2]), INVALID, "block is -1");
    refused(layout.set_cell_means(0, 2, &[1.0; 4]), BPLIM_ERROR_SIZE_MISMATCH, "n_cells is 2");
    refused(Blocks::row(DOUBLE, None, 1, 1).set_cell_means(0, 1, &[1.0]), INVALID, "no element");

    let mut dofs = [0.0, 4.0];
    ok(layout.limit(&Limiter::new(0.0, 1.0), BOTH, &pointers(&mut dofs, &[0])));
    assert_eq!(dofs, [1.0; 2]);
}

#[test]
fn bad_constants_counts_and_handles() {
    let (limiter, layout, mut values) =
        (Limiter::new(0.0, 1.0), Blocks::row(DOUBLE, None, 4, 1), VALUES);
    let (data, shape) = (pointers(&mut values, &[0, 4]), ([4, 1, 1], [1, 0, 0], 0));
    refused(unsafe { bplim_layout_create(BOTH, &mut null_mut()) }, INVALID, "precision");
    refused(limit_strided(&limiter, None, (BOTH, BOTH), shape, data[0]), INVALID, "precision");
    refused(limit_strided(&limiter, None, (DOUBLE, DOUBLE), shape, data[0]), INVALID, "stages");
    refused(layout.limit(&limiter, 0, &data[..1]), INVALID, "stages");
    refused(layout.limit(&limiter, BPLIM_STAGES_POINTS, &data[..1]), INVALID, "no element");
    refused(layout.limit(&limiter, BOTH, &data), BPLIM_ERROR_SIZE_MISMATCH, "n_blocks is 2");
    refused(
        layout.limit(&limiter, BOTH, &[data[0].wrapping_byte_add(4)]),
        INVALID,
        "multiple of 8",
    );
    let weighted = Limiter::new(0.0, 1.0).weights(&[1.0; 3]);
    refused(layout.limit(&weighted, BOTH, &data[..1]), BPLIM_ERROR_SIZE_MISMATCH, "weights");
    let swapped =
        unsafe { bplim_limit_field(layout.0.cast(), limiter.0.cast(), BOTH, 1, data.as_ptr()) };
    refused(swapped, INVALID, "order of the arguments");
    for n_fields in [-1, 1025] {
        let layouts = &layout.0.cast_const();
        let status =
            unsafe { bplim_limit_fields(n_fields, &limiter.0, layouts, BOTH, 1, data.as_ptr()) };
        refused(status, INVALID, "n_fields");
    }
    assert_eq!(values, VALUES);
}

#[test]
fn every_null() {
    let (limiters, element) = ([0; 2].map(|_| Limiter::new(0.0, 1.0)), Element::linear());
    let (owner, mut values) = (Blocks::row(DOUBLE, Some(&element), 2, 2), VALUES);
    let (first, second, layout) = (limiters[0].0, limiters[1].0, owner.0);
    let (data, sizes) = (pointers(&mut values, &[0, 4]), [4i64, 1, 1]);
    let (sizes, both, layouts) = (sizes.as_ptr(), [first, second], [layout.cast_const(); 2]);
    let null_is = |name: &str, status| refused(status, BPLIM_ERROR_NULL_POINTER, name);
    unsafe {
        null_is("out", bplim_layout_create(DOUBLE, null_mut()));
        null_is("layout", bplim_layout_add_strided(null_mut(), null(), sizes, sizes, 1));
        null_is("extents", bplim_layout_add_strided(layout, null(), null(), sizes, 1));
        null_is("strides", bplim_layout_add_strided(layout, null(), sizes, null(), 1));
        null_is("layout", bplim_layout_add_indexed(null_mut(), null(), 1, sizes, 0, 8));
        null_is("indices", bplim_layout_add_indexed(layout, null(), 1, null(), 0, 8));
        null_is("layout", bplim_layout_set_cell_means(null_mut(), 0, 2, VALUES.as_ptr()));
        null_is("means", bplim_layout_set_cell_means(layout, 0, 2, null()));

        let strided = |limiter, extents, strides, data| {
            bplim_limit_strided(limiter, null(), BOTH, DOUBLE, extents, strides, 1, data)
        };
        null_is("limiter", strided(null_mut(), sizes, sizes, data[0]));
        null_is("extents", strided(first, null(), sizes, data[0]));
        null_is("strides", strided(first, sizes, null(), data[0]));
        null_is("data", strided(first, sizes, sizes, null_mut()));

        null_is("limiter", bplim_limit_field(null_mut(), layout, BOTH, 1, data.as_ptr()));
        null_is("layout", bplim_limit_field(first, null(), BOTH, 1, data.as_ptr()));
        null_is("data", bplim_limit_field(first, layout, BOTH, 1, null()));
        null_is("block 0: data", bplim_limit_field(first, layout, BOTH, 1, &null_mut()));

        let fields =
            |limiters, layouts, data| bplim_limit_fields(2, limiters, layouts, BOTH, 2, data);
        let (no_first, no_second) = ([null_mut(), second], [first, null_mut()]);
        let (one_layout, one_block) = ([layouts[0], null()], [data[0], null_mut()]);
        null_is("limiters", fields(null(), layouts.as_ptr(), data.as_ptr()));
        null_is("limiter", fields(no_first.as_ptr(), layouts.as_ptr(), data.as_ptr()));
        null_is("field 1: limiter", fields(no_second.as_ptr(), layouts.as_ptr(), data.as_ptr()));
        null_is("layouts", fields(both.as_ptr(), null(), data.as_ptr()));
        null_is("field 1: layout", fields(both.as_ptr(), one_layout.as_ptr(), data.as_ptr()));
        null_is("data", fields(both.as_ptr(), layouts.as_ptr(), null()));
        null_is("block 1: data", fields(both.as_ptr(), layouts.as_ptr(), one_block.as_ptr()));

        ok(bplim_layout_destroy(null_mut()));
        ok(bplim_limit_fields(0, null(), null(), BOTH, 0, null()));
        refused(bplim_limit_fields(0, null(), null(), 3, 0, null()), INVALID, "stages is 3");
        let status = bplim_limit_fields(0, null(), null(), BOTH, 1, null());
        refused(status, BPLIM_ERROR_SIZE_MISMATCH, "no fields");
    }
    assert_eq!(values, VALUES);
}

#[test]
fn floats_refuse_means_that_would_lose_a_dof() {
    let (element, means) = (Element::linear(), [1.0, 1e12]);
    let layout = |precision| Blocks::row(precision, Some(&element), 1, 2);
    ok(layout(BPLIM_PRECISION_DOUBLE).set_cell_means(0, 1, &means));
    let status = layout(BPLIM_PRECISION_SINGLE).set_cell_means(0, 1, &means);
    refused(status, BPLIM_ERROR_INVALID_ELEMENT, "for floats");
}
