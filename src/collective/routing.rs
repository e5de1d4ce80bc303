//! Takes records to ranks that do not expect them, by messages that are expected.

use super::Ranks;
use super::peers::Peers;
use super::transport::{LONGEST_MESSAGE, Messages};
use crate::error::{Result, ensure, grow};

const PURPOSE: &str = "the search for the faces between ranks";

/// A rank's answer if it cannot take the records that another offers.
const REFUSED: f64 = -1.0;

#[derive(Clone, Copy)]
pub struct Place {
    pub rank: usize,
    pub n_ranks: usize,
}

impl Ranks {
    pub fn find_place(&mut self) -> Result<Place> {
        if self.is_alone() {
            return Ok(Place { rank: 0, n_ranks: 1 });
        }
        let has_transport = self.transport.is_some();
        self.attempt(|| {
            ensure!(
                has_transport,
                InvalidArgument,
                "sides and subgrids need messages between ranks; call bplim_limiter_set_comm, or \
                 bplim_limiter_set_transport after bplim_limiter_set_allreduce"
            );
            Ok(())
        });
        let mut n_ranks = [1.0];
        self.add_up(&mut n_ranks)?;
        let ([n_ranks], rank) = (n_ranks, self.send_and_receive(Messages::default()).unwrap_or(0));
        let is_in_range = n_ranks <= i32::MAX.into() && (0.0..n_ranks).contains(&rank.into());
        let mut sums = [rank.into(), f64::from(!is_in_range)];
        self.add_up(&mut sums)?;
        ensure!(
            is_in_range && sums == [n_ranks * (n_ranks - 1.0) / 2.0, 0.0],
            Callback,
            "the transport callback calls this rank {rank}; it must number the allreduce's \
             {n_ranks} ranks from 0, each once"
        );
        Ok(Place { rank: rank as usize, n_ranks: n_ranks as usize })
    }

    /// Takes each record to the rank that its first number names, and returns those that came here.
    /// It fails on all ranks if any is at fault.
    pub fn route<const N: usize>(
        &mut self,
        place: Place,
        mut records: Vec<[f64; N]>,
    ) -> Result<Vec<[f64; N]>> {
        self.forward(place, &mut records, |record| record[0] as u32 as usize);
        self.attempt(|| {
            records.iter().try_for_each(|it| index_below(it[0], place.n_ranks).map(drop))
        });
        self.reduce(&mut |_| ()).map(|()| records)
    }

    /// Takes each record to its `destination`. It makes no reduction: a fault loses records, and is
    /// left to the caller's next one.
    ///
    /// In each round, a record moves on by one bit of the distance that it has left. So there are
    /// log₂ P rounds, in each of which a rank knows the one that it will hear from.
    pub fn forward<const N: usize>(
        &mut self,
        Place { rank, n_ranks }: Place,
        records: &mut Vec<[f64; N]>,
        destination: impl Fn(&[f64; N]) -> usize,
    ) {
        let mut leaving = Vec::new();
        for step in (0..).map(|bit| 1 << bit).take_while(|&step| step < n_ranks) {
            let (to, from) = ((rank + step) % n_ranks, (rank + n_ranks - step) % n_ranks);
            let leaves = |record: &[f64; N]| {
                let end = destination(record);
                (if end < rank { end + n_ranks - rank } else { end - rank }) & step != 0
            };
            leaving.clear();
            self.attempt(|| split(records, &mut leaving, leaves));

            let (n_staying, mut n_offered) = (records.len(), [f64::NAN]);
            self.pass_on(to, &[leaving.len() as f64], from, &mut n_offered);
            let (mut own_answer, mut answer) = ([REFUSED], [f64::NAN]);
            self.attempt(|| {
                let n_coming = index_below(n_offered[0], LONGEST_MESSAGE / N + 1)?;
                grow(records, n_staying + n_coming, [f64::NAN; N], PURPOSE)?;
                own_answer = n_offered;
                Ok(())
            });
            self.pass_on(from, &own_answer, to, &mut answer);

            // If the answer was lost this rank is at fault, but the other still waits for the records.
            let sent = if answer == [REFUSED] { &[] } else { leaving.as_flattened() };
            self.pass_on(to, sent, from, records[n_staying..].as_flattened_mut());
        }
    }

    fn pass_on(&mut self, to: usize, sent: &[f64], from: usize, received: &mut [f64]) {
        let peers = [to.min(from), to.max(from)];
        let n_peers = if to == from { 1 } else { 2 };
        let lengths =
            |peer: usize, len: usize| peers.map(|it| if it == peer { len as i64 } else { 0 });
        let rank = self.send_and_receive(Messages {
            peers: &peers.map(|peer| peer as i32)[..n_peers],
            n_sent: &lengths(to, sent.len())[..n_peers],
            n_received: &lengths(from, received.len())[..n_peers],
            sent,
            received,
        });
        if rank.is_none() {
            // What a failed transport leaves could pass for a refusal.
            received.fill(f64::NAN);
        }
    }
}

/// Moves the records that leave to `leaving`, which is empty.
fn split<const N: usize>(
    records: &mut Vec<[f64; N]>,
    leaving: &mut Vec<[f64; N]>,
    leaves: impl Fn(&[f64; N]) -> bool,
) -> Result<()> {
    let n_leaving = records.iter().filter(|record| leaves(record)).count();
    ensure!(
        n_leaving * N <= LONGEST_MESSAGE,
        InvalidArgument,
        "a rank would send {n_leaving} faces at once; it can send {}",
        LONGEST_MESSAGE / N
    );
    grow(leaving, n_leaving + 1, [0.0; N], PURPOSE)?;
    // Half of them leave, at random, so writing each to both lists is faster than a branch.
    let mut n_gone = 0;
    for index in 0..records.len() {
        let record = records[index];
        (records[index - n_gone], leaving[n_gone]) = (record, record);
        n_gone += usize::from(leaves(&record));
    }
    records.truncate(records.len() - n_leaving);
    leaving.truncate(n_leaving);
    Ok(())
}

/// Reads an index that came through the host's transport, which may give anything.
pub fn index_below(number: f64, end: usize) -> Result<usize> {
    ensure!(
        number.fract() == 0.0 && (0.0..end as f64).contains(&number),
        Garbled,
        "the transport callback delivered {number}, which no rank sent"
    );
    Ok(number as usize)
}
