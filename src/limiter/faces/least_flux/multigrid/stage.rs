//! What one solve has on one level: its unknowns, and the sweeps over them.
//!
//! The matrix is a Laplacian with leaks, for each of `width` components apart:
//!
//! ```text
//! (Ax)ᵢ = leakᵢxᵢ + Σⱼ κᵢⱼ(xᵢ − xⱼ),     with x = 0 in the rows that are no unknowns.
//! ```
//!
//! The sweep on the way up is the transpose of that on the way down, so that the cycle is
//! symmetric. Ghosts lag, and a larger diagonal makes up for that.

use super::level::{Level, NONE};
use crate::limiter::faces::graph::Graph;
use crate::limiter::faces::least_flux::laplacian::{Cells, Laplacian};
use crate::limiter::faces::network::Network;

/// A component of a row.
#[derive(Clone, Copy)]
pub struct Unknown {
    pub row: u32,
    pub component: u16,
    /// On the first level, that of the bound which the cell is to end on.
    pub sign: i16,
    pub leak: f64,
}

impl Unknown {
    /// Its place in a vector, which has `[row * width + component]`.
    #[inline(always)]
    pub fn place(&self, width: usize) -> usize {
        self.row as usize * width + usize::from(self.component)
    }
}

/// An unknown of a tied row. Its leak is the fragment's, and its diagonal the whole aggregate's.
pub struct TiedUnknown {
    pub unknown: Unknown,
    pub diagonal: f64,
}

/// A ghost's share of the diagonal, or any link's of a tied row, is this times its conductance.
pub const LAGGING: f64 = 1.5;

#[derive(Clone, Copy)]
pub struct Stage<'a> {
    pub graph: &'a Graph,
    pub level: &'a Level,
    pub width: usize,
    pub unknowns: &'a [Unknown],
    pub tied: &'a [TiedUnknown],
}

/// Compiles `$work` for each kind of level.
macro_rules! with_laplacian {
    ($stage:expr, $laplacian:ident => $work:expr) => {
        match &$stage.level.lists {
            Some($laplacian) => $work,
            None => {
                let $laplacian = Cells::of($stage.graph);
                $work
            }
        }
    };
}

impl Stage<'_> {
    /// A sweep on Ax = b, whose ghosts must be up to date, and are so afterwards.
    /// The b of a tied row is its fragment's share.
    pub fn sweep_down(&self, b: &[f64], x: &mut [f64], spare: &mut [f64], network: &mut Network) {
        self.relax_tied(b, x, spare, network);
        network.work(|_| self.relax(self.unknowns.iter(), b, x));
        self.share(x, network);
    }

    pub fn sweep_up(&self, b: &[f64], x: &mut [f64], spare: &mut [f64], network: &mut Network) {
        self.share(x, network);
        network.work(|_| self.relax(self.unknowns.iter().rev(), b, x));
        self.relax_tied(b, x, spare, network);
    }

    fn share(&self, x: &mut [f64], network: &mut Network) {
        if let Some(border) = &self.level.border {
            network.share_rows(&border.ports, x, self.width);
        }
    }

    /// Sets the next level's b to the residual b − Ax. Returns this level's part of b·Bb.
    pub fn restrict(self, b: &[f64], x: &[f64], next_b: &mut [f64]) -> f64 {
        let mut energy = 0.0;
        next_b.fill(0.0);
        with_laplacian!(self, laplacian => for unknown in self.all_unknowns() {
            let place = unknown.place(self.width);
            let residual = b[place] - self.product(laplacian, unknown, x).0;
            energy += x[place] * (b[place] + residual);
            if let Some(next) = self.next_place(unknown) {
                next_b[next] += residual;
            }
        });
        energy
    }

    pub fn prolong(self, next_x: &[f64], x: &mut [f64]) {
        for unknown in self.all_unknowns() {
            if let Some(next) = self.next_place(unknown) {
                x[unknown.place(self.width)] += next_x[next];
            }
        }
    }

    #[inline(always)]
    pub fn all_unknowns(&self) -> impl Iterator<Item = &Unknown> {
        self.unknowns.iter().chain(self.tied.iter().map(|it| &it.unknown))
    }

    #[inline(always)]
    fn next_place(&self, unknown: &Unknown) -> Option<usize> {
        let row = self.level.aggregate_of[unknown.row as usize];
        (row != NONE).then(|| Unknown { row, ..*unknown }.place(self.width))
    }

    /// (Ax)ᵢ, and the diagonal of a sweep.
    #[inline(always)]
    fn product(&self, laplacian: impl Laplacian, unknown: &Unknown, x: &[f64]) -> (f64, f64) {
        let sums = laplacian.row(x, self.width, unknown.row as usize, unknown.component.into());
        (
            unknown.leak * x[unknown.place(self.width)] + sums.outflow,
            unknown.leak + sums.degree + (LAGGING - 1.0) * sums.to_ghosts,
        )
    }

    #[inline(never)]
    fn relax<'a>(self, unknowns: impl Iterator<Item = &'a Unknown>, b: &[f64], x: &mut [f64]) {
        with_laplacian!(self, laplacian => for unknown in unknowns {
            let (product, diagonal) = self.product(laplacian, unknown, x);
            x[unknown.place(self.width)] += (b[unknown.place(self.width)] - product) * (1.0 / diagonal);
        })
    }

    /// All at once, from the residuals of their whole aggregates.
    fn relax_tied(&self, b: &[f64], x: &mut [f64], residuals: &mut [f64], network: &mut Network) {
        let Some(border) = self.level.border_with_ties() else { return };
        network.work(|_| {
            residuals.fill(0.0);
            let Some(lists) = &self.level.lists else { return };
            for TiedUnknown { unknown, .. } in self.tied {
                let place = unknown.place(self.width);
                residuals[place] = b[place] - self.product(lists, unknown, x).0;
            }
        });
        border.add_up(residuals, self.width, network);
        network.work(|_| {
            for TiedUnknown { unknown, diagonal } in self.tied {
                let place = unknown.place(self.width);
                x[place] += residuals[place] / diagonal;
            }
        });
    }
}
