//! The cycle x = Bb, in two halves, so that its reduction can carry the caller's sums too.
//!
//! It is a V on the large levels. On the small ones it is a W, which needs no messages there, and
//! makes up for conductances that are only roughly right.

use std::ops::Range;

use super::border::PURPOSE;
use super::hierarchy::{self, SMALL};
use super::island_sums::IslandSums;
use super::level::Level;
use super::stage::{Stage, Unknown};
use super::work::{Vectors, Work};
use crate::error::{Result, reserve};
use crate::limiter::faces::graph::Graph;
use crate::limiter::faces::network::Network;

#[derive(Default)]
pub struct Multigrid {
    /// Empty while they are out of date.
    levels: Vec<Level>,
    /// `work[i]` is for `levels[i + 1]`.
    work: Vec<Work>,
    /// The first of the small levels.
    small: usize,
    max_width: usize,
    width: usize,
    /// This rank's share of what the gathered levels wait for: new leaks, if there are any, and b.
    message: Vec<f64>,
}

impl Multigrid {
    pub fn graph_changed(&mut self) {
        self.levels.clear();
    }

    /// On this rank, for vectors with up to `max_width` components.
    pub fn is_built(&self, max_width: usize) -> bool {
        !self.levels.is_empty() && self.max_width == max_width
    }

    /// All ranks call it together. `reserve_more` is for the memory that the caller needs with it.
    pub fn build(
        &mut self,
        graph: &Graph,
        max_width: usize,
        mut reserve_more: impl FnMut() -> Result<()>,
        network: &mut Network,
    ) -> Result<()> {
        *self = Self { max_width, ..Self::default() };
        let levels = hierarchy::build(graph, network)?;
        network.attempt(|_| {
            let is_large = |level: &&Level| level.border.is_some() || level.n_own > SMALL;
            self.small = 1 + levels[1..].iter().take_while(is_large).count();
            reserve(&mut self.message, 2 * levels[self.small].n_own * max_width, PURPOSE)?;
            reserve(&mut self.work, levels.len() - 1, PURPOSE)?;
            for level in &levels[1..] {
                self.work.push(Work::new(level, max_width)?);
            }
            reserve_more()
        });
        let longest = if levels.first().is_some_and(|it| it.border.is_some()) {
            self.message.capacity()
        } else {
            0
        };
        network.peers().make_room_with(longest);
        network.sum(|_| [])?;
        self.levels = levels;
        Ok(())
    }

    fn is_spread(&self) -> bool {
        self.levels[0].border.is_some()
    }

    /// Zeros, for the caller to add its terms to.
    pub fn island_sums(&mut self, width: usize) -> IslandSums<'_> {
        let gathered = if self.is_spread() { self.small } else { 0 };
        IslandSums::zeros(&self.levels, &mut self.work, gathered, width)
    }

    /// Begins a solve. `leak` gives all that an unknown loses to the cells that are none.
    pub fn set_unknowns(
        &mut self,
        unknowns: &[Unknown],
        width: usize,
        leak: impl Fn(&Unknown) -> f64,
        graph: &Graph,
        network: &mut Network,
    ) {
        let cells = Stage { graph, level: &self.levels[0], width, unknowns, tied: &[] };
        network.work(|_| self.work[0].collect_leaks(&self.levels[1], cells, &leak));
        self.width = width;
        self.message.clear();
        self.pass_leaks_on(
            1..if self.is_spread() { self.small } else { self.work.len() },
            graph,
            network,
        );
        if self.is_spread() {
            self.post();
        }
    }

    /// The first of these levels has its leaks in b, and the one after the last is left so.
    fn pass_leaks_on(&mut self, depths: Range<usize>, graph: &Graph, network: &mut Network) {
        for depth in depths {
            let (level, (above, below)) = (&self.levels[depth], self.work.split_at_mut(depth));
            above[depth - 1].list_unknowns(graph, level, self.width, network);
            let (stage, _) = above[depth - 1].stage(graph, level, self.width);
            network.work(|_| below[0].collect_leaks(&self.levels[depth + 1], stage, |it| it.leak));
        }
    }

    fn small_b(&mut self) -> &mut [f64] {
        &mut self.work[self.small - 1].vectors.b[..self.levels[self.small].n_own * self.width]
    }

    fn post(&mut self) {
        let mut message = std::mem::take(&mut self.message);
        message.extend_from_slice(self.small_b());
        self.message = message;
    }

    /// The way down to the small levels. Returns this rank's part of b·Bb, without that of gathered
    /// levels. x must be zero in the cells that are no unknowns.
    pub fn descend(
        &mut self,
        graph: &Graph,
        unknowns: &[Unknown],
        b: &[f64],
        x: &mut [f64],
        network: &mut Network,
    ) -> f64 {
        let cells = Stage { graph, level: &self.levels[0], width: self.width, unknowns, tied: &[] };
        unknowns.iter().for_each(|unknown| x[unknown.place(self.width)] = 0.0);
        x[graph.n_cells * self.width..].fill(0.0);
        cells.sweep_down(b, x, &mut [], network);
        let mut energy = cells.restrict(b, x, &mut self.work[0].vectors.b);
        for depth in 1..self.small {
            let (above, below) = self.work.split_at_mut(depth);
            let (stage, Vectors { b, x, spare }) =
                above[depth - 1].stage(graph, &self.levels[depth], self.width);
            x.fill(0.0);
            stage.sweep_down(b, x, spare, network);
            energy += stage.restrict(b, x, &mut below[0].vectors.b);
        }
        match self.is_spread() {
            true => self.post(),
            false => energy += self.solve_small(graph, network),
        }
        energy
    }

    /// The reduction between the two ways, which also adds up what `work` returns.
    pub fn sum<const N: usize>(
        &mut self,
        work: impl FnMut() -> [f64; N],
        graph: &Graph,
        network: &mut Network,
    ) -> Result<[f64; N]> {
        let sums = network.sum_with(work, &mut self.message)?;
        if !self.is_spread() {
            return Ok(sums);
        }
        let mut message = std::mem::take(&mut self.message);
        let (leaks, b) = message.split_at(message.len() - self.small_b().len());
        if !leaks.is_empty() {
            self.small_b().copy_from_slice(leaks);
            self.pass_leaks_on(self.small..self.work.len(), graph, network);
        }
        self.small_b().copy_from_slice(b);
        message.clear();
        self.message = message;
        Ok(sums)
    }

    /// The rest of the cycle. Returns the gathered levels' part of b·Bb.
    pub fn ascend(
        &mut self,
        graph: &Graph,
        unknowns: &[Unknown],
        b: &[f64],
        x: &mut [f64],
        network: &mut Network,
    ) -> f64 {
        let energy = if self.is_spread() { self.solve_small(graph, network) } else { 0.0 };
        for depth in (1..self.small).rev() {
            let (above, below) = self.work.split_at_mut(depth);
            let (stage, Vectors { b, x, spare }) =
                above[depth - 1].stage(graph, &self.levels[depth], self.width);
            stage.prolong(&below[0].vectors.x, x);
            stage.sweep_up(b, x, spare, network);
        }
        let cells = Stage { graph, level: &self.levels[0], width: self.width, unknowns, tied: &[] };
        cells.prolong(&self.work[0].vectors.x, x);
        cells.sweep_up(b, x, &mut [], network);
        energy
    }

    /// Returns b·x.
    fn solve_small(&mut self, graph: &Graph, network: &mut Network) -> f64 {
        let work = &mut self.work[self.small - 1..];
        w_cycle(graph, &self.levels[self.small..], work, self.width, network);
        let Vectors { b, x, .. } = &work[0].vectors;
        b.iter().zip(x).map(|(b, x)| b * x).sum()
    }
}

/// Two cycles from x = 0, or one if the levels shrink so slowly that two would cost too much.
fn w_cycle(
    graph: &Graph,
    levels: &[Level],
    work: &mut [Work],
    width: usize,
    network: &mut Network,
) {
    let ([level, coarser @ ..], [own, below @ ..]) = (levels, work) else { return };
    let Some(next) = coarser.first() else { return };
    let (stage, Vectors { b, x, spare }) = own.stage(graph, level, width);
    x.fill(0.0);
    for _ in 0..if level.n_own > 4 && 9 * next.n_own <= 5 * level.n_own { 2 } else { 1 } {
        stage.sweep_down(b, x, spare, network);
        stage.restrict(b, x, &mut below[0].vectors.b);
        w_cycle(graph, coarser, below, width, network);
        stage.prolong(&below[0].vectors.x, x);
        stage.sweep_up(b, x, spare, network);
    }
}
