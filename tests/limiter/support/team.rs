//! Ranks imitated by threads, with a reduction and a halo exchange that fail the test if one rank
//! is left waiting.

#![allow(unsafe_code, clippy::undocumented_unsafe_blocks)]

use std::ffi::{c_int, c_void};
use std::sync::{Condvar, Mutex};
use std::time::Duration;

use crate::support::api::*;

#[derive(Default)]
struct Meeting {
    round: usize,
    offered: Vec<(usize, Vec<f64>)>,
    /// Of the last round, by rank.
    gathered: Vec<Vec<f64>>,
}

pub struct Rank<'a> {
    pub index: usize,
    /// The length of each reduction so far.
    pub messages: Vec<usize>,
    pub halo_calls: usize,
    /// The halo exchange reports a failure in this call, counting from 0.
    pub failing_halo_call: Option<usize>,
    /// The owner of each ghost, and its number there.
    ghosts: Vec<(usize, usize)>,
    n_ranks: usize,
    meeting: &'a (Mutex<Meeting>, Condvar),
}

pub fn on_ranks<R: Send>(n_ranks: usize, work: impl Fn(&mut Rank<'_>) -> R + Sync) -> Vec<R> {
    let (meeting, work) = (&Default::default(), &work);
    std::thread::scope(|scope| {
        let start = |index| {
            let (messages, ghosts, failing_halo_call) = Default::default();
            let mut rank = Rank {
                index,
                messages,
                halo_calls: 0,
                failing_halo_call,
                ghosts,
                n_ranks,
                meeting,
            };
            scope.spawn(move || work(&mut rank))
        };
        let threads: Vec<_> = (0..n_ranks).map(start).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

impl Rank<'_> {
    fn all_gather(&self, values: &[f64]) -> Vec<Vec<f64>> {
        let (mut meeting, changed) = (self.meeting.0.lock().unwrap(), &self.meeting.1);
        let round = meeting.round;
        meeting.offered.push((self.index, values.to_vec()));
        if meeting.offered.len() == self.n_ranks {
            meeting.offered.sort_by_key(|(rank, _)| *rank);
            meeting.gathered = meeting.offered.drain(..).map(|(_, values)| values).collect();
            meeting.round += 1;
            changed.notify_all();
        }
        let patience = Duration::from_secs(120);
        let (meeting, wait) =
            changed.wait_timeout_while(meeting, patience, |now| now.round == round).unwrap();
        assert!(!wait.timed_out(), "rank {} was left waiting", self.index);
        meeting.gathered.clone()
    }

    fn sum(&mut self, values: &mut [f64]) {
        self.messages.push(values.len());
        let all = self.all_gather(values);
        assert!(all.iter().all(|other| other.len() == values.len()), "the lengths differ");
        for (i, value) in values.iter_mut().enumerate() {
            *value = all.iter().map(|other| other[i]).sum();
        }
    }

    pub fn join(&mut self, limiter: Limiter) -> Limiter {
        unsafe extern "C" fn sum(values: *mut f64, len: i64, _: c_int, rank: *mut c_void) -> c_int {
            let values = unsafe { std::slice::from_raw_parts_mut(values, len as usize) };
            unsafe { (*rank.cast::<Rank<'_>>()).sum(values) };
            0
        }
        ok(unsafe { bplim_limiter_set_allreduce(limiter.0, Some(sum), (&raw mut *self).cast()) });
        limiter
    }

    /// As `bplim_limiter_set_comm`. The transport counts as a halo.
    pub fn join_with_transport(&mut self, limiter: Limiter) -> Limiter {
        unsafe extern "C" fn transport(
            n_peers: c_int,
            peers: *const c_int,
            n_sent: *const i64,
            mut sent: *const f64,
            n_received: *const i64,
            mut received: *mut f64,
            number: *mut c_int,
            rank: *mut c_void,
        ) -> c_int {
            use std::slice::{from_raw_parts, from_raw_parts_mut};
            let (rank, n) = (unsafe { &mut *rank.cast::<Rank<'_>>() }, n_peers as usize);
            let (peers, n_sent, n_received) = unsafe {
                (from_raw_parts(peers, n), from_raw_parts(n_sent, n), from_raw_parts(n_received, n))
            };
            assert!(peers.is_sorted_by(|a, b| a < b) && !peers.contains(&(rank.index as c_int)));
            // Each value travels with the rank that it is for.
            let mut addressed = Vec::new();
            for (&peer, &len) in peers.iter().zip(n_sent) {
                let values = unsafe { from_raw_parts(sent, len as usize) };
                addressed.extend(values.iter().flat_map(|&value| [peer.into(), value]));
                sent = values.as_ptr_range().end;
            }
            for (sender, all) in rank.all_gather(&addressed).iter().enumerate() {
                let ours: Vec<_> =
                    all.chunks(2).filter(|it| it[0] == rank.index as f64).map(|it| it[1]).collect();
                let len =
                    peers.iter().position(|&it| it == sender as c_int).map_or(0, |p| n_received[p]);
                let room = unsafe { from_raw_parts_mut(received, len as usize) };
                room.copy_from_slice(&ours);
                received = room.as_mut_ptr_range().end;
            }
            unsafe { *number = rank.index as c_int };
            rank.halo_calls += 1;
            7 * c_int::from(rank.failing_halo_call == Some(rank.halo_calls - 1))
        }
        let limiter = self.join(limiter);
        ok(unsafe {
            bplim_limiter_set_transport(limiter.0, Some(transport), (&raw mut *self).cast())
        });
        limiter
    }

    /// For the Rust interface. It must not outlive the rank.
    pub fn all_reduce(&mut self) -> bplim::collective::AllReduce {
        let address = (&raw mut *self).expose_provenance();
        Box::new(move |values| {
            unsafe { (*std::ptr::with_exposed_provenance_mut::<Rank<'_>>(address)).sum(values) };
            Ok(())
        })
    }

    pub fn set_halo(&mut self, limiter: &Limiter, ghosts: &[(usize, usize)]) {
        unsafe extern "C" fn fill(
            values: *mut f64,
            own: i64,
            ghosts: i64,
            rank: *mut c_void,
        ) -> c_int {
            let rank = unsafe { &mut *rank.cast::<Rank<'_>>() };
            let values = unsafe { std::slice::from_raw_parts_mut(values, (own + ghosts) as usize) };
            let (own, ghosts) = values.split_at_mut(own as usize);
            let all = rank.all_gather(own);
            for (ghost, &(owner, cell)) in ghosts.iter_mut().zip(&rank.ghosts) {
                *ghost = all[owner][cell];
            }
            rank.halo_calls += 1;
            7 * c_int::from(rank.failing_halo_call == Some(rank.halo_calls - 1))
        }
        self.ghosts = ghosts.to_vec();
        let (n_ghosts, context) = (ghosts.len() as i64, (&raw mut *self).cast());
        ok(unsafe { bplim_limiter_set_halo(limiter.0, n_ghosts, Some(fill), context) });
    }
}
