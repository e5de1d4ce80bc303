//! Steps I and II for single values.

mod accuracy;
mod averages;
mod cases;
mod douglas_rachford;
mod everywhere;
mod float_mass;
mod least_change;
mod margin;
mod points;
mod repair_none;
mod same_bits;
mod weightless;
