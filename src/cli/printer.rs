//! Printing decisions as they come.

use std::fmt::Display;
use std::io::{self, BufWriter, Stdout, Write};

use super::layout::{Format, Layout};
use super::output::note;
use crate::trace::Tally;
use crate::{Event, Spec};

/// Broken assumptions that are shown one by one. The rest are only counted.
const MOST_WARNINGS: u64 = 20;

/// Writes decisions to standard output and broken assumptions to standard error, and counts both.
pub(super) struct Printer {
    layout: Layout,
    out: BufWriter<Stdout>,
    tally: Tally,
    /// Kept back until the first row, so that bad input prints nothing.
    header: Option<String>,
    error: Option<io::Error>,
}

impl Printer {
    pub(super) fn new(spec: &Spec, format: Format) -> Printer {
        let layout = Layout::new(spec, format);
        let out = BufWriter::with_capacity(1 << 16, io::stdout());
        Printer { header: layout.header(), layout, out, tally: Tally::default(), error: None }
    }

    /// A failed write is kept for [`check`](Self::check), since the enforcer's callback cannot fail.
    pub(super) fn event(&mut self, event: &Event<'_>) {
        self.tally.record(event);
        let written = match event {
            Event::Decision(decision) => self.line(self.layout.row(decision)),
            Event::BrokenAssumption(broken) => match self.tally.broken_assumptions {
                ..=MOST_WARNINGS => {
                    self.remark(format_args!("warning: at t = {}, {broken}", broken.t))
                }
                count if count == MOST_WARNINGS + 1 => {
                    self.remark("warning: further broken assumptions are only counted")
                }
                _ => Ok(()),
            },
        };
        self.error = self.error.take().or(written.err());
    }

    /// Fails if a write has failed, as it does when the reader of a pipe has gone.
    pub(super) fn check(&mut self) -> io::Result<()> {
        self.error.take().map_or(Ok(()), Err)
    }

    /// Writes a line among the decisions.
    pub(super) fn line(&mut self, text: impl Display) -> io::Result<()> {
        self.start()?;
        writeln!(self.out, "{text}")
    }

    /// Writes a line to standard error, after the decisions so far.
    pub(super) fn remark(&mut self, text: impl Display) -> io::Result<()> {
        self.flush()?;
        note(text);
        Ok(())
    }

    pub(super) fn flush(&mut self) -> io::Result<()> {
        self.check()?;
        self.out.flush()
    }

    /// Writes out the rest, and the header if there was no decision.
    pub(super) fn finish(&mut self) -> io::Result<()> {
        self.start()?;
        self.flush()
    }

    /// Closing words: under a table, or on standard error when a program reads the output.
    pub(super) fn summary(&mut self, text: impl Display) -> io::Result<()> {
        match self.layout.format() {
            Format::Table => writeln!(self.out, "\n{text}").and_then(|()| self.flush()),
            Format::Csv | Format::Jsonl => self.remark(text),
        }
    }

    pub(super) fn tally(&self) -> &Tally {
        &self.tally
    }

    fn start(&mut self) -> io::Result<()> {
        self.header.take().map_or(Ok(()), |header| writeln!(self.out, "{header}"))
    }
}
