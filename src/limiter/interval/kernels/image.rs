//! The new averages that follow from a solution.

use super::shares::Shares;
use crate::limiter::interval::method::step_one::Shift;
use crate::limiter::interval::solvers::solution::Solution;
use crate::limiter::interval::tiles::bounded::Bounded;
use crate::limiter::interval::tiles::cells::Cells;
use crate::simd::*;

impl Solution {
    /// Gives the new averages of any group of these cells, without the surplus.
    #[inline(always)]
    pub fn image<S: Simd>(
        &self,
        simd: S,
        cells: &Cells<'_>,
        shares: Shares,
    ) -> impl Fn(Bounded<S>) -> Vector<S> + use<S> {
        let (shift, proportion) = (Shift::new(self.shift), self.proportion);
        let interval = shares.of_groups(simd, cells);
        inlined(
            #[inline(always)]
            move |cells: Bounded<S>| match proportion {
                0.0 => cells.shifted(shift),
                _ => interval(cells).spread(cells, proportion),
            },
        )
    }

    #[inline(always)]
    pub fn apply<S: Simd>(&self, simd: S, cells: &Cells<'_>, shares: Shares, new: &mut [Lanes]) {
        let (surplus, new) = (self.surplus, &mut new[..cells.values.len()]);
        Cells { volumes: None, ..*cells }.specialised(
            #[inline(always)]
            |cells| {
                let image = self.image(simd, &cells, shares);
                for (group, new) in new.iter_mut().enumerate() {
                    cells.prefetch(group, 1);
                    *new = image(cells.load(simd, group)).to_array();
                }
            },
        );
        if surplus.high != 0.0 {
            new.as_flattened_mut().iter_mut().for_each(|x| *x = *x + surplus.high + surplus.low);
        }
    }
}
