//! The closed loop.

use std::collections::VecDeque;

use super::actuator::InFlight;
use super::chance::{Chance, Stream};
use super::controller::Driver;
use super::plant::{Body, Mishap};
use super::{Outcome, Scenario};
use crate::{Enforcer, Event, Reading, Time};

/// What a run shows as it goes, in time order.
pub(crate) enum Seen<'a> {
    Event(&'a Event<'a>),
    /// The true state, by the spec's variables.
    State(Time, &'a [f64]),
}

/// Runs a scenario with the enforcer between controller and plant, or without it.
pub(crate) fn run(scenario: &Scenario, enforced: bool, watch: &mut dyn FnMut(Seen<'_>)) -> Outcome {
    let Scenario { spec, sensors, seed, duration, .. } = scenario;
    let mut rig = Rig::new(scenario, watch);
    let mut known = vec![f64::NAN; rig.body.state().len()];
    let mut enforcer = enforced.then(|| Enforcer::new(spec));
    let mut driver = Driver::new(&scenario.controller, spec, *seed);
    let mut noise = Chance::new(*seed, Stream::Sensors);
    let mut next_sample = Time::ZERO;
    let mut on_the_way = VecDeque::new();

    rig.observe();
    loop {
        let now = rig.now;
        rig.obey();
        if now == next_sample {
            rig.body.vary_disturbances();
            on_the_way
                .push_back((now + sensors.age, sensors.sample(now, rig.body.state(), &mut noise)));
            next_sample = now + sensors.period;
        }
        if let Some((_, values)) = on_the_way.pop_front_if(|(due, _)| *due <= now) {
            values.iter().for_each(|&(index, value)| known[index] = value);
            let readings: Vec<_> =
                values.iter().map(|&(i, value)| Reading::new(i, value).aged(sensors.age)).collect();
            if let Some(enforcer) = enforcer.as_mut().filter(|_| !readings.is_empty()) {
                enforcer.measure(now, &readings, &mut |event| rig.handle(&event));
            }
        }
        while driver.due() <= now {
            match (driver.command(&known), &mut enforcer) {
                (Some((action, args)), Some(enforcer)) => {
                    enforcer.command(now, &action, &args, &mut |event| rig.handle(&event));
                }
                (Some((action, args)), None) => rig.in_flight.send(now, &action, &args),
                (None, _) => {}
            }
        }
        if let Some(enforcer) = enforcer.as_mut().filter(|enforcer| enforcer.deadline() <= now) {
            enforcer.advance(now, &mut |event| rig.handle(&event));
        }
        if now >= *duration {
            return rig.outcome;
        }

        let deadline = enforcer.as_ref().map_or(Time::NEVER, Enforcer::deadline);
        let arrival = on_the_way.front().map_or(Time::NEVER, |(due, _)| *due);
        let next = deadline.min(arrival).min(next_sample).min(driver.due()).min(*duration);
        while rig.now < next {
            rig.obey();
            let step = rig.step(next);
            rig.observe();
            if let Err(mishap) = step {
                return Outcome { mishap: Some((rig.now, mishap)), ..rig.outcome };
            }
        }
    }
}

/// The plant, and those who watch it.
struct Rig<'a> {
    scenario: &'a Scenario,
    now: Time,
    body: Box<dyn Body + 'a>,
    in_flight: InFlight<'a>,
    /// Until then, a repeat of the standing command is news to the plant.
    has_sent: bool,
    outcome: Outcome,
    watch: &'a mut dyn FnMut(Seen<'_>),
}

impl<'a> Rig<'a> {
    fn new(scenario: &'a Scenario, watch: &'a mut dyn FnMut(Seen<'_>)) -> Rig<'a> {
        let Scenario { spec, plant, actuator, seed, .. } = scenario;
        let body = plant.start(spec.automaton(), actuator.lag, *seed);
        let in_flight = InFlight::new(*actuator, spec.automaton(), *seed);
        let outcome = Outcome::new(body.state().len());
        Rig { scenario, now: Time::ZERO, body, in_flight, has_sent: false, outcome, watch }
    }

    /// Takes one step of the integration, which ends no later than `until` or the next command.
    fn step(&mut self, until: Time) -> Result<(), Mishap> {
        let start = self.now;
        self.now = until.min(self.in_flight.due()).min(start + self.body.longest_step());
        if self.now > start {
            self.body.flow(start.as_secs(), (self.now - start).as_secs())?;
            if !self.body.state().iter().all(|value| value.is_finite()) {
                return Err(Mishap::Undefined);
            }
        }
        Ok(())
    }

    fn observe(&mut self) {
        self.outcome.observe(self.scenario, self.now, &*self.body);
        (self.watch)(Seen::State(self.now, self.body.state()));
    }

    fn obey(&mut self) {
        if self.in_flight.land(self.now, &mut *self.body) {
            self.observe();
        }
    }

    fn handle(&mut self, event: &Event<'_>) {
        self.outcome.tally.record(event);
        match event {
            Event::Decision(decision) => {
                if let Some(command) =
                    decision.send.as_ref().filter(|_| !decision.repeat || !self.has_sent)
                {
                    self.has_sent = true;
                    self.in_flight.send(self.now, command.action, command.args);
                }
            }
            Event::BrokenAssumption(broken) => {
                self.outcome
                    .first_broken_assumption
                    .get_or_insert_with(|| format!("at {} s, {broken}", broken.t));
            }
        }
        (self.watch)(Seen::Event(event));
    }
}
