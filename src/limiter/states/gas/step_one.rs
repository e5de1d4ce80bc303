//! Step I for the gas of one region. There is an answer exactly if the mean state is in the set.

use super::cone::GasVector;
use super::definition::{Gas, MOST};
use super::evaluate::{NamedSums, count_sums};
use super::projection::GasProjection;
use crate::error::{Result, ensure};
use crate::limiter::constraints::gas::SPEEDS;
use crate::limiter::report::Outcome;
use crate::limiter::states::root_finder::{Evaluation, RootFinder, UNDERFLOW};
use crate::limiter::states::set::{ENERGY, MASS, Options, Pass, SURVEY_SUMS, Solved};
use crate::limiter::states::solution::{Solution, extreme};
use crate::limiter::states::sums::Wanted;

/// After so many passes, a constant compliance replaces the room. If nearly every cell is on a floor, there
/// is so little room that the shift would drown all digits.
const PASSES_BY_ROOM: u64 = 200;

/// V: the host's, or else √(ΣwE/Σwρ), or 1 if that is degenerate.
fn speed(gas: &Gas, survey: [f64; SURVEY_SUMS]) -> f64 {
    let own = survey[ENERGY].abs().sqrt() / survey[MASS].abs().sqrt();
    gas.speed.unwrap_or(if own.is_normal() { own } else { 1.0 })
}

pub fn nearest_projection(gas: &Gas, survey: [f64; SURVEY_SUMS]) -> Result<GasProjection> {
    let most = gas.rounding.max_magnitude();
    ensure!(
        gas.floors.density.max(gas.floors.energy) <= most,
        InvalidArgument,
        "a floor of the gas exceeds {most:e}, the largest value that a state may hold; lower it"
    );
    Ok(GasProjection::new(gas, speed(gas, survey).clamp(*SPEEDS.start(), *SPEEDS.end()), false))
}

pub fn solve(
    gas: &Gas,
    survey: [f64; SURVEY_SUMS],
    options: Options,
    pass: &mut Pass<'_, GasProjection>,
    finder: &mut RootFinder,
    solution: &mut Solution<GasProjection>,
) -> Result<Solved> {
    if options.by_room {
        let brief = Options { max_passes: options.max_passes.min(PASSES_BY_ROOM), ..options };
        if let Some(solved) = attempt(gas, survey, brief, pass, finder, solution)? {
            return Ok(solved);
        }
        if finder.passes >= options.max_passes {
            return Err(finder.failure());
        }
        solution.shifts.clear();
    }
    let plainly = Options { by_room: false, ..options };
    let solved = attempt(gas, survey, plainly, pass, finder, solution)?;
    solved
        .map(|solved| Solved { fell_back: options.by_room, ..solved })
        .ok_or_else(|| finder.failure())
}

/// With one compliance. Returns `None` if Newton's method did not converge.
fn attempt(
    gas: &Gas,
    survey: [f64; SURVEY_SUMS],
    options: Options,
    pass: &mut Pass<'_, GasProjection>,
    finder: &mut RootFinder,
    solution: &mut Solution<GasProjection>,
) -> Result<Option<Solved>> {
    let n = gas.n;
    solution.projection = GasProjection::new(gas, speed(gas, survey), options.by_room);
    finder.passes += 1;
    pass(solution, Wanted::Totals, &mut finder.sums)?;
    ensure!(
        finder.sums[..count_sums(n, Wanted::Totals).total()].iter().all(|sum| sum.is_finite()),
        InvalidData,
        "the totals of the gas overflow; scale the values or the volumes"
    );
    let mut sums = named(n, Wanted::Totals, &mut finder.sums);
    let calm = *sums.calm;
    add_calm(&mut sums, calm, solution);
    let projection = &mut solution.projection;
    let (volume, mut outcome) = (sums.totals[n], Outcome::Success);
    if volume == 0.0 {
        // There are no totals to keep, and each cell takes its nearest state.
        return Ok(Some(Solved { outcome, fell_back: false, defect: 0.0 }));
    }
    let mean: GasVector =
        std::array::from_fn(|k| if k < n { sums.totals[k] / volume } else { 0.0 });
    let Some(changes) = changes_of_mean(gas, &mean) else {
        ensure!(options.keeps_bounds, Infeasible, "{}", infeasible(gas, &mean));
        let nearest = projection.cone.project(&projection.scaled(|k| mean[k])).state;
        let nearest: GasVector =
            std::array::from_fn(|k| nearest[projection.slot(k)] * projection.units[k]);
        (projection.uniform, outcome) = (Some(nearest), Outcome::KeptBounds);
        let defect = extreme((0..n).map(|k| volume * (nearest[k] - mean[k])));
        return Ok(Some(Solved { outcome, fell_back: false, defect }));
    };
    let changes = changes.map(|change| volume * change);

    if !projection.by_room {
        // At t = 0 the compliance is only a factor of the Jacobian. This one makes t a pure number.
        projection.compliance =
            (mean[0] * projection.scales[0]).max(mean[n - 1] * projection.scales[n - 1]);
        let linear = [&mut *sums.inside, &mut *sums.outside.capacity];
        for sum in linear.into_iter().chain(&mut *sums.outside.jacobian) {
            *sum *= projection.compliance;
        }
    }
    finder.capacity[..n].fill(*sums.inside + *sums.outside.capacity);
    assemble(solution, &changes, &sums, &mut finder.at);
    let has_root =
        finder.solve(solution, options.max_passes, false, &mut |solution, wanted, sums, at| {
            let skips_calm = options.remembers_rest && solution.stays_calm();
            pass(solution, if skips_calm { Wanted::Rest } else { wanted }, sums)?;
            let mut sums = named(n, wanted, sums);
            if skips_calm {
                add_calm(&mut sums, calm, solution);
            }
            assemble(solution, &changes, &sums, at);
            Ok(())
        })?;

    let units = &solution.projection.units;
    let defect = extreme((0..n).map(|k| finder.at.residual[k] * units[k] + changes[k]));
    Ok(has_root.then_some(Solved { outcome, fell_back: false, defect }))
}

fn named(n: usize, wanted: Wanted, sums: &mut [f64]) -> NamedSums<'_, f64, f64> {
    let count = count_sums(n, wanted);
    let (precise, plain) = sums[..count.total()].split_at_mut(count.precise);
    NamedSums::new(n, precise, plain)
}

/// Each calm cell changes by d·t.
fn add_calm(
    sums: &mut NamedSums<'_, f64, f64>,
    [capacity, mass, energy]: [f64; 3],
    Solution { projection, shifts }: &Solution<GasProjection>,
) {
    *sums.inside += capacity;
    *sums.sizes = [sums.sizes[0] + mass, sums.sizes[1] + energy];
    for (k, change) in sums.changes.iter_mut().enumerate() {
        *change += capacity * (shifts.last()[k] * projection.units[k]);
    }
}

fn kinetic_energy(state: &[f64]) -> f64 {
    state[1..state.len() - 1].iter().map(|m| m / state[0] * m).sum::<f64>() / 2.0
}

/// What the mean lacks of its margins, or `None` if it is outside the set by more than round-off.
fn changes_of_mean(gas: &Gas, mean: &GasVector) -> Option<GasVector> {
    let (last, round_off, mut goal) = (gas.n - 1, 4.0 * gas.rounding.epsilon(), *mean);
    let least = kinetic_energy(&mean[..gas.n]) + gas.floors.energy;
    goal[0] = mean[0].max(gas.floors.density);
    goal[last] = mean[last].max(least * (1.0 + gas.floors.margin));
    (mean[0] >= gas.floors.density * (1.0 - round_off) && mean[last] >= least * (1.0 - round_off))
        .then(|| std::array::from_fn(|k| goal[k] - mean[k]))
}

fn infeasible(gas: &Gas, mean: &GasVector) -> String {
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
    Solution { projection, shifts }: &Solution<GasProjection>,
    changes: &GasVector,
    sums: &NamedSums<'_, f64, f64>,
    at: &mut Evaluation,
) {
    let (n, outside) = (projection.n, &sums.outside);
    // The total of a momentum may be 0, so it is measured by what the mass and the energy allow.
    let mut sizes = [sums.sizes[0].sqrt() * sums.sizes[1].sqrt(); MOST];
    (sizes[0], sizes[n - 1]) =
        (sums.sizes[0] * projection.scales[0], sums.sizes[1] * projection.scales[n - 1]);

    for k in 0..n {
        at.residual[k] = (sums.changes[k] - changes[k]) * projection.scales[k];
        at.tolerance[k] = 2.0 * f64::EPSILON * sizes[k] + UNDERFLOW;
        at.noise[k] = f64::EPSILON
            * (2.0 * sizes[k]
                + *sums.inside * shifts.last()[k].abs()
                + outside.noises[projection.slot(k)]);
        for l in 0..=k {
            let (row, column) = (projection.slot(k), projection.slot(l));
            let entry = outside.jacobian[row * (row + 1) / 2 + column];
            (at.jacobian[k * n + l], at.jacobian[l * n + k]) = (entry, entry);
        }
        at.jacobian[k * n + k] += *sums.inside;
    }
    at.is_sound =
        *outside.stuck == 0.0 && at.residual[..n].iter().all(|residual| residual.is_finite());
}
