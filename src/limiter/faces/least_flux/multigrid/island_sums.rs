//! Sums over each island, on all ranks. An island ends as one aggregate without links, on some
//! level, so they go down the levels and come up again.

use super::level::{Level, NONE};
use super::work::Work;
use crate::error::Result;
use crate::limiter::faces::network::Network;

/// `width` numbers for each island, by way of any of its cells.
pub struct IslandSums<'a> {
    levels: &'a [Level],
    /// For the levels after the first.
    work: &'a mut [Work],
    /// The level that is to be gathered, or 0.
    gathered: usize,
    width: usize,
}

impl<'a> IslandSums<'a> {
    pub(super) fn zeros(
        levels: &'a [Level],
        work: &'a mut [Work],
        gathered: usize,
        width: usize,
    ) -> Self {
        work.iter_mut().for_each(|work| work.vectors.b.fill(0.0));
        Self { levels, work, gathered, width }
    }

    /// Where to add a cell's terms, and later to read the sums. A cell without links has none.
    pub fn at(&mut self, cell: usize) -> &mut [f64] {
        match self.levels[0].aggregate_of[cell] {
            NONE => &mut [],
            row => &mut self.work[0].vectors.b[row as usize * self.width..][..self.width],
        }
    }

    pub fn add_up(&mut self, network: &mut Network) -> Result<()> {
        let Self { levels, ref mut work, gathered, width } = *self;
        let places = |depth: usize| {
            let rows = levels[depth].aggregate_of.iter().enumerate().filter(|it| *it.1 != NONE);
            rows.flat_map(move |(row, &next)| {
                (0..width).map(move |k| (row * width + k, next as usize * width + k))
            })
        };
        for (depth, level) in levels.iter().enumerate().skip(1) {
            let (above, below) = work.split_at_mut(depth);
            let own = &mut above[depth - 1].vectors.b;
            if depth == gathered {
                network.sum_with(|| [], &mut own[..level.n_own * width])?;
            }
            places(depth).for_each(|(place, next)| below[0].vectors.b[next] += own[place]);
            level.border.iter().for_each(|border| border.add_up(own, width, network));
        }
        for depth in (1..levels.len()).rev() {
            let (above, below) = work.split_at_mut(depth);
            let own = &mut above[depth - 1].vectors.b;
            places(depth).for_each(|(place, next)| own[place] = below[0].vectors.b[next]);
        }
        Ok(())
    }
}
