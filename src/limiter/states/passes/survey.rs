//! The first pass: checks every value, and counts the cells whose averages are outside the set.

use std::ops::Range;

use super::batches;
use super::source::{GroupOfTile, Source, forgive, group_len, live_lanes};
use super::worker::{Scratch, Worker, note_fault};
use crate::error::{Error, error};
use crate::limiter::layout::places::Places;
use crate::limiter::settings::Stages;
use crate::limiter::states::set::{CLIPPED, SURVEY_SUMS, Set};
use crate::limiter::states::sums::{SumCount, add};
use crate::simd::*;

pub const SUMS: SumCount = SumCount { precise: 0, plain: SURVEY_SUMS };

pub fn survey(source: &Source<'_>, set: &impl Set, places: Places<'_>, worker: &mut Worker) {
    let faulty_cell = match source.block(places).element {
        None => runs_of_bits(batches::survey(source, set, places, worker)).find_map(|groups| {
            vectorize!(source.instruction_set, simd => of_states(simd, source, set, places, groups, worker))
        }),
        Some(_) => {
            vectorize!(source.instruction_set, simd => of_polynomials(simd, source, set, places, worker))
        }
    };
    if let Some(FaultyCell { index, fault }) = faulty_cell {
        let cell = places.in_field(index);
        note_fault(&mut worker.fault, cell, || describe(source, set, places, index, fault));
    }
}

#[derive(Clone, Copy)]
enum Fault {
    Value,
    Average,
    PointDensity,
}

struct FaultyCell {
    /// Its place in the tile.
    index: usize,
    fault: Fault,
}

/// Returns the first faulty cell.
#[inline(always)]
fn of_states<S: Simd>(
    simd: S,
    source: &Source<'_>,
    set: &impl Set,
    places: Places<'_>,
    groups: Range<usize>,
    worker: &mut Worker,
) -> Option<FaultyCell> {
    let Scratch { cells, volumes, .. } = &mut *worker.scratch;
    let (mut cursor, mut sums) =
        (source.field.cursor(places, groups.start), worker.sums.for_groups());
    for (volumes, group) in source.volumes(places, volumes)[groups.start..].iter().zip(groups) {
        let len = group_len(places, group);
        cursor.next_group(len).read(simd, 1, 1, &mut cells.given);
        let weights = set.interpret(cells, load(simd, volumes));
        let is_good = set.contains(simd, &cells.given);
        if !is_good.all_true() {
            let is_valid = is_good | are_valid(simd, set, &cells.given[..set.n_unknowns()]);
            if let Some(lane) = first_lane::<S>(!is_valid, len) {
                return Some(FaultyCell { index: group * LANES + lane, fault: Fault::Value });
            }
            worker.count += u64::from(live_lanes::<S>(!is_good, len).count_ones());
            add(&mut sums.running[CLIPPED], weights * set.beyond_bounds(simd, &cells.given));
        }
        set.survey(&cells.given, weights, sums.running);
        sums.end_group(simd);
    }
    None
}

#[inline(always)]
fn of_polynomials<S: Simd>(
    simd: S,
    source: &Source<'_>,
    set: &impl Set,
    places: Places<'_>,
    worker: &mut Worker,
) -> Option<FaultyCell> {
    let Scratch { cells, averages, volumes, .. } = &mut *worker.scratch;
    let (element, size) = (&**source.block(places).element.as_ref()?, source.field.size);
    let (mut cursor, mut sums) = (source.field.cursor(places, 0), worker.sums.for_groups());
    for (group, volumes) in source.volumes(places, volumes).iter().enumerate() {
        let (len, n_dofs) = (group_len(places, group), element.n_dofs());
        let place = GroupOfTile { states: &cursor.next_group(len), places, group };
        let mut polynomials =
            source.read_polynomials(simd, element, n_dofs, place, &mut worker.dofs, averages);
        cells.given[..size].copy_from_slice(&polynomials.averages[..size]);
        let weights = set.interpret(cells, load(simd, volumes));
        let is_valid = are_valid(simd, set, polynomials.dofs)
            & are_valid(simd, set, &cells.given[..set.n_unknowns()]);
        let (mut is_good, always) =
            (set.contains(simd, &cells.given), Mask::<S>::splat(simd, true));
        if source.job.stages == Stages::Points && !is_good.all_true() {
            forgive(simd, set, &polynomials, cells);
            is_good = set.contains(simd, &cells.new);
        }
        let can_scale = match source.job.stages {
            Stages::Averages => always,
            _ => set.can_scale(simd, &mut polynomials),
        };
        let can_stay = if source.job.stages == Stages::Points { is_good } else { always };
        if let Some(lane) = first_lane::<S>(!(is_valid & can_scale & can_stay), len) {
            let fault = if is_valid.to_bitmask() >> lane & 1 == 0 {
                Fault::Value
            } else if can_scale.to_bitmask() >> lane & 1 == 0 {
                Fault::PointDensity
            } else {
                Fault::Average
            };
            return Some(FaultyCell { index: group * LANES + lane, fault });
        }
        if !is_good.all_true() {
            worker.count += u64::from(live_lanes::<S>(!is_good, len).count_ones());
            add(&mut sums.running[CLIPPED], weights * set.beyond_bounds(simd, &cells.given));
        }
        set.survey(&cells.given, weights, sums.running);
        sums.end_group(simd);
    }
    None
}

#[inline(always)]
fn are_valid<S: Simd>(simd: S, set: &impl Set, values: &[Lanes]) -> Mask<S> {
    let (mut are_valid, most) = (Mask::<S>::splat(simd, true), set.rounding().max_magnitude());
    for lanes in values {
        are_valid &= load(simd, lanes).abs().simd_le(most);
    }
    are_valid
}

#[cold]
fn describe<T: Set>(
    source: &Source<'_>,
    set: &T,
    places: Places<'_>,
    index: usize,
    fault: Fault,
) -> Error {
    let (cell, most) = (places.in_field(index), set.rounding().max_magnitude());
    let n_dofs = source.block(places).n_dofs();
    let is_invalid = |value: &Lanes| value[0].is_nan() || value[0].abs() > most;
    let mut dofs = vec![[0.0; LANES]; n_dofs];
    for k in 0..source.field.size {
        source.field.component(k).cursor(places, index).next_group(1).read(baseline(), &mut dofs);
        if let Some(j) = dofs.iter().position(is_invalid) {
            let dof = if n_dofs > 1 { format!("dof {j} of ") } else { String::new() };
            return error!(
                InvalidData,
                "{dof}component {k} of cell {cell} is {:?}; the values of a state must be finite \
                 and within ±{most:e}",
                dofs[j][0]
            );
        }
    }
    match fault {
        Fault::Value => error!(
            InvalidData,
            "cell {cell} has a density that is not positive, or an average or fraction beyond \
             ±{most:e}; with partial densities, limit the density first"
        ),
        Fault::PointDensity => error!(
            InvalidData,
            "cell {cell} has a density that is not positive at a check point, so it has no \
             fractions there; limit the density first"
        ),
        Fault::Average => error!(
            AverageOutOfBounds,
            "the average of cell {cell} does not have {}; use BPLIM_STAGES_BOTH, or run Step I first",
            T::REQUIREMENT
        ),
    }
}
