//! What is known around a mobile base.

use std::sync::Arc;

use crate::Time;
use crate::enforcer::reason::Why;
use crate::expr::Interval;
#[cfg(any(feature = "cli", feature = "ros"))]
use crate::space::Space;

pub(super) type Twist = [Interval; 3];

/// The library alone has no sensors, so nothing around a base is ever known to it.
#[cfg(not(any(feature = "cli", feature = "ros")))]
pub(crate) enum Space {}

#[cfg(not(any(feature = "cli", feature = "ros")))]
impl Space {
    pub fn told(&self, _: f64, _: Twist) {}
    pub fn admits(&self, _: f64, _: Twist, _: f64) -> bool {
        match *self {}
    }
    pub fn is_crawl(&self, _: Twist) -> bool {
        match *self {}
    }
    pub fn good_until(&self, _: f64, _: f64) -> Option<f64> {
        match *self {}
    }
}

/// What a caller with sensors keeps up to date.
#[derive(Default)]
pub(crate) struct Surroundings {
    /// With none, only a stop is clear.
    pub space: Option<Box<Space>>,
    /// On the caller's clock, the time from which `space` counts, so that it rounds the same wherever
    /// that clock began.
    pub epoch: Time,
    /// The enforcer's time zero, on that clock.
    pub origin: Time,
    /// When a sensor is overdue, on that clock, and what to say then.
    pub overdue: Option<(Time, Arc<str>)>,
}

impl Surroundings {
    pub(in crate::enforcer) fn timeout(&self) -> Time {
        self.overdue.as_ref().map_or(Time::NEVER, |(time, _)| *time - self.origin)
    }

    pub(in crate::enforcer) fn fault(&self, now: Time) -> Option<Why> {
        let (_, why) = self.overdue.as_ref().filter(|_| self.timeout() <= now)?;
        Some(Why::Outside(why.clone()))
    }
}
