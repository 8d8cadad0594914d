//! Flows, enclosures, and the first crossing.
//!
//! A set of states is a box. One step of its future is a *tube*: for each variable, a lower and an
//! upper polynomial in time between which every trajectory stays. A condition is carried through
//! the same polynomials, so its first crossing is a root, however brief the excursion.

mod affine;
mod ageing;
mod condition;
mod edges;
mod envelope;
mod estimate;
mod flight;
mod glance;
mod history;
mod motion;
mod plan;
mod poly;
mod roots;
mod search;
mod state;
mod sum;
mod taylor;
#[cfg(test)]
mod tests;
mod tube;

pub(crate) use ageing::darken;
pub(crate) use condition::{Side, Watch};
pub(crate) use flight::Taker;
pub(crate) use glance::Settled;
pub(crate) use history::{History, NEAR};
#[cfg(any(feature = "cli", test))]
pub(crate) use search::is_closed_form;
pub(crate) use search::{BUDGET, Fault, Reach, Stop};
pub(crate) use state::State;
