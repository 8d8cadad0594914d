//! The `report` command.

use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::ValueHint::FilePath;

use super::output::note;
use super::pictures::Outputs;
use super::{Constants, Status, replay};
use crate::bag::journal::Recording;
use crate::load;
use crate::report::{self, Line, Recorder};
use crate::text::{self, Lines};

/// Draw a saved log of decisions, as an interactive page or a still plot
#[derive(clap::Args)]
#[command(after_help = "\
With neither --report nor --plot, the page goes beside the log, with the extension .html.

Examples:
  hybrid_enforcer run thermostat /dev/null --until 60 \\
    --format jsonl > heater.jsonl
  hybrid_enforcer report heater.jsonl --spec thermostat
  hybrid_enforcer report heater.jsonl --spec thermostat --plot heater.svg")]
pub(super) struct Args {
    /// Decisions saved with --format csv or jsonl, the node's journal, or - for standard input
    #[arg(value_hint = FilePath)]
    log: PathBuf,
    /// The spec that made the log, for its safe limits, units and flows
    #[arg(long, value_hint = FilePath)]
    spec: Option<PathBuf>,
    #[command(flatten)]
    constants: Constants,
    /// Also draw the plant's true values: a column `t` and one for each variable
    #[arg(long, value_name = "FILE.csv", value_hint = FilePath)]
    actual: Option<PathBuf>,
    /// Also draw a run with no enforcer, in the same form as --actual
    #[arg(long, value_name = "FILE.csv", value_hint = FilePath)]
    unenforced: Option<PathBuf>,
    #[command(flatten)]
    outputs: Outputs,
}

pub(super) fn run(mut args: Args) -> Result<Status> {
    let is_piped = args.log == Path::new("-");
    if !args.outputs.are_wanted() {
        ensure!(!is_piped, "with standard input, name the output with --report or --plot");
        args.outputs.report = Some(args.log.with_extension("html"));
    }
    // Looking into a pipe would use up its first bytes.
    if !is_piped && args.log.is_file() && Recording::open(&args.log)?.is_some() {
        let extras = args.spec.is_some() || args.actual.is_some() || args.unenforced.is_some();
        ensure!(
            !extras && args.constants.values.is_empty(),
            "a journal holds its own spec, and takes only --report and --plot"
        );
        return replay::report_journal(&args.log, args.outputs);
    }
    let constants = &args.constants.values;
    ensure!(constants.is_empty() || args.spec.is_some(), "--set needs --spec");
    let spec = args.spec.as_deref().map(|path| load::spec(path, constants)).transpose()?;
    let log = if is_piped {
        Lines::new("standard input", Box::new(io::stdin().lock()) as Box<dyn BufRead>)
    } else {
        lines(&args.log)?
    };
    let inputs = [&args.spec, &args.actual, &args.unenforced].into_iter().flatten();
    let inputs: Vec<_> = inputs.chain([&args.log]).map(PathBuf::as_path).collect();
    args.outputs.check(&inputs)?;

    let title = args.log.file_stem().filter(|_| !is_piped).unwrap_or("standard input".as_ref());
    let mut recorder = Recorder::new(spec.as_ref(), &title.to_string_lossy());
    if spec.is_none() {
        recorder.note("A log does not hold the safe limits. Give --spec to draw them.");
    }
    report::decisions(log, &mut recorder)?;
    for (path, line) in [(&args.actual, Line::Actual), (&args.unenforced, Line::Unenforced)] {
        if let Some(path) = path {
            report::samples(lines(path)?, line, &mut recorder)?;
        }
    }
    recorder.notes().iter().for_each(note);
    args.outputs.write(&recorder)?;
    Ok(Status::Success)
}

fn lines(path: &Path) -> Result<Lines<Box<dyn BufRead>>> {
    Ok(Lines::new(&path.display().to_string(), Box::new(BufReader::new(text::open(path)?))))
}
