//! A tile's values, bounds and volumes, in one form whatever the layout and precision.

use fearless_simd::u8x64;

use super::bounded::Bounded;
use crate::limiter::passes::tile::TILE_GROUPS;
use crate::simd::*;

/// A number for each cell of a tile, or one for all of them.
#[derive(Clone, Copy)]
pub struct Column<'a> {
    pub constant: f64,
    pub groups: Option<&'a [Lanes]>,
}

impl Column<'_> {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, group: usize) -> Vector<S> {
        match self.groups {
            Some(groups) => load(simd, &groups[group]),
            None => splat(simd, self.constant),
        }
    }
}

/// Spare lanes of the last group hold NaN, which no comparison selects.
#[derive(Clone, Copy)]
pub struct Cells<'a> {
    pub values: &'a [Lanes],
    pub lower: Column<'a>,
    pub upper: Column<'a>,
    pub volumes: Option<&'a [Lanes]>,
    /// Where the values came from, if they are copies, and where the next tiles' will come from.
    pub stream: Stream,
}

impl Cells<'_> {
    /// Runs a kernel that is compiled twice, once for the usual case of constant bounds and equal
    /// volumes.
    #[inline(always)]
    pub fn specialised<R>(self, mut kernel: impl FnMut(Self) -> R) -> R {
        let constant = |column: Column<'_>| Column { constant: column.constant, groups: None };
        match (self.lower.groups, self.upper.groups, self.volumes) {
            (None, None, None) => kernel(Self {
                lower: constant(self.lower),
                upper: constant(self.upper),
                volumes: None,
                ..self
            }),
            _ => kernel(self),
        }
    }

    /// The bounds, if all cells have the same.
    #[inline(always)]
    pub fn constant_bounds(&self) -> Option<(f64, f64)> {
        (self.lower.groups.is_none() && self.upper.groups.is_none())
            .then_some((self.lower.constant, self.upper.constant))
    }

    /// Asks for the memory that lies so many tiles of doubles past this group.
    #[inline(always)]
    pub fn prefetch(&self, group: usize, tiles_ahead: usize) {
        self.prefetch_by(group, tiles_ahead * size_of_val(self.values));
    }

    #[inline(always)]
    pub fn prefetch_by(&self, group: usize, bytes: usize) {
        let ahead = inlined(
            #[inline(always)]
            |column: Option<&[Lanes]>| {
                if let Some(groups) = column {
                    Stream::of(groups).prefetch(group, bytes);
                }
            },
        );
        self.stream.prefetch(group, bytes);
        ahead(self.lower.groups);
        ahead(self.upper.groups);
        ahead(self.volumes);
    }

    /// The groups in which `test` picks a cell. Meanwhile it asks for a later tile.
    #[inline(always)]
    pub fn search<S: Simd>(
        &self,
        simd: S,
        tiles_ahead: usize,
        test: impl Fn(Bounded<S>) -> Mask<S>,
    ) -> u64 {
        let mut picked = [0; TILE_GROUPS];
        for (group, lanes) in picked[..self.values.len()].iter_mut().enumerate() {
            self.prefetch(group, tiles_ahead);
            *lanes = test(self.load(simd, group)).to_bitmask() as u8;
        }
        u8x64::load_array_ref(simd, &picked).simd_gt(0).to_bitmask()
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, group: usize) -> Bounded<S> {
        self.bounded(group, load(simd, &self.values[group]))
    }

    /// Other values, with a group's bounds.
    #[inline(always)]
    pub fn bounded<S: Simd>(&self, group: usize, value: Vector<S>) -> Bounded<S> {
        let simd = value.simd;
        Bounded { value, lower: self.lower.load(simd, group), upper: self.upper.load(simd, group) }
    }

    /// Up to eight of the tile's cells.
    #[inline(always)]
    pub fn pick<S: Simd>(&self, simd: S, cells: &[u16]) -> Bounded<S> {
        let bound = inlined(
            #[inline(always)]
            |column: Column<'_>| match column.groups {
                Some(groups) => pick(simd, groups, cells),
                None => splat(simd, column.constant),
            },
        );
        let value = pick(simd, self.values, cells);
        Bounded { value, lower: bound(self.lower), upper: bound(self.upper) }
    }

    #[inline(always)]
    pub fn volume<S: Simd>(&self, simd: S, group: usize) -> Option<Vector<S>> {
        Some(load(simd, &self.volumes?[group]))
    }

    /// Each cell's volume times `value`.
    #[inline(always)]
    pub fn weighed<S: Simd>(&self, group: usize, value: Vector<S>) -> Vector<S> {
        match self.volume(value.simd, group) {
            Some(volume) => volume * value,
            None => value,
        }
    }
}

/// The numbers of up to eight cells, and NaN in the spare lanes.
#[inline(always)]
pub fn pick<S: Simd>(simd: S, groups: &[Lanes], cells: &[u16]) -> Vector<S> {
    let mut lanes = [f64::NAN; LANES];
    for (lane, &cell) in lanes.iter_mut().zip(cells) {
        *lane = groups.as_flattened()[usize::from(cell)];
    }
    load(simd, &lanes)
}
