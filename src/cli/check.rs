//! The `check` command.

use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use anyhow::{Context, Result};

use super::output::{note, print, refuse_input, write_file};
use super::{NAME, SpecArgs, Status};
use crate::check::{Deadline, Verdict, lints, prove};

/// Lint a spec, then prove it enforceable or show a state where it fails
///
/// Enforceable means that from every state inside an invariant and `safe`, either time can pass or
/// an edge that the enforcer or the plant may take leads to a state where it can. The proof needs
/// the solver Z3 on PATH. It is for a plant with no noise and no latency; `sim` tests those.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hybrid_enforcer check acc
  hybrid_enforcer check thermostat --set power=1 --trace cold.jsonl
  hybrid_enforcer check model.xml --smt queries

Exit status: 0 proved, 1 refuted, 2 bad input, 3 undecided. Lints never change it.")]
pub(super) struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    /// Where to write the trace of a refutation [default: SPEC.counterexample.jsonl in this folder]
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Keep the queries in this folder, as SMT-LIB
    #[arg(long, value_name = "DIR")]
    smt: Option<PathBuf>,
    /// Give up after this many seconds; one query may take a quarter of them
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    timeout: Duration,
}

fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|seconds| (1e-3..=1e6).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or_else(|| "give 0.001 to 1000000 seconds".to_owned())
}

impl Args {
    /// The files that the spec may be read from.
    fn inputs(&self) -> [PathBuf; 2] {
        [self.spec.path().to_owned(), self.spec.path().with_extension("cfg")]
    }
}

pub(super) fn run(args: Args) -> Result<Status> {
    let deadline = Deadline::after(args.timeout);
    let args = Arc::new(args);
    let shared = Arc::clone(&args);
    let Some(spec) = deadline.run(move || shared.spec.load())?.transpose()? else {
        return out_of_time("reading the spec");
    };
    let name = &spec.automaton().name;
    let inputs = args.inputs();
    let inputs = inputs.each_ref().map(PathBuf::as_path);
    args.trace.iter().try_for_each(|path| refuse_input(path, &inputs))?;
    if let Some(folder) = &args.smt {
        std::fs::create_dir_all(folder)
            .with_context(|| format!("cannot make the folder {}", folder.display()))?;
    }
    let shared = spec.clone();
    let Some(lints) = deadline.run(move || lints(&shared))? else {
        return out_of_time("looking for lints");
    };
    for lint in lints {
        print(format_args!("warning: {lint}\n"))?;
    }

    let (failed, failures) = mpsc::channel();
    let (mut folder, sources) = (args.smt.clone(), args.inputs());
    let keep = move |file: String, query: &str| {
        let Some(path) = folder.as_ref().map(|folder| folder.join(file)) else { return };
        if let Err(error) = write_file(&path, &sources.each_ref().map(PathBuf::as_path), query) {
            folder = None;
            drop(failed.send(error));
        }
    };
    let status = match prove(&spec, &deadline, Box::new(keep))? {
        Verdict::Proved { locations, scope } => {
            let plural = if locations == 1 { "" } else { "s" };
            let caveat =
                scope.ignored.map(|what| format!(", but the proof does not cover its {what}"));
            let caveat = caveat.unwrap_or_default();
            print(format_args!(
                "proved: {name} is enforceable ({locations} location{plural}){caveat}\n"
            ))?;
            print(
                "From every state inside, time can pass or an edge leads to where it can. Not covered:\n",
            )?;
            list(scope.exclusions)?;
            Status::Success
        }
        Verdict::Refuted(refutation) => {
            let (location, numbers) = (refutation.location, refutation.numbers);
            print(format_args!("refuted: {name} has no way on in {location} at {numbers}\n"))?;
            list(refutation.reasons)?;
            match refutation.trace {
                Ok(trace) => save(&args, &inputs, &trace)?,
                Err(why) => print(format_args!("No trace was written: {why}.\n"))?,
            }
            Status::Failure
        }
        Verdict::Undecided(open) => {
            print(format_args!("undecided: {name} has neither a proof nor a counterexample\n"))?;
            list(open.into_iter().map(|(location, why)| format!("in {location}, {why}")))?;
            Status::Undecided
        }
        Verdict::NoSolver => {
            print(
                "undecided: the proof needs the solver Z3, and there is no `z3` on PATH\n\
                 Install it with `sudo apt-get install z3` or `pip install z3-solver`.\n",
            )?;
            Status::Undecided
        }
    };
    failures.try_recv().map_or(Ok(status), Err)
}

fn out_of_time(step: &str) -> Result<Status> {
    print(format_args!("undecided: time ran out while {step}; `--timeout` gives more\n"))?;
    Ok(Status::Undecided)
}

fn list(items: impl IntoIterator<Item = String>) -> std::io::Result<()> {
    items.into_iter().try_for_each(|item| print(format_args!("  - {item}\n")))
}

fn save(args: &Args, inputs: &[&Path], trace: &str) -> Result<()> {
    let stem = args.spec.path().file_stem().unwrap_or_default().to_string_lossy();
    let path = args.trace.clone().unwrap_or_else(|| format!("{stem}.counterexample.jsonl").into());
    match write_file(&path, inputs, trace) {
        Ok(()) => {}
        // A folder that cannot be written to must not turn a refutation into bad input.
        Err(error) if args.trace.is_none() => {
            note(format_args!("warning: {error:#}; choose a place for the trace with --trace"));
            return Ok(());
        }
        Err(error) => return Err(error),
    }
    let mut words = vec![args.spec.path().display().to_string(), path.display().to_string()];
    words.extend(
        args.spec
            .constants()
            .iter()
            .flat_map(|(name, value)| ["--set".to_owned(), format!("{name}={value}")]),
    );
    let words: Vec<_> = words.into_iter().map(quoted).collect();
    Ok(print(format_args!("See it with: {NAME} run {}\n", words.join(" ")))?)
}

/// As one word for a shell.
fn quoted(word: String) -> String {
    let is_plain = word.chars().all(|c| c.is_alphanumeric() || "_-+=./".contains(c));
    if is_plain { word } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
