//! How far inside its bounds a check point must lie for the host's own sum to come out within them.
//!
//! The host adds n terms bⱼdⱼ whose sum is v, and whose magnitudes add up to A. In whatever order
//! it adds them, no partial sum exceeds (A + |v|)/2, since that is all the terms of one sign. With
//! u = ε/2, each of the n − 1 additions errs by u times that, and the products by u·A together:
//!
//! ```text
//! error ≤ u·((n − 1)(A + |v|)/2 + A).
//! ```
//!
//! A check point that is a node has one term, with the factor 1, and so no error.

use crate::limiter::precision::Precision;
use crate::sum::two_sum;

/// The unit round-off of our own arithmetic.
const U: f64 = f64::EPSILON / 2.0;

/// Covers the errors of second order, which for 4096 terms in floats are 0.03% of the first.
const SECOND_ORDER: f64 = 1.001;

/// What the rounding at a check point depends on, besides the cell.
#[derive(Clone, Copy, Debug, Default)]
pub struct Norms {
    /// The number of functions that do not vanish there.
    pub n_terms: usize,
    pub is_node: bool,
    /// Σⱼ |basis[q, j]|
    pub lebesgue: f64,
    /// Σⱼ |basis[q, j]·unit[j]|
    pub unit_size: f64,
    /// |Σⱼ basis[q, j]·unit[j] − 1|
    pub unit_error: f64,
}

impl Norms {
    pub fn of_point(row: &[f64], unit: &[f64]) -> Self {
        let (mut norms, mut error, mut lost) = (Self::default(), -1.0, 0.0);
        for (&value, unit) in row.iter().zip(unit).filter(|&(&value, _)| value != 0.0) {
            let (sum, rounding) = two_sum(error, value * unit);
            (error, lost) = (sum, lost + rounding);
            norms.n_terms += 1;
            norms.is_node = norms.n_terms == 1 && value == 1.0;
            norms.lebesgue += value.abs();
            norms.unit_size += (value * unit).abs();
        }
        Self { unit_error: (error + lost).abs(), ..norms }
    }

    /// The error bound above, as its factors of A and of |v|.
    fn sum_error(&self, precision: Precision) -> [f64; 2] {
        let u = if self.is_node { 0.0 } else { SECOND_ORDER * precision.epsilon() / 2.0 };
        let additions = (self.n_terms - 1) as f64 / 2.0;
        // In floats the host rounds the table too.
        let products = if precision == Precision::Single { 2.0 } else { 1.0 };
        [u * (additions + products), u * additions]
    }

    /// The host may flush small dofs and small products to zero.
    fn flushed(&self, precision: Precision) -> f64 {
        (self.n_terms as f64 + self.lebesgue) * precision.smallest_normal()
    }
}

/// For a cell x + θδ the margin at a point is
/// `least` + `of_average`·|x| + θ(`of_terms`·Σ|bⱼδⱼ| + `of_value`·|Σbⱼδⱼ|).
#[derive(Clone, Copy, Debug)]
pub struct Margin {
    pub least: f64,
    pub of_average: f64,
    pub of_terms: f64,
    pub of_value: f64,
}

impl Margin {
    pub const NONE: Self = Self { least: 0.0, of_average: 0.0, of_terms: 0.0, of_value: 0.0 };

    /// For dofs that stay as they are, with x = 0 and δ the whole cell. It covers the host's sum,
    /// and ours.
    pub fn as_stored(norms: &Norms, precision: Precision) -> Self {
        let (host, own) = (norms.sum_error(precision), norms.sum_error(Precision::Double));
        let least = if norms.is_node { 0.0 } else { norms.flushed(precision) };
        Self { least, of_average: 0.0, of_terms: host[0] + own[0], of_value: host[1] + own[1] }
    }

    /// For dofs that are yet to be formed and stored. They will pass [`Self::as_stored`] however
    /// our sum then rounds, so that a second call leaves them alone.
    pub fn to_be_stored(norms: &Norms, precision: Precision) -> Self {
        let (stored, own) = (Self::as_stored(norms, precision), norms.sum_error(Precision::Double));
        // A dof may become either of the floats beside it, but no node passes a bound by that.
        let storing = match precision {
            Precision::Single if !norms.is_node => precision.epsilon(),
            _ => 0.0,
        };
        let of_terms = SECOND_ORDER * (stored.of_terms + own[0] + storing + 3.0 * U);
        let of_value = SECOND_ORDER * (stored.of_value + own[1]);
        Self {
            least: 2.0 * norms.flushed(precision),
            of_average: of_terms * norms.unit_size + of_value + norms.unit_error,
            // θ comes from our sum of δ, through six more roundings.
            of_terms: of_terms + own[0],
            of_value: of_value + own[1] + 6.0 * U,
        }
    }

    pub fn max(self, other: Self) -> Self {
        Self {
            least: self.least.max(other.least),
            of_average: self.of_average.max(other.of_average),
            of_terms: self.of_terms.max(other.of_terms),
            of_value: self.of_value.max(other.of_value),
        }
    }
}
