//! What a repair is given: averages u, bounds lo and hi, and volumes w, in plain arrays.

use crate::error::{Error, error};
use crate::simd::*;

/// How far ahead of a pass through an array to prefetch it.
pub(super) const BYTES_AHEAD: usize = 2048;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Neighbors,
    LeastFlux,
}

#[derive(Clone, Copy)]
pub enum Bound<'a> {
    Constant(f64),
    PerCell(&'a [f64]),
}

pub struct Problem<'a> {
    /// u on entry, and the moved averages on return. After a fault they are of no use.
    pub averages: &'a mut [f64],
    pub lower: Bound<'a>,
    pub upper: Bound<'a>,
    pub volumes: Option<&'a [f64]>,
    /// A negative label leaves a cell out. Either all ranks have labels, or none.
    pub labels: Option<&'a [i32]>,
    /// Whether any rank has a cell below its lower bound.
    pub has_low: bool,
    /// Whether any has one above its upper.
    pub has_high: bool,
    /// Makes the exchange independent of numbering and partition, to the bit.
    pub reproducible: bool,
    pub instruction_set: InstructionSet,
}

/// The numbers of a [`Problem`], borrowed for reading only.
#[derive(Clone, Copy)]
pub(super) struct Inputs<'a> {
    pub averages: &'a [f64],
    pub lower: Bound<'a>,
    pub upper: Bound<'a>,
    pub volumes: Option<&'a [f64]>,
    pub instruction_set: InstructionSet,
}

/// The least and the most mass that a cell may give away: w(u − hi) and w(u − lo).
#[derive(Clone, Copy)]
pub(super) struct OutflowRange<T> {
    pub least: T,
    pub most: T,
}

impl Bound<'_> {
    #[inline(always)]
    pub(super) fn at(self, cell: usize) -> f64 {
        match self {
            Self::Constant(bound) => bound,
            Self::PerCell(bounds) => bounds[cell],
        }
    }

    #[inline(always)]
    pub(super) fn lanes<S: Simd>(self, simd: S, first: usize) -> Vector<S> {
        match self {
            Self::Constant(bound) => splat(simd, bound),
            Self::PerCell(bounds) => load(simd, &eight(bounds, first)),
        }
    }
}

impl Problem<'_> {
    pub(super) fn inputs(&self) -> Inputs<'_> {
        let Self { lower, upper, volumes, instruction_set, .. } = *self;
        Inputs { averages: self.averages, lower, upper, volumes, instruction_set }
    }

    #[inline(always)]
    pub(super) fn volume(&self, cell: usize) -> f64 {
        self.volumes.map_or(1.0, |volumes| volumes[cell])
    }
}

impl Inputs<'_> {
    #[inline(always)]
    pub fn volume(&self, cell: usize) -> f64 {
        self.volumes.map_or(1.0, |volumes| volumes[cell])
    }

    #[inline(always)]
    pub fn clipped(&self, cell: usize) -> f64 {
        clip(self.averages[cell], self.lower.at(cell), self.upper.at(cell))
    }

    #[inline(always)]
    pub fn allowed(&self, cell: usize) -> OutflowRange<f64> {
        let (u, w) = (self.averages[cell], self.volume(cell));
        // A weightless cell holds nothing, even between infinite bounds.
        let mass_above = |bound: Bound| if w > 0.0 { w * (u - bound.at(cell)) } else { 0.0 };
        OutflowRange { least: mass_above(self.upper), most: mass_above(self.lower) }
    }

    #[inline(always)]
    pub fn allowed_lanes<S: Simd>(&self, simd: S, first: usize) -> OutflowRange<Vector<S>> {
        let u = load(simd, &eight(self.averages, first));
        let (least, most) = (u - self.upper.lanes(simd, first), u - self.lower.lanes(simd, first));
        let Some(volumes) = self.volumes else { return OutflowRange { least, most } };
        let w = load(simd, &eight(volumes, first));
        OutflowRange {
            least: keep(w.simd_gt(0.0), w * least),
            most: keep(w.simd_gt(0.0), w * most),
        }
    }
}

#[inline(always)]
pub(super) fn clip(value: f64, lower: f64, upper: f64) -> f64 {
    let raised = if value < lower { lower } else { value };
    if raised > upper { upper } else { raised }
}

/// Eight values from `first`. Those past the end are zero.
#[inline(always)]
pub(super) fn eight<T: Copy + Default>(values: &[T], first: usize) -> [T; LANES] {
    #[cold]
    fn padded<T: Copy + Default>(values: &[T], first: usize) -> [T; LANES] {
        std::array::from_fn(|lane| values.get(first + lane).copied().unwrap_or_default())
    }
    let spare;
    *match values.get(first..).and_then(<[T]>::first_chunk) {
        Some(lanes) => lanes,
        None => {
            spare = padded(values, first);
            &spare
        }
    }
}

/// True in the first `len` lanes.
#[inline(always)]
pub(super) fn first_lanes<S: Simd>(simd: S, len: usize) -> Mask<S> {
    load(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]).simd_lt(len as i32 as f64)
}

/// Adds in the same order on every instruction set.
#[inline(always)]
pub(super) fn sum_of_lanes<S: Simd>(lanes: Vector<S>) -> f64 {
    Lanes::from(lanes).iter().sum()
}

#[cold]
pub(super) fn overflow() -> Error {
    error!(
        Overflow,
        "the mass to move through the faces overflows; scale the values, the volumes or the \
         conductances"
    )
}
