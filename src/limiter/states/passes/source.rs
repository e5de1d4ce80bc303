//! Brings a tile's volumes and averages into the lanes.

use crate::limiter::element::Element;
use crate::limiter::element::average::{average_round_off, cell_average};
use crate::limiter::layout::block::Block;
use crate::limiter::layout::memory::{StateGroup, StateView};
use crate::limiter::layout::places::Places;
use crate::limiter::passes::gather::{cell_means, fill_spare_lanes, filled_column, indices_of};
use crate::limiter::passes::job::{Averages, Job};
use crate::limiter::passes::tile::{Buffer, TILE_GROUPS};
use crate::limiter::settings::Repair;
use crate::limiter::states::set::{EightCells, Polynomials, Set, State};
use crate::limiter::volumes::Volumes;
use crate::simd::*;

static ONES: Buffer = [[1.0; LANES]; TILE_GROUPS];

/// The length in [`Lanes`] of a group's stored dofs, its means, and the work of Step II.
pub fn scratch_len(n_dofs: usize, state_size: usize) -> usize {
    (state_size + 1 + (state_size + 3)) * n_dofs
}

/// A group of states in the caller's memory, and where it is in its tile.
pub struct GroupOfTile<'a, Access> {
    pub states: &'a StateGroup<'a, Access>,
    pub places: Places<'a>,
    pub group: usize,
}

/// What every pass of a call is given.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub field: StateView<'a>,
    pub job: Job<'a>,
    /// In the field's order, and padded.
    pub volumes: Option<&'a [f64]>,
    /// `[cell * n_unknowns + k]`, if faces carried mass.
    pub moved: Option<&'a [f64]>,
    /// Whether Step I leaves the good cells as they are.
    pub spares_good: bool,
    pub instruction_set: InstructionSet,
}

impl<'a> Source<'a> {
    pub fn new(field: StateView<'a>, job: Job<'a>, volumes: &'a Volumes, repair: Repair) -> Self {
        Self {
            field,
            job,
            volumes: volumes.per_cell.padded(),
            moved: None,
            spares_good: repair == Repair::None,
            instruction_set: job.processors.instruction_set,
        }
    }

    #[inline(always)]
    pub fn block(&self, places: Places<'_>) -> &'a Block {
        &self.field.blocks()[places.block]
    }

    /// One entry for each group of the tile. Spare lanes have the volume 0.
    #[inline(always)]
    pub fn volumes<'b>(&self, places: Places<'_>, staging: &'b mut Buffer) -> &'b [Lanes]
    where
        'a: 'b,
    {
        let n_groups = places.len.div_ceil(LANES);
        match self.volumes {
            Some(volumes) => filled_column(volumes, places, 0.0, staging),
            None if places.len.is_multiple_of(LANES) => &ONES[..n_groups],
            None => {
                staging[..n_groups].fill([1.0; LANES]);
                fill_spare_lanes(places.len, 0.0, staging);
                &staging[..n_groups]
            }
        }
    }

    /// Sets `cells.moved`, if faces carried mass.
    #[inline(always)]
    pub fn read_moved(
        &self,
        set: &impl Set,
        places: Places<'_>,
        group: usize,
        cells: &mut EightCells,
    ) {
        cells.averages = if self.moved.is_some() { Averages::Moved } else { Averages::Given };
        if let Some(moved) = self.moved {
            gather(moved, set.n_unknowns(), places, group, &mut cells.moved);
        }
    }

    /// The stored averages alone, for which a modal basis needs only the first dof.
    #[inline(always)]
    pub fn read_averages<S: Simd, Access>(
        &self,
        simd: S,
        at: GroupOfTile<'_, Access>,
        scratch: &mut [Lanes],
        averages: &mut State,
    ) {
        let block = self.block(at.places);
        match &block.element {
            None => at.states.read(simd, 1, 1, averages),
            Some(element) => {
                let is_curved = block.cell_means.is_some();
                let n_read = if is_curved { element.n_dofs() } else { element.n_mean_dofs };
                self.read_polynomials(simd, element, n_read, at, scratch, averages);
            }
        }
    }

    /// Reads the first `n_read` dofs, and finds the stored averages.
    #[inline(always)]
    pub fn read_polynomials<'b, S: Simd, Access>(
        &self,
        simd: S,
        element: &'b Element,
        n_read: usize,
        GroupOfTile { states, places, group }: GroupOfTile<'_, Access>,
        scratch: &'b mut [Lanes],
        averages: &'b mut State,
    ) -> Polynomials<'b>
    where
        'a: 'b,
    {
        let (block, n_dofs) = (self.block(places), element.n_dofs());
        let scratch = &mut scratch[..scratch_len(n_dofs, self.field.size)];
        let (dofs, scratch) = scratch.split_at_mut(self.field.size * n_dofs);
        let (means, work) = scratch.split_at_mut(n_dofs);
        states.read(simd, n_read, n_dofs, dofs);
        let means = cell_means(block, places, indices_of(group), means);
        let (zero, one) = (splat(simd, 0.0), splat(simd, 1.0));
        for (average, dofs) in averages.iter_mut().zip(dofs.chunks_exact(n_dofs)) {
            *average = cell_average(element, dofs, means, zero, one).to_array();
        }
        let precision = self.job.has_margin.then_some(block.precision);
        Polynomials { element, precision, dofs, averages, means, work }
    }
}

/// For Step II alone: sets `cells.new` to the averages, less their round-off.
#[inline(always)]
pub fn forgive<S: Simd>(
    simd: S,
    set: &impl Set,
    polynomials: &Polynomials<'_>,
    cells: &mut EightCells,
) {
    let (element, mut round_off): (_, State) = (polynomials.element, [[0.0; LANES]; _]);
    for (k, dofs) in polynomials.dofs.chunks_exact(element.n_dofs()).enumerate() {
        let precision = set.rounding().precision();
        // Step I on nodal dofs rounds each of them, and their average rounds again.
        round_off[k] = (average_round_off(simd, element, precision, dofs) * 2.0).to_array();
    }
    set.forgive(simd, &round_off, cells);
}

/// How many cells a group of the tile has.
#[inline(always)]
pub fn group_len(places: Places<'_>, group: usize) -> usize {
    (places.len - group * LANES).min(LANES)
}

/// The lanes of the mask that hold cells of their own.
#[inline(always)]
pub fn live_lanes<S: Simd>(mask: Mask<S>, len: usize) -> u64 {
    mask.to_bitmask() & ((1 << len) - 1)
}

/// The places in the tile of a group's cells. Spare lanes repeat the last.
fn indices(places: Places<'_>, group: usize) -> [usize; LANES] {
    std::array::from_fn(|lane| (group * LANES + lane).min(places.len - 1))
}

#[inline(never)]
fn gather(values: &[f64], n: usize, places: Places<'_>, group: usize, state: &mut State) {
    for (lane, index) in indices(places, group).into_iter().enumerate() {
        let values = &values[places.in_field(index) * n..][..n];
        state.iter_mut().zip(values).for_each(|(lanes, &value)| lanes[lane] = value);
    }
}
