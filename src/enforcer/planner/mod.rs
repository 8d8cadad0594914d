//! Looks ahead from a state. It changes nothing but its own scratch space.

mod admission;
pub(super) mod conditions;
mod forecast;
mod landing;
mod lookahead;
mod release;
#[cfg(test)]
mod tests;

pub(super) use admission::Request;
pub(super) use forecast::{Forecast, Planner, count_switch, is_endless};
