//! The enforcer's rules, through the public API and in virtual time.

mod allocation;
mod commands;
mod crossing;
mod faults;
mod harness;
mod landing;
mod manual;
mod plant;
mod readings;
mod reasons;
mod recovery;
mod rules;
mod sets;
mod waiting;
