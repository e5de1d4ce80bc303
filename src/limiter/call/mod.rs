//! The calls that a host can make on a limiter. Each goes through the [`protocol`](super::protocol).

mod continuous;
mod fields;
mod measure;
mod states;
mod values;

pub use fields::Fields;
pub use measure::Measures;
pub use values::limit_together;
