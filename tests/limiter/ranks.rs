//! Ranks that disagree, or of which one panics, fail together.

use bplim::collective::Fingerprint;
use bplim::error::ErrorKind;
use bplim::limiter::{self, Field, Fields, Stages, limit_together};

use crate::support::api::*;
use crate::support::team::on_ranks;

#[test]
fn no_two_target_masses_pass_for_the_same() {
    // Among so many, a hash of 15 bits has thousands of pairs that collide.
    let mut words: Vec<_> = (0..20_000)
        .map(|mass| Fingerprint::default().with([f64::from(mass).to_bits(), 7]).word())
        .collect();
    words.sort_unstable();
    words.dedup();
    assert_eq!(words.len(), 20_000);

    for masses in [[153.0, 402.0, 153.0], [1.0, 1.0, 1f64.next_up()]] {
        on_ranks(3, |rank| {
            let limiter = rank.join(Limiter::new(0.0, 1000.0)).target_mass(masses[rank.index]);
            let status = limiter.limit_averages(&mut [1.0, 2.0]);
            assert_refused(status, BPLIM_ERROR_INVALID_ARGUMENT, "the ranks disagree");
        });
    }
}

#[test]
fn ranks_must_agree_on_reproducible_mode() {
    on_ranks(2, |rank| {
        let is_reproducible = rank.index as i32;
        let limiter = rank.join(Limiter::new(0.0, 1.0)).reproducible(is_reproducible);
        let status = limiter.limit_averages(&mut [1.5, 0.25]);
        assert_refused(status, BPLIM_ERROR_INVALID_ARGUMENT, "reproducible mode");
        let limiter = rank.join(Limiter::simplex(2)).reproducible(is_reproducible);
        let status = limiter.limit_states(None, &mut [1.5, -0.5, 0.25, 0.75]);
        assert_refused(status, BPLIM_ERROR_INVALID_ARGUMENT, "reproducible mode");
    });
}

#[test]
fn the_hash_is_that_of_splitmix64_whatever_the_compiler() {
    assert_eq!(Fingerprint::default().with([0]).word(), 0xe220_a839_7b1d_cdaf);
    assert_eq!(Fingerprint::default().with([1]).word(), crate::support::problem::Random(1).bits());
}

/// A field whose blocks vanish after some looks at it, so that the next pass indexes past them.
struct Vanishing<'a> {
    limiter: limiter::Limiter,
    field: Field<'a>,
    looks_left: usize,
}

impl Fields for Vanishing<'_> {
    fn count(&self) -> usize {
        1
    }

    fn get(&mut self, _: usize) -> (&mut limiter::Limiter, Field<'_>) {
        self.looks_left = self.looks_left.saturating_sub(1);
        let field = if self.looks_left > 0 { self.field.reborrow() } else { Field::default() };
        (&mut self.limiter, field)
    }

    fn limiter(&mut self, _: usize) -> &mut limiter::Limiter {
        &mut self.limiter
    }
}

#[test]
fn a_panic_in_a_pass_fails_every_rank() {
    let given = [1.5, 0.9, 0.2, -0.1, 0.6];
    for looks in 3..8 {
        on_ranks(2, |rank| {
            let (mut values, mut limiter) = (given, limiter::Limiter::default());
            let looks_left = if rank.index == 1 { looks } else { usize::MAX };
            limiter.constraints.set_bounds(0.0, 1.0).unwrap();
            limiter.ranks.all_reduce = Some(rank.all_reduce());
            let outcome = Field::with_slice(None, &mut values, |field| {
                limit_together(
                    &mut Vanishing { limiter, field, looks_left },
                    Stages::Averages,
                    Ok(()),
                )
            });
            assert_eq!((outcome.unwrap_err().kind, values), (ErrorKind::Internal, given));
            assert!(rank.messages.len() > 1);
        });
    }
}
