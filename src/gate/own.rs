//! The package's own messages: `State` and `Command` for the default binding, and `Decision`.

use std::fmt::Write;

use crate::enforcer::Decision;
use crate::wire::{Malformed, Reader, Scalar, Writer};
use crate::{Spec, Time};

pub(super) const STATE: &str = "hybrid_enforcer/msg/State";
pub(super) const COMMAND: &str = "hybrid_enforcer/msg/Command";
pub(crate) const DECISION: &str = "hybrid_enforcer/msg/Decision";

/// A decoded command. Its buffers are reused.
#[derive(Default)]
pub(super) struct Request {
    pub action: String,
    pub args: Vec<f64>,
    /// The message's own stamp, and the latest that it holds. Zero for none.
    pub stamps: (Time, Time),
}

/// A reader just after the header, and the header's stamp.
fn after_header(bytes: &[u8]) -> Result<(Reader<'_>, Time), Malformed> {
    let mut reader = Reader::new(bytes)?;
    let stamp = reader.time()?;
    reader.raw_text()?;
    Ok((reader, stamp))
}

/// Visits each name and value of a `State`, and returns its stamp.
pub(super) fn read_state(
    bytes: &[u8],
    mut visit: impl FnMut(&str, f64),
) -> Result<Time, Malformed> {
    let (mut reader, stamp) = after_header(bytes)?;
    let count = reader.length()?;
    let mut names = reader;
    (0..count).try_for_each(|_| reader.text().map(drop))?;
    if reader.length()? != count {
        return Err(Malformed::Unpaired);
    }
    for value in reader.numbers(Scalar::F64, count)?.iter() {
        visit(names.text()?, value);
    }
    Ok(stamp)
}

pub(super) fn read_command(bytes: &[u8], request: &mut Request) -> Result<(), Malformed> {
    let (mut reader, _) = after_header(bytes)?;
    request.action.push_str(reader.text()?);
    let count = reader.length()?;
    request.args.extend(reader.numbers(Scalar::F64, count)?.iter());
    Ok(())
}

/// An action may be an increment, so the actuator is told when one is only restated.
pub(super) fn write_command(
    action: &str,
    args: &[f64],
    repeat: bool,
    stamp: Time,
    out: &mut Vec<u8>,
) {
    let mut writer = Writer::new(out);
    writer.header(stamp, if repeat { crate::spec::STUTTER } else { "" });
    writer.text(action);
    writer.floats(args);
}

/// Serializes decisions as `hybrid_enforcer/msg/Decision`, reusing its buffers.
pub(crate) struct DecisionEncoder {
    spec: Spec,
    bytes: Vec<u8>,
    reason: String,
}

impl DecisionEncoder {
    pub(crate) fn new(spec: &Spec) -> DecisionEncoder {
        DecisionEncoder { spec: spec.clone(), bytes: Vec::new(), reason: String::new() }
    }

    pub(crate) fn encode(&mut self, decision: &Decision<'_>, stamp: Time) -> &[u8] {
        self.reason.clear();
        let _ = write!(self.reason, "{}", decision.reason);
        let variables = &self.spec.automaton().variables;
        let mut writer = Writer::new(&mut self.bytes);
        writer.header(stamp, "");
        writer.number(Scalar::F64, decision.t.as_secs());
        writer.text(decision.kind.name());
        writer.text(decision.action.unwrap_or_default());
        writer.floats(decision.args);
        writer.text(decision.input.as_ref().map_or("", |input| input.action));
        writer.floats(decision.input.as_ref().map_or(&[], |input| input.args));
        writer.text(decision.from);
        writer.text(decision.to);
        writer.length(variables.len());
        variables.iter().for_each(|variable| writer.text(&variable.name));
        writer.floats(decision.state);
        writer.text(&self.reason);
        &self.bytes
    }
}
