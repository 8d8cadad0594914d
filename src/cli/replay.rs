//! `replay`: a bag or a journal through the node's gate, in virtual time.

mod copy;
mod journal;
mod session;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use clap::ValueHint::{AnyPath, DirPath, FilePath};

use super::output::{note, print};
use super::{FormatArgs, Status, load, report};
use crate::bag::journal::Recording;
use crate::bag::{self, Bag, Playback};
use crate::gate::{Binding, Gate, Options};
use crate::wire::Library;
use session::Session;

/// Run a rosbag or a journal through the enforcer, and say where it would have stepped in
#[derive(clap::Args)]
#[command(
    override_usage = "hybrid_enforcer replay SPEC BAG [--binding FILE] [OPTIONS]
       hybrid_enforcer replay [SPEC] JOURNAL [OPTIONS]
       hybrid_enforcer replay --list BAG",
    after_help = "\
The table shows only the decisions that step in; csv and jsonl hold them all.

Examples:
  hybrid_enforcer replay --list my_bag
  hybrid_enforcer replay mobile_robot my_bag --binding twist_scan \\
    --report my_bag.html
  hybrid_enforcer replay mobile_robot my_bag --binding twist_range \\
    --remap range:=/sonar --output enforced
  hybrid_enforcer replay journal.mcap"
)]
pub(super) struct Args {
    /// A spec in YAML, or the name of a shipped one. A journal holds its own
    #[arg(value_name = "SPEC", value_hint = AnyPath)]
    first: PathBuf,
    /// A rosbag2 folder, one .mcap or .db3 file, or a journal
    #[arg(value_name = "BAG", value_hint = AnyPath)]
    second: Option<PathBuf>,
    /// A binding in YAML, or the name of a shipped one [default: the topics `state` and `command`]
    #[arg(long, value_name = "FILE", value_hint = FilePath)]
    binding: Option<PathBuf>,
    /// Read a topic of the binding from another in the bag; may be repeated
    #[arg(long, value_name = "BINDING_TOPIC:=BAG_TOPIC", value_parser = remap)]
    remap: Vec<(String, String)>,
    /// A folder that holds PACKAGE/msg/TYPE.msg, for types that the bag does not define
    #[arg(long, value_name = "FOLDER", value_hint = DirPath)]
    msg_path: Vec<PathBuf>,
    /// Write the inputs, enforced commands and decisions to a new bag folder, or to a .mcap file
    #[arg(long, value_name = "BAG", value_hint = AnyPath)]
    output: Option<PathBuf>,
    /// Print only the summary
    #[arg(long, short)]
    quiet: bool,
    /// Only list the bag's topics, with their types and the number of messages that can be read
    #[arg(long, conflicts_with_all = ["second", "binding", "remap", "output"])]
    list: bool,
    #[command(flatten)]
    constants: load::Constants,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    outputs: report::Outputs,
}

fn remap(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once(":=").or_else(|| text.split_once('=')) {
        Some((from, to)) if !from.is_empty() && !to.is_empty() => Ok((from.into(), to.into())),
        _ => Err("write it as BINDING_TOPIC:=BAG_TOPIC"),
    }
}

impl Args {
    fn bag(&self) -> &Path {
        self.second.as_ref().unwrap_or(&self.first)
    }

    fn spec(&self) -> Option<&Path> {
        self.second.as_ref().map(|_| self.first.as_path())
    }

    /// What no output may replace. A bag's folder counts even when its metadata was named.
    fn inputs(&self) -> Vec<&Path> {
        let folder = self.bag().parent().filter(|_| self.bag().ends_with("metadata.yaml"));
        let folder =
            folder.map(|folder| if folder == Path::new("") { Path::new(".") } else { folder });
        [Some(self.bag()), folder, self.spec(), self.binding.as_deref()]
            .into_iter()
            .flatten()
            .collect()
    }
}

pub(super) fn run(args: Args) -> Result<Status> {
    if args.list {
        return list(&Bag::open(args.bag())?);
    }
    if let Some(recording) = Recording::open(args.bag())? {
        return journal::replay(&args, &recording);
    }
    let Some(spec) = args.spec() else {
        bail!(
            "{} is not a journal, so give a spec and a bag: replay SPEC BAG --binding FILE",
            args.bag().display()
        );
    };
    let spec = load::spec(spec, &args.constants.values)?;
    let binding = args.binding.as_ref().map_or(Ok(Binding::own()), Binding::load)?;
    let bag = Bag::open(args.bag())?;
    for folder in &args.msg_path {
        ensure!(folder.is_dir(), "--msg-path {} is not a folder", folder.display());
    }
    let mut library = Library::from_env();
    library.prefer_folders(&args.msg_path);
    bag.define(&mut library);

    // The binding says which topics to look at, and they say which clock and definitions to use.
    let trial = Gate::new(&spec, &binding, &library, Options::default())?;
    let playback = Playback::new(&bag, &trial, &args.remap, &mut library)?;
    let mut gate = Gate::new(&spec, &binding, &library, playback.stamps.options())?;
    let mut session = Session::new(&args, &gate, &playback.topics)?;
    playback.remarks.iter().for_each(note);

    let flaws = playback.play(&mut |bag::Call { now, input, clock, progress }| {
        session.catch_up(&mut gate, now);
        if let Some(bytes) = clock {
            session.copy_clock(now, bytes);
        }
        session.call(&mut gate, now, input, &mut |_| {});
        session.progress(progress)
    });
    session.finish(&gate, &flaws, session::OPEN_LOOP)
}

/// Draws a journal, for `report`.
pub(super) fn report_journal(path: &Path, outputs: report::Outputs) -> Result<Status> {
    let command = <Args as clap::Args>::augment_args(clap::Command::new("replay"));
    let matches = command.try_get_matches_from([
        Path::new("replay"),
        Path::new("-q"),
        Path::new("--"),
        path,
    ])?;
    run(Args { outputs, ..clap::FromArgMatches::from_arg_matches(&matches)? })
}

fn list(bag: &Bag) -> Result<Status> {
    let names: Vec<_> = bag.topics.iter().map(|topic| &topic.name[..]).collect();
    let mut counts = vec![0u64; names.len()];
    let flaws = bag.read(&names, &mut |message| {
        counts[message.topic] += 1;
        ControlFlow::Continue(())
    });
    let width = names.iter().map(|name| name.len()).max().unwrap_or(0).min(100);
    for (topic, count) in bag.topics.iter().zip(&counts) {
        let (name, kind) = (topic.name.escape_debug().to_string(), topic.type_name.escape_debug());
        print(format_args!("{count:>10}  {name:width$}  {kind}\n"))?;
    }
    print(format_args!("{:>10}  messages\n", counts.iter().sum::<u64>()))?;
    flaws.iter().for_each(|flaw| note(format_args!("warning: {flaw}")));
    Ok(Status::Success)
}
