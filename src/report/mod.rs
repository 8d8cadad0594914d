//! Pictures of a run: an interactive page and a still plot, from a recorder of bounded size.

mod entry;
mod figure;
mod html;
mod log;
mod model;
mod number;
mod recorder;
mod ride;
mod svg;
mod thin;

pub(crate) use html::page;
pub(crate) use log::{decisions, samples};
pub(crate) use recorder::{Line, Recorder};
pub(crate) use ride::Ride;
pub(crate) use svg::plot;
