//! Regions and repairs across ranks.

use std::ffi::c_int;

use proptest::prelude::*;

use crate::support::api::repairs::*;
use crate::support::api::*;
use crate::support::problem::{Random, for_cases};
use crate::support::repair_cases::{Case, picked};
use crate::support::repair_oracles::{Face, Mesh};
use crate::support::team::{Rank, on_ranks};

/// One rank's share of a case.
struct Piece {
    case: Case,
    cells: Vec<usize>,
    ghosts: Vec<(usize, usize)>,
    /// Its faces' numbers in the whole.
    faces: Vec<usize>,
}

fn piece(whole: &Case, owners: &[usize], rank: usize) -> Piece {
    let number_on_owner =
        |cell: usize| owners[..cell].iter().filter(|&&owner| owner == owners[cell]).count();
    let cells: Vec<_> = (0..owners.len()).filter(|&cell| owners[cell] == rank).collect();
    let Mesh { averages, lower, upper, volumes, labels, faces: all } = &whole.mesh;
    let is_ours = |face: &Face| {
        face.first != face.second
            && [face.first, face.second].iter().any(|&cell| owners[cell] == rank)
    };
    let (numbers, mut ghosts): (Vec<_>, _) =
        ((0..all.len()).filter(|&face| is_ours(&all[face])).collect(), Vec::new());
    let mut local = |cell: usize| match owners[cell] {
        owner if owner == rank => number_on_owner(cell),
        owner => {
            let ghost = (owner, number_on_owner(cell));
            ghosts.extend((!ghosts.contains(&ghost)).then_some(ghost));
            cells.len() + ghosts.iter().position(|&other| other == ghost).unwrap()
        }
    };
    let renumber =
        |face: Face| Face { first: local(face.first), second: local(face.second), ..face };
    let faces = picked(all, &numbers).into_iter().map(renumber).collect();
    let [averages, lower, upper, volumes] =
        [averages, lower, upper, volumes].map(|all| picked(all, &cells));
    let mesh = Mesh { averages, lower, upper, volumes, labels: picked(labels, &cells), faces };
    Piece { case: Case { mesh, grid: None, ..whole.clone() }, cells, ghosts, faces: numbers }
}

impl Piece {
    fn limiter(&self, rank: &mut Rank<'_>, repair: c_int) -> Limiter {
        let limiter = rank.join(self.case.limiter(repair));
        rank.set_halo(&limiter, &self.ghosts);
        limiter
    }
}

/// Three ranks own runs of cells, and at times one of them owns none. A local region has one owner.
fn split_case(seed: u64) -> (Case, Vec<usize>) {
    let random = &mut Random(seed);
    let case =
        std::iter::repeat_with(|| Case::new(random)).find(|case| case.n_cells() < 400).unwrap();
    let (run, n_owners) = (random.pick(&[1, 7, 50]), random.pick(&[2, 3, 3]));
    let owner = |cell: usize| match case.scope {
        Some(BPLIM_REGIONS_LOCAL) => case.mesh.labels[cell].unsigned_abs() as usize % n_owners,
        _ => cell / run % n_owners,
    };
    let owners = (0..case.n_cells()).map(owner).collect();
    (case, owners)
}

#[test]
fn ranks_give_the_result_of_one() {
    for_cases(150, any::<u64>(), |seed| {
        let (case, owners) = split_case(seed);
        for repair in REPAIRS {
            let is_exact = repair != LEAST_FLUX;
            let (alone, mut expected) =
                (case.limiter(repair).reproducible(1), case.mesh.averages.clone());
            let status = alone.limit_averages(&mut expected);
            let has_faces = matches!(repair, NEIGHBORS | LEAST_FLUX);
            let masses = has_faces.then(|| alone.face_masses(case.mesh.faces.len()));
            let (report, share) = (alone.report(), alone.finish_share());
            let is_shared = case.scope == Some(BPLIM_REGIONS_SHARED);
            let reports = is_shared.then(|| alone.region_reports(case.n_regions));
            on_ranks(3, |rank| {
                let piece = piece(&case, &owners, rank.index);
                let limiter = piece.limiter(rank, repair).reproducible(is_exact.into());
                let mut values = piece.case.mesh.averages.clone();
                assert_eq!(limiter.limit_averages(&mut values), status, "{}", last_error());
                assert_eq!(limiter.report().bad_cells, report.bad_cells);
                let tolerance = if is_exact { 0.0 } else { 1e-9 };
                piece.case.assert_close(&values, &picked(&expected, &piece.cells), tolerance);
                if let Some(masses) = &masses {
                    let own = limiter.face_masses(piece.faces.len());
                    for (own, whole) in own.iter().zip(picked(masses, &piece.faces)) {
                        assert!(
                            (own - whole).abs() <= tolerance * case.scale,
                            "{own:e}, {whole:e}"
                        );
                    }
                }
                if is_exact && case.scope != Some(BPLIM_REGIONS_LOCAL) {
                    assert_eq!((limiter.report(), limiter.finish_share()), (report, share));
                    assert_eq!(is_shared.then(|| limiter.region_reports(case.n_regions)), reports);
                }
            });
        }
    });
}

#[test]
fn a_fault_on_one_rank_at_any_halo_call_fails_all_and_changes_nothing() {
    for_cases(12, any::<u64>(), |seed| {
        let (case, owners) = split_case(seed);
        for repair in [NEIGHBORS, LEAST_FLUX] {
            on_ranks(3, |rank| {
                let piece = piece(&case, &owners, rank.index);
                let (limiter, given) =
                    (piece.limiter(rank, repair).max_sweeps(12), &piece.case.mesh.averages);
                let mut expected = given.clone();
                let status = limiter.limit_averages(&mut expected);
                let state = || {
                    (
                        limiter.face_masses(piece.faces.len()),
                        limiter.potential(given.len()),
                        limiter.report(),
                    )
                };
                let before = state();
                for call in 0..std::mem::take(&mut rank.halo_calls) {
                    (rank.halo_calls, rank.failing_halo_call) =
                        (0, (rank.index == 1).then_some(call));
                    // As in the first call, the halo is new and is checked.
                    rank.set_halo(&limiter, &piece.ghosts);
                    let status = with_read_only(given, |values| limiter.limit_averages(values));
                    let cause = if rank.index == 1 { "returned 7" } else { "other rank" };
                    assert_refused(status, BPLIM_ERROR_CALLBACK, cause);
                    assert_eq!(state(), before);
                }
                let mut again = given.clone();
                rank.failing_halo_call = None;
                assert_eq!(
                    (limiter.limit_averages(&mut again), bits(&again)),
                    (status, bits(&expected))
                );
            });
        }
    });
}

#[test]
fn without_a_halo_faces_between_ranks_are_absent() {
    for repair in [NEIGHBORS, LEAST_FLUX] {
        let results = on_ranks(2, |rank| {
            let limiter = rank.join(Limiter::new(0.0, 1.0).repair(repair).grid(&[2], &[]));
            let values = [[0.5, 1.25], [0.5, 0.5]][rank.index];
            let status = limiter.limit_averages(&mut values.clone());
            let limiter = limiter.flux_tolerance(1e-15);
            let result = limiter.limited(&values);
            let refusal = limiter.reproducible(1).limit_averages(&mut values.clone());
            assert_refused(refusal, BPLIM_ERROR_INVALID_ARGUMENT, "cannot be reproducible");
            ok(status);
            result
        });
        let expected = [0.75, 1.0, 0.5, 0.5];
        assert!(results.concat().iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-15));
    }
}

#[test]
fn ranks_must_agree_on_regions_and_repair() {
    let changes: [fn(Limiter) -> Limiter; 8] = [
        |limiter| limiter.regions(BPLIM_REGIONS_SHARED, 3, &[0, 1]),
        |limiter| limiter.regions(BPLIM_REGIONS_LOCAL, 2, &[0, 1]),
        |limiter| limiter.no_regions(),
        |limiter| limiter.region_masses(&[1.0, 1.0]),
        |limiter| limiter.repair(SHIFT),
        |limiter| limiter.flux_tolerance(0.5),
        |limiter| limiter.max_sweeps(3),
        |limiter| limiter.audit(1),
    ];
    for change in changes {
        on_ranks(2, |rank| {
            let limiter = Limiter::new(0.0, 1.0).regions(BPLIM_REGIONS_SHARED, 2, &[0, 1]);
            let limiter = rank.join(limiter.repair(LEAST_FLUX).grid(&[2], &[]));
            let limiter = if rank.index == 0 { change(limiter) } else { limiter };
            let status = with_read_only(&[1.1, 0.2], |values| limiter.limit_averages(values));
            assert_refused(status, BPLIM_ERROR_INVALID_ARGUMENT, "the ranks disagree");
        });
    }
}

#[test]
fn an_infeasible_local_region_fails_all_ranks() {
    on_ranks(2, |rank| {
        let limiter = rank.join(Limiter::new(0.0, 1.0).regions(BPLIM_REGIONS_LOCAL, 2, &[0, 0, 1]));
        let given = [1.1, 0.2, [0.5, 1.5][rank.index]];
        let status = with_read_only(&given, |values| limiter.limit_averages(values));
        assert_refused(status, BPLIM_ERROR_INFEASIBLE, ["other rank", "region 1"][rank.index]);
    });
}

#[test]
fn shared_regions_share_their_reductions_and_send_little() {
    let messages = |repair: c_int, n_regions: usize| {
        let mut all = on_ranks(2, |rank| {
            let mut random = Random(rank.index as u64);
            let given: Vec<_> = (0..20_000).map(|_| random.between(-0.02, 1.01)).collect();
            let labels: Vec<_> = (0..20_000).map(|cell| (cell % n_regions) as i32).collect();
            let limiter = Limiter::new(0.0, 1.0).regions(BPLIM_REGIONS_SHARED, n_regions, &labels);
            rank.join(limiter.method(BPLIM_METHOD_NEWTON).repair(repair)).limited(&given);
            rank.messages.clone()
        });
        all.pop().unwrap()
    };
    assert_eq!(messages(PROPORTIONAL, 1).len(), 1);
    let lengths = messages(SHIFT, 100);
    println!("100 regions: {lengths:?}");
    assert!(lengths.len() <= 8 && lengths.iter().all(|&len| len <= 100 * 30), "{lengths:?}");
}
