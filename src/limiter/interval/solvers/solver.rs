//! Finds the solution for one region: the proportion if that is asked for and suffices, or else
//! the shift.

use super::proportional::{Proportion, find_proportion};
use super::refinement::Refinement;
use super::request::{Finish, Goal, Request};
use super::shift::ShiftSolver;
use super::solution::{NewAverages, Solution};
use super::totals::{Count, Sum, Totals};
use crate::error::Result;
use crate::limiter::constraints::Constraints;
use crate::limiter::passes::job::Averages;
use crate::limiter::report::Report;
use crate::limiter::settings::Settings;
use crate::sum::DoubleDouble;

/// Σ w|u − clip(u)|, if faces have carried mass.
#[derive(Clone, Copy, Default)]
pub struct Violations {
    pub before_faces: f64,
    pub after_faces: f64,
}

#[derive(Default)]
pub struct Solver {
    /// `None` once the solution is known.
    pub request: Option<Request>,
    pub violations: Violations,
    /// Those that the solution applies to.
    averages: Averages,
    finish: Finish,
    has_drift: bool,
    /// Σ w·max(|u|, |x|) is no less than this. It is known if faces have carried mass.
    size: Option<f64>,
    refinement: Refinement,
    /// It also holds the solution and the report of the proportional repair.
    shift: ShiftSolver,
}

impl Solver {
    /// Without a finish it is done, and leaves the averages alone.
    #[inline]
    pub fn restart(&mut self, finish: Option<Finish>, averages: Averages) {
        self.request = finish.map(|finish| Request::Survey(averages, finish));
        (self.finish, self.averages) = (finish.unwrap_or_default(), averages);
        (self.violations, self.has_drift, self.size) = Default::default();
        self.refinement = Refinement::default();
        self.shift.restart();
    }

    pub fn solution(&self) -> Solution {
        self.shift.solution
    }

    pub fn report(&self) -> &Report {
        &self.shift.report
    }

    /// `None` if no average changes, but for those that Step II finds outside by round-off.
    #[inline]
    pub fn new_averages(&self) -> Option<NewAverages> {
        let changes = self.averages == Averages::Moved
            || self.report().bad_cells > 0
            || !self.solution().is_plain_clipping();
        changes.then_some(NewAverages { from: self.averages, solution: Some(self.solution()) })
    }

    /// Those of Douglas–Rachford's first iterations, from which a pass recovers a cell's iterate.
    pub fn drifts(&self) -> &[f64] {
        self.shift.drifts()
    }

    /// Takes the totals of its request, over all ranks. After an error it asks for no more.
    pub fn advance(
        &mut self,
        totals: &mut Totals,
        target: Option<DoubleDouble>,
        constraints: &Constraints,
        settings: &mut Settings,
    ) -> Result<()> {
        let Some(last) = self.request.take() else { return Ok(()) };
        self.note_survey(&last, totals);
        let goal = Goal { target, has_drift: self.has_drift, constraints };
        self.request = match self.finish {
            Finish::Shift => self.shift.advance(&last, totals, goal, settings)?,
            Finish::Proportional if target.is_some() && last.is_survey() => {
                Some(Request::Weigh(0.0))
            }
            Finish::Proportional => self.spread(totals, goal)?,
            Finish::Clip => {
                self.shift.report.mass_defect = totals[Sum::Excess].value();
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
            (self.request, self.averages) =
                (Some(Request::Apply(self.solution())), Averages::Moved);
            self.shift.start_again();
        } else {
            self.shift.report.shift += self.refinement.earlier_shift;
        }
    }

    #[inline]
    fn note_survey(&mut self, last: &Request, totals: &mut Totals) {
        let bad_cells = &mut self.shift.report.bad_cells;
        match last {
            Request::Survey(Averages::Given, _) => *bad_cells = totals[Count::Bad] as u64,
            Request::Survey(Averages::Moved, _) => {
                *bad_cells = totals[Count::WasBad] as u64;
                let [before_faces, after_faces, magnitude, drift] =
                    [Sum::GivenViolation, Sum::Violation, Sum::Magnitude, Sum::Drift]
                        .map(|sum| totals[sum].value());
                self.violations = Violations { before_faces, after_faces };
                self.size = Some(magnitude.max(0.5 * before_faces));
                // A region that the faces left alone is not to be written.
                if *bad_cells == 0 && [magnitude, after_faces, drift] == [0.0; 3] {
                    self.averages = Averages::Given;
                }
            }
            _ => {}
        }
        if matches!(last, Request::Survey(Averages::Moved, _) | Request::Apply(_)) {
            // Returning the round-off of the cells that moved would disturb all the others.
            let size =
                totals[Sum::Magnitude].value().max(0.5 * totals[Sum::GivenViolation].value());
            let drift = totals[Sum::Drift].value();
            self.has_drift = drift.abs() > f64::EPSILON * size || drift.is_nan();
        }
    }

    fn spread(&mut self, totals: &mut Totals, goal: Goal<'_>) -> Result<Option<Request>> {
        let ShiftSolver { solution, report, .. } = &mut self.shift;
        match find_proportion(totals, goal)? {
            Proportion::Done { proportion, defect } => {
                solution.proportion = proportion;
                (report.proportion, report.mass_defect) = (proportion, defect);
                Ok(None)
            }
            Proportion::Exhausted(sign) => {
                (self.finish, self.averages, report.proportion) =
                    (Finish::Shift, Averages::Moved, sign);
                Ok(Some(Request::Apply(Solution { proportion: sign, ..Solution::default() })))
            }
        }
    }
}
