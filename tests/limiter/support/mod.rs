//! What the tests share: wrappers, problems and oracles. Tests import from here, and never from
//! each other.

pub mod api;
pub mod cuts;
pub mod domains;
pub mod evaluation;
pub mod exact;
pub mod fields;
pub mod host;
pub mod oracle;
pub mod polynomials;
pub mod problem;
pub mod repair_cases;
pub mod repair_oracles;
pub mod shapes;
pub mod states_cases;
pub mod states_fields;
pub mod states_oracle;
pub mod team;
