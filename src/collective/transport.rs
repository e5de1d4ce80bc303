//! Messages between single ranks.

/// MPI counts in an `int`.
pub const LONGEST_MESSAGE: usize = i32::MAX as usize;

/// What one rank sends to some others, and room for what they send to it. The peers ascend, and the
/// messages lie one after another in their order.
#[derive(Default)]
pub struct Messages<'a> {
    pub peers: &'a [i32],
    pub n_sent: &'a [i64],
    pub sent: &'a [f64],
    pub n_received: &'a [i64],
    pub received: &'a mut [f64],
}

/// Returns the number of this rank. The error is the host's status.
pub type Transport = Box<dyn FnMut(Messages<'_>) -> std::result::Result<i32, i32> + Send>;
