//! Text as people save it: with a byte-order mark, in UTF-16 or a legacy code page, with any
//! line ending. Everything that reads a user's text file goes through here.

mod error;
mod file;
mod lines;

#[cfg(feature = "cli")]
mod clock;
#[cfg(feature = "cli")]
mod number;
#[cfg(feature = "cli")]
mod show;
#[cfg(feature = "cli")]
mod table;

pub(crate) use error::Error;
#[cfg(fuzzing)]
pub(crate) use file::decode;
pub(crate) use file::read;
#[cfg(feature = "cli")]
pub(crate) use {
    clock::Clock,
    file::open,
    lines::Lines,
    number::is_missing,
    show::{excerpt, printable},
    table::{Heading, Table},
};
