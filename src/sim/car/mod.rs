//! A car behind a lead.

mod cruise;
mod gap;
mod lead;
mod physics;
mod recording;

pub(super) use physics::Car;
pub(crate) use recording::{Recording, UNITS};
