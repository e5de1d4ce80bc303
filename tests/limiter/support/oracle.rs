//! Step I in exact arithmetic: sort the kinks of the mass defect, and solve on the right piece.

use std::ffi::c_int;

use crate::support::api::*;
use crate::support::exact::{Exact, exact, exact_dot};
use crate::support::problem::Problem;

pub struct Oracle<'a> {
    problem: &'a Problem,
    mass: Exact,
    /// The minimiser. If there is none, every cell that has a volume is on its bound.
    pub minimiser: Vec<Exact>,
    /// What the bounds force the mass to gain: zero if the problem is feasible.
    pub forced_defect: Exact,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Errors {
    /// In units of ε·Σw·max(|u|, |x|).
    pub mass: f64,
    /// In units of max(|u|, |x|): a target mass or a bound can take x far beyond u.
    pub minimiser: f64,
}

impl Errors {
    pub fn max(self, other: Self) -> Self {
        Self { mass: self.mass.max(other.mass), minimiser: self.minimiser.max(other.minimiser) }
    }
}

fn shifted(problem: &Problem, cell: usize, shift: &Exact) -> Exact {
    let (lower, upper) = (problem.lower[cell], problem.upper[cell]);
    let value = exact(problem.values[cell]) + shift;
    let value = if lower.is_finite() { value.max(exact(lower)) } else { value };
    if upper.is_finite() { value.min(exact(upper)) } else { value }
}

impl<'a> Oracle<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let Problem { values, lower, upper, volumes, target } = problem;
        let cells = 0..values.len();
        let mass = target.map_or_else(|| exact_dot(volumes, values), exact);
        let defect = |shift: &Exact| {
            let masses = cells.clone().map(|i| shifted(problem, i, shift) * &exact(volumes[i]));
            masses.sum::<Exact>() - &mass
        };
        let mut kinks = vec![exact(f64::MAX), exact(f64::MIN)];
        for i in cells.clone() {
            let bounds = [lower[i], upper[i]].into_iter().filter(|bound| bound.is_finite());
            kinks.extend(bounds.map(|bound| exact(bound) - &exact(values[i])));
        }
        kinks.sort();
        let first_above = kinks.partition_point(|kink| defect(kink) < exact(0.0));
        let (shift, forced_defect) = if (1..kinks.len()).contains(&first_above) {
            let (a, b) = (&kinks[first_above - 1], &kinks[first_above]);
            let (at_a, at_b) = (defect(a), defect(b));
            ((at_b.clone() * a - &(at_a.clone() * b)).over(&(at_b - &at_a)), exact(0.0))
        } else {
            let end = &kinks[first_above.min(kinks.len() - 1)];
            (end.clone(), defect(end))
        };
        let minimiser = cells.map(|i| shifted(problem, i, &shift)).collect();
        Self { problem, mass, minimiser, forced_defect }
    }

    /// `defect`, in units of ε·Σw·max(|u|, |x|).
    fn in_round_off(&self, defect: &Exact, result: &[f64]) -> f64 {
        let Problem { values, volumes, .. } = self.problem;
        let sizes: Vec<_> = values.iter().zip(result).map(|(u, x)| u.abs().max(x.abs())).collect();
        defect.in_units_of(&(exact_dot(volumes, &sizes) * &exact(f64::EPSILON)))
    }

    /// Runs Step I, asserts the promises that go with its status, and returns the errors.
    pub fn check(&self, limiter: &Limiter, if_infeasible: c_int) -> (Vec<f64>, Errors) {
        let Problem { values, lower, upper, volumes, .. } = self.problem;
        let mut result = values.clone();
        let status = limiter.limit_averages(&mut result);
        let volume: Exact = volumes.iter().map(|&volume| exact(volume)).sum();
        if status != BPLIM_SUCCESS {
            let expected = match if_infeasible {
                BPLIM_INFEASIBLE_KEEP_MASS if !volume.is_zero() => BPLIM_KEPT_MASS,
                BPLIM_INFEASIBLE_KEEP_BOUNDS => BPLIM_KEPT_BOUNDS,
                _ => BPLIM_ERROR_INFEASIBLE,
            };
            assert_eq!(status, expected, "{}", last_error());
            assert!(self.in_round_off(&self.forced_defect, values) > 2.0, "feasible to round-off");
        }
        if status < 0 {
            assert_eq!(bits(&result), bits(values));
            return (result, Errors::default());
        }

        let report = limiter.report();
        let surplus = match status {
            BPLIM_KEPT_MASS => (exact(0.0) - &self.forced_defect).over(&volume),
            _ => exact(0.0),
        };
        let is_within = |i: usize, value: f64| (lower[i]..=upper[i]).contains(&value);
        let n_bad = (0..values.len()).filter(|&i| !is_within(i, values[i])).count();
        assert_eq!(report.bad_cells, n_bad as i64);
        let (mut distance, mut size) = (exact(0.0), surplus.to_f64().abs());
        let untouched = n_bad == 0 && status == BPLIM_SUCCESS && result == *values;
        for (i, &x) in result.iter().enumerate() {
            assert!(status == BPLIM_KEPT_MASS || is_within(i, x), "cell {i} is {x:e}");
            size = size.max(values[i].abs()).max(x.abs());
            let from_shift = shifted(self.problem, i, &exact(report.shift));
            distance = distance.max((from_shift + &surplus - &exact(x)).abs());
            // A field whose mass is on target to round-off is left alone.
            if volumes[i] > 0.0 && !untouched {
                distance = distance.max((self.minimiser[i].clone() + &surplus - &exact(x)).abs());
            }
        }
        let defect = exact_dot(volumes, &result) - &self.mass;
        let reported = self.in_round_off(&(exact(report.mass_defect) - &defect), &result);
        let errors = Errors {
            mass: if status == BPLIM_KEPT_BOUNDS {
                0.0
            } else {
                self.in_round_off(&defect, &result)
            },
            minimiser: distance.in_units_of(&exact(size)),
        };
        assert!(
            errors.mass <= 4.0 && errors.minimiser <= 1e-13,
            "{errors:?}, status {status}, {report:?}"
        );
        let is_representable = status != BPLIM_KEPT_BOUNDS && defect.to_f64().is_normal();
        assert!(!is_representable || reported <= 4.0, "{report:?}, defect {:e}", defect.to_f64());
        (result, errors)
    }
}

/// Holds both methods to the promises, on a problem that is feasible.
pub fn solve(problem: &Problem) -> Vec<f64> {
    let oracle = Oracle::new(problem);
    let [first, second] = METHODS.map(|method| {
        let limiter = problem.limiter().method(method);
        limiter.limited(&problem.values);
        oracle.check(&limiter, BPLIM_INFEASIBLE_FAIL).0
    });
    assert_eq!(bits(&first), bits(&second));
    first
}
