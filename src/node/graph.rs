//! Faults in the wiring, which DDS passes over in silence.

use r2r::QosProfile;
use r2r::qos::{DurabilityPolicy, ReliabilityPolicy};

use super::diagnostics::Finding;
use super::rcl::Peer;
use crate::gate::Level;

/// One of our own subscriptions, or our publisher.
pub(super) struct Endpoint {
    /// After remapping.
    pub name: String,
    pub type_name: String,
    pub qos: QosProfile,
    pub is_output: bool,
}

impl Endpoint {
    /// What keeps this subscription from hearing `publishers`.
    pub(super) fn input_faults(&self, publishers: &[Peer]) -> Vec<Finding> {
        let Endpoint { name, type_name, .. } = self;
        let fault = |Peer { node, type_name: offered, qos }: &Peer| {
            if offered != type_name {
                let text = format!("{node} publishes {name} as {offered}, but we take {type_name}");
                return Some(Finding::new(Level::Error, "type_mismatch", text));
            }
            let (offered, wanted) = shortfall(qos, &self.qos)?;
            let text =
                format!("{node} offers the QoS {offered} on {name}, but we ask for {wanted}");
            Some(Finding::new(Level::Error, "qos_mismatch", text))
        };
        publishers.iter().filter_map(fault).collect()
    }

    /// Who else commands the actuator, and whether it hears us.
    pub(super) fn output_faults(&self, publishers: &[Peer], us: &str, heard: bool) -> Vec<Finding> {
        let Endpoint { name, type_name, qos, .. } = self;
        let mut faults = Vec::new();
        // A second node with our name is a bypass too, so only one is left out. Until the graph
        // has put a name to a publisher, it may be ours.
        let mut others: Vec<_> = publishers.iter().map(|peer| peer.node.as_str()).collect();
        if let Some(ours) = others.iter().position(|&node| node == us) {
            others.remove(ours);
        }
        if publishers.len() > 1 {
            let text = format!("{name} is also published by {}, unchecked", others.join(", "));
            faults.push(Finding::new(Level::Error, "bypass", text));
        }
        // Any subscriber that matches, such as a recorder, counts as the actuator.
        if !heard {
            let text = format!(
                "no subscriber matches {name} as {type_name} with the QoS {}, {}: the actuator is \
                 not running, or expects another type or QoS",
                if qos.reliability == ReliabilityPolicy::Reliable {
                    "reliable"
                } else {
                    "best_effort"
                },
                if qos.durability == DurabilityPolicy::Volatile {
                    "volatile"
                } else {
                    "transient_local"
                },
            );
            faults.push(Finding::new(Level::Warn, "unheard_output", text));
        }
        faults
    }
}

/// The policy in which an offer falls short of a request, as each of them has it.
fn shortfall(offer: &QosProfile, request: &QosProfile) -> Option<(&'static str, &'static str)> {
    use DurabilityPolicy::{TransientLocal, Volatile};
    use ReliabilityPolicy::{BestEffort, Reliable};
    if offer.reliability == BestEffort && request.reliability == Reliable {
        Some(("best_effort", "reliable"))
    } else if offer.durability == Volatile && request.durability == TransientLocal {
        Some(("volatile", "transient_local"))
    } else {
        None
    }
}
