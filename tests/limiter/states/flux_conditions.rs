//! The flux of fractions is the least, on meshes that need the multigrid, on one rank and on several.

use crate::support::api::repairs::LEAST_FLUX;
use crate::support::api::*;
use crate::support::cuts::{Cut, Way, largest_difference};
use crate::support::domains::{Domain, Place, distance};
use crate::support::repair_oracles::Face;
use crate::support::team::on_ranks;

const SIDE: usize = 64;

fn apart(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum()
}

struct Case {
    /// With a sum of at most 1, its last fraction is the rest, which the limiter is not given.
    domain: Domain,
    lower: Vec<f64>,
    upper: Vec<f64>,
    sum: i32,
    slack: f64,
}

impl Case {
    fn new(domain: Domain) -> Self {
        let (lower, upper) = (vec![0.0; domain.width()], vec![1.0; domain.width()]);
        Self { domain, lower, upper, sum: BPLIM_SUM_ONE, slack: 1e-12 }
    }

    fn drops(n_phases: usize) -> Self {
        Self::new(Domain::drop(2, SIDE).with_drops_of_phases(n_phases, 1.5))
    }

    fn solve(&self, cut: &Cut<'_>, way: Way) -> Answer {
        let width = self.domain.width();
        let stored = width - usize::from(self.sum == BPLIM_SUM_AT_MOST_ONE);
        let parts = on_ranks(cut.n_ranks(), |rank| {
            let limiter = Limiter::fractions(stored, self.sum).repair(LEAST_FLUX).slack(self.slack);
            let limiter = limiter.fraction_bounds(&self.lower[..stored], &self.upper[..stored]);
            let limiter = cut.describe(cut.join(limiter, rank, way), rank, way);
            let given = cut.part(rank.index, &self.domain.values);
            let states: Vec<_> =
                given.chunks(width).flat_map(|it| &it[..stored]).copied().collect();
            let with_rest = |state: &[f64]| {
                [state, &[1.0 - state.iter().sum::<f64>()]].concat()[..width].to_vec()
            };
            Answer {
                values: limiter
                    .limited_states(None, &states)
                    .chunks(stored)
                    .flat_map(with_rest)
                    .collect(),
                potential: limiter.potential(given.len()),
                sweeps: limiter.sweeps(),
            }
        });
        Answer {
            values: cut.whole(|rank| &parts[rank].values),
            potential: cut.whole(|rank| &parts[rank].potential),
            sweeps: parts[0].sweeps,
        }
    }

    /// The allowed state nearest to z, by bisection.
    fn nearest(&self, z: &[f64]) -> Vec<f64> {
        let at = |t: f64| (0..z.len()).map(move |k| (z[k] + t).clamp(self.lower[k], self.upper[k]));
        let (mut low, mut high) = (-1e6, 1e6);
        for _ in 0..75 {
            let middle = (low + high) / 2.0;
            *(if at(middle).sum::<f64>() < 1.0 { &mut low } else { &mut high }) = middle;
        }
        at(low).collect()
    }

    /// The mass outside the set.
    fn violation(&self) -> f64 {
        self.domain.values.chunks(self.domain.width()).map(|u| apart(u, &self.nearest(u))).sum()
    }

    /// The fluxes of p take the cells to y. They are the least if each y is allowed and p is normal to
    /// the set there: y = P(y + p). Returns by how much the counted cells miss that, and by how much
    /// the answer misses y, over the mass outside the set.
    fn defects(&self, answer: &Answer, counts: impl Fn(Place) -> bool) -> [f64; 2] {
        let (Domain { values: u, faces, labels, places, .. }, m) =
            (&self.domain, self.domain.width());
        let (p, mut y) = (&answer.potential, u.clone());
        let is_open = |it: &&Face| labels.as_ref().is_none_or(|of| of[it.first] == of[it.second]);
        for &Face { first, second, conductance } in faces.iter().filter(is_open) {
            for (a, b) in (0..m).map(|k| (first * m + k, second * m + k)) {
                y[a] -= conductance * (p[a] - p[b]);
                y[b] += conductance * (p[a] - p[b]);
            }
        }
        let (violation, mut defects) = (self.violation(), [0.0; 2]);
        for cell in (0..places.len()).filter(|&cell| counts(places[cell])) {
            let [y, p, x] = [&y, p, &answer.values].map(|all| &all[cell * m..][..m]);
            let pushed: Vec<_> = y.iter().zip(p).map(|(y, p)| y + p).collect();
            defects[0] += apart(y, &self.nearest(&pushed));
            defects[1] += apart(y, x);
        }
        defects.map(|defect| defect / violation)
    }

    /// On one rank, then on six with our transport and with a halo.
    fn answers(&self) -> [Answer; 3] {
        let (uncut, cut) = (Cut::uncut(&self.domain), Cut::into_blocks(&self.domain, &[3, 2]));
        [
            self.solve(&uncut, Way::Subgrid),
            self.solve(&cut, Way::Sides),
            self.solve(&cut, Way::Halo),
        ]
    }

    fn assert_least(&self, name: &str) -> [Answer; 3] {
        let (answers, u) = (self.answers(), &self.domain.values);
        // No flux can take away what the sums have too much in all.
        let forced =
            (u.iter().sum::<f64>() - self.domain.places.len() as f64).abs() / self.violation();
        for answer in &answers {
            let ([conditions, finish], sweeps) = (self.defects(answer, |_| true), answer.sweeps);
            let difference = largest_difference(&answer.values, &answers[0].values);
            println!("{name}: {sweeps} sweeps, {conditions:.1e}, {finish:.1e}, {difference:.1e}");
            assert!(conditions <= 1e-5 + forced && finish <= 2e-5 + 2.0 * forced, "{name}");
            assert!((8..100).contains(&sweeps) && 2 * sweeps <= 3 * answers[0].sweeps, "{name}");
        }
        answers
    }
}

struct Answer {
    /// With all fractions.
    values: Vec<f64>,
    potential: Vec<f64>,
    sweeps: i64,
}

#[test]
fn with_2_to_20_fractions() {
    for n_phases in [2, 3, 4, 5, 9, 20] {
        Case::drops(n_phases).assert_least(&format!("{n_phases} fractions"));
    }
}

#[test]
fn with_upper_and_lower_bounds() {
    let (lower, upper) = (vec![0.01, 0.0, 0.02, 0.0], vec![0.9, 1.0, 0.95, 0.97]);
    Case { upper: upper.clone(), ..Case::drops(4) }.assert_least("upper bounds");
    Case { lower: lower.clone(), ..Case::drops(4) }.assert_least("lower bounds");
    Case { lower, upper, ..Case::drops(4) }.assert_least("both bounds");
}

#[test]
fn with_a_sum_of_at_most_one() {
    for n_phases in [3, 6] {
        Case { sum: BPLIM_SUM_AT_MOST_ONE, ..Case::drops(n_phases) }.assert_least("at most 1");
    }
}

#[test]
fn with_sums_that_are_slightly_off() {
    for (name, bias) in [("sums off both ways", 0.0), ("sums too large", 1e-6)] {
        let mut case = Case { slack: 1e-12 + 10.0 * bias, ..Case::drops(3) };
        for (state, [x, ..]) in case.domain.values.chunks_mut(3).zip(&case.domain.places) {
            state[2] += bias + if *x < SIDE / 2 { 1e-6 } else { -1e-6 };
        }
        case.assert_least(name);
    }
}

#[test]
fn with_an_absent_phase() {
    let mut domain = Case::drops(3).domain;
    domain.values = domain.values.chunks(3).flat_map(|it| [it[0], 0.0, it[1], it[2]]).collect();
    for answer in Case::new(domain).assert_least("an absent phase") {
        assert!(answer.values.chunks(4).all(|state| state[1] == 0.0));
    }
}

#[test]
fn with_sharp_interfaces() {
    for n_phases in [2, 3, 5] {
        let domain = Domain::drop(2, SIDE).with_drops_of_phases(n_phases, 1e-9);
        Case::new(domain).assert_least("sharp interfaces");
    }
}

#[test]
fn with_regions() {
    let mut case = Case::drops(3);
    case.domain.labels = Some(case.domain.places.iter().map(|it| i32::from(it[1] < 29)).collect());
    case.assert_least("two regions");
}

/// No flux can mend the island. That must not keep the rest from its answer.
#[test]
fn with_an_island_whose_mean_is_not_allowed() {
    let from_centre = |place: Place| distance(place, &[49.0, 32.0]);
    let value = |place| (!(5.0..7.0).contains(&from_centre(place))).then_some(0.0);
    let case = Case::new(Domain::new(&[SIDE; 2], &[false; 2], value).with_drops_of_phases(3, 1.5));
    let answers = case.answers();
    for answer in &answers {
        let [conditions, finish] = case.defects(answer, |place| from_centre(place) > 6.0);
        let difference = largest_difference(&answer.values, &answers[0].values);
        println!(
            "an island: {} sweeps, {conditions:.1e}, {finish:.1e}, {difference:.1e}",
            answer.sweeps
        );
        assert!(conditions <= 1e-5 && answer.sweeps < 100 && difference <= 1e-5);
    }
}
