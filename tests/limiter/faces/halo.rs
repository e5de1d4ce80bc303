//! The check of a host's halo: wrong glue is named, and right glue gives the result of one rank.

use std::ffi::c_int;

use crate::support::api::repairs::*;
use crate::support::api::*;
use crate::support::team::{Rank, on_ranks};

/// Ranks 0 to 2 each have one row of a periodic grid, and rank 3 has nothing.
const ROW: usize = 40;
const N_CELLS: usize = 3 * ROW;

#[derive(Clone, Copy)]
struct Face {
    cells: [usize; 2],
    conductance: f64,
}

/// Each face has a ghost of its own.
#[derive(Default)]
struct Glue {
    faces: Vec<Face>,
    ghosts: Vec<(usize, usize)>,
}

fn torus() -> Vec<Face> {
    let face = |first: usize, second| Face {
        cells: [first, second],
        conductance: 0.3 + first as f64 / 70.0,
    };
    let along = (0..N_CELLS).map(|cell| face(cell, cell / ROW * ROW + (cell + 1) % ROW));
    (0..N_CELLS).map(|cell| face(cell, (cell + ROW) % N_CELLS)).chain(along).collect()
}

fn field() -> Vec<f64> {
    (0..N_CELLS).map(|cell| [1.2, 0.5, 0.4, -0.1, 0.6, 0.7, 0.5][cell % 7]).collect()
}

fn share<T: Clone>(all: &[T], rank: usize) -> Vec<T> {
    all.chunks(ROW).nth(rank).unwrap_or_default().to_vec()
}

impl Glue {
    fn of(faces: &[Face], rank: usize) -> Self {
        let mut glue = Self::default();
        for face in faces.iter().filter(|face| face.cells.iter().any(|cell| cell / ROW == rank)) {
            let cells = face.cells.map(|cell| match cell / ROW {
                owner if owner == rank => cell % ROW,
                owner => glue.add_ghost(owner, cell % ROW),
            });
            glue.faces.push(Face { cells, ..*face });
        }
        glue
    }

    fn add_ghost(&mut self, owner: usize, cell: usize) -> usize {
        self.ghosts.push((owner, cell));
        ROW + self.ghosts.len() - 1
    }

    fn limiter(&self, rank: &mut Rank<'_>, repair: c_int) -> Limiter {
        let limiter = rank.join(with_faces(new(repair), &self.faces));
        rank.set_halo(&limiter, &self.ghosts);
        limiter
    }
}

fn new(repair: c_int) -> Limiter {
    Limiter::new(0.0, 1.0).repair(repair).flux_tolerance(1e-10)
}

fn with_faces(limiter: Limiter, faces: &[Face]) -> Limiter {
    let cells: Vec<_> = faces.iter().flat_map(|face| face.cells.map(|cell| cell as i64)).collect();
    let conductances: Vec<_> = faces.iter().map(|face| face.conductance).collect();
    limiter.faces(&cells, 0, Some(&conductances))
}

#[track_caller]
fn assert_near(values: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(values.len(), expected.len());
    let error = values.iter().zip(expected).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
    assert!(error <= tolerance, "{error:e}");
}

/// Rank 1 alone makes the change. Its face 5 leads from ghost cell 45 to cell 5, and its face 45
/// from there to ghost cell 85.
fn assert_accepted(
    faces: &[Face],
    repair: c_int,
    tolerance: f64,
    change: impl Fn(&mut Glue) + Sync,
) {
    let results = on_ranks(4, |rank| {
        let mut glue = Glue::of(faces, rank.index);
        if rank.index == 1 {
            change(&mut glue);
        }
        glue.limiter(rank, repair).limited(&share(&field(), rank.index))
    });
    assert_near(&results.concat(), &with_faces(new(repair), faces).limited(&field()), tolerance);
}

/// Likewise, after a call with the right glue.
fn assert_named(faces: &[Face], change: impl Fn(&mut Glue) + Sync, culprit: usize, cause: &str) {
    assert_named_by(&[NEIGHBORS, LEAST_FLUX], faces, change, culprit, cause)
}

fn assert_named_by(
    repairs: &[c_int],
    faces: &[Face],
    change: impl Fn(&mut Glue) + Sync,
    culprit: usize,
    cause: &str,
) {
    for &repair in repairs {
        let messages = on_ranks(4, |rank| {
            let (mut glue, given) = (Glue::of(faces, rank.index), share(&field(), rank.index));
            let mut limiter = glue.limiter(rank, repair).max_sweeps(3);
            limiter.limited(&given);
            if rank.index == 1 {
                let ghosts = glue.ghosts.clone();
                change(&mut glue);
                match glue.ghosts == ghosts {
                    true => limiter = with_faces(limiter, &glue.faces),
                    false => rank.set_halo(&limiter, &glue.ghosts),
                }
            }
            for _ in 0..2 {
                let status = with_read_only(&given, |values| limiter.limit_averages(values));
                assert_eq!(status, BPLIM_ERROR_INVALID_ARGUMENT);
            }
            last_error()
        });
        assert!(messages[culprit].contains(cause), "{messages:#?}");
    }
}

#[test]
fn swapped_ghosts_are_named() {
    let swapped = "face 5 (counting from 0) joins cell 5 to ghost cell 45, but the halo puts that \
                   cell's neighbour in ghost cell 49; the ghosts are swapped";
    assert_named(&torus(), |glue| glue.ghosts.swap(5, 9), 1, swapped);
    // These two have the same number on their ranks, and their faces the same conductance.
    let mut faces = torus();
    faces.iter_mut().for_each(|face| face.conductance = 1.0);
    faces[45].cells[0] = 46;
    assert_named(
        &faces,
        |glue| glue.ghosts.swap(5, 45),
        1,
        "ghost cell 85; the ghosts are swapped",
    );
}

#[test]
fn a_face_that_one_rank_lists_is_named() {
    let missing =
        "face 5 (counting from 0) joins cell 5 to ghost cell 45, but only this rank lists it";
    assert_named(&torus(), |glue| _ = glue.faces.remove(5), 0, missing);
    assert_named(&torus(), |glue| glue.faces[5].conductance = 0.0, 0, missing);
    assert_named(&torus(), |glue| glue.faces.clear(), 0, "only this rank lists it");
    let extra = |glue: &mut Glue| glue.faces.push(Face { cells: [7, 45], conductance: 1.0 });
    assert_named(
        &torus(),
        extra,
        1,
        "face 120 (counting from 0) joins cell 7 to ghost cell 45, but only",
    );
}

#[test]
fn unequal_conductances_are_named_even_beside_large_ones() {
    let mut faces = torus();
    (faces[5].conductance, faces[45].conductance) = (2f64.powi(-20), 1e6);
    let unequal = "face 5 (counting from 0) joins cell 5 to ghost cell 45, but the conductance \
                   between the two is 9.5367e-7 here, and 9.727";
    assert_named_by(&[LEAST_FLUX], &faces, |glue| glue.faces[5].conductance *= 1.02, 0, unequal);
    assert_named_by(
        &[LEAST_FLUX],
        &torus(),
        |glue| glue.faces[5].conductance *= 1.001,
        0,
        "the conductance",
    );
    assert_named(&torus(), |glue| glue.faces.push(glue.faces[5]), 1, "the same faces");
}

#[test]
fn neighbors_needs_no_equal_conductances_but_a_later_least_flux_does() {
    assert_accepted(&torus(), NEIGHBORS, 1e-14, |glue| glue.faces[5].conductance *= 3.0);
    on_ranks(4, |rank| {
        let (mut glue, mut values) = (Glue::of(&torus(), rank.index), share(&field(), rank.index));
        if rank.index == 1 {
            glue.faces[5].conductance *= 3.0;
        }
        let limiter = glue.limiter(rank, NEIGHBORS);
        limiter.limited(&values);
        let status = limiter.repair(LEAST_FLUX).limit_averages(&mut values);
        assert_eq!(status, BPLIM_ERROR_INVALID_ARGUMENT);
    });
}

#[test]
fn a_rank_may_come_to_have_fewer_cells_and_ghosts() {
    let results = on_ranks(4, |rank| {
        let (glue, given) = (Glue::of(&torus(), rank.index), share(&field(), rank.index));
        let mut larger = Glue::of(&torus(), rank.index);
        (0..3).for_each(|cell| _ = larger.add_ghost(0, cell));
        let limiter = larger.limiter(rank, LEAST_FLUX);
        limiter.limited(&given);
        rank.set_halo(&limiter, &glue.ghosts);
        limiter.limited(&given)
    });
    assert_near(&results.concat(), &with_faces(new(LEAST_FLUX), &torus()).limited(&field()), 1e-8);
}

#[test]
fn ghosts_may_repeat_be_unused_or_stand_for_own_cells() {
    let mut faces = torus();
    faces.extend([
        Face { conductance: 0.01, ..faces[5] },
        Face { cells: [45, 5], conductance: 7.0 },
    ]);
    faces.push(Face { cells: [45, 6], conductance: 0.5 });
    for repair in [NEIGHBORS, LEAST_FLUX] {
        assert_accepted(&faces, repair, 1e-8, |glue| {
            glue.faces.reverse();
            glue.add_ghost(2, 3);
            let seam = glue.faces.iter().position(|face| face.cells == [ROW - 1, 0]).unwrap();
            let [first, last] = [0, ROW - 1].map(|cell| glue.add_ghost(1, cell));
            glue.faces[seam].cells = [ROW - 1, first];
            glue.faces.push(Face { cells: [last, 0], ..glue.faces[seam] });
        });
    }
    // A wall whose ghost mirrors its cell, and a face between two ghosts.
    assert_accepted(&faces, LEAST_FLUX, 1e-8, |glue| {
        let mirror = glue.add_ghost(1, 2);
        glue.faces.extend([[2, mirror], [45, 46]].map(|cells| Face { cells, conductance: 1.0 }));
    });
}

#[test]
fn conductances_may_be_rounded_zero_or_span_many_decades() {
    let to_single = |glue: &mut Glue| {
        glue.faces
            .iter_mut()
            .for_each(|it| it.conductance = (it.conductance as f32).next_up().into());
    };
    assert_accepted(&torus(), LEAST_FLUX, 1e-6, to_single);
    let mut faces = torus();
    faces[5].conductance = 0.0;
    assert_accepted(&faces, LEAST_FLUX, 1e-8, |glue| _ = glue.faces.remove(5));
    assert_accepted(&faces, LEAST_FLUX, 1e-8, |glue| {
        glue.faces[5].conductance = 1.0 - 0.9999999999999999
    });
    for (index, face) in faces.iter_mut().enumerate() {
        face.conductance = 10f64.powi((index * 37 % 61) as i32 - 30);
    }
    assert_accepted(&faces, NEIGHBORS, 1e-14, to_single);
}

#[test]
fn a_cell_may_touch_any_number_of_ghosts() {
    let mut faces = torus();
    faces.extend((0..ROW).map(|cell| Face { cells: [45, cell], conductance: 0.1 }));
    assert_accepted(&faces, NEIGHBORS, 1e-14, |_| ());
    let change = |glue: &mut Glue| glue.faces[130].conductance = 0.2;
    assert_named_by(&[LEAST_FLUX], &faces, change, 1, "the conductance");
}

#[test]
fn faces_that_regions_close_need_not_match() {
    let labels: Vec<_> =
        (0..N_CELLS).map(|cell| if cell == 45 { -1 } else { (cell % ROW / 20) as i32 }).collect();
    let in_regions =
        |limiter: Limiter, labels: &[i32]| limiter.regions(BPLIM_REGIONS_SHARED, 2, labels);
    let results = on_ranks(4, |rank| {
        let mut glue = Glue::of(&torus(), rank.index);
        if rank.index == 1 {
            glue.faces.retain(|face| !face.cells.contains(&5));
        }
        let limiter = in_regions(glue.limiter(rank, NEIGHBORS), &share(&labels, rank.index));
        limiter.limited(&share(&field(), rank.index))
    });
    let expected = in_regions(with_faces(new(NEIGHBORS), &torus()), &labels).limited(&field());
    assert_near(&results.concat(), &expected, 1e-14);
}

#[test]
fn the_check_is_made_once_with_two_reductions() {
    on_ranks(4, |rank| {
        let (glue, given) = (Glue::of(&torus(), rank.index), share(&field(), rank.index));
        let limiter = glue.limiter(rank, NEIGHBORS);
        // The first calls also weigh the field.
        (0..4).for_each(|_| _ = limiter.limited(&given));
        let cost_of = |rank: &mut Rank<'_>, given: &[f64]| {
            (rank.halo_calls, rank.messages) = (0, Vec::new());
            limiter.limited(given);
            [rank.halo_calls, rank.messages.len()]
        };
        let [exchanges, reductions] = cost_of(rank, &given);
        if rank.index == 3 {
            rank.set_halo(&limiter, &[]);
        }
        assert_eq!(cost_of(rank, &vec![0.5; given.len()])[0], 0);
        assert_eq!(cost_of(rank, &given), [exchanges + 3, reductions + 2]);
        assert_eq!(cost_of(rank, &given), [exchanges, reductions]);
    });
}
