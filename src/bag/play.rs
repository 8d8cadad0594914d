//! A bag's messages as calls into a gate: which topic is which, and what time it is.

use std::ops::ControlFlow;

use super::error::Error;
use super::part::Message;
use super::reader::Bag;
use crate::Time;
use crate::gate::{self, FOREIGN, Gate, Input, Now, Options};
use crate::wire::{Library, Reader, full_name};
use crate::yaml::suggest;

const CLOCK: &str = "/clock";
const CLOCK_TYPE: &str = "rosgraph_msgs/msg/Clock";
/// How long a silence is played tick by tick. One wrong time must not cost years of ticks.
const MAX_SILENCE: Time = Time::from_nanos(600_000_000_000);
/// How many messages are looked at to tell which clock the stamps are on.
const SURVEY: usize = 10_000;

/// Which clock a bag's stamps are on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stamps {
    /// The one that the recorder noted its times with.
    Recorder,
    /// The bag's `/clock`.
    Simulated,
    /// One that is not in the bag.
    Unknown,
}

impl Stamps {
    pub(crate) fn options(self) -> Options {
        let (sim_time, ignore_stamps) = (self == Stamps::Simulated, self == Stamps::Unknown);
        Options { recorded: true, sim_time, ignore_stamps, ..Options::default() }
    }
}

/// One call into the gate.
pub(crate) struct Call<'a> {
    pub now: Now,
    pub input: Input<'a>,
    /// The message that it comes from, if that is on `/clock`.
    pub clock: Option<&'a [u8]>,
    pub progress: f64,
}

/// Wakes `gate` at each of its deadlines before `now`, as the node's timer would, by calling `wake`.
/// `last` is the time of the previous call.
pub(crate) fn catch_up(gate: &mut Gate, last: Now, now: Now, wake: &mut dyn FnMut(&mut Gate, Now)) {
    let (simulated, end) = (gate.setup().2.sim_time, now.steady.min(last.steady + MAX_SILENCE));
    let mut woken = last.steady;
    // At the very end of the range of times, a deadline no longer moves on.
    while let Some(steady) = gate.deadline().filter(|&due| woken < due && due < end) {
        let ros = if simulated { last.ros } else { now.ros - (now.steady - steady) };
        wake(gate, Now { steady, ros });
        woken = steady;
    }
}

pub(crate) struct Playback<'a> {
    bag: &'a Bag,
    /// The bag's name for each of the gate's inputs.
    pub topics: Vec<&'a str>,
    pub stamps: Stamps,
    /// Sentences about what was assumed.
    pub remarks: Vec<String>,
}

fn same(a: &str, b: &str) -> bool {
    a.trim_start_matches(['~', '/']) == b.trim_start_matches(['~', '/'])
}

impl<'a> Playback<'a> {
    /// Finds `gate`'s inputs in `bag`, and adjusts `library` to the messages there. Each of
    /// `remaps` pairs a topic of the binding with one of the bag, in either order.
    pub(crate) fn new(
        bag: &'a Bag,
        gate: &Gate,
        remaps: &[(String, String)],
        library: &mut Library,
    ) -> Result<Playback<'a>, Error> {
        let mut playback =
            Playback { bag, topics: Vec::new(), stamps: Stamps::Recorder, remarks: Vec::new() };
        let bound =
            |name: &str| gate.inputs().iter().chain([gate.output()]).any(|t| same(&t.name, name));
        let mut problems = Vec::new();
        for (from, to) in remaps.iter().filter(|(from, to)| !bound(from) && !bound(to)) {
            let names: Vec<_> = gate.inputs().iter().map(|topic| &topic.name[..]).collect();
            problems.push(format!(
                "--remap {from}:={to} names none of the binding's topics ({})",
                names.join(", ")
            ));
        }
        for (at, topic) in gate.inputs().iter().enumerate() {
            let is_input = |name: &str| gate.inputs().iter().any(|topic| same(&topic.name, name));
            let forward =
                remaps.iter().rev().find(|(from, _)| same(from, &topic.name)).map(|(_, to)| to);
            let backward =
                remaps.iter().rev().find(|(from, to)| same(to, &topic.name) && !is_input(from));
            let remapped = forward.or(backward.map(|(from, _)| from));
            let mut name = remapped.unwrap_or(&topic.name);
            let output = &gate.output().name;
            // A recording made without the enforcer has its commands on the actuator's topic.
            if at + 1 == gate.inputs().len()
                && remapped.is_none()
                && !playback.has(name)
                && playback.has(output)
            {
                playback.remarks.push(format!(
                    "The bag has no {name}, so the commands are taken from {output}."
                ));
                name = output;
            }
            // A source says so if it lacks a transform, and the room can be drawn with no commands.
            let stand_in = match &topic.type_name[..] {
                _ if remapped.is_some()
                    || playback.has(name)
                    || gate.setup().0.automaton().space.is_none() =>
                {
                    None
                }
                "tf2_msgs/msg/TFMessage" => Some("/no_transforms"),
                _ if at + 1 == gate.inputs().len() => {
                    playback.remarks.push(format!(
                        "The bag has no {name} or {output}, so no command is judged."
                    ));
                    Some("/no_commands")
                }
                _ => None,
            };
            match stand_in.map_or_else(|| playback.find(name, topic), Ok) {
                Ok(name) => playback.topics.push(name),
                Err(why) => problems.push(why),
            }
        }
        if !problems.is_empty() {
            let there =
                bag.topics.iter().map(|topic| format!("\n  {} ({})", topic.name, topic.type_name));
            let (problems, there) = (problems.join("; "), there.collect::<String>());
            let why = format!(
                "{problems}\nUse --remap BINDING_TOPIC:=BAG_TOPIC. The bag's topics are:{there}"
            );
            return Err(Error::new(&bag.path, why));
        }
        playback.survey(gate, library);
        Ok(playback)
    }

    fn has(&self, name: &str) -> bool {
        self.bag.topics.iter().any(|topic| same(&topic.name, name))
    }

    fn find(&self, name: &str, bound: &gate::Topic) -> Result<&'a str, String> {
        let Some(topic) = self.bag.topics.iter().find(|topic| same(&topic.name, name)) else {
            let hint = suggest(name, self.bag.topics.iter().map(|topic| &topic.name));
            return Err(format!(
                "there is no topic `{name}`{}",
                hint.replacen("; ", " (", 1).replace('?', "?)")
            ));
        };
        if full_name(&topic.type_name).as_ref() != Some(&bound.type_name) {
            return Err(format!(
                "{} holds {}, but the binding expects {}",
                topic.name, topic.type_name, bound.type_name
            ));
        }
        if !["cdr", ""].contains(&&topic.encoding[..]) {
            return Err(format!("{} is serialized as {}, not as cdr", topic.name, topic.encoding));
        }
        Ok(&topic.name)
    }

    /// The topics of the inputs, then `/clock` if it is wanted and there.
    fn wanted(&self, clock: bool) -> Vec<&'a str> {
        let there = self.bag.topics.iter().any(|t| t.name == CLOCK && t.type_name == CLOCK_TYPE);
        self.topics.iter().copied().chain((clock && there).then_some(CLOCK)).collect()
    }

    /// Looks at the first message of each topic.
    fn survey(&mut self, gate: &Gate, library: &mut Library) {
        let wanted = self.wanted(true);
        let (mut seen, mut budget, mut foreign) = (vec![false; wanted.len()], SURVEY, false);
        self.bag.read(&wanted, &mut |Message { topic, time, bytes, .. }| {
            if !std::mem::replace(&mut seen[topic], true)
                && let Some(input) = gate.inputs().get(topic)
            {
                library.fit(&input.type_name, bytes);
                let path = input.layout.stamp_path().filter(|_| topic + 1 < gate.inputs().len());
                let stamp = path.and_then(|path| input.layout.time(bytes, &path).ok());
                // A simulation's first message may be stamped zero, which says nothing yet.
                seen[topic] = stamp != Some(Time::ZERO);
                foreign |= stamp
                    .is_some_and(|stamp| seen[topic] && (time - stamp).max(stamp - time) > FOREIGN);
            }
            budget -= 1;
            if budget == 0 || !seen.contains(&false) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        if foreign && seen.get(self.topics.len()) == Some(&true) {
            self.stamps = Stamps::Simulated;
            self.remarks.push(
                "The stamps are simulated time, so the replay runs on the bag's /clock.".into(),
            );
        } else if foreign {
            self.stamps = Stamps::Unknown;
            let remark = "The stamps are on a clock that is not in the bag, so each reading counts from when it was recorded.";
            self.remarks.push(remark.into());
        }
    }

    /// Visits a call for each message. Returns a sentence for each thing wrong with the bag.
    pub(crate) fn play(&self, visit: &mut dyn FnMut(Call<'_>) -> ControlFlow<()>) -> Vec<String> {
        let simulated = self.stamps == Stamps::Simulated;
        let (mut now, mut disordered) = (Now::default(), 0);
        let mut flaws = self.bag.read_ahead(&self.wanted(simulated), &mut |message| {
            let Message { topic, time, bytes, progress } = message;
            disordered += u64::from(time < now.steady);
            now.steady = now.steady.max(time);
            if !simulated {
                now.ros = now.steady;
            }
            let Some(name) = self.topics.get(topic) else {
                now.ros =
                    Reader::new(bytes).and_then(|mut reader| reader.time()).unwrap_or(now.ros);
                return visit(Call { now, input: Input::Wake, clock: Some(bytes), progress });
            };
            // Remapping can give one of the bag's topics to several inputs.
            let mut inputs = (0..self.topics.len()).filter(|&input| self.topics[input] == *name);
            inputs.try_for_each(|topic| {
                visit(Call { now, input: Input::Message { topic, bytes }, clock: None, progress })
            })
        });
        if disordered > 0 {
            flaws.push(format!(
                "{disordered} messages are stored out of order, and were played where they stand"
            ));
        }
        flaws
    }
}
