//! What is allowed and which mass is kept: bounds or states, volumes, regions and target masses.

pub mod allowed;
pub mod fractions;
pub mod gas;

use super::layout::regions::{Regions, Scope};
use super::per_cell::{MAX_MAGNITUDE, PerCell, Revision};
use super::volumes::Volumes;
use crate::collective::Fingerprint;
use crate::error::{Result, ensure, error, reserve};
pub use allowed::Allowed;
pub use fractions::{Density, FractionSettings, Total};
pub use gas::GasSettings;

/// So many cells' bounds are checked without a branch.
const CHUNK: usize = 256;

pub(super) struct Bound {
    pub constant: f64,
    /// Takes the constant's place, if set.
    pub per_cell: PerCell,
}

impl Bound {
    pub fn of_cell(&self, cell: usize) -> f64 {
        self.per_cell.padded().map_or(self.constant, |bounds| bounds[cell])
    }
}

pub struct Constraints {
    has_bounds: bool,
    pub(super) lower: Bound,
    pub(super) upper: Bound,
    n_bounds: Option<usize>,
    pub volumes: Volumes,
    pub(super) regions: Option<Regions>,
    pub(super) regions_revision: Revision,
    target: Target,
    pub allowed: Allowed,
}

/// The mass that Step I must reach.
enum Target {
    /// That which each region comes with.
    Present,
    OfField(f64),
    OfRegions(Vec<f64>),
}

impl Default for Constraints {
    fn default() -> Self {
        Self {
            has_bounds: false,
            lower: Bound { constant: f64::NEG_INFINITY, per_cell: PerCell::default() },
            upper: Bound { constant: f64::INFINITY, per_cell: PerCell::default() },
            n_bounds: None,
            volumes: Volumes::default(),
            regions: None,
            regions_revision: Revision::default(),
            target: Target::Present,
            allowed: Allowed::Interval,
        }
    }
}

impl Constraints {
    pub fn set_bounds(&mut self, lower: f64, upper: f64) -> Result<()> {
        check_interval(lower, upper, format_args!(""))?;
        (self.lower.constant, self.upper.constant) = (lower, upper);
        self.assign_cell_bounds(None, None, None);
        Ok(())
    }

    /// A side without an array keeps its constant bound.
    pub fn set_cell_bounds(
        &mut self,
        n_cells: usize,
        lower: Option<&[f64]>,
        upper: Option<&[f64]>,
    ) -> Result<()> {
        let constants = [[self.lower.constant; CHUNK], [self.upper.constant; CHUNK]];
        for first in (0..n_cells).step_by(CHUNK) {
            let len = CHUNK.min(n_cells - first);
            let lower = lower.map_or(&constants[0][..len], |bounds| &bounds[first..][..len]);
            let upper = upper.map_or(&constants[1][..len], |bounds| &bounds[first..][..len]);
            let mut intervals = lower.iter().zip(upper);
            if !intervals.clone().fold(true, |all, (&a, &b)| all & is_interval(a, b)) {
                (first..).zip(&mut intervals).try_for_each(|(cell, (&lower, &upper))| {
                    check_interval(lower, upper, format_args!("[{cell}]"))
                })?;
            }
        }
        self.lower.per_cell.reserve(lower, "the lower bounds")?;
        self.upper.per_cell.reserve(upper, "the upper bounds")?;
        self.assign_cell_bounds(Some(n_cells), lower, upper);
        Ok(())
    }

    fn assign_cell_bounds(
        &mut self,
        n_cells: Option<usize>,
        lower: Option<&[f64]>,
        upper: Option<&[f64]>,
    ) {
        self.lower.per_cell.assign(lower);
        self.upper.per_cell.assign(upper);
        (self.has_bounds, self.n_bounds, self.allowed) = (true, n_cells, Allowed::Interval);
    }

    /// States take the place of the bounds.
    pub fn allow(&mut self, states: Allowed) {
        (self.lower.constant, self.upper.constant) = (f64::NEG_INFINITY, f64::INFINITY);
        self.assign_cell_bounds(None, None, None);
        (self.has_bounds, self.allowed) = (false, states);
    }

    pub(super) fn set_regions(&mut self, regions: Option<Regions>) {
        (self.regions, self.regions_revision) = (regions, Revision::next());
    }

    pub fn set_target_mass(&mut self, mass: Option<f64>) -> Result<()> {
        if let Some(mass) = mass {
            ensure!(mass.is_finite(), InvalidArgument, "mass is {mass:?}; it must be finite");
        }
        self.target = mass.map_or(Target::Present, Target::OfField);
        Ok(())
    }

    pub fn set_region_masses(&mut self, masses: &[f64]) -> Result<()> {
        if let Some(region) = masses.iter().position(|mass| !mass.is_finite()) {
            let mass = masses[region];
            return Err(error!(InvalidArgument, "masses[{region}] is {mass:?}; it must be finite"));
        }
        let mut copy = Vec::new();
        reserve(&mut copy, masses.len(), "the regions' masses")?;
        copy.extend_from_slice(masses);
        self.target = Target::OfRegions(copy);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn target_masses(&self) -> &[f64] {
        match &self.target {
            Target::Present => &[],
            Target::OfField(mass) => std::slice::from_ref(mass),
            Target::OfRegions(masses) => masses,
        }
    }

    /// A field without regions is region 0.
    #[inline(always)]
    pub(super) fn target_mass(&self, region: usize) -> Option<f64> {
        self.target_masses().get(region).copied()
    }

    pub(super) fn has_target(&self) -> bool {
        !matches!(self.target, Target::Present)
    }

    #[inline(always)]
    pub(super) fn has_cell_bounds(&self) -> bool {
        self.n_bounds.is_some()
    }

    #[inline]
    pub(super) fn is_left_out(&self, cell: usize) -> bool {
        self.regions.as_ref().is_some_and(|regions| regions.labels()[cell] < 0)
    }

    pub(super) fn regions_of(&self, scope: Scope) -> Option<&Regions> {
        self.regions.as_ref().filter(|regions| regions.scope == scope)
    }

    /// Adds what all ranks must agree on. Local regions and their masses are each rank's own.
    pub(super) fn add_shared_to(&self, fingerprint: Fingerprint) -> Fingerprint {
        let fingerprint = self.allowed.add_shared_to(fingerprint);
        if self.regions_of(Scope::Local).is_some() {
            return fingerprint.with([u64::MAX]);
        }
        let n_regions = self.regions.as_ref().map_or(0, |regions| regions.count() + 1);
        let masses = self.target_masses();
        fingerprint
            .with([n_regions as u64, masses.len() as u64])
            .with(masses.iter().map(|mass| mass.to_bits()))
    }

    pub(super) fn check_fits(&self, n_cells: usize) -> Result<()> {
        ensure!(
            self.has_bounds,
            InvalidArgument,
            "{}",
            match self.allowed {
                Allowed::Interval => "no bounds are set; call bplim_limiter_set_bounds first",
                _ =>
                    "the limiter is set for states; limit them with bplim_limit_states, or call \
                      bplim_limiter_set_bounds for single values",
            }
        );
        self.check_counts(n_cells)
    }

    pub(super) fn check_counts(&self, n_cells: usize) -> Result<()> {
        let counts = [
            (self.volumes.per_cell.values().map(<[f64]>::len), "weights"),
            (self.n_bounds, "cell_bounds"),
            (self.regions.as_ref().map(|regions| regions.labels().len()), "regions"),
        ];
        for (count, name) in counts {
            let count = count.unwrap_or(n_cells);
            ensure!(
                count == n_cells,
                SizeMismatch,
                "n_cells is {n_cells}, but bplim_limiter_set_{name} was given {count}; \
                 call it again when the mesh changes"
            );
        }
        Ok(())
    }

    pub(super) fn check_target_fits(&self) -> Result<()> {
        match (&self.target, &self.regions) {
            (Target::OfField(_), Some(regions)) => {
                ensure!(
                    regions.scope == Scope::Shared && regions.count() == 1,
                    InvalidArgument,
                    "one target mass cannot serve several regions; give each its own with \
                     bplim_limiter_set_region_masses"
                );
            }
            (Target::OfRegions(masses), regions) => {
                let n_regions = regions.as_ref().map(Regions::count);
                ensure!(
                    n_regions == Some(masses.len()),
                    SizeMismatch,
                    "bplim_limiter_set_region_masses was given {} masses, but there are {} \
                     regions; set them again, or call bplim_limiter_clear_target_mass",
                    masses.len(),
                    n_regions.unwrap_or(0)
                );
            }
            _ => {}
        }
        Ok(())
    }
}

#[inline]
fn is_interval(lower: f64, upper: f64) -> bool {
    (lower <= upper) & (lower <= MAX_MAGNITUDE) & (upper >= -MAX_MAGNITUDE)
}

fn check_interval(lower: f64, upper: f64, at: std::fmt::Arguments<'_>) -> Result<()> {
    ensure!(
        lower <= upper,
        InvalidArgument,
        "lower{at} is {lower:?} and upper{at} is {upper:?}; \
         bounds must be numbers with lower <= upper"
    );
    ensure!(
        is_interval(lower, upper),
        InvalidArgument,
        "lower{at} is {lower:?} and upper{at} is {upper:?}; \
         the bounds must admit a value within ±{MAX_MAGNITUDE:e}"
    );
    Ok(())
}
