//! Nodes joined by edges, and ever coarser versions of them.
//!
//! A coarse node is the connected nodes of one 2×2×2 block, so pores that a thin wall parts stay
//! apart. Nodes with a Dirichlet condition only join their like, so the boundary stays in place.

use super::lists::Lists;
use crate::chns::grid::Partition;

/// For a node that no coarser node holds, and an edge that lies within one.
pub const NONE: u32 = u32::MAX;

/// In cells. Two centroids may coincide, and an edge's length is a divisor.
const LEAST_EDGE_LENGTH: f32 = 0.5;

/// What coarsening needs to know of a node.
#[derive(Clone, Copy, Debug, Default)]
pub struct Site {
    /// Its block, on this level.
    pub block: [u32; 3],
    /// The centroid of its finest nodes, in cells, and how many those are.
    pub centre: [f32; 3],
    pub n_finest: f32,
    /// Whether it has a Dirichlet condition.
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
    pub edges: Vec<(u32, f32)>,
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
            .max(LEAST_EDGE_LENGTH)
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

/// Returns each node's parent, the parents' sites, and the first black parent.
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
        parent.n_finest += site.n_finest;
        for axis in 0..3 {
            parent.centre[axis] +=
                (site.centre[axis] - parent.centre[axis]) * site.n_finest / parent.n_finest;
        }
    }
    let kept: Vec<usize> = (0..n_classes).filter(|&class| coarse[class].n_finest > 0.0).collect();
    coarse.retain(|site| site.n_finest > 0.0);
    let (numbers, first_black) = sort_by_colour(&mut coarse);
    let mut parent_of_class = vec![NONE; n_classes];
    kept.iter().zip(numbers).for_each(|(&class, number)| parent_of_class[class] = number);
    (classes.iter().map(|&class| parent_of_class[class as usize]).collect(), coarse, first_black)
}
