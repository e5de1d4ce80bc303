//! Every repair, with and without regions, against its plain oracle.

use proptest::prelude::*;

use crate::support::api::layouts::*;
use crate::support::api::repairs::*;
use crate::support::api::*;
use crate::support::fields::*;
use crate::support::problem::{Problem, Random, for_cases, scales, sizes};
use crate::support::repair_cases::{Case, picked, shifted};
use crate::support::repair_oracles::{Face, Mesh};
use crate::support::shapes::Shape;

fn for_seeded_cases(cases: u32, test: impl Fn(&Case, &mut Random)) {
    for_cases(cases, any::<u64>(), |seed| {
        let random = &mut Random(seed);
        test(&Case::new(random), random)
    });
}

#[track_caller]
fn limited(case: &Case, limiter: &Limiter) -> Vec<f64> {
    let mut result = case.mesh.averages.clone();
    case.assert_promises(limiter, limiter.limit_averages(&mut result), &result);
    result
}

#[test]
fn the_shift_and_the_proportion_are_the_oracles_in_each_region() {
    for_seeded_cases(400, |case, random| {
        for repair in [SHIFT, PROPORTIONAL] {
            let limiter = case.limiter(repair).method(random.pick(&METHODS));
            case.assert_close(&limited(case, &limiter), &case.finished(repair, None), 1e-13);
        }
    });
}

#[test]
fn awkward_regions_keep_the_promises_of_a_whole_field() {
    for_cases(2000, (any::<u64>(), sizes(), scales(), 0..3), |(seed, n_cells, scale, action)| {
        let problem = Problem::awkward(seed, n_cells, scale);
        let oracle = crate::support::oracle::Oracle::new(&problem);
        for scope in SCOPES {
            let limiter =
                problem.limiter().if_infeasible(action).regions(scope, 1, &vec![0; n_cells]);
            let limiter = match problem.target {
                Some(mass) => limiter.region_masses(&[mass]),
                None => limiter,
            };
            oracle.check(&limiter, action);
        }
    });
}

#[test]
fn every_repair_keeps_bounds_and_mass_on_awkward_fields() {
    for_cases(1000, (any::<u64>(), sizes(), scales()), |(seed, n_cells, scale)| {
        let Problem { values, lower, upper, volumes, .. } = Problem::awkward(seed, n_cells, scale);
        let (labels, faces) = (vec![0; n_cells], Vec::new());
        let mesh = Mesh { averages: values, lower, upper, volumes, labels, faces };
        let scope = Random(seed).pick(&[None, Some(BPLIM_REGIONS_LOCAL)]);
        let case =
            Case { mesh, grid: Some((vec![n_cells], vec![true])), scope, n_regions: 1, scale };
        for repair in [PROPORTIONAL, NEIGHBORS, LEAST_FLUX] {
            limited(&case, &case.limiter(repair).max_sweeps(1 + (seed % 40) as i64));
        }
    });
}

#[test]
fn neighbors_is_the_exchange_and_then_the_proportion() {
    for_seeded_cases(400, |case, _| {
        let (limiter, masses) = (case.limiter(NEIGHBORS), case.mesh.exchange());
        case.assert_close(
            &limited(case, &limiter),
            &case.finished(NEIGHBORS, Some(&masses)),
            1e-12,
        );
        for (found, expected) in limiter.face_masses(masses.len()).iter().zip(&masses) {
            assert!((found - expected).abs() <= 1e-14 * case.scale);
        }
        let before = case.mesh.violation();
        let after = Mesh { averages: case.mesh.moved(&masses), ..case.mesh.clone() }.violation();
        assert!((limiter.finish_share() * before - after).abs() <= 1e-12 * case.scale);
    });
}

#[test]
fn least_flux_meets_its_conditions_and_then_shifts() {
    for_seeded_cases(300, |case, _| {
        let limiter = case.limiter(LEAST_FLUX);
        let result = limited(case, &limiter);
        let (potential, masses) =
            (limiter.potential(case.n_cells()), limiter.face_masses(case.mesh.faces.len()));
        assert_eq!(masses, case.mesh.masses_of_potential(&potential));
        let defect = case.mesh.made_feasible().least_flux_defect(&potential);
        assert!(defect <= 1e-11 * case.mesh.violation() + 1e-14 * case.scale, "{defect:e}");
        case.assert_close(&result, &case.finished(LEAST_FLUX, Some(&masses)), 1e-12);
    });
}

#[test]
fn least_flux_keeps_the_promises_whatever_its_tolerance_cap_and_start() {
    for_seeded_cases(200, |case, random| {
        let (tolerance, cap) = (random.pick(&[0.0, 0.9, 1e-2]), random.pick(&[1, 2, 7, 12]));
        let start: Vec<_> =
            (0..case.n_cells()).map(|_| case.scale * random.between(-1.0, 1.0)).collect();
        let limiter = case.limiter(LEAST_FLUX).flux_tolerance(tolerance).max_sweeps(cap);
        let limiter = limiter.warm_start(random.pick(&[0, 1])).with_potential(&start);
        limited(case, &limiter);
        assert!(limiter.sweeps() <= cap);
    });
}

#[test]
fn a_warm_start_converges_over_calls_and_restarts_bit_for_bit() {
    let given: Vec<_> = (0..900)
        .map(|i| {
            1.01 * ((8.0 - f64::from(i % 30 - 15).hypot(f64::from(i / 30 - 15))) / 2.0)
                .tanh()
                .max(-0.9)
        })
        .collect();
    let new = || Limiter::new(-1.0, 1.0).repair(LEAST_FLUX).grid(&[30, 30], &[]);
    let exact = new().flux_tolerance(1e-13).limited(&given);
    let error =
        |result: &[f64]| result.iter().zip(&exact).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
    let few_sweeps = || new().flux_tolerance(0.0).max_sweeps(2);
    let (cold, warm) = (few_sweeps(), few_sweeps().warm_start(1));
    let first = cold.limited(&given);
    assert!(error(&first) > 1e-4 && cold.limited(&given) == first && warm.limited(&given) == first);
    let restarted = few_sweeps().warm_start(1).with_potential(&warm.potential(900));
    assert_eq!(bits(&restarted.limited(&given)), bits(&warm.limited(&given)));
    (0..30).for_each(|_| drop(warm.limited(&given)));
    assert!(error(&warm.limited(&given)) < 1e-9);
}

#[test]
fn renumbering_changes_neighbors_by_round_off_and_no_bit_if_reproducible() {
    for_seeded_cases(200, |case, random| {
        let n_cells = case.n_cells();
        let order = random.pick(&[true, false]).then(|| shuffled(random, n_cells));
        let order = order.unwrap_or_else(|| (0..n_cells).rev().collect());
        let mut new_number = vec![0; n_cells];
        order.iter().enumerate().for_each(|(new, &old)| new_number[old] = new);
        let Mesh { averages, lower, upper, volumes, labels, faces } = &case.mesh;
        let [averages, lower, upper, volumes] =
            [averages, lower, upper, volumes].map(|all| picked(all, &order));
        let renumber = |face: &Face| Face {
            first: new_number[face.second],
            second: new_number[face.first],
            ..*face
        };
        let faces =
            faces.iter().rev().filter(|face| face.first != face.second).map(renumber).collect();
        let mesh = Mesh { averages, lower, upper, volumes, labels: picked(labels, &order), faces };
        let other = Case { mesh, grid: None, ..case.clone() };
        for is_reproducible in [0, 1] {
            let [first, second] = [case, &other]
                .map(|case| limited(case, &case.limiter(NEIGHBORS).reproducible(is_reproducible)));
            let is_exact = is_reproducible == 1 && case.scope != Some(BPLIM_REGIONS_LOCAL);
            case.assert_close(
                &picked(&second, &new_number),
                &first,
                if is_exact { 0.0 } else { 1e-13 },
            );
        }
    });
}

#[test]
fn instruction_sets_and_a_limiters_past_change_no_bit() {
    for_seeded_cases(100, |case, random| {
        let repair = random.pick(&REPAIRS);
        let expected = bits(&limited(case, &case.limiter(repair)));
        let mut limiter = case.limiter(random.pick(&REPAIRS));
        for set in instruction_sets() {
            limited(case, &limiter);
            limiter = limiter.instructions(set).repair(repair);
            assert_eq!(bits(&limited(case, &limiter)), expected);
        }
    });
}

#[test]
fn threads_change_no_bit() {
    // Threads take part from 2¹⁹ values in a region.
    const CELLS: [usize; 2] = [1000, 1100];
    let mut random = Random(6);
    let given: Vec<_> = (0..CELLS[0] * CELLS[1]).map(|_| random.between(-0.02, 1.03)).collect();
    let halves: Vec<_> =
        (0..given.len() as i32).map(|cell| cell % 1000 / 333 % 3 - 1).map(i32::abs).collect();
    let columns: Vec<_> = (0..given.len() as i32).map(|cell| cell / 100 - 1).collect();
    let floats: Vec<_> = given.iter().map(|&value| value as f32).collect();
    for repair in REPAIRS {
        for regions in [None, Some((SCOPES[0], 2, &halves)), Some((SCOPES[1], 11_000, &columns))] {
            let [one, three] = [1, 3].map(|threads| {
                let limiter = Limiter::new(0.0, 1.0).repair(repair).grid(&CELLS, &[]).max_sweeps(3);
                let limiter = regions
                    .into_iter()
                    .fold(limiter, |it, (scope, n, labels)| it.regions(scope, n, labels));
                let (limiter, mut floats) = (limiter.threads(threads), floats.clone());
                ok(limit_floats(&limiter, None, BPLIM_STAGES_AVERAGES, &mut floats));
                (bits(&limiter.limited(&given)), floats, limiter.report(), limiter.finish_share())
            });
            assert!(one == three, "repair {repair}");
        }
    }
}

#[test]
fn blocks_of_any_kind_get_those_averages_and_then_step_two() {
    let elements = [Element::linear(), nodal(2, 1, BPLIM_NODES_GAUSS)];
    for_seeded_cases(300, |case, random| {
        let (repair, element) =
            (random.pick(&REPAIRS), random.pick(&[None, Some(&elements[0]), Some(&elements[1])]));
        let (n_cells, n) = (case.n_cells(), n_dofs(element));
        let tables = element.map(Element::tables);
        let given = tables.as_ref().map_or(case.mesh.averages.clone(), |tables| {
            Shape::field(tables, &case.mesh.averages, 0.1 * case.scale, random)
        });
        // A strided block that runs backwards, an indexed one, and a plain one with its own means.
        let mut ends = [0; 2].map(|_| random.bits() as usize % (n_cells + 1));
        ends.sort_unstable();
        let ([first, second], layout) = (ends, Blocks::doubles());
        let mut places: Vec<_> =
            (0..first * n).map(|k| (first - 1 - k / n) * (n + 1) + k % n).collect();
        let origins = [first.saturating_sub(1) * (n + 1), first * (n + 1), first + second * n];
        let order = shuffled(random, (second - first) * n);
        places.extend(order.iter().map(|index| origins[1] + index));
        places.extend(origins[2]..first + n_cells * n);
        let indices: Vec<_> = order.iter().map(|&index| index as i64).collect();
        ok(layout.add_strided(element, [first as i64, 1, 1], [-(n as i64 + 1), 0, 0], 1));
        ok(layout.add_indexed(element, &indices, 0, indices.len() as i64));
        ok(layout.add_strided(element, [(n_cells - second) as i64, 1, 1], [n as i64, 0, 0], 1));
        if let Some(tables) = &tables {
            ok(layout.set_cell_means(2, n_cells - second, &tables.mean.repeat(n_cells - second)));
        }

        let mut array = scattered(first + n_cells * n, &places, &given);
        let status =
            layout.limit(&case.limiter(repair), BPLIM_STAGES_BOTH, &pointers(&mut array, &origins));
        assert!(status >= 0, "{}", last_error());
        let result = picked(&array, &places);
        assert_eq!(bits(&array), bits(&scattered(array.len(), &places, &result)));
        let mean = tables.as_ref().map_or(vec![1.0], |tables| tables.mean.clone());
        let averages: Vec<_> =
            result.chunks(n).map(|dofs| crate::support::evaluation::dot(&mean, dofs)).collect();
        case.assert_close(&averages, &limited(case, &case.limiter(repair)), 1e-9);
        for (i, (old, new)) in given.chunks(n).zip(result.chunks(n)).enumerate() {
            let Mesh { lower, upper, labels, .. } = &case.mesh;
            assert!(labels[i] >= 0 || bits(old) == bits(new));
            for row in
                tables.iter().flat_map(|tables| tables.basis.chunks(n)).filter(|_| labels[i] >= 0)
            {
                let (value, slack) =
                    (crate::support::evaluation::dot(row, new), 2e-15 * case.scale);
                assert!((lower[i] - slack..=upper[i] + slack).contains(&value));
            }
        }
    });
}

#[test]
fn floats_get_the_answer_of_doubles_to_their_own_precision() {
    for_seeded_cases(300, |case, random| {
        let (mut case, repair) = (case.clone(), random.pick(&REPAIRS));
        let Mesh { averages, lower, upper, .. } = &mut case.mesh;
        for value in averages.iter_mut().chain(lower).chain(upper) {
            *value = f64::from(*value as f32);
        }
        let mut floats: Vec<_> = case.mesh.averages.iter().map(|&value| value as f32).collect();
        assert!(limit_floats(&case.limiter(repair), None, BPLIM_STAGES_AVERAGES, &mut floats) >= 0);
        case.assert_close(&widened(&floats), &limited(&case, &case.limiter(repair)), 1.4e-7);
        for (i, &value) in
            widened(&floats).iter().enumerate().filter(|&(i, _)| case.mesh.labels[i] >= 0)
        {
            assert!((case.mesh.lower[i]..=case.mesh.upper[i]).contains(&value));
        }
    });
}

#[test]
fn many_columns_are_each_the_minimiser() {
    let (mut random, n_columns) = (Random(3), 300);
    let given: Vec<_> = (0..72 * n_columns).map(|_| random.decades(-3.0, 0.0) - 2e-3).collect();
    for stride in [1, n_columns] {
        let column = |cell: usize| if stride == 1 { cell / 72 } else { cell % n_columns };
        let labels: Vec<_> = (0..given.len()).map(|cell| column(cell) as i32).collect();
        let limiter =
            Limiter::new(0.0, f64::INFINITY).regions(BPLIM_REGIONS_LOCAL, n_columns, &labels);
        let result = limiter.limited(&given);
        for label in 0..n_columns {
            let cells: Vec<_> = (0..given.len()).filter(|&cell| column(cell) == label).collect();
            let expected = shifted(&Problem::new(&picked(&given, &cells), 0.0, f64::INFINITY));
            assert!(
                picked(&result, &cells).iter().zip(expected).all(|(a, b)| (a - b).abs() <= 2e-16)
            );
        }
    }
}
