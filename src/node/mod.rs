//! The ROS 2 node: a thin shell that carries messages to and from a gate.

mod arguments;
mod bond;
mod clock;
mod decide;
mod diagnostics;
mod graph;
mod history;
mod lifecycle;
mod log;
mod markers;
mod orders;
mod parameters;
mod rcl;
mod rosout;
mod services;
mod session;
mod settings;
mod start;
mod sweep;
mod sys;
mod telemetry;
#[cfg(test)]
mod tests;
mod topics;
mod value;

use std::io::Write;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, bail};
use tokio::runtime::Runtime;
use tokio::signal::unix::{SignalKind, signal};

const USAGE: &str = "\
Enforces a spec between a controller and an actuator, over ROS 2.

Usage: enforcer_node [--can-start] --ros-args -p spec:=SPEC [-p NAME:=VALUE]... [-r FROM:=TO]...

With --can-start it only prints true or false, and logs why not.

Parameters:
  constants.NAME  Replaces a constant of the spec
  set_constants   Replaces several, as in \"gap=15 spare=2\"
";
const CAN_START: &str = "--can-start";

static SIGNALLED: AtomicBool = AtomicBool::new(false);
static PANICKED: AtomicBool = AtomicBool::new(false);

/// Runs the node. The status is 0 after a signal, 1 after a panic, and 2 if it could not start.
pub fn main() -> ExitCode {
    let words: Vec<_> = std::env::args_os().skip(1).map(|w| w.to_string_lossy().into()).collect();
    if let Some(text) = arguments::stray(&words).next().and_then(help) {
        // A closed pipe is the reader's choice.
        let _ = std::io::stdout().write_all(text.as_bytes());
        return ExitCode::SUCCESS;
    }
    let _log = match log::Log::start(arguments::log_level(&words)) {
        Ok(log) => log,
        Err(error) => {
            eprintln!("error: cannot start the log: {error}");
            return ExitCode::from(2);
        }
    };
    if arguments::stray(&words).any(|word| word == CAN_START) {
        return can_start(&words);
    }
    match run(&words) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(1),
        Err(error) => {
            tracing::error!("{error:#}");
            ExitCode::from(2)
        }
    }
}

fn help(word: &str) -> Option<String> {
    let parameters = settings::DESCRIPTIONS.iter();
    let parameters = parameters.map(|(name, _, text)| format!("  {name:<15} {text}\n"));
    match word {
        "-h" | "--help" => Some(USAGE.to_owned() + &parameters.collect::<String>()),
        "-V" | "--version" => Some(format!("enforcer_node {}\n", env!("CARGO_PKG_VERSION"))),
        _ => None,
    }
}

fn join(words: &[String]) -> anyhow::Result<rcl::Node> {
    if let Some(word) = arguments::stray(words).find(|word| *word != CAN_START) {
        bail!("unexpected argument `{word}`: a parameter is given as `--ros-args -p NAME:=VALUE`");
    }
    start::check_release()?;
    rcl::Node::new("enforcer", words)
}

/// The answer is printed and the status is 0 either way, since that is all that a launch file can
/// act on.
fn can_start(words: &[String]) -> ExitCode {
    let result = join(words).and_then(|node| start::rehearse(&node));
    let _ = write!(std::io::stdout(), "{}", result.map_err(|e| tracing::error!("{e:#}")).is_ok());
    ExitCode::SUCCESS
}

/// Says whether the node stopped cleanly.
fn run(words: &[String]) -> anyhow::Result<bool> {
    watch_for_panics();
    let runtime = start_runtime().context("cannot start the background thread")?;
    let ours = sys::threads();
    let node = join(words)?;
    let middleware = &sys::threads() - &ours;
    let _rosout =
        arguments::wants_rosout(words).then(|| rosout::Rosout::open(&node)).transpose()?;
    let (decider, _services) = start::start(&node, middleware, runtime.handle())?;
    let clean =
        decider.run(|| SIGNALLED.load(Ordering::Relaxed) || PANICKED.load(Ordering::Relaxed));
    runtime.shutdown_timeout(decide::LINGER);
    Ok(clean && !PANICKED.load(Ordering::Relaxed))
}

/// A panic on any thread stops the node. The standard hook may take a while over a backtrace,
/// before the fallback could go out.
fn watch_for_panics() {
    std::panic::set_hook(Box::new(|panic| {
        PANICKED.store(true, Ordering::Relaxed);
        tracing::error!("{panic}; sending the fallback and stopping");
    }));
}

fn start_runtime() -> std::io::Result<Runtime> {
    let mut builder = tokio::runtime::Builder::new_multi_thread();
    let runtime = builder.worker_threads(1).thread_name("background").enable_all().build()?;
    let inside = runtime.enter();
    for kind in [SignalKind::interrupt(), SignalKind::terminate(), SignalKind::hangup()] {
        let mut signals = signal(kind)?;
        runtime.spawn(async move {
            signals.recv().await;
            SIGNALLED.store(true, Ordering::Relaxed);
            tracing::info!("stopping on signal {}", kind.as_raw_value());
        });
    }
    drop(inside);
    Ok(runtime)
}
