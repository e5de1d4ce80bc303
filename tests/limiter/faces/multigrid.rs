//! The multigrid of least flux across ranks, on awkward meshes and through changes and faults.

use crate::support::api::*;
use crate::support::cuts::{Cut, Outcome, Way};
use crate::support::domains::{Domain, Place, distance, profile};
use crate::support::repair_oracles::Face;
use crate::support::team::on_ranks;

const WAYS: [Way; 3] = [Way::Subgrid, Way::Sides, Way::Halo];

#[test]
fn ranks_may_be_empty_or_wholly_inside_a_drop() {
    let drop = Domain::drop(2, 128);
    let is_deep = |cell: usize| distance(drop.places[cell], &[60.0, 66.0]) < 25.0;
    assert!((0..128 * 128).all(|cell| !is_deep(cell) || drop.values[cell] > 1.0));
    let owner = |cell| if is_deep(cell) { 4 } else { 1 + cell % 128 / 64 };
    for way in WAYS {
        Cut::new(&drop, 6, owner).assert_answer_and_cost("empty ranks", way);
        Cut::new(&drop, 3, |_| 1).assert_answer_and_cost("all on one rank", way);
    }
}

#[test]
fn a_drop_may_lie_across_periodic_ends() {
    let value = |[x, y, _]: Place| {
        Some(profile(45.0 - distance([(x + 60) % 128, (y + 70) % 128, 0], &[64.0, 64.0])))
    };
    let drop = Domain::new(&[128, 128], &[true, true], value);
    for way in WAYS {
        for blocks in [[2, 1], [3, 3]] {
            Cut::into_blocks(&drop, &blocks).assert_answer_and_cost("periodic", way);
        }
    }
}

#[test]
fn shared_regions_may_cross_the_ranks() {
    let mut drop = Domain::drop(2, 128);
    let label = |&[x, y, _]: &Place| match (x % 16 < 2 && y % 16 < 2, x + y < 128) {
        (true, _) => -1,
        (_, is_low) => i32::from(is_low) + 2 * i32::from(x < y),
    };
    drop.labels = Some(drop.places.iter().map(label).collect());
    for way in WAYS {
        Cut::into_blocks(&drop, &[3, 2]).assert_answer_and_cost("four regions", way);
    }
}

/// Squares of 1, 2 and 4 cells of the grid a side become the cells, the finest at the interface.
fn refined_drop() -> Domain {
    let fine = Domain::drop(2, 256);
    let size = |[x, y, _]: Place| {
        let depth = (distance([x / 4 * 4, y / 4 * 4, 0], &[120.0, 133.0]) - 90.0).abs();
        [1, 2, 2, 4][3.min(depth as usize / 10)]
    };
    let corner = |place: Place| place.map(|x| x / size(place) * size(place));
    let places: Vec<_> = fine.places.iter().copied().filter(|&it| corner(it) == it).collect();
    let number = |cell: usize| {
        let [x, y, _] = corner(fine.places[cell]);
        places.binary_search_by_key(&[y, x], |it| [it[1], it[0]]).unwrap()
    };
    let mut areas = std::collections::BTreeMap::new();
    for face in fine.faces.iter().filter(|face| number(face.first) != number(face.second)) {
        *areas.entry([number(face.first), number(face.second)]).or_insert(0.0) += 1.0;
    }
    let face = |([first, second], area): ([usize; 2], f64)| {
        let distance = (size(places[first]) + size(places[second])) as f64 / 2.0;
        Face { first, second, conductance: area / distance }
    };
    Domain {
        faces: areas.into_iter().map(face).collect(),
        volumes: places.iter().map(|&place| size(place).pow(2) as f64).collect(),
        values: places.iter().map(|&[x, y, _]| fine.values[256 * y + x]).collect(),
        places,
        ..fine
    }
}

#[test]
fn faces_may_join_levels_of_refinement() {
    let drop = refined_drop();
    let level = |cell: usize| drop.volumes[cell].log2() as usize / 2;
    for way in [Way::Sides, Way::Halo] {
        Cut::into_blocks(&drop, &[3, 3]).assert_answer_and_cost("three levels", way);
        Cut::new(&drop, 3, level).assert_answer_and_cost("a level to a rank", way);
    }
}

#[test]
fn an_island_that_cannot_hold_its_mass_may_span_ranks() {
    let drop = Domain::drop(2, 128);
    let value = |place: Place| match distance(place, &[60.0, 66.0]) {
        28.0..30.0 => None,
        // Part of the island has room, but too little.
        ..28.0 if place[0] < 45 => Some(0.97),
        _ => Some(drop.values[128 * place[1] + place[0]]),
    };
    let moated =
        Domain { has_infeasible_islands: true, ..Domain::new(&[128, 128], &[false; 2], value) };
    for way in WAYS {
        Cut::into_blocks(&moated, &[4, 4]).assert_answer_and_cost("an island", way);
    }
}

fn assert_same_bits(a: &Outcome, b: &Outcome) {
    assert!(bits(&a.values) == bits(&b.values) && bits(&a.potential) == bits(&b.potential));
    assert!(a.sweeps == b.sweeps && a.sweeps > 7);
}

/// Single values, and fractions.
fn both_kinds(side: usize) -> [Domain; 2] {
    [Domain::drop(2, side), Domain::drop(2, side).with_drops_of_phases(3, 2.0)]
}

#[test]
fn the_mesh_may_change_on_one_rank_alone() {
    for before in both_kinds(96) {
        // A wall appears within the piece of rank 0.
        let mut after = before.clone();
        let is_walled = |[x, y, _]: Place| x < 40 && y == 40;
        for face in after.faces.iter_mut().filter(|face| face.second == face.first + 96) {
            face.conductance = f64::from(!is_walled(before.places[face.first]));
        }
        let [old, new] = [&before, &after].map(|domain| Cut::into_blocks(domain, &[2, 2]));
        for way in [Way::Sides, Way::Halo] {
            let [first, second] = old.run(|rank| {
                let mut limiter = old.limiter(rank, way);
                let first = old.call(&limiter, rank, &before.values);
                if rank.index == 0 {
                    limiter = new.describe(limiter, rank, way);
                }
                [first, new.call(&limiter, rank, &before.values)]
            });
            assert_ne!(first.values, second.values);
            assert_same_bits(&second, &new.first_call(way));
        }
    }
}

#[test]
fn a_second_run_and_a_restart_give_the_same_bits() {
    for domain in both_kinds(96).into_iter().chain([Domain::porous(128)]) {
        let cut = Cut::into_blocks(&domain, &[3, 2]);
        let moved = |by: usize| {
            let mut values = domain.values.clone();
            values.rotate_left(by * domain.width());
            values
        };
        for way in WAYS {
            let [first, went_on, restarted] = cut.run(|rank| {
                let limiter = cut.limiter(rank, way).warm_start(1);
                let first = cut.call(&limiter, rank, &domain.values);
                let stored = cut.call(&limiter, rank, &moved(1)).potential;
                let went_on = cut.call(&limiter, rank, &moved(2));
                let limiter = cut.limiter(rank, way).warm_start(1).with_potential(&stored);
                [first, went_on, cut.call(&limiter, rank, &moved(2))]
            });
            assert_same_bits(&first, &cut.first_call(way));
            assert_same_bits(&went_on, &restarted);
        }
    }
}

/// The faults fall on ever rarer calls, and on each rank in turn.
#[test]
fn a_failed_exchange_fails_all_ranks_and_changes_nothing() {
    for domain in both_kinds(104) {
        let cut = Cut::into_blocks(&domain, &[3, 1]);
        for way in [Way::Subgrid, Way::Halo] {
            on_ranks(3, |rank| {
                let (given, limiter) =
                    (cut.part(rank.index, &domain.values), cut.limiter(rank, way));
                let expected = cut.call(&limiter, rank, &domain.values);
                let calls = std::iter::successors(Some(0), |call| Some(call + 1 + call / 4));
                for (turn, call) in calls.take_while(|&call| call < expected.exchanges).enumerate()
                {
                    let (limiter, fails) = (cut.limiter(rank, way), rank.index == turn % 3);
                    (rank.halo_calls, rank.failing_halo_call) = (0, fails.then_some(call));
                    let status = with_read_only(&given, |values| domain.limit(&limiter, values));
                    let cause = if fails { "returned 7" } else { "other rank" };
                    assert_eq!(
                        status,
                        BPLIM_ERROR_CALLBACK,
                        "{way:?}, call {call}: {}",
                        last_error()
                    );
                    assert!(last_error().contains(cause), "{}", last_error());
                    rank.failing_halo_call = None;
                    assert_same_bits(&cut.call(&limiter, rank, &domain.values), &expected);
                }
            });
        }
    }
}
