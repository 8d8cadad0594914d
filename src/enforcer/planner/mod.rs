//! Looks ahead from a state. It changes nothing but its own scratch space.

mod admission;
pub(super) mod conditions;
mod forecast;
mod jump;
mod landing;
mod lookahead;
mod release;
#[cfg(test)]
mod tests;
mod workspace;

pub(super) use admission::Request;
pub(super) use forecast::Forecast;
pub(super) use jump::{count_switch, is_endless};
pub(super) use workspace::Planner;
