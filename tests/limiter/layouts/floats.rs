//! Fields of floats.

use crate::support::api::layouts::*;
use crate::support::api::*;
use crate::support::exact::exact_dot;
use crate::support::fields::*;
use crate::support::oracle::solve;
use crate::support::problem::{Problem, Random};

const EPSILON: f64 = f32::EPSILON as f64;

/// The nearest float is outside some of these, and inside others.
const BOUNDS: [(f64, f64); 5] = [(0.1, 0.7), (0.7, 1.1), (-0.1, 0.1), (0.0, 1.0), (300.1, 300.7)];

fn floats_about(element: Option<&Element>, n_cells: usize, (lower, upper): (f64, f64)) -> Vec<f32> {
    let unit = element.map_or(vec![1.0], |element| element.tables().unit);
    let field = rough_field(&mut Random(8), element, n_cells);
    let stretched = |(dof, unit): (&f64, &f64)| (lower * unit + (upper - lower) * dof) as f32;
    field.iter().zip(unit.iter().cycle()).map(stretched).collect()
}

#[test]
fn averages_are_the_rounded_minimiser_within_the_exact_bounds() {
    for (bounds @ (lower, upper), per_cell) in
        BOUNDS.into_iter().flat_map(|b| [(b, false), (b, true)])
    {
        let mut floats = floats_about(None, 1037, bounds);
        let mut problem = Problem::new(&widened(&floats), lower, upper);
        if per_cell {
            let random = &mut Random(9);
            for bound in problem.lower.iter_mut().chain(&mut problem.upper) {
                *bound += random.between(-0.01, 0.01);
            }
            problem.volumes.fill_with(|| random.between(0.1, 2.0));
        }
        ok(limit_floats(&problem.limiter(), None, BPLIM_STAGES_AVERAGES, &mut floats));
        let (result, size) = (widened(&floats), upper.abs());
        for (i, expected) in solve(&problem).into_iter().enumerate() {
            assert!((problem.lower[i]..=problem.upper[i]).contains(&result[i]));
            assert!((result[i] - expected).abs() <= 2.0 * EPSILON * size);
        }
        let mass_of = |values: &[f64]| exact_dot(&problem.volumes, values).to_f64();
        let sizes: Vec<f64> = result.iter().map(|value| value.abs()).collect();
        assert!(
            (mass_of(&result) - mass_of(&problem.values)).abs() <= EPSILON / 2.0 * mass_of(&sizes)
        );
    }
}

#[test]
fn check_points_are_within_the_bounds_in_float_and_in_double() {
    let elements = [
        modal(1, 3),
        modal(3, 2),
        nodal(2, 3, BPLIM_NODES_GAUSS),
        nodal(2, 2, BPLIM_NODES_LOBATTO),
    ];
    for (element, bounds @ (lower, upper)) in elements.iter().flat_map(|e| BOUNDS.map(|b| (e, b))) {
        let Tables { basis, mean, unit } = element.tables();
        let (n, limiter) = (mean.len(), Limiter::new(lower, upper));
        let mut floats = floats_about(Some(element), 300, bounds);
        let before = widened(&floats);
        ok(limit_floats(&limiter, Some(element), BPLIM_STAGES_BOTH, &mut floats));
        assert!(limiter.report().bad_cells > 0 && limiter.report().scaled_cells > 0);
        for (dofs, basis) in
            floats.chunks(n).flat_map(|dofs| basis.chunks(n).map(move |b| (dofs, b)))
        {
            let in_float = || dofs.iter().zip(basis).map(|(&dof, &b)| dof * b as f32);
            let in_double = dofs.iter().zip(basis).map(|(&dof, b)| f64::from(dof) * b).sum();
            // A table that interpolates evaluates even a constant inexactly.
            let is_constant =
                dofs.iter().zip(&unit).all(|(&dof, &unit)| dof == dofs[0] * unit as f32);
            let interpolates =
                basis.iter().zip(&unit).filter(|(b, unit)| *b * *unit != 0.0).count() > 1;
            let slack =
                if is_constant && interpolates { (n + 4) as f64 * EPSILON * upper } else { 0.0 };
            for value in
                [in_float().sum::<f32>().into(), in_float().rev().sum::<f32>().into(), in_double]
            {
                assert!((lower - slack..=upper + slack).contains(&value), "{value} from {dofs:?}");
            }
        }
        let (means, after) = (mean.repeat(300), widened(&floats));
        let change = exact_dot(&means, &after).to_f64() - exact_dot(&means, &before).to_f64();
        let size: f64 = means.iter().zip(&after).map(|(mean, dof)| (mean * dof).abs()).sum();
        assert!(change.abs() <= EPSILON / 2.0 * size);

        ok(limit_floats(&limiter, Some(element), BPLIM_STAGES_POINTS, &mut floats));
    }
}

#[test]
fn bounds_with_no_float_between_them_are_refused() {
    for (lower, upper) in [(0.1, 0.1), (1.0 + 1e-9, 1.0 + 2e-9), (1e39, 1e40), (1e-50, 2e-50)] {
        for element in [None, Some(&Element::linear())] {
            let mut floats = [0.1, 1.0, 0.0, 2.0];
            let status =
                limit_floats(&Limiter::new(lower, upper), element, BPLIM_STAGES_BOTH, &mut floats);
            assert_eq!(status, BPLIM_ERROR_INVALID_ARGUMENT);
            assert!(last_error().contains("no room in single precision"), "{}", last_error());
            assert_eq!(floats, [0.1, 1.0, 0.0, 2.0]);
        }
    }
}

#[test]
fn a_mean_outside_by_a_floats_round_off_is_feasible() {
    // The float nearest to 0.1 is above it.
    for method in METHODS {
        let (limiter, mut floats) = (Limiter::new(0.0, 0.1).method(method), [0.1f32; 20]);
        ok(limit_floats(&limiter, None, BPLIM_STAGES_AVERAGES, &mut floats));
        assert_eq!(floats, [0.1f32.next_down(); 20]);
        let status = limit_floats(&limiter, None, BPLIM_STAGES_AVERAGES, &mut [0.100001; 20]);
        assert_eq!(status, BPLIM_ERROR_INFEASIBLE);
    }
}

#[test]
fn an_infinite_bound_does_not_let_a_float_overflow() {
    let mut floats = [f32::MAX, -f32::MAX, 0.0];
    let limiter = Limiter::new(0.0, f64::INFINITY).target_mass(2.0 * f64::from(f32::MAX));
    ok(limit_floats(&limiter, None, BPLIM_STAGES_AVERAGES, &mut floats));
    assert_eq!(floats, [f32::MAX, 0.0, f32::MAX]);
}

#[test]
fn a_mass_that_floats_cannot_hold_is_refused() {
    let element = Element::linear();
    for (element, sign) in [(None, 1.0), (None, -1.0), (Some(&element), 1.0)] {
        let limiter = Limiter::new(-1.0, 1.0).if_infeasible(BPLIM_INFEASIBLE_KEEP_MASS);
        let (limiter, mut floats) = (limiter.target_mass(sign * 1e35), [0.5; 2]);
        assert_eq!(
            limit_floats(&limiter, element, BPLIM_STAGES_BOTH, &mut floats),
            BPLIM_KEPT_MASS
        );
        let (limiter, mut floats) = (limiter.target_mass(sign * 1e40), [0.5; 2]);
        let status = limit_floats(&limiter, element, BPLIM_STAGES_BOTH, &mut floats);
        assert!(status == BPLIM_ERROR_INVALID_DATA && last_error().contains("overflows"));
        assert_eq!(floats, [0.5; 2]);
    }
}

#[test]
fn dofs_that_could_overflow_a_float_are_refused() {
    // Bringing the average 1.5e38 down to 1 would take the first dof past the least float.
    let nodal = Element::from_tables(&Tables {
        basis: vec![1.0, 0.0, 0.0, 1.0],
        mean: vec![0.25, 0.75],
        unit: vec![1.0, 1.0],
    });
    let limiter = Limiter::new(-1.0, 1.0).if_infeasible(BPLIM_INFEASIBLE_KEEP_BOUNDS);
    let status = limit_floats(&limiter, Some(&nodal), BPLIM_STAGES_AVERAGES, &mut [-3e38, 3e38]);
    assert!(status == BPLIM_ERROR_INVALID_DATA && last_error().contains("1e36"));

    // So would a bound of 3e38, where the constant 1 has the dof 2.
    let scaled =
        Element::from_tables(&Tables { basis: vec![0.5], mean: vec![0.5], unit: vec![2.0] });
    let limiter = Limiter::new(3e38, 3.1e38).if_infeasible(BPLIM_INFEASIBLE_KEEP_BOUNDS);
    let status = limit_floats(&limiter, Some(&scaled), BPLIM_STAGES_AVERAGES, &mut [0.0]);
    assert!(status == BPLIM_ERROR_INVALID_ARGUMENT && last_error().contains("no room"));
}

#[test]
fn an_element_whose_dofs_underflow_a_float_is_refused() {
    let tiny =
        Element::from_tables(&Tables { basis: vec![1e50], mean: vec![1e50], unit: vec![1e-50] });
    let status = limit_floats(
        &Limiter::new(0.0, 1.0).target_mass(0.5),
        Some(&tiny),
        BPLIM_STAGES_BOTH,
        &mut [0.0],
    );
    assert!(status == BPLIM_ERROR_INVALID_ELEMENT && last_error().contains("for floats"));
}
