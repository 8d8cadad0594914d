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
pub(super) struct Delay {
    longest: Time,
    /// The share of it by which a command may come sooner.
    jitter: f64,
}

impl Delay {
    pub fn read(section: &mut Section<'_, '_, '_>, usual: Time) -> Delay {
        Delay {
            longest: section.time("delay", SPAN).unwrap_or(usual),
            jitter: section.number("jitter", 0.0..=1.0).unwrap_or(0.0),
        }
    }

    /// When a command that is sent now lands, if none is ahead of it.
    pub fn landing(self, now: Time, chance: &mut Chance) -> Time {
        let sooner = chance.toward_ends(Interval::new(0.0, self.jitter * self.longest.as_secs()));
        (now + self.longest - Time::from_secs(sooner)).max(now)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Actuator {
    delay: Delay,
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
            delay: Delay::read(&mut section, plant.usual_delay(spec.automaton())),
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
        let due = self.actuator.delay.landing(now, &mut self.delays);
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
