//! A host's own nodal elements and meshes. They know nothing of Bernstein polynomials.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use crate::support::api::*;
use crate::support::evaluation::dot;
use crate::support::polynomials::{gauss, gauss_weight, grid, lagrange, lobatto};
use crate::support::problem::Random;

pub type Point = Vec<f64>;

pub fn shuffle<T>(items: &mut [T], random: &mut Random) {
    (1..items.len()).for_each(|i| items.swap(i, random.bits() as usize % (i + 1)));
}

/// All barycentric multi-indices with this sum.
fn multi_indices(dimension: usize, sum: usize) -> Vec<Vec<usize>> {
    let mut indices = grid(&vec![&(0..=sum).collect::<Vec<_>>()[..]; dimension + 1]);
    indices.retain(|index| index.iter().sum::<usize>() == sum);
    indices
}

/// Equally spaced points of the unit simplex.
pub fn lattice(dimension: usize, steps: usize) -> Vec<Point> {
    let point = |index: Vec<usize>| index[1..].iter().map(|&i| i as f64 / steps as f64).collect();
    multi_indices(dimension, steps).into_iter().map(point).collect()
}

#[derive(Clone, Copy, Debug)]
pub enum Spacing {
    Equal,
    /// Chebyshev's on the edges.
    Warped,
    /// Off the boundary, and not symmetric.
    Inside,
}

/// A nodal element on the unit simplex or the unit cube.
pub struct Host {
    pub dimension: usize,
    pub degree: usize,
    pub nodes: Vec<Point>,
    /// Of a simplex: each function's values on the lattice.
    on_lattice: Option<Vec<Vec<f64>>>,
}

impl Host {
    /// The nodes come in a random order.
    pub fn simplex(dimension: usize, degree: usize, spacing: Spacing, random: &mut Random) -> Self {
        let share = |corner: usize, i: usize| match spacing {
            Spacing::Equal => i as f64,
            Spacing::Warped => 1.0 - (PI * i as f64 / degree as f64).cos(),
            Spacing::Inside => i as f64 + 0.1 + 0.05 * corner as f64,
        };
        let node = |index: Vec<usize>| {
            let shares: Vec<_> = index.iter().enumerate().map(|(c, &i)| share(c, i)).collect();
            shares[1..].iter().map(|share| share / shares.iter().sum::<f64>()).collect()
        };
        let indices = multi_indices(dimension, degree);
        let mut nodes: Vec<Point> = indices.iter().cloned().map(node).collect();
        shuffle(&mut nodes, random);
        let at_nodes: Vec<_> = nodes.iter().map(|x| silvester(&indices, x)).collect();
        let transposed = (0..nodes.len()).map(|i| at_nodes.iter().map(|row| row[i]).collect());
        Self { dimension, degree, on_lattice: Some(inverse(transposed.collect())), nodes }
    }

    pub fn lobatto(dimension: usize, degree: usize) -> Self {
        let axis: Vec<_> = lobatto(degree as i32 + 1).iter().map(|x| 0.5 + 0.5 * x).collect();
        Self { dimension, degree, nodes: grid(&vec![&axis[..]; dimension]), on_lattice: None }
    }

    pub fn element(&self, points: i32) -> Element {
        let (d, k) = (self.dimension, self.degree);
        match self.on_lattice {
            Some(_) => Element::try_simplex((d, k), &self.nodes.concat(), points)
                .unwrap_or_else(|_| panic!("{}", last_error())),
            None => Element::nodal(d as i32, k as i32, BPLIM_NODES_LOBATTO, points),
        }
    }

    /// Each function at each point.
    pub fn tabulate(&self, points: &[Point]) -> Vec<Vec<f64>> {
        let indices = multi_indices(self.dimension, self.degree);
        let axis: Vec<_> = self.nodes[..=self.degree].iter().map(|node| node[0]).collect();
        let row = |x: &Point| match &self.on_lattice {
            Some(functions) => {
                let basis = silvester(&indices, x);
                functions.iter().map(|function| dot(function, &basis)).collect()
            }
            None => {
                let product = |node: &Point| {
                    node.iter().zip(x).map(|(&node, &x)| lagrange(&axis, node, x)).product::<f64>()
                };
                self.nodes.iter().map(product).collect()
            }
        };
        points.iter().map(row).collect()
    }

    /// The functions on a fine lattice of the cell.
    pub fn on_fine_lattice(&self) -> Vec<Vec<f64>> {
        let steps = [199, 29, 11][self.dimension - 1];
        let axis: Vec<_> = (0..=steps).map(|i| i as f64 / steps as f64).collect();
        self.tabulate(&match self.on_lattice {
            Some(_) => lattice(self.dimension, steps),
            None => grid(&vec![&axis[..]; self.dimension]),
        })
    }

    /// Gauss's rule for a mean, collapsed onto a simplex.
    pub fn quadrature(&self, n_points: usize) -> (Vec<Point>, Vec<f64>) {
        let rule = gauss(n_points as i32);
        let collapse = |mut point: Point| {
            let (mut weight, mut left) = (1.0, 1.0);
            for (axis, x) in point.iter_mut().enumerate() {
                (weight, *x) = (weight * gauss_weight(n_points as i32, *x), 0.5 + 0.5 * *x);
                if self.on_lattice.is_some() {
                    (weight, *x) = (weight * left * (axis + 1) as f64, *x * left);
                    left -= *x;
                }
            }
            (point, weight)
        };
        grid(&vec![&rule[..]; self.dimension]).into_iter().map(collapse).unzip()
    }

    pub fn mean(&self) -> Vec<f64> {
        let (points, weights) = self.quadrature(self.degree / 2 + 2);
        let table = self.tabulate(&points);
        let mean = |j: usize| table.iter().zip(&weights).map(|(row, w)| row[j] * w).sum();
        (0..self.nodes.len()).map(mean).collect()
    }
}

/// Silvester's closed form of the Lagrange functions of the lattice.
fn silvester(indices: &[Vec<usize>], x: &[f64]) -> Vec<f64> {
    let shares = [&[1.0 - x.iter().sum::<f64>()], x].concat();
    let k = indices[0].iter().sum::<usize>() as f64;
    let factor = |(&i, share): (&usize, &f64)| {
        (0..i).map(|t| (k * share - t as f64) / (t + 1) as f64).product::<f64>()
    };
    indices.iter().map(|index| index.iter().zip(&shares).map(factor).product()).collect()
}

fn inverse(mut rows: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let n = rows.len();
    rows.iter_mut().enumerate().for_each(|(i, row)| row.extend((0..n).map(|j| f64::from(i == j))));
    for i in 0..n {
        let best = (i..n).max_by(|&a, &b| rows[a][i].abs().total_cmp(&rows[b][i].abs())).unwrap();
        rows.swap(i, best);
        let pivot: Vec<_> = rows[i].iter().map(|entry| entry / rows[i][i]).collect();
        for row in &mut rows {
            let factor = row[i];
            row.iter_mut().zip(&pivot).for_each(|(entry, pivot)| *entry -= factor * pivot);
        }
        rows[i] = pivot;
    }
    rows.into_iter().map(|row| row[n..].to_vec()).collect()
}

/// The unit box, cut into boxes and perhaps those into simplices, whose corners are shuffled.
pub struct Mesh {
    /// The images of the origin and of the unit vectors.
    pub corners: Vec<Vec<Point>>,
    pub volumes: Vec<f64>,
    pub indices: Vec<i64>,
    /// Where each value lies.
    pub nodes: Vec<Point>,
}

pub fn place(corners: &[Point], x: &[f64]) -> Point {
    let along = |axis: usize| {
        let edges = corners[1..].iter().zip(x).map(|(to, x)| x * (to[axis] - corners[0][axis]));
        corners[0][axis] + edges.sum::<f64>()
    };
    (0..x.len()).map(along).collect()
}

impl Mesh {
    /// The boxes end at (i/n)^grading.
    pub fn new(host: &Host, n: usize, grading: f64, random: &mut Random) -> Self {
        let d = host.dimension;
        let mut paths = grid(&vec![&(0..d).collect::<Vec<_>>()[..]; d]);
        paths.retain(|path| (0..d).all(|axis| path.contains(&axis)));
        paths.truncate(if host.on_lattice.is_some() { 6 } else { 1 });
        let end = |i: usize| (i as f64 / n as f64).powf(grading);
        let mut mesh = Self { corners: vec![], volumes: vec![], indices: vec![], nodes: vec![] };
        let mut numbers = BTreeMap::new();
        for cube in grid(&vec![&(0..n).collect::<Vec<_>>()[..]; d]) {
            for path in &paths {
                let mut corners = vec![cube.iter().map(|&i| end(i)).collect::<Point>()];
                for (step, &axis) in path.iter().enumerate() {
                    corners.push(corners[if host.on_lattice.is_some() { step } else { 0 }].clone());
                    corners[step + 1][axis] = end(cube[axis] + 1);
                }
                if host.on_lattice.is_some() {
                    shuffle(&mut corners, random);
                }
                for node in host.nodes.iter().map(|node| place(&corners, node)) {
                    let key: Vec<_> = node.iter().map(|x| (x * 3e7 + 0.3711) as i64).collect();
                    mesh.indices.push(*numbers.entry(key).or_insert_with(|| {
                        mesh.nodes.push(node);
                        mesh.nodes.len() as i64 - 1
                    }));
                }
                let volume: f64 = cube.iter().map(|&i| end(i + 1) - end(i)).product();
                mesh.volumes.push(volume / paths.len() as f64);
                mesh.corners.push(corners);
            }
        }
        mesh
    }

    /// The dofs of each cell in turn.
    pub fn gather(&self, values: &[f64]) -> Vec<f64> {
        self.indices.iter().map(|&index| values[index as usize]).collect()
    }

    pub fn integral(&self, mean: &[f64], dofs: &[f64]) -> f64 {
        dofs.chunks(mean.len()).zip(&self.volumes).map(|(cell, v)| v * dot(mean, cell)).sum()
    }
}

/// How far the cells leave [0, 1] at the points of the table. It is negative if they stay inside.
pub fn overshoot(table: &[Vec<f64>], dofs: &[f64]) -> f64 {
    let values =
        dofs.chunks(table[0].len()).flat_map(|cell| table.iter().map(|row| dot(row, cell)));
    values.map(|value| (value - 1.0).max(-value)).fold(f64::MIN, f64::max)
}
