//! Finds the shift of [Step I](crate::limiter::interval::method::step_one), by Douglas–Rachford or
//! by Newton's method. Newton's end test has the last word on either, so both give the same answer.

use super::defect::Defect;
use super::failures::{finite, infeasible, is_round_off, overflow};
use super::iterations::{Iterations, Next};
use super::newton::{Newton, Verdict};
use super::request::{Goal, Request};
use super::solution::Solution;
use super::totals::{Count, Sum, Totals};
use crate::error::Result;
use crate::limiter::interval::method::douglas_rachford::{DouglasRachford, Progress};
use crate::limiter::report::{Outcome, Report};
use crate::limiter::settings::{IfInfeasible, Iteration, Method, Parameters, Settings};
use crate::sum::DoubleDouble;

/// Newton has finished a run, and not just confirmed it, if it moves the shift by more than this
/// share of the data's size.
const VISIBLE_CORRECTION: f64 = 1e-12;

#[derive(Clone, Copy, Default)]
enum Phase {
    #[default]
    Survey,
    WeighAgainstTarget,
    DouglasRachford,
    Newton(Newton),
    /// Every cell is on its bound and the mass is still wrong, perhaps by round-off only.
    WeighSaturated,
}

#[derive(Default)]
pub struct ShiftSolver {
    phase: Phase,
    pub solution: Solution,
    pub report: Report,
    iterations: Iterations,
    defect: Defect,
    has_weightless: bool,
    /// The shift matters even where F is flat, and Newton has not yet looked for it from 0.
    must_break_ties: bool,
    /// The geometric mean of the bad |u|, roughly.
    data_size: f64,
    /// Whether Newton began where Douglas–Rachford had ended.
    is_handed_over: bool,
}

impl ShiftSolver {
    pub fn restart(&mut self) {
        self.report = Report::default();
        self.start_again();
    }

    /// For other averages of the same call.
    #[inline]
    pub fn start_again(&mut self) {
        (self.phase, self.is_handed_over, self.must_break_ties) = (Phase::Survey, false, false);
        self.solution = Solution::default();
        (self.report.shift, self.report.mass_defect) = (0.0, 0.0);
    }

    pub fn drifts(&self) -> &[f64] {
        self.iterations.settled.drifts()
    }

    /// Takes the totals of the `last` request over all ranks. Returns the next, if it needs one.
    pub fn advance(
        &mut self,
        last: &Request,
        totals: &mut Totals,
        goal: Goal<'_>,
        settings: &mut Settings,
    ) -> Result<Option<Request>> {
        match last {
            Request::Sweep(_) if !totals.is_unchanged => self.defect.read_piece(totals),
            Request::Iterate(step) => {
                self.iterations.settled.take_pass(step, totals, totals[Count::Cells] as usize)
            }
            _ => {}
        }
        loop {
            let next = match self.phase {
                Phase::Survey => self.after_survey(totals, goal, settings)?,
                Phase::WeighAgainstTarget => self.aim_at_target(totals, goal, settings)?,
                Phase::DouglasRachford => self.douglas_rachford(totals, settings)?,
                Phase::Newton(run) => self.newton(run, settings)?,
                Phase::WeighSaturated => self.settle_saturated(totals, goal, settings)?,
            };
            if !matches!(next, Some(Request::Sweep(shift)) if totals.hold_at(shift)) {
                return Ok(next);
            }
        }
    }

    fn after_survey(
        &mut self,
        totals: &mut Totals,
        goal: Goal<'_>,
        settings: &mut Settings,
    ) -> Result<Option<Request>> {
        if totals[Count::Bad] == 0 && goal.target.is_none() && !goal.has_drift {
            return Ok(None);
        }
        self.defect.begin(totals);
        finite(self.defect.total_volume)?;
        self.has_weightless = self.defect.n_weighted < totals[Count::Cells];
        let exponent = totals[Count::BadExponents] / totals[Count::Bad].max(1);
        self.data_size = f64::from_bits((exponent as u64) << (f64::MANTISSA_DIGITS - 1));
        if goal.target.is_some() {
            self.phase = Phase::WeighAgainstTarget;
            return Ok(Some(Request::Weigh(0.0)));
        }
        goal.add_surplus(totals, &mut self.defect.surplus_mass);
        self.start(totals, settings)
    }

    fn aim_at_target(
        &mut self,
        totals: &mut Totals,
        goal: Goal<'_>,
        settings: &mut Settings,
    ) -> Result<Option<Request>> {
        goal.add_surplus(totals, &mut self.defect.surplus_mass);
        let defect = finite(self.defect.surplus_mass.value())?;
        if totals[Count::Bad] == 0 && is_round_off(defect, totals)? {
            self.report.mass_defect = defect;
            return Ok(None);
        }
        self.start(totals, settings)
    }

    fn start(&mut self, totals: &mut Totals, settings: &mut Settings) -> Result<Option<Request>> {
        self.defect.read_piece(totals);
        if settings.method_in_use() == Method::Newton || self.defect.total_volume == 0.0 {
            return self.newton(Newton::new(self.defect.total_volume), settings);
        }
        let bad_share = (totals[Sum::ClippedVolume].value() / self.defect.total_volume).min(1.0);
        let parameters =
            settings.parameters.unwrap_or_else(|| Parameters::nearly_optimal(bad_share));
        self.must_break_ties = self.has_weightless;
        self.report.parameters = parameters;
        self.report.predicted_rate = parameters.asymptotic_rate(bad_share);
        self.iterations.run = DouglasRachford::new(parameters, self.data_size);
        self.phase = Phase::DouglasRachford;
        self.douglas_rachford(totals, settings)
    }

    fn douglas_rachford(
        &mut self,
        totals: &mut Totals,
        settings: &mut Settings,
    ) -> Result<Option<Request>> {
        let progress = match self.iterations.go_on(&mut self.defect, totals, settings)? {
            Next::Pass(request) => return Ok(Some(request)),
            Next::End(progress) => progress,
        };
        let run = &self.iterations.run;
        (self.report.iterations, self.report.finished_by_newton) =
            (run.iterations, progress == Progress::Stalled);
        (self.solution.shift, self.is_handed_over) = (run.shift, true);
        self.phase = Phase::Newton(Newton::new(self.defect.total_volume));
        Ok(Some(Request::Sweep(run.shift)))
    }

    fn newton(&mut self, mut run: Newton, settings: &mut Settings) -> Result<Option<Request>> {
        let previous = self.solution.shift;
        let verdict = run.judge(previous, &self.defect.piece);
        match verdict {
            Verdict::Try(shift) => {
                self.note_newton_step(run.iterations, shift, settings);
                (self.phase, self.solution.shift) = (Phase::Newton(run), shift);
                Ok(Some(Request::Sweep(shift)))
            }
            // With no free volume many shifts would do, and weightless cells tell them apart.
            // Take the one that Newton finds from 0, so that the method does not matter.
            Verdict::Root { .. } | Verdict::Saturated
                if self.must_break_ties && self.defect.piece.free_volume.high == 0.0 =>
            {
                (self.must_break_ties, self.report.finished_by_newton) = (false, true);
                self.phase = Phase::Newton(Newton::new(self.defect.total_volume));
                self.solution.shift = 0.0;
                Ok(Some(Request::Sweep(0.0)))
            }
            Verdict::Root { shift, defect } => {
                (self.solution.shift, self.report.shift, self.report.mass_defect) =
                    (shift, shift, defect);
                Ok(None)
            }
            Verdict::Saturated => {
                (self.phase, self.report.shift) = (Phase::WeighSaturated, previous);
                Ok(Some(Request::Weigh(previous)))
            }
            Verdict::Overflow => Err(overflow()),
        }
    }

    /// The monitor hears of Newton after Douglas–Rachford only if there was something to finish.
    fn note_newton_step(&mut self, number: u64, shift: f64, settings: &mut Settings) {
        if self.is_handed_over {
            let run = &self.iterations.run;
            self.report.finished_by_newton |=
                (shift - run.shift).abs() > VISIBLE_CORRECTION * run.scale();
        } else {
            self.report.iterations = number;
        }
        if !self.is_handed_over || self.report.finished_by_newton {
            let change = (shift - self.solution.shift).abs() * self.defect.root_n_cells;
            settings.notify(Iteration { method: Method::Newton, number, shift, change });
        }
    }

    fn settle_saturated(
        &mut self,
        totals: &mut Totals,
        goal: Goal<'_>,
        settings: &Settings,
    ) -> Result<Option<Request>> {
        let defect = self.defect.piece.intercept.high;
        self.report.mass_defect = defect;
        if is_round_off(defect, totals)? {
            return Ok(None);
        }
        match settings.if_infeasible {
            IfInfeasible::KeepBounds => self.report.outcome = Outcome::KeptBounds,
            IfInfeasible::KeepMass if self.defect.total_volume > 0.0 => {
                let estimate = finite(-defect / self.defect.total_volume)?;
                let high = finite(estimate + self.defect.surplus_after(estimate))?;
                let low = finite(self.defect.surplus_after(high))?;
                self.solution.surplus = DoubleDouble { high, low };
                (self.report.outcome, self.report.mass_defect) = (Outcome::KeptMass, 0.0);
            }
            _ => {
                totals[Sum::Mass].subtract_sum(&self.defect.surplus_mass);
                let (mass, volume) = (totals[Sum::Mass].value(), self.defect.total_volume);
                return Err(infeasible(mass, defect, volume, goal.constraints));
            }
        }
        Ok(None)
    }
}
