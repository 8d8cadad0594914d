//! What the word `clear` adds to admission and to the watchdog.

use super::forecast::Forecast;
use super::surroundings::Twist;
use super::workspace::Planner;
use crate::Time;
use crate::expr::{Env, Interval};
use crate::reach::{State, Stop};
use crate::spec::{Automaton, Base, Edge};

fn command(base: &Base, value: impl Fn(usize) -> Interval) -> Twist {
    base.commands.map(|variable| variable.map_or(Interval::ZERO, &value))
}

fn command_after(base: &Base, state: &State, edge: &Edge, args: &[f64]) -> Twist {
    let env = Env { args, ..Env::of(&state.vars) };
    command(base, |i| edge.value_of(i).map_or(state.vars[i], |value| value.bounds(&env)))
}

impl Planner {
    /// Whether the base stays clear if it follows an edge for `hold`, and then stops.
    pub(super) fn stays_clear(
        &mut self,
        base: &Base,
        state: &State,
        edge: &Edge,
        args: &[f64],
        hold: Time,
    ) -> bool {
        let command = command_after(base, state, edge, args);
        let now = (self.surroundings.origin - self.surroundings.epoch + state.time).as_secs();
        let seconds = hold.max(self.anticipation + self.anticipation).as_secs();
        !base.keeps_clear[edge.to]
            || command == [Interval::ZERO; 3]
            || command.iter().all(|speed| speed.is_finite())
                && self
                    .surroundings
                    .space
                    .as_mut()
                    .is_some_and(|space| space.admits(now, command, seconds))
    }

    /// Whether an edge would move a base too slowly to be of use.
    pub fn is_crawl(
        &self,
        automaton: &Automaton,
        state: &State,
        edge: usize,
        args: &[f64],
    ) -> bool {
        automaton.space.as_ref().zip(self.surroundings.space.as_ref()).is_some_and(
            |(base, space)| {
                space.is_crawl(command_after(base, state, &automaton.edges[edge], args))
            },
        )
    }

    /// Notes the standing command, and ends a forecast where that stops being clear.
    pub fn keep_clear(
        &mut self,
        base: &Base,
        state: &State,
        is_enforcing: bool,
        forecast: &mut Forecast,
    ) {
        let (origin, least) =
            (self.surroundings.origin - self.surroundings.epoch, self.anticipation.as_secs());
        let Some(space) = &mut self.surroundings.space else { return };
        let now = (origin + state.time).as_secs();
        // A model that is lost has been sent the fallback.
        let known =
            |i: usize| Some(state.vars[i]).filter(|it| it.is_finite()).unwrap_or(Interval::ZERO);
        space.told(now, command(base, known));
        if !(is_enforcing && base.keeps_clear[state.location]) {
            return;
        }
        let (left, stop) = match space.good_until(now, least) {
            Some(f64::INFINITY) => return,
            Some(until) => (Time::from_secs(until - now), Stop::Tired),
            None => (Time::ZERO, Stop::Crossed("clear".into())),
        };
        let until = state.time + left + self.latency;
        if until < forecast.until - forecast.lead {
            (forecast.until, forecast.stop, forecast.lead) = (until, stop, Time::ZERO);
        }
    }
}
