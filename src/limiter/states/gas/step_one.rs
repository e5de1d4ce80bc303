//! Step I for the gas of one region. There is an answer exactly if the mean state is in the set.

use super::evaluate::{Named, count_sums};
use super::projection::{Cone, ENERGY, Small};
use super::{Gas, MOST};
use crate::error::{Result, ensure};
use crate::limiter::constraints::gas::SPEEDS;
use crate::limiter::report::Outcome;
use crate::limiter::states::newton::{Evaluation, Newton, Shifts, extreme};
use crate::limiter::states::set::{self, Options, Pass, SURVEY_SUMS, Solution, Solved, Wanted};

/// A shift of this size takes less than 4% of a calm cell's room. The rounding of Σ wd, times it, is well
/// within what the totals are promised.
const CALM_SHIFT: f64 = 1.0 / 64.0;

/// If nearly every cell is on a floor, there is hardly any room, and the shift would drown all digits. After
/// so many passes we take it so.
const PASSES_BY_ROOM: u64 = 200;

/// Sums below this are rounded.
const UNDERFLOW: f64 = 1e-300;

#[derive(Default)]
pub struct Plan {
    /// From the host's variables to the scaled ones, and back.
    pub(super) scales: Small,
    pub(super) units: Small,
    pub(super) cone: Cone,
    pub(super) by_room: bool,
    /// Unless it is the room.
    pub(super) mobility: f64,
    /// Over the larger eigenvalue, and for that.
    pub(super) least_calm_room: f64,
    pub(super) most_calm_size: f64,
    n: usize,
    /// The state of every cell, if the mean is outside the set.
    pub(super) uniform: Option<Small>,
}

impl Plan {
    fn new(gas: &Gas, speed: f64, by_room: bool) -> Self {
        let (n, floors) = (gas.n, gas.floors);
        let mut scales = [(1.0 + floors.margin).sqrt(); MOST];
        (scales[0], scales[n - 1]) = (speed, 1.0 / speed);
        let cone = Cone {
            least_density: floors.density * scales[0],
            least_energy: floors.energy * (1.0 + floors.margin) * scales[n - 1],
        };
        Self {
            scales,
            units: scales.map(f64::recip),
            cone,
            by_room,
            mobility: 1.0,
            least_calm_room: 256.0 * f64::EPSILON,
            most_calm_size: gas.rounding.max_magnitude() / 4.0 * speed.min(1.0 / speed),
            n,
            uniform: None,
        }
    }

    /// Where a component is in a scaled state.
    fn slot(&self, k: usize) -> usize {
        if k + 1 == self.n { ENERGY } else { k }
    }

    #[inline(always)]
    pub(super) fn scaled(&self, component: impl Fn(usize) -> f64) -> Small {
        let last = self.n.clamp(3, MOST) - 1;
        let scaled = |k: usize| component(k) * self.scales[k];
        let momentum = |k: usize| if k < last { scaled(k) } else { 0.0 };
        [scaled(0), scaled(1), momentum(2), momentum(3), scaled(last)]
    }

    #[inline(always)]
    pub(super) fn stays_calm(&self, shifts: &Shifts) -> bool {
        self.by_room && shifts.all().len() == 1 && shifts.size <= CALM_SHIFT
    }
}

/// V. The totals give none if the mean is outside the set, or there is no volume.
fn speed(gas: &Gas, survey: [f64; SURVEY_SUMS]) -> f64 {
    let own = survey[set::ENERGY].abs().sqrt() / survey[set::MASS].abs().sqrt();
    gas.speed.unwrap_or(if own.is_normal() { own } else { 1.0 })
}

pub fn plan_nearest(gas: &Gas, survey: [f64; SURVEY_SUMS]) -> Result<Plan> {
    let most = gas.rounding.max_magnitude();
    ensure!(
        gas.floors.density.max(gas.floors.energy) <= most,
        InvalidArgument,
        "a floor of the gas exceeds {most:e}, the largest value that a state may hold; lower it"
    );
    Ok(Plan::new(gas, speed(gas, survey).clamp(*SPEEDS.start(), *SPEEDS.end()), false))
}

pub fn solve(
    gas: &Gas,
    (survey, options): ([f64; SURVEY_SUMS], Options),
    pass: &mut Pass<'_, Plan>,
    newton: &mut Newton,
    solution: &mut Solution<Plan>,
) -> Result<Solved> {
    if options.by_room {
        let brief = Options { max_passes: options.max_passes.min(PASSES_BY_ROOM), ..options };
        if let Some(solved) = attempt(gas, (survey, brief), pass, newton, solution)? {
            return Ok(solved);
        }
        if newton.passes >= options.max_passes {
            return Err(newton.failure());
        }
        solution.shifts.clear();
    }
    let solved =
        attempt(gas, (survey, Options { by_room: false, ..options }), pass, newton, solution)?;
    solved
        .map(|solved| Solved { fell_back: options.by_room, ..solved })
        .ok_or_else(|| newton.failure())
}

/// With one mobility. Returns `None` if Newton's method did not converge.
fn attempt(
    gas: &Gas,
    (survey, options): ([f64; SURVEY_SUMS], Options),
    pass: &mut Pass<'_, Plan>,
    newton: &mut Newton,
    Solution { plan, shifts }: &mut Solution<Plan>,
) -> Result<Option<Solved>> {
    let n = gas.n;
    *plan = Plan::new(gas, speed(gas, survey), options.by_room);
    newton.passes += 1;
    pass(plan, shifts, Wanted::Totals, &mut newton.sums)?;
    ensure!(
        newton.sums[..count_sums(n, Wanted::Totals).total()].iter().all(|sum| sum.is_finite()),
        InvalidData,
        "the totals of the gas overflow; scale the values or the volumes"
    );
    let mut sums = named(n, Wanted::Totals, &mut newton.sums);
    let calm = *sums.calm;
    add_calm(&mut sums, calm, (plan, shifts));
    let (volume, mut outcome) = (sums.totals[n], Outcome::Success);
    if volume == 0.0 {
        // There are no totals to keep, and each cell takes its nearest state.
        return Ok(Some(Solved { outcome, fell_back: false, defect: 0.0 }));
    }
    let mean: Small = std::array::from_fn(|k| if k < n { sums.totals[k] / volume } else { 0.0 });
    let Some(changes) = changes_of_mean(gas, &mean) else {
        ensure!(options.keeps_bounds, Infeasible, "{}", infeasible(gas, &mean));
        let nearest = plan.cone.project(&plan.scaled(|k| mean[k])).0;
        let nearest: Small = std::array::from_fn(|k| nearest[plan.slot(k)] * plan.units[k]);
        (plan.uniform, outcome) = (Some(nearest), Outcome::KeptBounds);
        let defect = extreme((0..n).map(|k| volume * (nearest[k] - mean[k])));
        return Ok(Some(Solved { outcome, fell_back: false, defect }));
    };
    let changes = changes.map(|change| volume * change);

    if !plan.by_room {
        // At t = 0 the mobility is only a factor of the Jacobian. This one makes t a pure number.
        plan.mobility = (mean[0] * plan.scales[0]).max(mean[n - 1] * plan.scales[n - 1]);
        let linear = [&mut *sums.inside, &mut *sums.outside.capacity];
        linear.into_iter().chain(&mut *sums.outside.jacobian).for_each(|sum| *sum *= plan.mobility);
    }
    newton.capacity[..n].fill(*sums.inside + *sums.outside.capacity);
    assemble((plan, &changes), shifts, &sums, &mut newton.at);
    let has_root =
        newton.solve(shifts, (options.max_passes, false), &mut |shifts, wanted, sums, at| {
            let skips_calm = options.remembers_rest && plan.stays_calm(shifts);
            pass(plan, shifts, if skips_calm { Wanted::Rest } else { wanted }, sums)?;
            let mut sums = named(n, wanted, sums);
            if skips_calm {
                add_calm(&mut sums, calm, (plan, shifts));
            }
            assemble((plan, &changes), shifts, &sums, at);
            Ok(())
        })?;

    let defect = extreme((0..n).map(|k| newton.at.residual[k] * plan.units[k] + changes[k]));
    Ok(has_root.then_some(Solved { outcome, fell_back: false, defect }))
}

fn named(n: usize, wanted: Wanted, sums: &mut [f64]) -> Named<'_, f64, f64> {
    let count = count_sums(n, wanted);
    let (precise, plain) = sums[..count.total()].split_at_mut(count.precise);
    Named::new(n, precise, plain)
}

/// Each calm cell changes by d·t.
fn add_calm(
    sums: &mut Named<'_, f64, f64>,
    [capacity, mass, energy]: [f64; 3],
    (plan, shifts): (&Plan, &Shifts),
) {
    *sums.inside += capacity;
    *sums.sizes = [sums.sizes[0] + mass, sums.sizes[1] + energy];
    for (k, change) in sums.changes.iter_mut().enumerate() {
        *change += capacity * (shifts.last()[k] * plan.units[k]);
    }
}

fn kinetic_energy(state: &[f64]) -> f64 {
    state[1..state.len() - 1].iter().map(|m| m / state[0] * m).sum::<f64>() / 2.0
}

/// What the mean lacks of its margins, or `None` if it is outside the set by more than round-off.
fn changes_of_mean(gas: &Gas, mean: &Small) -> Option<Small> {
    let (last, round_off, mut goal) = (gas.n - 1, 4.0 * gas.rounding.epsilon(), *mean);
    let least = kinetic_energy(&mean[..gas.n]) + gas.floors.energy;
    goal[0] = mean[0].max(gas.floors.density);
    goal[last] = mean[last].max(least * (1.0 + gas.floors.margin));
    (mean[0] >= gas.floors.density * (1.0 - round_off) && mean[last] >= least * (1.0 - round_off))
        .then(|| std::array::from_fn(|k| goal[k] - mean[k]))
}

fn infeasible(gas: &Gas, mean: &Small) -> String {
    let cause = match mean[0] < gas.floors.density {
        true => format!("density {:?}, below {:?}", mean[0], gas.floors.density),
        false => {
            let energy = mean[gas.n - 1] - kinetic_energy(&mean[..gas.n]);
            format!("internal energy {energy:?}, below {:?}", gas.floors.energy)
        }
    };
    format!(
        "no field of allowed states has these totals: the mean state has the {cause}; shorten the \
         time step, lower the floor, or choose BPLIM_INFEASIBLE_KEEP_BOUNDS"
    )
}

fn assemble(
    (plan, changes): (&Plan, &Small),
    shifts: &Shifts,
    sums: &Named<'_, f64, f64>,
    at: &mut Evaluation,
) {
    let (n, outside) = (plan.n, &sums.outside);
    // The total of a momentum may be 0, so it is measured by what the mass and the energy allow.
    let mut sizes = [sums.sizes[0].sqrt() * sums.sizes[1].sqrt(); MOST];
    (sizes[0], sizes[n - 1]) = (sums.sizes[0] * plan.scales[0], sums.sizes[1] * plan.scales[n - 1]);

    for k in 0..n {
        at.residual[k] = (sums.changes[k] - changes[k]) * plan.scales[k];
        at.tolerance[k] = 2.0 * f64::EPSILON * sizes[k] + UNDERFLOW;
        at.noise[k] = f64::EPSILON
            * (2.0 * sizes[k]
                + *sums.inside * shifts.last()[k].abs()
                + outside.noises[plan.slot(k)]);
        for l in 0..=k {
            let entry = outside.jacobian[plan.slot(k) * (plan.slot(k) + 1) / 2 + plan.slot(l)];
            (at.jacobian[k * n + l], at.jacobian[l * n + k]) = (entry, entry);
        }
        at.jacobian[k * n + k] += *sums.inside;
    }
    at.is_sound =
        *outside.stuck == 0.0 && at.residual[..n].iter().all(|residual| residual.is_finite());
}
