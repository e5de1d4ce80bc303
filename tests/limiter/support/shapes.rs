//! Random ready-made elements, and fields on them.

use proptest::prelude::*;

use crate::support::api::*;
use crate::support::evaluation::dot;
use crate::support::problem::Random;

/// A ready-made element. Families 0 to 5 are modal, and 6 and 7 nodal.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    dimension: i32,
    degree: i32,
    family: i32,
    points: i32,
}

pub fn shapes() -> impl Strategy<Value = Shape> {
    let sizes = prop_oneof![(1..=1, 1..=15), (1..=2, 0..=4), (3..=3, 1..=3)];
    (sizes, 0..10, 1..=BPLIM_POINTS_ALL).prop_map(|((dimension, degree), family, points)| {
        let family = if family > 7 { family - 2 } else { family };
        Shape { dimension, degree, family, points }
    })
}

impl Shape {
    pub fn element(self) -> Element {
        let Self { dimension, degree, family, points } = self;
        match family {
            ..6 => Element::legendre(
                dimension,
                degree,
                BPLIM_SPACE_TOTAL_DEGREE + family / 3,
                BPLIM_LEGENDRE_CLASSICAL + family % 3,
                points,
            ),
            _ => Element::nodal(
                dimension,
                degree.max(family - 6),
                BPLIM_NODES_GAUSS + family - 6,
                points,
            ),
        }
    }

    /// Cells with about these averages, and deviations from none to twice `scale`.
    pub fn field(tables: &Tables, averages: &[f64], scale: f64, random: &mut Random) -> Vec<f64> {
        let mut dofs = Vec::new();
        for average in averages {
            let sizes = [0.0, random.decades(-17.0, 0.0), random.decades(-2.0, 0.3)];
            let size = scale * random.pick(&sizes);
            let noise: Vec<_> = tables.unit.iter().map(|_| random.between(-size, size)).collect();
            let offset = dot(&tables.mean, &noise);
            dofs.extend(
                noise
                    .iter()
                    .zip(&tables.unit)
                    .map(|(noise, unit)| (noise - offset * unit) + average * unit),
            );
        }
        dofs
    }
}
