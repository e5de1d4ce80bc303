//! Takes records to ranks that do not expect them, by messages that are expected.

use super::Ranks;
use super::peers::Peers;
use super::transport::{LONGEST_MESSAGE, Messages};
use crate::error::{Result, ensure, grow, reserve};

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
    ///
    /// In each round, a record moves on by one bit of the distance that it has left. So there are
    /// log₂ P rounds, in each of which a rank knows the one that it will hear from.
    pub fn route<const N: usize>(
        &mut self,
        Place { rank, n_ranks }: Place,
        mut records: Vec<[f64; N]>,
    ) -> Result<Vec<[f64; N]>> {
        const PURPOSE: &str = "the search for the faces between ranks";
        let mut leaving = Vec::new();
        for step in (0..).map(|bit| 1 << bit).take_while(|&step| step < n_ranks) {
            let (to, from) = ((rank + step) % n_ranks, (rank + n_ranks - step) % n_ranks);
            let leaves =
                |record: &[f64; N]| ((record[0] as usize + n_ranks - rank) % n_ranks) & step != 0;
            leaving.clear();
            self.attempt(|| {
                let n_leaving = records.iter().filter(|record| leaves(record)).count();
                ensure!(
                    n_leaving * N <= LONGEST_MESSAGE,
                    InvalidArgument,
                    "a rank would send {n_leaving} faces at once; it can send {}",
                    LONGEST_MESSAGE / N
                );
                reserve(&mut leaving, n_leaving, PURPOSE)?;
                leaving.extend(records.extract_if(.., |record| leaves(record)));
                Ok(())
            });
            let (n_staying, mut n_coming) = (records.len(), [f64::NAN]);
            self.pass_on(to, &[leaving.len() as f64], from, &mut n_coming);
            self.attempt(|| {
                let n_coming = index_below(n_coming[0], LONGEST_MESSAGE / N + 1)?;
                grow(&mut records, n_staying + n_coming, [f64::NAN; N], PURPOSE)
            });
            // No rank may send before all have room.
            self.reduce(&mut |_| ())?;
            let coming = &mut records[n_staying..];
            self.pass_on(to, leaving.as_flattened(), from, coming.as_flattened_mut());
            self.attempt(|| {
                coming.iter().try_for_each(|record| index_below(record[0], n_ranks).map(drop))
            });
        }
        self.reduce(&mut |_| ()).map(|()| records)
    }

    fn pass_on(&mut self, to: usize, sent: &[f64], from: usize, received: &mut [f64]) {
        let peers = [to.min(from), to.max(from)];
        let n_peers = if to == from { 1 } else { 2 };
        let lengths =
            |peer: usize, len: usize| peers.map(|it| if it == peer { len as i64 } else { 0 });
        self.send_and_receive(Messages {
            peers: &peers.map(|peer| peer as i32)[..n_peers],
            n_sent: &lengths(to, sent.len())[..n_peers],
            n_received: &lengths(from, received.len())[..n_peers],
            sent,
            received,
        });
    }
}

/// Reads an index that came through the host's transport, which may give anything.
pub fn index_below(number: f64, end: usize) -> Result<usize> {
    ensure!(
        number.fract() == 0.0 && (0.0..end as f64).contains(&number),
        Callback,
        "the transport callback delivered {number}, which no rank sent"
    );
    Ok(number as usize)
}
