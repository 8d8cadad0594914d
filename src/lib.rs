//! Enforces a hybrid automaton on a stream of commands.
//!
//! Load a [`Spec`], then give an [`Enforcer`] every reading and command. It forwards safe commands
//! untouched, suppresses, delays or edits unsafe ones, and inserts a command of its own at the
//! instant an invariant would break. It does no I/O and reads no clock, so the same inputs always
//! give the same decisions.
//!
//! This is not a certified safety device.

#![warn(missing_docs)]
#![cfg_attr(
    not(test),
    deny(clippy::unwrap_used, clippy::expect_used, clippy::panic, clippy::unreachable)
)]

mod limits;
mod time;
mod yaml;

mod enforcer;
mod expr;
mod reach;
#[cfg(any(feature = "cli", feature = "ros"))]
mod space;
mod spec;

#[cfg(any(feature = "cli", feature = "ros"))]
mod gate;
#[cfg(any(feature = "cli", feature = "ros"))]
mod wire;

#[cfg(any(feature = "cli", feature = "ros"))]
mod bag;
#[cfg(any(feature = "cli", feature = "ros"))]
mod check;
#[cfg(feature = "cli")]
mod curve;
#[cfg(feature = "cli")]
mod draw;
#[cfg(any(feature = "cli", feature = "ros"))]
mod load;
#[cfg(feature = "cli")]
mod report;
#[cfg(feature = "cli")]
mod sim;
#[cfg(any(feature = "cli", feature = "ros"))]
mod spaceex;
#[cfg(any(feature = "cli", feature = "ros"))]
mod text;
#[cfg(feature = "cli")]
mod trace;

#[cfg(all(test, feature = "cli"))]
#[path = "../test/closed_loop/mod.rs"]
mod closed_loop;
#[cfg(all(test, feature = "cli"))]
#[path = "../test/schema/mod.rs"]
mod schema;

#[cfg(all(feature = "cli", not(fuzzing)))]
#[doc(hidden)]
pub mod cli;
#[cfg(fuzzing)]
#[path = "../test/fuzz/targets.rs"]
pub mod fuzzing;
#[cfg(feature = "ros")]
#[doc(hidden)]
pub mod node;

pub use enforcer::{
    BrokenAssumption, Command, Decision, Enforcer, Event, Kind, Mode, Reading, Reason, ResetError,
};
pub use spec::{Spec, SpecError};
pub use time::Time;
