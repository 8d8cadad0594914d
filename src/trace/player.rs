//! Gives the lines of a trace to an enforcer, in the order that the rules ask for.

use super::step::Step;
use crate::{Enforcer, Event, Spec, Time};

/// Commands held back at one instant. Past it they are answered, so that memory stays bounded.
const MOST_HELD: usize = 10_000;

/// Takes each event. An error, such as a closed pipe, ends the run.
type Sink<'a, E> = &'a mut dyn FnMut(Event<'_>) -> Result<(), E>;

pub(crate) struct Player {
    enforcer: Enforcer,
    now: Time,
    /// The commands at `now`. They wait because a later line may hold a reading for that instant.
    held: Vec<(String, Vec<f64>)>,
}

impl Player {
    pub(crate) fn new(spec: &Spec) -> Player {
        Player { enforcer: Enforcer::new(spec), now: Time::ZERO, held: Vec::new() }
    }

    pub(crate) fn now(&self) -> Time {
        self.now
    }

    pub(crate) fn deadline(&self) -> Time {
        self.enforcer.deadline()
    }

    /// Plays one line. Its command waits for a later instant or for [`answer`](Self::answer).
    pub(crate) fn play<E>(&mut self, step: Step, sink: Sink<'_, E>) -> Result<(), E> {
        if step.readings.is_empty() && step.command.is_none() {
            return self.run_through(step.t, sink);
        }
        if step.t > self.now || self.held.len() >= MOST_HELD {
            self.run_up_to(step.t, sink)?;
        }
        self.held.extend(step.command);
        if step.readings.is_empty() {
            return Ok(());
        }
        relay(sink, |out| self.enforcer.measure(step.t, &step.readings, out))
    }

    /// Answers the commands that wait.
    pub(crate) fn answer<E>(&mut self, sink: Sink<'_, E>) -> Result<(), E> {
        self.held.drain(..).try_for_each(|(action, args)| {
            relay(sink, |out| self.enforcer.command(self.now, &action, &args, out))
        })
    }

    /// Fires all that is due up to and including `t`.
    pub(crate) fn run_through<E>(&mut self, t: Time, sink: Sink<'_, E>) -> Result<(), E> {
        self.run_up_to(t, sink)?;
        relay(sink, |out| self.enforcer.advance(t, out))
    }

    /// One deadline at a time, so that an error can end a long silence.
    fn run_up_to<E>(&mut self, t: Time, sink: Sink<'_, E>) -> Result<(), E> {
        self.answer(sink)?;
        while self.deadline() < t {
            let deadline = self.deadline();
            relay(sink, |out| self.enforcer.advance(deadline, out))?;
        }
        self.now = t;
        Ok(())
    }
}

fn relay<E>(sink: Sink<'_, E>, call: impl FnOnce(&mut dyn FnMut(Event<'_>))) -> Result<(), E> {
    let mut result = Ok(());
    call(&mut |event| {
        if result.is_ok() {
            result = sink(event);
        }
    });
    result
}
