//! The order of the sweeps on a grid.
//!
//! This is a fast path. Without it, a call of least flux on Cahn–Hilliard fields takes 2.4 times as
//! long at 4 million cells, and 0.94 times as long at 64,000 (AVX2).
//!
//! A *row* is a line of cells along the first axis, a *slab* is a layer along the last, and a
//! *bundle* is the same few rows of every slab. Sweeps cross a bundle together, each one slab and
//! one row behind the one before, so that several cost one trip through memory. Sweep k starts at
//! slab k and row k, and wraps around, so that even at a periodic seam it sees the values that it
//! would if the earlier sweeps had finished.

use std::ops::Range;

use super::awake::{Awake, is_zero};
use super::one_cell::{appraise_cell, move_average, relax_cell};
use super::strip::{MAX_GROUPS, Strip, Surroundings};
use super::strip_kernels::{HalfRelaxed, Halfway};
use super::sweeps::{Progress, Sweeps};
use super::verdict::Appraisal;
use crate::limiter::faces::graph::{Graph, ON_SEAM, side_bit};
use crate::limiter::faces::list::Grid;
use crate::limiter::faces::problem::{BYTES_AHEAD, Bound, Inputs, OutflowRange, Problem, eight};
use crate::simd::*;

/// More sweeps at once would push their slabs out of the cache.
const MAX_OVERLAPPING: u64 = 8;

/// How many slabs and rows each sweep is delayed: one since it starts one further on than the sweep
/// before, and one to stay behind that.
const LAG: usize = 2;

/// A bundle has about this many cells in each slab, so that the sweeps' slabs fit the L2 cache.
const BUNDLE_CELLS: usize = 4096;

#[derive(Clone, Copy)]
pub struct GridRows<'a> {
    graph: &'a Graph,
    grid: &'a Grid,
}

enum Portion<'a> {
    /// An end of a periodic row, or a cell too close to an end of the arrays for a vector.
    Cell(usize),
    Strip(Strip<'a>),
}

impl<'a> GridRows<'a> {
    /// `None` if the graph is no grid, or its rows are too short to gain, or do not conduct.
    pub fn of(graph: &'a Graph) -> Option<Self> {
        let grid =
            graph.grid.as_ref().filter(|grid| grid.cells[0] >= LANES && graph.n_cells > 0)?;
        grid.conductances[0].is_normal().then_some(Self { graph, grid })
    }

    fn n_rows(self) -> usize {
        self.grid.cells[1] * self.grid.cells[2]
    }

    #[inline(always)]
    fn cells_of(self, row: usize) -> Range<usize> {
        row * self.grid.cells[0]..(row + 1) * self.grid.cells[0]
    }

    /// Those before and after it along the second axis and the third. At a wall it is its own.
    #[inline(always)]
    fn rows_around(self, row: usize) -> [usize; 4] {
        let ([_, n_y, n_z], periodic) = (self.grid.cells, self.grid.periodic);
        let along = inlined(
            #[inline(always)]
            |position: u32, len: usize, stride: usize, wraps: bool| {
                let span = if wraps { (len - 1) * stride } else { 0 };
                [
                    if position > 0 { row - stride } else { row + span },
                    if position as usize + 1 < len { row + stride } else { row - span },
                ]
            },
        );
        let [south, north] = along(row as u32 % n_y as u32, n_y, 1, periodic[1]);
        let [below, above] = along(row as u32 / n_y as u32, n_z, n_y, periodic[2]);
        [south, north, below, above]
    }

    #[inline(always)]
    fn surroundings(self, row: usize) -> Surroundings {
        let (mut sides, mut offsets) =
            (side_bit(0, 0) | side_bit(0, 1), [[usize::MAX, 1], [0; 2], [0; 2]]);
        let mut degree_across = 0.0;
        for (side, other) in self.rows_around(row).into_iter().enumerate() {
            let (axis, end) = (1 + side / 2, side % 2);
            if other != row {
                sides |=
                    side_bit(axis, end) | if (other > row) == (end == 1) { 0 } else { ON_SEAM };
                offsets[axis][end] = other.wrapping_sub(row).wrapping_mul(self.grid.cells[0]);
                degree_across += self.grid.conductances[axis];
            }
        }
        Surroundings { usual_sides: sides, degree_across, offsets }
    }

    /// Ghosts change between sweeps and after the last, so they leave no marks.
    #[inline(always)]
    fn is_awake(self, row: usize, awake: &Awake, p: &[f64]) -> bool {
        awake.has(row)
            || self.graph.ghosts_beside(self.cells_of(row)).iter().any(|&it| p[it as usize] != 0.0)
    }

    #[inline(always)]
    fn notice(self, row: usize, awake: &mut Awake, p: &[f64]) {
        awake.notice_row(row, &p[self.cells_of(row)], || self.rows_around(row));
    }

    /// Wakes the rows with a bad cell, and those in and around which p is not zero.
    pub fn wake_rows(self, inputs: &Inputs, awake: &mut Awake, p: &[f64]) {
        awake.reset_rows(self.n_rows());
        vectorize!(inputs.instruction_set, simd => for row in 0..self.n_rows() {
            self.notice(row, awake, p);
            if !awake.has(row) && has_bad_cell(simd, inputs, self.cells_of(row)) {
                awake.wake(row);
            }
        });
    }

    #[inline(always)]
    fn for_portions(self, row: usize, mut visit: impl FnMut(Portion)) {
        let (row_len, seam) = (self.grid.cells[0], usize::from(self.grid.periodic[0]));
        let start = row * row_len;
        let around @ Surroundings { offsets, .. } = self.surroundings(row);
        let reach = offsets.as_flattened().iter().fold(0, |most, &it| most.max(it as isize));
        let vector_end = (self.graph.n_cells - reach as usize).saturating_sub(LANES - 1);
        let in_vectors = (start + seam).max(1)..(start + row_len - seam).min(vector_end);
        let mut first = start;
        while first < start + row_len {
            let (portion, next) = if in_vectors.contains(&first) {
                let next = in_vectors.end.min(first + MAX_GROUPS * LANES);
                let (graph, conductances) = (self.graph, self.grid.conductances);
                (Portion::Strip(Strip { cells: first..next, graph, conductances, around }), next)
            } else {
                (Portion::Cell(first), first + 1)
            };
            visit(portion);
            first = next;
        }
    }

    pub fn sweep(
        self,
        sweeps: Sweeps,
        inputs: &Inputs,
        awake: &mut Awake,
        p: &mut [f64],
    ) -> Progress {
        let halfway = &mut [HalfRelaxed::default(); MAX_GROUPS + 1];
        let (mut last, mut left, damping) =
            (Progress::default(), sweeps.count, 1.0 / sweeps.relaxation);
        while left > 0 {
            let count = left.min(MAX_OVERLAPPING) as usize;
            left -= count as u64;
            self.in_waves(count, |sweep, rows| {
                let mut progress = (left == 0 && sweep == count - 1).then_some(&mut last);
                vectorize!(inputs.instruction_set, simd => for row in rows {
                    if !self.is_awake(row, awake, p) {
                        continue;
                    }
                    self.for_portions(
                        row,
                        #[inline(always)]
                        |portion| match portion {
                            Portion::Cell(cell) => {
                                let unused = &mut Progress::default();
                                let progress = progress.as_deref_mut().unwrap_or(unused);
                                relax_cell(self.graph, inputs, damping, p, cell, progress);
                            }
                            Portion::Strip(strip) => {
                                relax_even(simd, &strip, inputs, damping, p, halfway);
                                strip.relax_odd(simd, halfway, damping, p, progress.as_deref_mut());
                            }
                        },
                    );
                    self.notice(row, awake, p);
                });
            });
        }
        last
    }

    /// Visits every row once for each of `count` sweeps.
    fn in_waves(self, count: usize, mut visit: impl FnMut(usize, Range<usize>)) {
        let slab_rows = if self.grid.cells[2] > 1 { self.grid.cells[1] } else { 1 };
        let (n_slabs, bundle_rows) =
            (self.n_rows() / slab_rows, (BUNDLE_CELLS / self.grid.cells[0]).max(2 * count));
        let last_lag = LAG * (count - 1);
        for bundle in (0..slab_rows + last_lag).step_by(bundle_rows) {
            for front in 0..n_slabs + last_lag {
                for sweep in 0..count {
                    let lag = LAG * sweep;
                    let [first, end] = [bundle, bundle + bundle_rows]
                        .map(|it| it.saturating_sub(lag).min(slab_rows));
                    if first < end && (lag..n_slabs + lag).contains(&front) {
                        let slab = (front - lag + sweep) % n_slabs * slab_rows;
                        let (first, len) = ((first + sweep) % slab_rows, end - first);
                        let n_wrapped = (first + len).saturating_sub(slab_rows);
                        visit(sweep, slab + first..slab + first + len - n_wrapped);
                        if n_wrapped > 0 {
                            visit(sweep, slab..slab + n_wrapped);
                        }
                    }
                }
            }
        }
    }

    pub fn appraise(self, inputs: &Inputs, awake: Option<&Awake>, p: &[f64]) -> Appraisal {
        let mut sums = Appraisal::default();
        vectorize!(inputs.instruction_set, simd => for row in 0..self.n_rows() {
            let adds_nothing = match awake {
                Some(awake) => !self.is_awake(row, awake, p),
                None => is_zero(&p[self.cells_of(row)]),
            };
            if adds_nothing {
                continue;
            }
            self.for_portions(
                row,
                #[inline(always)]
                |portion| match portion {
                    Portion::Cell(cell) => appraise_cell(self.graph, inputs, p, cell, &mut sums),
                    Portion::Strip(strip) => strip.appraise(simd, inputs, p, &mut sums),
                },
            );
        });
        sums
    }

    /// Returns false if an average overflows.
    pub fn move_averages(self, awake: &Awake, p: &[f64], problem: &mut Problem) -> bool {
        let mut is_finite = true;
        vectorize!(problem.instruction_set, simd => for row in 0..self.n_rows() {
            if !self.is_awake(row, awake, p) {
                continue;
            }
            self.for_portions(
                row,
                #[inline(always)]
                |portion| is_finite &= match portion {
                    Portion::Cell(cell) => move_average(self.graph, p, problem, cell),
                    Portion::Strip(strip) => strip.move_averages(simd, p, problem),
                },
            );
        });
        is_finite
    }
}

/// The cells must fill a vector.
#[inline(always)]
fn has_bad_cell<S: Simd>(simd: S, inputs: &Inputs, cells: Range<usize>) -> bool {
    let is_bad = inlined(
        #[inline(always)]
        |first: usize| {
            let u = load(simd, &eight(inputs.averages, first));
            u.simd_lt(inputs.lower.lanes(simd, first)) | u.simd_gt(inputs.upper.lanes(simd, first))
        },
    );
    let mut any = is_bad(cells.end - LANES);
    for first in (cells.start..cells.end - LANES).step_by(LANES) {
        any |= is_bad(first);
    }
    any.any_true()
}

/// Constant bounds without volumes get a loop of their own.
#[inline(always)]
fn relax_even<S: Simd>(
    simd: S,
    strip: &Strip,
    inputs: &Inputs,
    damping: f64,
    p: &[f64],
    halfway: &mut Halfway,
) {
    let next_slab =
        p.as_ptr().wrapping_add(strip.cells.start.wrapping_add(strip.around.offsets[2][1]));
    if let (Bound::Constant(lower), Bound::Constant(upper), None) =
        (inputs.lower, inputs.upper, inputs.volumes)
    {
        let averages = strip.groups(inputs.averages, 0);
        let allowed = inlined(
            #[inline(always)]
            |group: usize| {
                prefetch(&averages[group], BYTES_AHEAD);
                prefetch(next_slab.wrapping_add(group * LANES), BYTES_AHEAD);
                let u = load(simd, &averages[group]);
                OutflowRange { least: u - upper, most: u - lower }
            },
        );
        strip.relax_even(simd, allowed, damping, p, halfway);
    } else {
        let allowed = inlined(
            #[inline(always)]
            |group: usize| inputs.allowed_lanes(simd, strip.cells.start + group * LANES),
        );
        strip.relax_even(simd, allowed, damping, p, halfway);
    }
}
