//! Conjugate gradients on Aδ = r, with one reduction in each iteration.
//!
//! The multigrid B needs a reduction itself, and the products can only share it if B is applied
//! before the length α is known. So B is applied to Ad, and z = Br follows by recurrence:
//!
//! ```text
//! α = d·r / d·Ad,     δ += αd,     r −= αAd,     z −= αBAd,     d = z − (z·Ad / d·Ad)d.
//! ```

use super::conditions::Conditions;
use super::multigrid::Multigrid;
use super::system::System;
use crate::error::{Result, reserve};
use crate::limiter::faces::graph::refill;
use crate::limiter::faces::network::Network;

/// The vectors have a number for each potential of the cells and ghosts. Only `delta` is of use
/// after a solve, and the others are free for other work.
#[derive(Default)]
pub struct ConjugateGradients {
    pub delta: Vec<f64>,
    pub r: Vec<f64>,
    pub d: Vec<f64>,
    pub ad: Vec<f64>,
    z: Vec<f64>,
    b_ad: Vec<f64>,
}

/// When to stop.
#[derive(Clone, Copy)]
pub struct Limits {
    /// For the L¹ norm of the residual.
    pub enough: f64,
    /// For an iteration's share of the energy gained. In a thin domain that settles long before the
    /// residual falls.
    pub least_gain: f64,
    pub max_iterations: u64,
}

impl ConjugateGradients {
    fn vectors(&mut self) -> [&mut Vec<f64>; 6] {
        let Self { delta, r, d, ad, z, b_ad } = self;
        [delta, r, d, ad, z, b_ad]
    }

    pub fn reserve(&mut self, len: usize) -> Result<()> {
        self.vectors().into_iter().try_for_each(|it| reserve(it, len, "least flux"))
    }

    pub fn resize(&mut self, len: usize) {
        self.vectors().into_iter().for_each(|vector| vector.resize(len, 0.0));
    }

    /// Returns the number of iterations.
    pub fn solve(
        &mut self,
        conditions: Conditions,
        system: &mut System,
        multigrid: &mut Multigrid,
        limits: Limits,
        network: &mut Network,
    ) -> Result<u64> {
        let (Self { delta, r, d, ad, z, b_ad }, graph) = (self, conditions.graph);
        let width = conditions.width;
        for vector in [&mut *d, &mut *z, &mut *b_ad] {
            refill(vector, r.len(), 0.0);
        }
        multigrid.descend(graph, &system.active, r, z, network);
        multigrid.sum(|| [], graph, network)?;
        multigrid.ascend(graph, &system.active, r, z, network);
        system.places(width).for_each(|i| (delta[i], d[i]) = (0.0, z[i]));
        let mut gained = 0.0;
        for iteration in 1..=limits.max_iterations {
            system.multiply(conditions, d, ad, network);
            let own_energy = multigrid.descend(graph, &system.active, ad, b_ad, network);
            let products = || {
                let mut sums = [own_energy, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
                for i in system.places(width) {
                    let (d, r, ad) = (d[i], r[i], ad[i]);
                    let terms = [d * r, d * ad, z[i] * ad, r * r, r * ad, ad * ad, r.abs()];
                    sums[1..].iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
                }
                sums
            };
            let [energy, d_r, d_ad, z_ad, r_r, r_ad, ad_ad, norm] =
                multigrid.sum(products, graph, network)?;
            if d_ad <= 0.0 {
                return Ok(iteration);
            }
            let length = d_r / d_ad;
            system.places(width).for_each(|i| delta[i] += length * d[i]);
            // The L¹ norm is taken to shrink as the L² norm does.
            let shrinkage = 1.0 - length * (2.0 * r_ad - length * ad_ad) / r_r;
            gained += length * d_r;
            if norm * shrinkage.max(0.0).sqrt() <= limits.enough
                || length * d_r <= limits.least_gain * gained
            {
                return Ok(iteration);
            }
            let ad_b_ad = energy + multigrid.ascend(graph, &system.active, ad, b_ad, network);
            let of_last = (length * ad_b_ad - z_ad) / d_ad;
            for i in system.places(width) {
                r[i] -= length * ad[i];
                z[i] -= length * b_ad[i];
                d[i] = z[i] + of_last * d[i];
            }
        }
        Ok(limits.max_iterations)
    }
}
