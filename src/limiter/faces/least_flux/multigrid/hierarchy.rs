//! The levels, which depend on the graph alone and last as long as it does.

use super::aggregation::{Aggregates, Aggregation};
use super::border::{Border, PURPOSE};
use super::coarsening::Coarsening;
use super::gathering::Gathering;
use super::level::Level;
use super::names::{NO_NAME, OwnNames, garbled};
use super::trees::grow_trees;
use crate::collective::{Place, number_ranks};
use crate::error::{Result, grow, push};
use crate::limiter::faces::graph::Graph;
use crate::limiter::faces::network::Network;

/// Every rank has the whole of a level with no more aggregates than this.
pub const SMALL: usize = 2048;

/// Even conductances that fall through the whole range of doubles need fewer, so more levels mean that
/// the callbacks garble the messages.
const MOST_LEVELS: usize = 1000;

/// The levels that are spread over the ranks come first. There are at least two levels, and the
/// last has no rows. A fault may be left to the caller's next reduction.
pub fn build(graph: &Graph, network: &mut Network) -> Result<Vec<Level>> {
    let mut level = Level { n_own: graph.n_cells, n_all: graph.n_all(), ..Level::default() };
    let (mut levels, mut names) = (Vec::new(), Vec::new());
    if network.has_halo() {
        let place = number_ranks(network.peers())?;
        network.carries_names = true;
        level = coarsen_across_ranks(graph, level, place, &mut levels, network)?;
        network.carries_names = false;
    }
    let own_names = OwnNames::of_rank(0);
    while level.n_own > 0 || levels.is_empty() {
        network.attempt(|_| name_own_rows(&level, own_names, &mut names));
        let aggregates = Aggregation { graph, level: &level, own_names }.run(&names, network);
        let coarsening = Coarsening { graph, above: &level, aggregates: &aggregates, own_names };
        let (mut next, ghost_rows) = coarsening.find_rows(network);
        coarsening.find_links(&mut next, &ghost_rows, network);
        level.aggregate_of = aggregates.row_of;
        if !keep(std::mem::replace(&mut level, next), &mut levels, network) {
            break;
        }
    }
    keep(level, &mut levels, network);
    Ok(levels)
}

/// Returns the gathered level.
fn coarsen_across_ranks(
    graph: &Graph,
    mut level: Level,
    place: Place,
    levels: &mut Vec<Level>,
    network: &mut Network,
) -> Result<Level> {
    let (own_names, mut names) = (OwnNames::of_rank(place.rank), Vec::new());
    let mut border = Border::default();
    // A host's conductance may have been rounded to 0 on the other rank, which then sends nothing.
    network.share(graph, |is_sent| {
        is_sent.fill(0.0);
        graph.border.iter().for_each(|&cell| is_sent[cell as usize] = 1.0);
    });
    network.attempt(|is_sent| {
        border = Border::of_cells(graph)?;
        border.ports.received.retain(|port| is_sent[port.cell as usize] != 0.0);
        name_own_rows(&level, own_names, &mut names)
    });
    network.share_rows(&border.ports, &mut names, 1);
    level.border = Some(border);
    for _ in 0..MOST_LEVELS {
        let aggregates = Aggregation { graph, level: &level, own_names }.run(&names, network);
        let coarsening = Coarsening { graph, above: &level, aggregates: &aggregates, own_names };
        let (mut next, ghost_rows) = coarsening.find_rows(network);
        network.attempt(|_| name_roots(&next, &aggregates, own_names, &mut names));
        let border = next.border.as_mut().expect("the level above has a border");
        let n_aggregates = grow_trees(border, next.n_own, place, &mut names, network)?;
        coarsening.find_links(&mut next, &ghost_rows, network);
        level.aggregate_of = aggregates.row_of;
        let is_small = n_aggregates <= SMALL;
        if is_small {
            let gathering = Gathering { graph, spread: &next, names: &names, n_aggregates, place };
            next = gathering.run(&mut level.aggregate_of, network)?;
        }
        keep(std::mem::replace(&mut level, next), levels, network);
        if is_small {
            return Ok(level);
        }
    }
    Err(garbled())
}

/// Returns false if this rank is at fault.
fn keep(level: Level, levels: &mut Vec<Level>, network: &mut Network) -> bool {
    let (mut level, n_before) = (Some(level), levels.len());
    network.attempt(|_| level.take().map_or(Ok(()), |level| push(levels, level, PURPOSE)));
    levels.len() > n_before
}

fn name_own_rows(level: &Level, own_names: OwnNames, names: &mut Vec<f64>) -> Result<()> {
    names.clear();
    grow(names, level.n_all, NO_NAME, PURPOSE)?;
    (0..level.n_own).for_each(|row| names[row] = own_names.of_row(row));
    Ok(())
}

/// The root is the fragment that has the aggregate's first member.
fn name_roots(
    level: &Level,
    aggregates: &Aggregates,
    own_names: OwnNames,
    names: &mut Vec<f64>,
) -> Result<()> {
    names.clear();
    grow(names, level.n_all, NO_NAME, PURPOSE)?;
    for (member, &row) in aggregates.row_of.iter().enumerate() {
        if aggregates.names[member] == own_names.of_row(member) {
            names[row as usize] = own_names.of_row(row as usize);
        }
    }
    Ok(())
}
