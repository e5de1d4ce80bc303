//! Threads, instruction sets, the method and its tuning do not change a bit of the result.

use proptest::prelude::*;

use crate::support::api::*;
use crate::support::problem::{Problem, Random, for_cases, scales, sizes};
use crate::support::shapes::{Shape, shapes};

fn outcome(limiter: &Limiter, element: Option<&Element>, values: &[f64]) -> (i32, Vec<u64>) {
    let mut values = values.to_vec();
    let status = match element {
        Some(element) => limiter.limit(element, &mut values),
        None => limiter.limit_averages(&mut values),
    };
    (status, bits(&values))
}

#[test]
fn for_both_methods_and_any_tuning() {
    for_cases(5000, (any::<u64>(), sizes(), scales(), 0..3), |(seed, n_cells, scale, action)| {
        let problem = Problem::awkward(seed, n_cells, scale);
        let new = || problem.limiter().if_infeasible(action);
        let expected = outcome(&new().method(BPLIM_METHOD_NEWTON), None, &problem.values);
        for limiter in [new(), new().parameters(0.9, 1.0).max_iterations(3), new().reproducible(1)]
        {
            assert_eq!(outcome(&limiter, None, &problem.values), expected);
        }
    });
}

#[test]
fn for_averages_on_every_instruction_set() {
    for_cases(1000, (any::<u64>(), sizes(), scales(), 0..2), |(seed, n_cells, scale, method)| {
        let problem = Problem::awkward(seed, n_cells, scale);
        let new = || problem.limiter().method(method).if_infeasible(BPLIM_INFEASIBLE_KEEP_MASS);
        let run = |limiter: Limiter| (outcome(&limiter, None, &problem.values), limiter.report());
        let expected = run(new());
        for set in instruction_sets() {
            let limiter = new().instructions(set);
            assert_eq!(limiter.instructions_in_use(), set);
            assert_eq!(run(limiter), expected);
        }
    });
}

#[test]
fn for_elements_on_every_instruction_set() {
    for_cases(200, (any::<u64>(), 1..40usize, shapes()), |(seed, n_cells, shape)| {
        let (element, problem) = (shape.element(), Problem::awkward(seed, n_cells, 1.0));
        let dofs = Shape::field(&element.tables(), &problem.values, 1.0, &mut Random(seed));
        let new = || problem.limiter().if_infeasible(BPLIM_INFEASIBLE_KEEP_BOUNDS);
        let run = |limiter: Limiter| (outcome(&limiter, Some(&element), &dofs), limiter.report());
        let expected = run(new());
        instruction_sets().for_each(|set| assert_eq!(run(new().instructions(set)), expected));
    });
}

#[test]
fn for_any_number_of_threads() {
    // Threads take part from 2¹⁹ values.
    const N_CELLS: usize = (1 << 19) + 777;
    let linear = Element::linear();
    for (spread, weighted) in [(1.02, false), (1.5, true), (4.0, false)] {
        let mut random = Random(5);
        let values: Vec<_> = (0..N_CELLS).map(|_| random.between(-spread, spread + 0.1)).collect();
        let dofs = Shape::field(&linear.tables(), &values, 1.0, &mut random);
        let mut problem = Problem::new(&values, -1.0, 1.0);
        if weighted {
            problem.volumes.fill_with(|| random.between(1e-9, 1.0));
            problem.lower.fill_with(|| random.between(-1.1, -0.9));
            problem.target = Some(1234.5);
        }
        for (method, element, values) in
            [(0, None, &values), (1, None, &values), (0, Some(&linear), &dofs)]
        {
            let run = |threads| {
                let limiter = problem.limiter().method(method).threads(threads);
                (outcome(&limiter, element, values), limiter.report())
            };
            let expected = run(1);
            assert!(expected.0.0 == BPLIM_SUCCESS && expected.1.iterations > 1);
            for threads in [2, 3] {
                assert!(run(threads) == expected, "{threads} threads, spread {spread}");
            }
        }
    }
}
