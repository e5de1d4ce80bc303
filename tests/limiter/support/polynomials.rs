//! Legendre and Lagrange polynomials, and their nodes, from closed forms.

/// Pₙ(cos φ) = Σₖ aₖaₙ₋ₖ cos (n − 2k)φ, with aₖ = C(2k, k)/4ᵏ.
pub fn legendre(n: i32, x: f64) -> f64 {
    let a = |k| (1..=k).map(|i| 1.0 - 0.5 / f64::from(i)).product::<f64>();
    (0..=n).map(|k| a(k) * a(n - k) * (f64::from(n - 2 * k) * x.acos()).cos()).sum()
}

/// The roots inside (−1, 1), by bisection.
fn roots(f: impl Fn(f64) -> f64) -> Vec<f64> {
    let grid = |i: i32| -1.0 + 2.0 * f64::from(i) / 997.0;
    let halve = |(a, b): (f64, f64), _| match 0.5 * (a + b) {
        middle if f(a) * f(middle) > 0.0 => (middle, b),
        middle => (a, middle),
    };
    let brackets = (1..996).map(|i| (grid(i), grid(i + 1))).filter(|&(a, b)| f(a) * f(b) < 0.0);
    brackets.map(|bracket| (0..60).fold(bracket, halve).1).collect()
}

pub fn gauss(n_points: i32) -> Vec<f64> {
    roots(|x| legendre(n_points, x))
}

pub fn lobatto(n_points: i32) -> Vec<f64> {
    [vec![-1.0], roots(|x| legendre(n_points, x) - legendre(n_points - 2, x)), vec![1.0]].concat()
}

/// The weight of a Gauss node in a mean over [−1, 1].
pub fn gauss_weight(n_points: i32, x: f64) -> f64 {
    1.0 / (0..n_points).map(|n| f64::from(2 * n + 1) * legendre(n, x).powi(2)).sum::<f64>()
}

pub fn lagrange(nodes: &[f64], node: f64, x: f64) -> f64 {
    nodes.iter().filter(|&&other| other != node).map(|other| (x - other) / (node - other)).product()
}

/// The first axis runs fastest.
pub fn grid<T: Copy>(axes: &[&[T]]) -> Vec<Vec<T>> {
    axes.iter().fold(vec![vec![]], |points, axis| {
        axis.iter()
            .flat_map(|&x| points.iter().map(move |point| [&point[..], &[x]].concat()))
            .collect()
    })
}
