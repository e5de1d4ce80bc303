//! The passes of Step I, one tile at a time. The tuning lives here.
//!
//! The shift t is the root of F(t) = Σ w clip(u + t) − b. The kernels keep the exact sums that
//! define F over the clipped cells, and as t moves they visit only the cells whose clipping changes.
//!
//! | Word | Meaning |
//! |---|---|
//! | bad | Outside its bounds |
//! | kink | A shift at which a cell meets a bound: bound − u. F bends there |
//! | gap | A tile's least distance from a value to a bound. It is negative if a cell is bad |
//! | clearance | The shifts, about 0, that a tile expects |
//! | near | Having a kink within the clearance |
//! | window | The shifts that the solver is expected to try next. It closes in on the root |
//! | band | A tile's groups that have a kink within the window |

pub mod clipped_sums;
pub mod compare;
mod fault;
mod image;
mod iterate;
pub mod runner;
pub mod shares;
mod summary;
pub mod survey;
pub mod sweep;
pub mod weigh;
