//! Many fields in one call.

use crate::support::api::layouts::*;
use crate::support::api::*;
use crate::support::fields::*;
use crate::support::problem::Random;

const N_CELLS: usize = 700;

/// Three species, interleaved cell by cell. They need different numbers of passes, the last none.
fn species() -> ([Limiter; 3], Blocks, Vec<f64>, [usize; 3]) {
    let element = modal(2, 1);
    let limiters = [
        Limiter::new(0.0, 1.0),
        Limiter::new(0.3, 0.6).method(BPLIM_METHOD_NEWTON).weights(&[0.5, 2.0].repeat(N_CELLS / 2)),
        Limiter::new(-5.0, f64::INFINITY),
    ];
    let layout = Blocks::row(BPLIM_PRECISION_DOUBLE, Some(&element), N_CELLS, 9);
    (limiters, layout, rough_field(&mut Random(4), Some(&element), 3 * N_CELLS), [0, 3, 6])
}

#[test]
fn one_call_equals_separate_calls() {
    for stages in STAGES {
        let (limiters, layout, mut together, origins) = species();
        let mut apart = together.clone();
        ok(limit_fields(
            limiters.each_ref(),
            [&layout; 3],
            stages,
            &pointers(&mut together, &origins),
        ));
        let reports = limiters.each_ref().map(Limiter::report);
        assert_eq!(reports.map(|report| report.bad_cells > 0), [true, true, false]);
        for (limiter, origin) in limiters.iter().zip(origins) {
            ok(layout.limit(limiter, stages, &pointers(&mut apart, &[origin])));
        }
        assert!(bits(&together) == bits(&apart));
        assert_eq!(limiters.each_ref().map(Limiter::report), reports);
    }
}

#[test]
fn fields_may_differ_in_blocks_and_precision_and_the_largest_status_counts() {
    let (two_blocks, floats) = (Blocks::doubles(), Blocks::row(BPLIM_PRECISION_SINGLE, None, 2, 1));
    (0..2).for_each(|_| ok(two_blocks.add_strided(None, [1; 3], [0; 3], 0)));
    let (mut a, mut b) = ([1.5, 9.0, 0.25], [3.0f32, 4.0]);
    let data = [pointers(&mut a, &[2, 0]), pointers(&mut b, &[0])].concat();
    let relaxed = Limiter::new(0.0, 2.0).if_infeasible(BPLIM_INFEASIBLE_KEEP_BOUNDS);
    let limiters = [&Limiter::new(0.0, 1.0), &Limiter::new(0.0, 1.0), &relaxed];
    let status = limit_fields(
        limiters,
        [&two_blocks, &Blocks::doubles(), &floats],
        BPLIM_STAGES_BOTH,
        &data,
    );
    assert_eq!((status, a, b), (BPLIM_KEPT_BOUNDS, [1.0, 9.0, 0.75], [2.0, 2.0]));
}

#[test]
fn one_failing_field_changes_none() {
    for field in 0..3 {
        for (value, error) in [(f64::NAN, BPLIM_ERROR_INVALID_DATA), (-1e9, BPLIM_ERROR_INFEASIBLE)]
        {
            let (limiters, layout, mut values, origins) = species();
            values[9 * (N_CELLS - 1) + origins[field]] = value;
            let (before, data) = (bits(&values), pointers(&mut values, &origins));
            assert_eq!(
                limit_fields(limiters.each_ref(), [&layout; 3], BPLIM_STAGES_BOTH, &data),
                error
            );
            assert!(last_error().contains(&format!("field {field}")), "{}", last_error());
            assert!(bits(&values) == before);
            assert!(limiters.iter().all(|limiter| limiter.report() == Report::default()));
        }
    }
}
