//! The usual modal and nodal elements on the cube [−1, 1]ᵈ.

use super::bernstein::{lagrange_on_segment, pieces_per_edge};
use super::checks::check_dimension;
use super::products::{Factors, Nodes, Normalization, Products};
use super::tables::{Element, MAX_TABLE_ENTRIES, NodeSet};
use crate::error::{Result, ensure, reserve};
use crate::polynomial::{Quadrature, box_indices, total_degree_indices};

#[derive(Clone, Copy, Debug)]
pub enum Space {
    TotalDegree,
    Tensor,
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
    fn coordinates(self, degrees: &[usize]) -> Vec<[f64; 3]> {
        let grid = |rule: fn(usize) -> Quadrature| -> Vec<[f64; 3]> {
            let axes: Vec<_> = degrees.iter().map(|&degree| rule(degree).nodes).collect();
            let point = |index: [usize; 3]| {
                std::array::from_fn(|axis| axes.get(axis).map_or(0.0, |nodes| nodes[index[axis]]))
            };
            box_indices(&lengths(&axes)).into_iter().map(point).collect()
        };
        let gauss = grid(|degree| Quadrature::gauss(degree + 1));
        let mut points = if self.gauss { gauss.clone() } else { Vec::new() };
        if self.faces {
            for (axis, side) in (0..degrees.len()).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
                points.extend(gauss.iter().copied().map(|mut point| {
                    point[axis] = side;
                    point
                }));
            }
        }
        if self.lobatto {
            points.extend(grid(|degree| Quadrature::lobatto(degree.max(1) + 1)));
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
        check_dimension(dimension)?;
        let mut products =
            Products::new(&vec![degree; dimension], Factors::Legendre(normalization))?;
        if let Space::TotalDegree = space {
            products.indices = total_degree_indices(dimension, degree);
        }
        Self::of_products(products, points)
    }

    pub fn nodal(
        dimension: usize,
        degree: usize,
        nodes: Nodes,
        points: CheckPoints,
    ) -> Result<Self> {
        check_dimension(dimension)?;
        Self::tensor(&vec![degree; dimension], Factors::Nodal(nodes), points)
    }

    /// With a degree for each axis.
    pub fn tensor(degrees: &[usize], factors: Factors, points: CheckPoints) -> Result<Self> {
        Self::of_products(Products::new(degrees, factors)?, points)
    }

    fn of_products(products: Products, mut points: CheckPoints) -> Result<Self> {
        let (degrees, mut node_set) = (products.degrees(), None);
        match products.factors {
            Factors::Legendre(_) => {
                ensure!(
                    !points.nodes,
                    InvalidArgument,
                    "points has BPLIM_POINTS_NODES, but a Legendre element has no nodes"
                );
            }
            Factors::Nodal(Nodes::Gauss) => points.gauss |= points.nodes,
            Factors::Nodal(Nodes::Lobatto) => {
                points.lobatto |= points.nodes;
                let (dimension, degree) = (degrees.len(), degrees[0]);
                let is_isotropic = degrees.iter().all(|&other| other == degree);
                node_set = is_isotropic.then_some(NodeSet::Lobatto { dimension, degree });
            }
        }
        let (basis, (mean, unit)) = (tabulate(&products, points)?, products.mean_and_unit());
        Ok(Self { node_set, products: Some(products), ..Self::new(&basis, &mean, &unit)? })
    }
}

fn lengths<T>(axes: &[Vec<T>]) -> Vec<usize> {
    axes.iter().map(Vec::len).collect()
}

fn tabulate(products: &Products, points: CheckPoints) -> Result<Vec<f64>> {
    let (degrees, n_dofs) = (products.degrees(), products.indices.len());
    let coordinates = points.coordinates(&degrees);
    let on_pieces = |(axis, &degree): (usize, &usize)| match points.everywhere {
        true => coefficients_on_pieces(degree, pieces_per_edge(degrees.len()), |x| {
            products.along(axis, x)
        }),
        false => Vec::new(),
    };
    let along_axes: Vec<_> = degrees.iter().enumerate().map(on_pieces).collect();
    let pieces = box_indices(&lengths(&along_axes));
    let n_points = coordinates.len() + pieces.len();
    ensure!(
        n_points * n_dofs <= MAX_TABLE_ENTRIES,
        InvalidArgument,
        "degree is {}, at which these points make a table of {n_points} by {n_dofs} entries; the \
         limit is {MAX_TABLE_ENTRIES}, which BPLIM_POINTS_EVERYWHERE meets up to the degree 13",
        degrees.iter().fold(0, |most, &degree| degree.max(most))
    );
    let mut basis = Vec::new();
    reserve(&mut basis, n_points * n_dofs, "the element's table")?;
    for point in coordinates {
        basis.extend(products.at(&point));
    }
    for index in pieces {
        let factors = along_axes.iter().zip(index).map(|(rows, row)| rows[row].clone());
        basis.extend(products.of(factors.collect()));
    }
    Ok(basis)
}

/// `[row][i]` is a Bernstein coefficient of `at(·)[i]` on a piece of [−1, 1], from left to right.
/// That between two pieces is the mean of its neighbours, and is left out.
fn coefficients_on_pieces(
    degree: usize,
    n_pieces: usize,
    at: impl Fn(f64) -> Vec<f64>,
) -> Vec<Vec<f64>> {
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
