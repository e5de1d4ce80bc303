//! Finds the solution for one region: the proportion if that is asked for and suffices, or else
//! the shift.

use super::proportional::{Verdict, find_proportion};
use super::refinement::Refinement;
use super::request::{Finish, Goal, Request, VectorStep};
use super::shift::Projection;
use super::solution::Solution;
use crate::error::Result;
use crate::limiter::constraints::Constraints;
use crate::limiter::passes::totals::{Count, Sum, Totals};
use crate::limiter::report::Report;
use crate::limiter::settings::Settings;
use crate::sum::DoubleDouble;

#[derive(Default)]
pub struct Solver {
    /// `None` once the solution is known.
    pub request: Option<Request>,
    /// Whether the solution applies to the moved averages, and not to the caller's.
    pub is_moved: bool,
    /// Σ w|u − clip(u)| before and after the faces carried mass, if they did.
    pub violations: [f64; 2],
    finish: Finish,
    has_drift: bool,
    /// Σ w·max(|u|, |x|) is no less than this. It is known if faces have carried mass.
    size: Option<f64>,
    refinement: Refinement,
    /// It also holds the solution and the report of the proportional repair.
    projection: Projection,
}

impl Solver {
    /// Without a finish it is done, and leaves the averages alone.
    #[inline]
    pub fn restart(&mut self, finish: Option<Finish>, is_moved: bool) {
        match finish {
            None => self.request = None,
            Some(finish) if is_moved => self.request = Some(Request::SurveyMoved(finish)),
            Some(finish) => self.request = Some(Request::Survey(finish)),
        }
        (self.finish, self.is_moved) = (finish.unwrap_or_default(), is_moved);
        (self.violations, self.has_drift, self.size) = ([0.0; 2], false, None);
        self.refinement = Refinement::default();
        self.projection.restart();
    }

    pub fn solution(&self) -> Solution {
        self.projection.solution
    }

    pub fn report(&self) -> &Report {
        &self.projection.report
    }

    pub fn drifts_before(&self, step: &VectorStep) -> &[f64] {
        self.projection.settled.drifts_before(step)
    }

    /// Takes the totals of its request, over all ranks. After an error it asks for no more.
    pub fn advance(
        &mut self,
        totals: &mut Totals,
        (target, constraints): (Option<DoubleDouble>, &Constraints),
        settings: &mut Settings,
    ) -> Result<()> {
        let Some(last) = self.request.take() else { return Ok(()) };
        self.note_survey(&last, totals);
        let goal = Goal { target, has_drift: self.has_drift, constraints };
        self.request = match self.finish {
            Finish::Shift => self.projection.advance(&last, totals, goal, settings)?,
            Finish::Proportional if target.is_some() && last.is_survey() => {
                Some(Request::Weigh(0.0))
            }
            Finish::Proportional => self.spread(totals, goal)?,
            Finish::Clip => {
                self.projection.report.mass_defect = totals[Sum::Excess].value();
                None
            }
        };
        if let (None, Finish::Shift, Some(size)) = (&self.request, self.finish, self.size) {
            self.refine(size);
        }
        Ok(())
    }

    fn refine(&mut self, size: f64) {
        if self.refinement.goes_on(&self.report().as_region(), size) {
            (self.request, self.is_moved) = (Some(Request::Apply(self.solution())), true);
            self.projection.start_again();
        } else {
            self.projection.report.shift += self.refinement.earlier_shift;
        }
    }

    #[inline]
    fn note_survey(&mut self, last: &Request, totals: &mut Totals) {
        let bad_cells = &mut self.projection.report.bad_cells;
        match last {
            Request::Survey(_) => *bad_cells = totals[Count::Bad] as u64,
            Request::SurveyMoved(_) => {
                *bad_cells = totals[Count::WasBad] as u64;
                self.violations =
                    [Sum::GivenViolation, Sum::Violation].map(|sum| totals[sum].value());
                let magnitude = totals[Sum::Magnitude].value();
                self.size = Some(magnitude.max(0.5 * self.violations[0]));
                // A region that the faces left alone is not to be written.
                self.is_moved = *bad_cells > 0
                    || [magnitude, self.violations[1], totals[Sum::Drift].value()] != [0.0; 3];
            }
            _ => {}
        }
        if matches!(last, Request::SurveyMoved(_) | Request::Apply(_)) {
            // Returning the round-off of the cells that moved would disturb all the others.
            let size =
                totals[Sum::Magnitude].value().max(0.5 * totals[Sum::GivenViolation].value());
            let drift = totals[Sum::Drift].value();
            self.has_drift = drift.abs() > f64::EPSILON * size || drift.is_nan();
        }
    }

    fn spread(&mut self, totals: &mut Totals, goal: Goal<'_>) -> Result<Option<Request>> {
        let Projection { solution, report, .. } = &mut self.projection;
        match find_proportion(totals, goal)? {
            Verdict::Done { proportion, defect } => {
                solution.proportion = proportion;
                (report.proportion, report.mass_defect) = (proportion, defect);
                Ok(None)
            }
            Verdict::Exhausted(sign) => {
                (self.finish, self.is_moved, report.proportion) = (Finish::Shift, true, sign);
                Ok(Some(Request::Apply(Solution { proportion: sign, ..Solution::default() })))
            }
        }
    }
}
