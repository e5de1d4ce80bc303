//! Nodes joined by edges, and ever coarser versions of them.
//!
//! A coarse node is the connected nodes of one 2×2×2 block, so pores that a thin wall parts stay
//! apart. Nodes with a Dirichlet condition only join their like, so the boundary stays in place.

use std::ops::Range;

use crate::chns::grid::Partition;

/// For a node that no coarser node holds, and an edge that lies within one.
pub const NONE: u32 = u32::MAX;

/// A list of numbers for each item.
#[derive(Clone, Debug, Default)]
pub struct Lists {
    starts: Vec<u32>,
    pub entries: Vec<u32>,
}

impl Lists {
    /// From (item, entry) pairs. Each list comes out ascending, without repeats.
    pub fn new(n_items: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut ends = vec![0; n_items + 1];
        pairs.clone().for_each(|(item, _)| ends[item as usize + 1] += 1);
        (0..n_items).for_each(|item| ends[item + 1] += ends[item]);
        let mut all = vec![0; ends[n_items]];
        for (item, entry) in pairs {
            all[ends[item as usize]] = entry;
            ends[item as usize] += 1;
        }
        let (mut lists, mut start) = (Self { starts: vec![0], entries: Vec::new() }, 0);
        for &end in &ends[..n_items] {
            all[start..end].sort_unstable();
            lists.entries.extend(all[start..end].chunk_by(|a, b| a == b).map(|run| run[0]));
            lists.starts.push(lists.entries.len() as u32);
            start = end;
        }
        lists.entries.shrink_to_fit();
        lists
    }

    #[inline(always)]
    pub fn range(&self, item: usize) -> Range<usize> {
        self.starts[item] as usize..self.starts[item + 1] as usize
    }

    #[inline(always)]
    pub fn of(&self, item: usize) -> &[u32] {
        &self.entries[self.range(item)]
    }

    /// Where `entry` stands among all entries. It is in the item's list.
    pub fn position(&self, item: usize, entry: u32) -> usize {
        self.range(item).start + self.of(item).iter().filter(|&&other| other < entry).count()
    }
}

/// What coarsening needs to know of a node.
#[derive(Clone, Copy, Debug, Default)]
pub struct Site {
    /// Its block, on this level.
    pub block: [u32; 3],
    /// The centroid of its finest nodes, in cells, and how many those are.
    pub centre: [f32; 3],
    pub weight: f32,
    pub is_pinned: bool,
}

/// Numbers the sites, the red before the black. Returns each one's number, and the first black.
pub fn sort_by_colour(sites: &mut [Site]) -> (Vec<u32>, usize) {
    let colour = |site: &Site| site.block.iter().sum::<u32>() as usize % 2;
    let first_black = sites.iter().filter(|site| colour(site) == 0).count();
    let mut next = [0, first_black as u32];
    let number = |site| {
        next[colour(site)] += 1;
        next[colour(site)] - 1
    };
    let numbers = sites.iter().map(number).collect();
    sites.sort_by_key(colour);
    (numbers, first_black)
}

#[derive(Clone, Debug, Default)]
pub struct Graph {
    /// The edges are directed: each node lists all its neighbours.
    pub neighbours: Lists,
    pub n_nodes: usize,
    pub first_black: usize,
}

impl Graph {
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        (0..self.n_nodes).flat_map(|node| {
            self.neighbours.of(node).iter().map(move |&other| (node, other as usize))
        })
    }
}

/// How one level joins the next coarser.
pub struct Coarsening {
    pub parents: Vec<u32>,
    pub children: Lists,
    /// For each edge: its coarse edge, and its length over that one's.
    edges: Vec<(u32, f32)>,
}

/// `coarsenings[l]` joins `graphs[l]` to `graphs[l + 1]`.
pub struct Hierarchy {
    pub graphs: Vec<Graph>,
    pub coarsenings: Vec<Coarsening>,
}

impl Hierarchy {
    /// `periods` is the box's length in cells along each periodic axis, and infinite along others.
    pub fn new(graph: Graph, mut sites: Vec<Site>, periods: [f32; 3]) -> Self {
        let (mut graphs, mut coarsenings) = (vec![graph], Vec::new());
        while sites.iter().any(|site| site.block != [0; 3]) {
            let (coarsening, coarse);
            (coarsening, coarse, sites) = coarsen(&graphs[coarsenings.len()], &sites, periods);
            coarsenings.push(coarsening);
            graphs.push(coarse);
        }
        Self { graphs, coarsenings }
    }
}

fn coarsen(graph: &Graph, sites: &[Site], periods: [f32; 3]) -> (Coarsening, Graph, Vec<Site>) {
    let (parents, coarse_sites, first_black) = aggregate(graph, sites);
    let n_nodes = coarse_sites.len();
    let crossing = |(a, b): (usize, usize)| Some((parents[a], parents[b])).filter(|(a, b)| a != b);
    let neighbours = Lists::new(n_nodes, graph.edges().filter_map(crossing));
    let distance = |a: &Site, b: &Site| {
        let along = |axis: usize| (a.centre[axis] - b.centre[axis]).abs();
        (0..3)
            .map(|axis| along(axis).min(periods[axis] - along(axis)))
            .map(|d| d * d)
            .sum::<f32>()
            .sqrt()
            .max(0.5)
    };
    let edge = |(a, b): (usize, usize)| match crossing((a, b)) {
        None => (NONE, 0.0),
        Some((from, to)) => {
            let ratio = distance(&sites[a], &sites[b])
                / distance(&coarse_sites[from as usize], &coarse_sites[to as usize]);
            (neighbours.position(from as usize, to) as u32, ratio.clamp(0.25, 1.0))
        }
    };
    let mut edges = Vec::with_capacity(graph.neighbours.entries.len());
    edges.extend(graph.edges().map(edge));
    let children =
        Lists::new(n_nodes, parents.iter().copied().zip(0..).filter(|&(parent, _)| parent != NONE));
    (
        Coarsening { parents, children, edges },
        Graph { neighbours, n_nodes, first_black },
        coarse_sites,
    )
}

fn aggregate(graph: &Graph, sites: &[Site]) -> (Vec<u32>, Vec<Site>, usize) {
    let key = |node: usize| (sites[node].block.map(|index| index / 2), sites[node].is_pinned);
    let mut partition = Partition::new(graph.n_nodes);
    graph
        .edges()
        .filter(|&(a, b)| a < b && key(a) == key(b))
        .for_each(|(a, b)| partition.join(a, b));
    let (classes, n_classes) = partition.into_classes();
    let mut coarse = vec![Site::default(); n_classes];
    // A node without edges is a whole pore, which relaxation solves exactly. It gets no parent.
    for (node, site) in
        sites.iter().enumerate().filter(|&(node, _)| !graph.neighbours.of(node).is_empty())
    {
        let parent = &mut coarse[classes[node] as usize];
        (parent.block, parent.is_pinned) = key(node);
        parent.weight += site.weight;
        for axis in 0..3 {
            parent.centre[axis] +=
                (site.centre[axis] - parent.centre[axis]) * site.weight / parent.weight;
        }
    }
    let kept: Vec<usize> = (0..n_classes).filter(|&class| coarse[class].weight > 0.0).collect();
    coarse.retain(|site| site.weight > 0.0);
    let (numbers, first_black) = sort_by_colour(&mut coarse);
    let mut parent_of_class = vec![NONE; n_classes];
    kept.iter().zip(numbers).for_each(|(&class, number)| parent_of_class[class] = number);
    (classes.iter().map(|&class| parent_of_class[class as usize]).collect(), coarse, first_black)
}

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
