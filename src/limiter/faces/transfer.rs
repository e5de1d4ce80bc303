//! What a limiter keeps for the repairs through faces, and the stages of a call.

use super::connect::{Connection, Shape};
use super::halo_check::check_halo;
use super::kept::Kept;
use super::least_flux::{self, LeastFlux, StateProblem, Stopping, Verdict};
use super::list::{Faces, no_faces};
use super::mesh::Mesh;
use super::neighbors::{Exchange, Lookup};
use super::network::{Ghosts, Halo, Network};
use super::partition::Description;
use super::problem::{Kind, Problem};
use crate::collective::{Fingerprint, Peers, Ranks};
use crate::error::{Result, ensure, error, grow, reserve};
use crate::limiter::layout::regions::{Regions, Scope};

#[derive(Default)]
pub struct Transfer {
    pub(in crate::limiter) mesh: Mesh,
    /// How many ranks must join the mesh anew, or have their halo checked. It is this rank's until
    /// the first reduction.
    pub(in crate::limiter) n_unjoined: i64,
    warm_start: bool,

    kept: Kept,

    prepared: Option<(Kind, Shape)>,
    /// Whether this call's fluxes were worth applying.
    has_moved_mass: bool,
    connection: Connection,
    /// Whether `kept` has the connection's labels, so that a commit need not copy them.
    labels_are_kept: bool,
    message: Vec<f64>,
    exchange: Exchange,
    lookup: Lookup,
    least_flux: LeastFlux,
}

impl Transfer {
    /// Forgets the face masses. The potential stays, for a host whose conductances change.
    pub fn set_faces(&mut self, faces: Faces) {
        self.mesh.set_faces(faces);
        self.faces_changed();
    }

    /// Likewise.
    pub fn describe(&mut self, description: Description) {
        self.mesh.describe(description);
        self.faces_changed();
    }

    fn faces_changed(&mut self) {
        (self.connection.shape, self.kept.moved_by) = (None, None);
    }

    pub fn faces(&self) -> Option<&Faces> {
        self.mesh.faces()
    }

    pub fn set_halo(&mut self, halo: Option<Halo>) {
        self.mesh.set_halo(halo);
        self.connection.shape = None;
    }

    /// The labels are read again only after this.
    pub fn regions_changed(&mut self) {
        self.connection.shape = None;
    }

    pub fn set_tolerance(&mut self, tolerance: f64) -> Result<()> {
        ensure!(
            (0.0..1.0).contains(&tolerance),
            InvalidArgument,
            "tolerance is {tolerance:?}; it must be at least 0 and less than 1"
        );
        self.least_flux.stopping.tolerance = tolerance;
        Ok(())
    }

    pub fn set_max_sweeps(&mut self, max_sweeps: i64) -> Result<()> {
        ensure!(
            max_sweeps >= 1,
            InvalidArgument,
            "max_sweeps is {max_sweeps}; it must be positive"
        );
        self.least_flux.stopping.max_sweeps = max_sweeps as u64;
        Ok(())
    }

    pub fn set_warm_start(&mut self, warm_start: bool) {
        self.warm_start = warm_start;
    }

    /// Adds what all ranks must agree on.
    pub(in crate::limiter) fn add_shared_to(
        &self,
        kind: Kind,
        fingerprint: Fingerprint,
    ) -> Fingerprint {
        let (fingerprint, Stopping { tolerance, max_sweeps }) =
            (self.mesh.add_shared_to(fingerprint), self.least_flux.stopping);
        match kind {
            Kind::Neighbors => fingerprint,
            Kind::LeastFlux => {
                fingerprint.with([self.warm_start.into(), tolerance.to_bits(), max_sweeps])
            }
        }
    }

    /// For a call in reproducible mode on several ranks.
    pub(in crate::limiter) fn check_is_reproducible(&self, kind: Kind) -> Result<()> {
        ensure!(
            kind == Kind::Neighbors,
            InvalidArgument,
            "across ranks BPLIM_REPAIR_LEAST_FLUX agrees with one rank only to its tolerance, so it \
             cannot be reproducible; turn bplim_limiter_set_reproducible off"
        );
        ensure!(
            self.mesh.spans_ranks(),
            InvalidArgument,
            "without faces between the ranks BPLIM_REPAIR_NEIGHBORS depends on the partition, so it \
             cannot be reproducible; call bplim_limiter_set_subgrid, bplim_limiter_set_sides or \
             bplim_limiter_set_halo"
        );
        Ok(())
    }

    pub fn warm_start(&self) -> bool {
        self.warm_start
    }

    /// Checks the counts, and reserves the memory whose size they give.
    pub fn prepare(
        &mut self,
        kind: Kind,
        n_cells: usize,
        width: usize,
        regions: Option<&Regions>,
    ) -> Result<()> {
        self.prepared = None;
        let has_faces = self.mesh.check_fits(n_cells)?;
        let n_labels = regions.map_or(n_cells, |regions| regions.labels().len());
        ensure!(
            n_labels == n_cells,
            SizeMismatch,
            "the field has {n_cells} cells, but bplim_limiter_set_regions gave {n_labels}"
        );
        let labels_span_ranks = regions.is_none_or(|regions| regions.scope == Scope::Shared);
        let shape =
            Shape { n_cells, width, n_ghosts: 0, has_labels: regions.is_some(), labels_span_ranks };
        self.prepared = Some((kind, if has_faces { self.reserve(kind, shape)? } else { shape }));
        Ok(())
    }

    /// Before the first reduction, which adds up [`Self::n_unjoined`].
    pub(in crate::limiter) fn ask_to_join(&mut self, ranks: &Ranks) {
        let must_join = |(kind, shape): (Kind, Shape)| {
            self.mesh.must_join(shape.n_cells, ranks)
                || self.mesh.must_check_halo(kind, shape.n_cells, ranks)
        };
        self.n_unjoined = self.prepared.is_some_and(must_join).into();
    }

    /// After it. If one rank's part of the mesh is new, all must find their ghosts again.
    pub(in crate::limiter) fn join(&mut self, ranks: &mut Ranks) -> Result<()> {
        let is_wanted = self.n_unjoined != 0 && self.mesh.description().is_some();
        let Some((kind, shape)) = self.prepared.filter(|_| is_wanted) else { return Ok(()) };
        self.mesh.join(shape.n_cells, ranks)?;
        self.faces_changed();
        ranks
            .attempt(|| self.reserve(kind, shape).map(|shape| self.prepared = Some((kind, shape))));
        ranks.reduce(&mut |_| ())
    }

    /// Returns the shape with its ghosts.
    fn reserve(&mut self, kind: Kind, shape: Shape) -> Result<Shape> {
        let (Shape { n_cells, width, .. }, (faces, mut ghosts)) = (shape, self.mesh.lend()?);
        let widest = least_flux::widest(width);
        let n_ghosts = match &mut ghosts {
            None => 0,
            Some(Ghosts::Host(halo)) => halo.n_ghosts,
            Some(Ghosts::Joined(neighbors)) => {
                neighbors.reserve(widest).map(|()| neighbors.n_ghosts())?
            }
        };
        faces.check_counts(n_cells, n_ghosts)?;
        self.connection.graph.reserve(faces, n_cells, n_ghosts)?;
        let n_all = n_cells + n_ghosts;
        if shape.has_labels {
            reserve(&mut self.connection.labels, n_all, "the labels")?;
            reserve(&mut self.kept.labels, n_all, "the labels")?;
        }
        if let Some(ghosts) = ghosts {
            grow(&mut self.message, n_all * ghosts.width_at_once(widest), 0.0, "the halo")?;
        }
        match kind {
            Kind::Neighbors => {
                self.lookup.reserve(&self.connection.graph)?;
                self.exchange.reserve(&self.connection.graph)?;
                self.kept.exchange.reserve(&self.connection.graph)?;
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
                self.least_flux.reserve(&self.connection.graph, width)?;
                grow(&mut self.kept.potential, n_all * width, 0.0, "the potential")?;
            }
        }
        Ok(Shape { n_ghosts, ..shape })
    }

    /// Moves the averages. All ranks must have prepared without error. A rank at fault may return
    /// `Ok`, and the caller's next reduction then tells the others. Returns the number of sweeps,
    /// in which each iteration of conjugate gradients counts as one.
    pub fn run(&mut self, kind: Kind, mut problem: Problem, peers: &mut dyn Peers) -> Result<u64> {
        self.connect(kind, problem.labels, peers)?;
        let ((_, ghosts), graph) = (self.mesh.lend()?, &self.connection.graph);
        let network = &mut Network::new(peers, ghosts, &mut self.message, graph);
        if kind == Kind::Neighbors {
            self.exchange.run(&mut problem, graph, &mut self.lookup, network);
            self.has_moved_mass = true;
            return Ok(0);
        }
        let start = self.warm_start.then(|| self.kept.start(graph.n_cells));
        let verdict = self.least_flux.move_values(problem, graph, start, network)?;
        self.has_moved_mass = verdict.has_moved_mass;
        Ok(verdict.n_sweeps)
    }

    /// As [`Self::run`], by least flux.
    pub fn run_on_states(
        &mut self,
        problem: StateProblem<'_>,
        peers: &mut dyn Peers,
    ) -> Result<Verdict> {
        let Shape { width, .. } = self.connect(Kind::LeastFlux, problem.labels, peers)?;
        let ((_, ghosts), graph) = (self.mesh.lend()?, &self.connection.graph);
        let network = &mut Network::new(peers, ghosts, &mut self.message, graph);
        let start = self.warm_start.then(|| self.kept.start(graph.n_cells * width));
        let verdict = self.least_flux.move_states(problem, width, graph, start, network)?;
        self.has_moved_mass = verdict.has_moved_mass;
        Ok(verdict)
    }

    /// Brings the graph up to date for the call that was prepared.
    fn connect(
        &mut self,
        kind: Kind,
        labels: Option<&[i32]>,
        peers: &mut dyn Peers,
    ) -> Result<Shape> {
        let Some((_, shape)) = self.prepared.filter(|prepared| prepared.0 == kind) else {
            return Err(error!(Internal, "the repair was not prepared"));
        };
        let ((faces, ghosts), graph) = (self.mesh.lend()?, &self.connection.graph);
        let must_check = self.n_unjoined != 0 && matches!(ghosts, Some(Ghosts::Host(_)));
        let network = &mut Network::new(peers, ghosts, &mut self.message, graph);
        if self.connection.update(faces, shape, labels, network) {
            self.labels_are_kept = false;
            self.least_flux.graph_changed();
        }
        if must_check {
            self.least_flux.graph_changed();
            check_halo(faces, &self.connection.graph, kind, network)?;
        }
        Ok(shape)
    }

    /// Keeps the results of a call that succeeded. `ran` is false if no cell was bad.
    pub fn commit(&mut self, ran: bool) {
        let Some((kind, shape)) = self.prepared.take() else { return };
        if ran {
            self.mesh.note_halo_suits(kind);
        }
        let kept = &mut self.kept;
        kept.moved_by = Some((ran && self.has_moved_mass).then_some(kind));
        (kept.n_cells, kept.width) = (shape.n_cells, shape.width);
        if kind == Kind::LeastFlux {
            (kept.given_potential, kept.potential_len) =
                (None, ran.then_some(shape.n_cells * shape.width));
        }
        match kind {
            _ if !ran => {}
            Kind::Neighbors => std::mem::swap(&mut kept.exchange, &mut self.exchange),
            Kind::LeastFlux => {
                std::mem::swap(&mut kept.potential, &mut self.least_flux.potential);
                if !std::mem::replace(&mut self.labels_are_kept, true) {
                    kept.labels.clone_from(&self.connection.labels);
                }
            }
        }
    }

    /// The mass that went from each face's first cell to its second in the last successful call.
    pub fn face_masses(&self, masses: &mut [f64]) -> Result<()> {
        let n_faces =
            self.mesh.description().map(Description::n_slots).or(self.faces().map(Faces::n_faces));
        let width = self.kept.check_has_masses(n_faces.ok_or_else(no_faces)?, masses.len())?;
        let faces = self.faces().ok_or_else(no_faces)?;
        match self.mesh.joined().filter(|_| faces.grid.is_none() || faces.n_listed() > 0) {
            None => self.kept.face_masses(faces, masses),
            Some(joined) => {
                let mut of_faces = Vec::new();
                grow(&mut of_faces, faces.n_faces() * width, 0.0, "the face masses")?;
                self.kept.face_masses(faces, &mut of_faces);
                joined.found.to_hosts_order(&of_faces, width, masses);
            }
        }
        Ok(())
    }

    /// The potential that the next warm start begins from. It is zero at first.
    pub fn potential(&self, values: &mut [f64]) -> Result<()> {
        self.kept.potential(values)
    }

    pub fn set_potential(&mut self, values: &[f64]) -> Result<()> {
        self.kept.set_potential(values)
    }
}
