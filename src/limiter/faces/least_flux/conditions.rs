//! The problem as Newton's method sees it, for single values and for fractions.
//!
//! Each cell has `width` potentials q, and each of them the conditions of a single value: it is
//! positive only where the outflow is the least that is allowed, and negative only where it is the
//! most. What couples fractions is that their fluxes sum to zero. So theirs come from Πq, which is q
//! less its mean over the fractions.

use super::laplacian::{Cells, Laplacian};
use crate::limiter::faces::graph::Graph;
use crate::limiter::faces::problem::OutflowRange;

#[derive(Clone, Copy)]
pub struct Conditions<'a> {
    pub graph: &'a Graph,
    pub cells: Cells<'a>,
    pub width: usize,
    /// Π couples so many components, or none. One more after them has no capacity.
    pub n_fractions: usize,
    /// Of a cell and a component.
    pub allowed: &'a dyn Fn(usize, usize) -> OutflowRange<f64>,
}

impl Conditions<'_> {
    /// Πq, in `room` unless it is q.
    pub fn mixed<'a>(&self, q: &'a [f64], room: &'a mut [f64]) -> &'a [f64] {
        if self.n_fractions == 0 {
            return q;
        }
        let (n, share) = (self.n_fractions, 1.0 / self.n_fractions as f64);
        for (q, mixed) in q.chunks_exact(self.width).zip(room.chunks_exact_mut(self.width)) {
            let mean = share * q[..n].iter().sum::<f64>();
            for (k, (mixed, q)) in mixed.iter_mut().zip(q).enumerate() {
                *mixed = if k < n { q - mean } else { *q };
            }
        }
        room
    }

    /// (Lp)ᵢ of one component.
    #[inline(always)]
    pub fn outflow(self, p: &[f64], cell: usize, component: usize) -> f64 {
        self.cells.row(p, self.width, cell, component).outflow
    }
}
