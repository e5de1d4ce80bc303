//! The control net of a cell: an *edge* joins each two neighbouring Bernstein coefficients.
//!
//! The gradient of a field of degree k is a Bernstein polynomial too, whose coefficients are k times
//! the differences along the edges. Lumping its square gives ∫|∇u|² ≈ Σ κ(cᵢ − cⱼ)², which is exact
//! for a linear field. Only a cell's volume V is known, so it is taken for a regular simplex or a
//! cube, of side h. Its n edges then all have
//!
//! ```text
//! κ = d·V / (n·(h/k)²)
//! ```
//!
//! in d dimensions. An edge of several cells has the sum of their conductances.

use crate::error::{Result, push};
use crate::limiter::element::{Bernstein, MultiIndex};
use crate::limiter::per_cell::MAX_MAGNITUDE;
use crate::polynomial::tensor_indices;

pub struct Net {
    /// The two nodes in whose places the coefficients stand.
    pub edges: Vec<[usize; 2]>,
    dimension: usize,
    degree: usize,
    /// V/hᵈ
    unit_volume: f64,
}

impl Net {
    /// Node j stands for the exponent at `places[j]`.
    pub fn of_simplex(bernstein: Bernstein, places: &[usize]) -> Result<Self> {
        let (Bernstein { dimension, degree }, all) = (bernstein, bernstein.exponents());
        let exponents: Vec<MultiIndex> = places.iter().map(|&place| all[place]).collect();
        let unit_volume = [1.0, 3f64.sqrt() / 4.0, 2f64.sqrt() / 12.0][dimension - 1];
        Ok(Self { edges: pairs_at(2, &exponents)?, dimension, degree, unit_volume })
    }

    pub fn of_cube(dimension: usize, degree: usize) -> Result<Self> {
        let edges = pairs_at(1, &tensor_indices(dimension, degree + 1))?;
        Ok(Self { edges, dimension, degree, unit_volume: 1.0 })
    }

    /// Of each edge, in a cell whose volume is positive.
    pub fn conductance(&self, volume: f64) -> f64 {
        let volume_over_side_squared = match self.dimension {
            1 => (1.0 / volume).min(MAX_MAGNITUDE),
            2 => self.unit_volume,
            _ => self.unit_volume * libm::cbrt(volume / self.unit_volume),
        };
        (self.dimension * self.degree.pow(2)) as f64 / self.edges.len() as f64
            * volume_over_side_squared
    }
}

/// The pairs of points whose coordinates differ by `distance` in all.
fn pairs_at<const N: usize>(distance: usize, points: &[[usize; N]]) -> Result<Vec<[usize; 2]>> {
    let mut pairs = Vec::new();
    for (j, second) in points.iter().enumerate() {
        for (i, first) in points[..j].iter().enumerate() {
            if first.iter().zip(second).map(|(a, b)| a.abs_diff(*b)).sum::<usize>() == distance {
                push(&mut pairs, [i, j], "the element's control net")?;
            }
        }
    }
    Ok(pairs)
}
