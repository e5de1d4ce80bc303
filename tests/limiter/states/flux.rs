//! Least flux for fractions.

use crate::support::api::repairs::LEAST_FLUX;
use crate::support::api::*;
use crate::support::states_oracle::*;
use crate::support::team::on_ranks;

const SIDE: usize = 18;
const N_CELLS: usize = SIDE * SIDE;

/// Two drops of different phases in a third, whose bulks overshoot.
fn drops() -> Vec<f64> {
    let drop = |cell: usize, x: f64, radius: f64| {
        let distance = ((cell % SIDE) as f64 - x).hypot((cell / SIDE) as f64 - 8.0);
        0.5 + 0.503 * (radius - distance).tanh()
    };
    let state = |cell| {
        [
            drop(cell, 4.0, 4.0),
            drop(cell, 13.0, 3.0),
            1.0 - drop(cell, 4.0, 4.0) - drop(cell, 13.0, 3.0),
        ]
    };
    (0..N_CELLS).flat_map(state).collect()
}

/// Those of a grid with walls, in its order, with `None` for the walls.
fn faces() -> Vec<Option<[usize; 2]>> {
    let along_x = (0..N_CELLS).map(|cell| (cell % SIDE + 1 < SIDE).then_some([cell, cell + 1]));
    along_x
        .chain((0..N_CELLS).map(|cell| (cell + SIDE < N_CELLS).then_some([cell, cell + SIDE])))
        .collect()
}

fn on_grid(m: usize) -> Limiter {
    Limiter::simplex(m).repair(LEAST_FLUX).grid(&[SIDE, SIDE], &[])
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

#[track_caller]
fn assert_allowed(given: &[f64], answer: &[f64], volumes: &[f64]) {
    assert!(answer.iter().all(|value| (0.0..=1.0).contains(value)));
    assert!(answer.chunks(3).all(|state| sum_error(state) <= 3.0 * EPS));
    assert!(fraction_total_error(given, answer, volumes) <= 35.0 * EPS);
}

/// The flux is least if it comes from a potential that, in each cell, is largest and equal in the
/// phases that are present.
#[test]
fn the_flux_is_the_least() {
    let (given, listed): (_, Vec<_>) = (drops(), faces().into_iter().flatten().collect());
    let volumes: Vec<_> =
        (0..N_CELLS).map(|cell| if cell == 40 { 0.0 } else { 1.0 + (cell % 3) as f64 }).collect();
    let conductances: Vec<_> = (0..listed.len()).map(|face| 1.0 + (face % 4) as f64).collect();
    let cells: Vec<_> = listed.as_flattened().iter().map(|&cell| cell as i64).collect();
    let meshes = [
        (on_grid(3), faces(), vec![1.0; 2 * N_CELLS]),
        (
            on_grid(3).faces(&cells, 0, Some(&conductances)),
            listed.into_iter().map(Some).collect(),
            conductances,
        ),
    ];
    for (limiter, faces, conductances) in meshes {
        let limiter = limiter.weights(&volumes).flux_tolerance(1e-11);
        let answer = limiter.limited_states(None, &given);
        assert_allowed(&given, &answer, &volumes);
        assert!(limiter.sweeps() < 1000 && limiter.finish_share() < 1e-9);

        let (potential, masses) =
            (limiter.potential(3 * N_CELLS), limiter.face_masses(3 * faces.len()));
        let mut balances: Vec<_> =
            (0..given.len()).map(|i| volumes[i / 3] * (answer[i] - given[i])).collect();
        for (face, [a, b]) in
            faces.iter().enumerate().filter_map(|(face, cells)| Some((face, (*cells)?)))
        {
            for k in 0..3 {
                let mass = masses[3 * face + k];
                assert_eq!(
                    mass,
                    conductances[face] * (potential[3 * a + k] - potential[3 * b + k])
                );
                (balances[3 * a + k], balances[3 * b + k]) =
                    (balances[3 * a + k] + mass, balances[3 * b + k] - mass);
            }
        }
        assert!(distance(&balances, &vec![0.0; balances.len()]) < 1e-9);
        for (state, p) in answer
            .chunks(3)
            .zip(potential.chunks(3))
            .zip(&volumes)
            .filter(|(_, w)| **w > 0.0)
            .map(|(it, _)| it)
        {
            let largest = p[0].max(p[1]).max(p[2]);
            assert!((0..3).all(|k| state[k] < 1e-9 || p[k] > largest - 1e-9), "{state:?} {p:?}");
        }
    }
}

#[test]
fn two_fractions_are_one_field_with_two_bounds() {
    let first = column(&drops(), (0, 3));
    let both: Vec<_> = first.iter().flat_map(|&u| [u, 1.0 - u]).collect();
    let scalar =
        Limiter::new(0.0, 1.0).repair(LEAST_FLUX).grid(&[SIDE, SIDE], &[]).flux_tolerance(1e-11);
    let answer = on_grid(2).flux_tolerance(1e-11).limited_states(None, &both);
    assert!(distance(&column(&answer, (0, 2)), &scalar.limited(&first)) < 1e-9);
}

#[test]
fn a_warm_start_needs_few_sweeps_and_can_be_restored() {
    let (given, limiter) = (drops(), on_grid(3).warm_start(1));
    let converged = limiter.limited_states(None, &given);
    let (cold_sweeps, potential) = (limiter.sweeps(), limiter.potential(3 * N_CELLS));
    let again = limiter.limited_states(None, &given);
    assert!(limiter.sweeps() == 2 && cold_sweeps > 20 && distance(&again, &converged) < 1e-5);
    let restarted = on_grid(3).warm_start(1).with_potential(&potential);
    assert_eq!(bits(&restarted.limited_states(None, &given)), bits(&again));

    // What two sweeps leave, and what a stale potential does, falls to the finish.
    let stale: Vec<_> = (0..3 * N_CELLS).map(|i| 1e6 * (i as f64).sin()).collect();
    for hasty in [on_grid(3), on_grid(3).warm_start(1).with_potential(&stale)] {
        let hasty = hasty.flux_tolerance(0.0).max_sweeps(2);
        assert_allowed(&given, &hasty.limited_states(None, &given), &[1.0; N_CELLS]);
        assert!(hasty.sweeps() == 2 && hasty.finish_share() > 0.1);
    }
}

#[test]
fn no_mass_crosses_between_regions() {
    let (given, labels) =
        (drops(), (0..N_CELLS).map(|cell| i32::from(cell / SIDE > 8)).collect::<Vec<_>>());
    for scope in [BPLIM_REGIONS_SHARED, BPLIM_REGIONS_LOCAL] {
        let answer = on_grid(3).regions(scope, 2, &labels).limited_states(None, &given);
        for (given, answer) in given.chunks(3 * N_CELLS / 2).zip(answer.chunks(3 * N_CELLS / 2)) {
            assert_allowed(given, answer, &[1.0; N_CELLS / 2]);
            let alone = Limiter::simplex(3).repair(LEAST_FLUX).grid(&[SIDE, SIDE / 2], &[]);
            assert!(distance(answer, &alone.limited_states(None, given)) < 1e-4);
        }
    }
}

#[test]
fn ranks_agree_with_one_through_their_halo() {
    const OWN: usize = N_CELLS / 3;
    let given = drops();
    let run = |failing_call: Option<usize>| {
        on_ranks(3, |rank| {
            let (index, mut ghosts) = (rank.index, Vec::new());
            let mut number = |cell: usize| match cell / OWN == index {
                true => cell % OWN,
                false => (ghosts.push((cell / OWN, cell % OWN)), OWN + ghosts.len() - 1).1,
            };
            let own_faces = faces()
                .into_iter()
                .flatten()
                .filter(|cells| cells.iter().any(|cell| cell / OWN == index));
            let cells: Vec<_> = own_faces.flatten().map(|cell| number(cell) as i64).collect();
            let limiter = rank.join(on_grid(3).faces(&cells, 0, None).flux_tolerance(1e-11));
            rank.set_halo(&limiter, &ghosts);
            rank.failing_halo_call = failing_call.filter(|_| index == 1);
            let mut values = given[3 * OWN * index..][..3 * OWN].to_vec();
            (limiter.limit_states(None, &mut values), values)
        })
    };
    let (statuses, answers): (Vec<_>, Vec<_>) = run(None).into_iter().unzip();
    assert_eq!(statuses, [BPLIM_SUCCESS; 3]);
    assert_allowed(&given, &answers.concat(), &[1.0; N_CELLS]);
    assert!(
        distance(&answers.concat(), &on_grid(3).flux_tolerance(1e-11).limited_states(None, &given))
            < 1e-9
    );

    let (statuses, answers): (Vec<_>, Vec<_>) = run(Some(7)).into_iter().unzip();
    assert!(statuses == [BPLIM_ERROR_CALLBACK; 3] && answers.concat() == given);
}

#[test]
fn unfinished_sweeps_may_leave_anything_in_a_tiny_cell() {
    let volumes: Vec<_> =
        (0..N_CELLS).map(|cell| if cell % 5 == 0 { 1e-250 } else { 1.0 }).collect();
    let limiter = on_grid(3).weights(&volumes).max_sweeps(2);
    assert_allowed(&drops(), &limiter.limited_states(None, &drops()), &volumes);
}
