//! Collects what a report shows, in bounded memory.

use std::fmt::{Display, Write};

use super::entry::{Call, Entry, Line};
use super::model::Model;
use super::number::number;
use super::ride::{self, Ride};
use super::room::Room;
use super::thin::{History, Point, Row, Stay};
use crate::enforcer::{Command, Event, Kind};
use crate::spec::{STUTTER, Spec};
use crate::time::Time;

const MAX_POINTS: usize = 32_768;
const MAX_STAYS: usize = 20_000;
/// Of each kind, so that frequent kinds never crowd out rare ones.
const MAX_INTERVENTIONS: usize = 50_000;
const MAX_ROUTINE_ROWS: usize = 10_000;
/// Names come from outside, and a faulty controller may invent a new action each time.
const MAX_COMMAND_NAMES: usize = 24;
const MAX_NAMES: usize = 1000;
const MAX_TEXT: usize = 400;

pub(super) const BROKEN_ASSUMPTION: &str = "broken assumption";

/// A named quantity, with a curve for each [`Line`], or for commands in and out.
pub(super) struct Channel {
    pub name: String,
    pub curves: [History<Point>; 3],
}

impl Channel {
    fn new(name: &str) -> Channel {
        Channel { name: name.to_owned(), curves: [(); 3].map(|()| History::new(MAX_POINTS)) }
    }

    fn push(&mut self, curve: usize, t: Time, value: f64) {
        let curve = &mut self.curves[curve];
        if value.is_finite() {
            let t = curve.items().last().map_or(t, |last| t.max(last.0));
            curve.push(Point(t, value));
        }
    }

    /// Holds a curve's value up to `t`, and ends its line there.
    fn interrupt(&mut self, curve: usize, t: Time) {
        let curve = &mut self.curves[curve];
        if let Some(&Point(since, value)) = curve.items().last().filter(|last| !last.1.is_nan()) {
            [value, f64::NAN].into_iter().for_each(|value| curve.push(Point(t.max(since), value)));
        }
    }
}

/// The index of the channel called `name`, which is added unless there are `most` already.
fn channel(channels: &mut Vec<Channel>, name: &str, most: usize) -> Option<usize> {
    let name = clip(name);
    channels.iter().position(|channel| channel.name == name).or_else(|| {
        (channels.len() < most).then(|| {
            channels.push(Channel::new(name));
            channels.len() - 1
        })
    })
}

fn clip(text: &str) -> &str {
    &text[..text.floor_char_boundary(MAX_TEXT)]
}

/// What a run's report will show. Its memory does not grow with the length of the run.
#[derive(Default)]
pub(crate) struct Recorder {
    on: bool,
    pub(super) title: String,
    notes: Vec<String>,
    pub(super) model: Model,
    pub(super) variables: Vec<Channel>,
    /// One for each of the model's margins.
    pub(super) margins: Vec<Channel>,
    /// For a car, one for each of a ride's curves, and a ride for each line.
    pub(super) comfort: Vec<Channel>,
    rides: Vec<Ride>,
    pub(super) arguments: Vec<Channel>,
    pub(super) actions: Vec<Channel>,
    pub(super) locations: Vec<String>,
    pub(super) stays: Option<History<Stay>>,
    pub(super) rows: Vec<(&'static str, History<Row>)>,
    /// The first and last instants seen.
    pub(super) span: Option<(Time, Time)>,
    /// For a mobile base.
    pub room: Option<Room>,
    events: u64,
    /// The latest values on each line, and their time.
    latest: [(Time, Vec<Option<f64>>); 3],
    location: String,
}

impl Recorder {
    /// A recorder that ignores everything.
    pub(crate) fn off() -> Recorder {
        Recorder::default()
    }

    /// With no spec there are no limits or units, and straight lines join the decisions.
    pub(crate) fn new(spec: Option<&Spec>, title: &str) -> Recorder {
        let model = spec.map(Model::of).unwrap_or_default();
        Recorder {
            on: true,
            title: title.to_owned(),
            variables: model.variables.iter().map(|v| Channel::new(&v.name)).collect(),
            margins: model.margins.iter().map(|margin| Channel::new(&margin.text)).collect(),
            comfort: ride::CURVES.map(Channel::new).into(),
            rides: spec.and_then(Ride::of).map_or_else(Vec::new, |ride| vec![ride; 3]),
            room: spec.filter(|spec| spec.automaton().space.is_some()).map(|_| Room::as_seen()),
            model,
            ..Recorder::default()
        }
    }

    pub(crate) fn is_on(&self) -> bool {
        self.on
    }

    /// Adds a sentence to the top of the page.
    pub(crate) fn note(&mut self, text: impl Display) {
        self.notes.push(text.to_string());
    }

    pub(crate) fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Takes every event of an enforcer that runs this recorder's spec, in order.
    pub(crate) fn event(&mut self, event: &Event<'_>) {
        if !self.is_on() {
            return;
        }
        match event {
            Event::Decision(decision) => {
                self.room.iter_mut().for_each(|room| room.decision(decision));
                let arguments = self.model.arguments.clone();
                let output = decision.action.map(|action| Command { action, args: decision.args });
                let [input, output] = [decision.input, output].map(|command| {
                    command.map(|Command { action, args }| Call {
                        action,
                        names: arguments.get(action).map_or(&[], Vec::as_slice),
                        values: args,
                    })
                });
                self.decision(&Entry {
                    t: decision.t,
                    kind: decision.kind,
                    input,
                    output,
                    from: decision.from,
                    to: decision.to,
                    state: decision.state,
                    reason: &decision.reason,
                });
            }
            Event::BrokenAssumption(broken) => {
                self.row(BROKEN_ASSUMPTION, MAX_INTERVENTIONS, broken.t, || Row {
                    reason: broken.to_string(),
                    ..Row::default()
                });
            }
        }
    }

    /// Adds a value of a variable. Each line must come in order of time. A name that the spec
    /// lacks gets a panel of its own.
    pub(crate) fn sample(&mut self, line: Line, t: Time, name: &str, value: f64) {
        if self.is_on()
            && let Some(variable) = self.variable(name)
        {
            self.value(line, t, variable, value);
        }
    }

    pub(super) fn variable(&mut self, name: &str) -> Option<usize> {
        channel(&mut self.variables, name, MAX_NAMES)
    }

    pub(super) fn decision(&mut self, entry: &Entry<'_>) {
        let t = entry.t;
        self.bridge(entry);
        for (variable, &value) in entry.state.iter().enumerate() {
            self.value(Line::Estimate, t, variable, value);
        }
        if self.stays.is_none() {
            self.enter(t, entry.from);
        }
        self.enter(t, entry.to);
        // A delayed command came in earlier, when it was suppressed.
        let input = entry.input.filter(|_| entry.kind != Kind::Delayed);
        for (side, call) in [input, entry.output].into_iter().enumerate() {
            if let Some(call) = call.filter(|call| call.action != STUTTER) {
                self.command(side, t, call);
            }
        }
        let routine = matches!(entry.kind, Kind::Forwarded | Kind::Stutter);
        let capacity = if routine { MAX_ROUTINE_ROWS } else { MAX_INTERVENTIONS };
        self.row(entry.kind.name(), capacity, t, || Row {
            input: entry.input.map(describe).unwrap_or_default(),
            output: entry.output.map(describe).unwrap_or_default(),
            from: clip(entry.from).to_owned(),
            to: clip(entry.to).to_owned(),
            state: entry.state.to_vec(),
            reason: clip(&entry.reason.to_string()).to_owned(),
            ..Row::default()
        });
    }

    /// Draws the estimate from the previous decision up to this one.
    fn bridge(&mut self, entry: &Entry<'_>) {
        let (since, start) = &self.latest[Line::Estimate as usize];
        if self.stays.is_none() || *since >= entry.t {
            return;
        }
        let start: Vec<f64> = start.iter().map(|value| value.unwrap_or(f64::NAN)).collect();
        // Once the curves are thinned, such detail would only be thinned away again.
        let curved = !self.variables.iter().any(|channel| channel.curves[0].is_thinned());
        for (t, state) in self.model.path(*since, &start, entry, curved) {
            for (variable, value) in state.into_iter().enumerate() {
                self.value(Line::Estimate, t, variable, value);
            }
        }
    }

    fn value(&mut self, line: Line, t: Time, variable: usize, value: f64) {
        self.see(t);
        let Some(channel) = self.variables.get_mut(variable) else { return };
        let curve = line as usize;
        if channel.curves[curve].items().last() != Some(&Point(t, value)) {
            channel.push(curve, t, value);
        }

        match self.rides.get_mut(curve).and_then(|ride| ride.see(t, variable, value)) {
            Some((i, value)) if value.is_nan() => self.comfort[i].interrupt(curve, t),
            Some((i, value)) => self.comfort[i].push(curve, t, value),
            None => {}
        }

        let (at, values) = &mut self.latest[curve];
        if *at != t {
            values.fill(None);
        }
        *at = t;
        values.resize(self.variables.len(), None);
        values[variable] = Some(value);
        for (margin, channel) in self.model.margins.iter().zip(&mut self.margins) {
            if let Some(value) = margin.completed_by(variable, values) {
                channel.push(curve, t, value);
            }
        }
    }

    fn see(&mut self, t: Time) {
        self.span = Some(self.span.map_or((t, t), |(first, last)| (first.min(t), last.max(t))));
    }

    fn enter(&mut self, t: Time, name: &str) {
        let name = clip(name);
        if self.stays.is_some() && self.location == name {
            return;
        }
        name.clone_into(&mut self.location);
        let location = self.locations.iter().position(|known| known == name).or_else(|| {
            (self.locations.len() < MAX_NAMES).then(|| {
                self.locations.push(name.to_owned());
                self.locations.len() - 1
            })
        });
        self.stays.get_or_insert_with(|| History::new(MAX_STAYS)).push(Stay { t, location });
    }

    fn command(&mut self, side: usize, t: Time, call: Call<'_>) {
        let known = self.model.arguments.contains_key(call.action);
        let lane = channel(&mut self.actions, call.action, MAX_COMMAND_NAMES).or_else(|| {
            channel(&mut self.actions, if known { call.action } else { "…" }, MAX_NAMES)
        });
        if let Some(lane) = lane {
            self.actions[lane].push(side, t, lane as f64);
        }
        for argument in self.arguments.iter_mut().filter(|arg| !call.names.contains(&arg.name)) {
            argument.interrupt(side, t);
        }
        for (name, &value) in call.names.iter().zip(call.values) {
            if let Some(index) = channel(&mut self.arguments, name, MAX_COMMAND_NAMES) {
                self.arguments[index].push(side, t, value);
            }
        }
    }

    fn row(&mut self, kind: &'static str, capacity: usize, t: Time, row: impl FnOnce() -> Row) {
        self.see(t);
        self.events += 1;
        let index = self.rows.iter().position(|(name, _)| *name == kind).unwrap_or_else(|| {
            self.rows.push((kind, History::new(capacity)));
            self.rows.len() - 1
        });
        let rows = &mut self.rows[index].1;
        if let Some(last) = rows.open_bucket(t) {
            (last.until, last.count) = (t, last.count + 1);
        } else {
            rows.push(Row { t, until: t, count: 1, order: self.events, ..row() });
        }
    }
}

/// Such as `drive(u = -1.25)`.
fn describe(call: Call<'_>) -> String {
    let mut text = clip(call.action).to_owned();
    for (i, value) in call.values.iter().take(MAX_COMMAND_NAMES).enumerate() {
        text.push_str(if i == 0 { "(" } else { ", " });
        if let Some(name) = call.names.get(i) {
            text.push_str(clip(name));
            text.push_str(" = ");
        }
        let _ = write!(text, "{}", number(*value));
    }
    if !call.values.is_empty() {
        text.push(')');
    }
    text
}
