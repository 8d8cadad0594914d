//! Runs an enforcer on serialized ROS messages, as a binding says.
//!
//! A gate has no I/O and reads no clock. What comes out depends only on the calls of
//! [`Gate::handle`], so the node and bag replay share it, and a journal of the calls replays
//! exactly. The rules are in `handle.rs`.

mod actuator;
mod assignment;
mod binding;
mod clock;
mod controller;
mod handle;
mod intake;
mod interface;
mod keys;
mod memory;
mod notice;
mod objects;
mod outlet;
mod own;
mod parts;
mod probe;
mod rate;
mod rest;
mod restraint;
mod scope;
mod sensor;
mod sight;
mod stamp;
mod tables;
#[cfg(test)]
pub(crate) mod tests;
mod view;
mod wiring;

pub(crate) use binding::Binding;
#[cfg(any(test, fuzzing))]
pub(crate) use binding::SHIPPED;
pub(crate) use interface::{Input, Now, Options, Output, Topic};
#[cfg(any(feature = "cli", test))]
pub(crate) use notice::Fault;
#[cfg(feature = "ros")]
pub(crate) use notice::{Level, Notice};
pub(crate) use own::{DECISION, DecisionEncoder};
pub(crate) use parts::Gate;
pub(crate) use sight::Base;
#[cfg(feature = "cli")]
pub(crate) use stamp::FOREIGN;
