//! Least flux costs many ranks what it costs one. These tests print the table of docs/mpi.md:
//!
//! | Mesh | Ranks | Way | Sweeps (on one rank) | Reductions | Exchanges | Longest reduction, and
//! message to a peer | Largest difference | Sweeps, reductions and exchanges of a warm call |

use crate::support::cuts::{Cut, Way};
use crate::support::domains::Domain;

struct Row {
    name: &'static str,
    domain: Domain,
    /// The blocks along each axis.
    few: &'static [usize],
    many: &'static [usize],
}

fn rows() -> [Row; 6] {
    let row = |name, domain, few, many| Row { name, domain, few, many };
    [
        row("256² drop", Domain::drop(2, 256), &[4, 3], &[32, 16]),
        row("48³ drop", Domain::drop(3, 48), &[2, 2, 3], &[8, 8, 8]),
        row("2048 × 32 channel, lengthwise", Domain::channel(2048, 32), &[1, 4], &[64, 8]),
        row("5120 × 8 channel, crosswise", Domain::channel(5120, 8), &[12, 1], &[512, 1]),
        row("200² serpentine", Domain::serpentine(200), &[3, 1], &[32, 16]),
        row("256² porous mask", Domain::porous(256), &[4, 3], &[32, 16]),
    ]
}

#[test]
fn a_few_ranks_in_every_way() {
    for Row { name, domain, few, .. } in rows() {
        for way in [Way::Subgrid, Way::Sides, Way::Halo] {
            Cut::into_blocks(&domain, few).assert_answer_and_cost(name, way);
        }
    }
}

/// Most of the 512 lie wholly in the bulk that overshoots, or wholly outside it.
#[test]
fn the_drop_on_512_ranks() {
    let [Row { name, domain, many, .. }, ..] = rows();
    for way in [Way::Subgrid, Way::Halo] {
        Cut::into_blocks(&domain, many).assert_answer_and_cost(name, way);
    }
}

#[test]
#[ignore = "it takes a minute"]
fn the_others_on_512_ranks() {
    for Row { name, domain, many, .. } in &rows()[1..] {
        for way in [Way::Subgrid, Way::Halo] {
            Cut::into_blocks(domain, many).assert_answer_and_cost(name, way);
        }
    }
}

/// Aggregates cross ranks on every level.
#[test]
fn slivers_one_cell_thick() {
    let (channel, drop) = (Domain::channel(5000, 8), Domain::drop(2, 128));
    for way in [Way::Sides, Way::Halo] {
        Cut::into_blocks(&channel, &[1, 2]).assert_answer_and_cost("5000 × 8, lengthwise", way);
        Cut::into_blocks(&channel, &[1, 8]).assert_answer_and_cost("5000 × 8, in slivers", way);
    }
    Cut::into_blocks(&drop, &[1, 128])
        .assert_answer_and_cost("128² drop, in slivers", Way::Subgrid);
}

/// No two neighbours share a rank. The answer holds, but it costs more than on any other cut.
#[test]
fn cells_dealt_out_in_turn() {
    let (channel, drop) = (Domain::channel(5000, 8), Domain::drop(2, 128));
    for way in [Way::Sides, Way::Halo] {
        let dealt = |name, domain| Cut::new(domain, 7, |cell| cell % 7).assert_answer(name, way);
        let (ratio, reductions) = dealt("128² drop, dealt out", &drop);
        assert!(ratio < 2.0 && reductions < 100);
        let (ratio, reductions) = dealt("5000 × 8, dealt out", &channel);
        assert!(ratio < 3.0 && reductions < 130);
    }
}
