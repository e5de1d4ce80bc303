//! What a call asks of its regions, whether they are `shared` or `local`.

use super::root_finder::RootFinder;
use super::set::{Options, Pass, SURVEY_SUMS, Set};
use super::solution::Solution;
use crate::collective::{Message, Ranks};
use crate::error::{Error, Result};
use crate::limiter::report::{RegionReport, Report};
use crate::sum::ExactSum;

/// What the survey finds.
#[derive(Clone, Default)]
pub struct Tally {
    pub bad_cells: i64,
    pub sums: [ExactSum; SURVEY_SUMS],
}

impl Tally {
    pub fn values(&mut self) -> [f64; SURVEY_SUMS] {
        self.sums.each_mut().map(ExactSum::value)
    }

    pub fn list(&mut self, message: &mut Message<'_>) {
        message.count(&mut self.bad_cells);
        self.sums.iter_mut().for_each(|sum| message.sum(sum));
    }
}

pub trait Regionwise<T: Set> {
    /// Checks this rank's cells, and adds up what the first reduction carries.
    fn survey(&mut self, set: &T, all: &mut Tally) -> Result<()>;

    /// Takes that reduction's result, and learns which regions have a bad cell on any rank.
    fn agree(&mut self, all: &mut Tally, ranks: &mut Ranks) -> Result<()>;

    /// Step I in those regions. It writes nothing, and fails on all ranks or on none.
    fn solve(&mut self, set: &T, ranks: &mut Ranks, report: &mut Report) -> Result<()>;

    /// Returns how many cells Step II scaled. It fails only by a fault in bplim. A `common` solution serves
    /// all regions, in place of [`Self::solve`].
    fn write(&mut self, set: &T, common: Option<&Solution<T::Projection>>) -> Result<u64>;
}

/// Solves one region, and completes its report. Returns whether it fell back.
pub fn solve<T: Set>(
    set: &T,
    options: Options,
    survey: [f64; SURVEY_SUMS],
    pass: &mut Pass<'_, T::Projection>,
    finder: &mut RootFinder,
    solution: &mut Solution<T::Projection>,
    report: &mut RegionReport,
) -> Result<bool> {
    finder.passes = 0;
    solution.shifts.clear();
    let solved = set.solve(survey, options, pass, finder, solution)?;
    (report.outcome, report.mass_defect) = (solved.outcome, solved.defect);
    *(if options.by_room { &mut report.proportion } else { &mut report.shift }) =
        solution.shifts.size;
    Ok(solved.fell_back)
}

pub fn in_region(region: usize, error: Error) -> Error {
    Error { message: format!("region {region}: {}", error.message), ..error }
}
