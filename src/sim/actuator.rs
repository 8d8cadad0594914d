//! Commands on their way to the plant.

use std::collections::VecDeque;

use super::chance::{Chance, Stream};
use super::fields::{SPAN, Section};
use super::plant::{Body, Plant};
use crate::expr::Interval;
use crate::spec::Automaton;
use crate::yaml::{Node, Reader};
use crate::{Spec, Time};

#[derive(Clone, Copy)]
pub(super) struct Actuator {
    delay: Time,
    /// The share of `delay` by which a command may come sooner.
    jitter: f64,
    /// The time constant with which the plant follows the command.
    pub lag: f64,
}

impl Actuator {
    pub fn read(
        reader: &mut Reader<'_>,
        node: Option<&Node>,
        spec: &Spec,
        plant: &dyn Plant,
    ) -> Actuator {
        let mut section = Section::new(reader, node, &["delay", "jitter", "lag"]);
        if plant.usual_lag().is_none() && section.get("lag").is_some() {
            section
                .error("lag", "only a `car` has a lag; for a model, write it into the spec's flow");
        }
        Actuator {
            delay: section.time("delay", SPAN).unwrap_or(plant.usual_delay(spec.automaton())),
            jitter: section.number("jitter", 0.0..=1.0).unwrap_or(0.0),
            lag: section.number("lag", SPAN).or(plant.usual_lag()).unwrap_or(0.0),
        }
    }
}

struct Sent {
    due: Time,
    action: usize,
    args: Vec<f64>,
}

/// An actuator in the course of a run.
pub(super) struct InFlight<'a> {
    actuator: Actuator,
    automaton: &'a Automaton,
    commands: VecDeque<Sent>,
    delays: Chance,
}

impl<'a> InFlight<'a> {
    pub fn new(actuator: Actuator, automaton: &'a Automaton, seed: u64) -> InFlight<'a> {
        let delays = Chance::new(seed, Stream::Actuator);
        InFlight { actuator, automaton, commands: VecDeque::new(), delays }
    }

    /// Sends a command, which lands after the delay and after those sent before it.
    /// One that the plant cannot understand has no effect.
    pub fn send(&mut self, now: Time, action: &str, args: &[f64]) {
        let Actuator { delay, jitter, .. } = self.actuator;
        let sooner = self.delays.toward_ends(Interval::new(0.0, jitter * delay.as_secs()));
        let due = (now + delay - Time::from_secs(sooner)).max(now);
        if let Some(action) = self.automaton.action(action)
            && args.iter().all(|value| value.is_finite())
        {
            self.commands.push_back(Sent { due, action, args: args.to_vec() });
        }
    }

    /// When the next command lands.
    pub fn due(&self) -> Time {
        self.commands.front().map_or(Time::NEVER, |command| command.due)
    }

    /// Lands the commands that are due. Says whether any had an effect.
    pub fn land(&mut self, now: Time, body: &mut dyn Body) -> bool {
        let mut obeyed = false;
        while let Some(command) = self.commands.pop_front_if(|command| command.due <= now) {
            obeyed |= body.obey(command.action, &command.args);
        }
        obeyed
    }
}
