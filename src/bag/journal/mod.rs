//! The node's journal: every call into its gate and all that came out, in order, as MCAP.
//!
//! The format is described in `docs/replay.md`. Files of every released version must keep opening.

#[cfg(any(feature = "ros", test))]
mod record;
#[cfg(feature = "cli")]
mod recording;
#[cfg(all(test, feature = "cli"))]
mod tests;

#[cfg(any(feature = "ros", test))]
pub(crate) use record::Journal;
#[cfg(feature = "cli")]
pub(crate) use recording::{Entry, Recording};

const VERSION: &str = "1";
/// The name of the metadata record that makes an MCAP file a journal.
const SETUP: &str = "hybrid_enforcer.journal";
/// The key, in a channel's metadata, that says what the channel holds.
const ROLE: &str = "role";
const INPUT: &str = "input";
const CALL: &str = "call";
const SENT: &str = "sent";
const DECISION: &str = "decision";

/// The calls that carry no message, by the text that stands for each.
const CALLS: [(&str, crate::gate::Input<'static>); 5] = {
    use crate::gate::Input;
    [
        ("wake", Input::Wake),
        ("reset", Input::Reset),
        ("pause", Input::Pause),
        ("resume", Input::Resume),
        ("stop", Input::Stop),
    ]
};
