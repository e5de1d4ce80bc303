//! Newton's method on the mass defect F, safeguarded by a bracket.
//!
//! F is piecewise linear, so the method ends: a shift that is the root of its own piece is the
//! answer. That test has no tolerance.

use crate::limiter::interval::method::step_one::Piece;
use crate::limiter::per_cell::MAX_MAGNITUDE;

/// After this many steps, every other one is a safeguard step, which bounds the worst case.
const TRUSTED_STEPS: u64 = 6;

/// No admitted value is farther than this from a bound that it must reach.
const FARTHEST_SHIFT: f64 = 4.0 * MAX_MAGNITUDE;

/// Keeps the factor of a leap finite. Some twenty such leaps span all doubles.
const MAX_BOLDNESS: f64 = 1e30;

pub enum Verdict {
    Try(f64),
    Root {
        shift: f64,
        defect: f64,
    },
    /// Every cell is on the bound towards which the mass must move.
    Saturated,
    Overflow,
}

#[derive(Clone, Copy, Debug)]
struct Trial {
    shift: f64,
    defect: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Newton {
    /// The closest trials on each side of the root.
    below: Option<Trial>,
    above: Option<Trial>,
    total_volume: f64,
    /// Grows with each leap, so that few leaps cross all scales.
    boldness: f64,
    pub iterations: u64,
}

impl Newton {
    pub fn new(total_volume: f64) -> Self {
        Self { below: None, above: None, total_volume, boldness: 2.0, iterations: 0 }
    }

    /// Takes the piece of F at `shift`.
    pub fn judge(&mut self, shift: f64, piece: &Piece) -> Verdict {
        let defect = piece.defect(shift);
        // At 0 a cell on its bound is free, but any step may clip it. So a step that underflows
        // there proves nothing.
        let root = piece.root().map(|root| match root == 0.0 && shift == 0.0 {
            true => f64::from_bits(1).copysign(-defect),
            false => root,
        });
        if defect == 0.0 || root == Some(shift) {
            return Verdict::Root { shift, defect };
        }
        if !defect.is_finite() {
            return Verdict::Overflow;
        }
        let trial = Trial { shift, defect };
        let (side, can_move) = match defect < 0.0 {
            true => (&mut self.below, piece.can_rise),
            false => (&mut self.above, piece.can_fall),
        };
        if !can_move {
            return Verdict::Saturated;
        }
        *side = Some(trial);
        let is_cautious = self.iterations >= TRUSTED_STEPS && self.iterations.is_multiple_of(2);
        let verdict = match (self.below, self.above) {
            (Some(below), Some(above)) => within_bracket(below, above, root, is_cautious),
            _ => self.towards_bracket(trial, root, is_cautious),
        };
        self.iterations += u64::from(matches!(verdict, Verdict::Try(_)));
        verdict
    }

    fn towards_bracket(&mut self, trial: Trial, root: Option<f64>, is_cautious: bool) -> Verdict {
        let next = match root {
            Some(root) if !is_cautious => root,
            _ => {
                // F's slope is at most the total volume, so the root is at least this far.
                let least = (trial.defect / self.total_volume).abs();
                let distance =
                    root.map_or(least.max(trial.shift.abs()), |root| (root - trial.shift).abs());
                let leap = self.boldness * distance.max(f64::from_bits(1));
                self.boldness = (self.boldness * self.boldness).min(MAX_BOLDNESS);
                trial.shift - leap.copysign(trial.defect)
            }
        };
        match next.clamp(-FARTHEST_SHIFT, FARTHEST_SHIFT) {
            next if next == trial.shift => Verdict::Overflow,
            next => Verdict::Try(next),
        }
    }
}

fn within_bracket(below: Trial, above: Trial, root: Option<f64>, is_cautious: bool) -> Verdict {
    let (first, last) = (below.shift.next_up(), above.shift.next_down());
    if first > last {
        let Trial { shift, defect } = if -below.defect <= above.defect { below } else { above };
        return Verdict::Root { shift, defect };
    }
    let next = match root {
        _ if is_cautious => midpoint_by_rank(below.shift, above.shift),
        Some(root) if (below.shift..=above.shift).contains(&root) => root,
        _ => {
            let secant_share = 1.0 / (1.0 - above.defect / below.defect);
            below.shift + secant_share * (above.shift - below.shift)
        }
    };
    Verdict::Try(next.clamp(first, last))
}

/// The double with as many doubles on either side, so that 64 bisections always suffice.
fn midpoint_by_rank(a: f64, b: f64) -> f64 {
    let rank = |x: f64| (x.abs().to_bits() as i64) * if x < 0.0 { -1 } else { 1 };
    let middle = rank(a).midpoint(rank(b));
    f64::from_bits(middle.unsigned_abs()).copysign(middle as f64)
}
