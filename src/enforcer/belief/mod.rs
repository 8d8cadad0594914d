//! The set of states that the plant may be in, and how fresh the knowledge of it is.

mod readings;

use super::reason::Why;
use crate::Time;
use crate::expr::Interval;
use crate::reach::{Fault, History, Reach, State, Stop};
use crate::spec::{Automaton, Edge};

#[derive(Clone, Copy, Debug, Default)]
struct Sensor {
    /// Whether the box has a value for the variable.
    is_known: bool,
    /// Whether its readings are counted on, so that their silence is a fault.
    is_expected: bool,
    is_beyond_range: bool,
    /// When the last accepted reading was taken.
    last: Time,
    timeout: Option<Time>,
    /// While the model stands still, when the value in the box was true.
    pending: Option<Time>,
    /// The rate of a clock, which runs on while the model stands still.
    clock: Option<Interval>,
}

pub(super) struct Belief {
    pub state: State,
    pub estimate: Vec<f64>,
    sensors: Vec<Sensor>,
    history: History,
    is_exact: bool,
    /// A variable with no value. The model stands still while there is one.
    unread: Option<usize>,
    /// When the first state timeout falls due, and for which variable.
    overdue: (Time, Option<usize>),
    seen: Vec<Interval>,
}

impl Belief {
    pub fn new(automaton: &Automaton, reach: &Reach) -> Belief {
        let timeout = automaton.enforcement.state_timeout;
        let sensors = automaton.variables.iter().enumerate().map(|(i, variable)| Sensor {
            clock: reach.clock_rate(i),
            is_known: variable.init.is_some(),
            is_expected: variable.init.is_none(),
            timeout,
            ..Sensor::default()
        });
        let state = State::initial(automaton);
        let mut belief = Belief {
            estimate: automaton
                .variables
                .iter()
                .map(|variable| variable.init.unwrap_or(f64::NAN))
                .collect(),
            sensors: sensors.collect(),
            history: History::new(automaton.variables.len()),
            is_exact: state.point,
            unread: None,
            overdue: (timeout.unwrap_or(Time::NEVER), None),
            seen: state.vars.clone(),
            state,
        };
        belief.review();
        belief
    }

    fn review(&mut self) {
        if self.unread.is_none()
            && self.sensors.iter().all(|sensor| sensor.is_known && sensor.timeout.is_none())
        {
            return;
        }

        self.unread = self.sensors.iter().position(|sensor| !sensor.is_known);
        let expected = self.sensors.iter().enumerate().filter(|(_, sensor)| sensor.is_expected);
        let due = expected.map(|(i, sensor)| {
            (sensor.timeout.map_or(Time::NEVER, |limit| sensor.last + limit), Some(i))
        });
        self.overdue = due.min().unwrap_or(self.overdue);
    }

    pub fn expect(&mut self, variable: usize, timeout: Option<Time>) {
        let Some(sensor) = self.sensors.get_mut(variable) else { return };
        (sensor.is_known, sensor.is_expected, sensor.timeout) =
            (false, true, timeout.or(sensor.timeout));
        self.estimate[variable] = f64::NAN;
        self.review();
    }

    pub fn is_known(&self) -> bool {
        self.unread.is_none()
    }

    pub fn unread(&self) -> Option<Why> {
        self.unread.map(Why::Unread)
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

    /// Lets time pass, to `crossing` if the state there is already known.
    pub fn flow(
        &mut self,
        automaton: &Automaton,
        reach: &mut Reach,
        to: Time,
        crossing: Option<&State>,
    ) -> Result<(), Fault> {
        let seconds = (to - self.state.time).as_secs();
        if !self.is_known() {
            self.stand_still(automaton, to);
            return Ok(());
        }
        if let Some(crossing) = crossing {
            self.state.copy_from(crossing);
        } else {
            match reach.advance(&mut self.state, to, None) {
                Stop::Arrived => {}
                Stop::Fault(fault) => return Err(fault),
                Stop::Tired | Stop::Crossed(_) => return Err(Fault::Stiff),
            }
        }
        reach.estimate(&self.state, seconds, &mut self.estimate);
        Ok(())
    }

    /// Lets time pass while the state is not known. Only clocks that no sensor reads go on.
    fn stand_still(&mut self, automaton: &Automaton, until: Time) {
        let seconds = (until - self.state.time).as_secs();
        for i in 0..self.sensors.len() {
            let Sensor { is_known: true, is_expected: false, clock: Some(rate), .. } =
                self.sensors[i]
            else {
                continue;
            };
            self.set(automaton, i, self.state.vars[i] + rate.scaled(seconds));
        }
        self.state.freeze_until(until);
    }

    /// Gives up on every variable that moves, until it is read again. The estimate stays as it was.
    ///
    /// If readings will come, a variable that no sensor reads need not hold up the new start: a
    /// clock runs on, and any other may be anywhere in its range.
    pub fn lose(&mut self, automaton: &Automaton, reach: &Reach, now: Time) {
        let is_read = self
            .sensors
            .iter()
            .enumerate()
            .any(|(i, sensor)| sensor.is_expected && !reach.is_held(i));
        for (i, sensor) in self.sensors.iter_mut().enumerate().filter(|(i, _)| !reach.is_held(*i)) {
            let is_hidden = is_read && !sensor.is_expected;
            if !(is_hidden && sensor.clock.is_some()) {
                self.state.vars[i] = automaton.variables[i].range;
                sensor.is_known =
                    is_hidden && self.state.vars[i].is_finite() && !automaton.has_jumps;
                self.state.point &= !sensor.is_known;
            }
        }
        self.stand_still(automaton, now);
        self.review();
    }

    /// Whether a variable is kept as one value. The plant's jumps rely on that.
    fn is_point(&self, automaton: &Automaton, variable: usize) -> bool {
        self.state.point || (automaton.has_jumps && automaton.variables[variable].is_exact)
    }

    fn set(&mut self, automaton: &Automaton, variable: usize, value: Interval) {
        let value =
            if self.is_point(automaton, variable) { Interval::point(value.mid()) } else { value };
        self.state.vars[variable] = value.clamped(automaton.variables[variable].stops);
        self.estimate[variable] = self.state.vars[variable].mid();
    }

    pub fn take(&mut self, reach: &mut Reach, edge: &Edge, args: &[f64]) -> Result<(), Fault> {
        if reach.is_restatement(&self.state, edge) {
            return Ok(());
        }
        reach.take(&mut self.state, edge, args, Some(&mut self.history))?;
        for &(variable, _) in &edge.reset {
            self.estimate[variable] = self.state.vars[variable].mid();
        }
        Ok(())
    }
}
