//! The proportional repair: clip, and return the clipped mass to each cell by its share.
//!
//! With c = clip(u) and the bounds m and M,
//!
//! ```text
//! s = (c − m)(M − c)/(M − m),    t = (b − Σ wc)/Σ ws,    x = c + ts.
//! ```
//!
//! With one bound s is the distance to it, and with none it is 1. So a cell on a bound stays there,
//! and a faint one changes in proportion to its size.
//!
//! s is no more than the distance to either bound, so x is within them while |t| ≤ 1. Beyond that
//! the shares are exhausted, and the shift takes the rest. A larger t would pour the mass into cells
//! that hold only round-off.

use super::failures::{finite, is_round_off};
use super::request::Goal;
use super::totals::{Count, Sum, Totals};
use crate::error::Result;
use crate::sum::ExactSum;

pub enum Proportion {
    Done {
        proportion: f64,
        defect: f64,
    },
    /// The sign of a t that is too large.
    Exhausted(f64),
}

/// Takes the survey's totals and, if there is a target, the mass.
pub fn find_proportion(totals: &mut Totals, goal: Goal<'_>) -> Result<Proportion> {
    let mut defect = ExactSum::default();
    goal.add_surplus(totals, &mut defect);
    defect.add_sum(&totals[Sum::Excess]);
    let defect = finite(defect.value())?;
    let is_untouched = totals[Count::Bad] == 0 && goal.target.is_some();
    if defect == 0.0 || (is_untouched && is_round_off(defect, totals)?) {
        return Ok(Proportion::Done { proportion: 0.0, defect });
    }
    let shares = finite(totals[Sum::Shares].value())?;
    Ok(match -defect / shares {
        proportion @ -1.0..=1.0 => {
            Proportion::Done { proportion, defect: proportion.mul_add(shares, defect) }
        }
        beyond => Proportion::Exhausted(beyond.signum()),
    })
}
