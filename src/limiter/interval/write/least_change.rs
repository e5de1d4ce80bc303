//! Step II by the least change: the deviation δ that is nearest in L² to the one that a cell has,
//! among those with the average 0 and lo ≤ δ ≤ hi at the check points.
//!
//! If these are the nodes, that is Step I among them: δ ← clip(δ + t). Otherwise a few sweeps of
//! Hildreth's method come close. Either way a last θ, which is near 1, makes the bounds exact.

use crate::limiter::element::{Element, Moves, PointMove};
use crate::limiter::per_cell::MAX_MAGNITUDE;
use crate::simd::*;

/// More gain nothing in the trials.
const SWEEPS: usize = 3;

/// Newton's method takes about five. Bisection would take this many.
const MOST_ITERATIONS: usize = 60;

/// A point whose gain is only this share of its cost has the cell's average as its value.
const LEAST_GAIN: f64 = 1e-9;

/// Eight cells. What happens in one lane depends on no other.
pub struct LeastChange<'a, S: Simd> {
    pub element: &'a Element,
    /// The weights of the dofs in the average, if the cells have their own.
    pub own_means: Option<&'a [Lanes]>,
    pub lo: Vector<S>,
    pub hi: Vector<S>,
    pub cells: Mask<S>,
}

impl<S: Simd> LeastChange<'_, S> {
    /// Changes δ in the cells, and returns those in which it stayed finite. In the others it is of no use.
    /// `pushes` has room for a number at each check point.
    #[inline(never)]
    pub fn run(&self, moves: &Moves, deviation: &mut [Lanes], pushes: &mut [Lanes]) -> Mask<S> {
        self.lo.simd.vectorize(
            #[inline(always)]
            || {
                match moves {
                    Moves::OfNodes => self.shift_and_clip(deviation),
                    Moves::OfPoints(points) => self.relax(points, deviation, pushes),
                }
                self.remove_average(deviation)
            },
        )
    }

    #[inline(always)]
    fn mean(&self, j: usize) -> Vector<S> {
        match self.own_means {
            Some(means) => load(self.lo.simd, &means[j]),
            None => splat(self.lo.simd, self.element.mean()[j]),
        }
    }

    #[inline(always)]
    fn clip(&self, value: Vector<S>) -> Vector<S> {
        let raised = value.simd_lt(self.lo).select(self.lo, value);
        raised.simd_gt(self.hi).select(self.hi, raised)
    }

    /// Newton's method for the t that gives clip(δ + t) the average 0, within a bracket.
    #[inline(always)]
    fn shift_and_clip(&self, deviation: &mut [Lanes]) {
        let (simd, zero) = (self.lo.simd, splat(self.lo.simd, 0.0));
        let [mut below, mut above] = [zero; 2];
        for delta in &*deviation {
            (below, above) = (below.min(-load(simd, delta)), above.max(-load(simd, delta)));
        }
        let (round_off, mut t, mut goes_on) = ((above - below) * f64::EPSILON, zero, self.cells);
        for _ in 0..MOST_ITERATIONS {
            let [mut average, mut slope] = [zero; 2];
            for (j, delta) in deviation.iter().enumerate() {
                let free = load(simd, delta) + t;
                average += self.mean(j) * self.clip(free);
                slope += keep(free.simd_ge(self.lo) & free.simd_le(self.hi), self.mean(j));
            }
            goes_on &= average.abs().simd_gt(round_off) & (above - below).simd_gt(round_off);
            if !goes_on.any_true() {
                break;
            }
            let is_high = average.simd_gt(0.0);
            (below, above) = (is_high.select(below, t), is_high.select(t, above));
            let newton = t - average / slope;
            let is_inside = newton.simd_gt(below) & newton.simd_lt(above);
            t = goes_on.select(is_inside.select(newton, (below + above) * 0.5), t);
        }
        for delta in deviation {
            let old = load(simd, delta);
            *delta = self.cells.select(self.clip(old + t), old).to_array();
        }
    }

    /// Each point in turn gets the push that just keeps it within the bounds, given the others'. The
    /// constants that keep the average are added up in `shift`, which is applied afterwards.
    #[inline(always)]
    fn relax(&self, points: &[PointMove], deviation: &mut [Lanes], pushes: &mut [Lanes]) {
        let (simd, pushes) = (self.lo.simd, &mut pushes[..points.len()]);
        let mut shift = splat(simd, 0.0);
        pushes.fill([0.0; LANES]);
        for _ in 0..SWEEPS {
            for (point, push) in points.iter().zip(&mut *pushes) {
                let (mut value, old) = (shift, load(simd, push));
                for &(j, entry) in &point.row {
                    value += load(simd, &deviation[j]) * entry;
                }
                let is_at_rest = old.simd_eq(0.0) & value.simd_ge(self.lo) & value.simd_le(self.hi);
                if !(self.cells & !is_at_rest).any_true() {
                    continue;
                }
                let mut drift = splat(simd, 0.0);
                for &(j, entry) in &point.change {
                    drift += self.mean(j) * entry;
                }
                let gain = splat(simd, point.gain) - drift;
                let moves = self.cells & !is_at_rest & gain.simd_gt(LEAST_GAIN * point.gain);
                let free = value - old * gain;
                let new = moves.select((self.clip(free) - free) / gain, old);
                for &(j, entry) in &point.change {
                    let delta = load(simd, &deviation[j]);
                    deviation[j] = moves.select(delta + (new - old) * entry, delta).to_array();
                }
                shift = moves.select(shift - (new - old) * drift, shift);
                *push = new.to_array();
            }
        }
    }

    /// Twice, since the first average may be far larger than what it leaves.
    #[inline(always)]
    fn remove_average(&self, deviation: &mut [Lanes]) -> Mask<S> {
        let (simd, mut is_finite) = (self.lo.simd, self.cells);
        for _ in 0..2 {
            let mut average = splat(simd, 0.0);
            for (j, delta) in deviation.iter().enumerate() {
                average += self.mean(j) * load(simd, delta);
            }
            for (delta, &unit) in deviation.iter_mut().zip(self.element.unit()) {
                let (old, new) = (load(simd, delta), load(simd, delta) - average * unit);
                is_finite &= new.abs().simd_le(MAX_MAGNITUDE);
                *delta = self.cells.select(new, old).to_array();
            }
        }
        is_finite
    }
}
