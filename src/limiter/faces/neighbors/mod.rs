//! One exchange between neighbours. With c = clip(u), for the upper bound:
//!
//! ```text
//! excess  eᵢ = wᵢ(uᵢ − cᵢ), where positive     room   rⱼ = wⱼ(hiⱼ − cⱼ)
//! ask     aᵢ = eᵢ / max(eᵢ, Σⱼ rⱼ)              grant  gⱼ = rⱼ / max(1, Σᵢ aᵢ)
//! ```
//!
//! The sums run over a cell's links. The mass aᵢgⱼ goes from i to j, and the rest of eᵢ stays. The
//! lower bound is the mirror image, from the same c, and the two results add.
//!
//! A *sender* is a cell with excess, a *receiver* is a neighbour of one with room, and a *request*
//! is the link between them. Only these are stored, so beyond one scan the cost follows the number
//! of bad cells. Either may be a ghost: rooms, asks and grants each go through the halo.

mod lookup;
mod one_bound;

pub use lookup::Lookup;
use one_bound::{BoundInputs, OneBound};

use super::graph::Graph;
use super::network::Network;
use super::problem::{Problem, clip, overflow};
use crate::error::Result;
use crate::simd::prefetch;

/// The direction in which a receiver's average moves, for the lower and the upper bound.
const SIGNS: [f64; 2] = [-1.0, 1.0];

/// How many receivers ahead to prefetch an average.
const RECEIVERS_AHEAD: usize = 48;

/// The exchanges at the lower and the upper bound.
#[derive(Default)]
pub struct Exchange([OneBound; 2]);

impl Exchange {
    pub fn reserve(&mut self, graph: &Graph) -> Result<()> {
        self.0.iter_mut().try_for_each(|exchange| exchange.reserve(graph))
    }

    pub fn run(
        &mut self,
        problem: &mut Problem,
        graph: &Graph,
        lookup: &mut Lookup,
        network: &mut Network,
    ) {
        let (inputs, reproducible) = (problem.inputs(), problem.reproducible);
        network.work(|_| lookup.find_bad_cells(&inputs));
        for (index, bound) in [inputs.lower, inputs.upper].into_iter().enumerate() {
            self.0[index].clear();
            if [problem.has_low, problem.has_high][index] {
                let given = BoundInputs { graph, inputs, bound, sign: SIGNS[index], reproducible };
                self.0[index].exchange(&given, &lookup.bad[index], &mut lookup.numbering, network);
            }
        }
        network.attempt(|_| self.write(problem));
    }

    /// y = c + what arrives + what stays. A sender may also receive at the other bound.
    fn write(&self, problem: &mut Problem) -> Result<()> {
        let (n_cells, lower, upper) = (problem.averages.len(), problem.lower, problem.upper);
        let senders = || {
            let exchanges = self.0.iter().zip([lower, upper]);
            exchanges.flat_map(|(exchange, bound)| {
                exchange.own_senders(n_cells).map(move |it| (it, bound))
            })
        };
        for (sender, bound) in senders() {
            problem.averages[sender.cell as usize] = bound.at(sender.cell as usize);
        }
        let mut is_finite = true;
        for (exchange, sign) in self.0.iter().zip(SIGNS) {
            for (index, receiver) in exchange.receivers.iter().enumerate() {
                if let Some(later) = exchange.receivers.get(index + RECEIVERS_AHEAD) {
                    prefetch(problem.averages.as_ptr().wrapping_add(later.cell as usize), 0);
                }
                let (cell, mass) = (receiver.cell as usize, receiver.mass());
                if cell < n_cells && mass > 0.0 {
                    let gain = sign * problem.volumes.map_or(mass, |volumes| mass / volumes[cell]);
                    let (u, lower, upper) =
                        (problem.averages[cell], lower.at(cell), upper.at(cell));
                    let c = clip(u, lower, upper);
                    // The clip removes only rounding. A bad cell that sent nothing keeps its u − c.
                    let y = clip(c + gain, lower, upper) + (u - c);
                    problem.averages[cell] = y;
                    is_finite &= y.is_finite();
                }
            }
        }
        for (sender, bound) in senders().filter(|(sender, _)| sender.share_kept() > 0.0) {
            let cell = sender.cell as usize;
            problem.averages[cell] += sender.share_kept() * (sender.average - bound.at(cell));
            is_finite &= problem.averages[cell].is_finite();
        }
        if is_finite { Ok(()) } else { Err(overflow()) }
    }

    pub fn add_face_masses(&self, masses: &mut [f64]) {
        self.0
            .iter()
            .zip(SIGNS)
            .for_each(|(exchange, sign)| exchange.add_face_masses(sign, masses));
    }
}
