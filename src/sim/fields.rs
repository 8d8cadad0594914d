//! Reading one section of a scenario. After a mistake, a value is its default.

use std::ops::{Range, RangeInclusive};

use super::chance::Pattern;
use crate::Time;
use crate::yaml::{Fields, Node, Reader, Value, suggest};

/// Seconds in a run, and in anything within one.
pub(super) const LONGEST: f64 = 1e6;
pub(super) const SPAN: RangeInclusive<f64> = 0.0..=LONGEST;
pub(super) const PERIOD: RangeInclusive<f64> = 1e-6..=LONGEST;
/// In m/s. A speed beyond it is in another unit, or no speed.
pub(super) const FASTEST: f64 = 150.0;

pub(super) struct Section<'a, 'n, 't> {
    pub reader: &'a mut Reader<'t>,
    /// `None` if the scenario leaves the section out.
    fields: Option<Fields<'n>>,
}

impl<'a, 'n, 't> Section<'a, 'n, 't> {
    pub fn new(reader: &'a mut Reader<'t>, node: Option<&'n Node>, keys: &[&str]) -> Self {
        Section { fields: node.map(|node| reader.map(node, keys)), reader }
    }

    pub fn get(&self, key: &str) -> Option<&'n Node> {
        self.fields.as_ref()?.get(key)
    }

    pub fn require(&mut self, keys: &[&str]) {
        for (fields, key) in
            self.fields.iter().flat_map(|fields| keys.iter().map(move |key| (fields, key)))
        {
            self.reader.require(fields, key);
        }
    }

    /// A mistake at `key`, or else at the section.
    pub fn error(&mut self, key: &str, message: impl Into<String>) {
        match self.get(key).or(self.fields.as_ref().map(|fields| fields.node)) {
            Some(node) => self.reader.error(node, message),
            None => self.reader.error_in_file(message),
        }
    }

    pub fn text(&mut self, key: &str) -> Option<String> {
        self.reader.text(self.get(key)?)
    }

    pub fn number(&mut self, key: &str, range: RangeInclusive<f64>) -> Option<f64> {
        let node = self.get(key)?;
        number(self.reader, node, key, range)
    }

    pub fn time(&mut self, key: &str, range: RangeInclusive<f64>) -> Option<Time> {
        self.number(key, range).map(Time::from_secs)
    }

    pub fn count(&mut self, key: &str, range: RangeInclusive<usize>) -> Option<usize> {
        let count = self.number(key, *range.start() as f64..=*range.end() as f64)?;
        if count.fract() != 0.0 {
            self.error(key, format!("`{key}` must be a whole number, not {count}"));
        }
        Some(count as usize)
    }

    pub fn flag(&mut self, key: &str) -> Option<bool> {
        self.reader.flag(self.get(key)?)
    }

    /// The stretches of time under `blackouts`.
    pub fn blackouts(&mut self) -> Vec<Range<Time>> {
        let blackouts = self.list("blackouts").iter().map(|node| {
            let mut blackout = Section::new(self.reader, Some(node), &["at", "for"]);
            blackout.require(&["at", "for"]);
            let at = blackout.time("at", SPAN).unwrap_or_default();
            at..at + blackout.time("for", SPAN).unwrap_or_default()
        });
        blackouts.collect()
    }

    pub fn list(&mut self, key: &str) -> &'n [Node] {
        self.get(key).map(|node| self.reader.list(node)).unwrap_or_default()
    }

    /// The values of a map whose keys are among `names`, in the order of `names`.
    pub fn by_name(&mut self, key: &str, names: &[&str]) -> Vec<Option<&'n Node>> {
        let mut found = vec![None; names.len()];
        for (name, place, value) in
            self.get(key).map(|node| self.reader.entries(node)).unwrap_or_default()
        {
            if let Some(index) = index_of(self.reader, place, &name, names) {
                found[index] = Some(value);
            }
        }
        found
    }

    /// One pattern for all of `names`, or a map with one for each.
    pub fn patterns(&mut self, key: &str, names: &[&str]) -> Vec<Pattern> {
        let nodes = match self.get(key) {
            Some(Node { value: Value::Map(_), .. }) => self.by_name(key, names),
            shared => vec![shared; names.len()],
        };
        let pattern = |node: Option<&Node>| self.reader.choice(node?, &Pattern::NAMES);
        nodes.into_iter().map(pattern).map(|pattern| pattern.unwrap_or(Pattern::Uniform)).collect()
    }
}

pub(super) fn is_key(node: &Node, key: &str) -> bool {
    matches!(&node.value, Value::Text(text) if text == key)
}

pub(super) fn entry<'n>(map: &'n Node, key: &str) -> Option<&'n Node> {
    let Value::Map(entries) = &map.value else { return None };
    entries.iter().find(|(name, _)| is_key(name, key)).map(|(_, value)| value)
}

pub(super) fn number(
    reader: &mut Reader<'_>,
    node: &Node,
    key: &str,
    range: RangeInclusive<f64>,
) -> Option<f64> {
    let value = reader.number(node)?;
    if !range.contains(&value) {
        let (low, high) = range.into_inner();
        reader.error(node, format!("`{key}` must be from {low} to {high}, not {value}"));
        return None;
    }
    Some(value)
}

pub(super) fn index_of(
    reader: &mut Reader<'_>,
    place: &Node,
    name: &str,
    names: &[&str],
) -> Option<usize> {
    let index = names.iter().position(|known| *known == name);
    if index.is_none() {
        let hint = match suggest(name, names) {
            hint if hint.is_empty() && !names.is_empty() => {
                format!("; it has {}", names.join(", "))
            }
            hint => hint,
        };
        reader.error(place, format!("the spec has no `{name}` here{hint}"));
    }
    index
}
