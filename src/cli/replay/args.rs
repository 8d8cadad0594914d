//! The options of `replay`.

use std::path::{Path, PathBuf};

use clap::ValueHint::{AnyPath, DirPath, FilePath};

use crate::cli::pictures::Outputs;
use crate::cli::spec_args::BaseArgs;
use crate::cli::{Constants, FormatArgs};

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
  hybrid_enforcer replay mobile_base my_bag --binding nav2 \\
    --robot-radius 0.2 --report my_bag.html
  hybrid_enforcer replay mobile_robot my_bag --binding twist_range \\
    --remap range:=/sonar --output enforced
  hybrid_enforcer replay journal.mcap"
)]
pub(in crate::cli) struct Args {
    /// A spec in YAML, or the name of a shipped one. A journal holds its own
    #[arg(value_name = "SPEC", value_hint = AnyPath)]
    pub(super) first: PathBuf,
    /// A rosbag2 folder, one .mcap or .db3 file, or a journal
    #[arg(value_name = "BAG", value_hint = AnyPath)]
    pub(super) second: Option<PathBuf>,
    /// A binding in YAML, or the name of a shipped one [default: the topics `state` and `command`]
    #[arg(long, value_name = "FILE", value_hint = FilePath)]
    pub(super) binding: Option<PathBuf>,
    /// Read a topic of the binding from another in the bag; may be repeated
    #[arg(long, value_name = "BINDING_TOPIC:=BAG_TOPIC", value_parser = remap)]
    pub(super) remap: Vec<(String, String)>,
    /// A folder that holds PACKAGE/msg/TYPE.msg, for types that the bag does not define
    #[arg(long, value_name = "FOLDER", value_hint = DirPath)]
    pub(super) msg_path: Vec<PathBuf>,
    /// Write the inputs, enforced commands and decisions to a new bag folder, or to a .mcap file
    #[arg(long, value_name = "BAG", value_hint = AnyPath)]
    pub(super) output: Option<PathBuf>,
    /// Print only the summary
    #[arg(long, short)]
    pub(super) quiet: bool,
    /// Only list the bag's topics, with their types and the number of messages that can be read
    #[arg(long, conflicts_with_all = ["second", "binding", "remap", "output"])]
    pub(super) list: bool,
    #[command(flatten)]
    pub(super) constants: Constants,
    #[command(flatten)]
    pub(super) format: FormatArgs,
    #[command(flatten)]
    pub(super) outputs: Outputs,
    #[command(flatten)]
    pub(super) base: BaseArgs,
}

fn remap(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once(":=").or_else(|| text.split_once('=')) {
        Some((from, to)) if !from.is_empty() && !to.is_empty() => Ok((from.into(), to.into())),
        _ => Err("write it as BINDING_TOPIC:=BAG_TOPIC"),
    }
}

impl Args {
    pub(super) fn bag(&self) -> &Path {
        self.second.as_ref().unwrap_or(&self.first)
    }

    pub(super) fn spec(&self) -> Option<&Path> {
        self.second.as_ref().map(|_| self.first.as_path())
    }

    /// What no output may replace. A bag's folder counts even when its metadata was named.
    pub(super) fn inputs(&self) -> Vec<&Path> {
        let folder = self.bag().parent().filter(|_| self.bag().ends_with("metadata.yaml"));
        let folder =
            folder.map(|folder| if folder == Path::new("") { Path::new(".") } else { folder });
        [Some(self.bag()), folder, self.spec(), self.binding.as_deref()]
            .into_iter()
            .flatten()
            .collect()
    }
}
