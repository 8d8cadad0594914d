//! A base's footprint and frame, from the node's parameters, the tools' options or the binding.

use crate::space::Footprint;
use crate::yaml::{Fields, Node, Reader, Value};

/// What a user has given. Each takes the place of what the binding says.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Base {
    /// In Nav2's form.
    pub footprint: Option<String>,
    pub robot_radius: Option<f64>,
    pub frame: Option<String>,
}

/// A list of corners, in a string or as YAML.
fn corners(r: &mut Reader, node: &Node) -> Option<String> {
    let Value::List(items) = &node.value else { return r.text(node) };
    let items: Option<Vec<_>> = items.iter().map(|item| corners(r, item)).collect();
    Some(format!("[{}]", items?.join(", ")))
}

impl Base {
    /// As in Nav2, a footprint that is not empty comes before a radius.
    pub(crate) fn shape(&self) -> Option<Result<Footprint, String>> {
        let is_empty = |text: &&str| text.chars().all(|c| c.is_whitespace() || "[]".contains(c));
        let polygon =
            self.footprint.as_deref().filter(|text| !is_empty(text)).map(Footprint::parse);
        polygon.or(self.robot_radius.map(Footprint::circle))
    }

    /// The footprint, and the name of its frame unless that is odometry's.
    pub(in crate::gate) fn load(
        &self,
        r: &mut Reader,
        fields: &Fields,
    ) -> Option<(Footprint, Option<String>)> {
        let own = Base {
            footprint: fields.get("footprint").and_then(|node| corners(r, node)),
            robot_radius: fields.get("robot_radius").and_then(|node| r.number(node)),
            frame: fields.get("base_frame").and_then(|node| r.text(node)),
        };
        let place = fields.get("footprint").or(fields.get("robot_radius")).unwrap_or(fields.node);
        let listed = own.shape().map(|shape| shape.map_err(|why| r.error(place, why)));
        let given = self.shape().map(|shape| shape.map_err(|why| r.error_in_file(why)));
        let Some(shape) = given.or(listed) else {
            r.error_in_file(
                "the robot's size is not known: give `footprint` or `robot_radius`, as a parameter \
                 of the node, as --footprint or --robot-radius, or under `space`",
            );
            return None;
        };
        let named = |frame: &Option<String>| frame.clone().filter(|name| !name.is_empty());
        Some((shape.ok()?, named(&self.frame).or(named(&own.frame))))
    }
}
