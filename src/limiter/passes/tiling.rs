//! A field's parts, tiles and volumes, kept from call to call. No cell is in two tiles, and one that
//! is left out is in none.

use std::ops::Range;

use super::job::Job;
use super::tile::{TILE_CELLS, Tile};
use super::tiler::{Stretches, Tiler};
use crate::error::{Result, error, push, reserve};
use crate::limiter::layout::places::Stretch;
use crate::limiter::layout::regions::Scope;
use crate::limiter::per_cell::Revision;
use crate::limiter::volumes::Volumes;

const PURPOSE: &str = "the list of tiles";

#[derive(Default)]
pub struct Tiling<Notes> {
    tiles: Vec<Tile<Notes>>,
    stretches: Vec<Stretch>,
    parts: Vec<Range<usize>>,
    revision: Revision,
    /// The regions that it was cut for, if it is complete, and where the blocks ended.
    regions: Option<Revision>,
    block_ends: Vec<usize>,
    /// They stand for the limiter's volumes if the layout makes more cells weightless.
    own_volumes: Volumes,
    has_own_volumes: bool,
}

/// A tiling, as the passes borrow it.
pub struct Tiles<'a, Notes> {
    pub all: &'a mut [Tile<Notes>],
    /// The tiles of each part.
    pub parts: &'a [Range<usize>],
    pub stretches: &'a [Stretch],
    pub block_ends: &'a [usize],
    pub volumes: &'a Volumes,
}

impl<Notes: Default> Tiling<Notes> {
    /// Each shared region is a part. Otherwise there is one.
    #[inline]
    pub fn update(&mut self, job: Job<'_>) -> Result<()> {
        let is_current = self.regions == Some(job.constraints.regions_revision)
            && block_ends(job).eq(self.block_ends.iter().copied());
        if !is_current {
            self.cut(job)?;
        }
        self.update_volumes(job)
    }

    #[inline]
    pub fn lend<'a>(&'a mut self, job: Job<'a>) -> Tiles<'a, Notes> {
        let Self { tiles, parts, stretches, block_ends, own_volumes, .. } = self;
        let volumes = if self.has_own_volumes { own_volumes } else { &job.constraints.volumes };
        Tiles { all: tiles, parts, stretches, block_ends, volumes }
    }

    #[inline]
    pub fn n_parts(&self) -> usize {
        self.parts.len()
    }

    #[inline]
    pub fn revision(&self) -> Revision {
        self.revision
    }

    #[inline(never)]
    fn cut(&mut self, job: Job<'_>) -> Result<()> {
        (self.regions, self.revision) = (None, Revision::next());
        self.tiles.clear();
        self.stretches.clear();
        self.parts.clear();
        self.block_ends.clear();
        let (blocks, room) = (job.field.blocks(), &mut Stretches::default());
        reserve(&mut self.block_ends, blocks.len(), PURPOSE)?;
        self.block_ends.extend(block_ends(job));
        let n_tiles = blocks.iter().map(|block| block.n_cells().div_ceil(TILE_CELLS)).sum();
        reserve(&mut self.tiles, n_tiles, PURPOSE)?;
        match &job.constraints.regions {
            None => self.add_part(std::iter::once(0..job.field.n_cells()), room)?,
            Some(regions) if regions.scope == Scope::Local => {
                self.add_part(regions.all_cells(), room)?
            }
            Some(regions) => (0..regions.count())
                .try_for_each(|region| self.add_part(regions.runs(region).iter().cloned(), room))?,
        }
        self.regions = Some(job.constraints.regions_revision);
        Ok(())
    }

    fn add_part(
        &mut self,
        runs: impl Iterator<Item = Range<usize>>,
        room: &mut Stretches,
    ) -> Result<()> {
        let (first_tile, mut tiler) = (self.tiles.len(), Tiler::new(runs, &self.block_ends, room));
        while let Some(places) = tiler.next_tile() {
            let first_stretch = self.stretches.len().try_into().map_err(|_| {
                error!(InvalidArgument, "the labels change more than the limit of 2^32 times")
            })?;
            for &stretch in places.stretches {
                push(&mut self.stretches, stretch, PURPOSE)?;
            }
            let tile = Tile {
                block: places.block,
                first_in_block: places.first,
                first_in_field: places.block_start + places.first,
                first_group: self.tiles.last().map_or(0, Tile::end_group),
                len: places.len,
                first_stretch,
                n_stretches: places.stretches.len() as u32,
                notes: Notes::default(),
            };
            push(&mut self.tiles, tile, PURPOSE)?;
        }
        push(&mut self.parts, first_tile..self.tiles.len(), PURPOSE)
    }

    #[inline]
    fn update_volumes(&mut self, job: Job<'_>) -> Result<()> {
        let given = &job.constraints.volumes;
        let weightless =
            job.field.blocks().iter().zip(&self.block_ends).flat_map(|(block, end)| {
                block.weightless.iter().map(move |cell| end - block.n_cells() + cell)
            });
        self.has_own_volumes = weightless.clone().any(|cell| given.of_cell(cell) != 0.0);
        match self.has_own_volumes {
            true => self.own_volumes.set_without(given, job.field.n_cells(), weightless),
            false => Ok(()),
        }
    }
}

#[inline]
fn block_ends(job: Job<'_>) -> impl Iterator<Item = usize> {
    job.field.blocks().iter().scan(0, |end, block| {
        *end += block.n_cells();
        Some(*end)
    })
}
