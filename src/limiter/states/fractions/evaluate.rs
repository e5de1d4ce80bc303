//! The sums of a pass over fractions.
//!
//! With fₖ the compliance of a free fraction and 0 for another, J is a graph's Laplacian whose edges weigh
//! Aₖₗ = Σᵢ wᵢ fᵢₖ fᵢₗ / Σf. We sum the edges, so that its diagonal needs no subtraction.

use super::definition::Fractions;
use super::projection::FractionProjection;
use crate::limiter::layout::memory::MAX_STATE;
use crate::limiter::passes::job::Averages;
use crate::limiter::states::set::EightCells;
use crate::limiter::states::solution::Solution;
use crate::limiter::states::sums::{SumCount, Wanted, add, add_precisely};
use crate::simd::*;

/// The sums, by name. Those that a pass does not take are empty.
pub struct NamedSums<'a, Precise, Plain> {
    /// Σ w(x − u)
    pub changes: &'a mut [Precise],
    /// Σ wu, and then Σ w
    pub totals: &'a mut [Precise],
    /// Σ w·max(|u|, |x|)
    pub sizes: &'a mut [Plain],
    /// How many cells are not quick, and how many of them have no projection.
    pub slow: &'a mut Plain,
    pub stuck: &'a mut Plain,
    /// Σ wfₖ/Σf times the cell's coarseness
    pub noises: &'a mut [Plain],
    /// Aₖₗ for l < k, by rows
    pub edges: &'a mut [Plain],
    /// Σ w|u|
    pub magnitudes: &'a mut [Plain],
    /// Σ wd
    pub capacities: &'a mut [Plain],
}

pub fn count_sums(n: usize, wanted: Wanted) -> SumCount {
    let with_jacobian = 2 * n + 2 + n * (n - 1) / 2;
    match wanted {
        Wanted::Residual => SumCount { precise: n, plain: n + 2 },
        Wanted::Jacobian | Wanted::Rest => SumCount { precise: n, plain: with_jacobian },
        Wanted::Totals => SumCount { precise: 2 * n + 1, plain: with_jacobian + 2 * n },
    }
}

impl<'a, Precise, Plain> NamedSums<'a, Precise, Plain> {
    #[inline(always)]
    pub fn new(n: usize, precise: &'a mut [Precise], mut plain: &'a mut [Plain]) -> Self {
        let (changes, totals) = precise.split_at_mut(n);
        let mut take = |len: usize| plain.split_off_mut(..len).unwrap_or_default();
        Self {
            changes,
            totals,
            sizes: take(n),
            slow: &mut take(1)[0],
            stuck: &mut take(1)[0],
            noises: take(n),
            edges: take(n * (n - 1) / 2),
            magnitudes: take(n),
            capacities: take(n),
        }
    }
}

#[inline(always)]
pub fn add_terms<S: Simd>(
    set: &Fractions,
    solution @ Solution { projection, shifts }: &Solution<FractionProjection>,
    wanted: Wanted,
    cells: &mut EightCells,
    weights: Vector<S>,
    sums: &mut [Lanes],
) {
    let (simd, n) = (weights.simd, set.n.min(MAX_STATE));
    let (precise, plain) = sums.split_at_mut(2 * count_sums(n, wanted).precise);
    let sums = NamedSums::new(n, precise.as_chunks_mut().0, plain);
    let projected = set.project(simd, solution, cells);
    let ([clipped, free, ..], shift) = (&cells.work, &shifts.all()[0]);
    for k in 0..n {
        let (given, new) =
            (load(simd, &cells.given[k]), projected.fraction(&clipped[k], &free[k], shift[k]));
        add_precisely(&mut sums.changes[k], weights * (new - given));
        add(&mut sums.sizes[k], weights * given.abs().max(new));
    }
    if !projected.is_quick.all_true() {
        add(sums.slow, keep(!projected.is_quick, splat(simd, 1.0)));
        add(sums.stuck, keep(projected.is_stuck, splat(simd, 1.0)));
    }
    if wanted == Wanted::Residual {
        return;
    }

    let (mut edges, is_coarse) = (sums.edges, projected.coarseness.simd_gt(0.0).any_true());
    for k in 0..n {
        let (row, own) = (edges.split_off_mut(..k).unwrap_or_default(), load(simd, &free[k]));
        // Most of many phases are absent from most cells.
        if n > LANES && !own.simd_gt(0.0).any_true() {
            continue;
        }
        let share = own * projected.inverse_free * weights;
        for (edge, other) in row.iter_mut().zip(free) {
            add(edge, share * load(simd, other));
        }
        if is_coarse {
            add(&mut sums.noises[k], share * projected.coarseness);
        }
    }
    if wanted == Wanted::Totals {
        let start = if cells.averages == Averages::Moved { &cells.moved } else { &cells.given };
        for k in 0..n {
            let mass = weights * load(simd, &cells.given[k]);
            add_precisely(&mut sums.totals[k], mass);
            add(&mut sums.magnitudes[k], mass.abs());
            let compliance =
                projection.compliance(shifts.all().len() - 1, k, load(simd, &start[k]));
            add(&mut sums.capacities[k], weights * compliance);
        }
        add_precisely(&mut sums.totals[n], weights);
    }
}
