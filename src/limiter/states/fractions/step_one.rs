//! Step I for the fractions of one region.
//!
//! The first pass also gives the mean state. Its projection is the *goal*: the mean that the answer
//! is to have. A fraction whose goal is on a bound is *pinned* there in every cell. The one whose goal
//! has most room is the *reference*: the others' totals imply its own, so its shift stays 0.

use super::Fractions;
use super::evaluate::{Named, count_sums};
use super::projection::Bounds;
use crate::error::{Result, ensure, error};
use crate::limiter::layout::memory::MAX_STATE;
use crate::limiter::report::Outcome;
use crate::limiter::states::newton::{Evaluation, Newton, Shifts, extreme};
use crate::limiter::states::set::{Components, Options, Pass, Solution, Solved, Wanted};
use crate::simd::*;

/// By room there may be no answer, since absent phases stay absent. After so many passes we take it so.
const PASSES_BY_ROOM: u64 = 30;

/// The plain projection moves a trace in steps of a large phase's round-off, so it may never make the
/// trace's total right. After so many passes we take it so.
const PLAIN_PASSES: u64 = 200;

/// If every cell was quick at t = 0, F is linear up to this shift, and the rounding of J·t is well
/// within what the totals are promised. So no pass need confirm the step.
const LINEAR_SHIFT: f64 = 1.0 / 64.0;

/// Sums below this are rounded.
const UNDERFLOW: f64 = 1e-300;

pub struct Plan {
    /// A pinned fraction's are equal.
    pub(super) bounds: Bounds,
    pub(super) by_room: bool,
    /// Unless it is the room.
    mobility: Components,
    /// Whether the first shift is the plain projection's, and `mobility` serves only the later ones.
    pub(super) begins_plainly: bool,
}

impl Default for Plan {
    fn default() -> Self {
        Self {
            bounds: Bounds { lower: [0.0; _], upper: [0.0; _] },
            by_room: true,
            mobility: [0.0; _],
            begins_plainly: false,
        }
    }
}

impl Plan {
    /// d of a fraction that has this value before Step I, for the shift with this index.
    #[inline(always)]
    pub(super) fn mobility<S: Simd>(&self, index: usize, k: usize, value: Vector<S>) -> Vector<S> {
        let (lower, upper) = (self.bounds.lower[k], self.bounds.upper[k]);
        match (lower < upper, self.by_room) {
            (true, true) => (value - lower).abs().min((value - upper).abs()),
            (true, false) if self.begins_plainly && index == 0 => splat(value.simd, 1.0),
            (true, false) => splat(value.simd, self.mobility[k]),
            (false, _) => splat(value.simd, 0.0),
        }
    }
}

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

fn plan(set: &Fractions, by_room: bool) -> Result<Plan> {
    if let Some(k) = (0..set.m).find(|&k| set.inner.lower[k] > set.ceilings[k]) {
        return Err(error!(
            InvalidArgument,
            "no float lies between the bounds of fraction {k}; widen them"
        ));
    }
    Ok(Plan { bounds: set.inner.clone(), by_room, mobility: [1.0; _], begins_plainly: false })
}

pub fn plan_nearest(set: &Fractions) -> Result<Plan> {
    let plan = plan(set, false)?;
    ensure!(
        set.project_one(&set.inner.lower, &plan.mobility).is_some(),
        InvalidArgument,
        "the bounds of the fractions leave no room for the rounding of their sum; widen them"
    );
    Ok(plan)
}

pub fn solve(
    set: &Fractions,
    options: Options,
    pass: &mut Pass<'_, Plan>,
    newton: &mut Newton,
    Solution { plan, shifts }: &mut Solution<Plan>,
) -> Result<Solved> {
    let n = set.n;
    *plan = self::plan(set, options.by_room)?;
    first_pass(n, (plan, shifts), pass, newton)?;
    let sums = named(n, Wanted::Totals, &mut newton.sums);
    if sums.totals[n] == 0.0 {
        // Without a volume there are no totals to keep, and each cell takes its nearest state.
        plan.by_room = false;
        return Ok(Solved { outcome: Outcome::Success, fell_back: false, defect: 0.0 });
    }
    let goal = reconcile(set, &sums, options.keeps_bounds, &mut plan.bounds)?;
    let is_pinned = |k: usize| plan.bounds.lower[k] == plan.bounds.upper[k];
    // The first pass stands if the pins changed no cell, as for a phase that is absent from all.
    if (0..n).any(|k| is_pinned(k) && (sums.capacities[k] > 0.0 || goal.changes[k] != 0.0)) {
        first_pass(n, (plan, shifts), pass, newton)?;
    }

    let patience = options.max_passes.min(if plan.by_room { PASSES_BY_ROOM } else { PLAIN_PASSES });
    let mut has_root = converge(set, (plan, &goal), shifts, patience, pass, newton)?;
    let tries_again = !has_root && newton.passes < options.max_passes;
    if tries_again {
        // One shift for each fraction, in proportion to its size, has an answer whenever any has. For
        // the plain projection it only removes the round-off that the plain shift leaves.
        (plan.begins_plainly, plan.by_room, plan.mobility) =
            (!plan.by_room, false, goal.magnitudes);
        if plan.begins_plainly {
            shifts.keep_first();
            first_pass(n, (plan, shifts), pass, newton)?;
            if !approach(set, (plan, &goal), shifts, options.max_passes, pass, newton)? {
                return Err(newton.failure());
            }
            shifts.push_zero();
        } else {
            shifts.clear();
        }
        first_pass(n, (plan, shifts), pass, newton)?;
        has_root = converge(set, (plan, &goal), shifts, options.max_passes, pass, newton)?;
    }
    if !has_root {
        return Err(newton.failure());
    }
    let defect = extreme(newton.at.residual[..set.m].iter().zip(&goal.changes).map(|(f, c)| f + c));
    Ok(Solved { outcome: goal.outcome, fell_back: tries_again && options.by_room, defect })
}

fn first_pass(
    n: usize,
    (plan, shifts): (&Plan, &Shifts),
    pass: &mut Pass<'_, Plan>,
    newton: &mut Newton,
) -> Result<()> {
    newton.passes += 1;
    pass(plan, shifts, Wanted::Totals, &mut newton.sums)?;
    let sums = &newton.sums[..count_sums(n, Wanted::Totals).total()];
    ensure!(
        sums.iter().all(|sum| sum.is_finite()),
        InvalidData,
        "the totals of the fractions overflow; scale the volumes"
    );
    Ok(())
}

fn named(n: usize, wanted: Wanted, sums: &mut [f64]) -> Named<'_, f64, f64> {
    let count = count_sums(n, wanted);
    let (precise, plain) = sums[..count.total()].split_at_mut(count.precise);
    Named::new(n, precise, plain)
}

/// Projects the mean with d = mean |u|, so that each fraction takes a mismatch in proportion to its
/// size, and pins those that end on a bound.
fn reconcile(
    set: &Fractions,
    sums: &Named<'_, f64, f64>,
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
        // Its total is nobody's concern, so it gives way before any other.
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
    if let (Some(k), false) = (far, keeps_bounds) {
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
fn begin(set: &Fractions, goal: &Goal, shifts: &Shifts, newton: &mut Newton) -> Components {
    let (sums, mut capacities) = (named(set.n, Wanted::Totals, &mut newton.sums), [0.0; MAX_STATE]);
    capacities[..set.n].copy_from_slice(sums.capacities);
    assemble(set, (goal, &capacities), shifts, &sums, &mut newton.at);
    newton.capacity = capacities;
    // A reference that cannot move would leave the others' equations dependent, which is harmless.
    newton.capacity[goal.reference] = 0.0;
    capacities
}

/// As [`converge`], but a total need only be right to the round-off of all together.
fn approach(
    set: &Fractions,
    (plan, goal): (&Plan, &Goal),
    shifts: &mut Shifts,
    max_passes: u64,
    pass: &mut Pass<'_, Plan>,
    newton: &mut Newton,
) -> Result<bool> {
    let (n, capacities) = (set.n, begin(set, goal, shifts, newton));
    let tolerance = [newton.at.tolerance[..n].iter().sum(); _];
    newton.at.tolerance = tolerance;
    newton.approach(shifts, max_passes, &mut |shifts, wanted, sums, at| {
        pass(plan, shifts, wanted, sums)?;
        assemble(set, (goal, &capacities), shifts, &named(n, wanted, sums), at);
        at.tolerance = tolerance;
        Ok(())
    })
}

/// Runs Newton's method from the first pass. Returns whether every total is right.
fn converge(
    set: &Fractions,
    (plan, goal): (&Plan, &Goal),
    shifts: &mut Shifts,
    max_passes: u64,
    pass: &mut Pass<'_, Plan>,
    newton: &mut Newton,
) -> Result<bool> {
    let (n, capacities) = (set.n, begin(set, goal, shifts, newton));
    let (is_linear, mut n_saved) = (*named(n, Wanted::Totals, &mut newton.sums).slow == 0.0, 0);
    let has_root =
        newton.solve(shifts, (max_passes, plan.by_room), &mut |shifts, wanted, sums, at| {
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
            pass(plan, shifts, wanted, sums)?;
            assemble(set, (goal, &capacities), shifts, &named(n, wanted, sums), at);
            Ok(())
        })?;
    newton.passes -= n_saved;

    // The fractions without an equation have not been looked at.
    let Evaluation { residual, tolerance, .. } = &newton.at;
    let of_all = 8.0 * tolerance[..n].iter().sum::<f64>() + set.sum_tolerance() * goal.volume;
    let allowed = |k: usize| if k == goal.reference { of_all } else { 8.0 * tolerance[k] };
    Ok(has_root && (0..n).all(|k| residual[k].abs() <= allowed(k)))
}

fn assemble(
    set: &Fractions,
    (goal, capacities): (&Goal, &Components),
    shifts: &Shifts,
    sums: &Named<'_, f64, f64>,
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
