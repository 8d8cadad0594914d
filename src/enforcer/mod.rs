//! The algorithm, as a pure state machine: callers pass the time, and ask when to call again.
//!
//! `rules` has the rules of docs/guarantees.md, in their order. The other files are what they use.

mod api;
mod belief;
mod bracket;
mod brake;
mod easing;
mod edit;
mod event;
mod hard_stop;
#[cfg(any(feature = "cli", feature = "ros", test))]
mod inner;
mod phase;
mod planner;
mod reason;
mod rules;
mod scale;
mod schedule;
mod signals;
mod standing;
#[cfg(test)]
mod tests;
mod timers;
mod trend;

pub use api::Enforcer;
pub use event::{BrokenAssumption, Command, Decision, Event, Kind, Mode, Reading, ResetError};
#[cfg(any(feature = "cli", feature = "ros"))]
pub(crate) use planner::Surroundings;
pub use reason::Reason;
#[cfg(any(feature = "cli", feature = "ros"))]
pub(crate) use {brake::Brake, hard_stop::HardStop};
