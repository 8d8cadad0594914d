//! ROS message definitions, and reading and writing their fields in CDR.
//!
//! Messages are never decoded to a tree of values: a [`Path`] is checked once against a
//! [`Layout`], and then finds its field in the bytes without allocating.

mod cdr;
mod layout;
mod library;
mod message;
mod path;
mod rewrite;
#[cfg(test)]
mod tests;

pub(crate) use cdr::{Malformed, Numbers, Reader, Scalar, Writer};
pub(crate) use layout::{Kind, Layout};
pub(crate) use library::{Library, full_name};
pub(crate) use path::Path;
pub(crate) use rewrite::{Edit, Stamp, Value};
