//! A decision as a line of a table, of CSV or of JSON.

use serde::Serialize;
use serde_json::Value;

use crate::spec::{SINK, STUTTER};
use crate::text::printable;
use crate::{Command, Decision, Spec};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Format {
    Table,
    Csv,
    Jsonl,
}

#[derive(clap::Args)]
pub(super) struct FormatArgs {
    /// How to print decisions. With csv and jsonl, all else goes to standard error
    #[arg(long, value_enum)]
    format: Option<Format>,
}

impl FormatArgs {
    pub(super) fn get(&self) -> Format {
        self.format.unwrap_or(Format::Table)
    }

    pub(super) fn given(&self) -> Option<Format> {
        self.format
    }
}

const FIXED_COLUMNS: [&str; 7] = ["t", "kind", "action", "input", "from", "to", "reason"];
/// Rows are printed as they come, so a rare longer value shifts the rest of its row.
const NUMBER_WIDTH: usize = 11;

pub(super) struct Layout {
    spec: Spec,
    format: Format,
    /// The distinct names of all actions' arguments.
    arguments: Vec<String>,
    command_width: usize,
    location_width: usize,
}

impl Layout {
    pub(super) fn new(spec: &Spec, format: Format) -> Layout {
        let automaton = spec.automaton();
        let mut arguments = Vec::new();
        for argument in automaton.actions.iter().flat_map(|action| &action.args) {
            if !arguments.contains(&argument.name) {
                arguments.push(argument.name.clone());
            }
        }
        let commands =
            automaton.actions.iter().map(|action| action.name.len() + 8 * action.args.len());
        let locations = automaton.locations.iter().map(|location| location.name.chars().count());
        Layout {
            spec: spec.clone(),
            format,
            arguments,
            command_width: commands.fold(STUTTER.len(), usize::max).min(40),
            location_width: locations.fold(SINK.len(), usize::max).min(40),
        }
    }

    pub(super) fn format(&self) -> Format {
        self.format
    }

    pub(super) fn header(&self) -> Option<String> {
        match self.format {
            Format::Table => {
                let fixed = ["t", "kind", "input", "action", "sent", "to"];
                Some(self.table_line(fixed, self.variables().map(str::to_owned), "reason"))
            }
            Format::Csv => {
                let under =
                    |prefix| self.arguments.iter().map(move |name| format!("{prefix}.{name}"));
                let mut cells = Vec::from(["t", "kind", "action"].map(str::to_owned));
                cells.extend(under("args").chain(["input".to_owned()]).chain(under("input")));
                cells.extend(["from", "to"].map(str::to_owned));
                cells.extend(self.variables().map(|name| match FIXED_COLUMNS.contains(&name) {
                    true => format!("state.{name}"),
                    false => csv_text(name),
                }));
                // These names have a dot, so they take no variable's column.
                cells.extend(["reason", "sent.action"].map(str::to_owned));
                cells.extend(under("sent.args"));
                Some(cells.join(",") + ",sent.repeat")
            }
            Format::Jsonl => None,
        }
    }

    pub(super) fn row(&self, decision: &Decision<'_>) -> String {
        match self.format {
            Format::Table => self.table_row(decision),
            Format::Csv => self.csv_row(decision),
            Format::Jsonl => self.json_row(decision),
        }
    }

    fn variables(&self) -> impl Iterator<Item = &str> {
        self.spec.automaton().variables.iter().map(|variable| variable.name.as_str())
    }

    /// An action's arguments with their names. An unknown action has none.
    fn named<'a>(
        &'a self,
        action: Option<&str>,
        args: &'a [f64],
    ) -> impl Iterator<Item = (&'a str, f64)> {
        let automaton = self.spec.automaton();
        let action = action.and_then(|action| automaton.action(action));
        let declared = action.into_iter().flat_map(|action| &automaton.actions[action].args);
        declared.map(|argument| argument.name.as_str()).zip(args.iter().copied())
    }

    fn table_line(
        &self,
        fixed: [&str; 6],
        state: impl Iterator<Item = String>,
        reason: &str,
    ) -> String {
        let [t, kind, input, action, sent, to] = fixed.map(printable);
        let (command, location) = (self.command_width, self.location_width);
        let mut line = format!(
            "{t:>13}  {kind:10}  {input:command$}  {action:command$}  {sent:6}  {to:location$}"
        );
        for (name, cell) in self.variables().zip(state) {
            line += &format!(" {cell:>0$}", name.len().clamp(NUMBER_WIDTH, 40));
        }
        line += "  ";
        line += &printable(reason);
        line.truncate(line.trim_end().len());
        line
    }

    fn table_row(&self, decision: &Decision<'_>) -> String {
        let t = decision.t.to_string();
        // Padded so that the decimal points line up.
        let (whole, decimals) = t.split_once('.').unwrap_or((&t, ""));
        let t = format!("{whole}.{decimals:9}");
        let input = decision.input.as_ref().map(|input| call(input.action, input.args));
        let action = decision.action.map(|action| call(action, decision.args));
        let [input, action] = [&input, &action].map(|cell| cell.as_deref().unwrap_or("-"));
        let state = decision.state.iter().map(|&value| table_number(value, 6));
        let sent = match decision.send {
            None => "-",
            Some(_) if decision.repeat => "repeat",
            Some(_) => "new",
        };
        let fixed = [&t, decision.kind.name(), input, action, sent, decision.to];
        self.table_line(fixed, state, &decision.reason.to_string())
    }

    fn csv_row(&self, decision: &Decision<'_>) -> String {
        let mut cells = vec![decision.t.to_string(), decision.kind.name().to_owned()];
        let output = decision.action.map(|action| Command { action, args: decision.args });
        cells.extend(self.csv_command(output).chain(self.csv_command(decision.input)));
        cells.extend([decision.from, decision.to].map(csv_text));
        cells.extend(decision.state.iter().map(|&value| csv_number(value)));
        cells.push(csv_text(&decision.reason.to_string()));
        cells.extend(self.csv_command(decision.send));
        cells.push(decision.send.map(|_| decision.repeat.to_string()).unwrap_or_default());
        cells.join(",")
    }

    /// A cell for the action, and one for each of `arguments`.
    fn csv_command(&self, command: Option<Command<'_>>) -> impl Iterator<Item = String> {
        let (action, args) = command.map_or((None, &[][..]), |c| (Some(c.action), c.args));
        let values = self.arguments.iter().map(move |column| {
            let found = self.named(action, args).find(|(name, _)| name == column);
            csv_number(found.map_or(f64::NAN, |(_, value)| value))
        });
        std::iter::once(csv_text(action.unwrap_or_default())).chain(values)
    }

    fn json_row(&self, decision: &Decision<'_>) -> String {
        let mut row = JsonLine(Vec::with_capacity(512));
        let command = |row: &mut JsonLine, action: Option<&str>, args| {
            row.raw(r#""action": "#).value(&action);
            row.raw(r#", "args": "#).numbers(self.named(action, args));
        };
        row.raw(r#"{"t": "#).raw(&decision.t.to_string());
        row.raw(r#", "kind": "#).value(decision.kind.name()).raw(", ");
        command(&mut row, decision.action, decision.args);
        if let Some(input) = &decision.input {
            command(row.raw(r#", "input": {"#), Some(input.action), input.args);
            row.raw("}");
        } else {
            row.raw(r#", "input": null"#);
        }
        row.raw(r#", "from": "#).value(decision.from).raw(r#", "to": "#).value(decision.to);
        row.raw(r#", "state": "#).numbers(self.variables().zip(decision.state.iter().copied()));
        row.raw(r#", "reason": "#).value(&decision.reason.to_string());
        if let Some(sent) = &decision.send {
            command(row.raw(r#", "sent": {"#), Some(sent.action), sent.args);
            row.raw(r#", "repeat": "#).value(&decision.repeat).raw("}}");
        } else {
            row.raw(r#", "sent": null}"#);
        }
        String::from_utf8(row.0).unwrap_or_default()
    }
}

/// JSON with a space after each colon and comma, and times that keep every nanosecond.
struct JsonLine(Vec<u8>);

impl JsonLine {
    fn raw(&mut self, text: &str) -> &mut JsonLine {
        self.0.extend_from_slice(text.as_bytes());
        self
    }

    fn value(&mut self, value: &(impl Serialize + ?Sized)) -> &mut JsonLine {
        // Writing a string or a number to memory cannot fail.
        let _ = serde_json::to_writer(&mut self.0, value);
        self
    }

    fn numbers<'a>(&mut self, entries: impl Iterator<Item = (&'a str, f64)>) {
        self.raw("{");
        for (i, (name, value)) in entries.enumerate() {
            self.raw(if i == 0 { "" } else { ", " }).value(name).raw(": ").value(&(value + 0.0));
        }
        self.raw("}");
    }
}

/// Such as `drive(-1.25)`.
fn call(action: &str, args: &[f64]) -> String {
    if args.is_empty() {
        return action.to_owned();
    }
    let short =
        |&value: &f64| if value.is_nan() { "NaN".to_owned() } else { table_number(value, 3) };
    format!("{action}({})", args.iter().map(short).collect::<Vec<_>>().join(", "))
}

fn table_number(value: f64, decimals: usize) -> String {
    match value.abs() {
        size if size.is_nan() => "-".to_owned(),
        1e9.. => format!("{value:.3e}"),
        // Rounding first keeps a hair below zero from showing as -0.000.
        size if size < 0.5 / 10f64.powi(decimals as i32) => format!("{:.decimals$}", 0.0),
        _ => format!("{value:.decimals$}"),
    }
}

fn csv_number(value: f64) -> String {
    if value.is_finite() { Value::from(value + 0.0).to_string() } else { String::new() }
}

/// A cell that a spreadsheet shows as text: one that could be a formula gets a `'` in front.
fn csv_text(text: &str) -> String {
    let mut cell = String::from(if text.starts_with(['\t', '\r', '\'']) { "'" } else { "" });
    // Where the list separator is a semicolon or a tab, a spreadsheet starts a new cell there.
    for part in text.split_inclusive([';', '\t', '\n', '\r']) {
        let is_formula = part.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@']);
        cell.extend([if is_formula { "'" } else { "" }, part]);
    }
    match cell.contains([',', ';', '"', '\t', '\n', '\r']) {
        true => format!("\"{}\"", cell.replace('"', "\"\"")),
        false => cell,
    }
}
