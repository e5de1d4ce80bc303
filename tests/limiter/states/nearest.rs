//! `BPLIM_REPAIR_NONE` for states: each bad cell goes to its nearest allowed state.

use crate::support::api::layouts::{n_dofs, widened};
use crate::support::api::repairs::SCOPES;
use crate::support::api::*;
use crate::support::evaluation::{narrowed, states_at};
use crate::support::fields::modal;
use crate::support::problem::Random;
use crate::support::states_cases::GasCase;
use crate::support::states_fields::{kinds, with_slopes};
use crate::support::states_oracle::*;
use crate::support::team::on_ranks;

const NONE: i32 = BPLIM_REPAIR_NONE;

/// The Euclidean projection onto the simplex, by sorting.
fn on_simplex(state: &[f64]) -> Vec<f64> {
    let mut sorted = state.to_vec();
    sorted.sort_by(|a, b| b.total_cmp(a));
    let level = |len: usize| (sorted[..len].iter().sum::<f64>() - 1.0) / len as f64;
    let level = (1..=state.len()).map(level).fold(f64::MIN, f64::max);
    state.iter().map(|value| (value - level).max(0.0)).collect()
}

/// Every third cell is good. The last fraction is mostly negative, so no repair could keep the totals.
fn rough_fractions(random: &mut Random, m: usize) -> Vec<f64> {
    let cell = |cell: usize| {
        let mut state: Vec<_> = (0..m).map(|_| random.between(0.01, 1.0)).collect();
        let sum: f64 = state.iter().sum();
        state.iter_mut().for_each(|value| *value /= sum);
        if !cell.is_multiple_of(3) {
            state[m - 1] = random.between(-2.0, -1.0);
        }
        state
    };
    (0..101).flat_map(cell).collect()
}

#[track_caller]
fn assert_near(got: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = got.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_near, "{got:?} is not {expected:?}");
}

#[test]
fn fractions_take_their_euclidean_projection() {
    for m in [2, 3, 7, 20] {
        let given = rough_fractions(&mut Random(m as u64), m);
        let limiter = Limiter::simplex(m).repair(NONE);
        let answer = limiter.limited_states(None, &given);
        assert_eq!((limiter.report().bad_cells, limiter.finish_share()), (67, 0.0));
        let mut floats = narrowed(&given);
        ok(limiter.limit_states_by(BPLIM_STAGES_BOTH, None, &mut floats));
        for (cell, state) in given.chunks(m).enumerate() {
            let (doubles, floats) = (&answer[cell * m..][..m], &floats[cell * m..][..m]);
            assert_near(doubles, &on_simplex(state), 8.0 * EPS);
            assert_near(&widened(floats), &on_simplex(state), 2.0 * f64::from(f32::EPSILON));
            assert!(cell % 3 > 0 || doubles == state && floats == narrowed(state));
        }
    }
}

#[test]
fn partial_densities_project_their_fractions() {
    let (random, linear) = (&mut Random(1), Element::linear());
    let fractions = rough_fractions(random, 4);
    // With a sum of at most 1 the first fraction is the one that is not stored.
    for (sum, first) in [(BPLIM_SUM_ONE, 0), (BPLIM_SUM_AT_MOST_ONE, 1)] {
        let limiter = Limiter::fractions(4 - first, sum).partial_densities(BPLIM_DENSITY_FIRST);
        let limiter = limiter.repair(NONE);
        for (element, stages) in [
            (None, BPLIM_STAGES_BOTH),
            (Some(&linear), BPLIM_STAGES_AVERAGES),
            (Some(&linear), BPLIM_STAGES_BOTH),
        ] {
            let (n, mut given) = ((5 - first) * n_dofs(element), Vec::new());
            for state in fractions.chunks(4) {
                let density = random.decades(-2.0, 2.0);
                given.push(density);
                given.extend(state[first..].iter().map(|y| density * y));
                given.resize(given.len().next_multiple_of(n), 0.0);
            }
            let mut answer = given.clone();
            ok(limiter.limit_states_by(stages, element, &mut answer));
            for (cell, (old, new)) in given.chunks(n).zip(answer.chunks(n)).enumerate() {
                let mut state = fractions[4 * cell..][..4].to_vec();
                if first == 1 {
                    state[0] = 1.0 - state[1..].iter().sum::<f64>();
                }
                let got: Vec<_> = new[1..].iter().map(|partial| partial / old[0]).collect();
                assert_near(&got, &on_simplex(&state)[first..], 16.0 * EPS);
                assert!(new[0] == old[0] && (cell % 3 > 0 || new == old));
            }
        }
    }
}

/// x is the projection of u onto a convex set exactly if (u − x)·(y − x) ≤ 0 for all y in it.
#[test]
fn gas_takes_its_nearest_state_in_the_scaled_norm() {
    let (GasCase { values: given, .. }, floors) = (GasCase::waves(1, 300), (1e-13, 1e-13));
    let total = |k: usize| column(&given, (k, 3)).iter().sum::<f64>();
    for (chosen, speed) in [(0.0, (total(2) / total(0)).sqrt()), (7.0, 7.0)] {
        let limiter = Limiter::gas(1, floors.0, floors.1).repair(NONE).gas_speed(chosen);
        let (answer, random) = (limiter.limited_states(None, &given), &mut Random(0));
        assert!(limiter.report().bad_cells > 10);
        for (u, x) in given.chunks(3).zip(answer.chunks(3)) {
            assert!(is_gas(x, floors) && (x == u || !is_gas(u, floors)));
            for _ in 0..200 {
                let reach = random.decades(-4.0, 0.0);
                let mut y: Vec<_> =
                    x.iter().map(|x| x + reach * random.between(-1.0, 1.0)).collect();
                y[0] = y[0].max(floors.0);
                y[2] = y[2].max(floors.1 + y[1] * y[1] / (2.0 * y[0]));
                let weights = [speed * speed, 1.0, 1.0 / (speed * speed)];
                let product: f64 = (0..3).map(|k| weights[k] * (u[k] - x[k]) * (y[k] - x[k])).sum();
                assert!(product <= 1e-12, "{u:?} went to {x:?}, but {y:?} is nearer");
            }
        }
    }
    let mut infeasible = [-1.0, 0.0, 1.0, 0.5, 0.0, 1.0];
    ok(Limiter::gas(1, 0.25, 0.0).repair(NONE).gas_speed(1.0).limit_states(None, &mut infeasible));
    assert_eq!(infeasible, [0.25, 0.0, 1.0, 0.5, 0.0, 1.0]);
}

#[test]
fn any_regions_and_ranks_give_the_same_bits_in_one_reduction() {
    let n_cells = 300;
    let labels: Vec<_> = (0..n_cells as i32 / 3).map(|cell| cell % 4).collect();
    for (new, averages) in kinds(n_cells) {
        let (n, element) = (new().state_size(), modal(1, 2));
        let new = || new().repair(NONE).reproducible(1);
        let given = with_slopes(Some(&element), &averages, n);
        let expected = new().limited_states(Some(&element), &given);
        assert_eq!(
            states_at(&element.tables().mean, 3, n, &expected),
            new().limited_states(None, &averages)
        );
        for state in states_at(&element.tables().basis, 3, n, &expected).chunks(n) {
            let is_simplex = state.iter().all(|&y| y >= 0.0) && sum_error(state) < 1e-12;
            assert!(if n == 4 { is_gas(state, (1e-13, 1e-13)) } else { is_simplex });
        }
        for scope in SCOPES {
            let parts = on_ranks(3, |rank| {
                let limiter = rank.join(new().regions(scope, 4, &labels));
                let own = given.chunks(given.len() / 3).nth(rank.index).unwrap();
                let answer = limiter.limited_states(Some(&modal(1, 2)), own);
                assert_eq!(rank.messages.len(), 1);
                answer
            });
            assert_eq!(bits(&parts.concat()), bits(&expected));
        }
    }
}

#[test]
fn a_fault_on_one_rank_changes_nothing() {
    on_ranks(2, |rank| {
        let limiter = rank.join(Limiter::simplex(2).repair(NONE));
        let values = [[1.1, -0.1], [f64::NAN, 0.5]][rank.index];
        let status = with_read_only(&values, |values| limiter.limit_states(None, values));
        assert_eq!(status, BPLIM_ERROR_INVALID_DATA);
    });
}
