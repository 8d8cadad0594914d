//! A user's text in a message or on a terminal.

use std::borrow::Cow;

/// A user's text in backquotes for a message: cut short, and unable to control a terminal.
pub(crate) fn excerpt(text: &str, longest: usize) -> String {
    let shown: String = text.chars().take(longest).collect();
    let cut = if shown.len() < text.len() { "…" } else { "" };
    format!("`{}{cut}`", printable(&shown))
}

/// Text with its control characters spelt out.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(char::is_control) {
        return text.into();
    }
    let spell = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.into() };
    text.chars().map(spell).collect::<String>().into()
}
