//! What a lint reports.

use std::fmt;

/// A likely mistake. It displays as one line that ends with the lint's name in brackets.
#[derive(Clone, Debug)]
pub(crate) struct Lint {
    name: &'static str,
    message: String,
}

impl Lint {
    pub(super) fn new(name: &'static str, message: String) -> Lint {
        Lint { name, message }
    }
}

impl fmt::Display for Lint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} [{}]", self.message, self.name)
    }
}
