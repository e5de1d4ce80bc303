//! The physical and numerical parameters, with the paper's values as defaults.

use crate::error::{Result, ensure};
use crate::limiter::{Method, Repair};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Potential {
    GinzburgLandau,
    FloryHuggins,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mobility {
    Constant,
    /// max(floor, 1 − φ²)
    Degenerate,
    /// The same, and it weights the penalty too.
    Weighted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Equations {
    Coupled,
    /// Step 1 only. The velocity stays as it is, and still advects.
    CahnHilliard,
    /// Steps 2 to 4, without the capillary force.
    NavierStokes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limiting {
    None,
    Averages,
    Both,
}

/// The real parameters. Their order is part of the C interface and of the checkpoint format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    TimeStep,
    Reynolds,
    Capillary,
    Peclet,
    Cahn,
    Alpha,
    Beta,
    LogCutoff,
    MobilityFloor,
    DiffusionPenalty,
    ViscousPenalty,
    SolverTolerance,
    LimiterTolerance,
}

impl Parameter {
    pub const ALL: [Self; 13] = [
        Self::TimeStep,
        Self::Reynolds,
        Self::Capillary,
        Self::Peclet,
        Self::Cahn,
        Self::Alpha,
        Self::Beta,
        Self::LogCutoff,
        Self::MobilityFloor,
        Self::DiffusionPenalty,
        Self::ViscousPenalty,
        Self::SolverTolerance,
        Self::LimiterTolerance,
    ];

    /// Its name in messages, and the least and greatest value.
    fn range(self) -> (&'static str, f64, f64) {
        let positive = |name| (name, 1e-15, 1e15);
        match self {
            Self::TimeStep => positive("the time step"),
            Self::Reynolds => positive("the Reynolds number"),
            Self::Capillary => positive("the capillary number"),
            Self::Peclet => positive("the Peclet number"),
            Self::Cahn => positive("the Cahn number"),
            Self::Alpha => positive("the Flory-Huggins alpha"),
            Self::Beta => positive("the Flory-Huggins beta"),
            Self::LogCutoff => ("the cutoff of the logarithm", 1e-8, 0.1),
            Self::MobilityFloor => ("the mobility floor", 0.0, 1.0),
            Self::DiffusionPenalty => ("the diffusion penalty", 1.0, 1e6),
            Self::ViscousPenalty => ("the viscous penalty", 1.0, 1e6),
            Self::SolverTolerance => ("the solver tolerance", 1e-14, 0.1),
            Self::LimiterTolerance => ("the limiter tolerance", 0.0, 1.0),
        }
    }
}

/// The integer options. Their order, and that of their values, is part of the C interface and of
/// the checkpoint format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Choice {
    Potential,
    Mobility,
    Equations,
    Limiting,
    LimiterMethod,
    MaxIterations,
    Repair,
}

impl Choice {
    pub const ALL: [Self; 7] = [
        Self::Potential,
        Self::Mobility,
        Self::Equations,
        Self::Limiting,
        Self::LimiterMethod,
        Self::MaxIterations,
        Self::Repair,
    ];
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Model {
    pub potential: Potential,
    pub mobility: Mobility,
    pub equations: Equations,
    pub limiting: Limiting,
    pub limiter_method: Method,
    pub repair: Repair,
    /// Of each linear or nonlinear solve.
    pub max_iterations: usize,
    pub(super) tau: f64,
    pub(super) reynolds: f64,
    pub(super) capillary: f64,
    pub(super) peclet: f64,
    pub(super) cahn: f64,
    pub(super) alpha: f64,
    pub(super) beta: f64,
    /// Beyond |φ| = 1 − cutoff the logarithmic Φ₊′ continues linearly, since the limiter allows ±1.
    pub(super) log_cutoff: f64,
    pub(super) mobility_floor: f64,
    /// σ on interior faces. On the boundary it is doubled.
    pub(super) diffusion_penalty: f64,
    pub(super) viscous_penalty: f64,
    pub(super) solver_tolerance: f64,
    pub(super) limiter_tolerance: f64,
}

impl Model {
    pub fn new(h: f64) -> Self {
        Self {
            potential: Potential::GinzburgLandau,
            mobility: Mobility::Constant,
            equations: Equations::Coupled,
            limiting: Limiting::Both,
            limiter_method: Method::DouglasRachford,
            repair: Repair::Shift,
            max_iterations: 1000,
            tau: 1e-4,
            reynolds: 1.0,
            capillary: 1.0,
            peclet: 1.0,
            cahn: h,
            alpha: 0.3,
            beta: 1.0,
            log_cutoff: 1e-4,
            mobility_floor: 0.0,
            diffusion_penalty: 8.0,
            viscous_penalty: 32.0,
            solver_tolerance: 1e-8,
            limiter_tolerance: 1e-13,
        }
    }

    pub fn get(mut self, parameter: Parameter) -> f64 {
        *self.place(parameter)
    }

    pub fn set(&mut self, parameter: Parameter, value: f64) -> Result<()> {
        let (name, least, most) = parameter.range();
        ensure!(
            (least..=most).contains(&value),
            InvalidArgument,
            "{name} is {value:?}; it must be from {least:?} to {most:e}"
        );
        *self.place(parameter) = value;
        Ok(())
    }

    pub fn chosen(&self, choice: Choice) -> i64 {
        match choice {
            Choice::Potential => self.potential as i64,
            Choice::Mobility => self.mobility as i64,
            Choice::Equations => self.equations as i64,
            Choice::Limiting => self.limiting as i64,
            Choice::LimiterMethod => self.limiter_method as i64,
            Choice::MaxIterations => self.max_iterations as i64,
            Choice::Repair => self.repair as i64,
        }
    }

    /// The caller's constants for this choice count from `first`.
    pub fn choose(&mut self, choice: Choice, value: i64, first: i64) -> Result<()> {
        fn pick<T: Copy>(name: &str, value: i64, first: i64, values: &[T]) -> Result<T> {
            let last = first + values.len() as i64 - 1;
            ensure!(
                (first..=last).contains(&value),
                InvalidArgument,
                "{name} is {value}; it must be one of its constants, from {first} to {last}"
            );
            Ok(values[(value - first) as usize])
        }
        match choice {
            Choice::Potential => {
                let all = [Potential::GinzburgLandau, Potential::FloryHuggins];
                self.potential = pick("the potential", value, first, &all)?
            }
            Choice::Mobility => {
                let all = [Mobility::Constant, Mobility::Degenerate, Mobility::Weighted];
                self.mobility = pick("the mobility", value, first, &all)?
            }
            Choice::Equations => {
                let all = [Equations::Coupled, Equations::CahnHilliard, Equations::NavierStokes];
                self.equations = pick("the choice of equations", value, first, &all)?
            }
            Choice::Limiting => {
                let all = [Limiting::None, Limiting::Averages, Limiting::Both];
                self.limiting = pick("the limiter", value, first, &all)?
            }
            Choice::LimiterMethod => {
                let all = [Method::DouglasRachford, Method::Newton];
                self.limiter_method = pick("the limiter's method", value, first, &all)?
            }
            Choice::MaxIterations => {
                ensure!(
                    (1..=1_000_000).contains(&value),
                    InvalidArgument,
                    "the iteration cap is {value}; it must be from 1 to 1000000"
                );
                self.max_iterations = value as usize;
            }
            Choice::Repair => self.repair = pick("the repair", value, first, Repair::CONSERVATIVE)?,
        }
        Ok(())
    }

    fn place(&mut self, parameter: Parameter) -> &mut f64 {
        match parameter {
            Parameter::TimeStep => &mut self.tau,
            Parameter::Reynolds => &mut self.reynolds,
            Parameter::Capillary => &mut self.capillary,
            Parameter::Peclet => &mut self.peclet,
            Parameter::Cahn => &mut self.cahn,
            Parameter::Alpha => &mut self.alpha,
            Parameter::Beta => &mut self.beta,
            Parameter::LogCutoff => &mut self.log_cutoff,
            Parameter::MobilityFloor => &mut self.mobility_floor,
            Parameter::DiffusionPenalty => &mut self.diffusion_penalty,
            Parameter::ViscousPenalty => &mut self.viscous_penalty,
            Parameter::SolverTolerance => &mut self.solver_tolerance,
            Parameter::LimiterTolerance => &mut self.limiter_tolerance,
        }
    }

    /// c = τ/(Re·Ca), the factor of the pressure gradient.
    pub(super) fn pressure_factor(&self) -> f64 {
        self.tau / (self.reynolds * self.capillary)
    }
}
