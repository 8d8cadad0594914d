//! `hybrid_enforcer run`, the command line around it, and the enforcer's properties.

#[path = "../support/mod.rs"]
mod support;

mod files;
mod manual;
mod output;
mod paper;
mod properties;
mod stamps;
mod streams;
mod traces;
