//! The whole field, or regions that the ranks share. Those that have a bad cell are solved in order, each on
//! all threads.
//!
//! The one whose turn it is *leads*. Whenever it needs a reduction, the regions that *follow* it each make
//! their next pass too, and keep its totals in a [`Record`]. When a follower comes to lead, most or all of its
//! passes are already there. So a wave of regions takes as many reductions as its slowest.

use super::passes::evaluate::evaluate;
use super::passes::source::Source;
use super::passes::survey::{self, survey};
use super::passes::team::{Kernel, LeftGroups, Member, pass};
use super::passes::write::write;
use super::record::Record;
use super::region::{Regionwise, Tally, in_region, solve};
use super::root_finder::RootFinder;
use super::set::{Options, Pass, Set};
use super::solution::Solution;
use super::sums::{SumCount, Wanted};
use crate::collective::{MOST_SUMS, Ranks};
use crate::error::{Error, ErrorKind, Result, grow, reserve};
use crate::limiter::passes::team::Team;
use crate::limiter::passes::tiling::Tiles;
use crate::limiter::report::{RegionReport, Report};

/// Stops a follower's solver at a pass whose totals are not yet known. Nobody sees it.
const INTERRUPTED: Error = Error { kind: ErrorKind::Internal, message: String::new() };

#[derive(Default)]
pub struct SharedMemory {
    tallies: Vec<Tally>,
    /// The leader's record, and then its followers'.
    wave: Vec<Record>,
    leaders_finder: RootFinder,
    followers_finder: RootFinder,
}

impl SharedMemory {
    pub fn prepare(
        &mut self,
        n_parts: usize,
        n_unknowns: usize,
        most_sums: SumCount,
        is_alone: bool,
    ) -> Result<()> {
        self.tallies.clear();
        grow(&mut self.tallies, n_parts, Tally::default(), "the regions' sums")?;
        let most_sums = most_sums.total();
        let in_wave = if is_alone { 1 } else { n_parts.min(MOST_SUMS / most_sums).max(1) };
        reserve(&mut self.wave, in_wave, "the regions' records")?;
        self.wave.resize_with(in_wave, Record::default);
        self.wave.iter_mut().try_for_each(|record| record.prepare(most_sums, in_wave > 1))?;
        if in_wave > 1 {
            self.followers_finder.prepare(n_unknowns, most_sums)?;
        }
        self.leaders_finder.prepare(n_unknowns, most_sums)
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
        let Self { ref source, options, .. } = *self;
        let SharedMemory { tallies, wave, leaders_finder, followers_finder } = &mut *self.memory;
        ranks.make_room(wave.len() * set.count_sums(Wanted::Totals).total());
        let passes = &mut Passes { set, source, options, tiles: &mut self.tiles, team: self.team };
        let mut rest =
            Regions { first: 0, tallies, solutions: self.solutions, reports: self.reports };
        while let Some(Region { index, tally, solution, report }) = rest.next() {
            let (record, later_records) = wave.split_first_mut().expect("a wave has a leader");
            let mut n_read = 0;
            let pass: &mut Pass<'_, T::Projection> = &mut |solution, wanted, totals| {
                let totals = &mut totals[..set.count_sums(wanted).total()];
                if record.replay(&mut n_read, totals) {
                    return Ok(());
                }
                passes.run(index, solution, wanted, record, ranks);
                for (record, follower) in later_records.iter_mut().zip(rest.reborrow()) {
                    passes.advance(follower, record, followers_finder, ranks);
                }
                ranks.reduce(&mut |message| {
                    record.list_pending(message);
                    later_records.iter_mut().for_each(|record| record.list_pending(message));
                })?;
                record.hand_over(totals);
                later_records.iter_mut().filter(|it| it.is_pending()).for_each(Record::keep);
                Ok(())
            };
            let has_regions = source.job.constraints.regions.is_some();
            let fell_back =
                solve(set, options, tally.values(), pass, leaders_finder, solution, report)
                    .map_err(|error| if has_regions { in_region(index, error) } else { error })?;
            all.include(report);
            all.fallbacks += u64::from(fell_back);
            all.iterations = all.iterations.max(leaders_finder.passes);
            record.clear();
            wave.rotate_left(1);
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

/// One that has a bad cell.
struct Region<'a, Projection> {
    index: usize,
    tally: &'a mut Tally,
    solution: &'a mut Solution<Projection>,
    report: &'a mut RegionReport,
}

/// The regions from `first` on.
struct Regions<'a, Projection> {
    first: usize,
    tallies: &'a mut [Tally],
    solutions: &'a mut [Solution<Projection>],
    reports: &'a mut [RegionReport],
}

impl<Projection> Regions<'_, Projection> {
    fn reborrow(&mut self) -> Regions<'_, Projection> {
        let Self { first, tallies, solutions, reports } = self;
        Regions { first: *first, tallies, solutions, reports }
    }
}

impl<'a, Projection> Iterator for Regions<'a, Projection> {
    type Item = Region<'a, Projection>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let region = Region {
                index: self.first,
                tally: self.tallies.split_off_first_mut()?,
                solution: self.solutions.split_off_first_mut()?,
                report: self.reports.split_off_first_mut()?,
            };
            self.first += 1;
            if region.report.bad_cells > 0 {
                return Some(region);
            }
        }
    }
}

/// Makes the passes that the solvers ask for, on this rank's cells.
struct Passes<'a, 'b, T> {
    set: &'a T,
    source: &'a Source<'a>,
    options: Options,
    tiles: &'a mut Tiles<'b, LeftGroups>,
    team: &'a mut Team<Member>,
}

impl<T: Set> Passes<'_, '_, T> {
    /// Leaves the sums pending in the record.
    fn run(
        &mut self,
        region: usize,
        solution: &Solution<T::Projection>,
        wanted: Wanted,
        record: &mut Record,
        ranks: &mut Ranks,
    ) {
        let (set, source, count) = (self.set, self.source, self.set.count_sums(wanted));
        let sums = record.begin_pass(count.total());
        let kernel: &Kernel<'_> =
            &|places, rest, worker| evaluate(source, set, solution, wanted, rest, places, worker);
        ranks
            .attempt(|| pass(self.team, source, self.tiles, region, count, sums, kernel).map(drop));
    }

    /// Takes a follower's solver through its record, and runs the next pass that it asks for. No pass is
    /// run twice, so the tiles' notes for [`Wanted::Rest`] are those of its last first pass.
    fn advance(
        &mut self,
        Region { index, tally, solution, report }: Region<'_, T::Projection>,
        record: &mut Record,
        finder: &mut RootFinder,
        ranks: &mut Ranks,
    ) {
        if record.is_closed {
            return;
        }
        let (set, options, mut n_read) = (self.set, self.options, 0);
        let pass: &mut Pass<'_, T::Projection> = &mut |solution, wanted, totals| {
            if record.replay(&mut n_read, &mut totals[..set.count_sums(wanted).total()]) {
                return Ok(());
            }
            self.run(index, solution, wanted, record, ranks);
            Err(INTERRUPTED)
        };
        // It comes to the same end when it leads, so the first region that fails is the one named.
        _ = solve(set, options, tally.values(), pass, finder, solution, report);
        record.is_closed = !record.is_pending();
    }
}
