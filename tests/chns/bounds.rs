//! Mass and bounds in closed domains.

use std::array::from_fn;

use crate::api::*;
use crate::cases::{MODELS, noise, with_model};
use crate::dense::{gauss, modes, shape, tensor};

/// The modes' values at the volume and face Gauss points and on the Lobatto grid.
fn zhang_shu_table(dimension: usize) -> Vec<Vec<f64>> {
    let lobatto = [(0.0, 0.0), (0.5, 0.0), (1.0, 0.0)];
    let mut points =
        tensor(from_fn(|axis| lobatto[..if axis < dimension { 3 } else { 1 }].to_vec()));
    points.extend(gauss(dimension, None));
    for face in 0..2 * dimension {
        points.extend(gauss(dimension, Some((face / 2, (face % 2) as f64))));
    }
    let row = |s| modes(dimension, 2).into_iter().map(|mode| shape(mode, s).0).collect();
    points.into_iter().map(|(s, _)| row(s)).collect()
}

fn values<'a>(table: &'a [Vec<f64>], cell: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
    table.iter().map(move |row| row.iter().zip(cell).map(|(shape, dof)| shape * dof).sum())
}

/// Spinodal decomposition from ±1 in each cell, around a few solids that the phase 1 wets.
fn spinodal(cells: &[i64]) -> Chns {
    let mask: Vec<u8> = (0..cells.iter().product()).map(|i: i64| (i % 23 == 9).into()).collect();
    let chns = Chns::masked(cells, 1.0 / 16.0, &mask)
        .wetting(1, 60.0, 1.0)
        .parameter(BPLIM_CHNS_CAPILLARY, 0.1);
    let mut phi = chns.field(BPLIM_CHNS_PHI);
    for (i, cell) in phi.chunks_mut(chns.count(BPLIM_CHNS_MODES)).enumerate() {
        cell[0] = (noise(i) + 0.4).signum();
    }
    ok(chns.set_field(BPLIM_CHNS_PHI, &phi));
    chns
}

fn assert_mass_and_bounds_hold(cells: &[i64]) {
    let table = zhang_shu_table(cells.len());
    let n_modes = table[0].len();
    let mean =
        |phi: &[f64]| phi.iter().step_by(n_modes).sum::<f64>() / (phi.len() / n_modes) as f64;
    for model in MODELS {
        for tolerance in [1e-11, 1e-3] {
            let chns = with_model(spinodal(cells), model)
                .parameter(BPLIM_CHNS_SOLVER_TOLERANCE, tolerance);
            let start = mean(&chns.field(BPLIM_CHNS_PHI));
            let (mut drift, mut bad_cells, mut scaled_cells) = (0f64, 0, 0);
            for _ in 0..100 {
                chns.run(1);
                let phi = chns.field(BPLIM_CHNS_PHI);
                let all = || phi.chunks(n_modes).flat_map(|cell| values(&table, cell));
                assert!(all().all(|value| value.abs() <= 1.0));
                assert!((all().fold(1.0, f64::min) - chns.value(BPLIM_CHNS_PHI_MIN)).abs() < 1e-14);
                assert!(
                    (all().fold(-1.0, f64::max) - chns.value(BPLIM_CHNS_PHI_MAX)).abs() < 1e-14
                );
                drift = drift.max((mean(&phi) - start).abs());
                bad_cells += chns.count(BPLIM_CHNS_BAD_CELLS);
                scaled_cells += chns.count(BPLIM_CHNS_SCALED_CELLS);
            }
            println!(
                "spinodal, {cells:?}, {model:?}, tolerance {tolerance:e}: drift {drift:.1e}, \
                 {bad_cells} bad and {scaled_cells} scaled cells"
            );
            assert!(drift < 1e-13);
            assert!(scaled_cells > 0 && (bad_cells > 0 || model != MODELS[0]));
        }
    }
}

#[test]
fn mass_and_bounds_hold_in_2d() {
    assert_mass_and_bounds_hold(&[12, 11]);
}

#[test]
fn mass_and_bounds_hold_in_3d() {
    assert_mass_and_bounds_hold(&[5, 4, 4]);
}

#[test]
fn with_zhang_shu_alone_the_averages_leave_the_bounds() {
    let table = zhang_shu_table(2);
    let chns = spinodal(&[12, 11]).option(BPLIM_CHNS_LIMITER, BPLIM_CHNS_LIMITER_NONE);
    let mut largest = 0f64;
    for _ in 0..100 {
        chns.run(1);
        let mut phi = chns.field(BPLIM_CHNS_PHI);
        for cell in phi.chunks_mut(table[0].len()) {
            let (average, outside) = (cell[0], values(&table, cell).filter(|v| v.abs() > 1.0));
            let theta = outside.map(|v| (v.signum() - average) / (v - average)).fold(1.0, f64::min);
            let theta = if average.abs() < 1.0 { theta } else { 0.0 };
            cell[1..].iter_mut().for_each(|dof| *dof *= theta);
            largest = largest.max(average.abs());
        }
        ok(chns.set_field(BPLIM_CHNS_PHI, &phi));
    }
    println!("Zhang–Shu alone: an average reached {largest:.4}");
    assert!(largest > 1.001);
}
