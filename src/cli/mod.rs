//! The command-line tool.

mod layout;
mod output;
mod pictures;
mod printer;
mod spec_args;
mod status;

mod check;
mod curve;
mod draw;
mod gate;
mod import;
mod replay;
mod report;
mod run;
mod sim;

use std::io;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use layout::{Format, FormatArgs};
use output::{note, print};
use printer::Printer;
use spec_args::{Constants, SpecArgs};
use status::{NAME, Status};

/// What a shell reports for a program whose reader has gone, as in `| head`.
const CLOSED_PIPE: u8 = 141;

/// A safety gate between a controller and an actuator, enforcing a hybrid automaton
#[derive(Parser)]
#[command(name = NAME, version, max_term_width = 100, after_help = "\
Examples:
  hybrid_enforcer run thermostat /dev/null --until 10
  hybrid_enforcer sim emergency_stop
  hybrid_enforcer check acc

Exit status: 0 safe or proved, 1 violated, fallen back or refuted, 2 bad input, 3 undecided.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Args),
    Sim(sim::Args),
    Replay(replay::Args),
    Gate(gate::Args),
    Report(report::Args),
    Check(check::Args),
    Curve(curve::Args),
    Draw(draw::Args),
    Import(import::Args),
    /// Print a script that completes this tool's commands in a shell
    #[command(after_help = "\
Examples:
  source <(hybrid_enforcer completions bash)
  hybrid_enforcer completions fish | source")]
    Completions {
        /// The shell to write it for
        shell: clap_complete::Shell,
    },
}

/// Runs the tool.
pub fn main() -> ExitCode {
    let result = match Cli::parse().command {
        Command::Run(args) => run::run(args),
        Command::Sim(args) => sim::run(args),
        Command::Replay(args) => replay::run(args),
        Command::Gate(args) => gate::run(args),
        Command::Report(args) => report::run(args),
        Command::Check(args) => check::run(args),
        Command::Curve(args) => curve::run(args),
        Command::Draw(args) => draw::run(args),
        Command::Import(args) => import::run(args),
        Command::Completions { shell } => completions(shell),
    };
    ExitCode::from(match result {
        Ok(status) => status as u8,
        Err(error) if is_closed_pipe(&error) => CLOSED_PIPE,
        Err(error) => {
            let message = format!("{error:#}");
            let prefix = if message.starts_with("error") { "" } else { "error: " };
            note(format_args!("{prefix}{}", message.trim_end()));
            Status::BadInput as u8
        }
    })
}

fn completions(shell: clap_complete::Shell) -> anyhow::Result<Status> {
    // The generator panics on a failed write, so it gets a buffer.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), NAME, &mut script);
    print(String::from_utf8_lossy(&script))?;
    Ok(Status::Success)
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_options_of_every_command_are_consistent() {
        Cli::command().debug_assert();
    }
}
