//! The answer of Step I for one region, from which each cell's new average follows.

use crate::limiter::layout::memory::MAX_STATE;

/// A number for each component.
pub type Components = [f64; MAX_STATE];

#[derive(Default)]
pub struct Solution<Projection> {
    /// The set's P and d in this region.
    pub projection: Projection,
    pub shifts: Shifts,
}

/// A large shift drowns the digits of u, so up to two more may start from where it led.
pub const MOST_SOLVES: usize = 3;

/// x = P(… P(u + d·t₁) … + d·tₙ). Nearly always n is 1.
pub struct Shifts {
    rows: [Components; MOST_SOLVES],
    len: usize,
    /// max |t₁|
    pub size: f64,
}

impl Default for Shifts {
    fn default() -> Self {
        Self { rows: [[0.0; _]; _], len: 1, size: 0.0 }
    }
}

impl Shifts {
    #[inline(always)]
    pub fn all(&self) -> &[Components] {
        &self.rows[..self.len]
    }

    pub fn last(&self) -> &Components {
        &self.rows[self.len - 1]
    }

    pub fn clear(&mut self) {
        (self.rows[0], self.len, self.size) = ([0.0; _], 1, 0.0);
    }

    pub fn keep_first(&mut self) {
        self.len = 1;
    }

    pub fn set_last(&mut self, n: usize, shift: impl Fn(usize) -> f64) {
        (0..n).for_each(|k| self.rows[self.len - 1][k] = shift(k));
        self.size = largest(&self.rows[0][..n]);
    }

    pub fn push_zero(&mut self) {
        self.rows[self.len] = [0.0; _];
        self.len += 1;
    }
}

pub fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}

/// The one that is largest in size, with its sign.
pub fn extreme(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |most, value| if value.abs() > most.abs() { value } else { most })
}
