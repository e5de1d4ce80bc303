//! Sorts the check points into classes that round alike, so that Step II needs one margin and one
//! division for each class, not for each point.

use super::margin::{Margin, Norms};
use crate::error::{Result, push, reserve};
use crate::limiter::precision::Precision;

/// How many check points Step II evaluates at once, each in its own registers.
pub const POINTS_AT_ONCE: usize = 4;

/// One dof, and its basis function's values at a few check points.
type BasisColumn = (usize, [f64; POINTS_AT_ONCE]);

const PURPOSE: &str = "the element's table";

#[derive(Debug)]
pub struct PointClass {
    /// The basis at a few points at a time, without the functions that vanish at all of them.
    pub bundles: Vec<Vec<BasisColumn>>,
    /// The largest of its points'.
    pub norms: Norms,
    /// For doubles and for floats.
    margins: [Margin; 2],
}

impl PointClass {
    #[inline(always)]
    pub fn margin(&self, precision: Precision) -> Margin {
        self.margins[precision as usize]
    }
}

/// Within a class, the norms differ by less than an eighth.
fn class_of(norms: &Norms) -> impl Ord + use<> {
    let leading_bits = |norm: f64| norm.to_bits() >> (f64::MANTISSA_DIGITS - 4);
    (norms.is_node, norms.n_terms, leading_bits(norms.unit_size))
}

pub fn classify(basis: &[f64], unit: &[f64]) -> Result<Vec<PointClass>> {
    let (mut points, mut classes) = (Vec::new(), Vec::new());
    reserve(&mut points, basis.len() / unit.len(), PURPOSE)?;
    points.extend(basis.chunks(unit.len()).map(|row| (Norms::of_point(row, unit), row)));
    // In the table's order, since neighbours tend to vanish on the same functions.
    points.sort_unstable_by_key(|(norms, row)| (class_of(norms), row.as_ptr()));
    for class in points.chunk_by(|a, b| class_of(&a.0) == class_of(&b.0)) {
        let norms = class.iter().fold(class[0].0, |most, (norms, _)| Norms {
            lebesgue: most.lebesgue.max(norms.lebesgue),
            unit_size: most.unit_size.max(norms.unit_size),
            unit_error: most.unit_error.max(norms.unit_error),
            ..most
        });
        let margins = [Precision::Double, Precision::Single]
            .map(|precision| Margin::to_be_stored(&norms, precision));
        push(&mut classes, PointClass { bundles: bundle(class)?, norms, margins }, PURPOSE)?;
    }
    Ok(classes)
}

fn bundle(points: &[(Norms, &[f64])]) -> Result<Vec<Vec<BasisColumn>>> {
    let mut bundles = Vec::new();
    for points in points.chunks(POINTS_AT_ONCE) {
        // A short last bundle repeats its points.
        let column = |j| (j, std::array::from_fn(|q| points[q % points.len()].1[j]));
        let columns = (0..points[0].1.len())
            .map(column)
            .filter(|(_, values): &BasisColumn| *values != [0.0; POINTS_AT_ONCE]);
        let mut bundle = Vec::new();
        reserve(&mut bundle, columns.clone().count(), PURPOSE)?;
        bundle.extend(columns);
        push(&mut bundles, bundle, PURPOSE)?;
    }
    Ok(bundles)
}
