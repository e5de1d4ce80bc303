//! Flows and drops whose answers are known.

use std::ffi::c_int;

use crate::api::*;
use crate::cases::{MODELS, channel, drop_at, l2_error, parabola, with_model};

#[test]
fn one_phase_stays_pure_past_an_obstacle_and_what_enters_leaves() {
    for limiter in [BPLIM_CHNS_LIMITER_NONE, BPLIM_CHNS_LIMITER_BOTH] {
        for model in &MODELS[..2] {
            let chns = with_model(channel(true), *model)
                .option(BPLIM_CHNS_LIMITER, limiter)
                .parameter(BPLIM_CHNS_TIME_STEP, 5e-3)
                .parameter(BPLIM_CHNS_SOLVER_TOLERANCE, 1e-12)
                .initial(BPLIM_CHNS_PHI, |_| [1.0]);
            let (mut moved, mut leak) = (0f64, 0f64);
            for _ in 0..30 {
                chns.run(1);
                for extreme in [BPLIM_CHNS_PHI_MIN, BPLIM_CHNS_PHI_MAX] {
                    moved = moved.max((chns.value(extreme) - 1.0).abs());
                }
                for rate in [BPLIM_CHNS_INFLOW_RATE, BPLIM_CHNS_OUTFLOW_RATE] {
                    leak = leak.max((chns.value(rate) - 2.0 / 3.0).abs());
                }
            }
            println!(
                "obstacle, limiter {limiter}, {model:?}: φ moved {moved:.1e}, leak {leak:.1e}"
            );
            assert!(moved < 1e-10 && leak < 1e-10);
        }
    }
}

#[test]
fn solver_error_does_not_make_a_pure_phase_infeasible() {
    for tolerance in [1e-8, 1e-3] {
        let chns = channel(true)
            .parameter(BPLIM_CHNS_TIME_STEP, 5e-3)
            .parameter(BPLIM_CHNS_SOLVER_TOLERANCE, tolerance)
            .initial(BPLIM_CHNS_PHI, |_| [1.0]);
        chns.run(50);
        assert!(chns.value(BPLIM_CHNS_PHI_MAX) <= 1.0);
        assert!(chns.value(BPLIM_CHNS_PHI_MIN) > 1.0 - 100.0 * tolerance);
    }
}

#[test]
fn poiseuille_flow_is_reached_exactly_from_rest() {
    let capillary = 0.5;
    let chns = channel(false)
        .option(BPLIM_CHNS_EQUATIONS, BPLIM_CHNS_EQUATIONS_NAVIER_STOKES)
        .parameter(BPLIM_CHNS_REYNOLDS, 2.0)
        .parameter(BPLIM_CHNS_CAPILLARY, capillary)
        .parameter(BPLIM_CHNS_TIME_STEP, 2e-2)
        .parameter(BPLIM_CHNS_SOLVER_TOLERANCE, 1e-13)
        .datum(BPLIM_CHNS_TRACTION, |_, [_, y, _], _| [0.0, 4.0 - 8.0 * y, 0.0]);
    chns.run(500);
    let velocity = l2_error(&chns, 1.0 / 6.0, BPLIM_CHNS_VELOCITY, parabola);
    let pressure =
        l2_error(&chns, 1.0 / 6.0, BPLIM_CHNS_PRESSURE, |x| [8.0 * capillary * (2.0 - x[0])]);
    println!("Poiseuille: velocity error {velocity:.1e}, pressure error {pressure:.1e}");
    assert!(velocity < 1e-11 && pressure < 1e-9);
}

const H: f64 = 1.0 / 24.0;

/// With constant mobility, a drop at rest has φ a little above 1. The limiter forbids that state
/// and holds the drop in another one nearby, so the laws of equilibrium are tested without it.
fn unlimited(cells: &[i64]) -> Chns {
    Chns::new(cells, H).option(BPLIM_CHNS_LIMITER, BPLIM_CHNS_LIMITER_NONE)
}

/// Where φ falls through zero along a line, which starts in the drop and ends outside it.
fn edge_of_drop(chns: &Chns, line: impl Fn(f64) -> Vector) -> f64 {
    let (mut inside, mut outside) = (0.0, 0.8);
    for _ in 0..40 {
        let middle = 0.5 * (inside + outside);
        let phi = chns.evaluate(BPLIM_CHNS_PHI, &[line(middle)]).unwrap()[0];
        *(if phi > 0.0 { &mut inside } else { &mut outside }) = middle;
    }
    inside
}

/// A quarter of a drop, in the corner of neutral walls. The surface tension is 1.
#[test]
fn a_drop_at_rest_has_the_laplace_pressure() {
    let constant = unlimited(&[24, 24]).parameter(BPLIM_CHNS_PECLET, 0.1);
    let degenerate = with_model(Chns::new(&[24, 24], H), MODELS[1]);
    for chns in [constant, degenerate] {
        let chns = chns
            .parameter(BPLIM_CHNS_TIME_STEP, 1e-3)
            .initial(BPLIM_CHNS_PHI, drop_at([0.0; 3], 0.55, H));
        chns.run(100);
        let radius = edge_of_drop(&chns, |s| [0.8 * s, 0.6 * s, 0.0]);
        let p = chns.evaluate(BPLIM_CHNS_PRESSURE, &[[0.1, 0.1, 0.0], [0.9, 0.9, 0.0]]).unwrap();
        let (ratio, energy) = ((p[0] - p[1]) * radius, chns.value(BPLIM_CHNS_KINETIC_ENERGY));
        println!("Laplace: jump times radius {ratio:.4}, kinetic energy {energy:.1e}");
        assert!((ratio - 1.0).abs() < 0.03 && energy < 1e-6);
    }
}

/// Half a drop starts at 90° on the floor. Its final angle is that of the circle through its top
/// and its edge at half height.
fn settled_angle(contact_angle: f64, roughness: f64) -> f64 {
    const FLOOR: c_int = BPLIM_CHNS_SIDE_Y_LOW;
    let chns = unlimited(&[22, 20])
        .option(BPLIM_CHNS_EQUATIONS, BPLIM_CHNS_EQUATIONS_CAHN_HILLIARD)
        .parameter(BPLIM_CHNS_TIME_STEP, 2e-2)
        .parameter(BPLIM_CHNS_SOLVER_TOLERANCE, 1e-6)
        .wetting(FLOOR, contact_angle, roughness)
        .initial(BPLIM_CHNS_PHI, drop_at([0.0; 3], 0.48, H));
    let angles = [500, 100].map(|steps| {
        chns.run(steps);
        let height = edge_of_drop(&chns, |y| [0.0, y, 0.0]);
        let width = edge_of_drop(&chns, |x| [x, 0.5 * height, 0.0]);
        let radius = width * width / height + 0.25 * height;
        (1.0 - height / radius).acos().to_degrees()
    });
    println!("sessile drop, {contact_angle}° and roughness {roughness}: {angles:.2?}");
    assert!((angles[1] - angles[0]).abs() < 0.5, "it has not settled");
    angles[1]
}

#[test]
fn a_sessile_drop_spreads_to_60_degrees() {
    assert!((settled_angle(60.0, 1.0) - 60.0).abs() < 3.0);
}

#[test]
fn a_sessile_drop_beads_to_135_degrees() {
    assert!((settled_angle(135.0, 1.0) - 135.0).abs() < 3.0);
}

#[test]
fn roughness_multiplies_the_cosine_of_the_angle() {
    assert!((settled_angle(180.0, 0.5) - 120.0).abs() < 3.0);
}
