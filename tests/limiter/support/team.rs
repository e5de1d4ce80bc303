//! Ranks imitated by threads, with a reduction and a halo exchange that fail the test if one rank
//! is left waiting.

#![allow(unsafe_code, clippy::undocumented_unsafe_blocks)]

use std::ffi::{c_int, c_void};
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

use crate::support::api::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Call {
    Sum { len: usize },
    Halo,
    Transport,
}

/// What a rank has to do with one peer in a call of the transport.
struct Letter {
    peer: usize,
    sent: Range<usize>,
    n_received: usize,
}

/// What one rank brings to a round.
struct Offer {
    rank: usize,
    call: Call,
    values: Vec<f64>,
    letters: Vec<Letter>,
}

impl Offer {
    fn letter_to(&self, peer: usize) -> Option<&Letter> {
        self.letters.binary_search_by_key(&peer, |it| it.peer).ok().map(|at| &self.letters[at])
    }
}

/// All ranks share one copy of it.
#[derive(Default)]
struct Round {
    /// By rank. There are none if a rank has returned or panicked, so that the round cannot end.
    offers: OnceLock<Vec<Offer>>,
    sums: OnceLock<Vec<f64>>,
}

/// The round that is open.
#[derive(Default)]
struct Meeting {
    offered: Vec<Offer>,
    round: Arc<Round>,
}

pub struct Rank<'a> {
    pub index: usize,
    /// The length of each reduction so far.
    pub messages: Vec<usize>,
    pub halo_calls: usize,
    /// The most values that one call of the transport has sent to one peer.
    pub longest_letter: usize,
    /// The halo exchange reports a failure in this call, counting from 0.
    pub failing_halo_call: Option<usize>,
    /// The owner of each ghost, and its number there.
    ghosts: Vec<(usize, usize)>,
    n_ranks: usize,
    meeting: &'a Mutex<Meeting>,
}

impl Drop for Rank<'_> {
    fn drop(&mut self) {
        self.meeting.lock().unwrap().round.offers.get_or_init(Vec::new);
    }
}

pub fn on_ranks<R: Send>(n_ranks: usize, work: impl Fn(&mut Rank<'_>) -> R + Sync) -> Vec<R> {
    let (meeting, work) = (&Default::default(), &work);
    std::thread::scope(|scope| {
        let start = |index| {
            scope.spawn(move || {
                work(&mut Rank {
                    index,
                    messages: Vec::new(),
                    halo_calls: 0,
                    longest_letter: 0,
                    failing_halo_call: None,
                    ghosts: Vec::new(),
                    n_ranks,
                    meeting,
                })
            })
        };
        let threads: Vec<_> = (0..n_ranks).map(start).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

impl Rank<'_> {
    fn meet(&self, call: Call, values: &[f64], letters: Vec<Letter>) -> Arc<Round> {
        let offer = Offer { rank: self.index, call, values: values.to_vec(), letters };
        let mut meeting = self.meeting.lock().unwrap();
        meeting.offered.push(offer);
        let round = meeting.round.clone();
        let all = (meeting.offered.len() == self.n_ranks).then(|| std::mem::take(&mut *meeting));
        drop(meeting);
        if let Some(Meeting { mut offered, .. }) = all {
            assert!(offered.iter().all(|it| it.call == call), "not all ranks call {call:?}");
            offered.sort_by_key(|offer| offer.rank);
            round.offers.get_or_init(|| offered);
        }
        assert!(!round.offers.wait().is_empty(), "rank {} was left waiting", self.index);
        round
    }

    fn sum(&mut self, values: &mut [f64]) {
        self.messages.push(values.len());
        let round = self.meet(Call::Sum { len: values.len() }, values, Vec::new());
        values.copy_from_slice(round.sums.get_or_init(|| {
            let mut sums = round.offers.wait()[0].values.clone();
            for offer in &round.offers.wait()[1..] {
                sums.iter_mut().zip(&offer.values).for_each(|(sum, value)| *sum += value);
            }
            sums
        }));
    }

    fn exchange(&mut self, letters: Vec<Letter>, sent: &[f64], mut received: &mut [f64]) {
        let round = self.meet(Call::Transport, sent, letters);
        for own in &round.offers.wait()[self.index].letters {
            let peer = &round.offers.wait()[own.peer];
            let theirs = peer.letter_to(self.index);
            assert_eq!(own.sent.len(), theirs.map_or(0, |it| it.n_received));
            let room = received.split_off_mut(..own.n_received).unwrap();
            room.copy_from_slice(theirs.map_or(&[], |it| &peer.values[it.sent.clone()]));
            self.longest_letter = self.longest_letter.max(own.sent.len());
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
            sent: *const f64,
            n_received: *const i64,
            received: *mut f64,
            number: *mut c_int,
            rank: *mut c_void,
        ) -> c_int {
            use std::slice::{from_raw_parts, from_raw_parts_mut};
            let (rank, n) = (unsafe { &mut *rank.cast::<Rank<'_>>() }, n_peers as usize);
            let (peers, n_sent, n_received) = unsafe {
                (from_raw_parts(peers, n), from_raw_parts(n_sent, n), from_raw_parts(n_received, n))
            };
            assert!(peers.is_sorted_by(|a, b| a < b) && !peers.contains(&(rank.index as c_int)));
            let (mut letters, mut end) = (Vec::new(), 0);
            for p in 0..n {
                let (peer, n_received) = (peers[p] as usize, n_received[p] as usize);
                letters.push(Letter { peer, sent: end..end + n_sent[p] as usize, n_received });
                end += n_sent[p] as usize;
            }
            let room = n_received.iter().sum::<i64>() as usize;
            let (sent, received) =
                unsafe { (from_raw_parts(sent, end), from_raw_parts_mut(received, room)) };
            rank.exchange(letters, sent, received);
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
            let round = rank.meet(Call::Halo, own, Vec::new());
            for (ghost, &(owner, cell)) in ghosts.iter_mut().zip(&rank.ghosts) {
                *ghost = round.offers.wait()[owner].values[cell];
            }
            rank.halo_calls += 1;
            7 * c_int::from(rank.failing_halo_call == Some(rank.halo_calls - 1))
        }
        self.ghosts = ghosts.to_vec();
        let (n_ghosts, context) = (ghosts.len() as i64, (&raw mut *self).cast());
        ok(unsafe { bplim_limiter_set_halo(limiter.0, n_ghosts, Some(fill), context) });
    }
}
