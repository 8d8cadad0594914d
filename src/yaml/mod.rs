//! Reading YAML files so that every mistake in one is reported at once, with its line.

mod backend;
mod problem;
mod reader;
mod survey;

#[cfg(feature = "cli")]
pub(crate) use backend::from_str;
pub(crate) use backend::parse;
#[cfg(feature = "cli")]
pub(crate) use backend::to_string;
pub(crate) use problem::{Problem, Problems, suggest};
pub(crate) use reader::{Fields, Reader};

/// A value, and its position in the order of the document, from which its line can be found.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Node {
    pub value: Value,
    ordinal: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    Null,
    Bool(bool),
    Integer(i128),
    Float(f64),
    Text(String),
    /// A value that starts with `!`, which YAML takes for a tag.
    Tagged,
    List(Vec<Node>),
    /// Keys and values in file order. A key may occur twice.
    Map(Vec<(Node, Node)>),
}
