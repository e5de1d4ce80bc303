//! The states that least flux can aim at: loₖ ≤ xₖ ≤ hiₖ and Σₖ xₖ = 1.

use crate::limiter::layout::memory::MAX_STATE;

#[derive(Clone, Copy)]
pub struct Simplex<'a> {
    pub lower: &'a [f64],
    /// Infinite where the lower bounds of the others imply it.
    pub upper: &'a [f64],
    /// How far from 1 an allowed state's sum may be.
    pub sum_tolerance: f64,
}

impl Simplex<'_> {
    pub fn has_upper(&self) -> bool {
        self.upper.iter().any(|upper| upper.is_finite())
    }

    /// Sets `excess` to z less its nearest allowed state, which is 0 within round-off of one.
    pub fn excess(&self, z: &[f64], excess: &mut [f64]) {
        let (mut surplus, mut is_within) = (-1.0, true);
        for ((value, lower), upper) in z.iter().zip(self.lower).zip(self.upper) {
            (surplus, is_within) =
                (surplus + value, is_within & (lower <= value) & (value <= upper));
        }
        match is_within && surplus.abs() <= self.sum_tolerance {
            true => excess.fill(0.0),
            false => self.fix_variables(z, surplus, |_| 1.0, excess),
        }
    }

    /// The same for a few fractions without upper bounds, and without a branch. Their excess is
    /// min(λ, z − lo), and λ is the largest that any set of the smallest rooms leaves to the rest.
    #[inline(always)]
    pub fn excess_of_few<const N: usize>(&self, z: &[f64; N]) -> [f64; N] {
        let (min, max) =
            (|a: f64, b: f64| if a < b { a } else { b }, |a, b| if a > b { a } else { b });
        let rooms: [f64; N] = std::array::from_fn(|k| z[k] - self.lower[k]);
        let (mut sorted, surplus) = (rooms, z.iter().fold(-1.0, |sum, z| sum + z));
        for last in 1..N {
            for k in (0..last).rev() {
                (sorted[k], sorted[k + 1]) =
                    (min(sorted[k], sorted[k + 1]), max(sorted[k], sorted[k + 1]));
            }
        }
        let (mut rest, mut level) = (surplus, surplus * (1.0 / N as f64));
        for n_fixed in 1..N {
            rest -= sorted[n_fixed - 1];
            level = max(level, rest * (1.0 / (N - n_fixed) as f64));
        }
        let is_allowed = (sorted[0] >= 0.0) & (surplus.abs() <= self.sum_tolerance);
        rooms.map(|room| min(if is_allowed { 0.0 } else { level }, room))
    }

    /// The state that lies farthest in the direction p fills the fractions in the order in which p
    /// favours them. This is p of the last one. So the others' p − level has the sign of their bound.
    #[inline(always)]
    pub fn level(&self, p: &[f64]) -> f64 {
        let (mut level, floor) = (f64::INFINITY, self.lower.iter().sum::<f64>());
        loop {
            let next =
                p.iter().fold(f64::MIN, |next, &p| if p > next && p < level { p } else { next });
            if next == f64::MIN {
                return level;
            }
            level = next;
            let rooms = (0..p.len())
                .map(|k| if p[k] >= level { self.upper[k] - self.lower[k] } else { 0.0 });
            if floor + rooms.sum::<f64>() >= 1.0 {
                return level;
            }
        }
    }

    /// p·(u − x), for that farthest state x.
    #[inline(always)]
    pub fn overhang(&self, u: &[f64], p: &[f64]) -> f64 {
        let level = self.level(p);
        let bound = |k: usize| if p[k] > level { self.upper[k] } else { self.lower[k] };
        let beyond: f64 = (0..p.len()).map(|k| (p[k] - level) * (u[k] - bound(k))).sum();
        beyond + level * u.iter().fold(-1.0, |sum, u| sum + u)
    }

    /// Sets `excess` to z − P(z), for a z whose sum is 1 + `surplus`.
    #[inline(always)]
    pub fn fix_variables(
        &self,
        z: &[f64],
        mut surplus: f64,
        compliance: impl Fn(usize) -> f64,
        excess: &mut [f64],
    ) {
        let (n, Self { lower, upper, .. }) = (z.len().min(MAX_STATE), *self);
        let mut is_free = [true; MAX_STATE];
        loop {
            let all_free: f64 = (0..n).filter(|&k| is_free[k]).map(&compliance).sum();
            let inverse = 1.0 / all_free.max(f64::MIN_POSITIVE);
            let step = |k: usize| compliance(k) * inverse * surplus;
            let (mut violation, mut fixed) = (0.0, None);
            for k in (0..n).filter(|&k| is_free[k]) {
                excess[k] = step(k).min(z[k] - lower[k]).max(z[k] - upper[k]);
                violation += step(k) - excess[k];
            }
            for k in 0..n {
                let beyond = step(k) - excess[k];
                if is_free[k]
                    && (beyond > 0.0 && violation >= 0.0 || beyond < 0.0 && violation <= 0.0)
                {
                    (is_free[k], fixed) = (false, Some(fixed.unwrap_or(0.0) + excess[k]));
                }
            }
            let Some(fixed) = fixed else { return };
            surplus -= fixed;
        }
    }
}
