//! The last pass, which cannot fail: stores the new averages, and runs Step II.

use std::ops::Range;

use super::batches;
use super::source::{GroupOfTile, Source, forgive, group_len, live_lanes};
use super::worker::{Scratch, Worker};
use crate::limiter::element::Element;
use crate::limiter::element::average::cell_average;
use crate::limiter::layout::memory::{StateCursor, Writing};
use crate::limiter::layout::places::Places;
use crate::limiter::settings::Stages;
use crate::limiter::states::set::{EightCells, Polynomials, Set};
use crate::limiter::states::solution::Solution;
use crate::simd::*;

/// Without a solution the averages stay.
///
/// # Safety
/// Nothing else reads or writes these cells meanwhile.
#[allow(unsafe_code)]
pub unsafe fn write<T: Set>(
    source: &Source<'_>,
    set: &T,
    solution: Option<&Solution<T::Projection>>,
    places: Places<'_>,
    worker: &mut Worker,
) {
    // SAFETY: the caller gives us these cells, and each claim ends before the next.
    let claim = |group| Claimed { cursor: unsafe { source.field.claim(places, group) }, places };
    match (&source.block(places).element, solution) {
        (None, Some(solution)) => {
            // SAFETY: the same.
            let left = unsafe {
                batches::write(source, set, solution, places, &mut worker.scratch.batches)
            };
            for groups in runs_of_bits(left) {
                vectorize!(source.instruction_set, simd => {
                    write_states(simd, source, set, solution, claim(groups.start), groups, worker)
                })
            }
        }
        (Some(element), _) if solution.is_some() || source.job.stages != Stages::Averages => {
            vectorize!(source.instruction_set, simd => {
                write_polynomials(simd, source, set, solution, element, claim(0), worker)
            })
        }
        _ => {}
    }
}

/// A tile, and the right to write it.
struct Claimed<'a> {
    cursor: StateCursor<'a, Writing>,
    places: Places<'a>,
}

#[inline(always)]
fn write_states<S: Simd, T: Set>(
    simd: S,
    source: &Source<'_>,
    set: &T,
    solution: &Solution<T::Projection>,
    Claimed { mut cursor, places }: Claimed<'_>,
    groups: Range<usize>,
    worker: &mut Worker,
) {
    let (Scratch { cells, averages, .. }, size) = (&mut *worker.scratch, source.field.size);
    for group in groups {
        let mut states = cursor.next_group(group_len(places, group));
        states.read(simd, 1, 1, &mut cells.given);
        if source.spares_good {
            averages[..size].copy_from_slice(&cells.given[..size]);
        }
        set.interpret(cells, splat(simd, 1.0));
        let is_spared = spared(simd, source, set, cells);
        if is_spared.all_true() {
            continue;
        }
        source.read_moved(set, places, group, cells);
        set.conclude(simd, solution, cells);
        set.store(simd, cells);
        restore(simd, is_spared, &averages[..size], &mut cells.new);
        states.write(simd, set.first_written(), 0..1, 1, &cells.new);
    }
}

#[inline(always)]
fn write_polynomials<S: Simd, T: Set>(
    simd: S,
    source: &Source<'_>,
    set: &T,
    solution: Option<&Solution<T::Projection>>,
    element: &Element,
    Claimed { mut cursor, places }: Claimed<'_>,
    worker: &mut Worker,
) {
    let Scratch { cells, averages, .. } = &mut *worker.scratch;
    let (size, n, n_dofs) = (source.field.size, set.n_unknowns(), element.n_dofs());
    for group in 0..places.len.div_ceil(LANES) {
        let len = group_len(places, group);
        let mut states = cursor.next_group(len);
        let place = GroupOfTile { states: &states, places, group };
        let mut polynomials =
            source.read_polynomials(simd, element, n_dofs, place, &mut worker.dofs, averages);
        cells.given[..size].copy_from_slice(&polynomials.averages[..size]);
        set.interpret(cells, splat(simd, 1.0));
        source.read_moved(set, places, group, cells);
        let is_spared = spared(simd, source, set, cells);
        match solution.filter(|_| !is_spared.all_true()) {
            Some(solution) => {
                set.conclude(simd, solution, cells);
                restore(simd, is_spared, &cells.given[..n], &mut cells.new);
            }
            None if source.job.stages == Stages::Points
                && !set.contains(simd, &cells.given).all_true() =>
            {
                forgive(simd, set, &polynomials, cells)
            }
            None => cells.new[..n].copy_from_slice(&cells.given[..n]),
        }
        let n_changed = if source.job.stages == Stages::Averages {
            set.store(simd, cells);
            restore(simd, is_spared, &polynomials.averages[..size], &mut cells.new);
            shift(simd, set, &mut polynomials, cells);
            element.n_constant_dofs
        } else {
            let changed = set.scale(simd, &mut polynomials, cells);
            worker.count += u64::from(live_lanes::<S>(changed.scaled, len).count_ones());
            if changed.any.any_true() { n_dofs } else { 0 }
        };
        states.write(simd, set.first_written(), 0..n_changed, n_dofs, polynomials.dofs);
    }
}

/// The cells that Step I is not to touch.
#[inline(always)]
fn spared<S: Simd>(simd: S, source: &Source<'_>, set: &impl Set, cells: &EightCells) -> Mask<S> {
    if source.spares_good {
        set.contains(simd, &cells.given)
    } else {
        Mask::<S>::splat(simd, false)
    }
}

/// Gives some cells their old values back.
#[inline(always)]
fn restore<S: Simd>(simd: S, cells: Mask<S>, old: &[Lanes], new: &mut [Lanes]) {
    if cells.any_true() {
        for (new, old) in new.iter_mut().zip(old) {
            *new = cells.select(load(simd, old), load(simd, new)).to_array();
        }
    }
}

/// Gives the polynomials their new averages by adding constants.
#[inline(always)]
fn shift<S: Simd>(simd: S, set: &impl Set, polynomials: &mut Polynomials<'_>, cells: &EightCells) {
    let (element, zero) = (polynomials.element, splat(simd, 0.0));
    let (unit, deviation) = (element.unit(), &mut polynomials.work[..element.n_dofs()]);
    let components = polynomials.dofs.chunks_exact_mut(unit.len()).enumerate();
    for (k, dofs) in components.skip(set.first_written()) {
        let (old, new) = (load(simd, &polynomials.averages[k]), load(simd, &cells.new[k]));
        for ((delta, dof), &unit) in deviation.iter_mut().zip(&*dofs).zip(unit) {
            *delta = (load(simd, dof) - old * unit).to_array();
        }
        // The deviation's mean is the old average's round-off. It must go: a later Step II forgives only
        // the new cell's round-off, which may be far smaller.
        let error = cell_average(element, deviation, polynomials.means, zero, zero);
        for ((dof, delta), &unit) in
            dofs.iter_mut().zip(&*deviation).zip(&unit[..element.n_constant_dofs])
        {
            let shifted = new * unit + (load(simd, delta) - error * unit);
            *dof = old.simd_eq(new).select(load(simd, dof), shifted).to_array();
        }
    }
}
