//! The `import` command.

use std::path::PathBuf;

use super::output::{note, print, write_file};
use super::{Constants, Status};
use crate::spaceex::{Options, import};

/// Turn a SpaceEx model and its .cfg into a spec
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hybrid_enforcer import bball.xml --output ball.yaml
  hybrid_enforcer import model.xml --system plant \\
    --initially 'x == 0' --forbidden 'x >= 5'")]
pub(super) struct Args {
    /// The model, in SpaceEx's XML
    #[arg(value_hint = clap::ValueHint::FilePath)]
    model: PathBuf,
    /// Its configuration [default: the .cfg of the same name, if there is one]
    #[arg(long, value_name = "FILE")]
    cfg: Option<PathBuf>,
    /// The component to import, in place of the .cfg's `system`
    #[arg(long, value_name = "ID")]
    system: Option<String>,
    /// The start, in place of the .cfg's `initially`
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true)]
    initially: Option<String>,
    /// The unsafe states, in place of the .cfg's `forbidden`
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true)]
    forbidden: Option<String>,
    #[command(flatten)]
    constants: Constants,
    /// The enforcer's tick [default: 1]
    #[arg(long, value_name = "SECONDS")]
    tick: Option<f64>,
    /// Write the spec to this file instead of standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(super) fn run(args: Args) -> anyhow::Result<Status> {
    let Args { model, cfg: config, system, initially, forbidden, constants, tick, output } = args;
    let options =
        Options { config, system, initially, forbidden, constants: constants.values, tick };
    let import = import(&model, &options)?;
    match &output {
        Some(path) => {
            write_file(path, &[&model, import.config.as_ref().unwrap_or(&model)], import.yaml)?
        }
        None => print(import.yaml)?,
    }
    import.notes.iter().for_each(|text| note(format_args!("note: {text}")));
    Ok(Status::Success)
}
