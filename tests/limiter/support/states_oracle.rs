//! Checks an answer for states without solving anything: the constraints in exact arithmetic, and the
//! conditions for the least change, which for a convex problem are enough. The library's shift is not
//! used. We look for one that explains the answer.

use crate::support::exact::{exact, exact_dot};
use crate::support::states_cases::{FractionCase, GasCase};

pub const EPS: f64 = f64::EPSILON;

/// The share of itself and of its mobility by which a change may miss the optimality conditions, besides rounding.
const OPTIMALITY: f64 = 1e-9;

pub fn column(values: &[f64], (k, n): (usize, usize)) -> Vec<f64> {
    values[k..].iter().step_by(n).copied().collect()
}

/// For each of `n` components: the change of its total, and Σ w·max(|u|, |x|).
pub fn changes_and_sizes(before: &[f64], after: &[f64], volumes: &[f64]) -> Vec<(f64, f64)> {
    let n = before.len() / volumes.len();
    let of_component = |k| {
        let (u, x) = (column(before, (k, n)), column(after, (k, n)));
        let size = (0..u.len()).map(|i| volumes[i] * u[i].abs().max(x[i].abs())).sum();
        ((exact_dot(volumes, &x) - &exact_dot(volumes, &u)).to_f64(), size)
    };
    (0..n).map(of_component).collect()
}

/// The largest change of a total over its own size. One total may have the size of all.
pub fn fraction_total_error(before: &[f64], after: &[f64], volumes: &[f64]) -> f64 {
    let totals = changes_and_sizes(before, after, volumes);
    let all: f64 = totals.iter().map(|(_, size)| size).sum();
    let mut errors: Vec<_> = totals
        .iter()
        .map(|(change, size)| (change.abs() / size.max(1e-290), change.abs() / all))
        .collect();
    errors.sort_by(|a, b| b.0.total_cmp(&a.0));
    errors[0].1.max(errors[1].0)
}

pub fn gas_total_error(before: &[f64], after: &[f64], volumes: &[f64]) -> f64 {
    let totals = changes_and_sizes(before, after, volumes);
    let last = totals.len() - 1;
    let size = |k: usize| {
        if k == 0 || k == last { totals[k].1 } else { (totals[0].1 * totals[last].1).sqrt() }
    };
    (0..=last).map(|k| totals[k].0.abs() / size(k)).fold(0.0, f64::max)
}

pub fn sum_error(state: &[f64]) -> f64 {
    (exact_dot(state, &vec![1.0; state.len()]) - &exact(1.0)).to_f64().abs()
}

/// The internal energy by seven formulas that hosts use.
macro_rules! internal_energies {
    ($state:expr) => {{
        let [rho, momenta @ .., energy] = $state else { panic!("a state has three values") };
        let terms = |term: &dyn Fn(_) -> _| momenta.iter().fold(0.0, |sum, &m| sum + term(m));
        let (rho, energy, squares) = (*rho, *energy, terms(&|m| m * m));
        [
            energy - 0.5 * squares / rho,
            energy - squares * (0.5 / rho),
            energy - 0.5 * rho * terms(&|m| (m / rho) * (m / rho)),
            energy - 0.5 * terms(&|m| m * (m / rho)),
            momenta.iter().fold(energy, |rest, &m| rest - 0.5 * m * m / rho),
            momenta.iter().fold(energy, |rest, &m| (-0.5 * m).mul_add(m * (1.0 / rho), rest)),
            (energy / rho - 0.5 * terms(&|m| (m / rho) * (m / rho))) * rho,
        ]
    }};
}

pub fn is_gas(state: &[f64], (least_density, least_energy): (f64, f64)) -> bool {
    let energies: [f64; 7] = internal_energies!(state);
    state[0] >= least_density && energies.iter().all(|&energy| energy >= least_energy)
}

pub fn is_gas_in_floats(state: &[f32], (least_density, least_energy): (f64, f64)) -> bool {
    let energies: [f32; 7] = internal_energies!(state);
    f64::from(state[0]) >= least_density
        && energies.iter().all(|&energy| f64::from(energy) >= least_energy)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mobility {
    Room,
    Species,
    Plain,
}

impl FractionCase {
    /// Returns the error of the totals, in ε.
    pub fn check(&self, answer: &[f64], mobility: Mobility) -> Result<f64, String> {
        for (cell, state) in answer.chunks(self.m).enumerate() {
            let is_within =
                (0..self.m).all(|k| self.lower[k] <= state[k] && state[k] <= self.upper[k]);
            // A field that is not written need only pass when its fractions are added in order.
            let exactly = if answer == self.values { 0.0 } else { sum_error(state) };
            if !is_within
                || exactly.max((state.iter().sum::<f64>() - 1.0).abs()) > self.m as f64 * EPS
            {
                return Err(format!("cell {cell} is {state:?}"));
            }
        }
        let error = fraction_total_error(&self.values, answer, &self.volumes) / EPS;
        if error > self.m as f64 + 32.0 {
            return Err(format!("a total is off by {error} eps"));
        }
        self.check_least_change(answer, mobility).map(|()| error)
    }

    /// In each cell, (xₖ − uₖ)/dₖ = tₖ − λ unless a bound holds xₖ back. So each cell bounds the
    /// differences tₖ − tₗ, and some t meets all those bounds unless a cycle of them sums to less than 0.
    fn check_least_change(&self, answer: &[f64], mobility: Mobility) -> Result<(), String> {
        let (m, volume) = (self.m, self.volumes.iter().sum::<f64>());
        let mean = |values: Vec<f64>| exact_dot(&values, &self.volumes).to_f64() / volume;
        let size = |k| mean(column(&self.values, (k, m)).iter().map(|u| u.abs()).collect());
        let sizes: Vec<_> = (0..m).map(size).collect();
        let is_pinned = |k| column(answer, (k, m)).iter().all(|&x| x == answer[k]);
        let floor: f64 = self.lower.iter().sum();
        let mut most = vec![f64::INFINITY; m * m];
        for (cell, (u, x)) in self.values.chunks(m).zip(answer.chunks(m)).enumerate() {
            let mut ranges = Vec::new();
            for k in 0..m {
                let (lower, is_implied) =
                    (self.lower[k], self.upper[k] >= 1.0 - (floor - self.lower[k]));
                let upper = if is_implied { f64::INFINITY } else { self.upper[k] };
                let d = match mobility {
                    Mobility::Room => (u[k] - lower).abs().min((u[k] - upper).abs()),
                    Mobility::Species => sizes[k],
                    Mobility::Plain => 1.0,
                };
                if d == 0.0 {
                    if (x[k] - u[k]).abs() > OPTIMALITY * u[k] && !is_pinned(k) {
                        return Err(format!("fraction {k} of cell {cell} left its bound"));
                    }
                    continue;
                }
                let change = (x[k] - u[k]) / d;
                // The round-off of a total may all lie in one cell.
                let rounding = 64.0
                    * EPS
                    * (m as f64 * u[k].abs().max(x[k]) + sizes[k] * volume / self.volumes[cell]);
                let error = OPTIMALITY * (1.0 + change.abs()) + rounding / d;
                let low = if x[k] > lower + error * d { change - error } else { f64::NEG_INFINITY };
                ranges.push((
                    k,
                    low,
                    if x[k] < upper - error * d { change + error } else { f64::INFINITY },
                ));
            }
            for (&(k, _, high), &(l, low, _)) in
                ranges.iter().flat_map(|a| ranges.iter().map(move |b| (a, b)))
            {
                most[k * m + l] = most[k * m + l].min(high - low);
            }
        }
        for via in 0..m {
            for (k, l) in (0..m).flat_map(|k| (0..m).map(move |l| (k, l))) {
                most[k * m + l] = most[k * m + l].min(most[k * m + via] + most[via * m + l]);
            }
            if let Some(k) = (0..m).find(|k| most[k * m + k] < 0.0) {
                return Err(format!(
                    "no shift of fraction {k} explains it, by {:e}",
                    most[k * m + k]
                ));
            }
        }
        Ok(())
    }
}

/// direction·t is to equal `value` to within 1, or at least not to exceed it.
struct Condition {
    direction: Vec<f64>,
    value: f64,
    is_equation: bool,
}

impl GasCase {
    /// Returns the error of the totals, in ε.
    pub fn check(&self, answer: &[f64], mobility: Mobility) -> Result<f64, String> {
        let floors = (self.least_density, self.least_energy);
        if let Some(cell) = answer.chunks(self.n).position(|state| !is_gas(state, floors)) {
            return Err(format!("cell {cell} is {:?}", &answer[cell * self.n..][..self.n]));
        }
        let error = gas_total_error(&self.values, answer, &self.volumes) / EPS;
        if error > 40.0 {
            return Err(format!("a total is off by {error} eps"));
        }
        // What the rounding of a normal does depends on the size of the shift, so that comes first.
        let rough = self.conditions(answer, mobility, 0.0);
        let rough = least_squares(self.n, rough.iter().filter(|it| it.is_equation));
        let mut conditions = self.conditions(answer, mobility, dot(&rough, &rough).sqrt());
        let miss = |it: &Condition, t: &[f64]| dot(&it.direction, t) - it.value;
        let mut held: Vec<_> = conditions.iter().map(|it| it.is_equation).collect();
        // An inequality that the best shift breaks is held as an equation, until that pulls the other way.
        for _ in 0..20 {
            let t = least_squares(
                self.n,
                conditions.iter().zip(&held).filter(|(_, held)| **held).map(|(it, _)| it),
            );
            if conditions
                .iter()
                .all(|it| miss(it, &t) <= 1.0 && (miss(it, &t) >= -1.0 || !it.is_equation))
            {
                return Ok(error);
            }
            held = conditions.iter().map(|it| it.is_equation || miss(it, &t) > 0.0).collect();
        }
        conditions.retain(|it| it.is_equation);
        let t = least_squares(self.n, conditions.iter());
        let worst = conditions.iter().map(|it| miss(it, &t).abs()).fold(0.0, f64::max);
        Err(format!("no shift explains it; the equations miss by {worst:e} times their error"))
    }

    /// In scaled variables, (x − u)/d − t is a sum of the inward normals of the floors that x is on.
    fn conditions(&self, answer: &[f64], mobility: Mobility, shift: f64) -> Vec<Condition> {
        let (n, last) = (self.n, self.n - 1);
        let total = |k| exact_dot(&column(&self.values, (k, n)), &self.volumes).to_f64();
        let speed = (total(last) / total(0)).sqrt();
        let scale = |k: usize| {
            if k == 0 {
                speed
            } else if k == last {
                1.0 / speed
            } else {
                1.0
            }
        };
        let scaled = |state: &[f64]| (0..n).map(|k| state[k] * scale(k)).collect::<Vec<_>>();
        let axis = |k: usize| (0..n).map(|l| f64::from(k == l)).collect::<Vec<_>>();
        let mut conditions = Vec::new();
        let cells = || self.values.chunks(n).map(scaled).zip(answer.chunks(n)).zip(&self.volumes);
        let size: f64 = cells().map(|((u, _), volume)| volume * dot(&u, &u).sqrt()).sum();
        for ((u, stored), volume) in cells() {
            let (x, floor) = (scaled(stored), self.least_density * speed);
            let (a, b) = (u[0] - floor, u[last] - self.least_energy / speed);
            let q = dot(&u[1..last], &u[1..last]) / 2.0;
            let larger = (a + b).abs() / 2.0 + ((a - b).powi(2) / 4.0 + q).sqrt() + floor;
            let d = match mobility {
                Mobility::Room if a + b > 0.0 => (a * b - q).abs() / larger + EPS * larger,
                Mobility::Room => larger,
                _ => total(0) * speed / self.volumes.iter().sum::<f64>(),
            };
            let change: Vec<_> = (0..n).map(|k| (x[k] - u[k]) / d).collect();
            let rounding =
                64.0 * EPS * (4.0 * (dot(&u, &u) + dot(&x, &x)).sqrt() + size / volume) / d;
            let length = dot(&change, &change).sqrt() + shift;
            let error = (OPTIMALITY + rounding) * (1.0 + length);

            let velocity: Vec<_> = x[1..last].iter().map(|m| m / x[0]).collect();
            let kinetic = dot(&velocity, &velocity) / 2.0;
            // The gradient of the internal energy has the length 1 + |v|²/2.
            let is_cold = x[last] - x[0] * kinetic - self.least_energy / speed
                <= 64.0 * EPS * x[last] + error * d * (1.0 + kinetic);
            let is_thin = x[0] <= floor + error * d;
            // Near a vacuum the answer does not show the velocity, on which the normal depends.
            let error = error + if is_cold { (1.0 + length) * rounding * d / x[0] } else { 0.0 };
            let mut add = |direction: Vec<f64>, is_equation| {
                let direction: Vec<_> =
                    unit(&direction).iter().map(|value| value / error).collect();
                conditions.push(Condition {
                    value: dot(&direction, &change),
                    direction,
                    is_equation,
                });
            };
            let with = |first: f64, middle: &[f64], end: f64| [&[first], middle, &[end]].concat();
            let against: Vec<_> = velocity.iter().map(|v| -v).collect();
            // Along the ray, a cell gains density at the same speed and internal energy.
            match is_cold {
                true => add(with(1.0, &velocity, kinetic), !is_thin),
                false => add(axis(0), !is_thin),
            }
            for k in 1..last {
                add(
                    with(0.0, &axis(k)[1..last], if is_cold { velocity[k - 1] } else { 0.0 }),
                    true,
                );
            }
            match (is_cold, is_thin) {
                (true, false) => add(with(kinetic, &against, 1.0), false),
                (true, true) => add(with(0.0, &against, 1.0), false),
                (false, _) => add(axis(last), true),
            }
        }
        conditions
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn unit(vector: &[f64]) -> Vec<f64> {
    vector.iter().map(|value| value / dot(vector, vector).sqrt()).collect()
}

/// By Givens rotations, since the weights differ by many decades. What is not determined stays near 0.
fn least_squares<'a>(n: usize, equations: impl Iterator<Item = &'a Condition>) -> Vec<f64> {
    let mut triangle: Vec<Vec<f64>> =
        (0..n).map(|k| (0..=n).map(|l| 1e-12 * f64::from(k == l)).collect()).collect();
    for equation in equations {
        let mut row = [&equation.direction[..], &[equation.value]].concat();
        for (k, upper) in triangle.iter_mut().enumerate() {
            let length = upper[k].hypot(row[k]);
            let (cos, sin) = (upper[k] / length, row[k] / length);
            for l in k..=n {
                (upper[l], row[l]) = (cos * upper[l] + sin * row[l], cos * row[l] - sin * upper[l]);
            }
        }
    }
    let mut t = vec![0.0; n];
    for k in (0..n).rev() {
        t[k] = (triangle[k][n] - dot(&triangle[k][k + 1..n], &t[k + 1..])) / triangle[k][k];
    }
    t
}
