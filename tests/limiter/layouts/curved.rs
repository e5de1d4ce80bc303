//! Curved cells of mixed elements, against the two steps written out plainly.

use crate::support::api::layouts::*;
use crate::support::api::*;
use crate::support::exact::{exact, exact_dot};
use crate::support::fields::*;
use crate::support::oracle::solve;
use crate::support::problem::{Problem, Random};

struct Cell<'a> {
    tables: &'a Tables,
    /// The integrals of the basis functions over the curved cell.
    integrals: Vec<f64>,
    dofs: std::ops::Range<usize>,
}

impl Cell<'_> {
    fn volume(&self) -> f64 {
        exact_dot(&self.integrals, &self.tables.unit).to_f64()
    }

    fn average(&self, field: &[f64]) -> f64 {
        exact_dot(&self.integrals, &field[self.dofs.clone()]).over(&exact(self.volume())).to_f64()
    }

    fn at_points(&self, field: &[f64]) -> impl Iterator<Item = f64> {
        let dofs = &field[self.dofs.clone()];
        self.tables.basis.chunks(dofs.len()).map(|basis| exact_dot(basis, dofs).to_f64())
    }

    /// Zhang and Shu's factor for [0, 1], once the average has moved to `target`.
    fn theta(&self, field: &[f64], target: f64) -> f64 {
        let average = self.average(field);
        let allowed = |delta: f64| if delta > 0.0 { 1.0 - target } else { target } / delta.abs();
        self.at_points(field).map(|value| allowed(value - average)).fold(1.0, f64::min)
    }
}

#[test]
fn curved_cells_agree_with_the_plain_formulas() {
    let elements = [nodal(2, 2, BPLIM_NODES_GAUSS), modal(2, 1), nodal(1, 3, BPLIM_NODES_LOBATTO)];
    let tables = elements.each_ref().map(Element::tables);
    let (random, layout) = (&mut Random(5), Blocks::doubles());
    let (mut field, mut cells, mut origins) = (Vec::new(), Vec::new(), Vec::new());
    // The first block passes the end of a tile, and the last is not curved.
    for (block, (n_cells, is_curved)) in
        [(530, true), (21, true), (13, false)].into_iter().enumerate()
    {
        let (element, tables) = (Some(&elements[block]), &tables[block]);
        let (n, mut means) = (tables.mean.len(), Vec::new());
        for first in (field.len()..).step_by(n).take(n_cells) {
            let size = random.decades(-2.0, 1.0);
            let bend = |&mean: &f64| mean + random.between(-0.02, 0.02) * f64::from(is_curved);
            let integrals: Vec<f64> =
                tables.mean.iter().map(bend).map(|mean| mean * size).collect();
            means.extend(&integrals);
            cells.push(Cell { tables, integrals, dofs: first..first + n });
        }
        ok(layout.add_strided(element, [n_cells as i64, 1, 1], [n as i64, 0, 0], 1));
        if is_curved {
            ok(layout.set_cell_means(block as i64, n_cells, &means));
        }
        origins.push(field.len());
        field.extend(rough_field(random, element, n_cells));
    }
    let averages: Vec<f64> = cells.iter().map(|cell| cell.average(&field)).collect();
    let volumes = cells.iter().map(Cell::volume).collect();
    let problem = Problem { volumes, ..Problem::new(&averages, 0.0, 1.0) };
    let targets = solve(&problem);
    let integrals: Vec<f64> = cells.iter().flat_map(|cell| cell.integrals.clone()).collect();

    for stages in STAGES {
        let (limiter, mut result) = (problem.limiter(), field.clone());
        ok(layout.limit(&limiter, stages, &pointers(&mut result, &origins)));
        assert!(limiter.report().bad_cells > 50);
        for ((cell, &target), average) in cells.iter().zip(&targets).zip(&averages) {
            let both = stages == BPLIM_STAGES_BOTH;
            let theta = if both { cell.theta(&field, target) } else { 1.0 };
            for (k, unit) in cell.dofs.clone().zip(&cell.tables.unit) {
                let expected = target * unit + theta * (field[k] - average * unit);
                assert!((result[k] - expected).abs() <= 1e-13, "{} is not {expected}", result[k]);
            }
            assert!(
                !both
                    || cell.at_points(&result).all(|value| (-1e-15..=1.0 + 1e-15).contains(&value))
            );
        }
        let [before, after] = [&field, &result].map(|dofs| exact_dot(&integrals, dofs).to_f64());
        assert!((after - before).abs() <= 4.0 * f64::EPSILON * before);
    }
}
