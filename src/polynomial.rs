//! Legendre polynomials and their quadrature rules, on [−1, 1].

use std::f64::consts::PI;

use libm::cos;

/// Pₙ(x) and Pₙ′(x), with Pₙ(1) = 1.
pub fn legendre(degree: usize, x: f64) -> (f64, f64) {
    let (mut previous, mut value, mut slope) = (0.0, 1.0, 0.0);
    for n in (0..degree).map(|n| n as f64) {
        slope = (n + 1.0) * value + x * slope;
        (previous, value) = (value, ((2.0 * n + 1.0) * x * value - n * previous) / (n + 1.0));
    }
    (value, slope)
}

/// The polynomial that is 1 at `nodes[index]` and 0 at the other nodes.
pub fn lagrange(nodes: &[f64], index: usize, x: f64) -> f64 {
    let others = nodes.iter().enumerate().filter(|&(other, _)| other != index);
    others.map(|(_, node)| (x - node) / (nodes[index] - node)).product()
}

/// Ascending nodes, and weights that sum to 1: the rule gives a mean, not an integral.
#[derive(Clone, Debug)]
pub struct Quadrature {
    pub nodes: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Quadrature {
    /// Exact to degree 2n − 1.
    pub fn gauss(n_points: usize) -> Self {
        let n = n_points as f64;
        let nodes = symmetric_roots(
            n_points,
            |i| -cos(PI * (i + 0.75) / (n + 0.5)),
            |x| {
                let (value, slope) = legendre(n_points, x);
                value / slope
            },
        );
        let weight = |&x: &f64| 1.0 / ((1.0 - x * x) * legendre(n_points, x).1.powi(2));
        Self { weights: nodes.iter().map(weight).collect(), nodes }
    }

    /// Includes both ends, so `n_points` ≥ 2. Exact to degree 2n − 3.
    pub fn lobatto(n_points: usize) -> Self {
        let (degree, n) = (n_points - 1, n_points as f64);
        let nodes = symmetric_roots(
            n_points,
            |i| -cos(PI * i / (n - 1.0)),
            // By Legendre's equation, (1 − x²)P′ has the derivative −n(n − 1)P.
            |x| {
                let (value, slope) = legendre(degree, x);
                (x * x - 1.0) * slope / (n * (n - 1.0) * value)
            },
        );
        let weight = |&x: &f64| 1.0 / (n * (n - 1.0) * legendre(degree, x).0.powi(2));
        Self { weights: nodes.iter().map(weight).collect(), nodes }
    }
}

/// Newton's method for the negative roots, mirrored so that the symmetry is exact.
fn symmetric_roots(
    count: usize,
    guess: impl Fn(f64) -> f64,
    newton_step: impl Fn(f64) -> f64,
) -> Vec<f64> {
    let mut roots = vec![0.0; count];
    for i in 0..count / 2 {
        roots[i] = (0..8).fold(guess(i as f64), |x, _| x - newton_step(x));
        roots[count - 1 - i] = -roots[i];
    }
    roots
}

/// The multi-indices in `0..count` along each of `dimension` axes, x fastest.
pub fn tensor_indices(dimension: usize, count: usize) -> Vec<[usize; 3]> {
    box_indices(&[count; 3][..dimension])
}

/// The same with a count for each of up to three axes.
pub fn box_indices(counts: &[usize]) -> Vec<[usize; 3]> {
    let [x, y, z] = std::array::from_fn(|axis| counts.get(axis).copied().unwrap_or(1));
    (0..x * y * z).map(|flat| [flat % x, flat / x % y, flat / (x * y)]).collect()
}

/// The exponents of 1; x, y, z; x², xy, xz, y², yz, z²; and so on up to `degree`.
pub fn total_degree_indices(dimension: usize, degree: usize) -> Vec<[usize; 3]> {
    let mut indices = tensor_indices(dimension, degree + 1);
    indices.retain(|index| index.iter().sum::<usize>() <= degree);
    indices.sort_by_key(|index| (index.iter().sum::<usize>(), std::cmp::Reverse(*index)));
    indices
}
