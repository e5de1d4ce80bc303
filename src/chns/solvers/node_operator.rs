//! An operator on the nodes of a graph, and its coarser versions.

use super::graph::{Graph, Hierarchy, NONE};

/// (Lx)ᵢ = nodesᵢ·xᵢ + Σⱼ edgesᵢⱼ·(xᵢ − xⱼ) on one level. In this form rounding cannot disturb the
/// constants.
#[derive(Clone, Debug)]
pub struct Weights {
    pub nodes: Vec<f32>,
    pub edges: Vec<f32>,
    pub diagonal: Vec<f32>,
}

/// What the weight of an edge stands for.
#[derive(Clone, Copy, Debug)]
pub enum EdgeKind {
    /// Falls with the length of its edge.
    Conductance,
    /// Does not depend on that length.
    Flow,
}

/// Such an operator on every level.
#[derive(Clone, Debug)]
pub struct NodeOperator {
    pub levels: Vec<Weights>,
}

impl NodeOperator {
    pub fn zeros(hierarchy: &Hierarchy) -> Self {
        let weights = |graph: &Graph| Weights {
            nodes: vec![0.0; graph.n_nodes],
            edges: vec![0.0; graph.neighbours.entries.len()],
            diagonal: vec![0.0; graph.n_nodes],
        };
        Self { levels: hierarchy.graphs.iter().map(weights).collect() }
    }

    /// Derives all else from the finest level's nodes and edges.
    pub fn coarsen(&mut self, hierarchy: &Hierarchy, kind: EdgeKind) {
        for (level, coarsening) in hierarchy.coarsenings.iter().enumerate() {
            let [fine, coarse] = self
                .levels
                .get_disjoint_mut([level, level + 1])
                .expect("one operator for each level");
            for (node, weight) in coarse.nodes.iter_mut().enumerate() {
                *weight = coarsening
                    .children
                    .of(node)
                    .iter()
                    .map(|&child| fine.nodes[child as usize])
                    .sum();
            }
            coarse.edges.fill(0.0);
            for (&(edge, ratio), weight) in
                coarsening.edges.iter().zip(&fine.edges).filter(|((edge, _), _)| *edge != NONE)
            {
                coarse.edges[edge as usize] += match kind {
                    EdgeKind::Conductance => weight * ratio,
                    EdgeKind::Flow => *weight,
                };
            }
        }
        for (weights, graph) in self.levels.iter_mut().zip(&hierarchy.graphs) {
            for node in 0..graph.n_nodes {
                weights.diagonal[node] = weights.nodes[node]
                    + weights.edges[graph.neighbours.range(node)].iter().sum::<f32>();
            }
        }
    }
}
