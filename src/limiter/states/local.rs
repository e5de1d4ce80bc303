//! Regions that are each rank's own. One thread solves each, while it is in the cache.
//!
//! There may be millions, so no answer is kept. Each region that has a bad cell is solved once to learn
//! that it can be, and when all can, again to write it.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::passes::evaluate::evaluate;
use super::passes::sums::SumCount;
use super::passes::survey::{self, survey};
use super::passes::team::{Member, Team};
use super::passes::write::write;
use super::passes::{Source, Worker, note_fault};
use super::region::{Regionwise, Tally, in_region, solve};
use super::set::{Options, Pass, SURVEY_SUMS, Set, Solution};
use crate::collective::Ranks;
use crate::error::Result;
use crate::limiter::layout::places::{Places, Stretch};
use crate::limiter::layout::regions::Regions;
use crate::limiter::passes::Tiling;
use crate::limiter::passes::tile::TILE_CELLS;
use crate::limiter::report::{Outcome, RegionReport, Report};
use crate::sum::ExactSum;
use crate::threads::lock;

/// A thread takes regions with about so many cells at a time.
const CELLS_PER_SHARE: usize = 8 * TILE_CELLS;

/// Of one tile.
const MOST_STRETCHES: usize = 64;

pub struct Local<'a> {
    pub source: Source<'a>,
    pub options: Options,
    pub regions: &'a Regions,
    pub tiling: &'a Tiling,
    pub team: &'a mut Team,
    pub reports: &'a mut [RegionReport],
}

impl<T: Set> Regionwise<T> for Local<'_> {
    fn survey(&mut self, set: &T, all: &mut Tally) -> Result<()> {
        let n_bad =
            self.each_region::<()>(survey::SUMS, &|region, Member { worker, .. }, report, _| {
                let before = worker.count;
                region.each_tile(&mut |places| survey(region.source, set, places, worker));
                worker.sums.end_run();
                report.bad_cells = worker.count - before;
                Ok(())
            })?;
        all.bad_cells = n_bad as i64;
        self.team.add_sums_to(&self.source, &mut all.sums);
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
                        passes.fetch_max(member.newton.passes, Relaxed);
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
    fn write(&mut self, set: &T, common: Option<&Solution<T::Plan>>) -> Result<u64> {
        self.each_region(SumCount::default(), &|region, member, report, solution| {
            let is_bad = report.bad_cells > 0;
            if is_bad && common.is_none() {
                region.solve(set, member, solution, report)?;
            }
            let answer = (set, is_bad.then_some(common.unwrap_or(solution)));
            // SAFETY: each region goes to one thread, and no cell is in two regions.
            region.each_tile(&mut |places| unsafe {
                write(region.source, answer, places, &mut member.worker)
            });
            Ok(())
        })
    }
}

/// Its last argument is the thread's own, from one region to the next.
type Task<'a, Kept> =
    dyn Fn(&Region<'_>, &mut Member, &mut RegionReport, &mut Kept) -> Result<()> + Sync + 'a;

impl Local<'_> {
    /// Returns the workers' count, or the first fault.
    fn each_region<Kept: Default>(&mut self, sums: SumCount, task: &Task<'_, Kept>) -> Result<u64> {
        let Self { ref source, options, regions, tiling, .. } = *self;
        self.team.members().for_each(|member| member.worker.begin(sums));
        let per_share = CELLS_PER_SHARE.div_ceil(regions.largest.max(1));
        let shares = self.reports.chunks_mut(per_share).enumerate();
        let (n_shares, left) = (shares.len(), Mutex::new(shares));
        let take = || lock(&left).next();
        self.team.share(source, n_shares, &|member| {
            let kept = &mut Kept::default();
            while let Some((share, reports)) = take() {
                for (index, report) in (share * per_share..).zip(reports) {
                    let region =
                        Region { source, options, regions, index, block_ends: &tiling.block_ends };
                    if let Err(error) = task(&region, member, report, kept) {
                        note_fault(&mut member.worker.fault, index, || in_region(index, error));
                    }
                }
            }
        });
        self.team.findings()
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
        Member { worker, newton }: &mut Member,
        solution: &mut Solution<T::Plan>,
        report: &mut RegionReport,
    ) -> Result<bool> {
        let (mut sums, count) = ([0.0; SURVEY_SUMS], worker.count);
        if T::SOLVES_FROM_SURVEY {
            self.add_up((survey::SUMS, &mut sums), worker, &|places, worker| {
                survey(self.source, set, places, worker)
            });
            worker.count = count;
        }
        let pass: &mut Pass<'_, T::Plan> = &mut |plan, shifts, wanted, values| {
            self.add_up((set.count_sums(wanted), values), worker, &|places, worker| {
                evaluate(
                    self.source,
                    (set, plan, shifts),
                    (wanted, &AtomicU64::default()),
                    places,
                    worker,
                )
            });
            Ok(())
        };
        solve((set, self.options), sums, pass, (newton, solution), report)
    }

    fn add_up(
        &self,
        (count, values): (SumCount, &mut [f64]),
        worker: &mut Worker,
        kernel: &dyn Fn(Places<'_>, &mut Worker),
    ) {
        worker.sums.begin(count);
        self.each_tile(&mut |places| {
            kernel(places, worker);
            worker.sums.end_run();
        });
        worker.sums.finish(self.source.instruction_set);
        values.iter_mut().zip(worker.sums.exact()).for_each(|(value, sum)| *value = sum.value());
    }

    /// Gathers the region's runs of cells into tiles.
    fn each_tile(&self, visit: &mut dyn FnMut(Places<'_>)) {
        let mut stretches =
            [Stretch { first_in_block: 0, first_in_tile: 0, len: 0 }; MOST_STRETCHES];
        let (mut block, mut len, mut n_stretches) = (0, 0, 0);
        let start_of =
            |block: usize| block.checked_sub(1).map_or(0, |before| self.block_ends[before]);
        let mut end_tile = |block, len, stretches: &[Stretch]| {
            let Some(first) = stretches.first().map(|first| first.first_in_block) else { return };
            let stretches = if stretches.len() > 1 { stretches } else { &[] };
            visit(Places { block, block_start: start_of(block), first, len, stretches });
        };
        for mut run in self.regions.runs(self.index).iter().cloned() {
            while !run.is_empty() {
                let own = self.block_ends.partition_point(|&end| end <= run.start);
                if own != block || len == TILE_CELLS || n_stretches == MOST_STRETCHES {
                    end_tile(block, len, &stretches[..n_stretches]);
                    (block, len, n_stretches) = (own, 0, 0);
                }
                let taken = run.len().min(self.block_ends[block] - run.start).min(TILE_CELLS - len);
                stretches[n_stretches] = Stretch {
                    first_in_block: run.start - start_of(block),
                    first_in_tile: len as u16,
                    len: taken as u16,
                };
                (run.start, len, n_stretches) = (run.start + taken, len + taken, n_stretches + 1);
            }
        }
        end_tile(block, len, &stretches[..n_stretches]);
    }
}
