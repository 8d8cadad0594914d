//! One line of a trace in JSON Lines.

use std::fmt;

use serde::de::{Deserialize, Deserializer, Error, MapAccess, Visitor};
use serde_json::Value;

use super::step::{Step, stamp};
use crate::text::{Clock, excerpt};
use crate::yaml::suggest;
use crate::{Reading, Spec};

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object such as {\"t\": 1.0, \"action\": \"stop\"}")]
struct Line {
    t: Value,
    stamp: Option<Value>,
    state: Option<Numbers>,
    action: Option<String>,
    args: Option<Numbers>,
}

pub(super) fn step(text: &str, clock: &mut Clock, spec: &Spec) -> Result<Step, String> {
    if !text.trim_start().starts_with('{') {
        return Err("expected one JSON object on each line".to_owned());
    }
    let line: Line = serde_json::from_str(text)
        .or_else(|_| serde_json::from_str(&quote_non_finite(text)))
        .map_err(describe)?;
    let t = clock.read(&time_text(&line.t))?;
    let automaton = spec.automaton();
    let readings = line.state.unwrap_or_default().0.into_iter().map(|(name, value)| {
        spec.variable(&name).map(|index| Reading::new(index, value)).ok_or_else(|| {
            let hint = suggest(&name, automaton.variables.iter().map(|variable| &variable.name));
            format!("the spec has no variable {}{hint}", excerpt(&name, 40))
        })
    });
    let mut readings = readings.collect::<Result<Vec<_>, _>>()?;
    if let Some(taken) = &line.stamp {
        stamp(&mut readings, || clock.age(&time_text(taken), &Clock::default()))?;
    }
    let given = line.args.unwrap_or_default().0;
    let command = match line.action.map(|action| action.trim().to_owned()) {
        Some(action) => Some(arguments(&action, &given, spec).map(|args| (action, args))?),
        None if given.is_empty() => None,
        None => return Err("the line has `args` but no `action`".to_owned()),
    };
    Ok(Step { t, readings, command })
}

fn time_text(time: &Value) -> String {
    time.as_str().map_or_else(|| time.to_string(), |text| text.trim().to_owned())
}

fn arguments(action: &str, given: &[(String, f64)], spec: &Spec) -> Result<Vec<f64>, String> {
    let automaton = spec.automaton();
    let Some(index) = automaton.action(action) else { return Ok(Vec::new()) };
    let names = || automaton.actions[index].args.iter().map(|argument| &argument.name);
    if let Some((name, _)) = given.iter().find(|(name, _)| !names().any(|known| known == name)) {
        let hint = suggest(name, names());
        return Err(format!("`{action}` has no argument {}{hint}", excerpt(name, 40)));
    }
    let value = |name: &String| match given.iter().find(|(key, _)| key == name) {
        Some((_, value)) => Ok(*value),
        None => Err(format!("`{action}` needs its argument `{name}` under `args`")),
    };
    names().map(value).collect()
}

fn describe(error: serde_json::Error) -> String {
    let message = error.to_string();
    let message = message.rsplit_once(" at line ").map_or(&*message, |(message, _)| message);
    let message: String = crate::text::printable(message).chars().take(200).collect();
    let hint = if error.is_eof() { "; each object must be whole on one line" } else { "" };
    format!("{message} (column {}){hint}", error.column())
}

/// Python and others write NaN and Infinity bare, which JSON does not allow.
fn quote_non_finite(text: &str) -> String {
    let quote = |part: &str| {
        let part = part.replace("NaN", "null").replace("-Infinity", "\"-inf\"");
        part.replace("Infinity", "\"inf\"")
    };
    let parts = text.split('"').enumerate();
    let parts = parts.map(|(i, part)| if i % 2 == 0 { quote(part) } else { part.to_owned() });
    parts.collect::<Vec<_>>().join("\"")
}

/// Named numbers, in which null is NaN. Unlike a map, it refuses a name that is given twice.
#[derive(Default)]
struct Numbers(Vec<(String, f64)>);

impl<'de> Deserialize<'de> for Numbers {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Numbers, D::Error> {
        deserializer.deserialize_map(Numbers::default())
    }
}

impl<'de> Visitor<'de> for Numbers {
    type Value = Numbers;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("names with numbers, such as {\"x\": 1.5}")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Numbers, A::Error> {
        while let Some((name, value)) = map.next_entry::<String, Value>()? {
            let number = match &value {
                Value::Null => Some(f64::NAN),
                Value::String(text) => text.trim().parse().ok(),
                other => other.as_f64(),
            };
            let fault = match number {
                None => "is not a number",
                Some(_) if self.0.len() > crate::limits::VARIABLES => "is one name too many",
                Some(_) if self.0.iter().any(|(known, _)| *known == name) => "is given twice",
                Some(number) => {
                    self.0.push((name, number));
                    continue;
                }
            };
            return Err(A::Error::custom(format!("{} {fault}", excerpt(&name, 40))));
        }
        Ok(self)
    }
}
