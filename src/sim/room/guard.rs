//! A gate, wired to the base's topics.

use super::base::Base;
use super::lidar::{Lidar, Scan};
use super::messages;
use super::plane::{Pose, Twist};
use crate::gate::{Binding, Gate, Input, Now, Options, Output, Topic};
use crate::wire::Library;
use crate::{Decision, Spec, Time};

/// The system time at which a run starts. A stamp of zero would mean none.
const EPOCH: Time = Time::from_nanos(1_000_000_000_000_000);

pub(super) enum Message {
    Mounting,
    Odometry(Pose, Twist),
    Scan(Scan),
    Command(Twist),
}

pub(super) enum Answer<'a> {
    Send(Twist),
    Decision(&'a Decision<'a>),
}

pub(super) struct Guard {
    pub gate: Gate,
    /// Where among the gate's inputs each kind of reading goes.
    mounting: Option<usize>,
    odometry: Option<usize>,
    scan: Option<usize>,
    /// Whether the commands that go in, and those that come out, have a header.
    stamped: [bool; 2],
    bytes: Vec<u8>,
}

impl Guard {
    pub fn new(spec: &Spec, binding: &Binding, base: &Base) -> Result<Guard, String> {
        let mut binding = binding.clone();
        if spec.automaton().space.is_some() {
            binding = binding.with_base(base.parameters());
        }
        let gate = Gate::new(spec, &binding, &Library::default(), Options::default())
            .map_err(|error| error.to_string())?;
        let cannot = |topic: &Topic| {
            format!(
                "the base has one Odometry, one LaserScan and TF, and takes a Twist or a \
                 TwistStamped, so it has nothing for `{}` ({})",
                topic.name, topic.type_name
            )
        };
        let is_stamped = |topic: &Topic| match topic.type_name.as_str() {
            "geometry_msgs/msg/Twist" => Ok(false),
            "geometry_msgs/msg/TwistStamped" => Ok(true),
            _ => Err(cannot(topic)),
        };
        let (commands, readings) = gate.inputs().split_last().ok_or("the binding has no input")?;
        let (mut mounting, mut odometry, mut scan) = (None, None, None);
        for (index, topic) in readings.iter().enumerate() {
            let slot = match topic.type_name.as_str() {
                "tf2_msgs/msg/TFMessage" if topic.name.ends_with("static") => &mut mounting,
                "tf2_msgs/msg/TFMessage" => continue,
                "nav_msgs/msg/Odometry" => &mut odometry,
                "sensor_msgs/msg/LaserScan" => &mut scan,
                _ => return Err(cannot(topic)),
            };
            if slot.replace(index).is_some() {
                return Err(cannot(topic));
            }
        }
        let stamped = [is_stamped(commands)?, is_stamped(gate.output())?];
        Ok(Guard { gate, mounting, odometry, scan, stamped, bytes: Vec::new() })
    }

    /// Hands the gate a message that was made at `made`.
    pub fn hear(
        &mut self,
        now: Time,
        (made, message): (Time, &Message),
        (base, lidar): (&Base, &Lidar),
        out: &mut dyn FnMut(Answer<'_>),
    ) {
        let (mut bytes, stamp) = (std::mem::take(&mut self.bytes), EPOCH + made);
        let topic = match message {
            Message::Mounting => {
                messages::mounting(&mut bytes, stamp, &base.frame, lidar);
                self.mounting
            }
            Message::Odometry(pose, speeds) => {
                messages::odometry(&mut bytes, stamp, &base.frame, *pose, *speeds);
                self.odometry
            }
            Message::Scan(scan) => {
                messages::scan(&mut bytes, stamp, lidar, scan);
                self.scan
            }
            Message::Command(command) => {
                let header = self.stamped[0].then_some((stamp, base.frame.as_str()));
                messages::command(&mut bytes, header, *command);
                Some(self.gate.inputs().len() - 1)
            }
        };
        if let Some(topic) = topic {
            self.call(now, Input::Message { topic, bytes: &bytes }, out);
        }
        self.bytes = bytes;
    }

    pub fn call(&mut self, now: Time, input: Input<'_>, out: &mut dyn FnMut(Answer<'_>)) {
        let (now, is_stamped) = (Now { steady: now, ros: EPOCH + now }, self.stamped[1]);
        // Only a reset can fail.
        let _ = self.gate.handle(now, input, &mut |output| match output {
            Output::Send(bytes) => {
                // A base ignores what it cannot read, and goes on as it was.
                if let Ok(command) = messages::read_command(bytes, is_stamped) {
                    out(Answer::Send(command));
                }
            }
            Output::Decision { decision, .. } => out(Answer::Decision(decision)),
            Output::Notice(..) => {}
        });
    }
}
