//! Pictures of a run: an interactive page and a still plot, from a recorder of bounded size.

mod above;
mod entry;
mod figure;
mod html;
mod log;
mod model;
mod number;
mod recorder;
mod ride;
mod room;
mod sheet;
mod svg;
mod thin;

pub(crate) use above::above;
pub(crate) use entry::Line;
pub(crate) use html::page;
pub(crate) use log::{decisions, samples};
pub(crate) use recorder::Recorder;
pub(crate) use ride::Ride;
pub(crate) use room::Room;
pub(crate) use svg::plot;
