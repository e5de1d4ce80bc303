//! Adds counts and exact sums over the ranks, and makes the ranks fail together.
//!
//! Each message begins with a count of the ranks at fault, by kind of error. A rank at fault skips
//! its own work but goes on to the next reduction like the others, so nobody waits for it.

mod fingerprint;
mod gather;
mod greatest;
mod message;
mod numbering;
mod peers;
mod room;
mod routing;
mod transport;

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::error::{Error, ErrorKind, Result, catch_panic, ensure, error};
use crate::sum::DIGITS;
pub use fingerprint::Fingerprint;
pub use gather::all_gather;
pub use message::{Length, Message};
pub use numbering::number_ranks;
pub use peers::{Peers, Share};
pub use room::MOST_SUMS;
pub use routing::{Place, index_below};
pub use transport::{LONGEST_MESSAGE, Messages, Transport};

/// How many ranks have each kind of fault, and then the number of ranks.
const FAULTS: usize = ErrorKind::ALL.len();
const HEADER: usize = FAULTS + 1;

/// A message with more sums carries only the digits that some rank uses, typically 5 of the 68.
/// Learning which those are costs one more reduction.
const MOST_WHOLE_SUMS: usize = 16;

/// Sums the values over all ranks, in place. The error is the host's status.
pub type AllReduce = Box<dyn FnMut(&mut [f64]) -> std::result::Result<(), i32> + Send>;

/// Lists the things to reduce. It must list the same ones each time, and on all ranks.
pub type Items<'a> = dyn FnMut(&mut Message<'_>) + 'a;

/// One rank's part in a collective call. Without `all_reduce` it is the only rank.
#[derive(Default)]
pub struct Ranks {
    pub all_reduce: Option<AllReduce>,
    transport: Option<Transport>,
    /// Changes with the callbacks, and differs between limiters.
    revision: u64,
    fault: Option<Error>,
    numbers: Vec<f64>,
    /// The digits that long messages carry, since the call began.
    digits: Range<usize>,
}

impl Ranks {
    pub fn is_alone(&self) -> bool {
        self.all_reduce.is_none()
    }

    /// Forgets the transport, which may be among other ranks.
    pub fn set_all_reduce(&mut self, all_reduce: Option<AllReduce>) {
        self.all_reduce = all_reduce;
        self.set_transport(None);
    }

    pub fn set_transport(&mut self, transport: Option<Transport>) {
        (self.transport, self.revision) = (transport, next_revision());
    }

    /// While it stays the same, so do the ranks and their numbers.
    pub fn revision(&self) -> Option<u64> {
        (!self.is_alone()).then_some(self.revision)
    }

    /// Begins a call, at fault if its arguments were not `admitted`.
    #[inline]
    pub fn begin(&mut self, admitted: Result<()>) {
        self.fault = admitted.err();
    }

    /// Runs `work` unless this rank is at fault. An error or a panic puts it at fault.
    #[inline]
    pub fn attempt(&mut self, work: impl FnOnce() -> Result<()>) {
        if self.fault.is_none() {
            self.fault = catch_panic(work).err();
        }
    }

    /// The first reduction of a call. Its length must not depend on the settings, since it is what
    /// shows whether the ranks agree on them. Returns whether they do.
    pub fn open(&mut self, settings: Fingerprint, items: &mut Items<'_>) -> Result<bool> {
        self.digits = 0..0;
        let n_ranks = self.exchange(items, 0..DIGITS, |_, numbers| {
            numbers.extend(settings.moments().as_flattened())
        })?;
        let moments = &self.numbers[self.numbers.len() - 2 * fingerprint::PIECES..];
        let all_agree = fingerprint::all_agree(n_ranks, moments.as_chunks().0);
        if all_agree {
            items(&mut Message::Unpacking { numbers: &self.numbers[HEADER..], digits: 0..DIGITS });
        }
        Ok(all_agree)
    }

    /// Replaces each item by its sum over the ranks, or fails on all of them.
    #[inline]
    pub fn reduce(&mut self, items: &mut Items<'_>) -> Result<()> {
        match self.is_alone() {
            true => self.fault.take().map_or(Ok(()), Err),
            false => self.reduce_with_others(items),
        }
    }

    #[inline(never)]
    fn reduce_with_others(&mut self, items: &mut Items<'_>) -> Result<()> {
        let mut length = Length::default();
        items(&mut Message::Measuring(&mut length));
        let digits = match length.n_sums {
            ..=MOST_WHOLE_SUMS => self.exchange(items, 0..DIGITS, |_, _| ()).map(|_| 0..DIGITS)?,
            _ => self.exchange_digits_in_use(items)?,
        };
        items(&mut Message::Unpacking { numbers: &self.numbers[HEADER..], digits });
        Ok(())
    }

    /// Sends the message again, with more digits, if it turns out to have lacked some.
    fn exchange_digits_in_use(&mut self, items: &mut Items<'_>) -> Result<Range<usize>> {
        loop {
            let sent = self.digits.clone();
            self.exchange(items, sent.clone(), |in_use, numbers| numbers.extend(in_use))?;
            let in_use = &self.numbers[self.numbers.len() - DIGITS..];
            let used = (0..DIGITS).filter(|&digit| in_use[digit] != 0.0);
            if used.clone().all(|digit| sent.contains(&digit)) {
                return Ok(sent);
            }
            let (first, last) = used
                .chain(sent)
                .fold((DIGITS, 0), |(first, last), digit| (first.min(digit), last.max(digit)));
            // One to spare, since later sums tend to be smaller.
            self.digits = first.saturating_sub(1)..last + 1;
        }
    }

    /// One call of the host's reduction. `append` ends the message, and is told which digits this
    /// rank uses. Returns the number of ranks.
    fn exchange(
        &mut self,
        items: &mut Items<'_>,
        digits: Range<usize>,
        append: impl FnOnce(&[f64; DIGITS], &mut Vec<f64>),
    ) -> Result<f64> {
        let (fault, numbers, in_use) = (self.fault.take(), &mut self.numbers, &mut [0.0; DIGITS]);
        let has_fault = |kind| fault.as_ref().is_some_and(|fault| fault.kind == kind);
        numbers.clear();
        numbers.extend(ErrorKind::ALL.map(|kind| f64::from(has_fault(kind))));
        numbers.push(1.0);
        items(&mut Message::Packing { numbers, digits, in_use });
        let n_exact = numbers.len();
        append(in_use, numbers);
        if let Some(all_reduce) = &mut self.all_reduce {
            all_reduce(numbers).map_err(|status| {
                error!(Callback, "the allreduce callback returned {status}; it must return 0")
            })?;
        }
        check_faults(&numbers[..n_exact], fault).map(|()| numbers[FAULTS])
    }
}

impl Peers for Ranks {
    fn attempt(&mut self, work: &mut dyn FnMut() -> Result<()>) {
        Ranks::attempt(self, work);
    }

    fn add_up(&mut self, values: &mut [f64]) -> Result<()> {
        self.reduce(&mut |message| message.values(values))
    }

    fn add_up_with(&mut self, values: &mut [f64], more: Share<'_>) -> Result<&[f64]> {
        if self.is_alone() && more.len == 0 {
            return self.reduce(&mut |_| ()).map(|()| &[][..]);
        }
        self.exchange(&mut |message| message.values(values), 0..DIGITS, |_, numbers| {
            let start = numbers.len();
            numbers.resize(start + more.len, 0.0);
            numbers[start + more.start..][..more.own.len()].copy_from_slice(more.own);
        })?;
        Message::Unpacking { numbers: &self.numbers[HEADER..], digits: 0..DIGITS }.values(values);
        Ok(&self.numbers[self.numbers.len() - more.len..])
    }

    fn make_room_with(&mut self, len: usize) {
        self.make_room(MOST_WHOLE_SUMS + len.div_ceil(1 + DIGITS));
    }

    fn has_transport(&self) -> bool {
        self.transport.is_some()
    }

    fn send_and_receive(&mut self, messages: Messages<'_>) -> Option<i32> {
        let rank = self.transport.as_mut()?(messages);
        Ranks::attempt(self, || {
            rank.map(drop).map_err(|status| {
                error!(Callback, "the transport callback returned {status}; it must return 0")
            })
        });
        rank.ok()
    }
}

fn next_revision() -> u64 {
    static LAST: AtomicU64 = AtomicU64::new(0);
    LAST.fetch_add(1, Relaxed) + 1
}

/// All ranks return the same kind of error. Each at fault keeps its own message.
fn check_faults(sums: &[f64], own_fault: Option<Error>) -> Result<()> {
    let (faults, n_ranks) = (&sums[..FAULTS], sums[FAULTS]);
    let is_count = |&count: &f64| count.fract() == 0.0 && (0.0..=n_ranks).contains(&count);
    ensure!(
        n_ranks >= 1.0
            && faults.iter().all(is_count)
            && sums.iter().all(|value| value.abs() <= (1u64 << f64::MANTISSA_DIGITS) as f64),
        Callback,
        "the allreduce callback left values that are not sums; \
         it must add the ranks' values in place"
    );
    let first = ErrorKind::ALL.into_iter().zip(faults).find(|&(_, &count)| count != 0.0);
    let is_symptom =
        |own: &Error| own.kind.may_be_symptom() && first.is_some_and(|it| it.0 != own.kind);
    match (first, own_fault.filter(|own| !is_symptom(own))) {
        (None, None) => Ok(()),
        (None, Some(fault)) => Err(fault),
        (Some((kind, _)), Some(fault)) => Err(Error { kind, ..fault }),
        (Some((kind, count)), None) => Err(Error {
            kind,
            message: format!(
                "the call failed on {count} other rank(s), where bplim_last_error gives the cause"
            ),
        }),
    }
}
