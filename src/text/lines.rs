//! Decoding a stream line by line.

#[cfg(feature = "cli")]
use std::fmt::Display;
use std::io::{self, BufRead};

use encoding_rs::{Decoder, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::error::{Error, MAX_LINE};

/// The lines of a stream, decoded. It never waits for input beyond the end of the line it
/// returns, so it can serve a pipe whose writer waits for an answer.
pub(crate) struct Lines<R> {
    name: String,
    input: R,
    encoding: Encoding,
    /// Bytes read but not returned, from `start` on. UTF-16 is already turned into UTF-8.
    pending: Vec<u8>,
    start: usize,
    /// The last line ended with CR, so an LF that comes next belongs to it.
    after_cr: bool,
    ended: bool,
    put_back: Option<String>,
    line: usize,
    longest: usize,
}

enum Encoding {
    Unknown,
    Bytes,
    Utf16(Decoder),
}

impl<R: BufRead> Lines<R> {
    /// `name` is how errors refer to the stream.
    pub(crate) fn new(name: &str, input: R) -> Self {
        Lines {
            name: name.to_owned(),
            input,
            encoding: Encoding::Unknown,
            pending: Vec::new(),
            start: 0,
            after_cr: false,
            ended: false,
            put_back: None,
            line: 0,
            longest: MAX_LINE,
        }
    }

    /// For input whose size is bounded already.
    pub(super) fn of_any_length(self) -> Self {
        Lines { longest: usize::MAX, ..self }
    }

    /// The next line without its ending, or `None` at the end.
    pub(crate) fn next_line(&mut self) -> Result<Option<String>, Error> {
        if let Some(line) = self.put_back.take() {
            return Ok(Some(line));
        }
        if matches!(self.encoding, Encoding::Unknown) {
            self.detect()?;
        }
        let mut searched = 0;
        loop {
            if self.after_cr && self.start < self.pending.len() {
                self.after_cr = false;
                self.start += usize::from(self.pending[self.start] == b'\n');
            }
            let rest = &self.pending[self.start..];
            if let Some(at) = rest[searched..].iter().position(is_line_end) {
                self.after_cr = rest[searched + at] == b'\r';
                return self.take(searched + at, 1).map(Some);
            }
            searched = rest.len();
            if searched > self.longest {
                return Err(Error::LongLine { name: self.name.clone(), line: self.line + 1 });
            }
            if self.ended {
                // DOS programs end a file with Ctrl-Z.
                let length = searched - usize::from(rest.last() == Some(&0x1a));
                return (length > 0).then(|| self.take(length, searched - length)).transpose();
            }
            self.fill()?;
        }
    }

    fn take(&mut self, length: usize, ending: usize) -> Result<String, Error> {
        let bytes = &self.pending[self.start..self.start + length];
        if bytes.contains(&0) {
            return Err(self.not_text("not a text file"));
        }
        // Files that were joined together have a byte-order mark in the middle too.
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        let line = match str::from_utf8(bytes) {
            Ok(line) => line.to_owned(),
            // Bytes that Windows-1252 lacks come out as control characters, which YAML refuses.
            Err(_) => (WINDOWS_1252.decode_without_bom_handling(bytes).0)
                .replace(|c| matches!(c, '\u{80}'..='\u{9f}'), "\u{fffd}"),
        };
        self.start += length + ending;
        self.line += 1;
        Ok(line)
    }

    fn detect(&mut self) -> Result<(), Error> {
        while self.pending.len() < 2 && !self.ended {
            self.fill()?;
        }
        let utf16 = match self.pending[..] {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
                return Err(self.not_text("in UTF-32; save it as UTF-8"));
            }
            [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                return Err(self.not_text("a workbook or an archive; save it as text, such as CSV"));
            }
            [0x1f, 0x8b, ..] => return Err(self.not_text("compressed with gzip; unpack it")),
            [0xff, 0xfe, ..] | [1..=127, 0, ..] => UTF_16LE,
            [0xfe, 0xff, ..] | [0, 1..=127, ..] => UTF_16BE,
            _ => {
                self.encoding = Encoding::Bytes;
                return Ok(());
            }
        };
        self.encoding = Encoding::Utf16(utf16.new_decoder_without_bom_handling());
        let head = std::mem::take(&mut self.pending);
        self.encoding.append(&head, &mut self.pending);
        Ok(())
    }

    fn fill(&mut self) -> Result<(), Error> {
        self.pending.drain(..std::mem::take(&mut self.start));
        let chunk = match self.input.fill_buf() {
            Ok(chunk) => chunk,
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => return Ok(()),
            Err(cause) => return Err(Error::io(&self.name, cause)),
        };
        let length = chunk.len();
        self.encoding.append(chunk, &mut self.pending);
        self.input.consume(length);
        self.ended = length == 0;
        Ok(())
    }

    fn not_text(&self, what: &'static str) -> Error {
        Error::NotText { name: self.name.clone(), what }
    }
}

/// For those who parse a stream as it comes.
#[cfg(feature = "cli")]
impl<R: BufRead> Lines<R> {
    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// The number of the line returned last, from 1.
    pub(crate) fn line(&self) -> usize {
        self.line
    }

    /// Whether the next line has been read already, so that asking for it cannot block.
    pub(crate) fn has_line(&self) -> bool {
        let mut rest = self.pending[self.start..].iter().skip(usize::from(self.after_cr));
        rest.any(is_line_end)
    }

    /// Makes the line returned last the next one again.
    pub(crate) fn put_back(&mut self, line: String) {
        self.put_back = Some(line);
    }

    /// An error at the line returned last.
    pub(crate) fn error(&self, message: impl Display) -> Error {
        Error::Content { name: self.name.clone(), line: self.line, message: message.to_string() }
    }
}

impl Encoding {
    fn append(&mut self, chunk: &[u8], to: &mut Vec<u8>) {
        let Encoding::Utf16(decoder) = self else {
            return to.extend_from_slice(chunk);
        };
        // Two bytes become at most three; the rest is room for a character left from before.
        let end = to.len();
        to.resize(end + 2 * chunk.len() + 16, 0);
        let (_, _, written, _) = decoder.decode_to_utf8(chunk, &mut to[end..], chunk.is_empty());
        to.truncate(end + written);
    }
}

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}
