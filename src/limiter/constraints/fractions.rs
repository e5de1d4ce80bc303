//! What the host says of its fractions.

use crate::collective::Fingerprint;
use crate::error::{Result, ensure};
use crate::limiter::layout::memory::MAX_STATE;

pub const MAX_COMPONENTS: usize = MAX_STATE - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Total {
    One,
    /// The rest is an *implicit* species, which the host does not store.
    AtMostOne,
}

/// Where ρ is, if the components are partial densities ρY.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Density {
    None,
    Sum,
    First,
}

pub struct FractionSettings {
    pub(in crate::limiter) n_components: usize,
    pub(in crate::limiter) total: Total,
    pub(in crate::limiter) density: Density,
    pub(in crate::limiter) lower: [f64; MAX_STATE],
    pub(in crate::limiter) upper: [f64; MAX_STATE],
    pub(in crate::limiter) slack: f64,
}

impl FractionSettings {
    pub fn new(n_components: usize, total: Total) -> Result<Self> {
        ensure!(
            (2..=MAX_COMPONENTS).contains(&n_components),
            InvalidArgument,
            "n_components is {n_components}; it must be from 2 to {MAX_COMPONENTS}"
        );
        let (lower, upper) = ([0.0; _], [1.0; _]);
        Ok(Self { n_components, total, density: Density::None, lower, upper, slack: 1e-12 })
    }

    pub fn state_size(&self) -> usize {
        self.n_components + usize::from(self.density == Density::First)
    }

    pub fn check_count(&self, n_components: usize) -> Result<()> {
        ensure!(
            n_components == self.n_components,
            SizeMismatch,
            "n_components is {n_components}, but bplim_limiter_set_fractions was given {}",
            self.n_components
        );
        Ok(())
    }

    /// A side that is not given is 0, or 1.
    pub fn set_bounds(
        &mut self,
        given_lower: Option<&[f64]>,
        given_upper: Option<&[f64]>,
    ) -> Result<()> {
        let (m, mut lower, mut upper) = (self.n_components, [0.0; _], [1.0; _]);
        for k in 0..m {
            let (least, most) =
                (given_lower.map_or(0.0, |it| it[k]), given_upper.map_or(1.0, |it| it[k]));
            ensure!(
                0.0 <= least && least <= most,
                InvalidArgument,
                "lower[{k}] is {least:?} and upper[{k}] is {most:?}; a fraction's bounds must be \
                 numbers with 0 <= lower <= upper"
            );
            (lower[k], upper[k]) = (least.abs(), most.min(1.0));
        }
        let [least, most] =
            [&lower, &upper].map(|side: &[f64; MAX_STATE]| side[..m].iter().sum::<f64>());
        let round_off = m as f64 * f64::EPSILON / 2.0;
        ensure!(
            least <= 1.0 + round_off && (most >= 1.0 - round_off || self.total == Total::AtMostOne),
            InvalidArgument,
            "the lower bounds sum to {least:?} and the upper to {most:?}, so no state between them \
             has the sum that it must"
        );
        (self.lower, self.upper) = (lower, upper);
        Ok(())
    }

    pub fn set_density(&mut self, density: Density) -> Result<()> {
        ensure!(
            density != Density::Sum || self.total == Total::One,
            InvalidArgument,
            "with BPLIM_SUM_AT_MOST_ONE the partial densities do not sum to the density, so \
             BPLIM_DENSITY_SUM cannot serve; use BPLIM_DENSITY_FIRST"
        );
        self.density = density;
        Ok(())
    }

    pub fn set_slack(&mut self, slack: f64) -> Result<()> {
        ensure!(
            (0.0..=1.0).contains(&slack),
            InvalidArgument,
            "slack is {slack:?}; it must be from 0 to 1"
        );
        self.slack = slack;
        Ok(())
    }

    pub(super) fn add_shared_to(&self, fingerprint: Fingerprint) -> Fingerprint {
        let m = self.n_components;
        let numbers = self.lower[..m].iter().chain(&self.upper[..m]).chain([&self.slack]);
        fingerprint
            .with([m as u64, self.total as u64, self.density as u64])
            .with(numbers.map(|number| number.to_bits()))
    }
}
