//! The W-cycle on a hierarchy of graphs, for `K` unknowns at each node.

use std::ops::Range;

use super::graph::{Graph, Hierarchy, NONE};
use crate::chns::kernels::for_each_chunk;
use crate::error::{Result, grow};

/// On the coarsest level a pore is one node, or a few that are nearly all pinned.
const COARSEST_SWEEPS: usize = 4;

pub trait NodeSystem<const K: usize>: Sync {
    /// The operator's row for `node`, whose edges are `edges` and lead to `neighbours`.
    fn apply(
        &self,
        level: usize,
        node: usize,
        edges: Range<usize>,
        neighbours: &[u32],
        x: &[[f32; K]],
    ) -> [f32; K];
    /// Solves with the node's own block.
    fn relax(&self, level: usize, node: usize, residual: [f32; K]) -> [f32; K];
}

/// What a cycle starts from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Guess {
    /// Whatever the solution holds is overwritten.
    Zero,
    Current,
}

/// A right side, a solution and room to spare, on each level.
#[derive(Default)]
pub struct NodeVectors(Vec<f32>);

impl NodeVectors {
    pub fn fit(&mut self, hierarchy: &Hierarchy, n_unknowns: usize) -> Result<()> {
        let n_nodes: usize = hierarchy.graphs.iter().map(|graph| graph.n_nodes).sum();
        grow(&mut self.0, 3 * n_nodes * n_unknowns, 0.0, "the multigrid vectors")
    }

    /// Fills the finest right side by `right_side`, and returns an approximate solution.
    pub fn solve<const K: usize>(
        &mut self,
        hierarchy: &Hierarchy,
        system: &impl NodeSystem<K>,
        right_side: impl Fn(usize) -> [f32; K] + Sync,
    ) -> &[[f32; K]] {
        let (vectors, n_nodes) = (self.0.as_chunks_mut().0, hierarchy.graphs[0].n_nodes);
        fill(0, &mut vectors[..n_nodes], right_side);
        Cycle { hierarchy, system }.run(0, vectors, Guess::Zero);
        &vectors[n_nodes..2 * n_nodes]
    }
}

/// Sets each item to `value` of its index plus `first`.
fn fill<X: Send>(first: usize, items: &mut [X], value: impl Fn(usize) -> X + Sync) {
    for_each_chunk(first, items, &|first, items| {
        for (i, item) in items.iter_mut().enumerate() {
            *item = value(first + i);
        }
    });
}

#[inline(always)]
pub fn plus<const K: usize>(a: [f32; K], b: [f32; K]) -> [f32; K] {
    std::array::from_fn(|k| a[k] + b[k])
}

struct Cycle<'a, S> {
    hierarchy: &'a Hierarchy,
    system: &'a S,
}

impl<S> Cycle<'_, S> {
    /// `vectors` begins with this level's right side, solution and spare. Coarser levels follow.
    fn run<const K: usize>(&self, level: usize, vectors: &mut [[f32; K]], guess: Guess)
    where
        S: NodeSystem<K>,
    {
        let Graph { neighbours, n_nodes, first_black } = &self.hierarchy.graphs[level];
        let (b, rest) = vectors.split_at_mut(*n_nodes);
        let (x, rest) = rest.split_at_mut(*n_nodes);
        let (spare, coarser) = rest.split_at_mut(*n_nodes);
        let residual = |node: usize, x: &[[f32; K]]| -> [f32; K] {
            let image =
                self.system.apply(level, node, neighbours.range(node), neighbours.of(node), x);
            std::array::from_fn(|k| b[node][k] - image[k])
        };
        // Going through `spare` makes neighbours of one colour, as on a periodic seam, harmless.
        let mut relax = |nodes: Range<usize>, x: &mut [[f32; K]]| {
            fill(nodes.start, &mut spare[nodes.clone()], |node| {
                plus(x[node], self.system.relax(level, node, residual(node, x)))
            });
            x[nodes.clone()].copy_from_slice(&spare[nodes]);
        };
        let (red, black) = (0..*first_black, *first_black..*n_nodes);

        if guess == Guess::Zero {
            fill(0, x, |node| {
                if node < *first_black { self.system.relax(level, node, b[node]) } else { [0.0; K] }
            });
        }
        relax(black.clone(), x);
        match self.hierarchy.coarsenings.get(level) {
            Some(coarsening) => {
                let n_coarse = self.hierarchy.graphs[level + 1].n_nodes;
                let children = |node: usize| coarsening.children.of(node).iter();
                fill(0, &mut coarser[..n_coarse], |node| {
                    children(node)
                        .fold([0.0; K], |sum, &child| plus(sum, residual(child as usize, x)))
                });
                self.run(level + 1, coarser, Guess::Zero);
                // Piecewise constant transfers need the second visit. Where the graph hardly
                // shrinks, it would cost too much.
                if 3 * n_coarse <= *n_nodes {
                    self.run(level + 1, coarser, Guess::Current);
                }
                for_each_chunk(0, x, &|first, x| {
                    for (x, &parent) in x
                        .iter_mut()
                        .zip(&coarsening.parents[first..])
                        .filter(|(_, parent)| **parent != NONE)
                    {
                        *x = plus(*x, coarser[n_coarse + parent as usize]);
                    }
                });
            }
            None => (0..COARSEST_SWEEPS)
                .flat_map(|_| [black.clone(), red.clone()])
                .for_each(|nodes| relax(nodes, x)),
        }
        relax(black, x);
        relax(red, x);
    }
}
