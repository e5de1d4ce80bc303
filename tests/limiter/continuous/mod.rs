//! Continuous fields, by the host's own evaluation and integration.

#![allow(unsafe_code, clippy::undocumented_unsafe_blocks)]

mod faces;
mod ranks;

use crate::support::api::*;
use crate::support::host::*;
use crate::support::problem::Random;
use crate::support::team::on_ranks;

const ARGUMENT: i32 = BPLIM_ERROR_INVALID_ARGUMENT;

fn set_numbers(limiter: &Limiter, numbers: &[i64]) -> i32 {
    unsafe { bplim_limiter_set_global_numbers(limiter.0, numbers.len() as i64, numbers.as_ptr()) }
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (i, (a, b)) in found.iter().zip(expected).enumerate() {
        assert!((a - b).abs() <= tolerance, "value {i} is {a}, not {b}");
    }
}

struct Case {
    host: Host,
    mesh: Mesh,
    /// A sharp droplet that is a little beyond [0, 1].
    values: Vec<f64>,
}

impl Case {
    fn new(host: Host, n: usize) -> Self {
        let mesh = Mesh::new(&host, n, 1.2, &mut Random(1));
        let radius = |x: &Point| x.iter().map(|x| (x - 0.2).powi(2)).sum::<f64>().sqrt();
        let droplet = |x| 0.5 + 0.52 * (3.0 * n as f64 * (0.6 - radius(x))).tanh();
        Self { values: mesh.nodes.iter().map(droplet).collect(), host, mesh }
    }

    fn simplex(dimension: usize, degree: usize, spacing: Spacing, n: usize) -> Self {
        Self::new(Host::simplex(dimension, degree, spacing, &mut Random(2)), n)
    }

    fn describe(&self, limiter: &Limiter, indices: &[i64], n_values: usize) -> i32 {
        let element = self.host.element(BPLIM_POINTS_NODES);
        limiter.set_continuous(&element, indices, Some(&self.mesh.volumes), n_values)
    }

    fn limiter(&self) -> Limiter {
        let limiter = Limiter::new(0.0, 1.0);
        ok(self.describe(&limiter, &self.mesh.indices, self.values.len()));
        limiter
    }

    fn limited(&self, limiter: &Limiter) -> Vec<f64> {
        let mut values = self.values.clone();
        ok(limiter.limit_continuous(&mut values));
        values
    }

    fn overshoot(&self, values: &[f64]) -> f64 {
        overshoot(&self.host.on_fine_lattice(), &self.mesh.gather(values))
    }

    fn integral(&self, values: &[f64]) -> f64 {
        self.mesh.integral(&self.host.mean(), &self.mesh.gather(values))
    }

    fn lumped_masses(&self) -> Vec<f64> {
        let (mean, mut masses) = (self.host.mean(), vec![0.0; self.values.len()]);
        for (cell, volume) in self.mesh.indices.chunks(mean.len()).zip(&self.mesh.volumes) {
            cell.iter().zip(&mean).for_each(|(&i, mean)| masses[i as usize] += volume * mean);
        }
        masses
    }

    #[track_caller]
    fn assert_cured(&self, limiter: &Limiter, round_off: f64) {
        let (values, mass) = (self.limited(limiter), self.integral(&self.values));
        let (left, drift) = (self.overshoot(&values), self.integral(&values) - mass);
        let (d, k) = (self.host.dimension, self.host.degree);
        println!("dimension {d}, degree {k}: overshoot {left:.1e}, drift {drift:.1e}");
        assert!(self.overshoot(&self.values) > 0.01 && (-0.05..round_off).contains(&left));
        assert!(drift.abs() < round_off && values.iter().all(|v| (0.0..=1.0).contains(v)));
        let [seen, least, greatest] = limiter.measure_continuous(&values).unwrap();
        assert!((seen - mass).abs() < round_off && least > -1e-10 && greatest < 1.0 + 1e-10);
    }
}

#[test]
fn quadratic_triangles_overshoot_with_lumped_masses_but_not_with_coefficients() {
    let case = Case::simplex(2, 2, Spacing::Equal, 12);
    let lumped = Limiter::new(0.0, 1.0).weights(&case.lumped_masses());
    assert!(case.overshoot(&lumped.limited(&case.values)) > 0.02);
    case.assert_cured(&case.limiter(), 4e-15);
}

#[test]
fn quadratic_tetrahedra_have_negative_lumped_masses_and_the_error_names_the_cure() {
    let case = Case::simplex(3, 2, Spacing::Equal, 4);
    let (masses, limiter) = (case.lumped_masses(), case.limiter());
    let status =
        unsafe { bplim_limiter_set_weights(limiter.0, masses.len() as i64, masses.as_ptr()) };
    assert_refused(status, ARGUMENT, "bplim_limiter_set_continuous");
    case.assert_cured(&limiter, 4e-15);
}

#[test]
fn any_degree_and_repair_keeps_the_bounds_and_the_integral() {
    let simplices = [(1, 6, 9), (2, 1, 9), (2, 3, 6), (2, 10, 2), (3, 4, 2), (3, 8, 1)]
        .map(|(d, k, n)| [Spacing::Equal, Spacing::Warped].map(|s| Case::simplex(d, k, s, n)));
    let cubes =
        [(1, 15, 4), (2, 2, 8), (3, 3, 3)].map(|(d, k, n)| Case::new(Host::lobatto(d, k), n));
    for case in simplices.iter().flatten().chain(&cubes) {
        for repair in repairs::REPAIRS {
            case.assert_cured(&case.limiter().repair(repair), 1e-12);
        }
    }
}

#[test]
fn a_quadratic_segment_has_the_nearest_coefficients() {
    // The coefficients 1, −½, ½ become ¾, 0, ¼, whose value in the middle is ¼.
    let element = Element::try_simplex((1, 2), &[0.0, 1.0, 0.5], BPLIM_POINTS_NODES).unwrap();
    let (limiter, mut values) = (Limiter::new(0.0, 1.0), [1.0, 0.125, 0.5]);
    let (indices, volumes) = ([1, 3, 2].as_ptr(), std::ptr::null());
    ok(unsafe { bplim_limiter_set_continuous_32(limiter.0, element.0, 1, indices, 1, 3, volumes) });
    assert_eq!(limiter.measure_continuous(&values), Ok([1.0 / 3.0, -0.5, 1.0]));
    ok(limiter.limit_continuous(&mut values));
    assert!(values.iter().zip([0.75, 0.25, 0.25]).all(|(a, b)| (a - b).abs() < 1e-15));
}

#[test]
fn a_field_within_its_bounds_is_not_written() {
    let case = Case::simplex(2, 3, Spacing::Warped, 4);
    let (limiter, n) = (case.limiter(), case.values.len());
    for values in [case.values.iter().map(|v| 0.4 + 0.1 * v).collect(), vec![1.0; n]] {
        ok(with_read_only(&values, |values| limiter.limit_continuous(values)));
    }
}

#[test]
fn values_that_no_cell_lists_may_hold_anything() {
    let case = Case::simplex(2, 2, Spacing::Equal, 6);
    let indices: Vec<_> = case.mesh.indices.iter().map(|i| 2 * i + 1).collect();
    let mut mixed: Vec<_> = case.values.iter().flat_map(|v| [f64::NAN, v + 2.0]).collect();
    let (limiter, alone) = (Limiter::new(2.0, 3.0), case.limiter());
    ok(case.describe(&limiter, &indices, mixed.len()));
    ok(limiter.limit_continuous(&mut mixed));
    for (pair, expected) in mixed.chunks(2).zip(case.limited(&alone)) {
        assert!(pair[0].is_nan() && (pair[1] - 2.0 - expected).abs() < 1e-14);
    }
    assert_eq!(limiter.report().bad_cells, alone.report().bad_cells);
}

#[test]
fn a_wall_that_is_left_out_keeps_its_values() {
    let mut case = Case::simplex(2, 3, Spacing::Equal, 6);
    let mut labels: Vec<_> = case.mesh.nodes.iter().map(|x| -i32::from(x[0] < 1e-9)).collect();
    let wall: Vec<_> = (0..labels.len()).filter(|&i| labels[i] < 0).collect();
    wall.iter().for_each(|&i| case.values[i] = 0.5);
    let limiter = case.limiter().regions(BPLIM_REGIONS_SHARED, 1, &labels);
    let values = case.limited(&limiter);
    assert!(wall.iter().all(|&i| values[i] == 0.5) && case.overshoot(&values) < 1e-14);
    assert!((case.integral(&values) - case.integral(&case.values)).abs() < 1e-14);

    labels[*wall.iter().find(|&&i| case.mesh.nodes[i][1] < 1e-9).unwrap()] = 0;
    let limiter = limiter.regions(BPLIM_REGIONS_SHARED, 1, &labels);
    assert_refused(limiter.limit_continuous(&mut case.values), ARGUMENT, "with their rims");
}

#[test]
fn ranks_need_not_know_who_owns_a_value() {
    let case = Case::simplex(2, 3, Spacing::Warped, 6);
    for repair in [BPLIM_REPAIR_SHIFT, BPLIM_REPAIR_PROPORTIONAL] {
        let expected = case.limited(&case.limiter().repair(repair));
        on_ranks(4, |rank| {
            // Rank 3 has no cell. The others have every third, and a ghost cell of no volume.
            let (me, n) = (rank.index, case.host.nodes.len());
            let cells =
                (0..case.mesh.volumes.len()).filter(|i| me < 3 && (i % 3 == me || *i == 40));
            let volume = |i: usize| if i % 3 == me { case.mesh.volumes[i] } else { 0.0 };
            let volumes: Vec<_> = cells.clone().map(volume).collect();
            let global: Vec<_> = cells.flat_map(|i| &case.mesh.indices[i * n..][..n]).collect();
            let mut own = global.clone();
            own.sort();
            own.dedup();
            let indices: Vec<_> =
                global.iter().map(|i| own.binary_search(i).unwrap() as i64).collect();
            let mut values: Vec<_> = own.iter().map(|&&i| case.values[i as usize]).collect();

            let limiter = rank.join(Limiter::new(0.0, 1.0).repair(repair));
            let element = case.host.element(BPLIM_POINTS_NODES);
            ok(limiter.set_continuous(&element, &indices, Some(&volumes), values.len()));
            let mass = limiter.measure_continuous(&values).unwrap()[0];
            assert!((mass - case.integral(&case.values)).abs() < 1e-14);
            let given = if me == 1 { 1 } else { values.len() };
            assert_eq!(limiter.limit_continuous(&mut values[..given]), BPLIM_ERROR_SIZE_MISMATCH);
            ok(limiter.limit_continuous(&mut values));
            assert!(
                own.iter().zip(&values).all(|(&&i, v)| (v - expected[i as usize]).abs() < 1e-14)
            );
            let status = limiter.repair(BPLIM_REPAIR_NEIGHBORS).limit_continuous(&mut values);
            assert_refused(status, ARGUMENT, "change a shared value differently");
        });
    }
}

#[test]
fn what_is_no_continuous_field_is_refused_and_changes_nothing() {
    let case = Case::simplex(2, 3, Spacing::Equal, 3);
    let (limiter, n_values) = (case.limiter(), case.values.len());
    let expected = case.limited(&limiter);

    let other_order = Host::simplex(2, 3, Spacing::Equal, &mut Random(9));
    let set = |element: Element, indices: &[i64]| {
        limiter.set_continuous(&element, indices, None, n_values)
    };
    let status = set(other_order.element(BPLIM_POINTS_NODES), &case.mesh.indices);
    assert_refused(status, ARGUMENT, "in the order of the element's nodes");
    assert_refused(
        case.describe(&limiter, &case.mesh.indices, 5),
        ARGUMENT,
        "outside the 5 values",
    );
    let inside = Host::simplex(2, 2, Spacing::Inside, &mut Random(9));
    for (element, cause) in [
        (inside.element(BPLIM_POINTS_NODES), "must be symmetric"),
        (Element::try_simplex((1, 1), &[0.25, 0.75], BPLIM_POINTS_NODES).unwrap(), "each corner"),
        (Element::linear(), "cannot be continuous"),
        (Host::lobatto(2, 11).element(BPLIM_POINTS_NODES), "the limit is 10"),
    ] {
        assert_refused(set(element, &[]), BPLIM_ERROR_INVALID_ELEMENT, cause);
    }

    let mut values = case.values.clone();
    assert_refused(Limiter::new(0.0, 1.0).limit_continuous(&mut values), ARGUMENT, "no cells");
    values[17] = f64::NAN;
    let before = bits(&values);
    assert_refused(
        limiter.limit_continuous(&mut values),
        BPLIM_ERROR_INVALID_DATA,
        "values[17] is NaN",
    );
    assert_eq!((bits(&values), case.limited(&limiter)), (before, expected));
}

#[test]
fn the_calls_for_ordinary_cells_are_refused_until_there_are_weights_for_them() {
    let case = Case::simplex(2, 2, Spacing::Equal, 3);
    let limiter = case.limiter();
    let status = with_read_only(&case.values, |values| limiter.limit_averages(values));
    assert_refused(status, ARGUMENT, "call bplim_limit_continuous");
    assert_eq!(limiter.measure(None, &case.values).unwrap_err(), ARGUMENT);

    let limiter = limiter.weights(&[]);
    assert_eq!(limiter.limited(&[1.5, 0.25]), [1.0, 0.75]);
    assert_refused(limiter.limit_continuous(&mut [0.5]), ARGUMENT, "no cells are set");
}
