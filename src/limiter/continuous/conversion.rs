//! Between the nodal values of one cell and its Bernstein coefficients.

use super::net::Net;
use super::pairing::pair;
use crate::error::{Result, ensure, error, push};
use crate::limiter::element::{Bernstein, Element, NodeSet, lagrange_on_segment};
use crate::polynomial::{Quadrature, tensor_indices};

/// For Lobatto nodes, by dimension. Past it the conversion would lose more than six digits.
const MAX_DEGREE: [usize; 3] = [15, 10, 7];

/// A square matrix whose rows sum to 1, as each row's entries off the diagonal that are not zero.
pub struct Rows(Vec<Vec<(usize, f64)>>);

impl Rows {
    fn new(n: usize, entry: impl Fn(usize, usize) -> f64) -> Result<Self> {
        let mut rows = vec![Vec::new(); n];
        for (j, row) in rows.iter_mut().enumerate() {
            for term in (0..n).map(|l| (l, entry(j, l))).filter(|&(l, a)| l != j && a != 0.0) {
                push(row, term, "the element's Bernstein form")?;
            }
        }
        Ok(Self(rows))
    }

    /// Row j times the cell's entries of `numbers`. A constant stays exactly what it is.
    #[inline]
    pub fn apply(&self, j: usize, cell: &[usize], numbers: &[f64]) -> f64 {
        let own = numbers[cell[j]];
        own + self.0[j].iter().map(|&(l, a)| a * (numbers[cell[l]] - own)).sum::<f64>()
    }

    /// The indices that [`Self::apply`] reads.
    #[inline]
    pub fn reads(&self, j: usize, cell: &[usize]) -> impl Iterator<Item = usize> {
        std::iter::once(cell[j]).chain(self.0[j].iter().map(|&(l, _)| cell[l]))
    }
}

/// Coefficient j stands in the place of node j. Both lie on the same corner, edge or face, and each
/// follows from what lies there, rim included.
pub struct Conversion {
    pub to_coefficients: Rows,
    pub to_values: Rows,
    pub net: Net,
}

impl Conversion {
    pub fn new(element: &Element) -> Result<Self> {
        let n = element.n_dofs();
        match &element.node_set {
            Some(NodeSet::Simplex(bernstein, nodes)) if n > 1 => {
                let alpha = pair(*bernstein, nodes)?;
                let functions = bernstein.lagrange_functions(nodes)?;
                let at_nodes: Vec<_> = nodes.iter().map(|&node| bernstein.values(node)).collect();
                Ok(Self {
                    to_coefficients: Rows::new(n, |j, l| functions[l][alpha[j]])?,
                    to_values: Rows::new(n, |j, l| at_nodes[j][alpha[l]])?,
                    net: Net::of_simplex(*bernstein, &alpha)?,
                })
            }
            &Some(NodeSet::Lobatto { dimension, degree }) => Self::lobatto(dimension, degree),
            _ => Err(error!(
                InvalidElement,
                "the element cannot be continuous: it must have a degree of at least 1, and come \
                 from bplim_element_create_simplex or have BPLIM_NODES_LOBATTO of one degree"
            )),
        }
    }

    fn lobatto(dimension: usize, degree: usize) -> Result<Self> {
        let most = MAX_DEGREE[dimension - 1];
        ensure!(
            degree <= most,
            InvalidElement,
            "the element has the degree {degree}; for a continuous field in dimension {dimension} \
             the limit is {most}"
        );
        let (nodes, segment) =
            (Quadrature::lobatto(degree + 1).nodes, Bernstein { dimension: 1, degree });
        let functions: Vec<_> =
            (0..=degree).map(|i| lagrange_on_segment(&nodes, i, [-1.0, 1.0])).collect();
        let at_node = |x: &f64| segment.values([0.5 * (1.0 - x), 0.5 * (1.0 + x), 0.0, 0.0]);
        let at_nodes: Vec<_> = nodes.iter().map(at_node).collect();
        let dofs = tensor_indices(dimension, degree + 1);
        let product = |table: &[Vec<f64>], j: usize, l: usize| {
            (0..dimension).map(|axis| table[dofs[j][axis]][dofs[l][axis]]).product()
        };
        Ok(Self {
            to_coefficients: Rows::new(dofs.len(), |j, l| product(&functions, l, j))?,
            to_values: Rows::new(dofs.len(), |j, l| product(&at_nodes, j, l))?,
            net: Net::of_cube(dimension, degree)?,
        })
    }
}
