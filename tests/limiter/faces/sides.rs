//! Meshes that are given by their sides, against one rank with a list of faces.

use proptest::prelude::*;

use crate::support::api::repairs::*;
use crate::support::api::*;
use crate::support::problem::{Random, for_cases};
use crate::support::repair_cases::{Case, picked};
use crate::support::repair_oracles::Mesh;
use crate::support::team::{Rank, on_ranks};

/// One rank's cells and sides, with the face of each side and its direction.
struct Share {
    case: Case,
    cells: Vec<usize>,
    faces: Vec<(usize, f64)>,
    owners: Vec<i64>,
    names: Vec<i64>,
    conductances: Vec<f64>,
}

fn share(whole: &Case, owner: impl Fn(usize) -> usize, rank: usize) -> Share {
    let cells: Vec<_> = (0..whole.n_cells()).filter(|&cell| owner(cell) == rank).collect();
    let Mesh { averages, lower, upper, volumes, labels, faces: all } = &whole.mesh;
    let [averages, lower, upper, volumes] =
        [averages, lower, upper, volumes].map(|it| picked(it, &cells));
    let mesh =
        Mesh { averages, lower, upper, volumes, labels: picked(labels, &cells), faces: vec![] };
    let case = Case { mesh, grid: None, ..whole.clone() };
    let (mut faces, mut owners, mut names, mut conductances) = (vec![], vec![], vec![], vec![]);
    for (index, face) in all.iter().enumerate() {
        for (own, other, sign, factor) in
            [(face.first, face.second, 1.0, 3.0), (face.second, face.first, -1.0, 1.5)]
        {
            let Ok(cell) = cells.binary_search(&own) else { continue };
            faces.push((index, sign));
            owners.push(cell as i64);
            // The two sides have their numbers in different orders.
            names.extend([own as i64, i64::MIN + index as i64, other as i64]);
            conductances.push(factor * face.conductance);
        }
    }
    Share { case, cells, faces, owners, names, conductances }
}

impl Share {
    fn limiter(&self, repair: i32) -> Limiter {
        self.case.limiter(repair).sides(&self.owners, 3, &self.names, Some(&self.conductances))
    }
}

fn small_case(random: &mut Random) -> Case {
    std::iter::repeat_with(|| Case::new(random)).find(|case| case.n_cells() < 400).unwrap()
}

#[test]
fn any_partition_gives_the_result_of_listed_faces() {
    for_cases(60, any::<u64>(), |seed| {
        let random = &mut Random(seed);
        let (case, n_ranks) = (small_case(random), random.pick(&[1, 2, 3, 5, 6]));
        let (run, n_owners) = (random.pick(&[1, 7, 50]), (n_ranks - random.pick(&[0, 1])).max(1));
        let owner = |cell: usize| match case.scope {
            Some(BPLIM_REGIONS_LOCAL) => case.mesh.labels[cell].unsigned_abs() as usize % n_owners,
            _ => cell / run % n_owners,
        };
        for (repair, tolerance) in [(NEIGHBORS, 1e-13), (LEAST_FLUX, 1e-9)] {
            let (alone, mut expected) = (case.limiter(repair), case.mesh.averages.clone());
            let status = alone.limit_averages(&mut expected);
            let masses = alone.face_masses(case.mesh.faces.len());
            on_ranks(n_ranks, |rank| {
                let share = share(&case, owner, rank.index);
                let limiter = share.limiter(repair);
                let limiter = if n_ranks > 1 { rank.join_with_transport(limiter) } else { limiter };
                let mut values = share.case.mesh.averages.clone();
                assert_eq!(limiter.limit_averages(&mut values), status, "{}", last_error());
                share.case.assert_close(&values, &picked(&expected, &share.cells), tolerance);
                for (own, &(face, sign)) in
                    limiter.face_masses(share.faces.len()).iter().zip(&share.faces)
                {
                    let whole = sign * masses[face];
                    assert!((own - whole).abs() <= tolerance * case.scale, "{own:e}, {whole:e}");
                }
            });
        }
    });
}

/// Each rank has one cell, and these names.
fn one_cell(rank: &mut Rank<'_>, names: &[i64]) -> Limiter {
    let limiter = Limiter::new(0.0, 1.0).repair(NEIGHBORS);
    rank.join_with_transport(limiter.sides(&vec![0; names.len()], 1, names, None))
}

#[test]
fn one_rank_may_change_its_sides_alone_and_else_nothing_is_searched_again() {
    let results = on_ranks(3, |rank| {
        let (limiter, given) = (
            one_cell(rank, [&[1][..], &[1, 2], &[]][rank.index]),
            [[0.5], [1.25], [0.5]][rank.index],
        );
        let first = limiter.limited(&given);
        let searching = std::mem::take(&mut rank.halo_calls);
        assert_eq!(limiter.limited(&given), first);
        assert!(rank.halo_calls == 3 && searching > 3, "{}, {searching}", rank.halo_calls);
        let limiter = if rank.index == 2 { limiter.sides(&[0], 1, &[2], None) } else { limiter };
        [first[0], limiter.limited(&given)[0]]
    });
    assert_eq!(results, [[0.75, 0.625], [1.0, 1.0], [0.5, 0.625]]);
}

#[test]
fn three_sides_with_one_name_fail_on_all_ranks() {
    let cases: [([&[i64]; 4], [&str; 4]); 4] = [
        (
            [&[7], &[3, 7], &[7], &[]],
            ["side 0 shares", "side 1 shares", "side 0 shares", "other rank"],
        ),
        (
            [&[7, 7], &[], &[], &[7]],
            ["rank 3 has one", "other rank", "other rank", "rank 0 has one"],
        ),
        (
            [&[], &[7, 7], &[1, 7, 7], &[1]],
            ["other rank", "rank 2 has one", "rank 1 has one", "other rank"],
        ),
        (
            [&[], &[7, 2, 7, 7], &[], &[]],
            ["other rank", "sides 0, 2 and 3", "other rank", "other rank"],
        ),
    ];
    for (names, causes) in cases {
        on_ranks(4, |rank| {
            let limiter = one_cell(rank, names[rank.index]);
            let status = with_read_only(&[1.1 - rank.index as f64 / 4.0], |values| {
                limiter.limit_averages(values)
            });
            assert_refused(status, BPLIM_ERROR_INVALID_ARGUMENT, causes[rank.index]);
        });
    }
}

#[test]
fn a_transport_that_fails_in_any_call_fails_all_ranks_and_the_next_call_is_right() {
    on_ranks(3, |rank| {
        let (index, given) = (rank.index as i64, [[0.5], [1.25], [0.5]][rank.index]);
        let expected = one_cell(rank, &[index, index + 1]).limited(&given);
        for call in 0..std::mem::take(&mut rank.halo_calls) {
            let limiter = one_cell(rank, &[index, index + 1]);
            (rank.halo_calls, rank.failing_halo_call) = (0, (index == 1).then_some(call));
            let status = with_read_only(&given, |values| limiter.limit_averages(values));
            assert_refused(
                status,
                BPLIM_ERROR_CALLBACK,
                if index == 1 { "returned 7" } else { "other rank" },
            );
            assert_eq!(limiter.limited(&given), expected);
        }
    });
}

#[test]
fn sides_need_their_cells_one_width_a_transport_and_no_halo() {
    let new = || Limiter::new(0.0, 1.0).repair(NEIGHBORS).sides(&[0, 1], 1, &[5, 5], None);
    let refuses = |limiter: Limiter, given: &[f64], status, cause| {
        assert_refused(
            with_read_only(given, |values| limiter.limit_averages(values)),
            status,
            cause,
        );
    };
    refuses(new(), &[1.1], BPLIM_ERROR_SIZE_MISMATCH, "a side to cell 1");
    on_ranks(2, |rank| {
        refuses(
            rank.join(new()),
            &[1.1, 0.5],
            BPLIM_ERROR_INVALID_ARGUMENT,
            "bplim_limiter_set_transport",
        );
        let limiter = rank.join_with_transport(new());
        rank.set_halo(&limiter, &[]);
        refuses(limiter, &[1.1, 0.5], BPLIM_ERROR_INVALID_ARGUMENT, "remove the halo");
        let limiter =
            rank.join_with_transport(if rank.index == 0 { new() } else { new().grid(&[2], &[]) });
        refuses(limiter, &[1.1, 0.5], BPLIM_ERROR_INVALID_ARGUMENT, "kind of faces");
        let limiter =
            rank.join_with_transport(new().sides(&[0], 1 + rank.index as i64, &[5, -1], None));
        refuses(limiter, &[1.1, 0.5], BPLIM_ERROR_INVALID_ARGUMENT, "the width");
        let limiter = rank.join_with_transport(new());
        refuses(rank.join(limiter), &[1.1, 0.5], BPLIM_ERROR_INVALID_ARGUMENT, "set_transport");
    });
}
