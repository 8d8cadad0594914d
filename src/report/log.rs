//! Saved files into a recorder: the decisions that `--format csv` and `jsonl` print, and samples.

use std::io::BufRead;

use serde_json::{Map, Value};

use super::entry::{Call, Entry, Line};
use super::recorder::Recorder;
use crate::enforcer::Kind;
use crate::text::{Clock, Error, Heading, Lines, Table, excerpt};
use crate::time::Time;

const FIXED_COLUMNS: [&str; 7] = ["t", "kind", "action", "input", "from", "to", "reason"];
const HOW_TO_SAVE: &str = "save the decisions with --format csv or --format jsonl";

/// An action with its named arguments.
#[derive(Default)]
struct SavedCall {
    action: String,
    names: Vec<String>,
    values: Vec<f64>,
}

impl SavedCall {
    fn new(action: &str, arguments: impl IntoIterator<Item = (String, f64)>) -> SavedCall {
        let (names, values) = arguments.into_iter().unzip();
        SavedCall { action: action.to_owned(), names, values }
    }

    fn call(&self) -> Option<Call<'_>> {
        let SavedCall { action, names, values } = self;
        (!action.is_empty()).then_some(Call { action, names, values })
    }
}

/// A decision in either format.
struct Saved<'a> {
    t: Time,
    kind: &'a str,
    input: SavedCall,
    output: SavedCall,
    from: &'a str,
    to: &'a str,
    state: Vec<(String, f64)>,
    reason: &'a str,
}

impl Saved<'_> {
    fn record(self, recorder: &mut Recorder) -> Result<(), String> {
        let named = |kind: &Kind| kind.name().eq_ignore_ascii_case(self.kind);
        let Some(kind) = Kind::ALL.into_iter().find(named) else {
            return Err(format!("{} is not a kind of decision", excerpt(self.kind, 40)));
        };
        let mut state = Vec::new();
        for (name, value) in &self.state {
            let index = recorder.variable(&recorder.model.spelling(name)?);
            let index = index.ok_or("there are too many variables")?;
            state.resize(state.len().max(index + 1), f64::NAN);
            state[index] = *value;
        }
        recorder.decision(&Entry {
            t: self.t,
            kind,
            input: self.input.call(),
            output: self.output.call(),
            from: self.from,
            to: self.to,
            state: &state,
            reason: &self.reason,
        });
        Ok(())
    }
}

/// Records every decision of a log. A log with none is an error.
pub(crate) fn decisions(
    mut lines: Lines<impl BufRead>,
    recorder: &mut Recorder,
) -> Result<(), Error> {
    let message = format!("there are no decisions; {HOW_TO_SAVE}");
    let empty = Error::Content { name: lines.name().to_owned(), line: 1, message };
    while let Some(line) = lines.next_line()? {
        if !line.trim().is_empty() {
            let is_json = line.trim_start().starts_with('{');
            lines.put_back(line);
            if is_json { json_lines(lines, recorder) } else { csv(lines, recorder) }?;
            break;
        }
    }
    if recorder.rows.is_empty() { Err(empty) } else { Ok(()) }
}

fn json_lines(mut lines: Lines<impl BufRead>, recorder: &mut Recorder) -> Result<(), Error> {
    let mut clock = Clock::default();
    while let Some(line) = lines.next_line()? {
        match serde_json::from_str::<Map<String, Value>>(&line) {
            _ if line.trim().is_empty() => {}
            Ok(reply) if reply.contains_key("deadline") => {}
            Ok(object) => from_json(&object, &mut clock)
                .and_then(|decision| decision.record(recorder))
                .map_err(|message| lines.error(message))?,
            Err(cause) => {
                let error = lines.error("expected one whole JSON object on each line");
                // A writer that was killed leaves half a line, and that log matters most.
                if !cause.is_eof() || recorder.rows.is_empty() || lines.next_line()?.is_some() {
                    return Err(error);
                }
                recorder.note(format!("The log is cut off in line {}.", lines.line()));
            }
        }
    }
    Ok(())
}

fn from_json<'a>(object: &'a Map<String, Value>, clock: &mut Clock) -> Result<Saved<'a>, String> {
    let missing = |key| format!("a decision needs `{key}`; {HOW_TO_SAVE}");
    let text = |key| object.get(key).and_then(Value::as_str).ok_or_else(|| missing(key));
    let call = |object: &Map<String, Value>| -> Result<SavedCall, String> {
        let action = object.get("action").and_then(Value::as_str).unwrap_or_default();
        Ok(SavedCall::new(action, numbers(object.get("args"))?))
    };
    let input = object.get("input").and_then(Value::as_object);
    Ok(Saved {
        t: match object.get("t").ok_or_else(|| missing("t"))? {
            Value::String(text) => clock.read(text)?,
            number => clock.read(&number.to_string())?,
        },
        kind: text("kind")?,
        input: input.map(call).transpose()?.unwrap_or_default(),
        output: call(object)?,
        from: text("from")?,
        to: text("to")?,
        state: numbers(object.get("state"))?,
        reason: text("reason").unwrap_or_default(),
    })
}

fn numbers(object: Option<&Value>) -> Result<Vec<(String, f64)>, String> {
    let number = |(name, value): (&String, &Value)| match value.as_f64() {
        None if !value.is_null() => Err(format!("{} is not a number", excerpt(name, 40))),
        value => Ok((name.clone(), value.unwrap_or(f64::NAN))),
    };
    match object {
        None | Some(Value::Null) => Ok(Vec::new()),
        Some(Value::Object(entries)) => entries.iter().map(number).collect(),
        Some(_) => Err("`state` and `args` must be names with numbers".to_owned()),
    }
}

fn csv(lines: Lines<impl BufRead>, recorder: &mut Recorder) -> Result<(), Error> {
    let wanted = format!("the columns {}; {HOW_TO_SAVE}", FIXED_COLUMNS.join(", "));
    // A variable may be `T`, so the exact spelling is looked for first.
    let find = |headings: &[Heading], name| {
        let exact = headings.iter().position(|heading| heading.text == name);
        exact.or_else(|| headings.iter().position(|heading| heading.is(name)))
    };
    let is_header = |all: &[Heading]| FIXED_COLUMNS.iter().all(|name| find(all, name).is_some());
    let mut table = Table::open(lines, &wanted, is_header)?;
    let fixed = FIXED_COLUMNS.map(|name| find(table.headings(), name).unwrap_or_default());
    let [t, kind, action, input, from, to, reason] = fixed;

    let [mut args, mut input_args, mut state] = [const { Vec::new() }; 3];
    let others = table.headings().iter().enumerate();
    for (column, heading) in others.filter(|(i, h)| !fixed.contains(i) && !h.name.is_empty()) {
        let (group, name) = heading.name.split_once('.').unwrap_or_default();
        match group.to_lowercase().as_str() {
            "args" => args.push((name.to_owned(), column)),
            "input" => input_args.push((name.to_owned(), column)),
            "state" => state.push((name.to_owned(), column)),
            "sent" => {}
            _ => state.push((heading.name.clone(), column)),
        }
    }

    let mut clock = clock(&table, t)?;
    let mut unseen = state.clone();
    while table.next_row()? {
        drop_remarks(&table, &mut unseen, &mut state, recorder);
        // The writer puts an apostrophe before text that a spreadsheet would take for a formula.
        let text = |column| table.cell(column).strip_prefix('\'').unwrap_or(table.cell(column));
        let numbers = |columns: &[(String, usize)]| -> Result<Vec<_>, Error> {
            let given = columns.iter().filter(|(_, column)| !table.cell(*column).is_empty());
            given.map(|(name, column)| Ok((name.clone(), table.number(*column)?))).collect()
        };
        if text(kind) == "deadline" {
            continue;
        }
        if text(to).is_empty() {
            let error = table.error("the row has no location under `to`");
            let line = table.lines().line();
            if recorder.rows.is_empty() || table.next_row()? {
                return Err(error);
            }
            recorder.note(format!("The log is cut off in line {line}."));
            break;
        }
        let decision = Saved {
            t: table.time(t, &mut clock)?,
            kind: text(kind),
            input: SavedCall::new(text(input), numbers(&input_args)?),
            output: SavedCall::new(text(action), numbers(&args)?),
            from: text(from),
            to: text(to),
            state: numbers(&state)?,
            reason: text(reason),
        };
        decision.record(recorder).map_err(|message| table.error(message))?;
    }
    Ok(())
}

/// Records a table of times and values, with a column for each variable, as one line.
pub(crate) fn samples(
    lines: Lines<impl BufRead>,
    line: Line,
    recorder: &mut Recorder,
) -> Result<(), Error> {
    let time = |headings: &[Heading]| headings.iter().position(Heading::is_time);
    let is_header = |headings: &[Heading]| headings.len() > 1 && time(headings).is_some();
    let mut table = Table::open(lines, "a column `t` and one for each variable", is_header)?;
    let t = time(table.headings()).unwrap_or_default();
    let mut columns: Vec<_> = (table.headings().iter().enumerate())
        .filter(|(column, heading)| *column != t && !heading.name.is_empty())
        .map(|(column, h)| (recorder.model.spelling(&h.name).unwrap_or(h.name.clone()), column))
        .collect();
    let mut clock = clock(&table, t)?;
    let mut unseen = columns.clone();
    while table.next_row()? {
        drop_remarks(&table, &mut unseen, &mut columns, recorder);
        let now = table.time(t, &mut clock)?;
        for (name, column) in &columns {
            recorder.sample(line, now, name, table.number(*column)?);
        }
    }
    Ok(())
}

/// Leaves out, and says so, each column whose first value is text, unless the spec names it.
/// `unseen` holds the columns that have had no value yet.
fn drop_remarks(
    table: &Table<impl BufRead>,
    unseen: &mut Vec<(String, usize)>,
    columns: &mut Vec<(String, usize)>,
    recorder: &mut Recorder,
) {
    for (name, column) in unseen.extract_if(.., |(_, column)| !table.cell(*column).is_empty()) {
        let is_variable = recorder.model.name.is_some() && recorder.model.spelling(&name).is_ok();
        if !is_variable && table.number(column).is_err() {
            columns.retain(|(_, other)| *other != column);
            recorder
                .note(format!("The column {} holds text, and is left out.", excerpt(&name, 40)));
        }
    }
}

fn clock(table: &Table<impl BufRead>, column: usize) -> Result<Clock, Error> {
    Clock::new(table.headings()[column].unit.as_deref()).map_err(|message| table.error(message))
}
