//! Finds the trees of a new level's ties, and gives each fragment the name of its root.

use super::border::{Border, Branch, PURPOSE};
use super::names::{NO_NAME, OwnNames, garbled};
use crate::collective::Place;
use crate::error::{Result, grow, push};
use crate::limiter::faces::network::Network;

/// The trees grow by so many ties between two reductions.
const ROUNDS: usize = 8;

/// On entry only the roots have `names`, and on return all own rows and ghosts. Returns the number
/// of aggregates on all ranks.
pub fn grow_trees(
    border: &mut Border,
    n_own: usize,
    place: Place,
    names: &mut [f64],
    network: &mut Network,
) -> Result<usize> {
    let count = |names: &[f64], is_named: bool| {
        names[..n_own].iter().filter(|&&name| (name != NO_NAME) == is_named).count() as f64
    };
    let (mut n_roots, mut rounds) = (0.0, 0);
    network.work(|_| n_roots = count(names, true));
    let n_aggregates = loop {
        // The fragments that each round reaches, and then the roots and the rest.
        let mut counts = [0.0; ROUNDS + 2];
        for n_reached in &mut counts[..ROUNDS] {
            rounds += 1;
            network.share_rows(&border.ports, names, 1);
            network.attempt(|_| {
                for &tie in &border.ties {
                    let (row, ghost) = (tie.row as usize, tie.ghost as usize);
                    if names[row] == NO_NAME && names[ghost] != NO_NAME {
                        names[row] = names[ghost];
                        *n_reached += 1.0;
                        push(&mut border.to_parents, Branch { tie, depth: rounds }, PURPOSE)?;
                    }
                }
                Ok(())
            });
        }
        let [n_reached @ .., n_aggregates, n_unreached] = network.sum(|_| {
            counts[ROUNDS..].copy_from_slice(&[n_roots, count(names, false)]);
            counts
        })?;
        border.depth += n_reached.iter().filter(|&&count| count > 0.0).count();
        if n_unreached == 0.0 {
            break n_aggregates as usize;
        }
        if border.depth < rounds || rounds > place.n_ranks {
            return Err(garbled());
        }
    };
    network.share_rows(&border.ports, names, 1);
    if border.depth > 0 {
        find_children(border, names.len(), OwnNames::of_rank(place.rank), network);
    }
    Ok(n_aggregates)
}

fn find_children(border: &mut Border, n_all: usize, own_names: OwnNames, network: &mut Network) {
    let [mut fragments, mut parents, mut depths] = [(); 3].map(|()| Vec::new());
    network.attempt(|_| {
        for numbers in [&mut fragments, &mut parents, &mut depths] {
            grow(numbers, n_all, NO_NAME, PURPOSE)?;
        }
        let rows = border.ties.iter().map(|tie| tie.row as usize);
        rows.for_each(|row| fragments[row] = own_names.of_row(row));
        Ok(())
    });
    network.share_rows(&border.ports, &mut fragments, 1);
    network.work(|_| {
        for Branch { tie, depth } in &border.to_parents {
            parents[tie.row as usize] = fragments[tie.ghost as usize];
            depths[tie.row as usize] = *depth as f64;
        }
    });
    network.share_rows(&border.ports, &mut parents, 1);
    network.share_rows(&border.ports, &mut depths, 1);
    network.attempt(|_| {
        for &tie in &border.ties {
            if parents[tie.ghost as usize] == fragments[tie.row as usize] {
                let depth = depths[tie.ghost as usize] as usize;
                push(&mut border.to_children, Branch { tie, depth }, PURPOSE)?;
            }
        }
        Ok(())
    });
}
