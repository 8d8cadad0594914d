//! Plain CDR, as ROS 2 puts it on the wire, in both byte orders.

use crate::Time;

/// The encapsulation header. Alignment counts from its end.
const HEADER: usize = 4;
const NANOS_PER_SEC: i64 = 1_000_000_000;

/// Why bytes are not a message of the expected type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Malformed {
    #[error("it is not in plain CDR")]
    Encoding,
    #[error("it is shorter than its type's definition")]
    Truncated,
    #[error("a string in it is not UTF-8")]
    Text,
    #[error("an array in it is too short for the index")]
    Index,
    #[error("its names and values differ in number")]
    Unpaired,
    #[error("it holds NaN or infinity")]
    NotFinite,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scalar {
    Bool,
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

impl Scalar {
    pub(super) fn size(self) -> usize {
        match self {
            Scalar::Bool | Scalar::I8 | Scalar::U8 => 1,
            Scalar::I16 | Scalar::U16 => 2,
            Scalar::I32 | Scalar::U32 | Scalar::F32 => 4,
            Scalar::I64 | Scalar::U64 | Scalar::F64 => 8,
        }
    }

    pub(crate) fn is_float(self) -> bool {
        matches!(self, Scalar::F32 | Scalar::F64)
    }

    /// Whether `value` can be stored with no more harm than rounding.
    pub(crate) fn holds(self, value: f64) -> bool {
        let span = 2f64.powi(8 * self.size() as i32);
        match self {
            Scalar::Bool | Scalar::F64 => value.is_finite(),
            Scalar::F32 => (value as f32).is_finite(),
            Scalar::U8 | Scalar::U16 | Scalar::U32 | Scalar::U64 => {
                (0.0..span).contains(&value.round())
            }
            _ => (-span / 2.0..span / 2.0).contains(&value.round()),
        }
    }

    fn decode(self, bits: u64) -> f64 {
        match self {
            Scalar::Bool => f64::from(bits != 0),
            Scalar::I8 => f64::from(bits as i8),
            Scalar::I16 => f64::from(bits as i16),
            Scalar::I32 => f64::from(bits as i32),
            Scalar::I64 => bits as i64 as f64,
            Scalar::U8 | Scalar::U16 | Scalar::U32 | Scalar::U64 => bits as f64,
            Scalar::F32 => f64::from(f32::from_bits(bits as u32)),
            Scalar::F64 => f64::from_bits(bits),
        }
    }

    fn encode(self, value: f64) -> u64 {
        match self {
            Scalar::Bool => u64::from(value != 0.0),
            Scalar::F32 => u64::from((value as f32).to_bits()),
            Scalar::F64 => value.to_bits(),
            Scalar::U64 => value.round() as u64,
            _ => value.round() as i64 as u64,
        }
    }
}

fn bits(bytes: &[u8], big_endian: bool) -> u64 {
    let push = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
    if big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
}

/// An array of numbers, read in place.
#[derive(Clone, Copy)]
pub(crate) struct Numbers<'a> {
    bytes: &'a [u8],
    scalar: Scalar,
    big_endian: bool,
}

impl<'a> Numbers<'a> {
    pub(crate) fn bytes(self) -> &'a [u8] {
        self.bytes
    }

    pub(crate) fn iter(self) -> impl ExactSizeIterator<Item = f64> {
        let elements = self.bytes.chunks_exact(self.scalar.size());
        elements.map(move |element| self.scalar.decode(bits(element, self.big_endian)))
    }
}

/// A position in a serialized message.
#[derive(Clone, Copy)]
pub(crate) struct Reader<'a> {
    body: &'a [u8],
    at: usize,
    pub(super) big_endian: bool,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(message: &'a [u8]) -> Result<Reader<'a>, Malformed> {
        match message {
            [0, order @ (0 | 1), _, _, body @ ..] => {
                Ok(Reader { body, at: 0, big_endian: *order == 0 })
            }
            [_, _, _, _, ..] => Err(Malformed::Encoding),
            _ => Err(Malformed::Truncated),
        }
    }

    pub(super) fn remaining(&self) -> usize {
        self.body.len() - self.at
    }

    /// `count` aligned elements of `size` bytes. An empty array has no padding before it.
    pub(super) fn take(&mut self, size: usize, count: usize) -> Result<&'a [u8], Malformed> {
        let start = if count == 0 { self.at } else { self.at.next_multiple_of(size) };
        let end = start.saturating_add(size.saturating_mul(count));
        let bytes = self.body.get(start..end).ok_or(Malformed::Truncated)?;
        self.at = end;
        Ok(bytes)
    }

    pub(crate) fn number(&mut self, scalar: Scalar) -> Result<f64, Malformed> {
        Ok(scalar.decode(bits(self.take(scalar.size(), 1)?, self.big_endian)))
    }

    pub(crate) fn numbers(&mut self, scalar: Scalar, n: usize) -> Result<Numbers<'a>, Malformed> {
        Ok(Numbers { bytes: self.take(scalar.size(), n)?, scalar, big_endian: self.big_endian })
    }

    /// The length of a sequence, which is never more than the bytes that remain.
    pub(crate) fn length(&mut self) -> Result<usize, Malformed> {
        let length = bits(self.take(4, 1)?, self.big_endian) as usize;
        if length > self.remaining() { Err(Malformed::Truncated) } else { Ok(length) }
    }

    /// A `uint8[]`.
    pub(crate) fn bytes(&mut self) -> Result<&'a [u8], Malformed> {
        let length = self.length()?;
        self.take(1, length)
    }

    /// A string's bytes, without the terminator.
    pub(crate) fn raw_text(&mut self) -> Result<&'a [u8], Malformed> {
        let bytes = self.bytes()?;
        Ok(bytes.strip_suffix(&[0]).unwrap_or(bytes))
    }

    pub(crate) fn text(&mut self) -> Result<&'a str, Malformed> {
        std::str::from_utf8(self.raw_text()?).map_err(|_| Malformed::Text)
    }

    /// A `builtin_interfaces/Time`.
    pub(crate) fn time(&mut self) -> Result<Time, Malformed> {
        let (sec, nanosec) = (self.number(Scalar::I32)?, self.number(Scalar::U32)?);
        Ok(Time::from_nanos(sec as i64 * NANOS_PER_SEC + nanosec as i64))
    }
}

/// Serializes a message into a buffer that the caller reuses.
pub(crate) struct Writer<'a> {
    buffer: &'a mut Vec<u8>,
    big_endian: bool,
}

impl<'a> Writer<'a> {
    /// Starts a little-endian message, in place of what `buffer` held.
    pub(crate) fn new(buffer: &'a mut Vec<u8>) -> Writer<'a> {
        Writer::with_order(buffer, false)
    }

    pub(crate) fn with_order(buffer: &'a mut Vec<u8>, big_endian: bool) -> Writer<'a> {
        buffer.clear();
        buffer.extend_from_slice(&[0, u8::from(!big_endian), 0, 0]);
        Writer { buffer, big_endian }
    }

    /// Elements of `size` bytes that are already in this message's byte order.
    pub(super) fn put(&mut self, size: usize, bytes: &[u8]) {
        if !bytes.is_empty() {
            let aligned = (self.buffer.len() - HEADER).next_multiple_of(size);
            self.buffer.resize(HEADER + aligned, 0);
            self.buffer.extend_from_slice(bytes);
        }
    }

    pub(crate) fn number(&mut self, scalar: Scalar, value: f64) {
        let (bits, size) = (scalar.encode(value), scalar.size());
        if self.big_endian {
            self.put(size, &bits.to_be_bytes()[8 - size..]);
        } else {
            self.put(size, &bits.to_le_bytes()[..size]);
        }
    }

    pub(crate) fn length(&mut self, length: usize) {
        self.number(Scalar::U32, length as f64);
    }

    /// A `float64[]`.
    pub(crate) fn floats(&mut self, values: &[f64]) {
        self.length(values.len());
        for &value in values {
            self.number(Scalar::F64, value);
        }
    }

    pub(crate) fn text(&mut self, text: impl AsRef<[u8]>) {
        self.length(text.as_ref().len() + 1);
        self.buffer.extend_from_slice(text.as_ref());
        self.buffer.push(0);
    }

    /// A `builtin_interfaces/Time`.
    pub(crate) fn time(&mut self, time: Time) {
        self.number(Scalar::I32, time.as_nanos().div_euclid(NANOS_PER_SEC) as f64);
        self.number(Scalar::U32, time.as_nanos().rem_euclid(NANOS_PER_SEC) as f64);
    }

    /// A `std_msgs/Header`.
    pub(crate) fn header(&mut self, stamp: Time, frame_id: &str) {
        self.time(stamp);
        self.text(frame_id);
    }
}
