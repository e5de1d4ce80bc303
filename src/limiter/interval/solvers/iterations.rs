//! Runs [Douglas–Rachford](crate::limiter::interval::method::douglas_rachford) for as long as it can
//! without a pass over the cells.

use super::defect::Defect;
use super::failures::finite;
use super::request::{Request, VectorStep};
use super::settled::Settled;
use super::totals::{Sum, Totals};
use crate::error::Result;
use crate::limiter::interval::method::douglas_rachford::{DouglasRachford, Progress};
use crate::limiter::settings::{Iteration, Method, Settings};

#[derive(Default)]
pub struct Iterations {
    pub run: DouglasRachford,
    pub settled: Settled,
}

pub enum Next {
    Pass(Request),
    End(Progress),
}

impl Iterations {
    /// Takes the totals of the last pass.
    pub fn go_on(
        &mut self,
        defect: &mut Defect,
        totals: &mut Totals,
        settings: &mut Settings,
    ) -> Result<Next> {
        match self.run.is_scalar() {
            true => self.scalar(defect, totals, settings),
            false => self.vector(defect, totals, settings),
        }
    }

    /// Most iterations stay on one piece of F, and need no sweep.
    fn scalar(
        &mut self,
        defect: &Defect,
        totals: &Totals,
        settings: &mut Settings,
    ) -> Result<Next> {
        loop {
            let mean_defect = finite(defect.piece.defect(self.run.shift) / defect.total_volume)?;
            let rms_change = self.run.scalar_step(mean_defect);
            if let Some(end) = self.end(rms_change, defect, settings)? {
                return Ok(end);
            }
            if !totals.hold_at(self.run.shift) {
                return Ok(Next::Pass(Request::Sweep(self.run.shift)));
            }
        }
    }

    /// Once every cell has settled, the iterations need no pass.
    fn vector(
        &mut self,
        defect: &mut Defect,
        totals: &mut Totals,
        settings: &mut Settings,
    ) -> Result<Next> {
        let volume = defect.total_volume;
        let missing_mean = -defect.surplus_mass.value() / volume;
        loop {
            let mut reflection = self.settled.reflection;
            let rms_change = self.run.scale() * (self.settled.change / volume).sqrt();
            if self.run.iterations == 0 {
                reflection = 2.0 * totals[Sum::Excess].value();
            } else if let Some(end) = self.end(rms_change, defect, settings)? {
                return Ok(end);
            }
            let update = self.run.vector_step(finite(reflection)? / volume, missing_mean);
            let (number, unit) = (self.run.iterations as usize, self.run.scale());
            let step = VectorStep { number, update, unit, ..VectorStep::default() };
            if let Some(step) = self.settled.take_step(step) {
                return Ok(Next::Pass(Request::Iterate(step)));
            }
        }
    }

    /// Tells the monitor of an iteration, and returns the end if it was the last.
    #[inline(always)]
    fn end(
        &mut self,
        rms_change: f64,
        defect: &Defect,
        settings: &mut Settings,
    ) -> Result<Option<Next>> {
        let (number, shift) = (self.run.iterations, finite(self.run.shift)?);
        let change = rms_change * defect.root_n_cells;
        settings.notify(Iteration { method: Method::DouglasRachford, number, shift, change });
        let progress = self.run.progress(rms_change, change, settings);
        Ok((progress != Progress::Running).then_some(Next::End(progress)))
    }
}
