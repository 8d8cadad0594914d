//! The enforcer's rules, through the public API and in virtual time.

mod allocation;
mod commands;
mod crossing;
mod easing;
mod faults;
mod hard_stop;
mod harness;
mod landing;
mod manual;
mod nanosecond;
mod plant;
mod readings;
mod reasons;
mod recovery;
mod rules;
mod sets;
mod waiting;
