//! Why a file is refused.

use std::io;

/// The most that is read into memory at once.
pub(super) const MAX_BYTES: usize = 16 << 20;
/// The longest line or row of a stream. Taken apart, it needs a hundred times as much.
pub(super) const MAX_LINE: usize = 1 << 20;

/// Why a file could not be read as text. The message names the file.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("cannot read {name}: {cause}")]
    Io { name: String, cause: io::Error },
    #[error("{name} is larger than the limit of {} MiB", MAX_BYTES >> 20)]
    TooLarge { name: String },
    #[error("{name}:{line}: the line is longer than the limit of {} MiB", MAX_LINE >> 20)]
    LongLine { name: String, line: usize },
    #[error("{name} is {what}")]
    NotText { name: String, what: &'static str },
    #[cfg(feature = "cli")]
    #[error("{name}:{line}: {message}")]
    Content { name: String, line: usize, message: String },
}

impl Error {
    pub(super) fn io(name: &str, cause: io::Error) -> Error {
        Error::Io { name: name.to_owned(), cause }
    }
}
