//! Nodal segments, triangles and tetrahedra, from the host's own nodes.

use super::bernstein::{Barycentric, Bernstein, pieces_per_edge};
use super::checks::{check_dimension, dot};
use super::ready_made::CheckPoints;
use super::tables::{Element, NodeSet};
use crate::error::{Result, ensure, reserve};

/// Each degree costs the tables about a bit and a half.
pub const MAX_SIMPLEX_DEGREE: usize = 10;

/// Coordinates that are this close count as equal. It admits nodes printed to 12 digits.
pub const NODE_TOLERANCE: f64 = 1e-11;

impl Element {
    pub fn check_simplex(dimension: usize, degree: usize, n_nodes: usize) -> Result<()> {
        check_dimension(dimension)?;
        ensure!(
            degree <= MAX_SIMPLEX_DEGREE,
            InvalidArgument,
            "degree is {degree}; the limit for a simplex is {MAX_SIMPLEX_DEGREE}"
        );
        let needed = Bernstein { dimension, degree }.exponents().len();
        ensure!(
            n_nodes == needed,
            SizeMismatch,
            "n_nodes is {n_nodes}, but the degree {degree} has {needed} in dimension {dimension}"
        );
        Ok(())
    }

    /// `nodes[j * dimension + axis]` is on the unit simplex.
    pub fn simplex(
        dimension: usize,
        degree: usize,
        nodes: &[f64],
        points: CheckPoints,
    ) -> Result<Self> {
        Self::check_simplex(dimension, degree, nodes.len() / dimension.max(1))?;
        ensure!(
            !(points.gauss || points.faces || points.lobatto),
            InvalidArgument,
            "a simplex has no Gauss or Lobatto grid; points must be BPLIM_POINTS_EVERYWHERE, \
             BPLIM_POINTS_NODES or their sum"
        );
        let nodes =
            nodes.chunks(dimension).enumerate().map(|(node, x)| barycentric("node", node, x));
        let nodes = nodes.collect::<Result<Vec<_>>>()?;
        let (bernstein, n) = (Bernstein { dimension, degree }, nodes.len());
        let functions = bernstein.lagrange_functions(&nodes)?;

        let n_at_nodes = if points.nodes { n } else { 0 };
        let on_pieces = match points.everywhere {
            true => bernstein.subdivision(pieces_per_edge(dimension)),
            false => Vec::new(),
        };
        let mut basis = Vec::new();
        reserve(&mut basis, (n_at_nodes + on_pieces.len()) * n, "the element's table")?;
        basis.extend((0..n_at_nodes).flat_map(|node| (0..n).map(move |j| f64::from(j == node))));
        basis.extend(on_pieces.iter().flat_map(|row| functions.iter().map(|f| dot(row, f))));
        basis.chunks_mut(n).for_each(restore_constant);

        let mean: Vec<f64> = functions.iter().map(|f| f.iter().sum::<f64>() / n as f64).collect();
        let node_set = Some(NodeSet::Simplex(bernstein, nodes));
        Ok(Self { node_set, ..Self::new(&basis, &mean, &vec![1.0; n])? })
    }
}

/// Appends a row of the nodes' functions for each point.
pub(super) fn functions_at(
    bernstein: Bernstein,
    nodes: &[Barycentric],
    coordinates: &[f64],
    basis: &mut Vec<f64>,
) -> Result<()> {
    let functions = bernstein.lagrange_functions(nodes)?;
    for (point, x) in coordinates.chunks(bernstein.dimension).enumerate() {
        let (values, first) = (bernstein.values(barycentric("point", point, x)?), basis.len());
        basis.extend(functions.iter().map(|function| dot(&values, function)));
        restore_constant(&mut basis[first..]);
    }
    Ok(())
}

/// Round-off leaves a row's sum a little off 1. Its largest entry bears that best.
fn restore_constant(row: &mut [f64]) {
    let defect = 1.0 - row.iter().sum::<f64>();
    if let Some(largest) = row.iter_mut().max_by(|a, b| a.abs().total_cmp(&b.abs())) {
        *largest += defect;
    }
}

/// A node that is on the boundary but for rounding is put on it.
fn barycentric(kind: &str, number: usize, x: &[f64]) -> Result<Barycentric> {
    let mut point = [1.0 - x.iter().sum::<f64>(), 0.0, 0.0, 0.0];
    point[1..=x.len()].copy_from_slice(x);
    ensure!(
        point.iter().all(|&share| share >= -NODE_TOLERANCE),
        InvalidElement,
        "{kind} {number} is at {x:?}, outside the unit simplex, whose corners are the origin and the \
         unit vectors; {kind}s[j * dimension + axis] is in Fortran {kind}s(axis, j)"
    );
    let point = point.map(|share| if share > NODE_TOLERANCE { share } else { 0.0 });
    let sum: f64 = point.iter().sum();
    Ok(point.map(|share| share / sum))
}
