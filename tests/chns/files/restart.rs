//! A restarted run is the unbroken one.

use tempfile::tempdir;

use super::*;
use crate::cases::{REPAIRS, drop_at};

/// All that the C interface shows.
fn everything(chns: &Chns) -> Vec<u64> {
    let mut bits = chns.bits();
    let counts = BPLIM_CHNS_STEPS..=BPLIM_CHNS_PRESSURE_ITERATIONS;
    bits.extend(counts.map(|count| chns.count(count) as u64));
    let values = BPLIM_CHNS_TIME..=BPLIM_CHNS_PREDICTED_RATE;
    bits.extend(values.map(|value| chns.value(value).to_bits()));
    bits.extend(
        [BPLIM_CHNS_VISCOUS_TIME, BPLIM_CHNS_FLOW_RESIDUAL].map(|it| chns.value(it).to_bits()),
    );
    bits.extend(chns.centers().as_flattened().iter().map(|x| x.to_bits()));
    for parameter in BPLIM_CHNS_TIME_STEP..=BPLIM_CHNS_LIMITER_TOLERANCE {
        let mut value = f64::NAN;
        ok(unsafe { bplim_chns_get_parameter(chns.handle, parameter, &mut value) });
        bits.push(value.to_bits());
    }
    let options = BPLIM_CHNS_POTENTIAL..=BPLIM_CHNS_LIMITER_REPAIR;
    bits.extend(options.map(|option| chns.chosen(option) as u64));
    bits
}

/// Saves before each step of a run that changes its time step, and follows each restart to the end.
#[track_caller]
fn check_restarts(start: Chns, with_data: fn(Chns) -> Chns) {
    const TIME_STEPS: [f64; 7] = [1e-3, 1e-3, 1e-3, 1e-3, 4e-4, 4e-4, 4e-4];
    let folder = tempdir().unwrap();
    let path = |step: usize| folder.path().join(step.to_string());
    let (mut unbroken, mut history) = (with_data(start), Vec::new());
    for (step, tau) in TIME_STEPS.into_iter().enumerate() {
        unbroken = unbroken.parameter(BPLIM_CHNS_TIME_STEP, tau);
        ok(save(&unbroken, &path(step)));
        let seconds = |chns: &Chns| chns.value(BPLIM_CHNS_LIMITER_SECONDS);
        let copy = loaded(&path(step));
        assert!(everything(&copy) == everything(&unbroken), "on loading step {step}");
        assert_eq!(seconds(&copy), seconds(&unbroken));
        unbroken.run(1);
        history.push(everything(&unbroken));
    }
    for first in 0..TIME_STEPS.len() {
        let mut restarted = with_data(loaded(&path(first)));
        for step in first..TIME_STEPS.len() {
            if step > first {
                restarted = restarted.parameter(BPLIM_CHNS_TIME_STEP, TIME_STEPS[step]);
            }
            restarted.run(1);
            assert!(everything(&restarted) == history[step], "from step {first}, in step {step}");
        }
    }
}

fn with_drop(chns: Chns) -> Chns {
    chns.initial(BPLIM_CHNS_PHI, |[x, y, z]| {
        [(12.0 * (0.3 - (x - 0.4).hypot(y - 0.3).hypot(0.5 * z))).tanh()]
    })
}

fn channel(degree: c_int, cells: &[i64]) -> Chns {
    let solid = |voxel: i64| voxel % cells[0] == 3 && voxel / cells[0] % cells[1] < 2;
    let mask: Vec<u8> = (0..cells.iter().product()).map(|i| 9 * u8::from(solid(i))).collect();
    let chns = Chns::create(degree, cells, 0.125, 0, Some(&mask)).unwrap();
    with_drop(chns)
        .boundary(BPLIM_CHNS_SIDE_X_LOW, BPLIM_CHNS_BOUNDARY_INFLOW)
        .boundary(BPLIM_CHNS_SIDE_X_HIGH, BPLIM_CHNS_BOUNDARY_OUTFLOW)
        .boundary(BPLIM_CHNS_SIDE_Y_HIGH, BPLIM_CHNS_BOUNDARY_VELOCITY)
        .wetting(9, 135.0, 1.25)
        .parameter(BPLIM_CHNS_REYNOLDS, 3.0)
        .parameter(BPLIM_CHNS_CAPILLARY, 0.5)
}

fn with_inflow(chns: Chns) -> Chns {
    chns.datum(BPLIM_CHNS_INFLOW_PHI, |time, _, _| [-(30.0 * time).cos()])
        .datum(BPLIM_CHNS_INFLOW_VELOCITY, |time, [_, y, _], _| [y * (1.0 + 50.0 * time), 0.0, 0.0])
        .datum(BPLIM_CHNS_BODY_FORCE, |time, [x, _, _], _| [0.0, x + time, 0.0])
}

#[test]
fn every_model_restarts_in_a_channel() {
    for potential in [BPLIM_CHNS_POTENTIAL_GINZBURG_LANDAU, BPLIM_CHNS_POTENTIAL_FLORY_HUGGINS] {
        for mobility in BPLIM_CHNS_MOBILITY_CONSTANT..=BPLIM_CHNS_MOBILITY_WEIGHTED {
            let chns = channel(2, &[11, 7]).option(BPLIM_CHNS_POTENTIAL, potential);
            check_restarts(chns.option(BPLIM_CHNS_MOBILITY, mobility), with_inflow);
        }
    }
}

#[test]
fn each_half_of_the_equations_restarts() {
    for equations in [BPLIM_CHNS_EQUATIONS_CAHN_HILLIARD, BPLIM_CHNS_EQUATIONS_NAVIER_STOKES] {
        check_restarts(channel(2, &[7, 5]).option(BPLIM_CHNS_EQUATIONS, equations), with_inflow);
    }
}

#[test]
fn every_dimension_and_degree_restarts() {
    check_restarts(channel(1, &[7, 5]), with_inflow);
    check_restarts(channel(1, &[6, 4, 3]), with_inflow);
    check_restarts(channel(2, &[6, 4, 3]), with_inflow);
}

#[test]
fn a_periodic_box_restarts_on_other_threads() {
    let periodic = BPLIM_CHNS_PERIODIC_X + BPLIM_CHNS_PERIODIC_Z;
    let chns = with_drop(Chns::create(2, &[5, 4, 3], 0.2, periodic, None).unwrap());
    check_restarts(chns.option(BPLIM_CHNS_LIMITER_METHOD, BPLIM_METHOD_NEWTON), |chns| {
        let threads = 1 + chns.count(BPLIM_CHNS_STEPS) as c_int % 2;
        chns.threads(threads)
    });
}

/// A wall parts two pores, each with a drop whose bulk overshoots. least_flux.chk was saved from
/// this, with 11 by 4 cells of degree 1, after two steps.
fn two_pores(degree: c_int, [nx, ny]: [i64; 2], repair: c_int) -> Chns {
    let (h, mask): (_, Vec<u8>) =
        (1.0 / ny as f64, (0..nx * ny).map(|i| (i % nx == nx / 2).into()).collect());
    let drops = [0.0, nx as f64 * h].map(|x| drop_at([x, 0.0, 0.0], 0.7, 0.2 * h));
    Chns::create(degree, &[nx, ny], h, 0, Some(&mask))
        .unwrap()
        .option(BPLIM_CHNS_LIMITER_REPAIR, repair)
        .parameter(BPLIM_CHNS_CAHN, 0.5 * h)
        .parameter(BPLIM_CHNS_TIME_STEP, 1e-3)
        .initial(BPLIM_CHNS_PHI, move |x| [drops[0](x)[0].max(drops[1](x)[0])])
}

#[test]
fn every_repair_restarts() {
    for repair in REPAIRS {
        let chns = two_pores(2, [25, 12], repair);
        for _ in 0..2 {
            chns.run(1);
            assert!(chns.count(BPLIM_CHNS_BAD_CELLS) > 0);
        }
        check_restarts(chns, |chns| chns);
        check_restarts(channel(2, &[11, 7]).option(BPLIM_CHNS_LIMITER_REPAIR, repair), with_inflow);
    }
}

/// pressure.chk was saved from this, after two steps.
fn half_channel() -> Chns {
    with_drop(Chns::create(1, &[4, 3], 0.25, 0, None).unwrap())
        .boundary(BPLIM_CHNS_SIDE_X_LOW, BPLIM_CHNS_BOUNDARY_PRESSURE)
        .boundary(BPLIM_CHNS_SIDE_X_HIGH, BPLIM_CHNS_BOUNDARY_OUTFLOW)
        .boundary(BPLIM_CHNS_SIDE_Y_LOW, BPLIM_CHNS_BOUNDARY_SYMMETRY)
        .option(BPLIM_CHNS_MOBILITY, BPLIM_CHNS_MOBILITY_WEIGHTED)
        .parameter(BPLIM_CHNS_TIME_STEP, 0.01)
}

fn with_pressure(chns: Chns) -> Chns {
    chns.datum(BPLIM_CHNS_GIVEN_PRESSURE, |time, _, _| [5.0 + time])
}

#[test]
fn a_pressure_boundary_and_a_symmetry_plane_restart() {
    check_restarts(half_channel(), with_pressure);
}

#[test]
fn no_step_is_taken_until_each_lost_callback_is_set() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("run.chk");
    ok(save(&tiny().datum(BPLIM_CHNS_SOURCE, |_, _, _| [0.0]), &path));
    // Saving again does not forget them.
    ok(save(&loaded(&path), &path));

    let mut chns = loaded(&path);
    let before = chns.bits();
    refused(chns.step(), BPLIM_ERROR_INVALID_ARGUMENT, "the inflow velocity and the phase source");
    ok(chns.set_datum(BPLIM_CHNS_SOURCE, None));
    refused(chns.step(), BPLIM_ERROR_INVALID_ARGUMENT, "for the inflow velocity, which");
    assert!(chns.bits() == before);
    with_tiny_inflow(chns).run(1);
}

/// Never regenerate these files: they stand for those that users keep.
fn kept_file(name: &str) -> Chns {
    loaded(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/chns/files").join(name))
}

#[test]
fn version_1_still_opens() {
    let old = with_tiny_inflow(kept_file("version_1.chk"));
    assert_eq!(old.chosen(BPLIM_CHNS_LIMITER_REPAIR), BPLIM_REPAIR_SHIFT);
    assert_go_on_alike(&old, &tiny());
}

/// Release 1.1 saved the second file one step after the first. Its warm start was not scaled, so a
/// new run is no reference for them.
#[test]
fn a_file_with_a_repair_still_opens() {
    let (old, next) = (kept_file("least_flux.chk"), kept_file("least_flux_next.chk"));
    assert_eq!(old.chosen(BPLIM_CHNS_LIMITER_REPAIR), BPLIM_REPAIR_LEAST_FLUX);
    assert_eq!(old.count(BPLIM_CHNS_STEPS), 2);
    old.run(1);
    assert!(old.count(BPLIM_CHNS_BAD_CELLS) > 0);
    assert_alike(&old, &next);
}

#[test]
fn a_file_with_a_pressure_boundary_and_a_symmetry_plane_still_opens() {
    let (old, new) = (kept_file("pressure.chk"), with_pressure(half_channel()));
    refused(old.step(), BPLIM_ERROR_INVALID_ARGUMENT, "the given pressure");
    new.run(2);
    assert_go_on_alike(&with_pressure(old), &new);
}

#[track_caller]
fn assert_alike(old: &Chns, new: &Chns) {
    assert_eq!(old.value(BPLIM_CHNS_TIME), new.value(BPLIM_CHNS_TIME));
    for field in FIELDS {
        // Releases may differ by the solvers' tolerance.
        let mut pairs = old.field(field).into_iter().zip(new.field(field));
        assert!(pairs.all(|(old, new)| (old - new).abs() < 1e-6), "field {field}");
    }
}

#[track_caller]
fn assert_go_on_alike(old: &Chns, new: &Chns) {
    for steps in [2, 3] {
        assert_eq!(old.count(BPLIM_CHNS_STEPS), steps);
        assert_alike(old, new);
        old.run(1);
        new.run(1);
    }
}

#[test]
fn a_loaded_simulation_tells_its_dimension_degree_and_cell_size() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("state");
    for (cells, degree, h) in [(&[3, 2][..], 1, 0.3), (&[2, 2, 2], 2, 0.125)] {
        ok(save(&Chns::create(degree, cells, h, 0, None).unwrap(), &path));
        let chns = loaded(&path);
        assert_eq!(chns.count(BPLIM_CHNS_DIMENSION), cells.len());
        assert_eq!(chns.count(BPLIM_CHNS_DEGREE), degree as usize);
        assert_eq!(chns.value(BPLIM_CHNS_CELL_SIZE), h);
    }
}
