//! Cells of a grid as vectors see them.
//!
//! A *strip* is consecutive cells of one row, and a *group* is eight of them. The last group may
//! reach past the strip, where nothing flows.

use std::ops::Range;

use fearless_simd::i64x8;

use crate::limiter::faces::graph::{Graph, HAS_LIST, side_bit};
use crate::simd::*;

pub const MAX_GROUPS: usize = 32;

/// The byte 1 for each cell of a group.
const EACH_CELL: u64 = u64::MAX / 255;

const GHOST_BITS: u64 = HAS_LIST as u64 * EACH_CELL;

/// The sides that lead out of a row.
const ACROSS: u8 = side_bit(1, 0) | side_bit(1, 1) | side_bit(2, 0) | side_bit(2, 1);

/// Every group, and its neighbours at each offset, must lie within the arrays.
pub struct Strip<'a> {
    pub cells: Range<usize>,
    pub graph: &'a Graph,
    /// Along each axis.
    pub conductances: [f64; 3],
    pub around: Surroundings,
}

/// What the cells of a row have in common.
#[derive(Clone, Copy)]
pub struct Surroundings {
    /// The open sides of a cell in the middle of the row, if only the grid's walls are closed.
    pub usual_sides: u8,
    /// Σκ over those of them that lead out of the row.
    pub degree_across: f64,
    /// From a cell to those before and after it along each axis, modulo the word size. At a wall
    /// it is 0, so that nothing flows.
    pub offsets: [[usize; 2]; 3],
}

/// The potential of a strip, and of its neighbours on each side.
pub struct Stencil<'a> {
    pub own: &'a [Lanes],
    pub around: [[&'a [Lanes]; 2]; 3],
    strip: &'a Strip<'a>,
    p: &'a [f64],
}

/// Sums over each cell's links to ghosts.
pub struct ToGhosts<S: Simd> {
    pub outflow: Vector<S>,
    pub degree: Vector<S>,
}

/// The open sides of a strip, in a word for each group.
pub struct OpenSides<'a> {
    pub groups: &'a [[u8; LANES]],
    usual: u64,
    /// The bytes of the last group that are in the strip.
    last: u64,
}

impl OpenSides<'_> {
    /// A group with only the usual sides needs no masks.
    #[inline(always)]
    pub fn if_unusual(&self, group: usize) -> Option<u64> {
        let in_strip = if group + 1 < self.groups.len() { u64::MAX } else { self.last };
        let sides = u64::from_le_bytes(self.groups[group]) & in_strip;
        (sides != self.usual).then_some(sides)
    }
}

impl Stencil<'_> {
    /// Lp, which is zero past the strip.
    #[inline(always)]
    pub fn outflow<S: Simd>(&self, simd: S, group: usize, unusual_sides: Option<u64>) -> Vector<S> {
        let outflow = self.outflow_in_box(simd, group, unusual_sides);
        match unusual_sides.filter(|&sides| has_ghosts(sides)) {
            None => outflow,
            Some(sides) => outflow + self.to_ghosts(simd, group, sides).outflow,
        }
    }

    #[inline(always)]
    pub fn outflow_in_box<S: Simd>(
        &self,
        simd: S,
        group: usize,
        unusual_sides: Option<u64>,
    ) -> Vector<S> {
        let own = load(simd, &self.own[group]);
        let mut flows = [own; 6];
        for side in 0..6 {
            flows[side] = own - load(simd, &self.around[side / 2][side % 2][group]);
        }
        if let Some(sides) = unusual_sides {
            for end in 0..2 {
                flows[end] = keep(are_open(simd, sides, 0, end), flows[end]);
            }
            if !self.strip.is_usual_across(sides) {
                for side in 2..6 {
                    flows[side] = keep(are_open(simd, sides, side / 2, side % 2), flows[side]);
                }
            }
        }
        let [x, y, z] = self.strip.conductances;
        (flows[0] + flows[1]) * x + (flows[2] + flows[3]) * y + (flows[4] + flows[5]) * z
    }

    #[inline(always)]
    pub fn to_ghosts<S: Simd>(&self, simd: S, group: usize, sides: u64) -> ToGhosts<S> {
        let (first, mut outflow, mut degree) =
            (self.strip.cells.start + group * LANES, [0.0; LANES], [0.0; LANES]);
        for lane in set_bits(sides & GHOST_BITS).map(|bit| bit / 8 % LANES) {
            self.strip.graph.for_listed_links(first + lane, |link| {
                outflow[lane] += link.conductance * (self.own[group][lane] - self.p[link.other]);
                degree[lane] += link.conductance;
            });
        }
        ToGhosts { outflow: load(simd, &outflow), degree: load(simd, &degree) }
    }
}

impl Strip<'_> {
    #[inline(always)]
    pub fn n_groups(&self) -> usize {
        self.cells.len().div_ceil(LANES).min(MAX_GROUPS)
    }

    #[inline(always)]
    pub fn groups<'b, T>(&self, values: &'b [T], offset: usize) -> &'b [[T; LANES]] {
        &values[self.cells.start.wrapping_add(offset)..].as_chunks().0[..self.n_groups()]
    }

    #[inline(always)]
    pub fn stencil<'b>(&'b self, p: &'b [f64]) -> Stencil<'b> {
        let along = inlined(
            #[inline(always)]
            |axis: usize| {
                [
                    self.groups(p, self.around.offsets[axis][0]),
                    self.groups(p, self.around.offsets[axis][1]),
                ]
            },
        );
        Stencil { own: self.groups(p, 0), around: [along(0), along(1), along(2)], strip: self, p }
    }

    #[inline(always)]
    pub fn open_sides(&self) -> OpenSides<'_> {
        OpenSides {
            groups: self.groups(&self.graph.open_sides, 0),
            usual: u64::from(self.around.usual_sides) * EACH_CELL,
            last: u64::MAX >> (8 * (self.n_groups() * LANES - self.cells.len())),
        }
    }

    /// D for a cell with the usual sides. `damping` is 1/ω.
    #[inline(always)]
    pub fn usual_diagonal(&self, damping: f64) -> f64 {
        damping * (2.0 * self.conductances[0] + self.around.degree_across)
    }

    /// So it is at the ends of a row, where only the sides along it need masks.
    #[inline(always)]
    fn is_usual_across(&self, sides: u64) -> bool {
        let [usual, across] = [self.around.usual_sides, ACROSS].map(|it| u64::from(it) * EACH_CELL);
        (sides ^ usual) & across == 0
    }

    /// Σκ over the open sides.
    #[inline(always)]
    pub fn degrees<S: Simd>(&self, simd: S, sides: u64) -> Vector<S> {
        let along = inlined(
            #[inline(always)]
            |axis: usize| {
                let conductance = splat(simd, self.conductances[axis]);
                keep(are_open(simd, sides, axis, 0), conductance)
                    + keep(are_open(simd, sides, axis, 1), conductance)
            },
        );
        match self.is_usual_across(sides) {
            true => along(0) + self.around.degree_across,
            false => along(0) + along(1) + along(2),
        }
    }
}

#[inline(always)]
pub fn has_ghosts(sides: u64) -> bool {
    sides & GHOST_BITS != 0
}

#[inline(always)]
pub fn are_open<S: Simd>(simd: S, sides: u64, axis: usize, end: usize) -> Mask<S> {
    let bits = std::array::from_fn(|lane| i64::from(side_bit(axis, end)) << (8 * lane));
    let bits = i64x8::load_array_ref(simd, &bits);
    (i64x8::splat(simd, sides as i64) & bits).simd_eq(bits)
}
