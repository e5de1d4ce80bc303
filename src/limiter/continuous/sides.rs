//! The faces between the coefficients: an edge of the net becomes a side at the owner of each end.
//!
//! The rank whose cell has the edge may own neither end, so the edge is sent to both.

use super::mesh::Mesh;
use super::owners::{Owners, read_value};
use crate::collective::{Place, Ranks, index_below};
use crate::error::{Result, push, reserve};
use crate::limiter::faces::{CellOnRank, Description, Mesh as Faces, Sides};

const PURPOSE: &str = "the faces of the continuous field";

/// The rank and value of the owner that it goes to, those of the other end's, and the conductance.
type Edge = [f64; 5];

/// A fault in reading the edges is left to the caller's next reduction.
pub fn derive_faces(
    mesh: &Mesh,
    owners: &Owners,
    place: Place,
    ranks: &mut Ranks,
) -> Result<Faces> {
    let (mut edges, mut faces) = (Vec::new(), Faces::default());
    ranks.attempt(|| address(mesh, owners, &mut edges));
    let edges = ranks.route(place, edges)?;
    ranks.attempt(|| {
        sides_of(edges, mesh.n_values, place).map(|sides| faces.describe(Description::Sides(sides)))
    });
    Ok(faces)
}

/// Adds up this rank's cells first, which shortens the messages.
fn address(mesh: &Mesh, owners: &Owners, edges: &mut Vec<Edge>) -> Result<()> {
    let mut own = Vec::new();
    reserve(&mut own, mesh.edges().count(), PURPOSE)?;
    own.extend(mesh.edges().map(|([a, b], it)| ([a.min(b) as u32, a.max(b) as u32], it)));
    own.sort_unstable_by_key(|&(ends, conductance)| (ends, conductance.to_bits()));
    for shares in own.chunk_by(|a, b| a.0 == b.0) {
        let [first, second] = shares[0].0.map(|value| owners.of_values[value as usize]);
        let conductance = shares.iter().map(|share| share.1).sum();
        // On a periodic mesh both ends may be one value.
        for [to, from] in [[first, second], [second, first]].into_iter().filter(|_| first != second)
        {
            let edge =
                [to.rank.into(), to.cell.into(), from.rank.into(), from.cell.into(), conductance];
            push(edges, edge, PURPOSE)?;
        }
    }
    Ok(())
}

fn sides_of(mut edges: Vec<Edge>, n_values: usize, place: Place) -> Result<Sides> {
    let name = |CellOnRank { rank, cell }| i64::from(rank) << 32 | i64::from(cell);
    let (mut cells, mut names, mut conductances) = (Vec::new(), Vec::new(), Vec::new());
    edges.sort_unstable_by_key(|edge| edge.map(f64::to_bits));
    for shares in edges.chunk_by(|a, b| a[..4] == b[..4]) {
        let [rank, value, other_rank, other, _] = shares[0];
        let ends = [read_value(rank, value, place)?, read_value(other_rank, other, place)?];
        let conductance: f64 = shares.iter().map(|&[.., conductance]| conductance).sum();
        push(&mut cells, index_below(value, n_values)? as i64, PURPOSE)?;
        push(&mut names, ends.map(name), PURPOSE)?;
        // The two sides of a face act in series.
        push(&mut conductances, 2.0 * conductance, PURPOSE)?;
    }
    drop(edges);
    Sides::new(&cells, 0, 2, names.as_flattened(), Some(&conductances))
}
