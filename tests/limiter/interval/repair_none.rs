//! BPLIM_REPAIR_NONE clips the averages, and asks nothing of the other ranks.

use proptest::prelude::*;

use crate::support::api::layouts::*;
use crate::support::api::repairs::*;
use crate::support::api::*;
use crate::support::fields::*;
use crate::support::problem::{Random, for_cases};
use crate::support::repair_cases::Case;
use crate::support::repair_oracles::Mesh;
use crate::support::team::on_ranks;

#[test]
fn it_is_clipping_in_any_regions_and_makes_one_reduction() {
    for_cases(300, any::<u64>(), |seed| {
        let case = Case::new(&mut Random(seed));
        let Mesh { averages, lower, upper, volumes, labels, .. } = &case.mesh;
        let clip = |i: usize| match labels[i] {
            ..0 => averages[i],
            _ => averages[i].clamp(lower[i], upper[i]),
        };
        let expected: Vec<_> = (0..case.n_cells()).map(clip).collect();
        let is_bad = |&i: &usize| labels[i] >= 0 && expected[i] != averages[i];
        let bad: Vec<_> = (0..case.n_cells()).filter(is_bad).collect();
        let gained: f64 = bad.iter().map(|&i| volumes[i] * (expected[i] - averages[i])).sum();
        // Both ranks have the whole case.
        on_ranks(2, |rank| {
            let limiter = rank.join(case.limiter(NONE)).if_infeasible(BPLIM_INFEASIBLE_FAIL);
            for call in 1..=3 {
                assert_eq!(bits(&limiter.limited(averages)), bits(&expected));
                assert_eq!(rank.messages.len(), call);
            }
            let (report, violation) = (limiter.report(), case.mesh.violation());
            assert_eq!(report.bad_cells, 2 * bad.len() as i64);
            assert!((report.mass_defect - 2.0 * gained).abs() <= 1e-13 * violation);
            assert_eq!((limiter.finish_share(), limiter.spread_mass()), (0.0, [0.0; 2]));
            if case.scope.is_some() {
                let own = limiter.region_reports(case.n_regions).bad_cells;
                let count = |region| bad.iter().filter(|&&i| labels[i] == region).count() as i64;
                assert_eq!(own, (0..case.n_regions as i32).map(count).collect::<Vec<_>>());
            }
        });
    });
}

#[test]
fn step_two_follows_it_in_doubles_and_in_floats() {
    let (element, n_dofs) = (nodal(1, 2, BPLIM_NODES_LOBATTO), 3);
    let average = |cell: &[f64]| (cell[0] + 4.0 * cell[1] + cell[2]) / 6.0;
    let given = [1.25, 1.5, 1.0, -0.25, 0.5, 0.75, 0.25, 0.5, 0.625, -0.5, -0.25, 0.125];
    let limiter = Limiter::new(0.0, 1.0).repair(NONE);
    let (mut doubles, mut floats) = (given, given.map(|value| value as f32));
    ok(limiter.limit(&element, &mut doubles));
    ok(limit_floats(&limiter, Some(&element), BPLIM_STAGES_BOTH, &mut floats));
    for (result, tolerance) in [(doubles.to_vec(), 1e-15), (widened(&floats), 1e-6)] {
        assert!(result.iter().all(|value| (0.0..=1.0).contains(value)));
        assert_eq!(result[6..9], given[6..9]);
        for (new, old) in result.chunks(n_dofs).zip(given.chunks(n_dofs)) {
            assert!((average(new) - average(old).clamp(0.0, 1.0)).abs() <= tolerance);
        }
    }
}

#[test]
fn a_fault_on_one_rank_changes_nothing_on_any() {
    on_ranks(2, |rank| {
        let limiter = rank.join(Limiter::new(0.0, 1.0)).repair(NONE);
        let mut values = [1.5, [0.5, f64::NAN][rank.index]];
        assert_eq!(limiter.limit_averages(&mut values), BPLIM_ERROR_INVALID_DATA);
        assert_eq!((values[0], rank.messages.len()), (1.5, 1));
    });
}

#[test]
fn it_refuses_a_target_mass() {
    let status = Limiter::new(0.0, 1.0).repair(NONE).target_mass(1.0).limit_averages(&mut [0.5]);
    assert_refused(status, BPLIM_ERROR_INVALID_ARGUMENT, "BPLIM_REPAIR_NONE keeps no mass");
}
