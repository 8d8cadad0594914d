//! A base's footprint, and what is occupied, free or unknown around it.
//!
//! Odometry goes to `track`, and a reading of any source becomes a `scan`. Its `view` renews the
//! `memory`. A command's `speeds` give a `sweep`, which `guard` holds against that memory.

mod bearing;
mod bounds;
mod cloud;
mod footprint;
mod guard;
mod hits;
mod lattice;
mod memory;
mod pose;
mod scan;
mod speeds;
mod sweep;
mod track;
mod view;

pub(crate) use bounds::{Axis, Bounds};
pub(crate) use cloud::Band;
pub(crate) use footprint::Footprint;
pub(crate) use guard::{Picture, Space};
pub(crate) use pose::Pose;
pub(crate) use scan::{Beam, Scan, Sort};
pub(crate) use track::Odometry;
