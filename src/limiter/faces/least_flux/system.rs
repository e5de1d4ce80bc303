//! The linear system of an active-set step.
//!
//! The *active* cells are those thought to end on a bound: the ones with p ≠ 0, and those that the
//! flood filled. While each keeps its sign and the others stay at zero, the energy is quadratic,
//! and least at p + δ for
//!
//! ```text
//! Aδ = r,     r = (least or most) − Lp,
//! ```
//!
//! where A is L on the active cells. At p = 0 the slope of the energy jumps by the cell's
//! *capacity*, most − least. Where neighbours have opposite signs, a change of p moves their zero
//! past cells and so meets these jumps, which act like a leak of capacity/|pᵢ − pⱼ|. A has that
//! leak times a *caution*, which fades as the signs settle.

use super::matrix::{Entry, Matrix};
use crate::error::{Result, reserve};
use crate::limiter::faces::graph::Graph;
use crate::limiter::faces::network::Network;
use crate::limiter::faces::problem::Inputs;

/// The row of a cell that is not active.
const NONE: u32 = u32::MAX;

/// Each row leaks this share of its diagonal, since A is singular where a whole island is active.
const REGULARISATION: f64 = 1e-12;

pub struct Active {
    pub cell: u32,
    pub sign: f32,
    pub capacity: f64,
}

/// A link from an active cell to a ghost.
struct GhostLink {
    row: u32,
    ghost: u32,
    conductance: f64,
}

#[derive(Default)]
pub struct System {
    pub active: Vec<Active>,
    /// This rank's block of A, in which the links to ghosts are leaks.
    pub matrix: Matrix,
    pub r: Vec<f64>,
    /// The mass in which r, δ and the capacities are measured, so that their products cannot
    /// overflow.
    pub unit: f64,
    row_of: Vec<u32>,
    ghost_links: Vec<GhostLink>,
}

impl System {
    pub fn reserve(&mut self, graph: &Graph) -> Result<()> {
        const PURPOSE: &str = "least flux";
        let max_ghost_links = if graph.n_ghosts > 0 { graph.max_links / 2 } else { 0 };
        reserve(&mut self.row_of, graph.n_cells, PURPOSE)?;
        reserve(&mut self.active, graph.n_cells, PURPOSE)?;
        reserve(&mut self.r, graph.n_cells, PURPOSE)?;
        reserve(&mut self.ghost_links, max_ghost_links, PURPOSE)?;
        self.matrix.reserve(graph.n_cells, graph.max_links)
    }

    /// `filled` gives the sign of a cell with p = 0, or 0 if it is not active.
    pub fn choose_cells(&mut self, own_p: &[f64], filled: impl Fn(usize) -> f64) {
        self.active.clear();
        self.row_of.clear();
        self.row_of.extend(own_p.iter().enumerate().map(|(cell, &p)| {
            let sign = if p == 0.0 { filled(cell) } else { p.signum() };
            if sign == 0.0 {
                return NONE;
            }
            self.active.push(Active { cell: cell as u32, sign: sign as f32, capacity: 0.0 });
            self.active.len() as u32 - 1
        }));
    }

    pub fn assemble(&mut self, graph: &Graph, inputs: &Inputs, p: &[f64], caution: f64, unit: f64) {
        let Self { active, matrix, r, row_of, ghost_links, .. } = self;
        self.unit = unit;
        matrix.clear();
        ghost_links.clear();
        r.clear();
        for (row, active) in (0..).zip(active) {
            let (cell, sign) = (active.cell as usize, f64::from(active.sign));
            let (own, [mut leak, mut degree, mut outflow, mut jump]) = (p[cell], [0.0; 4]);
            graph.for_links(
                cell,
                #[inline(always)]
                |link| {
                    let (conductance, other) = (link.conductance, p[link.other]);
                    degree += conductance;
                    outflow += conductance * (own - other);
                    if sign * other < 0.0 {
                        jump = (own - other).abs().max(jump);
                    }
                    match row_of.get(link.other) {
                        Some(&NONE) => leak += conductance,
                        Some(&column) => matrix.entries.push(Entry { column, conductance }),
                        None => {
                            leak += conductance;
                            ghost_links.push(GhostLink {
                                row,
                                ghost: link.other as u32,
                                conductance,
                            });
                        }
                    }
                },
            );
            let allowed = inputs.allowed(cell);
            let capacity = allowed.most - allowed.least;
            if jump > 0.0 {
                // The cell on the other side takes the other half.
                leak += caution * (0.5 * capacity / jump).min(degree);
            }
            matrix.end_row(leak + REGULARISATION * degree);
            r.push((if sign > 0.0 { allowed.least } else { allowed.most } - outflow) / unit);
            active.capacity = capacity / unit;
        }
    }

    /// Gets the ghosts' values of a vector over the active cells.
    pub fn share(&self, graph: &Graph, x: &[f64], network: &mut Network) {
        network.share(graph, |message| {
            for cell in graph.border.iter().map(|&cell| cell as usize) {
                message[cell] = *x.get(self.row_of[cell] as usize).unwrap_or(&0.0);
            }
        });
    }

    /// product = Ax
    pub fn multiply(&self, x: &[f64], ghosts: &[f64], product: &mut [f64]) {
        self.matrix.multiply(x, product);
        for link in &self.ghost_links {
            product[link.row as usize] -= link.conductance * ghosts[link.ghost as usize];
        }
    }
}
