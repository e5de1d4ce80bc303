//! The mass and the range of a field, without limiting it.
//!
//! This checks a host's description of its field, so it is plain code that takes one cell at a time.

use crate::collective::{Fingerprint, Message, Ranks};
use crate::error::{Result, ensure};
use crate::limiter::constraints::Constraints;
use crate::limiter::element::{Element, POINTS_AT_ONCE};
use crate::limiter::handle::Limiter;
use crate::limiter::layout::block::Block;
use crate::limiter::layout::memory::View;
use crate::limiter::protocol::{self, Call};
use crate::sum::ExactSum;

/// Tells the ranks' opening message from that of a call that limits.
const MEASURING: u64 = u64::from_be_bytes(*b"measures");

/// Over all ranks.
#[derive(Clone, Copy, Debug)]
pub struct Measures {
    pub mass: f64,
    pub least: f64,
    pub greatest: f64,
}

/// This rank's cells so far.
pub(super) struct Tally {
    mass: ExactSum,
    least: f64,
    greatest: f64,
}

impl Tally {
    pub fn add(&mut self, volume: f64, average: f64, [least, greatest]: [f64; 2]) {
        self.mass.add_product(volume, average);
        (self.least, self.greatest) = (self.least.min(least), self.greatest.max(greatest));
    }
}

impl Limiter {
    pub fn measure(&mut self, field: View<'_>) -> Result<Measures> {
        let admitted = self.check_is_not_continuous();
        self.measure_with(|constraints, tally| {
            admitted.clone().and_then(|()| add_cells(field, constraints, tally))
        })
    }

    pub(super) fn measure_with(
        &mut self,
        mut add: impl FnMut(&Constraints, &mut Tally) -> Result<()>,
    ) -> Result<Measures> {
        let tally =
            Tally { mass: ExactSum::default(), least: f64::INFINITY, greatest: f64::NEG_INFINITY };
        let add = &mut |tally: &mut Tally| add(&self.constraints, tally);
        protocol::run(&mut Measure { add, tally }, &mut self.ranks, Ok(()))
    }
}

struct Measure<'a> {
    add: &'a mut dyn FnMut(&mut Tally) -> Result<()>,
    tally: Tally,
}

impl Call for Measure<'_> {
    type Output = Measures;

    const DISAGREEMENT: &'static str = "some measure the field while others limit it";

    fn check(&mut self, _: bool) -> Result<()> {
        (self.add)(&mut self.tally)
    }

    fn fingerprint(&mut self) -> Fingerprint {
        Fingerprint::default().with([MEASURING])
    }

    fn list_opening(&mut self, _: usize, message: &mut Message<'_>) {
        message.sum(&mut self.tally.mass);
    }

    fn solve(&mut self, ranks: &mut Ranks) -> Result<()> {
        let Tally { mass, least, greatest } = &mut self.tally;
        let is_finite = mass.value().is_finite();
        ensure!(is_finite, InvalidData, "the mass overflows; rescale the values or volumes");
        let ends = ranks.greatest([-*least, *greatest])?;
        (*least, *greatest) = (-ends[0], ends[1]);
        Ok(())
    }

    fn write(&mut self, _: &mut Ranks) -> Result<Measures> {
        let Tally { least, greatest, .. } = self.tally;
        Ok(Measures { mass: self.tally.mass.value(), least, greatest })
    }
}

fn add_cells(field: View<'_>, constraints: &Constraints, tally: &mut Tally) -> Result<()> {
    constraints.check_counts(field.n_cells())?;
    let mut first = 0;
    for (index, block) in field.blocks().iter().enumerate() {
        let (mut dofs, most) = (vec![0.0; block.n_dofs()], block.max_magnitude());
        for cell in (0..block.n_cells()).filter(|cell| !constraints.is_left_out(first + cell)) {
            field.read_cell(index, cell, &mut dofs);
            for (j, dof) in dofs.iter().enumerate() {
                ensure!(
                    dof.abs() <= most,
                    InvalidData,
                    "dof {j} of cell {} is {dof:?}; values must be finite and within ±{most:e}",
                    first + cell
                );
            }
            let (average, range) = match &block.element {
                Some(element) => summarise(element, block, cell, &dofs),
                None => (dofs[0], [dofs[0]; 2]),
            };
            ensure!(
                average.is_finite() && range.iter().all(|end| end.is_finite()),
                InvalidData,
                "cell {} overflows at a check point or in its average; rescale the element",
                first + cell
            );
            let has_volume = block.weightless.binary_search(&cell).is_err();
            let volume = if has_volume { constraints.volumes.of_cell(first + cell) } else { 0.0 };
            tally.add(volume, average, range);
        }
        first += block.n_cells();
    }
    Ok(())
}

/// A cell's average, and its range at the check points. A constant gets its value exactly.
fn summarise(element: &Element, block: &Block, cell: usize, dofs: &[f64]) -> (f64, [f64; 2]) {
    let guess = dofs[element.pivot] / element.unit()[element.pivot];
    let deviation = || dofs.iter().zip(element.unit()).map(|(dof, unit)| dof - guess * unit);
    if deviation().all(|delta| delta == 0.0) {
        return (guess, [guess; 2]);
    }
    let mean = |j: usize| match &block.cell_means {
        Some(means) => block.cell_mean(means, cell, j),
        None => element.mean()[j],
    };
    let average = guess + deviation().enumerate().map(|(j, delta)| delta * mean(j)).sum::<f64>();
    let [mut least, mut greatest] = [f64::INFINITY, f64::NEG_INFINITY];
    for bundle in element.classes.iter().flat_map(|class| &class.bundles) {
        let mut values = [0.0; POINTS_AT_ONCE];
        for (j, basis) in bundle {
            values.iter_mut().zip(basis).for_each(|(value, b)| *value += b * dofs[*j]);
        }
        // A NaN is an overflow, which `max` alone would pass over.
        for value in values.map(|value| if value.is_nan() { f64::INFINITY } else { value }) {
            (least, greatest) = (least.min(value), greatest.max(value));
        }
    }
    (average, [least, greatest])
}
