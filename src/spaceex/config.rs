//! The `.cfg` file. Three of its entries are part of the model; the rest steer SpaceEx's analysis.

use super::place::{Place, Result};

/// A piece of text, and where it starts.
#[derive(Clone, Debug)]
pub(super) struct Setting {
    pub text: String,
    pub place: Place,
}

#[derive(Debug, Default)]
pub(super) struct Config {
    pub system: Option<Setting>,
    pub initially: Option<Setting>,
    pub forbidden: Option<Setting>,
}

impl Config {
    pub fn parse(file: &str, text: &str) -> Result<Config> {
        let mut config = Config::default();
        let mut lines = text.lines().enumerate();
        while let Some((index, line)) = lines.next() {
            let place = Place::of(file).below(index + 1);
            if uncommented(line).is_empty() {
                continue;
            }
            let entry = line.split_once('=').map(|(key, value)| (key.trim(), value.trim()));
            let is_key = |key: &str| key.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c));
            let Some((key, value)) = entry.filter(|(key, _)| is_key(key)) else {
                return place.refuse("expected `option = value`");
            };
            let text = match value.strip_prefix('"') {
                Some(start) => quoted(start, &mut lines.by_ref().map(|(_, line)| line), &place)?,
                None => uncommented(value).to_owned(),
            };
            let setting = match key.to_lowercase().as_str() {
                "system" => &mut config.system,
                "initially" => &mut config.initially,
                "forbidden" => &mut config.forbidden,
                // Skipping a misspelt `forbidden` would leave nothing forbidden.
                other => match PARTS.iter().find(|part| strsim::osa_distance(part, other) <= 2) {
                    Some(part) => {
                        return place
                            .refuse(format!("unknown option `{key}`; did you mean `{part}`?"));
                    }
                    None => continue,
                },
            };
            if text.trim().is_empty() {
                continue;
            }
            if setting.replace(Setting { text, place: place.clone() }).is_some() {
                return place.refuse(format!("`{key}` is given twice"));
            }
        }
        Ok(config)
    }
}

const PARTS: [&str; 3] = ["system", "initially", "forbidden"];

fn uncommented(line: &str) -> &str {
    line.split('#').next().unwrap_or_default().trim()
}

/// The text up to the closing quote, which may be on a later line.
fn quoted<'a>(
    start: &'a str,
    lines: &mut dyn Iterator<Item = &'a str>,
    place: &Place,
) -> Result<String> {
    let mut text = String::new();
    for line in [start].into_iter().chain(lines) {
        match line.split_once('"') {
            Some((end, rest)) if uncommented(rest).is_empty() => return Ok(text + end),
            Some(_) => return place.refuse("there is more text after this value's closing quote"),
            None => text.extend([line, "\n"]),
        }
    }
    place.refuse("this quote is never closed")
}
