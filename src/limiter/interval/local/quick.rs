//! Solves a local region in plain arithmetic, where that is sure to be accurate enough.
//!
//! The sum of G groups errs by at most (G + 5)·ε/2 times its terms' magnitudes. Those are the masses
//! that move, which are usually far smaller than the mass that the promise is measured by. Anything
//! else is left to the exact solver.
//!
//! A fast path: on columns of 72 cells of an advected tracer, a call without it takes 4 times as long,
//! at 64,000 cells and at millions.

use super::exact;
use super::gather::Problem;
use crate::limiter::interval::method::step_one::Shift;
use crate::limiter::interval::solvers::request::Finish;
use crate::limiter::interval::solvers::solution::Solution;
use crate::limiter::interval::solvers::totals::Totals;
use crate::limiter::interval::tiles::bounded::Clipping;
use crate::limiter::interval::tiles::cells::Cells;
use crate::limiter::report::RegionReport;
use crate::simd::*;
use crate::sum::Adder;

/// Of the 4ε that the mass may change by, this is for the sums.
const ALLOWED_ERROR: f64 = 2.0 * f64::EPSILON;

/// The shift errs by the mass's error over the free volume, so that must not be a smaller share.
const LEAST_FREE_SHARE: f64 = 1.0 / 128.0;

/// Newton's method has no safeguard here, so a region that needs more steps goes to the exact solver.
const MOST_STEPS: usize = 8;

/// The sums of the first look at a region.
struct Survey {
    n_bad: u64,
    /// Σ w(c − u), and Σ w|c − u|
    excess: f64,
    violation: f64,
    /// Σ w|u|, and Σ w
    magnitude: f64,
    volume: f64,
    /// The derivative of the mass: the volume of the good cells, or Σ ws.
    slope: f64,
}

#[inline(always)]
pub fn solve<S: Simd>(
    simd: S,
    problem: &Problem<'_>,
    totals: &mut Totals<Adder>,
) -> Option<RegionReport> {
    let surplus = problem.target.map_or(0.0, |target| {
        let mass = exact::mass(simd, &problem.cells, totals);
        mass.add(-target.high);
        mass.add(-target.low);
        mass.value()
    });
    problem.cells.specialised(
        #[inline(always)]
        |cells| solve_with(simd, &Problem { cells, ..*problem }, surplus),
    )
}

/// `surplus` is Σ wu − b.
#[inline(always)]
fn solve_with<S: Simd>(simd: S, problem: &Problem<'_>, surplus: f64) -> Option<RegionReport> {
    let survey = survey(simd, problem);
    let (mut solution, allowed) = (Solution::default(), ALLOWED_ERROR * survey.magnitude);
    let (mut defect, mut slope) = (surplus + survey.excess, survey.slope);
    let mut moved = survey.violation + surplus.abs();
    let is_clean = survey.n_bad == 0 && surplus.abs() <= allowed;
    match problem.finish {
        _ if is_clean => moved = 0.0,
        Finish::Clip => moved = 0.0,
        Finish::Proportional => {
            solution.proportion = Some(-defect / slope).filter(|t| t.abs() <= 1.0)?;
            (defect, moved) = (defect + solution.proportion * slope, 2.0 * moved);
        }
        Finish::Shift => {
            // A shift that is the root of its own piece is the answer.
            let mut steps = 0..MOST_STEPS;
            while solution.shift != -defect / slope {
                steps
                    .next()
                    .filter(|_| slope >= LEAST_FREE_SHARE * survey.volume && slope > 0.0)?;
                solution.shift = -defect / slope;
                let (excess, free_volume) = piece(simd, &problem.cells, solution.shift);
                (defect, slope) = (surplus + excess, free_volume);
            }
            defect += solution.shift * slope;
            moved += solution.shift.abs() * survey.volume;
        }
    }
    let error = (problem.cells.values.len() + 5) as f64 * 0.5 * f64::EPSILON * moved;
    let Solution { shift, proportion, .. } = solution;
    let report = RegionReport {
        bad_cells: survey.n_bad,
        shift,
        proportion,
        mass_defect: defect,
        ..RegionReport::default()
    };
    (error <= allowed && allowed.is_finite()).then_some(report)
}

#[inline(always)]
fn survey<S: Simd>(simd: S, problem: &Problem<'_>) -> Survey {
    let (cells, one, mut n_bad) = (&problem.cells, splat(simd, 1.0), 0);
    let interval = problem.shares.of_groups(simd, cells);
    let [mut excess, mut violation, mut magnitude, mut volume, mut slope] = [splat(simd, 0.0); 5];
    for group in 0..cells.values.len() {
        let cell = cells.load(simd, group);
        let (Clipping { low, high }, is_cell) = (cell.outside(), !cell.value.is_nan());
        let change = keep(low | high, cells.weighed(group, cell.clip() - cell.value));
        n_bad += count::<S>(low | high) as u64;
        (excess, violation) = (excess + change, violation + change.abs());
        magnitude += keep(is_cell, cells.weighed(group, cell.value.abs()));
        volume += keep(is_cell, cells.weighed(group, one));
        slope += match problem.finish {
            Finish::Shift | Finish::Clip => {
                keep(is_cell & !(low | high), cells.weighed(group, one))
            }
            Finish::Proportional => {
                keep(is_cell, cells.weighed(group, interval(cell).share(cell.value)))
            }
        };
    }
    Survey {
        n_bad,
        excess: excess.reduce_sum(),
        violation: violation.reduce_sum(),
        magnitude: magnitude.reduce_sum(),
        volume: volume.reduce_sum(),
        slope: slope.reduce_sum(),
    }
}

/// Σ w(bound − u) over the cells that this shift clips, and the volume of the others.
#[inline(always)]
fn piece<S: Simd>(simd: S, cells: &Cells<'_>, shift: f64) -> (f64, f64) {
    let ([mut excess, mut free_volume], one) = ([splat(simd, 0.0); 2], splat(simd, 1.0));
    let shift = Shift::new(shift);
    for group in 0..cells.values.len() {
        let cell = cells.load(simd, group);
        let Clipping { low, high } = cell.clipped(shift);
        let change = low.select(cell.lower, cell.upper) - cell.value;
        excess += keep(low | high, cells.weighed(group, change));
        free_volume += keep(!(low | high | cell.value.is_nan()), cells.weighed(group, one));
    }
    (excess.reduce_sum(), free_volume.reduce_sum())
}

#[inline(always)]
pub fn count_bad_cells<S: Simd>(simd: S, cells: &Cells<'_>) -> u64 {
    let mut n_bad = 0;
    for group in 0..cells.values.len() {
        n_bad += count::<S>(cells.load(simd, group).gap().simd_lt(0.0)) as u64;
    }
    n_bad
}
