//! When a topic is read, how wrong its readings are, and how late they come.

use super::binding::{FIELDS, Topic};
use super::dice::{Dice, Lean, Nanos, nanos};
use super::draw::Family;
use super::messages::Writer;
use super::model::Model;
use super::term::Leaves;

pub struct Sensor<'a> {
    model: &'a Model,
    topic: &'a Topic,
    dice: Dice,
    family: Family,
    /// When it takes its next reading.
    pub next: Nanos,
    period: Nanos,
    jitters: bool,
    delay: (Lean, Nanos),
    errors: Vec<Lean>,
    silence: (Nanos, Nanos),
    /// Its true noise over the model's.
    pub roughness: f64,
}

pub struct Reading {
    pub arrives: Nanos,
    pub taken: Nanos,
    pub fields: Vec<f64>,
    pub bytes: Vec<u8>,
}

impl<'a> Sensor<'a> {
    pub fn new(model: &'a Model, topic: &'a Topic, family: Family, mut dice: Dice) -> Sensor<'a> {
        let is_fresh = family.exact || topic.ignores_stamps;
        let delay = if is_fresh { 0.0 } else { dice.pick(&[0.0, 0.01, 0.1, 0.2, 0.35]) };
        let falls_silent = if dice.chance(0.3) { dice.between(0.5, 3.0) } else { 1e3 };
        Sensor {
            next: if dice.chance(0.3) { nanos(dice.number(0.0, 1.2)) } else { 0 },
            period: nanos(dice.pick(&[0.03, 0.05, 0.1, 0.1, 0.17, 0.3])),
            jitters: dice.chance(0.5),
            delay: (dice.pick(&[Lean::High, Lean::High, Lean::Ends, Lean::Anywhere]), nanos(delay)),
            errors: topic.fields.iter().map(|_| dice.lean()).collect(),
            silence: (nanos(falls_silent), nanos(falls_silent + dice.between(0.2, 1.5))),
            roughness: 1.0,
            model,
            topic,
            dice,
            family,
        }
    }

    /// Reads the true state, unless the sensor has dropped out.
    pub fn read(&mut self, now: Nanos, state: &[f64]) -> Option<Reading> {
        let jitter = if self.jitters { self.dice.between(0.5, 1.5) } else { 1.0 };
        self.next = now + (self.period as f64 * jitter) as Nanos;
        if (self.silence.0..self.silence.1).contains(&now) {
            return None;
        }
        let variables = &self.model.variables;
        let is_blank = self.dice.chance(0.02);
        let fields = self.topic.fields.iter().zip(&self.errors).map(|(field, &lean)| {
            let noise = variables[field.variable].noise * self.roughness;
            let value = state[field.variable] + self.dice.within(lean, -noise, noise);
            if is_blank { f64::NAN } else { field.written.value(&Leaves::of(state, &[value])) }
        });
        let fields: Vec<_> = fields.collect();
        let delay = self.dice.instant(self.delay.0, 0, self.delay.1);
        let header = Writer::stamped((delay > 0 || self.dice.chance(0.8)).then_some(now), "");
        let message = if self.family.marks_repeats {
            let names = self.topic.fields.iter().map(|field| &variables[field.variable].name);
            let named = names.fold(header.count(fields.len()), |writer, name| writer.text(name));
            named.count(fields.len()).floats(&fields)
        } else {
            header.floats(&fields).floats(&[0.0; FIELDS.len()][fields.len()..])
        };
        Some(Reading { arrives: now + delay, taken: now, fields, bytes: message.0 })
    }
}
