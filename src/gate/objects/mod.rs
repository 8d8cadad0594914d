//! A topic that lists objects, of which a binding takes the one that limits the plant most.

mod choice;
mod list;
mod place;

pub(super) use choice::{Choice, Chooser};
pub(super) use list::List;
