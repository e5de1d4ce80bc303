//! Which states the host allows.

use super::fractions::FractionSettings;
use super::gas::GasSettings;
use crate::collective::Fingerprint;
use crate::error::{Result, error};

#[derive(Default)]
#[allow(clippy::large_enum_variant, reason = "a limiter has one, and setting it must not allocate")]
pub enum Allowed {
    /// Single values, whose bounds are with the other constraints.
    #[default]
    Interval,
    Fractions(FractionSettings),
    Gas(GasSettings),
}

impl Allowed {
    /// How many values the host stores for a state, or 0.
    pub fn state_size(&self) -> usize {
        match self {
            Self::Interval => 0,
            Self::Fractions(fractions) => fractions.state_size(),
            Self::Gas(gas) => gas.state_size(),
        }
    }

    /// The same for a call that limits states.
    pub fn required_state_size(&self) -> Result<usize> {
        Some(self.state_size()).filter(|&size| size > 0).ok_or_else(|| {
            error!(
                InvalidArgument,
                "the limiter is not set for states; call bplim_limiter_set_fractions or \
                 bplim_limiter_set_gas first, or limit single values with bplim_limit"
            )
        })
    }

    pub fn fractions(&mut self) -> Result<&mut FractionSettings> {
        match self {
            Self::Fractions(fractions) => Ok(fractions),
            _ => Err(error!(
                InvalidArgument,
                "the limiter is not set for fractions; call bplim_limiter_set_fractions first"
            )),
        }
    }

    pub fn gas(&mut self) -> Result<&mut GasSettings> {
        match self {
            Self::Gas(gas) => Ok(gas),
            _ => Err(error!(
                InvalidArgument,
                "the limiter is not set for gas; call bplim_limiter_set_gas first"
            )),
        }
    }

    /// Adds what all ranks must agree on.
    pub(super) fn add_shared_to(&self, fingerprint: Fingerprint) -> Fingerprint {
        match self {
            Self::Interval => fingerprint,
            Self::Fractions(fractions) => fractions.add_shared_to(fingerprint.with([1])),
            Self::Gas(gas) => gas.add_shared_to(fingerprint.with([2])),
        }
    }
}
