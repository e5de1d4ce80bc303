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

use super::acceleration::{Acceleration, Status};
use super::verdict::{Appraisal, rescale};
use crate::error::Result;
use crate::limiter::faces::graph::Graph;
use crate::limiter::faces::network::Network;

/// This ω carries a warm start furthest.
const FIRST_SWEEPS: Sweeps = Sweeps { count: 5, relaxation: 1.5 };

/// A warm start in a steady run often needs no more of them, so it is tested after these too.
const EARLY_SWEEPS: Sweeps = Sweeps { count: 2, ..FIRST_SWEEPS };

/// What a step of the acceleration leaves is local, and plain Gauss–Seidel removes that fastest.
const SWEEPS_AFTER_STEP: Sweeps = Sweeps { count: 2, relaxation: 1.0 };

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
    /// This times [`Progress::size`] is the residual that the rounding of p alone can cause.
    const ROUND_OFF: f64;

    /// How many numbers each cell has.
    fn width(&self) -> usize;

    /// The relief may be left out.
    fn appraise_start(&self, p: &[f64]) -> Appraisal;

    /// Is told when anything but a sweep may have changed p.
    fn notice(&mut self, _p: &[f64]) {}

    /// Sweeps this rank's cells, and returns the sums over the last sweep.
    fn sweep(&mut self, sweeps: Sweeps, p: &mut [f64]) -> Result<Progress>;

    /// Has the acceleration take a step from p. Returns its number of iterations.
    fn accelerate(
        &mut self,
        acceleration: &mut Acceleration,
        status: Status,
        p: &mut [f64],
        network: &mut Network,
    ) -> Result<u64>;
}

/// One call's search for the potential.
pub struct Search<'a> {
    pub graph: &'a Graph,
    pub acceleration: &'a mut Acceleration,
    pub stopping: Stopping,
    pub is_warm: bool,
    /// This rank's mass beyond the bounds. The tolerance is relative to that of all ranks.
    pub violation: f64,
}

/// Lowers the energy from the p that the cells have, and returns the number of sweeps.
pub fn find_potential<S: Sweeper>(
    sweeper: &mut S,
    Search { graph, acceleration, stopping, is_warm, violation }: Search,
    p: &mut [f64],
    network: &mut Network,
) -> Result<u64> {
    let Stopping { tolerance, max_sweeps } = stopping;
    network.share_array(graph, p, sweeper.width());
    if is_warm {
        rescale(p, |p| sweeper.appraise_start(p), network)?;
    }
    if tolerance == 0.0 || max_sweeps <= FIRST_SWEEPS.count + SWEEPS_AFTER_STEP.count {
        sweep_and_share(sweeper, graph, Sweeps { count: max_sweeps, ..FIRST_SWEEPS }, p, network);
        return Ok(max_sweeps);
    }
    let (mut sweeps, mut done) = (if is_warm { EARLY_SWEEPS } else { FIRST_SWEEPS }, 0);
    loop {
        let own = sweep_and_share(sweeper, graph, sweeps, p, network);
        done += sweeps.count;
        let [is_unprepared, is_new] = acceleration.readiness(sweeper.width());
        let is_restless = f64::from(acceleration.has_restless_flood());
        let [residual, size, violation, n_unprepared, n_new, n_restless] = network
            .sum(|_| [own.residual, own.size, violation, is_unprepared, is_new, is_restless])?;
        let goal = (tolerance * violation).max(S::ROUND_OFF * size);
        if residual > goal && done < FIRST_SWEEPS.count {
            sweeps.count = FIRST_SWEEPS.count - done;
            continue;
        }
        let budget = (max_sweeps - done).saturating_sub(SWEEPS_AFTER_STEP.count);
        let goes_on = residual > goal && budget > 0 && !acceleration.has_stalled(residual);
        acceleration.prepare(graph, sweeper.width(), [n_unprepared, n_new], goes_on, network)?;
        if !goes_on {
            return Ok(done);
        }
        let status = Status { residual, goal, budget, has_restless_flood: n_restless > 0.0 };
        done += sweeper.accelerate(acceleration, status, p, network)?;
        sweeps = SWEEPS_AFTER_STEP;
    }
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
