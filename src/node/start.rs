//! Start-up: from the command line to a node that is ready to decide.

use std::path::Path;

use anyhow::Context;
use futures::StreamExt;
use r2r::std_srvs::srv::Trigger;
use r2r::{Node, QosProfile};
use tokio::runtime::Handle;

use super::arguments::Arguments;
use super::clock::Clock;
use super::decide::Decider;
use super::diagnostics::Finding;
use super::settings::Settings;
use super::telemetry::Telemetry;
use super::topics::Topics;
use super::{parameters, sys};
use crate::bag::journal::Journal;
use crate::gate::{Binding, DecisionEncoder, Gate, Level, Options};
use crate::{Spec, check, load, wire};

/// Call it on the thread that will decide.
pub(super) fn start(
    context: r2r::Context,
    words: &[String],
    runtime: &Handle,
) -> anyhow::Result<Decider> {
    let ours = sys::threads();
    let mut node = Node::create(context, "enforcer", "").context("cannot create the node")?;
    let arguments = Arguments::new(words, &node.name()?, &node.namespace()?);
    let settings = Settings::new(&arguments.parameters()?)?;
    let spec = load::spec(Path::new(&settings.spec), &settings.constants)?;
    let gate = open_gate(&spec, &settings)?;

    let topics = Topics::open(&mut node, &gate, &arguments)?;
    let clock = Clock::new(&mut node, settings.use_sim_time)?;
    let resets =
        node.create_service::<Trigger::Service>("~/reset", QosProfile::services_default())?;
    let constants = spec.automaton().constants.iter().cloned();
    let marker_frame = parameters::serve(&mut node, runtime, &settings, constants)?;
    let mut telemetry = Telemetry::new(&mut node, topics.endpoints.clone(), marker_frame)?;
    let middleware = &sys::threads() - &ours;

    let journal = match settings.journal.as_str() {
        "" => None,
        path => Some(Journal::create(Path::new(path), &gate, &|name| arguments.resolve(name))?),
    };
    // Last, since a thread inherits the priority of the one that starts it.
    if let Err(fault) = prioritize(settings.priority, middleware) {
        telemetry.add_standing_fault(fault);
    }
    announce(&spec, &settings, &topics, journal.as_ref());
    Ok(Decider {
        node,
        gate,
        clock,
        topics,
        resets: resets.boxed_local(),
        journal,
        encoder: DecisionEncoder::new(&spec),
        outbox: telemetry.spawn(runtime),
    })
}

fn open_gate(spec: &Spec, settings: &Settings) -> anyhow::Result<Gate> {
    let binding = match settings.binding.as_str() {
        "" => Binding::own(),
        name => Binding::load(name)?,
    };
    let options =
        Options { shadow: settings.shadow, sim_time: settings.use_sim_time, ..Options::default() };
    Ok(Gate::new(spec, &binding, &wire::Library::from_env(), options)?)
}

/// The middleware's threads get the priority too, since every message passes through them.
fn prioritize(
    priority: u8,
    middleware: impl IntoIterator<Item = sys::Thread>,
) -> Result<(), Finding> {
    sys::sharpen_timers();
    if priority == 0 {
        return Ok(());
    }
    let mut threads = [sys::THIS_THREAD].into_iter().chain(middleware);
    threads.try_for_each(|thread| sys::set_real_time(thread, priority)).map_err(|error| {
        let text = format!(
            "running without real-time priority {priority}: {error}; raise `rtprio` in \
             limits.conf, or grant CAP_SYS_NICE"
        );
        Finding::new(Level::Warn, "priority", text)
    })
}

fn announce(spec: &Spec, settings: &Settings, topics: &Topics, journal: Option<&Journal>) {
    let names: Vec<_> = topics.endpoints.iter().map(|topic| topic.name.as_str()).collect();
    if let Some((output, inputs)) = names.split_last() {
        let (name, inputs) = (&spec.automaton().name, inputs.join(", "));
        tracing::info!("enforcing `{name}` on {output}, from {inputs}");
    }
    if let Some(journal) = journal {
        tracing::info!("recording the journal in {}", journal.path().display());
    }
    for lint in check::lints(spec) {
        tracing::warn!("{lint}");
    }
    if settings.shadow {
        tracing::warn!("shadow mode: every command passes unchecked");
    }
}
