//! The clipped and the spread mass, and the summary that judges them.

use proptest::prelude::*;

use crate::support::api::repairs::*;
use crate::support::api::*;
use crate::support::problem::{Random, for_cases};
use crate::support::repair_cases::Case;
use crate::support::team::on_ranks;

#[test]
fn the_masses_are_the_oracles_with_every_repair() {
    for_cases(200, any::<u64>(), |seed| {
        let case = Case::new(&mut Random(seed));
        let violation = case.mesh.violation();
        for repair in REPAIRS.into_iter().chain([NONE]) {
            let limiter = case.limiter(repair);
            (0..3).for_each(|_| {
                assert!(limiter.limit_averages(&mut case.mesh.averages.clone()) >= 0)
            });
            let spread = match repair {
                SHIFT | PROPORTIONAL => violation,
                NONE => 0.0,
                _ => {
                    let mut moved = case.mesh.clone();
                    moved.averages = moved.moved(&limiter.face_masses(moved.faces.len()));
                    moved.violation()
                }
            };
            for (found, expected) in
                [(limiter.clipped_mass(), violation), (limiter.spread_mass(), spread)]
            {
                assert!((found[0] - expected).abs() <= 1e-12 * case.scale, "{repair}: {found:?}");
                assert_eq!(found[1], 3.0 * found[0]);
            }
        }
    });
}

#[test]
fn a_call_that_fails_is_not_counted_and_an_idle_one_adds_nothing() {
    let limiter = Limiter::new(0.0, 1.0);
    assert_eq!(
        limiter.summary(),
        (false, "bplim: 0 calls clipped a mass of 0.00e0 and spread 0.00e0 over the field.".into())
    );
    limiter.limited(&[1.25, 0.5, -0.5]);
    assert_eq!(limiter.limit_averages(&mut [3.0, 0.5]), BPLIM_ERROR_INFEASIBLE);
    assert_eq!(limiter.clipped_mass(), [0.75, 0.75]);
    limiter.limited(&[0.5]);
    assert_eq!((limiter.clipped_mass(), limiter.spread_mass()), ([0.0, 0.75], [0.0, 0.75]));
    assert!(limiter.summary().1.starts_with("bplim: 2 calls clipped a mass of 7.50e-1"));
}

/// Its mass from the nearer bound is 2, and each call clips 1/1024.
fn small_drop(upper: f64) -> Vec<f64> {
    [vec![0.0; 20], vec![0.5, 1.0, 0.5, -1.0 / 1024.0]].concat().iter().map(|u| u * upper).collect()
}

#[test]
fn it_warns_once_half_a_percent_of_the_rarer_phase_was_spread() {
    let mirrored: Vec<_> = small_drop(1.0).iter().map(|u| 1.0 - u).collect();
    let cases = [
        (0.0, 1.0, small_drop(1.0)),
        (0.0, 1.0, mirrored),
        (0.0, f64::INFINITY, small_drop(1e-30)),
        (0.0, f64::MAX, small_drop(1e30)),
    ];
    for (lower, upper, field) in cases {
        let limiter = Limiter::new(lower, upper).weights(&[3.0; 24]);
        for call in 1..=11 {
            limiter.limited(&field);
            assert_eq!(limiter.summary().0, call == 11, "{}", limiter.summary().1);
        }
        let text = limiter.summary().1;
        assert!(text.contains("0.537% of its mass") && !text.contains('\n'), "{text}");
        assert!(text.contains("WARNING") && text.contains("BPLIM_REPAIR_LEAST_FLUX"), "{text}");
    }
}

#[test]
fn repairs_that_spread_nothing_stay_quiet() {
    for repair in [NEIGHBORS, LEAST_FLUX, NONE] {
        let limiter = Limiter::new(0.0, 1.0).repair(repair).grid(&[24], &[]);
        (0..200).for_each(|_| drop(limiter.limited(&small_drop(1.0))));
        let (warns, text) = limiter.summary();
        assert!(!warns && !text.contains("WARNING") && limiter.clipped_mass()[1] > 0.1, "{text}");
    }
}

#[test]
fn it_warns_when_every_call_clips_much_even_through_faces() {
    let field = [0.0, 0.5, 1.25, 0.5, 0.0, 0.0];
    let [conserving, free] =
        [LEAST_FLUX, NONE].map(|repair| Limiter::new(0.0, 1.0).repair(repair).grid(&[6], &[]));
    for call in 1..=5 {
        conserving.limited(&field);
        free.limited(&field);
        assert_eq!([conserving.summary().0, free.summary().0], [call == 5, false]);
    }
    assert!(conserving.spread_mass()[1] < 1e-4);
    assert!(conserving.summary().1.contains("use BPLIM_REPAIR_NONE"));
}

#[test]
fn ranks_give_one_ranks_summary_for_few_more_reductions() {
    let (field, alone) = (small_drop(1.0), Limiter::new(0.0, 1.0).repair(PROPORTIONAL));
    (0..100).for_each(|_| drop(alone.limited(&field)));
    let summary = alone.summary();
    on_ranks(3, |rank| {
        let own = &field[[0..21, 21..21, 21..24][rank.index].clone()];
        let limiter = rank.join(Limiter::new(0.0, 1.0)).repair(PROPORTIONAL);
        (0..100).for_each(|_| drop(limiter.limited(own)));
        assert_eq!((limiter.summary(), rank.messages.len()), (summary.clone(), 103));

        // A rank whose new limiter has no history must still make the others' reductions.
        let limiter = match rank.index {
            0 => rank.join(Limiter::new(0.0, 1.0)).repair(PROPORTIONAL),
            _ => limiter,
        };
        (0..100).for_each(|_| drop(limiter.limited(own)));
        assert!(limiter.summary().0);
    });
}
