//! A scenario file, whose values may still be left to chance.

use std::path::{Path, PathBuf};

use super::chance::{Chance, Stream};
use super::fields::{entry, is_key};
use super::room::{self, Course};
use super::worst::with_worst_moment;
use super::{Recording, Scenario, plants};
use crate::expr::Interval;
use crate::yaml::{self, Fields, Node, Problems, Reader, Value};
use crate::{Spec, spec};

const VERSION: f64 = 1.0;

fn is_in_room(root: &Node) -> bool {
    ["world", "base"].iter().any(|key| entry(root, key).is_some())
}

fn keys(root: &Node) -> Vec<&'static str> {
    let run = ["version", "spec", "constants", "seed", "duration"];
    match is_in_room(root) {
        true => [&run, room::SECTIONS, &["actuator", "controller"]].concat(),
        false => [&run, plants::SECTIONS, &["actuator", "sensors", "controller"]].concat(),
    }
}

#[derive(Clone)]
pub(crate) struct Template {
    file: String,
    text: String,
    root: Node,
    /// What the file's relative paths start from.
    folder: PathBuf,
    /// A path, or the name of a shipped spec.
    pub spec: PathBuf,
    pub constants: Vec<(String, f64)>,
    pub seed: u64,
    /// What replaces or removes the value under some keys, once chance has had its say.
    changes: Vec<(&'static [&'static str], Option<Value>)>,
}

impl Template {
    /// Reads what is needed to load the spec. The rest is checked by [`draw`](Self::draw).
    pub(crate) fn parse(path: &Path, text: String) -> Result<Template, Problems> {
        let file = path.display().to_string();
        let folder = path.parent().unwrap_or(Path::new("")).to_owned();
        let root = yaml::parse(&file, &text)?;
        if entry(&root, "locations").is_some() {
            let message = "this is a spec, not a scenario; name it under `spec` in a scenario";
            return Err(Problems::one(&file, None, message));
        }
        let mut reader = Reader::new(&file, &text);
        let top = reader.map(&root, &keys(&root));
        if let Some(node) = reader.require(&top, "version")
            && reader.number(node).is_some_and(|version| version != VERSION)
        {
            reader.error(node, format!("this program reads scenarios of version {VERSION}"));
        }
        let name =
            reader.require(&top, "spec").and_then(|node| reader.text(node)).unwrap_or_default();
        let spec = if spec::shipped(&name).is_some() { name.into() } else { folder.join(name) };
        let entries = top.get("constants").map(|node| reader.entries(node)).unwrap_or_default();
        let constants =
            entries.into_iter().filter_map(|(name, _, node)| Some((name, reader.number(node)?)));
        let constants = constants.collect();
        let seed = top.get("seed").map_or(0, |node| match node.value {
            Value::Integer(seed) if u64::try_from(seed).is_ok() => seed as u64,
            _ => {
                reader.error(node, "the seed must be a whole number, 0 or more");
                0
            }
        });
        reader.finish()?;
        Ok(Template { file, text, root, folder, spec, constants, seed, changes: Vec::new() })
    }

    /// Makes the lead follow a recording. The run then lasts as long as that, and starts from
    /// the default gap and speed, since the scenario's own were meant for another lead.
    pub(crate) fn follow(&mut self, recording: &Recording) -> Result<(), Problems> {
        let Some(mut car) = entry(&self.root, "car").cloned() else {
            return Err(Problems::one(
                &self.file,
                None,
                "the scenario has no `car` to follow a lead",
            ));
        };
        remove(&mut car, "gap");
        remove(&mut car, "speed");
        set(&mut self.root, "car", car.value);
        remove(&mut self.root, "duration");
        let mut lead = like(&self.root, Value::Null);
        let text = |text: &str| Value::Text(text.to_owned());
        set(&mut lead, "file", absolute(&recording.file));
        for (key, value) in
            [("time", &recording.time), ("speed", &recording.speed), ("unit", &recording.unit)]
        {
            value.iter().for_each(|value| set(&mut lead, key, text(value)));
        }
        let mut filter = like(&lead, Value::Null);
        recording.filter.iter().for_each(|(column, value)| set(&mut filter, column, text(value)));
        set(&mut lead, "where", filter.value);
        set(&mut self.root, "lead", lead.value);
        Ok(())
    }

    /// Whether its plant is a base in a room, so that its runs come from [`course`](Self::course).
    pub(crate) fn is_in_room(&self) -> bool {
        is_in_room(&self.root)
    }

    /// Gives every run this value under these keys, or with `None` the default.
    pub(crate) fn change(&mut self, keys: &'static [&'static str], value: Option<Value>) {
        self.changes.push((keys, value));
    }

    /// Puts other rows in the world's grid.
    pub(crate) fn change_grid(&mut self, rows: &str) {
        self.change(&["world", "grid", "file"], None);
        self.change(&["world", "grid", "world"], None);
        self.change(&["world", "grid", "rows"], Some(Value::Text(rows.to_owned())));
    }

    /// The run that a seed gives.
    pub(crate) fn draw(&self, spec: &Spec, seed: u64) -> Result<Scenario, Problems> {
        self.read(seed, |reader, top| Scenario::read(reader, top, spec, seed, &self.folder))
            .map(with_worst_moment)
    }

    /// Likewise, in a room.
    pub(crate) fn course(&self, spec: &Spec, seed: u64) -> Result<Course, Problems> {
        self.read(seed, |reader, top| Course::read(reader, top, spec, seed, &self.folder))
    }

    fn read<T>(
        &self,
        seed: u64,
        read: impl FnOnce(&mut Reader<'_>, &Fields<'_>) -> T,
    ) -> Result<T, Problems> {
        let mut reader = Reader::new(&self.file, &self.text);
        let root = self.drawn(&mut reader, seed);
        reader.finish()?;
        let mut reader = Reader::new(&self.file, &self.text);
        let top = reader.map(&root, &keys(&root));
        let run = read(&mut reader, &top);
        reader.finish().map(|()| run)
    }

    /// That run as a scenario file of its own, which works from any folder.
    pub(crate) fn save(&self, seed: u64) -> std::io::Result<String> {
        let mut root = self.drawn(&mut Reader::new(&self.file, &self.text), seed);
        let spec = match self.spec.is_file() {
            true => absolute(&self.spec),
            false => Value::Text(self.spec.display().to_string()),
        };
        set(&mut root, "spec", spec);
        set(&mut root, "seed", Value::Integer(seed.into()));
        let mut constants = like(&root, Value::Map(Vec::new()));
        self.constants
            .iter()
            .for_each(|(name, value)| set(&mut constants, name, Value::Float(*value)));
        set(&mut root, "constants", constants.value);
        let files: [&[&str]; 4] =
            [&["lead", "file"], &["controller", "file"], &["world", "grid", "file"], &["binding"]];
        for keys in files {
            let node = keys.iter().try_fold(&root, |node, key| entry(node, key));
            if let Some(Value::Text(path)) = node.map(|node| &node.value)
                && let path = self.folder.join(path)
                && path.is_file()
            {
                change(&mut root, keys, Some(absolute(&path)));
            }
        }
        yaml::to_string(&plain(&root))
    }

    fn drawn(&self, reader: &mut Reader<'_>, seed: u64) -> Node {
        let mut root = self.root.clone();
        draw(&mut root, reader, &mut Chance::new(seed, Stream::Scenario));
        self.changes.iter().for_each(|(keys, value)| change(&mut root, keys, value.clone()));
        root
    }
}

/// Replaces each `{between: [low, high]}` and `{one_of: [...]}` with a value.
fn draw(node: &mut Node, reader: &mut Reader<'_>, chance: &mut Chance) {
    if let Some(ends) = entry(node, "between") {
        reader.map(node, &["between"]);
        let numbers: Vec<_> =
            reader.list(ends).iter().filter_map(|end| reader.number(end)).collect();
        match numbers[..] {
            [low, high] if low <= high => {
                node.value = Value::Float(chance.toward_ends(Interval::new(low, high)))
            }
            _ => reader.error(ends, "`between` takes two numbers, the lower first"),
        }
    } else if let Some(options) = entry(node, "one_of") {
        reader.map(node, &["one_of"]);
        let list = reader.list(options);
        match list.get(chance.index(list.len())).cloned() {
            Some(chosen) => {
                *node = chosen;
                draw(node, reader, chance);
            }
            None => reader.error(options, "`one_of` takes a list with something in it"),
        }
    } else if let Value::List(items) = &mut node.value {
        items.iter_mut().for_each(|item| draw(item, reader, chance));
    } else if let Value::Map(entries) = &mut node.value {
        entries.iter_mut().for_each(|(_, value)| draw(value, reader, chance));
    }
}

fn change(map: &mut Node, keys: &[&str], value: Option<Value>) {
    match (keys, value) {
        ([], _) => {}
        ([key], Some(value)) => set(map, key, value),
        ([key], None) => remove(map, key),
        ([key, rest @ ..], value) => {
            let mut inner = entry(map, key).cloned().unwrap_or_else(|| like(map, Value::Null));
            change(&mut inner, rest, value);
            set(map, key, inner.value);
        }
    }
}

fn remove(map: &mut Node, key: &str) {
    if let Value::Map(entries) = &mut map.value {
        entries.retain(|(name, _)| !is_key(name, key));
    }
}

fn set(map: &mut Node, key: &str, value: Value) {
    let blank = like(map, Value::Null);
    let mut entries = match std::mem::replace(&mut map.value, Value::Null) {
        Value::Map(entries) => entries,
        _ => Vec::new(),
    };
    match entries.iter_mut().find(|(name, _)| is_key(name, key)) {
        Some((_, node)) => node.value = value,
        None => entries.push((like(&blank, Value::Text(key.to_owned())), like(&blank, value))),
    }
    map.value = Value::Map(entries);
}

/// A new node, whose mistakes are reported at the place of another.
fn like(place: &Node, value: Value) -> Node {
    let mut node = place.clone();
    node.value = value;
    node
}

fn absolute(path: &Path) -> Value {
    Value::Text(std::path::absolute(path).unwrap_or_else(|_| path.to_owned()).display().to_string())
}

fn plain(node: &Node) -> serde_json::Value {
    match &node.value {
        Value::Null | Value::Tagged => serde_json::Value::Null,
        Value::Bool(value) => (*value).into(),
        Value::Integer(value) => {
            u64::try_from(*value).map_or_else(|_| (*value as f64).into(), Into::into)
        }
        Value::Float(value) => (*value).into(),
        Value::Text(text) => text.as_str().into(),
        Value::List(items) => items.iter().map(plain).collect(),
        Value::Map(entries) => {
            let name = |key: &Node| match &key.value {
                Value::Text(text) => text.clone(),
                _ => plain(key).to_string(),
            };
            entries.iter().map(|(key, value)| (name(key), plain(value))).collect()
        }
    }
}
