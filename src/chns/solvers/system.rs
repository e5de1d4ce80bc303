//! What Newton and GMRES need of a problem.

use super::multigrid::Preconditioner;
use crate::chns::kernels::{Field, Row, Scratch};

/// A(x) = b
pub trait System: Sync {
    const NAME: &str;
    const IS_LINEAR: bool;
    type Preconditioner: Preconditioner;

    /// Adds A(x) to `out`.
    fn add_operator(
        &self,
        x: &Field<f64>,
        batch: usize,
        out: &mut [Row<f64>],
        scratch: Scratch<'_, f64>,
    );
    /// Prepares the Jacobian at `x`. Newton steps count from 0. A linear problem has nothing to do.
    fn linearize(&mut self, _x: &Field<f64>, _newton_step: usize) {}
    /// Adds A′(x)·direction to `out`.
    fn add_jacobian(
        &self,
        direction: &Field<f32>,
        batch: usize,
        out: &mut [Row<f32>],
        scratch: Scratch<'_, f32>,
    );
    fn preconditioner(&self) -> &Self::Preconditioner;
}
