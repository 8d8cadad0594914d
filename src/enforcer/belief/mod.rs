//! The set of states that the plant may be in, and how fresh the knowledge of it is.

mod braking;
mod follow;
mod readings;
mod set;
mod start;
mod waiting;

pub(super) use set::Belief;
