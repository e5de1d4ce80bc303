//! The usual modal and nodal elements on the cube [−1, 1]ᵈ.

use super::bernstein::{lagrange_on_segment, pieces_per_edge};
use super::checks::check_dimension;
use super::tables::{Element, MAX_TABLE_ENTRIES, NodeSet};
use crate::error::{Result, ensure, reserve};
use crate::polynomial::{Quadrature, lagrange, legendre, tensor_indices, total_degree_indices};

pub const MAX_DEGREE: usize = 15;

#[derive(Clone, Copy, Debug)]
pub enum Space {
    TotalDegree,
    Tensor,
}

#[derive(Clone, Copy, Debug)]
pub enum Normalization {
    /// Pₙ(1) = 1
    Classical,
    /// Each function's square has the mean 1.
    UnitMeanSquare,
    /// Each function's square has the integral 1.
    Orthonormal,
}

#[derive(Clone, Copy, Debug)]
pub enum Nodes {
    Gauss,
    Lobatto,
}

/// Where the bounds must hold. Each rule has degree + 1 points along an axis.
#[derive(Clone, Copy, Debug)]
pub struct CheckPoints {
    pub gauss: bool,
    pub faces: bool,
    pub lobatto: bool,
    /// Those of a nodal element.
    pub nodes: bool,
    /// The Bernstein coefficients on pieces of the cell stand in for points.
    pub everywhere: bool,
}

impl CheckPoints {
    pub const ALL: Self =
        Self { gauss: true, faces: true, lobatto: true, nodes: false, everywhere: false };

    /// The Gauss grid, the faces (−x, +x, −y, …), then the Lobatto grid; each point once.
    pub fn coordinates(self, dimension: usize, degree: usize) -> Vec<[f64; 3]> {
        let grid = |nodes: Vec<f64>| -> Vec<[f64; 3]> {
            let point = |index: [usize; 3]| {
                std::array::from_fn(|axis| if axis < dimension { nodes[index[axis]] } else { 0.0 })
            };
            tensor_indices(dimension, nodes.len()).into_iter().map(point).collect()
        };
        let gauss = grid(Quadrature::gauss(degree + 1).nodes);
        let mut points = if self.gauss { gauss.clone() } else { Vec::new() };
        if self.faces {
            for (axis, side) in (0..dimension).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
                points.extend(gauss.iter().copied().map(|mut point| {
                    point[axis] = side;
                    point
                }));
            }
        }
        if self.lobatto {
            points.extend(grid(Quadrature::lobatto(degree.max(1) + 1).nodes));
        }
        let mut seen = std::collections::BTreeSet::new();
        points.retain(|point| seen.insert(point.map(f64::to_bits)));
        points
    }
}

impl Element {
    pub fn legendre(
        dimension: usize,
        degree: usize,
        space: Space,
        normalization: Normalization,
        points: CheckPoints,
    ) -> Result<Self> {
        check_shape(dimension, degree)?;
        ensure!(
            !points.nodes,
            InvalidArgument,
            "points has BPLIM_POINTS_NODES, but a Legendre element has no nodes"
        );
        let modes = match space {
            Space::TotalDegree => total_degree_indices(dimension, degree),
            Space::Tensor => tensor_indices(dimension, degree + 1),
        };
        let scale = |n: usize| match normalization {
            Normalization::Classical => 1.0,
            Normalization::UnitMeanSquare => (2.0 * n as f64 + 1.0).sqrt(),
            Normalization::Orthonormal => (n as f64 + 0.5).sqrt(),
        };
        let basis =
            tabulate(dimension, degree, &modes, points, |n, x| scale(n) * legendre(n, x).0)?;
        let (mut mean, mut unit) = (vec![0.0; modes.len()], vec![0.0; modes.len()]);
        (mean[0], unit[0]) = (basis[0], 1.0 / basis[0]);
        let mean_square = |mode: &[usize; 3]| {
            mode[..dimension].iter().map(|&n| scale(n) * scale(n) / (2 * n + 1) as f64).product()
        };
        let mean_squares = Some(modes.iter().map(mean_square).collect());
        Ok(Self { mean_squares, ..Self::new(&basis, &mean, &unit)? })
    }

    pub fn nodal(
        dimension: usize,
        degree: usize,
        nodes: Nodes,
        mut points: CheckPoints,
    ) -> Result<Self> {
        check_shape(dimension, degree)?;
        let (rule, node_set) = match nodes {
            Nodes::Gauss => {
                points.gauss |= points.nodes;
                (Quadrature::gauss(degree + 1), None)
            }
            Nodes::Lobatto => {
                ensure!(
                    degree > 0,
                    InvalidArgument,
                    "degree is 0; Gauss-Lobatto nodes need at least 1"
                );
                points.lobatto |= points.nodes;
                (Quadrature::lobatto(degree + 1), Some(NodeSet::Lobatto { dimension, degree }))
            }
        };
        let nodes = tensor_indices(dimension, degree + 1);
        let basis =
            tabulate(dimension, degree, &nodes, points, |i, x| lagrange(&rule.nodes, i, x))?;
        let weight =
            |node: &[usize; 3]| node[..dimension].iter().map(|&i| rule.weights[i]).product();
        let mean: Vec<f64> = nodes.iter().map(weight).collect();
        Ok(Self { node_set, ..Self::new(&basis, &mean, &vec![1.0; nodes.len()])? })
    }
}

fn check_shape(dimension: usize, degree: usize) -> Result<()> {
    check_dimension(dimension)?;
    ensure!(degree <= MAX_DEGREE, InvalidArgument, "degree is {degree}; the limit is {MAX_DEGREE}");
    Ok(())
}

/// The table of products of one `factor(index, coordinate)` per axis.
fn tabulate(
    dimension: usize,
    degree: usize,
    functions: &[[usize; 3]],
    points: CheckPoints,
    factor: impl Fn(usize, f64) -> f64,
) -> Result<Vec<f64>> {
    let coordinates = points.coordinates(dimension, degree);
    let along_axis = match points.everywhere {
        true => coefficients_on_pieces(degree, pieces_per_edge(dimension), &factor),
        false => Vec::new(),
    };
    let n_points = coordinates.len() + along_axis.len().pow(dimension as u32);
    ensure!(
        n_points * functions.len() <= MAX_TABLE_ENTRIES,
        InvalidArgument,
        "degree is {degree}, at which these points make a table of {n_points} by {} entries; the \
         limit is {MAX_TABLE_ENTRIES}, which BPLIM_POINTS_EVERYWHERE meets up to the degree 13",
        functions.len()
    );
    let mut basis = Vec::new();
    reserve(&mut basis, n_points * functions.len(), "the element's table")?;
    let mut add_row = |factors: [&Vec<f64>; 3]| {
        let value = |index: &[usize; 3]| {
            (0..dimension).map(|axis| factors[axis][index[axis]]).product::<f64>()
        };
        basis.extend(functions.iter().map(value));
    };
    for point in coordinates {
        add_row(point.map(|x| (0..=degree).map(|i| factor(i, x)).collect()).each_ref());
    }
    for index in tensor_indices(dimension, along_axis.len()) {
        add_row(index.map(|row| &along_axis[row]));
    }
    Ok(basis)
}

/// `[row][i]` is a Bernstein coefficient of `factor(i, ·)` on a piece of [−1, 1], from left to right.
/// That between two pieces is the mean of its neighbours, and is left out.
fn coefficients_on_pieces(
    degree: usize,
    n_pieces: usize,
    factor: impl Fn(usize, f64) -> f64,
) -> Vec<Vec<f64>> {
    let at = |x: f64| (0..=degree).map(|i| factor(i, x)).collect::<Vec<f64>>();
    if degree == 0 {
        return vec![at(0.0)];
    }
    let nodes = Quadrature::lobatto(degree + 1).nodes;
    let values: Vec<_> = nodes.iter().map(|&node| at(node)).collect();
    let mut rows = vec![at(-1.0)];
    for piece in 0..n_pieces {
        let ends = [piece, piece + 1].map(|end| 2.0 * end as f64 / n_pieces as f64 - 1.0);
        let weights: Vec<_> = (0..=degree).map(|j| lagrange_on_segment(&nodes, j, ends)).collect();
        // Interpolating about the first value keeps a constant exact.
        let coefficient = |r: usize, i: usize| {
            let terms = weights.iter().zip(&values).map(|(w, v)| w[r] * (v[i] - values[0][i]));
            values[0][i] + terms.sum::<f64>()
        };
        rows.extend((1..degree).map(|r| (0..=degree).map(|i| coefficient(r, i)).collect()));
    }
    rows.push(at(1.0));
    rows
}
