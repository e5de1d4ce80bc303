//! The floats that are stored hold the mass, even where the shift is far less than their spacing.

use std::ffi::c_int;

use proptest::prelude::*;

use crate::support::api::layouts::*;
use crate::support::api::repairs::SCOPES;
use crate::support::api::*;
use crate::support::exact::exact_dot;
use crate::support::fields::*;
use crate::support::oracle::solve;
use crate::support::problem::{Problem, Random, for_cases};
use crate::support::team::on_ranks;

fn spacing(value: f32) -> f64 {
    f64::from(value.abs().next_up() - value.abs())
}

/// Each difference is exact, and nearly all are tiny.
fn mass_change(before: &[f32], after: &[f32], weights: &[f64]) -> f64 {
    let changes = before.iter().zip(after).map(|(&old, &new)| f64::from(new) - f64::from(old));
    changes.zip(weights.iter().cycle()).map(|(change, weight)| change * weight).sum()
}

fn limited(limiter: &Limiter, element: Option<&Element>, floats: &[f32]) -> Vec<f32> {
    let mut floats = floats.to_vec();
    ok(limit_floats(limiter, element, BPLIM_STAGES_BOTH, &mut floats));
    floats
}

fn tracer(n_cells: usize, (least, most): (f64, f64), negative: f32) -> Vec<f32> {
    let mut random = Random(1);
    let mut floats: Vec<_> = (0..n_cells).map(|_| random.between(least, most) as f32).collect();
    floats[n_cells / 3] = negative;
    floats
}

#[test]
fn a_shift_under_half_a_spacing_is_not_lost() {
    for background in [(4.0e-4, 4.2e-4), (4.1e-4, 4.1e-4)] {
        for negative in [-1e-5, -1e-7, -2e-9] {
            let before = tracer(1_000_000, background, negative);
            let limiter = Limiter::new(0.0, f64::INFINITY).audit(1);
            let after = limited(&limiter, None, &before);
            let change = mass_change(&before, &after, &[1.0]);
            assert!(change.abs() <= 0.51 * spacing(4.1e-4), "{change:e} for {negative:e}");
            assert!(change.abs() < -0.01 * f64::from(negative));
            assert!((limiter.stored_mass_defect() - change).abs() < 1e-20);
            let shift = f64::from(negative) / 999_999.0;
            for (&old, &new) in before.iter().zip(&after) {
                assert!((f64::from(new) - (f64::from(old) + shift).max(0.0)).abs() <= spacing(new));
            }
            assert!(after == limited(&limiter.threads(3), None, &before));
        }
    }
}

#[test]
fn a_droplet_keeps_its_mass() {
    let profile = |cell: usize| {
        let radius = ((cell % 1000) as f64 - 500.0).hypot((cell / 1000) as f64 - 500.0);
        let s = (200.0 - radius) / 6.0;
        (s.tanh() * (0.9 + 0.1001 * (-(s - 8.0).powi(2)).exp())) as f32
    };
    let before: Vec<_> = (0..1_000_000).map(profile).collect();
    let clipped: Vec<_> = before.iter().map(|value| value.clamp(-1.0, 1.0)).collect();
    assert!(mass_change(&before, &clipped, &[1.0]) < -1e-3);
    for repair in [BPLIM_REPAIR_SHIFT, BPLIM_REPAIR_PROPORTIONAL] {
        let after = limited(&Limiter::new(-1.0, 1.0).repair(repair), None, &before);
        assert!(mass_change(&before, &after, &[1.0]).abs() <= 0.51 * spacing(0.9));
    }
}

#[test]
fn a_few_coarse_cells_do_not_hold_up_the_fine_ones() {
    let mut before = tracer(100_000, (4.0e-4, 4.2e-4), -1e-7);
    before.iter_mut().step_by(7).for_each(|value| *value = 100.0);
    let after = limited(&Limiter::new(0.0, f64::INFINITY), None, &before);
    assert!(mass_change(&before, &after, &[1.0]).abs() < 1e-9);
}

#[test]
fn any_field_is_within_a_spacing_of_the_minimiser_and_half_a_step_of_its_mass() {
    for_cases(300, (any::<u64>(), 2..1500usize, -42..30), |(seed, n_cells, power)| {
        let (random, scale) = (&mut Random(seed), 10f64.powi(power));
        let excess = random.decades(-7.0, 0.0);
        let mut before: Vec<_> =
            (0..n_cells).map(|_| (scale * random.between(-1.0, 0.0)) as f32).collect();
        let upper = f64::from(scale as f32);
        before[0] = (upper * (1.0 + 0.3 * excess)) as f32;
        let mut problem = Problem::new(&widened(&before), -upper, upper);
        if random.pick(&[true, false]) {
            problem.volumes[2..].fill_with(|| random.pick(&[0.0, 0.3, 1.0, 7.0]));
        }
        let sets: Vec<c_int> = instruction_sets().collect();
        let after = limited(&problem.limiter(), None, &before);
        assert!(
            after == limited(&problem.limiter().instructions(random.pick(&sets)), None, &before)
        );
        for (&new, minimiser) in after.iter().zip(solve(&problem)) {
            assert!((f64::from(new) - minimiser).abs() <= spacing(new) && f64::from(new) <= upper);
        }
        let [old, new] =
            [&before, &after].map(|floats| exact_dot(&problem.volumes, &widened(floats)));
        let steps = after.iter().zip(&problem.volumes).map(|(&value, w)| w * spacing(value));
        assert!((new - &old).to_f64().abs() <= 0.51 * steps.fold(0.0, f64::max));
    });
}

#[test]
fn cells_with_an_element_keep_their_mass_and_stay_constant() {
    let orthonormal = Element::legendre(2, 1, BPLIM_SPACE_TENSOR, BPLIM_LEGENDRE_ORTHONORMAL, 7);
    let cases = [
        (modal(2, 2), 1.0),
        (nodal(2, 2, BPLIM_NODES_GAUSS), 1.0),
        (nodal(1, 3, BPLIM_NODES_LOBATTO), 0.7),
        (orthonormal, 0.7),
    ];
    for (element, background) in cases {
        let Tables { mean, unit, .. } = element.tables();
        let averages = tracer(20_000, (background, background), -1e-4);
        let dofs = |&average: &f32| unit.iter().map(move |&unit| average * unit as f32);
        let before: Vec<_> = averages.iter().flat_map(dofs).collect();
        let limiter = Limiter::new(0.0, 1.0).audit(1);
        let after = limited(&limiter, Some(&element), &before);
        let change = mass_change(&before, &after, &mean);
        assert!(change.abs() <= 0.51 * spacing(0.7), "{change:e}");
        assert!((limiter.stored_mass_defect() - change).abs() < 1e-11);
        for cell in after.chunks(unit.len()) {
            assert!(
                cell.iter()
                    .zip(&unit)
                    .all(|(&dof, &u)| dof == if u == 0.0 { 0.0 } else { cell[0] })
            );
        }
    }
}

#[test]
fn each_region_keeps_its_own_mass() {
    const N_REGIONS: usize = 50;
    let mut before = tracer(N_REGIONS * 700, (4.0e-4, 4.2e-4), 4e-4);
    before[..N_REGIONS].fill(-5e-9);
    let labels: Vec<_> = (0..before.len()).map(|cell| (cell % N_REGIONS) as i32).collect();
    for scope in SCOPES {
        let limiter = Limiter::new(0.0, f64::INFINITY).regions(scope, N_REGIONS, &labels);
        let after = limited(&limiter, None, &before);
        for region in 0..N_REGIONS {
            let weights: Vec<_> = (0..N_REGIONS).map(|label| f64::from(label == region)).collect();
            assert!(mass_change(&before, &after, &weights).abs() <= 0.51 * spacing(4.1e-4));
        }
    }
}

#[test]
fn each_rank_holds_its_mass_to_half_a_spacing() {
    let before = tracer(30_000, (4.1e-4, 4.1e-4), -1e-7);
    let parts = on_ranks(3, |rank| {
        let limiter = rank.join(Limiter::new(0.0, 1.0).audit(1));
        let after = limited(&limiter, None, &before[10_000 * rank.index..][..10_000]);
        (after, limiter.stored_mass_defect())
    });
    let after: Vec<_> = parts.iter().flat_map(|(values, _)| values.clone()).collect();
    let change = mass_change(&before, &after, &[1.0]);
    assert!(change.abs() <= 3.0 * 0.51 * spacing(4.1e-4));
    assert!(parts.iter().all(|(_, defect)| (defect - change).abs() < 1e-20));
}

#[test]
fn a_reproducible_call_rounds_to_the_nearest_and_the_audit_shows_the_loss() {
    let before = tracer(100_000, (4.0e-4, 4.2e-4), -1e-6);
    let limiter = Limiter::new(0.0, f64::INFINITY).reproducible(1).audit(1);
    let after = limited(&limiter, None, &before);
    assert!(before.iter().zip(&after).all(|(old, new)| old.max(0.0) == *new));
    assert_eq!(limiter.stored_mass_defect(), f64::from(1e-6f32));
}

#[test]
fn the_audit_of_doubles_is_exact_and_counts_from_the_target() {
    let given = rough_field(&mut Random(2), None, 3000);
    let mass = |values: &[f64]| exact_dot(&[1.0; 3000], values);
    let limiter = Limiter::new(0.0, 1.0).audit(1);
    let defect = mass(&limiter.limited(&given)) - &mass(&given);
    assert!(!defect.is_zero() && limiter.stored_mass_defect() == defect.to_f64());
    let limiter = limiter.target_mass(1234.5);
    let defect = mass(&limiter.limited(&given)) - &crate::support::exact::exact(1234.5);
    assert_eq!(limiter.stored_mass_defect(), defect.to_f64());
}
