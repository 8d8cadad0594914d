//! Checks a binding against a spec and the message definitions, reporting every mistake at once.

use std::sync::Arc;

use super::actuator::{Actuator, at_rest};
use super::binding::Binding;
use super::controller::Controller;
use super::intake::{Combine, Feed};
use super::interface::{Qos, Topic};
use super::rest::Rest;
use super::sensor::Sensor;
use super::sight::{Base, Sight};
use super::tables::Tables;
use super::{keys, own};
use crate::wire::{Layout, Library, full_name};
use crate::yaml::{self, Fields, Node, Problems, Reader};
use crate::{Spec, Time};

const VERSION: f64 = 1.0;
/// Less than for other YAML, since each line can stand for a whole definition of the spec.
const MAX_BYTES: usize = 64 << 10;
const MAX_DEPTH: f64 = 100_000.0;
const ODOMETRY: &str = "nav_msgs/msg/Odometry";
const TRANSFORMS: &str = "tf2_msgs/msg/TFMessage";
const NEEDS_SPACE: &str = "the spec has a `space`, so it needs a binding with one, such as nav2";

pub(super) struct Wiring {
    /// The state topics, those of `space`, then the command topic.
    pub inputs: Vec<Topic>,
    pub output: Topic,
    /// One for each state topic. None for the default binding.
    pub sensors: Vec<Sensor>,
    pub sight: Option<Sight>,
    pub controller: Controller,
    /// One for each variable.
    pub feeds: Vec<Feed>,
    pub actuator: Actuator,
    /// `None` unless the plant is a base that can be idle.
    pub rest: Option<Rest>,
}

pub(super) fn load(spec: &Spec, binding: &Binding, library: &Library) -> Result<Wiring, Problems> {
    let Some(text) = &binding.text else {
        return default(spec).map_err(|why| Problems::one(&binding.file, None, why));
    };
    if text.len() > MAX_BYTES {
        let why = format!("the binding is over {} KiB", MAX_BYTES >> 10);
        return Err(Problems::one(&binding.file, None, why));
    }
    let root = yaml::parse(&binding.file, text)?;
    let mut loader =
        Loader { r: Reader::new(&binding.file, text), spec, library, names: Vec::new() };
    let wiring = loader.binding(&root, &binding.base);
    loader.r.finish()?;
    wiring.ok_or_else(|| Problems::one(&binding.file, None, "this is not a binding"))
}

fn default(spec: &Spec) -> Result<Wiring, String> {
    let library = Library::default();
    let topic = |name, type_name| {
        Ok::<_, String>(Topic::new(name, library.layout(type_name)?, Qos::default()))
    };
    let automaton = spec.automaton();
    if automaton.space.is_some() {
        return Err(NEEDS_SPACE.to_owned());
    }
    let feeds = automaton.variables.iter().map(|variable| {
        let mut feed = Feed::default();
        feed.add_topic(0, Combine::Least);
        (feed.awaited, feed.timeout) =
            (variable.init.is_none(), automaton.enforcement.state_timeout);
        feed
    });
    Ok(Wiring {
        inputs: vec![topic("state", own::STATE)?, topic("command", own::COMMAND)?],
        output: topic("enforced_command", own::COMMAND)?,
        sensors: Vec::new(),
        sight: None,
        controller: Controller::own(library.layout(own::COMMAND)?),
        feeds: feeds.collect(),
        actuator: Actuator::new(spec, None, Vec::new()),
        rest: None,
    })
}

struct Loader<'a> {
    r: Reader<'a>,
    spec: &'a Spec,
    library: &'a Library,
    /// The topics so far.
    names: Vec<String>,
}

impl Loader<'_> {
    fn binding(&mut self, root: &Node, base: &Base) -> Option<Wiring> {
        let automaton = self.spec.automaton();
        let top = self.r.map(root, keys::TOP);
        if let Some(node) = self.r.require(&top, "version")
            && self.r.number(node).is_some_and(|version| version != VERSION)
        {
            self.r.error(node, format!("this release reads bindings of version {VERSION} only"));
            return None;
        }

        let mut feeds: Vec<Feed> = automaton.variables.iter().map(|_| Feed::default()).collect();
        let (mut inputs, mut sensors) = (Vec::new(), Vec::new());
        for entry in top.get("state").map(|state| self.r.list(state)).unwrap_or_default() {
            if let Some((topic, sensor)) = self.state(entry, inputs.len(), &mut feeds) {
                inputs.push(topic);
                sensors.push(sensor);
            }
        }
        if self.r.is_clean() {
            self.sources(&top, &mut feeds);
            self.need_odometry(&top, &inputs, &sensors);
        }
        let sight = self.space(&top, base, &mut inputs);
        let at_rest = at_rest(automaton, |variable| feeds[variable].awaited);

        let command = self.r.require(&top, "command").map(|node| self.r.map(node, keys::COMMAND));
        let layout = command.as_ref().and_then(|fields| self.layout(fields));
        let command_topic =
            command.as_ref().and_then(|fields| self.topic(fields, layout.as_ref(), Qos::default()));
        let controller = command.zip(layout.clone()).and_then(|(fields, layout)| {
            let use_stamp = self.use_stamp(&fields);
            Controller::load(&mut self.r, automaton, layout, &fields, use_stamp)
        });

        let output = self.r.require(&top, "output").map(|node| self.r.map(node, keys::OUTPUT))?;
        let output_topic = self.topic(&output, layout.as_ref(), Qos::default());
        let layout = layout?;
        if let Some(node) = output.get("type")
            && self.r.text(node).is_some_and(|name| full_name(&name).as_ref() != Some(&layout.name))
        {
            let why =
                format!("commands go out byte for byte, so the output's type is {}", layout.name);
            self.r.error(node, why);
        }
        let mut tables = Tables::load(&mut self.r, automaton, layout, controller.as_ref(), &output);
        if self.r.is_clean()
            && let Err(field) = tables.try_fallback(&at_rest)
        {
            let why = format!(
                "the fallback must go out before any reading has come, when `{field}` has no value \
                 that it can hold; give it one under `fallback`"
            );
            self.r.error(output.get("fallback").unwrap_or(output.node), why);
        }
        inputs.push(command_topic?);
        let actuator = Actuator::new(self.spec, Some(tables), at_rest);
        let (quiet_after, output) = (output.get("quiet_after"), output_topic?);
        let rest = self.rest(quiet_after, &inputs, &output);
        Some(Wiring {
            inputs,
            output,
            sensors,
            sight,
            controller: controller?,
            feeds,
            actuator,
            rest,
        })
    }

    fn rest(&mut self, quiet: Option<&Node>, inputs: &[Topic], output: &Topic) -> Option<Rest> {
        let rest = Rest::new(self.spec, inputs, output, quiet.and_then(|node| self.timeout(node)));
        if let (Some(node), Err(lack)) = (quiet, &rest) {
            self.r.error(node, format!("`quiet_after` needs {lack}"));
        }
        rest.ok()
    }

    fn state(&mut self, entry: &Node, index: usize, feeds: &mut [Feed]) -> Option<(Topic, Sensor)> {
        let automaton = self.spec.automaton();
        let fields = self.r.map(entry, keys::STATE);
        let layout = self.layout(&fields);
        let topic = self.topic(&fields, layout.as_ref(), Qos::default());
        let timeout = fields.get("timeout").and_then(|node| self.timeout(node));
        let use_stamp = self.use_stamp(&fields);
        self.r.require(&fields, "set")?;
        let sensor = Sensor::load(&mut self.r, automaton, layout?, &fields, use_stamp)?;
        for (variable, nearer) in sensor.variables().zip(sensor.nearer()) {
            let feed = &mut feeds[variable];
            feed.add_topic(index, nearer);
            feed.awaited = true;
            let timeouts = [feed.timeout, timeout.or(automaton.enforcement.state_timeout)];
            feed.timeout = timeouts.into_iter().flatten().min();
        }
        Some((topic?, sensor))
    }

    /// Adds the topics of `space` to those of `state`.
    fn space(&mut self, top: &Fields, base: &Base, inputs: &mut Vec<Topic>) -> Option<Sight> {
        let automaton = self.spec.automaton();
        let (node, bounds) = match (top.get("space"), &automaton.space) {
            (Some(node), Some(space)) => (node, space.bounds),
            (None, None) if base.shape().is_none() => return None,
            (node, space) => {
                let why = match space {
                    Some(_) => NEEDS_SPACE,
                    None => "only a spec with a `space`, such as mobile_base, guards a footprint",
                };
                self.r.error(node.unwrap_or(top.node), why);
                return None;
            }
        };
        let fields = self.r.map(node, keys::SPACE);
        let odometry = inputs.iter().position(|topic| topic.type_name == ODOMETRY);
        if odometry.is_none() && self.r.is_clean() {
            self.r
                .error(node, format!("`space` needs a topic of the type {ODOMETRY} under `state`"));
        }
        let places = (odometry.unwrap_or_default(), inputs.len());
        let mut sight = Sight::new(&mut self.r, &fields, (bounds, base), places)?;
        let sources = self.r.require(&fields, "sources").map(|node| (node, self.r.list(node)));
        if let Some((node, [])) = sources {
            self.r.error(node, "`sources` needs a lidar, a cloud or a range sensor");
        }
        for entry in sources.map(|(_, entries)| entries).unwrap_or_default() {
            let fields = self.r.map(entry, keys::SOURCE);
            let layout = self.layout(&fields);
            let timeout = fields.get("timeout").and_then(|node| self.timeout(node));
            let times = (self.use_stamp(&fields), timeout.or(automaton.enforcement.state_timeout));
            let Some(topic) = self.topic(&fields, layout.as_ref(), Qos::default()) else {
                continue;
            };
            sight.add_source(&mut self.r, &fields, &topic, times);
            inputs.push(topic);
        }
        for entry in fields.get("transforms").map(|node| self.r.list(node)).unwrap_or_default() {
            let fields = self.r.map(entry, keys::TRANSFORMS);
            let is_static = fields.get("static").and_then(|node| self.r.flag(node)) == Some(true);
            let layout = self.library.layout(TRANSFORMS).map_err(|why| self.r.error(entry, why));
            // As tf2's own listener asks.
            let latched = is_static.then_some(true);
            let qos = Qos { reliable: latched, transient_local: latched, depth: Some(100) };
            inputs.extend(self.topic(&fields, layout.ok().as_ref(), qos));
            sight.add_transforms(is_static);
        }
        Some(sight)
    }

    /// Objects in a map's frame are placed by one of the other entries.
    fn need_odometry(&mut self, top: &Fields, inputs: &[Topic], sensors: &[Sensor]) {
        for name in sensors.iter().filter_map(|sensor| sensor.objects.as_ref()?.list.odometry()) {
            if !inputs.iter().any(|input| input.name == name && input.type_name == ODOMETRY) {
                let why = format!("`odometry` names `{name}`, but no entry has it as a {ODOMETRY}");
                self.r.error(top.get("state").unwrap_or(top.node), why);
            }
        }
    }

    /// Checks that every variable has the sources it needs, and says how several are combined.
    fn sources(&mut self, top: &Fields, feeds: &mut [Feed]) {
        let entries = top.get("combine").map(|node| self.r.entries(node)).unwrap_or_default();
        for (name, key, value) in entries {
            let options =
                [("min", Some(Combine::Least)), ("max", Some(Combine::Greatest)), ("each", None)];
            let combine = self.r.choice(value, &options).flatten();
            match self.spec.variable(&name).map(|variable| &mut feeds[variable]) {
                Some(feed) if feed.topics().count() > 0 => feed.combine = combine,
                _ => self.r.error(key, format!("no entry under `state` sets `{name}`")),
            }
        }
        let combined = top.get("combine").map(|node| self.r.entries(node)).unwrap_or_default();
        let place = top.get("state").unwrap_or(top.node);
        for (variable, feed) in self.spec.automaton().variables.iter().zip(&*feeds) {
            let name = &variable.name;
            if feed.topics().count() == 0 && variable.init.is_none() {
                self.r.error(
                    place,
                    format!("`{name}` has no `init`, and no entry under `state` sets it"),
                );
            }
            // Two sensors that look different ways would otherwise overrule each other in turn.
            if feed.topics().count() > 1 && !combined.iter().any(|entry| entry.0 == *name) {
                let why = format!(
                    "several topics set `{name}`; add `combine: {{{name}: min}}`, `max` or `each`"
                );
                self.r.error(place, why);
            }
        }
    }

    fn layout(&mut self, fields: &Fields) -> Option<Arc<Layout>> {
        let node = self.r.require(fields, "type")?;
        self.library.layout(&self.r.text(node)?).map_err(|why| self.r.error(node, why)).ok()
    }

    fn topic(
        &mut self,
        fields: &Fields,
        layout: Option<&Arc<Layout>>,
        usual: Qos,
    ) -> Option<Topic> {
        let qos = fields.get("qos").map_or(usual, |node| self.qos(node, usual));
        let node = self.r.require(fields, "topic")?;
        let name = self.r.text(node)?;
        if !is_topic_name(&name) {
            self.r.error(node, format!("`{name}` is not a ROS topic name"));
        } else if self.names.contains(&name) {
            let why = format!(
                "`{name}` is used twice; each input and the output need a topic of their own"
            );
            self.r.error(node, why);
        }
        self.names.push(name.clone());
        Some(Topic::new(&name, layout?.clone(), qos))
    }

    fn use_stamp(&mut self, fields: &Fields) -> bool {
        let options = [("message", true), ("arrival", false)];
        fields.get("stamp").and_then(|node| self.r.choice(node, &options)).unwrap_or(true)
    }

    fn timeout(&mut self, node: &Node) -> Option<Time> {
        let timeout = Time::from_secs(self.r.number(node)?);
        if timeout <= Time::ZERO {
            self.r.error(node, "a timeout is a positive number of seconds");
        }
        Some(timeout)
    }

    fn qos(&mut self, node: &Node, usual: Qos) -> Qos {
        let fields = self.r.map(node, keys::QOS);
        let mut flag = |key, yes, no| self.r.choice(fields.get(key)?, &[(yes, true), (no, false)]);
        let reliable = flag("reliability", "reliable", "best_effort").or(usual.reliable);
        let transient_local =
            flag("durability", "transient_local", "volatile").or(usual.transient_local);
        let depth = fields.get("depth").and_then(|node| {
            let depth = self.r.number(node)?;
            if depth.fract() != 0.0 || !(1.0..=MAX_DEPTH).contains(&depth) {
                self.r.error(node, format!("a depth is a whole number from 1 to {MAX_DEPTH}"));
            }
            Some(depth as usize)
        });
        Qos { reliable, transient_local, depth: depth.or(usual.depth) }
    }
}

fn is_topic_name(name: &str) -> bool {
    let token = |token: &str| {
        token.starts_with(|c: char| !c.is_ascii_digit())
            && token.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    };
    name.strip_prefix("~/").or(name.strip_prefix('/')).unwrap_or(name).split('/').all(token)
}
