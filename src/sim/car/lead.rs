//! The lead car's speed over time, from a script or a recording.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::gap;
use super::recording::Recording;
use crate::Time;
use crate::expr::Expr;
use crate::sim::fields::{FASTEST, SPAN, Section, entry};
use crate::yaml::{Node, Reader, Value};

#[derive(Clone, Default)]
pub(super) struct Lead {
    /// Times in order, with speeds. The speed is linear between them and constant after the last.
    points: Vec<(f64, f64)>,
    blackouts: Vec<Range<Time>>,
    /// When another car becomes the lead, with its speed and the gap to it.
    changes: Vec<(Time, f64, Expr)>,
    /// The last step of the script, with the earliest time for it, until the worst is known.
    untimed: Option<(Time, Step)>,
    file: Option<PathBuf>,
}

#[derive(Clone, Copy)]
struct Step {
    speed: f64,
    rate: f64,
    blackout: Time,
}

impl Lead {
    pub fn read(reader: &mut Reader<'_>, node: Option<&Node>, folder: &Path) -> Lead {
        if node.is_some_and(|node| entry(node, "file").is_some()) {
            let unread = || Lead { file: Some(PathBuf::new()), ..Lead::default() };
            return Lead::recorded(reader, node, folder).unwrap_or_else(unread);
        }
        let mut section = Section::new(reader, node, &["speed", "script", "file"]);
        section.require(&["speed"]);
        let speed = section.number("speed", 0.0..=FASTEST).unwrap_or_default();
        let mut lead = Lead { points: vec![(0.0, speed)], ..Lead::default() };
        let mut previous = Time::ZERO;
        for node in section.list("script") {
            let mut section =
                Section::new(reader, Some(node), &["at", "speed", "rate", "gap", "blackout"]);
            let gap = section.get("gap").map(|node| gap::later(section.reader, node));
            section.require(if gap.is_some() {
                &["at", "speed"]
            } else {
                &["at", "speed", "rate"]
            });
            if gap.is_some() && section.get("rate").is_some() {
                section.error(
                    "rate",
                    "a new lead has its `speed` at once; let another step change it",
                );
            }
            let step = Step {
                speed: section.number("speed", 0.0..=FASTEST).unwrap_or_default(),
                rate: section.number("rate", 0.001..=1000.0).unwrap_or(f64::INFINITY),
                blackout: section.time("blackout", SPAN).unwrap_or_default(),
            };
            if lead.untimed.is_some() {
                section.error("at", "no step can follow one that is `at: worst`");
            } else if section.get("at").is_some_and(|at| at.value == Value::Text("worst".into())) {
                if gap.is_some() {
                    section.error("at", "a new lead needs a time, not `worst`");
                }
                lead.untimed = Some((previous, step));
            } else if let Some(at) = section.time("at", SPAN) {
                if at < previous {
                    section
                        .error("at", format!("time runs backwards: {at} comes after {previous}"));
                }
                if gap.is_some() && at == Time::ZERO {
                    section.error("at", "the first lead's gap goes under `car`");
                }
                lead.changes.extend(gap.flatten().map(|gap| (at, step.speed, gap)));
                previous = at;
                lead.add(at, step);
            }
        }
        lead
    }

    fn recorded(reader: &mut Reader<'_>, node: Option<&Node>, folder: &Path) -> Option<Lead> {
        let mut section = Section::new(reader, node, &["file", "time", "speed", "unit", "where"]);
        let filter =
            section.get("where").map(|node| section.reader.entries(node)).unwrap_or_default();
        let filter = filter
            .into_iter()
            .filter_map(|(column, _, node)| Some((column, section.reader.text(node)?)));
        let recording = Recording {
            filter: filter.collect(),
            file: folder.join(section.text("file")?),
            time: section.text("time"),
            speed: section.text("speed"),
            unit: section.text("unit"),
        };
        let points =
            recording.read().map_err(|error| section.error("file", error.to_string())).ok()?;
        Some(Lead { points, file: Some(recording.file), ..Lead::default() })
    }

    /// From `at` on, heads for the step's speed, whatever was under way.
    fn add(&mut self, at: Time, step: Step) {
        let (t, from) = (at.as_secs(), self.speed(at.as_secs()));
        self.points.retain(|(time, _)| *time <= t);
        self.points.extend([(t, from), (t + (step.speed - from).abs() / step.rate, step.speed)]);
        // The reading at the very instant still arrives, and shows nothing yet.
        self.blackouts.push(at + Time::NANO..at + step.blackout);
    }

    pub fn speed(&self, t: f64) -> f64 {
        let next = self.points.partition_point(|(time, _)| *time <= t);
        match (self.points[..next].last(), self.points.get(next)) {
            (Some((t0, v0)), Some((t1, v1))) => v0 + (v1 - v0) * (t - t0) / (t1 - t0),
            (Some((_, speed)), None) | (None, Some((_, speed))) => *speed,
            (None, None) => 0.0,
        }
    }

    /// How far it drives between two times, exactly.
    pub fn distance(&self, from: f64, to: f64) -> f64 {
        let later = &self.points[self.points.partition_point(|(time, _)| *time <= from)..];
        let corners = later.iter().copied().take_while(|(time, _)| *time < to);
        let (mut last, mut sum) = ((from, self.speed(from)), 0.0);
        for (time, speed) in corners.chain([(to, self.speed(to))]) {
            sum += (time - last.0) * (speed + last.1) / 2.0;
            last = (time, speed);
        }
        sum
    }

    /// The speed of each car that becomes the lead after `from` and by `to`, and the gap to it.
    pub fn changes(&self, from: Time, to: Time) -> impl Iterator<Item = (f64, &Expr)> {
        let later = &self.changes[self.changes.partition_point(|(at, ..)| *at <= from)..];
        later.iter().take_while(move |(at, ..)| *at <= to).map(|(_, speed, gap)| (*speed, gap))
    }

    pub fn recording(&self) -> Option<(&Path, f64)> {
        Some((self.file.as_deref()?, self.points.last().map_or(0.0, |(t, _)| *t)))
    }

    pub fn blackouts(&self) -> &[Range<Time>] {
        &self.blackouts
    }

    /// The earliest time and the rate of a step that is set for the worst moment.
    pub fn awaits_worst_moment(&self) -> Option<(Time, f64)> {
        self.untimed.map(|(earliest, step)| (earliest, step.rate))
    }

    pub fn set_worst_moment(&mut self, at: Time) {
        if let Some((_, step)) = self.untimed.take() {
            self.add(at, step);
        }
    }
}
