//! Looks ahead from a state. It changes nothing but its own scratch space.

mod admission;
mod clear;
pub(super) mod conditions;
mod forecast;
mod jump;
mod landing;
mod lookahead;
mod release;
mod surroundings;
#[cfg(test)]
mod tests;
mod workspace;

pub(super) use admission::Request;
pub(super) use forecast::Forecast;
pub(super) use jump::{count_switch, is_endless};
#[cfg(any(feature = "cli", feature = "ros"))]
pub(crate) use surroundings::Surroundings;
pub(super) use workspace::Planner;
