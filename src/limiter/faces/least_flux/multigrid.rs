//! Aggregation multigrid on one rank's rows, to precondition conjugate gradients.
//!
//! A *cycle* is a forward sweep, a correction that is constant on each aggregate, and a backward
//! sweep. Such corrections are too weak to nest, so each comes from two steps of conjugate
//! gradients on the next level, preconditioned by that level's cycle (the K-cycle).

use super::aggregation::{Coarsening, Lists};
use super::matrix::{Matrix, dot};
use crate::error::{Result, reserve};

/// A level takes a second step only if it has this many times fewer rows than the one above, which
/// bounds the cost of a cycle.
const SHRINKAGE_FOR_TWO_STEPS: f64 = 2.5;

#[derive(Default)]
struct Level {
    coarsening: Coarsening,
    b: Vec<f64>,
    steps: [Vec<f64>; 2],
    products: [Vec<f64>; 2],
}

#[derive(Default)]
pub struct Multigrid {
    /// The levels below the matrix itself.
    levels: Vec<Level>,
    depth: usize,
    max_depth: usize,
    lists: Lists,
}

impl Multigrid {
    /// Each level has at most half the rows of the one above. If its entries do not shrink as fast,
    /// the graph is so well connected that the levels can end there.
    pub fn reserve(&mut self, n_rows: usize, n_entries: usize) -> Result<()> {
        const PURPOSE: &str = "the multigrid of least flux";
        self.max_depth = n_rows.max(1).ilog2() as usize;
        reserve(&mut self.levels, self.max_depth, PURPOSE)?;
        self.levels.resize_with(self.max_depth.max(self.levels.len()), Level::default);
        for (depth, level) in self.levels[..self.max_depth].iter_mut().enumerate() {
            let n_coarse = n_rows >> (depth + 1);
            level.coarsening.reserve(n_rows >> depth, (n_entries >> depth) + 64)?;
            for vector in level.steps.iter_mut().chain(&mut level.products).chain([&mut level.b]) {
                reserve(vector, n_coarse, PURPOSE)?;
            }
        }
        self.lists.reserve(n_rows)
    }

    pub fn build(&mut self, matrix: &Matrix) {
        let mut above = matrix;
        self.depth = 0;
        for level in &mut self.levels[..self.max_depth] {
            if !level.coarsening.build(above, &mut self.lists) {
                break;
            }
            for vector in level.steps.iter_mut().chain(&mut level.products).chain([&mut level.b]) {
                vector.resize(level.coarsening.matrix.rows.len(), 0.0);
            }
            self.depth += 1;
            above = &level.coarsening.matrix;
        }
    }

    /// x ≈ A⁻¹b
    pub fn apply(&mut self, matrix: &Matrix, b: &[f64], x: &mut [f64]) {
        cycle(matrix, &mut self.levels[..self.depth], b, x);
    }
}

fn cycle(matrix: &Matrix, below: &mut [Level], b: &[f64], x: &mut [f64]) {
    matrix.sweep_forward(b, x);
    if let Some((next, below)) = below.split_first_mut() {
        next.b.fill(0.0);
        for (row, &aggregate) in matrix.rows.iter().zip(&next.coarsening.aggregate_of) {
            if let Some(sum) = next.b.get_mut(aggregate as usize) {
                *sum += matrix.residual_after_sweep(row, x);
            }
        }
        next.solve(below);
        for (x, &aggregate) in x.iter_mut().zip(&next.coarsening.aggregate_of) {
            *x += next.steps[0].get(aggregate as usize).unwrap_or(&0.0);
        }
    }
    matrix.sweep_backward(b, x);
}

impl Level {
    /// Leaves its answer to Ax = b in the first of `steps`.
    fn solve(&mut self, below: &mut [Self]) {
        let Self {
            coarsening: Coarsening { aggregate_of, matrix, .. },
            b,
            steps: [x, y],
            products: [ax, ay],
        } = self;
        cycle(matrix, below, b, x);
        matrix.multiply(x, ax);
        let x_ax = dot(x, ax);
        if x_ax <= 0.0 {
            return;
        }
        let mut of_x = dot(x, b) / x_ax;
        if aggregate_of.len() as f64 >= SHRINKAGE_FOR_TWO_STEPS * b.len() as f64 {
            b.iter_mut().zip(&*ax).for_each(|(b, ax)| *b -= of_x * ax);
            cycle(matrix, below, b, y);
            matrix.multiply(y, ay);
            let (y_ax, y_ay) = (dot(y, ax), dot(y, ay));
            let curvature = y_ay - y_ax * (y_ax / x_ax);
            // Otherwise y is x again, to rounding.
            if curvature > 1e-10 * y_ay {
                let of_y = dot(y, b) / curvature;
                of_x -= of_y * (y_ax / x_ax);
                return x.iter_mut().zip(&*y).for_each(|(x, y)| *x = of_x * *x + of_y * y);
            }
        }
        x.iter_mut().for_each(|x| *x *= of_x);
    }
}
