//! The node's parameters, checked and typed.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail};

use super::value::Value;
use crate::gate::Base;
use crate::yaml;

pub(super) const CONSTANTS: &str = "constants.";
pub(super) const MAX_PRIORITY: u8 = 99;
/// What a launch file calls an argument that it was not given, so that it overrides nothing.
const UNSET: &str = "unset";

/// When a parameter can be set, besides at the start.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Change {
    Never,
    Unconfigured,
    Always,
}

/// Each parameter but the single constants, with its description.
pub(super) const DESCRIPTIONS: &[(&str, Change, &str)] = {
    use Change::*;
    &[
        ("spec", Unconfigured, "The spec: a path, or the name of a shipped one"),
        (
            "binding",
            Unconfigured,
            "A path or a shipped name. Empty uses the package's own messages",
        ),
        (
            "footprint",
            Unconfigured,
            "A base's outline in Nav2's form, \"[[x, y], ...]\", in metres",
        ),
        ("robot_radius", Unconfigured, "The radius of a base with no footprint. 0 is none"),
        ("base_frame", Unconfigured, "The frame of those two. Empty is odometry's child frame"),
        ("shadow", Unconfigured, "Pass every command through unchecked, and only report"),
        ("journal", Unconfigured, "An MCAP file in which to record inputs and decisions"),
        ("managed", Never, "Be a lifecycle node with a bond, and pass nothing unless active"),
        ("priority", Never, "SCHED_FIFO priority from 1 to 99. 0 leaves the scheduling as it is"),
        ("marker_frame", Always, "The frame in which the RViz markers are drawn"),
        ("use_sim_time", Never, "Follow /clock in place of the machine's clocks"),
    ]
};

/// Whether the guarantee rests on the parameter of this name.
pub(super) fn is_bound(name: &str) -> bool {
    name.starts_with(CONSTANTS) || matches!(name, "footprint" | "robot_radius" | "base_frame")
}

#[derive(Clone, Debug, Default)]
pub(super) struct Settings {
    pub spec: String,
    pub binding: String,
    pub constants: BTreeMap<String, f64>,
    pub base: Base,
    pub shadow: bool,
    pub journal: String,
    pub managed: bool,
    pub priority: u8,
    pub marker_frame: String,
    pub use_sim_time: bool,
}

impl Settings {
    /// An unknown name is only a warning, since a `/**` section may serve other nodes too.
    pub(super) fn new(mut overrides: BTreeMap<String, Value>) -> Result<Settings> {
        let mut settings = Settings { marker_frame: "base_link".into(), ..Settings::default() };
        overrides.remove(UNSET);
        // In the order of their names, so `set_constants` comes after the single ones, and wins.
        for (name, value) in overrides {
            if !settings.set(&name, &value)? {
                tracing::warn!("ignoring the unknown parameter `{name}`{}", hint(&name));
            }
        }
        Ok(settings)
    }

    /// Says whether there is such a parameter.
    pub(super) fn set(&mut self, name: &str, value: &Value) -> Result<bool> {
        self.try_set(name, value).with_context(|| format!("parameter `{name}` is {value}"))
    }

    fn try_set(&mut self, name: &str, value: &Value) -> Result<bool> {
        match (name, name.strip_prefix(CONSTANTS)) {
            (_, Some(constant)) => _ = self.constants.insert(constant.to_owned(), number(value)?),
            // rcl drops a parameter `constants` if a file has a group of that name.
            ("set_constants" | "constants", _) => self.constants.extend(constants(&text(value)?)?),
            ("spec", _) => self.spec = text(value)?,
            ("binding", _) => self.binding = text(value)?,
            ("footprint", _) => {
                self.base.footprint = Some(text(value)?).filter(|it| !it.is_empty())
            }
            ("robot_radius", _) => {
                self.base.robot_radius = Some(number(value)?).filter(|&r| r != 0.0)
            }
            ("base_frame", _) => self.base.frame = Some(text(value)?).filter(|it| !it.is_empty()),
            ("shadow", _) => self.shadow = flag(value)?,
            ("journal", _) => self.journal = text(value)?,
            ("managed", _) => self.managed = flag(value)?,
            ("priority", _) => self.priority = priority(value)?,
            ("marker_frame", _) => self.marker_frame = text(value)?,
            ("use_sim_time", _) => self.use_sim_time = flag(value)?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    pub(super) fn get(&self, name: &str) -> Option<Value> {
        let text = |text: &String| Value::Text(text.clone());
        Some(match name {
            "spec" => text(&self.spec),
            "binding" => text(&self.binding),
            "footprint" => Value::Text(self.base.footprint.clone().unwrap_or_default()),
            "robot_radius" => Value::Number(self.base.robot_radius.unwrap_or_default()),
            "base_frame" => Value::Text(self.base.frame.clone().unwrap_or_default()),
            "shadow" => Value::Flag(self.shadow),
            "journal" => text(&self.journal),
            "managed" => Value::Flag(self.managed),
            "priority" => Value::Integer(self.priority.into()),
            "marker_frame" => text(&self.marker_frame),
            "use_sim_time" => Value::Flag(self.use_sim_time),
            _ => Value::Number(*self.constants.get(name.strip_prefix(CONSTANTS)?)?),
        })
    }
}

pub(super) fn hint(name: &str) -> String {
    match name.split_once('.') {
        Some((group, constant)) if !yaml::suggest(group, ["constants"]).is_empty() => {
            format!("; did you mean `{CONSTANTS}{constant}`?")
        }
        _ => yaml::suggest(name, DESCRIPTIONS.iter().map(|(known, ..)| *known)),
    }
}

fn text(value: &Value) -> Result<String> {
    let Value::Text(text) = value else { bail!("it must be a string") };
    Ok(text.clone())
}

/// A word that rcl would have read as a flag without its quotes counts too.
fn flag(value: &Value) -> Result<bool> {
    match value {
        Value::Flag(flag) => Ok(*flag),
        Value::Text(word) if ["y", "yes", "on"].contains(&&*word.to_lowercase()) => Ok(true),
        Value::Text(word) if ["n", "no", "off"].contains(&&*word.to_lowercase()) => Ok(false),
        _ => bail!("it must be true or false"),
    }
}

fn number(value: &Value) -> Result<f64> {
    match *value {
        Value::Integer(integer) => Ok(integer as f64),
        Value::Number(number) if number.is_finite() => Ok(number),
        _ => bail!("it must be a finite number"),
    }
}

fn priority(value: &Value) -> Result<u8> {
    match *value {
        Value::Integer(priority) if (0..=MAX_PRIORITY.into()).contains(&priority) => {
            Ok(priority as u8)
        }
        _ => bail!("it must be an integer from 0 to {MAX_PRIORITY}"),
    }
}

/// Reads `NAME=VALUE NAME=VALUE`, which is how a launch argument holds constants.
fn constants(list: &str) -> Result<Vec<(String, f64)>> {
    let items = list.split(|c: char| c.is_whitespace() || c == ',').filter(|it| !it.is_empty());
    let constant = |item: &str| {
        let (name, value) = item.split_once(":=").or(item.split_once('='))?;
        Some((name.to_owned(), value.parse().ok().filter(|value: &f64| value.is_finite())?))
    };
    items
        .map(|item| constant(item).with_context(|| format!("`{item}` is not NAME=NUMBER")))
        .collect()
}
