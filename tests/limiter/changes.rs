//! The changes that a limiter keeps. The oracle forms the averages itself, and gives them to a limiter that sees
//! no element and no layout.

#![allow(unsafe_code, clippy::undocumented_unsafe_blocks)]

use std::ptr::null_mut;

use crate::support::api::layouts::{Blocks, pointers, widened};
use crate::support::api::repairs::{NONE, REPAIRS};
use crate::support::api::*;
use crate::support::fields::modal;
use crate::support::states_fields::{kinds, with_slopes};
use crate::support::team::on_ranks;

fn keeping(limiter: Limiter) -> Limiter {
    ok(unsafe { bplim_limiter_set_keep_changes(limiter.0, 1) });
    limiter
}

fn get_changes(limiter: &Limiter, changes: &mut [f64]) -> i32 {
    unsafe { bplim_limiter_get_changes(limiter.0, changes.len() as i64, changes.as_mut_ptr()) }
}

#[track_caller]
fn changes_of(limiter: &Limiter, len: usize) -> Vec<f64> {
    let mut changes = vec![f64::NAN; len];
    ok(get_changes(limiter, &mut changes));
    changes
}

#[track_caller]
fn assert_changes(limiter: &Limiter, old: &[f64], new: &[f64], tolerance: f64) {
    let changes = changes_of(limiter, old.len());
    assert!(changes.iter().any(|change| change.abs() > 1e-3));
    for (i, change) in changes.into_iter().enumerate() {
        let expected = if old[i].is_nan() { 0.0 } else { new[i] - old[i] };
        assert!((change - expected).abs() <= tolerance, "{i}: {change} is not {expected}");
    }
}

/// Cells whose averages pass ±1, and whose polynomials pass it by more.
fn rough_dofs(n_cells: usize, unit: &[f64]) -> Vec<f64> {
    let dof = |i: usize| {
        let (cell, j) = (i / unit.len(), i % unit.len());
        1.05 * (0.07 * cell as f64).sin() * unit[j] + 0.1 * (1.3 * i as f64).cos()
    };
    (0..n_cells * unit.len()).map(dof).collect()
}

fn average(dofs: &[f64], means: &[f64]) -> f64 {
    dofs.iter().zip(means).map(|(dof, mean)| dof * mean).sum()
}

#[test]
fn the_changes_are_those_of_step_one_alone() {
    let n_cells = 1203;
    let nodal = Element::nodal(2, 2, BPLIM_NODES_LOBATTO, BPLIM_POINTS_ALL);
    let labels: Vec<_> = (0..n_cells as i32).map(|cell| cell / 401).collect();
    for element in [nodal, modal(2, 2)] {
        let Tables { mean, unit, .. } = element.tables();
        let given = rough_dofs(n_cells, &unit);
        let old: Vec<_> = given.chunks(unit.len()).map(|dofs| average(dofs, &mean)).collect();
        for repair in REPAIRS.into_iter().chain([NONE]) {
            for scope in [BPLIM_REGIONS_SHARED, BPLIM_REGIONS_LOCAL] {
                let new = || {
                    let limiter = Limiter::new(-1.0, 1.0).repair(repair).grid(&[n_cells], &[]);
                    limiter.regions(scope, 3, &labels)
                };
                let (limiter, mut dofs, mut plain) = (keeping(new()), given.clone(), given.clone());
                ok(limiter.limit(&element, &mut dofs));
                ok(new().limit(&element, &mut plain));
                assert!(limiter.report().scaled_cells > 100 && bits(&dofs) == bits(&plain));
                assert_changes(&limiter, &old, &new().limited(&old), 1e-13);
            }
        }
    }
}

/// The second block has curved cells behind an index list. There are enough cells for threads.
#[test]
fn floats_in_curved_blocks_with_cells_left_out() {
    let (n_plain, n_curved) = (701, 180_003);
    let element = Element::nodal(1, 2, BPLIM_NODES_LOBATTO, BPLIM_POINTS_NODES);
    let means: Vec<_> = (0..3 * n_curved).map(|i| 2.0 + (i as f64).sin()).collect();
    let labels: Vec<_> =
        (0..n_plain + n_curved).map(|cell| if cell % 37 < 3 { -1 } else { 0 }).collect();
    let rough = [rough_dofs(n_plain, &[1.0]), rough_dofs(n_curved, &[1.0; 3])].concat();
    let mut values: Vec<_> = rough.into_iter().map(|value| value as f32).collect();
    let indices: Vec<_> = (0..3 * n_curved as i64).rev().collect();

    let mut old = widened(&values[..n_plain]);
    for (cell, (indices, means)) in indices.chunks(3).zip(means.chunks(3)).enumerate() {
        let places = indices.iter().map(|&index| n_plain + index as usize);
        if labels[n_plain + cell] < 0 {
            places.clone().for_each(|place| values[place] = f32::NAN);
        }
        let dofs: Vec<f64> = places.map(|place| values[place].into()).collect();
        old.push(average(&dofs, means) / means.iter().sum::<f64>());
    }
    let layout = Blocks::row(BPLIM_PRECISION_SINGLE, None, n_plain, 1);
    ok(layout.add_indexed(Some(&element), &indices, 0, indices.len() as i64));
    ok(layout.set_cell_means(1, n_curved, &means));

    let new = || Limiter::new(-1.0, 1.0).regions(BPLIM_REGIONS_SHARED, 1, &labels);
    let changes = [1, 3].map(|threads| {
        let (limiter, mut values) = (keeping(new().threads(threads)), values.clone());
        ok(layout.limit(&limiter, BPLIM_STAGES_BOTH, &pointers(&mut values, &[0, n_plain])));
        assert_changes(&limiter, &old, &new().limited(&old), f32::EPSILON.into());
        bits(&changes_of(&limiter, old.len()))
    });
    assert!(changes[0] == changes[1]);
}

#[test]
fn states_have_a_change_for_each_component() {
    let element = modal(1, 2);
    for (new, old) in kinds(1001) {
        for element in [None, Some(&element)] {
            let limiter = keeping(new());
            limiter.limited_states(element, &with_slopes(element, &old, new().state_size()));
            assert_eq!(limiter.report().scaled_cells > 0, element.is_some());
            assert_changes(&limiter, &old, &new().limited_states(None, &old), 1e-13);
        }
    }
}

#[test]
fn only_a_successful_step_one_replaces_the_changes() {
    let (limiter, element) = (keeping(Limiter::new(0.0, 1.0)), Element::linear());
    limiter.limited(&[1.25, 0.5]);
    assert_eq!(limiter.limit_averages(&mut [2.0; 5000]), BPLIM_ERROR_INFEASIBLE);
    ok(limiter.limit_points(&element, &mut [0.5, 3.0]));
    let limiter = keeping(limiter);
    assert_eq!(changes_of(&limiter, 2), [-0.25, 0.25]);
    limiter.limited(&[0.5; 3]);
    assert_eq!(changes_of(&limiter, 3), [0.0; 3]);
    limiter.limited(&[]);
    ok(unsafe { bplim_limiter_get_changes(limiter.0, 0, null_mut()) });
}

#[test]
fn a_rank_may_keep_its_changes_alone() {
    on_ranks(2, |rank| {
        let limiter = rank.join(Limiter::new(0.0, 1.0));
        let limiter = if rank.index == 1 { keeping(limiter) } else { limiter };
        limiter.limited(&[[1.25], [0.5]][rank.index]);
        assert!(rank.index == 0 || changes_of(&limiter, 1) == [0.25]);
    });
}

#[test]
fn what_is_not_known_is_refused() {
    let refuses = |limiter: &Limiter, expected, cause| {
        assert_refused(with_read_only(&[0.0; 3], |it| get_changes(limiter, it)), expected, cause)
    };
    let (limiter, invalid) = (Limiter::new(0.0, 1.0), BPLIM_ERROR_INVALID_ARGUMENT);
    limiter.limited(&[1.25, 0.5, 0.5]);
    refuses(&limiter, invalid, "bplim_limiter_set_keep_changes");
    let limiter = keeping(limiter);
    refuses(&limiter, invalid, "then run Step I");
    limiter.limited(&[1.25, 0.5]);
    refuses(&limiter, BPLIM_ERROR_SIZE_MISMATCH, "n_values is 3, but the last call limited 2");
    let status = unsafe { bplim_limiter_get_changes(limiter.0, 2, null_mut()) };
    assert_refused(status, BPLIM_ERROR_NULL_POINTER, "changes");
    assert_refused(unsafe { bplim_limiter_set_keep_changes(limiter.0, 2) }, invalid, "on is 2");
    ok(unsafe { bplim_limiter_set_keep_changes(limiter.0, 0) });
    refuses(&limiter, invalid, "no changes are kept");

    let limiter = keeping(limiter);
    let element = Element::nodal(1, 2, BPLIM_NODES_LOBATTO, BPLIM_POINTS_NODES);
    ok(limiter.set_continuous(&element, &[0, 1, 2], None, 3));
    ok(limiter.limit_continuous(&mut [1.1, 0.5, 0.5]));
    refuses(&limiter, invalid, "a continuous field");
}
