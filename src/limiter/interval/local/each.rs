//! Solves each local region, and applies its solution, on the threads.

use super::exact::{self, Exact};
use super::gather::{Gatherer, Problem, Region};
use super::quick;
use crate::error::Result;
use crate::limiter::interval::solvers::failures::in_region;
use crate::limiter::interval::solvers::refinement::Refinement;
use crate::limiter::interval::solvers::request::Finish;
use crate::limiter::interval::solvers::solution::Solution;
use crate::limiter::interval::tiles::carry::{Carry, next_float};
use crate::limiter::interval::tiles::cells::Cells;
use crate::limiter::interval::tiles::passes::Passes;
use crate::limiter::interval::tiles::worker::Worker;
use crate::limiter::layout::regions::Regions;
use crate::limiter::passes::job::{Averages, Job};
use crate::limiter::passes::shared_cells::SharedCells;
use crate::limiter::passes::tile::{Buffer, TILE_GROUPS};
use crate::limiter::report::RegionReport;
use crate::limiter::settings::IfInfeasible;
use crate::simd::*;
use crate::sum::DoubleDouble;

/// A thread takes regions with about so many cells at a time.
const CELLS_PER_SHARE: usize = 1 << 14;

/// One region's entry in a call.
#[derive(Clone, Copy, Default)]
pub struct Entry {
    pub report: RegionReport,
    /// Its mass before faces moved any.
    mass: DoubleDouble,
    surplus: DoubleDouble,
}

impl Entry {
    /// If it has both a proportion and a shift, the shares were exhausted first.
    #[inline(always)]
    pub fn solution(&self) -> Solution {
        let RegionReport { shift, proportion, .. } = self.report;
        Solution { shift, proportion, surplus: self.surplus }
    }
}

/// What came before the finish.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Before {
    Nothing,
    /// Faces moved mass, since [`weigh`], in the regions that have a bad cell.
    Faces,
    /// A warm start may have moved it in the others too.
    FacesAnywhere,
}

/// What is to be done in each region.
#[derive(Clone, Copy)]
pub struct Order {
    pub before: Before,
    pub finish: Finish,
    pub if_infeasible: IfInfeasible,
    /// The caller's are only read, and [`write`] changes them later. The moved ones are replaced.
    pub averages: Averages,
}

/// Runs `$kernel` on every region and its entry. Each share of them first evaluates `$state`.
macro_rules! for_each_region {
    (
        $passes:expr, $job:expr, $regions:expr, $entries:expr, $averages:expr,
        $setup:pat = $state:expr,
        |$simd:ident, $region:ident, $entry:ident, $worker:ident| $kernel:expr
    ) => {{
        let (Passes { team, tiling, moved, .. }, regions): (&mut Passes, &Regions) = ($passes, $regions);
        let (moved, volumes) = (SharedCells::new(moved.as_flattened_mut()), tiling.lend($job).volumes);
        let gatherer = &Gatherer::new($job, regions, $averages, moved, volumes.per_cell.values());
        let n_cells = regions.labels().len();
        let per_share = (CELLS_PER_SHARE * regions.count() / n_cells.max(1)).max(1);
        let shares = &mut $entries.chunks_mut(per_share).enumerate();
        team.begin(&[]);
        team.share_out($job.processors, $job.n_values(), shares, &|(share, entries), $worker| {
            let $setup = $state;
            vectorize!($job.processors.instruction_set, $simd => {
                for (index, $entry) in (share * per_share..).zip(entries.iter_mut()) {
                    // SAFETY: each region goes to one thread, and no cell is in two regions.
                    #[allow(unsafe_code)]
                    let $region = &mut unsafe { gatherer.claim(index) };
                    $kernel
                }
            })
        })
    }};
}

/// Notes each region's mass and bad cells, before faces move any.
pub fn weigh(passes: &mut Passes, job: Job<'_>, regions: &Regions, entries: &mut [Entry]) {
    for_each_region!(
        passes,
        job,
        regions,
        entries,
        Averages::Moved,
        () = (),
        |simd, region, entry, worker| {
            let cells = region.gather(&mut worker.region.columns);
            entry.mass = exact::mass(simd, &cells, &mut worker.totals).rounded();
            entry.report.bad_cells = quick::count_bad_cells(simd, &cells);
        }
    );
}

/// Fills the entries.
pub fn solve(
    passes: &mut Passes,
    job: Job<'_>,
    regions: &Regions,
    entries: &mut [Entry],
    order: Order,
) -> Result<()> {
    for_each_region!(
        &mut *passes,
        job,
        regions,
        entries,
        order.averages,
        exact = &mut Exact::new(order.if_infeasible, job.constraints),
        |simd, region, entry, worker| solve_region(simd, order, job, region, entry, exact, worker)
    );
    let n_failed = passes.team.workers().map(|worker| worker.findings.n_failed).sum();
    let failures = passes.team.workers().filter_map(|worker| worker.findings.failed_region.take());
    let first = failures.min_by_key(|(region, _)| *region);
    first.map_or(Ok(()), |(region, error)| Err(in_region(error, region, n_failed)))
}

/// Changes the caller's averages, after the regions were solved from them.
pub fn write(passes: &mut Passes, job: Job<'_>, regions: &Regions, entries: &mut [Entry]) {
    for_each_region!(
        passes,
        job,
        regions,
        entries,
        Averages::Given,
        () = (),
        |simd, region, entry, worker| {
            if entry.report.bad_cells > 0 || !entry.solution().is_plain_clipping() {
                let (cells, spare) =
                    (region.gather(&mut worker.region.columns), &mut worker.region.spare);
                let new = new_averages(
                    simd,
                    entry.solution(),
                    region.gatherer,
                    cells,
                    spare,
                    &mut worker.scratch.0[0],
                );
                region.scatter(new);
            }
        }
    );
}

#[inline(always)]
fn solve_region<S: Simd>(
    simd: S,
    order: Order,
    job: Job<'_>,
    region: &mut Region<'_>,
    entry: &mut Entry,
    exact: &mut Exact<'_>,
    worker: &mut Worker,
) {
    let (is_after_faces, gatherer) = (order.before != Before::Nothing, region.gatherer);
    let target = job.constraints.target_mass(region.index).map(DoubleDouble::from);
    let target = target.or(is_after_faces.then_some(entry.mass));
    let mut refinement = Refinement::default();
    loop {
        let (cells, spare) = (region.gather(&mut worker.region.columns), &mut worker.region.spare);
        let (len, shares, precision) = (region.n_cells(), gatherer.shares, gatherer.precision);
        let problem = Problem { cells, len, finish: order.finish, target, shares, precision };
        let mut goes_on = false;
        let (mut report, surplus) = match quick::solve(simd, &problem, &mut worker.totals) {
            Some(report) => (report, DoubleDouble::default()),
            None => match exact.solve(simd, &problem, &mut worker.totals, &mut spare[0]) {
                Ok(found) => {
                    goes_on = is_after_faces
                        && order.finish == Finish::Shift
                        && refinement.goes_on(&found.0, entry.mass.high.abs());
                    found
                }
                Err(error) => return worker.findings.note_failure(region.index, error),
            },
        };
        if is_after_faces {
            report.bad_cells = entry.report.bad_cells;
        }
        (entry.report, entry.surplus) = (report, surplus);
        if order.averages == Averages::Given {
            return;
        }
        let (solution, scratch) = (entry.solution(), &mut worker.scratch.0[0]);
        let may_have_changed = order.before == Before::FacesAnywhere || refinement.has_begun();
        if report.bad_cells == 0 && solution.is_plain_clipping() && !may_have_changed {
            region.leave_alone();
        } else {
            let new = new_averages(simd, solution, gatherer, cells, spare, scratch);
            region.scatter(new);
        }
        if !goes_on {
            entry.report.shift += refinement.earlier_shift;
            return;
        }
    }
}

#[inline(always)]
fn new_averages<'a, S: Simd>(
    simd: S,
    mut solution: Solution,
    gatherer: &Gatherer<'_>,
    cells: Cells<'_>,
    [spread, new]: &'a mut [AlignedLanes; 2],
    scratch: &mut Buffer,
) -> &'a [Lanes] {
    let (mut cells, n_groups) = (cells, cells.values.len());
    let (rest, new) = (Solution { proportion: 0.0, ..solution }, &mut new[..n_groups]);
    if solution.proportion != 0.0 && !rest.is_plain_clipping() {
        let exhausted = Solution { proportion: solution.proportion, ..Solution::default() };
        exhausted.apply(simd, &cells, gatherer.shares, spread);
        (cells.values, solution) = (&spread[..n_groups], rest);
    }
    solution.apply(simd, &cells, gatherer.shares, new);
    if gatherer.rounds_to_floats {
        round_to_floats(simd, solution, new, cells.volumes, scratch);
    }
    new
}

/// This is not left to the write, which would carry the rounding from one region into the next.
#[inline(always)]
fn round_to_floats<S: Simd>(
    simd: S,
    solution: Solution,
    values: &mut [Lanes],
    volumes: Option<&[Lanes]>,
    scratch: &mut Buffer,
) {
    let (direction, mut owed) = (solution.direction(), 0.0);
    for (index, tile) in values.chunks_mut(TILE_GROUPS).enumerate() {
        let mut carry = Carry::new(simd, direction, &mut scratch[..tile.len()]);
        for (group, lanes) in tile.iter_mut().enumerate() {
            let volume = volumes.map(|volumes| load(simd, &volumes[index * TILE_GROUPS + group]));
            *lanes = carry.round(group, load(simd, lanes), volume).to_array();
        }
        let mut step = |cell: usize| {
            let value = &mut tile.as_flattened_mut()[cell];
            *value = next_float(*value as f32, direction).into();
        };
        carry.settle(&mut step).add_to(&mut owed).map(step);
    }
}
