//! Finding fields in a serialized message.

use super::layout::{Count, Field};
use super::{Kind, Layout, Malformed, Numbers, Path, Reader};
use crate::Time;

impl Layout {
    /// Checks that `bytes` hold a whole message in which every float is finite.
    pub(crate) fn check_finite(&self, bytes: &[u8]) -> Result<(), Malformed> {
        skip_fields(&self.fields, &mut Reader::new(bytes)?, true)
    }

    /// Whether `bytes` hold a whole message, and after it padding at most.
    #[cfg(any(feature = "cli", test))]
    pub(crate) fn fits(&self, bytes: &[u8]) -> bool {
        Reader::new(bytes).is_ok_and(|mut reader| {
            skip_fields(&self.fields, &mut reader, false).is_ok() && reader.remaining() < 4
        })
    }

    /// The numbers at `path`: one, unless it names a whole array.
    pub(crate) fn numbers<'a>(
        &self,
        bytes: &'a [u8],
        path: &Path,
    ) -> Result<Numbers<'a>, Malformed> {
        let Kind::Number(scalar) = path.kind else { return Err(Malformed::Encoding) };
        let (mut reader, count) = self.seek(bytes, path)?;
        reader.numbers(scalar, count)
    }

    pub(crate) fn number(&self, bytes: &[u8], path: &Path) -> Result<f64, Malformed> {
        self.numbers(bytes, path)?.iter().next().ok_or(Malformed::Index)
    }

    pub(crate) fn text<'a>(&self, bytes: &'a [u8], path: &Path) -> Result<&'a str, Malformed> {
        self.seek(bytes, path)?.0.text()
    }

    pub(crate) fn time(&self, bytes: &[u8], path: &Path) -> Result<Time, Malformed> {
        self.seek(bytes, path)?.0.time()
    }

    /// A reader just before `path`, and the number of elements there. What follows is not looked
    /// at, so a type that gained fields at its end can be read with either definition.
    fn seek<'a>(&self, bytes: &'a [u8], path: &Path) -> Result<(Reader<'a>, usize), Malformed> {
        self.seek_from(Reader::new(bytes)?, path)
    }

    /// Moves past a message of this type that is part of another.
    pub(crate) fn skip_one(&self, reader: &mut Reader) -> Result<(), Malformed> {
        skip_fields(&self.fields, reader, false)
    }

    /// Like `seek`, in a message of this type that starts at `reader`.
    pub(crate) fn seek_from<'a>(
        &self,
        mut reader: Reader<'a>,
        path: &Path,
    ) -> Result<(Reader<'a>, usize), Malformed> {
        let (mut fields, mut count) = (&self.fields[..], 1);
        for step in &path.steps {
            let field = fields.get(step.field).ok_or(Malformed::Encoding)?;
            skip_fields(&fields[..step.field], &mut reader, false)?;
            count = field.elements(&mut reader)?;
            if let Some(index) = step.index {
                if index >= count {
                    return Err(Malformed::Index);
                }
                skip(&field.kind, index, &mut reader, false)?;
                count = 1;
            }
            if let Kind::Message(inner) = &field.kind {
                fields = &inner.fields;
            }
        }
        Ok((reader, count))
    }
}

impl Field {
    /// How many elements follow, reading the length of a sequence.
    pub(super) fn elements(&self, reader: &mut Reader) -> Result<usize, Malformed> {
        match self.count {
            Count::One => Ok(1),
            Count::Fixed(n) => Ok(n),
            Count::AtMost(_) => reader.length(),
        }
    }
}

fn skip_fields(fields: &[Field], reader: &mut Reader, finite: bool) -> Result<(), Malformed> {
    fields.iter().try_for_each(|field| skip(&field.kind, field.elements(reader)?, reader, finite))
}

fn skip(kind: &Kind, count: usize, reader: &mut Reader, finite: bool) -> Result<(), Malformed> {
    match kind {
        Kind::Number(scalar) => {
            let numbers = reader.numbers(*scalar, count)?;
            let bad = finite && scalar.is_float() && !numbers.iter().all(f64::is_finite);
            if bad { Err(Malformed::NotFinite) } else { Ok(()) }
        }
        Kind::Text => (0..count).try_for_each(|_| reader.raw_text().map(drop)),
        Kind::Message(inner) => {
            (0..count).try_for_each(|_| skip_fields(&inner.fields, reader, finite))
        }
    }
}
