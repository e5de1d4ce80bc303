//! Cells that have no volume, or only the round-off of none.

#![allow(unsafe_code, clippy::undocumented_unsafe_blocks)]

use crate::support::api::layouts::*;
use crate::support::api::*;

#[test]
fn a_volume_that_is_negative_by_round_off_is_zero() {
    let averages = [1.2, 0.9, 0.4];
    let expected = Limiter::new(0.0, 1.0).weights(&[0.3, 0.0, 0.3]).limited(&averages);
    assert_eq!(Limiter::new(0.0, 1.0).weights(&[0.3, -2.4e-17, 0.3]).limited(&averages), expected);
    for volumes in [[0.3, -1e-13], [0.0, -2.4e-17], [1e-20, -2.4e-17]] {
        let status =
            unsafe { bplim_limiter_set_weights(Limiter::new(0.0, 1.0).0, 2, volumes.as_ptr()) };
        assert_refused(status, BPLIM_ERROR_INVALID_ARGUMENT, "volumes[1]");
    }
}

#[test]
fn a_cell_whose_means_are_zero_is_weightless() {
    let element = Element::nodal(1, 1, BPLIM_NODES_LOBATTO, BPLIM_POINTS_LOBATTO);
    for vacuum in [[0.0, 0.0], [-1e-18, 0.0]] {
        let layout = Blocks::row(BPLIM_PRECISION_DOUBLE, Some(&element), 3, 2);
        ok(layout.set_cell_means(0, 3, &[[0.5, 0.5], vacuum, [0.5, 0.5]].concat()));
        for volumes in [&[][..], &[1.0, 0.0, 1.0], &[1.0, 5.0, 1.0]] {
            let mut dofs = [1.25, 1.25, 7.0, 9.0, 0.25, 0.5];
            let limiter = Limiter::new(0.0, 1.0).weights(volumes);
            ok(layout.limit(&limiter, BPLIM_STAGES_BOTH, &pointers(&mut dofs, &[0])));
            assert_eq!(dofs, [1.0, 1.0, 1.0, 1.0, 0.5, 0.75]);
        }
    }
}
