//! Traces: readings and commands in time order, as CSV or JSON Lines, and playing them to an
//! enforcer.

mod columns;
mod json;
mod player;
mod step;
mod tally;

use std::collections::HashSet;
use std::io::BufRead;

pub(crate) use player::Player;
pub(crate) use tally::Tally;

use crate::Spec;
use crate::spec::STUTTER;
use crate::text::{Clock, Error, Lines, Table, excerpt};
use crate::yaml::suggest;
use columns::Columns;
use step::Step;

/// Reads a trace as a stream, telling its format from its first line.
pub(crate) struct Reader<R> {
    spec: Spec,
    source: Source<R>,
    clock: Clock,
    notes: Vec<String>,
    unknown_actions: HashSet<String>,
    started: bool,
}

enum Source<R> {
    Csv(Table<R>, Box<Columns>),
    Json(Lines<R>),
}

impl<R: BufRead> Reader<R> {
    /// `name` is how messages refer to the trace.
    pub(crate) fn open(name: &str, input: R, spec: &Spec) -> Result<Reader<R>, Error> {
        let mut lines = Lines::new(name, input);
        let mut notes = Vec::new();
        let (source, clock) = if is_json(&mut lines)? {
            (Source::Json(lines), Clock::default())
        } else {
            let wanted = "a column `t` beside `action` or a variable of the spec";
            let table = Table::open(lines, wanted, |row| columns::is_header(row, spec))?;
            let (columns, clock) = Columns::new(table.headings(), spec, &mut notes)
                .map_err(|message| table.error(message))?;
            notes.iter_mut().for_each(|note| *note = format!("warning: {}", table.error(&note)));
            (Source::Csv(table, Box::new(columns)), clock)
        };
        let unknown_actions = HashSet::new();
        Ok(Reader { spec: spec.clone(), source, clock, notes, unknown_actions, started: false })
    }

    /// The next line, or `None` at the end.
    pub(crate) fn next_step(&mut self) -> Result<Option<Step>, Error> {
        let step = match &mut self.source {
            Source::Csv(table, columns) => {
                let found = table.next_row()?;
                found.then(|| columns.step(table, &mut self.clock, &self.spec)).transpose()?
            }
            Source::Json(lines) => {
                let line = next_content(lines)?;
                let step = line.map(|line| json::step(&line, &mut self.clock, &self.spec));
                step.transpose().map_err(|message| lines.error(message))?
            }
        };
        if let Some(step) = &step {
            self.remark_on(step);
        }
        Ok(step)
    }

    /// What the user should know about the lines read since the last call.
    pub(crate) fn take_notes(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notes)
    }

    /// Whether reading on may have to wait for input.
    pub(crate) fn may_block(&self) -> bool {
        !self.lines().has_line()
    }

    fn lines(&self) -> &Lines<R> {
        match &self.source {
            Source::Csv(table, _) => table.lines(),
            Source::Json(lines) => lines,
        }
    }

    fn remark_on(&mut self, step: &Step) {
        const MOST_NAMED: usize = 10;
        if !std::mem::replace(&mut self.started, true)
            && let Some(origin) = self.clock.origin()
        {
            let note = self.lines().error(format!("{} counts as t = 0", excerpt(origin, 40)));
            self.notes.push(format!("note: {note}"));
        }
        let automaton = self.spec.automaton();
        if let Some((action, _)) = &step.command
            && action != STUTTER
            && automaton.action(action).is_none()
            && self.unknown_actions.len() < MOST_NAMED
            && self.unknown_actions.insert(action.clone())
        {
            let hint = suggest(action, automaton.actions.iter().map(|action| &action.name));
            let note = format!("the spec has no action {}{hint}", excerpt(action, 40));
            self.notes.push(format!("warning: {}", self.lines().error(note)));
        }
    }
}

/// Also true of an empty trace, which needs no header.
fn is_json(lines: &mut Lines<impl BufRead>) -> Result<bool, Error> {
    while let Some(line) = lines.next_line()? {
        // A comment with no delimiter in it is no header, so either format may follow.
        let text = line.trim();
        if is_remark(text) && !text.contains([',', ';', '\t', '|']) {
            continue;
        }
        let json = text.trim_start_matches('[').starts_with('{') || text == "[";
        lines.put_back(line);
        return Ok(json);
    }
    Ok(true)
}

fn is_remark(text: &str) -> bool {
    text.is_empty() || text.starts_with('#') || text.starts_with("//")
}

fn next_content(lines: &mut Lines<impl BufRead>) -> Result<Option<String>, Error> {
    while let Some(line) = lines.next_line()? {
        if !is_remark(line.trim()) {
            return Ok(Some(line));
        }
    }
    Ok(None)
}
