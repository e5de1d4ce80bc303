//! Finds the islands that cannot hold their mass, and gives them bounds that they can meet.
//!
//! An *island* is all the cells that open faces join to one another. Its *surplus* is Σw(u − hi)
//! for the upper bound, and Σw(lo − u) for the lower. Where the first is positive, the best that
//! faces can do is to fill every cell, so the bounds there become [hi, ∞). Mass then moves only to
//! fill what room there is, and the surplus stays where it was.
//!
//! A *piece* is an island as far as one rank's links join it. The multigrid adds up those that the
//! ranks share, since each island ends there as one row.

use std::ops::Range;

use super::acceleration::Acceleration;
use super::multigrid::IslandSums;
use crate::error::{Result, grow, push, reserve};
use crate::limiter::faces::graph::Graph;
use crate::limiter::faces::network::Network;
use crate::limiter::faces::problem::{BYTES_AHEAD, Bound, Inputs, first_lanes, sum_of_lanes};
use crate::simd::*;

/// The piece of a cell with no links.
const NONE: u32 = u32::MAX;

/// Shared surpluses are multiplied by this, so that their sums are finite.
const SHRINKAGE: f64 = 1e-18;

const PURPOSE: &str = "the connected parts";

#[derive(Clone, Copy, Default)]
struct Piece {
    /// For the lower and the upper bound.
    surplus: [f64; 2],
    /// Σw|u − clip(u)|
    violation: f64,
    /// One of its cells that has a link to a ghost.
    on_border: Option<u32>,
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
    /// The lower and the upper bounds, if some of several pieces are infeasible.
    moved_bounds: [Vec<f64>; 2],
}

impl Islands {
    pub fn graph_changed(&mut self) {
        self.are_found = false;
    }

    /// Union–find, in which a cell's parent is never a later cell.
    fn find(&mut self, graph: &Graph) -> Result<()> {
        let (n_cells, parents) = (graph.n_cells, &mut self.piece_of);
        parents.clear();
        grow(parents, n_cells, NONE, PURPOSE)?;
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
                push(&mut self.pieces, Piece::default(), PURPOSE)?;
            } else if parents[cell] != NONE {
                parents[cell] = parents[parents[cell] as usize];
            }
            if cell == 0 || parents[cell] != parents[cell - 1] {
                push(&mut self.run_starts, cell as u32, PURPOSE)?;
            }
        }
        push(&mut self.run_starts, n_cells as u32, PURPOSE)?;
        for &cell in &graph.border {
            self.pieces[parents[cell as usize] as usize].on_border = Some(cell);
        }
        if self.pieces.len() > 1 {
            self.moved_bounds.iter_mut().try_for_each(|it| reserve(it, n_cells, PURPOSE))?;
        }
        self.are_found = true;
        Ok(())
    }

    /// Adds up each piece, and sets p to `start`. In a piece with nothing to move, p is zero.
    pub fn survey(
        &mut self,
        graph: &Graph,
        inputs: &Inputs,
        start: Option<&[f64]>,
        p: &mut [f64],
    ) -> Result<()> {
        if !self.are_found {
            self.find(graph)?;
        }
        for piece in &mut self.pieces {
            let on_border = piece.on_border;
            *piece = Piece { on_border, is_settled: on_border.is_none(), ..Piece::default() };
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
        Ok(())
    }

    /// This rank's mass beyond the bounds.
    pub fn violation(&self) -> f64 {
        self.pieces.iter().map(|piece| piece.violation).sum()
    }

    /// Gives each shared piece the sign of its island's surplus.
    pub fn settle_across_ranks(
        &mut self,
        graph: &Graph,
        acceleration: &mut Acceleration,
        network: &mut Network,
    ) -> Result<()> {
        let [n_below, n_above, readiness @ ..] = network.sum(|_| {
            let shared = || self.pieces.iter().filter(|piece| !piece.is_settled);
            let count = |bound: usize| shared().filter(|it| it.surplus[bound] > 0.0).count() as f64;
            let [is_unprepared, is_new] = acceleration.readiness(1);
            [count(0), count(1), is_unprepared, is_new]
        })?;
        acceleration.prepare(graph, 1, readiness, n_below.max(n_above) > 0.0, network)?;
        for bound in (0..2).filter(|&bound| [n_below, n_above][bound] > 0.0) {
            let mut for_shared = |sums: &mut IslandSums, visit: fn(&mut f64, &mut f64)| {
                for Piece { surplus, on_border, .. } in &mut self.pieces {
                    if let Some([sum]) = on_border.map(|cell| sums.at(cell as usize)) {
                        visit(&mut surplus[bound], sum);
                    }
                }
            };
            let sums = &mut acceleration.multigrid.island_sums(1);
            network.work(|_| {
                for_shared(sums, |own, sum| *sum += SHRINKAGE * own.clamp(f64::MIN, f64::MAX))
            });
            sums.add_up(network)?;
            network.work(|_| for_shared(sums, |own, sum| *own = *sum));
        }
        self.pieces.iter_mut().for_each(|piece| piece.is_settled = true);
        Ok(())
    }

    pub fn move_bounds(&mut self, inputs: &Inputs) {
        let [lowers, uppers] = &mut self.moved_bounds;
        lowers.clear();
        uppers.clear();
        if self.pieces.len() == 1 || self.pieces.iter().all(|it| it.infeasible_bound().is_none()) {
            return;
        }
        for (cell, &piece) in self.piece_of.iter().enumerate() {
            let piece = self.pieces.get(piece as usize);
            let feasible = piece.map_or(*inputs, |piece| piece.with_moved_bounds(*inputs));
            lowers.push(feasible.lower.at(cell));
            uppers.push(feasible.upper.at(cell));
        }
    }

    pub fn with_moved_bounds<'a>(&'a self, inputs: Inputs<'a>) -> Inputs<'a> {
        match (&self.pieces[..], &self.moved_bounds) {
            ([only], _) => only.with_moved_bounds(inputs),
            (_, [lowers, _]) if lowers.is_empty() => inputs,
            (_, [lowers, uppers]) => {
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

    fn with_moved_bounds<'a>(&self, inputs: Inputs<'a>) -> Inputs<'a> {
        let (lower, upper) = match self.infeasible_bound() {
            None => return inputs,
            Some(0) => (Bound::Constant(f64::NEG_INFINITY), inputs.lower),
            Some(_) => (inputs.upper, Bound::Constant(f64::INFINITY)),
        };
        Inputs { lower, upper, ..inputs }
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
