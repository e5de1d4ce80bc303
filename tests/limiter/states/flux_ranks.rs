//! What least flux costs for fractions, as the mesh grows and as it is cut.

use crate::support::cuts::{Cut, Way};
use crate::support::domains::Domain;

/// The phase field as the first of three fractions. The other two share the rest unevenly.
fn in_three_phases(mut domain: Domain) -> Domain {
    let state = |(u, place): (&f64, &[usize; 3])| {
        let across = place[0] as f64 - 0.8 * domain.whole[0] as f64;
        let (first, share) = ((1.0 + u) / 2.0, 0.5 + 0.5 * (across / 2.0).tanh());
        [first, (1.0 - first) * share, (1.0 - first) * (1.0 - share)]
    };
    domain.values = domain.values.iter().zip(&domain.places).flat_map(state).collect();
    domain
}

#[test]
fn ranks_give_the_answer_of_one_at_its_cost() {
    let rows: [(_, _, &[_]); 6] = [
        ("96² drops", Domain::drop(2, 96).with_drops_of_phases(3, 2.0), &[3, 2]),
        ("24³ drop", in_three_phases(Domain::drop(3, 24)), &[2, 2, 2]),
        ("1000 × 8 channel, lengthwise", in_three_phases(Domain::channel(1000, 8)), &[1, 2]),
        ("1000 × 8 channel, crosswise", in_three_phases(Domain::channel(1000, 8)), &[5, 1]),
        ("96² serpentine", in_three_phases(Domain::serpentine(96)), &[3, 1]),
        ("96² porous mask", in_three_phases(Domain::porous(96)), &[3, 2]),
    ];
    for (name, domain, blocks) in rows {
        for way in [Way::Subgrid, Way::Halo] {
            Cut::into_blocks(&domain, blocks).assert_answer_and_cost(name, way);
        }
    }
}

/// On 64², 128², 256² and 512² cells, for the interface's thickness in cells on each.
fn growth_of_sweeps(thickness: fn(usize) -> f64) -> f64 {
    let sweeps = [64, 128, 256, 512].map(|side| {
        let domain = Domain::drop(2, side).with_drops_of_phases(3, thickness(side));
        Cut::uncut(&domain).first_call(Way::Subgrid).sweeps
    });
    println!("{sweeps:?} sweeps");
    *sweeps.iter().max().unwrap() as f64 / sweeps[0] as f64
}

#[test]
fn sweeps_do_not_double_from_64_to_512_cells_a_side() {
    assert!(growth_of_sweeps(|_| 2.0) < 2.0);
    assert!(growth_of_sweeps(|side| side as f64 / 32.0) < 2.0);
}
