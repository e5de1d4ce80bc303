//! The paper's choice of (c, λ), and the rate that its theorem predicts.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::limiter::settings::Parameters;

impl Parameters {
    /// The parameter rule, for the angle θ̂ with cos²θ̂ = r̂/N, the share of bad cells.
    ///
    /// It takes square roots only, because C libraries disagree on the last bit of a cosine.
    pub fn nearly_optimal(bad_share: f64) -> Self {
        let (cos, sin) = (bad_share.sqrt(), (1.0 - bad_share).sqrt());
        let cos_2theta = 2.0 * bad_share - 1.0;
        let c = (1.0 / ((cos + sin) * (cos + sin))).min(1.0);
        if cos_2theta < -FRAC_1_SQRT_2 {
            // θ̂ in (3π/8, π/2]
            Self { c: 0.5, lambda: 4.0 / (2.0 - cos_2theta) }
        } else if cos_2theta < 0.0 {
            // θ̂ in (π/4, 3π/8]
            Self { c, lambda: 2.0 / (1.0 + 1.0 / (1.0 + cos / sin) - c) }
        } else {
            // θ̂ in [0, π/4]
            Self { c, lambda: 2.0 }
        }
    }

    /// max |ρ₀|, …, |ρ₃| over the eigenvalues of the iteration, if this share of the cells ends
    /// on a bound.
    pub fn asymptotic_rate(self, clipped_share: f64) -> f64 {
        let Self { c, lambda } = self;
        let cos_2theta = 2.0 * clipped_share - 1.0;
        let rho_0 = 1.0 - lambda * c;
        let rho_1 = 1.0 - lambda * (1.0 - c);
        // ρ₂ and ρ₃ are the roots of ρ² − trace·ρ + determinant.
        let trace = lambda * (c * cos_2theta - 1.0) + 2.0;
        let discriminant = lambda * lambda * (c * c * cos_2theta * cos_2theta - 2.0 * c + 1.0);
        let rho_2 = match discriminant >= 0.0 {
            true => 0.5 * (trace.abs() + discriminant.sqrt()),
            false => 0.5 * (trace * trace - discriminant).sqrt(),
        };
        rho_0.abs().max(rho_1.abs()).max(rho_2)
    }
}
