//! CSV as people and spreadsheets save it, read as a stream.

use std::fmt::Display;
use std::io::BufRead;

use super::error::{Error, MAX_LINE};
use super::number::{DecimalMark, is_missing};
use super::{Clock, Lines};
use crate::Time;

const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];
const MAX_TITLE_LINES: usize = 200;

/// A column's heading, such as `Lead speed (km/h)`.
#[derive(Clone, Debug)]
pub(crate) struct Heading {
    /// As written.
    pub(crate) text: String,
    /// Without the unit.
    pub(crate) name: String,
    pub(crate) unit: Option<String>,
}

impl Heading {
    fn new(cell: &str) -> Heading {
        let text = cell.trim_start_matches(['#', '%', ' ']);
        let split = text.strip_suffix([')', ']']).and_then(|rest| rest.split_once(['(', '[']));
        let (name, unit) = split.map_or((text, None), |(name, unit)| (name, Some(unit.trim())));
        Heading { text: text.into(), name: name.trim().into(), unit: unit.map(str::to_owned) }
    }

    /// Whether this is `name`, whatever the letter case, spaces and underscores.
    pub(crate) fn is(&self, name: &str) -> bool {
        let name = fold(name);
        fold(&self.name) == name || fold(&self.text) == name
    }

    pub(crate) fn mentions(&self, word: &str) -> bool {
        fold(&self.name).contains(word)
    }

    /// Whether this is a usual name for a column of times.
    pub(crate) fn is_time(&self) -> bool {
        ["t", "time", "timestamp", "stamp", "datetime", "seconds", "secs"]
            .iter()
            .any(|n| self.is(n))
    }
}

fn fold(name: &str) -> String {
    let kept = name.chars().filter(|c| !c.is_whitespace() && !matches!(c, '_' | '-'));
    kept.flat_map(char::to_lowercase).collect()
}

/// The rows under a header. Blank rows, `#` comments and repeats of the header are passed over.
pub(crate) struct Table<R> {
    lines: Lines<R>,
    delimiter: u8,
    header: Vec<String>,
    headings: Vec<Heading>,
    row: Vec<String>,
    mark: DecimalMark,
}

impl<R: BufRead> Table<R> {
    /// Finds the header: the first line that `is_header` accepts, under any delimiter. What
    /// stands above it is a title. `wanted` says what a header needs, for the error.
    pub(crate) fn open(
        mut lines: Lines<R>,
        wanted: &str,
        is_header: impl Fn(&[Heading]) -> bool,
    ) -> Result<Table<R>, Error> {
        let mut widest = (1, Vec::new());
        while let Some(line) = lines.next_line()?.filter(|_| lines.line() <= MAX_TITLE_LINES) {
            let splits = DELIMITERS.iter().rev().map(|&by| (by, split(&line, by)));
            let Some((delimiter, header)) = splits.max_by_key(|(_, cells)| cells.len()) else {
                continue;
            };
            let headings: Vec<_> = header.iter().map(|cell| Heading::new(cell)).collect();
            let has_numbers =
                header.iter().any(|cell| cell.starts_with(|c: char| c.is_ascii_digit()));
            if !has_numbers && is_header(&headings) {
                // With one column there is no delimiter, so a comma is a decimal mark.
                let delimiter = if header.len() == 1 { b';' } else { delimiter };
                let mark = DecimalMark::new(delimiter);
                return Ok(Table { lines, delimiter, header, headings, row: Vec::new(), mark });
            }
            if !has_numbers && header.len() > widest.1.len() {
                widest = (lines.line(), header);
            }
        }
        let (line, mut found) = widest;
        found.truncate(60);
        let mut message = format!("no header with {wanted}");
        if found.iter().any(|cell| !cell.is_empty()) {
            message += &format!("; this line has {}", super::excerpt(&found.join(", "), 600));
        }
        Err(Error::Content { name: lines.name().to_owned(), line, message })
    }

    pub(crate) fn headings(&self) -> &[Heading] {
        &self.headings
    }

    pub(crate) fn lines(&self) -> &Lines<R> {
        &self.lines
    }

    /// Moves to the next row. False at the end.
    pub(crate) fn next_row(&mut self) -> Result<bool, Error> {
        while let Some(line) = self.next_record()? {
            self.row = split(&line, self.delimiter);
            if self.row.iter().all(String::is_empty) || self.row == self.header {
                continue;
            }
            if self.row.iter().skip(self.header.len()).any(|cell| !cell.is_empty()) {
                let hint = match self.delimiter {
                    b',' => "; decimal commas need semicolons between the cells",
                    _ => "",
                };
                let (row, header) = (self.row.len(), self.header.len());
                return Err(self.error(format!("{row} cells, but the header has {header}{hint}")));
            }
            self.mark.learn(&self.row);
            return Ok(true);
        }
        Ok(false)
    }

    /// A line that is no comment, with the lines that follow while a quoted cell is open.
    fn next_record(&mut self) -> Result<Option<String>, Error> {
        let mut record = loop {
            match self.lines.next_line()? {
                Some(line) if is_comment(&line) => {}
                Some(line) => break line,
                None => return Ok(None),
            }
        };
        let start = self.lines.line();
        let mut open = ends_in_quotes(&record, self.delimiter, false);
        while open {
            let Some(line) = self.lines.next_line()?.filter(|_| record.len() < MAX_LINE) else {
                let (name, message) = (self.lines.name().into(), "a quote is never closed".into());
                return Err(Error::Content { name, line: start, message });
            };
            open = ends_in_quotes(&line, self.delimiter, true);
            record.extend(["\n", &line]);
        }
        Ok(Some(record))
    }

    /// A cell of the current row, trimmed. A short row has blank cells.
    pub(crate) fn cell(&self, column: usize) -> &str {
        self.row.get(column).map_or("", String::as_str)
    }

    /// A cell as a number: NaN if it is blank or says that there is no value.
    pub(crate) fn number(&self, column: usize) -> Result<f64, Error> {
        let cell = self.cell(column);
        if is_missing(cell) {
            return Ok(f64::NAN);
        }
        let plain = self.mark.plain(cell).map_err(|cause| self.cell_error(column, cause))?;
        plain.parse().map_err(|_| self.cell_error(column, "is not a number"))
    }

    /// A cell as the next time on `clock`.
    pub(crate) fn time(&self, column: usize, clock: &mut Clock) -> Result<Time, Error> {
        let cell = self.cell(column);
        if cell.is_empty() {
            return Err(self.error("the row has no time"));
        }
        let plain = self.mark.plain(cell).map_err(|cause| self.cell_error(column, cause))?;
        clock.read(&plain).map_err(|message| self.error(message))
    }

    /// A cell as a stamp, as in [`Clock::age`]. One with no value is as new as its row.
    pub(crate) fn age(&self, column: usize, clock: &Clock, own: &Clock) -> Result<Time, Error> {
        let cell = self.cell(column);
        if is_missing(cell) {
            return Ok(Time::ZERO);
        }
        let plain = self.mark.plain(cell).map_err(|cause| self.cell_error(column, cause))?;
        clock.age(&plain, own).map_err(|message| self.error(message))
    }

    /// An error at the current row, or at the header before the first.
    pub(crate) fn error(&self, message: impl Display) -> Error {
        self.lines.error(message)
    }

    pub(crate) fn cell_error(&self, column: usize, cause: &str) -> Error {
        let (cell, heading) = (super::excerpt(self.cell(column), 40), &self.headings[column].text);
        self.error(format!("{cell} under `{heading}` {cause}"))
    }
}

/// A row whose first cell is a spreadsheet's error, such as `#N/A`, is no comment.
fn is_comment(line: &str) -> bool {
    let Some(rest) = line.trim_start().strip_prefix('#') else { return false };
    let Some((first, _)) = rest.split_once(DELIMITERS.map(char::from)) else { return true };
    let is_shouted = !first.contains(|c: char| c.is_lowercase() || c == ' ');
    !(is_shouted && (first.ends_with(['!', '?']) || first.starts_with(['N', '#'])))
}

fn ends_in_quotes(line: &str, delimiter: u8, mut open: bool) -> bool {
    // A quote opens only at the start of a cell, or straight after one closed, which escapes it.
    let mut may_open = true;
    for byte in line.bytes() {
        if byte == b'"' && (open || may_open) {
            (open, may_open) = (!open, true);
        } else {
            may_open = byte == delimiter;
        }
    }
    open
}

fn split(line: &str, delimiter: u8) -> Vec<String> {
    if !line.contains('"') {
        return line.split(char::from(delimiter)).map(|cell| cell.trim().to_owned()).collect();
    }
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .delimiter(delimiter)
        .buffer_capacity(line.len())
        .from_reader(line.as_bytes());
    let record = reader.records().next().and_then(Result::ok).unwrap_or_default();
    // Quotes that follow a space, as in `a, "b"`, are still on their cell.
    record.iter().map(|cell| cell.trim().trim_matches('"').trim().to_owned()).collect()
}
