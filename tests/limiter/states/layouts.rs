//! States in every layout, in floats, and in regions, against the same states in one plain array.

use crate::support::api::layouts::{Blocks, n_dofs, pointers, widened};
use crate::support::api::*;
use crate::support::fields::{modal, places_of, scattered, shuffled};
use crate::support::problem::Random;
use crate::support::states_cases::{FractionCase, GasCase};
use crate::support::states_fields::{kinds, with_slopes};
use crate::support::states_oracle::*;

const BOTH: i32 = BPLIM_STAGES_BOTH;
const DOUBLE: i32 = BPLIM_PRECISION_DOUBLE;

#[test]
fn every_layout_gives_the_same_bits() {
    const CELLS: [usize; 3] = [13, 5, 3];
    let (n_cells, quadratics) = (CELLS.iter().product::<usize>(), modal(1, 2));
    for ((new, averages), element) in
        kinds(n_cells).iter().flat_map(|kind| [(kind, None), (kind, Some(&quadratics))])
    {
        let (limiter, dofs) = (new().reproducible(1), n_dofs(element));
        let n = limiter.state_size();
        let given = with_slopes(element, averages, n);
        let expected = limiter.limited_states(element, &given);
        assert!(limiter.report().bad_cells > 0);

        // Each order of the component, the dof and the cells, with a ghost after each.
        let counts = [n, dofs, CELLS[0], CELLS[1], CELLS[2]];
        for order in
            [[0, 1, 2, 3, 4], [1, 0, 2, 3, 4], [2, 3, 4, 1, 0], [1, 2, 3, 4, 0], [4, 0, 3, 1, 2]]
        {
            let (mut strides, mut len) = ([0; 5], 1);
            for axis in order {
                (strides[axis], len) = (len, len * (counts[axis] + 1));
            }
            let place = |[value, a, b, c]: [usize; 4]| {
                [value % n, value / n, a, b, c]
                    .iter()
                    .zip(strides)
                    .map(|(index, stride)| index * stride)
                    .sum()
            };
            let places = places_of([n * dofs, CELLS[0], CELLS[1], CELLS[2]], place);
            let mut array = scattered(len, &places, &given);
            let [component, dof, a, b, c] = strides.map(|stride| stride as i64);
            let shape = (CELLS.map(|count| count as i64), ([a, b, c], dof, component));
            ok(limiter.limit_states_strided(
                element,
                (BOTH, DOUBLE),
                shape,
                array.as_mut_ptr().cast(),
            ));
            assert_eq!(bits(&array), bits(&scattered(len, &places, &expected)), "{order:?}");
        }

        // An array for each component, of which one block is strided and one has a list of indices.
        let (layout, first, len) = (Blocks::doubles(), 70 * dofs, n_cells * dofs);
        let order = shuffled(&mut Random(1), len - first);
        ok(layout.add_strided(element, [70, 1, 1], [dofs as i64, 0, 0], 1));
        ok(layout.add_indexed(
            element,
            &order.iter().map(|&i| i as i64).collect::<Vec<_>>(),
            0,
            order.len() as i64,
        ));
        let places: Vec<_> = (0..first).chain(order.iter().map(|place| first + place)).collect();
        let arrays = |values| {
            (0..n).map(|k| scattered(len, &places, &column(values, (k, n)))).collect::<Vec<_>>()
        };
        let mut separate = arrays(&given);
        let data: Vec<_> =
            separate.iter_mut().flat_map(|array| pointers(array, &[0, first])).collect();
        ok(limiter.limit_states_field(&layout, BOTH, &data));
        assert_eq!(bits(&separate.concat()), bits(&arrays(&expected).concat()));
    }
}

#[test]
fn curved_cells_keep_their_own_averages() {
    let (element, case) = (
        Element::nodal(1, 1, BPLIM_NODES_LOBATTO, BPLIM_POINTS_LOBATTO),
        FractionCase::bands(3, 90),
    );
    // The volume of each node is its weight, so the nodes' totals are the cells'.
    let volumes: Vec<_> = case.volumes.chunks(2).map(|nodes| nodes[0] + nodes[1]).collect();
    let (layout, mut values) = (Blocks::doubles(), case.values.clone());
    ok(layout.add_strided(Some(&element), [45, 1, 1], [6, 0, 0], 3));
    ok(layout.set_cell_means(0, 45, &case.volumes));
    ok(Limiter::simplex(3).weights(&volumes).limit_states_field(
        &layout,
        BOTH,
        &pointers(&mut values, &[0, 1, 2]),
    ));
    assert!(values.iter().all(|value| (0.0..=1.0).contains(value)) && values != case.values);
    assert!(fraction_total_error(&case.values, &values, &case.volumes) < 35.0 * EPS);
}

#[test]
fn floats_are_right_to_their_own_precision() {
    let epsilon = f64::from(f32::EPSILON);
    let narrowed = |values: &[f64]| values.iter().map(|&value| value as f32).collect::<Vec<_>>();
    for m in [2, 3, 10] {
        let case = FractionCase::bands(m, 1000);
        let limiter = case.limiter().fraction_bounds(&vec![1e-3; m], &vec![0.9; m]);
        let mut floats = narrowed(&case.values);
        let given = widened(&floats);
        ok(limiter.limit_states_by(BOTH, None, &mut floats));
        let answer = widened(&floats);
        assert!(answer.iter().all(|value| (1e-3..=0.9).contains(value)));
        assert!(answer.chunks(m).all(|state| sum_error(state) <= epsilon));
        assert!(fraction_total_error(&given, &answer, &case.volumes) < epsilon);
        ok(limiter.limit_states_by(BOTH, None, &mut floats));
        assert_eq!(limiter.report().bad_cells, 0);
    }
    for dimension in 1..=3 {
        let (case, mut floats) =
            (GasCase::waves(dimension, 1000), narrowed(&GasCase::waves(dimension, 1000).values));
        let (given, limiter) = (widened(&floats), case.limiter());
        ok(limiter.limit_states_by(BOTH, None, &mut floats));
        assert!(floats.chunks(case.n).all(|state| is_gas_in_floats(state, (1e-13, 1e-13))));
        assert!(gas_total_error(&given, &widened(&floats), &case.volumes) < epsilon);
        ok(limiter.limit_states_by(BOTH, None, &mut floats));
        assert_eq!(limiter.report().bad_cells, 0);
    }
}

/// Region 0 is a long run, 1 and 2 alternate, 3 is empty, and every eleventh cell is left out.
fn labels(n_cells: usize) -> Vec<i32> {
    let label = |cell: usize| {
        if cell % 11 == 5 {
            -1
        } else if cell < 700 {
            0
        } else {
            1 + (cell / 3 % 2) as i32
        }
    };
    (0..n_cells).map(label).collect()
}

#[test]
fn each_region_is_limited_as_if_it_were_alone() {
    let (labels, linear) = (labels(2500), Element::linear());
    let volumes: Vec<_> = (0..labels.len()).map(|cell| 1.0 + (cell % 7) as f64).collect();
    for ((new, averages), element) in
        kinds(labels.len()).iter().flat_map(|kind| [(kind, None), (kind, Some(&linear))])
    {
        let (n, per_cell) = (new().state_size(), new().state_size() * n_dofs(element));
        let of_region = |values: &[f64], width: usize, region: i32| -> Vec<f64> {
            values
                .chunks(width)
                .zip(&labels)
                .filter(|(_, label)| **label == region)
                .flat_map(|(cell, _)| cell.to_vec())
                .collect()
        };
        let mut given = with_slopes(element, averages, n);
        given
            .chunks_mut(per_cell)
            .zip(&labels)
            .filter(|(_, label)| **label < 0)
            .for_each(|(cell, _)| cell.fill(f64::NAN));
        for scope in [BPLIM_REGIONS_SHARED, BPLIM_REGIONS_LOCAL] {
            let limiter = new().reproducible(1).weights(&volumes).regions(scope, 4, &labels);
            let (answer, reports) =
                (limiter.limited_states(element, &given), limiter.region_reports(4));
            assert!(of_region(&answer, per_cell, -1).iter().all(|value| value.is_nan()));
            for region in 0..3 {
                let alone = new().reproducible(1).weights(&of_region(&volumes, 1, region));
                let expected = alone.limited_states(element, &of_region(&given, per_cell, region));
                assert_eq!(bits(&of_region(&answer, per_cell, region)), bits(&expected));
                let own =
                    (reports.bad_cells[region as usize], reports.proportions[region as usize]);
                assert!(own == (alone.report().bad_cells, alone.proportion()) && own.0 > 0);
            }
            assert_eq!(limiter.report().bad_cells, reports.bad_cells.iter().sum::<i64>());
        }
    }
}

#[test]
fn an_infeasible_region_is_named_and_a_clean_one_is_left() {
    let (given, labels) = ([0.3, 0.7 + EPS, 1.2, -0.2, 0.5, 0.5, 1.2, -0.2], [0, 1, 1, 2]);
    for scope in [BPLIM_REGIONS_SHARED, BPLIM_REGIONS_LOCAL] {
        let (limiter, mut values) = (Limiter::simplex(2).regions(scope, 3, &labels), given);
        let status = with_read_only(&given, |values| limiter.limit_states(None, values));
        assert_refused(status, BPLIM_ERROR_INFEASIBLE, "region 2: ");
        let limiter = limiter.if_infeasible(BPLIM_INFEASIBLE_KEEP_BOUNDS);
        assert_eq!(limiter.limit_states(None, &mut values), BPLIM_KEPT_BOUNDS);
        assert!(
            values[..2] == given[..2]
                && values[6..] == [1.0, 0.0]
                && (values[4] - 0.7).abs() < 4.0 * EPS
        );
        assert_eq!(
            (limiter.region_reports(3).statuses, limiter.infeasible_regions()),
            (vec![0, 0, BPLIM_KEPT_BOUNDS], 1)
        );
    }
}
