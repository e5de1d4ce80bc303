//! The repairs that move mass through faces.
//!
//! Both give each open face a mass Fᵢⱼ = −Fⱼᵢ, and each cell the average yᵢ = uᵢ − Σⱼ Fᵢⱼ/wᵢ.
//! [`neighbors`] takes F from one exchange, and [`least_flux`] makes ΣF²/κ least. Either may leave
//! some cells out of bounds, for the caller's finish.
//!
//! A call is [`Transfer::prepare`], which is local and does all the allocating, then
//! [`Transfer::run`] if any rank has a bad cell, then [`Transfer::commit`] if all went well. What
//! the host can read is *kept* apart from what a call works on, and only the commit changes it.

mod connect;
mod graph;
mod kept;
mod least_flux;
mod list;
mod neighbors;
mod network;
mod problem;
mod states;
mod verdict;

use graph::Graph;
use kept::Kept;
use least_flux::{LeastFlux, Stopping};
use neighbors::{Exchange, Search};
use network::Network;
pub use network::{FillGhosts, Halo};
pub use problem::{Bound, Problem};
pub use states::StateProblem;

use crate::collective::{Fingerprint, Peers};
use crate::error::{Result, ensure, error, grow, reserve};
use crate::limiter::layout::regions::{Regions, Scope};
pub use list::Faces;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Neighbors,
    LeastFlux,
}

/// What decides the graph, apart from the faces and the labels' values.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Shape {
    n_cells: usize,
    /// How many numbers each cell has.
    width: usize,
    n_ghosts: usize,
    has_labels: bool,
    labels_span_ranks: bool,
}

#[derive(Default)]
pub struct Transfer {
    faces: Option<Faces>,
    halo: Option<Halo>,
    stopping: Stopping,
    warm_start: bool,

    kept: Kept,

    prepared: Option<(Kind, Shape)>,
    /// Whether this call's fluxes were worth applying.
    has_moved_mass: bool,
    graph: Graph,
    /// What the graph was connected for, or `None` if it is out of date.
    connected: Option<Shape>,
    /// The graph's labels, for the cells and the ghosts. Empty if there are none.
    labels: Vec<i32>,
    labels_are_kept: bool,
    message: Vec<f64>,
    exchange: Exchange,
    search: Search,
    least_flux: LeastFlux,
}

impl Transfer {
    /// Forgets the face masses. The potential stays, for a host whose conductances change.
    pub fn set_faces(&mut self, faces: Faces) {
        (self.faces, self.connected, self.kept.moved_by) = (Some(faces), None, None);
    }

    pub fn faces(&self) -> Option<&Faces> {
        self.faces.as_ref()
    }

    pub fn set_halo(&mut self, halo: Option<Halo>) {
        self.halo = halo;
    }

    /// The labels are read again only after this.
    pub fn regions_changed(&mut self) {
        self.connected = None;
    }

    pub fn set_tolerance(&mut self, tolerance: f64) -> Result<()> {
        ensure!(
            (0.0..1.0).contains(&tolerance),
            InvalidArgument,
            "tolerance is {tolerance:?}; it must be at least 0 and less than 1"
        );
        self.stopping.tolerance = tolerance;
        Ok(())
    }

    pub fn set_max_sweeps(&mut self, max_sweeps: i64) -> Result<()> {
        ensure!(
            max_sweeps >= 1,
            InvalidArgument,
            "max_sweeps is {max_sweeps}; it must be positive"
        );
        self.stopping.max_sweeps = max_sweeps as u64;
        Ok(())
    }

    pub fn set_warm_start(&mut self, warm_start: bool) {
        self.warm_start = warm_start;
    }

    /// Adds what all ranks must agree on.
    pub(super) fn add_shared_to(&self, kind: Kind, fingerprint: Fingerprint) -> Fingerprint {
        let (fingerprint, Stopping { tolerance, max_sweeps }) =
            (fingerprint.with([self.halo.is_some().into()]), self.stopping);
        match kind {
            Kind::Neighbors => fingerprint,
            Kind::LeastFlux => {
                fingerprint.with([self.warm_start.into(), tolerance.to_bits(), max_sweeps])
            }
        }
    }

    /// For a call in reproducible mode on several ranks.
    pub(super) fn check_is_reproducible(&self, kind: Kind) -> Result<()> {
        ensure!(
            kind == Kind::Neighbors,
            InvalidArgument,
            "across ranks BPLIM_REPAIR_LEAST_FLUX agrees with one rank only to its tolerance, so it \
             cannot be reproducible; turn bplim_limiter_set_reproducible off"
        );
        ensure!(
            self.halo.is_some(),
            InvalidArgument,
            "without faces between the ranks BPLIM_REPAIR_NEIGHBORS depends on the partition, so it \
             cannot be reproducible; call bplim_limiter_set_halo"
        );
        Ok(())
    }

    pub fn warm_start(&self) -> bool {
        self.warm_start
    }

    /// Checks the counts, and reserves all the memory that [`Self::run`] can need.
    pub fn prepare(
        &mut self,
        kind: Kind,
        n_cells: usize,
        width: usize,
        regions: Option<&Regions>,
    ) -> Result<()> {
        let labels = regions.map(Regions::labels);
        let labels_span_ranks = regions.is_none_or(|regions| regions.scope == Scope::Shared);
        self.prepared = None;
        let n_ghosts = self.halo.as_ref().map_or(0, |halo| halo.n_ghosts);
        let faces = self.faces.as_ref().ok_or_else(no_faces)?;
        ensure!(
            self.halo.is_none() || matches!(faces, Faces::List(_)),
            InvalidArgument,
            "a grid has no ghosts; with bplim_limiter_set_halo, list the faces with \
             bplim_limiter_set_faces in place of bplim_limiter_set_grid"
        );
        faces.check_counts(n_cells, n_ghosts)?;
        self.graph.reserve(faces, n_cells, n_ghosts)?;
        let n_all = n_cells + n_ghosts;
        if let Some(labels) = labels {
            let n_labels = labels.len();
            ensure!(
                n_labels == n_cells,
                SizeMismatch,
                "the field has {n_cells} cells, but bplim_limiter_set_regions gave {n_labels}"
            );
            reserve(&mut self.labels, n_all, "the labels")?;
            reserve(&mut self.kept.labels, n_all, "the labels")?;
        }
        if self.halo.is_some() {
            grow(&mut self.message, n_all, 0.0, "the halo")?;
        }
        match kind {
            Kind::Neighbors => {
                self.search.reserve(&self.graph)?;
                self.exchange.reserve(&self.graph)?;
                self.kept.exchange.reserve(&self.graph)?;
            }
            Kind::LeastFlux => {
                let n_values = n_cells * width;
                let n_given = self.kept.given_potential.as_ref().map_or(n_values, Vec::len);
                ensure!(
                    n_given == n_values || !self.warm_start,
                    SizeMismatch,
                    "the field has {n_cells} cells, but the potential that was set has {n_given} \
                     values, not {n_values}"
                );
                match width {
                    1 => self.least_flux.reserve(&self.graph, self.stopping)?,
                    _ => grow(&mut self.least_flux.potential, n_all * width, 0.0, "the potential")?,
                }
                grow(&mut self.kept.potential, n_all * width, 0.0, "the potential")?;
            }
        }
        let has_labels = labels.is_some();
        self.prepared =
            Some((kind, Shape { n_cells, width, n_ghosts, has_labels, labels_span_ranks }));
        Ok(())
    }

    /// Moves the averages. All ranks must have prepared without error. A rank at fault may return
    /// `Ok`, and the caller's next reduction then tells the others. Returns the number of sweeps, in
    /// which each iteration of conjugate gradients counts as one.
    pub fn run(&mut self, kind: Kind, mut problem: Problem, peers: &mut dyn Peers) -> Result<u64> {
        let Some((_, shape)) = self.prepared.filter(|prepared| prepared.0 == kind) else {
            return Err(error!(Internal, "the repair was not prepared"));
        };
        self.connect(shape, problem.labels, peers);
        let graph = &self.graph;
        let n_shared = if self.halo.is_some() { graph.n_all() } else { 0 };
        let network = &mut Network {
            peers,
            halo: self.halo.as_mut(),
            message: &mut self.message[..n_shared],
        };
        match kind {
            Kind::Neighbors => {
                self.exchange.run(&mut problem, graph, &mut self.search, network);
                self.has_moved_mass = true;
                Ok(0)
            }
            Kind::LeastFlux => {
                let start = self.warm_start.then(|| self.kept.start(graph.n_cells));
                let sweeps =
                    self.least_flux.solve(&problem, graph, start, self.stopping, network)?;
                self.has_moved_mass = self.least_flux.apply(&mut problem, graph, network)?;
                Ok(sweeps)
            }
        }
    }
}

fn no_faces() -> crate::error::Error {
    error!(
        InvalidArgument,
        "this repair moves mass through faces, and there are none; call bplim_limiter_set_grid or \
         bplim_limiter_set_faces"
    )
}
