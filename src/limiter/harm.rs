//! Tells the host when its repair may have spoilt the simulation.
//!
//! The finish returns clipped mass to the whole field, and so carries it farther than the host's
//! equation would. One call does little, but the harm adds up. So we add up that *spread* mass
//! over the run, and compare it with the mass of the field.
//!
//! Faces spread next to nothing, even if the field should not be conserved at all. But its equation
//! then pushes against the bounds, and every call clips far more than a scheme's error would.

use super::constraints::Allowed;
use super::report::Report;
use super::settings::Repair;

/// The share of the field's mass that may be spread in a run, or clipped in its average call, before
/// the summary warns. In the trials, right recipes reach a fifth of it.
const TOLERABLE_SHARE: f64 = 0.005;

/// Before so many calls, the repair of a rough initial field could pass for the average call.
const FEWEST_CALLS: u64 = 5;

/// Weighing the field takes a pass and a reduction, and its mass hardly changes. So it is weighed
/// again only when the clipped mass has grown by this factor.
const GROWTH_BETWEEN_WEIGHINGS: f64 = 4.0;

#[derive(Clone, Copy, Debug, Default)]
pub struct Masses {
    /// Σ w|u − clip(u)|
    pub clipped: f64,
    /// The part of that which fell to the finish.
    pub spread: f64,
}

/// The successful calls of one limiter.
#[derive(Default)]
pub struct Harm {
    pub last: Masses,
    pub total: Masses,
    n_calls: u64,
    /// The clipped mass that was put back, and so not that of [`Repair::None`].
    returned: f64,
    field_mass: Option<f64>,
    returned_when_weighed: f64,
    /// What to do in place of the repair that last spread any mass.
    advice: &'static str,
}

impl Harm {
    #[inline]
    pub(super) fn record(&mut self, report: &Report, repair: Repair, allowed: &Allowed) {
        // A sum that overflowed is NaN.
        let clipped = report.clipped_mass.min(f64::MAX);
        self.last = Masses { clipped, spread: clipped * report.finish_share.min(1.0) };
        self.total.clipped += self.last.clipped;
        self.total.spread += self.last.spread;
        self.returned += if repair == Repair::None { 0.0 } else { clipped };
        self.n_calls += 1;
        if report.field_mass.is_some() {
            (self.field_mass, self.returned_when_weighed) = (report.field_mass, self.returned);
        }
        if self.last.spread > 0.0 {
            self.advice = advice(repair, allowed);
        }
    }

    #[inline]
    pub(super) fn wants_field_weighed(&self) -> bool {
        self.returned > GROWTH_BETWEEN_WEIGHINGS * self.returned_when_weighed
    }

    /// What is wrong, and what to do about it.
    pub fn warning(&self) -> Option<String> {
        let tolerable = TOLERABLE_SHARE * self.field_mass?;
        if self.n_calls >= FEWEST_CALLS && self.returned > tolerable * self.n_calls as f64 {
            return Some(format!(
                "the average call clips over {}% of that mass; use BPLIM_REPAIR_NONE if the field is \
                 not conserved, and otherwise shorten the time step",
                100.0 * TOLERABLE_SHARE
            ));
        }
        (self.total.spread > tolerable)
            .then(|| format!("so much can change the answer; {}", self.advice))
    }

    /// One line for a log.
    pub fn summary(&self) -> String {
        let (n_calls, Masses { clipped, spread }) = (self.n_calls, self.total);
        let calls = if n_calls == 1 { "call" } else { "calls" };
        let mut line = format!(
            "bplim: {n_calls} {calls} clipped a mass of {clipped:.2e} and spread {spread:.2e} over \
             the field"
        );
        if let Some(mass) = self.field_mass.filter(|&mass| mass > 0.0) {
            line += &format!(", which is {:.3}% of its mass", 100.0 * spread / mass);
        }
        if let Some(warning) = self.warning() {
            line += &format!(". WARNING: {warning}");
        }
        line + "."
    }
}

fn advice(repair: Repair, allowed: &Allowed) -> &'static str {
    match (repair, allowed) {
        (_, Allowed::Gas(_)) => "shorten the time step, or lower the floor on the density",
        (Repair::LeastFlux, _) => {
            "lower bplim_limiter_set_flux_tolerance, and raise bplim_limiter_set_flux_max_sweeps"
        }
        (Repair::Neighbors, _) => "the neighbours lack room, so use BPLIM_REPAIR_LEAST_FLUX",
        (_, Allowed::Fractions(_)) => {
            "use BPLIM_REPAIR_LEAST_FLUX for a Cahn-Hilliard equation, or BPLIM_REPAIR_NONE if the \
             phases are not conserved"
        }
        (_, Allowed::Interval) => {
            "use BPLIM_REPAIR_LEAST_FLUX for a Cahn-Hilliard equation, BPLIM_REPAIR_NEIGHBORS for \
             transport, or BPLIM_REPAIR_NONE if the field is not conserved"
        }
    }
}
