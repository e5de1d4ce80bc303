//! Spares Douglas–Rachford with c ≠ ½ most of its passes, and the storage of its iterate.
//!
//! Once a cell stays on one side of its bounds, its change Δv follows a linear recurrence,
//!
//! ```text
//! Δv ← ρ·Δv − Δdrift,    ρ = 1 − λ(1 − c) in a free cell, and 1 − λc in a clipped one.
//! ```
//!
//! So for all such *settled* cells of one side, the iteration needs only the volume, and the mean
//! and the spread of Δv. A pass settles a cell if its own share of all future changes, and a *radius*
//! for the share that comes from the drift, cannot take it to a bound. The *unsettled* cells
//! are kept in a short list, which each iteration shortens until no pass is needed at all.
//!
//! A radius is a guess. When the drift outruns one, a pass over all cells begins anew. It needs no
//! stored iterate, since v follows from u by replaying the drifts so far.

use super::request::{Reach, VectorStep};
use super::totals::{Sum, Totals};

/// The list is kept if at most one cell in so many is in it, which takes a byte for each cell.
pub const LISTED_SHARE: usize = 25;

/// From this iteration on no cell settles, so that nothing is ever replayed.
const MOST_REPLAYED: usize = 256;

/// From this iteration on, replaying costs more than keeping a list of any length.
const MOST_SHORT_REPLAYS: usize = 8;

/// A field of so few cells keeps its list, however long.
pub const FEW_CELLS: usize = 4096;

/// Radii in units of the last change of the drift. That of a pass over all cells decides the length
/// of the list. Later ones can afford to be safe, and shrink by half at most.
const FIRST_RADIUS: f64 = 1.25;
const LATER_RADIUS: f64 = 8.0;

const MOST_COHORTS: usize = 16;

/// The sums of a side's cells: Σw, Σwz and Σw(z/unit)², where z − Δdrift is the next Δv.
pub const SIDE_SUMS: [[Sum; 3]; 2] = [
    [Sum::SettledFree, Sum::FreeTrend, Sum::FreeSquares],
    [Sum::SettledClipped, Sum::ClippedTrend, Sum::ClippedSquares],
];

/// The settled cells that are free, or those that are clipped.
#[derive(Clone, Copy, Default)]
struct Side {
    volume: f64,
    /// The mean of z, and its standard deviation.
    trend: f64,
    spread: f64,
}

/// The cells that one pass settled.
#[derive(Clone, Copy, Default)]
struct Cohort {
    radius: f64,
    /// On each side: the drift's share of the last change, and of all since that pass.
    change: [f64; 2],
    travel: [f64; 2],
}

#[derive(Clone, Copy, Default)]
struct State {
    sides: [Side; 2],
    n_cohorts: usize,
    /// `None` while there is no list.
    n_listed: Option<f64>,
    /// That of the last pass.
    radius: f64,
    /// A factor of all radii, which grows each time that the drift outruns one.
    caution: f64,
    last_drift: f64,
}

pub struct Settled {
    drifts: [f64; MOST_REPLAYED],
    cohorts: [Cohort; MOST_COHORTS],
    state: State,
    /// Σ wΔ(2e − v) of the last step. This and the next are complete after its pass, if any.
    pub reflection: f64,
    /// Σ w(Δv/unit)²
    pub change: f64,
}

impl Default for Settled {
    fn default() -> Self {
        let (drifts, cohorts) = ([0.0; MOST_REPLAYED], Default::default());
        Self { drifts, cohorts, state: State::default(), reflection: 0.0, change: 0.0 }
    }
}

impl Settled {
    /// From the first step on, for as far as any is ever replayed.
    pub fn drifts(&self) -> &[f64] {
        &self.drifts
    }

    /// Takes the step in the settled cells. Returns it with the pass that it needs, if it does.
    pub fn take_step(&mut self, step: VectorStep) -> Option<VectorStep> {
        if step.number == 1 {
            self.state = State { caution: 1.0, ..State::default() };
        }
        if let Some(drift) = self.drifts.get_mut(step.number - 1) {
            *drift = step.update.drift;
        }
        let push =
            std::mem::replace(&mut self.state.last_drift, step.update.drift) - step.update.drift;
        let goes_on = self.state.n_listed.is_some() && step.number != MOST_REPLAYED;
        if !(goes_on && self.cohorts_stay(step.update.rates(), push)) {
            return Some(self.begin_anew(step, push, goes_on));
        }
        let State { sides, n_listed, radius, caution, n_cohorts, .. } = &mut self.state;
        (self.reflection, self.change) = (0.0, 0.0);
        for ((side, rate), sign) in sides.iter_mut().zip(step.update.rates()).zip([1.0, -1.0]) {
            let change = side.trend + push;
            let [mean, spread] = [change / step.unit, side.spread / step.unit];
            self.reflection += sign * side.volume * change;
            self.change += side.volume * (mean * mean + spread * spread);
            (side.trend, side.spread) = (rate * change, rate * side.spread);
        }
        *radius = (*caution * LATER_RADIUS * push.abs()).max(0.5 * *radius);
        let may_settle = *n_cohorts < MOST_COHORTS && step.number < MOST_REPLAYED;
        let radius = if may_settle { *radius } else { f64::INFINITY };
        (*n_listed != Some(0.0)).then_some(step.over(Reach::Unsettled, radius, MOST_REPLAYED))
    }

    fn begin_anew(&mut self, step: VectorStep, push: f64, was_outrun: bool) -> VectorStep {
        let caution = self.state.caution * if was_outrun { 4.0 } else { 1.0 };
        let radius = match step.number {
            MOST_REPLAYED => f64::INFINITY,
            _ => (caution * FIRST_RADIUS * push.abs()).max(0.25 * self.state.radius),
        };
        let (last_drift, is_first) = (step.update.drift, step.number == 1);
        self.state = State { radius, caution, last_drift, ..State::default() };
        (self.reflection, self.change) = (0.0, 0.0);
        step.over(if is_first { Reach::First } else { Reach::All }, radius, MOST_REPLAYED)
    }

    /// Whether all cohorts are still within their radii after this push.
    fn cohorts_stay(&mut self, rates: [f64; 2], push: f64) -> bool {
        self.cohorts[..self.state.n_cohorts].iter_mut().all(|cohort| {
            (0..2).all(|side| {
                cohort.change[side] = rates[side] * cohort.change[side] + push;
                cohort.travel[side] += cohort.change[side];
                cohort.travel[side].abs() <= cohort.radius
            })
        })
    }

    /// Takes the totals of a step's pass.
    pub fn take_pass(&mut self, step: &VectorStep, totals: &mut Totals, n_cells: usize) {
        self.reflection += totals[Sum::Reflection].value();
        self.change += totals[Sum::Change].value();
        if step.reach == Reach::First {
            return;
        }
        let (state, n_listed) = (&mut self.state, totals[Sum::Unsettled].value());
        let mut has_settled_any = false;
        for (side, sums) in state.sides.iter_mut().zip(SIDE_SUMS) {
            let [volume, trends, squares] = sums.map(|sum| totals[sum].value());
            if volume > 0.0 {
                *side = side.with(volume, trends, squares, step.unit);
                has_settled_any = true;
            }
        }
        if has_settled_any {
            // An older cohort with more room left than the new one need not be watched.
            let is_safer = |old: &Cohort| {
                let used =
                    |side: usize| old.travel[side].abs() + step.memory * old.change[side].abs();
                old.radius - used(0).max(used(1)) >= step.radius
            };
            while state.n_cohorts > 0 && is_safer(&self.cohorts[state.n_cohorts - 1]) {
                state.n_cohorts -= 1;
            }
            self.cohorts[state.n_cohorts] = Cohort { radius: step.radius, ..Cohort::default() };
            state.n_cohorts += 1;
        }
        let keeps_list = step.reach == Reach::Unsettled
            || n_listed * LISTED_SHARE as f64 <= n_cells as f64
            || n_cells <= FEW_CELLS
            || step.number >= MOST_SHORT_REPLAYS;
        state.n_listed = keeps_list.then_some(n_listed);
    }
}

impl Side {
    fn with(self, volume: f64, trends: f64, squares: f64, unit: f64) -> Self {
        let (old_trend, old_spread, trend) =
            (self.trend / unit, self.spread / unit, trends / volume);
        // Where all cells change alike, this difference is only the round-off of its terms.
        let variance = squares / volume - (trend / unit) * (trend / unit);
        let variance = if variance > 1e-13 * squares / volume { variance } else { 0.0 };
        let total = self.volume + volume;
        let (old_share, share, apart) =
            (self.volume / total, volume / total, trend / unit - old_trend);
        let variance =
            old_share * (old_spread * old_spread + share * apart * apart) + share * variance;
        Self {
            volume: total,
            trend: old_share * self.trend + share * trend,
            spread: unit * variance.sqrt(),
        }
    }
}
