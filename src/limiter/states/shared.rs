//! The whole field, or regions that the ranks share. Those that have a bad cell are solved one after
//! another, each on all threads and with reductions of its own.

use super::passes::evaluate::evaluate;
use super::passes::source::Source;
use super::passes::survey::{self, survey};
use super::passes::team::{Kernel, LeftGroups, Member, pass};
use super::passes::write::write;
use super::region::{Regionwise, Tally, in_region, solve};
use super::root_finder::RootFinder;
use super::set::{Options, Pass, Set};
use super::solution::Solution;
use super::sums::SumCount;
use crate::collective::Ranks;
use crate::error::{Result, grow};
use crate::limiter::passes::team::Team;
use crate::limiter::passes::tiling::Tiles;
use crate::limiter::report::{RegionReport, Report};
use crate::sum::ExactSum;

#[derive(Default)]
pub struct SharedMemory {
    tallies: Vec<Tally>,
    totals: Vec<ExactSum>,
    finder: RootFinder,
}

impl SharedMemory {
    pub fn prepare(
        &mut self,
        n_parts: usize,
        n_unknowns: usize,
        most_sums: SumCount,
    ) -> Result<()> {
        self.tallies.clear();
        grow(&mut self.tallies, n_parts, Tally::default(), "the regions' sums")?;
        grow(&mut self.totals, most_sums.total(), ExactSum::default(), "the sums of a pass")?;
        self.finder.prepare(n_unknowns, most_sums.total())
    }
}

pub struct Shared<'a, Projection> {
    pub source: Source<'a>,
    pub options: Options,
    pub tiles: Tiles<'a, LeftGroups>,
    pub team: &'a mut Team<Member>,
    pub memory: &'a mut SharedMemory,
    pub solutions: &'a mut [Solution<Projection>],
    pub reports: &'a mut [RegionReport],
}

impl<T: Set> Regionwise<T> for Shared<'_, T::Projection> {
    fn survey(&mut self, set: &T, all: &mut Tally) -> Result<()> {
        let source = &self.source;
        for (index, tally) in self.memory.tallies.iter_mut().enumerate() {
            let kernel: &Kernel<'_> = &|places, _, worker| survey(source, set, places, worker);
            let n_bad = pass(
                self.team,
                source,
                &mut self.tiles,
                index,
                survey::SUMS,
                &mut tally.sums,
                kernel,
            );
            tally.bad_cells = n_bad? as i64;
            self.reports[index].bad_cells = tally.bad_cells as u64;
            all.bad_cells = all.bad_cells.saturating_add(tally.bad_cells);
            all.sums.iter_mut().zip(&tally.sums).for_each(|(all, sum)| all.add_sum(sum));
        }
        Ok(())
    }

    fn agree(&mut self, all: &mut Tally, ranks: &mut Ranks) -> Result<()> {
        match &mut self.memory.tallies[..] {
            [only] => only.clone_from(all),
            tallies => ranks
                .reduce(&mut |message| tallies.iter_mut().for_each(|tally| tally.list(message)))?,
        }
        let tallies = self.reports.iter_mut().zip(&self.memory.tallies);
        tallies.for_each(|(report, tally)| report.bad_cells = tally.bad_cells as u64);
        Ok(())
    }

    fn solve(&mut self, set: &T, ranks: &mut Ranks, all: &mut Report) -> Result<()> {
        let (SharedMemory { tallies, totals, finder }, source) = (&mut *self.memory, &self.source);
        for (index, report) in
            self.reports.iter_mut().enumerate().filter(|(_, it)| it.bad_cells > 0)
        {
            let pass: &mut Pass<'_, T::Projection> = &mut |solution, wanted, values| {
                let count = set.count_sums(wanted);
                let totals = &mut totals[..count.total()];
                totals.iter_mut().for_each(ExactSum::clear);
                let kernel: &Kernel<'_> = &|places, rest, worker| {
                    evaluate(source, set, solution, wanted, rest, places, worker)
                };
                ranks.attempt(|| {
                    pass(self.team, source, &mut self.tiles, index, count, totals, kernel).map(drop)
                });
                ranks.reduce(&mut |message| totals.iter_mut().for_each(|sum| message.sum(sum)))?;
                values.iter_mut().zip(totals).for_each(|(value, sum)| *value = sum.value());
                Ok(())
            };
            let survey = tallies[index].sums.each_mut().map(ExactSum::value);
            let solution = &mut self.solutions[index];
            let fell_back = solve(set, self.options, survey, pass, finder, solution, report)
                .map_err(|error| {
                    if source.job.constraints.regions.is_some() {
                        in_region(index, error)
                    } else {
                        error
                    }
                })?;
            all.include(report);
            all.fallbacks += u64::from(fell_back);
            all.iterations = all.iterations.max(finder.passes);
        }
        Ok(())
    }

    #[allow(unsafe_code)]
    fn write(&mut self, set: &T, common: Option<&Solution<T::Projection>>) -> Result<u64> {
        let (source, mut n_scaled) = (&self.source, 0);
        for (index, (report, solution)) in self.reports.iter().zip(&*self.solutions).enumerate() {
            let solution = Some(common.unwrap_or(solution)).filter(|_| report.bad_cells > 0);
            // SAFETY: a pass gives each tile to one thread, and no cell is in two tiles.
            let kernel: &Kernel<'_> =
                &|places, _, worker| unsafe { write(source, set, solution, places, worker) };
            n_scaled += pass(
                self.team,
                source,
                &mut self.tiles,
                index,
                SumCount::default(),
                &mut [],
                kernel,
            )?;
        }
        Ok(n_scaled)
    }
}
