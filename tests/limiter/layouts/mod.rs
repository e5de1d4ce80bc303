//! The host's memory: blocks, strides, floats and curved cells.

mod curved;
mod errors;
mod floats;
mod hosts;
mod many_fields;
mod random;
