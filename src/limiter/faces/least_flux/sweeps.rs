//! Projected over-relaxation, whatever a cell holds: the start, the sweeps, and when to stop.
//!
//! In a *sweep* each cell in turn takes the p that is best while the others stay fixed, as if the
//! diagonal of L were
//!
//! ```text
//! D = d/ω + d_ghosts/2,     d = Σκ over the cell's links.
//! ```
//!
//! This lowers the energy for any ω < 2. Ghosts lag by a sweep, and their term in D makes up for
//! that. The *residual* is Σ D|Δp| over a sweep: the mass by which cells missed their conditions.

use super::verdict::{Appraisal, rescale};
use crate::error::Result;
use crate::limiter::faces::graph::Graph;
use crate::limiter::faces::network::Network;

/// This ω carries a warm start furthest.
pub const FIRST_SWEEPS: Sweeps = Sweeps { count: 5, relaxation: 1.5 };

#[derive(Clone, Copy)]
pub struct Sweeps {
    pub count: u64,
    /// ω
    pub relaxation: f64,
}

#[derive(Clone, Copy)]
pub struct Stopping {
    /// For the L¹ residual, over Σw|u − clip(u)|. With 0, only sweep.
    pub tolerance: f64,
    pub max_sweeps: u64,
}

impl Default for Stopping {
    fn default() -> Self {
        Self { tolerance: 1e-5, max_sweeps: 1000 }
    }
}

/// Sums over a sweep.
#[derive(Clone, Copy, Default)]
pub struct Progress {
    pub residual: f64,
    /// Σ D|p|. Single values sum it times the machine's ε, since theirs could overflow.
    pub size: f64,
}

/// What single values and states each do in their own way.
pub trait Sweeper {
    /// What comes between two tests of the residual, after the first test.
    const LATER_SWEEPS: Sweeps;

    /// This times [`Progress::size`] is the residual that the rounding of p alone can cause.
    const ROUND_OFF: f64;

    /// How many numbers each cell has.
    fn width(&self) -> usize;

    /// How many sweeps come before the first test.
    fn n_first_sweeps(&self, _stopping: Stopping) -> u64 {
        FIRST_SWEEPS.count
    }

    /// The relief may be left out.
    fn appraise_start(&self, p: &[f64]) -> Appraisal;

    /// Is told when anything but a sweep may have changed p.
    fn notice(&mut self, _p: &[f64]) {}

    /// Sweeps this rank's cells, and returns the sums over the last sweep.
    fn sweep(&mut self, sweeps: Sweeps, p: &mut [f64]) -> Result<Progress>;

    /// Improves p by other means, with the work of at most `budget` sweeps. Returns the work that
    /// it did, or `None` if the run should end here.
    fn accelerate(
        &mut self,
        _residual: f64,
        _goal: f64,
        _budget: u64,
        _p: &mut [f64],
        _network: &mut Network,
    ) -> Result<Option<u64>> {
        Ok(Some(0))
    }
}

/// Lowers the energy from the p that the cells have, and returns the number of sweeps. `violation`
/// is this rank's mass beyond the bounds. The tolerance is relative to that of all ranks.
pub fn find_potential<S: Sweeper>(
    sweeper: &mut S,
    graph: &Graph,
    p: &mut [f64],
    is_warm: bool,
    stopping: Stopping,
    violation: f64,
    network: &mut Network,
) -> Result<u64> {
    network.share_array(graph, p, sweeper.width());
    if is_warm {
        rescale(p, |p| sweeper.appraise_start(p), network)?;
    }
    let mut sweeps = Sweeps { count: sweeper.n_first_sweeps(stopping), ..FIRST_SWEEPS };
    let mut done = 0;
    while done < stopping.max_sweeps {
        sweeps.count = sweeps.count.min(stopping.max_sweeps - done);
        let own = sweep_and_share(sweeper, graph, sweeps, p, network);
        done += sweeps.count;
        if stopping.tolerance > 0.0 {
            let [residual, size, violation] =
                network.sum(|_| [own.residual, own.size, violation])?;
            let goal = (stopping.tolerance * violation).max(S::ROUND_OFF * size);
            if residual <= goal {
                break;
            }
            match sweeper.accelerate(residual, goal, stopping.max_sweeps - done, p, network)? {
                Some(work) => done += work,
                None => break,
            }
        }
        sweeps = S::LATER_SWEEPS;
    }
    Ok(done)
}

/// Returns this rank's sums over the last sweep, and leaves the ghosts up to date.
fn sweep_and_share(
    sweeper: &mut impl Sweeper,
    graph: &Graph,
    sweeps: Sweeps,
    p: &mut [f64],
    network: &mut Network,
) -> Progress {
    // Without a halo nothing comes between sweeps, and a grid can overlap them.
    let (n_batches, count) = if network.has_halo() { (sweeps.count, 1) } else { (1, sweeps.count) };
    let (batch, mut last) = (Sweeps { count, ..sweeps }, Progress::default());
    network.work(|_| sweeper.notice(p));
    for _ in 0..n_batches {
        network.attempt(|_| sweeper.sweep(batch, p).map(|progress| last = progress));
        network.share_array(graph, p, sweeper.width());
    }
    last
}
