//! Writes the cells of a block that has an element: moves each to its new average, and
//! applies Step II.

use std::ops::Range;

use super::least_change::LeastChange;
use super::scaling::{Outline, Scaling};
use crate::limiter::element::{Element, Moves};
use crate::limiter::interval::tiles::bounded::Bounded;
use crate::limiter::interval::tiles::carry::{Bracket, Carry};
use crate::limiter::interval::tiles::cells::{Cells, pick};
use crate::limiter::interval::tiles::notes::Tile;
use crate::limiter::interval::tiles::source::Source;
use crate::limiter::layout::memory::{Claim, Group, Writing};
use crate::limiter::passes::gather::indices_of;
use crate::limiter::passes::tile::TILE_CELLS;
use crate::limiter::settings::Stages;
use crate::simd::*;

/// Scaling costs the same for one cell of a group as for eight. So if at most this many may need it,
/// they are put off, and scaled together with those of other groups.
const MOST_DEFERRED: i64 = 5;

/// How many bytes on the next tile's averages and radii lie.
const NEXT_SUMMARIES: usize = 2 * TILE_CELLS * size_of::<f64>();

/// The values of `new` are the new averages, or NaN for the old. Returns how many cells it scaled.
#[inline(always)]
pub fn write<S: Simd>(
    simd: S,
    source: &Source<'_>,
    tile: &Tile,
    claim: &mut Claim<'_>,
    new: &Cells<'_>,
    mut carry: Option<&mut Carry<'_, S>>,
    scratch: &mut [Lanes],
) -> u64 {
    let element = source.block(tile).element.as_deref().expect("the block has dofs");
    let (dofs, scratch) = scratch.split_at_mut(element.n_dofs());
    let (deviation, scratch) = scratch.split_at_mut(element.n_dofs());
    let (means, spare) = scratch.split_at_mut(element.n_dofs());
    let moves = element.moves().filter(|_| source.job.makes_least_change());
    let (old, radii) = (source.averages(tile), source.radii(tile));
    let precision = source.job.has_margin.then_some(source.block(tile).precision);
    if let Some(carry) = &mut carry {
        carry.steps_left.fill([0.0; LANES]);
    }
    let mut writer = Writer {
        element,
        scaling: Scaling::new(element, precision),
        scales: source.job.stages != Stages::Averages,
        rounding: carry.map(|carry| Rounding { simd, carry, source, tile, cells: new, means }),
        reshaping: moves.map(|moves| Reshaping { moves, source, tile, spare }),
        dofs,
        deviation,
        n_scaled: 0,
    };
    let (mut cursor, mut deferred, mut n_deferred) = (claim.cursor(0), [0; TILE_CELLS], 0);
    for group in 0..tile.n_groups() {
        let mut place = cursor.next_group(tile.group_len(group));
        place.prefetch_ahead();
        prefetch(&old[group], NEXT_SUMMARIES);
        prefetch(&radii[group], NEXT_SUMMARIES);
        let outlook = writer.outlook(
            load(simd, &old[group]),
            new.load(simd, group),
            load(simd, &radii[group]),
        );
        if count::<S>(outlook.may_scale) > MOST_DEFERRED {
            writer.shift_and_scale(&mut place, &indices_of(group), outlook);
            continue;
        }
        writer.shift(&mut place, &indices_of(group), outlook);
        for lane in set_bits(outlook.may_scale.to_bitmask()) {
            deferred[n_deferred] = (group * LANES + lane) as u16;
            n_deferred += 1;
        }
    }
    for chosen in deferred[..n_deferred].chunks(LANES) {
        let outlook = writer.outlook(
            pick(simd, old, chosen),
            new.pick(simd, chosen),
            pick(simd, radii, chosen),
        );
        writer.shift_and_scale(&mut claim.pick(chosen), chosen, outlook);
    }
    writer.n_scaled as u64
}

/// What is to happen to eight cells.
#[derive(Clone, Copy)]
struct Outlook<S: Simd> {
    old_average: Vector<S>,
    outline: Outline<S>,
    is_safe: Mask<S>,
    may_scale: Mask<S>,
}

struct Writer<'a, 'b, S: Simd> {
    element: &'a Element,
    scaling: Scaling<'a>,
    scales: bool,
    rounding: Option<Rounding<'a, 'b, S>>,
    reshaping: Option<Reshaping<'a>>,
    dofs: &'a mut [Lanes],
    deviation: &'a mut [Lanes],
    n_scaled: i64,
}

/// What the least change needs besides.
struct Reshaping<'a> {
    moves: &'a Moves,
    source: &'a Source<'a>,
    tile: &'a Tile,
    spare: &'a mut [Lanes],
}

impl<S: Simd> Writer<'_, '_, S> {
    #[inline(always)]
    fn outlook(&self, old_average: Vector<S>, new: Bounded<S>, radius: Vector<S>) -> Outlook<S> {
        let is_moved = new.value.simd_lt(old_average) | new.value.simd_gt(old_average);
        let average = is_moved.select(new.value, old_average);
        let outline = Outline { average, lower: new.lower, upper: new.upper, radius, is_moved };
        let is_safe = match self.scales {
            true => self.scaling.is_safe(outline),
            false => Mask::<S>::splat(radius.simd, true),
        };
        let may_scale = !is_safe & radius.simd_gt(0.0) & !old_average.is_nan();
        Outlook { old_average, outline, is_safe, may_scale }
    }

    /// Leaves out the cells that may need scaling.
    #[inline(always)]
    fn shift(&mut self, place: &mut Group<'_, Writing>, cells: &[u16], outlook: Outlook<S>) {
        let lanes = outlook.outline.is_moved & !outlook.may_scale;
        if lanes.any_true() {
            // Dofs are read fastest in pairs, and written fastest in all eight cells. The others
            // get their own bits back, and only beside a cell that moves.
            let n_shifted = self.element.n_constant_dofs;
            self.read(place, outlook, n_shifted.max(2).min(self.dofs.len()));
            let theta = keep(outlook.is_safe, splat(outlook.old_average.simd, 1.0));
            self.join_shifted(outlook, cells, theta, lanes);
            place.write(self.dofs, 0..n_shifted, u64::MAX);
        }
    }

    #[inline(always)]
    fn shift_and_scale(
        &mut self,
        place: &mut Group<'_, Writing>,
        cells: &[u16],
        outlook: Outlook<S>,
    ) {
        let (n_shifted, n_dofs) = (self.element.n_constant_dofs, self.dofs.len());
        self.read(place, outlook, n_dofs);
        let theta =
            self.scaling.theta(self.dofs, self.deviation, outlook.outline, outlook.may_scale);
        let theta = outlook.may_scale.select(theta, keep(outlook.is_safe, splat(theta.simd, 1.0)));
        let is_scaled = theta.simd_lt(1.0) & outlook.may_scale;
        let theta = match self.reshaping.is_some() && is_scaled.any_true() {
            true => self.reshape(outlook, cells, theta, is_scaled),
            false => theta,
        };
        let mut changed =
            self.join_shifted(outlook, cells, theta, is_scaled | outlook.outline.is_moved);
        place.write(self.dofs, 0..n_shifted, changed.to_bitmask());
        if is_scaled.any_true() {
            let others = self.join(outlook, theta, n_shifted..n_dofs, is_scaled);
            place.write(self.dofs, n_shifted..n_dofs, others.to_bitmask());
            changed |= others;
        }
        self.n_scaled += count::<S>(changed & is_scaled);
    }

    /// Makes the least change to δ in the cells that are to be scaled, and returns their new θ.
    #[inline(always)]
    fn reshape(
        &mut self,
        Outlook { outline, .. }: Outlook<S>,
        indices: &[u16],
        theta: Vector<S>,
        is_scaled: Mask<S>,
    ) -> Vector<S> {
        let Some(Reshaping { moves, source, tile, spare }) = &mut self.reshaping else {
            return theta;
        };
        // A cell whose average is on a bound can only be constant.
        let cells = is_scaled & self.scaling.room(outline).simd_gt(0.0);
        if !cells.any_true() {
            return theta;
        }
        let (means, pushes) = spare.split_at_mut(self.dofs.len());
        let Outline { average, lower, upper, .. } = outline;
        let margin = self.scaling.margin_of_constant(average);
        let change = LeastChange {
            element: self.element,
            own_means: source.cell_means(tile, padded(indices), means),
            lo: lower - average + margin,
            hi: upper - average - margin,
            cells,
        };
        let is_finite = change.run(moves, self.deviation, pushes);
        for delta in self.deviation.iter_mut().filter(|_| (cells & !is_finite).any_true()) {
            *delta = keep(!cells | is_finite, load(theta.simd, delta)).to_array();
        }
        let radius = splat(theta.simd, f64::MAX);
        let outline = Outline { radius, is_moved: cells, ..outline };
        cells.select(self.scaling.theta(self.dofs, self.deviation, outline, cells), theta)
    }

    #[inline(always)]
    fn read(&mut self, place: &Group<'_, Writing>, outlook: Outlook<S>, n_dofs: usize) {
        place.read(outlook.old_average.simd, &mut self.dofs[..n_dofs]);
        self.scaling.split(&self.dofs[..n_dofs], outlook.old_average, self.deviation);
    }

    /// Forms the dofs that a shift changes, which in a modal basis is one.
    #[inline(always)]
    fn join_shifted(
        &mut self,
        outlook: Outlook<S>,
        cells: &[u16],
        theta: Vector<S>,
        lanes: Mask<S>,
    ) -> Mask<S> {
        let n_shifted = self.element.n_constant_dofs;
        let changed = self.join(outlook, theta, 0..n_shifted, lanes);
        if let Some(rounding) = &mut self.rounding {
            let has_room = self.scaling.room(outlook.outline).simd_ge(0.0);
            rounding.round(self.element, &mut self.dofs[..n_shifted], cells, has_room);
        }
        changed
    }

    /// Returns those of the `lanes` that changed.
    #[inline(always)]
    fn join(
        &mut self,
        outlook: Outlook<S>,
        theta: Vector<S>,
        which: Range<usize>,
        lanes: Mask<S>,
    ) -> Mask<S> {
        self.scaling.join(outlook.outline.average, theta, self.deviation, self.dofs, which, lanes)
    }
}

/// Rounds cells to floats as [`Carry`] does single values. All of a cell's dofs step together, so
/// that a constant cell stays constant.
struct Rounding<'a, 'b, S: Simd> {
    simd: S,
    carry: &'a mut Carry<'b, S>,
    source: &'a Source<'a>,
    tile: &'a Tile,
    cells: &'a Cells<'a>,
    means: &'a mut [Lanes],
}

impl<S: Simd> Rounding<'_, '_, S> {
    #[inline(always)]
    fn round(&mut self, element: &Element, dofs: &mut [Lanes], cells: &[u16], has_room: Mask<S>) {
        let (simd, direction) = (self.simd, self.carry.direction);
        let indices = padded(cells);
        let own_means = self.source.cell_means(self.tile, indices, self.means);
        let [mut lack, mut step] = [splat(simd, 0.0); 2];
        let (mut all_can_step, mut dofs_are_values) = (Mask::<S>::splat(simd, true), true);
        for (j, (dof, &unit)) in dofs.iter().zip(element.unit()).enumerate() {
            if unit != 0.0 {
                let bracket = Bracket::new(load(simd, dof), direction * unit.signum());
                let mean = own_means.map_or(splat(simd, element.mean()[j]), |m| load(simd, &m[j]));
                lack += bracket.lack * mean * unit.signum();
                step += bracket.spacing * mean * unit.signum();
                all_can_step &= bracket.spacing.simd_gt(0.0);
                dofs_are_values &= unit == 1.0;
            }
        }
        if let Some(volumes) = self.cells.volumes {
            let volume = pick(simd, volumes, cells);
            (lack, step) = (lack * volume, step * volume);
        }
        // Where a constant's dofs are not its value, a step could take it past a bound close by.
        let takes_part = step.simd_gt(0.0) & (has_room | Mask::<S>::splat(simd, dofs_are_values));
        let steps = self.carry.decide(keep(takes_part, lack), keep(takes_part, step));
        for (dof, &unit) in dofs.iter_mut().zip(element.unit()).filter(|&(_, &unit)| unit != 0.0) {
            let bracket = Bracket::new(load(simd, dof), direction * unit.signum());
            *dof = takes_part.select(bracket.choose(steps), load(simd, dof)).to_array();
        }
        for lane in set_bits((takes_part & all_can_step & !steps).to_bitmask()) {
            self.carry.steps_left.as_flattened_mut()[usize::from(indices[lane])] = step[lane];
        }
    }
}

/// The spare lanes repeat the last cell.
#[inline(always)]
fn padded(cells: &[u16]) -> [u16; LANES] {
    std::array::from_fn(|lane| cells[lane.min(cells.len() - 1)])
}
