//! By how much the last call changed each cell's average, for a host that feeds this back into its next step.
//!
//! Step II keeps the averages, so Step I's change is the stored average after the write less that before it.
//! That holds for every repair, set and layout, and no kernel needs to know of it.

use std::ops::Range;

use super::element::average::cell_average;
use super::layout::memory::View;
use super::layout::places::Places;
use super::passes::gather::{cell_means, indices_of};
use super::passes::job::Job;
use super::passes::team::Team;
use super::passes::tile::TILE_CELLS;
use super::settings::Stages;
use crate::error::{Result, reserve};
use crate::simd::*;

/// Gives each component of a field of states, or the only one of single values.
pub type Components<'a, 'b> = dyn Fn(usize) -> View<'a> + Sync + 'b;

#[derive(Default)]
pub struct Changes {
    /// `[cell * n_components + k]`
    values: Vec<f64>,
    are_known: bool,
    n_components: usize,
    /// Each thread has room for the dofs and the means of one group.
    team: Team<AlignedLanes>,
}

impl Changes {
    /// Once a call has run Step I.
    pub fn values(&self) -> Option<&[f64]> {
        self.are_known.then_some(&self.values)
    }

    /// Allocates, and leaves the last call's changes as they are.
    #[inline(never)]
    pub fn prepare(&mut self, job: Job<'_>, n_components: usize) -> Result<()> {
        const PURPOSE: &str = "the changes of the averages";
        self.n_components = n_components;
        reserve(&mut self.values, job.field.n_cells() * n_components, PURPOSE)?;
        self.team.prepare(job.processors, job.n_values() * n_components)?;
        self.team.workers().try_for_each(|scratch| scratch.grow(2 * job.most_dofs(), PURPOSE))
    }

    #[inline(never)]
    pub fn before_write(&mut self, job: Job<'_>, components: &Components<'_, '_>) {
        if job.stages != Stages::Points {
            self.values.clear();
            self.values.resize(job.field.n_cells() * self.n_components, 0.0);
            self.subtract_from_averages(job, components);
        }
    }

    #[inline(never)]
    pub fn after_write(&mut self, job: Job<'_>, components: &Components<'_, '_>) {
        if job.stages != Stages::Points {
            self.subtract_from_averages(job, components);
            self.are_known = true;
        }
    }

    /// Replaces each value by its cell's average less that value. A cell that is left out is not read.
    fn subtract_from_averages(&mut self, job: Job<'_>, components: &Components<'_, '_>) {
        let (n, mut block_start) = (self.n_components, 0);
        for (index, block) in job.field.blocks().iter().enumerate() {
            let of_block = &mut self.values[block_start * n..][..block.n_cells() * n];
            let work = of_block.len() * block.n_dofs();
            let tiles = &mut of_block.chunks_mut(TILE_CELLS * n).enumerate();
            self.team.share_out(job.processors, work, tiles, &|(tile, values), scratch| {
                let first = tile * TILE_CELLS;
                let counts = |cell| !job.constraints.is_left_out(block_start + first + cell);
                for run in runs(values.len() / n, counts) {
                    let (first, len) = (first + run.start, run.len());
                    let places = Places { block: index, block_start, first, len, stretches: &[] };
                    for k in 0..n {
                        let values = values[run.start * n + k..].iter_mut().step_by(n);
                        subtract_in_run(components(k), places, values, scratch);
                    }
                }
            });
            block_start += block.n_cells();
        }
    }
}

/// Of consecutive cells that count, among the first `len`.
fn runs(len: usize, counts: impl Fn(usize) -> bool) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = (end..len).find(|&cell| counts(cell))?;
        end = (start..len).find(|&cell| !counts(cell)).unwrap_or(len);
        Some(start..end)
    })
}

fn subtract_in_run<'a, 'b>(
    field: View<'a>,
    places: Places<'a>,
    mut values: impl Iterator<Item = &'b mut f64>,
    scratch: &mut [Lanes],
) {
    let (block, simd) = (&field.blocks()[places.block], baseline());
    let (dofs, means) = scratch[..2 * block.n_dofs()].split_at_mut(block.n_dofs());
    let mut cursor = field.cursor(places, 0);
    for group in 0..places.len.div_ceil(LANES) {
        let len = (places.len - group * LANES).min(LANES);
        let (cells, means) =
            (cursor.next_group(len), cell_means(block, places, indices_of(group), means));
        let n_read = match (&block.element, means) {
            (Some(element), None) => element.n_mean_dofs,
            _ => dofs.len(),
        };
        cells.read(simd, &mut dofs[..n_read]);
        let averages = block.element.as_ref().map_or(dofs[0], |element| {
            cell_average(element, dofs, means, splat(simd, 0.0), splat(simd, 1.0)).to_array()
        });
        averages[..len].iter().zip(&mut values).for_each(|(average, it)| *it = average - *it);
    }
}
