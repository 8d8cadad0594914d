//! The thread that answers clients: parameters, `~/reset`, and a managed node's lifecycle.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;

use anyhow::{Context, Result, bail};
use r2r::QosProfile;
use r2r::lifecycle_msgs::msg::{Transition, TransitionEvent};
use r2r::lifecycle_msgs::srv::{
    ChangeState, GetAvailableStates, GetAvailableTransitions, GetState,
};
use r2r::std_srvs::srv::Trigger;

use super::clock;
use super::decide::LINGER;
use super::lifecycle::{EDGES, Edge, FAILURE, SUCCESS, Stage};
use super::orders::{Caller, Order};
use super::parameters::{self, Parameters};
use super::rcl::{Bell, Node, Publisher, Service, WaitSet};
use super::session::Session;

/// All that the services answer from.
struct Desk {
    node: Node,
    parameters: Parameters,
    decider: Caller,
    stage: Stage,
    /// Only a managed node has them.
    events: Option<Publisher>,
}

/// Dropping it ends the thread, and takes the services out of the graph.
pub(super) struct Services {
    is_over: Arc<AtomicBool>,
    bell: Arc<Bell>,
    thread: Option<JoinHandle<()>>,
}

impl Services {
    pub(super) fn start(node: &Node, parameters: Parameters, decider: Caller) -> Result<Services> {
        let qos = QosProfile::services_default();
        let mut services = Vec::from(parameters::services(node)?);
        services.push(Service::new::<Trigger::Service>(node, "~/reset", qos, Desk::reset)?);
        let (mut stage, mut events) = (Stage::Active, None);
        if parameters.settings.managed {
            let (type_name, qos) = ("lifecycle_msgs/msg/TransitionEvent", QosProfile::default());
            events = Some(Publisher::new(node, "~/transition_event", type_name, qos)?);
            services.extend(lifecycle_services(node)?);
            stage = Stage::Unconfigured;
        }
        let mut desk = Desk { node: node.clone(), parameters, decider, stage, events };
        let (mut waits, is_over) = (WaitSet::new(node)?, Arc::new(AtomicBool::new(false)));
        let (bell, over) = (waits.bell(), Arc::clone(&is_over));
        let thread = std::thread::Builder::new().name("services".into()).spawn(move || {
            while !over.load(Ordering::Acquire) {
                if let Err(error) = waits.wait_for_requests(&services) {
                    return tracing::error!("no more service calls can be answered: {error}");
                }
                for error in services.iter().filter_map(|it| it.serve(&mut desk).err()) {
                    tracing::warn!("{error:#}");
                }
            }
        })?;
        Ok(Services { is_over, bell, thread: Some(thread) })
    }
}

impl Drop for Services {
    fn drop(&mut self) {
        self.is_over.store(true, Ordering::Release);
        self.bell.ring();
        // A panic has been reported by its hook.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

fn lifecycle_services(node: &Node) -> Result<[Service<Desk>; 5]> {
    type Transitions = GetAvailableTransitions::Service;
    fn list<'a>(edges: impl Iterator<Item = &'a Edge>) -> GetAvailableTransitions::Response {
        let available_transitions = edges.map(Edge::message).collect();
        GetAvailableTransitions::Response { available_transitions }
    }
    let qos = QosProfile::services_default;
    let change = |desk: &mut Desk, asked: ChangeState::Request| {
        let result = desk.change_state(&asked.transition);
        ChangeState::Response { success: result.map_err(|e| tracing::error!("{e:#}")).is_ok() }
    };
    let state = |desk: &mut Desk, _| GetState::Response { current_state: desk.stage.message() };
    let states = |_: &mut Desk, _| GetAvailableStates::Response {
        available_states: Stage::ALL.map(Stage::message).into(),
    };
    let available = |desk: &mut Desk, _| list(desk.stage.edges());
    let graph = |_: &mut Desk, _| list(EDGES.iter());
    Ok([
        Service::new::<ChangeState::Service>(node, "~/change_state", qos(), change)?,
        Service::new::<GetState::Service>(node, "~/get_state", qos(), state)?,
        Service::new::<GetAvailableStates::Service>(node, "~/get_available_states", qos(), states)?,
        Service::new::<Transitions>(node, "~/get_available_transitions", qos(), available)?,
        Service::new::<Transitions>(node, "~/get_transition_graph", qos(), graph)?,
    ])
}

impl AsMut<Parameters> for Desk {
    fn as_mut(&mut self) -> &mut Parameters {
        &mut self.parameters
    }
}

impl Desk {
    fn reset(&mut self, _: Trigger::Request) -> Trigger::Response {
        let refusal = match self.decider.ask(Order::Reset) {
            _ if self.parameters.spec.is_none() => Some("cannot reset: no spec is loaded".into()),
            Ok(answer) => answer.refusal.map(|refusal| refusal.to_string()),
            Err(error) => Some(format!("cannot reset: {error}")),
        };
        let (success, message) = (refusal.is_none(), refusal.unwrap_or("reset".into()));
        tracing::info!("{message}");
        Trigger::Response { success, message }
    }

    fn change_state(&mut self, asked: &Transition) -> Result<()> {
        let Some(edge) = self.stage.edges().find(|edge| edge.is(asked)) else {
            let name = if asked.label.is_empty() { &asked.id.to_string() } else { &asked.label };
            bail!("there is no transition `{name:.100}` from the state {}", self.stage.label());
        };
        self.follow(edge);
        let result = self.carry_out();
        let outcome = if result.is_ok() { SUCCESS } else { FAILURE };
        self.stage.edges().filter(|edge| edge.label == outcome).for_each(|edge| self.follow(edge));
        result.with_context(|| format!("cannot {}", edge.label))?;
        tracing::info!("the node is {}", self.stage.label());
        Ok(())
    }

    fn follow(&mut self, edge: &Edge) {
        self.stage = edge.to;
        let it = edge.message();
        let event = TransitionEvent {
            transition: it.transition,
            start_state: it.start_state,
            goal_state: it.goal_state,
            timestamp: clock::system_time().as_nanos().unsigned_abs(),
        };
        if let Some(Err(error)) = self.events.as_ref().map(|events| events.publish(&event)) {
            tracing::warn!("could not tell of a transition: {error}");
        }
    }

    /// Does the work of the transition that is under way.
    fn carry_out(&mut self) -> Result<()> {
        let order = match self.stage {
            Stage::Configuring => {
                let session = Session::open(&self.node, &self.parameters.settings)?;
                self.parameters.spec = Some(session.gate.setup().0.clone());
                Order::Configure(Box::new(session))
            }
            Stage::Activating => Order::Activate,
            Stage::Deactivating => Order::Deactivate,
            Stage::CleaningUp => Order::Cleanup,
            _ => Order::Shutdown,
        };
        if let Some(session) = self.decider.ask(order)?.session {
            self.parameters.spec = None;
            std::thread::sleep(LINGER);
            drop(session);
        }
        Ok(())
    }
}
