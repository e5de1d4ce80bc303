//! A warm start of least flux is no worse than a cold one, whatever the last call was.

use crate::support::api::repairs::*;
use crate::support::api::*;
use crate::support::repair_oracles::grid_faces;
use crate::support::team::on_ranks;

const SIDE: usize = 32;
const N_CELLS: usize = SIDE * SIDE;

/// The ways in which the sweeps run: along a grid's rows, over listed faces, and on fractions.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Grid,
    Faces,
    Fractions,
}

const KINDS: [Kind; 3] = [Kind::Grid, Kind::Faces, Kind::Fractions];

/// A drop in [0, 1], whose bulk is too high by `overshoot`.
fn drop_at(x: f64, overshoot: f64) -> Vec<f64> {
    let value = |cell: usize| {
        let distance = ((cell % SIDE) as f64 - x).hypot((cell / SIDE) as f64 - 16.0);
        match (9.0 - distance) / 3.0 {
            1.0.. => 1.0 + overshoot,
            depth => depth.max(0.1),
        }
    };
    (0..N_CELLS).map(value).collect()
}

impl Kind {
    fn limiter(self) -> Limiter {
        let limiter = match self {
            Self::Fractions => Limiter::simplex(2),
            _ => Limiter::new(0.0, 1.0),
        };
        let faces = grid_faces(&[SIDE, SIDE], &[true, true]);
        let cells: Vec<_> = faces.iter().flat_map(|f| [f.first as i64, f.second as i64]).collect();
        match self {
            Self::Faces => limiter.repair(LEAST_FLUX).faces(&cells, 0, None),
            _ => limiter.repair(LEAST_FLUX).grid(&[SIDE, SIDE], &[true, true]),
        }
    }

    fn five_sweeps(self) -> Limiter {
        self.limiter().flux_tolerance(0.0).max_sweeps(5)
    }

    fn limited(self, limiter: &Limiter, field: &[f64]) -> Vec<f64> {
        if self != Self::Fractions {
            return limiter.limited(field);
        }
        let states: Vec<_> = field.iter().flat_map(|&u| [u, 1.0 - u]).collect();
        limiter.limited_states(None, &states).into_iter().step_by(2).collect()
    }

    /// The five-sweep recipe, after many calls with a steady overshoot.
    fn warmed_up(self) -> Limiter {
        let limiter = self.five_sweeps().warm_start(1);
        (0..60).for_each(|_| drop(self.limited(&limiter, &drop_at(12.0, 1e-3))));
        limiter
    }
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum()
}

/// The errors of a warm and of a cold start, against least flux solved to the end.
fn errors(kind: Kind, field: &[f64], volume: f64) -> [f64; 2] {
    let volumes = [volume; N_CELLS];
    let exact = Kind::Grid.limiter().flux_tolerance(1e-10).limited(field);
    [kind.warmed_up(), kind.five_sweeps()]
        .map(|limiter| distance(&kind.limited(&limiter.weights(&volumes), field), &exact))
}

#[test]
fn it_follows_a_shorter_step_a_longer_one_and_new_volumes() {
    for kind in KINDS {
        for (overshoot, volume) in [(1e-5, 1.0), (2.5e-4, 1.0), (4e-3, 1.0), (1e-3, 1e-4)] {
            let [warm, cold] = errors(kind, &drop_at(12.0, overshoot), volume);
            assert!(warm < 0.1 * cold, "{kind:?} {overshoot} {volume}: {warm:e}, {cold:e}");
        }
    }
}

#[test]
fn it_is_a_cold_start_when_the_drop_is_elsewhere() {
    for kind in KINDS {
        let [warm, cold] = errors(kind, &drop_at(21.0, 1e-3), 1.0);
        assert_eq!(warm, cold, "{kind:?}");
    }
}

#[test]
fn it_replays_no_old_flux_when_the_overshoot_stops() {
    let mut field = drop_at(12.0, 0.0);
    field[16 * SIDE + 12] += 1e-9;
    for kind in KINDS {
        let change = distance(&kind.limited(&kind.warmed_up(), &field), &field);
        assert!(change < 4e-9, "{kind:?}: {change:e}");
    }
}

#[test]
fn ranks_take_the_same_multiple_of_their_potentials() {
    const HALF: usize = 8;
    let chain = |overshoot: f64| [vec![0.5; 3], vec![1.0 + overshoot; 9], vec![0.5; 4]].concat();
    let one_rank = Limiter::new(0.0, 1.0).repair(LEAST_FLUX).grid(&[2 * HALF], &[]);
    let exact = one_rank.flux_tolerance(1e-10).limited(&chain(1e-5));
    on_ranks(2, |rank| {
        let (own, last) = (rank.index * HALF..(rank.index + 1) * HALF, HALF as i64 - 1);
        let mut faces: Vec<_> = (0..last).flat_map(|cell| [cell, cell + 1]).collect();
        faces.extend([[last, 0][rank.index], HALF as i64]);
        let limiter = rank.join(Limiter::new(0.0, 1.0)).repair(LEAST_FLUX).faces(&faces, 0, None);
        let limiter = limiter.flux_tolerance(0.0).max_sweeps(5).warm_start(1);
        rank.set_halo(&limiter, &[[(1, 0), (0, HALF - 1)][rank.index]]);
        (0..40).for_each(|_| drop(limiter.limited(&chain(1e-3)[own.clone()])));
        assert!(distance(&limiter.limited(&chain(1e-5)[own.clone()]), &exact[own]) < 1e-10);
    });
}

/// Over-relaxation sends more than the excess into neighbours that are full.
#[test]
fn fluxes_that_leave_more_misplaced_are_not_applied() {
    let mut field = drop_at(12.0, 0.0);
    field[16 * SIDE + 13] += 1e-3;
    for kind in KINDS {
        let limiter = kind.limiter().flux_tolerance(0.0).max_sweeps(1).warm_start(1);
        let (result, width) =
            (kind.limited(&limiter, &field), 1 + usize::from(kind == Kind::Fractions));
        assert_eq!(limiter.finish_share(), 1.0, "{kind:?}");
        assert!(limiter.face_masses(2 * N_CELLS * width).iter().all(|&mass| mass == 0.0));
        assert!(distance(&result, &field) < 2.001e-3);

        // The sweeps were not wasted.
        (0..200).for_each(|_| drop(kind.limited(&limiter, &field)));
        assert!(limiter.finish_share() < 1e-3, "{kind:?}");
    }
}
