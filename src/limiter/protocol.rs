//! The four stages of every call, on one rank or many: check, open, solve and write.
//!
//! Only the last changes anything, and it cannot fail. Before it, what fails on one rank alone goes
//! through [`Ranks::attempt`], and the next reduction then fails on all. What fails outside an
//! attempt must have the same cause on all ranks.

use super::constraints::Constraints;
use super::faces::{Kind, Transfer};
use super::settings::{Repair, Settings, Stages};
use crate::collective::{Fingerprint, Length, Message, Ranks};
use crate::error::{Result, catch_panic, ensure};
use crate::sum::ExactSum;

/// For each field. It is the same in every kind of call, so that ranks which make different calls
/// find that out, and do not hang.
const OPENING: Length = Length { n_counts: 8, n_sums: 4 };

pub trait Call {
    type Output;

    /// What the host is told if the fingerprints differ.
    const DISAGREEMENT: &'static str = "all must make the same call, with the same states, repair \
        and its settings, kind of faces, regions, target mass, method, tolerance, parameters, \
        iteration cap, audit, reproducible mode and choice for infeasible data";

    fn n_fields(&self) -> usize {
        1
    }

    /// Checks this rank's settings and values, and allocates.
    fn check(&mut self, is_alone: bool) -> Result<()>;

    /// Of all that the ranks must agree on.
    fn fingerprint(&mut self) -> Fingerprint;

    /// Lists what the first reduction is to add up for one field, even if the check has failed.
    fn list_opening(&mut self, field: usize, message: &mut Message<'_>);

    /// Of a field whose repair goes through faces.
    fn transfer(&mut self, _field: usize) -> Option<&mut Transfer> {
        None
    }

    /// Step I, with further reductions.
    fn solve(&mut self, ranks: &mut Ranks) -> Result<()>;

    /// Stores the new averages, and applies Step II.
    fn write(&mut self, ranks: &mut Ranks) -> Result<Self::Output>;
}

/// A rank whose own arguments were refused passes that error as `admitted`.
#[inline]
pub fn run<C: Call>(call: &mut C, ranks: &mut Ranks, admitted: Result<()>) -> Result<C::Output> {
    let is_alone = ranks.is_alone();
    ranks.begin(admitted);
    catch_panic(|| {
        ranks.attempt(|| call.check(is_alone));
        if is_alone { ranks.reduce(&mut |_| ()) } else { open(call, ranks) }?;
        let n_fields = call.n_fields();
        for field in 0..n_fields {
            let Some(transfer) = call.transfer(field) else { continue };
            if is_alone {
                transfer.ask_to_join(ranks);
            }
            transfer.join(ranks).map_err(|error| error.in_field(field, n_fields))?;
        }
        call.solve(ranks)?;
        call.write(ranks)
    })
}

#[inline(never)]
fn open<C: Call>(call: &mut C, ranks: &mut Ranks) -> Result<()> {
    for field in 0..call.n_fields() {
        if let Some(transfer) = call.transfer(field) {
            transfer.ask_to_join(ranks);
        }
    }
    let all_agree = ranks.open(call.fingerprint(), &mut |message| {
        for field in 0..call.n_fields() {
            match call.transfer(field) {
                Some(transfer) => message.count(&mut transfer.n_unjoined),
                None => message.counts(&mut [0]),
            }
            let mut used = Length::default();
            call.list_opening(field, &mut Message::Measuring(&mut used));
            call.list_opening(field, message);
            message.counts(&mut [0; OPENING.n_counts][used.n_counts..]);
            let n_spare = OPENING.n_sums.checked_sub(used.n_sums).expect("the opening has room");
            (0..n_spare).for_each(|_| message.sum(&mut ExactSum::default()));
        }
    })?;
    ensure!(all_agree, InvalidArgument, "the ranks disagree; {}", C::DISAGREEMENT);
    Ok(())
}

/// Adds what the ranks must agree on to limit one field, of single values or of states.
pub fn add_shared_settings(
    fingerprint: Fingerprint,
    stages: Stages,
    constraints: &Constraints,
    settings: &Settings,
    transfer: &Transfer,
) -> Fingerprint {
    let repair = settings.repair_for(&constraints.allowed);
    let fingerprint = constraints.add_shared_to(fingerprint).with([
        stages as u64,
        repair as u64,
        settings.if_infeasible as u64,
        settings.reproducible.into(),
        settings.max_iterations,
    ]);
    faces_of(repair, stages).map_or(fingerprint, |kind| transfer.add_shared_to(kind, fingerprint))
}

/// How a call moves mass through faces, if it does.
#[inline]
pub fn faces_of(repair: Repair, stages: Stages) -> Option<Kind> {
    match repair {
        _ if stages == Stages::Points => None,
        Repair::Neighbors => Some(Kind::Neighbors),
        Repair::LeastFlux => Some(Kind::LeastFlux),
        Repair::Shift | Repair::Proportional | Repair::None => None,
    }
}
