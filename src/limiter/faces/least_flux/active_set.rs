//! A step of the active-set method: solve the [`System`] roughly, and go as far along δ as lowers
//! the energy.
//!
//! Some potentials of q + tδ have the wrong sign. The step either stops those at zero, which suits
//! a large capacity, or lets them *cross*, which suits a small one. It takes whichever lowers the
//! energy more, and shortens t if neither does well.

use super::conditions::Conditions;
use super::conjugate_gradients::{ConjugateGradients, Limits};
use super::multigrid::{Multigrid, Unknown};
use super::system::System;
use crate::error::Result;
use crate::limiter::faces::network::Network;

/// The line search shortens t by this factor. It may do so often enough to tame the huge δ of a
/// matrix that only its regularisation keeps from being singular.
const BACKTRACK: f64 = 0.125;
const MAX_BACKTRACKS: u32 = 16;

/// If the energy is lowest before this share of the way, a shorter t will do better.
const LEAST_USEFUL: f64 = 0.2;

/// If it is lowest past this share, go the whole way: that lowers it too, and leaves exact zeros in
/// the cells that were stopped.
const WHOLE_WAY: f64 = 0.55;

/// Stands for any larger rise of the energy, as past an infinite bound.
const MAX_RISE: f64 = 1e290;

/// The [`System`]'s caution at first and after a poor step, and its factor after a good one.
const FULL_CAUTION: f64 = 2.0;
const FADING: f64 = 0.1;

/// How the energy changes on the way to q + tδ.
struct EnergyChange {
    /// Its downward slope and its curvature, with signs kept.
    slope: f64,
    curvature: f64,
    /// By how much it falls in all, if signs may cross.
    crossing_fall: f64,
}

#[derive(Default)]
pub struct ActiveSetStep {
    pub system: System,
    pub solver: ConjugateGradients,
    caution: f64,
}

impl ActiveSetStep {
    pub fn restart(&mut self) {
        self.caution = FULL_CAUTION;
    }

    /// Finds δ for the potentials that the system has chosen. Returns the number of iterations.
    pub fn solve(
        &mut self,
        conditions: Conditions,
        q: &[f64],
        limits: Limits,
        multigrid: &mut Multigrid,
        network: &mut Network,
    ) -> Result<u64> {
        let Self { system, solver, caution } = self;
        system.assemble(conditions, q, *caution, &mut solver.d, multigrid, network);
        network.work(|_| system.right_side(conditions, q, &mut solver.r));
        solver.solve(conditions, system, multigrid, limits, network)
    }

    /// Updates q, but not its ghosts.
    pub fn search_line(
        &mut self,
        conditions: Conditions,
        q: &mut [f64],
        network: &mut Network,
    ) -> Result<()> {
        network.work(|_| self.system.right_side(conditions, q, &mut self.solver.r));
        let mut t = 1.0;
        for _ in 0..MAX_BACKTRACKS {
            let EnergyChange { slope, curvature, crossing_fall } =
                self.try_length(conditions, q, t, network)?;
            // With signs kept the energy is quadratic along the way, so its lowest point is known.
            let lowest = if slope > 0.0 { (slope / curvature).min(1.0) } else { 0.0 };
            let crosses = crossing_fall > lowest * (slope - 0.5 * lowest * curvature);
            if t == 1.0 {
                self.caution =
                    if lowest > WHOLE_WAY { FADING * self.caution } else { FULL_CAUTION };
            }
            if crosses || lowest > LEAST_USEFUL {
                network.work(|_| {
                    for unknown in &self.system.active {
                        let place = unknown.place(conditions.width);
                        let (q, step) = (&mut q[place], t * self.solver.delta[place]);
                        let free = *q + step * self.system.unit;
                        let is_stopped = !crosses && kink(conditions, unknown, free) > 0.0;
                        let new = if is_stopped { 0.0 } else { free };
                        *q = if crosses || lowest > WHOLE_WAY {
                            new
                        } else {
                            *q + lowest * (new - *q)
                        };
                    }
                });
                break;
            }
            t *= BACKTRACK;
        }
        Ok(())
    }

    fn try_length(
        &mut self,
        conditions: Conditions,
        q: &[f64],
        t: f64,
        network: &mut Network,
    ) -> Result<EnergyChange> {
        let ConjugateGradients { delta, r, d: way, ad: a_way, .. } = &mut self.solver;
        let (system, mut kinks) = (&mut self.system, 0.0);
        network.work(|_| {
            for unknown in &system.active {
                let (place, unit) = (unknown.place(conditions.width), system.unit);
                let free = q[place] + t * delta[place] * unit;
                let kink = kink(conditions, unknown, free);
                way[place] = (if kink > 0.0 { 0.0 } else { free } - q[place]) / unit;
                kinks += kink / unit * (free.abs() / unit);
            }
        });
        system.multiply(conditions, way, a_way, network);
        let [slope, curvature, crossing_fall] = network.sum(|_| {
            let [mut slope, mut curvature, mut delta_r] = [0.0; 3];
            for i in system.places(conditions.width) {
                slope += way[i] * r[i];
                curvature += way[i] * a_way[i];
                delta_r += delta[i] * r[i];
            }
            // Conjugate gradients leave δ·Aδ = δ·r.
            [slope, curvature, ((t - 0.5 * t * t) * delta_r - kinks).max(-MAX_RISE)]
        })?;
        Ok(EnergyChange { slope, curvature, crossing_fall })
    }
}

/// The capacity if q has the wrong sign, and otherwise 0. With no capacity either sign is right.
#[inline]
fn kink(conditions: Conditions, unknown: &Unknown, q: f64) -> f64 {
    if f64::from(unknown.sign) * q >= 0.0 {
        return 0.0;
    }
    let allowed = (conditions.allowed)(unknown.row as usize, unknown.component.into());
    allowed.most - allowed.least
}
