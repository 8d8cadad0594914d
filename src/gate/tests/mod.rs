//! The gate in virtual time. This file is the rig that the others share.

mod base;
mod bindings;
mod cars;
mod clocks;
mod commands;
mod derived;
mod idle;
mod readings;
mod robots;
mod shipped;
mod traffic;

use super::binding::Error;
use super::interface::Qos;
use super::notice::Notice;
use super::*;
use crate::enforcer::{Kind, Mode};
use crate::wire::{Edit, Library, Value};
use crate::{Spec, Time};

/// A cart that must stop a metre short of a wall.
pub(crate) const CART: &str = "
version: 1
constants: {near: 1}
variables:
  d: {range: [0, 50], noise: 0.01}
  speed: {init: 0}
actions: {drive: {args: {u: {range: [-2, 2], edit_toward: 0}}}, stop: {}}
definitions: {room: d - near}
safe: d > 0.5
flow: {d: -speed}
initial: Stopped
locations: {Stopped: {}, Moving: {invariant: room >= 0}}
edges:
  - {from: '*', action: drive, to: Moving, reset: {speed: u}}
  - {from: '*', action: stop, to: Stopped, reset: {speed: 0}}
enforcement: {tick: 0.1, hold: 0.05, state_timeout: 0.5, command_timeout: 0.5, fallback: stop}
";

pub(crate) const TWIST: &str = "
version: 1
state: [{topic: range, type: sensor_msgs/msg/Range, set: {d: range}}]
command: {topic: in, type: geometry_msgs/msg/TwistStamped, action: drive, args: {u: twist.linear.x}}
output: {topic: out, write: {twist.linear.x: speed}, fallback: {twist.angular.z: 0}}
";

/// The system time at which a rig's steady clock is zero.
const EPOCH: f64 = 1e6;

pub(crate) fn build(spec: &str, binding: Option<&str>, options: Options) -> Result<Gate, Error> {
    let spec = Spec::parse("spec", crate::spec::shipped(spec).unwrap_or(spec)).unwrap();
    let binding = Binding::new("binding", binding.map(str::to_owned));
    Gate::new(&spec, &binding, &Library::default(), options)
}

/// A message of `topic`'s type. A value that is no number is a string.
pub(crate) fn message(topic: &Topic, stamp: Time, fields: &[(&str, &dyn ToString)]) -> Vec<u8> {
    let edit = |(path, value): &(&str, &dyn ToString)| {
        let (path, text) = (topic.layout.path(path).unwrap(), value.to_string());
        Edit { path, value: text.parse().map_or(Value::Text(text), Value::Number) }
    };
    let (mut edits, mut bytes): (Vec<_>, _) = (fields.iter().map(edit).collect(), Vec::new());
    edits.sort_by(|a, b| a.path.order(&b.path));
    topic.layout.rewrite(None, &edits, stamp, &mut bytes).unwrap();
    bytes
}

/// A decision's time in seconds, its kind and its reason.
type Decided = (f64, Kind, String);

struct Rig {
    gate: Gate,
    now: Now,
    /// The stamp of the next messages, in place of the time now.
    stamp: Option<Time>,
    sent: Vec<Vec<u8>>,
    decisions: Vec<Decided>,
    notices: Vec<Notice>,
}

impl Rig {
    fn with(spec: &str, binding: Option<&str>, options: Options) -> Rig {
        let ros = Time::from_secs(if options.sim_time { 0.0 } else { EPOCH });
        let gate = build(spec, binding, options).unwrap_or_else(|error| panic!("{error}"));
        let now = Now { steady: Time::ZERO, ros };
        Rig { gate, now, stamp: None, sent: vec![], decisions: vec![], notices: vec![] }
    }

    fn new(spec: &str, binding: &str) -> Rig {
        Rig::with(spec, Some(binding), Options::default())
    }

    fn shipped(spec: &str, name: &str) -> Rig {
        Rig::new(spec, Binding::load(name).unwrap().text.as_deref().unwrap())
    }

    /// The cart, far from the wall, driving at 1 m/s and turning.
    fn driving() -> Rig {
        let mut rig = Rig::new(CART, TWIST);
        rig.range(10.0);
        assert_eq!(rig.drive(1.0), Kind::Forwarded);
        rig
    }

    fn call(&mut self, input: Input) -> bool {
        let result = self.gate.handle(self.now, input, &mut |output| match output {
            Output::Send(bytes) => self.sent.push(bytes.to_vec()),
            Output::Decision { decision: d, .. } => {
                self.decisions.push((d.t.as_secs(), d.kind, d.reason.to_string()))
            }
            Output::Notice(notice) => self.notices.push(notice.clone()),
        });
        result.is_ok()
    }

    /// Lets time pass with no call, as in a stall.
    fn sleep(&mut self, time: Time) {
        self.now.steady = self.now.steady + time;
        if !self.gate.options.sim_time {
            self.now.ros = self.now.ros + time;
        }
    }

    /// Lets time pass, waking the gate at its deadlines.
    fn wait(&mut self, seconds: f64) {
        let end = self.now.steady + Time::from_secs(seconds);
        while let Some(deadline) = self.gate.deadline().filter(|&deadline| deadline <= end) {
            self.sleep((deadline - self.now.steady).max(Time::ZERO));
            self.call(Input::Wake);
        }
        self.sleep(end - self.now.steady);
    }

    fn publish(&mut self, topic: usize, fields: &[(&str, &dyn ToString)]) -> Vec<u8> {
        let bytes = message(&self.gate.inputs[topic], self.stamp.unwrap_or(self.now.ros), fields);
        self.call(Input::Message { topic, bytes: &bytes });
        bytes
    }

    /// Sends a command and returns the kind of its answer.
    fn command(&mut self, fields: &[(&str, &dyn ToString)]) -> Kind {
        let before = self.decisions.len();
        self.publish(self.gate.inputs.len() - 1, fields);
        self.decisions[before].1
    }

    fn drive(&mut self, speed: f64) -> Kind {
        self.command(&[("twist.linear.x", &speed), ("twist.angular.z", &0.3)])
    }

    fn range(&mut self, range: f64) {
        self.publish(0, &[("range", &range), ("min_range", &0.25), ("max_range", &20)]);
    }

    /// A field of the last message sent.
    fn out(&self, path: &str) -> f64 {
        let layout = &self.gate.output.layout;
        layout.number(self.sent.last().unwrap(), &layout.path(path).unwrap()).unwrap()
    }

    fn out_text(&self, path: &str) -> &str {
        let layout = &self.gate.output.layout;
        layout.text(self.sent.last().unwrap(), &layout.path(path).unwrap()).unwrap()
    }

    /// The speed and the turn rate last sent.
    fn twist(&self) -> (f64, f64) {
        (self.out("twist.linear.x"), self.out("twist.angular.z"))
    }

    fn value(&self, variable: &str) -> f64 {
        let variable = self.gate.spec.variable(variable).unwrap();
        self.gate.enforcer.estimate()[variable]
    }

    fn bounds(&self, variable: &str) -> crate::expr::Interval {
        self.gate.enforcer.bounds()[self.gate.spec.variable(variable).unwrap()]
    }

    /// The stamp of the last message sent, in seconds before now.
    fn out_age(&self) -> f64 {
        let layout = &self.gate.output.layout;
        let stamp = layout.time(self.sent.last().unwrap(), &layout.stamp_path().unwrap());
        (self.now.ros - stamp.unwrap()).as_secs()
    }

    fn mode(&mut self) -> Mode {
        self.gate.status().mode
    }

    fn times(&self, kind: Kind) -> Vec<f64> {
        self.decisions
            .iter()
            .filter(|decision| decision.1 == kind)
            .map(|decision| decision.0)
            .collect()
    }

    fn announced(&self, fault: Fault) -> usize {
        self.notices.iter().filter(|notice| notice.fault == fault).count()
    }

    fn is_current(&self, fault: Fault) -> bool {
        self.gate.notices(self.now).any(|notice| notice.fault == fault)
    }
}

#[track_caller]
fn assert_near(value: f64, expected: f64, within: f64) {
    assert!((value - expected).abs() <= within, "{value} is not within {within} of {expected}");
}
