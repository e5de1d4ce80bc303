//! Margins and round-off must not rewrite states that are allowed.

use crate::support::api::layouts::widened;
use crate::support::api::*;
use crate::support::evaluation::{narrowed, states_at};
use crate::support::fields::{modal, nodal};
use crate::support::states_oracle::*;

const STAGES: [i32; 3] = [BPLIM_STAGES_AVERAGES, BPLIM_STAGES_POINTS, BPLIM_STAGES_BOTH];

/// The first has a margin of 5e-5 in floats, and the last has a constant that rounds.
fn elements() -> [Element; 4] {
    let (space, norm) = (BPLIM_SPACE_TENSOR, BPLIM_LEGENDRE_ORTHONORMAL);
    [
        nodal(3, 3, BPLIM_NODES_GAUSS),
        nodal(1, 4, BPLIM_NODES_LOBATTO),
        modal(2, 2),
        Element::legendre(1, 2, space, norm, BPLIM_POINTS_ALL),
    ]
}

fn constant_cells(element: &Element, states: &[f64], n: usize) -> Vec<f64> {
    states_at(&element.tables().unit, 1, n, states)
}

/// In floats and in doubles, by either step and by both.
#[track_caller]
fn assert_left_alone(limiter: &Limiter, elements: &[Element], states: &[f64]) {
    for (index, element) in elements.iter().enumerate() {
        let given = constant_cells(element, states, limiter.state_size());
        for stages in STAGES {
            let (mut doubles, mut floats) = (given.clone(), narrowed(&given));
            ok(limiter.limit_states_by(stages, Some(element), &mut doubles));
            assert_eq!(limiter.report(), Report::default(), "element {index}, stages {stages}");
            ok(limiter.limit_states_by(stages, Some(element), &mut floats));
            assert_eq!(limiter.report(), Report::default(), "element {index}, stages {stages}");
            assert!(doubles == given && floats == narrowed(&given));
        }
    }
}

#[test]
fn constant_fractions_are_left_alone() {
    let states = [[1.0, 0.0], [0.0, 1.0], [0.5, 0.5], [0.375, 0.625]].concat();
    assert_left_alone(&Limiter::simplex(2), &elements(), &states);

    let at_most_one = Limiter::fractions(2, BPLIM_SUM_AT_MOST_ONE);
    let with_rest = [[0.0, 0.0], [1.0, 0.0], [0.3, 0.699_99], [0.999_99, 0.0]].concat();
    assert_left_alone(&at_most_one, &elements(), &with_rest);
    // These sum to 1 exactly, so only a table that has the constant 1 exactly can store them.
    assert_left_alone(&at_most_one, &elements()[..3], &states);
}

#[test]
fn constant_partial_densities_are_left_alone() {
    let fractions = |sum, density| Limiter::fractions(2, sum).partial_densities(density);
    let densities = (1..40).map(|i| 0.37 * f64::from(i));
    let of_each = |state: &dyn Fn(f64) -> Vec<f64>| densities.clone().flat_map(state).collect();
    let cases: [(_, Vec<_>); 3] = [
        (
            fractions(BPLIM_SUM_ONE, BPLIM_DENSITY_SUM).fraction_bounds(&[0.3, 0.0], &[1.0; 2]),
            of_each(&|rho| vec![rho, 0.0, 0.300_01 * rho, 0.699_99 * rho]),
        ),
        (
            fractions(BPLIM_SUM_ONE, BPLIM_DENSITY_FIRST),
            of_each(&|rho| vec![rho, rho, 0.0, rho, 0.3 * rho, 0.7 * rho]),
        ),
        (
            fractions(BPLIM_SUM_AT_MOST_ONE, BPLIM_DENSITY_FIRST),
            of_each(&|rho| vec![rho, 0.0, rho, rho, 0.3 * rho, 0.699_99 * rho, rho, 0.0, 0.0]),
        ),
    ];
    for (limiter, states) in cases {
        assert_left_alone(&limiter, &elements(), &states);
    }
}

/// A jet with γ = 1.4, in gas at rest of the same pressure.
#[test]
fn a_constant_jet_is_left_alone() {
    for mach in [300.0, 1000.0] {
        let (jet, at_rest) = ([1.4, 1.4 * mach, 2.5 + 0.7 * mach * mach], [1.4, 0.0, 2.5]);
        let states = [&jet[..], &at_rest.repeat(9)].concat();
        assert_left_alone(&Limiter::gas(1, 1e-13, 1e-13), &elements(), &states);
    }
}

#[test]
fn step_one_does_not_depend_on_the_element() {
    let element = nodal(3, 3, BPLIM_NODES_GAUSS);
    let fractions = [[1.0, 0.0], [0.0, 1.0], [0.0, 0.0], [0.625, 0.5]].concat();
    let gas = [[1.0, 2.0, 1.5], [1.0, 0.0, 3.0], [-0.125, 0.0, 1.0]].concat();
    for (limiter, states) in [
        (Limiter::fractions(2, BPLIM_SUM_AT_MOST_ONE), fractions),
        (Limiter::gas(1, 1e-3, 1e-3), gas),
    ] {
        let n = limiter.state_size();
        let mut alone = narrowed(&states);
        ok(limiter.limit_states_by(BPLIM_STAGES_BOTH, None, &mut alone));
        let mut dofs = narrowed(&constant_cells(&element, &states, n));
        ok(limiter.limit_states_by(BPLIM_STAGES_BOTH, Some(&element), &mut dofs));
        assert!(widened(&dofs) == constant_cells(&element, &widened(&alone), n));
    }
}

#[test]
fn an_average_inside_the_margin_becomes_constant() {
    let element = nodal(1, 3, BPLIM_NODES_GAUSS);
    // e/E is 16ε: more than Step I asks, and less than the check points need.
    let energy = |slope: f32| 0.5 + (8.0 + slope) * f32::EPSILON;
    let mut dofs = [-1.0, 0.0, 0.0, 1.0].map(|slope| [1.0, 1.0, energy(slope)]).concat();
    let limiter = Limiter::gas(1, 1e-13, 1e-13);
    for n_scaled in [1, 0] {
        ok(limiter.limit_states_by(BPLIM_STAGES_BOTH, Some(&element), &mut dofs));
        assert_eq!((limiter.report().bad_cells, limiter.report().scaled_cells), (0, n_scaled));
        assert_eq!(dofs, [1.0, 1.0, energy(0.0)].repeat(4));
    }
}

#[test]
fn an_interface_without_the_implicit_species_keeps_its_slopes() {
    let (element, limiter) =
        (nodal(1, 1, BPLIM_NODES_GAUSS), Limiter::fractions(2, BPLIM_SUM_AT_MOST_ONE));
    let given = [0.375, 0.625, 0.625, 0.375];
    ok(with_read_only(&given, |dofs| limiter.limit_states(Some(&element), dofs)));
}

#[test]
fn a_negative_trace_of_an_absent_species_is_round_off() {
    let (given, clean) = ([0.25, 0.75, -1e-30, 0.5, 0.5, 0.0], [0.25, 0.75, 0.0, 0.5, 0.5, 0.0]);
    for repair in [BPLIM_REPAIR_PROPORTIONAL, BPLIM_REPAIR_SHIFT] {
        let limiter = Limiter::simplex(3).repair(repair);
        assert_eq!(limiter.limited_states(None, &given), clean);
        let element = modal(1, 2);
        for stages in STAGES {
            let mut floats = narrowed(&constant_cells(&element, &given, 3));
            ok(limiter.limit_states_by(stages, Some(&element), &mut floats));
            assert_eq!(widened(&floats), constant_cells(&element, &clean, 3));
        }
        let partial = limiter.partial_densities(BPLIM_DENSITY_SUM);
        assert_eq!(partial.limited_states(None, &given), clean);
    }
    let mut beyond_round_off = [0.25, 0.75, -100.0 * EPS, 0.5, 0.5, 0.0];
    let status = Limiter::simplex(3).limit_states(None, &mut beyond_round_off);
    assert_refused(status, BPLIM_ERROR_INFEASIBLE, "the mean of fraction 2");
}
