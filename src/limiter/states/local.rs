//! Regions that are each rank's own. One thread solves each, while it is in the cache.
//!
//! There may be millions, so no answer is kept, and yet a call that fails must write nothing. So each
//! region that has a bad cell is solved twice: to learn that all can be, and then to write it.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::passes::evaluate::evaluate;
use super::passes::source::Source;
use super::passes::survey::{self, survey};
use super::passes::team::{Member, add_sums_to, findings, whole_work};
use super::passes::worker::{Worker, note_fault};
use super::passes::write::write;
use super::region::{Regionwise, Tally, in_region, solve};
use super::set::{Options, Pass, SURVEY_SUMS, Set};
use super::solution::Solution;
use super::sums::SumCount;
use crate::collective::Ranks;
use crate::error::Result;
use crate::limiter::layout::places::Places;
use crate::limiter::layout::regions::Regions;
use crate::limiter::passes::team::Team;
use crate::limiter::passes::tile::TILE_CELLS;
use crate::limiter::passes::tiler::{Stretches, Tiler};
use crate::limiter::report::{Outcome, RegionReport, Report};
use crate::sum::ExactSum;

/// A thread takes regions with about so many cells at a time.
const CELLS_PER_SHARE: usize = 8 * TILE_CELLS;

pub struct Local<'a> {
    pub source: Source<'a>,
    pub options: Options,
    pub regions: &'a Regions,
    pub block_ends: &'a [usize],
    pub team: &'a mut Team<Member>,
    pub reports: &'a mut [RegionReport],
}

impl<T: Set> Regionwise<T> for Local<'_> {
    fn survey(&mut self, set: &T, all: &mut Tally) -> Result<()> {
        let n_bad = self.each_region::<()>(
            survey::SUMS,
            &|region, Member { worker, stretches, .. }, report, _| {
                let before = worker.count;
                region
                    .each_tile(stretches, &mut |places| survey(region.source, set, places, worker));
                worker.sums.end_run();
                report.bad_cells = worker.count - before;
                Ok(())
            },
        )?;
        all.bad_cells = n_bad as i64;
        add_sums_to(self.team, &self.source, &mut all.sums);
        Ok(())
    }

    fn agree(&mut self, _: &mut Tally, _: &mut Ranks) -> Result<()> {
        Ok(())
    }

    fn solve(&mut self, set: &T, ranks: &mut Ranks, all: &mut Report) -> Result<()> {
        let (passes, fallbacks) = (AtomicU64::new(0), AtomicU64::new(0));
        ranks.attempt(|| {
            let solved =
                self.each_region(SumCount::default(), &|region, member, report, solution| {
                    if report.bad_cells > 0 {
                        fallbacks.fetch_add(
                            region.solve(set, member, solution, report)?.into(),
                            Relaxed,
                        );
                        passes.fetch_max(member.finder.passes, Relaxed);
                    }
                    Ok(())
                });
            solved.map(drop)
        });
        let mut defect = ExactSum::default();
        for report in self.reports.iter().filter(|report| report.bad_cells > 0) {
            all.include(report);
            defect.add(report.mass_defect);
        }
        let mut counts = [all.infeasible_regions, fallbacks.into_inner()].map(|count| count as i64);
        ranks.reduce(&mut |message| {
            message.counts(&mut counts);
            message.sum(&mut defect);
        })?;
        [all.infeasible_regions, all.fallbacks] = counts.map(|count| count as u64);
        (all.mass_defect, all.iterations) = (defect.value(), passes.into_inner());
        if all.infeasible_regions > 0 {
            all.outcome = Outcome::KeptBounds;
        }
        Ok(())
    }

    #[allow(unsafe_code)]
    fn write(&mut self, set: &T, common: Option<&Solution<T::Projection>>) -> Result<u64> {
        self.each_region(SumCount::default(), &|region, member, report, solution| {
            let is_bad = report.bad_cells > 0;
            if is_bad && common.is_none() {
                region.solve(set, member, solution, report)?;
            }
            let solution = is_bad.then_some(common.unwrap_or(solution));
            // SAFETY: each region goes to one thread, and no cell is in two regions.
            region.each_tile(&mut member.stretches, &mut |places| unsafe {
                write(region.source, set, solution, places, &mut member.worker)
            });
            Ok(())
        })
    }
}

/// Its last argument lasts from one region of a share to the next.
type RegionWork<'a, Kept> =
    dyn Fn(&Region<'_>, &mut Member, &mut RegionReport, &mut Kept) -> Result<()> + Sync + 'a;

impl Local<'_> {
    /// Returns the workers' count, or the first fault.
    fn each_region<Kept: Default>(
        &mut self,
        sums: SumCount,
        on_region: &RegionWork<'_, Kept>,
    ) -> Result<u64> {
        let Self { ref source, options, regions, block_ends, .. } = *self;
        self.team.workers().for_each(|member| member.worker.begin(sums));
        let per_share = CELLS_PER_SHARE.div_ceil(regions.largest.max(1));
        let shares = &mut self.reports.chunks_mut(per_share).enumerate();
        let work = whole_work(source.job, source.field.size);
        self.team.share_out(source.job.processors, work, shares, &|(share, reports), member| {
            let kept = &mut Kept::default();
            for (index, report) in (share * per_share..).zip(reports) {
                let region = Region { source, options, regions, index, block_ends };
                if let Err(error) = on_region(&region, member, report, kept) {
                    note_fault(&mut member.worker.fault, index, || in_region(index, error));
                }
            }
        });
        findings(self.team)
    }
}

struct Region<'a> {
    source: &'a Source<'a>,
    options: Options,
    regions: &'a Regions,
    index: usize,
    block_ends: &'a [usize],
}

impl Region<'_> {
    fn solve<T: Set>(
        &self,
        set: &T,
        Member { worker, finder, stretches }: &mut Member,
        solution: &mut Solution<T::Projection>,
        report: &mut RegionReport,
    ) -> Result<bool> {
        let (mut sums, count) = ([0.0; SURVEY_SUMS], worker.count);
        if T::SOLVES_FROM_SURVEY {
            self.add_up(survey::SUMS, &mut sums, stretches, worker, &|places, worker| {
                survey(self.source, set, places, worker)
            });
            worker.count = count;
        }
        let pass: &mut Pass<'_, T::Projection> = &mut |solution, wanted, values| {
            self.add_up(set.count_sums(wanted), values, stretches, worker, &|places, worker| {
                evaluate(self.source, set, solution, wanted, &mut 0, places, worker)
            });
            Ok(())
        };
        solve(set, self.options, sums, pass, finder, solution, report)
    }

    fn add_up(
        &self,
        count: SumCount,
        values: &mut [f64],
        stretches: &mut Stretches,
        worker: &mut Worker,
        kernel: &dyn Fn(Places<'_>, &mut Worker),
    ) {
        worker.sums.begin(count);
        self.each_tile(stretches, &mut |places| {
            kernel(places, worker);
            worker.sums.end_run();
        });
        worker.sums.finish(self.source.instruction_set);
        values.iter_mut().zip(worker.sums.exact()).for_each(|(value, sum)| *value = sum.value());
    }

    fn each_tile(&self, stretches: &mut Stretches, visit: &mut dyn FnMut(Places<'_>)) {
        let runs = self.regions.runs(self.index).iter().cloned();
        let mut tiler = Tiler::new(runs, self.block_ends, stretches);
        while let Some(places) = tiler.next_tile() {
            visit(places);
        }
    }
}
