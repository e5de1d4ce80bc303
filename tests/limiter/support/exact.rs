//! Binary fractions of any length, in which sums and products of doubles are exact.

use std::cmp::Ordering;
use std::iter::Sum;
use std::ops::{Add, Mul, Sub};

use num_bigint::BigInt;
use num_traits::{Float, Signed, ToPrimitive, Zero};

/// `integer`·2^`exponent`
#[derive(Clone, Debug, Default)]
pub struct Exact {
    integer: BigInt,
    exponent: i64,
}

pub fn exact(value: f64) -> Exact {
    assert!(value.is_finite(), "{value} is not finite");
    let (mantissa, exponent, sign) = value.integer_decode();
    Exact { integer: BigInt::from(mantissa) * sign, exponent: exponent.into() }
}

pub fn exact_dot(a: &[f64], b: &[f64]) -> Exact {
    a.iter().zip(b).map(|(&a, &b)| exact(a) * &exact(b)).sum()
}

impl Exact {
    pub fn abs(&self) -> Self {
        Self { integer: self.integer.abs(), ..*self }
    }

    pub fn is_zero(&self) -> bool {
        self.integer.is_zero()
    }

    /// The quotient, to at least 256 bits.
    pub fn over(&self, divisor: &Self) -> Self {
        let extra = 256 + divisor.integer.bits() as i64;
        Self {
            integer: (&self.integer << extra) / &divisor.integer,
            exponent: self.exponent - extra - divisor.exponent,
        }
    }

    pub fn to_f64(&self) -> f64 {
        let length = self.integer.bits() as i64;
        let dropped = (length - 900).max(0);
        let fraction =
            (&self.integer >> dropped).to_f64().unwrap() / 2f64.powi((length - dropped) as i32);
        let exponent = (self.exponent + length).clamp(-2000, 2000) as i32;
        fraction * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2)
    }

    /// |self|/|unit|, where 0/0 is 0.
    pub fn in_units_of(&self, unit: &Self) -> f64 {
        match (self.is_zero(), unit.is_zero()) {
            (true, _) => 0.0,
            (_, true) => f64::INFINITY,
            _ => self.over(unit).to_f64().abs(),
        }
    }
}

impl Add<&Exact> for Exact {
    type Output = Self;

    fn add(self, other: &Self) -> Self {
        match self.exponent - other.exponent {
            _ if other.is_zero() => self,
            _ if self.is_zero() => other.clone(),
            gap @ 0.. => Self { integer: (self.integer << gap) + &other.integer, ..*other },
            gap => Self { integer: self.integer + (&other.integer << -gap), ..self },
        }
    }
}

impl Sub<&Exact> for Exact {
    type Output = Self;

    fn sub(self, other: &Self) -> Self {
        self.add(&Self { integer: -&other.integer, ..*other })
    }
}

impl Mul<&Exact> for Exact {
    type Output = Self;

    fn mul(self, other: &Self) -> Self {
        Self { integer: self.integer * &other.integer, exponent: self.exponent + other.exponent }
    }
}

impl Sum for Exact {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::default(), |sum, term| sum + &term)
    }
}

impl Ord for Exact {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.clone() - other).integer.cmp(&BigInt::ZERO)
    }
}

impl PartialOrd for Exact {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Exact {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Exact {}
