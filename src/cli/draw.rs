//! The `draw` command.

use std::path::PathBuf;

use super::output::{print, write_file};
use super::{SpecArgs, Status};
use crate::draw::Diagram;

/// Draw a spec's automaton as Graphviz DOT or Mermaid
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hybrid_enforcer draw acc_paper | dot -Tsvg -o acc_paper.svg
  hybrid_enforcer draw thermostat --format mermaid")]
pub(super) struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    /// The language to write [default: mermaid for a .mmd file, and otherwise dot]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write to this file instead of standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Dot,
    Mermaid,
}

pub(super) fn run(args: Args) -> anyhow::Result<Status> {
    let diagram = Diagram::new(&args.spec.load()?);
    let extension = args.output.as_ref().and_then(|path| path.extension()?.to_str());
    let text = match (args.format, extension.map(str::to_lowercase).as_deref()) {
        (_, Some(picture @ ("svg" | "png" | "pdf"))) => {
            anyhow::bail!("`draw` writes text; for a picture, pipe it to `dot -T{picture}`")
        }
        (Some(Format::Mermaid), _) | (None, Some("mmd" | "mermaid")) => diagram.mermaid(),
        (Some(Format::Dot) | None, _) => diagram.dot(),
    };
    match &args.output {
        Some(path) => {
            write_file(path, &[args.spec.path(), &args.spec.path().with_extension("cfg")], text)?
        }
        None => print(text)?,
    }
    Ok(Status::Success)
}
