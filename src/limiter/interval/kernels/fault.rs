//! Which values are admitted, and the message for a cell that is not.

use crate::error::{Error, error};
use crate::limiter::interval::tiles::notes::Tile;
use crate::limiter::interval::tiles::source::Source;
use crate::limiter::layout::block::Block;
use crate::limiter::passes::job::Averages;
use crate::limiter::settings::Stages;
use crate::simd::{LANES, baseline};

#[inline(always)]
pub fn is_admitted(block: &Block, value: f64) -> bool {
    value.abs() <= block.max_magnitude()
}

/// Says why the survey refused a cell of this tile.
pub fn explain_fault(cell: usize, source: &Source<'_>, tile: &Tile) -> Error {
    let (block, places) = (source.block(tile), source.places(tile));
    let in_tile = (0..tile.len).find(|&index| places.in_field(index) == cell).unwrap_or(0);
    let mut dofs = vec![[0.0; LANES]; block.n_dofs()];
    source.job.field.cursor(places, in_tile).next_group(1).read(baseline(), &mut dofs);
    let name = match source.job.field.blocks().len() {
        1 => format!("cell {cell} (counting from 0)"),
        _ => format!("cell {} of block {} (counting from 0)", places.in_block(in_tile), tile.block),
    };
    if source.shown == Averages::Moved {
        return error!(
            InvalidData,
            "the repair would take the average of {name} to {:e}, beyond the limit of ±{:e}; \
             scale the values down",
            source.moved[cell],
            block.max_magnitude()
        );
    }
    let rule = format!(
        "values must be finite and within ±{:e}, so look for an instability in the scheme",
        block.max_magnitude()
    );
    if let Some(j) = dofs.iter().position(|dof| !is_admitted(block, dof[0])) {
        let part = if block.element.is_some() { format!("dof {j} of ") } else { String::new() };
        return error!(InvalidData, "{part}{name} is {:?}; {rule}", dofs[j][0]);
    }
    let (lower, upper) =
        (source.job.constraints.lower.of_cell(cell), source.job.constraints.upper.of_cell(cell));
    let average = match block.element {
        Some(_) => source.averages(tile).as_flattened()[in_tile],
        None => dofs[0][0],
    };
    if !is_admitted(block, average) {
        error!(InvalidData, "the average of {name} is {average:?}; {rule}")
    } else if source.job.stages == Stages::Points && !(lower..=upper).contains(&average) {
        error!(
            AverageOutOfBounds,
            "the average of {name} is {average:?}, outside [{lower:?}, {upper:?}], and scaling \
             cannot change an average; call bplim_limit, which repairs the averages first"
        )
    } else {
        error!(
            InvalidArgument,
            "the bounds [{lower:?}, {upper:?}] of {name} leave no room in single precision; \
             widen them"
        )
    }
}
