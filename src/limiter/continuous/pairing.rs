//! Gives each node of a simplex the Bernstein coefficient that will stand in its place.
//!
//! Two cells see a shared face with its corners in different orders, and must still agree on the
//! coefficient of each node. So the pairing must commute with every permutation of the corners.

use crate::error::{Result, ensure};
use crate::limiter::element::{Barycentric, Bernstein, MultiIndex, NODE_TOLERANCE};

/// For each node, the place of its coefficient among the exponents.
pub fn pair(bernstein: Bernstein, nodes: &[Barycentric]) -> Result<Vec<usize>> {
    let (nodes, exponents) = (levels(nodes), bernstein.exponents());
    let swapped = |mut node: MultiIndex, corner| {
        node.swap(0, corner);
        node
    };
    let is_symmetric = (1..=bernstein.dimension)
        .all(|corner| nodes.iter().all(|&node| nodes.contains(&swapped(node, corner))));
    let (nodes, exponents) = (sorted(&nodes), sorted(&exponents));
    ensure!(
        is_symmetric
            && nodes
                .iter()
                .zip(&exponents)
                .all(|(a, b)| a.repeats == b.repeats && a.corners == b.corners),
        InvalidElement,
        "the element cannot be continuous: its nodes must be symmetric, to {NODE_TOLERANCE:e}, \
         with one at each corner and as many on each edge and face as determine the field there"
    );
    let mut partners = vec![0; nodes.len()];
    nodes.iter().zip(&exponents).for_each(|(node, alpha)| partners[node.place] = alpha.place);
    Ok(partners)
}

/// Replaces each coordinate by an integer that orders them in the same way, and is 0 for 0.
fn levels(nodes: &[Barycentric]) -> Vec<MultiIndex> {
    let mut all = [nodes.as_flattened(), &[0.0]].concat();
    all.sort_by(f64::total_cmp);
    all.dedup_by(|next, kept| *next - *kept <= NODE_TOLERANCE);
    let level = |x: f64| all.partition_point(|&least| least <= x) - 1;
    nodes.iter().map(|node| node.map(level)).collect()
}

/// A node or an exponent. Sorted by these fields, partners come at the same place in their lists.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Point {
    /// For each coordinate, how many are equal to it, or 0 if it is zero.
    repeats: MultiIndex,
    /// The corners, sorted by `repeats` and then by the coordinate.
    corners: MultiIndex,
    /// The coordinates in that order, which no permutation of the corners changes.
    shape: MultiIndex,
    place: usize,
}

fn sorted(points: &[MultiIndex]) -> Vec<Point> {
    let describe = |(place, point): (usize, &MultiIndex)| {
        let repeats = point.map(|x| point.iter().filter(|&&y| y == x && x != 0).count());
        let mut corners = [0, 1, 2, 3];
        corners.sort_by_key(|&corner| (repeats[corner], point[corner]));
        Point { repeats, corners, shape: corners.map(|corner| point[corner]), place }
    };
    let mut points: Vec<_> = points.iter().enumerate().map(describe).collect();
    points.sort();
    points
}
