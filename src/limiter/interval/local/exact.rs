//! Solves a local region with the solver and the exact sums that a whole field has. Each of its
//! requests is answered by a plain loop over the region.

use super::gather::Problem;
use crate::error::Result;
use crate::limiter::constraints::Constraints;
use crate::limiter::interval::kernels::clipped_sums::ClippedSums;
use crate::limiter::interval::kernels::compare::compare;
use crate::limiter::interval::kernels::survey::sum_shares;
use crate::limiter::interval::kernels::weigh::weigh;
use crate::limiter::interval::method::step_one::Shift;
use crate::limiter::interval::solvers::request::{Answerer, Finish, VectorStep};
use crate::limiter::interval::solvers::solution::Solution;
use crate::limiter::interval::solvers::solver::Solver;
use crate::limiter::interval::solvers::totals::{Count, Sum, Totals};
use crate::limiter::interval::tiles::cells::Cells;
use crate::limiter::interval::tiles::source::Values;
use crate::limiter::passes::job::Averages;
use crate::limiter::report::RegionReport;
use crate::limiter::settings::{IfInfeasible, Method, Settings};
use crate::simd::*;
use crate::sum::{Adder, DoubleDouble, ExactSum};

pub struct Exact<'a> {
    solver: Solver,
    totals: Totals,
    settings: Settings,
    constraints: &'a Constraints,
}

impl<'a> Exact<'a> {
    pub fn new(if_infeasible: IfInfeasible, constraints: &'a Constraints) -> Self {
        let settings = Settings { method: Method::Newton, if_infeasible, ..Settings::default() };
        Self { solver: Solver::default(), totals: Totals::default(), settings, constraints }
    }

    /// Returns the report and the solution's surplus. `spare` has room for the region.
    #[inline(never)]
    pub fn solve<'b, S: Simd>(
        &mut self,
        simd: S,
        problem: &Problem<'b>,
        sums: &mut Totals<Adder>,
        spare: &'b mut [Lanes],
    ) -> Result<(RegionReport, DoubleDouble)> {
        let mut region = WholeRegion {
            simd,
            problem,
            cells: problem.cells,
            spare: Some(spare),
            shift: 0.0,
            sums,
        };
        self.solver.restart(Some(problem.finish), Averages::Given);
        while let Some(request) = self.solver.request {
            region.sums.begin(request.sums());
            simd.vectorize(
                #[inline(always)]
                || request.put_to(&mut region).map(|()| region.sums.flush(simd, request.sums())),
            )?;
            request.begin(&mut self.totals);
            self.totals.add(region.sums, request.sums());
            self.solver.advance(
                &mut self.totals,
                problem.target,
                self.constraints,
                &mut self.settings,
            )?;
        }
        Ok((self.solver.report().as_region(), self.solver.solution().surplus))
    }
}

struct WholeRegion<'a, 'b, S> {
    simd: S,
    problem: &'a Problem<'b>,
    /// The problem's, until a solution is applied to them.
    cells: Cells<'b>,
    spare: Option<&'b mut [Lanes]>,
    /// That of the last sweep.
    shift: f64,
    sums: &'a mut Totals<Adder>,
}

impl<S: Simd> Answerer for WholeRegion<'_, '_, S> {
    #[inline(always)]
    fn survey(&mut self, averages: Averages, finish: Finish) -> Result<()> {
        let (simd, problem, cells, totals) =
            (self.simd, self.problem, &self.cells, &mut *self.sums);
        if averages == Averages::Moved {
            let given = Values { groups: problem.cells.values, stream: problem.cells.stream };
            compare(simd, given, cells, false, totals);
        }
        let (mut sums, mut n_bad) = (ClippedSums::new(simd, totals, cells, f64::INFINITY), 0);
        for group in 0..cells.values.len() {
            n_bad += count::<S>(sums.add_bad(cells.load(simd, group), cells.volume(simd, group)));
        }
        sums.finish(cells.volumes.is_none());
        (totals[Count::Bad], totals[Count::Cells]) = (n_bad, problem.len as i64);
        for group in 0..cells.values.len() {
            let is_cell = !cells.load(simd, group).value.is_nan();
            let volume = keep(is_cell, cells.weighed(group, splat(simd, 1.0)));
            totals[Sum::Volume].add(volume);
            totals[Count::Weighted] += count::<S>(volume.simd_gt(0.0));
        }
        if finish == Finish::Proportional {
            sum_shares(simd, cells, problem.len, problem.shares, false, totals);
        }
        Ok(())
    }

    #[inline(always)]
    fn apply(&mut self, solution: Solution) -> Result<()> {
        let moved = self.spare.take().expect("the shares are exhausted once");
        solution.apply(self.simd, &self.cells, self.problem.shares, moved);
        self.cells.values = &moved[..self.cells.values.len()];
        Ok(())
    }

    #[inline(always)]
    fn sweep(&mut self, shift: f64) {
        let (simd, cells) = (self.simd, &self.cells);
        let (from, to) = (Shift::new(std::mem::replace(&mut self.shift, shift)), Shift::new(shift));
        let mut sums = ClippedSums::new(simd, self.sums, cells, f64::INFINITY);
        for group in 0..cells.values.len() {
            sums.follow(cells.load(simd, group), cells.volume(simd, group), from, to);
        }
        sums.finish(cells.volumes.is_none());
    }

    fn iterate(&mut self, _: &VectorStep) -> Result<()> {
        unreachable!("local regions are solved by Newton's method")
    }

    #[inline(always)]
    fn weigh(&mut self, shift: f64) {
        weigh(self.simd, shift, &self.cells, self.problem.precision, self.sums)
    }
}

/// Σ wu
#[inline(always)]
pub fn mass<'a, S: Simd>(
    simd: S,
    cells: &Cells<'_>,
    totals: &'a mut Totals<Adder>,
) -> &'a mut ExactSum {
    let mass = &mut totals[Sum::Mass];
    mass.clear();
    for (group, values) in cells.values.iter().enumerate() {
        let value = load(simd, values);
        mass.add_weighed(cells.volume(simd, group), keep(!value.is_nan(), value));
    }
    mass.flush(simd);
    &mut mass.sum
}
