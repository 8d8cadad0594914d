//! Copying a message with some fields replaced.

use super::layout::{Count, Field};
use super::{Kind, Layout, Malformed, Path, Reader, Writer};
use crate::Time;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    Number(f64),
    Text(String),
}

/// A new value for a single number or string. A value of the other kind changes nothing.
#[derive(Clone, Debug)]
pub(crate) struct Edit {
    pub(crate) path: Path,
    pub(crate) value: Value,
}

/// What becomes of each time field named `stamp`.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Stamp {
    Set(Time),
    /// It stays, unless it is zero or later than this.
    AtMost(Time),
}

impl Stamp {
    pub(crate) fn over(self, old: Time) -> Time {
        match self {
            Stamp::AtMost(time) if old != Time::ZERO => old.min(time),
            Stamp::Set(time) | Stamp::AtMost(time) => time,
        }
    }
}

impl Path {
    /// The order in which [`Layout::rewrite`] wants its edits.
    pub(crate) fn order(&self, other: &Path) -> std::cmp::Ordering {
        self.steps.cmp(&other.steps)
    }
}

impl Layout {
    /// Writes `source`, or a blank message, to `out` with `edits` applied, which must be in
    /// [`Path::order`]. Every time field named `stamp` becomes `stamp`, and a sequence grows to
    /// hold the elements that are edited. The byte order is the source's.
    pub(crate) fn rewrite(
        &self,
        source: Option<&[u8]>,
        edits: &[Edit],
        stamp: Time,
        out: &mut Vec<u8>,
    ) -> Result<(), Malformed> {
        self.rewrite_with(source, edits, Stamp::Set(stamp), out)
    }

    pub(crate) fn rewrite_with(
        &self,
        source: Option<&[u8]>,
        edits: &[Edit],
        stamp: Stamp,
        out: &mut Vec<u8>,
    ) -> Result<(), Malformed> {
        let mut reader = source.map(Reader::new).transpose()?;
        let writer = Writer::with_order(out, reader.is_some_and(|reader| reader.big_endian));
        Rewrite { writer, stamp }.message(self, &mut reader, edits, 0)
    }
}

struct Rewrite<'a> {
    writer: Writer<'a>,
    stamp: Stamp,
}

/// Splits off the leading edits that are `inside`.
fn take<'a>(edits: &mut &'a [Edit], inside: impl Fn(&Edit) -> bool) -> &'a [Edit] {
    let (taken, rest) = edits.split_at(edits.iter().take_while(|edit| inside(edit)).count());
    *edits = rest;
    taken
}

impl Rewrite<'_> {
    fn message(
        &mut self,
        layout: &Layout,
        source: &mut Option<Reader>,
        mut edits: &[Edit],
        depth: usize,
    ) -> Result<(), Malformed> {
        for (at, field) in layout.fields.iter().enumerate() {
            let step = |edit: &Edit| edit.path.steps.get(depth).copied();
            let index = |edit: &Edit| step(edit).and_then(|step| step.index).unwrap_or(0);
            let mut inside = take(&mut edits, |edit| step(edit).is_some_and(|s| s.field == at));
            let present = match (&mut *source, field.count) {
                (Some(reader), _) => field.elements(reader)?,
                (None, Count::One) => 1,
                (None, Count::Fixed(n)) => n,
                (None, Count::AtMost(_)) => 0,
            };
            let count = present.max(inside.last().map_or(0, |edit| index(edit) + 1));
            if let Count::AtMost(_) = field.count {
                self.writer.length(count);
            }
            for i in 0..count {
                let edits = take(&mut inside, |edit| index(edit) == i);
                let source = if i < present { &mut *source } else { &mut None };
                self.element(field, source, edits, depth)?;
            }
        }
        Ok(())
    }

    fn element(
        &mut self,
        field: &Field,
        source: &mut Option<Reader>,
        edits: &[Edit],
        depth: usize,
    ) -> Result<(), Malformed> {
        let new = edits.last().map(|edit| &edit.value);
        match &field.kind {
            Kind::Number(scalar) => {
                let old =
                    source.as_mut().map(|reader| reader.take(scalar.size(), 1)).transpose()?;
                match (new, old) {
                    (Some(Value::Number(value)), _) => self.writer.number(*scalar, *value),
                    (_, Some(bytes)) => self.writer.put(scalar.size(), bytes),
                    (_, None) => self.writer.number(*scalar, field.default),
                }
            }
            Kind::Text => match (new, source.as_mut().map(Reader::raw_text).transpose()?) {
                (Some(Value::Text(text)), _) => self.writer.text(text),
                (_, old) => self.writer.text(old.unwrap_or_default()),
            },
            Kind::Message(inner) if inner.is_time() && field.name == "stamp" => {
                let old = source.as_mut().map(Reader::time).transpose()?;
                self.writer.time(self.stamp.over(old.unwrap_or_default()));
            }
            Kind::Message(inner) => self.message(inner, source, edits, depth + 1)?,
        }
        Ok(())
    }
}
