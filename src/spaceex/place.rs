//! Places in a model, and refusals that name one.

use std::fmt;
use std::sync::Arc;

use crate::text;

/// Where something was written. Line 0 stands for the whole file or option.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub(super) file: Arc<str>,
    pub(super) line: usize,
}

impl Place {
    pub(super) fn of(file: &str) -> Place {
        Place { file: file.into(), line: 0 }
    }

    pub(super) fn below(&self, lines: usize) -> Place {
        Place { file: self.file.clone(), line: self.line + lines }
    }

    pub(super) fn refuse<T>(&self, message: impl Into<String>) -> Result<T> {
        Err(Error::Refused { place: self.clone(), message: message.into() })
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            0 => write!(f, "{}", self.file),
            line => write!(f, "{}:{line}", self.file),
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error(transparent)]
    Text(#[from] text::Error),
    #[error("{place}: {message}")]
    Refused { place: Place, message: String },
}

pub(super) type Result<T> = std::result::Result<T, Error>;
