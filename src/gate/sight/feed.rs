//! Keeps an enforcer's surroundings up to date, and closes the gate while a source is not usable.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::base::Base;
use super::cloud::Flaw;
use super::frames::{Frames, numbers, placement, plain};
use super::source::{Placed, Source};
use crate::Time;
use crate::enforcer::Surroundings;
use crate::gate::interface::Topic;
use crate::gate::notice::{Fault, Notices};
use crate::gate::stamp::{self, Clocks};
use crate::space::{Beam, Bounds, Footprint, Odometry, Pose, Scan, Space};
use crate::wire::{Malformed, Reader, Scalar};
use crate::yaml::{self, Fields};

/// How many sensors can share a topic.
const MAX_FRAMES: usize = 64;
/// Two equal stamps can differ by this much on the gate's clock.
const REORDERED: Time = Time::from_nanos(1_000_000);
/// A frame that has never been usable counts until it has been silent for this long.
const STRAY: Time = Time::from_nanos(2_000_000_000);
/// How long a source may be silent, if neither the binding nor the spec says.
const TIMEOUT: Time = Time::from_nanos(500_000_000);

struct Sensor {
    frame: String,
    /// When its last usable reading was taken.
    taken: Option<Time>,
    /// When it was last heard from.
    heard: Time,
    /// When it closes the gate, and why.
    overdue: (Time, Arc<str>),
}

struct Feed {
    source: Source,
    name: String,
    use_stamp: bool,
    timeout: Time,
    silent: Arc<str>,
    sensors: Vec<Sensor>,
}

enum Role {
    Source(Box<Feed>),
    Transforms { is_static: bool },
}

pub(in crate::gate) struct Sight {
    bounds: Bounds,
    footprint: Footprint,
    frame: Option<String>,
    /// The input that odometry comes on, and the first of those in `roles`.
    odometry: usize,
    first: usize,
    roles: Vec<Role>,
    frames: Frames,
    /// The footprint's frame, and where it is in that which odometry follows.
    base: Option<(String, DAffine3)>,
    #[cfg(feature = "ros")]
    pub child_frame: String,
    scan: Scan,
    /// Whether a scan has been taken in since someone last asked.
    #[cfg(feature = "cli")]
    pub has_seen: bool,
}

fn heading(frame: DAffine3) -> f64 {
    frame.matrix3.x_axis.truncate().to_angle()
}

fn date(scan: &mut Scan, taken: Time, now: Time) -> &Scan {
    scan.time = taken.as_secs();
    // Beams cannot be from the future, so then the stamp is not the first one's.
    if (now - taken).as_secs() < 0.75 * scan.span {
        scan.span = 0.0;
    }
    scan
}

impl Sight {
    /// `odometry` and `first` are the positions of odometry and of the next topic among the inputs.
    pub fn new(
        r: &mut yaml::Reader,
        fields: &Fields,
        (bounds, base): (Bounds, &Base),
        (odometry, first): (usize, usize),
    ) -> Option<Sight> {
        let (footprint, frame) = base.load(r, fields)?;
        Some(Sight {
            bounds,
            footprint,
            frame,
            odometry,
            first,
            roles: Vec::new(),
            frames: Frames::default(),
            base: None,
            #[cfg(feature = "ros")]
            child_frame: String::new(),
            scan: Scan::default(),
            #[cfg(feature = "cli")]
            has_seen: false,
        })
    }

    pub fn add_source(
        &mut self,
        r: &mut yaml::Reader,
        fields: &Fields,
        Topic { name, type_name, .. }: &Topic,
        (use_stamp, timeout): (bool, Option<Time>),
    ) {
        let silent = format!("state timeout: no recent reading on `{name}`").into();
        self.roles.extend(Source::load(r, fields, type_name).map(|source| {
            let (name, timeout) = (name.to_owned(), timeout.unwrap_or(TIMEOUT));
            let feed = Feed { source, name, use_stamp, timeout, silent, sensors: Vec::new() };
            Role::Source(Box::new(feed))
        }));
    }

    pub fn add_transforms(&mut self, is_static: bool) {
        self.roles.push(Role::Transforms { is_static });
    }

    fn feeds(&self) -> impl Iterator<Item = &Feed> {
        self.roles
            .iter()
            .filter_map(|role| if let Role::Source(feed) = role { Some(&**feed) } else { None })
    }

    /// The sources that have no usable reading at `time`.
    pub fn missing(&self, time: Time) -> impl Iterator<Item = &str> {
        let lacks = move |feed: &&Feed| {
            feed.sensors.is_empty() || feed.sensors.iter().any(|it| it.overdue.0 <= time)
        };
        self.feeds().filter(lacks).map(|feed| feed.name.as_str())
    }

    /// After a clock has jumped back.
    pub fn forget(&mut self) {
        self.frames.forget();
        for role in &mut self.roles {
            if let Role::Source(feed) = role {
                feed.sensors.clear();
            }
        }
    }

    /// Takes the pose and the speeds from a state topic, if it is odometry's.
    pub fn follow(
        &mut self,
        bytes: &[u8],
        at: stamp::Arrival,
        around: &mut Surroundings,
        notices: &mut Notices,
    ) -> Result<(), Malformed> {
        if at.source.topic != self.odometry {
            return Ok(());
        }
        let (mut reader, topic) = (Reader::new(bytes)?, Some(self.odometry));
        let (_, _, child) = (reader.time()?, reader.raw_text()?, plain(reader.text()?));
        let (position, turn) = placement(&mut reader)?.ok_or(Malformed::NotFinite)?;
        reader.numbers(Scalar::F64, 36)?;
        let [forward, sideways, _, _, _, turning] = numbers(&mut reader, Scalar::F64)?;
        let speeds = [forward, sideways, turning];
        if !speeds.iter().all(|speed| speed.abs() < 1e6) {
            return Err(Malformed::NotFinite);
        }
        let space = match &mut around.space {
            Some(space) => space,
            None => {
                let name = self.frame.as_deref().map_or(child, plain);
                let found = self.frames.lookup(
                    name,
                    if child.is_empty() { name } else { child },
                    Time::ZERO,
                );
                let Some((offset, _)) = found else {
                    let text = format_args!(
                        "there is no transform from `{name:.100}` to odometry's `{child:.100}`"
                    );
                    notices.raise(Fault::NoTransform, topic, text);
                    return Ok(());
                };
                let pose = Pose { at: offset.translation.truncate(), heading: heading(offset) };
                let level = DAffine3::from_translation(pose.at.extend(0.0))
                    * DAffine3::from_rotation_z(pose.heading);
                self.base = Some((name.to_owned(), level));
                #[cfg(feature = "ros")]
                (if child.is_empty() { name } else { child }).clone_into(&mut self.child_frame);
                around.epoch = at.time;
                around.space.insert(Box::new(Space::new(self.bounds, self.footprint.placed(pose))))
            }
        };
        let pose =
            Pose { at: position.truncate(), heading: (turn * DVec3::X).truncate().to_angle() };
        if space.follow(Odometry { time: (at.taken() - around.epoch).as_secs(), pose, speeds }) {
            let text =
                format_args!("odometry's pose has jumped, so that step is taken from its speeds");
            notices.raise(Fault::OdometryJump, topic, text);
        }
        Ok(())
    }

    /// Takes in a message of a source or of transforms, and says whether the enforcer should look.
    pub fn read(
        &mut self,
        topic: usize,
        bytes: &[u8],
        clocks: Option<Clocks>,
        around: &mut Surroundings,
        notices: &mut Notices,
    ) -> Result<bool, Malformed> {
        let (feed, clocks) = match (&mut self.roles[topic - self.first], clocks) {
            (Role::Transforms { is_static }, _) => {
                return self.frames.read(bytes, *is_static).map(|()| false);
            }
            (Role::Source(feed), Some(clocks)) => (feed, clocks),
            (Role::Source(_), None) => return Ok(false),
        };
        let mut reader = Reader::new(bytes)?;
        let (stamp, frame) = (reader.time()?, plain(reader.text()?));
        let stamp = if feed.use_stamp { stamp } else { Time::ZERO };
        let Some(((base, level), space)) = self.base.as_ref().zip(around.space.as_mut()) else {
            return Ok(false);
        };
        let mut raise = |fault, text: std::fmt::Arguments| notices.raise(fault, Some(topic), text);
        let known = feed.sensors.iter().position(|sensor| sensor.frame == frame);
        if known.is_none() {
            if feed.sensors.len() == MAX_FRAMES {
                raise(
                    Fault::NoReading,
                    format_args!("a reading is in one frame too many, and is not used"),
                );
                return Ok(false);
            }
            // Even a sensor that cannot be used has shown that it is there.
            let overdue = (clocks.time, feed.silent.clone());
            feed.sensors.push(Sensor {
                frame: frame.to_owned(),
                taken: None,
                heard: clocks.time,
                overdue,
            });
        }
        let index = known.unwrap_or(feed.sensors.len() - 1);
        // A stray frame would otherwise close the gate for good.
        let is_stray = |it: &&mut Sensor| it.taken.is_none() && clocks.time - it.heard > STRAY;
        feed.sensors.iter_mut().filter(is_stray).for_each(|stray| stray.overdue.0 = Time::NEVER);
        let sensor = &mut feed.sensors[index];
        sensor.heard = clocks.time;
        if sensor.taken.is_none() {
            sensor.overdue.0 = clocks.time.min(sensor.overdue.0);
        }

        let mounted = feed.source.mount.map(|mount| (mount, false));
        let found = mounted.or_else(|| self.frames.lookup(frame, base, stamp));
        let placed = found.map(|(frame, is_general)| Placed { frame: *level * frame, is_general });
        let (scan, mut result) = (&mut self.scan, Ok(true));
        match placed.map(|placed| feed.source.read(&mut reader, placed, scan)) {
            None => {
                let why = format!("there is no transform from `{frame:.100}` to `{base:.100}`");
                // The first scan often comes just before the latched transforms.
                if sensor.taken.is_some() || clocks.time - sensor.overdue.0 >= feed.timeout {
                    raise(
                        Fault::NoTransform,
                        format_args!("{why}; publish it, or give the source a `mount`"),
                    );
                }
                sensor.overdue = (clocks.time.min(sensor.overdue.0), why.into());
            }
            Some(Err(Flaw::Malformed(why))) => result = Err(why),
            Some(Err(Flaw::Senseless(why))) => {
                raise(Fault::Malformed, format_args!("{why}, so it is not used"))
            }
            Some(Ok(())) => {
                let now = clocks.time - around.epoch;
                scan.sensor = topic * MAX_FRAMES + index;
                let at = clocks.reading(stamp::Source { topic, frame: index }, stamp, notices);
                let taken = at
                    .filter(|at| sensor.screen(scan, *at, feed.timeout, notices))
                    .map(stamp::Arrival::taken);
                if taken.is_some_and(|taken| {
                    space.see(now.as_secs(), date(scan, taken - around.epoch, now))
                }) {
                    (sensor.taken, sensor.overdue) =
                        (taken, (clocks.time + feed.timeout, feed.silent.clone()));
                    #[cfg(feature = "cli")]
                    {
                        self.has_seen = true;
                    }
                }
            }
        }
        let all = self.feeds().flat_map(|feed| &feed.sensors).map(|sensor| &sensor.overdue);
        around.overdue = all.min_by_key(|(time, _)| *time).cloned();
        result
    }
}

impl Sensor {
    /// Whether a scan is recent, in order and not all failed. Odometry makes up for its age, so it
    /// may be older than the timeout, which is for silence.
    fn screen(
        &self,
        scan: &Scan,
        at: stamp::Arrival,
        timeout: Time,
        notices: &mut Notices,
    ) -> bool {
        let (taken, now, topic) = (at.taken(), at.time, at.source.topic);
        let mut raise = |fault, text: std::fmt::Arguments| notices.raise(fault, Some(topic), text);
        if now - taken > timeout + timeout {
            let age = (now - taken).as_secs();
            raise(
                Fault::StaleReading,
                format_args!(
                    "a reading was {age:.3} s old, more than twice its `timeout`, and is not used"
                ),
            );
        } else if let Some(last) = self.taken.filter(|&last| taken + REORDERED < last) {
            let lead = (last - taken).as_secs();
            raise(
                Fault::Reordered,
                format_args!(
                    "a reading is stamped {lead:.3} s before the previous one, and is not used"
                ),
            );
        } else if scan.beams.iter().all(|beam| matches!(beam, Beam::Failed | Beam::Absent)) {
            raise(
                Fault::NoReading,
                format_args!(
                    "a reading shows nothing; see `nothing_hit` and `clear_to` if the way is clear"
                ),
            );
        } else {
            return true;
        }
        false
    }
}
