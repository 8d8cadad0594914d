//! Start-up: from a node with its parameters to one that is ready to decide.

use anyhow::{Result, bail};
use tokio::runtime::Handle;

use super::bond::Bond;
use super::clock::Clock;
use super::decide::Decider;
use super::diagnostics::Finding;
use super::lifecycle::Stage;
use super::parameters::Parameters;
use super::rcl::{Node, WaitSet};
use super::services::Services;
use super::session::Session;
use super::settings::Settings;
use super::telemetry::Telemetry;
use super::{arguments, orders, sys};
use crate::gate::Level;

/// rcl's structures differ between releases, so under another than ours any call may crash.
pub(super) fn check_release() -> Result<()> {
    let built = option_env!("ENFORCER_ROS_DISTRO").unwrap_or(r2r::ROS_DISTRO);
    match std::env::var("ROS_DISTRO") {
        Ok(sourced) if !sourced.is_empty() && sourced != built => bail!(
            "this node was built for ROS 2 {built}, but {sourced} is sourced: build it again, in a \
             clean workspace"
        ),
        _ => Ok(()),
    }
}

fn settings(node: &Node) -> Result<Settings> {
    Settings::new(arguments::parameters(&node.overrides()?, &node.full_name()))
}

/// Fails as [`start`] would. A managed node starts whatever its spec is like.
pub(super) fn rehearse(node: &Node) -> Result<()> {
    let settings = settings(node)?;
    if settings.managed { Bond::new(node).map(drop) } else { Session::rehearse(node, &settings) }
}

/// Call it on the thread that will decide. `middleware` are the threads that `node` has started.
pub(super) fn start(
    node: &Node,
    middleware: impl IntoIterator<Item = sys::Thread>,
    runtime: &Handle,
) -> Result<(Decider, Services)> {
    let settings = settings(node)?;
    let (managed, priority) = (settings.managed, settings.priority);
    let session = (!managed).then(|| Session::open(node, &settings)).transpose()?.map(Box::new);
    let bond = managed.then(|| Bond::new(node)).transpose()?;
    let (clock, waits) = (Clock::new(node, settings.use_sim_time)?, WaitSet::new(node)?);

    let mut parameters = Parameters::new(node, settings)?;
    parameters.spec = session.as_ref().map(|session| session.gate.setup().0.clone());
    let mut telemetry = Telemetry::new(node, parameters.marker_frame(), bond)?;
    let (caller, callee) = orders::line(waits.bell());
    let services = Services::start(node, parameters, caller)?;
    // Last, since a thread inherits the priority of the one that starts it.
    if let Err(fault) = prioritize(priority, middleware) {
        telemetry.add_standing_fault(fault);
    }
    if managed {
        tracing::info!("managed: nothing passes until the node is configured and activated");
    }
    let stage = if managed { Stage::Unconfigured } else { Stage::Active };
    let outbox = telemetry.spawn(runtime);
    Ok((Decider { session, stage, clock, waits, services: callee, outbox }, services))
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
