//! A ready-made element with further check points, such as the host's mortars.

use super::simplex::{NODE_TOLERANCE, functions_at};
use super::tables::{Element, NodeSet};
use crate::error::{Result, ensure, error, reserve};

impl Element {
    /// Whether so many points of this dimension can be added.
    pub fn check_more_points(&self, dimension: usize, n_points: usize) -> Result<()> {
        let own = match (&self.products, &self.node_set) {
            (Some(products), _) => products.dimension(),
            (_, Some(NodeSet::Simplex(bernstein, _))) => bernstein.dimension,
            _ => {
                return Err(error!(
                    InvalidElement,
                    "the element was made from tables, which do not give its functions at other \
                     points; add rows to its basis instead"
                ));
            }
        };
        ensure!(
            dimension == own,
            SizeMismatch,
            "dimension is {dimension}, but the element has {own}"
        );
        Self::check_size(self.n_dofs(), self.n_points().saturating_add(n_points))
    }

    /// `coordinates[point * dimension + axis]` is on the reference cell.
    pub fn with_points(&self, dimension: usize, coordinates: &[f64]) -> Result<Self> {
        let (n_points, mut basis) = (coordinates.len() / dimension.max(1), Vec::new());
        self.check_more_points(dimension, n_points)?;
        reserve(&mut basis, self.basis.len() + n_points * self.n_dofs(), "the element's table")?;
        basis.extend_from_slice(&self.basis);
        if let Some(products) = &self.products {
            for (point, x) in coordinates.chunks(dimension).enumerate() {
                ensure!(
                    x.iter().all(|x| x.abs() <= 1.0 + NODE_TOLERANCE),
                    InvalidElement,
                    "point {point} is at {x:?}, outside the reference cell, which reaches from -1 to \
                     1; points[q * dimension + axis] is in Fortran points(axis, q)"
                );
                basis.extend(products.at(x));
            }
        } else if let Some(NodeSet::Simplex(bernstein, nodes)) = &self.node_set {
            functions_at(*bernstein, nodes, coordinates, &mut basis)?;
        }
        let (products, node_set) = (self.products.clone(), self.node_set.clone());
        Ok(Self { products, node_set, ..Self::new(&basis, &self.mean, &self.unit)? })
    }
}
