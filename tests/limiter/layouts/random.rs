//! Any split into blocks, stored in any way, gives the result of the plainest one.

use proptest::prelude::*;

use crate::support::api::layouts::*;
use crate::support::api::*;
use crate::support::fields::*;
use crate::support::problem::{Random, for_cases};

/// Blocks that lie one after another in an array of `len` values.
struct Storage {
    layout: Blocks,
    len: usize,
    origins: Vec<usize>,
    places: Vec<usize>,
}

impl Storage {
    fn new(precision: i32) -> Self {
        Self { layout: Blocks::new(precision), len: 0, origins: Vec::new(), places: Vec::new() }
    }

    /// The axes nest in any order, with gaps, and in either direction.
    fn add_strided(&mut self, random: &mut Random, element: Option<&Element>, extents: [usize; 3]) {
        let counts = [n_dofs(element), extents[0], extents[1], extents[2]];
        let (mut strides, mut span, mut origin) = ([0i64; 4], 1, self.len);
        let nesting =
            if random.pick(&[true, false]) { shuffled(random, 4) } else { vec![0, 1, 2, 3] };
        for axis in nesting {
            let stride = span + random.pick(&[0, 0, 0, 1, 5]);
            let reach = counts[axis].saturating_sub(1) * stride;
            let backwards = random.pick(&[true, false, false]);
            strides[axis] = if backwards { -(stride as i64) } else { stride as i64 };
            origin += if backwards { reach } else { 0 };
            span += reach;
        }
        self.places.extend(places_of(counts, |index| {
            (origin as i64 + (0..4).map(|axis| index[axis] as i64 * strides[axis]).sum::<i64>())
                as usize
        }));
        let [dof_stride, strides @ ..] = strides;
        ok(self.layout.add_strided(element, extents.map(|n| n as i64), strides, dof_stride));
        self.origins.push(origin);
        self.len += span;
    }

    fn add_indexed(&mut self, random: &mut Random, element: Option<&Element>, n_cells: usize) {
        let (used, base) = (n_cells * n_dofs(element), random.pick(&[0, 1]));
        let offsets = &shuffled(random, used + 9)[..used];
        let indices: Vec<i64> = offsets.iter().map(|&offset| offset as i64 + base as i64).collect();
        ok(self.layout.add_indexed(element, &indices, base, used as i64 + 9));
        self.places.extend(offsets.iter().map(|offset| self.len + offset));
        self.origins.push(self.len);
        self.len += used + 9;
    }

    fn add_contiguous(&mut self, element: Option<&Element>, n_cells: usize) {
        let n = n_dofs(element);
        ok(self.layout.add_strided(element, [n_cells as i64, 1, 1], [n as i64, 0, 0], 1));
        self.places.extend(self.len..self.len + n * n_cells);
        self.origins.push(self.len);
        self.len += n * n_cells;
    }

    /// Returns the status and the field, having checked all else in the array.
    fn limit(
        &self,
        limiter: &Limiter,
        (stages, precision): (i32, i32),
        field: &[f64],
    ) -> (i32, Vec<f64>) {
        let mut array = scattered(self.len, &self.places, field);
        let mut floats: Vec<f32> = array.iter().map(|&value| value as f32).collect();
        let is_single = precision == BPLIM_PRECISION_SINGLE;
        let stored = |value: f64| if is_single { (value as f32).into() } else { value };
        let status = if is_single {
            let status = self.layout.limit(limiter, stages, &pointers(&mut floats, &self.origins));
            array = floats.into_iter().map(f64::from).collect();
            status
        } else {
            self.layout.limit(limiter, stages, &pointers(&mut array, &self.origins))
        };
        let result: Vec<f64> = self.places.iter().map(|&place| array[place]).collect();
        let expected: Vec<f64> =
            scattered(self.len, &self.places, &result).into_iter().map(stored).collect();
        assert!(bits(&array) == bits(&expected), "a ghost changed");
        (status, result)
    }
}

fn random_limiter(random: &mut Random, n_cells: usize) -> Limiter {
    let sets: Vec<i32> = instruction_sets().collect();
    let mut limiter = Limiter::new(0.0, 1.0)
        .method(random.pick(&METHODS))
        .instructions(random.pick(&sets))
        .if_infeasible(BPLIM_INFEASIBLE_KEEP_BOUNDS);
    let [volumes, lower, upper] = [(0.1, 3.0), (-0.1, 0.3), (0.7, 1.1)].map(|(a, b)| {
        let values: Vec<f64> = (0..n_cells).map(|_| random.between(a, b)).collect();
        random.pick(&[true, false]).then_some(values)
    });
    if lower.is_some() || upper.is_some() {
        limiter = limiter.cell_bounds(lower.as_deref(), upper.as_deref());
    }
    limiter.weights(&volumes.unwrap_or_default())
}

#[test]
fn any_split_and_any_strides_give_the_same_field() {
    let elements = [Element::linear(), modal(2, 2), nodal(2, 1, BPLIM_NODES_GAUSS)];
    let kinds = [None, None, Some(&elements[0]), Some(&elements[1]), Some(&elements[2])];
    for_cases(400, any::<u64>(), |seed| {
        let random = &mut Random(seed);
        let precision = random.pick(&[BPLIM_PRECISION_DOUBLE, BPLIM_PRECISION_SINGLE]);
        let choices = (random.pick(&STAGES), precision);
        let (mut split, mut plain) = (Storage::new(precision), Storage::new(precision));
        let (mut field, mut n_cells) = (Vec::new(), 0);
        for _ in 0..random.pick(&[1, 1, 2, 4]) {
            let (element, mut in_run) = (random.pick(&kinds), 0);
            for _ in 0..random.pick(&[1, 2, 5]) {
                let extents = [
                    random.pick(&[0, 1, 2, 7, 8, 9, 16, 37, 130]),
                    random.pick(&[1, 1, 2, 5]),
                    random.pick(&[1, 1, 3]),
                ];
                let in_block = extents.iter().product();
                match random.bits() % 4 {
                    0 => split.add_indexed(random, element, in_block),
                    _ => split.add_strided(random, element, extents),
                }
                in_run += in_block;
            }
            plain.add_contiguous(element, in_run);
            field.extend(rough_field(random, element, in_run));
            n_cells += in_run;
        }

        let limiter = random_limiter(random, n_cells).reproducible(1);
        let (status, expected) = plain.limit(&limiter, choices, &field);
        assert!(status >= 0, "{}", last_error());
        let report = limiter.report();
        let (split_status, result) = split.limit(&limiter, choices, &field);
        assert!(bits(&result) == bits(&expected));
        assert_eq!((split_status, limiter.report()), (status, report));

        if choices == (BPLIM_STAGES_AVERAGES, BPLIM_PRECISION_DOUBLE) {
            let (_, result) = split.limit(&limiter.reproducible(0), choices, &field);
            assert!(result.iter().zip(&expected).all(|(a, b)| (a - b).abs() <= 1e-13));
        }
    });
}
