//! Finds a tile's cells, or gathers and converts them.

use super::cell_list::CellList;
use super::cells::{Cells, Column};
use super::notes::Tile;
use crate::limiter::constraints::{Bound, Constraints};
use crate::limiter::layout::block::Block;
use crate::limiter::layout::memory::{Cursor, Reading, View};
use crate::limiter::layout::places::{Places, Stretch};
use crate::limiter::passes::gather::{
    cell_means, column, copy_column, fill_spare_lanes, filled_column,
};
use crate::limiter::passes::job::{Averages, Job};
use crate::limiter::passes::tile::{Buffer, TILE_GROUPS};
use crate::limiter::precision::Precision;
use crate::simd::*;

/// Holds what cannot be used where it lies.
#[repr(align(64))]
pub struct Staging {
    pub values: Buffer,
    /// The lower bounds, the upper bounds and the volumes.
    pub columns: [Buffer; 3],
}

impl Default for Staging {
    fn default() -> Self {
        let buffer = [[0.0; LANES]; TILE_GROUPS];
        Self { values: buffer, columns: [buffer; 3] }
    }
}

/// A tile's averages.
#[derive(Clone, Copy)]
pub struct Values<'a> {
    pub groups: &'a [Lanes],
    /// Where they came from, and where the next tiles' will come from.
    pub stream: Stream,
}

/// Everything that the tiles are cut from.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub job: Job<'a>,
    pub stretches: &'a [Stretch],
    /// This and `moved` are in the field's order, and are padded.
    pub volumes: Option<&'a [f64]>,
    /// Those that [`Self::cells`] gives.
    pub shown: Averages,
    pub moved: &'a [f64],
    /// For each tile of a block with an element: the cell averages, and then the radii of Step II.
    pub summaries: &'a [Lanes],
    pub unsettled: &'a CellList,
}

impl<'a> Source<'a> {
    #[inline(always)]
    pub fn block(&self, tile: &Tile) -> &'a Block {
        &self.job.field.blocks()[tile.block]
    }

    #[inline(always)]
    pub fn places(&self, tile: &Tile) -> Places<'a> {
        tile.places(self.stretches)
    }

    #[inline(always)]
    pub fn cursor(&self, tile: &Tile, group: usize) -> Cursor<'a, Reading> {
        self.job.field.cursor(self.places(tile), group * LANES)
    }

    #[inline(always)]
    pub fn averages(&self, tile: &Tile) -> &'a [Lanes] {
        &self.summaries[2 * tile.first_group..][..tile.n_groups()]
    }

    #[inline(always)]
    pub fn radii(&self, tile: &Tile) -> &'a [Lanes] {
        &self.summaries[2 * tile.first_group + tile.n_groups()..][..tile.n_groups()]
    }

    /// The bounds, if they are constant and the values are best visited where they lie.
    #[inline(always)]
    pub fn plain_bounds(&self, tile: &Tile) -> Option<(f64, f64)> {
        let (block, constraints) = (self.block(tile), self.job.constraints);
        let is_plain = block.has_rows_of_values()
            && !constraints.has_cell_bounds()
            && self.shown == Averages::Given;
        is_plain.then(|| {
            (
                block.precision.stored_bound(constraints.lower.constant, 1.0),
                block.precision.stored_bound(constraints.upper.constant, -1.0),
            )
        })
    }

    /// Asks for scattered groups. A whole tile is better fetched while the one before is at work.
    #[inline(always)]
    pub fn prefetch(&self, tile: &Tile, groups: u64) {
        if groups == u64::MAX || self.places(tile).is_scattered() {
            return;
        }
        let Constraints { lower, upper, .. } = self.job.constraints;
        let (has_element, is_given) =
            (self.block(tile).element.is_some(), self.shown == Averages::Given);
        for group in set_bits(if is_given { groups } else { 0 }) {
            match has_element {
                true => prefetch(&self.averages(tile)[group], 0),
                false => self.cursor(tile, group).prefetch(),
            }
        }
        let moved = (!is_given).then_some(self.moved);
        for column in [lower.per_cell.padded(), upper.per_cell.padded(), self.volumes, moved] {
            let Some(column) = column else { continue };
            set_bits(groups)
                .for_each(|group| prefetch(&column[tile.first_in_field + group * LANES], 0));
        }
    }

    /// The tile's cells. Only the values in `groups` are sure to be loaded.
    #[inline(always)]
    pub fn cells(&self, tile: &Tile, groups: u64, staging: &'a mut Staging) -> Cells<'a> {
        let values = self.values(self.shown, self.job.field, tile, groups, &mut staging.values);
        Cells {
            stream: values.stream,
            ..self.cells_with(values.groups, tile, &mut staging.columns)
        }
    }

    /// The same of the averages alone. It reads the caller's through `field`.
    #[inline(always)]
    pub fn values<'b>(
        &self,
        averages: Averages,
        field: View<'b>,
        tile: &Tile,
        groups: u64,
        staging: &'b mut Buffer,
    ) -> Values<'b>
    where
        'a: 'b,
    {
        let places = self.places(tile);
        if averages == Averages::Moved {
            let stream = Stream::of(self.moved[places.in_field(0)..].as_chunks::<LANES>().0);
            return Values { groups: filled_column(self.moved, places, f64::NAN, staging), stream };
        }
        if self.block(tile).element.is_some() {
            return Values { groups: self.averages(tile), stream: Stream::of(self.averages(tile)) };
        }
        let cursor = field.cursor(places, 0);
        if let Some(groups) = cursor.in_place(tile.len) {
            return Values { groups, stream: cursor.stream() };
        }
        for run in runs_of_bits(groups) {
            let cells = run.start * LANES..tile.len.min(run.end * LANES);
            field.cursor(places, cells.start).read_values(&mut staging.as_flattened_mut()[cells]);
        }
        fill_spare_lanes(tile.len, f64::NAN, staging);
        Values { groups: &staging[..tile.n_groups()], stream: cursor.stream() }
    }

    /// The tile's bounds and volumes, with these values.
    #[inline(always)]
    pub fn cells_with(
        &self,
        values: &'a [Lanes],
        tile: &Tile,
        staging: &'a mut [Buffer; 3],
    ) -> Cells<'a> {
        let (precision, places) = (self.block(tile).precision, self.places(tile));
        let (constraints, [for_lower, for_upper, for_volumes]) = (self.job.constraints, staging);
        Cells {
            values,
            stream: Stream::of(values),
            lower: bound_column(&constraints.lower, 1.0, places, precision, for_lower),
            upper: bound_column(&constraints.upper, -1.0, places, precision, for_upper),
            volumes: self.volumes.map(|volumes| column(volumes, places, for_volumes)),
        }
    }

    /// In a curved block: the weights in the averages of eight of the tile's cells.
    #[inline(always)]
    pub fn cell_means<'b>(
        &self,
        tile: &Tile,
        indices: [u16; LANES],
        staging: &'b mut [Lanes],
    ) -> Option<&'b [Lanes]>
    where
        'a: 'b,
    {
        cell_means(self.block(tile), self.places(tile), indices, staging)
    }
}

/// `inwards` is 1 for the lower bound and −1 for the upper.
#[inline(always)]
fn bound_column<'a>(
    bound: &'a Bound,
    inwards: f64,
    places: Places<'_>,
    precision: Precision,
    staging: &'a mut Buffer,
) -> Column<'a> {
    let groups = match (bound.per_cell.padded(), precision) {
        (None, _) => None,
        (Some(per_cell), Precision::Double) => Some(column(per_cell, places, staging)),
        (Some(per_cell), Precision::Single) => {
            let groups = copy_column(per_cell, places, 0.0, staging);
            for bound in groups.as_flattened_mut() {
                *bound = precision.stored_bound(*bound, inwards);
            }
            Some(&*groups)
        }
    };
    Column { constant: precision.stored_bound(bound.constant, inwards), groups }
}
