//! The settings that states cannot be limited with.

use crate::error::{Result, ensure};
use crate::limiter::constraints::Constraints;
use crate::limiter::constraints::allowed::Allowed;
use crate::limiter::settings::{IfInfeasible, Repair, Settings};

pub fn check_settings(settings: &Settings, constraints: &Constraints) -> Result<()> {
    let repair = settings.repair_for(&constraints.allowed);
    ensure!(
        repair != Repair::Neighbors,
        InvalidArgument,
        "BPLIM_REPAIR_NEIGHBORS cannot limit states; use BPLIM_REPAIR_PROPORTIONAL, or for \
         fractions BPLIM_REPAIR_LEAST_FLUX"
    );
    ensure!(
        repair != Repair::LeastFlux || matches!(constraints.allowed, Allowed::Fractions(_)),
        InvalidArgument,
        "BPLIM_REPAIR_LEAST_FLUX cannot limit gas; use BPLIM_REPAIR_PROPORTIONAL"
    );
    ensure!(
        settings.if_infeasible != IfInfeasible::KeepMass,
        InvalidArgument,
        "BPLIM_INFEASIBLE_KEEP_MASS cannot limit states; use BPLIM_INFEASIBLE_KEEP_BOUNDS or \
         BPLIM_INFEASIBLE_FAIL"
    );
    ensure!(
        !constraints.has_target(),
        InvalidArgument,
        "one target mass cannot serve the components of a state; call \
         bplim_limiter_clear_target_mass"
    );
    ensure!(
        !settings.audits,
        InvalidArgument,
        "states cannot be audited; turn bplim_limiter_set_audit off"
    );
    Ok(())
}
