//! Paths such as `twist.linear.x` or `points[2].y`, checked against a layout.

use super::layout::{Count, MAX_SIZE};
use super::{Kind, Layout};
use crate::yaml::suggest;

/// How many fields an error lists.
const LISTED: usize = 40;

/// A field of a message, by its position at each level, and an element if it is an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Step {
    pub(super) field: usize,
    pub(super) index: Option<usize>,
}

/// A field that exists in the layout that made this path. Use it with no other.
#[derive(Clone, Debug)]
pub(crate) struct Path {
    pub(super) steps: Vec<Step>,
    pub(crate) text: String,
    pub(crate) kind: Kind,
    /// Whether it names a whole array of `kind`.
    pub(crate) is_array: bool,
    /// The type that the last field belongs to.
    pub(crate) owner: String,
}

impl PartialEq for Path {
    fn eq(&self, other: &Path) -> bool {
        self.steps == other.steps
    }
}

impl Path {
    /// The name of the last field, without an index.
    pub(crate) fn field(&self) -> &str {
        let last = self.text.rsplit('.').next().unwrap_or_default();
        last.split('[').next().unwrap_or_default()
    }

    /// The text of the path to another field of the same owner.
    pub(crate) fn sibling(&self, name: &str) -> String {
        self.text.rsplit_once('.').map_or(name.to_owned(), |(owner, _)| format!("{owner}.{name}"))
    }

    fn is_stamp(&self) -> bool {
        let is_time = matches!(&self.kind, Kind::Message(inner) if inner.is_time());
        is_time && !self.is_array && self.field() == "stamp"
    }

    /// Whether `other` is this field, or an element of it.
    pub(crate) fn covers(&self, other: &Path) -> bool {
        let within = |(a, b): (&Step, &Step)| a == b || (a.field == b.field && a.index.is_none());
        self.steps.len() <= other.steps.len() && self.steps.iter().zip(&other.steps).all(within)
    }
}

impl Layout {
    /// Checks a path. The error lists the fields that exist.
    pub(crate) fn path(&self, text: &str) -> Result<Path, String> {
        let mut owner = Some(self);
        let mut path: Option<Path> = None;
        for part in text.split('.') {
            let (name, index) = split_index(part).ok_or_else(|| self.no_field(text))?;
            if let Some(Path { is_array: true, text: array, .. }) = &path {
                return Err(format!("`{array}` is an array; pick an element, as in `{array}[0]`"));
            }
            let layout = owner.ok_or_else(|| self.no_field(text))?;
            let mut fields = layout.fields.iter().enumerate();
            let (at, field) =
                fields.find(|(_, field)| field.name == name).ok_or_else(|| self.no_field(text))?;
            match (field.count, index) {
                (Count::One, Some(_)) => return Err(format!("`{name}` is not an array")),
                (Count::Fixed(n) | Count::AtMost(n), Some(index)) => {
                    let n = n.min(MAX_SIZE / field.kind.least_size());
                    if index >= n {
                        return Err(format!("`{name}` holds at most {n} elements, counted from 0"));
                    }
                }
                _ => {}
            }
            let (mut steps, before) =
                path.map_or((Vec::new(), String::new()), |path| (path.steps, path.text + "."));
            steps.push(Step { field: at, index });
            path = Some(Path {
                steps,
                text: before + part,
                kind: field.kind.clone(),
                is_array: field.count != Count::One && index.is_none(),
                owner: layout.name.clone(),
            });
            owner = if let Kind::Message(inner) = &field.kind { Some(inner) } else { None };
        }
        path.ok_or_else(|| self.no_field(text))
    }

    /// The message's own time: `header.stamp`, or `stamp` in a type with no header.
    pub(crate) fn stamp_path(&self) -> Option<Path> {
        let mut paths = ["header.stamp", "stamp"].into_iter().filter_map(|p| self.path(p).ok());
        paths.find(Path::is_stamp)
    }

    /// The message's own time, and those of its parts.
    pub(crate) fn stamp_paths(&self) -> Vec<Path> {
        let paths = self.leaves().into_iter().filter_map(|leaf| self.path(&leaf).ok());
        paths.filter(Path::is_stamp).chain(self.stamp_path()).collect()
    }

    /// The sentence that lists this type's fields.
    pub(crate) fn describe(&self) -> String {
        let leaves = self.leaves();
        let more = if leaves.len() > LISTED { ", and more" } else { "" };
        format!("{} has {}{more}", self.name, leaves[..leaves.len().min(LISTED)].join(", "))
    }

    fn no_field(&self, text: &str) -> String {
        let leaves = self.leaves();
        let hint = suggest(text, leaves.iter().map(String::as_str));
        format!("there is no field `{text}`: {}{hint}", self.describe())
    }

    fn leaves(&self) -> Vec<String> {
        let mut leaves = Vec::new();
        self.collect_leaves("", &mut leaves);
        leaves
    }

    fn collect_leaves(&self, prefix: &str, leaves: &mut Vec<String>) {
        for field in &self.fields {
            let array = if field.count == Count::One { "" } else { "[]" };
            let path = format!("{prefix}{}{array}", field.name);
            match &field.kind {
                _ if leaves.len() > LISTED => return,
                Kind::Message(inner) if !inner.is_time() => {
                    inner.collect_leaves(&(path + "."), leaves);
                }
                _ => leaves.push(path),
            }
        }
    }
}

fn split_index(part: &str) -> Option<(&str, Option<usize>)> {
    let Some((name, index)) = part.split_once('[') else { return Some((part, None)) };
    Some((name, Some(index.strip_suffix(']')?.trim().parse().ok()?)))
}
