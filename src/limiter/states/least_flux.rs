//! The copy of the averages on which faces carry mass, before Newton's method finishes from it.

use super::passes::Source;
use super::passes::evaluate::copy;
use super::passes::team::Team;
use super::set::Set;
use crate::collective::Ranks;
use crate::error::{Result, grow};
use crate::limiter::averages::transfer::{Kind, StateProblem, Transfer};
use crate::limiter::layout::regions::{Regions, Scope};
use crate::limiter::passes::Tiling;
use crate::limiter::report::RegionReport;

/// Unfinished sweeps can leave anything in a cell of tiny volume. The finish keeps the totals of the given
/// averages wherever it starts, so it may as well start near the fractions.
const FARTHEST: f64 = 2.0;

#[derive(Default)]
pub struct Moved {
    /// `[cell * n_unknowns + k]`
    averages: Vec<f64>,
    weights: Vec<f64>,
    n_cells: usize,
}

impl Moved {
    pub fn prepare(
        &mut self,
        transfer: &mut Transfer,
        (n_cells, n_unknowns): (usize, usize),
        regions: Option<&Regions>,
    ) -> Result<()> {
        let span_ranks = regions.is_none_or(|regions| regions.scope == Scope::Shared);
        let labels = regions.map(Regions::labels);
        transfer.prepare(Kind::LeastFlux, (n_cells, n_unknowns), labels, span_ranks)?;
        self.n_cells = n_cells;
        grow(&mut self.averages, n_cells * n_unknowns, 0.0, "a copy of the averages")?;
        grow(&mut self.weights, n_cells, 0.0, "a copy of the averages")
    }

    pub fn averages(&self) -> &[f64] {
        &self.averages
    }

    pub fn copy(&mut self, source: &Source<'_>, set: &impl Set, tiling: &Tiling, team: &mut Team) {
        for member in team.members().take(1) {
            for tile in &tiling.tiles {
                let copies = (&mut self.averages[..], &mut self.weights[..]);
                copy(source, set, tile.places(&tiling.stretches), &mut member.worker, copies);
            }
        }
    }

    /// Returns the number of sweeps, and the share that they left to the finish.
    pub fn carry(
        &mut self,
        set: &impl Set,
        (regions, reports): (Option<&Regions>, &[RegionReport]),
        transfer: &mut Transfer,
        ranks: &mut Ranks,
    ) -> Result<(u64, f64)> {
        let labels = regions.map(Regions::labels);
        let is_bad = |label: i32| usize::try_from(label).is_ok_and(|at| reports[at].bad_cells > 0);
        let problem = StateProblem {
            averages: &mut self.averages[..self.n_cells * set.n_unknowns()],
            weights: &self.weights,
            labels,
            takes_part: &|cell| labels.is_none_or(|labels| is_bad(labels[cell])),
            excess: &|state, excess| set.excess(state, excess),
            overhang: &|state, direction| set.overhang(state, direction),
        };
        let summary = transfer.run_on_states(problem, ranks)?;
        self.averages.iter_mut().for_each(|average| *average = average.clamp(-FARTHEST, FARTHEST));
        Ok(summary)
    }
}
