//! A warm call allocates nothing. This is a program of its own, without a test harness, because
//! the count covers every thread of the process, and the harness's would allocate meanwhile.

#![allow(unsafe_code, clippy::undocumented_unsafe_blocks)]

#[allow(dead_code)]
#[path = "support/api/mod.rs"]
mod api;
#[path = "allocation/changes.rs"]
mod changes;
#[path = "continuous/allocation.rs"]
mod continuous;
#[path = "allocation/shared_regions.rs"]
mod shared_regions;
#[cfg(feature = "stepper")]
#[allow(dead_code)]
#[path = "../chns/api.rs"]
mod stepper;

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use api::layouts::{Blocks, limit_fields, limit_strided, pointers};
use api::*;

static ALLOCATIONS: AtomicUsize = AtomicUsize::new(0);

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.fetch_add(1, SeqCst);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

fn main() {
    limiter_calls();
    calls_with_layouts();
    continuous_calls();
    continuous::calls_on_two_ranks();
    calls_with_regions_and_faces();
    calls_with_states();
    shared_regions::calls();
    changes::calls();
    #[cfg(feature = "stepper")]
    steps();
}

fn limiter_calls() {
    let element = Element::linear();
    // Threads take part from 2¹⁹ values.
    for (threads, len, repeats) in [(1, 1000, 20), (3, 1 << 19, 4)] {
        // Few bad cells make Douglas–Rachford scalar, and many make it need a vector.
        let fields = [1.02, 1.5]
            .map(|size| (0..len).map(|i| size * (0.7 * f64::from(i)).sin()).collect::<Vec<_>>());
        let mut values = fields[0].clone();
        for method in METHODS {
            let limiter = Limiter::new(-1.0, 1.0).method(method).threads(threads);
            let mut allocations_of_a_round = || {
                let before = ALLOCATIONS.load(SeqCst);
                for field in &fields {
                    values.copy_from_slice(field);
                    ok(limiter.limit_averages(&mut values));
                    ok(limiter.limit_points(&element, &mut values));
                    values.copy_from_slice(field);
                    ok(limiter.limit(&element, &mut values));
                    assert!(limiter.report().bad_cells > 0);
                }
                ALLOCATIONS.load(SeqCst) - before
            };
            assert!(allocations_of_a_round() > 0);
            (0..repeats).for_each(|_| assert_eq!(allocations_of_a_round(), 0));
        }
    }
}

fn continuous_calls() {
    let element = Element::nodal(1, 2, BPLIM_NODES_LOBATTO, BPLIM_POINTS_NODES);
    let limiter = Limiter::new(0.0, 1.0);
    ok(limiter.set_continuous(&element, &[0, 1, 2, 2, 3, 4], None, 5));
    let allocations = || {
        let before = ALLOCATIONS.load(SeqCst);
        ok(limiter.limit_continuous(&mut [1.0, 0.0, 0.5, 0.5, 0.5]));
        assert!(limiter.report().bad_cells > 0);
        ALLOCATIONS.load(SeqCst) - before
    };
    assert!(allocations() > 0);
    assert_eq!(allocations(), 0);
}

/// One limiter takes turns at several arrangements of interleaved blocks.
fn calls_with_layouts() {
    let element = Element::linear();
    let (both, single) = (BPLIM_STAGES_BOTH, BPLIM_PRECISION_SINGLE);
    for (threads, n_cells, repeats) in [(1, 300, 20), (3, 1 << 18, 2)] {
        let field: Vec<f32> = (0..4 * n_cells).map(|i| 1.1 * (0.7 * i as f32).sin()).collect();
        let mut values = field.clone();
        let data = pointers(&mut values, &[0, 2]);
        let shape @ (extents, strides, _) = ([n_cells as i64, 1, 1], [4, 0, 0], 1);
        let one_block = Blocks::row(single, Some(&element), n_cells, 4);
        let two_blocks = Blocks::new(single);
        ok(two_blocks.add_strided(Some(&element), extents, strides, 1));
        ok(two_blocks.set_cell_means(0, n_cells, &[1.0, 0.01].repeat(n_cells)));
        let indices: Vec<i64> = (0..n_cells as i64).map(|cell| 4 * cell).collect();
        ok(two_blocks.add_indexed(None, &indices, 0, 4 * n_cells as i64 - 2));
        let limiters =
            METHODS.map(|method| Limiter::new(-1.0, 1.0).method(method).threads(threads));
        let calls: [&dyn Fn() -> i32; 3] = [
            &|| limit_strided(&limiters[0], Some(&element), (both, single), shape, data[0]),
            &|| two_blocks.limit(&limiters[0], both, &data),
            &|| limit_fields(limiters.each_ref(), [&one_block; 2], both, &data),
        ];
        let mut allocations_of_a_round = || {
            let before = ALLOCATIONS.load(SeqCst);
            for call in calls {
                values.copy_from_slice(&field);
                ok(call());
                assert!(limiters[0].report().bad_cells > 0);
            }
            ALLOCATIONS.load(SeqCst) - before
        };
        assert!(allocations_of_a_round() > 0);
        (0..repeats).for_each(|_| assert_eq!(allocations_of_a_round(), 0, "{threads} threads"));
    }
}

/// The bad cells move and multiply from call to call.
fn calls_with_regions_and_faces() {
    let labels: Vec<_> = (0..3600).map(|cell| cell / 400 - 1).collect();
    let scopes = [None, Some(BPLIM_REGIONS_SHARED), Some(BPLIM_REGIONS_LOCAL)];
    for (repair, scope) in api::repairs::REPAIRS.into_iter().flat_map(|r| scopes.map(|s| (r, s))) {
        let limiter = Limiter::new(-1.0, 1.0).repair(repair).grid(&[60, 60], &[]).audit(1);
        let limiter = scope.into_iter().fold(limiter, |it, scope| it.regions(scope, 8, &labels));
        let (limiter, mut values) =
            (limiter.method(BPLIM_METHOD_NEWTON).warm_start(1), [0.0; 3600]);
        let mut allocations_of_call = |call: i32| {
            let wave = |cell| (0.1 * f64::from(cell % 60 + 7 * call)).sin();
            (0..3600).for_each(|i| values[i] = (1.01 + 0.01 * f64::from(call)) * wave(i as i32));
            let before = ALLOCATIONS.load(SeqCst);
            ok(limiter.limit_averages(&mut values));
            ALLOCATIONS.load(SeqCst) - before
        };
        // What a call keeps and what it works on change places, so both must have been warmed.
        assert!(allocations_of_call(0) + allocations_of_call(1) > 0);
        (2..10).for_each(|call| assert_eq!(allocations_of_call(call), 0, "{repair}, {scope:?}"));
    }
}

/// The first calls have no bad cell, and the later ones ever more.
fn calls_with_states() {
    const N_CELLS: usize = 24_000;
    let (element, labels) =
        (Element::linear(), (0..N_CELLS as i32).map(|cell| cell / 3000).collect::<Vec<_>>());
    let fractions = || Limiter::simplex(3);
    let limiters = [
        fractions().threads(3),
        fractions().reproducible(1).repair(BPLIM_REPAIR_SHIFT),
        fractions().regions(BPLIM_REGIONS_SHARED, 8, &labels),
        fractions().regions(BPLIM_REGIONS_LOCAL, 8, &labels).threads(3),
        fractions()
            .repair(BPLIM_REPAIR_LEAST_FLUX)
            .grid(&[N_CELLS], &[])
            .max_sweeps(3)
            .warm_start(1),
        Limiter::gas(1, 1e-13, 1e-13).threads(3),
    ];
    let mut values = vec![0.0; 6 * N_CELLS];
    for (index, limiter) in limiters.iter().enumerate() {
        let mut allocations_of_call = |call: i32| {
            for (cell, dofs) in values.chunks_mut(6).enumerate() {
                let wave = (0.2 + 0.05 * f64::from(call)) * (0.1 * cell as f64).sin();
                dofs.copy_from_slice(&[0.3 + wave, 0.1, 0.6 - wave, 0.05, 0.0, -0.05]);
            }
            let before = ALLOCATIONS.load(SeqCst);
            ok(limiter.limit_states(Some(&element), &mut values));
            ALLOCATIONS.load(SeqCst) - before
        };
        assert!(allocations_of_call(0) > 0);
        (1..6).for_each(|call| assert_eq!(allocations_of_call(call), 0, "limiter {index}"));
        assert!(limiter.report().bad_cells > 0);
    }
}

#[cfg(feature = "stepper")]
fn steps() {
    // Threads take part from 2048 cells.
    for (threads, cells, potential, mobility) in
        [(1, &[5, 4, 3][..], 0, 0), (1, &[9, 8], 1, 0), (1, &[9, 8], 0, 1), (2, &[50, 48], 0, 0)]
    {
        let chns = stepper::Chns::new(cells, 0.1)
            .threads(threads)
            .option(BPLIM_CHNS_POTENTIAL, BPLIM_CHNS_POTENTIAL_GINZBURG_LANDAU + potential)
            .option(BPLIM_CHNS_MOBILITY, BPLIM_CHNS_MOBILITY_CONSTANT + mobility)
            .boundary(BPLIM_CHNS_SIDE_X_LOW, BPLIM_CHNS_BOUNDARY_INFLOW)
            .boundary(BPLIM_CHNS_SIDE_X_HIGH, BPLIM_CHNS_BOUNDARY_OUTFLOW)
            .wetting(BPLIM_CHNS_SIDE_Y_LOW, 60.0, 1.0)
            .datum(BPLIM_CHNS_INFLOW_VELOCITY, |_, _, _| [1.0, 0.0, 0.0])
            .datum(BPLIM_CHNS_BODY_FORCE, |_, _, _| [0.0, -1.0, 0.0])
            .initial(BPLIM_CHNS_PHI, |x| [(0.23 - x[0]).signum()]);
        let allocations_of = |steps| {
            let before = ALLOCATIONS.load(SeqCst);
            chns.run(steps);
            ALLOCATIONS.load(SeqCst) - before
        };
        assert!(allocations_of(3) > 0);
        assert_eq!(allocations_of(10), 0, "{cells:?}, potential {potential}, mobility {mobility}");
    }
}
