//! A tile's new averages, before they are stored.

use crate::limiter::interval::kernels::shares::Shares;
use crate::limiter::interval::solvers::solution::NewAverages;
use crate::limiter::interval::tiles::cells::Cells;
use crate::limiter::interval::tiles::notes::Tile;
use crate::limiter::interval::tiles::source::{Source, Staging};
use crate::limiter::layout::memory::View;
use crate::limiter::passes::job::Averages;
use crate::limiter::passes::tile::Buffer;
use crate::simd::*;

/// Fills `averages`, with NaN for a cell that is to be left alone. Returns the bounds and volumes,
/// and nothing that borrows from `field`.
#[inline(always)]
pub fn find_new_averages<'a, S: Simd>(
    simd: S,
    new: NewAverages,
    source: &Source<'a>,
    field: View<'_>,
    tile: &Tile,
    staging: &'a mut Staging,
    averages: &mut Buffer,
) -> Cells<'a> {
    let old = source.values(new.from, field, tile, tile.all_groups(), &mut staging.values);
    let columns = source.cells_with(&[], tile, &mut staging.columns);
    if new.from == Averages::Moved && source.block(tile).element.is_none() {
        let stream = field.cursor(source.places(tile), 0).stream();
        (0..tile.n_groups()).for_each(|group| stream.prefetch(group, size_of::<Buffer>()));
    }
    if let Some(solution) = new.solution {
        let cells = Cells { values: old.groups, stream: old.stream, ..columns };
        solution.apply(simd, &cells, Shares::of(source.block(tile)), averages);
    } else {
        for (group, lanes) in old.groups.iter().enumerate() {
            old.stream.prefetch(group, size_of::<Buffer>());
            averages[group] = *lanes;
        }
    }
    columns
}
