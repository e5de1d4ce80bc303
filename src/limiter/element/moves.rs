//! How to move each check point at the least cost in L².
//!
//! With the element's mass matrix M, the change M⁻¹b raises the point whose row is b most cheaply.
//! Since M·unit = mean, taking the constant 1 off it restores the average.

use super::bernstein::{Barycentric, Bernstein};
use super::checks::dot;
use crate::error::{Result, ensure, grow, reserve};

const PURPOSE: &str = "the least change within a cell";

/// A full mass matrix costs the cube of this.
const MOST_COUPLED_DOFS: usize = 512;

/// Of each function's own size. It gives a cost to what the check points cannot see.
const UNSEEN_COST: f64 = 1e-3;

/// The dofs and the entries that are not zero.
pub type Sparse = Vec<(usize, f64)>;

#[derive(Debug)]
pub struct PointMove {
    /// b
    pub row: Sparse,
    /// M⁻¹b
    pub change: Sparse,
    /// b·M⁻¹b
    pub gain: f64,
}

#[derive(Debug)]
pub enum Moves {
    /// The check points are the nodes, and M is their weights.
    OfNodes,
    OfPoints(Vec<PointMove>),
}

/// M, for a cell of volume 1.
pub enum MassMatrix {
    Diagonal(Vec<f64>),
    /// Its Cholesky factor, in the lower triangle.
    Factored(Vec<f64>),
}

impl MassMatrix {
    pub fn of_simplex(bernstein: Bernstein, nodes: &[Barycentric]) -> Result<Self> {
        let (functions, exponents) = (bernstein.lagrange_functions(nodes)?, bernstein.exponents());
        let choose = |n: usize, k: usize| (0..k).map(|i| (n - i) as f64 / (k - i) as f64).product();
        let Bernstein { dimension, degree } = bernstein;
        let all: [f64; 2] = [choose(2 * degree, degree), choose(2 * degree + dimension, dimension)];
        let times_gram = |function: &Vec<f64>| -> Vec<f64> {
            let mean_of_product = |a: &[usize; 4], b: &[usize; 4]| {
                (0..4).map(|i| choose(a[i] + b[i], a[i])).product::<f64>() / (all[0] * all[1])
            };
            let terms =
                |a| exponents.iter().zip(function).map(move |(b, c)| mean_of_product(a, b) * c);
            exponents.iter().map(|a| terms(a).sum()).collect()
        };
        let products: Vec<_> = functions.iter().map(times_gram).collect();
        Self::factored(nodes.len(), |j, l| dot(&functions[j], &products[l]))
    }

    /// For an element that is known only by its tables. Positive weights of nodal values are taken
    /// for M. Otherwise a deviation from the average costs its mean square at the check points.
    pub fn of_tables(basis: &[f64], mean: &[f64], unit: &[f64]) -> Result<Self> {
        if mean.iter().zip(unit).all(|(&mean, &unit)| mean > 0.0 && unit == 1.0) {
            return Ok(Self::Diagonal(mean.to_vec()));
        }
        let (n, rows) = (mean.len(), basis.chunks(mean.len()));
        ensure!(
            n <= MOST_COUPLED_DOFS,
            InvalidElement,
            "BPLIM_POINT_REPAIR_LEAST_CHANGE takes tables of your own with up to {MOST_COUPLED_DOFS} \
             dofs, unless they are nodal with positive weights; this element has {n}"
        );
        let at_points = |j: usize, l: usize| {
            let terms = rows.clone().map(|row| (row[j] - mean[j]) * (row[l] - mean[l]));
            terms.sum::<f64>() / rows.len() as f64
        };
        let sizes: Vec<_> = (0..n).map(|j| at_points(j, j) + mean[j] * mean[j]).collect();
        let largest = sizes.iter().copied().fold(0.0, f64::max);
        let sizes: Vec<_> = sizes.iter().map(|&it| if it > 0.0 { it } else { largest }).collect();
        let of_constant: f64 = (0..n).map(|j| sizes[j] * unit[j] * unit[j]).sum();
        Self::factored(n, |j, l| {
            let of_dofs = if j == l { sizes[j] } else { 0.0 } + mean[j] * mean[l] * of_constant
                - mean[j] * sizes[l] * unit[l]
                - mean[l] * sizes[j] * unit[j];
            mean[j] * mean[l] + at_points(j, l) + UNSEEN_COST * of_dofs
        })
    }

    fn factored(n: usize, entry: impl Fn(usize, usize) -> f64) -> Result<Self> {
        let mut factor = Vec::new();
        grow(&mut factor, n * n, 0.0, PURPOSE)?;
        for (j, l) in (0..n).flat_map(|j| (0..=j).map(move |l| (j, l))) {
            let rest = entry(j, l) - dot(&factor[j * n..][..l], &factor[l * n..][..l]);
            ensure!(
                l < j || rest > 0.0,
                InvalidElement,
                "the element's functions are too nearly dependent for \
                 BPLIM_POINT_REPAIR_LEAST_CHANGE; use BPLIM_POINT_REPAIR_SCALE"
            );
            factor[j * n + l] = if l < j { rest / factor[l * n + l] } else { rest.sqrt() };
        }
        Ok(Self::Factored(factor))
    }

    /// x ← M⁻¹x
    fn solve(&self, x: &mut [f64]) {
        let n = x.len();
        match self {
            Self::Diagonal(masses) => x.iter_mut().zip(masses).for_each(|(x, mass)| *x /= mass),
            Self::Factored(factor) => {
                for j in 0..n {
                    x[j] = (x[j] - dot(&factor[j * n..][..j], &x[..j])) / factor[j * n + j];
                }
                for j in (0..n).rev() {
                    x[j] /= factor[j * n + j];
                    (0..j).for_each(|l| x[l] -= factor[j * n + l] * x[j]);
                }
            }
        }
    }
}

impl Moves {
    pub fn new(basis: &[f64], mean: &[f64], mass: &MassMatrix) -> Result<Self> {
        let (mut moves, mut change) = (Vec::new(), mean.to_vec());
        reserve(&mut moves, basis.len() / mean.len(), PURPOSE)?;
        for row in basis.chunks(mean.len()) {
            change.copy_from_slice(row);
            mass.solve(&mut change);
            let gain = dot(row, &change);
            moves.push(PointMove { row: sparse(row)?, change: sparse(&change)?, gain });
        }
        let mut is_checked = vec![false; mean.len()];
        let are_nodes = moves.iter().all(|point| match point.row[..] {
            [(j, 1.0)] => {
                is_checked[j] = true;
                true
            }
            _ => false,
        });
        let is_lumped = matches!(mass, MassMatrix::Diagonal(masses) if masses == mean);
        let are_all_nodes = are_nodes && is_lumped && !is_checked.contains(&false);
        Ok(if are_all_nodes { Self::OfNodes } else { Self::OfPoints(moves) })
    }
}

fn sparse(numbers: &[f64]) -> Result<Sparse> {
    let (entries, mut sparse) =
        (numbers.iter().copied().enumerate().filter(|it| it.1 != 0.0), Vec::new());
    reserve(&mut sparse, entries.clone().count(), PURPOSE)?;
    sparse.extend(entries);
    Ok(sparse)
}
