//! The whole field, or regions that the ranks share. Those that have a bad cell are solved one after
//! another, each on all threads and with reductions of its own.

use std::sync::atomic::AtomicU64;

use super::newton::Newton;
use super::passes::Source;
use super::passes::evaluate::evaluate;
use super::passes::sums::SumCount;
use super::passes::survey::{self, survey};
use super::passes::team::{Part, Team};
use super::passes::write::write;
use super::region::{Regionwise, Tally, in_region, solve};
use super::set::{Options, Pass, Set, Solution};
use crate::collective::Ranks;
use crate::error::{Result, grow, reserve};
use crate::limiter::passes::Tiling;
use crate::limiter::report::{RegionReport, Report};
use crate::sum::ExactSum;

#[derive(Default)]
pub struct SharedMemory {
    tallies: Vec<Tally>,
    totals: Vec<ExactSum>,
    newton: Newton,
    /// For each tile, the groups that the batches of the first pass left.
    rests: Vec<AtomicU64>,
}

impl SharedMemory {
    pub fn prepare(&mut self, tiling: &Tiling, (n, most_sums): (usize, SumCount)) -> Result<()> {
        reserve(&mut self.rests, tiling.tiles.len(), "the list of tiles")?;
        self.rests.resize_with(tiling.tiles.len(), AtomicU64::default);
        self.tallies.clear();
        grow(&mut self.tallies, tiling.parts.len(), Tally::default(), "the regions' sums")?;
        grow(&mut self.totals, most_sums.total(), ExactSum::default(), "the sums of a pass")?;
        self.newton.prepare(n, most_sums.total())
    }
}

pub struct Shared<'a, Plan> {
    pub source: Source<'a>,
    pub options: Options,
    pub has_regions: bool,
    pub tiling: &'a Tiling,
    pub team: &'a mut Team,
    pub memory: &'a mut SharedMemory,
    pub solutions: &'a mut [Solution<Plan>],
    pub reports: &'a mut [RegionReport],
}

fn part(tiling: &Tiling, index: usize) -> Part<'_> {
    Part { tiles: &tiling.tiles[tiling.parts[index].clone()], stretches: &tiling.stretches }
}

impl<T: Set> Regionwise<T> for Shared<'_, T::Plan> {
    fn survey(&mut self, set: &T, all: &mut Tally) -> Result<()> {
        let source = &self.source;
        for (index, tally) in self.memory.tallies.iter_mut().enumerate() {
            let (cells, sums) =
                ((source, part(self.tiling, index)), (survey::SUMS, &mut tally.sums[..]));
            let n_bad = self
                .team
                .pass(cells, sums, &|_, places, worker| survey(source, set, places, worker));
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
            tallies => ranks.reduce(&mut |message| {
                for Tally { bad_cells, sums } in tallies.iter_mut() {
                    message.counts(std::slice::from_mut(bad_cells));
                    sums.iter_mut().for_each(|sum| message.sum(sum));
                }
            })?,
        }
        let tallies = self.reports.iter_mut().zip(&self.memory.tallies);
        tallies.for_each(|(report, tally)| report.bad_cells = tally.bad_cells as u64);
        Ok(())
    }

    fn solve(&mut self, set: &T, ranks: &mut Ranks, all: &mut Report) -> Result<()> {
        let (SharedMemory { tallies, totals, newton, rests }, source) =
            (&mut *self.memory, &self.source);
        for (index, report) in
            self.reports.iter_mut().enumerate().filter(|(_, it)| it.bad_cells > 0)
        {
            let cells = (source, part(self.tiling, index));
            let pass: &mut Pass<'_, T::Plan> = &mut |plan, shifts, wanted, values| {
                let count = set.count_sums(wanted);
                let totals = &mut totals[..count.total()];
                totals.iter_mut().for_each(ExactSum::clear);
                ranks.attempt(|| {
                    let pass = self.team.pass(cells, (count, totals), &|tile, places, worker| {
                        evaluate(
                            source,
                            (set, plan, shifts),
                            (wanted, &rests[tile]),
                            places,
                            worker,
                        )
                    });
                    pass.map(drop)
                });
                ranks.reduce(&mut |message| totals.iter_mut().for_each(|sum| message.sum(sum)))?;
                values.iter_mut().zip(totals).for_each(|(value, sum)| *value = sum.value());
                Ok(())
            };
            let survey = tallies[index].sums.each_mut().map(ExactSum::value);
            let solver = (&mut *newton, &mut self.solutions[index]);
            let fell_back = solve((set, self.options), survey, pass, solver, report)
                .map_err(|error| if self.has_regions { in_region(index, error) } else { error })?;
            all.include(report);
            all.fallbacks += u64::from(fell_back);
            all.iterations = all.iterations.max(newton.passes);
        }
        Ok(())
    }

    #[allow(unsafe_code)]
    fn write(&mut self, set: &T, common: Option<&Solution<T::Plan>>) -> Result<u64> {
        let (source, mut n_scaled) = (&self.source, 0);
        for (index, (report, solution)) in self.reports.iter().zip(&*self.solutions).enumerate() {
            let solution = Some(common.unwrap_or(solution)).filter(|_| report.bad_cells > 0);
            let cells = (source, part(self.tiling, index));
            n_scaled +=
                self.team.pass(cells, (SumCount::default(), &mut []), &|_, places, worker| {
                    // SAFETY: a pass gives each tile to one thread, and no cell is in two tiles.
                    unsafe { write(source, (set, solution), places, worker) }
                })?;
        }
        Ok(n_scaled)
    }
}
