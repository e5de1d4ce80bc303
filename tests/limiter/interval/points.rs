//! Step II, alone and after Step I.

use std::cell::Cell;

use proptest::prelude::*;

use crate::support::api::*;
use crate::support::evaluation::{dot, in_every_order};
use crate::support::exact::{Exact, exact, exact_dot};
use crate::support::oracle::Oracle;
use crate::support::problem::{Problem, Random, for_cases, scales};
use crate::support::shapes::{Shape, shapes};

fn point_values<'a>(tables: &'a Tables, cell: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
    tables.basis.chunks(cell.len()).map(|row| dot(row, cell))
}

fn assert_within(tables: &Tables, cell: &[f64], lower: f64, upper: f64) {
    // The one exception: a constant that the table itself evaluates inexactly.
    let constant = exact_dot(&tables.mean, cell).to_f64();
    let neighbours =
        (-8..=8).map(|ulps| f64::from_bits(constant.to_bits().wrapping_add_signed(ulps)));
    let is_constant = neighbours
        .into_iter()
        .any(|x| cell.iter().zip(&tables.unit).all(|(&dof, unit)| dof == x * unit));
    for row in tables.basis.chunks(cell.len()) {
        let terms = || row.iter().zip(&tables.unit).filter(|&(value, unit)| value * unit != 0.0);
        let slack = match is_constant && !terms().eq([(&1.0, &1.0)]) {
            true => {
                (terms().count() + 2) as f64
                    * f64::EPSILON
                    * terms().map(|(a, b)| (a * b * constant).abs()).sum::<f64>()
            }
            false => 0.0,
        };
        for value in in_every_order(row, cell) {
            assert!(
                lower - slack <= value && value <= upper + slack,
                "{value:e} of {cell:?} is outside [{lower:e}, {upper:e}]"
            );
        }
    }
}

/// Calls `test` with an element, a problem, its dofs, and those dofs after both stages, with
/// either Step II.
fn for_limited_fields(cases: u32, test: impl Fn(&Element, &Problem, &[f64], &[f64])) {
    let sizes = prop_oneof![30 => 1..20usize, 1 => 510..515usize];
    for_cases(cases, (any::<u64>(), sizes, scales(), shapes()), |(seed, n_cells, scale, shape)| {
        let element = shape.element();
        let problem = Problem { target: None, ..Problem::awkward(seed, n_cells, scale) };
        let before = Shape::field(&element.tables(), &problem.values, scale, &mut Random(seed));
        let mut after = before.clone();
        let repair = BPLIM_POINT_REPAIR_SCALE + (seed % 2) as i32;
        match problem.limiter().point_repair(repair).limit(&element, &mut after) {
            BPLIM_SUCCESS => test(&element, &problem, &before, &after),
            status => assert_eq!((status, bits(&after)), (BPLIM_ERROR_INFEASIBLE, bits(&before))),
        }
    });
}

#[test]
fn no_check_point_is_outside_in_any_order_of_summation() {
    for_limited_fields(3000, |element, problem, _, after| {
        let tables = element.tables();
        for (i, cell) in after.chunks(tables.mean.len()).enumerate() {
            assert_within(&tables, cell, problem.lower[i], problem.upper[i]);
        }
    });
}

/// The change of mass, in units of ε·Σw·(the cell's largest point value).
fn mass_error(tables: &Tables, volumes: &[f64], before: &[f64], after: &[f64]) -> f64 {
    let n_dofs = tables.mean.len();
    let (mut change, mut size) = (Exact::default(), Exact::default());
    for ((old, new), &volume) in before.chunks(n_dofs).zip(after.chunks(n_dofs)).zip(volumes) {
        let [old_average, new_average] = [old, new].map(|cell| exact_dot(&tables.mean, cell));
        // Check points on the faces alone need not see how large a cell is.
        let average_size = old.iter().zip(&tables.mean).map(|(dof, mean)| (dof * mean).abs()).sum();
        let largest = point_values(tables, old)
            .chain(point_values(tables, new))
            .map(f64::abs)
            .fold(average_size, f64::max);
        change = change + &((new_average - &old_average) * &exact(volume));
        size = size + &(exact(largest) * &exact(volume));
    }
    change.in_units_of(&size) / f64::EPSILON
}

#[test]
fn both_stages_keep_the_mass() {
    let worst = Cell::new(0f64);
    for_limited_fields(3000, |element, problem, before, after| {
        let error = mass_error(&element.tables(), &problem.volumes, before, after);
        assert!(error <= 4.0, "the mass changed by {error} ε");
        worst.set(worst.get().max(error));
    });
    println!("elements: mass error {} ε", worst.get());
}

#[test]
fn what_passes_for_round_off_is_within_the_promised_mass_error() {
    let worst = Cell::new(0f64);
    for_cases(1500, (any::<u64>(), 1.0..2.0f64, shapes()), |(seed, upper, shape)| {
        let (element, limiter) = (shape.element(), Limiter::new(0.0, upper));
        let tables = element.tables();
        for ulps in 1..12 {
            let average = upper + f64::from(ulps) * f64::EPSILON;
            let before = Shape::field(&tables, &[average], 1e-14, &mut Random(seed));
            for stage in [Limiter::limit_points, Limiter::limit] {
                let mut after = before.clone();
                assert!(stage(&limiter, &element, &mut after) == BPLIM_SUCCESS || ulps > 1);
                worst.set(worst.get().max(mass_error(&tables, &[1.0], &before, &after)));
            }
        }
    });
    println!("averages outside by round-off: mass error {} ε", worst.get());
    assert!(worst.get() <= 4.0);
}

#[test]
fn a_second_call_changes_nothing() {
    for_limited_fields(3000, |element, problem, _, after| {
        let limiter = problem.limiter();
        for stage in [Limiter::limit_points, Limiter::limit] {
            let mut again = after.to_vec();
            ok(stage(&limiter, element, &mut again));
            assert_eq!(again, after, "{:?}", limiter.report());
        }
    });
}

#[test]
fn both_stages_match_the_textbook() {
    for_cases(300, (any::<u64>(), 2..30usize, shapes()), |(seed, n_cells, shape)| {
        let (element, mut random) = (shape.element(), Random(seed));
        let tables = element.tables();
        let n_dofs = tables.mean.len();
        let averages: Vec<_> =
            (0..n_cells).map(|i| random.between(-0.2, 0.4) + 0.7 * (i % 2) as f64).collect();
        let averages = [&averages[..], &[0.7]].concat();
        let minimiser = Oracle::new(&Problem::new(&averages, 0.0, 1.0)).minimiser;
        let before = Shape::field(&tables, &averages, 1.0, &mut random);
        let mut after = before.clone();
        ok(Limiter::new(0.0, 1.0).limit(&element, &mut after));
        for (i, (old, new)) in before.chunks(n_dofs).zip(after.chunks(n_dofs)).enumerate() {
            let (u, x) = (averages[i], minimiser[i].to_f64());
            let room = |delta: f64| if delta < 0.0 { x } else { 1.0 - x };
            let deviations = point_values(&tables, old).map(|value| value - u);
            // An average on a bound leaves no room for a margin, so its cell becomes constant.
            let most = if x == 0.0 || x == 1.0 { 0.0 } else { 1.0 };
            let theta = deviations.map(|delta| room(delta) / delta.abs()).fold(most, f64::min);
            for (old, new) in point_values(&tables, old).zip(point_values(&tables, new)) {
                let expected = x + theta * (old - u);
                assert!((new - expected).abs() <= 1e-11, "cell {i}: {new} is not {expected}");
            }
        }
    });
}

#[test]
fn constant_cells_and_cells_well_inside_are_not_written_to() {
    for_cases(1000, (any::<u64>(), scales(), shapes()), |(seed, scale, shape)| {
        let (element, mut random) = (shape.element(), Random(seed));
        let tables = element.tables();
        let (lower, upper) =
            (random.pick(&[0.0, -1.0, -0.3]) * scale, random.between(0.5, 2.0) * scale);
        let constants = [
            lower,
            upper,
            lower.next_up().max(lower + 1e-200),
            upper.next_down(),
            upper.next_down().next_down(),
            random.between(lower, upper),
        ];
        let mut dofs = Shape::field(&tables, &constants, 0.0, &mut random);
        dofs.extend(Shape::field(&tables, &[0.25 * scale; 9], 1e-4 * scale, &mut random));
        let limiter = Limiter::new(lower, upper);
        for stage in [Limiter::limit_points, Limiter::limit] {
            let mut copy = dofs.clone();
            ok(stage(&limiter, &element, &mut copy));
            assert_eq!((&copy, limiter.report()), (&dofs, Report::default()));
            ok(with_read_only(&dofs, |dofs| stage(&limiter, &element, dofs)));
        }
    });
}

#[test]
fn a_second_call_leaves_cells_that_step_one_moved_to_the_edge_of_the_margin() {
    for_cases(200, (any::<u64>(), shapes()), |(seed, shape)| {
        let (element, mut random) = (shape.element(), Random(seed));
        let mut averages: Vec<_> = (0..200).map(|_| 1.9 - random.between(0.0, 5e-14)).collect();
        averages[0] = 1.9 + 5e-13;
        let mut dofs = Shape::field(&element.tables(), &averages, 2e-14, &mut random);
        let limiter = Limiter::new(0.0, 1.9);
        ok(limiter.limit(&element, &mut dofs));
        let before = dofs.clone();
        ok(limiter.limit(&element, &mut dofs));
        assert!(dofs == before, "{:?}", limiter.report());
    });
}

#[test]
fn a_slope_so_steep_that_theta_underflows_leaves_no_point_outside() {
    let mut random = Random(3);
    let averages = (0..200).map(|_| random.decades(-20.0, -8.0));
    let mut dofs: Vec<_> = averages.flat_map(|average| [average, 1e300]).collect();
    ok(Limiter::new(0.0, 1.0).limit_points(&Element::linear(), &mut dofs));
    for cell in dofs.chunks(2) {
        assert!(cell[0] - cell[1].abs() >= 0.0, "{cell:?}");
    }
}
