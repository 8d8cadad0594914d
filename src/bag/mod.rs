//! Reading and writing rosbag2, playing a bag through a gate, and the node's journal.

mod error;
pub(crate) mod journal;
mod writer;

// The node only writes.
#[cfg(feature = "cli")]
mod folder;
#[cfg(feature = "cli")]
mod mcap_file;
#[cfg(feature = "cli")]
mod mcap_index;
#[cfg(feature = "cli")]
mod mcap_lengths;
#[cfg(feature = "cli")]
mod part;
#[cfg(feature = "cli")]
mod play;
#[cfg(feature = "cli")]
mod read_ahead;
#[cfg(feature = "cli")]
mod reader;
#[cfg(feature = "cli")]
mod sqlite_file;

#[cfg(feature = "cli")]
pub(crate) use {
    play::{Call, Playback, catch_up},
    reader::Bag,
    writer::Writer,
};
