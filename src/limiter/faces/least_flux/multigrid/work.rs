//! The memory of a solve on one level below the first.

use super::border::PURPOSE;
use super::coarsening::{LEAST_CONDUCTANCE, in_series};
use super::level::{Level, NONE};
use super::stage::{LAGGING, Stage, TiedUnknown, Unknown};
use crate::error::{Result, grow, reserve};
use crate::limiter::faces::graph::Graph;
use crate::limiter::faces::network::Network;

#[derive(Default)]
pub struct Work {
    unknowns: Vec<Unknown>,
    tied: Vec<TiedUnknown>,
    pub vectors: Vectors,
}

#[derive(Default)]
pub struct Vectors {
    pub b: Vec<f64>,
    pub x: Vec<f64>,
    /// Empty unless some rank has ties.
    pub spare: Vec<f64>,
}

impl Work {
    pub fn new(level: &Level, width: usize) -> Result<Self> {
        let (mut work, len) = (Self::default(), level.n_all * width);
        let n_tied = (0..level.n_own).filter(|&row| level.is_tied(row)).count();
        reserve(&mut work.unknowns, (level.n_own - n_tied) * width, PURPOSE)?;
        reserve(&mut work.tied, n_tied * width, PURPOSE)?;
        let Vectors { b, x, spare } = &mut work.vectors;
        grow(b, len, 0.0, PURPOSE)?;
        grow(x, len, 0.0, PURPOSE)?;
        grow(spare, level.border_with_ties().map_or(0, |_| len), 0.0, PURPOSE)?;
        Ok(work)
    }

    pub fn stage<'a>(
        &'a mut self,
        graph: &'a Graph,
        level: &'a Level,
        width: usize,
    ) -> (Stage<'a>, &'a mut Vectors) {
        let Self { unknowns, tied, vectors } = self;
        (Stage { graph, level, width, unknowns, tied }, vectors)
    }

    /// Sets b to the leaks of this level's rows. Those of their members lie at the rim.
    pub fn collect_leaks(&mut self, level: &Level, above: Stage, leak: impl Fn(&Unknown) -> f64) {
        self.vectors.b.fill(0.0);
        for member in above.all_unknowns() {
            let row = above.level.aggregate_of[member.row as usize];
            if row != NONE {
                let leak = in_series(leak(member), level.resistances[row as usize]);
                self.vectors.b[Unknown { row, ..*member }.place(above.width)] +=
                    leak.clamp(f64::MIN_POSITIVE, 1.0 / LEAST_CONDUCTANCE);
            }
        }
    }

    /// From the leaks in b. A row is an unknown if a cell of it is, on any rank, and it then has a
    /// leak, however small.
    pub fn list_unknowns(
        &mut self,
        graph: &Graph,
        level: &Level,
        width: usize,
        network: &mut Network,
    ) {
        let Vectors { b: leaks, x: degrees, spare: all_leaks } = &mut self.vectors;
        if let Some(border) = level.border_with_ties() {
            all_leaks.copy_from_slice(leaks);
            border.add_up(all_leaks, width, network);
            degrees.fill(0.0);
            for row in (0..level.n_own).filter(|&row| level.is_tied(row)) {
                level.for_links(graph, row, |_, conductance| degrees[row] += conductance);
            }
            border.add_up(degrees, 1, network);
        }
        self.unknowns.clear();
        self.tied.clear();
        for row in 0..level.n_own {
            for component in 0..width {
                let (place, leak) = (row * width + component, leaks[row * width + component]);
                let unknown =
                    Unknown { row: row as u32, component: component as u16, sign: 0, leak };
                if !level.is_tied(row) {
                    self.unknowns.extend((leak > 0.0).then_some(unknown));
                } else if let Some(&leak) = all_leaks.get(place).filter(|&&leak| leak > 0.0) {
                    self.tied
                        .push(TiedUnknown { unknown, diagonal: leak + LAGGING * degrees[row] });
                }
            }
        }
    }
}
