//! The functions of an element on the cube [−1, 1]ᵈ: products of one factor for each axis.

use super::checks::check_dimension;
use crate::error::{Result, ensure};
use crate::polynomial::{Quadrature, box_indices, lagrange, legendre};

pub const MAX_DEGREE: usize = 15;

#[derive(Clone, Copy, Debug)]
pub enum Normalization {
    /// Pₙ(1) = 1
    Classical,
    /// Each function's square has the mean 1.
    UnitMeanSquare,
    /// Each function's square has the integral 1.
    Orthonormal,
}

#[derive(Clone, Copy, Debug)]
pub enum Nodes {
    Gauss,
    Lobatto,
}

#[derive(Clone, Copy, Debug)]
pub enum Factors {
    Legendre(Normalization),
    Nodal(Nodes),
}

impl Normalization {
    fn scale(self, n: usize) -> f64 {
        match self {
            Self::Classical => 1.0,
            Self::UnitMeanSquare => (2.0 * n as f64 + 1.0).sqrt(),
            Self::Orthonormal => (n as f64 + 0.5).sqrt(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Products {
    pub factors: Factors,
    /// Of each function's factors.
    pub indices: Vec<[usize; 3]>,
    /// Each axis has a rule with as many nodes as it has factors.
    rules: Vec<Quadrature>,
}

impl Products {
    /// All up to these degrees, x fastest.
    pub fn new(degrees: &[usize], factors: Factors) -> Result<Self> {
        check_dimension(degrees.len())?;
        let rule = |&degree: &usize| {
            ensure!(
                degree <= MAX_DEGREE,
                InvalidArgument,
                "degree is {degree}; the limit is {MAX_DEGREE}"
            );
            let Factors::Nodal(Nodes::Lobatto) = factors else {
                return Ok(Quadrature::gauss(degree + 1));
            };
            ensure!(
                degree > 0,
                InvalidArgument,
                "degree is 0; Gauss-Lobatto nodes need at least 1"
            );
            Ok(Quadrature::lobatto(degree + 1))
        };
        let rules = degrees.iter().map(rule).collect::<Result<_>>()?;
        let counts: Vec<_> = degrees.iter().map(|degree| degree + 1).collect();
        Ok(Self { factors, indices: box_indices(&counts), rules })
    }

    pub fn dimension(&self) -> usize {
        self.rules.len()
    }

    pub fn degrees(&self) -> Vec<usize> {
        self.rules.iter().map(|rule| rule.nodes.len() - 1).collect()
    }

    /// The values of one axis's factors.
    pub fn along(&self, axis: usize, x: f64) -> Vec<f64> {
        let nodes = &self.rules[axis].nodes;
        let factor = |i: usize| match self.factors {
            Factors::Legendre(normalization) => normalization.scale(i) * legendre(i, x).0,
            Factors::Nodal(_) => lagrange(nodes, i, x),
        };
        (0..nodes.len()).map(factor).collect()
    }

    /// For each function, the product of its factors' `numbers[axis][i]`.
    pub fn of(&self, numbers: Vec<Vec<f64>>) -> impl Iterator<Item = f64> {
        let product =
            move |index: &[usize; 3]| numbers.iter().zip(index).map(|(it, &i)| it[i]).product();
        self.indices.iter().map(product)
    }

    pub fn at(&self, point: &[f64]) -> impl Iterator<Item = f64> {
        self.of((0..self.dimension()).map(|axis| self.along(axis, point[axis])).collect())
    }

    pub fn mean_and_unit(&self) -> (Vec<f64>, Vec<f64>) {
        let n_dofs = self.indices.len();
        let Factors::Legendre(normalization) = self.factors else {
            let weights = self.rules.iter().map(|rule| rule.weights.clone());
            return (self.of(weights.collect()).collect(), vec![1.0; n_dofs]);
        };
        let constant: f64 = self.rules.iter().map(|_| normalization.scale(0)).product();
        let (mut mean, mut unit) = (vec![0.0; n_dofs], vec![0.0; n_dofs]);
        (mean[0], unit[0]) = (constant, 1.0 / constant);
        (mean, unit)
    }

    /// The mass matrix, which is diagonal. That of Lobatto's nodes is lumped, as their hosts have it.
    pub fn mean_squares(&self) -> Vec<f64> {
        let along = |rule: &Quadrature| match self.factors {
            Factors::Legendre(it) => (0..rule.nodes.len())
                .map(|n| it.scale(n) * it.scale(n) / (2 * n + 1) as f64)
                .collect(),
            Factors::Nodal(_) => rule.weights.clone(),
        };
        self.of(self.rules.iter().map(along).collect()).collect()
    }
}
