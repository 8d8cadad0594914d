//! A fault in a bag or a journal.

use std::path::{Path, PathBuf};

#[derive(Debug, thiserror::Error)]
#[error("{}: {why}", path.display())]
pub(crate) struct Error {
    path: PathBuf,
    why: String,
}

impl Error {
    pub(super) fn new(path: &Path, why: impl ToString) -> Error {
        Error { path: path.to_owned(), why: why.to_string() }
    }
}
