//! Fields that need limiting, and host arrays to hold them.

use crate::support::api::*;
use crate::support::problem::Random;

pub fn modal(dimension: i32, degree: i32) -> Element {
    let (space, norm) = (BPLIM_SPACE_TOTAL_DEGREE, BPLIM_LEGENDRE_UNIT_CELL);
    Element::legendre(dimension, degree, space, norm, BPLIM_POINTS_ALL)
}

pub fn nodal(dimension: i32, degree: i32, nodes: i32) -> Element {
    Element::nodal(dimension, degree, nodes, BPLIM_POINTS_ALL)
}

/// Cells of which about a sixth have an average outside [0, 1]. The first is one of them, and the
/// second has room for its excess.
pub fn rough_field(random: &mut Random, element: Option<&Element>, n_cells: usize) -> Vec<f64> {
    let unit = element.map_or(vec![1.0], |element| element.tables().unit);
    let mut dofs = Vec::new();
    for cell in 0..n_cells {
        let level = [1.2, 0.3].get(cell).copied().unwrap_or(random.between(-0.1, 1.1));
        let roughness = random.pick(&[0.0, 1e-3, 0.1]);
        dofs.extend(unit.iter().map(|unit| level * unit + roughness * random.between(-1.0, 1.0)));
    }
    dofs
}

/// An array with `values` at `places`. Any use of its other entries would spoil a result.
pub fn scattered(len: usize, places: &[usize], values: &[f64]) -> Vec<f64> {
    assert_eq!(places.len(), values.len());
    let mut array: Vec<f64> = (0..len).map(|i| [f64::NAN, 1e30, -7.0][i % 3]).collect();
    places.iter().zip(values).for_each(|(&place, &value)| array[place] = value);
    array
}

pub fn shuffled(random: &mut Random, len: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..len).collect();
    (1..len).rev().for_each(|i| order.swap(i, random.bits() as usize % (i + 1)));
    order
}

/// `place([j, a, b, c])` for dof j of cell (a, b, c), with the first index fastest.
pub fn places_of(counts: [usize; 4], place: impl Fn([usize; 4]) -> usize) -> Vec<usize> {
    let index = |flat: usize| {
        std::array::from_fn(|axis| flat / counts[..axis].iter().product::<usize>() % counts[axis])
    };
    (0..counts.iter().product()).map(|flat| place(index(flat))).collect()
}
