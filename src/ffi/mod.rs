//! The whole C boundary: checks, one guard, no numerics.
//!
//! The doc comments of the exported items become those of `bplim.h` and `bplim.f90`. The rules
//! that all functions share open the header. They are the reason for every `unsafe` block in an
//! exported function: a pointer is NULL or valid for its stated length, and a handle is live.

#![allow(
    unsafe_code,
    non_camel_case_types,
    clippy::missing_safety_doc,
    clippy::undocumented_unsafe_blocks
)]

mod arguments;
mod changes;
#[cfg(feature = "stepper")]
mod chns;
mod continuous;
mod element;
mod float_environment;
mod guard;
mod handle;
mod harm;
mod jobs;
mod layout;
mod least_flux;
mod library;
mod limit;
mod limit_blocks;
mod limiter;
mod measure;
mod partition;
mod precision;
mod regions;
mod repair;
mod report;
mod states;
mod states_limit;
mod status;
mod threads;
mod tuning;

pub use changes::*;
#[cfg(feature = "stepper")]
pub use chns::*;
pub use continuous::*;
pub use element::*;
pub use guard::guard;
pub use harm::*;
pub use layout::*;
pub use least_flux::*;
pub use library::*;
pub use limit::*;
pub use limit_blocks::*;
pub use limiter::*;
pub use measure::*;
pub use partition::*;
pub use precision::*;
pub use regions::*;
pub use repair::*;
pub use report::*;
pub use states::*;
pub use states_limit::*;
pub use status::*;
pub use threads::*;
pub use tuning::*;
