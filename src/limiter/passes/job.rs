//! What every pass of a call is given.

use std::sync::Arc;

use crate::error::{Result, ensure};
use crate::limiter::constraints::Constraints;
use crate::limiter::layout::memory::View;
use crate::limiter::settings::{PointRepair, Settings, Stages};
use crate::simd::InstructionSet;
use crate::threads::Threads;

/// What the kernels run on. No result depends on it.
pub struct Processors {
    pub instruction_set: InstructionSet,
    pub threads: Arc<Threads>,
}

impl Default for Processors {
    fn default() -> Self {
        Self { instruction_set: InstructionSet::best(), threads: Arc::default() }
    }
}

/// Where the cell averages are, that a pass reads or a solution applies to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Averages {
    /// In the caller's memory, which only the write changes.
    #[default]
    Given,
    /// In the limiter's own copy, where an earlier stage of the repair has moved mass.
    Moved,
}

/// What a call asks for one field. For states, `field` is their first component.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub field: View<'a>,
    pub constraints: &'a Constraints,
    pub processors: &'a Processors,
    pub stages: Stages,
    pub is_reproducible: bool,
    /// Whether Step II leaves room for the rounding of the host's sums.
    pub has_margin: bool,
    pub point_repair: PointRepair,
}

impl<'a> Job<'a> {
    #[inline]
    pub fn new(
        field: View<'a>,
        stages: Stages,
        constraints: &'a Constraints,
        settings: &Settings,
        processors: &'a Processors,
    ) -> Self {
        let Settings { reproducible: is_reproducible, has_margin, point_repair, .. } = *settings;
        Self { field, constraints, processors, stages, is_reproducible, has_margin, point_repair }
    }

    #[inline]
    pub fn check_blocks(&self) -> Result<()> {
        self.field.blocks().iter().enumerate().try_for_each(|(index, block)| {
            ensure!(
                self.stages != Stages::Points || block.element.is_some(),
                InvalidArgument,
                "block {index} has no element, which Step II needs"
            );
            block.check_element_suits_precision()
        })
    }

    #[inline]
    pub fn makes_least_change(&self) -> bool {
        self.point_repair == PointRepair::LeastChange && self.stages != Stages::Averages
    }

    #[inline]
    pub fn n_values(&self) -> usize {
        self.field.blocks().iter().map(|block| block.n_cells() * block.n_dofs()).sum()
    }

    /// Of any cell.
    #[inline]
    pub fn most_dofs(&self) -> usize {
        self.field.blocks().iter().map(|block| block.n_dofs()).max().unwrap_or(0)
    }
}
