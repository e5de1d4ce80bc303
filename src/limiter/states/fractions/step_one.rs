//! Step I for the fractions of one region.
//!
//! The first pass also gives the mean state. Its projection is the *goal*: the mean that the answer
//! is to have. A fraction whose goal is on a bound is *pinned* there in every cell. The one whose goal
//! has most room is the *reference*: the others' totals imply its own, so its shift stays 0.

use super::definition::{Bounds, Fractions};
use super::evaluate::{NamedSums, count_sums};
use super::projection::FractionProjection;
use crate::error::{Result, ensure, error};
use crate::limiter::layout::memory::MAX_STATE;
use crate::limiter::report::Outcome;
use crate::limiter::states::root_finder::{Evaluation, RootFinder, UNDERFLOW};
use crate::limiter::states::set::{Options, Pass, Solved};
use crate::limiter::states::solution::{Components, Shifts, Solution, extreme};
use crate::limiter::states::sums::Wanted;

/// After so many passes by room, `solve` falls back on a constant compliance. By room there may be no
/// answer, since a phase that is absent from a cell stays absent.
const PASSES_BY_ROOM: u64 = 30;

/// After so many passes of the plain projection, `solve` adds a second shift. The first moves a trace in
/// steps of a large phase's round-off, so it may never make the trace's total right.
const PLAIN_PASSES: u64 = 200;

/// If every cell was quick at t = 0, F is linear up to this shift, and the rounding of J·t is well
/// within what the totals are promised. So no pass need confirm the step.
const LINEAR_SHIFT: f64 = 1.0 / 64.0;

/// What the first pass tells of the region.
struct Goal {
    volume: f64,
    /// By how much each total is to change.
    changes: Components,
    /// The mean of |u|
    magnitudes: Components,
    reference: usize,
    outcome: Outcome,
}

fn new_projection(set: &Fractions, by_room: bool) -> Result<FractionProjection> {
    if let Some(k) = (0..set.m).find(|&k| set.inner.lower[k] > set.ceilings[k]) {
        return Err(error!(
            InvalidArgument,
            "no float lies between the bounds of fraction {k}; widen them"
        ));
    }
    let bounds = set.inner.clone();
    Ok(FractionProjection { bounds, by_room, compliance: [1.0; _], begins_plainly: false })
}

pub fn nearest_projection(set: &Fractions) -> Result<FractionProjection> {
    let projection = new_projection(set, false)?;
    ensure!(
        set.project_one(&set.inner.lower, &projection.compliance).is_some(),
        InvalidArgument,
        "the bounds of the fractions leave no room for the rounding of their sum; widen them"
    );
    Ok(projection)
}

pub fn solve(
    set: &Fractions,
    options: Options,
    pass: &mut Pass<'_, FractionProjection>,
    finder: &mut RootFinder,
    solution: &mut Solution<FractionProjection>,
) -> Result<Solved> {
    let n = set.n;
    solution.projection = new_projection(set, options.by_room)?;
    first_pass(n, solution, pass, finder)?;
    let sums = named(n, Wanted::Totals, &mut finder.sums);
    let projection = &mut solution.projection;
    if sums.totals[n] == 0.0 {
        // Without a volume there are no totals to keep, and each cell takes its nearest state.
        projection.by_room = false;
        return Ok(Solved { outcome: Outcome::Success, fell_back: false, defect: 0.0 });
    }
    let goal = reconcile(set, &sums, options.keeps_bounds, &mut projection.bounds)?;
    let is_pinned = |k: usize| projection.bounds.lower[k] == projection.bounds.upper[k];
    // The first pass stands if the pins changed no cell, as for a phase that is absent from all.
    if (0..n).any(|k| is_pinned(k) && (sums.capacities[k] > 0.0 || goal.changes[k] != 0.0)) {
        first_pass(n, solution, pass, finder)?;
    }

    let by_room = solution.projection.by_room;
    let patience = options.max_passes.min(if by_room { PASSES_BY_ROOM } else { PLAIN_PASSES });
    let mut has_root = converge(set, &goal, solution, patience, pass, finder)?;
    let tries_again = !has_root && finder.passes < options.max_passes;
    if tries_again {
        // One shift for each fraction, in proportion to its size, has an answer whenever any has. For
        // the plain projection it only removes the round-off that the plain shift leaves.
        let projection = &mut solution.projection;
        projection.by_room = false;
        (projection.begins_plainly, projection.compliance) = (!by_room, goal.magnitudes);
        if projection.begins_plainly {
            solution.shifts.keep_first();
            first_pass(n, solution, pass, finder)?;
            if !approach(set, &goal, solution, options.max_passes, pass, finder)? {
                return Err(finder.failure());
            }
            solution.shifts.push_zero();
        } else {
            solution.shifts.clear();
        }
        first_pass(n, solution, pass, finder)?;
        has_root = converge(set, &goal, solution, options.max_passes, pass, finder)?;
    }
    if !has_root {
        return Err(finder.failure());
    }
    let defect = extreme(finder.at.residual[..set.m].iter().zip(&goal.changes).map(|(f, c)| f + c));
    Ok(Solved { outcome: goal.outcome, fell_back: tries_again && options.by_room, defect })
}

fn first_pass(
    n: usize,
    solution: &Solution<FractionProjection>,
    pass: &mut Pass<'_, FractionProjection>,
    finder: &mut RootFinder,
) -> Result<()> {
    finder.passes += 1;
    pass(solution, Wanted::Totals, &mut finder.sums)?;
    let sums = &finder.sums[..count_sums(n, Wanted::Totals).total()];
    ensure!(
        sums.iter().all(|sum| sum.is_finite()),
        InvalidData,
        "the totals of the fractions overflow; scale the volumes"
    );
    Ok(())
}

fn named(n: usize, wanted: Wanted, sums: &mut [f64]) -> NamedSums<'_, f64, f64> {
    let count = count_sums(n, wanted);
    let (precise, plain) = sums[..count.total()].split_at_mut(count.precise);
    NamedSums::new(n, precise, plain)
}

/// Projects the mean with d = mean |u|, so that each fraction takes a mismatch in proportion to its
/// size, and pins those that end on a bound.
fn reconcile(
    set: &Fractions,
    sums: &NamedSums<'_, f64, f64>,
    keeps_bounds: bool,
    bounds: &mut Bounds,
) -> Result<Goal> {
    let (n, volume) = (set.n, sums.totals[set.n]);
    let [mut mean, mut magnitudes] = [[0.0; MAX_STATE]; 2];
    for k in 0..n {
        mean[k] = sums.totals[k] / volume;
        magnitudes[k] = (sums.magnitudes[k] / volume).max(bounds.lower[k]);
    }
    if set.has_implicit() {
        // The implicit species' total need not be kept, so it gives way before any other.
        magnitudes[set.m] = magnitudes[set.m].max(1.0);
    }
    let nearest = set.project_one(&mean, &magnitudes).or_else(|| set.project_one(&mean, &[1.0; _]));
    let mut target = nearest.ok_or_else(|| {
        error!(
            Infeasible,
            "the lower bounds leave no room for the margin of a sum of at most 1; lower them"
        )
    })?;
    let margins =
        (0..n).map(|k| set.inner.lower[k] - if k < set.m { set.given.lower[k] } else { 0.0 });
    let allowed = set.slack + 4.0 * set.sum_tolerance() + 2.0 * margins.sum::<f64>();
    let moves_far = |&k: &usize| (target[k] - mean[k]).abs() > allowed * magnitudes[k] + UNDERFLOW;
    let is_absent = |k: usize| target[k] == 0.0 && (-set.negative_trace()..0.0).contains(&mean[k]);
    let far = (0..set.m).filter(|&k| !is_absent(k)).filter(moves_far).max_by(|&k, &l| {
        let share = |k: usize| (target[k] - mean[k]).abs() / magnitudes[k];
        share(k).total_cmp(&share(l))
    });
    if let Some(k) = far.filter(|_| !keeps_bounds) {
        return Err(error!(
            Infeasible,
            "no field of allowed fractions has these totals: the mean of fraction {k} is {:?} and \
             would have to be {:?}, and the means sum to {:?}; if that is your solver's error, raise \
             bplim_limiter_set_fraction_slack, or else choose BPLIM_INFEASIBLE_KEEP_BOUNDS",
            mean[k],
            target[k],
            mean[..set.m].iter().sum::<f64>()
        ));
    }

    let (mut changes, mut reference, mut most_room) = ([0.0; _], 0, -1.0);
    for k in 0..n {
        let (below, above) = (target[k] - bounds.lower[k], bounds.upper[k] - target[k]);
        magnitudes[k] = magnitudes[k].max(target[k]);
        if below.min(above) <= f64::EPSILON * magnitudes[k] {
            target[k] = if below <= above { bounds.lower[k] } else { bounds.upper[k] };
            (bounds.lower[k], bounds.upper[k]) = (target[k], target[k]);
        } else if below.min(above) > most_room {
            (reference, most_room) = (k, below.min(above));
        }
        // A change that is only the rounding of the mean would make the total wander from call to call.
        if (target[k] - mean[k]).abs() > 2.0 * f64::EPSILON * mean[k].abs() {
            changes[k] = volume * (target[k] - mean[k]);
        }
    }
    let outcome = if far.is_some() { Outcome::KeptBounds } else { Outcome::Success };
    Ok(Goal { volume, changes, magnitudes, reference, outcome })
}

/// Gives Newton's method what the first pass found. Returns the capacities.
fn begin(set: &Fractions, goal: &Goal, shifts: &Shifts, finder: &mut RootFinder) -> Components {
    let (sums, mut capacities) = (named(set.n, Wanted::Totals, &mut finder.sums), [0.0; MAX_STATE]);
    capacities[..set.n].copy_from_slice(sums.capacities);
    assemble(set, goal, &capacities, shifts, &sums, &mut finder.at);
    finder.capacity = capacities;
    // A reference that cannot move would leave the others' equations dependent, which is harmless.
    finder.capacity[goal.reference] = 0.0;
    capacities
}

/// As [`converge`], but a total need only be right to the round-off of all together.
fn approach(
    set: &Fractions,
    goal: &Goal,
    solution: &mut Solution<FractionProjection>,
    max_passes: u64,
    pass: &mut Pass<'_, FractionProjection>,
    finder: &mut RootFinder,
) -> Result<bool> {
    let (n, capacities) = (set.n, begin(set, goal, &solution.shifts, finder));
    let tolerance = [finder.at.tolerance[..n].iter().sum(); _];
    finder.at.tolerance = tolerance;
    finder.approach(solution, max_passes, &mut |solution, wanted, sums, at| {
        pass(solution, wanted, sums)?;
        assemble(set, goal, &capacities, &solution.shifts, &named(n, wanted, sums), at);
        at.tolerance = tolerance;
        Ok(())
    })
}

/// Runs Newton's method from the first pass. Returns whether every total is right.
fn converge(
    set: &Fractions,
    goal: &Goal,
    solution: &mut Solution<FractionProjection>,
    max_passes: u64,
    pass: &mut Pass<'_, FractionProjection>,
    finder: &mut RootFinder,
) -> Result<bool> {
    let (n, capacities) = (set.n, begin(set, goal, &solution.shifts, finder));
    let (is_linear, mut n_saved) = (*named(n, Wanted::Totals, &mut finder.sums).slow == 0.0, 0);
    let by_room = solution.projection.by_room;
    let has_root =
        finder.solve(solution, max_passes, by_room, &mut |solution, wanted, sums, at| {
            let shifts = &solution.shifts;
            // Only the first step from t = 0 asks for no more than the residual.
            if is_linear && wanted == Wanted::Residual && shifts.size <= LINEAR_SHIFT {
                for (residual, row) in at.residual[..n].iter_mut().zip(at.jacobian.chunks(n)) {
                    *residual += row
                        .iter()
                        .zip(shifts.last())
                        .map(|(slope, shift)| slope * shift)
                        .sum::<f64>();
                }
                n_saved += 1;
                return Ok(());
            }
            pass(solution, wanted, sums)?;
            assemble(set, goal, &capacities, &solution.shifts, &named(n, wanted, sums), at);
            Ok(())
        })?;
    finder.passes -= n_saved;

    // Newton's method has not checked the fractions without an equation, such as the reference.
    let Evaluation { residual, tolerance, .. } = &finder.at;
    let of_all = 8.0 * tolerance[..n].iter().sum::<f64>() + set.sum_tolerance() * goal.volume;
    let allowed = |k: usize| if k == goal.reference { of_all } else { 8.0 * tolerance[k] };
    Ok(has_root && (0..n).all(|k| residual[k].abs() <= allowed(k)))
}

fn assemble(
    set: &Fractions,
    goal: &Goal,
    capacities: &Components,
    shifts: &Shifts,
    sums: &NamedSums<'_, f64, f64>,
    at: &mut Evaluation,
) {
    let (n, shift, round_off) = (set.n, shifts.last(), 2.0 * f64::EPSILON);
    for k in 0..n {
        // The implicit species is known only as well as 1 is.
        let size = if k < set.m { sums.sizes[k] } else { sums.sizes[k].max(goal.volume) };
        at.residual[k] = sums.changes[k] - goal.changes[k];
        at.tolerance[k] = round_off * size + UNDERFLOW;
        at.noise[k] =
            round_off * (2.0 * capacities[k] * shift[k].abs() + sums.noises.get(k).unwrap_or(&0.0));
    }
    at.is_sound =
        *sums.stuck == 0.0 && at.residual[..n].iter().all(|residual| residual.is_finite());
    if sums.edges.is_empty() {
        return;
    }
    at.jacobian[..n * n].fill(0.0);
    for ((k, l), &edge) in (0..n).flat_map(|k| (0..k).map(move |l| (k, l))).zip(&*sums.edges) {
        for (own, other) in [(k, l), (l, k)] {
            at.jacobian[own * n + other] = -edge;
            at.jacobian[own * n + own] += edge;
            at.noise[own] += round_off * edge * shift[other].abs();
        }
    }
}
