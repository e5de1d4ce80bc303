//! Step II for states, and partial densities: what the host finds at the check points.

use std::iter::Sum;
use std::ops::Mul;

use crate::support::api::*;
use crate::support::evaluation::{narrowed, states_at};
use crate::support::fields::{modal, nodal};
use crate::support::problem::Random;
use crate::support::states_cases::{FractionCase, GasCase};
use crate::support::states_oracle::*;

const N_CELLS: usize = 61;

fn elements() -> Vec<Element> {
    let (space, norm) = (BPLIM_SPACE_TENSOR, BPLIM_LEGENDRE_ORTHONORMAL);
    vec![
        Element::linear(),
        modal(2, 2),
        Element::legendre(2, 2, space, norm, BPLIM_POINTS_ALL),
        nodal(2, 2, BPLIM_NODES_GAUSS),
        Element::nodal(1, 4, BPLIM_NODES_LOBATTO, BPLIM_POINTS_LOBATTO),
    ]
}

/// Polynomials with these averages, whose deviations are up to `size(state, k)`.
fn roughened(
    random: &mut Random,
    Tables { mean, unit, .. }: &Tables,
    (averages, n): (&[f64], usize),
    size: impl Fn(&[f64], usize) -> f64,
) -> Vec<f64> {
    let mut dofs = vec![0.0; averages.len() * unit.len()];
    for (cell, state) in dofs.chunks_mut(n * unit.len()).zip(averages.chunks(n)) {
        let roughness = random.pick(&[0.0, 1e-9, 1e-2, 0.3, 3.0]);
        for k in 0..n {
            let noise: Vec<_> = unit
                .iter()
                .map(|_| roughness * size(state, k) * random.between(-1.0, 1.0))
                .collect();
            let average: f64 = noise.iter().zip(mean).map(|(noise, mean)| noise * mean).sum();
            (0..unit.len()).for_each(|j| {
                cell[j * n + k] = state[k] * unit[j] + (noise[j] - average * unit[j])
            });
        }
    }
    dofs
}

/// The totals are kept to `epsilon` times the sizes of the dofs.
#[track_caller]
fn assert_totals(
    tables: &Tables,
    (before, after): (&[f64], &[f64]),
    volumes: &[f64],
    epsilon: f64,
) {
    let (n_dofs, n) = (tables.unit.len(), before.len() / volumes.len() / tables.unit.len());
    let weights: Vec<_> =
        volumes.iter().flat_map(|w| tables.mean.iter().map(move |mean| w * mean)).collect();
    let of_dofs: Vec<_> = volumes.iter().flat_map(|&w| vec![w / n_dofs as f64; n_dofs]).collect();
    let sizes = changes_and_sizes(before, after, &of_dofs);
    let largest = sizes.iter().map(|(_, size)| *size).fold(0.0, f64::max);
    for (k, (change, _)) in changes_and_sizes(before, after, &weights).into_iter().enumerate() {
        assert!(
            change.abs() <= epsilon * if n > 2 && k > 0 { sizes[k].1 } else { largest },
            "{k} of {n}: {change:e} {sizes:?}"
        );
    }
}

#[test]
fn fractions_hold_at_every_check_point() {
    for (seed, element) in (0..120).zip(elements().iter().cycle()) {
        let (random, tables) = (&mut Random(seed), element.tables());
        let m = random.pick(&[2, 3, 7]);
        let (case, n_dofs) = (FractionCase::with_size(random, m, N_CELLS), tables.unit.len());
        let given = roughened(random, &tables, (&case.values, m), |state, k| state[k].abs());
        let limiter = case.limiter().slack(1e-9);
        let in_stages = {
            let mut dofs = given.clone();
            ok(limiter.limit_states_by(BPLIM_STAGES_AVERAGES, Some(element), &mut dofs));
            ok(limiter.limit_states_by(BPLIM_STAGES_POINTS, Some(element), &mut dofs));
            dofs
        };
        for answer in [in_stages, limiter.limited_states(Some(element), &given)] {
            for state in states_at(&tables.basis, n_dofs, m, &answer).chunks(m) {
                // A constant on its bound is right only as far as the table evaluates it.
                let margin = element.margin(BPLIM_PRECISION_DOUBLE);
                let is_within = |k: usize| {
                    case.lower[k] * (1.0 - margin) <= state[k]
                        && state[k] <= case.upper[k] * (1.0 + margin)
                };
                assert!(
                    (0..m).all(is_within) && sum_error(state) < 1e-12,
                    "seed {seed}: {state:?}"
                );
            }
            let averages = [&given, &answer].map(|dofs| states_at(&tables.mean, n_dofs, m, dofs));
            assert!(
                fraction_total_error(&averages[0], &averages[1], &case.volumes) < 200.0 * EPS,
                "seed {seed}"
            );
        }
        assert!(limiter.report().scaled_cells > 0);
    }
}

/// No fraction of three is negative at a check point. Nor is their rest, unless its average is round-off.
macro_rules! assert_rests {
    ($basis:expr, $mean:expr, $dofs:expr, $margin:expr) => {
        let (basis, mean, round_off) = (&$basis, &$mean, 8.0 * $margin);
        for cell in $dofs.chunks(3 * mean.len()) {
            let average = states_at(mean, mean.len(), 3, cell);
            let rest = 1.0 - average[0] - average[1] - average[2];
            let least = if rest > round_off { 0.0 } else { -round_off };
            for &[a, b, c] in states_at(basis, mean.len(), 3, cell).as_chunks().0 {
                let rest = (1.0 - a - b - c).min(1.0 - (c + b + a));
                assert!(a.min(b).min(c) >= 0.0 && rest >= least, "{a} {b} {c}");
            }
        }
    };
}

/// The states at the check points. A constant nodal cell gives its own, which a table may not.
fn points_or_constants<T>(basis: &[T], n_dofs: usize, n: usize, dofs: &[T]) -> Vec<T>
where
    T: Copy + PartialEq + Mul<Output = T> + Sum,
{
    let of_cell = |cell: &[T]| match cell.chunks(n).all(|state| state == &cell[..n]) {
        true => cell[..n].to_vec(),
        false => states_at(basis, n_dofs, n, cell),
    };
    dofs.chunks(n_dofs * n).flat_map(of_cell).collect()
}

#[test]
fn a_sum_of_at_most_one_holds_at_every_check_point() {
    for (seed, element) in (0..60).zip(elements().iter().cycle()) {
        let (random, tables) = (&mut Random(seed), element.tables());
        let case = FractionCase::bands(4, 3 * N_CELLS);
        let stored: Vec<_> = case.values.chunks(4).flat_map(|state| state[..3].to_vec()).collect();
        let given = roughened(random, &tables, (&stored, 3), |state, k| 0.1 * state[k].abs());
        let limiter = Limiter::fractions(3, BPLIM_SUM_AT_MOST_ONE).weights(&case.volumes);
        let answer = limiter.limited_states(Some(element), &given);
        let margin = element.margin(BPLIM_PRECISION_DOUBLE) + EPS;
        assert_rests!(tables.basis, tables.mean, answer, margin);
        assert_totals(&tables, (&given, &answer), &case.volumes, 35.0 * EPS);

        let mut floats = narrowed(&given);
        ok(limiter.limit_states_by(BPLIM_STAGES_BOTH, Some(element), &mut floats));
        let margin = element.margin(BPLIM_PRECISION_SINGLE) as f32 + f32::EPSILON;
        assert_rests!(narrowed(&tables.basis), narrowed(&tables.mean), floats, margin);
    }
}

#[test]
fn gas_holds_at_every_check_point() {
    for (seed, element) in (0..120).zip(elements().iter().cycle()) {
        let (random, tables) = (&mut Random(seed), element.tables());
        let (dimension, n_dofs) = (random.pick(&[1, 2, 3]), tables.unit.len());
        let is_hard = seed % 2 == 0;
        let case = if is_hard {
            GasCase::with_size(random, dimension, N_CELLS)
        } else {
            GasCase::waves(dimension, N_CELLS)
        };
        let (n, floors, limiter) =
            (case.n, (case.least_density, case.least_energy), case.limiter());
        let given = roughened(random, &tables, (&case.values, n), |state, k| state[k].abs());
        let mut in_stages = given.clone();
        ok(limiter.limit_states_by(BPLIM_STAGES_AVERAGES, Some(element), &mut in_stages));
        ok(limiter.limit_states_by(BPLIM_STAGES_POINTS, Some(element), &mut in_stages));
        for answer in [in_stages, limiter.limited_states(Some(element), &given)] {
            for state in points_or_constants(&tables.basis, n_dofs, n, &answer).chunks(n) {
                assert!(is_gas(state, floors), "seed {seed}: {state:?}");
            }
            let averages = [&given, &answer].map(|dofs| states_at(&tables.mean, n_dofs, n, dofs));
            assert!(
                gas_total_error(&averages[0], &averages[1], &case.volumes) < 200.0 * EPS,
                "seed {seed}"
            );
        }
        assert!(limiter.report().scaled_cells > 0);

        if !is_hard {
            let mut floats = narrowed(&given);
            ok(limiter.limit_states_by(BPLIM_STAGES_BOTH, Some(element), &mut floats));
            for state in points_or_constants(&narrowed(&tables.basis), n_dofs, n, &floats).chunks(n)
            {
                assert!(is_gas_in_floats(state, floors), "seed {seed}: {state:?}");
            }
        }
    }
}

/// Zhang and Shu's scaling of one cell whose dofs are its check points.
fn textbook_scaling(cell: &mut [[f64; 3]], mean: &[f64], floor: f64) {
    let average = [0, 1, 2].map(|k| cell.iter().zip(mean).map(|(u, w)| u[k] * w).sum::<f64>());
    let density: fn(&[f64; 3]) -> f64 = |u| u[0];
    let energy: fn(&[f64; 3]) -> f64 = |u| u[2] - u[1] * u[1] / (2.0 * u[0]);
    for (quantity, n_scaled) in [(density, 1), (energy, 3)] {
        let least = cell.iter().map(quantity).fold(floor, f64::min);
        let theta = (quantity(&average) - floor) / (quantity(&average) - least);
        for state in cell.iter_mut() {
            (0..n_scaled).for_each(|k| state[k] = average[k] + theta * (state[k] - average[k]));
        }
    }
}

/// Any smaller change leaves oscillations at a shock, which grow until the time step collapses.
#[test]
fn gas_is_damped_as_much_as_by_the_textbook() {
    for degree in 2..=5 {
        let element = Element::nodal(1, degree, BPLIM_NODES_LOBATTO, BPLIM_POINTS_NODES);
        let (random, tables) = (&mut Random(degree as u64), element.tables());
        let averages = [[7.0, -7.0, 4.0], [1.0, 0.0, 2.5], [0.1, 0.3, 0.46]].concat().repeat(100);
        let given = roughened(random, &tables, (&averages, 3), |state, k| state[k].abs());
        let limiter = Limiter::gas(1, 1e-4, 1e-4);
        let (answer, mut expected) = (limiter.limited_states(Some(&element), &given), given);
        assert!(limiter.report().scaled_cells > 50);
        for cell in expected.as_chunks_mut().0.chunks_mut(tables.mean.len()) {
            textbook_scaling(cell, &tables.mean, 1e-4);
        }
        for (got, expected) in answer.iter().zip(expected) {
            assert!((got - expected).abs() < 1e-9, "degree {degree}: {got} is not {expected}");
        }
    }
}

#[test]
fn allowed_states_are_not_written() {
    let element = Element::nodal(1, 2, BPLIM_NODES_LOBATTO, BPLIM_POINTS_LOBATTO);
    let fractions = [0.0, 1.0, 0.25, 0.75, 0.9, 0.1].repeat(20);
    let gas = [1.0, 2.0, 3.0, 0.5, -1.0, 1.5, 2.0, 0.0, 1e-3].repeat(20);
    for (limiter, values) in
        [(Limiter::simplex(2), fractions), (Limiter::gas(1, 1e-13, 1e-13), gas)]
    {
        for element in [None, Some(&element)] {
            ok(with_read_only(&values, |values| limiter.limit_states(element, values)));
        }
    }
}

/// Limiting ρY is limiting Y with the weights wρ.
#[test]
fn partial_densities_have_the_bounds_of_their_fractions() {
    for seed in 0..200 {
        let (random, case) = (&mut Random(seed), FractionCase::hard(seed));
        let densities: Vec<_> = case.volumes.iter().map(|_| random.decades(-3.0, 3.0)).collect();
        let volumes: Vec<_> =
            case.volumes.iter().zip(&densities).map(|(w, density)| w / density).collect();
        let with_density = |(state, &density): (&[f64], &f64)| {
            std::iter::once(density).chain(state.iter().map(|y| density * y)).collect::<Vec<_>>()
        };
        let given: Vec<_> =
            case.values.chunks(case.m).zip(&densities).flat_map(with_density).collect();
        let limiter = case.limiter().partial_densities(BPLIM_DENSITY_FIRST).weights(&volumes);
        let answer = limiter.limited_states(None, &given);
        assert_eq!(column(&answer, (0, case.m + 1)), densities);
        let fractions: Vec<_> = answer
            .chunks(case.m + 1)
            .flat_map(|state| state[1..].iter().map(|u| u / state[0]))
            .collect();
        let mobility = if limiter.fallbacks() > 0 { Mobility::Species } else { Mobility::Room };
        assert_eq!(case.check(&fractions, mobility).map(drop), Ok(()), "seed {seed}");
    }
}

#[test]
fn partial_densities_keep_their_density_at_every_check_point() {
    for (seed, element) in (0..40).zip(elements().iter().cycle()) {
        let (random, tables, case) =
            (&mut Random(seed), element.tables(), FractionCase::bands(3, 2 * N_CELLS));
        let n_dofs = tables.unit.len();
        let levels: Vec<_> = case.volumes.iter().map(|_| random.decades(-2.0, 2.0)).collect();
        let densities = roughened(random, &tables, (&levels, 1), |level, _| 0.01 * level[0]);
        let partial: Vec<_> =
            case.values.iter().enumerate().map(|(i, y)| y * levels[i / 3]).collect();
        let mut given = roughened(random, &tables, (&partial, 3), |state, k| state[k].abs());
        given
            .chunks_mut(3)
            .zip(&densities)
            .for_each(|(state, density)| state[0] = density - state[1] - state[2]);
        let limiter = case
            .limiter()
            .partial_densities(BPLIM_DENSITY_SUM)
            .fraction_bounds(&[0.0; 3], &[1.0, 0.9, 1.0]);
        let answer = limiter.limited_states(Some(element), &given);
        let at_points = states_at(&tables.basis, n_dofs, 1, &densities);
        for (&[a, b, c], density) in
            states_at(&tables.basis, n_dofs, 3, &answer).as_chunks().0.iter().zip(at_points)
        {
            assert!(
                a.min(b).min(c) >= 0.0 && b / density <= 0.9 + 1e-13,
                "seed {seed}: {a} {b} {c}"
            );
            assert!(
                ((a + b + c) / density - 1.0).abs() < 1e-12,
                "seed {seed}: {a} {b} {c} {density}"
            );
        }
        assert_totals(&tables, (&given, &answer), &case.volumes, 35.0 * EPS);
    }
}
