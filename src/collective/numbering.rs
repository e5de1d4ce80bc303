//! Numbers the ranks, even if the host has given no transport that knows their numbers.
//!
//! Sums alone cannot tell apart two ranks that have the same data. So each takes a *key* that
//! differs from all others, and its number is the count of the smaller keys. The key begins with
//! what stays in the same order from run to run, so that results do too.

use std::hash::{BuildHasher, RandomState};

use super::peers::{Peers, Share};
use super::routing::{Place, index_below};
use super::transport::Messages;
use crate::error::{Result, error};
use crate::os::thread_number;

/// Where Open MPI, MPICH with its relatives, and Slurm say which rank they have started.
const LAUNCHERS_RANK: [&str; 4] = ["OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "SLURM_PROCID"];

/// Of a rank's number, and of a thread's on Linux.
const NUMBER_BITS: u32 = 22;

/// A round counts the keys in about this many buckets.
const BUCKETS: usize = 1 << 13;

pub fn number_ranks(peers: &mut dyn Peers) -> Result<Place> {
    let mut sums = [1.0, f64::from(peers.has_transport())];
    peers.add_up(&mut sums)?;
    let n_ranks = index_below(sums[0], 1 << 31)?.max(1);
    let rank = match n_ranks {
        1 => 0,
        _ if sums[1] == sums[0] => {
            peers.send_and_receive(Messages::default()).unwrap_or(0) as usize
        }
        _ => count_smaller_keys(peers, own_key(), n_ranks)?,
    };
    Ok(Place { rank: rank.min(n_ranks - 1), n_ranks })
}

fn own_key() -> u128 {
    let from_launcher = |name| std::env::var(name).ok()?.parse::<u32>().ok();
    let rank = LAUNCHERS_RANK.into_iter().find_map(from_launcher).unwrap_or(0);
    let [rank, thread] = [rank, thread_number()].map(|it| u128::from(it % (1 << NUMBER_BITS)));
    let chance = u128::from(RandomState::new().hash_one(std::process::id()));
    rank << (u128::BITS - NUMBER_BITS)
        | thread << (u128::BITS - 2 * NUMBER_BITS)
        | chance << (u64::BITS - 2 * NUMBER_BITS)
}

/// A *group* is the ranks whose keys have begun alike. Each round splits them by their next bits.
fn count_smaller_keys(peers: &mut dyn Peers, key: u128, n_ranks: usize) -> Result<usize> {
    let (mut group, mut n_groups, mut n_used) = (0, 1, 0);
    while n_used < u128::BITS {
        let n_bits = (BUCKETS / n_groups).max(2).ilog2();
        let bucket = group << n_bits | (key << n_used >> (u128::BITS - n_bits)) as usize;
        let share = Share { own: &[1.0], start: bucket, len: n_groups << n_bits };
        let counts = peers.add_up_with(&mut [], share)?;
        let n_filled = |counts: &[f64]| counts.iter().filter(|&&count| count != 0.0).count();
        (group, n_groups, n_used) =
            (n_filled(&counts[..bucket]), n_filled(counts), n_used + n_bits);
        if n_groups == n_ranks {
            return Ok(group);
        } else if !(group + 1..n_ranks).contains(&n_groups) {
            break;
        }
    }
    Err(error!(Callback, "the allreduce callback's sums do not count {n_ranks} different ranks"))
}
