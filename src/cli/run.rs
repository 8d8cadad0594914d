//! The `run` command.

use std::io::{self, BufRead, BufReader, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::output::note;
use super::{Format, FormatArgs, Printer, SpecArgs, Status};
use crate::trace::{Player, Reader};
use crate::{Event, Time, text};

/// Enforce a trace of commands and readings, in virtual time
#[derive(clap::Args)]
#[command(after_help = r#"Examples:
  hybrid_enforcer run acc_paper config/traces/paper.csv --until 15
  hybrid_enforcer run thermostat --until 10 --format csv < /dev/null
  echo '{"t": 1.0, "action": "acc"}' |
    hybrid_enforcer run acc_paper --lockstep"#)]
pub(super) struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    /// Commands and readings as CSV or JSON Lines; standard input if left out or -
    #[arg(value_hint = clap::ValueHint::FilePath)]
    trace: Option<PathBuf>,
    /// Stop at this time, in seconds, instead of at the trace's last line
    #[arg(long, value_name = "T", value_parser = seconds, allow_negative_numbers = true)]
    until: Option<Time>,
    /// Answer each line at once, ending with the next deadline, so that a simulator can close the
    /// loop over a pipe. Decisions are then jsonl unless --format says otherwise
    #[arg(long)]
    lockstep: bool,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    outputs: super::pictures::Outputs,
}

fn seconds(text: &str) -> Result<Time, String> {
    match text.trim().parse() {
        Ok(seconds @ 0.0..=1e8) => Ok(Time::from_secs(seconds)),
        _ => Err("give the seconds from the start, from 0 to 1e8".to_owned()),
    }
}

pub(super) fn run(args: Args) -> Result<Status> {
    let spec = args.spec.load()?;
    let file = args.trace.as_deref().filter(|path| *path != Path::new("-"));
    let name = file.map_or_else(|| "standard input".to_owned(), |path| path.display().to_string());
    let inputs = [args.spec.path(), file.unwrap_or(Path::new("/dev/stdin"))];
    let mut recorder = args.outputs.recorder(&spec, &name, &inputs)?;
    let mut reader = Reader::open(&name, input(file, &args)?, &spec)?;
    let usual = if args.lockstep { Format::Jsonl } else { Format::Table };
    let mut printer = Printer::new(&spec, args.format.given().unwrap_or(usual));
    let mut player = Player::new(&spec);
    let mut show = |printer: &mut Printer, event: Event<'_>| {
        recorder.event(&event);
        printer.event(&event);
        printer.check()
    };

    let mut is_empty = true;
    loop {
        if args.lockstep || reader.may_block() {
            printer.flush()?;
        }
        let step = reader.next_step();
        reader.take_notes().iter().try_for_each(|text| printer.remark(text))?;
        if step.is_err() {
            player.answer(&mut |event| show(&mut printer, event))?;
        }
        let Some(step) = step?.filter(|step| args.until.is_none_or(|until| step.t <= until)) else {
            break;
        };
        is_empty = false;
        player.play(step, &mut |event| show(&mut printer, event))?;
        if args.lockstep {
            player.answer(&mut |event| show(&mut printer, event))?;
            let (t, deadline) = (player.now(), player.deadline());
            printer.line(format_args!(r#"{{"t": {t}, "deadline": {deadline}}}"#))?;
        }
    }
    if is_empty && args.until.is_none() && !args.lockstep {
        bail!("{name} holds no commands or readings; to let time pass without any, give --until");
    }
    let end = args.until.unwrap_or(player.now());
    player.run_through(end, &mut |event| show(&mut printer, event))?;
    printer.finish()?;

    let tally = printer.tally().clone();
    printer.summary(format_args!("Up to t = {end}: {tally}."))?;
    args.outputs.write(&recorder)?;
    Ok(if tally.failed() { Status::Failure } else { Status::Success })
}

fn input(file: Option<&Path>, args: &Args) -> Result<Box<dyn BufRead>> {
    if let Some(path) = file {
        return Ok(Box::new(BufReader::new(text::open(path)?)));
    }
    if io::stdin().is_terminal() {
        if args.trace.is_none() && args.until.is_some() && !args.lockstep {
            return Ok(Box::new(io::empty()));
        }
        note("Reading the trace from the terminal; end it with Ctrl-D.");
    }
    Ok(Box::new(io::stdin().lock()))
}
