//! The mass and the range without limiting, and 32-bit index lists.

#![allow(unsafe_code, clippy::undocumented_unsafe_blocks)]

use std::ptr::null;

use crate::support::api::layouts::{Blocks, pointers};
use crate::support::api::*;
use crate::support::problem::Random;
use crate::support::team::on_ranks;

#[test]
fn the_mass_has_the_volumes_and_the_range_the_check_points() {
    // a + bx has the average a, and the values a ± b.
    let dofs = [0.5, 0.25, f64::NAN, 9.0, 2.0, -3.0, 7.0, 0.0];
    let limiter = Limiter::without_bounds().weights(&[4.0, 1.0, 0.5, 0.0]);
    let element = Element::linear();
    let refused = limiter.measure(Some(&element), &dofs).unwrap_err();
    assert_refused(refused, BPLIM_ERROR_INVALID_DATA, "dof 0 of cell 1 is NaN");
    let refused = limiter.measure(None, &dofs).unwrap_err();
    assert_refused(refused, BPLIM_ERROR_SIZE_MISMATCH, "bplim_limiter_set_weights was given 4");
    for scope in [BPLIM_REGIONS_SHARED, BPLIM_REGIONS_LOCAL] {
        let limiter = Limiter::without_bounds().weights(&[4.0, 1.0, 0.5, 0.0]);
        let limiter = limiter.regions(scope, 2, &[0, -1, 1, 1]);
        let found = with_read_only(&dofs, |dofs| limiter.measure(Some(&element), dofs));
        assert_eq!(found, Ok([3.0, -1.0, 7.0]));
    }
}

#[test]
fn the_sum_is_exact_and_the_report_stays() {
    let limiter = Limiter::new(0.0, 1.0);
    limiter.limited(&[1.25, 0.25]);
    let report = limiter.report();
    assert_eq!(limiter.measure(None, &[1e200, 3.0, -1e200]), Ok([3.0, -1e200, 1e200]));
    assert_eq!(limiter.measure(None, &[]), Ok([0.0, f64::INFINITY, f64::NEG_INFINITY]));
    assert_eq!(limiter.report(), report);
    let refused = limiter.weights(&[1e300]).measure(None, &[1e300]).unwrap_err();
    assert_refused(refused, BPLIM_ERROR_INVALID_DATA, "overflows");
}

#[test]
fn any_layout_is_measured() {
    let limiter = Limiter::without_bounds();
    let floats = [1.0, 2.0, f32::NAN, 4.0, -8.0];
    assert_eq!(limiter.measure_floats([[2, 2, 1], [1, 3, 0]], &floats), Ok([-1.0, -8.0, 4.0]));

    // Two curved cells, of which one is weightless, and two values that 32-bit indices pick.
    let (layout, mut values) = (Blocks::doubles(), [1.0, 4.0, 9.0, 1.0, 0.5, f64::NAN, 0.25]);
    ok(layout.add_strided(Some(&Element::linear()), [2, 1, 1], [2, 0, 0], 1));
    ok(layout.set_cell_means(0, 2, &[2.0, 1.0, 0.0, 0.0]));
    let add = |indices: [i32; 2]| unsafe {
        bplim_layout_add_indexed_32(layout.0, null(), 2, indices.as_ptr(), 1, 3)
    };
    assert_refused(add([3, -1]), BPLIM_ERROR_INVALID_ARGUMENT, "indices[1] is -1");
    ok(add([3, 1]));
    let (limiter, data) = (limiter.weights(&[1.0, 1.0, 4.0, 8.0]), pointers(&mut values, &[0, 4]));
    assert_eq!(limiter.measure_field(&layout, &data), Ok([3.0 + 1.0 + 4.0, -3.0, 10.0]));
    let refused = limiter.measure_field(&layout, &data[..1]).unwrap_err();
    assert_refused(refused, BPLIM_ERROR_SIZE_MISMATCH, "n_blocks is 1");
}

#[test]
fn faces_may_have_32_bit_indices() {
    let limiter = || Limiter::new(0.0, 1.0).repair(BPLIM_REPAIR_NEIGHBORS);
    let narrow = limiter();
    ok(unsafe { bplim_limiter_set_faces_32(narrow.0, 2, [1, 3, 3, 2].as_ptr(), 1, null()) });
    let values = [1.25, 0.5, 0.5];
    assert_eq!(narrow.limited(&values), [1.0, 0.5, 0.75]);
    assert_eq!(narrow.limited(&values), limiter().faces(&[1, 3, 3, 2], 1, None).limited(&values));
}

#[test]
fn all_ranks_find_the_same() {
    let random = &mut Random(1);
    // Some differ only in their last bytes.
    for (middle, width) in [(0.0, 1.0), (-3.0, 1e-13), (1e-200, 1e-213), (5.0, 0.0)] {
        let values: Vec<_> = (0..9).map(|_| middle + random.between(-width, width)).collect();
        let expected = Limiter::without_bounds().measure(None, &values);
        on_ranks(4, |rank| {
            let own = values.chunks(3).nth(rank.index).unwrap_or_default();
            assert_eq!(rank.join(Limiter::without_bounds()).measure(None, own), expected);
        });
    }
}

#[test]
fn ranks_fail_together() {
    on_ranks(2, |rank| {
        let (is_first, limiter) = (rank.index == 0, rank.join(Limiter::new(0.0, 1.0)));
        let measure = |value| limiter.measure(None, &[value]).err().unwrap_or(0);
        ok(limiter.limit_averages(&mut [1.25 * f64::from(is_first)]));
        let report = limiter.report();
        assert_eq!(measure(if is_first { f64::NAN } else { 0.5 }), BPLIM_ERROR_INVALID_DATA);
        let refuse = || unsafe { bplim_limit_refuse(limiter.0, BPLIM_ERROR_FILE, c"no".as_ptr()) };
        assert_eq!(if is_first { refuse() } else { measure(0.5) }, BPLIM_ERROR_FILE);
        let status = if is_first { limiter.limit_averages(&mut [0.5]) } else { measure(0.5) };
        assert_refused(status, BPLIM_ERROR_INVALID_ARGUMENT, "the ranks disagree");
        ok(measure(0.5));
        assert_eq!(limiter.report(), report);
    });
}
