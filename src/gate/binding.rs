//! A binding as text: from a file, shipped, or the default one.

use std::path::Path;

use super::sight::Base;
use crate::text;
use crate::yaml::{Problems, suggest};

/// The bindings in `config/bindings`, built in so that their names work wherever a path does.
pub(crate) const SHIPPED: [(&str, &str); 11] = [
    ("ackermann", include_str!("../../config/bindings/ackermann.yaml")),
    ("autoware", include_str!("../../config/bindings/autoware.yaml")),
    ("autoware_objects", include_str!("../../config/bindings/autoware_objects.yaml")),
    ("nav2", include_str!("../../config/bindings/nav2.yaml")),
    ("nav2_stamped", include_str!("../../config/bindings/nav2_stamped.yaml")),
    ("radar_tracks", include_str!("../../config/bindings/radar_tracks.yaml")),
    ("twist_range", include_str!("../../config/bindings/twist_range.yaml")),
    ("twist_scan", include_str!("../../config/bindings/twist_scan.yaml")),
    ("twist_stamped_range", include_str!("../../config/bindings/twist_stamped_range.yaml")),
    ("twist_stamped_scan", include_str!("../../config/bindings/twist_stamped_scan.yaml")),
    ("twist_two_ranges", include_str!("../../config/bindings/twist_two_ranges.yaml")),
];

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error(transparent)]
    Unreadable(#[from] text::Error),
    #[error("{name} is neither a file nor a shipped binding ({}){}", names().join(", "), suggest(name, names()))]
    NotFound { name: String },
    #[error(transparent)]
    Wrong(#[from] Problems),
}

fn names() -> [&'static str; SHIPPED.len()] {
    SHIPPED.map(|(name, _)| name)
}

/// A binding that has not been checked yet, which takes a spec and message definitions.
#[derive(Clone, Debug)]
pub(crate) struct Binding {
    /// What errors call it.
    pub file: String,
    /// `None` for the default binding.
    pub text: Option<String>,
    pub base: Base,
}

impl Binding {
    pub(crate) fn new(file: &str, text: Option<String>) -> Binding {
        Binding { file: file.to_owned(), text, base: Base::default() }
    }

    pub(crate) fn with_base(self, base: Base) -> Binding {
        Binding { base, ..self }
    }

    /// The default binding, on the package's own `State` and `Command`.
    pub(crate) fn own() -> Binding {
        Binding::new("the default binding", None)
    }

    /// A file, or else the shipped binding of that name.
    pub(crate) fn load(name: impl AsRef<Path>) -> Result<Binding, Error> {
        let (path, file) = (name.as_ref(), name.as_ref().display().to_string());
        let text = match SHIPPED.iter().find(|(name, _)| *name == file) {
            Some((_, text)) if !path.is_file() => text.to_string(),
            _ if !path.exists() => return Err(Error::NotFound { name: file }),
            _ => text::read(path)?,
        };
        Ok(Binding::new(&file, Some(text)))
    }
}
