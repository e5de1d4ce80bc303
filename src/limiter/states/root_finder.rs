//! Newton's method for the root of F(t), which is the gradient of a convex function of the shift.
//!
//! F has kinks, and flat pieces where its Jacobian J is singular. So each step stays within a trust
//! radius, and a search along it finds where the slope p·F has nearly vanished. The convex function
//! itself is never formed: it would lose half the digits.

use super::direction::Direction;
use super::solution::{Components, MOST_SOLVES, Solution, largest};
use super::sums::Wanted;
use crate::error::{Error, Result, error, grow};
use crate::limiter::layout::memory::MAX_STATE;

/// A sum below this has lost digits to underflow, so no tolerance is smaller.
pub const UNDERFLOW: f64 = 1e-300;

/// What one pass tells of F.
pub struct Evaluation {
    pub residual: Components,
    /// The round-off of each total, and what the rounding of d·t adds to it.
    pub tolerance: Components,
    pub noise: Components,
    /// `[k * n + l]`
    pub jacobian: Vec<f64>,
    /// False if some cell has no projection.
    pub is_sound: bool,
}

/// Makes one pass, whose sums go into the slice, and fills in the evaluation.
pub type Evaluate<'a, P> =
    dyn FnMut(&Solution<P>, Wanted, &mut [f64], &mut Evaluation) -> Result<()> + 'a;

pub struct RootFinder {
    /// At the last shift that was tried.
    pub at: Evaluation,
    /// D = Σ wd, which bounds J's diagonal. Where it is 0, the shift stays 0 and has no equation.
    pub capacity: Components,
    pub sums: Vec<f64>,
    /// For this region so far.
    pub passes: u64,
    n: usize,
    max_passes: u64,
    direction: Direction,
}

impl Default for RootFinder {
    fn default() -> Self {
        let zeros = [0.0; MAX_STATE];
        let (residual, tolerance, noise) = (zeros, zeros, zeros);
        Self {
            at: Evaluation { residual, tolerance, noise, jacobian: Vec::new(), is_sound: false },
            capacity: zeros,
            sums: Vec::new(),
            passes: 0,
            n: 0,
            max_passes: 0,
            direction: Direction::default(),
        }
    }
}

/// Where a search begins, and what it is to beat.
struct Search<'a> {
    from: &'a Components,
    step: &'a Components,
    /// Frozen at t = 0. A growing shift would otherwise inflate its own tolerance.
    scales: &'a Components,
    best: f64,
    /// Whether F is likely to be linear over the whole step, so that the first try only confirms.
    is_linear: bool,
}

/// Where a search ended.
struct Step {
    /// The share of Newton's step that was taken.
    length: f64,
    n_tries: u32,
}

impl RootFinder {
    pub fn prepare(&mut self, n: usize, n_sums: usize) -> Result<()> {
        self.n = n;
        grow(&mut self.at.jacobian, n * n, 0.0, "the Jacobian")?;
        grow(&mut self.sums, n_sums, 0.0, "the sums of a pass")?;
        self.direction.prepare(n)
    }

    /// Goes on from `self.at`, which is at t = 0, until `max_passes` have been made in all. Returns
    /// whether it found the root.
    pub fn solve<P>(
        &mut self,
        solution: &mut Solution<P>,
        max_passes: u64,
        is_linear: bool,
        evaluate: &mut Evaluate<'_, P>,
    ) -> Result<bool> {
        self.max_passes = max_passes;
        loop {
            let is_last = solution.shifts.all().len() == MOST_SOLVES;
            if !self.at.is_sound
                || !self.descend(
                    solution,
                    is_linear && solution.shifts.all().len() == 1,
                    evaluate,
                )?
            {
                return Ok(false);
            }
            let factor = if is_last { 8.0 } else { 2.0 };
            let is_met = |k| self.residual(k).abs() <= factor * self.at.tolerance[k];
            if (0..self.n).all(is_met) || is_last {
                return Ok((0..self.n).all(is_met));
            }
            solution.shifts.push_zero();
            if !self.evaluate(solution, Wanted::Jacobian, evaluate)? {
                return Ok(false);
            }
        }
    }

    /// As [`Self::solve`], but adds no further shift, so F keeps the rounding of the last one.
    pub fn approach<P>(
        &mut self,
        solution: &mut Solution<P>,
        max_passes: u64,
        evaluate: &mut Evaluate<'_, P>,
    ) -> Result<bool> {
        self.max_passes = max_passes;
        Ok(self.at.is_sound && self.descend(solution, false, evaluate)?)
    }

    pub fn failure(&self) -> Error {
        let advice = match self.passes >= self.max_passes {
            true => "or raise bplim_limiter_set_max_iterations",
            false => "or keep a trace's or a volume's size closer to the others'",
        };
        error!(
            NotConverged,
            "Newton's method did not make every total right in {} passes; shorten the time step, \
             use the default repair, {advice}",
            self.passes
        )
    }

    /// Changes the last shift until F is as small as its rounding lets it be.
    fn descend<P>(
        &mut self,
        solution: &mut Solution<P>,
        mut is_linear: bool,
        evaluate: &mut Evaluate<'_, P>,
    ) -> Result<bool> {
        let (n, scales) = (self.n, self.at.tolerance);
        let (mut best, mut radius) = (f64::INFINITY, 1.0);
        while !self.is_done() {
            best = best.min(self.size(&scales));
            let (from, mut step, mut live) = (*solution.shifts.last(), [0.0; _], [0.0; MAX_STATE]);
            (0..n).for_each(|k| live[k] = self.live_residual(k));
            let (jacobian, capacity) = (&self.at.jacobian, &self.capacity[..n]);
            if !self.direction.find(jacobian, capacity, &live, radius, &mut step) {
                return Ok(false);
            }
            let search = Search { from: &from, step: &step, scales: &scales, best, is_linear };
            let Some(Step { length, n_tries }) = self.search(&search, solution, evaluate)? else {
                return Ok(false);
            };
            let taken = length * largest(&step[..n]);
            radius = if n_tries == 1 { radius.max(4.0 * taken) } else { 2.0 * taken };
            is_linear = false;
        }
        Ok(true)
    }

    /// Returns `None` if the passes ran out, or some cell has no projection.
    fn search<P>(
        &mut self,
        &Search { from, step, scales, best, is_linear }: &Search<'_>,
        solution: &mut Solution<P>,
        evaluate: &mut Evaluate<'_, P>,
    ) -> Result<Option<Step>> {
        let (n, first_slope) = (self.n, self.slope(step));
        // The slope cannot rise faster than p·Dp, so it is still negative at `low`.
        let steepest: f64 = (0..n).map(|k| step[k] * self.capacity[k] * step[k]).sum();
        let (mut low, mut high) = ((-first_slope / steepest).min(1.0) / 2.0, f64::INFINITY);
        let mut length = 1.0;
        for n_tries in 1.. {
            solution.shifts.set_last(n, |k| from[k] + length * step[k]);
            // If F is linear, only the rounding of J is left, and the next step can use the same J.
            if is_linear
                && n_tries == 1
                && self.evaluate(solution, Wanted::Residual, evaluate)?
                && (self.is_done() || self.size(scales) <= 1e-10 * best)
            {
                return Ok(Some(Step { length, n_tries }));
            }
            if !self.evaluate(solution, Wanted::Jacobian, evaluate)? {
                break;
            }
            let slope = self.slope(step);
            if self.is_done()
                || self.size(scales) <= best / 2.0
                || (slope <= 0.0 && (n_tries == 1 || slope >= 0.7 * first_slope))
                || high < low * (1.0 + 1e-12)
            {
                return Ok(Some(Step { length, n_tries }));
            }
            *(if slope <= 0.0 { &mut low } else { &mut high }) = length;
            length -= (slope - 0.02 * first_slope) / self.curvature(step);
            if n_tries % 3 == 0 || !(low < length && length < high) {
                length = (low * high).sqrt();
            }
        }
        Ok(None)
    }

    /// Returns false if there is no use in going on.
    fn evaluate<P>(
        &mut self,
        solution: &Solution<P>,
        wanted: Wanted,
        evaluate: &mut Evaluate<'_, P>,
    ) -> Result<bool> {
        if self.passes >= self.max_passes {
            return Ok(false);
        }
        self.passes += 1;
        evaluate(solution, wanted, &mut self.sums, &mut self.at)?;
        Ok(self.at.is_sound)
    }

    fn residual(&self, k: usize) -> f64 {
        if self.capacity[k] > 0.0 { self.at.residual[k] } else { 0.0 }
    }

    /// 0 if it is only round-off, which in a large total would outweigh a trace's real error.
    fn live_residual(&self, k: usize) -> f64 {
        let is_live = self.residual(k).abs() > (self.at.tolerance[k] + self.at.noise[k]) / 2.0;
        if is_live { self.residual(k) } else { 0.0 }
    }

    fn is_done(&self) -> bool {
        (0..self.n).all(|k| self.residual(k).abs() <= self.at.tolerance[k] + self.at.noise[k])
    }

    fn size(&self, scales: &Components) -> f64 {
        (0..self.n).map(|k| self.live_residual(k).abs() / scales[k]).fold(0.0, f64::max)
    }

    fn slope(&self, step: &Components) -> f64 {
        (0..self.n).map(|k| step[k] * self.live_residual(k)).sum()
    }

    /// p·Jp
    fn curvature(&self, step: &Components) -> f64 {
        let rows = self.at.jacobian.chunks(self.n).zip(&step[..self.n]);
        rows.map(|(row, p)| p * row.iter().zip(step).map(|(j, p)| j * p).sum::<f64>()).sum()
    }
}
