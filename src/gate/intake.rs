//! The rules that a reading must pass: its age, its order, and its fellows from other sensors.
//! It also keeps the latest readings, from which the enforcer starts.

use std::fmt;

use super::interface::Topic;
use super::notice::{Fault, Notices};
use super::stamp::{Arrival, Source};
use crate::enforcer::{Enforcer, Reading};
use crate::expr::Interval;
use crate::{Spec, Time};

/// One variable's value in one message.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub variable: usize,
    /// NaN for no reading.
    pub value: f64,
    /// Its error beyond the variable's noise.
    pub error: f64,
    pub when: When,
    /// Whether what was predicted no longer counts, since this is of another target or of none.
    pub is_anew: bool,
    /// Whether it only says that the sensor cannot see.
    pub is_blind: bool,
}

/// When a sample was true, counted back from its stamp.
#[derive(Clone, Copy)]
pub(super) enum When {
    Stamp,
    MeanOver(Time),
    SometimeIn(Time),
    /// It stands for several sensors, and the oldest of them is this much older.
    Spread(Time),
}

impl Sample {
    pub(super) fn new(variable: usize, value: f64) -> Sample {
        Sample { variable, value, error: 0.0, when: When::Stamp, is_anew: false, is_blind: false }
    }

    /// One that allows all of `bounds`.
    pub(super) fn within(variable: usize, value: f64, bounds: Interval) -> Sample {
        let value = if bounds.is_finite() { value.clamp(bounds.lo, bounds.hi) } else { f64::NAN };
        Sample { error: (bounds.hi - value).max(value - bounds.lo), ..Sample::new(variable, value) }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Combine {
    Least,
    Greatest,
}

impl Combine {
    fn prefers(self, a: f64, b: f64) -> bool {
        if self == Combine::Least { a < b } else { a > b }
    }

    pub(super) fn of(self, a: Interval, b: Interval) -> Interval {
        if self == Combine::Least { a.min(b) } else { a.max(b) }
    }
}

#[derive(Clone, Copy)]
struct Taken {
    sample: Sample,
    at: Time,
}

impl Taken {
    /// The earliest time that it speaks of.
    fn from(self) -> Time {
        match self.sample.when {
            When::Stamp => self.at,
            When::MeanOver(span) | When::SometimeIn(span) | When::Spread(span) => self.at - span,
        }
    }

    /// The time from which its timeout counts.
    fn oldest(self) -> Time {
        if let When::Spread(_) = self.sample.when { self.from() } else { self.at }
    }

    fn reading(self, time: Time) -> Reading {
        let Sample { variable, value, error, when, is_anew, .. } = self.sample;
        let reading = Reading::new(variable, value).aged(time - self.at).with_error(error);
        let reading = if is_anew { reading.anew() } else { reading };
        match when {
            When::Stamp => reading,
            When::MeanOver(span) => reading.mean_over(span),
            When::SometimeIn(span) => reading.sometime_in(span),
            When::Spread(span) => reading.sometime_in(span).overdue_from_start(),
        }
    }
}

/// A sensor that sets a variable.
struct Supply {
    source: Source,
    /// Which of two values is the nearer target, for the sensors that share its topic.
    nearer: Combine,
    stamp: Time,
    latest: Option<Taken>,
}

#[derive(Default)]
pub(super) struct Feed {
    supplies: Vec<Supply>,
    pub combine: Option<Combine>,
    /// Whether the enforcer must wait for a first reading.
    pub awaited: bool,
    pub timeout: Option<Time>,
    /// The last reading that passed.
    latest: Option<Taken>,
}

impl Feed {
    pub(super) fn add_topic(&mut self, topic: usize, nearer: Combine) {
        let source = Source { topic, frame: 0 };
        self.supplies.push(Supply { source, nearer, stamp: Time::ZERO, latest: None });
    }

    pub(super) fn topics(&self) -> impl Iterator<Item = usize> {
        self.supplies.iter().filter(|s| s.source.frame == 0).map(|s| s.source.topic)
    }

    /// A frame that is new joins the others on its topic.
    fn supply(&mut self, source: Source) -> Option<&mut Supply> {
        if self.supplies.iter().all(|supply| supply.source != source) {
            let nearer = self.supplies.iter().find(|s| s.source.topic == source.topic)?.nearer;
            self.supplies.push(Supply { source, nearer, stamp: Time::ZERO, latest: None });
        }
        self.supplies.iter_mut().find(|supply| supply.source == source)
    }

    fn is_stale(&self, age: Time) -> bool {
        self.timeout.is_some_and(|timeout| age > timeout)
    }

    fn fresh(&self, time: Time) -> Option<Taken> {
        self.latest.filter(|taken| !self.is_stale(time - taken.oldest()))
    }

    /// Whether `source`, or a topic that can stand in for it, has seen within the timeout.
    fn has_sight(&self, source: Source, time: Time) -> bool {
        let counts = |other: Source| {
            other == source || self.combine.is_none() && other.topic != source.topic
        };
        let mut latest = self.supplies.iter().filter(|s| counts(s.source)).filter_map(|s| s.latest);
        latest.any(|taken| !taken.sample.is_blind && !self.is_stale(time - taken.at))
    }

    /// The extreme of the latest readings that count together with `topic`'s, if it is news.
    fn combined(&self, topic: usize, nearer: Combine) -> Option<Taken> {
        let combine = self.combine.unwrap_or(nearer);
        let counts = |supply: &&Supply| self.combine.is_some() || supply.source.topic == topic;
        let mut all = self.supplies.iter().filter(counts).map(|supply| supply.latest).peekable();
        let mut best = all.next()??;
        if all.peek().is_none() {
            return Some(best);
        }
        let around = |sample: Sample| Interval::point(sample.value).widened(sample.error);
        let (mut bounds, mut from, mut to) = (around(best.sample), best.from(), best.at);
        let mut is_exact = best.sample.error == 0.0;
        // A value that has become unknown may be the extreme one, whatever its best guess is.
        let is_lost = |sample: Sample| sample.is_anew && sample.error > 0.0;
        let mut any_lost = is_lost(best.sample);
        for taken in all {
            let taken = taken?;
            bounds = combine.of(bounds, around(taken.sample));
            (from, to) = (from.min(taken.from()), to.max(taken.at));
            any_lost |= is_lost(taken.sample);
            is_exact &= taken.sample.error == 0.0;
            if combine.prefers(taken.sample.value, best.sample.value) {
                best = taken;
            }
        }
        let Sample { variable, value, is_anew, .. } = best.sample;
        let sample = if is_exact { best.sample } else { Sample::within(variable, value, bounds) };
        let is_news = |old: Taken| from > old.from() || combine.prefers(value, old.sample.value);
        let sample =
            Sample { when: When::Spread(to - from), is_anew: is_anew || any_lost, ..sample };
        (any_lost || self.latest.is_none_or(is_news)).then_some(Taken { sample, at: to })
    }
}

pub(super) struct Intake {
    spec: Spec,
    feeds: Vec<Feed>,
    last_to_come: Option<usize>,
}

impl Intake {
    pub(super) fn new(spec: &Spec, feeds: Vec<Feed>) -> Intake {
        Intake { spec: spec.clone(), feeds, last_to_come: None }
    }

    pub(super) fn forget(&mut self) {
        self.last_to_come = None;
        for feed in &mut self.feeds {
            feed.latest = None;
            feed.supplies.retain(|supply| supply.source.frame == 0);
            for supply in &mut feed.supplies {
                (supply.stamp, supply.latest) = (Time::ZERO, None);
            }
        }
    }

    /// A new enforcer that expects these readings.
    pub(super) fn enforcer(&self) -> Enforcer {
        let mut enforcer = Enforcer::new(&self.spec);
        for (variable, feed) in self.feeds.iter().enumerate().filter(|(_, feed)| feed.awaited) {
            enforcer.expect_readings(variable, feed.timeout);
        }
        enforcer
    }

    /// Whether a message is recent enough for a variable, and in order.
    pub(super) fn screen(&mut self, variable: usize, at: Arrival, notices: &mut Notices) -> bool {
        let (name, topic) = (&self.spec.automaton().variables[variable].name, at.source.topic);
        let (feed, age) = (&mut self.feeds[variable], at.time - at.taken());
        let is_stale = feed.is_stale(age);
        // Even a sensor that is not used has shown that it is there.
        let Some(supply) = feed.supply(at.source) else { return false };
        if is_stale {
            let text = format_args!(
                "a reading of {name} was {:.3} s old, more than its timeout, and is not used",
                age.as_secs()
            );
            notices.raise(Fault::StaleReading, Some(topic), text);
            return false;
        }
        let Some((stamp, latest)) = at.order else { return true };
        // A previous stamp that now lies ahead shows that the system clock was set back.
        if stamp < supply.stamp && supply.stamp <= latest {
            let text = format_args!(
                "a reading of {name} is stamped {:.3} s before the previous one, and is not used",
                (supply.stamp - stamp).as_secs()
            );
            notices.raise(Fault::Reordered, Some(topic), text);
            return false;
        }
        supply.stamp = stamp;
        true
    }

    /// The reading for the enforcer at `time`, if the sample gives one.
    pub(super) fn admit(&mut self, sample: Sample, at: Arrival, time: Time) -> Option<Reading> {
        let feed = self.feeds.get_mut(sample.variable).filter(|_| !sample.value.is_nan())?;
        // Until the timeout the prediction is better. After it, this lets a robot back away.
        if sample.is_blind && feed.has_sight(at.source, time) {
            return None;
        }
        let supply = feed.supply(at.source)?;
        supply.latest = Some(Taken { sample, at: at.taken() });
        let nearer = supply.nearer;
        let taken = feed.combined(at.source.topic, nearer)?;
        if feed.is_stale(at.time - taken.oldest()) {
            return None;
        }
        let is_first = feed.latest.replace(taken).is_none() && feed.awaited;
        if is_first && self.feeds.iter().all(|feed| !feed.awaited || feed.latest.is_some()) {
            self.last_to_come = Some(sample.variable);
        }
        Some(taken.reading(time))
    }

    /// The variable whose first reading left none without one.
    pub(super) fn last_to_come(&self) -> Option<usize> {
        self.last_to_come
    }

    pub(super) fn awaits_any(&self) -> bool {
        self.feeds.iter().any(|feed| feed.awaited)
    }

    /// Whether other topics can stand in for one that sets these variables.
    pub(super) fn can_do_without(&self, mut variables: impl Iterator<Item = usize>) -> bool {
        variables.all(|v| self.feeds[v].combine.is_none() && self.feeds[v].topics().count() > 1)
    }

    pub(super) fn is_complete(&self, time: Time) -> bool {
        self.feeds.iter().all(|feed| !feed.awaited || feed.fresh(time).is_some())
    }

    /// The latest readings, with the ages they have at `time`.
    pub(super) fn latest(&self, time: Time) -> impl Iterator<Item = Reading> {
        self.feeds.iter().filter_map(move |feed| Some(feed.fresh(time)?.reading(time)))
    }

    /// Names the variables that the start waits for, and their topics.
    pub(super) fn missing(&self, time: Time, topics: &[Topic]) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            let variables = self.spec.automaton().variables.iter().zip(&self.feeds);
            let missing = variables.filter(|(_, feed)| feed.awaited && feed.fresh(time).is_none());
            let names = missing.map(|(variable, feed)| {
                let topics: Vec<_> = feed.topics().map(|topic| &topics[topic].name[..]).collect();
                format!("{} on {}", variable.name, topics.join(" and "))
            });
            f.write_str(&names.collect::<Vec<_>>().join(", "))
        })
    }
}
