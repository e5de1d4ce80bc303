//! Bernstein polynomials on a simplex: B_α = k!/α! · λ^α, for barycentric coordinates λ and |α| = k.
//!
//! They are not negative and sum to 1, so a polynomial lies between its least and its greatest
//! coefficient. All have the same mean. On pieces of the size H, the coefficients are within O(H²)
//! of the polynomial's values, so cutting a cell into pieces tightens the enclosure.

use super::checks::MAX_CANCELLATION;
use crate::error::{Result, ensure};
use crate::polynomial::{tensor_indices, total_degree_indices};

/// The coordinates past the dimension's are 0.
pub type Barycentric = [f64; 4];

/// An exponent α, or a point of a lattice.
pub type MultiIndex = [usize; 4];

/// Into how many pieces an edge is cut, so that a cell has at most 16. docs/elements.md has the
/// errors and the costs that this weighs.
pub fn pieces_per_edge(dimension: usize) -> usize {
    [16, 4, 2][dimension - 1]
}

/// All α with |α| = `sum`.
pub fn lattice(dimension: usize, sum: usize) -> Vec<MultiIndex> {
    let complete = |[a, b, c]: [usize; 3]| [sum - a - b - c, a, b, c];
    total_degree_indices(dimension, sum).into_iter().map(complete).collect()
}

#[derive(Clone, Copy, Debug)]
pub struct Bernstein {
    pub dimension: usize,
    pub degree: usize,
}

impl Bernstein {
    pub fn exponents(self) -> Vec<MultiIndex> {
        lattice(self.dimension, self.degree)
    }

    /// Each B_α at a point.
    pub fn values(self, point: Barycentric) -> Vec<f64> {
        self.blossoms(|_| point)
    }

    /// The blossom of each B_α at k points, which is the coefficient of z^α in Πₜ point(t)·z.
    fn blossoms(self, point: impl Fn(usize) -> Barycentric) -> Vec<f64> {
        let side = self.degree + 1;
        let (powers, strides) = (tensor_indices(self.dimension, side), [1, side, side * side]);
        let mut product = vec![0.0; powers.len()];
        product[0] = 1.0;
        for factor in (0..self.degree).map(point) {
            for (place, power) in powers.iter().enumerate().rev() {
                product[place] *= factor[0];
                for axis in (0..self.dimension).filter(|&axis| power[axis] > 0) {
                    product[place] += factor[axis + 1] * product[place - strides[axis]];
                }
            }
        }
        let at = |[_, a, b, c]: MultiIndex| product[a + side * (b + side * c)];
        self.exponents().into_iter().map(at).collect()
    }

    /// The coefficients on the pieces of the edgewise subdivision, as weights of those on the whole.
    ///
    /// Each is a point of a finer lattice, and is the blossom at the k corners of its piece that have
    /// that point as their mean. One that is itself a corner lies midway between two others, unless
    /// it is a corner of the cell, and so is left out.
    pub fn subdivision(self, n_pieces: usize) -> Vec<Vec<f64>> {
        let k = self.degree;
        let is_needed = |point: &MultiIndex| {
            point.contains(&(k * n_pieces)) || point.iter().any(|steps| steps % k != 0)
        };
        // Hermite's identity, Σₜ ⌊(y + t)/k⌋ = y, splits the running sums y of the coordinates.
        let corner = |point: MultiIndex, t: usize| {
            let sum = |len: usize| (point[..len].iter().sum::<usize>() + t) / k;
            std::array::from_fn(|i| (sum(i + 1) - sum(i)) as f64 / n_pieces as f64)
        };
        let points = lattice(self.dimension, k * n_pieces).into_iter().filter(is_needed);
        points.map(|point| self.blossoms(|t| corner(point, t))).collect()
    }

    /// For each node, the coefficients of the polynomial that is 1 there and 0 at the others.
    ///
    /// This is Gauss–Jordan elimination. It takes corners first, then edges and faces, so that a
    /// coefficient on the boundary owes exactly nothing to the nodes elsewhere.
    pub fn lagrange_functions(self, nodes: &[Barycentric]) -> Result<Vec<Vec<f64>>> {
        let n = nodes.len();
        let mut order: Vec<usize> = (0..n).collect();
        order.sort_by_key(|&node| nodes[node].iter().filter(|&&x| x != 0.0).count());
        let mut functions: Vec<Vec<f64>> =
            (0..n).map(|f| (0..n).map(|alpha| f64::from(alpha == f)).collect()).collect();
        let (mut unused, mut of_node) = ((0..n).collect::<Vec<_>>(), vec![0; n]);
        for node in order {
            let basis = self.values(nodes[node]);
            let values: Vec<f64> = functions.iter().map(|f| super::dot(f, &basis)).collect();
            let size = |&place: &usize| values[unused[place]].abs();
            let best = (0..unused.len()).max_by(|a, b| size(a).total_cmp(&size(b)));
            let pivot = unused.swap_remove(best.unwrap_or(0));
            let own: Vec<f64> = functions[pivot].iter().map(|c| c / values[pivot]).collect();
            ensure!(
                own.iter().all(|c| c.abs() <= MAX_CANCELLATION),
                InvalidElement,
                "the nodes do not determine a polynomial of degree {}: the value at node {node} \
                 follows from the others, or nearly so; is a node repeated, or are too many on a line?",
                self.degree
            );
            for (function, value) in functions.iter_mut().zip(&values) {
                function.iter_mut().zip(&own).for_each(|(c, own)| *c -= value * own);
            }
            (functions[pivot], of_node[node]) = (own, pivot);
        }
        Ok(of_node.into_iter().map(|f| std::mem::take(&mut functions[f])).collect())
    }
}

/// The coefficients on the segment [a, b] of the polynomial that is 1 at `nodes[index]` and 0 at the
/// other nodes. Multiplying its linear factors loses no digits, at any degree.
pub fn lagrange_on_segment(nodes: &[f64], index: usize, [a, b]: [f64; 2]) -> Vec<f64> {
    let others = nodes.iter().enumerate().filter(|&(other, _)| other != index);
    others.fold(vec![1.0], |product, (_, node)| {
        let ([at_a, at_b], n) = ([a, b].map(|x| (x - node) / (nodes[index] - node)), product.len());
        let coefficient = |r: usize| {
            let of_a = product.get(r).map_or(0.0, |c| (n - r) as f64 / n as f64 * c * at_a);
            of_a + r.checked_sub(1).map_or(0.0, |s| r as f64 / n as f64 * product[s] * at_b)
        };
        (0..=n).map(coefficient).collect()
    })
}
