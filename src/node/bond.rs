//! The heartbeat by which Nav2's lifecycle manager knows that an active node is alive.

use anyhow::Result;
use r2r::QosProfile;

use super::clock;
use super::rcl::{Node, Publisher};
use super::topics::check_built;
use crate::wire::{Scalar, Writer};

const TYPE: &str = "bond/msg/Status";
/// Nav2's values, in seconds. They are only for people to read.
const TIMEOUT: f64 = 4.0;
const PERIOD: f64 = 0.1;

pub(super) struct Bond {
    publisher: Publisher,
    id: String,
    /// Names our end while the bond holds. Each activation makes a new bond.
    instance: Option<String>,
}

impl Bond {
    pub(super) fn new(node: &Node) -> Result<Bond> {
        check_built("bond", TYPE)?;
        let publisher = Publisher::new(node, "bond", TYPE, QosProfile::default())?;
        Ok(Bond { publisher, id: node.name(), instance: None })
    }

    /// Call it with each status, so that the beats end if the decision thread does.
    pub(super) fn beat(&mut self, is_active: bool) -> Result<()> {
        if is_active && self.instance.is_none() {
            self.instance = Some(r2r::uuid::Uuid::new_v4().to_string());
        }
        let Some(instance) = &self.instance else { return Ok(()) };
        // Written by hand, so that the node builds where the package is missing.
        let mut bytes = Vec::new();
        let mut writer = Writer::new(&mut bytes);
        writer.header(clock::system_time(), "");
        writer.text(&self.id);
        writer.text(instance);
        writer.number(Scalar::Bool, f64::from(is_active));
        writer.number(Scalar::F32, TIMEOUT);
        writer.number(Scalar::F32, PERIOD);
        self.instance.take_if(|_| !is_active);
        self.publisher.publish_raw(&bytes)
    }
}
