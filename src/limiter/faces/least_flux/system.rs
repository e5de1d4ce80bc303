//! The linear system of an active-set step.
//!
//! The *active* potentials are those thought to end on a bound: the ones that are not zero, and
//! those that the flood filled. While each keeps its sign and the others stay at zero, the energy
//! is quadratic, and least at q + δ for
//!
//! ```text
//! Aδ = r,     r = (least or most) − LΠq,
//! ```
//!
//! where A is LΠ on the active potentials. At q = 0 the slope of the energy jumps by the cell's
//! *capacity*, most − least. Where neighbours have opposite signs, a change of q moves their zero
//! past cells and so meets these jumps, which act like a leak of capacity/|qᵢ − qⱼ|. A has that
//! leak times a *caution*, which fades as the signs settle.

use super::conditions::Conditions;
use super::multigrid::{Multigrid, Unknown};
use crate::error::{Result, reserve};
use crate::limiter::faces::network::Network;

/// Each row leaks this share of its diagonal, since A is singular where a whole island is active.
const REGULARISATION: f64 = 1e-12;

#[derive(Default)]
pub struct System {
    pub active: Vec<Unknown>,
    /// The mass in which r and δ are measured, so that their products cannot overflow.
    pub unit: f64,
    /// Room for a vector times Π.
    pub mixed: Vec<f64>,
}

impl System {
    pub fn reserve(&mut self, n_own: usize, n_mixed: usize) -> Result<()> {
        reserve(&mut self.active, n_own, "least flux")?;
        reserve(&mut self.mixed, n_mixed, "least flux")
    }

    /// Of the active potentials, in a vector.
    pub fn places(&self, width: usize) -> impl Iterator<Item = usize> {
        self.active.iter().map(move |unknown| unknown.place(width))
    }

    /// `filled` gives the sign of a potential that is zero, or 0 if it is not active.
    pub fn choose(&mut self, conditions: Conditions, q: &[f64], filled: impl Fn(usize) -> i16) {
        let Conditions { graph, width, n_fractions, allowed, .. } = conditions;
        self.active.clear();
        for cell in 0..graph.n_cells {
            let first = self.active.len();
            for component in 0..width {
                let place = cell * width + component;
                let sign = match q[place] {
                    0.0 if component == n_fractions && component > 0 => {
                        allowed(cell, component).least.is_finite().into()
                    }
                    0.0 => filled(place),
                    q => q.signum() as i16,
                };
                if sign != 0 {
                    let (row, component) = (cell as u32, component as u16);
                    self.active.push(Unknown { row, component, sign, leak: 0.0 });
                }
            }
            let fractions = self.active[first..].get(..n_fractions).unwrap_or_default();
            // One fraction must be free to make up the sum.
            if fractions.last().is_some_and(|last| usize::from(last.component) < n_fractions) {
                let room = |k: usize| allowed(cell, k).most;
                let idle = (0..n_fractions).filter(|k| q[cell * width + k] == 0.0);
                let freest = idle.max_by(|&k, &l| room(k).total_cmp(&room(l)));
                self.active.remove(first + freest.unwrap_or(0));
            }
        }
    }

    /// `is_active` is a vector to work in.
    pub fn assemble(
        &mut self,
        conditions: Conditions,
        q: &[f64],
        caution: f64,
        is_active: &mut [f64],
        multigrid: &mut Multigrid,
        network: &mut Network,
    ) {
        let Conditions { graph, width, allowed, .. } = conditions;
        is_active.fill(0.0);
        self.active.retain_mut(|unknown| {
            let (cell, component) = (unknown.row as usize, usize::from(unknown.component));
            let (own, mut degree, mut jump) = (q[unknown.place(width)], 0.0, 0.0f64);
            conditions.cells.for_links(
                cell,
                #[inline(always)]
                |other, conductance, _| {
                    let other = q[other * width + component];
                    degree += conductance;
                    if f64::from(unknown.sign) * other < 0.0 {
                        jump = jump.max((own - other).abs());
                    }
                },
            );
            unknown.leak = REGULARISATION * degree;
            if jump > 0.0 {
                // The cell on the other side takes the other half.
                let range = allowed(cell, component);
                unknown.leak += caution * (0.5 * (range.most - range.least) / jump).min(degree);
            }
            is_active[unknown.place(width)] = 1.0;
            degree > 0.0
        });
        network.share_array(graph, is_active, width);
        let leak = |unknown: &Unknown| {
            unknown.leak
                + conditions.outflow(is_active, unknown.row as usize, unknown.component.into())
        };
        multigrid.set_unknowns(&self.active, width, leak, graph, network);
    }

    pub fn right_side(&mut self, conditions: Conditions, q: &[f64], r: &mut [f64]) {
        let p = conditions.mixed(q, &mut self.mixed);
        for unknown in &self.active {
            let (cell, component) = (unknown.row as usize, usize::from(unknown.component));
            let allowed = (conditions.allowed)(cell, component);
            let wanted = if unknown.sign > 0 { allowed.least } else { allowed.most };
            r[unknown.place(conditions.width)] =
                (wanted - conditions.outflow(p, cell, component)) / self.unit;
        }
    }

    /// product = Ax. It fills in the ghosts of x.
    pub fn multiply(
        &mut self,
        conditions: Conditions,
        x: &mut [f64],
        product: &mut [f64],
        network: &mut Network,
    ) {
        network.share_array(conditions.graph, x, conditions.width);
        network.work(|_| {
            let mixed = conditions.mixed(x, &mut self.mixed);
            for unknown in &self.active {
                let place = unknown.place(conditions.width);
                product[place] = unknown.leak * x[place]
                    + conditions.outflow(mixed, unknown.row as usize, unknown.component.into());
            }
        });
    }
}
