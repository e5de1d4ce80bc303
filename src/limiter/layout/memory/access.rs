//! Whether a cursor or a group of cells may write, as a type.

pub enum Reading {}

pub enum Writing {}
