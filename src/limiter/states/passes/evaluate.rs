//! The passes that only read: one for each shift that Newton's method tries, and one that copies the
//! unknowns for the faces.

use super::batches;
use super::source::{GroupOfTile, Source, group_len};
use super::worker::{Scratch, Worker};
use crate::limiter::layout::places::Places;
use crate::limiter::states::set::Set;
use crate::limiter::states::solution::Solution;
use crate::limiter::states::sums::Wanted;
use crate::simd::*;

/// `rest` keeps the tile's groups that the batches of the first pass left, for [`Wanted::Rest`].
pub fn evaluate<T: Set>(
    source: &Source<'_>,
    set: &T,
    solution: &Solution<T::Projection>,
    wanted: Wanted,
    rest: &mut u64,
    places: Places<'_>,
    worker: &mut Worker,
) {
    let left = match wanted {
        Wanted::Rest => *rest,
        _ => batches::evaluate(source, set, solution, wanted, places, worker),
    };
    if wanted == Wanted::Totals {
        *rest = left;
    }
    if left == 0 {
        return;
    }
    let Scratch { cells, volumes, .. } = &mut *worker.scratch;
    let (dofs, mut sums) = (&mut *worker.dofs, worker.sums.for_groups());
    let volumes = source.volumes(places, volumes);
    runs_of_bits(left).for_each(|groups| {
        vectorize!(source.instruction_set, simd => {
                    let mut cursor = source.field.cursor(places, groups.start);
                    for group in groups {
                        let states = &cursor.next_group(group_len(places, group));
        let place = GroupOfTile { states, places, group };
                        source.read_averages(simd, place, dofs, &mut cells.given);
                        let weights = set.interpret(cells, load(simd, &volumes[group]));
                        source.read_moved(set, places, group, cells);
                        set.evaluate(solution, wanted, cells, weights, sums.running);
        sums.end_group(simd);
                    }
                })
    })
}

/// Sets `unknowns[cell * n + k]` and `weights[cell]`.
pub fn copy(
    source: &Source<'_>,
    set: &impl Set,
    places: Places<'_>,
    worker: &mut Worker,
    unknowns: &mut [f64],
    weights: &mut [f64],
) {
    let (Scratch { cells, volumes, .. }, simd) = (&mut *worker.scratch, baseline());
    let (mut cursor, n) = (source.field.cursor(places, 0), set.n_unknowns());
    for (group, volumes) in source.volumes(places, volumes).iter().enumerate() {
        let len = group_len(places, group);
        let place = GroupOfTile { states: &cursor.next_group(len), places, group };
        source.read_averages(simd, place, &mut worker.dofs, &mut cells.given);
        let own_weights = set.interpret(cells, load(simd, volumes)).to_array();
        for lane in 0..len {
            let cell = places.in_field(group * LANES + lane);
            weights[cell] = own_weights[lane];
            (0..n).for_each(|k| unknowns[cell * n + k] = cells.given[k][lane]);
        }
    }
}
