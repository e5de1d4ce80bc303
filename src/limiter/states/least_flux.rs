//! The copy of the averages on which faces carry mass, before Newton's method finishes from it.

use super::passes::evaluate::copy;
use super::passes::source::Source;
use super::passes::team::LeftGroups;
use super::passes::worker::Worker;
use super::set::Set;
use crate::collective::Ranks;
use crate::error::{Result, grow};
use crate::limiter::faces::{StateProblem, Transfer};
use crate::limiter::layout::regions::Regions;
use crate::limiter::passes::tiling::Tiles;
use crate::limiter::report::{RegionReport, Report};

/// The moved averages are clamped to this size, since unfinished sweeps can leave any value in a cell of
/// tiny volume. No mass is lost: Newton's method restores the totals of the given averages.
const FARTHEST: f64 = 2.0;

#[derive(Default)]
pub struct MovedAverages {
    /// `[cell * n_unknowns + k]`
    averages: Vec<f64>,
    weights: Vec<f64>,
    n_cells: usize,
}

impl MovedAverages {
    pub fn prepare(&mut self, n_cells: usize, n_unknowns: usize) -> Result<()> {
        self.n_cells = n_cells;
        grow(&mut self.averages, n_cells * n_unknowns, 0.0, "a copy of the averages")?;
        grow(&mut self.weights, n_cells, 0.0, "a copy of the averages")
    }

    pub fn averages(&self) -> &[f64] {
        &self.averages
    }

    pub fn copy(
        &mut self,
        source: &Source<'_>,
        set: &impl Set,
        tiles: &Tiles<'_, LeftGroups>,
        worker: &mut Worker,
    ) {
        for tile in tiles.all.iter() {
            copy(
                source,
                set,
                tile.places(tiles.stretches),
                worker,
                &mut self.averages,
                &mut self.weights,
            );
        }
    }

    /// Reports the number of sweeps, and the share that they left to the finish.
    pub fn carry(
        &mut self,
        set: &impl Set,
        regions: Option<&Regions>,
        reports: &[RegionReport],
        transfer: &mut Transfer,
        ranks: &mut Ranks,
        report: &mut Report,
    ) -> Result<()> {
        let labels = regions.map(Regions::labels);
        let is_bad = |label: i32| usize::try_from(label).is_ok_and(|at| reports[at].bad_cells > 0);
        let takes_part = |cell: usize| labels.is_some_and(|labels| is_bad(labels[cell]));
        let problem = StateProblem {
            averages: &mut self.averages[..self.n_cells * set.n_unknowns()],
            weights: &self.weights,
            labels,
            takes_part: labels.map(|_| &takes_part as _),
            simplex: set.simplex().expect("least flux is refused for other sets"),
        };
        let verdict = transfer.run_on_states(problem, ranks)?;
        (report.sweeps, report.finish_share) =
            (verdict.n_sweeps, verdict.share_left.unwrap_or_default());
        self.averages.iter_mut().for_each(|average| *average = average.clamp(-FARTHEST, FARTHEST));
        Ok(())
    }
}
