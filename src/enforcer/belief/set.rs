//! The set, as time and edges move it.

use std::sync::Arc;

use crate::Time;
use crate::enforcer::reason::Why;
use crate::expr::{Env, Interval};
use crate::reach::{Fault, History, Reach, State, Stop, Taker};
use crate::spec::{Automaton, Edge};

/// The plant may take an edge at the whole nanosecond before the crossing at which the model does.
/// Such offsets add up, so a variable is allowed this much, or what flows in `STRAY_SECONDS`.
pub(super) const STRAY: f64 = 1e-6;
const STRAY_SECONDS: f64 = 1e-7;

/// When a value was true: at some instant from `from` to `to`, or as the mean over that time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Taken {
    pub from: Time,
    pub to: Time,
    pub is_mean: bool,
}

impl Taken {
    pub fn at(time: Time) -> Taken {
        Taken { from: time, to: time, is_mean: false }
    }

    /// For how many seconds the variable has moved from that value by `now`. A mean counts as half
    /// as old as its span, at any rate that there was in all of it.
    pub fn ages(self, now: Time) -> Interval {
        let ages = Interval::new((now - self.to).as_secs(), (now - self.from).as_secs());
        if self.is_mean { Interval::point(ages.mid()) } else { ages }
    }
}

/// What is known of one variable. All but `Current` are undefined in the box.
#[derive(Clone, Copy, Debug)]
pub(super) enum Knowledge {
    Current,
    /// It cannot be brought up to date before other variables are known.
    Dated {
        value: Interval,
        taken: Taken,
        is_read: bool,
    },
    /// No sensor reads it, and it may be anywhere in its range.
    Anywhere,
    Unread,
}

/// What edges have reset a variable to while the box did not have it. A reading taken before
/// `until` may still show the old value.
#[derive(Clone, Copy, Debug)]
pub(super) struct Owed {
    pub value: Interval,
    pub until: Time,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Sensor {
    pub knowledge: Knowledge,
    /// Whether its readings are counted on, so that their silence is a fault.
    pub is_expected: bool,
    pub is_beyond_range: bool,
    /// When the last accepted reading was taken.
    pub last: Time,
    pub owed: Option<Owed>,
    /// How far the plant may have strayed from the model. See `STRAY`.
    pub stray: f64,
    timeout: Option<Time>,
}

pub(in crate::enforcer) struct Belief {
    pub state: State,
    pub estimate: Vec<f64>,
    pub(super) sensors: Vec<Sensor>,
    pub(super) history: History,
    pub(super) is_exact: bool,
    /// When the first state timeout falls due, and for which variable.
    overdue: (Time, Option<usize>),
    pub(super) seen: Vec<Interval>,
    /// The box before the readings that are being used.
    pub(super) predicted: Vec<Interval>,
    /// The resets of a jump that the plant may have made already, for the next readings only.
    pub imminent: Vec<(usize, Interval)>,
}

impl Belief {
    pub fn new(automaton: &Automaton) -> Belief {
        let timeout = automaton.enforcement.state_timeout;
        let sensor = Sensor {
            knowledge: Knowledge::Current,
            is_expected: false,
            is_beyond_range: false,
            last: Time::ZERO,
            owed: None,
            stray: 0.0,
            timeout,
        };
        let state = State::initial(automaton);
        let mut belief = Belief {
            estimate: state.vars.iter().map(|var| var.lo).collect(),
            sensors: vec![sensor; state.vars.len()],
            history: History::new(automaton.variables.len()),
            is_exact: state.point,
            overdue: (timeout.unwrap_or(Time::NEVER), None),
            seen: state.vars.clone(),
            predicted: state.vars.clone(),
            imminent: Vec::with_capacity(state.vars.len()),
            state,
        };
        for i in (0..belief.sensors.len()).filter(|&i| automaton.variables[i].init.is_none()) {
            belief.await_reading(i);
        }
        belief.review(automaton);
        belief
    }

    pub(super) fn review(&mut self, automaton: &Automaton) {
        if self.state.is_partial {
            self.sort_out(automaton);
        } else if self.sensors.iter().all(|sensor| sensor.timeout.is_none()) {
            return;
        }
        let expected = self.sensors.iter().enumerate().filter(|(_, sensor)| sensor.is_expected);
        let due = expected.map(|(i, sensor)| {
            (sensor.timeout.map_or(Time::NEVER, |limit| sensor.last + limit), Some(i))
        });
        self.overdue = due.min().unwrap_or(self.overdue);
    }

    fn await_reading(&mut self, variable: usize) {
        self.shelve(variable, Knowledge::Unread);
        (self.sensors[variable].is_expected, self.estimate[variable]) = (true, f64::NAN);
    }

    #[cfg(any(feature = "cli", feature = "ros", test))]
    pub fn expect(&mut self, automaton: &Automaton, variable: usize, timeout: Option<Time>) {
        let Some(sensor) = self.sensors.get_mut(variable) else { return };
        sensor.timeout = timeout.or(sensor.timeout);
        self.await_reading(variable);
        self.review(automaton);
    }

    pub fn is_known(&self) -> bool {
        !self.state.is_partial
    }

    pub fn unread(&self) -> Option<Why> {
        let stale = || self.state.vars.iter().position(|var| var.is_undefined());
        self.state.is_partial.then(|| self.missing().or_else(stale))?.map(Why::Unread)
    }

    pub fn timeout(&self) -> Time {
        self.overdue.0
    }

    /// What is wrong with the readings now.
    pub fn fault(&self) -> Option<Why> {
        let beyond =
            self.sensors.iter().position(|sensor| sensor.is_beyond_range).map(Why::BeyondRange);
        beyond.or_else(|| {
            (self.overdue.0 <= self.state.time).then_some(Why::StateTimeout(self.overdue.1))
        })
    }

    /// The comparison of `safe` that the estimate breaks, by more than the tolerance.
    #[inline]
    pub fn violation<'a>(
        &mut self,
        automaton: &'a Automaton,
        reach: &mut Reach,
    ) -> Option<&'a Arc<str>> {
        if automaton.safe.holds(&Env::of(&self.estimate)) {
            return None;
        }
        self.seen.iter_mut().zip(&self.estimate).for_each(|(var, &x)| *var = Interval::point(x));
        reach.objection(&automaton.safe, &self.seen, &[])
    }

    /// Lets time pass, to `crossing` if the state there is already known.
    pub fn flow(
        &mut self,
        reach: &mut Reach,
        to: Time,
        crossing: Option<&State>,
    ) -> Result<(), Fault> {
        let seconds = (to - self.state.time).as_secs();
        let stop = match crossing {
            Some(crossing) => {
                self.state.copy_from(crossing);
                Stop::Arrived
            }
            None => reach.advance(&mut self.state, to, None),
        };
        match stop {
            _ if self.state.is_partial => self.end_partial_flow(reach, to),
            Stop::Arrived => reach.estimate(&self.state, seconds, &mut self.estimate),
            Stop::Fault(fault) => return Err(fault),
            Stop::Tired | Stop::Crossed(_) => return Err(Fault::Stiff),
        }
        self.limit_estimate(reach);
        Ok(())
    }

    /// Whether a variable is kept as one value. The plant's jumps rely on that.
    pub(super) fn is_point(&self, automaton: &Automaton, variable: usize) -> bool {
        self.state.point || automaton.variables[variable].times_jumps
    }

    pub(super) fn set(&mut self, automaton: &Automaton, variable: usize, value: Interval) {
        let value =
            if self.is_point(automaton, variable) { Interval::point(value.mid()) } else { value };
        self.state.vars[variable] = value.clamped(automaton.variables[variable].stops);
        self.estimate[variable] = self.state.vars[variable].mid();
    }

    /// Takes an edge while every variable is known.
    pub fn take(
        &mut self,
        reach: &mut Reach,
        by: Taker,
        edge: &Edge,
        args: &[f64],
    ) -> Result<(), Fault> {
        if reach.is_restatement(&self.state, edge) {
            return Ok(());
        }
        self.note_edge(reach, edge);
        reach.take_for(by, &mut self.state, edge, args, Some(&mut self.history))?;
        self.note_edge(reach, edge);
        for &(variable, _) in &edge.reset {
            self.estimate[variable] = self.state.vars[variable].mid();
        }
        if by == Taker::Controller {
            self.review_braking(reach);
        }
        self.limit_estimate(reach);
        Ok(())
    }

    /// Only a command on a whole nanosecond is taken at the same instant by the plant and the model.
    #[inline]
    pub(super) fn note_edge(&mut self, reach: &Reach, edge: &Edge) {
        if self.state.ahead != 0.0 || edge.action.is_none() {
            self.allow_for_straying(reach);
        }
    }

    pub fn allow_for_straying(&mut self, reach: &Reach) {
        for (i, sensor) in self.sensors.iter_mut().enumerate() {
            let rate = Some(reach.rate(&self.state, i)).filter(|rate| rate.is_finite());
            let flowed = rate.map_or(0.0, |rate| rate.magnitude() * STRAY_SECONDS);
            sensor.stray = sensor.stray.max(flowed).max(STRAY);
        }
    }
}
