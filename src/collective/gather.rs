//! Shows every rank the records of all, through a reduction that can only add.

use super::peers::{Peers, Share};
use super::routing::{Place, index_below};
use crate::error::{Result, ensure};

/// No message has more records, or counts of them.
const WINDOW: usize = 1 << 16;

/// More would not fit in memory, so such a count was garbled.
const MOST_RECORDS: usize = 1 << 30;

/// Gives `visit` the records in the order of their ranks, a window at a time. A fault in the last
/// visit is left to the caller's next reduction.
pub fn all_gather<const N: usize>(
    peers: &mut dyn Peers,
    place: Place,
    own: &[[f64; N]],
    visit: &mut dyn FnMut(&[[f64; N]]) -> Result<()>,
) -> Result<()> {
    let (count, mut n_before) = ([own.len() as f64], 0.0);
    let mut n_all = 0;
    for first in (0..place.n_ranks).step_by(WINDOW) {
        let (len, mut sums) = (WINDOW.min(place.n_ranks - first), count);
        let counts = peers.add_up_with(&mut sums, in_window(&count, place.rank, first, len))?;
        n_before += counts.iter().take(place.rank.saturating_sub(first)).sum::<f64>();
        n_all = index_below(sums[0], MOST_RECORDS)?;
    }
    let mut window = Vec::new();
    for first in (0..n_all).step_by(WINDOW) {
        let (len, start) = (WINDOW.min(n_all - first), (n_before as usize).min(n_all));
        let share = in_window(own.as_flattened(), N * start, N * first, N * len);
        let all = peers.add_up_with(&mut [], share)?;
        window.clear();
        let has_room = window.try_reserve_exact(len).is_ok();
        window.extend_from_slice(if has_room { all.as_chunks().0 } else { &[] });
        peers.attempt(&mut || {
            ensure!(has_room, OutOfMemory, "cannot allocate room for {len} records of other ranks");
            visit(&window)
        });
    }
    Ok(())
}

/// The part of `own`, which begins at `start`, that lies among the `len` places from `first`.
fn in_window(own: &[f64], start: usize, first: usize, len: usize) -> Share<'_> {
    let [from, to] = [first, first + len].map(|end| end.saturating_sub(start).min(own.len()));
    Share { own: &own[from..to], start: start.saturating_sub(first).min(len), len }
}
