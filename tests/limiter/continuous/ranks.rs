//! Ranks that know the global numbers of their values, against one rank.

use super::{ARGUMENT, Case, assert_near, set_numbers};
use crate::support::api::repairs::{LEAST_FLUX, NEIGHBORS, REPAIRS};
use crate::support::api::*;
use crate::support::host::{Host, Spacing, shuffle};
use crate::support::problem::Random;
use crate::support::team::{Rank, on_ranks};

/// One rank's cells, and a ghost cell. Its values are shuffled, and each is followed by a NaN that
/// no cell lists.
struct Piece {
    /// The place in the whole mesh of each listed value.
    places: Vec<usize>,
    indices: Vec<i64>,
    volumes: Vec<f64>,
}

impl Piece {
    fn new(case: &Case, is_own: impl Fn(usize) -> bool) -> Self {
        let (all, n) = (0..case.mesh.volumes.len(), case.host.nodes.len());
        let has_cells = all.clone().any(&is_own);
        let cells = all.filter(|&i| is_own(i) || (has_cells && i == 3));
        let volumes = cells.clone().map(|i| case.mesh.volumes[i] * f64::from(is_own(i))).collect();
        let listed = cells.flat_map(|i| &case.mesh.indices[i * n..][..n]).map(|&i| i as usize);
        let mut places: Vec<_> = listed.clone().collect();
        places.sort();
        places.dedup();
        shuffle(&mut places, &mut Random(5));
        let index = |place| 2 * places.iter().position(|&it| it == place).unwrap() as i64;
        Self { indices: listed.map(index).collect(), places, volumes }
    }

    /// Every third cell, and none on rank 3.
    fn scattered(case: &Case, rank: &Rank) -> Self {
        Self::new(case, |cell| cell % 3 == rank.index)
    }

    fn take<T: Copy>(&self, whole: &[T], unlisted: T) -> Vec<T> {
        self.places.iter().flat_map(|&place| [whole[place], unlisted]).collect()
    }

    /// No double holds these.
    fn numbers(&self) -> Vec<i64> {
        self.places.iter().flat_map(|&place| [i64::MAX - 2 * place as i64, -1]).collect()
    }

    fn describe_cells(&self, case: &Case, limiter: &Limiter) {
        let (element, n_values) = (case.host.element(BPLIM_POINTS_NODES), 2 * self.places.len());
        ok(limiter.set_continuous(&element, &self.indices, Some(&self.volumes), n_values));
    }

    fn limiter(&self, case: &Case, rank: &mut Rank) -> Limiter {
        let limiter = rank.join_with_transport(Limiter::new(0.0, 1.0).flux_tolerance(1e-11));
        self.describe_cells(case, &limiter);
        ok(set_numbers(&limiter, &self.numbers()));
        limiter
    }

    /// Returns each listed value with its place.
    fn limited(&self, whole: &[f64], limiter: &Limiter) -> Vec<(usize, f64)> {
        let mut values = self.take(whole, f64::NAN);
        ok(limiter.limit_continuous(&mut values));
        assert!(values.chunks(2).all(|pair| pair[1].is_nan()));
        self.places.iter().copied().zip(values.into_iter().step_by(2)).collect()
    }
}

/// Copies must have equal bits.
fn assemble(pieces: Vec<Vec<(usize, f64)>>) -> Vec<f64> {
    let mut all = pieces.concat();
    all.sort_by_key(|it| it.0);
    all.dedup_by_key(|it| (it.0, it.1.to_bits()));
    assert!(all.iter().enumerate().all(|(place, it)| it.0 == place), "copies differ");
    all.into_iter().map(|it| it.1).collect()
}

fn tolerance_of(repair: i32) -> f64 {
    if repair == LEAST_FLUX { 1e-9 } else { 1e-13 }
}

#[test]
fn every_repair_gives_one_ranks_answer_and_equal_copies() {
    let cases = [
        Case::simplex(2, 1, Spacing::Equal, 6),
        Case::simplex(2, 3, Spacing::Warped, 4),
        Case::simplex(3, 3, Spacing::Equal, 2),
        Case::new(Host::lobatto(2, 3), 4),
    ];
    for (case, repair) in cases.iter().flat_map(|case| REPAIRS.map(|repair| (case, repair))) {
        let alone = case.limiter().repair(repair).flux_tolerance(1e-11);
        let (expected, n_bad) = (case.limited(&alone), alone.report().bad_cells);
        let found = assemble(on_ranks(4, |rank| {
            let piece = Piece::scattered(case, rank);
            let limiter = piece.limiter(case, rank).repair(repair);
            let limited = piece.limited(&case.values, &limiter);
            assert_eq!(limiter.report().bad_cells, n_bad);
            let mass = limiter.measure_continuous(&piece.take(&case.values, f64::NAN)).unwrap()[0];
            assert!((mass - case.integral(&case.values)).abs() < 1e-14);
            limited
        }));
        assert_near(&found, &expected, tolerance_of(repair));
        assert!(case.overshoot(&found) < 1e-14);
        assert!((case.integral(&found) - case.integral(&case.values)).abs() < 1e-14);
    }
}

#[test]
fn regions_walls_and_bounds_go_by_value() {
    let mut case = Case::simplex(2, 2, Spacing::Equal, 6);
    let label = |x: &Vec<f64>| if x[0] < 1e-9 { -1 } else { i32::from(x[1] > 0.3) };
    let labels: Vec<_> = case.mesh.nodes.iter().map(label).collect();
    let upper: Vec<_> = case.mesh.nodes.iter().map(|x| 1.0 - 0.05 * x[0]).collect();
    (0..labels.len()).filter(|&i| labels[i] < 0).for_each(|i| case.values[i] = 0.9);
    for repair in [NEIGHBORS, LEAST_FLUX] {
        let set = |limiter: Limiter, labels: &[i32], upper: &[f64]| {
            let limiter = limiter.repair(repair).flux_tolerance(1e-11);
            limiter.regions(BPLIM_REGIONS_SHARED, 2, labels).cell_bounds(None, Some(upper))
        };
        let expected = case.limited(&set(case.limiter(), &labels, &upper));
        let found = assemble(on_ranks(3, |rank| {
            let piece = Piece::scattered(&case, rank);
            let limiter = piece.limiter(&case, rank);
            let limiter = set(limiter, &piece.take(&labels, 0), &piece.take(&upper, 1.0));
            piece.limited(&case.values, &limiter)
        }));
        assert_near(&found, &expected, tolerance_of(repair));
        for ((&label, &value), &upper) in labels.iter().zip(&found).zip(&upper) {
            assert!(if label < 0 { value == 0.9 } else { value <= upper + 1e-15 });
        }
    }
}

#[test]
fn a_periodic_mesh_may_have_copies_on_one_rank_and_on_others() {
    let mut case = Case::simplex(2, 2, Spacing::Equal, 4);
    let wrapped: Vec<_> = case.mesh.nodes.iter().map(|x| [x[0] % 1.0, x[1] % 1.0]).collect();
    let first = |x: &[f64; 2]| {
        wrapped.iter().position(|y| (x[0] - y[0]).abs() + (x[1] - y[1]).abs() < 1e-9).unwrap()
    };
    let numbers: Vec<_> = wrapped.iter().map(|x| first(x) as i64).collect();
    case.values = numbers.iter().map(|&number| case.values[number as usize]).collect();
    let glued: Vec<_> = case.mesh.indices.iter().map(|&i| numbers[i as usize]).collect();
    for repair in [NEIGHBORS, LEAST_FLUX] {
        let alone = Limiter::new(0.0, 1.0).repair(repair).flux_tolerance(1e-11);
        ok(case.describe(&alone, &glued, numbers.len()));
        let on_torus = case.limited(&alone);
        let expected: Vec<_> = numbers.iter().map(|&number| on_torus[number as usize]).collect();
        let found = assemble(on_ranks(3, |rank| {
            let piece = Piece::scattered(&case, rank);
            let limiter = piece.limiter(&case, rank).repair(repair);
            ok(set_numbers(&limiter, &piece.take(&numbers, -1)));
            piece.limited(&case.values, &limiter)
        }));
        assert_near(&found, &expected, tolerance_of(repair));
        assert!(found.iter().zip(&numbers).all(|(&it, &number)| it == found[number as usize]));
    }
}

#[test]
fn a_warm_start_saves_sweeps_and_can_be_restored() {
    let case = Case::simplex(2, 2, Spacing::Equal, 8);
    let later: Vec<_> = case.values.iter().map(|u| 0.5 + 1.001 * (u - 0.5)).collect();
    on_ranks(2, |rank| {
        let piece = Piece::new(&case, |cell| cell / 64 == rank.index);
        let [limiter, restarted] = [(); 2].map(|()| {
            piece.limiter(&case, rank).repair(LEAST_FLUX).flux_tolerance(1e-2).warm_start(1)
        });
        piece.limited(&case.values, &limiter);
        let cold = limiter.sweeps();
        let restarted = restarted.with_potential(&limiter.potential(2 * piece.places.len()));
        assert_eq!(piece.limited(&later, &limiter), piece.limited(&later, &restarted));
        assert!(limiter.sweeps() < cold, "{} sweeps after {cold}", limiter.sweeps());

        let inside = piece.take(&vec![0.5; later.len()], f64::NAN);
        ok(with_read_only(&inside, |values| limiter.limit_continuous(values)));
    });
}

#[test]
fn some_ranks_may_describe_new_cells_while_another_keeps_its_own() {
    let case = Case::simplex(2, 2, Spacing::Equal, 4);
    let expected = case.limited(&case.limiter().repair(LEAST_FLUX).flux_tolerance(1e-11));
    let found = assemble(on_ranks(3, |rank| {
        let (me, mut piece) = (rank.index, Piece::scattered(&case, rank));
        let limiter = piece.limiter(&case, rank).warm_start(1);
        piece.limited(&case.values, &limiter);
        let limiter = limiter.repair(LEAST_FLUX);
        piece.limited(&case.values, &limiter);
        if me < 2 {
            piece = Piece::new(&case, |cell| cell % 3 < 2 && usize::from(cell < 9) == me);
            piece.describe_cells(&case, &limiter);
        }
        let status = limiter.limit_continuous(&mut piece.take(&case.values, 0.0));
        let cause = if me < 2 { "call bplim_limiter_set_global_numbers" } else { "other rank" };
        assert_refused(status, ARGUMENT, cause);
        if me < 2 {
            ok(set_numbers(&limiter, &piece.numbers()));
        }
        piece.limited(&case.values, &limiter)
    }));
    assert_near(&found, &expected, tolerance_of(LEAST_FLUX));
}

#[test]
fn a_copy_that_alone_is_just_outside_gets_its_owners_value() {
    let results = on_ranks(2, |rank| {
        let element = Element::nodal(1, 1, BPLIM_NODES_LOBATTO, BPLIM_POINTS_NODES);
        let limiter = rank.join_with_transport(Limiter::new(0.0, 1.0));
        ok(limiter.set_continuous(&element, &[0, 1], None, 2));
        ok(set_numbers(&limiter, &[7, rank.index as i64]));
        [0, 1].map(|stray| {
            let mut values = [if rank.index == stray { -1e-9 } else { 0.0 }, 0.5];
            ok(limiter.limit_continuous(&mut values));
            values[0]
        })
    });
    assert_eq!(results, [[0.0; 2]; 2]);
}

#[test]
fn a_mistake_on_one_rank_fails_on_all_and_changes_nothing() {
    let case = Case::simplex(2, 2, Spacing::Equal, 4);
    on_ranks(3, |rank| {
        let (errs, piece) = (rank.index == 2, Piece::scattered(&case, rank));
        let (given, n) = (piece.take(&case.values, 0.5), 2 * piece.places.len());
        let refuse = |limiter: &Limiter, values: &[f64], status, cause| {
            let found = with_read_only(values, |values| limiter.limit_continuous(values));
            assert_refused(found, status, if errs { cause } else { "" });
        };
        let limiter = piece.limiter(&case, rank).repair(NEIGHBORS);
        let expected = piece.limited(&case.values, &limiter);

        let stale: Vec<_> = given.iter().map(|u| u + 1e-4 * f64::from(errs)).collect();
        refuse(&limiter, &stale, BPLIM_ERROR_INVALID_DATA, "update the ghosts");
        let limiter = limiter.bounds(0.0, 1e30);
        refuse(&limiter, &stale, BPLIM_ERROR_INVALID_DATA, "update the ghosts");
        let limiter = limiter.bounds(0.0, 1.0);
        ok(set_numbers(&limiter, &(0..n as i64).collect::<Vec<_>>()));
        refuse(&limiter, &given, BPLIM_ERROR_INVALID_DATA, "correct the numbers");
        ok(set_numbers(&limiter, &piece.numbers()));
        assert_refused(set_numbers(&limiter, &vec![-1; n]), ARGUMENT, "even if it is constrained");
        assert_refused(set_numbers(&limiter, &[0]), BPLIM_ERROR_SIZE_MISMATCH, "n_values is 1");
        assert_refused(set_numbers(&Limiter::new(0.0, 1.0), &[]), ARGUMENT, "no cells are set");

        let limiter = limiter.bounds(0.0, if errs { 0.9 } else { 1.0 });
        refuse(&limiter, &given, ARGUMENT, "other bounds");
        let limiter = limiter.bounds(0.0, 1.0);
        let limiter = limiter.regions(BPLIM_REGIONS_SHARED, 1, &vec![-i32::from(errs); n]);
        refuse(&limiter, &given, ARGUMENT, "another label");
        let limiter = limiter.regions(BPLIM_REGIONS_LOCAL, 1, &vec![0; n]);
        refuse(&limiter, &given, ARGUMENT, "BPLIM_REGIONS_LOCAL");
        let mut limiter = limiter.no_regions();
        for other in [BPLIM_REPAIR_SHIFT, LEAST_FLUX] {
            limiter = limiter.repair(if errs { other } else { NEIGHBORS });
            refuse(&limiter, &given, ARGUMENT, "the ranks disagree");
        }
        let limiter = limiter.repair(NEIGHBORS);
        match errs {
            true => assert_eq!(limiter.measure_continuous(&given), Err(ARGUMENT)),
            false => refuse(&limiter, &given, ARGUMENT, "the ranks disagree"),
        }
        assert_eq!(piece.limited(&case.values, &limiter), expected);

        let limiter = rank.join(limiter);
        refuse(&limiter, &given, ARGUMENT, "bplim_limiter_set_comm");
        let limiter = rank.join_with_transport(limiter).repair(BPLIM_REPAIR_SHIFT);
        if errs {
            piece.describe_cells(&case, &limiter);
        }
        refuse(&limiter, &given, ARGUMENT, "the ranks disagree");
    });
}

#[test]
fn the_transport_may_fail_in_any_of_its_calls() {
    let case = Case::simplex(2, 2, Spacing::Equal, 3);
    on_ranks(3, |rank| {
        let piece = Piece::scattered(&case, rank);
        let limiter = piece.limiter(&case, rank).repair(NEIGHBORS);
        let expected = piece.limited(&case.values, &limiter);
        for call in 0..rank.halo_calls {
            let limiter = piece.limiter(&case, rank).repair(NEIGHBORS);
            rank.failing_halo_call = (rank.index == call % 3).then_some(rank.halo_calls + call);
            let given = piece.take(&case.values, 0.5);
            let status = with_read_only(&given, |values| limiter.limit_continuous(values));
            assert_eq!(status, BPLIM_ERROR_CALLBACK, "call {call}");
            assert_eq!(piece.limited(&case.values, &limiter), expected);
        }
    });
}
