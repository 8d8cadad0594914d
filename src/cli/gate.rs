//! `gate`: the node's gate over a pipe, so that a simulator can close the loop with no ROS.

use std::fmt::Write;
use std::io::{self, BufRead, Read};
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail, ensure};
use serde::Deserialize;

use super::output::note;
use super::{Format, Printer, SpecArgs, Status};
use crate::gate::{Binding, Gate, Input, Now, Options, Output};
use crate::wire::Library;
use crate::{Event, Time, bag};

/// In bytes. It holds a message of 32 MiB.
const LONGEST_LINE: u64 = 64 << 20;
const LAST: f64 = 2e9;

/// Run the node's gate on serialized messages over a pipe, in virtual time
#[derive(clap::Args)]
#[command(
    after_help = r#"Each line of input is {"t": SECONDS, "topic": NAME, "cdr": HEX}, or {"t": SECONDS} to let time
pass. Stamps count on the same clock. The answer has a line {"t", "send": HEX} for each message to
the actuator and one for each decision, and ends with {"t", "deadline"}.

Examples:
  echo '{"t": 1}' | hybrid_enforcer gate acc_traffic --binding ackermann"#
)]
pub(super) struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    /// A binding in YAML, or the name of a shipped one [default: the topics `state` and `command`]
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    binding: Option<PathBuf>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Line {
    t: f64,
    topic: Option<String>,
    cdr: Option<String>,
}

/// The number of a topic, and bytes on it.
type Message = (usize, Vec<u8>);

struct Pipe {
    gate: Gate,
    printer: Printer,
    last: Option<Now>,
}

pub(super) fn run(args: Args) -> Result<Status> {
    let spec = args.spec.load()?;
    let binding = args.binding.as_ref().map_or(Ok(Binding::own()), Binding::load)?;
    let gate = Gate::new(&spec, &binding, &Library::from_env(), Options::default())?;
    let mut pipe = Pipe { gate, printer: Printer::new(&spec, Format::Jsonl), last: None };
    let (mut input, mut text) = (io::stdin().lock(), String::new());
    for number in 1_u64.. {
        let place = || format!("standard input:{number}");
        text.clear();
        if (&mut input).take(LONGEST_LINE).read_line(&mut text).with_context(place)? == 0 {
            break;
        }
        let line = text.trim_start_matches('\u{feff}').trim();
        if !line.is_empty() {
            let (now, message) = pipe.parse(line).with_context(place)?;
            pipe.answer(now, message)?;
        }
    }
    pipe.gate.history().for_each(|notice| note(format_args!("warning: {notice}")));
    Ok(if pipe.printer.tally().failed() { Status::Failure } else { Status::Success })
}

impl Pipe {
    /// A line's time, and its message.
    fn parse(&self, line: &str) -> Result<(Now, Option<Message>)> {
        let Line { t, topic, cdr } = serde_json::from_str(line)?;
        ensure!((0.0..=LAST).contains(&t), "`t` must be from 0 to {LAST} seconds, not {t}");
        let now = Now { steady: Time::from_secs(t), ros: Time::from_secs(t) };
        if let Some(last) = self.last.filter(|last| now.steady < last.steady) {
            bail!("time runs backwards: {t} comes after {}", last.steady);
        }
        let (topic, cdr) = match (topic, cdr) {
            (None, None) => return Ok((now, None)),
            (Some(topic), Some(cdr)) => (topic, cdr),
            _ => bail!("a message needs both `topic` and `cdr`"),
        };
        let names: Vec<_> = self.gate.inputs().iter().map(|input| &input.name[..]).collect();
        let index = names.iter().position(|name| *name == topic).ok_or_else(|| {
            anyhow!("the binding has no input `{topic:.100}`; it has {}", names.join(", "))
        })?;
        let bytes = from_hex(&cdr).context("`cdr` must be two hexadecimal digits for each byte")?;
        Ok((now, Some((index, bytes))))
    }

    fn answer(&mut self, now: Now, message: Option<Message>) -> io::Result<()> {
        let Pipe { gate, printer, last } = self;
        let mut result = Ok(());
        let mut call = |gate: &mut Gate, now: Now, input: Input<'_>| {
            // Only a reset can be refused.
            let _ = gate.handle(now, input, &mut |output| match output {
                Output::Send(bytes) if result.is_ok() => {
                    let (t, hex) = (now.steady, to_hex(bytes));
                    result = printer.line(format_args!(r#"{{"t": {t}, "send": "{hex}"}}"#));
                }
                Output::Decision { decision, stamp } => {
                    let mut decision = *decision;
                    decision.t = stamp;
                    printer.event(&Event::Decision(decision));
                }
                _ => {}
            });
        };
        if let Some(last) = last.replace(now) {
            bag::catch_up(gate, last, now, &mut |gate, now| call(gate, now, Input::Wake));
        }
        let input = message.as_ref().map(|(topic, bytes)| Input::Message { topic: *topic, bytes });
        call(gate, now, input.unwrap_or(Input::Wake));
        result?;
        let (t, deadline) = (now.steady, gate.deadline().unwrap_or(Time::NEVER));
        printer.line(format_args!(r#"{{"t": {t}, "deadline": {deadline}}}"#))?;
        printer.flush()
    }
}

fn from_hex(text: &str) -> Option<Vec<u8>> {
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    let pairs = text.as_bytes().chunks(2);
    pairs.map(|pair| Some((16 * digit(&pair[0])? + digit(pair.get(1)?)?) as u8)).collect()
}

fn to_hex(bytes: &[u8]) -> String {
    bytes.iter().fold(String::new(), |mut text, byte| {
        let _ = write!(text, "{byte:02x}");
        text
    })
}
