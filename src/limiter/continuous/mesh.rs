//! The cells of a continuous field, and its Bernstein coefficients over all of them.

use super::conversion::Conversion;
use crate::collective::Fingerprint;
use crate::error::{Result, ensure, error, grow, reserve};
use crate::limiter::element::Element;
use crate::limiter::layout::indices::check_index;
use crate::limiter::per_cell::MAX_MAGNITUDE;
use crate::limiter::volumes::check_volumes;

const PURPOSE: &str = "the continuous field";

/// On a random field in [0, 1], two cells find a shared coefficient equal to round-off if their
/// indices are in the right order, and otherwise differ by about 1.
const AGREEMENT: f64 = 1e-6;

/// Node j of a cell.
struct Node {
    cell: usize,
    j: usize,
}

pub struct Mesh {
    conversion: Conversion,
    n_dofs: usize,
    /// `[i * n_dofs + j]` is the value at node j of cell i, counting from 0.
    indices: Vec<usize>,
    volumes: Vec<f64>,
    /// Where each value that some cell lists first comes.
    firsts: Vec<Node>,
    pub n_values: usize,
}

impl Mesh {
    pub fn new(
        element: &Element,
        given: &[impl Copy + Into<i64>],
        base: i64,
        given_volumes: Option<&[f64]>,
        n_values: usize,
    ) -> Result<Self> {
        let (conversion, n_dofs) = (Conversion::new(element)?, element.n_dofs());
        let (mut indices, mut firsts, mut is_listed) = (Vec::new(), Vec::new(), Vec::new());
        reserve(&mut indices, given.len(), PURPOSE)?;
        reserve(&mut firsts, n_values.min(given.len()), PURPOSE)?;
        grow(&mut is_listed, n_values, false, PURPOSE)?;
        for (place, &index) in given.iter().enumerate() {
            let index = check_index(place, index.into(), base, n_values)?;
            if !std::mem::replace(&mut is_listed[index], true) {
                firsts.push(Node { cell: place / n_dofs, j: place % n_dofs });
            }
            indices.push(index);
        }
        let mut mesh = Self { conversion, n_dofs, indices, volumes: Vec::new(), firsts, n_values };
        mesh.check_cells_agree(base)?;
        let given_volumes = given_volumes.unwrap_or_default();
        check_volumes(given_volumes)?;
        grow(&mut mesh.volumes, given.len() / n_dofs, 1.0, PURPOSE)?;
        mesh.volumes.iter_mut().zip(given_volumes).for_each(|(to, from)| *to = from.max(0.0));
        Ok(mesh)
    }

    /// Converts a random field, and sees whether all cells find the same coefficients.
    fn check_cells_agree(&self, base: i64) -> Result<()> {
        let random = |i| Fingerprint::default().with([i as u64]).word() as f64 / u64::MAX as f64;
        let (mut values, mut coefficients) = (self.zeros()?, self.zeros()?);
        values.iter_mut().enumerate().for_each(|(i, value)| *value = random(i));
        self.convert(&values, &mut coefficients);
        for (number, cell) in self.indices.chunks(self.n_dofs).enumerate() {
            for (j, &index) in cell.iter().enumerate() {
                let own = self.conversion.to_coefficients.apply(j, cell, &values);
                ensure!(
                    (own - coefficients[index]).abs() <= AGREEMENT * own.abs().max(1.0),
                    InvalidArgument,
                    "cell {number} has the index {} at its node {j}, but an earlier cell has it \
                     on another edge or face, so the field is not continuous; list each cell's \
                     indices in the order of the element's nodes",
                    index as i64 + base
                );
            }
        }
        Ok(())
    }

    /// One number for each value.
    pub fn zeros(&self) -> Result<Vec<f64>> {
        let mut zeros = Vec::new();
        grow(&mut zeros, self.n_values, 0.0, PURPOSE).map(|()| zeros)
    }

    /// The integral of each coefficient's function, which has volume/n_dofs in each of its cells.
    pub fn weights(&self) -> Result<Vec<f64>> {
        let mut weights = self.zeros()?;
        for (cell, volume) in self.indices.chunks(self.n_dofs).zip(&self.volumes) {
            cell.iter().for_each(|&index| weights[index] += volume / self.n_dofs as f64);
        }
        Ok(weights)
    }

    /// The two values and the conductance of each edge in each cell's net. A cell without volume is
    /// another rank's, and has none.
    pub fn edges(&self) -> impl Iterator<Item = ([usize; 2], f64)> {
        let (net, cells) = (&self.conversion.net, self.indices.chunks(self.n_dofs));
        cells.zip(&self.volumes).filter(|(_, volume)| **volume > 0.0).flat_map(|(cell, &volume)| {
            let conductance = net.conductance(volume);
            net.edges.iter().map(move |edge| (edge.map(|j| cell[j]), conductance))
        })
    }

    /// Each listed value's node, and the indices of a cell in which it is that node.
    fn nodes(&self) -> impl Iterator<Item = (usize, &[usize])> {
        self.firsts
            .iter()
            .map(|&Node { cell, j }| (j, &self.indices[cell * self.n_dofs..][..self.n_dofs]))
    }

    pub fn has_unlisted(&self) -> bool {
        self.firsts.len() < self.n_values
    }

    pub fn listed(&self) -> impl Iterator<Item = usize> {
        self.nodes().map(|(j, cell)| cell[j])
    }

    pub fn convert(&self, values: &[f64], coefficients: &mut [f64]) {
        for (j, cell) in self.nodes() {
            coefficients[cell[j]] = self.conversion.to_coefficients.apply(j, cell, values);
        }
    }

    /// Checks what [`Self::convert`] found, and that no value that is left out could change.
    pub fn check(
        &self,
        values: &[f64],
        coefficients: &[f64],
        is_left_out: impl Fn(usize) -> bool,
    ) -> Result<()> {
        let Conversion { to_coefficients, to_values, .. } = &self.conversion;
        for (j, cell) in self.nodes() {
            let index = cell[j];
            if is_left_out(index) {
                if let Some(other) = to_values.reads(j, cell).find(|&i| !is_left_out(i)) {
                    return Err(error!(
                        InvalidArgument,
                        "labels[{index}] leaves a value out, but labels[{other}] does not; leave \
                         out whole edges, faces or cells, with their rims"
                    ));
                }
            } else if coefficients[index].is_nan() || coefficients[index].abs() > MAX_MAGNITUDE {
                let by_size = |&a: &usize, &b: &usize| values[a].abs().total_cmp(&values[b].abs());
                let worst = to_coefficients.reads(j, cell).max_by(by_size).unwrap_or(index);
                return Err(error!(
                    InvalidData,
                    "values[{worst}] is {:?}; the values and their Bernstein coefficients must be \
                     finite and within ±{MAX_MAGNITUDE:e}",
                    values[worst]
                ));
            }
        }
        Ok(())
    }

    /// Writes only the values whose coefficients have changed.
    pub fn store(&self, old: &[f64], new: &[f64], values: &mut [f64]) {
        let rows = &self.conversion.to_values;
        for (j, cell) in self.nodes() {
            if rows.reads(j, cell).any(|i| old[i].to_bits() != new[i].to_bits()) {
                // The value is a mean of these, and must not round to beyond them.
                let reads = || rows.reads(j, cell).map(|i| new[i]);
                let (least, most) =
                    (reads().fold(f64::INFINITY, f64::min), reads().fold(f64::MIN, f64::max));
                values[cell[j]] = rows.apply(j, cell, new).max(least).min(most);
            }
        }
    }
}
