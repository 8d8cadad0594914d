//! The gate's subscriptions and its publisher, with their QoS.

use std::sync::Arc;

use anyhow::{Context, bail};
use r2r::QosProfile;

use super::graph::Endpoint;
use super::rcl::{self, Node, Publisher, Subscription};
use crate::gate::{Gate, Topic};

/// A backlog is kept only where a message does not stand for those before it.
const BACKLOG: usize = 10;

pub(super) struct Topics {
    /// In the order of the gate's inputs: readings first, the command last.
    pub inputs: Vec<Subscription>,
    pub output: Publisher,
    /// The inputs and then the output, as the graph knows them.
    pub endpoints: Arc<[Endpoint]>,
}

/// The gate's inputs and then its output, if this node can carry them.
pub(super) fn plan(node: &Node, gate: &Gate) -> anyhow::Result<Arc<[Endpoint]>> {
    let endpoint = |topic: &Topic, default: QosProfile, is_output| {
        check_built(&topic.name, &topic.type_name)?;
        let (type_name, qos) = (topic.type_name.clone(), qos(topic, default));
        anyhow::Ok(Endpoint { name: node.resolve(&topic.name)?, type_name, qos, is_output })
    };
    // Between them, these defaults match every publisher and every subscriber. The output
    // keeps one message, or a subscriber that joins late would be sent old commands.
    let offer = QosProfile::default().reliable().transient_local().keep_last(1);
    let output = endpoint(gate.output(), offer, true)?;

    let mut endpoints = Vec::new();
    for (index, topic) in gate.inputs().iter().enumerate() {
        let is_command = index + 1 == gate.inputs().len();
        let partial = is_command || topic.type_name == "hybrid_enforcer/msg/State";
        let depth = if partial { BACKLOG } else { 1 };
        let request = QosProfile::default().best_effort().volatile().keep_last(depth);
        let input = endpoint(topic, request, false)?;
        if input.name == output.name {
            bail!(
                "the input `{}` and the output `{}` are both {}, so the node would hear itself \
                 and the actuator would hear the controller: remap one of them",
                topic.name,
                gate.output().name,
                output.name
            );
        }
        endpoints.push(input);
    }
    Ok(endpoints.into_iter().chain([output]).collect())
}

impl Topics {
    pub(super) fn open(node: &Node, gate: &Gate) -> anyhow::Result<Topics> {
        let endpoints = plan(node, gate)?;
        let inputs = gate.inputs().iter().zip(&*endpoints).map(|(topic, endpoint)| {
            Subscription::new(node, &topic.name, &topic.type_name, endpoint.qos.clone())
                .with_context(|| format!("cannot subscribe to `{}`", topic.name))
        });
        let inputs: Vec<_> = inputs.collect::<Result<_, _>>()?;
        let (topic, qos) = (gate.output(), endpoints[inputs.len()].qos.clone());
        let output = Publisher::new(node, &topic.name, &topic.type_name, qos)
            .with_context(|| format!("cannot publish on `{}`", topic.name))?;
        Ok(Topics { inputs, output, endpoints })
    }
}

fn qos(topic: &Topic, default: QosProfile) -> QosProfile {
    let qos = match topic.qos.reliable {
        Some(true) => default.reliable(),
        Some(false) => default.best_effort(),
        None => default,
    };
    let qos = match topic.qos.transient_local {
        Some(true) => qos.transient_local(),
        Some(false) => qos.volatile(),
        None => qos,
    };
    let depth = topic.qos.depth.unwrap_or(qos.depth);
    qos.keep_last(depth)
}

pub(super) fn check_built(topic: &str, type_name: &str) -> anyhow::Result<()> {
    if !rcl::is_built(type_name) {
        let package = type_name.split('/').next().unwrap_or_default();
        bail!(
            "`{topic}` has the type {type_name}, which this node was not built with. Source \
             {package} and rebuild with \
             `colcon build --cmake-args -DENFORCER_MESSAGE_PACKAGES={package}`"
        );
    }
    Ok(())
}
