//! The only file that knows serde_yaml, which is archived upstream.
//!
//! serde_yaml gives positions only with errors. So a value's line is found by reading the
//! document again and failing on purpose at that value.

use std::cell::Cell;
use std::fmt;

use serde::de::{self, DeserializeSeed, VariantAccess, Visitor};

use super::survey::{objection, too_deep};
use super::{Node, Problems, Value};
use crate::limits::{YAML_BYTES, YAML_DEPTH, YAML_VALUES};

pub(crate) fn parse(file: &str, text: &str) -> Result<Node, Problems> {
    if let Some((line, why)) = objection(text) {
        return Err(Problems::one(file, line.map(|line| (line, 1)), why));
    }
    build(text, None).map_err(|error| problem(file, &error))
}

/// Reads straight into a type, under the same limits. It stops at the first mistake.
#[cfg(feature = "cli")]
pub(crate) fn from_str<T: de::DeserializeOwned>(file: &str, text: &str) -> Result<T, Problems> {
    parse(file, text)?;
    serde_yaml::from_str(without_mark(text)).map_err(|error| problem(file, &error))
}

#[cfg(feature = "cli")]
pub(crate) fn to_string(value: &impl serde::Serialize) -> Result<String, std::io::Error> {
    serde_yaml::to_string(value).map_err(std::io::Error::other)
}

/// The line and column of a node that `parse` made from `text`.
pub(super) fn locate(text: &str, ordinal: usize) -> Option<(usize, usize)> {
    place(&build(text, Some(ordinal)).err()?)
}

fn without_mark(text: &str) -> &str {
    text.trim_start_matches('\u{feff}')
}

fn place(error: &serde_yaml::Error) -> Option<(usize, usize)> {
    error.location().map(|at| (at.line(), at.column()))
}

fn problem(file: &str, error: &serde_yaml::Error) -> Problems {
    let mut message = error.to_string();
    if let Some((line, column)) = place(error) {
        message = message.replacen(&format!(" at line {line} column {column}"), "", 1);
    }
    if message.contains("repetition limit") {
        message = "aliases of aliases make the file too large to write out".to_owned();
    } else if message.contains("scanning an alias") {
        message += "; write a lone * in quotes, as \"*\"";
    } else if message.contains("cannot start any token") || message.contains("tab character") {
        message += "; indent with spaces, not tabs";
    }
    Problems::one(file, place(error), message)
}

fn build(text: &str, stop_at: Option<usize>) -> Result<Node, serde_yaml::Error> {
    let (values, bytes) = (Cell::new(0), Cell::new(0));
    Builder { values: &values, bytes: &bytes, stop_at, depth: 0 }
        .deserialize(serde_yaml::Deserializer::from_str(without_mark(text)))
}

#[derive(Clone, Copy)]
struct Builder<'a> {
    values: &'a Cell<usize>,
    bytes: &'a Cell<usize>,
    stop_at: Option<usize>,
    depth: usize,
}

impl Builder<'_> {
    /// Counts a value, and gives its ordinal and the builder for what it holds.
    fn enter<E: de::Error>(self) -> Result<(usize, Self), E> {
        let ordinal = self.values.replace(self.values.get() + 1);
        if self.stop_at == Some(ordinal) {
            Err(E::custom("found"))
        } else if ordinal >= YAML_VALUES || self.bytes.get() > YAML_BYTES {
            let mebibytes = YAML_BYTES >> 20;
            Err(E::custom(format!(
                "with aliases written out, the file is over {YAML_VALUES} values or {mebibytes} MiB"
            )))
        } else if self.depth > YAML_DEPTH {
            Err(E::custom(too_deep()))
        } else {
            Ok((ordinal, Builder { depth: self.depth + 1, ..self }))
        }
    }

    fn leaf<E: de::Error>(self, value: Value) -> Result<Node, E> {
        Ok(Node { ordinal: self.enter()?.0, value })
    }
}

impl<'de> DeserializeSeed<'de> for Builder<'_> {
    type Value = Node;

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<Node, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Builder<'_> {
    type Value = Node;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("text, a number, a list or a map")
    }

    fn visit_unit<E: de::Error>(self) -> Result<Node, E> {
        self.leaf(Value::Null)
    }

    fn visit_none<E: de::Error>(self) -> Result<Node, E> {
        self.leaf(Value::Null)
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<Node, E> {
        self.leaf(Value::Bool(value))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Node, E> {
        self.leaf(Value::Integer(value.into()))
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Node, E> {
        self.leaf(Value::Integer(value.into()))
    }

    fn visit_i128<E: de::Error>(self, value: i128) -> Result<Node, E> {
        self.leaf(Value::Integer(value))
    }

    fn visit_u128<E: de::Error>(self, value: u128) -> Result<Node, E> {
        self.leaf(Value::Float(value as f64))
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Node, E> {
        self.leaf(Value::Float(value))
    }

    fn visit_str<E: de::Error>(self, value: &str) -> Result<Node, E> {
        self.bytes.set(self.bytes.get() + value.len());
        self.leaf(Value::Text(value.to_owned()))
    }

    fn visit_enum<A: de::EnumAccess<'de>>(self, access: A) -> Result<Node, A::Error> {
        let (ordinal, inner) = self.enter()?;
        access.variant::<de::IgnoredAny>()?.1.newtype_variant_seed(inner)?;
        Ok(Node { ordinal, value: Value::Tagged })
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut access: A) -> Result<Node, A::Error> {
        let (ordinal, inner) = self.enter()?;
        let mut items = Vec::new();
        while let Some(item) = access.next_element_seed(inner)? {
            items.push(item);
        }
        Ok(Node { ordinal, value: Value::List(items) })
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut access: A) -> Result<Node, A::Error> {
        let (ordinal, inner) = self.enter()?;
        let mut entries = Vec::new();
        while let Some(entry) = access.next_entry_seed(inner, inner)? {
            entries.push(entry);
        }
        Ok(Node { ordinal, value: Value::Map(entries) })
    }
}
