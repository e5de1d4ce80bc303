//! What the passes and the solver need of a set of allowed states.
//!
//! The host *stores* some values for each state. The set *interprets* them as its *unknowns*, which
//! may differ: fractions from partial densities, or with one more that makes up the sum.

use super::batch::Batched;
use super::root_finder::RootFinder;
use super::rounding::Rounding;
use super::solution::Solution;
use super::sums::{SumCount, Wanted};
use crate::error::Result;
use crate::limiter::element::Element;
use crate::limiter::faces::Simplex;
use crate::limiter::layout::memory::MAX_STATE;
use crate::limiter::passes::job::Averages;
use crate::limiter::precision::Precision;
use crate::limiter::report::Outcome;
use crate::simd::*;

/// The states of eight cells. With the padding, the same component of two such arrays is not a whole
/// number of pages apart, which processors mistake for a dependence.
pub type State = [Lanes; MAX_STATE + 8];

/// The sums of the survey: the mass of the gas or of all fractions, the energy of a gas, and the mass
/// that lies beyond the bounds.
pub const MASS: usize = 0;
pub const ENERGY: usize = 1;
pub const CLIPPED: usize = 2;
pub const SURVEY_SUMS: usize = 3;

/// Eight cells, and scratch memory for work on them.
#[repr(align(64))]
pub struct EightCells {
    /// u
    pub given: State,
    /// What faces made of u, if they carried mass.
    pub moved: State,
    /// Which of those two the shift applies to.
    pub averages: Averages,
    /// x
    pub new: State,
    pub work: [State; 7],
    /// ρ, if the host stores partial densities.
    pub density: Lanes,
}

impl Default for EightCells {
    fn default() -> Self {
        let state = [[0.0; LANES]; _];
        Self {
            given: state,
            moved: state,
            averages: Averages::Given,
            new: state,
            work: [state; _],
            density: [1.0; LANES],
        }
    }
}

/// The polynomials of eight cells. Dof j of component k is `[k * n_dofs + j]`.
pub struct Polynomials<'a> {
    pub element: &'a Element,
    /// The host's, unless it wants no margin.
    pub precision: Option<Precision>,
    /// As they are stored.
    pub dofs: &'a mut [Lanes],
    pub averages: &'a State,
    /// The weights of the dofs in the average, if the cells have their own.
    pub means: Option<&'a [Lanes]>,
    /// Scratch memory for the dofs of two more components than there are unknowns.
    pub work: &'a mut [Lanes],
}

/// The cells in which Step II changed a dof, and those of them that it did not merely shift.
pub struct Changed<S: Simd> {
    pub any: Mask<S>,
    pub scaled: Mask<S>,
}

/// Runs [`Set::evaluate`] on every cell of a region, on all its ranks, and gives the sums.
pub type Pass<'a, Projection> =
    dyn FnMut(&Solution<Projection>, Wanted, &mut [f64]) -> Result<()> + 'a;

#[derive(Clone, Copy)]
pub struct Options {
    /// Whether the compliance is the room, or else is constant.
    pub by_room: bool,
    pub keeps_bounds: bool,
    pub max_passes: u64,
    /// Whether a pass may be [`Wanted::Rest`].
    pub remembers_rest: bool,
}

pub struct Solved {
    pub outcome: Outcome,
    pub fell_back: bool,
    /// The largest in size among the components, in the host's units.
    pub defect: f64,
}

/// A new set needs only the kernels for one group, and an empty `impl` of [`Batched`].
pub trait Set: Batched<Self::Projection> + Sized + Sync {
    type Settings;
    /// The parameters of P and d in one region.
    type Projection: Default + Send + Sync;

    /// Completes the message "the average of cell i does not have …".
    const REQUIREMENT: &'static str;

    /// Whether [`Self::solve`] reads the sums of the survey.
    const SOLVES_FROM_SURVEY: bool = false;

    fn new(settings: &Self::Settings, rounding: Rounding) -> Self;

    fn rounding(&self) -> Rounding;

    fn n_unknowns(&self) -> usize;

    /// The stored values before this one are only read.
    fn first_written(&self) -> usize {
        0
    }

    /// Turns the stored values in `cells.given` into unknowns, and returns the weights of the cells
    /// that have these volumes. A state that means nothing becomes NaN.
    #[inline(always)]
    fn interpret<S: Simd>(&self, _cells: &mut EightCells, volumes: Vector<S>) -> Vector<S> {
        volumes
    }

    /// Turns the unknowns in `cells.new` into stored values.
    #[inline(always)]
    fn store<S: Simd>(&self, _simd: S, _cells: &mut EightCells) {}

    /// False also for NaN and for values that are too large.
    fn contains<S: Simd>(&self, simd: S, state: &State) -> Mask<S>;

    /// Adds the terms of [`MASS`] and [`ENERGY`].
    fn survey<S: Simd>(&self, state: &State, weights: Vector<S>, sums: &mut [Lanes]);

    /// A cell's term of [`CLIPPED`], before it is weighted.
    fn beyond_bounds<S: Simd>(&self, simd: S, state: &State) -> Vector<S>;

    /// The projection that, with the shift 0, takes any cell to its nearest state in the set.
    fn nearest_projection(&self, survey: [f64; SURVEY_SUMS]) -> Result<Self::Projection>;

    /// Step I for one region that has a bad cell. It takes the same steps on all ranks.
    fn solve(
        &self,
        survey: [f64; SURVEY_SUMS],
        options: Options,
        pass: &mut Pass<'_, Self::Projection>,
        finder: &mut RootFinder,
        solution: &mut Solution<Self::Projection>,
    ) -> Result<Solved>;

    fn count_sums(&self, wanted: Wanted) -> SumCount;

    /// Adds the terms of eight cells to the sums.
    fn evaluate<S: Simd>(
        &self,
        solution: &Solution<Self::Projection>,
        wanted: Wanted,
        cells: &mut EightCells,
        weights: Vector<S>,
        sums: &mut [Lanes],
    );

    /// Sets `cells.new` to states that the set contains once they are stored.
    fn conclude<S: Simd>(
        &self,
        simd: S,
        solution: &Solution<Self::Projection>,
        cells: &mut EightCells,
    );

    /// For least flux. A set that is none is refused before.
    fn simplex(&self) -> Option<Simplex<'_>> {
        None
    }

    /// For Step II alone: sets `cells.new` to the given states, brought into the set if they are
    /// outside by no more than the `round_off` of each stored value.
    fn forgive<S: Simd>(&self, simd: S, round_off: &State, cells: &mut EightCells);

    /// Whether Step II can work on these polynomials.
    #[inline(always)]
    fn can_scale<S: Simd>(&self, simd: S, _polynomials: &mut Polynomials<'_>) -> Mask<S> {
        Mask::<S>::splat(simd, true)
    }

    /// Step II: gives the dofs the averages `cells.new`, and brings the check points into the set.
    fn scale<S: Simd>(
        &self,
        simd: S,
        polynomials: &mut Polynomials<'_>,
        cells: &mut EightCells,
    ) -> Changed<S>;
}
