//! A domain that is cut among ranks, and the ways in which a host can describe its piece.

use std::collections::HashMap;

use crate::support::api::*;
use crate::support::domains::{Domain, Place};
use crate::support::repair_cases::picked;
use crate::support::repair_oracles::Face;
use crate::support::team::{Rank, on_ranks};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Way {
    Subgrid,
    Sides,
    /// Listed faces, a halo and an allreduce, but no transport.
    Halo,
}

pub struct Cut<'a> {
    pub domain: &'a Domain,
    /// Each cell's owner, and its number there.
    homes: Vec<(usize, usize)>,
    /// Those of each rank.
    cells: Vec<Vec<usize>>,
    faces: Vec<Vec<usize>>,
}

/// What one call gave, and what it cost.
pub struct Outcome {
    pub values: Vec<f64>,
    pub potential: Vec<f64>,
    pub sweeps: i64,
    pub reductions: usize,
    pub exchanges: usize,
    /// In doubles.
    pub longest_reduction: usize,
    pub longest_letter: usize,
}

pub fn largest_difference(a: &[f64], b: &[f64]) -> f64 {
    assert!(a.len() == b.len() && a.iter().chain(b).all(|value| value.is_finite()));
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

impl<'a> Cut<'a> {
    pub fn new(domain: &'a Domain, n_ranks: usize, owner: impl Fn(usize) -> usize) -> Self {
        let (mut cells, mut faces) = (vec![Vec::new(); n_ranks], vec![Vec::new(); n_ranks]);
        let mut homes = Vec::new();
        for cell in 0..domain.places.len() {
            homes.push((owner(cell), cells[owner(cell)].len()));
            cells[owner(cell)].push(cell);
        }
        for (index, face) in domain.faces.iter().enumerate() {
            let [first, second] = [face.first, face.second].map(&owner);
            faces[first].push(index);
            faces[second].extend((second != first).then_some(index));
        }
        Self { domain, homes, cells, faces }
    }

    /// So many blocks along each axis.
    pub fn into_blocks(domain: &'a Domain, counts: &[usize]) -> Self {
        let block = |place: Place| {
            let along = |axis: usize| place[axis] * counts[axis] / domain.whole[axis];
            (0..counts.len()).rev().fold(0, |block, axis| block * counts[axis] + along(axis))
        };
        Self::new(domain, counts.iter().product(), |cell| block(domain.places[cell]))
    }

    pub fn uncut(domain: &'a Domain) -> Self {
        Self::new(domain, 1, |_| 0)
    }

    pub fn n_ranks(&self) -> usize {
        self.cells.len()
    }

    pub fn part(&self, rank: usize, all: &[f64]) -> Vec<f64> {
        let width = self.domain.width();
        self.cells[rank].iter().flat_map(|cell| &all[cell * width..][..width]).copied().collect()
    }

    /// The opposite of [`Self::part`].
    pub fn whole<'b>(&self, part: impl Fn(usize) -> &'b [f64]) -> Vec<f64> {
        let width = self.domain.width();
        let state = |&(owner, cell): &(usize, usize)| &part(owner)[cell * width..][..width];
        self.homes.iter().flat_map(state).copied().collect()
    }

    pub fn limiter(&self, rank: &mut Rank<'_>, way: Way) -> Limiter {
        self.describe(self.join(self.domain.limiter(), rank, way), rank, way)
    }

    /// One rank alone is given no callbacks.
    pub fn join(&self, limiter: Limiter, rank: &mut Rank<'_>, way: Way) -> Limiter {
        match (self.n_ranks(), way) {
            (1, _) => limiter,
            (_, Way::Halo) => rank.join(limiter),
            _ => rank.join_with_transport(limiter),
        }
    }

    pub fn describe(&self, mut limiter: Limiter, rank: &mut Rank<'_>, way: Way) -> Limiter {
        let cells = &self.cells[rank.index];
        if self.domain.volumes.iter().any(|&volume| volume != 1.0) {
            limiter = limiter.weights(&picked(&self.domain.volumes, cells));
        }
        if let Some(labels) = &self.domain.labels {
            let n_regions = *labels.iter().max().unwrap() as usize + 1;
            limiter = limiter.regions(BPLIM_REGIONS_SHARED, n_regions, &picked(labels, cells));
        }
        match way {
            Way::Subgrid => self.by_subgrid(limiter, rank.index),
            Way::Sides => self.by_sides(limiter, rank.index),
            Way::Halo => self.by_halo(limiter, rank),
        }
    }

    /// One box if the cells fill it, and else one for each run along the first axis.
    fn by_subgrid(&self, limiter: Limiter, rank: usize) -> Limiter {
        let Domain { whole, periodic, places, .. } = self.domain;
        let places = picked(places, &self.cells[rank]);
        let hull = |run: &[Place]| -> Vec<_> {
            let along = |axis: usize| run.iter().map(move |place| place[axis] as i64);
            let range = |axis| along(axis).min().unwrap_or(0)..along(axis).max().unwrap_or(-1) + 1;
            (0..whole.len()).map(range).collect()
        };
        let mut ranges = hull(&places);
        if ranges.iter().map(|it| it.end - it.start).product::<i64>() != places.len() as i64 {
            ranges = places.chunk_by(|&[x, y, z], b| [x + 1, y, z] == *b).flat_map(hull).collect();
        }
        let (starts, sizes): (Vec<_>, Vec<_>) =
            ranges.iter().map(|it| (it.start, it.end - it.start)).unzip();
        let whole: Vec<_> = whole.iter().map(|&len| len as i64).collect();
        let periodic: Vec<_> = periodic.iter().map(|&wraps| wraps.into()).collect();
        limiter.subgrid(&whole, &periodic, &[], &starts, &sizes)
    }

    fn by_sides(&self, limiter: Limiter, rank: usize) -> Limiter {
        let (mut cells, mut names, mut conductances) = (Vec::new(), Vec::new(), Vec::new());
        for &index in &self.faces[rank] {
            let Face { first, second, conductance } = self.domain.faces[index];
            for (owner, cell) in [self.homes[first], self.homes[second]] {
                if owner == rank {
                    cells.push(cell as i64);
                    names.push(index as i64);
                    conductances.push(2.0 * conductance);
                }
            }
        }
        limiter.sides(&cells, 1, &names, Some(&conductances))
    }

    fn by_halo(&self, limiter: Limiter, rank: &mut Rank<'_>) -> Limiter {
        let (mut ghosts, mut numbers) = (Vec::new(), HashMap::new());
        let mut number = |cell: usize| match self.homes[cell] {
            (owner, number) if owner == rank.index => number as i64,
            home => *numbers.entry(cell).or_insert_with(|| {
                ghosts.push(home);
                (self.cells[rank.index].len() + ghosts.len() - 1) as i64
            }),
        };
        let faces = picked(&self.domain.faces, &self.faces[rank.index]);
        let cells: Vec<_> =
            faces.iter().flat_map(|face| [number(face.first), number(face.second)]).collect();
        let conductances: Vec<_> = faces.iter().map(|face| face.conductance).collect();
        let limiter = limiter.faces(&cells, 0, Some(&conductances));
        if self.n_ranks() > 1 {
            rank.set_halo(&limiter, &ghosts);
        }
        limiter
    }

    /// Limits this rank's part of `given`, which must succeed.
    pub fn call(&self, limiter: &Limiter, rank: &mut Rank<'_>, given: &[f64]) -> Outcome {
        (rank.messages, rank.halo_calls, rank.longest_letter) = Default::default();
        let mut values = self.part(rank.index, given);
        ok(self.domain.limit(limiter, &mut values));
        Outcome {
            potential: limiter.potential(values.len()),
            values,
            sweeps: limiter.sweeps(),
            reductions: rank.messages.len(),
            exchanges: rank.halo_calls,
            longest_reduction: rank.messages.iter().copied().max().unwrap_or(0),
            longest_letter: rank.longest_letter,
        }
    }

    /// Runs some calls on each rank, and puts the outcomes of each call together.
    pub fn run<const N: usize>(
        &self,
        calls: impl Fn(&mut Rank<'_>) -> [Outcome; N] + Sync,
    ) -> [Outcome; N] {
        let all = on_ranks(self.n_ranks(), calls);
        std::array::from_fn(|call| {
            assert!(all.iter().all(|own| own[call].sweeps == all[0][call].sweeps));
            Outcome {
                values: self.whole(|rank| &all[rank][call].values),
                potential: self.whole(|rank| &all[rank][call].potential),
                longest_letter: all.iter().map(|own| own[call].longest_letter).max().unwrap(),
                ..all[0][call]
            }
        })
    }

    /// A limiter's first call, with the default settings.
    pub fn first_call(&self, way: Way) -> Outcome {
        let [first] = self.run(|rank| {
            let limiter = self.limiter(rank, way);
            [self.call(&limiter, rank, &self.domain.values)]
        });
        first
    }

    /// Prints a row of the manual's table, and returns the first call on one rank and on all. The
    /// warm call has the manual's settings, and a field that a ripple of 2e-4 has changed.
    fn compare_with_one_rank(&self, name: &str, way: Way) -> [Outcome; 2] {
        let (given, mut next) = (&self.domain.values, self.domain.values.clone());
        for (state, place) in next.chunks_mut(self.domain.width()).zip(&self.domain.places) {
            let change = 2e-4 * (place[0] as f64 / 3.0 + place[1] as f64 / 5.0).sin() * state[0];
            state[0] += change;
            if let [_, .., last] = state {
                *last -= change;
            }
        }
        let alone = Self::uncut(self.domain).first_call(way);
        let [cold, warm] = self.run(|rank| {
            let limiter = self.limiter(rank, way);
            let cold = self.call(&limiter, rank, given);
            [cold, self.call(&limiter.warm_start(1).flux_tolerance(1e-2), rank, &next)]
        });
        println!(
            "| {name} | {} | {way:?} | {} ({}) | {} | {} | {}, {} | {:.0e} | {}, {}, {} |",
            self.n_ranks(),
            cold.sweeps,
            alone.sweeps,
            cold.reductions,
            cold.exchanges,
            cold.longest_reduction,
            cold.longest_letter,
            largest_difference(&cold.values, &alone.values),
            warm.sweeps,
            warm.reductions,
            warm.exchanges,
        );
        [alone, cold]
    }

    /// The answer is that of one rank. Returns the ratio of their sweeps, and the reductions.
    pub fn assert_answer(&self, name: &str, way: Way) -> (f64, usize) {
        let [alone, cut] = self.compare_with_one_rank(name, way);
        let Domain { values: given, volumes, .. } = self.domain;
        let (width, lower) =
            (self.domain.width(), if self.domain.width() > 1 { 0.0 } else { -1.0 });
        let mass = |of: &dyn Fn(usize) -> f64| -> f64 {
            (0..given.len()).map(|i| volumes[i / width] * of(i).abs()).sum()
        };
        let misplaced = mass(&|i| cut.values[i] - alone.values[i])
            / mass(&|i| given[i] - given[i].clamp(lower, 1.0));
        // Each of the two may be a tolerance from the answer, and the finish puts that mass elsewhere.
        assert!(misplaced <= 4e-5, "{name}: {misplaced:e}");
        assert!(width > 1 || self.domain.defect(&cut.potential) <= 1e-5, "{name} is not the least");
        assert!(alone.sweeps > 7, "{name} needs no multigrid");
        (cut.sweeps as f64 / alone.sweeps as f64, cut.reductions)
    }

    /// It also takes at most 1.5 times the sweeps of one rank, and under 100 reductions.
    pub fn assert_answer_and_cost(&self, name: &str, way: Way) {
        let (ratio, reductions) = self.assert_answer(name, way);
        assert!(ratio <= 1.5 && reductions < 100, "{name}: {ratio}, {reductions}");
    }
}
