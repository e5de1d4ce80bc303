//! Brings one local region into a thread's scratch memory, and its new averages back.

use std::ops::Range;

use crate::limiter::constraints::{Bound, Constraints};
use crate::limiter::interval::kernels::shares::Shares;
use crate::limiter::interval::solvers::request::Finish;
use crate::limiter::interval::tiles::cells::{Cells, Column};
use crate::limiter::layout::block::Block;
use crate::limiter::layout::memory::View;
use crate::limiter::layout::places::Places;
use crate::limiter::layout::regions::Regions;
use crate::limiter::passes::gather::{BYTES_AHEAD, copy_run, gather, scatter};
use crate::limiter::passes::job::{Averages, Job};
use crate::limiter::passes::shared_cells::SharedCells;
use crate::limiter::precision::Precision;
use crate::simd::*;
use crate::sum::DoubleDouble;

/// What the solvers need to know of a region.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub cells: Cells<'a>,
    pub len: usize,
    pub finish: Finish,
    pub target: Option<DoubleDouble>,
    pub shares: Shares,
    pub precision: Precision,
}

/// What all threads know of the regions.
pub struct Gatherer<'a> {
    regions: &'a Regions,
    constraints: &'a Constraints,
    /// Those that are read and replaced. To be the caller's, they are one block without an element.
    averages: Averages,
    field: View<'a>,
    moved: SharedCells<'a>,
    volumes: Option<&'a [f64]>,
    /// Of the coarsest block.
    pub precision: Precision,
    pub shares: Shares,
    /// Whether the averages are what is stored, as floats, and their rounding is to be carried.
    pub rounds_to_floats: bool,
}

/// The sole use of one region's averages.
pub struct Region<'a> {
    pub gatherer: &'a Gatherer<'a>,
    pub index: usize,
    runs: &'a [Range<usize>],
}

impl<'a> Gatherer<'a> {
    pub fn new(
        job: Job<'a>,
        regions: &'a Regions,
        averages: Averages,
        moved: SharedCells<'a>,
        volumes: Option<&'a [f64]>,
    ) -> Self {
        let no_cells = Block::contiguous(None, 0);
        let coarseness = |block: &&Block| (block.precision as u8, block.element.is_some());
        let coarsest = job.field.blocks().iter().max_by_key(coarseness).unwrap_or(&no_cells);
        let precision = coarsest.precision;
        Self {
            regions,
            constraints: job.constraints,
            averages,
            field: job.field,
            moved,
            volumes,
            precision,
            shares: Shares::of(coarsest),
            rounds_to_floats: precision == Precision::Single
                && coarsest.element.is_none()
                && !job.is_reproducible,
        }
    }

    /// # Safety
    /// While the result lives, the region's averages are reached only through it.
    #[allow(unsafe_code)]
    #[inline(always)]
    pub unsafe fn claim(&self, index: usize) -> Region<'_> {
        Region { gatherer: self, index, runs: self.regions.runs(index) }
    }
}

#[allow(unsafe_code)]
impl Region<'_> {
    #[inline(always)]
    pub fn n_cells(&self) -> usize {
        self.runs.iter().map(Range::len).sum()
    }

    /// The values may be the caller's own, so they borrow the region, which [`Self::scatter`] needs back.
    #[inline(always)]
    pub fn gather<'b>(&'b self, columns: &'b mut [AlignedLanes; 4]) -> Cells<'b> {
        let ([values, lower, upper, volumes], gatherer) = (columns, self.gatherer);
        let values = self.averages(values);
        Cells {
            lower: self.bound(&gatherer.constraints.lower, 1.0, lower),
            upper: self.bound(&gatherer.constraints.upper, -1.0, upper),
            volumes: gatherer.volumes.map(|all| &*self.column(all, volumes)),
            stream: Stream::of(values),
            values,
        }
    }

    #[inline(always)]
    fn averages<'b>(&'b self, copy: &'b mut [Lanes]) -> &'b [Lanes] {
        let Gatherer { averages, field, moved, .. } = self.gatherer;
        if let (Averages::Given, [run]) = (averages, self.runs)
            && let Some(groups) =
                field.cursor(Places::in_first_block(run.clone()), 0).in_place(run.len())
        {
            groups.iter().for_each(|group| prefetch(group, BYTES_AHEAD));
            return groups;
        }
        gather(
            self.runs.iter().cloned(),
            f64::NAN,
            copy,
            #[inline(always)]
            |run, to| match averages {
                // SAFETY: we have the sole use of these cells.
                Averages::Moved => unsafe { moved.with(run, |from| copy_run(from, to)) },
                Averages::Given => field.cursor(Places::in_first_block(run), 0).read_values(to),
            },
        )
    }

    #[inline(always)]
    pub fn scatter(&mut self, values: &[Lanes]) {
        let Gatherer { averages, field, moved, .. } = self.gatherer;
        scatter(
            self.runs.iter().cloned(),
            values,
            // SAFETY: we have the sole use of these cells, and have lent no reference to them.
            #[inline(always)]
            |run, from| unsafe {
                match averages {
                    Averages::Moved => moved.with(run, |to| copy_run(from, to)),
                    Averages::Given => {
                        field.claim(Places::in_first_block(run)).cursor(0).write_values(from)
                    }
                }
            },
        );
    }

    /// Gives the moved averages the NaN that tells the write so.
    #[inline(always)]
    pub fn leave_alone(&mut self) {
        for run in self.runs {
            // SAFETY: we have the sole use of these cells.
            unsafe { self.gatherer.moved.with(run.clone(), |cells| cells.fill(f64::NAN)) };
        }
    }

    #[inline(always)]
    fn bound<'b>(&self, bound: &Bound, inwards: f64, copy: &'b mut [Lanes]) -> Column<'b> {
        let stored = |bound| self.gatherer.precision.stored_bound(bound, inwards);
        let groups = bound.per_cell.padded().map(|all| {
            let groups = self.column(all, copy);
            groups.as_flattened_mut().iter_mut().for_each(|bound| *bound = stored(*bound));
            &*groups
        });
        Column { constant: stored(bound.constant), groups }
    }

    #[inline(always)]
    fn column<'b>(&self, all: &[f64], copy: &'b mut [Lanes]) -> &'b mut [Lanes] {
        gather(self.runs.iter().cloned(), 0.0, copy, |run, to| copy_run(&all[run], to))
    }
}
