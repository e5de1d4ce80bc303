//! The mass defect F, kept as exact sums.

use super::totals::{Count, Sum, Totals};
use crate::limiter::interval::method::step_one::Piece;
use crate::sum::ExactSum;

#[derive(Default)]
pub struct Defect {
    /// F near the shift of the last survey or sweep.
    pub piece: Piece,
    pub total_volume: f64,
    /// The cells that have a volume.
    pub n_weighted: i64,
    /// It turns the root-mean-square of a change into its norm.
    pub root_n_cells: f64,
    /// Σ wu − b
    pub surplus_mass: ExactSum,
    /// That of `piece`, before rounding.
    intercept: ExactSum,
    volume: ExactSum,
    scratch: ExactSum,
}

impl Defect {
    /// Takes the survey's totals. The mass wanted is Σ wu, until `surplus_mass` says otherwise.
    pub fn begin(&mut self, totals: &Totals) {
        self.surplus_mass.clear();
        self.volume.clear();
        self.volume.add_sum(&totals[Sum::Volume]);
        (self.total_volume, self.n_weighted) = (self.volume.value(), totals[Count::Weighted]);
        self.root_n_cells = (totals[Count::Cells] as f64).sqrt();
    }

    pub fn read_piece(&mut self, totals: &Totals) {
        self.intercept.clear();
        self.intercept.add_sum(&self.surplus_mass);
        self.intercept.add_sum(&totals[Sum::Excess]);
        self.scratch.clear();
        self.scratch.add_sum(&self.volume);
        self.scratch.subtract_sum(&totals[Sum::ClippedVolume]);
        self.piece = Piece {
            intercept: self.intercept.rounded(),
            free_volume: self.scratch.rounded(),
            can_rise: totals[Count::AtUpper] < self.n_weighted,
            can_fall: totals[Count::AtLower] < self.n_weighted,
        };
    }

    /// With every cell on its bound: what each must get besides `part`, to keep the mass. It is
    /// found exactly, since a cell of large volume may end far closer to 0 than its bound's round-off.
    pub fn surplus_after(&mut self, part: f64) -> f64 {
        self.scratch.clear();
        self.scratch.add_sum(&self.intercept);
        self.scratch.add_scaled(&mut self.volume, part);
        -self.scratch.value() / self.total_volume
    }
}
