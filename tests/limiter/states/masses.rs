//! The clipped mass that a call with states reports.

#![allow(unsafe_code, clippy::undocumented_unsafe_blocks)]

use crate::support::api::repairs::SCOPES;
use crate::support::api::*;
use crate::support::fields::modal;
use crate::support::states_fields::{kinds, with_slopes};
use crate::support::team::on_ranks;

fn clipped_mass(limiter: &Limiter) -> f64 {
    let (mut last, mut total) = (0.0, 0.0);
    ok(unsafe { bplim_limiter_get_clipped_mass(limiter.0, &mut last, &mut total) });
    last
}

#[test]
fn it_is_the_mass_beyond_the_bounds_on_all_ranks() {
    const N_CELLS: usize = 600;
    let volumes: Vec<_> = (0..N_CELLS).map(|cell| 1.5 + (cell as f64).sin()).collect();
    let labels: Vec<_> = (0..N_CELLS as i32 / 2).map(|cell| cell % 2).collect();
    for (new, averages) in kinds(N_CELLS) {
        let n = new().state_size();
        let beyond = |state: &[f64]| match n {
            4 => (1e-13 - state[0]).max(0.0),
            _ => state.iter().map(|y| (y - y.clamp(0.0, 1.0)).abs()).sum(),
        };
        let expected: f64 = averages.chunks(n).zip(&volumes).map(|(u, w)| w * beyond(u)).sum();
        assert!(expected > 0.0);
        for repair in [BPLIM_REPAIR_PROPORTIONAL, BPLIM_REPAIR_NONE] {
            for (scope, has_element) in SCOPES.into_iter().flat_map(|it| [(it, false), (it, true)])
            {
                on_ranks(2, |rank| {
                    let (element, first) = (has_element.then(|| modal(1, 2)), rank.index * 300);
                    let limiter = new().repair(repair).if_infeasible(BPLIM_INFEASIBLE_KEEP_BOUNDS);
                    let limiter = limiter.weights(&volumes[first..][..300]);
                    let limiter = rank.join(limiter.regions(scope, 2, &labels));
                    let own = &averages[first * n..][..300 * n];
                    let mut dofs = with_slopes(element.as_ref(), own, n);
                    assert!(limiter.limit_states(element.as_ref(), &mut dofs) >= 0);
                    assert!((clipped_mass(&limiter) / expected - 1.0).abs() < 1e-13);
                });
            }
        }
    }
}

#[test]
fn partial_densities_are_weighed_with_their_density() {
    let limiter = Limiter::simplex(2).partial_densities(BPLIM_DENSITY_SUM).weights(&[3.0, 1.0]);
    let answer = limiter.limited_states(None, &[4.5, -0.5, 2.0, 6.0]);
    assert_eq!(clipped_mass(&limiter), 3.0);
    limiter.limited_states(None, &answer);
    assert_eq!(clipped_mass(&limiter), 0.0);
}
