//! The memory of real hosts gives the bits of the contiguous case, and keeps its other entries.

use std::ffi::c_int;

use crate::support::api::layouts::*;
use crate::support::api::*;
use crate::support::fields::*;
use crate::support::problem::Random;

/// Puts a field at `places` of an array of `len` values, and lets `limit` work on the array.
#[track_caller]
fn check_host(
    element: Option<&Element>,
    (len, places): (usize, &[usize]),
    configure: impl Fn(Limiter) -> Limiter,
    limit: impl Fn(&Limiter, &mut [f64]) -> c_int,
) {
    let field = rough_field(&mut Random(1), element, places.len() / n_dofs(element));
    for (method, set) in METHODS.into_iter().flat_map(|m| instruction_sets().map(move |s| (m, s))) {
        let limiter = configure(Limiter::new(0.0, 1.0).method(method).instructions(set));
        let mut expected = field.clone();
        ok(match element {
            Some(element) => limiter.limit(element, &mut expected),
            None => limiter.limit_averages(&mut expected),
        });
        let report = limiter.report();
        assert!(report.bad_cells > 0 && (element.is_none() || report.scaled_cells > 0));

        let mut array = scattered(len, places, &field);
        ok(limit(&limiter, &mut array));
        assert!(bits(&array) == bits(&scattered(len, places, &expected)));
        assert_eq!(limiter.report(), report);
    }
}

/// One strided block, both with a layout and without. Its data begin at the first of `places`.
#[track_caller]
fn check_strided(
    element: Option<&Element>,
    (len, places): (usize, &[usize]),
    (extents, strides, dof_stride): ([usize; 3], [usize; 3], usize),
) {
    let shape = (extents.map(|n| n as i64), strides.map(|n| n as i64), dof_stride as i64);
    let layout = Blocks::doubles();
    ok(layout.add_strided(element, shape.0, shape.1, shape.2));
    check_host(element, (len, places), std::convert::identity, |limiter, array| {
        layout.limit(limiter, BPLIM_STAGES_BOTH, &pointers(array, &places[..1]))
    });
    check_host(element, (len, places), std::convert::identity, |limiter, array| {
        let choices = (BPLIM_STAGES_BOTH, BPLIM_PRECISION_DOUBLE);
        limit_strided(limiter, element, choices, shape, pointers(array, &places[..1])[0])
    });
}

#[test]
fn deal_ii_keeps_its_ghosts_after_the_owned_entries() {
    for element in [modal(2, 2), nodal(2, 2, BPLIM_NODES_LOBATTO)] {
        let (n, n_cells) = (n_dofs(Some(&element)), 603);
        let owned: Vec<usize> = (0..n * n_cells).collect();
        check_strided(
            Some(&element),
            (n * (n_cells + 40), &owned),
            ([n_cells, 1, 1], [n, 0, 0], 1),
        );
    }
}

#[test]
fn mfem_orders_by_nodes_or_by_components() {
    let (element, n, n_cells, vdim) = (nodal(2, 1, BPLIM_NODES_GAUSS), 4, 531, 3);
    let (ndofs, counts, extents) = (n * n_cells, [n, n_cells, 1, 1], [n_cells, 1, 1]);
    for c in 0..vdim {
        let by_nodes = places_of(counts, |[j, i, ..]| (i * n + j) + ndofs * c);
        check_strided(Some(&element), (vdim * ndofs, &by_nodes), (extents, [n, 0, 0], 1));
        let by_vdim = places_of(counts, |[j, i, ..]| c + vdim * (i * n + j));
        check_strided(Some(&element), (vdim * ndofs, &by_vdim), (extents, [vdim * n, 0, 0], vdim));
    }
}

#[test]
fn flexi_has_its_variables_fastest_and_a_jacobian_at_each_node() {
    let (element, n, n_cells, n_var) = (nodal(3, 2, BPLIM_NODES_GAUSS), 27, 521, 5);
    let (random, mean) = (&mut Random(2), element.tables().mean);
    let means: Vec<f64> =
        (0..n * n_cells).map(|k| mean[k % n] * random.between(0.5, 2.0)).collect();
    let volumes: Vec<f64> = means.chunks(n).map(|cell| cell.iter().sum()).collect();
    let limiter = Limiter::new(0.0, 1.0).weights(&volumes);
    let field = rough_field(random, Some(&element), n_cells);

    let [contiguous, interleaved] = [(1, 0), (n_var, 3)].map(|(n_var, variable)| {
        let layout = Blocks::doubles();
        let strides = [(n * n_var) as i64, 0, 0];
        ok(layout.add_strided(Some(&element), [n_cells as i64, 1, 1], strides, n_var as i64));
        ok(layout.set_cell_means(0, n_cells, &means));
        let places = places_of([n, n_cells, 1, 1], |[j, i, ..]| variable + n_var * (j + n * i));
        let mut array = scattered(n_var * n * n_cells, &places, &field);
        ok(layout.limit(&limiter, BPLIM_STAGES_BOTH, &pointers(&mut array, &[variable])));
        (array, places)
    });
    assert!(limiter.report().bad_cells > 0);
    let (array, places) = interleaved;
    assert!(bits(&array) == bits(&scattered(array.len(), &places, &contiguous.0)));
}

#[test]
fn petsc_has_ghost_layers_round_a_local_vector() {
    // Rows shorter than a vector, of whole vectors, and longer than a tile.
    for (extents @ [nx, ny, nz], dof) in [([3, 9, 7], 2), ([16, 9, 5], 1), ([1030, 2, 2], 1)] {
        let (width, c) = (2, dof - 1);
        let [gx, gy, gz] = extents.map(|n| n + 2 * width);
        let places = places_of([1, nx, ny, nz], |[_, i, j, k]| {
            (((k + width) * gy + j + width) * gx + i + width) * dof + c
        });
        let strides = [dof, dof * gx, dof * gx * gy];
        check_strided(None, (gx * gy * gz * dof, &places), (extents, strides, 0));
    }
}

#[test]
fn amrex_has_several_grown_boxes_with_the_component_slowest() {
    for element in [None, Some(&modal(3, 1))] {
        let (layout, n, first_component) = (Blocks::doubles(), n_dofs(element), 1);
        let (mut len, mut places, mut origins) = (0, Vec::new(), Vec::new());
        for extents @ [nx, ny, nz] in [[8, 8, 16], [5, 3, 2], [32, 4, 5]] {
            let [gx, gy, gz] = extents.map(|n| n + 2);
            let in_box = places_of([n, nx, ny, nz], |[c, i, j, k]| {
                len + i + 1 + gx * (j + 1 + gy * (k + 1 + gz * (first_component + c)))
            });
            let [extents, strides] = [extents, [1, gx, gx * gy]].map(|all| all.map(|n| n as i64));
            ok(layout.add_strided(element, extents, strides, (gx * gy * gz) as i64));
            origins.push(in_box[0]);
            places.extend(in_box);
            len += gx * gy * gz * (n + 2);
        }
        let reproducible = |limiter: Limiter| limiter.reproducible(1);
        check_host(element, (len, &places), reproducible, |limiter, array| {
            layout.limit(limiter, BPLIM_STAGES_BOTH, &pointers(array, &origins))
        });
    }
}

#[test]
fn libmesh_has_index_lists_and_lumps_the_mass_of_continuous_fields() {
    let (random, n_cells) = (&mut Random(3), 777);
    let lumped_masses: Vec<f64> = (0..n_cells).map(|_| random.between(0.25, 1.0)).collect();
    for (element, base) in [(Some(&modal(2, 1)), 0), (Some(&modal(2, 2)), 1), (None, 0), (None, 1)]
    {
        let len = 2 * n_dofs(element) * n_cells;
        let places = &shuffled(random, len)[..len / 2];
        let indices: Vec<i64> = places.iter().map(|&place| place as i64 + base as i64).collect();
        let layout = Blocks::doubles();
        ok(layout.add_indexed(element, &indices, base, len as i64));
        let weighted = |limiter: Limiter| limiter.weights(&lumped_masses);
        check_host(element, (len, places), weighted, |limiter, array| {
            layout.limit(limiter, BPLIM_STAGES_BOTH, &pointers(array, &[0]))
        });
    }
}

#[test]
fn threads_share_out_strided_blocks() {
    for (element, rows) in [(None, 2000), (Some(&modal(2, 1)), 700)] {
        let (layout, n, nx) = (Blocks::doubles(), n_dofs(element), 133);
        let places = places_of([n, nx, rows, 2], |[j, a, b, c]| j + n * (a + 140 * (b + rows * c)));
        assert!(places.len() >= 1 << 19);
        let (extents, strides) = ([nx as i64, rows as i64, 1], [n as i64, 140 * n as i64, 0]);
        (0..2).for_each(|_| ok(layout.add_strided(element, extents, strides, 1)));
        let threaded = |limiter: Limiter| limiter.reproducible(1).threads(3);
        check_host(element, (2 * n * 140 * rows, &places), threaded, |limiter, array| {
            layout.limit(limiter, BPLIM_STAGES_BOTH, &pointers(array, &[0, n * 140 * rows]))
        });
    }
}
