//! Finds the islands that cannot hold their mass, and gives them bounds that they can meet.
//!
//! An *island* is all the cells that open faces join to one another. Its *surplus* is Σw(u − hi)
//! for the upper bound, and Σw(lo − u) for the lower. Where the first is positive, the best that
//! faces can do is to fill every cell, so the bounds there become [hi, ∞). Mass then moves only to
//! fill what room there is, and the surplus stays where it was.
//!
//! A *piece* is an island as far as one rank's links join it. Ranks have no names for the islands
//! that they share, and so cannot add up their surpluses. But only the sign matters. Each piece
//! passes half its surplus to those it touches, again and again, which keeps each island's sum;
//! once no two that touch differ in sign, all have the sign of that sum.

use std::ops::Range;

use crate::error::{Result, reserve};
use crate::limiter::faces::graph::{Graph, refill};
use crate::limiter::faces::network::Network;
use crate::limiter::faces::problem::{BYTES_AHEAD, Bound, Inputs, first_lanes, sum_of_lanes};
use crate::simd::*;

/// The piece of a cell with no links.
const NONE: u32 = u32::MAX;

/// Stands for any larger room, so that what pieces pass on is finite.
const MAX_ROOM: f64 = 1e305;

/// A shared island that is still in doubt after this many rounds, or as many as the cap on sweeps,
/// counts as feasible.
const MAX_ROUNDS: u64 = 1000;

#[derive(Clone, Copy, Default)]
struct Piece {
    /// For the lower and the upper bound.
    surplus: [f64; 2],
    /// Σw|u − clip(u)|
    violation: f64,
    n_ghost_links: u32,
    /// Whether the surplus has the sign of the whole island's.
    is_settled: bool,
}

#[derive(Default)]
pub struct Islands {
    are_found: bool,
    piece_of: Vec<u32>,
    /// Where each run of consecutive cells of one piece starts, and the end of the last.
    run_starts: Vec<u32>,
    pieces: Vec<Piece>,
    /// The lower and the upper bounds, or empty if none moved.
    moved_bounds: [Vec<f64>; 2],
}

impl Islands {
    pub fn reserve(&mut self, graph: &Graph) -> Result<()> {
        const PURPOSE: &str = "the connected parts";
        reserve(&mut self.piece_of, graph.n_cells, PURPOSE)?;
        reserve(&mut self.run_starts, graph.n_cells + 1, PURPOSE)?;
        reserve(&mut self.pieces, graph.n_cells, PURPOSE)?;
        self.moved_bounds.iter_mut().try_for_each(|it| reserve(it, graph.n_cells, PURPOSE))
    }

    pub fn graph_changed(&mut self) {
        self.are_found = false;
    }

    /// Union–find, in which a cell's parent is never a later cell.
    fn find(&mut self, graph: &Graph) {
        let (n_cells, parents) = (graph.n_cells, &mut self.piece_of);
        refill(parents, n_cells, NONE);
        for cell in 0..n_cells {
            let mut own_root = NONE;
            graph.for_links(cell, |link| {
                own_root = own_root.min(cell as u32);
                if link.other < cell && parents[link.other] != own_root {
                    let other_root = root(parents, link.other) as u32;
                    parents[own_root.max(other_root) as usize] = own_root.min(other_root);
                    own_root = own_root.min(other_root);
                }
            });
            parents[cell] = own_root;
        }
        self.pieces.clear();
        self.run_starts.clear();
        for cell in 0..n_cells {
            if parents[cell] == cell as u32 {
                parents[cell] = self.pieces.len() as u32;
                self.pieces.push(Piece::default());
            } else if parents[cell] != NONE {
                parents[cell] = parents[parents[cell] as usize];
            }
            if cell == 0 || parents[cell] != parents[cell - 1] {
                self.run_starts.push(cell as u32);
            }
        }
        self.run_starts.push(n_cells as u32);
        for_ghost_links(graph, parents, |piece, _, _| self.pieces[piece].n_ghost_links += 1);
        self.are_found = true;
    }

    /// Adds up each piece, and sets p to `start`. In a piece with nothing to move, p is zero.
    pub fn survey(&mut self, graph: &Graph, inputs: &Inputs, start: Option<&[f64]>, p: &mut [f64]) {
        if !self.are_found {
            self.find(graph);
        }
        for piece in &mut self.pieces {
            let n_ghost_links = piece.n_ghost_links;
            *piece = Piece { n_ghost_links, is_settled: n_ghost_links == 0, ..Piece::default() };
        }
        vectorize!(inputs.instruction_set, simd => {
            for (run, piece) in runs(&self.run_starts, &self.piece_of) {
                if let Some(piece) = self.pieces.get_mut(piece) {
                    piece.add(simd, inputs, run, start, p);
                }
            }
        });
        for (run, piece) in runs(&self.run_starts, &self.piece_of) {
            let may_move = |piece: &Piece| piece.violation > 0.0 || !piece.is_settled;
            if start.is_none() || !self.pieces.get(piece).is_some_and(may_move) {
                p[run].fill(0.0);
            }
        }
    }

    /// This rank's mass beyond the bounds.
    pub fn violation(&self) -> f64 {
        self.pieces.iter().map(|piece| piece.violation).sum()
    }

    /// Gives each shared piece the sign of its island's surplus.
    pub fn settle_across_ranks(
        &mut self,
        graph: &Graph,
        max_sweeps: u64,
        network: &mut Network,
    ) -> Result<()> {
        let [n_below, n_above] = network.sum(|_| {
            let shared = || self.pieces.iter().filter(|piece| !piece.is_settled);
            let count = |bound: usize| shared().filter(|it| it.surplus[bound] > 0.0).count() as f64;
            [count(0), count(1)]
        })?;
        for (bound, count) in [n_below, n_above].into_iter().enumerate() {
            let (mut n_in_doubt, mut round) = (count, 0);
            while n_in_doubt > 0.0 {
                round += 1;
                let gives_up = round > max_sweeps.min(MAX_ROUNDS);
                network.share(graph, |shares| self.offer(graph, bound, shares));
                [n_in_doubt] = network.sum(|shares| [self.take(graph, bound, shares, gives_up)])?;
            }
        }
        self.pieces.iter_mut().for_each(|piece| piece.is_settled = true);
        Ok(())
    }

    fn offer(&mut self, graph: &Graph, bound: usize, shares: &mut [f64]) {
        for &cell in &graph.border {
            let piece = &self.pieces[self.piece_of[cell as usize] as usize];
            shares[cell as usize] = piece.share(bound);
        }
    }

    /// Returns how many links join a piece with a surplus to one without.
    fn take(&mut self, graph: &Graph, bound: usize, shares: &[f64], gives_up: bool) -> f64 {
        let mut n_in_doubt = 0.0;
        for piece in self.pieces.iter_mut().filter(|piece| !piece.is_settled) {
            piece.surplus[bound] = piece.share(bound) * f64::from(piece.n_ghost_links);
        }
        for_ghost_links(graph, &self.piece_of, |piece, cell, ghost| {
            let is_in_doubt = shares[cell] > 0.0 && shares[ghost] <= 0.0;
            n_in_doubt += f64::from(is_in_doubt);
            let surplus = &mut self.pieces[piece].surplus[bound];
            if !gives_up {
                *surplus += shares[ghost];
            } else if is_in_doubt {
                // Surpluses are now only removed, never passed on, so the rounds must end.
                *surplus = 0.0;
            }
        });
        n_in_doubt
    }

    pub fn move_bounds(&mut self, inputs: &Inputs) {
        let [lowers, uppers] = &mut self.moved_bounds;
        lowers.clear();
        uppers.clear();
        if self.pieces.iter().all(|piece| piece.infeasible_bound().is_none()) {
            return;
        }
        for (cell, &piece) in self.piece_of.iter().enumerate() {
            let (lower, upper) = (inputs.lower.at(cell), inputs.upper.at(cell));
            let (lower, upper) =
                match self.pieces.get(piece as usize).and_then(Piece::infeasible_bound) {
                    None => (lower, upper),
                    Some(0) => (f64::NEG_INFINITY, lower),
                    Some(_) => (upper, f64::INFINITY),
                };
            lowers.push(lower);
            uppers.push(upper);
        }
    }

    pub fn with_moved_bounds<'a>(&'a self, inputs: Inputs<'a>) -> Inputs<'a> {
        match &self.moved_bounds {
            [lowers, _] if lowers.is_empty() => inputs,
            [lowers, uppers] => {
                Inputs { lower: Bound::PerCell(lowers), upper: Bound::PerCell(uppers), ..inputs }
            }
        }
    }
}

impl Piece {
    /// Also copies `start` to p, since memory serves both streams at once faster than in turn. The
    /// copy may overrun into later cells.
    #[inline(always)]
    fn add<S: Simd>(
        &mut self,
        simd: S,
        inputs: &Inputs,
        run: Range<usize>,
        start: Option<&[f64]>,
        p: &mut [f64],
    ) {
        let [mut below, mut above, mut violation] = [splat(simd, 0.0); 3];
        for first in run.clone().step_by(LANES) {
            prefetch(inputs.averages.as_ptr().wrapping_add(first), BYTES_AHEAD);
            if let Some(start) = start {
                prefetch(start.as_ptr().wrapping_add(first), BYTES_AHEAD);
                prefetch(p.as_ptr().wrapping_add(first), BYTES_AHEAD);
                match (start[first..].first_chunk::<LANES>(), p[first..].first_chunk_mut()) {
                    (Some(from), Some(to)) => *to = *from,
                    _ => p[first..run.end].copy_from_slice(&start[first..run.end]),
                }
            }
            let (allowed, in_run) =
                (inputs.allowed_lanes(simd, first), first_lanes(simd, run.end - first));
            let (least, most) = (keep(in_run, allowed.least), keep(in_run, allowed.most));
            below -= most;
            above += least;
            violation += keep(least.simd_gt(0.0), least) - keep(most.simd_lt(0.0), most);
        }
        self.surplus[0] += sum_of_lanes(below);
        self.surplus[1] += sum_of_lanes(above);
        self.violation += sum_of_lanes(violation);
    }

    /// What goes through each link to a ghost.
    fn share(&self, bound: usize) -> f64 {
        self.surplus[bound].max(-MAX_ROOM) / (2.0 * f64::from(self.n_ghost_links))
    }

    fn infeasible_bound(&self) -> Option<usize> {
        self.surplus.iter().position(|&surplus| self.is_settled && surplus > 0.0)
    }
}

fn root(parents: &mut [u32], mut cell: usize) -> usize {
    while parents[cell] as usize != cell {
        parents[cell] = parents[parents[cell] as usize];
        cell = parents[cell] as usize;
    }
    cell
}

/// Each run's cells and piece.
#[inline(always)]
fn runs(starts: &[u32], piece_of: &[u32]) -> impl Iterator<Item = (Range<usize>, usize)> {
    starts
        .windows(2)
        .map(|ends| (ends[0] as usize..ends[1] as usize, piece_of[ends[0] as usize] as usize))
}

/// Visits the piece, the cell and the ghost of each link to a ghost.
fn for_ghost_links(graph: &Graph, piece_of: &[u32], mut visit: impl FnMut(usize, usize, usize)) {
    for ghost in graph.linked_ghosts.iter().map(|&ghost| ghost as usize) {
        graph.for_links(ghost, |link| visit(piece_of[link.other] as usize, link.other, ghost));
    }
}
