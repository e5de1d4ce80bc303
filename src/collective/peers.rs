//! What a solver needs of the other ranks.

use super::transport::Messages;
use crate::error::Result;

/// One rank's terms of `len` sums. Those that it does not list are zero.
#[derive(Clone, Copy)]
pub struct Share<'a> {
    pub own: &'a [f64],
    pub start: usize,
    pub len: usize,
}

pub trait Peers {
    /// Runs `work` unless this rank is at fault already. An error or a panic puts it at fault.
    fn attempt(&mut self, work: &mut dyn FnMut() -> Result<()>);

    /// Replaces each value by its sum over all ranks, with the same bits on all. It fails on all
    /// ranks if any is at fault.
    fn add_up(&mut self, values: &mut [f64]) -> Result<()>;

    /// The same for a few values. Their message also carries `more`, whose sums are returned as the
    /// host's reduction rounded them.
    fn add_up_with(&mut self, values: &mut [f64], more: Share<'_>) -> Result<&[f64]>;

    /// Afterwards that allocates nothing, with up to `len` more.
    fn make_room_with(&mut self, len: usize);

    fn has_transport(&self) -> bool;

    /// All ranks call it together, even those at fault or without peers. Returns this rank's number,
    /// unless the transport failed.
    fn send_and_receive(&mut self, messages: Messages<'_>) -> Option<i32>;
}
