//! Two tests of a potential p, for single values and for states.
//!
//! **Before the sweeps.** The last call's p suits this call only if the overshoot is much the same.
//! It is not after a shorter step, in another stage, or on a new mesh. Along the ray through p,
//! the energy that the sweeps lower is
//!
//! ```text
//! E(αp) = ½α²·curvature − α·gain,     which is least at α = max(0, gain/curvature).
//! ```
//!
//! A warm start begins from that multiple. A cold one is α = 0, so it never begins lower.
//!
//! **After them.** Sweeps that were cut short can leave more mass beyond the bounds than they
//! found there. Their fluxes are then not applied, but the next warm start goes on from them.

use crate::error::Result;
use crate::limiter::faces::network::Network;

/// The ranks can add sums up to this without overflow.
const LARGEST_SUM: f64 = 1e300;

/// Sums over a rank's cells.
#[derive(Clone, Copy, Default)]
pub struct Appraisal {
    /// Σ wp·(u − x), where x is the allowed value or state that lies farthest in the direction p.
    pub gain: f64,
    /// p·Lp
    pub curvature: f64,
    /// By how much the fluxes of p would lessen the mass beyond the bounds.
    pub relief: f64,
}

/// Takes p, with its ghosts, to its best multiple.
pub fn rescale(
    p: &mut [f64],
    appraise: impl Fn(&[f64]) -> Appraisal,
    network: &mut Network,
) -> Result<()> {
    let [gain, curvature, n_useless] = network.sum(|_| {
        let Appraisal { gain, curvature, .. } = appraise(p);
        // The sums are huge or NaN where p pushes against an infinite bound, or is itself huge.
        let is_useless = !(gain.abs() < LARGEST_SUM && curvature.abs() < LARGEST_SUM);
        if is_useless { [0.0, 0.0, 1.0] } else { [gain, curvature, 0.0] }
    })?;
    let multiple = gain / curvature;
    let helps = n_useless == 0.0 && gain > 0.0 && curvature >= f64::MIN_POSITIVE;
    match helps && multiple * gain < LARGEST_SUM {
        true => p.iter_mut().for_each(|p| *p *= multiple),
        false => p.fill(0.0),
    }
    Ok(())
}

/// Whether the fluxes leave no more mass beyond the bounds, on all ranks, than there was.
pub fn are_worth_applying(appraise: impl Fn() -> Appraisal, network: &mut Network) -> Result<bool> {
    let [relief] = network.sum(|_| match appraise().relief {
        relief if relief >= -LARGEST_SUM => [relief.min(LARGEST_SUM)],
        _ => [-LARGEST_SUM],
    })?;
    Ok(relief >= 0.0)
}
