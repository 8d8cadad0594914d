//! Whole files.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::error::{Error, MAX_BYTES};
use super::lines::Lines;

/// Opens a file for reading, with an error that names it.
pub(crate) fn open(path: &Path) -> Result<File, Error> {
    File::open(path).map_err(|cause| Error::io(&path.display().to_string(), cause))
}

/// Reads a whole file as [`decode`] does.
pub(crate) fn read(path: &Path) -> Result<String, Error> {
    let name = path.display().to_string();
    let mut bytes = Vec::new();
    open(path)?
        .take(MAX_BYTES as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|cause| Error::io(&name, cause))?;
    decode(&name, &bytes)
}

/// Decodes bytes into text with no byte-order mark, in which every line ends with `\n`.
///
/// A line that is neither UTF-8 nor UTF-16 is read as Windows-1252, which includes ISO-8859-1.
pub(crate) fn decode(name: &str, bytes: &[u8]) -> Result<String, Error> {
    if bytes.len() > MAX_BYTES {
        return Err(Error::TooLarge { name: name.to_owned() });
    }
    let mut lines = Lines::new(name, bytes).of_any_length();
    let mut text = String::with_capacity(bytes.len() + 1);
    while let Some(line) = lines.next_line()? {
        text.push_str(&line);
        text.push('\n');
    }
    Ok(text)
}

#[cfg(test)]
mod tests {
    use std::io;

    use super::*;

    const TEXT: &str = "unit: °C\nname: é\n";

    fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(bytes).collect()
    }

    #[test]
    fn every_encoding_and_line_ending_gives_the_same_text() {
        let marked = format!("\u{feff}{TEXT}");
        for bytes in [
            marked.clone().into_bytes(),
            TEXT.replace('\n', "\r\n").into_bytes(),
            TEXT.replace('\n', "\r").into_bytes(),
            format!("{TEXT}\u{1a}").trim_end().into(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(TEXT, u16::to_le_bytes),
            utf16(TEXT, u16::to_be_bytes),
            b"unit: \xb0C\nname: \xe9".to_vec(),
        ] {
            assert_eq!(decode("f", &bytes).unwrap(), TEXT, "{bytes:?}");
        }
    }

    #[test]
    fn a_stream_that_comes_a_byte_at_a_time_gives_the_same_lines() {
        let bytes = utf16("\u{feff}é\r\n\r\nb", u16::to_le_bytes);
        let mut lines = Lines::new("f", io::BufReader::with_capacity(1, &bytes[..]));
        let all: Vec<_> = std::iter::from_fn(|| lines.next_line().unwrap()).collect();
        assert_eq!(all, ["é", "", "b"]);
    }

    #[test]
    fn files_that_are_not_text_are_named_for_what_they_are() {
        for (bytes, what) in [
            (&b"PK\x03\x04\x14\0"[..], "workbook"),
            (b"\x1f\x8b\x08\0", "gzip"),
            (b"\xff\xfe\0\0a\0\0\0", "UTF-32"),
            (b"SQLite format 3\0", "not a text file"),
        ] {
            let message = decode("f", bytes).unwrap_err().to_string();
            assert!(message.contains(what), "{message}");
        }
    }

    #[test]
    fn endless_input_is_refused() {
        assert!(matches!(read(Path::new("/dev/zero")), Err(Error::TooLarge { .. })));
        let mut lines = Lines::new("f", io::BufReader::new(io::repeat(b'a')));
        assert!(matches!(lines.next_line(), Err(Error::LongLine { line: 1, .. })));
    }
}
