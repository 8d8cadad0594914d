//! `replay`: a bag or a journal through the node's gate, in virtual time.

mod args;
mod copy;
mod journal;
mod session;

use std::ops::ControlFlow;
use std::path::Path;

use anyhow::{Result, bail, ensure};

use super::Status;
use super::output::{note, print};
use super::pictures::Outputs;
use crate::bag::journal::Recording;
use crate::bag::{self, Bag, Playback};
use crate::gate::{Base, Binding, Gate, Options};
use crate::load;
use crate::wire::Library;
pub(super) use args::Args;
use session::Session;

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
    let binding = binding.with_base(args.base.over(&Base::default()));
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
pub(super) fn report_journal(path: &Path, outputs: Outputs) -> Result<Status> {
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
