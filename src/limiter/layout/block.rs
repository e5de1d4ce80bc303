//! Where a block's values lie, relative to a pointer that comes with each call.

use std::hash::{Hash, Hasher};
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::indices::Indices;
use crate::error::{Result, ensure, error, grow, reserve};
use crate::limiter::element::{Element, dot};
use crate::limiter::per_cell::MAX_MAGNITUDE;
use crate::limiter::precision::Precision;
use crate::limiter::volumes::NEGLIGIBLE_VOLUME;
use crate::simd::{LANES, Lanes};

/// More than fits in any memory, and few enough that counts are exact as doubles.
pub const MAX_VALUES: usize = 1 << 44;

const MAX_SINGLE_DOF: f64 = 1e36;
const MAX_SINGLE_MEAN: f64 = 1e6;

/// Dof j of cell (a, b, c) is entry `a·strides[0] + b·strides[1] + c·strides[2] + j·dof_stride`
/// of the data or, if there is an index list, of that list.
#[derive(Clone, Debug)]
pub struct Block {
    /// Without one, a cell is one value: its average.
    pub(crate) element: Option<Arc<Element>>,
    pub(crate) precision: Precision,
    pub(crate) extents: [usize; 3],
    pub(crate) strides: [isize; 3],
    pub(crate) dof_stride: isize,
    pub(crate) indices: Option<Indices>,
    /// For curved cells: `[group * n_dofs + j]` replaces the element's `mean[j]`.
    pub(crate) cell_means: Option<Vec<Lanes>>,
    /// The cells whose own means are all zero.
    pub(crate) weightless: Vec<usize>,
}

/// One of the three axes of a block's cells, or that of its dofs or components.
#[derive(Clone, Copy, Hash)]
struct Axis {
    count: usize,
    stride: isize,
}

/// Where a cell is in its block.
pub(crate) struct Location {
    /// That of its first dof.
    pub entry: isize,
    /// How many cells its row has from this one on.
    pub row_left: usize,
}

impl Block {
    /// `dofs[i * n_dofs + j]`, in double precision.
    pub fn contiguous(element: Option<Arc<Element>>, n_cells: usize) -> Self {
        let n_dofs = element.as_ref().map_or(1, |element| element.n_dofs());
        Self {
            element,
            precision: Precision::Double,
            extents: [n_cells, 1, 1],
            strides: [n_dofs as isize, 0, 0],
            dof_stride: 1,
            indices: None,
            cell_means: None,
            weightless: Vec::new(),
        }
    }

    /// Strides count values, and may be negative. No two dofs may share a value.
    pub fn strided(
        element: Option<Arc<Element>>,
        precision: Precision,
        extents: [usize; 3],
        strides: [isize; 3],
        dof_stride: isize,
    ) -> Result<Self> {
        let block = Self {
            element,
            precision,
            extents,
            strides,
            dof_stride,
            indices: None,
            cell_means: None,
            weightless: Vec::new(),
        };
        block.check_components(1, 0)?;
        Ok(block.with_long_rows())
    }

    /// `indices[i * n_dofs + j]` counts from `base` into `n_values` values.
    pub fn indexed(
        element: Option<Arc<Element>>,
        precision: Precision,
        indices: &[impl Copy + Into<i64>],
        base: i64,
        n_values: usize,
    ) -> Result<Self> {
        let n_cells = indices.len() / element.as_ref().map_or(1, |element| element.n_dofs());
        Ok(Self {
            precision,
            indices: Some(Indices::new(indices, base, n_values)?),
            ..Self::contiguous(element, n_cells)
        })
    }

    /// `means[i * n_dofs + j]`, at any scale for each cell. A cell whose means are all zero, or are
    /// round-off without a positive sum, is weightless and keeps the element's.
    pub fn set_cell_means(&mut self, means: &[f64]) -> Result<()> {
        let Some(element) = &self.element else {
            return Err(error!(
                InvalidArgument,
                "the block has no element, so its values are averages already"
            ));
        };
        let (n_dofs, mut table) = (element.n_dofs(), Vec::new());
        grow(
            &mut table,
            self.n_cells().div_ceil(LANES) * n_dofs,
            [0.0; LANES],
            "the cells' means",
        )?;
        let volume_of = |weights: &[f64]| dot(weights, element.unit());
        let largest = means.chunks(n_dofs).map(volume_of).fold(0.0, f64::max);
        let negligible = NEGLIGIBLE_VOLUME * largest * element.mean()[element.pivot].abs();
        let is_weightless = |weights: &&[f64]| {
            volume_of(weights) <= 0.0 && weights.iter().all(|weight| weight.abs() <= negligible)
        };
        let mut weightless = Vec::new();
        let n_weightless = means.chunks(n_dofs).filter(is_weightless).count();
        reserve(&mut weightless, n_weightless, "the cells' means")?;
        for (cell, mut weights) in means.chunks(n_dofs).enumerate() {
            if is_weightless(&weights) {
                weightless.push(cell);
                weights = element.mean();
            }
            let volume = volume_of(weights);
            ensure!(
                volume > 0.0
                    && volume.is_finite()
                    && weights.iter().all(|weight| (weight / volume).is_finite()),
                InvalidElement,
                "means · unit is {volume:?} in cell {cell}; \
                 it must be positive and finite, like the cell's volume"
            );
            self.check_mean_suits_precision(weights.iter().map(|weight| weight / volume))?;
            for (j, weight) in weights.iter().enumerate() {
                table[cell / LANES * n_dofs + j][cell % LANES] = weight / volume;
            }
        }
        (self.cell_means, self.weightless) = (Some(table), weightless);
        Ok(())
    }

    /// In a curved block: the weight of dof j in a cell's average.
    #[inline(always)]
    pub(crate) fn cell_mean(&self, means: &[Lanes], cell: usize, j: usize) -> f64 {
        means[cell / LANES * self.n_dofs() + j][cell % LANES]
    }

    /// Joins the axes that continue one another, and keeps the order of the cells. The kernels are
    /// fastest on long rows. A stride that is never taken becomes 0, so that it may be anything.
    fn with_long_rows(mut self) -> Self {
        let axes = self.axes();
        (self.extents, self.strides) = ([usize::from(self.n_cells() > 0), 1, 1], [0; 3]);
        self.dof_stride = if axes[3].count > 1 { self.dof_stride } else { 0 };
        let mut last = 0;
        for Axis { count, stride } in axes
            .into_iter()
            .take(if self.n_cells() > 0 { 3 } else { 0 })
            .filter(|axis| axis.count > 1)
        {
            if stride != self.strides[last] * self.extents[last] as isize {
                last += usize::from(self.extents[last] > 1);
                self.strides[last] = stride;
            }
            self.extents[last] *= count;
        }
        self
    }

    /// The least and the greatest offset from the data of a block that has cells.
    pub(crate) fn offset_range(&self) -> RangeInclusive<isize> {
        let reaches = self.axes().map(|axis| (axis.count as isize - 1) * axis.stride);
        let strided = (
            reaches.iter().map(|reach| reach.min(&0)).sum(),
            reaches.iter().map(|reach| reach.max(&0)).sum(),
        );
        let (least, greatest) = self.indices.as_ref().map_or(strided, |indices| indices.range);
        least..=greatest
    }

    /// Each value's cell, and its offset from the data.
    pub(crate) fn offsets(&self) -> impl Iterator<Item = (usize, isize)> {
        (0..self.n_cells()).flat_map(move |cell| {
            let first = self.locate(cell).entry;
            (0..self.n_dofs() as isize)
                .map(move |j| (cell, self.offset(first + j * self.dof_stride)))
        })
    }

    #[inline(always)]
    pub(crate) fn offset(&self, entry: isize) -> isize {
        self.indices.as_ref().map_or(entry, |indices| indices.offsets[entry as usize])
    }

    pub(crate) fn hash_shape(&self, hasher: &mut impl Hasher) {
        (self.axes(), self.precision, self.indices.as_ref().map(|indices| indices.hash))
            .hash(hasher);
    }

    /// The largest value that is admitted. Dofs need room to grow when their average moves.
    pub(crate) fn max_magnitude(&self) -> f64 {
        match (self.precision, &self.element) {
            (Precision::Single, Some(_)) => MAX_SINGLE_DOF,
            _ => MAX_MAGNITUDE,
        }
    }

    pub(crate) fn check_element_suits_precision(&self) -> Result<()> {
        let mean = self.element.as_ref().map_or(&[][..], |element| element.mean());
        self.check_mean_suits_precision(mean.iter().copied())
    }

    /// A dof with a huge weight in the average is so small that a float may lose it.
    fn check_mean_suits_precision(&self, mut mean: impl Iterator<Item = f64>) -> Result<()> {
        ensure!(
            self.precision == Precision::Double
                || mean.all(|weight| weight.abs() <= MAX_SINGLE_MEAN),
            InvalidElement,
            "for floats, the element's mean must be within ±{MAX_SINGLE_MEAN:e}; rescale its basis"
        );
        Ok(())
    }

    /// Whether its cells are single values, side by side in each row.
    #[inline(always)]
    pub(crate) fn has_rows_of_values(&self) -> bool {
        self.element.is_none() && self.indices.is_none() && self.strides[0] == 1
    }

    pub fn precision(&self) -> Precision {
        self.precision
    }

    fn axes(&self) -> [Axis; 4] {
        let [a, b, c] =
            [0, 1, 2].map(|at| Axis { count: self.extents[at], stride: self.strides[at] });
        [a, b, c, Axis { count: self.n_dofs(), stride: self.dof_stride }]
    }

    /// Checks that `count` copies of the block, `stride` values apart, share no value: each stride must
    /// step over all that the shorter ones span. Every section of an array passes.
    pub(super) fn check_components(&self, count: usize, stride: isize) -> Result<()> {
        let Self { extents, strides, dof_stride, .. } = self;
        let [a, b, c, dofs] = self.axes();
        let mut axes = [a, b, c, dofs, Axis { count, stride }];
        let all = || match count {
            1 => format!("strides {strides:?} and dof_stride {dof_stride}"),
            _ => format!(
                "strides {strides:?}, dof_stride {dof_stride} and component_stride {stride}"
            ),
        };
        if extents.contains(&0) {
            return Ok(());
        }
        axes.sort_unstable_by_key(|axis| axis.stride.unsigned_abs());
        let mut span = 0;
        for Axis { count, stride } in axes.into_iter().filter(|axis| axis.count > 1) {
            ensure!(
                stride.unsigned_abs() > span,
                InvalidArgument,
                "the {} overlap for the extents {extents:?}; each must step over all that the \
                 shorter ones span",
                all()
            );
            span = span.saturating_add((count - 1).saturating_mul(stride.unsigned_abs()));
            ensure!(
                span < MAX_VALUES,
                InvalidArgument,
                "the extents {extents:?}, {} span more than the limit of {MAX_VALUES} values",
                all()
            );
        }
        Ok(())
    }

    /// Whether it addresses only doubles from 0 up to `len`.
    pub(crate) fn fits_within(&self, len: usize) -> bool {
        let offsets = self.offset_range();
        self.n_cells() == 0
            || (self.precision == Precision::Double
                && *offsets.start() >= 0
                && *offsets.end() < len as isize)
    }

    pub fn n_cells(&self) -> usize {
        if self.extents.contains(&0) { 0 } else { self.extents.iter().product() }
    }

    pub fn n_dofs(&self) -> usize {
        self.element.as_ref().map_or(1, |element| element.n_dofs())
    }

    #[inline(always)]
    pub(crate) fn locate(&self, cell: usize) -> Location {
        let [row_len, n_rows, _] = self.extents;
        if cell < row_len {
            return Location { entry: cell as isize * self.strides[0], row_left: row_len - cell };
        }
        let (row, a) = (cell / row_len, cell % row_len);
        let index = [a, row % n_rows, row / n_rows];
        let entry = (0..3).map(|axis| index[axis] as isize * self.strides[axis]).sum();
        Location { entry, row_left: row_len - a }
    }
}
