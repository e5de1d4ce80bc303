//! States on any threads, instructions and ranks.

use crate::support::api::layouts::{Blocks, n_dofs};
use crate::support::api::*;
use crate::support::fields::modal;
use crate::support::states_cases::{FractionCase, GasCase};
use crate::support::states_fields::{kinds, with_slopes};
use crate::support::states_oracle::Mobility;
use crate::support::team::on_ranks;

#[test]
fn threads_and_instructions_do_not_change_a_bit() {
    let (n_cells, linear) = (50_001, Element::linear());
    let columns: Vec<_> = (0..n_cells as i32).map(|cell| cell / 1111).collect();
    let options: [(&dyn Fn(Limiter) -> Limiter, _); 3] = [
        (&|limiter| limiter, Some(&linear)),
        (&|limiter| limiter.repair(BPLIM_REPAIR_SHIFT), None),
        (
            &|limiter| {
                limiter.regions(
                    BPLIM_REGIONS_LOCAL,
                    45,
                    &columns.iter().map(|label| label % 45).collect::<Vec<_>>(),
                )
            },
            None,
        ),
    ];
    for (new, averages) in kinds(n_cells) {
        for (option, element) in options {
            let given = with_slopes(element, &averages, new().state_size());
            let outcome = |limiter: Limiter| {
                (bits(&limiter.limited_states(element, &given)), limiter.report())
            };
            let expected = outcome(option(new()));
            assert!(expected.1.bad_cells > 0);
            for (instructions, threads) in instruction_sets().zip([1, 2, 3]) {
                assert!(
                    outcome(option(new()).instructions(instructions).threads(threads + 1))
                        == expected
                );
            }
        }
    }
}

#[test]
fn reproducible_mode_has_the_same_bits_for_any_split() {
    let (n_cells, quadratics) = (1500, modal(1, 2));
    let volumes: Vec<_> = (0..n_cells).map(|cell| 1.0 + (cell as f64).sin().powi(2)).collect();
    let labels: Vec<_> = (0..n_cells as i32).map(|cell| cell % 2).collect();
    for (new, averages) in kinds(n_cells) {
        for (element, n_regions) in [(None, 1), (Some(&quadratics), 1), (None, 2)] {
            let per_cell = new().state_size() * n_dofs(element);
            let given = with_slopes(element, &averages, new().state_size());
            let limiter_of = |cells: std::ops::Range<usize>| {
                let labels: Vec<_> =
                    labels[cells.clone()].iter().map(|label| label % n_regions).collect();
                new().reproducible(1).weights(&volumes[cells]).regions(
                    BPLIM_REGIONS_SHARED,
                    n_regions as usize,
                    &labels,
                )
            };
            let alone = limiter_of(0..n_cells);
            let expected = alone.limited_states(element, &given);
            let (has_element, ends) = (element.is_some(), [0, 3, 3, 777, n_cells]);
            let parts = on_ranks(4, |rank| {
                let (cells, element) =
                    (ends[rank.index]..ends[rank.index + 1], has_element.then(|| modal(1, 2)));
                let limiter = rank.join(limiter_of(cells.clone()));
                let answer = limiter.limited_states(
                    element.as_ref(),
                    &given[cells.start * per_cell..cells.end * per_cell],
                );
                (answer, Report { scaled_cells: 0, ..limiter.report() })
            });
            assert!(
                parts
                    .iter()
                    .all(|(_, report)| *report == Report { scaled_cells: 0, ..alone.report() })
            );
            assert_eq!(
                bits(&parts.into_iter().flat_map(|(answer, _)| answer).collect::<Vec<_>>()),
                bits(&expected)
            );
        }
    }
}

#[test]
fn ranks_find_the_least_change_in_few_reductions() {
    let (fractions, gas) = (FractionCase::bands(6, 900), GasCase::waves(3, 900));
    let parts = on_ranks(3, |rank| {
        let (index, own) = (rank.index, |values: &[f64], index| {
            values.chunks(values.len() / 3).nth(index).unwrap().to_vec()
        });
        let limiter = rank.join(fractions.limiter().weights(&own(&fractions.volumes, index)));
        let of_fractions = limiter.limited_states(None, &own(&fractions.values, index));
        assert!(rank.messages.drain(..).count() <= 4);
        limiter.limited_states(None, &of_fractions);
        assert_eq!(rank.messages.drain(..).count(), 1);
        let limiter = rank.join(gas.limiter().weights(&own(&gas.volumes, index)));
        let of_gas = limiter.limited_states(None, &own(&gas.values, index));
        assert!(
            rank.messages.len() as i64 <= limiter.report().iterations + 2,
            "{:?}",
            rank.messages
        );
        [of_fractions, of_gas]
    });
    let joined = |kind: usize| parts.iter().flat_map(|part| part[kind].clone()).collect::<Vec<_>>();
    fractions.check(&joined(0), Mobility::Room).unwrap();
    gas.check(&joined(1), Mobility::Room).unwrap();
}

/// The margins of floats must reach a rank that cannot know of them.
#[test]
fn a_rank_without_blocks_takes_the_same_steps() {
    let statuses = on_ranks(2, |rank| {
        let limiter = rank.join(Limiter::simplex(2));
        match rank.index {
            0 => limiter.limit_states_by(BPLIM_STAGES_BOTH, None, &mut [1.1f32, -0.1, 0.3, 0.7]),
            _ => limiter.limit_states_field(&Blocks::doubles(), BPLIM_STAGES_BOTH, &[]),
        }
    });
    assert_eq!(statuses, [BPLIM_SUCCESS; 2]);
}

#[test]
fn all_ranks_fail_together() {
    type Odd = fn(Limiter, &mut [f64]) -> Limiter;
    let faults: [(Odd, i32); 6] = [
        (|limiter, values| (values.fill(f64::NAN), limiter).1, BPLIM_ERROR_INVALID_DATA),
        (
            |limiter, values| (values.copy_from_slice(&[3.0, -2.0, 3.0, -2.0]), limiter).1,
            BPLIM_ERROR_INFEASIBLE,
        ),
        (|limiter, _| limiter.weights(&[1.0]), BPLIM_ERROR_SIZE_MISMATCH),
        (|limiter, _| limiter.slack(1e-6), BPLIM_ERROR_INVALID_ARGUMENT),
        (
            |limiter, _| limiter.fraction_bounds(&[0.0, 0.1], &[1.0; 2]),
            BPLIM_ERROR_INVALID_ARGUMENT,
        ),
        (|limiter, _| limiter.bounds(0.0, 1.0), BPLIM_ERROR_INVALID_ARGUMENT),
    ];
    for (odd, expected) in faults {
        on_ranks(3, |rank| {
            let (limiter, mut values) = (rank.join(Limiter::simplex(2)), [1.1, -0.1, 0.5, 0.5]);
            let limiter = if rank.index == 1 { odd(limiter, &mut values) } else { limiter };
            let status = with_read_only(&values, |values| match limiter.state_size() {
                0 => limiter.limit_averages(values),
                _ => limiter.limit_states(None, values),
            });
            assert_eq!(status, expected, "{}", last_error());
        });
    }
}

#[test]
fn local_regions_share_only_their_status() {
    let outcomes = on_ranks(2, |rank| {
        let limiter = Limiter::simplex(2).regions(BPLIM_REGIONS_LOCAL, 1, &[0, 0]);
        let limiter = rank.join(limiter.if_infeasible(BPLIM_INFEASIBLE_KEEP_BOUNDS));
        let mut values = [[1.1, -0.1, 1.0, 0.0], [0.25, 0.75, 0.5, 0.5]][rank.index];
        (limiter.limit_states(None, &mut values), limiter.infeasible_regions(), values)
    });
    assert_eq!(
        outcomes,
        [
            (BPLIM_KEPT_BOUNDS, 1, [1.0, 0.0, 1.0, 0.0]),
            (BPLIM_KEPT_BOUNDS, 1, [0.25, 0.75, 0.5, 0.5])
        ]
    );
}
