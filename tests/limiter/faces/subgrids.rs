//! Boxes of a grid on many ranks, against one rank with a list of faces.

use proptest::prelude::*;

use crate::support::api::repairs::*;
use crate::support::api::*;
use crate::support::problem::{Random, for_cases};
use crate::support::repair_cases::picked;
use crate::support::team::on_ranks;

#[derive(Clone, Copy)]
struct Brick {
    start: [i64; 3],
    cells: [i64; 3],
}

impl Brick {
    fn numbers_in(self, whole: [i64; 3]) -> impl Iterator<Item = usize> {
        let Self { start: [x, y, z], cells: [nx, ny, nz] } = self;
        (0..nx * ny * nz).map(move |i| {
            (x + i % nx + whole[0] * (y + i / nx % ny + whole[1] * (z + i / nx / ny))) as usize
        })
    }
}

/// Cuts bricks in two at random, so that they do not line up. Some are empty.
fn cut(whole: [i64; 3], dimension: usize, n_bricks: usize, random: &mut Random) -> Vec<Brick> {
    let mut bricks = vec![Brick { start: [0; 3], cells: whole }];
    while bricks.len() < n_bricks {
        let (index, axis) = (random.below(bricks.len()), random.below(dimension));
        let (mut rest, len) =
            (bricks[index], random.below(bricks[index].cells[axis] as usize + 1) as i64);
        (bricks[index].cells[axis], rest.start[axis], rest.cells[axis]) =
            (len, rest.start[axis] + len, rest.cells[axis] - len);
        bricks.push(rest);
    }
    bricks
}

/// Face `axis * n_cells + i`, as its two cells and its conductance. A wall has none.
fn all_faces(whole: [i64; 3], periodic: &[i32], spacing: &[f64]) -> (Vec<i64>, Vec<f64>) {
    let (n_cells, mut cells, mut conductances) = (whole.iter().product::<i64>(), vec![], vec![]);
    for axis in 0..periodic.len() {
        let stride: i64 = whole[..axis].iter().product();
        for cell in 0..n_cells {
            let is_last = cell / stride % whole[axis] == whole[axis] - 1;
            let next = if is_last { cell - (whole[axis] - 1) * stride } else { cell + stride };
            let is_wall = next == cell || (is_last && periodic[axis] == 0);
            cells.extend([cell, if is_wall { (cell + 1) % n_cells } else { next }]);
            let area = spacing.iter().product::<f64>() / spacing[axis];
            conductances.push(if is_wall { 0.0 } else { area / spacing[axis] });
        }
    }
    (cells, conductances)
}

#[test]
fn any_cut_gives_the_result_of_listed_faces_for_values_and_fractions() {
    for_cases(30, any::<u64>(), |seed| {
        let random = &mut Random(seed);
        let (dimension, n_ranks) = (random.pick(&[1, 2, 3]), random.pick(&[1, 1, 2, 3, 4, 7]));
        let mut whole = [1; 3];
        whole[..dimension].fill_with(|| random.pick(&[1, 2, 5, 6]));
        // Rows of 8 cells or more are swept by vectors.
        whole[random.below(dimension)] += 6;
        whole[0] += random.pick(&[0, 21]);
        let periodic: Vec<_> = (0..dimension).map(|_| random.pick(&[0, 1])).collect();
        let spacing: Vec<_> = (0..dimension).map(|_| random.pick(&[0.5, 0.5, 0.7])).collect();
        let bricks = cut(whole, dimension, random.pick(&[n_ranks, n_ranks, 3, 12]), random);
        let n_cells = whole.iter().product::<i64>() as usize;
        let u: Vec<_> = (0..n_cells)
            .map(|i| random.between(0.1, 0.9) + [0.45, -0.45, 0.0, 0.0][i % 4])
            .collect();
        let (faces, conductances) = all_faces(whole, &periodic, &spacing);
        for (repair, width, tolerance) in
            [(NEIGHBORS, 1, 1e-14), (LEAST_FLUX, 1, 1e-9), (LEAST_FLUX, 2, 1e-9)]
        {
            let new = || {
                if width == 1 { Limiter::new(0.0, 1.0) } else { Limiter::simplex(2) }
                    .repair(repair)
                    .flux_tolerance(1e-12)
            };
            let limited = |limiter: &Limiter, u: &[f64]| match width {
                1 => limiter.limited(u),
                _ => limiter.limited_states(
                    None,
                    &u.iter().flat_map(|&u| [u, 1.0 - u]).collect::<Vec<_>>(),
                ),
            };
            let alone = new().faces(&faces, 0, Some(&conductances));
            let (expected, masses) =
                (limited(&alone, &u), alone.face_masses(conductances.len() * width));
            on_ranks(n_ranks, |rank| {
                let own = || bricks.iter().skip(rank.index).step_by(n_ranks);
                let starts: Vec<_> = own().flat_map(|it| it.start[..dimension].to_vec()).collect();
                let sizes: Vec<_> = own().flat_map(|it| it.cells[..dimension].to_vec()).collect();
                let cells: Vec<_> = own().flat_map(|it| it.numbers_in(whole)).collect();
                let limiter =
                    new().subgrid(&whole[..dimension], &periodic, &spacing, &starts, &sizes);
                let limiter = if n_ranks > 1 { rank.join_with_transport(limiter) } else { limiter };
                let values = limited(&limiter, &picked(&u, &cells));
                let own_masses = limiter.face_masses(dimension * values.len());
                let places = cells.iter().flat_map(|cell| cell * width..(cell + 1) * width);
                let expected = places.clone().map(|place| expected[place]);
                let masses = masses
                    .chunks(n_cells * width)
                    .flat_map(|all| places.clone().map(|place| all[place]));
                for (own, whole) in values.iter().chain(&own_masses).zip(expected.chain(masses)) {
                    assert!((own - whole).abs() <= tolerance, "{own:e}, {whole:e}");
                }
            });
        }
    });
}

/// After one sweep mass has reached a box in which nothing is bad, through each kind of side.
#[test]
fn rows_that_only_a_ghost_wakes_get_their_mass() {
    for (axis, max_sweeps) in (0..3).flat_map(|axis| [(axis, 1), (axis, 1000)]) {
        let mut whole = [9, 3, 3];
        whole[axis] *= 2;
        let results = on_ranks(2, |rank| {
            let (mut start, mut given) = ([0; 3], vec![0.5; 81]);
            start[axis] = rank.index as i64 * whole[axis] / 2;
            given[[44, 49, 76][axis]] = [1.3, 0.5][rank.index];
            let limiter = Limiter::new(0.0, 1.0).repair(LEAST_FLUX).max_sweeps(max_sweeps);
            let limiter = limiter.subgrid(&whole, &[], &[], &start, &[9, 3, 3]);
            rank.join_with_transport(limiter).limited(&given)
        });
        let gain = results[1][[36, 31, 22][axis]] - results[1][0];
        assert!(gain > 0.04, "{gain}");
    }
}

#[test]
fn a_join_makes_six_reductions_on_any_number_of_ranks() {
    for n_ranks in [2, 9] {
        on_ranks(n_ranks, |rank| {
            let (whole, start) = ([2 * n_ranks as i64], [2 * rank.index as i64]);
            let limiter = Limiter::new(0.0, 1.0).repair(NEIGHBORS);
            let limiter = rank.join_with_transport(limiter.subgrid(&whole, &[], &[], &start, &[2]));
            let [first, second] = [(); 2].map(|()| {
                limiter.limited(&[0.5, 0.5]);
                std::mem::take(&mut rank.messages).len()
            });
            assert_eq!(first - second, 6);
        });
    }
}

#[test]
fn what_no_rank_has_is_wall() {
    let results = on_ranks(2, |rank| {
        let limiter = Limiter::new(0.0, 1.0).repair(NEIGHBORS).subgrid(
            &[5],
            &[],
            &[],
            &[3 * rank.index as i64],
            &[2],
        );
        rank.join_with_transport(limiter).limited(&[[0.5, 1.25], [0.5, 0.5]][rank.index])
    });
    assert_eq!(results.concat(), [0.75, 1.0, 0.5, 0.5]);
}

#[test]
fn all_fractions_travel_in_one_message() {
    let n_messages = |n: usize| {
        on_ranks(2, |rank| {
            let limiter = Limiter::simplex(n).repair(LEAST_FLUX).flux_tolerance(0.0).max_sweeps(5);
            let limiter = rank.join_with_transport(limiter.subgrid(
                &[2],
                &[],
                &[],
                &[rank.index as i64],
                &[1],
            ));
            let mut state = vec![0.0; n];
            state[..2].copy_from_slice(&[[1.25, -0.25], [0.5, 0.5]][rank.index]);
            limiter.limited_states(None, &state);
            rank.halo_calls
        })
    };
    assert_eq!(n_messages(2), n_messages(9));
}

#[test]
fn bad_boxes_fail_on_all_ranks_and_one_names_the_place() {
    // Ranks 0 to 3 have the quarters of a 16 × 16 grid but the last, and rank 3 has this instead.
    let cases = [
        ([16, 16], [2, 3], [2, 2], "overlap: both have the cell at [2, 3]"),
        ([16, 16], [7, 9], [3, 1], "overlap: both have the cell at [7, 9]"),
        ([16, 16], [8, 8], [9, 8], "box 0, of [9, 8] cells from [8, 8], leaves the grid"),
        ([16, 16], [-1, 8], [1, 8], "leaves the grid"),
        ([16, 17], [8, 8], [8, 8], "whole[1] is 17 here, and 16 on rank 0"),
    ];
    for (whole, start, cells, cause) in cases {
        let messages = on_ranks(4, |rank| {
            let quarter =
                ([16, 16], [rank.index as i64 % 2 * 8, rank.index as i64 / 2 * 8], [8, 8]);
            let (whole, start, cells) =
                if rank.index == 3 { (whole, start, cells) } else { quarter };
            let limiter =
                Limiter::new(0.0, 1.0).repair(LEAST_FLUX).subgrid(&whole, &[], &[], &start, &cells);
            let (limiter, mut given) =
                (rank.join_with_transport(limiter), vec![0.5; (cells[0] * cells[1]) as usize]);
            given[0] = 1.1;
            let status = with_read_only(&given, |values| limiter.limit_averages(values));
            assert_eq!(status, BPLIM_ERROR_INVALID_ARGUMENT);
            last_error()
        });
        assert!(messages.iter().any(|message| message.contains(cause)), "{messages:?}");
    }
}
